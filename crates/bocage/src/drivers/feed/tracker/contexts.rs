//! Drops the items that differ from another only in a start that makes no difference.
//!
//! In `Doc: Para+; Para: Word+;` a paragraph may start at any word, so each set would hold an item
//! for every word before it. But an item's origin serves only to find the rules that go on once it
//! is complete. Call those that began before the origin its *context*. Two items with one dot and
//! one context are *twins*: they match the same things at the same times, and lead to the same
//! items. The earlier one has the longer matches, so it alone is kept.

use hashbrown::{HashMap, HashSet};

use super::{Chart, Item, Waiter};
use crate::base::{
    flat::Interner,
    ids::{CfgDot, CfgSymbol, SetId, id_types},
    limits::{Budget, Limit},
};

id_types! {
    struct ContextId;
}

#[derive(Default)]
pub(super) struct Contexts {
    contexts: Interner<ContextId, Item>,
    known: HashMap<(SetId, CfgSymbol), ContextId>,
    kept: HashSet<(CfgDot, ContextId)>,
}

impl Contexts {
    /// `waiters` must be in order, and stay so.
    pub fn drop_twins(
        &mut self,
        chart: &Chart<'_>,
        waiters: &mut Vec<Waiter>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let same_dot = |a: &Waiter, b: &Waiter| a.then.dot == b.then.dot;
        if !waiters.windows(2).any(|pair| same_dot(&pair[0], &pair[1])) {
            return Ok(());
        }
        self.kept.clear();
        let mut left = Vec::new();
        for rivals in waiters.chunk_by(same_dot) {
            for &waiter in rivals {
                let Item { dot, origin } = waiter.then;
                if rivals.len() > 1 {
                    let context = self.context(chart, origin, chart.cfg.dot(dot).lhs, budget)?;
                    if !self.kept.insert((dot, context)) {
                        continue;
                    }
                }
                left.push(waiter);
            }
        }
        waiters.clone_from(&left);
        Ok(())
    }

    /// The rules that began before `set` and that `symbol` can move on, be it through rules that
    /// start with it. Those follow from the ones that began before, so they need not be listed.
    fn context(
        &mut self,
        chart: &Chart<'_>,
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
            let outer = chart.predicted(set, inner).map(|item| chart.cfg.dot(item.dot).lhs);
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
