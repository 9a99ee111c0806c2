//! The tokens of Invisible XML.

use std::sync::LazyLock;

use regex_syntax::hir::ClassUnicode;

use super::terminals::category;
use crate::notation::tokens::{Kind, run};

/// A character such as `#a0` is a [`Kind::Number`].
pub(super) fn scan(text: &str) -> (Option<Kind>, usize) {
    let first = text.chars().next().unwrap_or_default();
    let (kind, length) = match first {
        _ if is_blank(first) => return (None, run(text, is_blank)),
        '{' => match comment_length(text) {
            Some(length) => return (None, length),
            None => (Kind::Bad("S12: this comment is never closed"), text.len()),
        },
        '"' | '\'' => string(text, first),
        '#' => (Kind::Number, 1 + run(&text[1..], |c| c.is_ascii_alphanumeric())),
        '*' | '+' if text[1..].starts_with(first) => (Kind::Mark, 2),
        _ if starts_name(first) => (Kind::Name, name_length(text)),
        _ => (Kind::Mark, first.len_utf8()),
    };
    (Some(kind), length)
}

fn is_in(set: &Option<ClassUnicode>, c: char) -> bool {
    let ranges = set.as_ref().map(ClassUnicode::ranges).unwrap_or_default();
    ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|it| it.start() <= c)
}

/// A tab, a line end or a character of the category `Zs`.
fn is_blank(c: char) -> bool {
    c.is_whitespace() && !matches!(c, '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn starts_name(c: char) -> bool {
    static LETTERS: LazyLock<Option<ClassUnicode>> = LazyLock::new(|| category("L"));
    c == '_' || c.is_ascii_alphabetic() || (!c.is_ascii() && is_in(&LETTERS, c))
}

fn continues_name(c: char) -> bool {
    static OTHERS: LazyLock<[Option<ClassUnicode>; 2]> =
        LazyLock::new(|| [category("Nd"), category("Mn")]);
    starts_name(c)
        || matches!(c, '0'..='9' | '-' | '.' | '·' | '‿' | '⁀')
        || (!c.is_ascii() && OTHERS.iter().any(|set| is_in(set, c)))
}

/// A name may end in a full stop, and so does a rule. It is the name's if the rule goes on.
fn name_length(text: &str) -> usize {
    let length = run(text, continues_name);
    let (name, mut rest) = text.split_at(length);
    if !name.ends_with('.') {
        return length;
    }
    loop {
        rest = rest.trim_start_matches(is_blank);
        match comment_length(rest) {
            Some(comment) => rest = &rest[comment..],
            None => break,
        }
    }
    let goes_on = rest.starts_with([',', ';', '|', ')', '*', '+', '?', '>', '.', ':', '=']);
    if goes_on { length } else { length - 1 }
}

/// The length of the comment that starts `text`, if one does and it ends. Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let mut depth = 1_usize;
    for (at, byte) in text.strip_prefix('{')?.bytes().enumerate() {
        match byte {
            b'{' => depth += 1,
            b'}' if depth == 1 => return Some(at + 2),
            b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// A quote inside a string is doubled.
fn string(text: &str, quote: char) -> (Kind, usize) {
    let mut end = 1;
    loop {
        end += run(&text[end..], |c| c != quote && c != '\n' && c != '\r');
        let mut rest = text[end..].chars();
        match (rest.next(), rest.next()) {
            (None, _) => return (Kind::Bad("S12: this string is never closed"), end),
            (Some('\n' | '\r'), _) => {
                return (Kind::Bad("S11: a string cannot hold a line end"), end);
            }
            (_, Some(next)) if next == quote => end += 2,
            _ => return (Kind::Text, end + 1),
        }
    }
}
