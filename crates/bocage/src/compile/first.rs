//! FIRST and FOLLOW sets.

use fixedbitset::FixedBitSet;

use super::{Cfg, cfg::components};
use crate::flat::{Buckets, NONE};

/// For each symbol, a set of terminals that may include the end of the input.
#[derive(Debug)]
pub(crate) struct TerminalSets(Vec<FixedBitSet>);

impl TerminalSets {
    /// The terminals that each symbol can start with.
    pub fn first(cfg: &Cfg) -> Self {
        let mut sets = Self::empty(cfg);
        (0..cfg.end as usize).for_each(|terminal| sets.0[terminal].insert(terminal));
        let edges = (0..cfg.len() as u32).flat_map(|a| cfg.corners[a].iter().map(move |&b| (a, b)));
        sets.include(&edges.collect::<Vec<_>>());
        sets
    }

    /// The terminals that can come after each symbol.
    pub fn follow(cfg: &Cfg, first: &Self) -> Self {
        let mut sets = Self::empty(cfg);
        sets.0[cfg.start as usize].insert(cfg.end as usize);
        let mut edges = Vec::new();
        let mut after = FixedBitSet::with_capacity(cfg.end as usize + 1);
        let mut at_end = true;
        for dot in cfg.dots.iter().rev() {
            if dot.next != NONE {
                sets.0[dot.next as usize].union_with(&after);
                edges.extend(at_end.then_some((dot.next, dot.lhs)));
            }
            if !dot.skippable {
                after.clear();
                at_end = dot.next == NONE;
            }
            if dot.next != NONE {
                after.union_with(&first[dot.next]);
            }
        }
        sets.include(&edges);
        sets
    }

    fn empty(cfg: &Cfg) -> Self {
        Self(vec![FixedBitSet::with_capacity(cfg.end as usize + 1); cfg.len()])
    }

    /// Grows the sets until, for each edge `(a, b)`, that of `a` includes that of `b`.
    fn include(&mut self, edges: &[(u32, u32)]) {
        let targets = Buckets::new(self.0.len(), edges.iter().copied());
        for members in components(self.0.len(), edges) {
            let mut union = self[members[0]].clone();
            for &symbol in members.iter().flat_map(|m| targets[*m].iter().chain([m])) {
                union.union_with(&self[symbol]);
            }
            members.into_iter().for_each(|member| self.0[member as usize].clone_from(&union));
        }
    }
}

impl std::ops::Index<u32> for TerminalSets {
    type Output = FixedBitSet;

    #[inline]
    fn index(&self, symbol: u32) -> &FixedBitSet {
        &self.0[symbol as usize]
    }
}
