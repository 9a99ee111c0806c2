//! Drops the items that differ from another only in a start that makes no difference.
//!
//! In `Doc: Para+; Para: Word+;` a paragraph may start at any word, so each set would hold an item
//! for every word before it. But an item's origin serves only to find the rules that go on once it
//! is complete. Call those that began before the origin its *context*. Two items with one dot and
//! one context are *twins*: they match the same things at the same times, and lead to the same
//! items. The earlier one has the longer matches, so it alone is kept.

use hashbrown::{HashMap, HashSet};

use super::{Chart, Prefix, Waiter};
use crate::{
    base::{
        flat::Interner,
        ids::{CfgDot, CfgSymbol, SetId, id_types},
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

id_types! {
    struct ContextId;
}

/// How many origins of one dot a set holds before it is crowded.
const CROWD: usize = 16;

/// Which origins of one dot a set keeps.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Origins {
    /// The earliest of each set of twins.
    #[default]
    NoTwins,
    /// All, until the dot is crowded. From then on no twins, and of a crowd only the earliest and
    /// the latest few. That bounds the work for each token, but may lose a reading.
    Few,
}

#[derive(Default)]
pub(super) struct Contexts {
    pub origins: Origins,
    crowded: HashSet<CfgDot>,
    contexts: Interner<ContextId, Prefix>,
    known: HashMap<(SetId, CfgSymbol), ContextId>,
    kept: HashSet<ContextId>,
}

impl Contexts {
    /// Drops the origins that are not to be kept. `waiters` must be in order, and stay so.
    pub fn thin(
        &mut self,
        cfg: &Cfg,
        chart: &Chart,
        waiters: &mut Vec<Waiter>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let same_dot = |a: &Waiter, b: &Waiter| a.then.dot == b.then.dot;
        if !waiters.windows(2).any(|pair| same_dot(&pair[0], &pair[1])) {
            return Ok(());
        }
        let mut left = Vec::with_capacity(waiters.len());
        for rivals in waiters.chunk_by(same_dot) {
            let dot = rivals[0].then.dot;
            if rivals.len() > CROWD {
                self.crowded.insert(dot);
            }
            if rivals.len() == 1 || self.origins == Origins::Few && !self.crowded.contains(&dot) {
                left.extend(rivals);
                continue;
            }
            let first = left.len();
            self.kept.clear();
            for &waiter in rivals {
                let context =
                    self.context(cfg, chart, waiter.then.origin, cfg.dot(dot).lhs, budget)?;
                if self.kept.insert(context) {
                    left.push(waiter);
                }
            }
            if self.origins == Origins::Few && left.len() - first > CROWD {
                left.drain(first + CROWD / 2..left.len() - CROWD / 2);
            }
        }
        waiters.clone_from(&left);
        Ok(())
    }

    /// The rules that began before `set` and that `symbol` can move on, be it through rules that
    /// start with it. Those follow from the ones that began before, so they need not be listed.
    fn context(
        &mut self,
        cfg: &Cfg,
        chart: &Chart,
        set: SetId,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<ContextId, Limit> {
        if let Some(&known) = self.known.get(&(set, symbol)) {
            return Ok(known);
        }
        let mut items = Vec::new();
        let mut reached = HashSet::<CfgSymbol>::from([symbol]);
        let mut pending = vec![symbol];
        while let Some(inner) = pending.pop() {
            items.extend(chart.begun(set, inner));
            let outer = chart.predicted(cfg, set, inner).map(|item| cfg.dot(item.dot).lhs);
            pending.extend(outer.filter(|&outer| reached.insert(outer)));
        }
        items.sort_unstable();
        budget.tick(items.len() + reached.len())?;
        let (context, is_new) = self.contexts.intern(&items);
        let stored = if is_new { size_of_val(&items[..]) } else { 0 };
        budget.charge(stored + 2 * size_of::<(SetId, CfgSymbol, ContextId)>())?;
        self.known.insert((set, symbol), context);
        Ok(context)
    }
}
