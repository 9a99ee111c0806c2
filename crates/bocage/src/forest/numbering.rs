//! The ids that the vertices of some [`Branches`](super::Branches) have been given in a graph.

use hashbrown::HashMap;

use crate::base::{
    ids::VertexId,
    limits::{Budget, Limit},
};

/// How many vertices a page has room for.
pub(crate) const PAGE: u32 = 8;
/// What a page is reckoned to take.
const PAGE_BYTES: usize = 64;

/// A vertex that has neighbours: those that the branches of one vertex have on the same side.
pub(crate) trait Paged: Copy + Eq + std::hash::Hash {
    /// The first of the neighbours on its page, and its own place there.
    fn page(self) -> (Self, usize);
}

/// Each branch needs two ids. They are kept on pages, so that most need no hashing.
pub(super) struct Numbering<V> {
    pages: Vec<[Option<VertexId>; PAGE as usize]>,
    indexes: HashMap<V, u32>,
    /// The page that was last asked for on either side of a branch, with its index.
    open: [Option<(V, u32)>; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Side {
    Left,
    Right,
}

impl<V: Paged> Numbering<V> {
    /// With room for so many pages.
    pub fn with_capacity(pages: usize) -> Self {
        Self {
            pages: Vec::with_capacity(pages),
            indexes: HashMap::with_capacity(pages),
            open: [None; 2],
        }
    }

    #[inline(always)]
    pub fn get(&mut self, vertex: V, side: Side) -> Option<VertexId> {
        let (page, place) = vertex.page();
        let index = match self.open[side as usize] {
            Some((open, index)) if open == page => index,
            _ => self.open[side as usize].insert((page, *self.indexes.get(&page)?)).1,
        };
        self.pages[index as usize][place]
    }

    pub fn set(&mut self, vertex: V, id: VertexId, budget: &mut Budget) -> Result<(), Limit> {
        let (page, place) = vertex.page();
        let index = *self.indexes.entry(page).or_insert(self.pages.len() as u32) as usize;
        if index == self.pages.len() {
            self.pages.push(Default::default());
            budget.charge(PAGE_BYTES)?;
        }
        self.pages[index][place] = Some(id);
        Ok(())
    }

    /// What it has charged.
    pub fn bytes(&self) -> usize {
        PAGE_BYTES * self.pages.len()
    }
}
