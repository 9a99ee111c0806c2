//! The LALR(1) automaton of the whole grammar.
//!
//! It has every conflict of the canonical LR(1) automaton, at a fraction of the states. The search
//! weeds out those that it has besides.

use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::{
    rules::{DotId, Rules, Slot, Sym, Terminals},
    work::{Halt, Work, set_bytes},
};
use crate::base::{
    flat::{Buckets, Interner},
    ids::{self, IdVec, id_types},
};

id_types! {
    pub(super) struct StateId;

    /// A set of the terminals that may come after a rule in some state.
    struct FollowId;
}

/// What a parser puts on its stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    Shown(Sym),
    Nulled(Sym),
}

fn labels(slot: Slot) -> impl Iterator<Item = Label> {
    let shown = slot.may_show.then_some(Label::Shown(slot.symbol));
    shown.into_iter().chain(slot.may_null.then_some(Label::Nulled(slot.symbol)))
}

struct State {
    /// First the kernel in order, whose dots have passed something, and then the predicted dots.
    items: Vec<(DotId, FollowId)>,
    kernel: usize,
    /// The variants of one predicted symbol share what may follow.
    predicted: HashMap<Sym, FollowId>,
    targets: HashMap<Label, StateId>,
}

pub(super) struct Lalr {
    states: IdVec<StateId, State>,
    follows: IdVec<FollowId, Terminals>,
    /// The states that predict each symbol.
    predicting: Buckets<Sym, StateId>,
}

/// A dot in a state.
#[derive(Clone, Copy)]
pub(super) struct StateDot<'a> {
    pub dot: DotId,
    /// What may come after its rule.
    pub follow: &'a Terminals,
}

impl Lalr {
    pub fn new(rules: &Rules, work: &mut Work) -> Result<Self, Halt> {
        let mut states: IdVec<StateId, State> = IdVec::new();
        let mut follows = IdVec::new();
        let mut kernels: Interner<StateId, DotId> = Interner::default();
        let mut last = kernels.intern(&[]).0;
        while states.next_key() <= last {
            let mut state = State::new(rules, &kernels[states.next_key()], &mut follows);
            work.spend(state.items.len() * (1 + rules.symbols.end.index() / 512))?;
            let mut moved: IndexMap<Label, Vec<DotId>> = IndexMap::new();
            for &(dot, _) in &state.items {
                for label in rules.dots[dot].next.into_iter().flat_map(labels) {
                    moved.entry(label).or_default().push(dot + 1);
                }
            }
            for (label, mut kernel) in moved {
                kernel.sort_unstable();
                let (target, _) = kernels.intern(&kernel);
                last = last.max(target);
                state.targets.insert(label, target);
            }
            work.hold(state.bytes(rules))?;
            states.push(state);
        }
        let predictions = states.iter_enumerated();
        let predictions =
            predictions.flat_map(|(id, it)| it.predicted.keys().map(move |&symbol| (symbol, id)));
        let predicting = Buckets::new(rules.symbols.len(), predictions);
        let mut automaton = Self { states, follows, predicting };
        automaton.find_follows(rules, work)?;
        Ok(automaton)
    }

    fn find_follows(&mut self, rules: &Rules, work: &mut Work) -> Result<(), Halt> {
        let mut flows = Vec::new();
        for state in &self.states {
            work.hold(state.items.len() * 3 * size_of::<(FollowId, FollowId)>())?;
            for &(dot, follow) in &state.items {
                let Some(slot) = rules.dots[dot].next else { continue };
                for label in labels(slot) {
                    let target = &self.states[state.targets[&label]];
                    let index = target.items[..target.kernel].partition_point(|item| item.0 <= dot);
                    flows.push((follow, target.items[index].1));
                }
                if let Some(&inner) = state.predicted.get(&slot.symbol).filter(|_| slot.may_show) {
                    self.follows[inner].union_with(&rules.dots[dot + 1].first);
                    if rules.may_end(dot + 1) {
                        flows.push((follow, inner));
                    }
                }
            }
        }
        let flows = Buckets::new(self.follows.len(), flows.iter().copied());
        let mut changed: Vec<FollowId> = ids::all(self.follows.len()).rev().collect();
        let mut is_queued: IdVec<FollowId, bool> = ids::filled(true, self.follows.len());
        while let Some(from) = changed.pop() {
            work.spend(1 + flows[from].len() / 16)?;
            is_queued[from] = false;
            let terminals = self.follows[from].clone();
            for &to in &flows[from] {
                if !terminals.is_subset(&self.follows[to]) {
                    self.follows[to].union_with(&terminals);
                    if !std::mem::replace(&mut is_queued[to], true) {
                        changed.push(to);
                    }
                }
            }
        }
        Ok(())
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        ids::all(self.states.len())
    }

    /// The kernel comes first.
    pub fn items(&self, state: StateId) -> impl Iterator<Item = StateDot<'_>> {
        let items = self.states[state].items.iter();
        items.map(|&(dot, follow)| StateDot { dot, follow: &self.follows[follow] })
    }

    pub fn predicting(&self, symbol: Sym) -> &[StateId] {
        &self.predicting[symbol]
    }

    /// What may follow a symbol that begins in a state, if it can begin there.
    pub fn follow(&self, state: StateId, symbol: Sym) -> Option<&Terminals> {
        self.states[state].predicted.get(&symbol).map(|&follow| &self.follows[follow])
    }

    /// Each state that a state leads to, with the symbol that shows on the way if one does.
    pub fn exits(&self, state: StateId) -> impl Iterator<Item = (Option<Sym>, StateId)> {
        self.states[state].targets.iter().map(|(&label, &target)| match label {
            Label::Shown(symbol) => (Some(symbol), target),
            Label::Nulled(_) => (None, target),
        })
    }

    /// The dots of a state after which `symbol` may show.
    pub fn waiting_for<'a>(
        &'a self,
        state: StateId,
        symbol: Sym,
    ) -> impl Iterator<Item = DotId> + 'a {
        let target = self.states[state].targets.get(&Label::Shown(symbol));
        let kernel = target.map(|&it| &self.states[it].items[..self.states[it].kernel]);
        kernel.into_iter().flatten().map(|&(dot, _)| dot - 1_u32)
    }

    /// The states that filling a slot leads to.
    pub fn targets(&self, state: StateId, slot: Slot) -> impl Iterator<Item = StateId> {
        labels(slot).filter_map(move |label| self.states[state].targets.get(&label).copied())
    }
}

impl State {
    /// About how much memory it takes, with its sets of terminals.
    fn bytes(&self, rules: &Rules) -> usize {
        let sets = self.kernel + self.predicted.len();
        2 * size_of::<Self>()
            + self.items.capacity() * size_of::<(DotId, FollowId)>()
            + self.predicted.allocation_size()
            + self.targets.allocation_size()
            + sets * set_bytes(rules.symbols.end.index())
    }

    /// An empty kernel is that of the first state.
    fn new(rules: &Rules, kernel: &[DotId], follows: &mut IdVec<FollowId, Terminals>) -> Self {
        let mut fresh = || follows.push_and_get_key(rules.symbols.no_terminals());
        let mut items: Vec<_> = kernel.iter().map(|&dot| (dot, fresh())).collect();
        let mut predicted = HashMap::new();
        let goal = kernel.is_empty().then_some(rules.symbols.goal);
        let seeds = kernel.iter().filter_map(|&dot| wanted(rules, dot)).chain(goal);
        for symbol in predictions(rules, seeds, None) {
            let follow = fresh();
            predicted.insert(symbol, follow);
            items.extend(rules.variants[symbol].iter().map(|&dot| (dot, follow)));
        }
        Self { items, kernel: kernel.len(), predicted, targets: HashMap::new() }
    }
}

/// The nonterminal that may show after a dot.
pub(super) fn wanted(rules: &Rules, dot: DotId) -> Option<Sym> {
    let slot = rules.dots[dot].next?;
    (slot.may_show && !rules.symbols.is_terminal(slot.symbol)).then_some(slot.symbol)
}

/// The nonterminals that `seeds` predict, and the seeds, if none may be reached by way of `except`.
pub(super) fn predictions(
    rules: &Rules,
    seeds: impl Iterator<Item = Sym>,
    except: Option<Sym>,
) -> IndexSet<Sym> {
    let mut symbols: IndexSet<Sym> = seeds.filter(|&symbol| Some(symbol) != except).collect();
    let mut done = 0;
    while let Some(&symbol) = symbols.get_index(done) {
        let inner = rules.variants[symbol].iter().filter_map(|&dot| wanted(rules, dot));
        symbols.extend(inner.filter(|&symbol| Some(symbol) != except));
        done += 1;
    }
    symbols
}
