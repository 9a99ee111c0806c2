//! Finds the position at which a frame ends.
//!
//! A frame knows only its bytes, and a position may have more to it, such as the indents that are
//! open. So the tree's tokens are scanned again, from the last landmark before the frame's end.

use super::{Halt, Machine, Rewinder, Source};
use crate::{
    base::ids::{self, CfgSymbol, SetId},
    scan::Lexeme,
    store::record::{Kind, Record},
};

/// Where a frame ends.
#[derive(Clone, Copy)]
pub(super) struct Boundary<P> {
    pub at: P,
    /// The terminal of the token before, unless it is the start of the input.
    pub after: Option<CfgSymbol>,
}

impl Machine<'_, '_> {
    /// `None` if the frame was made by an earlier run.
    pub(super) fn end_of_frame<S: Source>(
        &mut self,
        frame: usize,
        source: &mut S,
        rewinder: &Rewinder<S::Position>,
    ) -> Result<Option<Boundary<S::Position>>, Halt> {
        let Some(end) = self.end_offset(frame) else {
            return Ok(Some(Boundary { at: source.start(self.budget)?, after: None }));
        };
        let Some((offset, mut at)) = rewinder.landmark_before(end as usize) else {
            return Ok(None);
        };
        let (mut found, mut after) = (Vec::new(), None);
        for token in self.last_tokens(frame, offset as u32) {
            self.budget.tick(1)?;
            found.clear();
            source.scan(at, |terminal| terminal == token.terminal, &mut found, self.budget)?;
            // Those that end right at the landmark may lie before it.
            let again = found.iter().find(|found| found.lexeme == token);
            at = again.map_or(at, |found| found.next);
            after = again.map(|_| token.terminal);
        }
        Ok(after.map(|_| Boundary { at, after }))
    }

    /// Where the last token up to `frame` ends.
    pub(super) fn end_offset(&self, frame: usize) -> Option<u32> {
        self.visible_records(frame).next().map(|record| record.end)
    }

    /// The records up to `frame` that are not nulled, from the last back.
    fn visible_records(&self, frame: usize) -> impl Iterator<Item = Record> {
        let records = &self.tree.stack[..self.stack.frames[frame].top as usize];
        records.iter().rev().copied().filter(|record| record.kind() != Kind::Nulled)
    }

    /// The tokens up to `frame` that end at `offset` or later.
    fn last_tokens(&self, frame: usize, offset: u32) -> Vec<Lexeme> {
        let (grammar, cfg) = (&self.compiled.grammar, &self.compiled.cfg);
        let is_late = |record: &Record| record.end >= offset;
        // The leftmost comes last.
        let mut pending: Vec<Record> = self.visible_records(frame).take_while(is_late).collect();
        let mut tokens = Vec::new();
        while let Some(record @ Record { start, end, .. }) = pending.pop() {
            match (record.kind(), self.islands.enclave_of(record)) {
                (_, Some(enclave)) => {
                    let lattice = &self.islands.enclaves[enclave].lattice;
                    let stops = ids::all::<SetId>(lattice.end().index());
                    let all = stops.filter_map(|stop| lattice.leaving(stop).next());
                    tokens.extend(all.map(|it| lattice.lexeme(it)).filter(|it| it.end >= offset));
                }
                (Kind::Token, None) => {
                    tokens.push(Lexeme { terminal: cfg.number[record.id()], start, end });
                }
                (Kind::Rule, None) => {
                    let (rule, first) = (&grammar.rules()[record.id()], pending.len());
                    let children = record.slots(rule, |link| self.tree.store.from(link));
                    pending.extend(children.filter(is_late));
                    pending[first..].reverse();
                }
                (Kind::Nulled, None) => {}
            }
        }
        tokens
    }
}
