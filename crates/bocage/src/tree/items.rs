//! The items of a list, without its separators.

use bocage_grammar::{Grammar, Rule, SymbolKind};

use super::Node;

impl<'t> Node<'t> {
    /// The items of a repetition, without the separators. Of any other node, all the children.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&r"Row: cells=W+[',']; terminals W: /\w+/;".parse()?)?;
    /// let tree = parser.parse("ash, elm, oak")?.first_tree();
    /// let cells = tree.root().get("cells").unwrap().items();
    /// assert_eq!(cells.map(|cell| cell.text()).collect::<Vec<_>>(), ["ash", "elm", "oak"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn items(
        &self,
    ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<'t> {
        let separated = self.rule().is_some_and(|rule| is_separated(self.tree.grammar(), rule));
        self.children().step_by(if separated { 2 } else { 1 })
    }
}

/// Whether the children of `rule` are items and separators in turn.
pub(crate) fn is_separated(grammar: &Grammar, rule: &Rule) -> bool {
    let run = match (grammar[rule.symbol()].kind(), rule.slots()) {
        (SymbolKind::Items, _) => &grammar[rule.symbol()],
        (_, [first, ..]) => &grammar[first.symbol()],
        (_, []) => return false,
    };
    // The second rule of a run lengthens it: `Items separator X`, or `Items X`.
    run.kind() == SymbolKind::Items && grammar[run.rules()[1]].slots().len() == 3
}
