//! The null variants of a rule that a vertex holds.
//!
//! A variant is given as its *demerits*: for each slot, whether it goes against the rule's
//! `null_ranking`. Variants compare as these rows do, and the lesser is better. There can be
//! exponentially many, so they are searched for and never listed.

use bocage_grammar::{NullRanking, SymbolId};
use hashbrown::HashSet;

use super::{Branches, Split};
use crate::{base::ids::UserDot, compile::Compiled, store::links::ChildKind};

/// Whether passing the slot before `dot`, nulled or not, goes against the rule's `null_ranking`.
pub(crate) fn is_demerit(compiled: &Compiled, dot: UserDot, nulled: bool) -> bool {
    nulled == (compiled.rule(dot).null_ranking() == NullRanking::Low)
}

pub(crate) struct Variants<'a, B> {
    pub forest: &'a B,
    pub compiled: &'a Compiled,
}

impl<B: Branches> Variants<'_, B> {
    /// The best variant of a vertex's rule that is past `floor`, or equal to it if so marked. It is
    /// empty if no slot can be nulled.
    pub fn best(
        &self,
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
        let admits = |start: &[bool]| self.admits(&tops, dot, start);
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
    pub fn admits(&self, splits: &[Split<B::Vertex>], dot: UserDot, start: &[bool]) -> bool {
        let fits = |slot: usize, nulled| {
            start.get(slot).is_none_or(|&wanted| wanted == is_demerit(self.compiled, dot, nulled))
        };
        // It goes depth first, since one way to the rule's start is enough.
        let (mut below, mut seen) = (Vec::new(), HashSet::new());
        splits.iter().any(|&split| {
            below.push((split, dot));
            while let Some((Split { left, right }, dot)) = below.pop() {
                let slot = self.compiled.dots[dot].passed as usize - 1;
                match left {
                    _ if !fits(slot, right == ChildKind::Null) => {}
                    None if (0..slot).all(|before| fits(before, true)) => return true,
                    Some(left) if seen.insert((left, dot)) => {
                        self.forest.splits(left, dot - 1, |it| below.push((it, dot - 1)));
                    }
                    _ => {}
                }
            }
            false
        })
    }
}
