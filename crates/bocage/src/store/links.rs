//! The parts that packed forests are made of, and a packed forest under construction.

use std::marker::PhantomData;

use super::record::Record;
use crate::base::{
    ids::{CfgSymbol, Id, IdVec, LinkId, SetId, TokenId, UserDot, VertexId, id_types},
    limits::{Budget, Limit},
};
use crate::compile::Cfg;

/// The last child of a rule prefix: a node, a token or a nulled symbol. `N` is the kind of id that
/// nodes have: that of a vertex in a graph, and that of a link in [`Links`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Child<N = VertexId>(u32, PhantomData<N>);

/// A [`Child`], unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChildKind<N = VertexId> {
    Node(N),
    Token(TokenId),
    Null,
}

const TOKEN_TAG: u32 = 1 << 31;

impl<N: Id> Child<N> {
    pub const NULL: Self = Self(u32::MAX, PhantomData);

    #[inline(always)]
    pub fn node(node: N) -> Self {
        Self(node.index() as u32, PhantomData)
    }

    #[inline(always)]
    pub fn token(token: TokenId) -> Self {
        Self(token.index() as u32 | TOKEN_TAG, PhantomData)
    }

    #[inline(always)]
    pub fn kind(self) -> ChildKind<N> {
        match self.0 {
            ..TOKEN_TAG => ChildKind::Node(N::new(self.0 as usize)),
            u32::MAX => ChildKind::Null,
            tagged => ChildKind::Token(TokenId::new((tagged ^ TOKEN_TAG) as usize)),
        }
    }

    #[inline(always)]
    pub fn as_node(self) -> Option<N> {
        match self.kind() {
            ChildKind::Node(node) => Some(node),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn as_token(self) -> Option<TokenId> {
        match self.kind() {
            ChildKind::Token(token) => Some(token),
            _ => None,
        }
    }

    /// The same child, under the id that `rename` gives it if it is a node.
    #[inline(always)]
    pub fn map<M: Id>(self, rename: impl FnOnce(N) -> M) -> Child<M> {
        match self.as_node() {
            Some(node) => Child::node(rename(node)),
            None => Child(self.0, PhantomData),
        }
    }

    /// As [`map`](Self::map), but `None` if it is a node that gets no id.
    #[inline(always)]
    pub fn try_map<M: Id>(self, rename: impl FnOnce(N) -> Option<M>) -> Option<Child<M>> {
        match self.as_node() {
            Some(node) => rename(node).map(Child::node),
            None => Some(Child(self.0, PhantomData)),
        }
    }
}

/// A token that was scanned. Tokens are kept in the order of the sets that they leave.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScannedToken {
    pub terminal: CfgSymbol,
    pub start: u32,
    pub end: u32,
    /// The Earley set that it leaves. Tokens compete if they share it.
    pub set: SetId,
    /// The index of the user's payload, [`ASSUMED`](Self::ASSUMED), or [`PLAIN`](Self::PLAIN).
    pub payload: u32,
}

impl ScannedToken {
    /// Marks a token that has no payload.
    pub const PLAIN: u32 = u32::MAX;
    /// Marks a token that error recovery made up.
    pub const ASSUMED: u32 = u32::MAX - 1;

    #[inline(always)]
    pub fn record(&self, cfg: &Cfg) -> Record {
        Record::token(cfg.user[self.terminal], self.start, self.end, self.payload)
    }
}

/// One way to derive a node: a shorter prefix of a rule, and one more child. `N` is the kind of id
/// that nodes have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Branch<N = VertexId> {
    /// The dot after `right`.
    pub dot: UserDot,
    /// The prefix before `right`, unless all before it is nulled.
    pub left: Option<N>,
    pub right: Child<N>,
}

impl<N: Id> Branch<N> {
    /// The nodes below it.
    #[inline]
    pub fn below(&self) -> impl Iterator<Item = N> + Clone + use<N> {
        self.left.into_iter().chain(self.right.as_node())
    }

    /// The same branch, with the nodes below it under the ids that `rename` gives them.
    #[inline(always)]
    pub fn map<M: Id>(self, rename: impl Fn(N) -> M) -> Branch<M> {
        Branch { dot: self.dot, left: self.left.map(&rename), right: self.right.map(&rename) }
    }

    /// As [`map`](Self::map), but `None` if a node below it gets no id.
    #[inline(always)]
    pub fn try_map<M: Id>(self, rename: impl Fn(N) -> Option<M>) -> Option<Branch<M>> {
        let left = match self.left {
            Some(left) => Some(rename(left)?),
            None => None,
        };
        Some(Branch { dot: self.dot, left, right: self.right.try_map(rename)? })
    }
}

id_types! {
    /// One of a node's further branches.
    pub(crate) struct FurtherId;
}

/// A node, with its first branch. A node is a rule prefix or a symbol over a span that is not empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// `None` if the node was made without one, or it has been withdrawn.
    pub branch: Option<Branch<LinkId>>,
    /// The head of the chain of its further branches.
    pub next: Option<FurtherId>,
    pub note: Note,
}

/// A branch of an ambiguous node, other than its first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Further {
    pub branch: Branch<LinkId>,
    pub next: Option<FurtherId>,
}

/// What a node became in a graph, once it has been extracted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Note(u32);

impl Note {
    const BLANK: Self = Self(0);
    const EXTRACTED: u32 = 1 << 31;

    /// The node became `vertex`, or had no derivation left.
    #[inline(always)]
    pub fn extracted(vertex: Option<VertexId>) -> Self {
        Self(vertex.map_or(0, |vertex| vertex.index() as u32 + 1) | Self::EXTRACTED)
    }

    #[inline(always)]
    pub fn is_extracted(self) -> bool {
        self.0 >= Self::EXTRACTED
    }

    /// The vertex that [`extracted`](Self::extracted) was given.
    #[inline(always)]
    pub fn vertex(self) -> Option<VertexId> {
        ((self.0 & !Self::EXTRACTED) as usize).checked_sub(1).map(VertexId::new)
    }
}

/// A packed forest whose nodes can gain branches in any order.
///
/// Further branches have a list of their own. There can be a cubic number of them, and the nodes,
/// which are looked up at random, would otherwise lie far apart.
#[derive(Debug, Default)]
pub(crate) struct Links {
    pub nodes: IdVec<LinkId, Link>,
    pub further: IdVec<FurtherId, Further>,
}

/// The sizes of [`Links`] at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LinksMark {
    pub nodes: usize,
    pub further: usize,
}

impl Links {
    /// Makes a node with one branch.
    #[inline(always)]
    pub fn node(&mut self, branch: Branch<LinkId>, budget: &mut Budget) -> Result<LinkId, Limit> {
        budget.add(&mut self.nodes, Link { branch: Some(branch), next: None, note: Note::BLANK })
    }

    /// Makes a node with no branch yet.
    pub fn empty_node(&mut self, budget: &mut Budget) -> Result<LinkId, Limit> {
        budget.add(&mut self.nodes, Link { branch: None, next: None, note: Note::BLANK })
    }

    /// Gives `node` one more branch.
    #[inline(always)]
    pub fn add(
        &mut self,
        node: LinkId,
        branch: Branch<LinkId>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let head = &mut self.nodes[node].next;
        *head = Some(budget.add(&mut self.further, Further { branch, next: *head })?);
        Ok(())
    }

    /// Withdraws all the branches of `node`.
    pub fn clear(&mut self, node: LinkId) {
        self[node].branch = None;
        self[node].next = None;
    }

    /// The branches of `node`: its first, and then the others from the latest back.
    #[inline]
    pub fn of(&self, node: LinkId) -> impl Iterator<Item = Branch<LinkId>> {
        let Link { branch, next, .. } = self[node];
        let chain = std::iter::successors(next, |&at| self.further[at].next);
        branch.into_iter().chain(chain.map(|at| self.further[at].branch))
    }

    #[inline]
    pub fn mark(&self) -> LinksMark {
        LinksMark { nodes: self.nodes.len(), further: self.further.len() }
    }

    /// Forgets the nodes made since `mark`. No earlier node may have gained a branch since.
    pub fn undo(&mut self, mark: LinksMark) {
        self.nodes.truncate(mark.nodes);
        self.further.truncate(mark.further);
    }

    pub fn release(&mut self, budget: &mut Budget) {
        budget.release(&mut self.nodes.raw);
        budget.release(&mut self.further.raw);
    }
}

impl std::ops::Index<LinkId> for Links {
    type Output = Link;

    #[inline(always)]
    fn index(&self, id: LinkId) -> &Link {
        &self.nodes[id]
    }
}

impl std::ops::IndexMut<LinkId> for Links {
    #[inline(always)]
    fn index_mut(&mut self, id: LinkId) -> &mut Link {
        &mut self.nodes[id]
    }
}
