//! Joins the vertices that an earlier pass split for no lasting reason.
//!
//! A pass that follows parser states makes a vertex for each state that a prefix or symbol passes
//! through. Most of them come out equal, or as parts of one choice point. Joined, they take less
//! room, and ranks compare all the choices that they should.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::GraphBuf;
use crate::{
    base::{
        ids::{IdVec, VertexId},
        limits::{Budget, Limit},
    },
    store::links::{Branch, Child},
};

/// Joining two vertices may call for joining their parts. Below this depth they stay apart.
const MAX_DEPTH: usize = 32;

/// Adds vertices to a graph that was empty, and makes one of those that can be one.
pub(super) struct Sharing {
    /// The vertices, by their branches.
    known: HashTable<VertexId>,
    hasher: DefaultHashBuilder,
    /// Whether some vertices may have been left with no parent.
    pub has_joined: bool,
}

impl GraphBuf {
    /// Joins the vertices that can be one. The graph must not be empty.
    pub fn share(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let old = self.view();
        let mut ids = IdVec::<VertexId, VertexId>::new();
        budget.reserve(&mut ids.raw, old.vertices.len())?;
        let mut new = GraphBuf::over(old, budget)?;
        let mut sharing = Sharing::with_capacity(old.vertices.len());
        let mut branches = Vec::new();
        for vertex in old.ids() {
            branches.extend(old.of(vertex).iter().map(|branch| branch.map(|below| ids[below])));
            ids.push(sharing.add(&mut new, &mut branches, budget)?);
        }
        new.retain(ids[old.top()], |_| true, budget)?;
        budget.release(&mut ids.raw);
        self.replace(new, budget);
        Ok(())
    }
}

/// The side on which some branches differ, if they agree on the other.
#[derive(Clone, Copy)]
enum Differing {
    Left,
    Right,
}

impl Differing {
    /// The side that agrees, and then the one that differs.
    fn sides(self, branch: &Branch) -> (Child, Child) {
        let left = branch.left.map_or(Child::NULL, Child::node);
        match self {
            Self::Left => (branch.right, left),
            Self::Right => (left, branch.right),
        }
    }

    fn with(self, branch: Branch, vertex: VertexId) -> Branch {
        match self {
            Self::Left => Branch { left: Some(vertex), ..branch },
            Self::Right => Branch { right: Child::node(vertex), ..branch },
        }
    }

    fn sort(self, branches: &mut [Branch]) {
        branches.sort_unstable_by_key(|branch| (branch.dot, self.sides(branch)));
    }
}

impl Sharing {
    pub fn with_capacity(vertices: usize) -> Self {
        let known = HashTable::with_capacity(vertices);
        Self { known, hasher: DefaultHashBuilder::default(), has_joined: false }
    }

    /// The vertex of these branches, which it takes out of their list.
    pub fn add(
        &mut self,
        graph: &mut GraphBuf,
        branches: &mut Vec<Branch>,
        budget: &mut Budget,
    ) -> Result<VertexId, Limit> {
        self.add_at(0, graph, branches, budget)
    }

    fn add_at(
        &mut self,
        depth: usize,
        graph: &mut GraphBuf,
        branches: &mut Vec<Branch>,
        budget: &mut Budget,
    ) -> Result<VertexId, Limit> {
        budget.tick(branches.len())?;
        if branches.len() > 1 {
            if depth < MAX_DEPTH {
                self.join(Differing::Right, depth, graph, branches, budget)?;
                self.join(Differing::Left, depth, graph, branches, budget)?;
            }
            Differing::Right.sort(branches);
        }
        let Self { known, hasher, .. } = self;
        let hash = hasher.hash_one(&branches[..]);
        let id = match known.find(hash, |&id| graph.view().of(id) == &branches[..]) {
            Some(&id) => id,
            None => {
                let id = graph.add_vertex(branches.iter().copied(), budget)?;
                known.insert_unique(hash, id, |&id| hasher.hash_one(graph.view().of(id)));
                id
            }
        };
        branches.clear();
        Ok(id)
    }

    /// Makes one branch of those that differ only on one `side`, and have vertices there.
    #[inline(always)]
    fn join(
        &mut self,
        side: Differing,
        depth: usize,
        graph: &mut GraphBuf,
        branches: &mut Vec<Branch>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        side.sort(branches);
        let vertex = |branch: &Branch| side.sides(branch).1.as_node();
        let together = |a: &Branch, b: &Branch| {
            (a.dot, side.sides(a).0) == (b.dot, side.sides(b).0) && vertex(b).is_some()
        };
        if !branches.windows(2).any(|pair| together(&pair[0], &pair[1])) {
            return Ok(());
        }
        self.has_joined = true;
        let mut joined = Vec::with_capacity(branches.len());
        for run in branches.chunk_by(together) {
            let mut branch = run[0];
            if run.len() > 1 {
                let parts = run.iter().filter_map(vertex).flat_map(|part| graph.view().of(part));
                let mut parts = parts.copied().collect();
                branch = side.with(branch, self.add_at(depth + 1, graph, &mut parts, budget)?);
            }
            joined.push(branch);
        }
        *branches = joined;
        Ok(())
    }
}
