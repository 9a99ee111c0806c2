//! Copies the part of the links that a root reaches into a graph.

use super::{GraphBuf, cycles::Folder};
use crate::{
    compile::Cfg,
    earley::Chart,
    ids::{CfgDot, Id, LinkId, UserDot, VertexId},
    limits::{Budget, Limit},
    links::{Branch, Links, Note},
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
        // The nodes on the path from the root, each with the link that it has come to.
        let mut path: Vec<(LinkId, LinkId)> = Vec::new();
        source.enter(root, budget)?;
        let (mut node, mut at) = (root, root);
        loop {
            let links = source.links();
            let link = links[at];
            let is_new = |&below: &LinkId| !links[below].note.is_extracted();
            let unvisited = link.branch.and_then(|branch| {
                branch.left.filter(is_new).or_else(|| branch.right.as_node().filter(is_new))
            });
            if let Some(below) = unvisited {
                budget.push(&mut path, (node, at))?;
                source.enter(below, budget)?;
                (node, at) = (below, below);
            } else if let Some(next) = link.next {
                at = next;
            } else {
                let vertex = self.add_node(source, node, budget)?;
                has_dead |= vertex.is_none();
                source.links()[node].note = Note::extracted(vertex);
                match path.pop() {
                    Some(parent) => (node, at) = parent,
                    None => break,
                }
            }
        }
        budget.release(&mut path);
        // A branch that led to a dead node may have left its other side with no parent.
        if has_dead { self.retain(self.view().top(), |_| true, budget) } else { Ok(()) }
    }

    /// Adds a node whose links all lead to finished nodes.
    #[inline(always)]
    fn add_node(
        &mut self,
        source: &mut impl LinkSource,
        node: LinkId,
        budget: &mut Budget,
    ) -> Result<Option<VertexId>, Limit> {
        let mut next = Some(node);
        while let Some(at) = next {
            let links = source.links();
            let link = links[at];
            next = link.next;
            let renamed =
                link.branch.and_then(|branch| branch.try_map(|id| links[id].note.vertex()));
            if let Some(Branch { dot, left, right }) = renamed {
                self.branch(Branch { dot: source.user_dot(dot), left, right }, budget)?;
            }
        }
        budget.tick(1)?;
        self.vertex(budget)
    }
}
