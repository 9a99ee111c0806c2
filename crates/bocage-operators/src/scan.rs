//! Splits text into words and operands.

use std::ops::Range;

use crate::{Table, table::Word};

/// A token from a lexer of your own, for [`Table::parse_tokens`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token<'t> {
    text: &'t str,
    span: Range<usize>,
    is_operand: bool,
}

impl<'t> Token<'t> {
    /// A token that is a word if the table has its text, and an operand otherwise.
    ///
    /// Spans come back in nodes and errors and are not otherwise used, so they may count bytes,
    /// tokens or anything else that fits 32 bits.
    pub fn new(text: &'t str, span: Range<usize>) -> Self {
        Self { text, span, is_operand: false }
    }

    /// A token that is an operand whatever its text, such as the inside of a string literal.
    pub fn operand(text: &'t str, span: Range<usize>) -> Self {
        Self { text, span, is_operand: true }
    }

    pub(crate) fn look_up(self, table: &Table) -> Lexeme<'_, 't> {
        let is_operand = self.is_operand || self.text.is_empty();
        let word = if is_operand { None } else { table.word(self.text) };
        Lexeme { text: self.text, span: self.span, word }
    }
}

/// A token with its meaning.
pub(crate) struct Lexeme<'a, 't> {
    pub text: &'t str,
    pub span: Range<usize>,
    /// `None` for an operand.
    pub word: Option<&'a Word>,
}

/// The built-in scanner. It takes the longest word at each place, and an operand runs up to the
/// next blank or word. No token ends between two characters of a name.
pub(crate) struct Scanner<'a, 't> {
    table: &'a Table,
    text: &'t str,
    at: usize,
}

/// Whether `c` belongs in a name, as for `\w` in a regex.
#[inline]
pub(crate) fn is_name_char(c: char) -> bool {
    match c.is_ascii() {
        true => c.is_ascii_alphanumeric() || c == '_',
        false => regex_syntax::is_word_character(c),
    }
}

impl<'a, 't> Scanner<'a, 't> {
    pub fn new(table: &'a Table, text: &'t str) -> Self {
        Self { table, text, at: 0 }
    }

    /// The longest word at the start of `rest`, and its length.
    #[inline(always)]
    fn word(&self, rest: &str) -> Option<(&'a Word, usize)> {
        for length in self.table.lengths(*rest.as_bytes().first()?) {
            if let Some((text, after)) = rest.split_at_checked(length)
                && let Some(word) = self.table.word(text)
                && !(text.ends_with(is_name_char) && after.starts_with(is_name_char))
            {
                return Some((word, length));
            }
        }
        None
    }

    /// The length of the operand at the start of `text`.
    #[inline]
    fn operand(&self, text: &str) -> usize {
        // Most operands are ASCII names or numbers, which need no decoding.
        let name = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
        let mut in_name = name > 0;
        let mut rest = text[name..].char_indices().map(|(at, c)| (name + at, c));
        let end = rest.find(|&(at, c)| {
            let was_in_name = std::mem::replace(&mut in_name, is_name_char(c));
            let may_end = at > 0 && !(was_in_name && in_name);
            may_end && (c.is_whitespace() || self.word(&text[at..]).is_some())
        });
        end.map_or(text.len(), |(at, _)| at)
    }
}

impl<'a, 't> Iterator for Scanner<'a, 't> {
    type Item = Lexeme<'a, 't>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.text[self.at..].trim_start();
        if rest.is_empty() {
            return None;
        }
        let (word, length) = match self.word(rest) {
            Some((word, length)) => (Some(word), length),
            None => (None, self.operand(rest)),
        };
        let start = self.text.len() - rest.len();
        self.at = start + length;
        Some(Lexeme { text: &rest[..length], span: start..self.at, word })
    }
}
