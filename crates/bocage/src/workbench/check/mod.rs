//! Finds the ambiguities of a grammar, or proves that it has none.
//!
//! Any two trees of one input part at an LR(1) conflict, or at two terminals that tie. So the check
//! lists those that nothing decides ([`conflicts`], [`overlap`]), searches from each for an input
//! with two trees ([`search`]), and has the parser confirm it ([`confirm`]). Where that decides
//! nothing, the parser is given the shortest sentences through the conflict ([`contexts`]). [`inquiry`] runs those.
//!
//! Ranks and the dynamic filter only ever remove trees. So they cannot spoil a proof, and none
//! counts on them.

mod automaton;
mod confirm;
mod conflicts;
mod contexts;
mod guide;
mod inquiry;
mod overlap;
mod phrases;
mod policy;
mod pursuit;
mod render;
mod report;
mod rules;
mod search;
mod work;

use std::time::Instant;

use confirm::Judge;
use indexmap::IndexMap;
use inquiry::{Inquiry, Obstacle};
pub use report::{Ambiguity, Checked, OpenConflict, Verdict};
use work::Halt;

use super::{AmbiguitySearch, Explainer, Findings, explain::Party, search::Samples, watch::Watch};
use crate::{
    api::parser::Parser,
    base::{
        error::ParseError,
        limits::{CancelToken, LimitError},
    },
};

/// Checks a grammar for ambiguity, with the start symbol and the filters of a parser.
///
/// ```
/// use bocage::{Parser, workbench::{Checker, Verdict}};
///
/// let parser = Parser::new(&"S: 'if' S | 'if' S 'else' S | 'x';".parse()?)?;
/// let checked = Checker::new(&parser).run()?;
/// let ambiguity = &checked.ambiguities()[0];
/// assert_eq!(ambiguity.input(), "if if x else x");
///
/// let edited = ambiguity.contest().sides()[1].suggestion().unwrap().apply();
/// let checked = Checker::new(&Parser::new(&edited.parse()?)?).run()?;
/// assert_eq!(checked.verdict(), Verdict::Unambiguous);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker {
    parser: Parser,
    max_contests: usize,
    max_length: Option<usize>,
    max_inputs: usize,
    watch: Watch,
}

impl Checker {
    /// The default of [`max_contests`](Self::max_contests).
    pub const DEFAULT_CONTESTS: usize = 10;

    /// A check of the grammar that `parser` has.
    pub fn new(parser: &Parser) -> Self {
        Self {
            parser: parser.clone(),
            max_contests: Self::DEFAULT_CONTESTS,
            max_length: None,
            max_inputs: AmbiguitySearch::DEFAULT_INPUTS,
            watch: Watch::default(),
        }
    }

    /// Seeks edits for this many pairs of competing rules, and displays this many in full. The other
    /// ambiguities are displayed briefly, and further open conflicts are counted.
    pub fn max_contests(self, max_contests: usize) -> Self {
        Self { max_contests, ..self }
    }

    /// Tries only sentences of up to this many tokens. Without it, those that come from conflicts
    /// may be long, and the fallback on [`AmbiguitySearch`] has that search's default.
    pub fn max_length(self, max_length: usize) -> Self {
        Self { max_length: Some(max_length), ..self }
    }

    /// Tries at most this many sentences. The default is [`AmbiguitySearch::DEFAULT_INPUTS`].
    pub fn max_inputs(self, max_inputs: usize) -> Self {
        Self { max_inputs, ..self }
    }

    /// Gives up soon after `deadline`, with [`Limit::Deadline`](crate::Limit::Deadline).
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.watch.deadline = Some(deadline);
        self
    }

    /// Gives up soon after `token` is cancelled, with [`Limit::Cancelled`](crate::Limit::Cancelled).
    pub fn cancel(mut self, token: &CancelToken) -> Self {
        self.watch.cancel = Some(token.clone());
        self
    }

    /// Checks. It fails only if it is stopped, or passes one of the parser's limits. The one on memory
    /// also holds for its own tables.
    pub fn run(&self) -> Result<Checked, LimitError> {
        let samples = Samples::new(&self.parser);
        let mut judge = Judge::new(self, &samples);
        let mut inquiry = match Inquiry::new(&self.parser, &samples, &mut judge, &self.watch) {
            Ok(inquiry) => inquiry,
            Err(Halt::Spent) => Inquiry { obstacle: Some(Obstacle::Size), ..Inquiry::default() },
            Err(Halt::Limit(limit)) => return Err(self.parser.limits().error(limit)),
        };
        if self.parser.0.terminals.hook.is_some() {
            inquiry.obstacle = Some(Obstacle::TokenHook);
        }

        let is_proved = judge.witnesses.is_empty() && inquiry.is_proof();
        let mut findings = None;
        if judge.witnesses.is_empty() && !is_proved {
            findings = Some(self.try_every_sentence(&mut judge)?);
        }
        let grammar = self.parser.grammar().clone();
        inquiry.open.retain(|it| !judge.forks.contains(&Party::pair(&grammar, it.steps)));
        let ambiguities = self.describe(judge)?;
        // A trial of an edit that was stopped has only looked like one that failed.
        self.watch.check().map_err(|limit| self.parser.limits().error(limit))?;
        let verdict = match (is_proved, ambiguities.is_empty()) {
            (true, _) => Verdict::Unambiguous,
            (false, true) => Verdict::Undecided,
            (false, false) => Verdict::Ambiguous,
        };
        let method = self.parser.ranking_method();
        Ok(Checked {
            grammar,
            method,
            verdict,
            ambiguities,
            inquiry,
            findings,
            shown: self.max_contests,
        })
    }

    fn try_every_sentence(&self, judge: &mut Judge) -> Result<Findings, LimitError> {
        let max_length = self.max_length.unwrap_or(AmbiguitySearch::DEFAULT_LENGTH);
        let mut search =
            AmbiguitySearch::new(&self.parser).max_length(max_length).max_inputs(judge.inputs_left);
        search.watch = self.watch.clone();
        let findings = search.run()?;
        if let Some(input) = findings.input() {
            match self.watch.parse(&self.parser, input) {
                Ok(forest) => judge.record(&forest, 0),
                Err(ParseError::Limit(error)) => return Err(error),
                Err(_) => {}
            }
        }
        Ok(findings)
    }

    /// The shortest comes first, and with each come the others that have its parties.
    fn describe(&self, mut judge: Judge) -> Result<Vec<Ambiguity>, LimitError> {
        judge.witnesses.sort_by_cached_key(|_, witness| witness.tokens);
        let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
        for (rivalry, witness) in judge.witnesses {
            groups.entry(rivalry.parties).or_default().push((rivalry, witness.input));
        }
        let mut explainer = Explainer::new(&self.parser);
        explainer.watch = self.watch.clone();
        let mut ambiguities = Vec::new();
        for (group, members) in groups.into_values().enumerate() {
            for (index, (rivalry, input)) in members.into_iter().enumerate() {
                match rivalry.contest(&explainer, &input, index == 0 && group < self.max_contests) {
                    Ok(Some(contest)) => ambiguities.push(Ambiguity { input, contest, group }),
                    Err(ParseError::Limit(error)) => return Err(error),
                    // Only a callback can make a second parse differ from the first.
                    Ok(None) | Err(_) => {}
                }
            }
        }
        Ok(ambiguities)
    }
}
