//! A packed forest under construction.

use crate::{Limit, flat::NONE, limits::Budget};

/// The last child of a rule prefix: a node, a token or a nulled symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Child(u32);

impl Child {
    pub const NULL: Self = Self(NONE);
    const TOKEN: u32 = 1 << 31;

    #[inline]
    pub fn node(id: u32) -> Self {
        Self(id)
    }

    #[inline]
    pub fn token(index: u32) -> Self {
        Self(index | Self::TOKEN)
    }

    #[inline]
    pub fn as_node(self) -> Option<u32> {
        (self.0 < Self::TOKEN).then_some(self.0)
    }

    #[inline]
    pub fn as_token(self) -> Option<u32> {
        (Self::TOKEN..NONE).contains(&self.0).then_some(self.0 ^ Self::TOKEN)
    }

    /// A number that tells children apart.
    pub fn bits(self) -> u32 {
        self.0
    }
}

/// A token that was scanned. Tokens are kept in the order of the sets that they leave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScannedToken {
    /// Its number in the [`Cfg`](crate::compile::Cfg).
    pub terminal: u32,
    pub start: u32,
    pub end: u32,
    /// The Earley set that it leaves.
    pub set: u32,
    /// The index of the user's payload, [`ASSUMED`](Self::ASSUMED), or `NONE`.
    pub payload: u32,
}

impl ScannedToken {
    /// Marks a token that error recovery made up.
    pub const ASSUMED: u32 = NONE - 1;
}

/// One way to derive a node: a shorter prefix of a rule, and one more child.
///
/// A node is a rule prefix or a symbol over a span that is not empty. Its id is the index of its
/// first link, and its other links are chained to that one. So an unambiguous node is one record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// The dot after `right`, or `NONE` if the link has been withdrawn.
    pub dot: u32,
    /// The prefix before `right`, or `NONE` if all before it is nulled.
    pub left: u32,
    pub right: Child,
    pub next: u32,
    /// In a node's first link, the set where the node starts. Extraction reuses it as a mark.
    pub origin: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Links(pub Vec<Link>);

impl Links {
    /// Makes a node with one link.
    #[inline]
    pub fn node(
        &mut self,
        (dot, left, right): (u32, u32, Child),
        origin: u32,
        budget: &mut Budget,
    ) -> Result<u32, Limit> {
        let id = self.0.len() as u32;
        budget.push(&mut self.0, Link { dot, left, right, next: NONE, origin })?;
        Ok(id)
    }

    /// Makes a node with no link yet.
    pub fn empty_node(&mut self, budget: &mut Budget) -> Result<u32, Limit> {
        self.node((NONE, NONE, Child::NULL), 0, budget)
    }

    /// Gives `node` one more link.
    #[inline]
    pub fn add(
        &mut self,
        node: u32,
        (dot, left, right): (u32, u32, Child),
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let id = self.0.len() as u32;
        let next = std::mem::replace(&mut self[node].next, id);
        budget.push(&mut self.0, Link { dot, left, right, next, origin: NONE })
    }

    /// Withdraws all the links of `node`.
    pub fn clear(&mut self, node: u32) {
        (self[node].dot, self[node].next) = (NONE, NONE);
    }

    /// The links of `node` that stand, with their indexes.
    #[inline]
    pub fn of(&self, node: u32) -> impl Iterator<Item = (u32, &Link)> {
        std::iter::successors(Some(node), |&at| Some(self[at].next).filter(|&next| next != NONE))
            .map(|at| (at, &self[at]))
            .filter(|(_, link)| link.dot != NONE)
    }
}

impl std::ops::Index<u32> for Links {
    type Output = Link;

    #[inline]
    fn index(&self, index: u32) -> &Link {
        &self.0[index as usize]
    }
}

impl std::ops::IndexMut<u32> for Links {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut Link {
        &mut self.0[index as usize]
    }
}
