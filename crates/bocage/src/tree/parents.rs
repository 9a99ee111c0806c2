//! The way up from a node.
//!
//! Trees store only the way down, which keeps them small and lets them share parts. The first
//! question about a parent makes one walk that notes the parents of all nodes.

use std::{hash::BuildHasher, iter::FusedIterator, sync::Arc};

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Node, Tree, Visit};
use crate::record::Record;

/// Each node of a tree but the root, with its parent.
pub(super) struct Parents {
    hasher: DefaultHashBuilder,
    links: HashTable<Link>,
}

struct Link {
    child: Record,
    parent: Record,
}

impl Parents {
    fn new(tree: &Tree<'_>) -> Self {
        let hasher = DefaultHashBuilder::default();
        let mut links = HashTable::new();
        let mut open: Vec<Node<'_>> = Vec::new();
        for visit in tree.root().walk() {
            let Visit::Enter(node) = visit else {
                open.pop();
                continue;
            };
            if let Some(parent) = open.last() {
                let entry = links.entry(
                    hash(&hasher, node),
                    |link: &Link| link.child == node.record,
                    |link| hash(&hasher, Node::new(tree, link.child)),
                );
                entry.or_insert(Link { child: node.record, parent: parent.record });
            }
            open.push(node);
        }
        Self { hasher, links }
    }

    fn of<'t>(&self, node: Node<'t>) -> Option<Node<'t>> {
        let link = self.links.find(hash(&self.hasher, node), |link| link.child == node.record)?;
        Some(Node::new(node.tree, link.parent))
    }
}

fn hash(hasher: &DefaultHashBuilder, node: Node<'_>) -> u64 {
    hasher.hash_one((node.symbol().id(), node.span()))
}

impl<'t> Node<'t> {
    /// The node that has this one as a child, unless this is the root.
    ///
    /// The first call on a tree takes one walk over it, and later ones take constant time.
    /// Leaves with no text that have the same symbol and offset cannot be told apart: all of them
    /// give the parent of the first.
    pub fn parent(&self) -> Option<Self> {
        self.tree.parents.get_or_init(|| Arc::new(Parents::new(self.tree))).of(*self)
    }

    /// Its [parent](Self::parent), the parent of that, and so on up to the root.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"Block: '{' Line+ '}'; Line: 'go' | Block;".parse()?)?;
    /// let tree = parser.parse("{ { go } }")?.first_tree();
    /// let go = tree.root().descendants().find(|node| node.name() == "'go'").unwrap();
    /// assert_eq!(go.ancestors().filter(|node| node.name() == "Block").count(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ancestors(&self) -> impl FusedIterator<Item = Self> + use<'t> {
        std::iter::successors(self.parent(), Self::parent)
    }
}
