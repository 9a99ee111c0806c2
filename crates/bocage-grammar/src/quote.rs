//! Writes users' text so that it stays text.

use std::fmt::{self, Write};

use crate::text::is_unsafe;

/// Text as a JSON string. Every [unsafe](is_unsafe) character is escaped, so it can also go to a
/// terminal.
///
/// ```
/// assert_eq!(bocage_grammar::quoted("a\t\"b\"\u{1b}").to_string(), r#""a\t\"b\"\u001b""#);
/// assert_eq!(bocage_grammar::quoted("é\u{202e}\u{2066}").to_string(), r#""é\u202e\u2066""#);
/// ```
pub fn quoted(text: &str) -> impl fmt::Display {
    Quoted(text)
}

struct Quoted<'a>(&'a str);

fn needs_escape(c: char) -> bool {
    c == '"' || c == '\\' || is_unsafe(c)
}

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        let mut plain = 0;
        for (at, c) in self.0.char_indices().filter(|&(_, c)| needs_escape(c)) {
            f.write_str(&self.0[plain..at])?;
            plain = at + c.len_utf8();
            match c {
                '"' | '\\' => write!(f, "\\{c}"),
                '\n' => f.write_str("\\n"),
                '\r' => f.write_str("\\r"),
                '\t' => f.write_str("\\t"),
                '\u{8}' => f.write_str("\\b"),
                '\u{c}' => f.write_str("\\f"),
                _ => write!(f, "\\u{:04x}", c as u32),
            }?;
        }
        f.write_str(&self.0[plain..])?;
        f.write_char('"')
    }
}

/// `text` with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for c in text.chars() {
        match c {
            '\'' | '"' | '\\' => shown.push(c),
            _ => shown.extend(c.escape_debug()),
        }
    }
    shown
}
