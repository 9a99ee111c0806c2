//! Weights: the factors whose product is a tree's probability.
//!
//! A weight is the datum `weight`, so that it is also the user's to read. A value that is not a
//! number above 0 stays mere data.

use std::sync::Arc;

use crate::{
    Alt, Datum, Diagnostic, DiagnosticKind, Grammar, GrammarError, Location, Rule, Symbol,
    Terminal,
    model::{GrammarData, Notes},
};

const KEY: &str = "weight";

fn factor(datum: &Datum) -> Option<f64> {
    datum.as_f64().filter(|&value| value > 0.0 && value.is_finite())
}

impl Alt {
    /// Sets the weight, a factor above 0. The default is 1.
    pub fn weight(self, weight: f64) -> Self {
        self.data(KEY, weight)
    }
}

impl Terminal {
    /// Sets the weight of each of its tokens, a factor above 0. The default is 1.
    pub fn weight(self, weight: f64) -> Self {
        self.data(KEY, weight)
    }
}

impl Rule {
    /// Its factor in the probability of a tree. It is 1 unless a number above 0 is declared.
    pub fn weight(&self) -> f64 {
        self.data(KEY).and_then(factor).unwrap_or(1.0)
    }
}

impl Symbol {
    /// The factor of a terminal's token in the probability of a tree. It is 1 unless a number
    /// above 0 is declared.
    pub fn weight(&self) -> f64 {
        self.data(KEY).and_then(factor).unwrap_or(1.0)
    }
}

impl Grammar {
    /// Whether some rule or terminal declares a weight.
    pub fn is_weighted(&self) -> bool {
        declared(&self.0).any(|(datum, _)| factor(datum).is_some())
    }

    /// The first `weight` that is not a number above 0. The grammar loads all the same, but has no
    /// probabilities.
    pub fn invalid_weight(&self) -> Option<Diagnostic> {
        doubts(&self.0).next()
    }

    /// A copy in which each rule, those of helpers included, has the weight that `weight` gives it.
    /// Every id stays the same.
    ///
    /// A weight of 0, which training gives to a rule that it never met, is taken as the least above 0.
    /// One that is negative or not finite is an error.
    pub fn with_weights(&self, mut weight: impl FnMut(&Rule) -> f64) -> Result<Self, GrammarError> {
        let mut data = GrammarData::clone(&self.0);
        for rule in &mut data.rules {
            let new = weight(&self[rule.id]);
            if !new.is_finite() || new < 0.0 {
                let described = self.describe(rule.id);
                let why = format!("the weight of `{described}` must be 0 or more, and is {new}");
                let at = rule.location().cloned();
                return Err(GrammarError::new(vec![Diagnostic::new(
                    DiagnosticKind::Invalid(why),
                    at,
                )]));
            }
            rule.notes.data.retain(|(key, _)| key != KEY);
            rule.notes.data.push((KEY.to_owned(), new.max(f64::MIN_POSITIVE).into()));
        }
        Ok(Self(Arc::new(data)))
    }
}

/// Each value given for a weight, with the place of its rule or terminal.
fn declared(grammar: &GrammarData) -> impl Iterator<Item = (&Datum, &Option<Location>)> {
    let of_rules = grammar.rules.iter().map(|rule| &rule.notes);
    let of_symbols = grammar.symbols.iter().map(|symbol| &symbol.notes);
    of_rules.chain(of_symbols).filter_map(|notes: &Notes| Some((notes.get(KEY)?, &notes.location)))
}

/// A warning for each `weight` that is no weight.
pub(crate) fn doubts(grammar: &GrammarData) -> impl Iterator<Item = Diagnostic> {
    declared(grammar).filter(|(datum, _)| factor(datum).is_none()).map(|(_, location)| {
        let why = "this `weight` is not a number above 0, so it is only data".to_owned();
        Diagnostic::new(DiagnosticKind::Doubtful(why), location.clone())
    })
}
