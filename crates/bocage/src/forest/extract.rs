//! Copies the part of the links that a root reaches into a graph.

use super::GraphBuf;
use crate::{
    base::{
        ids::{LinkId, VertexId},
        limits::{Budget, Limit},
    },
    store::links::{Branch, Further, FurtherId, Link, Links, Note},
};

/// Links, and whatever must be done to a node before they can be read.
pub(crate) trait LinkSource {
    fn links(&mut self) -> &mut Links;

    /// Called once for each node, before its links are followed.
    fn enter(&mut self, _node: LinkId, _budget: &mut Budget) -> Result<(), Limit> {
        Ok(())
    }
}

impl LinkSource for Links {
    fn links(&mut self) -> &mut Self {
        self
    }
}

impl GraphBuf {
    /// Becomes the forest below `root`, over the tokens that it has. `root` must have a derivation.
    pub fn load(
        &mut self,
        source: &mut impl LinkSource,
        root: LinkId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.clear();
        let mut has_dead = false;
        // The nodes above the current one on the path from the root.
        let mut path: Vec<Visit> = Vec::new();
        source.enter(root, budget)?;
        let mut visit = Visit { node: root, further: None };
        loop {
            if let Some(below) = visit.next_below(source.links()) {
                budget.push(&mut path, visit)?;
                source.enter(below, budget)?;
                visit = Visit { node: below, further: None };
                continue;
            }
            let vertex = self.add_node(source, visit.node, budget)?;
            has_dead |= vertex.is_none();
            source.links()[visit.node].note = Note::extracted(vertex);
            match path.pop() {
                Some(parent) => visit = parent,
                None => break,
            }
        }
        budget.release(&mut path);
        // A branch that led to a dead node may have left its other side with no parent.
        if has_dead { self.retain(self.view().top(), |_| true, budget) } else { Ok(()) }
    }

    /// Adds a node whose branches all lead to extracted nodes.
    #[inline(always)]
    fn add_node<S: LinkSource>(
        &mut self,
        source: &mut S,
        node: LinkId,
        budget: &mut Budget,
    ) -> Result<Option<VertexId>, Limit> {
        let Link { branch, mut next, .. } = source.links()[node];
        if let Some(first) = branch {
            self.add_branch(source, first, budget)?;
        }
        while let Some(at) = next {
            let further = source.links().further[at];
            self.add_branch(source, further.branch, budget)?;
            next = further.next;
        }
        budget.tick(1)?;
        self.vertex(budget)
    }

    /// Adds a branch to the next vertex, unless a node below it is dead.
    #[inline(always)]
    fn add_branch<S: LinkSource>(
        &mut self,
        source: &mut S,
        branch: Branch<LinkId>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let links = source.links();
        match branch.try_map(|id| links[id].note.vertex()) {
            Some(branch) => self.branch(branch, budget),
            None => Ok(()),
        }
    }
}

/// A node on the path of the search.
#[derive(Clone, Copy)]
struct Visit {
    node: LinkId,
    /// The branch that the search has come to, unless that is the first.
    further: Option<FurtherId>,
}

impl Visit {
    /// Moves on to the next branch that leads to a node which is not extracted yet, and returns that.
    #[inline(always)]
    fn next_below(&mut self, links: &Links) -> Option<LinkId> {
        let is_new = |&below: &LinkId| !links[below].note.is_extracted();
        let new_below = |branch: Branch<LinkId>| {
            branch.left.filter(is_new).or_else(|| branch.right.as_node().filter(is_new))
        };
        if self.further.is_none() {
            let node = &links[self.node];
            if let Some(below) = node.branch.and_then(new_below) {
                return Some(below);
            }
            self.further = node.next;
        }
        while let Some(at) = self.further {
            let Further { branch, next } = links.further[at];
            if let Some(below) = new_below(branch) {
                return Some(below);
            }
            self.further = next;
        }
        None
    }
}
