//! Tokens that have been found and kept, so that they can be parsed without their text.

use std::{ops::Range, sync::OnceLock};

use crate::{
    base::{
        ids::{self, CfgSymbol, IdSlice, IdVec, SetId, TokenId},
        limits::{Budget, Limit},
    },
    scan::Lexeme,
    store::links::ScannedToken,
};

/// Tokens between *stops*, which are the places where a token may start.
///
/// Stops are added from left to right, and each token leaves the stop that was newest when it was
/// added. Tokens that leave one stop compete, and may arrive at different ones. A stop has the id
/// of the Earley set that would stand there.
#[derive(Debug)]
pub(crate) struct Lattice {
    tokens: IdVec<TokenId, ScannedToken>,
    /// So many of the first stops have one token each, which has their index and alone arrives at the
    /// next. Most lattices are all like that, so the next two lists leave those out.
    lone: usize,
    /// Where each later token arrives. `None` if no stop was ever added for it.
    arrivals: Vec<Option<SetId>>,
    /// The first token of each later stop.
    firsts: Vec<u32>,
    /// The stop at which a parse must end.
    end: SetId,
    /// Whether tokens that end at different bytes have arrived at one stop, across layout.
    is_ragged: bool,
    /// A token that arrives at each stop, once that has been asked.
    arriving: OnceLock<IdVec<SetId, Option<TokenId>>>,
}

impl Default for Lattice {
    /// One stop, which is also the end.
    fn default() -> Self {
        Self {
            tokens: IdVec::new(),
            lone: 0,
            arrivals: Vec::new(),
            firsts: vec![0],
            end: SetId::FIRST,
            is_ragged: false,
            arriving: OnceLock::new(),
        }
    }
}

impl Lattice {
    /// Makes room for so many more tokens.
    pub fn reserve(&mut self, tokens: usize, budget: &mut Budget) -> Result<(), Limit> {
        budget.reserve(&mut self.tokens.raw, tokens)
    }

    /// Adds a token that leaves the newest stop. `payload` is as in a [`ScannedToken`].
    #[inline(always)]
    pub fn add_token(
        &mut self,
        lexeme: Lexeme,
        payload: u32,
        budget: &mut Budget,
    ) -> Result<TokenId, Limit> {
        let (Lexeme { terminal, start, end }, set) = (lexeme, self.newest());
        budget.push(&mut self.arrivals, None)?;
        budget.add(&mut self.tokens, ScannedToken { terminal, start, end, set, payload })
    }

    /// Adds the stop at which these tokens arrive.
    #[inline(always)]
    pub fn add_stop(
        &mut self,
        arrivals: impl IntoIterator<Item = TokenId>,
        budget: &mut Budget,
    ) -> Result<SetId, Limit> {
        let mut arrivals = arrivals.into_iter();
        let first = arrivals.next();
        if first.is_some() && (self.arrivals.len(), self.firsts.len()) == (1, 1) {
            self.arrivals.clear();
            return Ok(self.add_lone_stop());
        }
        budget.push(&mut self.firsts, self.tokens.len() as u32)?;
        if let Some(first) = first {
            self.arrivals[first.index() - self.lone] = Some(self.newest());
            arrivals.for_each(|token| self.join(token, first));
        }
        Ok(self.newest())
    }

    /// Adds a token that leaves the newest stop, and a stop at which it alone arrives.
    #[inline(always)]
    pub fn add_lone_token(
        &mut self,
        lexeme: Lexeme,
        payload: u32,
        budget: &mut Budget,
    ) -> Result<SetId, Limit> {
        let (Lexeme { terminal, start, end }, set) = (lexeme, self.newest());
        let token = ScannedToken { terminal, start, end, set, payload };
        budget.push(&mut self.tokens.raw, token)?;
        if (self.arrivals.len(), self.firsts.len()) == (0, 1) {
            return Ok(self.add_lone_stop());
        }
        budget.push(&mut self.arrivals, Some(set + 1))?;
        budget.push(&mut self.firsts, self.tokens.len() as u32)?;
        Ok(set + 1)
    }

    #[inline(always)]
    fn add_lone_stop(&mut self) -> SetId {
        self.lone += 1;
        self.firsts[0] += 1;
        SetId::new(self.lone)
    }

    /// Lets `token` arrive where `other` has.
    pub fn join(&mut self, token: TokenId, other: TokenId) {
        self.arrivals[token.index() - self.lone] = self.destination(other);
        self.is_ragged |= self.tokens[token].end != self.tokens[other].end;
    }

    #[inline]
    pub fn newest(&self) -> SetId {
        SetId::new(self.lone + self.firsts.len() - 1)
    }

    /// No stop before this one has several tokens, or is passed over.
    pub fn first_choice(&self) -> SetId {
        SetId::new(self.lone).min(self.end)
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
        let fits = |&token: &TokenId| self.destination(token).is_some_and(|to| to <= self.end);
        self.range(stop).map(TokenId::new).filter(fits)
    }

    /// The token that [leaves](Self::leaving) `stop`, if just one does.
    #[inline(always)]
    pub fn only_token(&self, stop: SetId) -> Option<TokenId> {
        let own = self.range(stop);
        if own.start + 1 == own.end {
            let token = TokenId::new(own.start);
            return self.destination(token).is_some_and(|to| to <= self.end).then_some(token);
        }
        self.only_one_left(stop)
    }

    #[inline(never)]
    fn only_one_left(&self, stop: SetId) -> Option<TokenId> {
        let mut tokens = self.leaving(stop);
        tokens.next().filter(|_| tokens.next().is_none())
    }

    /// The tokens that leave `stop` and have arrived somewhere, whether or not that is past the end.
    #[inline]
    pub fn arrived_from(&self, stop: SetId) -> impl Iterator<Item = (Lexeme, SetId)> {
        let tokens = self.range(stop).map(TokenId::new);
        tokens.filter_map(|token| Some((self.lexeme(token), self.destination(token)?)))
    }

    /// The tokens of `terminal` from one stop to another.
    #[inline]
    pub fn between(
        &self,
        [from, to]: [SetId; 2],
        terminal: CfgSymbol,
    ) -> impl Iterator<Item = TokenId> {
        let fits =
            move |&it: &TokenId| self.terminal(it) == terminal && self.destination(it) == Some(to);
        self.range(from).map(TokenId::new).filter(fits)
    }

    /// All that were ever added, in the order of their stops.
    pub fn tokens(&self) -> &IdSlice<TokenId, ScannedToken> {
        &self.tokens
    }

    pub fn is_ragged(&self) -> bool {
        self.is_ragged
    }

    /// Whether no token starts before one that comes before it ends. A feed that has gone back in its
    /// text leaves tokens out of order.
    pub fn is_in_order(&self) -> bool {
        let mut tokens = ids::all(self.end.index()).flat_map(|stop| self.leaving(stop));
        tokens.all(|token| {
            let mut after = self.leaving(self.arrival(token));
            after.all(|next| self.tokens[token].end <= self.tokens[next].start)
        })
    }

    /// Whether no token has a payload or was assumed.
    pub fn is_plain(&self) -> bool {
        self.tokens.iter().all(|token| token.payload == ScannedToken::PLAIN)
    }

    /// Whether the bytes that tokens span follow from the stops that they lie between.
    pub fn is_regular(&self) -> bool {
        let start_alike =
            |pair: &[ScannedToken]| pair[0].set != pair[1].set || pair[0].start == pair[1].start;
        !self.is_ragged && self.tokens.raw.windows(2).all(start_alike)
    }

    /// The bytes from the tokens that leave one stop to those that arrive at a later one. The lattice
    /// must be finished and [regular](Self::is_regular).
    #[inline]
    pub fn span(&self, [from, to]: [SetId; 2]) -> (u32, u32) {
        let arriving = self.arriving.get_or_init(|| {
            let mut arriving = ids::filled(None, self.newest().index() + 1);
            for token in self.tokens.keys() {
                if let Some(stop) = self.destination(token) {
                    arriving[stop] = Some(token);
                }
            }
            arriving
        });
        let last = arriving[to].expect("a token arrives there");
        (self.tokens.raw[self.range(from).start].start, self.tokens[last].end)
    }

    /// Where the tokens that leave `stop` start, or else where those before it end.
    pub fn offset(&self, stop: SetId) -> usize {
        let (before, own) =
            self.tokens.raw[..self.range(stop).end].split_at(self.range(stop).start);
        own.first().map(|it| it.start).or(before.last().map(|it| it.end)).unwrap_or(0) as usize
    }

    /// The bytes that its tokens cover.
    pub fn extent(&self) -> Range<usize> {
        self.offset(SetId::FIRST)..self.offset(self.end)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.tokens.raw[..]) + 4 * (self.arrivals.len() + self.firsts.len())
    }

    /// Makes `stop` the newest and the end. The tokens that leave it are dropped. Those that pass
    /// over it must have been [removed](Self::remove).
    pub fn truncate(&mut self, stop: SetId) {
        self.tokens.truncate(self.range(stop).start);
        self.lone = self.lone.min(stop.index());
        self.arrivals.truncate(self.tokens.len() - self.lone);
        self.firsts.truncate(stop.index() - self.lone + 1);
        self.firsts[0] = self.lone as u32;
        self.end = stop;
    }

    /// The indexes of the tokens that were added at `stop`.
    #[inline]
    fn range(&self, stop: SetId) -> Range<usize> {
        let Some(later) = stop.index().checked_sub(self.lone) else {
            return stop.index()..stop.index() + 1;
        };
        let next = self.firsts.get(later + 1).map_or(self.tokens.len(), |&first| first as usize);
        self.firsts[later] as usize..next
    }

    /// Where `token` arrives, if it does.
    #[inline(always)]
    fn destination(&self, token: TokenId) -> Option<SetId> {
        match token.index().checked_sub(self.lone) {
            Some(later) => self.arrivals[later],
            None => Some(SetId::new(token.index() + 1)),
        }
    }

    #[inline]
    pub fn lexeme(&self, token: TokenId) -> Lexeme {
        let ScannedToken { terminal, start, end, .. } = self.tokens[token];
        Lexeme { terminal, start, end }
    }

    #[inline]
    pub fn terminal(&self, token: TokenId) -> CfgSymbol {
        self.tokens[token].terminal
    }

    #[inline]
    pub fn payload(&self, token: TokenId) -> u32 {
        self.tokens[token].payload
    }

    /// Where a token that [leaves](Self::leaving) some stop arrives.
    #[inline]
    pub fn arrival(&self, token: TokenId) -> SetId {
        self.destination(token).expect("a token that leads nowhere is never handed out")
    }

    /// Drops a token that has a rival, or passes over a stop.
    pub fn remove(&mut self, token: TokenId) {
        self.arrivals[token.index() - self.lone] = None;
    }
}

/// One of the user's own tokens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ListedToken {
    /// `None` for text that the user's lexer could not read.
    pub terminal: Option<CfgSymbol>,
    pub start: u32,
    pub end: u32,
    /// As in a [`ScannedToken`].
    pub payload: u32,
}

impl ListedToken {
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
