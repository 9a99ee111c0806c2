//! The null variants of a rule that a vertex holds.
//!
//! A variant is given as its *demerits*: for each slot, whether it goes against the rule's
//! `null_ranking`. Variants compare as these rows do, and the lesser is better. There can be
//! exponentially many, so they are searched for and never listed.

use bocage_grammar::NullRanking;

use super::Graph;
use crate::{
    base::ids::{BranchId, UserDot, VertexId},
    compile::Compiled,
    store::links::{Branch, Child},
};

/// Whether passing the slot before `dot`, nulled or not, goes against the rule's `null_ranking`.
pub(crate) fn is_demerit(compiled: &Compiled, dot: UserDot, nulled: bool) -> bool {
    nulled == (compiled.rule(dot).null_ranking() == NullRanking::Low)
}

impl<'a> Graph<'a> {
    /// The best variant of a vertex's rule that is past `floor`, or equal to it if so marked. It is
    /// empty if no slot can be nulled.
    pub fn variant(
        &self,
        vertex: VertexId,
        dot: UserDot,
        floor: Option<(&[bool], bool)>,
        compiled: &Compiled,
    ) -> Option<Vec<bool>> {
        let (grammar, slots) = (&compiled.grammar, compiled.rule(dot).slots());
        if !slots.iter().any(|slot| grammar[slot.symbol()].is_nullable()) {
            return Some(Vec::new());
        }
        let tops: Vec<BranchId> = self.branches_at(vertex, dot).collect();
        let admits = |start: &[bool]| self.admits(tops.clone(), start, compiled);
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

    pub fn branches_at(
        &self,
        vertex: VertexId,
        dot: UserDot,
    ) -> impl Iterator<Item = BranchId> + use<'a> {
        let branches = self.branches;
        self.range(vertex).filter(move |&index| branches[index].dot == dot)
    }

    /// Whether one of these branches, which share a dot, ends a variant that begins with `start`.
    pub fn admits(&self, mut branches: Vec<BranchId>, start: &[bool], compiled: &Compiled) -> bool {
        let mut lefts = Vec::new();
        while !branches.is_empty() {
            for index in branches.drain(..) {
                let Branch { dot, left, right } = self.branches[index];
                let slot = compiled.dots[dot].passed as usize - 1;
                let fits = |slot: usize, nulled| {
                    start
                        .get(slot)
                        .is_none_or(|&wanted| wanted == is_demerit(compiled, dot, nulled))
                };
                match left {
                    _ if !fits(slot, right == Child::NULL) => {}
                    None if (0..slot).all(|before| fits(before, true)) => return true,
                    None => {}
                    Some(left) => lefts.push(left),
                }
            }
            lefts.sort_unstable();
            lefts.dedup();
            branches.extend(lefts.drain(..).flat_map(|left| self.range(left)));
        }
        false
    }
}
