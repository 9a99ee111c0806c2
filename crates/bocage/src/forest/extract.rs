//! Copies the part of the links that a root reaches into a graph.

use super::{GraphBuf, cycles::Folder};
use crate::{
    base::{
        ids::{CfgDot, Id, LinkId, UserDot, VertexId},
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::earley::Chart,
    store::links::{Branch, Further, FurtherId, Link, Links, Note},
};

/// Links, and whatever must be done to a node before they can be read.
pub(crate) trait LinkSource {
    /// The kind of dot that the links have.
    type Dot: Id;

    fn links(&mut self) -> &mut Links<Self::Dot>;

    /// Called once for each node, before its links are followed.
    fn enter(&mut self, _node: LinkId, _budget: &mut Budget) -> Result<(), Limit> {
        Ok(())
    }

    fn user_dot(&self, dot: Self::Dot) -> UserDot;
}

impl LinkSource for Links<UserDot> {
    type Dot = UserDot;

    fn links(&mut self) -> &mut Self {
        self
    }

    fn user_dot(&self, dot: UserDot) -> UserDot {
        dot
    }
}

struct FromChart<'a> {
    chart: &'a mut Chart,
    cfg: &'a Cfg,
    folder: Option<Folder<'a>>,
}

impl LinkSource for FromChart<'_> {
    type Dot = CfgDot;

    #[inline]
    fn links(&mut self) -> &mut Links<CfgDot> {
        &mut self.chart.links
    }

    #[inline]
    fn enter(&mut self, node: LinkId, budget: &mut Budget) -> Result<(), Limit> {
        self.chart.expand_leo(node, self.cfg, budget)?;
        match &mut self.folder {
            Some(folder) => folder.enter(&mut self.chart.links, node, budget),
            None => Ok(()),
        }
    }

    #[inline]
    fn user_dot(&self, dot: CfgDot) -> UserDot {
        self.cfg.dot(dot).user
    }
}

impl GraphBuf {
    /// Becomes the forest below `root` in a chart that was built with `cfg`, which it uses up.
    /// Where the grammar has cycles, the graph has crossings.
    pub fn load_chart(
        &mut self,
        chart: &mut Chart,
        root: LinkId,
        cfg: &Cfg,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.ragged = chart.ragged;
        std::mem::swap(&mut self.tokens, &mut chart.tokens);
        let folder = cfg.has_cycles.then(|| Folder::new(cfg));
        self.load(&mut FromChart { chart, cfg, folder }, root, budget)
    }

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
        branch: Branch<S::Dot, LinkId>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let links = source.links();
        match branch.try_map(|id| links[id].note.vertex()) {
            Some(Branch { dot, left, right }) => {
                self.branch(Branch { dot: source.user_dot(dot), left, right }, budget)
            }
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
    fn next_below<D: Id>(&mut self, links: &Links<D>) -> Option<LinkId> {
        let is_new = |&below: &LinkId| !links[below].note.is_extracted();
        let new_below = |branch: Branch<D, LinkId>| {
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
