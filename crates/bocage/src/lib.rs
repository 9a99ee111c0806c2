//! Parse with any context-free grammar, ambiguous ones above all.
//!
//! ```
//! use bocage::{Grammar, Parser};
//!
//! let grammar: Grammar = "E: E '+' E {left, 1} | E '*' E {left, 2} | 'n';".parse()?;
//! let forest = Parser::new(&grammar)?.parse("n + n * n")?;
//! let tree = forest.first_tree();
//! assert_eq!(tree.sexpr().to_string(), r#"(E (E "n") "+" (E (E "n") "*" (E "n")))"#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Vocabulary
//!
//! - A [`Grammar`] has **symbols** and **rules**; [`grammar`] defines those words.
//! - A **token** is a stretch of the input that a terminal matches. **Layout** lies between tokens.
//! - A [`Parser`] turns a text into a [`Forest`], which holds every parse with common parts shared.
//! - A [`ForestNode`] is a symbol over a span. Each way to derive it is a [`Reading`], and it is
//!   **ambiguous** if it has several.
//! - A [`Filter`] prunes the forest, and the [`RankingMethod`] orders what is left.
//! - A [`Tree`] is one parse, made of [`Node`]s. A symbol that matches nothing is **nulled**.
//! - [`Actions`] turn trees into values, or into `(rank, value)` **duples**.
//! - With the feature `macros`, `typed` gives each rule a type of its own, called a **view**.

// The stages, in the order in which data passes through them.
mod base;

mod compile;
mod scan;
mod store;

mod engines;

mod diagnose;
mod forest;
mod prune;
mod rank;
mod tree;

mod plan;

mod api;
#[cfg(feature = "macros")]
pub mod typed;

mod drivers;
pub mod workbench;

pub use api::actions::{
    Actions, ActionsBuilder, BestFirst, ChildKey, EvalError, Evaluator, InputContext, Match,
    Misuse, Selector,
};
pub use api::owned::{OwnedForest, OwnedTree, OwnedTrees};
pub use api::parser::{
    ExpectedCounts, Forest, ParseOptions, Parser, ParserBuilder, Posteriors, Trees, WeightError,
};
pub use base::error::{DroppedError, Mark, ParseError, Place, SetupError, SyntaxError};
pub use base::limits::{CancelToken, Limit, LimitError, Limits};
pub use base::options::{Filter, Lexical, RankingMethod, UnknownName};
pub use bocage_grammar as grammar;
pub use bocage_grammar::{Grammar, GrammarError};
#[cfg(feature = "macros")]
pub use bocage_macros::typed;
pub use bocage_operators as operators;
pub use drivers::complete::{Completion, Suggestion};
pub use drivers::feed::{AsTerminal, Event, Feed};
pub use drivers::find::{FindError, FindOptions, Found, Matches};
pub use drivers::parse_tokens::{AsToken, Payloads};
pub use drivers::recover::{ErrorSite, Recovered, Repair, RepairedError, Trial};
pub use drivers::tracker::OpenRule;
pub use forest::{ForestNode, ForestNodeId, Reading, Readings, TreeCount};
#[cfg(feature = "unstable-shortcuts")]
#[doc(hidden)]
pub use plan::Route;
pub use plan::{Pass, PassKind};
pub use scan::{Token, TokenRequest};
pub use store::arena::Arena;
pub use tree::{Children, Lossless, Node, Piece, PieceKind, Skipped, Tree, Visit, Walk, XmlError};
