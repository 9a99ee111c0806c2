//! Writes users' text so that it stays text.

use std::fmt::{self, Write};

/// Text in backticks for a message, with control characters escaped.
pub(crate) struct Ticked<'a>(pub &'a str);

impl fmt::Display for Ticked<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('`')?;
        for c in self.0.chars() {
            if c.is_control() { write!(f, "{}", c.escape_debug()) } else { f.write_char(c) }?;
        }
        f.write_char('`')
    }
}
