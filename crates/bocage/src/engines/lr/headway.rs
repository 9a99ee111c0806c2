//! Lets a second run take up the work of one that got stuck.
//!
//! A repair leaves all the tokens before it as they were. So the run over the repaired tokens starts
//! from the last [checkpoint](super::rewind) of the run that met the error, unless a choice before
//! that has looked as far ahead as the repair.

use std::mem::take;

use super::{Halt, Machine, rejoin::Writer, stack::Stack};
use crate::store::{islands::Islands, record::Record};

/// A machine at a checkpoint, but for the records that it has stored in its arena.
pub(crate) struct Headway {
    /// The offset of the furthest token that it has taken or looked at.
    pub looked_to: usize,
    has_decided: bool,
    has_tied: bool,
    stack: Stack,
    records: Vec<Record>,
    islands: Islands,
    writer: Writer,
}

impl Headway {
    pub fn bytes(&self) -> usize {
        self.stack.bytes() + size_of::<Record>() * self.records.capacity() + self.islands.bytes()
    }
}

impl<'b> Machine<'_, 'b> {
    /// The stored records and the rest, once it has [retreated](Self::retreat).
    pub fn into_headway(mut self) -> (&'b [&'b [Record]], Headway) {
        let records = take(&mut self.tree.stack);
        let Self { looked_to, has_decided, has_tied, stack, islands, writer, tree, .. } = self;
        let headway = Headway { looked_to, has_decided, has_tied, stack, records, islands, writer };
        (tree.store.finish(), headway)
    }

    /// In place of [`begin`](Self::begin). The automaton must be the one that made the headway.
    pub fn take_up(&mut self, chunks: &[&'b [Record]], headway: Headway) -> Result<(), Halt> {
        let Headway { looked_to, has_decided, has_tied, stack, records, islands, writer } = headway;
        (self.looked_to, self.has_decided, self.has_tied) = (looked_to, has_decided, has_tied);
        (self.stack, self.tree.stack, self.islands, self.writer) =
            (stack, records, islands, writer);
        Ok(self.tree.store.follow(chunks, self.budget)?)
    }
}
