//! Who wins when one reading closes a rule and another reads on.
//!
//! The deterministic parser, the stratified grammar and the forest filter all ask here.

use bocage_grammar::{Assoc, Grammar, Rule, RuleId, SymbolId};

use super::fold_nulls;

/// What a step that closes a rule brings to a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Closer {
    pub priority: i32,
    /// The verdict against a rule of the same priority.
    pub on_tie: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Close,
    Read,
    Both,
    Neither,
}

impl Verdict {
    pub fn stops_reader(self) -> bool {
        matches!(self, Self::Close | Self::Neither)
    }

    pub fn stops_closer(self) -> bool {
        matches!(self, Self::Read | Self::Neither)
    }
}

impl Closer {
    /// The verdict against reading on inside a rule of this priority.
    pub fn against(self, reader: i32) -> Verdict {
        match self.priority.cmp(&reader) {
            std::cmp::Ordering::Greater => Verdict::Close,
            std::cmp::Ordering::Less => Verdict::Read,
            std::cmp::Ordering::Equal => self.on_tie,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Precedence {
    rules: Vec<Closer>,
    /// For each nullable symbol, the first rule that its best derivation closes.
    nulls: Vec<Option<Closer>>,
    pub has_greedy: bool,
    /// Whether any conflict at all can be decided.
    pub decides: bool,
}

impl Precedence {
    pub fn new(grammar: &Grammar, prefer_shifts: bool, prefer_shifts_over_empty: bool) -> Self {
        let closer = |rule: &Rule| {
            let yields = match rule.slots() {
                [] => prefer_shifts_over_empty && !rule.is_nopse(),
                _ => prefer_shifts && !rule.is_nops(),
            };
            let on_tie = match rule.assoc() {
                Some(Assoc::Left) => Verdict::Close,
                Some(Assoc::Right) => Verdict::Read,
                Some(_) => Verdict::Neither,
                None if yields => Verdict::Read,
                None => Verdict::Both,
            };
            Closer { priority: rule.priority(), on_tie }
        };
        let rules: Vec<Closer> = grammar.rules().iter().map(closer).collect();

        let nulls = fold_nulls(grammar, |rule, parts: &[Option<Closer>]| {
            parts.first().copied().unwrap_or(Some(rules[rule.id().index()]))
        });
        let has_greedy = grammar.symbols().iter().any(|symbol| symbol.is_greedy());
        let decides = has_greedy || !Self::all_tie(rules.iter().copied());
        Self { rules, nulls, has_greedy, decides }
    }

    /// Whether every conflict among these rules leaves both readings.
    pub fn all_tie(mut closers: impl Iterator<Item = Closer>) -> bool {
        let mut priority = None;
        closers.all(|closer| {
            closer.on_tie == Verdict::Both
                && *priority.get_or_insert(closer.priority) == closer.priority
        })
    }

    pub fn rule(&self, rule: RuleId) -> Closer {
        self.rules[rule.index()]
    }

    /// The step that nulls `symbol`.
    pub fn null(&self, symbol: SymbolId) -> Closer {
        self.nulls[symbol.index()].expect("only a nullable symbol is nulled")
    }
}
