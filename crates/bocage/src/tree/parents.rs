//! The way up from a node.
//!
//! Trees store only the way down, which keeps them small and lets them share parts. The first
//! question about a parent makes one walk that notes the parents of all nodes.

use std::{iter::FusedIterator, sync::OnceLock};

use hashbrown::HashMap;

use super::{Node, Tree, node::Address};
use crate::store::record::Record;

/// From the identity of each node but the root to its parent.
type Table = HashMap<(Address, bool), (Record, Address)>;

/// A tree's table of parents, once it has been needed.
#[derive(Default)]
pub(super) struct Parents(OnceLock<Box<Table>>);

/// The copy of a tree has other addresses, so it starts afresh.
impl Clone for Parents {
    fn clone(&self) -> Self {
        Self::default()
    }
}

fn table(tree: &Tree<'_>) -> Box<Table> {
    let mut table = Table::new();
    for parent in tree.root().descendants() {
        for child in parent.children() {
            table.insert(child.identity(), (parent.record, parent.address));
        }
    }
    Box::new(table)
}

impl<'t> Node<'t> {
    /// The node that has this one as a child, unless this is the root.
    ///
    /// The first call on a tree takes one walk over it, and later ones take constant time.
    pub fn parent(&self) -> Option<Self> {
        let table = self.tree.parents.0.get_or_init(|| table(self.tree));
        let &(record, address) = table.get(&self.identity())?;
        Some(Self::new(self.tree, record, address))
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
