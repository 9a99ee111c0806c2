//! A forest's trees as XML.

use super::Forest;
use crate::tree::{Tree, XmlError};

impl Forest<'_> {
    /// The [XML](Tree::xml) of the first tree. If there are others, the outermost element has
    /// `ixml:state="ambiguous"`.
    ///
    /// ```
    /// let grammar = r#"pair: @key, -"=", value. key: [L]+. value: [Nd]+."#.parse()?;
    /// let xml = bocage::Parser::new(&grammar)?.parse("size=12")?.xml()?;
    /// assert_eq!(xml, r#"<pair key="size"><value>12</value></pair>"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn xml(&self) -> Result<String, XmlError> {
        self.xml_of(&self.first_tree())
    }

    /// As [`xml`](Self::xml), for any of its trees.
    pub fn xml_of(&self, tree: &Tree<'_>) -> Result<String, XmlError> {
        tree.xml_among(self.is_ambiguous())
    }
}
