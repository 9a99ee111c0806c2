//! Scans text that is unfinished or broken.

use super::{Scanner, Terminals, is_word_character, matching::caseless_prefix, terminals::Matcher};
use crate::{
    ids::CfgSymbol,
    limits::{Budget, Limit},
};

impl Terminals {
    /// A literal's text.
    pub fn literal(&self, terminal: CfgSymbol) -> Option<&str> {
        self.list[terminal].text()
    }

    /// Whether it is a regex that matches blanks and words alike, such as the inside of a string.
    /// Out of its context, it says nothing about where a token ends.
    pub fn is_catch_all(&self, terminal: CfgSymbol) -> bool {
        let terminal = &self.list[terminal];
        let starts = |byte| terminal.first.contains(byte);
        !matches!(terminal.matcher, Matcher::Custom(_)) && starts(b' ') && starts(b'e')
    }
}

impl Scanner<'_> {
    /// Whether the text from `at` to its end, which may be empty, starts a longer token of
    /// `terminal`. Where the pattern cannot tell, a match that reaches the end counts.
    pub fn begins(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (text, compiled) = (self.text(), &self.terminals().list[terminal]);
        let is_word = |c: Option<char>| c.is_some_and(is_word_character);
        if !compiled.boundary.is_free() && is_word(text[..at].chars().next_back()) {
            let literal = self.terminals().literal(terminal).unwrap_or_default();
            if is_word(literal.chars().next()) {
                return Ok(false);
            }
        }
        let typed = &text[at..];
        match typed.as_bytes().first() {
            None => return Ok(true),
            Some(&byte) if !compiled.first.contains(byte) => return Ok(false),
            Some(_) => {}
        }
        let known = match &compiled.matcher {
            Matcher::Literal(text) => Some(text.len() > typed.len() && text.starts_with(typed)),
            Matcher::Caseless(text) => {
                Some(caseless_prefix(text, typed).is_some_and(|length| length < text.len()))
            }
            Matcher::Regex(_) => self.reach(terminal, at, budget)?.map(|reach| reach.goes_on),
            Matcher::Marker => Some(false),
            Matcher::Derived(_) | Matcher::Custom(_) => None,
        };
        known.map_or_else(|| Ok(self.end(terminal, at, budget)? == text.len()), Ok)
    }
}
