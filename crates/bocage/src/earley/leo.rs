//! Leo's optimisation, which makes right recursion linear.
//!
//! Where a symbol has exactly one item waiting for it, and completing it completes that item's
//! rule, the outcome is known in advance, and so on up a chain. The recognizer then links the top
//! of the chain straight to the bottom. The nodes between are made later, and only for the chains
//! that turn out to be part of a parse.

use hashbrown::HashMap;

use super::{Chart, Child, Links, chart::Context};
use crate::{Limit, compile::Cfg, flat::NONE, limits::Budget};

/// In a link's `left`, marks the index of a Leo item.
const LEO: u32 = 1 << 31;

/// The only item that waits for `symbol` in some set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LeoItem {
    symbol: u32,
    /// The dot after the symbol, and the prefix before it.
    dot: u32,
    left: u32,
    /// The Leo item that completing this one's rule leads to, or `NONE` at the top.
    parent: u32,
    /// The last dot and the origin of the rule at the top.
    top: (u32, u32),
    /// The set's previous Leo item.
    sibling: u32,
}

fn last_dot(cfg: &Cfg, dot: u32) -> u32 {
    cfg.onward(dot).last().map_or(dot, |(last, _)| last)
}

impl Chart {
    /// Completes the top of the chain above `node`, if there is a chain.
    pub(super) fn complete_by_leo(
        &mut self,
        symbol: u32,
        origin: u32,
        node: u32,
        cx: &mut Context,
    ) -> Result<bool, Limit> {
        let id = self.leo_item(symbol, origin, cx)?;
        if id != NONE {
            let (dot, origin) = self.leo_items[id as usize].top;
            self.add((dot, id | LEO, Child::node(node)), origin, cx)?;
        }
        Ok(id != NONE)
    }

    /// The Leo item for `symbol` in `set`, made now along with those above it, or `NONE`.
    fn leo_item(&mut self, mut symbol: u32, mut set: u32, cx: &mut Context) -> Result<u32, Limit> {
        let first_new = self.leo_items.len();
        let mut parent = loop {
            let mut known = self.sets[set as usize].leo;
            while known != NONE && self.leo_items[known as usize].symbol != symbol {
                known = self.leo_items[known as usize].sibling;
            }
            if known != NONE {
                break known;
            }
            let Some((dot, left, origin)) = self.only_waiter(symbol, set, cx) else {
                break NONE;
            };
            let id = self.leo_items.len() as u32;
            let sibling = std::mem::replace(&mut self.sets[set as usize].leo, id);
            let top = (last_dot(cx.cfg, dot), origin);
            let item = LeoItem { symbol, dot, left, parent: NONE, top, sibling };
            cx.budget.push(&mut self.leo_items, item)?;
            (symbol, set) = (cx.cfg.dot(dot).lhs, origin);
        };
        for id in (first_new..self.leo_items.len()).rev() {
            if parent != NONE {
                let top = self.leo_items[parent as usize].top;
                self.leo_items[id] = LeoItem { parent, top, ..self.leo_items[id] };
            }
            parent = id as u32;
        }
        Ok(parent)
    }

    /// The dot, prefix and origin of the one item that waits for `symbol`, if it would end its rule.
    fn only_waiter(&self, symbol: u32, set: u32, cx: &Context) -> Option<(u32, u32, u32)> {
        if set == 0 && symbol == cx.cfg.start {
            return None;
        }
        let predicted = cx.predictions.get(self.sets[set as usize].prediction);
        let starts = cx.cfg.starts[symbol].iter().filter(|start| predicted.has(start.lhs));
        let stored =
            self.waiting(set, symbol).iter().map(|item| (item.dot, item.node, item.origin));
        let mut waiters = stored.chain(starts.map(|start| (start.dot, NONE, set)));
        let only = waiters.next().filter(|&(dot, ..)| cx.cfg.dot(dot).leo)?;
        waiters.next().is_none().then_some(only)
    }
}

impl super::Link {
    /// Whether it stands for a chain that has yet to be rebuilt.
    fn is_leo(&self) -> bool {
        self.left != NONE && self.left >= LEO
    }
}

impl Chart {
    /// Replaces the Leo links of `top` with the chains that they stand for.
    ///
    /// This must come before any link of `top` is followed, because a chain may add to the nodes
    /// below it. Those have no other parent. Chains that meet share their upper part, and one may
    /// pass through the bottom of another.
    #[inline]
    pub fn expand_leo(&mut self, top: u32, cfg: &Cfg, budget: &mut Budget) -> Result<(), Limit> {
        let has_chains =
            !self.leo_items.is_empty() && self.links.of(top).any(|(_, link)| link.is_leo());
        if has_chains { self.rebuild_chains(top, cfg, budget) } else { Ok(()) }
    }

    fn rebuild_chains(&mut self, top: u32, cfg: &Cfg, budget: &mut Budget) -> Result<(), Limit> {
        let chains = self.links.of(top).filter(|(_, link)| link.is_leo());
        let chains: Vec<_> = chains.map(|(at, link)| (at, link.left ^ LEO, link.right)).collect();
        let mut nodes: HashMap<u32, u32> = HashMap::from([(NONE, top)]);
        for &(at, id, bottom) in &chains {
            (self.links[at].dot, self.links[at].left) = (NONE, NONE);
            nodes.extend(bottom.as_node().map(|node| (id, node)));
        }
        for &(_, mut id, mut child) in &chains {
            loop {
                budget.tick(1)?;
                let LeoItem { dot, left, parent, .. } = self.leo_items[id as usize];
                let link = (dot, left, child);
                if let Some(&node) = nodes.get(&parent) {
                    attach(&mut self.links, node, link, cfg, budget)?;
                    break;
                }
                let link = null_the_rest(&mut self.links, link, cfg, budget)?;
                let node = self.links.node(link, 0, budget)?;
                if chains.len() > 1 {
                    nodes.insert(parent, node);
                }
                (id, child) = (parent, Child::node(node));
            }
        }
        Ok(())
    }
}

/// Extends a link to the end of its rule, where only nulled symbols remain.
fn null_the_rest(
    links: &mut Links,
    mut link: (u32, u32, Child),
    cfg: &Cfg,
    budget: &mut Budget,
) -> Result<(u32, u32, Child), Limit> {
    while cfg.dot(link.0).next != NONE {
        link = (link.0 + 1, links.node(link, 0, budget)?, Child::NULL);
    }
    Ok(link)
}

/// Adds a link to a symbol's node, or to the prefix that the node already has for the link's dot.
fn attach(
    links: &mut Links,
    node: u32,
    link: (u32, u32, Child),
    cfg: &Cfg,
    budget: &mut Budget,
) -> Result<(), Limit> {
    let last = last_dot(cfg, link.0);
    let same_rule = |&(_, other): &(u32, &super::Link)| other.dot == last;
    let known = (last > link.0).then(|| links.of(node).find(same_rule)).flatten();
    if let Some((at, _)) = known {
        let prefix = (link.0..last).fold(at, |at, _| links[at].left);
        return links.add(prefix, link, budget);
    }
    let link = null_the_rest(links, link, cfg, budget)?;
    links.add(node, link, budget)
}
