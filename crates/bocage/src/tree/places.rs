//! Where in the input a node lies: its line, its column and its text.

use super::{Node, Tree};
use crate::base::error::Place;

impl<'a> Tree<'a> {
    /// The line and column of a byte offset, unless it lies past the input or inside a character.
    ///
    /// The first call reads the input once, for all the trees of the forest. Later ones take
    /// constant time, however long the lines are.
    pub fn place(&self, offset: usize) -> Option<Place> {
        let text = self.input();
        if !text.is_char_boundary(offset) {
            return None;
        }
        Some(self.parsed.extras.milestones(text).known_place(text, offset))
    }

    /// The text of a node or a typed view. Unlike [`Node::text`] it lives as long as the input,
    /// so a value that borrows it can outlive the tree.
    ///
    /// ```
    /// fn key<'a>(parser: &bocage::Parser, line: &'a str) -> Option<&'a str> {
    ///     let tree = parser.parse(line).ok()?.first_tree();
    ///     Some(tree.text_of(tree.root().get("key")?))
    /// }
    ///
    /// let parser = bocage::Parser::new(&r"Pair: key=W '=' W; terminals W: /\w+/;".parse()?)?;
    /// assert_eq!(key(&parser, "size = large"), Some("size"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If the node comes from another input.
    #[track_caller]
    pub fn text_of<'t>(&self, node: impl Into<Node<'t>>) -> &'a str {
        let node = node.into();
        assert!(std::ptr::eq(node.tree.input(), self.input()), "the node comes from another input");
        self.input().get(node.span()).unwrap_or_default()
    }
}

impl Node<'_> {
    /// The line and column where it starts: see [`Tree::place`]. Tokens that come from no text
    /// lie on line 1, with a column for each unit of their spans.
    pub fn place(&self) -> Place {
        let start = self.span().start;
        self.tree.place(start).unwrap_or_else(|| Place::new(self.tree.input(), start))
    }
}
