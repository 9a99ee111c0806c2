//! Follows all the readings of an input and builds none, to find where it ends or goes wrong.
//!
//! A [`Reader`] steps through named [`Sets`], and keeps the tokens that they take in a [`Lattice`],
//! which can then be parsed in place of the text. No set ever changes, so to go back a few stops is
//! only to drop their tokens.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use crate::{
    base::{
        ids::{CfgSymbol, SetId, TokenId},
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::sets::{NamedSet, Sets},
    scan::{Comparison, Lexeme, Position, Scanner, Terminals},
    store::{lattice::Lattice, links::ScannedToken},
};

/// How many stops before the newest are remembered.
const TRAIL: usize = 8;

/// Where a [`Reader`] gets its tokens. The methods are those of [`Scanner`].
pub(crate) trait Input {
    fn scan(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Position, Limit>;

    fn after(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit>;

    fn is_end(&self, at: Position) -> bool;

    /// The payload of the tokens at `at`.
    fn payload(&self, _at: Position) -> u32 {
        ScannedToken::PLAIN
    }
}

impl Input for Scanner<'_> {
    #[inline]
    fn scan(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        Scanner::scan(self, at, expected, tokens, budget)
    }

    #[inline]
    fn after(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        Scanner::after(self, at, token, budget)
    }

    #[inline]
    fn is_end(&self, at: Position) -> bool {
        Scanner::is_end(self, at)
    }
}

/// What a parser's grammar and settings mean for reading.
#[derive(Clone, Copy)]
pub(crate) struct ReadSettings<'e> {
    pub cfg: &'e Cfg,
    pub terminals: &'e Terminals,
    /// How tokens compete as they are scanned.
    pub eager: Comparison,
    /// Whether a parse may end before the input does.
    pub may_stop: bool,
    /// Whether the start symbol may be nulled.
    pub nullable: bool,
}

impl ReadSettings<'_> {
    /// Drops the losers among the tokens of one stop, if tokens compete as they are scanned.
    #[inline]
    pub fn keep_best<T>(&self, tokens: &mut Vec<T>, lexeme: impl Fn(&T) -> Lexeme) {
        self.terminals.keep_best(self.eager, tokens, lexeme);
    }
}

/// A stop of the lattice, with all that is needed to read on from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    pub id: SetId,
    /// Once the stop has been scanned, this is past its layout.
    pub position: Position,
    pub set: NamedSet,
    /// Whether the tokens before it are a sentence.
    pub accepts: bool,
    /// Where the last of them ends.
    pub previous_end: u32,
}

/// A stop that has just been scanned.
pub(crate) struct Visit {
    pub stop: Stop,
    /// Whether a token from an earlier stop arrives at a later one.
    pub is_passed_over: bool,
    /// Whether the parse may end there.
    pub may_end: bool,
}

/// A token on its way. These sort by where they arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Arrival {
    position: Position,
    pub token: TokenId,
    /// The stop that it leaves.
    pub source: SetId,
    /// The sets before it and after it.
    pub from: NamedSet,
    pub to: NamedSet,
}

/// Call [`read_on`](Self::read_on), or [`scan`](Self::scan) and [`step`](Self::step) in turn until there
/// is no step to take. The reader then either has an [`end`](Self::end), or stands at a syntax error.
pub(crate) struct Reader<'e> {
    pub settings: ReadSettings<'e>,
    pub lattice: Lattice,
    /// The newest stop.
    pub here: Stop,
    /// The tokens that led to it, unless it was come back to.
    pub arrivals: Vec<Arrival>,
    /// The stops before it, each in the place that the last bits of its id give. Those before
    /// `trail_start`, which is the last repair, do not count.
    trail: [Stop; TRAIL],
    trail_start: SetId,
    /// The tokens that passed over some stop, each with the one where it arrived. There is no need
    /// to keep those that arrived before the trail.
    landed: VecDeque<(SetId, TokenId)>,
    /// The nearest token on its way, which is most often the only one, and the others.
    nearest: Option<Arrival>,
    further: BinaryHeap<Reverse<Arrival>>,
    has_end: bool,
    lexemes: Vec<Lexeme>,
}

impl<'e> Reader<'e> {
    /// A reader before the first token, which is at `position`.
    pub fn new(
        settings: ReadSettings<'e>,
        position: Position,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let set = sets.start(settings.cfg, settings.cfg.start, budget)?;
        let accepts = settings.nullable;
        let here = Stop { id: SetId::FIRST, position, set, accepts, previous_end: 0 };
        Ok(Self {
            settings,
            lattice: Lattice::default(),
            here,
            arrivals: Vec::new(),
            trail: [here; TRAIL],
            trail_start: SetId::FIRST,
            landed: VecDeque::new(),
            nearest: None,
            further: BinaryHeap::new(),
            has_end: false,
            lexemes: Vec::new(),
        })
    }

    /// The last stop so far at which the parse may end.
    pub fn end(&self) -> Option<SetId> {
        self.has_end.then(|| self.lattice.end())
    }

    /// The newest stop and the few before it, the latest first.
    pub fn recent(&self) -> impl Iterator<Item = Stop> {
        let earlier = (self.trail_start.index()..self.here.id.index()).rev().take(TRAIL);
        [self.here].into_iter().chain(earlier.map(|index| self.trail[index % TRAIL]))
    }

    /// Scans and steps until there is no step to take.
    #[inline]
    pub fn read_on(
        &mut self,
        input: &mut impl Input,
        sets: &mut Sets,
        budget: &mut Budget,
        mut visit: impl FnMut(Visit, &mut Budget) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        loop {
            let is_passed_over = self.has_tokens_on_their_way();
            match is_passed_over {
                true => self.here.position = self.find_lexemes(self.here, input, sets, budget)?,
                false => self.read_lone_tokens(input, sets, budget, &mut visit)?,
            }
            self.send_lexemes(input, sets, budget)?;
            let may_end = self.end() == Some(self.here.id);
            visit(Visit { stop: self.here, is_passed_over, may_end }, budget)?;
            if !self.step(sets, budget)? {
                return Ok(());
            }
        }
    }

    /// Goes on for as long as each stop has one token, which need not wait for others to arrive. It
    /// leaves the lexemes of the stop that it comes to.
    #[inline(always)]
    fn read_lone_tokens(
        &mut self,
        input: &mut impl Input,
        sets: &mut Sets,
        budget: &mut Budget,
        visit: &mut impl FnMut(Visit, &mut Budget) -> Result<(), Limit>,
    ) -> Result<(), Limit> {
        let (cfg, mut here) = (self.settings.cfg, self.here);
        loop {
            here.position = self.find_lexemes(here, input, sets, budget)?;
            let ([lexeme], false) = (&self.lexemes[..], self.may_end(here, input)) else { break };
            let lexeme = *lexeme;
            let Some(set) = sets.step(cfg, here.set, lexeme.terminal, budget)? else { break };
            visit(Visit { stop: here, is_passed_over: false, may_end: false }, budget)?;
            let id = self.lattice.add_lone_token(lexeme, input.payload(here.position), budget)?;
            self.trail[here.id.index() % TRAIL] = here;
            let position = input.after(here.position, lexeme, budget)?;
            let accepts = sets.accepts(cfg, set);
            here = Stop { id, position, set, accepts, previous_end: lexeme.end };
        }
        if here.id != self.here.id {
            let Stop { id: source, set: from, .. } = self.trail[(here.id.index() - 1) % TRAIL];
            let token = TokenId::new(self.lattice.tokens().len() - 1);
            self.arrivals.clear();
            self.arrivals.push(Arrival {
                position: here.position,
                token,
                source,
                from,
                to: here.set,
            });
        }
        self.here = here;
        Ok(())
    }

    /// Sends the tokens that leave the newest stop on their way.
    #[inline]
    pub fn scan(
        &mut self,
        input: &mut impl Input,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.here.position = self.find_lexemes(self.here, input, sets, budget)?;
        self.send_lexemes(input, sets, budget)
    }

    /// Fills `self.lexemes` with what leaves `stop`, and returns its position past any layout.
    #[inline(always)]
    fn find_lexemes(
        &mut self,
        Stop { position, set, .. }: Stop,
        input: &mut impl Input,
        sets: &Sets,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        budget.tick(1)?;
        input.scan(position, |next| sets.expects(set, next), &mut self.lexemes, budget)
    }

    #[inline(always)]
    fn may_end(&self, stop: Stop, input: &impl Input) -> bool {
        stop.accepts && (self.settings.may_stop || input.is_end(stop.position))
    }

    #[inline(always)]
    fn send_lexemes(
        &mut self,
        input: &mut impl Input,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Stop { id, position: at, .. } = self.here;
        if self.may_end(self.here, input) {
            self.has_end = true;
            self.lattice.set_end(id);
        }
        self.settings.keep_best(&mut self.lexemes, |&token| token);
        for index in 0..self.lexemes.len() {
            let lexeme = self.lexemes[index];
            let arrival = input.after(at, lexeme, budget)?;
            self.send(lexeme, input.payload(at), arrival, sets, budget)?;
        }
        Ok(())
    }

    /// Sends a token from the newest stop to `position`, if it is expected.
    #[inline(always)]
    pub fn send(
        &mut self,
        lexeme: Lexeme,
        payload: u32,
        position: Position,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<Option<TokenId>, Limit> {
        let from = self.here.set;
        let Some(to) = sets.step(self.settings.cfg, from, lexeme.terminal, budget)? else {
            return Ok(None);
        };
        let token = self.lattice.add_token(lexeme, payload, budget)?;
        let arrival = Arrival { position, token, source: self.here.id, from, to };
        self.add_arrival(arrival);
        Ok(Some(token))
    }

    #[inline]
    fn add_arrival(&mut self, arrival: Arrival) {
        match self.nearest {
            None => self.nearest = Some(arrival),
            Some(rival) => {
                self.nearest = Some(arrival.min(rival));
                self.further.push(Reverse(arrival.max(rival)));
            }
        }
    }

    #[inline]
    pub fn has_tokens_on_their_way(&self) -> bool {
        self.nearest.is_some()
    }

    pub fn drop_tokens_on_their_way(&mut self) {
        self.nearest = None;
        self.further.clear();
    }

    /// Gives each token on its way another position to arrive at.
    pub fn redirect(
        &mut self,
        mut position: impl FnMut(Lexeme) -> Result<Position, Limit>,
    ) -> Result<(), Limit> {
        let further = std::mem::take(&mut self.further).into_iter().map(|Reverse(next)| next);
        for arrival in self.nearest.take().into_iter().chain(further) {
            let position = position(self.lattice.lexeme(arrival.token))?;
            self.add_arrival(Arrival { position, ..arrival });
        }
        Ok(())
    }

    /// Moves to the nearest place at which tokens arrive, unless none is on its way.
    #[inline(always)]
    pub fn step(&mut self, sets: &mut Sets, budget: &mut Budget) -> Result<bool, Limit> {
        let Some(first) = self.nearest.take() else { return Ok(false) };
        self.arrivals.clear();
        self.arrivals.push(first);
        let mut set = first.to;
        let id = self.lattice.add_stop([first.token], budget)?;
        if first.source != self.here.id || !self.further.is_empty() {
            set = self.gather(first, id, sets, budget)?;
        }
        self.trail[self.here.id.index() % TRAIL] = self.here;
        self.here = Stop {
            id,
            position: first.position,
            set,
            accepts: sets.accepts(self.settings.cfg, set),
            previous_end: self.lattice.lexeme(first.token).end,
        };
        Ok(true)
    }

    /// Lets the tokens arrive at the stop `id` that do so with `first`, and returns their set.
    #[inline(never)]
    fn gather(
        &mut self,
        first: Arrival,
        id: SetId,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let mut set = first.to;
        loop {
            self.nearest = self.further.pop().map(|Reverse(next)| next);
            let Some(next) = self.nearest.filter(|it| it.position == first.position) else { break };
            set = sets.union(self.settings.cfg, set, next.to, budget)?;
            self.lattice.join(next.token, first.token);
            self.arrivals.push(next);
        }
        while self.landed.front().is_some_and(|&(at, _)| at + TRAIL as u32 <= id) {
            self.landed.pop_front();
        }
        let passers = self.arrivals.iter().filter(|arrival| arrival.source != self.here.id);
        self.landed.extend(passers.map(|arrival| (id, arrival.token)));
        Ok(set)
    }

    /// Makes `stop` the newest again, with no token on its way. It must be one of the
    /// [`recent`](Self::recent) ones, or else have the id of the first.
    pub fn go_back(&mut self, stop: Stop) {
        for &(_, token) in self.landed.iter().rev().take_while(|&&(at, _)| at > stop.id) {
            self.lattice.remove(token);
        }
        self.landed.clear();
        self.lattice.truncate(stop.id);
        self.here = stop;
        self.arrivals.clear();
        self.forget_trail();
        self.drop_tokens_on_their_way();
        self.has_end = false;
    }

    /// Lets no later repair start before the newest stop.
    pub fn forget_trail(&mut self) {
        self.trail_start = self.here.id;
    }
}
