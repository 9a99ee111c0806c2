//! Finds tokens in text, and skips the layout between them.

mod hook;
mod literals;
mod partial;
mod pick;
mod regex;
mod scanner;
mod skim;
mod table;
mod terminals;

pub(crate) use hook::{Recognizer, TokenHook};
pub use hook::{Token, TokenRequest};
pub(crate) use partial::is_word_character;
pub(crate) use pick::Pick;
pub(crate) use scanner::{Lexeme, ScanCache, Scanner, splits_word};
pub(crate) use terminals::{Comparison, Lookahead, ScanSettings, Terminals};
