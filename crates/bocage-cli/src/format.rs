//! The formats of trees, and what they share.

mod json;

use std::io::{self, Write};

use bocage::Tree;

use crate::files::Saved;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// An indented drawing
    #[default]
    Tree,
    /// One S-expression a line
    Sexpr,
    /// One JSON object a line
    Json,
}

impl Format {
    /// Writes a tree and a line end. JSON also says which `input` the tree is of, if one is given.
    /// With the file as it was `saved`, it has the layout too.
    pub fn write(
        self,
        tree: &Tree,
        input: Option<&str>,
        saved: Option<&Saved>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Tree => writeln!(out, "{tree}"),
            Self::Sexpr => writeln!(out, "{}", tree.sexpr()),
            Self::Json => json::write(tree, input, saved, out),
        }
    }

    /// What goes between two trees.
    pub fn gap(self) -> &'static str {
        if self == Self::Tree { "\n" } else { "" }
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
