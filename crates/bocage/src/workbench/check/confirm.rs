//! Turns candidates into inputs, and lets the parser say whether they are ambiguous.

use bocage_grammar::SymbolId;
use hashbrown::HashMap;
use indexmap::IndexMap;

use super::{
    Checker,
    guide::Word,
    overlap::Overlaps,
    phrases::TOO_LONG,
    rules::{Rules, Sym},
    search::Candidate,
};
use crate::{
    api::parser::{Forest, Parser},
    base::{error::ParseError, limits::LimitError},
    forest::{ForestNode, TreeCount},
    workbench::{
        explain::Rivalry,
        search::{Samples, Written},
        watch::Watch,
    },
};

/// An input that the parser gave several trees for.
pub(super) struct Witness {
    pub input: String,
    pub tokens: usize,
    trees: TreeCount,
}

/// What came of a candidate.
#[derive(Clone)]
pub(super) enum Trial {
    Ambiguous,
    /// The parser does not give this text both trees.
    Refuted(String),
    /// It is too long, or a terminal has no text, or enough has been tried.
    Untried,
}

pub(super) struct Judge<'a> {
    parser: &'a Parser,
    samples: &'a Samples,
    watch: &'a Watch,
    max_length: usize,
    pub inputs_left: usize,
    /// By sentence, and where its phrase starts and with which symbol.
    trials: HashMap<(Vec<Word>, usize, Sym), Trial>,
    /// The best input so far for each ambiguity.
    pub witnesses: IndexMap<Rivalry, Witness>,
}

impl<'a> Judge<'a> {
    pub fn new(checker: &'a Checker, samples: &'a Samples) -> Self {
        Self {
            parser: &checker.parser,
            samples,
            watch: &checker.watch,
            max_length: checker.max_length.unwrap_or(usize::MAX).min(TOO_LONG - 1),
            inputs_left: checker.max_inputs,
            trials: HashMap::new(),
            witnesses: IndexMap::new(),
        }
    }

    /// Parses the shortest sentence around a candidate, with the filters on.
    pub fn try_out(
        &mut self,
        candidate: &Candidate,
        rules: &Rules,
        overlaps: &Overlaps,
    ) -> Result<Trial, LimitError> {
        if candidate.length + rules.phrases.length_around(candidate.symbol) > self.max_length {
            return Ok(Trial::Untried);
        }
        let twice = |terminals: Vec<Sym>| terminals.into_iter().map(|terminal| [terminal; 2]);
        let [before, after] = rules.phrases.around(candidate.symbol);
        let first = before.len();
        let mut sentence: Vec<Word> = twice(before).collect();
        for &word in &candidate.words {
            match word {
                [a, b] if a == b => sentence.extend(twice(rules.phrases.terminals(&[a]))),
                _ => sentence.push(word),
            }
        }
        sentence.extend(twice(after));
        sentence.retain(|word| word[0] != rules.symbols.end);

        let key = (sentence, first, candidate.symbol);
        if let Some(trial) = self.trials.get(&key) {
            return Ok(trial.clone());
        }
        let token = |&[a, b]: &Word| {
            let terminal = rules.symbols.user[a]?;
            Some((
                terminal,
                if a == b { self.samples.of(terminal)? } else { overlaps.text([a, b])? },
            ))
        };
        let trial = match key.0.iter().map(token).collect::<Option<Vec<_>>>() {
            Some(tokens) if self.inputs_left > 0 => {
                self.parse(&tokens, first, rules.symbols.user[candidate.symbol])?
            }
            _ => Trial::Untried,
        };
        self.trials.insert(key, trial.clone());
        Ok(trial)
    }

    /// Whether `symbol` is ambiguous from token number `first` on.
    fn parse(
        &mut self,
        tokens: &[(SymbolId, &str)],
        first: usize,
        symbol: Option<SymbolId>,
    ) -> Result<Trial, LimitError> {
        self.inputs_left -= 1;
        for separator in &self.samples.separators {
            let Written { text, starts } = self.samples.write(tokens, separator);
            let forest = match self.watch.parse(self.parser, &text) {
                Ok(forest) => forest,
                Err(ParseError::Limit(error)) => return Err(error),
                Err(_) => continue,
            };
            self.record(&forest, tokens.len());
            let is_phrase = |node: ForestNode| {
                Some(node.symbol().id()) == symbol && node.span().contains(&starts[first])
            };
            if forest.ambiguities().any(is_phrase) {
                return Ok(Trial::Ambiguous);
            }
            // Another separator could only run tokens together, or hide them in a comment.
            if separator == " " {
                break;
            }
        }
        Ok(Trial::Refuted(self.samples.write(tokens, " ").text))
    }

    /// Notes each ambiguity of a forest, whether or not it is the one that was sought.
    pub fn record(&mut self, forest: &Forest, tokens: usize) {
        let trees = forest.count();
        for rivalry in Rivalry::all_in(forest) {
            let is_beaten = |known: &Witness| (tokens, &trees) < (known.tokens, &known.trees);
            if self.witnesses.get(&rivalry).is_none_or(is_beaten) {
                let input = forest.input().to_owned();
                self.witnesses.insert(rivalry, Witness { input, tokens, trees: trees.clone() });
            }
        }
    }
}
