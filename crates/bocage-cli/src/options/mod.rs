//! The flags that subcommands share, and the errors that acting on them can give.
//!
//! A subcommand flattens [`GrammarOptions`](grammar::GrammarOptions) into its arguments if it needs
//! only a grammar, and [`ParserOptions`] if it parses.

pub mod grammar;
pub mod limits;
pub mod parser;

use std::{error::Error, str::FromStr};

use clap::builder::{PossibleValuesParser, TypedValueParser};
pub use parser::ParserOptions;

/// Reads one of the library's named settings, and lists the names in help and completions.
fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Error + Send + Sync + 'static> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}
