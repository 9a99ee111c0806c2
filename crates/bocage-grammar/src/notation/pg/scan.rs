//! The tokens of `.pg`.

use crate::notation::tokens::{Kind, line_length, run};

pub(super) fn scan(text: &str) -> (Option<Kind>, usize) {
    let word = |c: char| c.is_alphanumeric() || c == '_';
    let first = text.chars().next().unwrap_or_default();
    let (kind, length) = match first {
        _ if first.is_whitespace() => return (None, run(text, char::is_whitespace)),
        '/' if text.starts_with("//") => return (None, line_length(text)),
        '/' if text.starts_with("/*") => match comment_length(text) {
            Some(length) => return (None, length),
            None => (Kind::Bad("this comment is never closed"), text.len()),
        },
        '/' => delimited(text, Kind::Pattern, "this regex is never closed"),
        '\'' | '"' => delimited(text, Kind::Text, "this string is never closed"),
        '#' => (Kind::Bad("`#` starts no comment here"), line_length(text)),
        '@' | '%' => (Kind::Mark, 1 + run(&text[1..], word)),
        '*' | '+' | '?' if text[1..].starts_with('!') => (Kind::Mark, 2),
        '~' => {
            let digits = |at: usize| at + run(&text[at..], |c| c.is_ascii_digit());
            let end =
                if text[digits(1)..].starts_with("..") { digits(digits(1) + 2) } else { digits(1) };
            (Kind::Mark, end + usize::from(text[end..].starts_with('!')))
        }
        '?' if text.starts_with("?=") => (Kind::Mark, 2),
        '0'..='9' | '+' | '-' | '.' if number_length(text) > 0 => {
            (Kind::Number, number_length(text))
        }
        _ if word(first) => (Kind::Name, run(text, |c| word(c) || c == '.')),
        _ => (Kind::Mark, first.len_utf8()),
    };
    (Some(kind), length)
}

/// Block comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_usize, 0);
    loop {
        match text.as_bytes().get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" if depth == 1 => return Some(at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

/// A token that ends at the next unescaped copy of its first byte.
fn delimited(text: &str, kind: Kind, unclosed: &'static str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let mut at = 1;
    while let Some(&byte) = bytes.get(at) {
        if byte == bytes[0] {
            return (kind, at + 1);
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    (Kind::Bad(unclosed), text.len())
}

/// The length of the number that starts `text`, or 0.
fn number_length(text: &str) -> usize {
    let sign = |at: usize| at + usize::from(text[at..].starts_with(['+', '-']));
    let digits = |at: usize| at + run(&text[at..], |c| c.is_ascii_digit());
    let mut end = digits(sign(0));
    if text[end..].starts_with('.') {
        end = digits(end + 1);
    }
    if !text[..end].contains(|c: char| c.is_ascii_digit()) {
        return 0;
    }
    if text[end..].starts_with(['e', 'E']) && digits(sign(end + 1)) > sign(end + 1) {
        end = digits(sign(end + 1));
    }
    end
}

/// What stands between a token's delimiters, with every line end as `\n`.
pub(super) fn inside(token: &str) -> String {
    let text = &token[1..token.len() - 1];
    if !text.contains('\r') {
        return text.to_owned();
    }
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The value of a quoted string. As in parglare, a backslash that starts no escape stays.
pub(super) fn unquote(token: &str) -> String {
    let written = inside(token);
    if !written.contains('\\') {
        return written;
    }
    let mut value = String::with_capacity(written.len());
    let mut chars = written.chars();
    while let Some(c) = chars.next() {
        match (c == '\\').then(|| chars.next()).flatten() {
            None => value.push(c),
            Some('n') => value.push('\n'),
            Some('t') => value.push('\t'),
            Some(quoted @ ('\\' | '\'' | '"')) => value.push(quoted),
            Some(other) => value.extend([c, other]),
        }
    }
    value
}
