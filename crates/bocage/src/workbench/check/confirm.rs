//! Turns candidates into inputs, and lets the parser say whether they are ambiguous.

use bocage_grammar::SymbolId;
use hashbrown::{HashMap, HashSet};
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
        Explainer,
        explain::{Overruling, Party, Rivalry},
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
    /// Those of them that the contexts of conflicts may take. Most are kept for trying every sentence.
    contexts_left: usize,
    /// By sentence, and where its phrase starts and with which symbol.
    trials: HashMap<(Vec<Word>, usize, Sym), Trial>,
    /// The best input so far for each ambiguity.
    pub witnesses: IndexMap<Rivalry, Witness>,
    /// The parties at which the readings of some input were seen to fork.
    pub forks: HashSet<[Party; 2]>,
}

impl<'a> Judge<'a> {
    pub fn new(checker: &'a Checker, samples: &'a Samples) -> Self {
        Self {
            parser: &checker.parser,
            samples,
            watch: &checker.watch,
            max_length: checker.max_length.unwrap_or(usize::MAX).min(TOO_LONG - 1),
            inputs_left: checker.max_inputs,
            contexts_left: checker.max_inputs / 20,
            trials: HashMap::new(),
            witnesses: IndexMap::new(),
            forks: HashSet::new(),
        }
    }

    /// Parses the shortest sentence around a candidate, with the filters on.
    pub fn try_out(
        &mut self,
        candidate: &Candidate,
        rules: &Rules,
        overlaps: &Overlaps,
    ) -> Result<Trial, LimitError> {
        let Some((sentence, first)) = self.sentence_around(candidate, rules) else {
            return Ok(Trial::Untried);
        };
        let key = (sentence, first, candidate.symbol);
        if let Some(trial) = self.trials.get(&key) {
            return Ok(trial.clone());
        }
        let trial = match self.tokens(&key.0, rules, overlaps) {
            Some(tokens) if self.inputs_left > 0 => {
                self.parse(&tokens, first, rules.symbols.user[candidate.symbol])?
            }
            _ => Trial::Untried,
        };
        self.trials.insert(key, trial.clone());
        Ok(trial)
    }

    /// Parses a sentence that leads through a conflict, for any ambiguity that it has. It gives the
    /// text, unless that cannot be written or tried.
    pub fn try_context(
        &mut self,
        sentence: &[Word],
        rules: &Rules,
        overlaps: &Overlaps,
    ) -> Result<Option<Written>, LimitError> {
        let tokens = self.tokens(sentence, rules, overlaps);
        let may_try = self.inputs_left > 0 && self.contexts_left > 0;
        let Some(tokens) = tokens.filter(|it| may_try && it.len() <= self.max_length) else {
            return Ok(None);
        };
        self.contexts_left -= 1;
        self.parse(&tokens, 0, None)?;
        Ok(Some(self.samples.write(&tokens, self.samples.separator())))
    }

    /// Where the default priority beats an operator in the shortest sentence around a candidate.
    pub fn overruling(
        &self,
        candidate: &Candidate,
        without_priorities: &Parser,
        rules: &Rules,
        overlaps: &Overlaps,
    ) -> Result<Option<Overruling>, LimitError> {
        let sentence = self.sentence_around(candidate, rules);
        let Some(tokens) = sentence.and_then(|(it, _)| self.tokens(&it, rules, overlaps)) else {
            return Ok(None);
        };
        let mut explainer = Explainer::new(self.parser);
        explainer.watch = self.watch.clone();
        for separator in &self.samples.separators {
            let text = self.samples.write(&tokens, separator).text;
            match explainer.overruling(&text, without_priorities) {
                Ok(found) => return Ok(found),
                Err(ParseError::Limit(error)) => return Err(error),
                Err(_) => {}
            }
        }
        Ok(None)
    }

    /// The shortest sentence that has a candidate, and the number of that one's first token.
    fn sentence_around(&self, candidate: &Candidate, rules: &Rules) -> Option<(Vec<Word>, usize)> {
        if candidate.length + rules.phrases.length_around(candidate.symbol) > self.max_length {
            return None;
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
        Some((sentence, first))
    }

    /// The terminal and the text of each word but the end of the input, if all have a text.
    fn tokens<'t>(
        &self,
        sentence: &[Word],
        rules: &Rules,
        overlaps: &'t Overlaps,
    ) -> Option<Vec<(SymbolId, &'t str)>>
    where
        'a: 't,
    {
        let token = |&[a, b]: &Word| {
            let terminal = rules.symbols.user[a]?;
            let text = if a == b { self.samples.of(terminal)? } else { overlaps.text([a, b])? };
            Some((terminal, text))
        };
        sentence.iter().filter(|word| word[0] != rules.symbols.end).map(token).collect()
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
        Ok(Trial::Refuted(self.samples.write(tokens, self.samples.separator()).text))
    }

    /// Notes each ambiguity of a forest, whether or not it is the one that was sought.
    pub fn record(&mut self, forest: &Forest, tokens: usize) {
        if !forest.is_ambiguous() {
            return;
        }
        let trees = forest.count();
        for (rivalry, steps) in Rivalry::all_in(forest) {
            self.forks.insert(Party::pair(forest.grammar(), steps));
            let is_beaten = |known: &Witness| (tokens, &trees) < (known.tokens, &known.trees);
            if self.witnesses.get(&rivalry).is_none_or(is_beaten) {
                let input = forest.input().to_owned();
                self.witnesses.insert(rivalry, Witness { input, tokens, trees: trees.clone() });
            }
        }
    }
}
