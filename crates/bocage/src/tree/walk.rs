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
    /// The siblings still to enter.
    pending: &'t [Record],
    /// For each node entered and not yet left: itself and the siblings after it.
    open: Vec<&'t [Record]>,
}

impl<'t> Node<'t> {
    /// Enters and leaves this node and each one below it, from left to right.
    pub fn walk(&self) -> Walk<'t> {
        Walk { tree: self.tree, pending: std::slice::from_ref(self.record), open: Vec::new() }
    }

    /// This node and all those below it, each before its children.
    pub fn descendants(&self) -> impl FusedIterator<Item = Node<'t>> + use<'t> {
        let (tree, mut pending) = (self.tree, std::slice::from_ref(self.record));
        let mut later: Vec<&[Record]> = Vec::with_capacity(32);
        let next = move || {
            let (record, siblings) =
                pending.split_first().or_else(|| later.pop()?.split_first())?;
            pending = record.children(|link| tree.from(link));
            if pending.is_empty() {
                pending = siblings;
            } else if !siblings.is_empty() {
                later.push(siblings);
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
        if let Some(record) = self.pending.first() {
            self.open.push(self.pending);
            self.pending = record.children(|link| tree.from(link));
            return Some(Visit::Enter(Node::new(tree, record)));
        }
        let (record, siblings) = self.open.pop()?.split_first()?;
        self.pending = siblings;
        Some(Visit::Leave(Node::new(tree, record)))
    }
}

impl FusedIterator for Walk<'_> {}
