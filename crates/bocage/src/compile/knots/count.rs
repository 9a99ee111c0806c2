//! Counts the paths through a knot.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use num_bigint::BigUint;

use super::{Knot, Member};
use crate::base::{
    ids::{self, IdVec},
    limits::{Budget, Limit},
};

impl Knot {
    /// The number of paths from each member to `target`.
    ///
    /// The answer is kept. Each target may spend the whole budget, so that whether it reaches a limit
    /// does not depend on what was asked before.
    pub fn path_counts(
        &self,
        target: Member,
        budget: &Budget,
    ) -> Result<&IdVec<Member, BigUint>, Limit> {
        if let Some(counts) = self.counts[target].get() {
            return Ok(counts);
        }
        let counts = self.count_paths(target, &mut budget.clone())?;
        Ok(self.counts[target].get_or_init(|| counts))
    }

    /// Paths grow upwards a step at a time, and those that have met the same members and stand at
    /// the same one are counted together. There can still be exponentially many such groups.
    fn count_paths(
        &self,
        target: Member,
        budget: &mut Budget,
    ) -> Result<IdVec<Member, BigUint>, Limit> {
        let mut counts: IdVec<Member, BigUint> = ids::filled(BigUint::ZERO, self.len());
        let mut met = self.no_members();
        self.meet(target, &mut met);
        let mut groups = HashMap::from([((target, met), BigUint::from(1_u8))]);
        while !groups.is_empty() {
            let mut longer: HashMap<(Member, FixedBitSet), BigUint> = HashMap::new();
            for ((member, met), count) in groups {
                let steps = &self.arriving[member];
                budget.spend_on_cycles(steps.len() + self.len() / 8)?;
                budget.tick(steps.len())?;
                for parent in steps.iter().map(|&step| self.steps[step].from) {
                    if !met.contains(parent.index()) {
                        let mut met = met.clone();
                        self.meet(parent, &mut met);
                        *longer.entry((parent, met)).or_default() += &count;
                    }
                }
                counts[member] += count;
            }
            groups = longer;
        }
        Ok(counts)
    }
}
