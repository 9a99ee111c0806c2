//! Copies the part of the links that a root reaches into a graph.

use super::{Branch, GraphBuf, cycles::Unfolder};
use crate::{
    Limit,
    compile::{Cfg, Compiled},
    earley::{Chart, Child, Links},
    flat::NONE,
    limits::Budget,
};

/// In a node's `origin`, marks its vertex.
const DONE: u32 = 1 << 31;
/// The mark of a node that has no derivation left.
const DEAD: u32 = NONE - 1;

/// Links, and whatever must be done to a node before they can be read.
pub(crate) trait LinkSource {
    fn links(&mut self) -> &mut Links;

    /// Called once for each node, before its links are followed.
    fn enter(&mut self, _node: u32, _budget: &mut Budget) -> Result<(), Limit> {
        Ok(())
    }

    fn user_dot(&self, dot: u32) -> u32 {
        dot
    }
}

impl LinkSource for Links {
    fn links(&mut self) -> &mut Links {
        self
    }
}

struct FromChart<'a> {
    chart: &'a mut Chart,
    cfg: &'a Cfg,
    unfolder: Option<Unfolder<'a>>,
}

impl LinkSource for FromChart<'_> {
    #[inline]
    fn links(&mut self) -> &mut Links {
        &mut self.chart.links
    }

    #[inline]
    fn enter(&mut self, node: u32, budget: &mut Budget) -> Result<(), Limit> {
        self.chart.expand_leo(node, self.cfg, budget)?;
        match &mut self.unfolder {
            Some(unfolder) => unfolder.enter(&mut self.chart.links, node, budget),
            None => Ok(()),
        }
    }

    #[inline]
    fn user_dot(&self, dot: u32) -> u32 {
        self.cfg.dot(dot).user
    }
}

impl GraphBuf {
    /// Becomes the forest below `root` in a chart that was built with `cfg`, which it uses up.
    pub fn load_chart(
        &mut self,
        chart: &mut Chart,
        root: u32,
        compiled: &Compiled,
        cfg: &Cfg,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.ragged = chart.ragged;
        std::mem::swap(&mut self.tokens, &mut chart.tokens);
        let unfolder = cfg.has_cycles.then(|| Unfolder::new(&compiled.grammar, cfg));
        self.load(&mut FromChart { chart, cfg, unfolder }, root, budget)
    }

    /// Becomes the forest below `root`, over the tokens that it has. `root` must have a derivation.
    pub fn load(
        &mut self,
        source: &mut impl LinkSource,
        root: u32,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.clear();
        let mut has_dead = false;
        // The nodes on the path from the root, each with the link that it has come to.
        let mut path: Vec<(u32, u32)> = Vec::new();
        source.enter(root, budget)?;
        let (mut node, mut at) = (root, root);
        loop {
            let links = source.links();
            let link = links[at];
            let is_new = |&below: &u32| link.dot != NONE && links[below].origin < DONE;
            let left = Some(link.left).filter(|&left| left != NONE).filter(is_new);
            if let Some(below) = left.or_else(|| link.right.as_node().filter(is_new)) {
                budget.push(&mut path, (node, at))?;
                source.enter(below, budget)?;
                (node, at) = (below, below);
            } else if link.next != NONE {
                at = link.next;
            } else {
                let vertex = self.add_node(source, node, budget)?;
                has_dead |= vertex == NONE;
                source.links()[node].origin = if vertex == NONE { DEAD } else { vertex | DONE };
                match path.pop() {
                    Some(parent) => (node, at) = parent,
                    None => break,
                }
            }
        }
        budget.release(&mut path);
        // A branch that led to a dead node may have left its other side with no parent.
        if has_dead { self.retain(self.view().len() - 1, |_| true, budget) } else { Ok(()) }
    }

    /// Adds a node whose links all lead to finished nodes.
    #[inline(always)]
    fn add_node(
        &mut self,
        source: &mut impl LinkSource,
        node: u32,
        budget: &mut Budget,
    ) -> Result<u32, Limit> {
        let mut at = node;
        while at != NONE {
            let links = source.links();
            let link = links[at];
            at = link.next;
            if link.dot == NONE {
                continue;
            }
            let left = if link.left == NONE { NONE } else { links[link.left].origin };
            let right = link.right.as_node().map(|right| links[right].origin);
            if left != DEAD && right != Some(DEAD) {
                let left = if left == NONE { NONE } else { left ^ DONE };
                let right = right.map_or(link.right, |mark| Child::node(mark ^ DONE));
                self.branch(Branch { dot: source.user_dot(link.dot), left, right }, budget)?;
            }
        }
        budget.tick(1)?;
        self.vertex(budget)
    }
}
