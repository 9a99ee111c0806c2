//! Single trees: their storage, handles on their nodes, and how they print.

mod build;
mod chosen;
mod display;
mod hidden;
mod items;
mod lossless;
mod node;
mod parents;
mod places;
mod score;
mod sexpr;
mod skipped;
mod splice;
mod walk;
mod xml;

use std::{fmt, sync::Arc};

pub(crate) use build::TreeBuilder;
pub(crate) use chosen::chosen_records;
pub use lossless::{Lossless, Piece, PieceKind};
pub use node::{Children, Node};
pub use skipped::Skipped;
pub use walk::{Visit, Walk};
pub use xml::XmlError;

use crate::store::{
    arena::Parsed,
    record::{Chunks, IN_ARENA, Record},
};

/// One parse of the input.
///
/// A tree borrows only the input (and the [`Arena`](crate::Arena), if one was given), so it can
/// outlive its parser and its forest. It displays as an indented drawing.
///
/// ```
/// let parser = bocage::Parser::new(&"Pair: key=W '=' value=W; terminals W: /\\w+/;".parse()?)?;
/// let tree = parser.parse("size = large")?.first_tree();
/// assert_eq!(tree.root().get("value").map(|node| node.text()), Some("large"));
/// assert_eq!(tree.sexpr().to_string(), r#"(Pair W:"size" "=" W:"large")"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Tree<'a> {
    pub(crate) parsed: Arc<Parsed<'a>>,
    root: Record,
    /// The records that it has besides those that the LR path left in the arena.
    records: Option<Vec<Record>>,
    parents: parents::Parents,
}

impl<'a> Tree<'a> {
    pub(crate) fn new(parsed: Arc<Parsed<'a>>, root: Record, records: Option<Vec<Record>>) -> Self {
        Self { parsed, root, records, parents: Default::default() }
    }

    /// The tree that the LR path left in the arena.
    pub(crate) fn stored(parsed: Arc<Parsed<'a>>, root: Record) -> Self {
        Self::new(parsed, root, None)
    }

    /// A tree of these records, of which the first is the root.
    pub(crate) fn built(parsed: Arc<Parsed<'a>>, records: Vec<Record>) -> Self {
        Self::new(parsed, records[0], Some(records))
    }

    /// What this tree has beyond its forest, which borrows nothing.
    pub(crate) fn detach(self) -> Detached {
        Detached { root: self.root, records: self.records }
    }

    /// The node of the start symbol.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, self.root, node::Address::ROOT)
    }

    /// The input, which spans point into.
    pub fn input(&self) -> &'a str {
        self.parsed.text
    }

    /// The grammar that it was parsed with.
    pub fn grammar(&self) -> &bocage_grammar::Grammar {
        &self.parsed.compiled.grammar
    }

    /// The tree on one line: see [`Node::sexpr`].
    pub fn sexpr(&self) -> impl fmt::Display {
        self.root().sexpr()
    }

    #[inline(always)]
    fn from(&self, link: u32) -> &[Record] {
        self.storage().from(link)
    }

    #[inline(always)]
    fn storage(&self) -> Storage<'_> {
        let own = self.records.as_deref().unwrap_or_default();
        Storage { own, chunks: self.parsed.stored().chunks }
    }
}

/// Where the links of one tree lead.
#[derive(Clone, Copy, Debug)]
struct Storage<'t> {
    own: &'t [Record],
    chunks: &'t [&'t [Record]],
}

impl<'t> Storage<'t> {
    /// The records from `link` on.
    #[inline(always)]
    fn from(self, link: u32) -> &'t [Record] {
        if link < IN_ARENA { &self.own[link as usize..] } else { Chunks::read(self.chunks, link) }
    }
}

/// A tree apart from its forest.
pub(crate) struct Detached {
    root: Record,
    records: Option<Vec<Record>>,
}

impl Detached {
    /// The tree again. `parsed` must be what it was detached from.
    pub fn attach(self, parsed: Arc<Parsed<'_>>) -> Tree<'_> {
        Tree::new(parsed, self.root, self.records)
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.sexpr())
    }
}
