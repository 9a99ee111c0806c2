//! The tokens of NLTK's notation.
//!
//! NLTK prints names that it cannot read back, such as `.`, `''` and `ADVP|PRT`. Those are *odd*:
//! one is a name where blanks surround it, if some line gives it a rule.

use std::ops::Range;

use hashbrown::HashSet;

use crate::notation::tokens::{Kind, line_length, run};

/// The line with which NLTK starts a grammar that it prints.
pub(super) struct Header {
    pub start_symbol: Range<usize>,
    end: usize,
}

pub(super) fn header(text: &str) -> Option<Header> {
    let rest = text.trim_start_matches(|c: char| c == '\u{FEFF}' || c.is_whitespace());
    let rest = rest.strip_prefix("Grammar with ")?.trim_start_matches(|c: char| c.is_ascii_digit());
    let rest = rest.strip_prefix(" productions (start state = ")?;
    let symbol = rest[..line_length(rest)].trim_end().strip_suffix(')')?;
    let start = text.len() - rest.len();
    Some(Header { start_symbol: start..start + symbol.len(), end: start + line_length(rest) })
}

/// What must be known of a whole text to tell its names.
pub(super) struct Names<'a> {
    text: &'a str,
    pub header: Option<Header>,
    odd: HashSet<&'a str>,
    /// A rule for `#` that is taken for a comment, since NLTK could read the text.
    pub rule_in_comment: Option<Range<usize>>,
}

impl<'a> Names<'a> {
    pub fn new(text: &'a str) -> Self {
        let header = header(text);
        let mut odd = HashSet::new();
        let mut is_beyond_nltk = header.is_some();
        let mut rule_in_comment = None;
        let mut is_continued = false;
        let mut rest = text.trim_start_matches('\u{FEFF}');
        while !rest.is_empty() {
            let line = &rest[..line_length(rest)];
            let mut fields = line.split_whitespace();
            if !is_continued && let (Some(name), Some("->")) = (fields.next(), fields.next()) {
                if name.starts_with('#') && header.is_none() {
                    if name == "#" && matches!(fields.next(), Some("'#'" | "\"#\"")) {
                        let start = text.len() - rest.len();
                        rule_in_comment = Some(start..start + line.len());
                    }
                } else if !is_nltk_name(name) {
                    is_beyond_nltk = true;
                    if !matches!(name, "->" | "|") && !name.starts_with("%start") {
                        odd.insert(name);
                    }
                }
            }
            is_continued = line.trim_end().ends_with('\\') && !line.trim_start().starts_with('#');
            rest = rest[line.len()..].trim_start_matches(['\n', '\r']);
        }
        if is_beyond_nltk && rule_in_comment.take().is_some() {
            odd.insert("#");
        }
        Self { text, header, odd, rule_in_comment }
    }

    /// The kind and length of the token that starts `rest`, which is an end of the text.
    pub fn scan(&self, rest: &str) -> (Option<Kind>, usize) {
        let before = &self.text[..self.text.len() - rest.len()];
        if let Some(header) = self.header.as_ref().filter(|header| before.len() < header.end) {
            return (None, header.end - before.len());
        }
        if self.odd.is_empty() && self.header.is_none() {
            return scan(rest);
        }
        let follows_blank = before.ends_with(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        if !before.is_empty() && !follows_blank {
            return scan(rest);
        }
        let name = field(rest);
        let starts_line = || {
            let before = before.trim_end_matches(|c| is_blank(c) || c == '\u{FEFF}');
            before.is_empty() || before.ends_with(['\n', '\r'])
        };
        let has_arrow = || field(rest[name.len()..].trim_start_matches(is_blank)) == "->";
        if name.starts_with('#') && starts_line() && !has_arrow() {
            return scan(rest);
        }
        if self.odd.contains(name) {
            return (Some(Kind::Name), name.len());
        }
        // Under the header every field is one token, so an odd name needs no rule.
        match name.chars().next() {
            _ if self.header.is_none() || matches!(name, "->" | "|" | "\\") => scan(rest),
            Some(quote @ ('\'' | '"')) => printed_word(rest, quote),
            None | Some('[') => scan(rest),
            Some(_) => (Some(Kind::Name), name.len()),
        }
    }
}

/// A word as Python's `repr` writes it.
fn printed_word(text: &str, quote: char) -> (Option<Kind>, usize) {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        match c {
            '\n' | '\r' => break,
            '\\' => _ = characters.next(),
            _ if c == quote => return (Some(Kind::Text), at + 1),
            _ => {}
        }
    }
    (Some(Kind::Bad("this quote is not closed on its line")), line_length(text))
}

/// What comes before the first white space.
fn field(text: &str) -> &str {
    &text[..run(text, |c| !c.is_whitespace())]
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && !matches!(c, '\n' | '\r')
}

/// Whether NLTK itself reads it as a name.
fn is_nltk_name(name: &str) -> bool {
    let starts = |c: char| c.is_alphanumeric() || matches!(c, '_' | '/');
    name.starts_with(starts) && name.chars().all(|c| starts(c) || "^<>-".contains(c))
}

/// Among the characters of words are the combining marks.
pub(super) fn is_name_character(c: char) -> bool {
    matches!(c, '_' | '/' | '^' | '<' | '>' | '-' | '$' | '@')
        || c.is_alphanumeric()
        || (!c.is_ascii() && regex_syntax::is_word_character(c))
}

/// The token at the start of `text`, where no name is odd.
pub(super) fn scan(text: &str) -> (Option<Kind>, usize) {
    let Some(first) = text.chars().next() else {
        return (Some(Kind::End), 0);
    };
    let closed_by = |close: char, kind: Kind, why: &'static str| {
        let length = 1 + run(&text[1..], |c| c != close && c != '\n' && c != '\r');
        match text[length..].starts_with(close) {
            true => (Some(kind), length + 1),
            false => (Some(Kind::Bad(why)), length),
        }
    };
    match first {
        '\n' | '\r' | '|' | '%' => (Some(Kind::Mark), 1),
        '-' if text.starts_with("->") => (Some(Kind::Mark), 2),
        '#' => (None, line_length(text)),
        '"' | '\'' => closed_by(first, Kind::Text, "this quote is not closed on its line"),
        '[' => closed_by(']', Kind::Number, "this `[` is not closed on its line"),
        '\\' => {
            let end = 1 + run(&text[1..], is_blank);
            match text.as_bytes()[end..] {
                [b'\r', b'\n', ..] => (None, end + 2),
                [b'\n' | b'\r', ..] => (None, end + 1),
                [] => (None, end),
                _ => (Some(Kind::Bad("a backslash may only end a line")), 1),
            }
        }
        _ if is_blank(first) => (None, run(text, is_blank)),
        _ if is_name_character(first) && !matches!(first, '^' | '<' | '>') => {
            let length = run(text, is_name_character);
            // Binarising makes names such as `NP|<,-NN>`, and no alternative starts with `<`.
            let is_binarised = text[length..].starts_with("|<");
            (Some(Kind::Name), if is_binarised { field(text).len() } else { length })
        }
        _ => (Some(Kind::Mark), first.len_utf8()),
    }
}
