//! Folds the cycles in a chart into crossings, which leaves a graph with none.
//!
//! The words are those of [`Knots`](crate::compile::Knots). Over each span, a member of a knot gets
//! one vertex for its exits. Where a parent uses the member, it has another vertex, with a
//! *crossing* branch to each of the knot's vertices of exits there. Such a branch has the first dot
//! of one of the member's rules, which no other branch can have.

use hashbrown::{HashMap, HashSet};

use super::Graph;
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol, LinkId, VertexId},
        limits::{Budget, Limit},
    },
    compile::{Cfg, Compiled, Crossing},
    store::links::{Branch, Child, Links},
};

type Link = Branch<CfgDot, LinkId>;

pub(super) struct Folder<'a> {
    cfg: &'a Cfg,
    /// For each member that has been found and not yet entered, the index of its knot's exits.
    members: HashMap<LinkId, usize>,
    exits: Vec<Box<[LinkId]>>,
    /// The nodes of exits that have not yet been entered.
    made: HashSet<LinkId>,
}

impl<'a> Folder<'a> {
    pub fn new(cfg: &'a Cfg) -> Self {
        Self { cfg, members: HashMap::new(), exits: Vec::new(), made: HashSet::new() }
    }

    /// Replaces the links of `node` with crossings, if it is a member of a knot.
    pub fn enter(
        &mut self,
        links: &mut Links<CfgDot>,
        node: LinkId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Some(symbol) = self.member(links, node) else { return Ok(()) };
        if self.made.remove(&node) {
            return Ok(());
        }
        if !self.members.contains_key(&node) {
            self.find_exits(links, node, budget)?;
        }
        let exits = self.members.remove(&node).map_or(&[][..], |index| &self.exits[index]);
        let dot = self.cfg.rules_of[symbol][0];
        links.clear(node);
        for &exit in exits {
            links.add(node, Branch { dot, left: None, right: Child::node(exit) }, budget)?;
        }
        Ok(())
    }

    /// The symbol of a node, if it is one that can derive itself and still has the chart's links.
    fn member(&self, links: &Links<CfgDot>, node: LinkId) -> Option<CfgSymbol> {
        let dot = self.cfg.dot(links.of(node).next()?.dot);
        (dot.next.is_none() && self.cfg.cycle[dot.lhs].is_some()).then_some(dot.lhs)
    }

    /// The member that a link has as its only visible child, if that is in the knot of its rule.
    fn step(&self, links: &Links<CfgDot>, link: Link) -> Option<LinkId> {
        let child = link.right.as_node().filter(|_| link.left.is_none())?;
        let knot = self.cfg.cycle[self.member(links, child)?];
        (knot == self.cfg.cycle[self.cfg.dot(link.dot).lhs]).then_some(child)
    }

    /// Copies the members of the knot of `first` over its span without their steps. A prefix with
    /// only nulls after it has that span too, and is copied with them.
    fn find_exits(
        &mut self,
        links: &mut Links<CfgDot>,
        first: LinkId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let whole_prefix = |link: Link| link.left.filter(|_| link.right == Child::NULL);
        let mut nodes = vec![first];
        let mut copies: HashMap<LinkId, LinkId> =
            HashMap::from([(first, links.empty_node(budget)?)]);
        let mut exits = Vec::new();
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            next += 1;
            let own: Vec<Link> = links.of(node).collect();
            budget.tick(own.len())?;
            let mut has_exit = false;
            for mut link in own {
                let step = self.step(links, link);
                if let Some(below) = step.or(whole_prefix(link))
                    && !copies.contains_key(&below)
                {
                    copies.insert(below, links.empty_node(budget)?);
                    nodes.push(below);
                }
                if step.is_none() {
                    link.left = whole_prefix(link).map(|prefix| copies[&prefix]).or(link.left);
                    links.add(copies[&node], link, budget)?;
                    has_exit = true;
                }
            }
            if self.member(links, node).is_some() {
                budget.charge(32)?;
                self.members.insert(node, self.exits.len());
                if has_exit {
                    self.made.insert(copies[&node]);
                    exits.push(copies[&node]);
                }
            }
        }
        budget.push(&mut self.exits, exits.into())
    }
}

impl Graph<'_> {
    /// What a branch stands for, and its vertex of exits, if it is a crossing.
    #[inline]
    pub fn crossing(&self, branch: &Branch, compiled: &Compiled) -> Option<(Crossing, VertexId)> {
        if compiled.dots[branch.dot].passed != 0 {
            return None;
        }
        let exits = branch.right.as_node()?;
        let (from, to) = (compiled.lhs(branch.dot), self.symbol(exits, compiled)?);
        Some((compiled.knots().crossing(from, to), exits))
    }

    /// Every crossing, as often as it occurs.
    pub fn crossings(&self, compiled: &Compiled) -> impl Iterator<Item = Crossing> {
        let found = self.branches.iter().filter_map(|branch| self.crossing(branch, compiled));
        found.map(|(crossing, _)| crossing)
    }

    /// Whether some tree has a rule or a terminal that is marked `dynamic`.
    pub fn is_dynamic(&self, compiled: &Compiled) -> bool {
        let mut knots = HashSet::new();
        self.branches.iter().any(|branch| match self.crossing(branch, compiled) {
            Some((Crossing { knot, .. }, _)) => {
                let mut steps = compiled.knots().list[knot].steps.iter();
                knots.insert(knot) && steps.any(|step| compiled.rule(step.dot).is_dynamic())
            }
            None => {
                let terminal = branch.right.as_token().map(|token| self.tokens[token].terminal);
                compiled.rule(branch.dot).is_dynamic()
                    || terminal.is_some_and(|terminal| compiled.symbol(terminal).is_dynamic())
            }
        })
    }

    /// The symbol of a vertex, unless it is a prefix.
    pub fn symbol(&self, vertex: VertexId, compiled: &Compiled) -> Option<CfgSymbol> {
        let dot = self.of(vertex)[0].dot;
        (compiled.dots[dot].complete || compiled.dots[dot].passed == 0).then(|| compiled.lhs(dot))
    }
}
