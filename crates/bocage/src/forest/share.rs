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

struct Sharing<'a> {
    new: GraphBuf,
    /// The new vertices, by their branches.
    known: HashTable<VertexId>,
    hasher: DefaultHashBuilder,
    budget: &'a mut Budget,
}

impl GraphBuf {
    /// Joins the vertices that can be one. The graph must not be empty.
    pub fn share(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let old = self.view();
        let mut ids = IdVec::<VertexId, VertexId>::new();
        budget.reserve(&mut ids.raw, old.vertices.len())?;
        let mut sharing = Sharing {
            new: GraphBuf::over(old, budget)?,
            known: HashTable::with_capacity(old.vertices.len()),
            hasher: DefaultHashBuilder::default(),
            budget,
        };
        let mut branches = Vec::new();
        for vertex in old.ids() {
            branches.extend(old.of(vertex).iter().map(|branch| branch.map(|below| ids[below])));
            ids.push(sharing.vertex(&mut branches, 0)?);
        }
        let mut new = sharing.new;
        new.retain(ids[old.top()], |_| true, budget)?;
        budget.release(&mut ids.raw);
        self.replace(new, budget);
        Ok(())
    }
}

impl Sharing<'_> {
    /// The vertex of these branches, which it takes out of their list.
    fn vertex(&mut self, branches: &mut Vec<Branch>, depth: usize) -> Result<VertexId, Limit> {
        self.budget.tick(branches.len())?;
        if branches.len() > 1 {
            if depth < MAX_DEPTH {
                let right = |branch: &Branch| branch.right;
                self.join(branches, left, right, |b, id| b.right = Child::node(id), depth)?;
                self.join(branches, right, left, |b, id| b.left = Some(id), depth)?;
            }
            branches.sort_unstable_by_key(|branch| (branch.dot, left(branch), branch.right));
        }
        let Self { new, known, hasher, budget } = self;
        let hash = hasher.hash_one(&branches[..]);
        if let Some(&id) = known.find(hash, |&id| new.view().of(id) == &branches[..]) {
            branches.clear();
            return Ok(id);
        }
        let id = new.add_vertex(branches.drain(..), budget)?;
        known.insert_unique(hash, id, |&id| hasher.hash_one(new.view().of(id)));
        Ok(id)
    }

    /// Makes one branch of those that agree in their dot and on the `same` side, and have vertices
    /// on the `other`.
    fn join(
        &mut self,
        branches: &mut Vec<Branch>,
        same: impl Fn(&Branch) -> Child,
        other: impl Fn(&Branch) -> Child,
        set_other: impl Fn(&mut Branch, VertexId),
        depth: usize,
    ) -> Result<(), Limit> {
        branches.sort_unstable_by_key(|branch| (branch.dot, same(branch), other(branch)));
        let together = |a: &Branch, b: &Branch| {
            (a.dot, same(a)) == (b.dot, same(b)) && other(b).as_node().is_some()
        };
        if !branches.windows(2).any(|pair| together(&pair[0], &pair[1])) {
            return Ok(());
        }
        let mut joined = Vec::with_capacity(branches.len());
        for run in branches.chunk_by(together) {
            let mut branch = run[0];
            if run.len() > 1 {
                let mut parts = run
                    .iter()
                    .filter_map(|part| other(part).as_node())
                    .flat_map(|part| self.new.view().of(part))
                    .copied()
                    .collect();
                set_other(&mut branch, self.vertex(&mut parts, depth + 1)?);
            }
            joined.push(branch);
        }
        *branches = joined;
        Ok(())
    }
}

/// The prefix of a branch, in the form of its other side.
fn left(branch: &Branch) -> Child {
    branch.left.map_or(Child::NULL, Child::node)
}
