//! The LR(0) automaton, built one state at a time as inputs reach it.
//!
//! States carry no lookahead, which keeps them few and quick to make, and lets forked stacks meet
//! again. A rule is closed only before a terminal that can follow its symbol somewhere, so a state
//! may expect terminals that the stack below it cannot take.

use std::{
    cell::Cell,
    hash::{Hash, Hasher},
    sync::Arc,
};

use bocage_grammar::{RuleId, SymbolId};
use hashbrown::HashMap;

use super::{
    Few, Halt, LrGrammar,
    append::Append,
    bit_sets::{BitSets, BitsId},
    cells::Conflict,
    lookahead::{self, Bits},
    peek::Peeks,
    table::{ClosingId, ConflictId, State, Table},
};
use crate::{
    base::{
        flat::Interner,
        ids::{CfgDot, CfgSymbol, IdVec, UserDot, id_types},
        limits::{Budget, Limit},
    },
    compile::Shape,
    plan::Reason,
    scan::Shortlist,
    store::islands::{ChainId, Chains},
};

id_types! {
    /// The rules that may begin in some state.
    struct ForecastId;
}

/// One of the things that a state has under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Underway {
    /// `visible` says whether the rule has matched anything. One that never does is not closed but
    /// nulled.
    Rule {
        dot: CfgDot,
        visible: bool,
    },
    BeforeStart,
    AfterStart,
}

/// The dots alone nearly always tell kernels apart.
impl Hash for Underway {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Self::Rule { dot, .. } = self {
            dot.hash(state);
        }
    }
}

/// A rule that a state can close, perhaps after nulling the rest of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Closing {
    pub rule: RuleId,
    pub shape: Shape,
    pub dot: CfgDot,
    pub user_dot: UserDot,
    pub lhs: CfgSymbol,
    /// The slots before the dot, and those after it.
    pub passed: u32,
    pub nulled: u32,
}

#[derive(Clone, Debug)]
pub(super) struct StateInfo {
    /// The symbol that leads here.
    pub symbol: CfgSymbol,
    pub user_symbol: SymbolId,
    /// The terminals that it can take without closing a rule, the end of the input among them.
    pub reads: BitsId,
    /// Those, and the ones before which it may close a rule.
    pub expected: BitsId,
    /// If its symbol is a terminal and conflicts are decided: all that can follow that anywhere.
    /// Otherwise the same as `expected`.
    followers: BitsId,
    /// Where its part of [`Automaton::closings`] begins and ends.
    closings: (u32, u32),
    /// What building it costs, in the steps of [`Credit`](super::credit::Credit).
    pub weight: u32,
    /// If it stands after the items of a counted list: the state that it last lay on, and the one that
    /// one more item then led to, provided that this expects the same.
    pub longer: Cell<Option<(State, State)>>,
    forecast: ForecastId,
}

impl StateInfo {
    /// The terminals that compete after a token has led here.
    #[inline(always)]
    pub fn candidates(&self, has_decided: bool) -> BitsId {
        // A reading that lost by priority might have expected a better token, and tokens count
        // first. So from then on the token must beat all that could follow the one before.
        if has_decided { self.followers } else { self.expected }
    }

    #[inline(always)]
    pub fn closings(&self) -> impl ExactSizeIterator<Item = ClosingId> + use<> {
        (self.closings.0 as usize..self.closings.1 as usize).map(ClosingId::new)
    }
}

#[derive(Debug)]
struct Forecast {
    /// One bit for each symbol whose rules may begin.
    symbols: Box<Bits>,
    /// The first dots of those of the rules that may begin by nulling a symbol.
    null_first: Box<[CfgDot]>,
}

#[derive(Debug)]
pub(crate) struct Automaton {
    pub(super) grammar: Arc<LrGrammar>,
    pub(super) table: Table,
    pub(super) states: IdVec<State, StateInfo>,
    pub(super) closings: IdVec<ClosingId, Closing>,
    pub(super) conflicts: IdVec<ConflictId, Conflict>,
    pub(super) appends: Vec<Append>,
    pub(super) peeks: Peeks,
    pub(super) chains: Chains,
    /// For a state on top of another and a terminal: the chain that must be closed, and the state
    /// that it leads to.
    pub(super) chain_ends: HashMap<(State, State, CfgSymbol), (ChainId, State)>,
    /// See [`sure`](super::sure).
    pub(super) other_followers: HashMap<CfgSymbol, Vec<u64>>,
    kernels: Interner<State, Underway>,
    seeds: Interner<ForecastId, CfgSymbol>,
    forecasts: IdVec<ForecastId, Forecast>,
    pub(super) bits: BitSets,
    /// One for each set of terminals that tokens have been looked for among.
    pub(super) shortlists: IdVec<BitsId, Option<Box<Shortlist>>>,
    /// What can follow each terminal, once that has been asked.
    followers: IdVec<CfgSymbol, Option<BitsId>>,
    bytes: usize,
}

impl Automaton {
    pub fn new(grammar: Arc<LrGrammar>) -> Self {
        Self {
            followers: vec![None; grammar.cfg().end.index()].into(),
            bits: BitSets::new(grammar.lookaheads.words()),
            table: Table::new(grammar.cfg().end.index() + 1, grammar.cfg().len()),
            grammar,
            states: IdVec::new(),
            closings: IdVec::new(),
            conflicts: IdVec::new(),
            appends: Vec::new(),
            peeks: Peeks::default(),
            chains: Chains::default(),
            chain_ends: HashMap::new(),
            other_followers: HashMap::new(),
            kernels: Interner::default(),
            seeds: Interner::default(),
            forecasts: IdVec::new(),
            shortlists: IdVec::new(),
            bytes: 0,
        }
    }

    /// What it has charged to budgets.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Charges for something that has just been added, so a limit leaves the automaton whole.
    pub(super) fn spend(&mut self, bytes: usize, budget: &mut Budget) -> Result<(), Limit> {
        self.bytes += bytes;
        budget.charge(bytes)?;
        budget.tick(bytes / 64)
    }

    pub(super) fn start(&mut self, budget: &mut Budget) -> Result<State, Halt> {
        self.state(&[Underway::BeforeStart], self.grammar.cfg().end, budget)
    }

    /// Whether `state` can take `terminal` without closing a rule.
    #[inline(always)]
    pub(super) fn reads(&self, state: State, terminal: CfgSymbol) -> bool {
        self.bits.has(self.states[state].reads, terminal)
    }

    /// Whether a rule may be closed before `terminal`.
    #[inline(always)]
    pub(super) fn may_close(&self, closing: &Closing, terminal: CfgSymbol) -> bool {
        lookahead::has(self.grammar.lookaheads.follow(closing.lhs), terminal)
    }

    /// What can follow `terminal` anywhere.
    pub(super) fn followers(
        &mut self,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<BitsId, Limit> {
        let (id, bytes) = self.intern_followers(terminal);
        self.spend(bytes, budget)?;
        Ok(id)
    }

    /// The same, and the bytes that working it out took.
    fn intern_followers(&mut self, terminal: CfgSymbol) -> (BitsId, usize) {
        if let Some(known) = self.followers[terminal] {
            return (known, 0);
        }
        let bits = self.grammar.lookaheads.follow_of_terminal(self.grammar.cfg(), terminal);
        let (id, bytes) = self.intern_bits(&bits);
        self.followers[terminal] = Some(id);
        (id, bytes)
    }

    pub(super) fn is_start(&self, state: State) -> bool {
        self.kernel(state) == [Underway::BeforeStart]
    }

    pub(super) fn kernel(&self, state: State) -> &[Underway] {
        &self.kernels[state]
    }

    /// The dots of a state's kernel, each with whether its rule has matched anything.
    pub(super) fn kernel_dots(&self, state: State) -> impl Iterator<Item = (CfgDot, bool)> + Clone {
        self.kernel(state).iter().filter_map(|item| match *item {
            Underway::Rule { dot, visible } => Some((dot, visible)),
            _ => None,
        })
    }

    /// The dots of `state` that stand before `symbol`, as in [`kernel_dots`](Self::kernel_dots).
    pub(super) fn dots_before(
        &self,
        state: State,
        symbol: CfgSymbol,
    ) -> impl Iterator<Item = (CfgDot, bool)> {
        let cfg = self.grammar.cfg();
        let forecast = &self.forecasts[self.states[state].forecast];
        let own =
            self.kernel_dots(state).filter(move |&(dot, _)| cfg.dot(dot).next == Some(symbol));
        let fresh = self.grammar.begun_by[symbol].iter();
        let fresh = fresh.filter(|&&dot| lookahead::has(&forecast.symbols, cfg.dot(dot).lhs));
        own.chain(fresh.map(|&dot| (dot, false)))
    }

    /// The dots of `state` whose symbol may be nulled, as in [`kernel_dots`](Self::kernel_dots).
    pub(super) fn nulling_dots(&self, state: State) -> impl Iterator<Item = (CfgDot, bool)> {
        let own = self.kernel_dots(state).filter(|&(dot, _)| self.grammar.cfg().dot(dot).skippable);
        let fresh = self.forecasts[self.states[state].forecast].null_first.iter();
        own.chain(fresh.map(|&dot| (dot, false)))
    }

    /// The state after `symbol` has matched something, if `from` waits for it.
    pub(super) fn over(
        &mut self,
        from: State,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<State>, Halt> {
        let advanced = |(dot, _)| Underway::Rule { dot: dot + 1, visible: true };
        let mut kernel = Few::new();
        self.dots_before(from, symbol).for_each(|dot| kernel.push(advanced(dot)));
        if symbol == self.grammar.cfg().start && self.is_start(from) {
            kernel.push(Underway::AfterStart);
        }
        if kernel.is_empty() {
            return Ok(None);
        }
        kernel.sort_unstable();
        self.state(&kernel, symbol, budget).map(Some)
    }

    /// The state after nulling `symbol`, which `from` must allow.
    pub(super) fn over_null(
        &mut self,
        from: State,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<State, Halt> {
        let cfg = self.grammar.cfg();
        let mut kernel = Few::new();
        for (dot, visible) in self.dots_before(from, symbol) {
            if cfg.dot(dot).skippable && (visible || cfg.dot(dot + 1).next.is_some()) {
                kernel.push(Underway::Rule { dot: dot + 1, visible });
            }
        }
        kernel.sort_unstable();
        self.state(&kernel, symbol, budget)
    }

    fn state(
        &mut self,
        kernel: &[Underway],
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<State, Halt> {
        if let Some(state) = self.kernels.find(kernel) {
            return Ok(state);
        }
        let grammar = Arc::clone(&self.grammar);
        let (compiled, cfg, lookaheads) = (&grammar.compiled, grammar.cfg(), &grammar.lookaheads);
        let mut reads = Few::from_elem(0, lookaheads.words());
        let mut seeds = Few::new();
        let mut closings = Few::new();
        for &item in kernel {
            match item {
                Underway::BeforeStart => {
                    lookaheads.add_first(&mut reads, cfg.start);
                    seeds.push(cfg.start);
                }
                Underway::AfterStart => lookahead::insert(&mut reads, cfg.end),
                Underway::Rule { dot, visible } => {
                    let own = cfg.dot(dot);
                    seeds.extend(own.next);
                    for (nulled, (_, info)) in (0..).zip(cfg.onward(dot)) {
                        if let Some(next) = info.next {
                            lookaheads.add_first(&mut reads, next);
                        } else if visible {
                            let (user_dot, lhs) = (own.user, own.lhs);
                            let (rule, passed) =
                                (compiled.dots[user_dot].rule, compiled.dots[user_dot].passed);
                            let shape = compiled.shapes[rule.index()];
                            closings.push(Closing {
                                rule,
                                shape,
                                dot,
                                user_dot,
                                lhs,
                                passed,
                                nulled,
                            });
                        }
                    }
                }
            }
        }
        self.check_state(symbol, &closings)?;
        let mut expected = Few::from_slice(&reads);
        for closing in &closings {
            lookahead::include(&mut expected, lookaheads.follow(closing.lhs));
        }

        let (forecast, forecast_bytes) = self.forecast(seeds);
        let (reads, reads_bytes) = self.intern_bits(&reads);
        let (expected, expected_bytes) = self.intern_bits(&expected);
        let (followers, followers_bytes) = match symbol < cfg.end && grammar.decides {
            true => self.intern_followers(symbol),
            false => (expected, 0),
        };
        let first = self.closings.len() as u32;
        self.closings.extend(closings.iter().copied());
        self.states.push(StateInfo {
            symbol,
            user_symbol: cfg.user[symbol],
            reads,
            expected,
            followers,
            closings: (first, self.closings.len() as u32),
            weight: 1 + kernel.len() as u32 / 8,
            longer: Cell::new(None),
            forecast,
        });
        let (state, _) = self.kernels.intern(kernel);
        let own_bytes =
            2 * size_of::<StateInfo>() + size_of_val(kernel) + size_of_val(&closings[..]);
        let row_bytes = self.table.add_state(!self.seeds[forecast].is_empty());
        let bits_bytes = reads_bytes + expected_bytes + followers_bytes;
        self.spend(own_bytes + row_bytes + forecast_bytes + bits_bytes, budget)?;
        Ok(state)
    }

    /// Refuses a state that is reached over `symbol`, if only the general parser can do what it does.
    fn check_state(&self, symbol: CfgSymbol, closings: &[Closing]) -> Result<(), Halt> {
        let (grammar, cfg) = (&self.grammar.compiled.grammar, self.grammar.cfg());
        if cfg.cycle[symbol].is_some() {
            return Err(Halt::GaveUp(Reason::Cycle(cfg.user[symbol])));
        }
        if self.grammar.nested_greed.contains(&cfg.user[symbol]) {
            return Err(Halt::GaveUp(Reason::NestedGreed(cfg.user[symbol])));
        }
        let by_rule = closings.iter().find(|it| grammar[it.rule].is_dynamic()).map(|it| it.lhs);
        let by_token =
            (symbol < cfg.end && grammar[cfg.user[symbol]].is_dynamic()).then_some(symbol);
        match by_token.or(by_rule).filter(|_| self.grammar.avoids_dynamic) {
            Some(symbol) => Err(Halt::GaveUp(Reason::Dynamic(cfg.user[symbol]))),
            None => Ok(()),
        }
    }

    /// The set's id, and the bytes that adding it took.
    pub(super) fn intern_bits(&mut self, bits: &Bits) -> (BitsId, usize) {
        let (id, bytes) = self.bits.intern(bits);
        if bytes > 0 {
            self.shortlists.push(None);
        }
        (id, bytes)
    }

    /// What follows from waiting for `seeds`, and the bytes that adding it took.
    fn forecast(&mut self, mut seeds: Few<CfgSymbol>) -> (ForecastId, usize) {
        let cfg = self.grammar.cfg();
        seeds.retain(|&mut seed| seed > cfg.end);
        seeds.sort_unstable();
        seeds.dedup();
        let (id, is_new) = self.seeds.intern(&seeds);
        if !is_new {
            return (id, 0);
        }
        let mut symbols = vec![0; cfg.len().div_ceil(64)];
        let mut null_first = Vec::new();
        let mut bytes = size_of_val(&seeds[..]) + size_of_val(&symbols[..]) + 48;
        seeds.iter().for_each(|&seed| lookahead::insert(&mut symbols, seed));
        while let Some(symbol) = seeds.pop() {
            for &dot in &self.grammar.nested[symbol] {
                let info = cfg.dot(dot);
                if info.skippable {
                    null_first.push(dot);
                }
                if let Some(first) = info.next.filter(|&first| !lookahead::has(&symbols, first)) {
                    lookahead::insert(&mut symbols, first);
                    seeds.push(first);
                }
            }
        }
        bytes += size_of_val(&null_first[..]);
        self.forecasts.push(Forecast { symbols: symbols.into(), null_first: null_first.into() });
        (id, bytes)
    }
}
