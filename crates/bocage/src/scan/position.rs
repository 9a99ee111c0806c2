//! A place between two tokens.

use std::fmt;

/// A place between two tokens, with all that the scanner must know to go on from there.
///
/// Every token leads to a greater position, even one with no text. What can follow a position does
/// not depend on how it was reached, so parsers sort, merge and remember by it.
///
/// From the top, its bits are the offset, the [`Phase`], and the complement of the [`Nesting`]. A
/// dedent goes to an older nesting, which the complement makes the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position(u64);

/// What is left to do at an offset, in the order in which it is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// A token ends here and an `immediate` one may follow, so the layout is still to be skipped.
    Glued,
    /// A token ends here, and it is the last of its line.
    LineEnd,
    /// The line has ended, and the next one is not indented as its block is.
    LineStart,
    /// As `LineStart`, after a dedent.
    Dedenting,
    /// The layout has been skipped.
    Ready,
    /// `STOP` has been taken.
    Stopped,
}

/// The blocks and brackets that are open under `%indent`. One is numbered after the one around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Nesting(pub u32);

impl Nesting {
    pub const OUTERMOST: Self = Self(0);
    pub const MAX: u32 = (1 << NESTING_BITS) - 1;
}

const NESTING_BITS: u32 = 29;

impl Position {
    /// No position is less.
    pub const FIRST: Self = Self(Nesting::MAX as u64);

    /// The position at which a token starts at `offset`, with nothing open.
    #[inline(always)]
    pub fn at(offset: usize) -> Self {
        Self::new(offset, Phase::Ready, Nesting::OUTERMOST)
    }

    #[inline(always)]
    pub(super) fn new(offset: usize, phase: Phase, nesting: Nesting) -> Self {
        let state = (phase as u32) << NESTING_BITS | (Nesting::MAX - nesting.0);
        Self((offset as u64) << 32 | u64::from(state))
    }

    /// In bytes. No token from here on starts before it.
    #[inline(always)]
    pub fn offset(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub(super) fn is_ready(self) -> bool {
        self.0 as u32 >> NESTING_BITS == Phase::Ready as u32
    }

    pub(super) fn phase(self) -> Phase {
        use Phase::{Dedenting, Glued, LineEnd, LineStart, Ready, Stopped};
        let phases = [Glued, LineEnd, LineStart, Dedenting, Ready, Stopped];
        phases[(self.0 as u32 >> NESTING_BITS) as usize]
    }

    pub(super) fn nesting(self) -> Nesting {
        Nesting(!self.0 as u32 & Nesting::MAX)
    }
}

impl Default for Position {
    fn default() -> Self {
        Self::at(0)
    }
}

impl fmt::Debug for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({:?}, {:?})", self.offset(), self.phase(), self.nesting())
    }
}
