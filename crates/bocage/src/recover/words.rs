//! Cuts text that the grammar does not expect into pieces to skip, and prices the edits.

use std::ops::Range;

use super::Reader;
use crate::{
    compile::Cfg,
    ids::{CfgSymbol, IdVec},
    limits::Limit,
    scan::{Lexeme, Position, Terminals, is_word_character},
};

/// What a token is, as far as that bears on how readily people drop one or leave one out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A word that no terminal matches.
    Unknown,
    /// Other text that none does.
    Junk,
    /// An opening bracket. To assume one is to promise a closing one that may never come.
    Opener,
    Punctuation,
    Keyword,
    /// A name, a number, a string or the like.
    Content,
}

impl Class {
    /// Whether one might write this for `other`.
    pub fn resembles(self, other: Self) -> bool {
        let is_word = |class| matches!(class, Self::Keyword | Self::Content);
        matches!(self, Self::Unknown | Self::Junk) || is_word(self) == is_word(other)
    }

    pub fn cost_to_skip(self) -> u32 {
        match self {
            Self::Unknown | Self::Junk => 15,
            Self::Opener | Self::Punctuation => 22,
            Self::Keyword | Self::Content => 30,
        }
    }

    pub fn cost_to_assume(self) -> u32 {
        match self {
            Self::Punctuation => 20,
            Self::Opener => 26,
            Self::Content | Self::Unknown | Self::Junk => 29,
            Self::Keyword => 31,
        }
    }
}

pub(super) struct Words {
    pub classes: IdVec<CfgSymbol, Class>,
    /// The terminals that are tried where nothing in particular is expected.
    tried: IdVec<CfgSymbol, bool>,
    /// False for a grammar of single characters, where a word of the text means nothing.
    has_words: bool,
}

impl Words {
    pub fn new(cfg: &Cfg, terminals: &Terminals) -> Self {
        let class = |terminal| match terminals.literal(terminal) {
            Some(text) if text.contains(is_word_character) => Class::Keyword,
            Some(text) if text.ends_with(['(', '[', '{']) => Class::Opener,
            Some(_) => Class::Punctuation,
            None => Class::Content,
        };
        let in_rules = cfg.reachable([cfg.start]);
        let is_tried =
            |terminal: CfgSymbol| in_rules[terminal] && !terminals.is_catch_all(terminal);
        let is_long = |terminal| terminals.literal(terminal).is_none_or(|t| t.chars().count() > 1);
        Self {
            classes: cfg.terminals().map(class).collect(),
            tried: cfg.terminals().map(is_tried).collect(),
            has_words: cfg.terminals().any(|terminal| in_rules[terminal] && is_long(terminal)),
        }
    }
}

impl Reader<'_> {
    /// Where the layout at `at` ends, and the longest token there, expected or not.
    fn any_token(&mut self, at: usize) -> Result<(usize, Option<Lexeme>), Limit> {
        let (mut tokens, Words { tried, classes, .. }) = (Vec::new(), &self.words);
        let at = Position::at(self.scanner.skip(at, &mut self.budget)?);
        let start = self.scanner.scan(at, |t| tried[t], &mut tokens, &mut self.budget)?.offset();
        let is_literal = |token: &Lexeme| classes[token.terminal] != Class::Content;
        Ok((start, tokens.into_iter().max_by_key(|token| (token.end, is_literal(token)))))
    }

    /// The first token or run of junk from `at` on, unless only layout is left.
    pub(super) fn piece(&mut self, at: usize) -> Result<Option<(Range<usize>, Class)>, Limit> {
        let (text, (start, token)) = (self.run.text, self.any_token(at)?);
        let mut end = token.map_or(start, |token| token.end as usize);
        if let Some(token) = token {
            // A token that is only the head of an unknown word, as `null` is of `nullx`, is junk.
            let splits_word = self.words.has_words
                && text[..end].ends_with(is_word_character)
                && text[end..].starts_with(is_word_character);
            if !splits_word || !self.is_junk(end)? {
                return Ok(Some((start..end, self.words.classes[token.terminal])));
            }
        }
        while let Some(first) = text[end..].chars().next() {
            self.budget.tick(1)?;
            end = match self.words.has_words && is_word_character(first) {
                true => text.len() - text[end..].trim_start_matches(is_word_character).len(),
                false => end + first.len_utf8(),
            };
            if !self.is_junk(end)? {
                break;
            }
        }
        let is_word = text[start..end].chars().all(is_word_character);
        Ok((start < end)
            .then_some((start..end, if is_word { Class::Unknown } else { Class::Junk })))
    }

    /// Whether neither layout nor a token starts at `at`.
    fn is_junk(&mut self, at: usize) -> Result<bool, Limit> {
        Ok(self.any_token(at)? == (at, None))
    }
}
