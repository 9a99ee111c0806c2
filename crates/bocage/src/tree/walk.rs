//! Walks over a whole tree, at any depth.

use std::iter::FusedIterator;

use super::{Node, Tree};
use crate::record::Record;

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
    /// The siblings still to enter.
    pending: &'t [Record],
    /// Each node entered and not yet left, with the siblings after it.
    open: Vec<(Record, &'t [Record])>,
}

impl<'t> Node<'t> {
    /// Enters and leaves this node and each one below it, from left to right.
    pub fn walk(&self) -> Walk<'t> {
        Walk { tree: self.tree, first: Some(self.record), pending: &[], open: Vec::new() }
    }

    /// This node and all those below it, each before its children.
    pub fn descendants(&self) -> impl FusedIterator<Item = Node<'t>> + use<'t> {
        let (tree, mut first) = (self.tree, Some(self.record));
        let (mut pending, mut later): (&[Record], _) = (&[], Vec::with_capacity(32));
        let next = move || {
            let record = first.or_else(|| {
                if pending.is_empty() {
                    pending = later.pop()?;
                }
                pending.split_off_first().copied()
            })?;
            first = record.held();
            let children = record.children(|link| tree.from(link));
            if !children.is_empty() {
                let siblings = std::mem::replace(&mut pending, children);
                if !siblings.is_empty() {
                    later.push(siblings);
                }
            }
            Some(Node::new(tree, record))
        };
        std::iter::from_fn(next).fuse()
    }
}

impl<'t> Iterator for Walk<'t> {
    type Item = Visit<'t>;

    #[inline]
    fn next(&mut self) -> Option<Visit<'t>> {
        let tree = self.tree;
        if let Some(record) = self.first.or_else(|| self.pending.split_off_first().copied()) {
            self.open.push((record, self.pending));
            (self.first, self.pending) = (record.held(), record.children(|link| tree.from(link)));
            return Some(Visit::Enter(Node::new(tree, record)));
        }
        let record;
        (record, self.pending) = self.open.pop()?;
        Some(Visit::Leave(Node::new(tree, record)))
    }
}

impl FusedIterator for Walk<'_> {}
