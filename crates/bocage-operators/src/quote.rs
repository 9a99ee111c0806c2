//! Writes users' text so that it stays text.

use std::fmt::{self, Write};

use bocage_grammar::text::is_unsafe;

/// Text in backticks for a message, with unsafe characters escaped.
pub(crate) struct Ticked<'a>(pub &'a str);

impl fmt::Display for Ticked<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('`')?;
        for c in self.0.chars() {
            if is_unsafe(c) { write!(f, "{}", c.escape_default()) } else { f.write_char(c) }?;
        }
        f.write_char('`')
    }
}
