//! Walks over a whole tree, at any depth.

use std::iter::FusedIterator;

use super::{Node, Storage, Tree, node::Address};
use crate::store::record::Record;

/// One step of a [`Walk`].
#[derive(Clone, Copy, Debug)]
pub enum Visit<'t> {
    /// The walk reaches a node, before its children.
    Enter(Node<'t>),
    /// The walk leaves a node, after its children.
    Leave(Node<'t>),
}

/// The iterator of [`Node::walk`].
#[derive(Clone, Debug)]
pub struct Walk<'t> {
    tree: &'t Tree<'t>,
    /// The node to enter next, if it is not among `pending`.
    first: Option<Record>,
    /// The address of `first`.
    address: Address,
    /// The siblings still to enter.
    pending: &'t [Record],
    /// Each node entered and not yet left, with the siblings after it.
    open: Vec<(Record, Address, &'t [Record])>,
}

impl<'t> Node<'t> {
    /// Enters and leaves this node and each one below it, from left to right.
    pub fn walk(&self) -> Walk<'t> {
        Walk {
            tree: self.tree,
            first: Some(self.record),
            address: self.address,
            pending: &[],
            open: Vec::new(),
        }
    }

    /// This node and all those below it, each before its children.
    pub fn descendants(&self) -> impl FusedIterator<Item = Node<'t>> + use<'t> {
        Descendants {
            tree: self.tree,
            storage: self.tree.storage(),
            first: Some(self.record),
            address: self.address,
            pending: &[],
            later: Vec::with_capacity(32),
        }
    }
}

/// The iterator of [`Node::descendants`]. Most of its fields are those of a [`Walk`].
struct Descendants<'t> {
    tree: &'t Tree<'t>,
    storage: Storage<'t>,
    first: Option<Record>,
    address: Address,
    pending: &'t [Record],
    /// The siblings that are left at each level above, where there are any.
    later: Vec<&'t [Record]>,
}

impl<'t> Iterator for Descendants<'t> {
    type Item = Node<'t>;

    // Inlined, the state and the node can stay in registers.
    #[inline(always)]
    fn next(&mut self) -> Option<Node<'t>> {
        let tree = self.tree;
        let record = match self.first {
            Some(record) => record,
            None => {
                if self.pending.is_empty() {
                    self.pending = self.later.pop()?;
                }
                take_first(&mut self.pending, &mut self.address)?
            }
        };
        self.first = record.held();
        let children = record.children(|link| self.storage.from(link));
        if !children.is_empty() {
            let siblings = std::mem::replace(&mut self.pending, children);
            if !siblings.is_empty() {
                self.later.push(siblings);
            }
        }
        Some(Node::new(tree, record, self.address))
    }

    /// As repeating `next` would, but a rule and its only token take one round.
    #[inline]
    fn fold<B, F: FnMut(B, Node<'t>) -> B>(mut self, mut value: B, mut visit: F) -> B {
        while self.first.is_some()
            && let Some(node) = self.next()
        {
            value = visit(value, node);
        }
        let Self { tree, storage, mut pending, mut later, .. } = self;
        loop {
            while let Some(record) = pending.split_off_first() {
                let address = Address::of(record);
                value = visit(value, Node::new(tree, *record, address));
                if let Some(token) = record.held() {
                    value = visit(value, Node::new(tree, token, address));
                    continue;
                }
                let children = record.children(|link| storage.from(link));
                if !children.is_empty() {
                    if !pending.is_empty() {
                        later.push(pending);
                    }
                    pending = children;
                }
            }
            let Some(siblings) = later.pop() else { return value };
            pending = siblings;
        }
    }
}

impl FusedIterator for Descendants<'_> {}

/// Takes the first of some siblings, and notes its address.
#[inline]
fn take_first(siblings: &mut &[Record], address: &mut Address) -> Option<Record> {
    let record = siblings.split_off_first()?;
    *address = Address::of(record);
    Some(*record)
}

impl<'t> Iterator for Walk<'t> {
    type Item = Visit<'t>;

    #[inline]
    fn next(&mut self) -> Option<Visit<'t>> {
        let tree = self.tree;
        if let Some(record) =
            self.first.or_else(|| take_first(&mut self.pending, &mut self.address))
        {
            self.open.push((record, self.address, self.pending));
            (self.first, self.pending) = (record.held(), record.children(|link| tree.from(link)));
            return Some(Visit::Enter(Node::new(tree, record, self.address)));
        }
        let (record, address, pending) = self.open.pop()?;
        self.pending = pending;
        Some(Visit::Leave(Node::new(tree, record, address)))
    }
}

impl FusedIterator for Walk<'_> {}
