//! Goes back a little way when the parser is stuck, in case a choice just before was wrong.
//!
//! A keyword is taken on trust, though it may be a name here, and so is the winner of a conflict.
//! If that proves wrong within a few tokens, the stretch is read again with each such token
//! [probed](super::probe) first, and with the stack forking at each such conflict. Whatever that
//! does not mend is left to the pipeline, at the cost of reading the whole input again.

use super::{
    Few, Machine, Source,
    stack::{Frame, Mark},
};
use crate::{
    base::tuning::{
        DISTRUSTED_BYTES, FREQUENT_CHECKPOINTS, KEPT_RECORDS, LANDMARK_BYTES, RARE_CHECKPOINTS,
        WARY_BYTES,
    },
    store::record::Record,
};

/// A plain stack between two tokens.
struct Checkpoint<P> {
    at: P,
    offset: usize,
    has_decided: bool,
    looked_to: usize,
    frames: Vec<Frame>,
    /// The tree's stack from `first_record` on.
    records: Vec<Record>,
    first_record: usize,
    /// The lengths of the islands' own lists, and what they need of the packs.
    islands: [usize; 4],
    packs: Mark,
}

pub(crate) struct Rewinder<P> {
    /// The latest comes last.
    checkpoints: Vec<Checkpoint<P>>,
    interval: usize,
    /// The offset from which the next checkpoint is due.
    due: usize,
    /// The bytes that may still be read again.
    allowance: usize,
    /// The furthest offset at which the parser has been stuck.
    pub stuck_at: Option<usize>,
    /// Positions that the parser has passed, each with its offset. The way to any other can be
    /// [retraced](super::retrace) from the last one before it.
    landmarks: Few<(usize, P)>,
    /// The offset from which the next of those is due.
    landmark_due: usize,
}

impl<P: Copy> Rewinder<P> {
    /// For an input of this many bytes.
    pub fn new(size: usize) -> Self {
        Self {
            checkpoints: Vec::new(),
            interval: RARE_CHECKPOINTS,
            due: 0,
            allowance: 4 * RARE_CHECKPOINTS + size,
            stuck_at: None,
            landmarks: Few::new(),
            landmark_due: 0,
        }
    }

    /// Notes a landmark if one is due.
    #[inline(always)]
    pub(super) fn keep_landmarks(&mut self, source: &impl Source<Position = P>, at: P) {
        let offset = source.offset(at);
        if offset >= self.landmark_due {
            self.landmarks.push((offset, at));
            self.landmark_due = offset + LANDMARK_BYTES;
        }
    }

    /// The last landmark before `offset`.
    pub(super) fn landmark_before(&self, offset: usize) -> Option<(usize, P)> {
        let earlier = self.landmarks.partition_point(|&(own, _)| own < offset);
        self.landmarks[..earlier].last().copied()
    }

    /// Forgets what it has kept from after `offset`, and makes no checkpoint before `due`.
    pub(super) fn forget_after(&mut self, offset: usize, due: usize) {
        self.checkpoints.retain(|checkpoint| checkpoint.offset <= offset);
        self.landmarks.truncate(self.landmarks.partition_point(|&(own, _)| own <= offset));
        self.landmark_due = offset;
        self.due = due;
    }
}

impl Machine<'_, '_> {
    /// Makes a checkpoint if one is due. The stack must have one top.
    #[inline(always)]
    pub(super) fn keep_checkpoints<S: Source>(
        &mut self,
        rewinder: &mut Rewinder<S::Position>,
        source: &S,
        at: S::Position,
    ) {
        if S::CAN_DISTRUST && source.offset(at) >= rewinder.due && self.stack.floor == 0 {
            self.add_checkpoint(rewinder, at, source.offset(at));
        }
    }

    fn add_checkpoint<P>(&mut self, rewinder: &mut Rewinder<P>, at: P, offset: usize) {
        self.drop_lost_checkpoints(rewinder);
        if rewinder.checkpoints.len() > 1 {
            rewinder.checkpoints.remove(0);
        }
        let first_record = self.tree.stack.len().saturating_sub(KEPT_RECORDS);
        rewinder.checkpoints.push(Checkpoint {
            at,
            offset,
            has_decided: self.has_decided,
            looked_to: self.looked_to.max(offset),
            frames: self.stack.frames.clone(),
            records: self.tree.stack[first_record..].to_vec(),
            first_record,
            islands: [
                self.islands.list.len(),
                self.islands.finished.len(),
                self.islands.records.len(),
                self.islands.enclaves.len(),
            ],
            packs: self.writer.kept,
        });
        // A deep stack takes long to copy, so it is copied less often.
        rewinder.due = offset + rewinder.interval + 4 * self.stack.frames.len();
    }

    fn drop_lost_checkpoints<P>(&mut self, rewinder: &mut Rewinder<P>) {
        let lowest = std::mem::replace(&mut self.tree.lowest_closed, usize::MAX);
        rewinder.checkpoints.retain(|checkpoint| checkpoint.first_record <= lowest);
    }

    /// The parser is stuck at `at`. Goes back to before there if that may help, and returns where.
    #[cold]
    pub(super) fn rewind<S: Source>(
        &mut self,
        rewinder: &mut Rewinder<S::Position>,
        source: &mut S,
        at: S::Position,
    ) -> Option<S::Position> {
        let stuck_at = source.offset(at);
        if rewinder.stuck_at.is_some_and(|earlier| stuck_at <= earlier) {
            return None;
        }
        let earlier = rewinder.stuck_at.replace(stuck_at);
        self.drop_lost_checkpoints(rewinder);
        let window = stuck_at.saturating_sub(DISTRUSTED_BYTES)..stuck_at;
        if let [_, latest] = &rewinder.checkpoints[..]
            && latest.offset > window.start
        {
            rewinder.checkpoints.pop();
        }
        let checkpoint = rewinder.checkpoints.last()?;
        rewinder.allowance =
            rewinder.allowance.checked_sub(stuck_at - checkpoint.offset + DISTRUSTED_BYTES)?;
        // An earlier mistake that lies ahead again must not be made again.
        let repeats = earlier.is_some_and(|earlier| earlier >= checkpoint.offset);
        source.distrust(if repeats { checkpoint.offset..stuck_at } else { window });
        self.wary = stuck_at.saturating_sub(WARY_BYTES)..stuck_at + 1;
        self.restore(checkpoint);
        let Checkpoint { at, offset, .. } = *checkpoint;
        rewinder.interval = FREQUENT_CHECKPOINTS;
        rewinder.forget_after(offset, offset + FREQUENT_CHECKPOINTS);
        Some(at)
    }

    /// Goes back to the earliest checkpoint that is left after a run, and returns where that is.
    pub fn retreat<P: Copy>(&mut self, rewinder: &mut Rewinder<P>) -> Option<P> {
        self.drop_lost_checkpoints(rewinder);
        let checkpoint = rewinder.checkpoints.first()?;
        self.restore(checkpoint);
        Some(checkpoint.at)
    }

    fn restore<P>(&mut self, checkpoint: &Checkpoint<P>) {
        self.has_decided = checkpoint.has_decided;
        self.looked_to = checkpoint.looked_to;
        self.stack.frames.clone_from(&checkpoint.frames);
        self.tree.stack.truncate(checkpoint.first_record);
        self.tree.stack.extend(&checkpoint.records);
        let [list, finished, records, enclaves] = checkpoint.islands;
        self.islands.list.truncate(list);
        self.islands.finished.truncate(finished);
        self.islands.records.truncate(records);
        self.islands.enclaves.truncate(enclaves);
        self.writer.kept = checkpoint.packs;
        self.abandon_forks();
    }
}
