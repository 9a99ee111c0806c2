//! Finds the longest text that a symbol derives, for nested layout and for recursive lexemes.

use super::dead_ends::{self, DeadEnds, SLACK, Trail};
use crate::{
    base::{
        ids::{CfgSymbol, IdVec},
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::sets::{NamedSet, Sets},
};

/// A match of so many bytes is worth remembering, and so many of those are.
const LONG_MATCH: usize = 32;
const MOST_REMEMBERED: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Skimmer {
    sets: Sets,
    /// The terminals that each set expects, once a text has reached it.
    expected: IdVec<NamedSet, Option<Box<[CfgSymbol]>>>,
    roots: Vec<(CfgSymbol, NamedSet)>,
    /// Offsets still to visit with their sets, the nearest last.
    pending: Vec<(usize, NamedSet)>,
    expected_bytes: usize,
    dead_ends: DeadEnds,
    /// The first long matches in this text, each as its start, root and end, in order. They serve
    /// when the text is read again, as it is up to an error.
    long: Vec<(u32, CfgSymbol, u32)>,
}

impl Skimmer {
    pub fn bytes(&self) -> usize {
        self.sets.bytes() + self.expected_bytes
    }

    /// It must be called before it serves another text.
    pub fn forget_text(&mut self) {
        self.long.clear();
        if self.dead_ends.frontier > 0 {
            self.dead_ends = DeadEnds::default();
        }
    }

    /// The end of the longest match of `root` at `at`, or `at`. `end_of` matches one terminal.
    #[inline]
    pub fn longest(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        at: usize,
        budget: &mut Budget,
        mut end_of: impl FnMut(CfgSymbol, usize, &mut Budget) -> Result<usize, Limit>,
    ) -> Result<usize, Limit> {
        let is_new = self.long.last().is_none_or(|&(last, ..)| at > last as usize);
        if !is_new
            && let Ok(index) = self.long.binary_search_by_key(&(at as u32, root), |it| (it.0, it.1))
        {
            return Ok(self.long[index].2 as usize);
        }
        let end = match at < self.dead_ends.frontier {
            true => self.longest_with_care(cfg, root, at, budget, &mut end_of)?,
            false => self.skim(cfg, root, at, None, budget, &mut end_of)?,
        };
        if is_new && end >= at + LONG_MATCH && self.long.len() < MOST_REMEMBERED {
            self.long.push((at as u32, root, end as u32));
        }
        Ok(end)
    }

    /// As `longest`, over ground that has been read in vain before.
    #[cold]
    fn longest_with_care(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        at: usize,
        budget: &mut Budget,
        end_of: &mut impl FnMut(CfgSymbol, usize, &mut Budget) -> Result<usize, Limit>,
    ) -> Result<usize, Limit> {
        let mut trail = Trail::default();
        let longest = self.skim(cfg, root, at, Some(&mut trail), budget, end_of)?;
        if trail.sets.last().is_some_and(|&(last, _)| last > longest + SLACK) {
            let openers = dead_ends::openers(cfg, self.roots.iter().map(|&(root, _)| root));
            for &(at, terminal) in trail.tokens.iter().rev().take_while(|it| it.0 >= longest) {
                let Some(&symbol) = openers.get(&terminal) else { continue };
                let mut own = Trail::default();
                if self.skim(cfg, symbol, at, Some(&mut own), budget, end_of)? == at {
                    self.dead_ends.openers.insert((at, terminal));
                }
                own.release(budget);
            }
        }
        trail.release(budget);
        Ok(longest)
    }

    /// With a `trail`, it heeds the dead ends and adds to them.
    #[inline(always)]
    fn skim(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        mut at: usize,
        mut trail: Option<&mut Trail>,
        budget: &mut Budget,
        end_of: &mut impl FnMut(CfgSymbol, usize, &mut Budget) -> Result<usize, Limit>,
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
            let Self { sets, expected, pending, dead_ends, .. } = self;
            let mut terminals = expected[set].as_deref().unwrap_or_default();
            if let Some(trail) = &mut trail {
                if dead_ends.sets.contains(&(at, set)) {
                    terminals = &[];
                } else {
                    budget.push(&mut trail.sets, (at, set))?;
                }
            }
            for &terminal in terminals {
                let end = end_of(terminal, at, budget)?;
                if let Some(trail) = trail.as_mut().filter(|_| end > at) {
                    if dead_ends.openers.contains(&(at, terminal)) {
                        continue;
                    }
                    budget.push(&mut trail.tokens, (at, terminal))?;
                }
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
                None => break,
            }
        }
        if at > longest + SLACK {
            self.dead_ends.frontier = self.dead_ends.frontier.max(at);
        }
        if let Some(trail) = trail {
            self.dead_ends.note(trail, longest, budget)?;
        }
        Ok(longest)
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
        // A terminal that only opens something below the other roots may do more below this one.
        if !self.dead_ends.openers.is_empty()
            && !cfg.reachable(self.roots.iter().map(|it| it.0))[root]
        {
            self.dead_ends.openers.clear();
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
