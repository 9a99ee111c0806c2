//! Writes users' text so that it stays text.

use std::fmt::{self, Write};

/// Text as a JSON string. Control characters are all escaped, so it is also safe on a terminal.
///
/// ```
/// assert_eq!(bocage_grammar::quoted("a\t\"b\"\u{1b}").to_string(), r#""a\t\"b\"\u001b""#);
/// ```
pub fn quoted(text: &str) -> impl fmt::Display {
    Quoted(text)
}

struct Quoted<'a>(&'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        let mut plain = 0;
        for (at, c) in
            self.0.char_indices().filter(|&(_, c)| c == '"' || c == '\\' || c.is_control())
        {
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
