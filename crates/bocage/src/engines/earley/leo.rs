//! Leo's optimisation, which makes right recursion linear.
//!
//! Where a symbol has exactly one item waiting for it, and completing it completes that item's
//! rule, the outcome is known in advance, and so on up a chain. The recognizer then links the top
//! of the chain straight to the bottom. The nodes between are made later, and only for the chains
//! that turn out to be part of a parse.

use hashbrown::HashMap;

use super::{Chart, sets::Match};
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol, LinkId, SetId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Cfg, Predictions},
    store::links::{Branch, Child, Links, Note},
};

id_types! {
    /// A [`LeoItem`].
    pub(super) struct LeoId;
}

impl LeoId {
    /// No link has an index this high, so ids from here on are free to stand for Leo items.
    const FIRST_AS_PREFIX: usize = 1 << 31;

    /// The `left` of a branch that stands for the whole chain from this item up.
    fn as_prefix(self) -> LinkId {
        LinkId::new(Self::FIRST_AS_PREFIX + self.index())
    }

    /// The bottom of the chain that `branch` stands for, if it stands for one.
    fn of_branch(branch: &ChartBranch) -> Option<Self> {
        branch.left?.index().checked_sub(Self::FIRST_AS_PREFIX).map(Self::new)
    }
}

type ChartBranch = Branch<CfgDot, LinkId>;

/// A rule that waits for a symbol.
#[derive(Clone, Copy, Debug)]
struct Waiter {
    /// The dot after the symbol, and the prefix before it.
    dot: CfgDot,
    left: Option<LinkId>,
    origin: SetId,
}

/// The only item that waits for `symbol` in some set.
#[derive(Clone, Copy, Debug)]
pub(super) struct LeoItem {
    symbol: CfgSymbol,
    /// The dot after the symbol, and the prefix before it.
    dot: CfgDot,
    left: Option<LinkId>,
    /// The Leo item that completing this one's rule leads to, unless this is the top.
    parent: Option<LeoId>,
    /// The last dot and the origin of the rule at the top.
    top: (CfgDot, SetId),
    /// The set's previous Leo item.
    sibling: Option<LeoId>,
}

fn last_dot(cfg: &Cfg, dot: CfgDot) -> CfgDot {
    cfg.onward(dot).last().map_or(dot, |(last, _)| last)
}

impl Chart {
    /// The branch that completes the top of the chain above `bottom`, and the set where that rule
    /// starts, if there is a chain.
    #[inline(never)]
    pub(super) fn leo_branch(
        &mut self,
        bottom: Match,
        cfg: &Cfg,
        predictions: &Predictions,
        budget: &mut Budget,
    ) -> Result<Option<(ChartBranch, SetId)>, Limit> {
        let item = self.leo_item(bottom.symbol, bottom.origin, cfg, predictions, budget)?;
        Ok(item.map(|id| {
            let (dot, origin) = self.leo_items[id].top;
            (Branch { dot, left: Some(id.as_prefix()), right: bottom.child }, origin)
        }))
    }

    /// The Leo item for `symbol` in `set`, made now along with those above it.
    fn leo_item(
        &mut self,
        mut symbol: CfgSymbol,
        mut set: SetId,
        cfg: &Cfg,
        predictions: &Predictions,
        budget: &mut Budget,
    ) -> Result<Option<LeoId>, Limit> {
        let first_new = self.leo_items.len();
        let mut parent = loop {
            let mut known =
                std::iter::successors(self.sets[set].leo, |&id| self.leo_items[id].sibling);
            if let Some(id) = known.find(|&id| self.leo_items[id].symbol == symbol) {
                break Some(id);
            }
            let Some(Waiter { dot, left, origin }) =
                self.only_waiter(symbol, set, cfg, predictions)
            else {
                break None;
            };
            let top = (last_dot(cfg, dot), origin);
            let item =
                LeoItem { symbol, dot, left, parent: None, top, sibling: self.sets[set].leo };
            self.sets[set].leo = Some(budget.add(&mut self.leo_items, item)?);
            symbol = cfg.dot(dot).lhs;
            set = origin;
        };
        for id in (first_new..self.leo_items.len()).rev().map(LeoId::new) {
            if let Some(above) = parent {
                self.leo_items[id].parent = parent;
                self.leo_items[id].top = self.leo_items[above].top;
            }
            parent = Some(id);
        }
        Ok(parent)
    }

    /// The one item that waits for `symbol`, if that would end its rule.
    fn only_waiter(
        &self,
        symbol: CfgSymbol,
        set: SetId,
        cfg: &Cfg,
        predictions: &Predictions,
    ) -> Option<Waiter> {
        if set == SetId::FIRST && symbol == cfg.start {
            return None;
        }
        let predicted = predictions.get(self.sets[set].prediction);
        let starts = cfg.starts[symbol].iter().filter(|start| predicted.has(start.lhs));
        let fresh = starts.map(|start| Waiter { dot: start.dot, left: None, origin: set });
        let stored = self.waiting(set, symbol).iter();
        let begun =
            stored.map(|item| Waiter { dot: item.dot, left: Some(item.node), origin: item.origin });
        let mut waiters = begun.chain(fresh);
        let only = waiters.next().filter(|waiter| cfg.dot(waiter.dot).leo)?;
        waiters.next().is_none().then_some(only)
    }

    /// Replaces the Leo links of `top` with the chains that they stand for.
    ///
    /// This must come before any link of `top` is followed, because a chain may add to the nodes
    /// below it. Those have no other parent. Chains that meet share their upper part, and one may
    /// pass through the bottom of another.
    #[inline]
    pub fn expand_leo(&mut self, top: LinkId, cfg: &Cfg, budget: &mut Budget) -> Result<(), Limit> {
        let has_chains = !self.leo_items.is_empty()
            && self.links.of(top).any(|branch| LeoId::of_branch(&branch).is_some());
        if has_chains { self.rebuild_chains(top, cfg, budget) } else { Ok(()) }
    }

    fn rebuild_chains(&mut self, top: LinkId, cfg: &Cfg, budget: &mut Budget) -> Result<(), Limit> {
        let mut chains = Vec::new();
        let mut others = Vec::new();
        for branch in self.links.of(top) {
            match LeoId::of_branch(&branch) {
                Some(id) => chains.push((id, branch.right)),
                None => others.push(branch),
            }
        }
        self.links.clear(top);
        for branch in others.into_iter().rev() {
            self.links.add(top, branch, budget)?;
        }
        // The node that completes each Leo item. `None` stands for what lies above the top one.
        let mut nodes: HashMap<Option<LeoId>, LinkId> = HashMap::from([(None, top)]);
        for &(id, bottom) in &chains {
            if let Some(node) = bottom.as_node() {
                nodes.insert(Some(id), node);
            }
        }
        for &(bottom, mut right) in &chains {
            let mut above = Some(bottom);
            while let Some(id) = above {
                budget.tick(1)?;
                let LeoItem { dot, left, parent, .. } = self.leo_items[id];
                let branch = Branch { dot, left, right };
                if let Some(&node) = nodes.get(&parent) {
                    attach(&mut self.links, node, branch, cfg, budget)?;
                    break;
                }
                let branch = null_the_rest(&mut self.links, branch, cfg, budget)?;
                let node = self.links.node(branch, Note::BLANK, budget)?;
                if chains.len() > 1 {
                    nodes.insert(parent, node);
                }
                above = parent;
                right = Child::node(node);
            }
        }
        Ok(())
    }
}

/// Extends a branch to the end of its rule, where only nulled symbols remain.
fn null_the_rest(
    links: &mut Links<CfgDot>,
    mut branch: ChartBranch,
    cfg: &Cfg,
    budget: &mut Budget,
) -> Result<ChartBranch, Limit> {
    while cfg.dot(branch.dot).next.is_some() {
        let prefix = links.node(branch, Note::BLANK, budget)?;
        branch = Branch { dot: branch.dot + 1, left: Some(prefix), right: Child::NULL };
    }
    Ok(branch)
}

/// Adds a branch to a symbol's node, or to the prefix that the node already has for its dot.
fn attach(
    links: &mut Links<CfgDot>,
    node: LinkId,
    branch: ChartBranch,
    cfg: &Cfg,
    budget: &mut Budget,
) -> Result<(), Limit> {
    let last = last_dot(cfg, branch.dot);
    if last > branch.dot {
        let same_rule = links.of(node).find(|other| other.dot == last);
        let longest = same_rule.and_then(|other| other.left);
        let mut prefixes = std::iter::successors(longest, |&at| links[at].branch?.left);
        if let Some(prefix) = prefixes.nth(last.index() - branch.dot.index() - 1) {
            return links.add(prefix, branch, budget);
        }
    }
    let branch = null_the_rest(links, branch, cfg, budget)?;
    links.add(node, branch, budget)
}
