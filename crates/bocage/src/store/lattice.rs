//! Tokens that have been found and kept, so that they can be parsed without their text.

use std::ops::Range;

use crate::{
    base::{
        ids::{CfgSymbol, IdVec, SetId, TokenId},
        limits::{Budget, Limit},
    },
    scan::Lexeme,
};

/// Tokens between *stops*, which are the places where a token may start.
///
/// Stops are added from left to right, and each token leaves the stop that was newest when it was
/// added. Tokens that leave one stop compete, and may arrive at different ones. A stop has the id
/// of the Earley set that would stand there.
#[derive(Debug)]
pub(crate) struct Lattice {
    tokens: IdVec<TokenId, Entry>,
    /// The first token of each stop.
    firsts: IdVec<SetId, u32>,
    /// The stop at which a parse must end.
    end: SetId,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    lexeme: Lexeme,
    payload: u32,
    /// `None` if no stop was ever added for it.
    arrival: Option<SetId>,
}

impl Default for Lattice {
    /// One stop, which is also the end.
    fn default() -> Self {
        Self { tokens: IdVec::new(), firsts: vec![0].into(), end: SetId::FIRST }
    }
}

impl Lattice {
    /// Adds a token that leaves the newest stop. `payload` is as in a [`ScannedToken`](crate::store::links::ScannedToken).
    #[inline]
    pub fn add_token(
        &mut self,
        lexeme: Lexeme,
        payload: u32,
        budget: &mut Budget,
    ) -> Result<TokenId, Limit> {
        budget.add(&mut self.tokens, Entry { lexeme, payload, arrival: None })
    }

    /// Adds the stop at which these tokens arrive.
    #[inline]
    pub fn add_stop(
        &mut self,
        arrivals: impl IntoIterator<Item = TokenId>,
        budget: &mut Budget,
    ) -> Result<SetId, Limit> {
        let stop = budget.add(&mut self.firsts, self.tokens.len() as u32)?;
        for token in arrivals {
            self.tokens[token].arrival = Some(stop);
        }
        Ok(stop)
    }

    #[inline]
    pub fn newest(&self) -> SetId {
        SetId::new(self.firsts.len() - 1)
    }

    pub fn set_end(&mut self, end: SetId) {
        self.end = end;
    }

    #[inline]
    pub fn end(&self) -> SetId {
        self.end
    }

    /// The tokens that leave `stop` and do not pass the end.
    #[inline]
    pub fn leaving(&self, stop: SetId) -> impl Iterator<Item = TokenId> + Clone {
        let fits = |&token: &TokenId| self.tokens[token].arrival.is_some_and(|to| to <= self.end);
        self.range(stop).map(TokenId::new).filter(fits)
    }

    /// The tokens that leave `stop` and have arrived somewhere, whether or not that is past the end.
    pub fn arrived_from(&self, stop: SetId) -> impl Iterator<Item = (Lexeme, SetId)> {
        let entries = self.tokens.raw[self.range(stop)].iter();
        entries.filter_map(|entry| Some((entry.lexeme, entry.arrival?)))
    }

    /// Makes `stop` the newest and the end. The tokens that leave it are dropped. Those that pass
    /// over it must have been [removed](Self::remove).
    pub fn truncate(&mut self, stop: SetId) {
        self.tokens.truncate(self.firsts[stop] as usize);
        self.firsts.truncate(stop.index() + 1);
        self.end = stop;
    }

    #[inline]
    fn range(&self, stop: SetId) -> Range<usize> {
        let next = self.firsts.get(stop + 1).map_or(self.tokens.len(), |&first| first as usize);
        self.firsts[stop] as usize..next
    }

    #[inline]
    pub fn lexeme(&self, token: TokenId) -> Lexeme {
        self.tokens[token].lexeme
    }

    #[inline]
    pub fn terminal(&self, token: TokenId) -> CfgSymbol {
        self.tokens[token].lexeme.terminal
    }

    #[inline]
    pub fn payload(&self, token: TokenId) -> u32 {
        self.tokens[token].payload
    }

    /// Where a token that [leaves](Self::leaving) some stop arrives.
    #[inline]
    pub fn arrival(&self, token: TokenId) -> SetId {
        self.tokens[token].arrival.expect("a token that leads nowhere is never handed out")
    }

    /// Drops a token.
    pub fn remove(&mut self, token: TokenId) {
        self.tokens[token].arrival = None;
    }

    /// Gives its memory back to the budget that it grew through.
    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.tokens.raw);
        budget.release(&mut self.firsts.raw);
    }
}

/// One of the user's own tokens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ListedToken {
    /// `None` for text that the user's lexer could not read.
    pub terminal: Option<CfgSymbol>,
    pub start: u32,
    pub end: u32,
    /// As in a [`ScannedToken`](crate::store::links::ScannedToken).
    pub payload: u32,
}

impl ListedToken {
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
