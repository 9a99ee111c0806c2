//! Matches single terminals, but for those that are derived from others.

use super::{
    Lexeme, Terminals,
    literals::{Entry, Trie},
    regex::{Regex, RegexCache},
    terminals::Matcher,
};
use crate::base::{
    ids::{CfgSymbol, IdSlice},
    limits::{Budget, Limit},
};

/// How many characters after a keyword a name is shown, when it must be tried in another case.
const CONTEXT: usize = 16;

pub(super) struct Matching<'a> {
    pub terminals: &'a Terminals,
    pub regexes: &'a mut IdSlice<CfgSymbol, RegexCache>,
    pub text: &'a str,
    /// The first token of the user's that had an impossible end, and where it started.
    pub bad_token: Option<(CfgSymbol, usize)>,
    /// The last match of a name that a keyword asked for. The name's own turn comes next.
    last_name: Option<Lexeme>,
    /// For trying a name on a copy of the text in another case.
    recased: Vec<(CfgSymbol, RegexCache)>,
}

impl<'a> Matching<'a> {
    pub fn new(
        terminals: &'a Terminals,
        regexes: &'a mut IdSlice<CfgSymbol, RegexCache>,
        text: &'a str,
    ) -> Self {
        Self { terminals, regexes, text, bad_token: None, last_name: None, recased: Vec::new() }
    }

    /// The end of the terminal's longest token at `at`, or no more than `at` if it has none.
    #[inline(always)]
    pub fn end(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let compiled = &self.terminals.list[terminal];
        let Matcher::Regex(regex) = &compiled.matcher else {
            return self.end_without_regex(terminal, at, budget);
        };
        let end = regex.end(&mut self.regexes[terminal], self.text, at, budget)?;
        Ok(if compiled.avoids_reserved && self.is_reserved(at, end) { at } else { end })
    }

    #[inline(never)]
    fn end_without_regex(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let rest = &self.text[at..];
        let length = match &self.terminals.list[terminal].matcher {
            Matcher::Literal(text) => rest.starts_with(text.as_str()).then_some(text.len()),
            Matcher::Caseless(text) => caseless_prefix(rest, text),
            Matcher::Custom(Some(recognizer)) => recognizer(self.text, at),
            _ => None,
        };
        let end = self.checked_end(terminal, at, length.unwrap_or(0));
        Ok(if end > at && self.stands_apart(terminal, at, end, budget)? { end } else { at })
    }

    /// The end of a token of the user's, or `at` if it cannot have this length.
    pub fn checked_end(&mut self, terminal: CfgSymbol, at: usize, length: usize) -> usize {
        if self.text[at..].is_char_boundary(length) {
            return at + length;
        }
        self.bad_token.get_or_insert((terminal, at));
        at
    }

    /// Reports every token of a regex at `at`. No reserved word there ends after `reserved_end`.
    #[inline(always)]
    pub fn regex_tokens(
        &mut self,
        (terminal, regex): (CfgSymbol, &Regex),
        at: usize,
        reserved_end: usize,
        budget: &mut Budget,
        mut found: impl FnMut(Lexeme),
    ) -> Result<(), Limit> {
        let compiled = &self.terminals.list[terminal];
        if compiled.any_length {
            return self.tokens_of_any_length((terminal, regex), at, budget, &mut found);
        }
        let end = match self.last_name {
            Some(last) if (last.terminal, last.start as usize) == (terminal, at) => {
                last.end as usize
            }
            _ => regex.end(&mut self.regexes[terminal], self.text, at, budget)?,
        };
        if end > at
            && !(end <= reserved_end && compiled.avoids_reserved && self.is_reserved(at, end))
        {
            found(Lexeme::new(terminal, at, end));
        }
        Ok(())
    }

    #[cold]
    fn tokens_of_any_length(
        &mut self,
        (terminal, regex): (CfgSymbol, &Regex),
        at: usize,
        budget: &mut Budget,
        found: &mut dyn FnMut(Lexeme),
    ) -> Result<(), Limit> {
        let mut ends = Vec::new();
        regex.each_end(&mut self.regexes[terminal], self.text, at, budget, |end| ends.push(end))?;
        for end in ends {
            if !(self.terminals.list[terminal].avoids_reserved && self.is_reserved(at, end)) {
                found(Lexeme::new(terminal, at, end));
            }
        }
        Ok(())
    }

    /// Reports each `wanted` literal of a trie at `at`. Returns the end of the longest reserved word
    /// there, or 0.
    #[inline(always)]
    pub fn literal_tokens<const CASELESS: bool>(
        &mut self,
        trie: &Trie<CASELESS>,
        at: usize,
        wanted: &impl Fn(CfgSymbol) -> bool,
        budget: &mut Budget,
        mut found: impl FnMut(Lexeme),
    ) -> Result<usize, Limit> {
        let mut reserved_end = 0;
        for (entries, end) in trie.at(self.text.as_bytes(), at) {
            for &entry in entries {
                match entry {
                    Entry::Reserved => reserved_end = end,
                    Entry::Terminal(terminal) => {
                        if wanted(terminal) && self.stands_apart(terminal, at, end, budget)? {
                            found(Lexeme::new(terminal, at, end));
                        }
                    }
                }
            }
        }
        Ok(reserved_end)
    }

    /// Whether a literal that stands from `at` to `end` has the neighbours that a keyword needs.
    #[inline(always)]
    fn stands_apart(
        &mut self,
        literal: CfgSymbol,
        at: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let boundary = &self.terminals.list[literal].boundary;
        if let Some(words) = &self.terminals.words {
            return Ok(words.is_gap(self.text, end));
        }
        if boundary.keeps_words_whole && splits_word(self.text, at, end) {
            return Ok(false);
        }
        for &name in &boundary.names {
            if !self.name_ends_with(name, Lexeme::new(literal, at, end), budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `name` would match just the text of `keyword`.
    #[inline(never)]
    fn name_ends_with(
        &mut self,
        name: CfgSymbol,
        keyword: Lexeme,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Matcher::Regex(regex) = &self.terminals.list[name].matcher else { return Ok(true) };
        let (at, end) = (keyword.start as usize, keyword.end as usize);
        let name_end = regex.end(&mut self.regexes[name], self.text, at, budget)?;
        self.last_name = Some(Lexeme::new(name, at, name_end));
        if name_end < end
            && matches!(self.terminals.list[keyword.terminal].matcher, Matcher::Caseless(_))
        {
            return self.recased_name_ends_at((name, regex), at, end, budget);
        }
        Ok(name_end == end)
    }

    /// As `name_ends_with`, for a name that does not take the case in which the keyword is written.
    #[cold]
    fn recased_name_ends_at(
        &mut self,
        (name, regex): (CfgSymbol, &Regex),
        at: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let index = self.recased.iter().position(|&(id, _)| id == name).unwrap_or_else(|| {
            self.recased.push((name, RegexCache::default()));
            self.recased.len() - 1
        });
        let cache = &mut self.recased[index].1;
        let context: String = self.text[end..].chars().take(CONTEXT).collect();
        for recase in [str::to_lowercase, str::to_uppercase] {
            let word = recase(&self.text[at..end]);
            cache.forget_text();
            let name_end = regex.end(cache, &(word.clone() + &recase(&context)), 0, budget)?;
            if name_end >= word.len() {
                return Ok(name_end == word.len());
            }
        }
        Ok(false)
    }

    #[inline(never)]
    pub fn is_reserved(&self, at: usize, end: usize) -> bool {
        let Some(word) = self.text.get(at..end) else { return false };
        let Terminals { literals, caseless, wide_reserved, .. } = self.terminals;
        literals.reserves(word)
            || caseless.reserves(word)
            || wide_reserved.iter().any(|it| caseless_prefix(word, it) == Some(word.len()))
    }
}

/// The length of the start of `text` that is `literal` but for case.
pub(super) fn caseless_prefix(text: &str, literal: &str) -> Option<usize> {
    let mut rest = text.chars();
    let same = |a: char, b: char| match a.is_ascii() || b.is_ascii() {
        true => a.eq_ignore_ascii_case(&b),
        false => a.to_lowercase().eq(b.to_lowercase()) || a.to_uppercase().eq(b.to_uppercase()),
    };
    let matches = literal.chars().all(|a| rest.next().is_some_and(|b| same(a, b)));
    matches.then(|| text.len() - rest.as_str().len())
}

#[inline]
pub(crate) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether either end of the stretch lies inside a word.
#[inline]
pub(crate) fn splits_word(text: &str, start: usize, end: usize) -> bool {
    is_inside_word(text, end) || is_inside_word(text, start)
}

#[inline(always)]
fn is_inside_word(text: &str, at: usize) -> bool {
    /// The ASCII characters of words, as bits.
    const WORD: u128 = 0x07FF_FFFE_87FF_FFFE_03FF_0000_0000_0000;
    let Some(&[before, after]) = text.as_bytes().get(at.wrapping_sub(1)..at + 1) else {
        return false;
    };
    if before.is_ascii() && after.is_ascii() {
        return (WORD >> before) & (WORD >> after) & 1 != 0;
    }
    text.split_at_checked(at).is_some_and(|(before, after)| {
        after.starts_with(is_word_character) && before.ends_with(is_word_character)
    })
}
