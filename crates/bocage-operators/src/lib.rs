//! A parser for expressions whose operators change at run time. It takes linear time and memory,
//! and needs no grammar. Most programs reach it as `bocage::operators`.
//!
//! ```
//! use bocage_operators::{Assoc, Kind, Operator, Table};
//!
//! let mut table: Table = "infix + 10 left\nprefix - 30\npostfix ! 40".parse()?;
//! assert_eq!(table.parse("a+-b!")?.to_string(), r#"(infix "+" "a" (prefix "-" (postfix "!" "b")))"#);
//!
//! table.add(Operator::juxtapose(20, Assoc::Left))?;
//! table.remove(Kind::Prefix, "-");
//! assert_eq!(table.parse("f -b")?.to_string(), r#"(juxtapose "f" "-b")"#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Vocabulary
//!
//! - A **word** is a token that some operator is spelt with. Any other token is an **operand**.
//! - An [`Operator`] is a row of words and **holes**, which expressions fill. A hole between two
//!   words takes any expression; priorities decide how far a hole at either end reaches.
//! - A **run** is the row of operators between two operands. A **reading** of it says which of
//!   them are postfix, infix and prefix.
//!
//! A [`Table`] holds the operators. It scans text into [`Token`]s, settles the reading of each run,
//! and groups the result by priority into a [`Tree`]. [`Table::to_grammar`] gives the same language
//! as a context-free grammar, whose trees are all the readings of an ambiguous expression.

mod error;
mod grammar;
mod notation;
mod operator;
mod parse;
mod quote;
mod scan;
mod table;
mod tree;

pub use bocage_grammar::Assoc;
pub use error::{Ambiguity, ParseError, Problem, ProblemKind, Reading};
pub use grammar::TableGrammar;
pub use notation::{BadLine, TableError};
pub use operator::{Kind, Operator, OperatorError};
pub use scan::Token;
pub use table::Table;
pub use tree::{Node, Tree, Visit};
