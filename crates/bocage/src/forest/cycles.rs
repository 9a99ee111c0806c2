//! Unfolds cycles, so that no tree has a symbol deriving itself over the same span.
//!
//! What a node on a cycle may derive depends on the symbols above it that have its span. So it is
//! copied for each set of those, as extraction reaches it. The number of sets can be exponential in
//! the length of a cycle, which is why this work has a limit of its own.

use bocage_grammar::Grammar;
use hashbrown::HashMap;

use crate::{
    compile::Cfg,
    flat::Interner,
    ids::{CfgDot, CfgSymbol, LinkId, id_types},
    limits::{Budget, Limit},
    links::{Branch, Child, Links},
};

id_types! {
    /// A set of banned symbols.
    struct BansId;
}

pub(super) struct Unfolder<'a> {
    grammar: &'a Grammar,
    cfg: &'a Cfg,
    /// Sorted sets of symbols that a node may not derive over its own span.
    bans: Interner<BansId, CfgSymbol>,
    /// The copy of a node under some bans.
    copies: HashMap<(LinkId, BansId), LinkId>,
    /// The node and bans of each copy that has no links yet.
    pending: HashMap<LinkId, (LinkId, BansId)>,
    /// The links that nodes had before they were unfolded in place.
    originals: HashMap<LinkId, Vec<Branch<CfgDot, LinkId>>>,
}

impl<'a> Unfolder<'a> {
    pub fn new(grammar: &'a Grammar, cfg: &'a Cfg) -> Self {
        let (copies, pending, originals) = Default::default();
        Self { grammar, cfg, bans: Interner::default(), copies, pending, originals }
    }

    /// Gives `node` links that lead to no cycle.
    pub fn enter(
        &mut self,
        links: &mut Links<CfgDot>,
        node: LinkId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (original, mut banned) = match self.pending.remove(&node) {
            Some((original, bans)) => (original, self.bans[bans].to_vec()),
            None if self.symbol_on_cycle(links, node).is_some() => (node, Vec::new()),
            None => return Ok(()),
        };
        let own = self.links_of(links, original);
        let first = self.cfg.dot(own[0].dot);
        // A helper is not a symbol of the user's, and any cycle through it passes one that is.
        if first.next.is_none() && !self.grammar[self.cfg.user[first.lhs]].is_helper() {
            banned.insert(banned.partition_point(|&other| other < first.lhs), first.lhs);
        }
        let (bans, _) = self.bans.intern(&banned);
        if original == node {
            self.originals.insert(node, own.clone());
            links.clear(node);
        } else {
            budget.spend_on_cycles(own.len() + banned.len())?;
            budget.charge(64 + size_of_val(&banned[..]))?;
        }

        let cycle = self.cfg.cycle[first.lhs];
        for Branch { dot, mut left, mut right } in own {
            if let (Some(prefix), Child::NULL) = (left, right) {
                left = Some(self.copy(links, prefix, bans, budget)?);
            } else if let (None, Some(child)) = (left, right.as_node())
                && let Some(symbol) = self.symbol_on_cycle(links, child)
                && self.cfg.cycle[symbol] == cycle
            {
                if banned.binary_search(&symbol).is_ok() {
                    continue;
                }
                right = Child::node(self.copy(links, child, bans, budget)?);
            }
            links.add(node, Branch { dot, left, right }, budget)?;
        }
        Ok(())
    }

    /// The symbol of a node from the recognizer, if it is one that can derive itself.
    fn symbol_on_cycle(&self, links: &Links<CfgDot>, node: LinkId) -> Option<CfgSymbol> {
        let dot = match self.originals.get(&node) {
            Some(own) => own[0].dot,
            None => links.of(node).next()?.1.dot,
        };
        let dot = self.cfg.dot(dot);
        (dot.next.is_none() && self.cfg.cycle[dot.lhs].is_some()).then_some(dot.lhs)
    }

    fn links_of(&self, links: &Links<CfgDot>, node: LinkId) -> Vec<Branch<CfgDot, LinkId>> {
        let current = || links.of(node).map(|(_, branch)| branch).collect();
        self.originals.get(&node).cloned().unwrap_or_else(current)
    }

    fn copy(
        &mut self,
        links: &mut Links<CfgDot>,
        node: LinkId,
        bans: BansId,
        budget: &mut Budget,
    ) -> Result<LinkId, Limit> {
        if let Some(&copy) = self.copies.get(&(node, bans)) {
            return Ok(copy);
        }
        let copy = links.empty_node(budget)?;
        self.copies.insert((node, bans), copy);
        self.pending.insert(copy, (node, bans));
        Ok(copy)
    }
}
