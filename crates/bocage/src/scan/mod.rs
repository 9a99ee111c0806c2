//! Finds tokens in text, and skips the layout between them.
//!
//! Every rule about tokens lives here, behind three calls on a [`Scanner`]. `scan` gives all the
//! expected tokens at a [`Position`], `pick` gives the best one, and `after` gives the position that a
//! token leads to.

mod bytes;
mod dead_ends;
mod hook;
mod indent;
mod keywords;
mod layout;
mod lexer;
mod literals;
mod matching;
mod partial;
mod pick;
mod position;
mod regex;
mod scanner;
mod shortlist;
mod skim;
mod starts;
mod terminals;
mod words;

use bytes::ByteSet;
pub(crate) use hook::{Recognizer, TokenHook};
pub use hook::{Token, TokenRequest};
pub(crate) use indent::Obstacle;
pub(crate) use lexer::sample_tokens;
pub(crate) use matching::{is_word_character, splits_word};
pub(crate) use pick::Pick;
pub(crate) use position::Position;
pub(crate) use regex::{Extent, Language, Shared};
pub(crate) use scanner::{Lexeme, ScanCache, Scanner};
pub(crate) use shortlist::Shortlist;
pub(crate) use starts::{StartCursor, Starts};
pub(crate) use terminals::{Comparison, ScanSettings, Standing, Terminals, find_marker};
