//! Finds the longest text that a symbol derives, for nested layout and for recursive lexemes.

use crate::{
    compile::Cfg,
    ids::{CfgSymbol, IdVec},
    limits::{Budget, Limit},
    sets::{NamedSet, Sets},
};

#[derive(Debug, Default)]
pub(super) struct Skimmer {
    sets: Sets,
    /// The terminals that each set expects, once a text has reached it.
    expected: IdVec<NamedSet, Option<Box<[CfgSymbol]>>>,
    roots: Vec<(CfgSymbol, NamedSet)>,
    /// Offsets still to visit with their sets, the nearest last.
    pending: Vec<(usize, NamedSet)>,
    expected_bytes: usize,
}

impl Skimmer {
    pub fn bytes(&self) -> usize {
        self.sets.bytes() + self.expected_bytes
    }

    /// The end of the longest match of `root` at `at`, or `at`. `end_of` matches one terminal.
    #[inline]
    pub fn longest(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        mut at: usize,
        budget: &mut Budget,
        mut end_of: impl FnMut(CfgSymbol, usize, &mut Budget) -> Result<usize, Limit>,
    ) -> Result<usize, Limit> {
        let mut set = self.start(cfg, root, budget)?;
        let mut longest = at;
        self.pending.clear();
        loop {
            budget.tick(1)?;
            if self.sets.accepts(cfg, set) {
                longest = at;
            }
            if self.expected.get(set).is_none_or(Option::is_none) {
                self.list_expected(cfg, set, budget)?;
            }
            let Self { sets, expected, pending, .. } = self;
            for &terminal in expected[set].as_deref().unwrap_or_default() {
                let end = end_of(terminal, at, budget)?;
                if end > at
                    && let Some(next) = sets.step(cfg, set, terminal, budget)?
                {
                    let index = pending.partition_point(|&(other, _)| other > end);
                    match pending.get_mut(index) {
                        Some((other, rival)) if *other == end => {
                            *rival = sets.union(cfg, next, *rival, budget)?;
                        }
                        _ => pending.insert(index, (end, next)),
                    }
                }
            }
            match self.pending.pop() {
                Some(nearest) => (at, set) = nearest,
                None => return Ok(longest),
            }
        }
    }

    #[inline]
    fn start(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        if let Some(&(_, set)) = self.roots.iter().find(|&&(symbol, _)| symbol == root) {
            return Ok(set);
        }
        let set = self.sets.start(cfg, root, budget)?;
        self.roots.push((root, set));
        Ok(set)
    }

    #[cold]
    fn list_expected(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let terminals: Box<[CfgSymbol]> = self.sets.expected(cfg, set).collect();
        let bytes = size_of_val(&*terminals) + 32;
        self.expected.resize(self.expected.len().max(set.index() + 1), None);
        self.expected[set] = Some(terminals);
        self.expected_bytes += bytes;
        budget.charge(bytes)
    }
}
