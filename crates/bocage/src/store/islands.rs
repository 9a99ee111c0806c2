//! The ambiguous stretches of a forest that is otherwise one tree.
//!
//! The LR path stores a whole tree, which takes the first reading wherever there are several. Each
//! node of it with other readings is the root of an *island*: a small packed forest whose *leaves*
//! are tokens and finished subtrees. A finished subtree is part of every tree of the island, and
//! may have islands of its own inside. So the islands are independent: a tree of the forest is one
//! tree of each, and the count is the product of theirs.
//!
//! An *enclave* is a symbol that the LR path has left to the general parser. It is part of every tree
//! too, but the stored one has only a placeholder for it.

use std::ops::Range;

use bocage_grammar::SymbolId;

use crate::{
    base::{
        ids::{IdVec, LinkId, UserDot, id_types},
        limits::{Budget, Limit},
    },
    store::{lattice::Lattice, record::Record},
};

id_types! {
    /// A run of rules of one child each, of which each closes over the one before.
    pub(crate) struct ChainId;
}

/// What lies between two states of a forked stack, and so what a [`Pack`] has for a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Value(u32);

/// A [`Value`], unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueKind {
    Node(LinkId),
    /// An index into [`Packs::tokens`].
    Token(usize),
    /// The finished subtree in the frame with this index.
    Frame(usize),
    Null,
}

impl Value {
    pub const NULL: Self = Self(u32::MAX);
    /// Indexes leave two bits for the kind.
    pub const MAX_INDEX: usize = (1 << 30) - 1;

    #[inline(always)]
    pub fn node(node: LinkId) -> Self {
        Self((node.index() as u32) << 2)
    }

    #[inline(always)]
    pub fn token(index: usize) -> Self {
        Self((index as u32) << 2 | 1)
    }

    #[inline(always)]
    pub fn frame(index: usize) -> Self {
        Self((index as u32) << 2 | 2)
    }

    #[inline(always)]
    pub fn kind(self) -> ValueKind {
        let index = (self.0 >> 2) as usize;
        match self.0 & 3 {
            0 => ValueKind::Node(LinkId::new(index)),
            1 => ValueKind::Token(index),
            2 => ValueKind::Frame(index),
            _ => ValueKind::Null,
        }
    }
}

/// One way to derive a symbol or a rule prefix. A node goes by the id of its first pack.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pack {
    pub derivation: Derivation,
    /// The node's next pack.
    pub next: Option<LinkId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Derivation {
    /// As a [`Branch`](crate::store::links::Branch): a prefix, unless all of it is nulled, and a child.
    Branch {
        dot: UserDot,
        left: Option<LinkId>,
        right: Value,
    },
    Chain {
        chain: ChainId,
        child: Value,
    },
}

/// A token that was taken while the stack was forked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ForkedToken {
    pub record: Record,
    /// How many frames lay before it, which orders it among the finished subtrees.
    pub frames: u32,
}

/// The chains that have been needed so far, each as the last dots of its rules from the inside out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chains {
    bounds: IdVec<ChainId, (u32, u32)>,
    dots: Vec<UserDot>,
}

impl Chains {
    pub fn add(&mut self, dots: &[UserDot]) -> ChainId {
        let first = self.dots.len() as u32;
        self.dots.extend(dots);
        self.bounds.push_and_get_key((first, self.dots.len() as u32))
    }

    #[inline]
    pub fn dots(&self, chain: ChainId) -> &[UserDot] {
        let (first, end) = self.bounds[chain];
        &self.dots[first as usize..end as usize]
    }
}

/// The packed nodes that a forked stack has made. Some belong to readings that died.
#[derive(Debug, Default)]
pub(crate) struct Packs {
    pub packs: IdVec<LinkId, Pack>,
    pub tokens: Vec<ForkedToken>,
}

impl Packs {
    /// Makes a node of one derivation.
    #[inline(always)]
    pub fn node(&mut self, derivation: Derivation, budget: &mut Budget) -> Result<LinkId, Limit> {
        budget.add(&mut self.packs, Pack { derivation, next: None })
    }

    /// Makes the node `other`, which is new, one more derivation of `node`.
    #[inline]
    pub fn join(&mut self, node: LinkId, other: LinkId) {
        self.packs[other].next = self.packs[node].next.replace(other);
    }

    pub fn derivations(&self, node: LinkId) -> impl Iterator<Item = Derivation> {
        let ids = std::iter::successors(Some(node), |&at| self.packs[at].next);
        ids.map(|at| self.packs[at].derivation)
    }
}

/// Names one node of the stored tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spot {
    pub symbol: SymbolId,
    /// The node's record, or the last of them if it is the items of a repetition, which lie flat.
    /// Its span is not empty, so no other record is equal to it.
    pub last: Record,
    /// How many records it has.
    pub len: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Island {
    pub spot: Spot,
    pub root: LinkId,
    /// Its finished subtrees, from left to right, in [`Islands::finished`].
    pub finished: Range<u32>,
}

/// A finished subtree of an island.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finished {
    /// The index that the island's values know it by.
    pub frame: u32,
    pub symbol: SymbolId,
    /// Where its records are in [`Islands::records`]. `None` for items that the island's own items
    /// begin with: a long list can have many islands, and each would copy all before it.
    pub first: Option<u32>,
    pub len: u32,
}

#[derive(Debug)]
pub(crate) struct Enclave {
    /// A token of the enclave's symbol and span. Its payload is its index in [`Islands::enclaves`].
    pub placeholder: Record,
    /// Its tokens, until they are parsed.
    pub lattice: Lattice,
}

#[derive(Debug, Default)]
pub(crate) struct Islands {
    /// In the order of their ends.
    pub list: Vec<Island>,
    pub finished: Vec<Finished>,
    pub records: Vec<Record>,
    pub packs: Packs,
    pub chains: Chains,
    /// From left to right.
    pub enclaves: Vec<Enclave>,
}

impl Islands {
    /// Whether there is no island. There may be enclaves.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The island whose root stands at `spot`.
    pub fn at(&self, spot: Spot) -> Option<&Island> {
        let later = self.ending_from(spot.last.end).iter();
        later.take_while(|island| island.spot.last.end == spot.last.end).find(|i| i.spot == spot)
    }

    /// The index of the enclave that `record` is the placeholder of.
    pub fn enclave_of(&self, record: Record) -> Option<usize> {
        let index = record.link as usize;
        (self.enclaves.get(index)?.placeholder == record).then_some(index)
    }

    /// False only if no island or enclave lies within these offsets.
    pub fn may_lie_within(&self, start: u32, end: u32) -> bool {
        self.last_end_up_to(end).is_some_and(|last| last > start)
    }

    /// Where the last island or enclave ends that does not end after `offset`.
    pub fn last_end_up_to(&self, offset: u32) -> Option<u32> {
        let islands = self.list.len() - self.ending_from(offset + 1).len();
        let enclaves = self.enclaves.partition_point(|it| it.placeholder.end <= offset);
        let island = self.list[..islands].last().map(|island| island.spot.last.end);
        island.max(self.enclaves[..enclaves].last().map(|it| it.placeholder.end))
    }

    /// Drops the islands and enclaves that end after `offset`.
    pub fn drop_after(&mut self, offset: u32) {
        self.list.retain(|island| island.spot.last.end <= offset);
        self.enclaves.truncate(self.enclaves.partition_point(|it| it.placeholder.end <= offset));
    }

    fn ending_from(&self, offset: u32) -> &[Island] {
        &self.list[self.list.partition_point(|island| island.spot.last.end < offset)..]
    }

    pub fn finished_of(&self, island: &Island) -> &[Finished] {
        &self.finished[island.finished.start as usize..island.finished.end as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.list[..])
            + size_of_val(&self.finished[..])
            + size_of_val(&self.records[..])
            + size_of_val(&self.packs.packs.raw[..])
            + size_of_val(&self.packs.tokens[..])
            + self.enclaves.iter().map(|it| size_of_val(it) + it.lattice.bytes()).sum::<usize>()
    }
}
