//! The tokens of ABNF.

use crate::notation::tokens::{Kind, line_length, run};

/// A value such as `%x30-39` is a [`Kind::Pattern`], and so is prose. A repeat such as `1*4` or
/// `#` is a [`Kind::Number`].
pub(super) fn scan(text: &str) -> (Option<Kind>, usize) {
    let first = text.chars().next().unwrap_or_default();
    let digits = |from: usize| from + run(&text[from..], |c| c.is_ascii_digit());
    let (kind, length) = match first {
        '\n' | '\r' | '\u{c}' => return (None, 1 + page_margin(&text[1..])),
        _ if first.is_whitespace() || first == '\u{FEFF}' => return (None, first.len_utf8()),
        ';' => return (None, line_length(text)),
        '"' => string(text, 0),
        '%' if matches!(text.as_bytes()[1..], [b's' | b'S' | b'i' | b'I', b'"', ..]) => {
            string(text, 2)
        }
        '%' => {
            let is_inside = |c: char| c.is_ascii_alphanumeric() || c == '.' || c == '-';
            (Kind::Pattern, 1 + run(&text[1..], is_inside))
        }
        // An RFC may wrap prose like any other text.
        '<' => match text[1..].find(['<', '>']) {
            Some(end) if text[1 + end..].starts_with('>') => (Kind::Pattern, end + 2),
            _ => (Kind::Bad("this `<` is never closed"), line_length(text)),
        },
        '0'..='9' | '*' | '#' => match digits(0) {
            end if text[end..].starts_with(['*', '#']) => (Kind::Number, digits(end + 1)),
            end => (Kind::Number, end),
        },
        '=' if text.starts_with("=/") => (Kind::Mark, 2),
        _ if first.is_ascii_alphabetic() => (Kind::Name, run(text, continues_name)),
        _ => (Kind::Mark, first.len_utf8()),
    };
    (Some(kind), length)
}

/// RFC 5234 has no `_` in names, but some published grammars do.
pub(super) fn continues_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

/// A string whose opening quote is at `quote`.
fn string(text: &str, quote: usize) -> (Kind, usize) {
    let end = quote + 1 + run(&text[quote + 1..], |c| !matches!(c, '"' | '\n' | '\r'));
    match text[end..].starts_with('"') {
        true => (Kind::Text, end + 1),
        false => (Kind::Bad("this string is not closed on its line"), end),
    }
}

/// The length of the line that starts `text` if it is the header or the footer of an RFC's page,
/// and otherwise 0.
pub(super) fn page_margin(text: &str) -> usize {
    let length = run(text, |c| !matches!(c, '\n' | '\r' | '\u{c}'));
    let line = text[..length].trim();
    if is_header(line) || is_footer(line) { length } else { 0 }
}

/// `RFC 3986    URI Generic Syntax    January 2005`
fn is_header(line: &str) -> bool {
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let mut words = line.split_whitespace();
    let names_document = match words.next() {
        Some("RFC") => words.next().is_some_and(is_number),
        Some(word) => word.eq_ignore_ascii_case("Internet-Draft"),
        None => false,
    };
    names_document && words.next_back().is_some_and(is_number) && !line.contains(['=', ';'])
}

/// `Author    Standards Track    [Page 7]`
fn is_footer(line: &str) -> bool {
    let Some(line) = line.strip_suffix(']') else { return false };
    let before = line.trim_end_matches(|c: char| c.is_ascii_digit());
    before.ends_with("[Page ") && !before.contains(['=', ';'])
}
