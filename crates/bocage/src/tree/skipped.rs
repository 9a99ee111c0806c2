//! Where in a tree lies the text that error recovery skipped.
//!
//! Skipped text is not a child, so each child stays at the index that its rule gives it.

use std::ops::Range;

use super::{Node, Tree, Visit};

/// A stretch of the input that [error recovery](crate::Parser::recover) skipped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped<'t> {
    index: usize,
    start: usize,
    text: &'t str,
}

impl<'t> Skipped<'t> {
    /// How many of the node's children come before it.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Byte offsets.
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The input within its span.
    pub fn text(&self) -> &'t str {
        self.text
    }
}

/// A [`Visit`], or skipped text between two.
#[derive(Clone, Copy)]
pub(super) enum Stride<'t> {
    Enter(Node<'t>),
    Leave(Node<'t>),
    Skip(&'t str),
}

impl Tree<'_> {
    /// The spans of all that [error recovery](crate::Parser::recover) skipped, in order.
    pub fn skipped(&self) -> &[Range<usize>] {
        &self.parsed.extras.skipped
    }
}

impl<'t> Node<'t> {
    /// What [error recovery](crate::Parser::recover) skipped between this node's children. The root
    /// also has what was skipped before its first token and after its last.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"Pair: '(' 'a' 'b' ')';".parse()?)?;
    /// let tree = parser.recover("(a ?! b)")?.forest().first_tree();
    /// let skipped = tree.root().skipped().next().unwrap();
    /// assert_eq!((skipped.index(), skipped.text()), (2, "?!"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn skipped(&self) -> impl Iterator<Item = Skipped<'t>> + use<'t> {
        let (input, mut rest) = (self.tree.input(), self.skipped_within());
        let mut children = self.children().peekable();
        let mut index = 0;
        std::iter::from_fn(move || {
            loop {
                let next = rest.first()?;
                let Some(child) = children.next_if(|child| child.span().start < next.end) else {
                    rest = &rest[1..];
                    return Some(Skipped { index, start: next.start, text: &input[next.clone()] });
                };
                rest = &rest[rest.partition_point(|inside| inside.end <= child.span().end)..];
                index += 1;
            }
        })
    }

    /// The span, which for the root takes in the whole input.
    fn extent(&self) -> Range<usize> {
        if self.record == self.tree.root { 0..usize::MAX } else { self.span() }
    }

    /// The skipped stretches at any depth below this node.
    pub(super) fn skipped_within(&self) -> &'t [Range<usize>] {
        let (all, extent) = (self.tree.skipped(), self.extent());
        let rest = &all[all.partition_point(|stretch| stretch.start < extent.start)..];
        &rest[..rest.partition_point(|stretch| stretch.end <= extent.end)]
    }

    /// A [walk](Self::walk) that also meets the skipped text.
    pub(super) fn steps(&self) -> impl Iterator<Item = Stride<'t>> + use<'t> {
        let (input, mut rest) = (self.tree.input(), self.skipped_within());
        let mut walk = self.walk().peekable();
        std::iter::from_fn(move || {
            if let Some((next, later)) = rest.split_first() {
                let reached = match walk.peek()? {
                    Visit::Enter(node) => node.extent().start,
                    Visit::Leave(node) => node.extent().end,
                };
                if next.end <= reached {
                    rest = later;
                    return Some(Stride::Skip(&input[next.clone()]));
                }
            }
            walk.next().map(|visit| match visit {
                Visit::Enter(node) => Stride::Enter(node),
                Visit::Leave(node) => Stride::Leave(node),
            })
        })
    }
}
