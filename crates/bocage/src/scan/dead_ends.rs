//! Keeps the [skimmer](super::skim) from reading an unclosed comment again from every place.
//!
//! Two things are remembered about a text once a skim has read far past its result. A set that led
//! to no match from some offset is not followed from there again, which is enough unless comments
//! nest. If they do, each skim comes to an offset at another depth. So the *openers* that a failed
//! skim took are tried on their own, from the last to the first: one whose symbol has no match is
//! dead in any context, and then cuts short the try of the one before it.

use hashbrown::{HashMap, HashSet};

use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::sets::NamedSet,
};

/// Reading no more bytes than this in vain is not worth remembering.
pub(super) const SLACK: usize = 64;
/// What one remembered dead end is reckoned to take.
const ENTRY_BYTES: usize = 32;

#[derive(Debug, Default)]
pub(super) struct DeadEnds {
    /// How far a skim has read in vain. Those that start before this take care.
    pub frontier: usize,
    pub sets: HashSet<(usize, NamedSet)>,
    pub openers: HashSet<(usize, CfgSymbol)>,
}

/// Where a careful skim has been.
#[derive(Default)]
pub(super) struct Trail {
    pub sets: Vec<(usize, NamedSet)>,
    pub tokens: Vec<(usize, CfgSymbol)>,
}

impl Trail {
    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.sets);
        budget.release(&mut self.tokens);
    }
}

impl DeadEnds {
    /// Notes that the part of a trail after the end of its `longest` match led nowhere.
    pub fn note(
        &mut self,
        trail: &Trail,
        longest: usize,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let dead = &trail.sets[trail.sets.partition_point(|&(at, _)| at <= longest)..];
        budget.charge(ENTRY_BYTES * dead.len())?;
        self.sets.extend(dead);
        Ok(())
    }
}

/// The terminals that, below `roots`, only ever start the rules of one symbol, each with that symbol.
pub(super) fn openers(
    cfg: &Cfg,
    roots: impl Iterator<Item = CfgSymbol>,
) -> HashMap<CfgSymbol, CfgSymbol> {
    let is_below = cfg.reachable(roots);
    let mut owners: HashMap<CfgSymbol, Option<CfgSymbol>> = HashMap::new();
    for rule in cfg.rules.iter().filter(|rule| is_below[rule.lhs]) {
        for (place, &symbol) in rule.rhs.iter().enumerate().filter(|&(_, &it)| it < cfg.end) {
            let opened = (place == 0).then_some(rule.lhs);
            let owner = owners.entry(symbol).or_insert(opened);
            if *owner != opened {
                *owner = None;
            }
        }
    }
    owners.into_iter().filter_map(|(terminal, owner)| Some((terminal, owner?))).collect()
}
