//! The rules that are open at the end of a lattice.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
    fmt,
};

use bocage_grammar::{Grammar, Rule, Symbol};
use hashbrown::HashSet;

use super::{Prefix, Tracker, contexts::Origins};
use crate::{
    api::parser::Engine,
    base::{
        ids::{CfgSymbol, IdVec, SetId},
        limits::{Budget, Limit},
    },
    store::lattice::Lattice,
};

/// A rule that has begun, and that the next token may be part of.
///
/// It displays with a dot before the slot that is being filled: `Pair: Key ':' • Value`.
#[derive(Clone, Copy)]
pub struct OpenRule<'g> {
    grammar: &'g Grammar,
    rule: &'g Rule,
    slot: usize,
    start: usize,
}

impl<'g> OpenRule<'g> {
    /// The rule.
    pub fn rule(&self) -> &'g Rule {
        self.rule
    }

    /// The nonterminal on its left side.
    pub fn symbol(&self) -> &'g Symbol {
        &self.grammar[self.rule.symbol()]
    }

    /// That symbol's name.
    pub fn name(&self) -> &'g str {
        self.symbol().name()
    }

    /// The index among the rule's [slots](Rule::slots) of the one that would hold the next token.
    pub fn slot(&self) -> usize {
        self.slot
    }

    /// Where its first token starts.
    pub fn start(&self) -> usize {
        self.start
    }
}

impl fmt::Display for OpenRule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.name())?;
        self.rule.slots().iter().enumerate().try_for_each(|(index, slot)| {
            let dot = if index == self.slot { "• " } else { "" };
            write!(f, " {dot}{}", self.grammar[slot.symbol()].name())
        })
    }
}

impl fmt::Debug for OpenRule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} @{}", self.start)
    }
}

/// A tracker that follows a lattice. It reads only when asked to, and goes on from where it was.
pub(crate) struct RuleChart {
    tracker: Tracker,
    /// The tracker's set for each stop. It keeps those of stops that have been taken back.
    sets: IdVec<SetId, SetId>,
    /// For each of its sets, where the tokens that leave it start.
    starts: IdVec<SetId, u32>,
    /// A stop that no token passes over.
    settled: SetId,
}

impl RuleChart {
    pub fn new(grammar: &Grammar) -> Self {
        let mut tracker = Tracker::new(grammar);
        tracker.contexts.origins = Origins::Few;
        Self { tracker, sets: IdVec::new(), starts: IdVec::new(), settled: SetId::FIRST }
    }

    /// Says that no token passes over `stop`, and forgets the stops after it.
    pub fn settle(&mut self, stop: SetId) {
        if stop.index() < self.sets.len() {
            self.sets.truncate(stop.index() + 1);
            self.settled = stop;
        }
    }

    /// Catches up with the newest stop of `lattice`.
    pub fn read(
        &mut self,
        engine: &Engine,
        lattice: &Lattice,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (grammar, cfg) = (&engine.compiled.grammar, engine.general.cfg());
        let mut on_their_way = BinaryHeap::new();
        let mut arrivals: Vec<(SetId, CfgSymbol)> = Vec::new();
        for stop in (self.settled.index()..=lattice.newest().index()).map(SetId::new) {
            arrivals.clear();
            while let Some(&Reverse((to, from, terminal))) = on_their_way.peek()
                && to == stop
            {
                on_their_way.pop();
                arrivals.push((from, terminal));
            }
            if stop == self.sets.next_key() {
                let Tracker { chart, contexts, .. } = &self.tracker;
                let is_lost = |&(from, terminal): &_| !chart.prediction(from).has(terminal);
                let is_alone = on_their_way.is_empty() && !arrivals.is_empty();
                if is_alone && contexts.origins == Origins::Few && arrivals.iter().all(is_lost) {
                    // None of the few origins that were kept leads on.
                    *self = Self { tracker: Tracker::new(grammar), ..Self::new(grammar) };
                    return self.read(engine, lattice, budget);
                }
                budget.push(&mut self.sets.raw, self.tracker.next_set())?;
                budget.push(&mut self.starts.raw, 0)?;
                self.tracker.add_set(grammar, cfg, arrivals.iter().copied(), budget)?;
            }
            for (token, to) in lattice.arrived_from(stop) {
                self.starts[self.sets[stop]] = token.start;
                on_their_way.push(Reverse((to, self.sets[stop], token.terminal)));
            }
        }
        Ok(())
    }

    /// The rules that have begun before the newest stop, and may hold a token that leaves it.
    pub fn open_rules<'g>(&self, engine: &'g Engine) -> Vec<OpenRule<'g>> {
        let newest = self.sets.next_key() - 1;
        let predicted = self.tracker.chart.prediction(self.sets[newest]);
        let expected = engine.general.cfg().terminals().filter(|&terminal| predicted.has(terminal));
        self.rules_around(engine, expected.map(|terminal| (newest, terminal)), newest, &[])
    }

    /// The user's rules that may hold one of the `next` terminals, each with the stop that it
    /// leaves, and that start at a stop before `cursor`. `typed` says where tokens start at stops
    /// that none may have left yet. The later start comes first, and then the inner rule.
    pub fn rules_around<'g>(
        &self,
        engine: &'g Engine,
        next: impl Iterator<Item = (SetId, CfgSymbol)>,
        cursor: SetId,
        typed: &[(SetId, usize)],
    ) -> Vec<OpenRule<'g>> {
        let (compiled, cfg) = (&*engine.compiled, engine.general.cfg());
        let grammar = &compiled.grammar;
        let cursor = self.sets.get(cursor).copied().unwrap_or(self.tracker.next_set());
        let start_of = |set| match typed.binary_search_by_key(&set, |&(stop, _)| self.sets[stop]) {
            Ok(index) => typed[index].1,
            Err(_) => self.starts[set] as usize,
        };
        let mut queue: VecDeque<_> = next.map(|(stop, symbol)| (self.sets[stop], symbol)).collect();
        let mut seen: HashSet<_> = queue.iter().copied().collect();
        let (mut listed, mut rules) = (HashSet::new(), Vec::new());
        while let Some((set, symbol)) = queue.pop_front() {
            for Prefix { dot, origin } in self.tracker.chart.waiting(cfg, set, symbol) {
                let dot = cfg.dot(dot);
                if seen.insert((origin, dot.lhs)) {
                    queue.push_back((origin, dot.lhs));
                }
                let (rule, passed) = (compiled.rule(dot.user), &compiled.dots[dot.user]);
                // Any `E` might turn out to be the start of `E: E '+' E`. Nothing in the text says so.
                let is_guess = origin == set && passed.symbol == rule.symbol();
                let is_hidden = rule.is_transparent() || grammar[rule.symbol()].is_helper();
                if origin < cursor && !is_guess && !is_hidden && listed.insert((dot.user, origin)) {
                    let (slot, start) = (passed.passed as usize - 1, start_of(origin));
                    rules.push(OpenRule { grammar, rule, slot, start });
                }
            }
        }
        rules.sort_by_key(|rule| Reverse(rule.start));
        rules
    }
}
