//! Readers for grammars written as text.

#[cfg(feature = "abnf")]
mod abnf;
#[cfg(feature = "antlr")]
mod antlr;
#[cfg(any(feature = "abnf", feature = "ixml"))]
mod characters;
#[cfg(feature = "ixml")]
mod ixml;
mod loader;
mod nltk;
mod pg;
mod reader;
mod slif;
mod tokens;

use std::{fmt, path::Path, str::FromStr};

pub use loader::{FileLoader, Loader};
pub use reader::GrammarReader;

/// A way to write a grammar. It displays as, and parses from, one of its [names](Self::NAMES).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// Bocage's own notation, a superset of parglare's.
    Pg,
    /// The notation of Marpa's scanless interface.
    Slif,
    /// NLTK's notation for grammars over words, with or without probabilities.
    Nltk,
    /// The notation of ANTLR 4. Reading it needs the feature `antlr`, which is on by default.
    Antlr,
    /// The notation of RFCs. Reading it needs the feature `abnf`, which is on by default.
    Abnf,
    /// Invisible XML. Reading it needs the feature `ixml`, which is on by default.
    Ixml,
}

impl Notation {
    /// The names that `FromStr` reads and `Display` writes.
    pub const NAMES: &'static [&'static str] = &["pg", "slif", "nltk", "antlr", "abnf", "ixml"];

    /// Tells the notation from a file's extension (`.pg`, `.slif`, `.bnf`, `.g4`, `.abnf` or
    /// `.ixml`), or else from how its text starts. A `.cfg` or `.pcfg` file with no colon in it is
    /// always in NLTK's.
    ///
    /// ```
    /// use bocage_grammar::Notation;
    ///
    /// assert_eq!(Notation::detect("sum.bnf", ""), Notation::Slif);
    /// assert_eq!(Notation::detect("sum.txt", "Sum ::= 'n'"), Notation::Slif);
    /// assert_eq!(Notation::detect("sum.txt", "Sum: 'n';"), Notation::Pg);
    /// ```
    pub fn detect(name: &str, text: &str) -> Self {
        let extension = Path::new(name).extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("pg") => Self::Pg,
            Some("slif" | "bnf") => Self::Slif,
            Some("g4") => Self::Antlr,
            Some("abnf") => Self::Abnf,
            Some("ixml") => Self::Ixml,
            #[cfg(feature = "antlr")]
            _ if antlr::is_antlr(text) => Self::Antlr,
            _ if nltk::is_nltk(text) => Self::Nltk,
            Some("cfg" | "pcfg") if !text.contains(':') => Self::Nltk,
            #[cfg(feature = "ixml")]
            _ if ixml::is_ixml(text) => Self::Ixml,
            #[cfg(feature = "abnf")]
            _ if abnf::is_abnf(text) => Self::Abnf,
            _ if slif::is_slif(text) => Self::Slif,
            _ => Self::Pg,
        }
    }
}

impl fmt::Display for Notation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pg => "pg",
            Self::Slif => "slif",
            Self::Nltk => "nltk",
            Self::Antlr => "antlr",
            Self::Abnf => "abnf",
            Self::Ixml => "ixml",
        })
    }
}

impl FromStr for Notation {
    type Err = UnknownNotation;

    fn from_str(name: &str) -> Result<Self, UnknownNotation> {
        match name {
            "pg" => Ok(Self::Pg),
            "slif" => Ok(Self::Slif),
            "nltk" => Ok(Self::Nltk),
            "antlr" => Ok(Self::Antlr),
            "abnf" => Ok(Self::Abnf),
            "ixml" => Ok(Self::Ixml),
            _ => Err(UnknownNotation(name.to_owned())),
        }
    }
}

/// The error for a name that is no [`Notation`]'s.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a notation: expected one of {names}", names = Notation::NAMES.join(", "))]
pub struct UnknownNotation(String);
