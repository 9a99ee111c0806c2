//! What a search shares with its matches, and the parse of one match.

use std::{
    ops::Range,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use super::stretch::{Stretch, Verdict};
use crate::{
    api::parser::{Forest, ParseOptions, Parser, Run, Scratch},
    base::{
        error::{Milestones, ParseError},
        limits::Budget,
    },
    engines::sets::Sets,
    scan::Position,
};

/// The most that is kept, from one match to the next, of the sets that read them.
const KEPT_SET_BYTES: usize = 16 << 20;

/// A text that is searched, with its parser.
pub(super) struct Subject<'a> {
    pub parser: Parser,
    pub text: &'a str,
    pub milestones: Arc<OnceLock<Milestones>>,
    /// For the forests that are made on demand. It remembers where regexes have read in vain.
    scratch: Mutex<Option<Box<Scratch>>>,
}

impl<'a> Subject<'a> {
    pub fn new(parser: &Parser, text: &'a str) -> Self {
        Self { parser: parser.clone(), text, milestones: Arc::default(), scratch: Mutex::default() }
    }

    /// Scratch space from the parser's pool, which has forgotten its last text.
    pub fn take_scratch(&self) -> Box<Scratch> {
        let mut scratch = self.parser.0.take_scratch();
        self.parser.0.scanner(&mut scratch.scan, self.text);
        scratch
    }

    /// The forest from `start` to `end`, or else an offset after which no match from there ends.
    pub fn parse(
        &self,
        scratch: &mut Scratch,
        (start, end): (Position, usize),
        budget: Budget,
    ) -> Result<Result<Forest<'a>, usize>, ParseError> {
        let engine = &*self.parser.0;
        let mut run = Run::new(engine, self.text, ParseOptions::new());
        run.budget = budget;
        run.extras.shared_milestones = Some(Arc::clone(&self.milestones));
        let mut scanner = engine.reopen(&mut scratch.scan, self.text);
        let stretch = Stretch::new(&mut scanner, start, end);
        let verdict = stretch.read(engine, trimmed(&mut scratch.sets), &mut run.budget);
        run.check_tokens(&scanner)?;
        let lattice = match verdict.map_err(|limit| run.stopped(limit))? {
            Verdict::Accepted(lattice) => lattice,
            Verdict::Rejected { reached } => return Ok(Err(reached)),
        };
        match run.parse_lattice(scratch, lattice, &mut Sets::default(), None) {
            Ok(forest) => Ok(Ok(forest)),
            Err(ParseError::Syntax(_) | ParseError::Dropped(_)) => Ok(Err(end)),
            Err(error) => Err(error),
        }
    }

    /// The forest of a match that the [plan](crate::plan::Plan::defers_forests) is sure of.
    pub fn deferred_forest(&self, span: Range<usize>) -> Forest<'a> {
        let lock = || self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = lock().take();
        let mut scratch = kept.unwrap_or_else(|| self.take_scratch());
        let stretch = (Position::at(span.start), span.end);
        let outcome = self.parse(&mut scratch, stretch, Budget::unlimited());
        *lock() = Some(scratch);
        outcome.expect("out of memory").expect("the rules derive the match")
    }
}

impl Drop for Subject<'_> {
    fn drop(&mut self) {
        if let Some(scratch) = self.scratch.get_mut().ok().and_then(Option::take) {
            self.parser.0.return_scratch(scratch);
        }
    }
}

/// Nesting makes ever more sets, so that they would grow with the text.
pub(super) fn trimmed(sets: &mut Sets) -> &mut Sets {
    if sets.bytes() > KEPT_SET_BYTES {
        *sets = Sets::default();
    }
    sets
}
