//! The shortest sentences in which a parser has to take one step of a conflict.
//!
//! From the step's dot, a search goes backwards through the automaton to the start: over a slot to a
//! state before, or from the start of a rule to a dot that waits for its symbol. Slots that it passes
//! come before the conflict, and what is left of each rule comes after. A way counts only if what
//! comes after begins with the token that the two steps have in common.

use std::{cmp::Reverse, collections::BinaryHeap};

use hashbrown::HashMap;

use super::{
    automaton::{Lalr, StateId},
    conflicts::DotMove,
    phrases::TOO_LONG,
    rules::{DotId, Rules, Sym},
    work::{Halt, Work},
};
use crate::base::{
    flat::Buckets,
    ids::{self, IdVec},
};

/// The terminals of a sentence, and how many of them come before the conflict.
pub(super) struct Sentence {
    pub terminals: Vec<Sym>,
    pub before: usize,
}

pub(super) struct Contexts<'a> {
    rules: &'a Rules,
    automaton: &'a Lalr,
    /// The states that lead to each, and whether a symbol shows on the way.
    sources: Buckets<StateId, (StateId, bool)>,
    /// The fewest tokens that lead to each state.
    distances: IdVec<StateId, usize>,
}

/// How far a way has come.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Station {
    state: StateId,
    dot: DotId,
    /// Whether nothing comes after the conflict yet.
    owes_token: bool,
}

/// A way, as what it adds to an earlier one.
struct Way {
    earlier: Option<usize>,
    station: Station,
    left: Option<Sym>,
    right: Vec<Sym>,
    length: usize,
}

impl<'a> Contexts<'a> {
    pub fn new(rules: &'a Rules, automaton: &'a Lalr, work: &mut Work) -> Result<Self, Halt> {
        let states = automaton.states().count();
        let mut distances = ids::filled(usize::MAX, states);
        let mut edges = Vec::new();
        let mut queue = BinaryHeap::from([Reverse((0, StateId::new(0)))]);
        while let Some(Reverse((distance, state))) = queue.pop() {
            if distances[state] != usize::MAX {
                continue;
            }
            distances[state] = distance;
            let known = edges.len();
            for (shown, target) in automaton.exits(state) {
                edges.push((target, (state, shown.is_some())));
                let further = distance + shown.map_or(0, |symbol| rules.phrases.length(symbol));
                if distances[target] == usize::MAX {
                    queue.push(Reverse((further, target)));
                }
            }
            work.spend(1)?;
            work.hold((edges.len() - known) * 4 * size_of::<(StateId, StateId)>())?;
        }
        edges.sort_unstable();
        let sources = Buckets::new(states, edges.iter().copied());
        Ok(Self { rules, automaton, sources, distances })
    }

    /// A search for the sentences that take `step` in `state`, with `token` next.
    pub fn walk(&self, state: StateId, step: DotMove, token: Sym) -> Walk<'_> {
        let mut walk = Walk {
            contexts: self,
            openings: Openings::new(self.rules, token),
            ways: Vec::new(),
            queue: BinaryHeap::new(),
            visits: HashMap::new(),
        };
        let station = |dot| Station { state, dot, owes_token: true };
        match step {
            DotMove::Close(dot) => walk.go_on(None, station(dot), dot),
            DotMove::Null(dot) => walk.go_on(None, station(dot), dot + 1),
            DotMove::Read(dot) => {
                if let Some(right) = walk.openings.at(dot) {
                    walk.add(None, Station { owes_token: false, ..station(dot) }, None, right);
                }
            }
        }
        walk
    }
}

/// Gives sentences from the shortest on.
pub(super) struct Walk<'a> {
    contexts: &'a Contexts<'a>,
    openings: Openings<'a>,
    ways: Vec<Way>,
    /// By the fewest tokens of a sentence that goes this way.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    visits: HashMap<Station, usize>,
}

impl Walk<'_> {
    /// By how many ways a station may be left, and so how many sentences there can be.
    const WAYS: usize = 8;

    pub fn next(&mut self, work: &mut Work) -> Result<Option<Sentence>, Halt> {
        let Contexts { rules, automaton, sources, .. } = self.contexts;
        while let Some(Reverse((_, index))) = self.queue.pop() {
            let station @ Station { state, dot, .. } = self.ways[index].station;
            let visits = self.visits.entry(station).or_default();
            *visits += 1;
            if *visits > Self::WAYS {
                continue;
            }
            let known = self.ways.len();
            if let Some(slot) = rules.before(dot).next() {
                for &(source, shows) in &sources[state] {
                    let left = shows.then_some(slot.symbol);
                    let station = Station { state: source, dot: dot - 1_u32, ..station };
                    self.add(Some(index), station, left, Vec::new());
                }
            } else if rules.dots[dot].rule.is_none() {
                return Ok(Some(self.sentence(index)));
            } else {
                for outer in automaton.waiting_for(state, rules.dots[dot].lhs) {
                    self.go_on(Some(index), Station { dot: outer, ..station }, outer + 1);
                }
            }
            work.spend(1 + self.ways.len() - known)?;
            work.hold((self.ways.len() - known) * 3 * size_of::<Way>())?;
        }
        Ok(None)
    }

    /// Adds the ways to `station` on which the slots from `rest` on come after the conflict.
    fn go_on(&mut self, earlier: Option<usize>, station: Station, rest: DotId) {
        let rules = self.contexts.rules;
        if !station.owes_token {
            return self.add(earlier, station, None, rules.needed_from(rest).collect());
        }
        if rules.may_end(rest) {
            self.add(earlier, station, None, Vec::new());
        }
        if let Some(right) = self.openings.at_or_after(rest) {
            self.add(earlier, Station { owes_token: false, ..station }, None, right);
        }
    }

    fn add(
        &mut self,
        earlier: Option<usize>,
        station: Station,
        left: Option<Sym>,
        right: Vec<Sym>,
    ) {
        let Contexts { rules, distances, .. } = self.contexts;
        let added = left.iter().chain(&right).map(|&symbol| rules.phrases.length(symbol));
        let length = added.sum::<usize>() + earlier.map_or(0, |earlier| self.ways[earlier].length);
        if length < TOO_LONG {
            self.queue.push(Reverse((length + distances[station.state], self.ways.len())));
            self.ways.push(Way { earlier, station, left, right, length });
        }
    }

    fn sentence(&self, last: usize) -> Sentence {
        let ways =
            std::iter::successors(Some(&self.ways[last]), |way| Some(&self.ways[way.earlier?]));
        let ways: Vec<&Way> = ways.collect();
        let left: Vec<Sym> = ways.iter().filter_map(|way| way.left).collect();
        let right: Vec<Sym> = ways.iter().rev().flat_map(|way| &way.right).copied().collect();
        let phrases = &self.contexts.rules.phrases;
        let mut terminals = phrases.terminals(&left);
        let before = terminals.len();
        terminals.extend(phrases.terminals(&right));
        Sentence { terminals, before }
    }
}

/// The shortest phrases that begin with one token.
struct Openings<'a> {
    rules: &'a Rules,
    /// For each symbol that has one: its length, and the dot of its first child unless it is the token.
    best: HashMap<Sym, (usize, Option<DotId>)>,
}

impl<'a> Openings<'a> {
    fn new(rules: &'a Rules, token: Sym) -> Self {
        let mut best = HashMap::new();
        let mut queue = BinaryHeap::from([Reverse((1, None, token))]);
        while let Some(Reverse((length, dot, symbol))) = queue.pop() {
            if best.contains_key(&symbol) {
                continue;
            }
            best.insert(symbol, (length, dot));
            for &dot in &rules.starts[symbol] {
                let length = length + rules.dots[dot + 1].length;
                queue.push(Reverse((length, Some(dot), rules.dots[dot].lhs)));
            }
        }
        Self { rules, best }
    }

    /// The token, and the symbols that finish the rule of `dot`, whose next slot begins with it.
    fn at(&self, dot: DotId) -> Option<Vec<Sym>> {
        let mut dots = vec![dot];
        while let Some(inner) = self.best.get(&self.rules.next(dots[dots.len() - 1]))?.1 {
            dots.push(inner);
        }
        let token = self.rules.next(dots[dots.len() - 1]);
        let rest = dots.iter().rev().flat_map(|&dot| self.rules.needed_from(dot + 1));
        Some([token].into_iter().chain(rest).collect())
    }

    /// As [`at`](Self::at), but slots may be nulled before the one that begins with the token.
    fn at_or_after(&self, mut dot: DotId) -> Option<Vec<Sym>> {
        loop {
            let slot = self.rules.dots[dot].next?;
            if slot.may_show && self.best.contains_key(&slot.symbol) {
                return self.at(dot);
            } else if !slot.may_null {
                return None;
            }
            dot = dot + 1;
        }
    }
}
