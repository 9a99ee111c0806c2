//! FIRST and FOLLOW sets.

use fixedbitset::FixedBitSet;

use super::{Cfg, cfg::components};
use crate::{
    flat::Buckets,
    ids::{self, CfgSymbol, IdVec},
};

/// For each symbol, a set of terminals that may include the end of the input.
#[derive(Debug)]
pub(crate) struct TerminalSets(IdVec<CfgSymbol, FixedBitSet>);

impl TerminalSets {
    /// The terminals that each symbol can start with.
    pub fn first(cfg: &Cfg) -> Self {
        let mut sets = Self::empty(cfg);
        for terminal in cfg.terminals() {
            sets.0[terminal].insert(terminal.index());
        }
        let mut edges = Vec::new();
        for symbol in cfg.symbols() {
            edges.extend(cfg.corners[symbol].iter().map(|&corner| (symbol, corner)));
        }
        sets.include(&edges);
        sets
    }

    /// The terminals that can come after each symbol.
    pub fn follow(cfg: &Cfg, first: &Self) -> Self {
        let mut sets = Self::empty(cfg);
        sets.0[cfg.start].insert(cfg.end.index());
        let mut edges = Vec::new();
        let mut after = FixedBitSet::with_capacity(cfg.end.index() + 1);
        let mut at_end = true;
        for dot in cfg.dots.iter().rev() {
            if let Some(next) = dot.next {
                sets.0[next].union_with(&after);
                if at_end {
                    edges.push((next, dot.lhs));
                }
            }
            if !dot.skippable {
                after.clear();
                at_end = dot.next.is_none();
            }
            if let Some(next) = dot.next {
                after.union_with(&first[next]);
            }
        }
        sets.include(&edges);
        sets
    }

    fn empty(cfg: &Cfg) -> Self {
        Self(ids::filled(FixedBitSet::with_capacity(cfg.end.index() + 1), cfg.len()))
    }

    /// Grows the sets until, for each edge `(a, b)`, that of `a` includes that of `b`.
    fn include(&mut self, edges: &[(CfgSymbol, CfgSymbol)]) {
        let targets = Buckets::new(self.0.len(), edges.iter().copied());
        for members in components(self.0.len(), edges) {
            let mut union = self[members[0]].clone();
            for &symbol in members.iter().flat_map(|m| targets[*m].iter().chain([m])) {
                union.union_with(&self[symbol]);
            }
            members.into_iter().for_each(|member| self.0[member].clone_from(&union));
        }
    }
}

impl std::ops::Index<CfgSymbol> for TerminalSets {
    type Output = FixedBitSet;

    #[inline]
    fn index(&self, symbol: CfgSymbol) -> &FixedBitSet {
        &self.0[symbol]
    }
}
