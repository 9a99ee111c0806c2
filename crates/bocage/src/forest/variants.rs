//! The null variants of a rule that a vertex holds.
//!
//! A variant is given as its *demerits*: for each slot, whether it goes against the rule's
//! `null_ranking`. Variants compare as these rows do, and the lesser is better. There can be
//! exponentially many, so they are searched for and never listed.

use bocage_grammar::{NullRanking, SymbolId};
use hashbrown::HashSet;

use super::{Branches, Split};
use crate::{
    base::{
        flat::Interner,
        ids::{UserDot, id_types},
    },
    compile::Compiled,
    store::links::ChildKind,
};

id_types! {
    /// The demerits of the first slots of a rule.
    struct DemeritsId;
}

/// Whether passing the slot before `dot`, nulled or not, goes against the rule's `null_ranking`.
pub(crate) fn is_demerit(compiled: &Compiled, dot: UserDot, nulled: bool) -> bool {
    nulled == (compiled.rule(dot).null_ranking() == NullRanking::Low)
}

/// The prefixes that are known not to begin with some demerits. The children at a choice point share
/// most of theirs, and without this each would search them all again.
pub(crate) struct Misfits<V> {
    known: HashSet<(V, UserDot, DemeritsId)>,
    demerits: Interner<DemeritsId, bool>,
}

impl<V> Default for Misfits<V> {
    fn default() -> Self {
        Self { known: HashSet::new(), demerits: Interner::default() }
    }
}

pub(crate) struct Variants<'a, B: Branches> {
    pub forest: &'a B,
    pub compiled: &'a Compiled,
    pub misfits: &'a mut Misfits<B::Vertex>,
}

impl<B: Branches> Variants<'_, B> {
    /// The best variant of a vertex's rule that is past `floor`, or equal to it if so marked. It is
    /// empty if no slot can be nulled.
    pub fn best(
        &mut self,
        vertex: B::Vertex,
        dot: UserDot,
        floor: Option<(&[bool], bool)>,
    ) -> Option<Vec<bool>> {
        let compiled = self.compiled;
        let (grammar, slots) = (&compiled.grammar, compiled.rule(dot).slots());
        if !slots.iter().any(|slot| grammar[slot.symbol()].is_nullable()) {
            return Some(Vec::new());
        }
        let mut tops = Vec::new();
        self.forest.splits(vertex, dot, |split| tops.push(split));
        let mut admits = |start: &[bool]| self.admits(&tops, dot, start);
        let mut demerits = match floor {
            None => Vec::new(),
            Some((floor, true)) if admits(floor) => floor.to_vec(),
            Some((floor, _)) => {
                let turns = (0..floor.len()).rev().filter(|&slot| !floor[slot]);
                turns.map(|slot| [&floor[..slot], &[true]].concat()).find(|start| admits(start))?
            }
        };
        for slot in &slots[demerits.len()..] {
            let nullable = grammar[slot.symbol()].is_nullable();
            demerits.push(!nullable && is_demerit(compiled, dot, false));
            if nullable && !admits(&demerits) {
                demerits.pop();
                demerits.push(true);
            }
        }
        Some(demerits)
    }

    /// Whether no vertex at or below `vertex` has a better variant of the rule of `dot`.
    pub fn is_unbeaten(&self, demerits: &[bool], dot: UserDot, vertex: B::Vertex) -> bool {
        let nulls_against = is_demerit(self.compiled, dot, true);
        let is_forced = |symbol: SymbolId| {
            !self.compiled.grammar[symbol].is_nullable()
                || (nulls_against && !self.forest.may_hold(vertex, symbol))
        };
        let mut slots = self.compiled.rule(dot).slots().iter().zip(demerits);
        slots.all(|(slot, &demerit)| !demerit || is_forced(slot.symbol()))
    }

    /// Whether one of these branches, which have `dot`, ends a variant that begins with `start`.
    pub fn admits(&mut self, splits: &[Split<B::Vertex>], dot: UserDot, start: &[bool]) -> bool {
        let Self { forest, compiled, misfits } = self;
        let fits = |slot: usize, nulled| {
            start.get(slot).is_none_or(|&wanted| wanted == is_demerit(compiled, dot, nulled))
        };
        // It goes depth first, since one way to the rule's start is enough. Each prefix on the way
        // down has the number of branches that were waiting before its own.
        let (mut below, mut path) = (Vec::new(), Vec::new());
        splits.iter().any(|&split| {
            below.push((split, dot));
            while let Some((Split { left, right }, dot)) = below.pop() {
                let slot = compiled.dots[dot].passed as usize - 1;
                match left {
                    _ if !fits(slot, right == ChildKind::Null) => {}
                    None if (0..slot).all(|before| fits(before, true)) => return true,
                    None => {}
                    Some(left) => {
                        let (own, _) = misfits.demerits.intern(&start[..slot.min(start.len())]);
                        if !misfits.known.contains(&(left, dot, own)) {
                            path.push(((left, dot, own), below.len()));
                            forest.splits(left, dot - 1, |it| below.push((it, dot - 1)));
                        }
                    }
                }
                while let Some((prefix, _)) = path.pop_if(|(_, waiting)| *waiting == below.len()) {
                    misfits.known.insert(prefix);
                }
            }
            false
        })
    }
}
