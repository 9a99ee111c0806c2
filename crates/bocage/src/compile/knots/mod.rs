//! The cycles of a grammar, as small graphs that do not depend on the input.
//!
//! A *unit* is a rule with one slot visible and all others nulled, so that parent and child have the
//! same span. A *knot* is a set of symbols that all lead to each other by units, and those units are
//! its *steps*. A member's *exits* are its other derivations.
//!
//! Whatever the span, a member derives it by a *path* of steps to some member, and then by an exit
//! of that one. So a forest need only hold the exits and say which member leads to which: a
//! *crossing*. The paths, of which there can be exponentially many, belong to the grammar. No path
//! meets a symbol of the user's twice. A helper may come again, and every loop passes a symbol that
//! is not one.

mod closure;
mod count;
mod paths;

use std::sync::OnceLock;

use bocage_grammar::Grammar;
pub(crate) use closure::{Closure, Unbounded};
use fixedbitset::FixedBitSet;
use num_bigint::BigUint;
pub(crate) use paths::{BestPaths, PathScores};

use super::{Cfg, cfg::components};
use crate::base::{
    flat::Buckets,
    ids::{self, CfgSymbol, IdVec, UserDot, id_types},
};

id_types! {
    /// A [`Knot`].
    pub(crate) struct KnotId;

    /// A symbol, by its place in its knot.
    pub(crate) struct Member;

    /// A [`KnotStep`], by its place in its knot.
    pub(crate) struct StepId;
}

/// A rule of `parent` in which only `child` is visible.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    /// The dot after the child.
    pub dot: UserDot,
    pub parent: CfgSymbol,
    pub child: CfgSymbol,
}

/// A unit within a knot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KnotStep {
    /// The dot after the child.
    pub dot: UserDot,
    pub from: Member,
    pub to: Member,
}

/// Stands for all paths from one member down to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Crossing {
    pub knot: KnotId,
    pub from: Member,
    pub to: Member,
}

#[derive(Debug)]
pub(crate) struct Knot {
    pub symbols: IdVec<Member, CfgSymbol>,
    is_helper: IdVec<Member, bool>,
    pub steps: IdVec<StepId, KnotStep>,
    pub leaving: Buckets<Member, StepId>,
    arriving: Buckets<Member, StepId>,
    /// The numbers of paths, by their last member and then their first.
    counts: IdVec<Member, OnceLock<IdVec<Member, BigUint>>>,
}

#[derive(Debug)]
pub(crate) struct Knots {
    pub list: IdVec<KnotId, Knot>,
    places: IdVec<CfgSymbol, Option<(KnotId, Member)>>,
    /// The units that are no steps.
    pub other_units: Vec<Unit>,
    /// Every symbol, after those that its other units lead to. A knot's members are side by side.
    pub order: Vec<CfgSymbol>,
}

impl Knots {
    pub fn new(grammar: &Grammar, cfg: &Cfg) -> Self {
        let units = units(cfg);
        let edges: Vec<_> = units.iter().map(|unit| (unit.parent, unit.child)).collect();
        let mut places: IdVec<CfgSymbol, _> = ids::filled(None, cfg.len());
        let mut members: IdVec<KnotId, Vec<CfgSymbol>> = IdVec::new();
        let mut order = Vec::with_capacity(cfg.len());
        for mut component in components(cfg.len(), &edges) {
            component.sort_unstable();
            order.extend(&component);
            if cfg.cycle[component[0]].is_some() {
                for (index, &symbol) in component.iter().enumerate() {
                    places[symbol] = Some((members.next_key(), Member::new(index)));
                }
                members.push(component);
            }
        }

        let mut steps: IdVec<KnotId, Vec<KnotStep>> = ids::filled(Vec::new(), members.len());
        let mut other_units = Vec::new();
        for unit in units {
            match (places[unit.parent], places[unit.child]) {
                (Some((knot, from)), Some((other, to))) if knot == other => {
                    steps[knot].push(KnotStep { dot: unit.dot, from, to });
                }
                _ => other_units.push(unit),
            }
        }
        let list = members.into_iter().zip(steps).map(|(symbols, steps)| {
            let is_helper = symbols.iter().map(|&symbol| grammar[cfg.user[symbol]].is_helper());
            Knot::new(is_helper.collect(), symbols.into(), steps.into())
        });
        Self { list: list.collect(), places, other_units, order }
    }

    /// The knot of a symbol that can derive itself, and its place there.
    #[inline]
    pub fn place(&self, symbol: CfgSymbol) -> Option<(KnotId, Member)> {
        self.places[symbol]
    }

    /// Both symbols must be in one knot.
    pub fn crossing(&self, from: CfgSymbol, to: CfgSymbol) -> Crossing {
        let [(knot, from), (_, to)] =
            [from, to].map(|symbol| self.places[symbol].expect("a crossing lies in a knot"));
        Crossing { knot, from, to }
    }
}

fn units(cfg: &Cfg) -> Vec<Unit> {
    let mut units = Vec::new();
    for parent in cfg.symbols() {
        for &first in &cfg.rules_of[parent] {
            let slots = cfg.dots[first..].iter().take_while(|dot| dot.next.is_some());
            let needed = slots.clone().filter(|dot| !dot.skippable).count();
            for slot in slots.filter(|dot| needed == usize::from(!dot.skippable)) {
                if let Some(child) = slot.next {
                    units.push(Unit { dot: slot.user + 1, parent, child });
                }
            }
        }
    }
    units
}

impl Knot {
    fn new(
        is_helper: IdVec<Member, bool>,
        symbols: IdVec<Member, CfgSymbol>,
        steps: IdVec<StepId, KnotStep>,
    ) -> Self {
        let all = || ids::all::<StepId>(steps.len());
        let leaving = Buckets::new(symbols.len(), all().map(|id| (steps[id].from, id)));
        let arriving = Buckets::new(symbols.len(), all().map(|id| (steps[id].to, id)));
        let counts = ids::filled(OnceLock::new(), symbols.len());
        Self { symbols, is_helper, steps, leaving, arriving, counts }
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.symbols.len()
    }

    /// An empty set of members.
    pub fn no_members(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.len())
    }

    /// Notes in `banned` that a path has met `member`.
    pub fn meet(&self, member: Member, banned: &mut FixedBitSet) {
        if !self.is_helper[member] {
            banned.insert(member.index());
        }
    }

    /// The members that have a path to one of `targets` with nothing banned on it.
    pub fn leading_to(
        &self,
        targets: impl IntoIterator<Item = Member>,
        banned: &FixedBitSet,
    ) -> FixedBitSet {
        let mut reached = self.no_members();
        let mut stack: Vec<Member> = targets.into_iter().collect();
        while let Some(member) = stack.pop() {
            if !banned.contains(member.index()) && !reached.put(member.index()) {
                stack.extend(self.arriving[member].iter().map(|&step| self.steps[step].from));
            }
        }
        reached
    }

    /// Cuts the loops out of a walk that starts at `from`, as its steps come.
    pub fn without_loops(&self, from: Member, walk: impl Iterator<Item = StepId>) -> Vec<StepId> {
        let mut path: Vec<StepId> = Vec::new();
        for step in walk {
            let to = self.steps[step].to;
            let earlier = path.iter().position(|&other| self.steps[other].to == to);
            match earlier {
                _ if self.is_helper[to] => path.push(step),
                _ if to == from => path.clear(),
                Some(index) => path.truncate(index + 1),
                None => path.push(step),
            }
        }
        path
    }
}
