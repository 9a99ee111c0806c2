//! Where the LR path gets its tokens.

use std::ops::Range;

use crate::{
    base::{
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    scan::{Comparison, Lexeme, Pick, Position, Scanner, Shortlist, Terminals, splits_word},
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

impl<P: Eq> Found<P> {
    /// Whether the two differ in their bytes, or in where they lead.
    pub fn parts_from(&self, other: &Self) -> bool {
        let span = |it: &Self| (it.lexeme.start, it.lexeme.end);
        self.next != other.next || span(self) != span(other)
    }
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

    /// Drops the tokens that others beat.
    fn keep_best(&self, _tokens: &mut Vec<Found<Self::Position>>) {}

    /// Whether a token that beats its rivals is likely to be wrong even so.
    fn is_doubtful(&self, _token: Lexeme) -> bool {
        false
    }

    /// Makes the literals that start at these offsets doubtful.
    fn distrust(&mut self, _offsets: Range<usize>) {}

    /// The text from `at` on, if each of its bytes that is a whole token has the next right after it.
    fn characters(&self, _at: Self::Position) -> &[u8] {
        &[]
    }

    /// The position after so many of the [`characters`](Self::characters).
    fn past_characters(&self, at: Self::Position, _count: usize) -> Self::Position {
        at
    }

    /// The stop that a position is, for a [`Guide`](crate::engines::guide::Guide).
    fn stop(&self, at: Self::Position) -> SetId;

    /// The byte offset of a position.
    fn offset(&self, at: Self::Position) -> usize;
}

/// How tokens compete in a text, and which of the winners are likely to be wrong even so.
pub(crate) struct Rivalry<'a> {
    text: &'a str,
    terminals: &'a Terminals,
    by: Comparison,
    /// Whether losers are dropped while they are scanned, so that the winner is never wrong.
    is_eager: bool,
    distrusted: Range<usize>,
}

impl<'a> Rivalry<'a> {
    pub fn new(
        text: &'a str,
        terminals: &'a Terminals,
        (by, is_eager): (Comparison, bool),
    ) -> Self {
        Self { text, terminals, by, is_eager: is_eager || terminals.longest, distrusted: 0..0 }
    }

    fn keep_best<P>(&self, tokens: &mut Vec<Found<P>>) {
        self.terminals.keep_best(self.by, tokens, |found| found.lexeme);
    }

    /// A literal that ends inside a word is.
    #[inline(always)]
    fn is_doubtful(&self, token: Lexeme) -> bool {
        let (start, end) = (token.start as usize, token.end as usize);
        !self.is_eager
            && (self.distrusted.contains(&start) || splits_word(self.text, start, end))
            && self.terminals.literal(token.terminal).is_some()
    }
}

pub(crate) struct FromText<'a, 's> {
    scanner: &'a mut Scanner<'s>,
    rivalry: Rivalry<'a>,
    lexemes: Vec<Lexeme>,
}

impl<'a, 's> FromText<'a, 's> {
    pub fn new(scanner: &'a mut Scanner<'s>, rivalry: Rivalry<'a>) -> Self {
        Self { scanner, rivalry, lexemes: Vec::new() }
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
        self.rivalry.distrusted = offsets;
    }

    #[inline(always)]
    fn characters(&self, at: Position) -> &[u8] {
        let is_bare = self.scanner.terminals().is_bare;
        if is_bare { &self.scanner.text().as_bytes()[at.offset()..] } else { &[] }
    }

    #[inline(always)]
    fn past_characters(&self, at: Position, count: usize) -> Position {
        Position::at(at.offset() + count)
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
        let (at, pick) = self.scanner.pick(at, expected, list, self.rivalry.by, budget)?;
        // Under SLIF's rules, a token hides those that it beats.
        let hides_rivals = self.scanner.terminals().longest;
        let (lexeme, is_alone) = match pick {
            // An empty token hides the end of the input.
            Pick::Only(token) => (token, token.start < token.end && !hides_rivals),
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

    fn keep_best(&self, tokens: &mut Vec<Found<Position>>) {
        self.rivalry.keep_best(tokens);
    }

    #[inline(always)]
    fn is_doubtful(&self, token: Lexeme) -> bool {
        self.rivalry.is_doubtful(token)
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

pub(crate) struct FromLattice<'a> {
    pub lattice: &'a Lattice,
    pub rivalry: Rivalry<'a>,
}

impl FromLattice<'_> {
    #[inline(always)]
    fn only(&self, stop: SetId) -> Option<Found<SetId>> {
        let mut tokens = self.leaving(stop);
        tokens.next().filter(|_| tokens.next().is_none())
    }

    #[inline(always)]
    fn leaving(&self, stop: SetId) -> impl Iterator<Item = Found<SetId>> {
        self.lattice.leaving(stop).map(|token| Found {
            lexeme: self.lattice.lexeme(token),
            payload: self.lattice.payload(token),
            next: self.lattice.arrival(token),
        })
    }
}

impl Source for FromLattice<'_> {
    type Position = SetId;
    const CAN_DISTRUST: bool = true;

    fn is_doubtful(&self, token: Lexeme) -> bool {
        self.rivalry.is_doubtful(token)
    }

    fn distrust(&mut self, offsets: Range<usize>) {
        self.rivalry.distrusted = offsets;
    }

    #[inline(always)]
    fn obvious(&mut self, at: SetId, _: &Shortlist, _: &mut Budget) -> Option<Found<SetId>> {
        self.only(at)
    }

    fn start(&mut self, _: &mut Budget) -> Result<SetId, Limit> {
        Ok(SetId::FIRST)
    }

    fn glance(
        &mut self,
        at: SetId,
        expected: impl Fn(CfgSymbol) -> bool,
        _: &mut Shortlist,
        _: &mut Budget,
    ) -> Result<Glance<SetId>, Limit> {
        if let Some(only) = self.only(at) {
            return Ok(Glance::Only(only));
        }
        let Rivalry { terminals, by, .. } = self.rivalry;
        let tokens = || self.leaving(at).filter(|token| expected(token.lexeme.terminal));
        let standing = |token: &Found<SetId>| terminals.standing(by, token.lexeme);
        let Some(best) = tokens().max_by_key(standing) else { return Ok(Glance::Unclear) };
        let is_tied = tokens().filter(|token| standing(token) == standing(&best)).count() > 1;
        Ok(if is_tied { Glance::Unclear } else { Glance::Best(best) })
    }

    fn scan(
        &mut self,
        at: SetId,
        expected: impl Fn(CfgSymbol) -> bool,
        found: &mut Vec<Found<SetId>>,
        _: &mut Budget,
    ) -> Result<bool, Limit> {
        found.extend(self.leaving(at).filter(|token| expected(token.lexeme.terminal)));
        Ok(at == self.lattice.end())
    }

    fn keep_best(&self, tokens: &mut Vec<Found<SetId>>) {
        self.rivalry.keep_best(tokens);
    }

    #[inline(always)]
    fn stop(&self, at: SetId) -> SetId {
        at
    }

    fn offset(&self, at: SetId) -> usize {
        self.lattice.offset(at)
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
        let start = self.0.get(at as usize).map(|token| token.start);
        start.or(self.0.last().map(|token| token.end)).unwrap_or(0) as usize
    }
}
