//! The tokens of SLIF.

use crate::notation::tokens::{Kind, line_length, run};

/// The longest name or action, in bytes. Each alternative gets a copy of them.
pub(super) const MAX_NAME: usize = 500;

pub(super) fn scan(text: &str) -> (Option<Kind>, usize) {
    let first = text.chars().next().unwrap_or_default();
    let long_mark = ["::=", "=>", "||"].into_iter().find(|mark| text.starts_with(mark));
    let (kind, length) = match (first, long_mark) {
        (_, Some(mark)) => (Kind::Mark, mark.len()),
        _ if first.is_whitespace() => return (None, run(text, char::is_whitespace)),
        ('#', _) => return (None, line_length(text)),
        ('\'', _) => string(text),
        ('[', _) => brackets(text),
        ('<', _) => bracketed_name(text),
        (':', _) => {
            let colons = if text.starts_with("::") { 2 } else { 1 };
            (Kind::Mark, colons + run(&text[colons..], is_word))
        }
        ('+' | '-', _) if text[1..].starts_with(|c: char| c.is_ascii_digit()) => {
            (Kind::Number, 1 + run(&text[1..], is_word))
        }
        _ if text.starts_with("null-ranking") => (Kind::Name, "null-ranking".len()),
        _ if is_word(first) => (Kind::Name, perl_name_length(text)),
        _ => (Kind::Mark, first.len_utf8()),
    };
    match kind {
        Kind::Name if length > MAX_NAME => (Some(Kind::Bad("this name is too long")), length),
        _ => (Some(kind), length),
    }
}

fn is_word(c: char) -> bool {
    regex_syntax::is_word_character(c)
}

/// A word, or words joined by `::`.
fn perl_name_length(text: &str) -> usize {
    let mut end = run(text, is_word);
    while let Some(rest) = text[end..].strip_prefix("::").filter(|rest| rest.starts_with(is_word)) {
        end += 2 + run(rest, is_word);
    }
    end
}

fn bracketed_name(text: &str) -> (Kind, usize) {
    let end = 1 + run(&text[1..], |c| is_word(c) || c.is_whitespace());
    if text[end..].starts_with('>') && !text[1..end].trim().is_empty() {
        return (Kind::Name, end + 1);
    }
    (Kind::Bad("a name in `<` and `>` has only letters, digits, `_` and blanks"), 1)
}

fn string(text: &str) -> (Kind, usize) {
    let end = 1 + run(&text[1..], |c| !matches!(c, '\'' | '\n' | '\r'));
    match end {
        _ if !text[end..].starts_with('\'') => (Kind::Bad("this string is never closed"), end),
        1 => (Kind::Bad("an empty string never matches: write an empty rule for nothing"), 2),
        _ => (Kind::Text, with_modifiers(text, end + 1)),
    }
}

/// A character class, or an action such as `[name, values]`, which may span lines.
fn brackets(text: &str) -> (Kind, usize) {
    let mut at = 1;
    while let Some(c) = text[at..].chars().next().filter(|c| !matches!(c, '\n' | '\r')) {
        at += match c {
            ']' => return (Kind::Pattern, with_modifiers(text, at + 1)),
            '\\' => 1 + text[at + 1..].chars().next().map_or(0, char::len_utf8),
            _ => posix_class(&text[at..]).map_or(c.len_utf8(), |name| name.len() + 4),
        };
    }
    let end = 1 + run(&text[1..], |c| c.is_alphanumeric() || c.is_whitespace() || c == ',');
    match text[end..].starts_with(']') {
        true => (Kind::Pattern, end + 1),
        false => (Kind::Bad("this character class is never closed"), at),
    }
}

/// The `alpha` or `^alpha` of a `[:alpha:]` or `[:^alpha:]` that starts `text`.
pub(super) fn posix_class(text: &str) -> Option<&str> {
    let rest = text.strip_prefix("[:")?;
    let length = run(rest, |c| c == '^' || c.is_ascii_alphanumeric());
    (length > 0 && rest[length..].starts_with(":]")).then(|| &rest[..length])
}

fn with_modifiers(text: &str, mut end: usize) -> usize {
    while let Some(found) = [":ic", ":i"].into_iter().find(|m| text[end..].starts_with(m)) {
        end += found.len();
    }
    end
}

/// A name without its brackets or quotes, and with single blanks between its words.
pub(super) fn normalize(token: &str) -> String {
    token.trim_matches(['<', '>', '\'']).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What a string or class holds, and whether it is marked `:i`.
pub(super) fn contents(token: &str) -> (&str, bool) {
    let end = token.rfind(['\'', ']']).unwrap_or(1);
    (&token[1..end], end + 1 < token.len())
}
