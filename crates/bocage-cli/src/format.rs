//! The formats of trees, and what they share.

mod json;
mod penn;

use std::{fmt, io::Write};

use bocage::{Forest, Tree, XmlError};

use crate::{
    failure::{Failure, Outcome, Status},
    files::Text,
    report::Report,
};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// An indented drawing
    Tree,
    /// One S-expression a line
    Sexpr,
    /// One JSON object a line
    Json,
    /// One tree a line, as treebanks write it
    Penn,
    /// An XML document, which under Invisible XML follows the marks
    Xml,
}

impl Format {
    /// Writes a tree of `input` and a line end. XML says whether its `forest` has others. JSON says
    /// which input the tree is of, if a `name` is given, and has the layout too if the input knows
    /// how it was saved.
    pub fn write(
        self,
        tree: &Tree,
        forest: Option<&Forest>,
        input: &Text,
        name: Option<&str>,
        out: &mut impl Write,
    ) -> Outcome {
        match self {
            Self::Tree => writeln!(out, "{tree}")?,
            Self::Sexpr => writeln!(out, "{}", tree.sexpr())?,
            Self::Penn => penn::write(tree, out)?,
            Self::Json => json::write(tree, name, input.saved.as_ref(), out)?,
            Self::Xml => {
                let xml = forest.map_or_else(|| tree.xml(), |forest| forest.xml_of(tree));
                writeln!(out, "{}", xml.map_err(|error| ill_formed(&error, input))?)?;
            }
        }
        Ok(())
    }

    /// What goes between two trees.
    pub fn gap(self) -> &'static str {
        if self == Self::Tree { "\n" } else { "" }
    }
}

/// The grammar is to blame, and not the input.
fn ill_formed(error: &XmlError, input: &Text) -> Failure {
    Failure::new(Status::Unusable, input.point(Report::error(error), error.span(), ""))
}

/// A sum of ranks or a log, to nine places and with no zeros at the end.
pub struct Score(pub f64);

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = format!("{:.9}", self.0);
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        f.write_str(if digits == "-0" { "0" } else { digits })
    }
}

/// The formats of an answer that is not a tree.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum AnswerFormat {
    /// One fact a line
    #[default]
    Text,
    /// One JSON object
    Json,
}
