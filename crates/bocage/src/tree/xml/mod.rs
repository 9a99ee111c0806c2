//! Trees as XML.

mod document;
mod marked;
mod plain;

use std::ops::Range;

use bocage_grammar::{Grammar, Notation, markup};
use document::{Document, is_allowed};

use super::Tree;
use crate::base::error::SyntaxError;

/// Why a tree of Invisible XML makes no well-formed document. It displays with its code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{code}: {cause}")]
pub struct XmlError {
    code: &'static str,
    cause: String,
    span: Range<usize>,
}

impl XmlError {
    /// The code that the specification gives it, from `D01` to `D07`.
    pub fn code(&self) -> &str {
        self.code
    }

    /// The byte offsets of the input that it is about.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl Tree<'_> {
    /// The tree as an XML document. [`Forest::xml`](crate::Forest::xml) also says whether there are
    /// others.
    ///
    /// A tree of Invisible XML follows the marks of its grammar, and only such a tree can fail. In
    /// any other, each rule and each named terminal is an element, and one blank stands for whatever
    /// lies between two tokens.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&r"Less: N '<' N; terminals N: /\d+/;".parse()?)?;
    /// let tree = parser.parse("1<2")?.first_tree();
    /// assert_eq!(tree.xml()?, "<Less><N>1</N>&lt;<N>2</N></Less>");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn xml(&self) -> Result<String, XmlError> {
        self.xml_among(false)
    }

    /// With `is_ambiguous`, the document says that the input has other trees.
    pub(crate) fn xml_among(&self, is_ambiguous: bool) -> Result<String, XmlError> {
        let mut document = Document::default();
        match self.grammar().notation() {
            Some(Notation::Ixml) => marked::write(self, &mut document)?,
            _ => plain::write(self, &mut document),
        }
        let is_mended = !self.skipped().is_empty() || document.lacks_a_token;
        let state = [(is_mended, "failed"), (is_ambiguous, "ambiguous")];
        let words = state.into_iter().filter(|(holds, _)| *holds).map(|(_, word)| word);
        Ok(document.finish(&state_of(self.grammar(), words)))
    }
}

impl SyntaxError {
    /// The document that Invisible XML prescribes for a failed parse, with the place and the message.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"S: 'a';".parse()?)?;
    /// let Err(bocage::ParseError::Syntax(error)) = parser.parse("b") else { panic!() };
    /// assert!(error.xml().contains(r#"ixml:state="failed" line="1" column="1""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn xml(&self) -> String {
        let mut document = Document::default();
        document.open("error");
        for (name, value) in [("line", self.line()), ("column", self.column())] {
            document.attribute(name, &value.to_string());
        }
        document.text(&format!("{self:#}").replace(|c| !is_allowed(c), "\u{FFFD}"));
        document.close();
        document.finish(&state_of(&self.grammar, ["failed"].into_iter()))
    }
}

/// The value of `ixml:state`.
fn state_of<'a>(grammar: &Grammar, words: impl Iterator<Item = &'a str>) -> String {
    let mismatch = markup::has_unknown_version(grammar).then_some("version-mismatch");
    words.chain(mismatch).collect::<Vec<_>>().join(" ")
}
