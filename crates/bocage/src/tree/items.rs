//! The items of a list, without its separators.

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
        let separated = self.tree.grammar().separator(self.symbol().id()).is_some();
        self.children().step_by(if separated { 2 } else { 1 })
    }
}
