//! Joins again what the replay split for no lasting reason.
//!
//! The replay makes a vertex for each state that a prefix or symbol passes through. Most of them
//! come out equal, or as parts of one choice point. Joined, they take less room, and ranks compare
//! all the choices that they should.

use crate::{
    Limit,
    earley::Child,
    flat::{Interner, NONE},
    forest::{Branch, GraphBuf},
    limits::Budget,
};

/// Joining two vertices may call for joining their parts. Below this depth they stay apart.
const MAX_DEPTH: usize = 32;

struct Sharing<'a> {
    new: GraphBuf,
    /// The branches of each new vertex, under the vertex's own id.
    known: Interner<Branch>,
    budget: &'a mut Budget,
}

pub(super) fn share(buf: &mut GraphBuf, budget: &mut Budget) -> Result<(), Limit> {
    let old = buf.view();
    let mut ids = budget.filled(NONE, old.vertices.len())?;
    let mut sharing =
        Sharing { new: GraphBuf::over(old, budget)?, known: Interner::default(), budget };
    for vertex in 0..old.len() {
        let branches = old.of(vertex).iter().map(|branch| branch.mapped(&ids)).collect();
        ids[vertex as usize] = sharing.vertex(branches, 0)?;
    }
    let mut new = sharing.new;
    new.retain(ids[ids.len() - 1], |_| true, budget)?;
    budget.release(&mut ids);
    buf.replace(new, budget);
    Ok(())
}

impl Sharing<'_> {
    fn vertex(&mut self, mut branches: Vec<Branch>, depth: usize) -> Result<u32, Limit> {
        self.budget.tick(branches.len())?;
        if branches.len() > 1 && depth < MAX_DEPTH {
            let (left, right) = (|b: &Branch| b.left, |b: &Branch| b.right.bits());
            branches =
                self.join(branches, left, right, |b, id| b.right = Child::node(id), depth)?;
            branches = self.join(branches, right, left, |b, id| b.left = id, depth)?;
        }
        branches.sort_unstable();
        let (id, new) = self.known.intern(&branches);
        if new {
            branches.into_iter().try_for_each(|branch| self.new.branch(branch, self.budget))?;
            self.new.vertex(self.budget)?;
        }
        Ok(id)
    }

    /// Makes one branch of those that agree in their dot and on the `same` side, and have vertices
    /// on the `other`.
    fn join(
        &mut self,
        mut branches: Vec<Branch>,
        same: impl Fn(&Branch) -> u32,
        other: impl Fn(&Branch) -> u32,
        set_other: impl Fn(&mut Branch, u32),
        depth: usize,
    ) -> Result<Vec<Branch>, Limit> {
        let vertices = self.new.view().len();
        branches.sort_unstable_by_key(|branch| (branch.dot, same(branch), other(branch)));
        let together =
            |a: &Branch, b: &Branch| (a.dot, same(a)) == (b.dot, same(b)) && other(b) < vertices;
        let mut joined = Vec::new();
        for run in branches.chunk_by(together) {
            let mut branch = run[0];
            if run.len() > 1 {
                let parts =
                    run.iter().flat_map(|part| self.new.view().of(other(part))).copied().collect();
                set_other(&mut branch, self.vertex(parts, depth + 1)?);
            }
            joined.push(branch);
        }
        Ok(joined)
    }
}
