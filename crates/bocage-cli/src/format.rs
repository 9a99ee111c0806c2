//! The formats of trees, and what they share.

mod json;
mod penn;

use std::{
    fmt,
    io::{self, Write},
};

use bocage::Tree;

use crate::files::Saved;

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
            Self::Penn => penn::write(tree, out),
            Self::Json => json::write(tree, input, saved, out),
        }
    }

    /// What goes between two trees.
    pub fn gap(self) -> &'static str {
        if self == Self::Tree { "\n" } else { "" }
    }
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
