//! Skips ahead to the places in a text where a match of the start symbol may begin.
//!
//! Under `Date: Month Day; Month: 'May' | 'June';` it looks for the two words, and under
//! `Date: Day Month;` for digits. A match of `Mail: Name '@' Name;` can begin at any letter, so it
//! looks for the [landmark](landmarks) `@`, and goes back from there.

mod byte_search;
mod landmarks;
mod outline;
mod word_search;

use std::collections::BTreeSet;

use bocage_grammar::Grammar;
use byte_search::ByteSearch;
use landmarks::Landmarks;
use outline::Outlines;
use regex_automata::{MatchKind, util::prefilter::Prefilter};
use word_search::WordSearch;

use super::{
    ByteSet, Position, Scanner, Terminals, layout::Layout, position::Nesting, splits_word,
};
use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

/// More literals than this crowd the buckets of a vectorised search.
const FEW_LITERALS: usize = 32;

/// What the first tokens of one grammar look like.
pub(crate) struct Starts {
    /// The bytes that any of them can start with.
    first: ByteSet,
    method: Method,
}

enum Method {
    /// Each first token starts with one of some bytes, or with one of some literals.
    FirstTokens {
        bytes: ByteSearch,
        literals: Option<Literals>,
    },
    Landmarks(Landmarks),
}

enum Literals {
    Few(Prefilter),
    Many(WordSearch),
}

/// How far the searches in one text have come.
#[derive(Default)]
pub(crate) struct StartCursor {
    /// The last hit of each search, or the end of the text if it has no more.
    byte: Option<usize>,
    literal: Option<usize>,
    landmark: Option<usize>,
    /// Under `%indent`, the last start and where its line begins.
    line: (usize, usize),
}

impl Starts {
    pub fn new(grammar: &Grammar, cfg: &Cfg, terminals: &Terminals, ignore_case: bool) -> Self {
        let has_unknown = terminals.words.as_ref().is_some_and(|words| words.unknown.is_some());
        if terminals.hook.is_some() || has_unknown {
            let method =
                Method::FirstTokens { bytes: ByteSearch::new(ByteSet::ALL), literals: None };
            return Self { first: ByteSet::ALL, method };
        }
        let outlines = Outlines { grammar, cfg, terminals, ignore_case };
        let is_first = cfg.left_corners([cfg.start]);
        let mut first = ByteSet::default();
        let mut bytes = ByteSet::default();
        let mut prefixes = Vec::new();
        let mut any_case = false;
        for terminal in cfg.terminals().filter(|&terminal| is_first[terminal]) {
            first.insert_all(terminals.list[terminal].first);
            let outline = outlines.of(terminal);
            match outline.prefixes() {
                Some(own) => {
                    any_case |= outline.is_caseless();
                    prefixes.extend(own);
                }
                None => bytes.insert_all(terminals.list[terminal].first),
            }
        }
        if let Layout::Ascii(is_skipped) = &terminals.layout
            && terminals.immediates.is_empty()
        {
            let taken =
                |set: ByteSet| set.iter().filter(|&it| !is_skipped[usize::from(it)]).collect();
            (first, bytes) = (taken(first), taken(bytes));
        }
        let is_common = |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
        let landmarks = bytes.iter().any(is_common).then(|| Landmarks::new(&outlines)).flatten();
        let method = landmarks.map(Method::Landmarks).unwrap_or_else(|| Method::FirstTokens {
            bytes: ByteSearch::new(bytes),
            literals: Literals::new(&prefixes, any_case),
        });
        Self { first, method }
    }

    /// The first place at or after `from` where a match may begin. With one `cursor`, `from` must
    /// never go back.
    pub fn next(
        &self,
        text: &str,
        from: usize,
        inside_words: bool,
        cursor: &mut StartCursor,
    ) -> Option<usize> {
        let may_start = |at: usize| {
            self.first.starts(text, at)
                && text.is_char_boundary(at)
                && (inside_words || !splits_word(text, at, at))
        };
        let haystack = text.as_bytes();
        match &self.method {
            Method::Landmarks(landmarks) => {
                landmarks.find(haystack, from, &mut cursor.landmark, may_start)
            }
            Method::FirstTokens { bytes, literals } => {
                let next = |hit: &mut Option<usize>, search: &dyn Fn() -> Option<usize>| {
                    hit.take_if(|at| *at < from);
                    *hit.get_or_insert_with(|| search().unwrap_or(text.len()))
                };
                let byte = next(&mut cursor.byte, &|| bytes.find(haystack, from, may_start));
                let literal = next(&mut cursor.literal, &|| {
                    literals.as_ref()?.find(haystack, from, inside_words, may_start)
                });
                Some(byte.min(literal)).filter(|&at| at < text.len())
            }
        }
    }
}

impl Literals {
    fn new(prefixes: &[Vec<u8>], any_case: bool) -> Option<Self> {
        if prefixes.is_empty() {
            return None;
        }
        let mut distinct = BTreeSet::new();
        let are_few =
            prefixes.iter().all(|it| !distinct.insert(it) || distinct.len() <= FEW_LITERALS);
        if are_few
            && !any_case
            && let Some(prefilter) =
                Prefilter::new(MatchKind::LeftmostFirst, &Vec::from_iter(distinct))
            && prefilter.is_fast()
        {
            return Some(Self::Few(prefilter));
        }
        Some(Self::Many(WordSearch::new(prefixes)))
    }

    fn find(
        &self,
        text: &[u8],
        mut from: usize,
        inside_words: bool,
        may_start: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        match self {
            Self::Many(search) => search.find(text, from, inside_words, may_start),
            Self::Few(prefilter) => loop {
                let at = prefilter.find(text, (from..text.len()).into())?.start;
                if may_start(at) {
                    return Some(at);
                }
                from = at + 1;
            },
        }
    }
}

impl Scanner<'_> {
    /// The position before a match that begins at `start`, unless no token can come first there.
    pub fn match_start(
        &mut self,
        start: usize,
        cursor: &mut StartCursor,
        budget: &mut Budget,
    ) -> Result<Option<Position>, Limit> {
        let (text, terminals) = (self.text(), self.terminals());
        if terminals.words.as_ref().is_some_and(|words| !words.may_start(text, start)) {
            return Ok(None);
        }
        if terminals.indentation.is_some() {
            let (last, line) = cursor.line;
            let line_end = memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[last..start]);
            cursor.line = (start, line_end.map_or(line, |index| last + index + 1));
            let is_token = self.skip(start, budget)? == start;
            return is_token.then(|| self.within_line(cursor.line.1, start, budget)).transpose();
        }
        let position = self.after_text(start, Nesting::OUTERMOST, budget)?;
        Ok((position.offset() == start).then_some(position))
    }

    /// The terminal `STOP`, if the grammar has it.
    pub fn stop(&self) -> Option<CfgSymbol> {
        self.terminals().stop
    }
}
