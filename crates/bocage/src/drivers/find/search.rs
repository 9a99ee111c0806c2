//! Goes through a text from the left, and finds the longest match at each start.

use std::sync::{Arc, OnceLock};

use super::{
    FindOptions, Found,
    ends::{Attempt, Ends, may_end},
    lists::{List, Spot},
    stretch::Stretch,
    subject::{Subject, trimmed},
};
use crate::{
    api::parser::{Engine, ParseOptions, Parser, Run, Scratch},
    base::{
        error::ParseError,
        limits::{Budget, Limit},
        tuning::SHORT_MATCH,
    },
    compile::Calls,
    engines::sets::Sets,
    scan::{Position, Scanner, StartCursor, Starts},
};

pub(super) struct Search<'a> {
    subject: Arc<Subject<'a>>,
    pub options: FindOptions,
    /// Whether the judge looks at the forest of each match, which is then made within the limits.
    pub needs_forests: bool,
    /// From the parser's pool, and `None` while it is in use.
    scratch: Option<Box<Scratch>>,
    /// For the attempts. Each match's parse has a budget of its own.
    budget: Budget,
    cursor: StartCursor,
    /// For a lexer with modes, a place where it has started a token.
    token_boundary: usize,
    ends: Ends,
    /// No later match starts before `from`, or ends by `covered`.
    from: usize,
    covered: usize,
}

/// A start from which some match may end after all that is covered.
#[derive(Clone, Copy)]
struct Lead {
    start: Position,
    ends: List,
}

impl Engine {
    fn starts(&self) -> &Starts {
        self.starts.get_or_init(|| {
            let compiled = &self.compiled;
            Starts::new(
                &compiled.grammar,
                &compiled.cfg,
                &self.terminals,
                self.settings.ignore_case,
            )
        })
    }

    fn calls(&self) -> Option<&Calls> {
        self.calls.get_or_init(|| Calls::new(&self.compiled, self.read_settings().cfg)).as_ref()
    }
}

impl<'a> Search<'a> {
    pub fn new(parser: &Parser, text: &'a str, options: FindOptions) -> Self {
        let subject = Arc::new(Subject::new(parser, text));
        Self {
            scratch: Some(subject.take_scratch()),
            subject,
            budget: options.for_parse().budget(parser.limits()),
            options,
            needs_forests: true,
            cursor: StartCursor::default(),
            ends: Ends::default(),
            token_boundary: 0,
            from: 0,
            covered: 0,
        }
    }

    pub fn parser(&self) -> &Parser {
        &self.subject.parser
    }

    pub fn has_begun(&self) -> bool {
        self.from > 0
    }

    /// The next match that `judge` takes, and what it made of it. One that it refuses gives way to
    /// the next shorter one. The match starts after the last one, and also ends after it.
    pub fn next<J, E: From<ParseError>>(
        &mut self,
        judge: impl FnMut(&Found<'a>) -> Result<Option<J>, E>,
    ) -> Result<Option<(Found<'a>, J)>, E> {
        // A callback that panics leaves it half changed, and the search then has no more.
        let Some(mut scratch) = self.scratch.take() else { return Ok(None) };
        let next = self.next_with(&mut scratch, judge);
        self.scratch = Some(scratch);
        next
    }

    fn next_with<J, E: From<ParseError>>(
        &mut self,
        scratch: &mut Scratch,
        mut judge: impl FnMut(&Found<'a>) -> Result<Option<J>, E>,
    ) -> Result<Option<(Found<'a>, J)>, E> {
        if !self.has_begun() {
            Run::new(&self.parser().0, self.subject.text, ParseOptions::new()).check_input()?;
        }
        while let Some(Lead { start, ends }) = self.next_lead(scratch)? {
            let mut end = self.ends.lists.furthest(ends);
            let mut shorter = None;
            while end > self.covered.max(start.offset()) {
                let mut below = end;
                match self.parse(scratch, start, end)? {
                    Ok(found) => {
                        if let Some(judgement) = judge(&found)? {
                            self.covered = end;
                            return Ok(Some((found, judgement)));
                        }
                    }
                    Err(reached) => below = end.min(reached + 1),
                }
                let shorter = shorter.get_or_insert_with(|| self.ends_below(below, ends));
                shorter.truncate(shorter.partition_point(|&other| other < below));
                end = shorter.pop().unwrap_or(0);
            }
        }
        Ok(None)
    }

    /// Lets no later match start inside the last one.
    pub fn pass_last(&mut self) {
        self.from = self.covered;
    }

    fn next_lead(&mut self, scratch: &mut Scratch) -> Result<Option<Lead>, ParseError> {
        let subject = Arc::clone(&self.subject);
        let Subject { parser, text, .. } = &*subject;
        let mut scanner = parser.0.reopen(&mut scratch.scan, text);
        let lead =
            self.try_starts(&parser.0, &mut scanner, &mut scratch.sets, &mut scratch.call_sets);
        let run = || Run::new(&parser.0, text, ParseOptions::new());
        if scanner.bad_token().is_some() {
            run().check_tokens(&scanner)?;
        }
        lead.map_err(|limit| run().stopped(limit))
    }

    fn try_starts(
        &mut self,
        engine: &Engine,
        scanner: &mut Scanner,
        sets: &mut Sets,
        call_sets: &mut Sets,
    ) -> Result<Option<Lead>, Limit> {
        let text = self.subject.text;
        let Self { budget, cursor, ends, .. } = self;
        let (starts, inside_words) = (engine.starts(), self.options.inside_words);
        let (cfg, calls) = match engine.calls() {
            Some(Calls { cfg, calls }) => (cfg, &calls[..]),
            None => (engine.read_settings().cfg, &[][..]),
        };
        budget.tick(1)?;
        // A grammar of words is often dense, and its matches take all of a text.
        if engine.terminals.words.is_some() && scanner.skip(self.covered, budget)? == text.len() {
            return Ok(None);
        }
        while let Some(at) = starts.next(text, self.from, inside_words, cursor) {
            self.from = at + 1;
            budget.tick(1)?;
            if scanner.begin_lexing_at(at, &mut self.token_boundary, budget)? {
                ends.forget(at, budget);
            }
            let Some(start) = scanner.match_start(at, cursor, budget)? else { continue };
            let mut attempt =
                Attempt { ends, cfg, calls, sets: call_sets, scanner, budget, inside_words };
            // A hook must be told all that is expected, which an attempt does not know.
            let shared = match engine.terminals.hook {
                None => attempt.run(Spot { end: at as u32, position: start })?,
                Some(_) => None,
            };
            let list = match shared {
                Some(list) => list,
                None => {
                    let own = Stretch::open(scanner, start).ends(
                        engine,
                        trimmed(sets),
                        &mut budget.clone(),
                    )?;
                    ends.list_of(at, &own, may_end(text, inside_words), budget)?
                }
            };
            if ends.lists.furthest(list) > self.covered.max(at) {
                return Ok(Some(Lead { start, ends: list }));
            }
        }
        Ok(None)
    }

    /// The places in `list` before `limit` where a match may end, in order.
    fn ends_below(&self, limit: usize, list: List) -> Vec<usize> {
        let lists = &self.ends.lists;
        let cells = std::iter::successors(lists.split(list), |&(_, rest)| lists.split(rest));
        let ends = cells.map(|(spot, _)| spot.end as usize).take_while(|&end| end < limit);
        ends.filter(|&end| may_end(self.subject.text, self.options.inside_words)(end)).collect()
    }

    /// The match from `start` to `end`, or else an offset after which none from there ends.
    fn parse(
        &self,
        scratch: &mut Scratch,
        start: Position,
        end: usize,
    ) -> Result<Result<Found<'a>, usize>, ParseError> {
        let Subject { parser, .. } = &*self.subject;
        let span = start.offset()..end;
        let mut forest = OnceLock::new();
        if self.needs_forests || !parser.0.plan.defers_forests || span.len() > SHORT_MATCH {
            let budget = self.options.for_parse().budget(parser.limits());
            match self.subject.parse(scratch, (start, end), budget)? {
                Ok(own) => forest = Box::new(own).into(),
                Err(reached) => return Ok(Err(reached)),
            }
        }
        Ok(Ok(Found { span, subject: Arc::clone(&self.subject), forest }))
    }
}

impl Drop for Search<'_> {
    fn drop(&mut self) {
        if let Some(scratch) = self.scratch.take() {
            self.parser().0.return_scratch(scratch);
        }
    }
}
