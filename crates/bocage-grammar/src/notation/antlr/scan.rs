//! Cuts a `.g4` file into tokens.
//!
//! A `[` opens a set of characters, except after the name of a parser rule or a word such as
//! `returns`, where it opens target code. That code is part of the name's token.

use crate::notation::tokens::{Kind, Token, line_length, run};

/// The words that take a block of the notation's own, where any other `{` opens target code.
const BLOCKS: [&str; 3] = ["options", "tokens", "channels"];
const LONG_MARKS: [&str; 4] = ["->", "+=", "..", "::"];
const MARKS: &str = ":;|()?*+~.=,#@<>}";

pub(super) fn scan(text: &str) -> (Option<Kind>, usize) {
    let first = text.chars().next().expect("the text is not empty");
    let unclosed = |why| (Some(Kind::Bad(why)), line_length(text));
    match first {
        _ if first.is_whitespace() || first == '\u{FEFF}' => (None, first.len_utf8()),
        '/' if text.starts_with("//") => (None, line_length(text)),
        '/' if text.starts_with("/*") => match block_comment(text) {
            Some(length) => (None, length),
            None => (Some(Kind::Bad("this comment is never closed")), text.len()),
        },
        '\'' => match quoted_length(text, b'\'') {
            Some(length) => (Some(Kind::Text), length),
            None => unclosed("this literal is not closed on its line"),
        },
        '[' => match quoted_length(text, b']') {
            Some(length) => (Some(Kind::Pattern), length),
            None => unclosed("this set is not closed on its line"),
        },
        '{' => match target_code(text, b'{', b'}') {
            Some(length) => (Some(Kind::Pattern), length),
            None => (Some(Kind::Bad("this action is never closed")), text.len()),
        },
        '0'..='9' => (Some(Kind::Number), run(text, |c| c.is_ascii_digit())),
        _ if first.is_alphabetic() => word(text),
        _ if LONG_MARKS.iter().any(|mark| text.starts_with(mark)) => (Some(Kind::Mark), 2),
        _ if MARKS.contains(first) => (Some(Kind::Mark), 1),
        '"' => unclosed("a literal takes single quotes"),
        _ => (Some(Kind::Bad("this character means nothing here")), first.len_utf8()),
    }
}

fn word(text: &str) -> (Option<Kind>, usize) {
    let name = leading_name(text);
    let rest = text[name.len()..].trim_start();
    let before_rest = text.len() - rest.len();
    if rest.starts_with('{') && BLOCKS.contains(&name) {
        return (Some(Kind::Mark), before_rest + 1);
    }
    if !rest.starts_with('[') || is_token_name(name) {
        return (Some(Kind::Name), name.len());
    }
    match target_code(rest, b'[', b']') {
        Some(length) => (Some(Kind::Name), before_rest + length),
        None => (Some(Kind::Bad("these arguments are never closed")), text.len()),
    }
}

/// A token's name without its arguments, or the word that opens a block.
pub(super) fn leading_name(text: &str) -> &str {
    let is_mark = |c| matches!(c, '_' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}');
    &text[..run(text, |c| c.is_alphanumeric() || is_mark(c))]
}

/// Whether it names a token or a lexer rule, and not a parser rule.
pub(super) fn is_token_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// Whether it is `word {`, for one of the [`BLOCKS`].
pub(super) fn opens(token: Token<'_>, word: &str) -> bool {
    token.kind == Kind::Mark && leading_name(token.text) == word
}

pub(super) fn is_code(token: Token<'_>) -> bool {
    token.kind == Kind::Pattern && token.text.starts_with('{')
}

fn block_comment(text: &str) -> Option<usize> {
    text[2..].find("*/").map(|inner| inner + 4)
}

/// The length of what the first character opens, if `closer` ends it on the same line.
fn quoted_length(text: &str, closer: u8) -> Option<usize> {
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' | b'\r' => return None,
            _ if byte == closer && !is_escaped => return Some(index + 1),
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    None
}

/// The length of nested brackets. Those in strings and comments do not count, and a quote that its
/// line does not close is an apostrophe.
fn target_code(text: &str, opener: u8, closer: u8) -> Option<usize> {
    let mut depth = 0;
    let mut at = 0;
    loop {
        let byte = *text.as_bytes().get(at)?;
        at += match byte {
            b'\\' => 2,
            b'\'' | b'"' => quoted_length(&text[at..], byte).unwrap_or(1),
            b'/' if text[at..].starts_with("//") => line_length(&text[at..]),
            b'/' if text[at..].starts_with("/*") => block_comment(&text[at..])?,
            _ => 1,
        };
        if byte == opener {
            depth += 1;
        } else if byte == closer {
            depth -= 1;
            if depth == 0 {
                return Some(at);
            }
        }
    }
}
