//! Shows the user's text on one line.

use bocage_grammar::text::is_unsafe;

/// `text` with each run of blanks as one, and with no character that could upset a terminal or an
/// XML reader.
pub(super) fn flatten(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars() {
        match c {
            ' ' | '\t' | '\n' | '\r' if line.ends_with(' ') => {}
            ' ' | '\t' | '\n' | '\r' => line.push(' '),
            _ if is_unsafe(c) => line.extend(c.escape_unicode()),
            _ => line.push(c),
        }
    }
    line
}

/// As [`flatten`], with the middle left out of a text of more than about `width` characters.
pub(super) fn excerpt(text: &str, width: usize) -> String {
    // Long texts are not read to the end, and indentation does not use up the width.
    let (half, reach) = (width / 2, 8 * width);
    if text.len() <= 2 * reach {
        let line = flatten(text);
        if line.chars().count() <= width {
            return line;
        }
    }
    let head = flatten(&text.chars().take(reach).collect::<String>());
    let tail = flatten(last(text, reach));
    let head: String = head.chars().take(half).collect();
    format!("{} … {}", head.trim_end(), last(&tail, half).trim_start())
}

/// `text` as the content of an element of HTML or SVG.
pub(super) fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn last(text: &str, count: usize) -> &str {
    let start = text.char_indices().rev().take(count).last();
    &text[start.map_or(text.len(), |(at, _)| at)..]
}
