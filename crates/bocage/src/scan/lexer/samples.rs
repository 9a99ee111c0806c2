//! Finds a short text that the lexer makes a token of, for each terminal that is no literal.

use std::collections::VecDeque;

use bocage_grammar::lexer::{Fate, ModeChange, State};
use hashbrown::HashSet;

use super::{
    Lexer,
    dfa::{Dfa, Row, has},
};
use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    scan::Terminals,
};

/// The characters to try first, in order of how well they read.
const FAVOURITES: &str = "abcxyzABCXYZ1234567890_+-*. \n";
/// How many characters of one class are tried. The first may only lead to a keyword.
const TRIES: usize = 3;
/// The search for one sample sees no more states than this.
const STATES: usize = 2000;

/// Each terminal with its sample, if one was found. There are none unless the grammar has a lexer.
pub(crate) fn sample_tokens(terminals: &Terminals) -> Vec<(CfgSymbol, String)> {
    let Some(lexer) = &terminals.lexer else { return Vec::new() };
    let mut search = Search { lexer, dfa: Dfa::default(), budget: Budget::unlimited() };
    let mut samples = Vec::new();
    for &terminal in lexer.terminals.iter().filter(|&&it| terminals.literal(it).is_none()) {
        let mut modes = 0..lexer.rules.modes.len() as u32;
        let sample = modes.find_map(|mode| search.sample(terminal, mode).ok().flatten());
        samples.extend(sample.map(|text| (terminal, text)));
    }
    samples
}

struct Search<'a> {
    lexer: &'a Lexer,
    dfa: Dfa,
    budget: Budget,
}

impl Search<'_> {
    /// The shortest text of `terminal` that starts in `mode`, perhaps with matches that say `more`.
    fn sample(&mut self, terminal: CfgSymbol, mode: u32) -> Result<Option<String>, Limit> {
        let rules = &self.lexer.rules;
        let mut seen_modes = HashSet::<u32>::from([mode]);
        let mut starts = VecDeque::from([(mode, String::new())]);
        while let Some((mode, prefix)) = starts.pop_front() {
            let start = self.dfa.start(rules, mode, &mut self.budget)?;
            let mut seen = HashSet::<Row>::new();
            let mut queue = VecDeque::from([(start, prefix)]);
            while let Some((row, text)) = queue.pop_front().filter(|_| seen.len() < STATES) {
                for c in self.characters(row, mode, terminal) {
                    let next = self.dfa.step(rules, row, Some(c), &mut self.budget)?;
                    let Some(next) = next.filter(|&next| seen.insert(next)) else { continue };
                    let longer = format!("{text}{c}");
                    if let Some(outcome) =
                        self.dfa.outcome(next).map(|it| &rules.outcomes[it as usize])
                    {
                        let made =
                            outcome.fate.token_type().map(|it| self.lexer.terminals[it as usize]);
                        if made == Some(terminal) {
                            return Ok(Some(longer));
                        }
                        if outcome.fate == Fate::More
                            && let Some(&(ModeChange::Set(to) | ModeChange::Push(to))) =
                                outcome.mode_changes.last()
                            && seen_modes.insert(to)
                        {
                            starts.push_back((to, longer.clone()));
                        }
                    }
                    queue.push_back((next, longer));
                }
            }
        }
        Ok(None)
    }

    /// Some characters with which a token of `terminal` can go on.
    fn characters(&self, row: Row, mode: u32, terminal: CfgSymbol) -> Vec<char> {
        let Lexer { rules, .. } = self.lexer;
        let mut characters = Vec::new();
        for thread in self.dfa.threads(row) {
            let rule = &rules.modes[mode as usize][thread.rule as usize];
            if let State::Take { class, .. } = rules.states[thread.state as usize]
                && (self.lexer.ends(rule, terminal) || self.lexer.has_more(rule))
            {
                let class = &rules.classes[class as usize];
                let readable = FAVOURITES.chars().chain('!'..='~').filter(|&c| has(class, c));
                characters
                    .extend(readable.chain(class.iter().map(|range| range.start())).take(TRIES));
            }
        }
        characters.sort_by_key(|&c| FAVOURITES.find(c).unwrap_or(FAVOURITES.len()));
        characters
    }
}
