//! Where the LR path gets its tokens.

use std::ops::Range;

use crate::{
    base::{
        ids::{self, CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    scan::{Comparison, Lexeme, Pick, Position, Scanner, Shortlist, splits_word},
    store::{
        lattice::{Lattice, ListedToken},
        links::ScannedToken,
    },
};

/// A token, and the position after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found<P> {
    pub lexeme: Lexeme,
    pub payload: u32,
    pub next: P,
}

/// What a quick look at a position shows.
pub(crate) enum Glance<P> {
    /// If this token cannot be taken, none can.
    Only(Found<P>),
    /// If this token can be taken, it beats all the others.
    Best(Found<P>),
    /// Only [`Source::scan`] can tell.
    Unclear,
}

pub(crate) trait Source {
    type Position: Copy + Eq;
    /// Whether [`distrust`](Self::distrust) can change which tokens are taken.
    const CAN_DISTRUST: bool = false;

    fn start(&mut self, budget: &mut Budget) -> Result<Self::Position, Limit>;

    /// The only token of those that `list` is for, if that is quick to tell.
    fn obvious(
        &mut self,
        at: Self::Position,
        list: &Shortlist,
        budget: &mut Budget,
    ) -> Option<Found<Self::Position>>;

    /// Looks for the best `expected` token. `list` is that of `expected`.
    fn glance(
        &mut self,
        at: Self::Position,
        expected: impl Fn(CfgSymbol) -> bool,
        list: &mut Shortlist,
        budget: &mut Budget,
    ) -> Result<Glance<Self::Position>, Limit>;

    /// Finds all the `expected` tokens, and says whether the input may end instead.
    fn scan(
        &mut self,
        at: Self::Position,
        expected: impl Fn(CfgSymbol) -> bool,
        found: &mut Vec<Found<Self::Position>>,
        budget: &mut Budget,
    ) -> Result<bool, Limit>;

    /// Whether a token that beats its rivals is likely to be wrong even so.
    fn is_doubtful(&self, _token: Lexeme) -> bool {
        false
    }

    /// Makes the literals that start at these offsets doubtful.
    fn distrust(&mut self, _offsets: Range<usize>) {}

    /// Whether no token starts before one that comes before it ends.
    fn is_in_order(&self) -> bool {
        true
    }

    /// The stop that a position is, for a [`Guide`](super::Guide).
    fn stop(&self, at: Self::Position) -> SetId;

    /// The byte offset of a position.
    fn offset(&self, at: Self::Position) -> usize;
}

pub(crate) struct FromText<'a, 's> {
    scanner: &'a mut Scanner<'s>,
    by: Comparison,
    is_eager: bool,
    /// Whether a token hides those that it beats, as under SLIF's rules.
    hides_rivals: bool,
    distrusted: Range<usize>,
    lexemes: Vec<Lexeme>,
}

impl<'a, 's> FromText<'a, 's> {
    pub fn new(scanner: &'a mut Scanner<'s>, by: Comparison, is_eager: bool) -> Self {
        let hides_rivals = scanner.terminals().longest;
        let is_eager = is_eager || hides_rivals;
        Self { scanner, by, is_eager, hides_rivals, distrusted: 0..0, lexemes: Vec::new() }
    }

    #[inline(always)]
    fn found(
        &mut self,
        at: Position,
        lexeme: Lexeme,
        budget: &mut Budget,
    ) -> Result<Found<Position>, Limit> {
        let next = self.scanner.after(at, lexeme, budget)?;
        Ok(Found { lexeme, payload: ScannedToken::PLAIN, next })
    }
}

impl Source for FromText<'_, '_> {
    type Position = Position;
    const CAN_DISTRUST: bool = true;

    #[inline(always)]
    fn obvious(
        &mut self,
        at: Position,
        list: &Shortlist,
        budget: &mut Budget,
    ) -> Option<Found<Position>> {
        let (lexeme, next) = self.scanner.obvious(at, list, budget)?;
        Some(Found { lexeme, payload: ScannedToken::PLAIN, next })
    }

    fn distrust(&mut self, offsets: Range<usize>) {
        self.distrusted = offsets;
    }

    fn start(&mut self, budget: &mut Budget) -> Result<Position, Limit> {
        self.scanner.start(budget)
    }

    #[inline(never)]
    fn glance(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        list: &mut Shortlist,
        budget: &mut Budget,
    ) -> Result<Glance<Position>, Limit> {
        let (at, pick) = self.scanner.pick(at, expected, list, self.by, budget)?;
        let (lexeme, is_alone) = match pick {
            // An empty token hides the end of the input.
            Pick::Only(token) => (token, token.start < token.end && !self.hides_rivals),
            Pick::Best(token) => (token, false),
            Pick::Nothing | Pick::Tie => return Ok(Glance::Unclear),
        };
        let found = self.found(at, lexeme, budget)?;
        Ok(if is_alone { Glance::Only(found) } else { Glance::Best(found) })
    }

    fn scan(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        found: &mut Vec<Found<Position>>,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let at = self.scanner.scan(at, expected, &mut self.lexemes, budget)?;
        for index in 0..self.lexemes.len() {
            found.push(self.found(at, self.lexemes[index], budget)?);
        }
        Ok(self.scanner.is_end(at))
    }

    /// A literal that ends inside a word is, unless losers are dropped while they are scanned.
    #[inline(always)]
    fn is_doubtful(&self, token: Lexeme) -> bool {
        let (start, end) = (token.start as usize, token.end as usize);
        !self.is_eager
            && (self.distrusted.contains(&start) || splits_word(self.scanner.text(), start, end))
            && self.scanner.terminals().literal(token.terminal).is_some()
    }

    #[inline(always)]
    fn stop(&self, _: Position) -> SetId {
        SetId::FIRST
    }

    #[inline(always)]
    fn offset(&self, at: Position) -> usize {
        at.offset()
    }
}

pub(crate) struct FromLattice<'a>(pub &'a Lattice);

impl FromLattice<'_> {
    #[inline(always)]
    fn only(&self, stop: SetId) -> Option<Found<SetId>> {
        let mut tokens = self.leaving(stop);
        tokens.next().filter(|_| tokens.next().is_none())
    }

    #[inline(always)]
    fn leaving(&self, stop: SetId) -> impl Iterator<Item = Found<SetId>> {
        self.0.leaving(stop).map(|token| Found {
            lexeme: self.0.lexeme(token),
            payload: self.0.payload(token),
            next: self.0.arrival(token),
        })
    }
}

impl Source for FromLattice<'_> {
    type Position = SetId;

    /// A feed that has gone back in its text leaves tokens out of order.
    fn is_in_order(&self) -> bool {
        let mut tokens =
            ids::all::<SetId>(self.0.end().index()).flat_map(|stop| self.leaving(stop));
        tokens
            .all(|token| self.leaving(token.next).all(|next| token.lexeme.end <= next.lexeme.start))
    }

    #[inline(always)]
    fn obvious(&mut self, at: SetId, _: &Shortlist, _: &mut Budget) -> Option<Found<SetId>> {
        self.only(at)
    }

    fn start(&mut self, _: &mut Budget) -> Result<SetId, Limit> {
        Ok(SetId::FIRST)
    }

    #[inline(always)]
    fn glance(
        &mut self,
        at: SetId,
        _: impl Fn(CfgSymbol) -> bool,
        _: &mut Shortlist,
        _: &mut Budget,
    ) -> Result<Glance<SetId>, Limit> {
        Ok(self.only(at).map_or(Glance::Unclear, Glance::Only))
    }

    fn scan(
        &mut self,
        at: SetId,
        expected: impl Fn(CfgSymbol) -> bool,
        found: &mut Vec<Found<SetId>>,
        _: &mut Budget,
    ) -> Result<bool, Limit> {
        found.extend(self.leaving(at).filter(|token| expected(token.lexeme.terminal)));
        Ok(at == self.0.end())
    }

    #[inline(always)]
    fn stop(&self, at: SetId) -> SetId {
        at
    }

    fn offset(&self, at: SetId) -> usize {
        self.0.offset(at)
    }
}

/// The user's own tokens, of which each has one successor. A position is an index.
pub(crate) struct FromList<'a>(pub &'a [ListedToken]);

impl FromList<'_> {
    #[inline(always)]
    fn found(&self, at: u32) -> Option<Found<u32>> {
        let &ListedToken { terminal, start, end, payload } = self.0.get(at as usize)?;
        Some(Found { lexeme: Lexeme { terminal: terminal?, start, end }, payload, next: at + 1 })
    }
}

impl Source for FromList<'_> {
    type Position = u32;

    #[inline(always)]
    fn obvious(&mut self, at: u32, _: &Shortlist, _: &mut Budget) -> Option<Found<u32>> {
        self.found(at)
    }

    fn start(&mut self, _: &mut Budget) -> Result<u32, Limit> {
        Ok(0)
    }

    #[inline(always)]
    fn glance(
        &mut self,
        at: u32,
        _: impl Fn(CfgSymbol) -> bool,
        _: &mut Shortlist,
        _: &mut Budget,
    ) -> Result<Glance<u32>, Limit> {
        Ok(self.found(at).map_or(Glance::Unclear, Glance::Only))
    }

    fn scan(
        &mut self,
        at: u32,
        expected: impl Fn(CfgSymbol) -> bool,
        found: &mut Vec<Found<u32>>,
        _: &mut Budget,
    ) -> Result<bool, Limit> {
        found.extend(self.found(at).filter(|token| expected(token.lexeme.terminal)));
        Ok(at as usize == self.0.len())
    }

    #[inline(always)]
    fn stop(&self, at: u32) -> SetId {
        SetId::new(at as usize)
    }

    fn offset(&self, at: u32) -> usize {
        self.0.get(at as usize).map_or(0, |token| token.start as usize)
    }
}
