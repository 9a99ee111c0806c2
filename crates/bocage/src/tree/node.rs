//! A handle on one node of a tree.

use std::{
    any::Any,
    fmt,
    hash::{Hash, Hasher},
    iter::FusedIterator,
    ops::Range,
};

use bocage_grammar::{Rule, Symbol};

use super::Tree;
use crate::store::record::{Kind, Record};

/// A token, a nulled symbol, or a rule with its children.
///
/// A repetition is one node whose children are its items and separators. It displays as an
/// indented drawing. Two nodes are equal if they are the same node of the same [`Tree`] value.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    pub(crate) tree: &'t Tree<'t>,
    pub(crate) record: Record,
    pub(super) address: Address,
}

/// Where a node's record is stored. Records can be alike, as those of two nulled symbols at one
/// offset are, but only a rule and its only token share an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Address(usize);

impl Address {
    /// The root's record moves with its tree, so it has an address that no other can have.
    pub const ROOT: Self = Self(0);

    #[inline]
    pub fn of(record: &Record) -> Self {
        Self(std::ptr::from_ref(record).addr())
    }
}

impl<'t> Node<'t> {
    #[inline]
    pub(super) fn new(tree: &'t Tree<'t>, record: Record, address: Address) -> Self {
        Self { tree, record, address }
    }

    /// What tells it from every other node of its tree.
    #[inline]
    pub(super) fn identity(&self) -> (Address, bool) {
        (self.address, self.is_token())
    }

    /// Its symbol.
    #[inline]
    pub fn symbol(&self) -> &'t Symbol {
        let grammar = self.tree.grammar();
        match self.rule() {
            Some(rule) => &grammar[rule.symbol()],
            None => &grammar.symbols()[self.record.id()],
        }
    }

    /// Its symbol's name.
    #[inline]
    pub fn name(&self) -> &'t str {
        self.symbol().name()
    }

    /// The rule that it applies, unless it is a token or nulled.
    #[inline]
    pub fn rule(&self) -> Option<&'t Rule> {
        (self.record.kind() == Kind::Rule).then(|| &self.tree.grammar().rules()[self.record.id()])
    }

    /// Byte offsets, from its first token to its last. A nulled node's span is empty, and lies
    /// where the sibling before it ends or else where its parent starts.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        // A feed that goes back may take the last token from before the first.
        self.record.start as usize..self.record.end.max(self.record.start) as usize
    }

    /// The input within its span. To keep it for longer than the tree, use [`Tree::text_of`].
    #[inline]
    pub fn text(&self) -> &'t str {
        self.tree.input().get(self.span()).unwrap_or_default()
    }

    /// Whether it is a token.
    #[inline]
    pub fn is_token(&self) -> bool {
        self.record.kind() == Kind::Token
    }

    /// Whether it matches nothing. It then has no children.
    #[inline]
    pub fn is_nulled(&self) -> bool {
        self.record.kind() == Kind::Nulled
    }

    /// Whether it is a token that error recovery made up. Its span is then empty.
    pub fn is_assumed(&self) -> bool {
        self.record.is_assumed()
    }

    /// The payload that came with a [pushed](crate::Feed) token, if it is a `T`.
    pub fn payload<T: Any>(&self) -> Option<&'t T> {
        self.tree.parsed.extras.payload(self.payload_index()?)
    }

    #[inline]
    pub(crate) fn payload_index(&self) -> Option<u32> {
        self.is_token().then_some(self.record.link)
    }

    /// Its children, in order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn children(&self) -> Children<'t> {
        let tree = self.tree;
        Children {
            tree,
            records: self.record.children(|link| tree.from(link)).iter(),
            held: self.record.held(),
            parent: self.address,
        }
    }

    /// The child at `index`, from 0.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn child(&self, index: usize) -> Option<Self> {
        self.children().nth(index)
    }

    /// The child that the rule calls `name`, as in `name=X`. If the name stands inside a group,
    /// option or repetition of the rule, this is its first match there.
    pub fn get(&self, name: &str) -> Option<Self> {
        let mut shown = self.rule()?.slots().iter().filter(|slot| !slot.is_hidden());
        match shown.position(|slot| slot.name() == Some(name)) {
            Some(index) => self.child(index),
            // Helpers nest only as deep as the grammar's groups do.
            None => self
                .children()
                .filter(|child| child.symbol().is_helper())
                .find_map(|child| child.get(name)),
        }
    }
}

#[cfg(feature = "macros")]
impl Node<'_> {
    /// The index of its [rule](Self::rule), with no look at the grammar.
    #[inline]
    pub(crate) fn rule_index(&self) -> Option<usize> {
        (self.record.kind() == Kind::Rule).then(|| self.record.id())
    }

    /// A node for a symbol within this nulled one, which the tree does not store. It has this
    /// one's span and parent.
    #[inline]
    pub(crate) fn nulled_within(self, symbol: usize) -> Self {
        debug_assert!(self.is_nulled());
        let symbol = self.tree.grammar().symbols()[symbol].id();
        Self { record: Record::nulled(symbol, self.record.start), ..self }
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree)
            && self.address == other.address
            && self.record == other.record
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.name(), self.span())
    }
}

/// The iterator of [`Node::children`].
#[derive(Clone)]
pub struct Children<'t> {
    tree: &'t Tree<'t>,
    records: std::slice::Iter<'t, Record>,
    /// The only child, if it has no record of its own.
    held: Option<Record>,
    parent: Address,
}

impl<'t> Children<'t> {
    #[inline]
    fn stored(&self, record: &Record) -> Node<'t> {
        Node::new(self.tree, *record, Address::of(record))
    }

    #[inline]
    fn take_held(&mut self) -> Option<Node<'t>> {
        Some(Node::new(self.tree, self.held.take()?, self.parent))
    }
}

impl<'t> Iterator for Children<'t> {
    type Item = Node<'t>;

    #[inline]
    fn next(&mut self) -> Option<Node<'t>> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, index: usize) -> Option<Node<'t>> {
        match self.records.nth(index) {
            Some(record) => Some(self.stored(record)),
            None => self.take_held().filter(|_| index == 0),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.records.len() + usize::from(self.held.is_some());
        (len, Some(len))
    }
}

impl DoubleEndedIterator for Children<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        match self.records.next_back() {
            Some(record) => Some(self.stored(record)),
            None => self.take_held(),
        }
    }
}

impl ExactSizeIterator for Children<'_> {}

impl FusedIterator for Children<'_> {}

impl fmt::Debug for Children<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
