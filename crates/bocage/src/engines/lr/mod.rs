//! The LR path: a shift-reduce parser that builds the tree directly, and forks where it must.
//!
//! Take `S: A 'x'+ 'y' | B 'x'+ 'z'; A: 'a'; B: 'a';` on `a`, ten `x` and `z`. After `a`, the next
//! tokens allow both rules to close, so the stack forks. Both readings take each `x`, and only that of
//! `B` takes `z`. It is written into the tree, and the stack is plain again.
//!
//! While the next token, or a [`peek`] at the few after it, leaves one thing to do, it runs on a plain
//! stack ([`dash`], [`machine`]). Where there are several, the stack forks into a graph and follows
//! them all ([`fork`]). As soon as one reading is left, or all have met in one state, it writes what
//! the survivors made into the tree and is plain again ([`rejoin`]), much as McPeak's Elkhound does.
//! A symbol that is left with several readings becomes an [island](crate::store::islands), and the
//! filters prune that at once ([`settle`]). So an ambiguity costs only where it is. A symbol whose
//! readings are too many for that, or that has a cycle or something dynamic in it, is left to the
//! general parser ([`handover`]), and the stack goes on after it.
//!
//! The path is optimistic. Where tokens or priorities compete, it takes the token or step that
//! beats all the others ([`choose`], [`decide`]), without knowing whether that leads to a parse. If
//! it reaches the end, its trees beat every other tree at their first difference, so the filters
//! would have left just those. If it gets stuck, it goes back a little way ([`rewind`]). If that
//! does not help, the pipeline finds out why, and may run it again with a guide that knows
//! which steps lead to a parse ([`guided`]).

mod append;
mod automaton;
mod bit_sets;
mod cells;
mod choose;
mod contests;
mod credit;
mod dash;
mod decide;
mod forced;
mod fork;
mod grammar;
mod guided;
mod handover;
mod headway;
mod lookahead;
mod machine;
mod peek;
mod probe;
mod rejoin;
mod retrace;
mod rewind;
mod settle;
mod source;
mod stack;
mod sure;
mod table;
mod trials;

pub(crate) use automaton::Automaton;
pub(crate) use contests::Contests;
pub(crate) use credit::Credit;
pub(crate) use grammar::LrGrammar;
pub(crate) use handover::Handover;
pub(crate) use headway::Headway;
pub(crate) use machine::{Filters, Machine};
pub(crate) use rewind::Rewinder;
pub(crate) use source::{FromLattice, FromList, FromText, Rivalry, Source};

use crate::{base::limits::Limit, plan::Reason};

/// A list that is needed for a moment, and is mostly too short to be worth an allocation.
type Few<T> = smallvec::SmallVec<[T; 8]>;

/// Why the LR path has no forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Limit(Limit),
    GaveUp(Reason),
}

impl Halt {
    pub const STUCK: Self = Self::GaveUp(Reason::Stuck);
}

/// How far a run came, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reached {
    pub read_to: usize,
    /// Where what it gave up on begins.
    pub trouble_at: usize,
    /// The furthest offset at which it was stuck, unless it got past that.
    pub stuck_at: Option<usize>,
}

impl From<Limit> for Halt {
    #[inline]
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}
