//! Matches one regex at one position.
//!
//! A regex becomes an [NFA](nfa), and that a [DFA](dfa) as far as texts need it. The automata of
//! `regex-automata` would not do: they have no look-around, cannot take up the outcome of an earlier
//! scan, and take a millisecond to spell out `\w` in bytes. Only back-references, atomic groups and
//! conditions are left to `fancy-regex`.

mod dfa;
mod language;
mod nfa;
mod subset;
mod syntax;

use dfa::Dfa;
use fancy_regex::{RegexInput, RegexOptionsBuilder, RuntimeError};
pub(crate) use language::{Extent, Language, Shared};
use nfa::{Nfa, Wanted};
pub(super) use syntax::Syntax;

use super::ByteSet;
use crate::base::limits::{Budget, Limit, Limits};

/// What a backtracking match is charged, in steps. How many it took cannot be told.
const BACKTRACKING_STEPS: usize = 256;

#[derive(Debug)]
pub(super) struct Regex {
    /// With `backtracking`, it matches more than the regex does, and only rules matches out.
    nfa: Nfa,
    backtracking: Option<Box<fancy_regex::Regex>>,
}

/// Which matches of a regex are tokens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Matches {
    /// The first that backtracking would find, as in Python.
    Preferred,
    Longest,
    /// All of them, through [`Regex::each_end`].
    All,
}

pub(super) enum Refusal {
    TooLarge,
    Invalid(String),
}

/// The states of one regex that have been needed so far.
#[derive(Debug, Default)]
pub(super) struct RegexCache(Option<Box<Dfa>>);

impl RegexCache {
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |dfa| dfa.bytes())
    }

    /// It must be called before the cache serves another text.
    pub fn forget_text(&mut self) {
        self.0.iter_mut().for_each(|dfa| dfa.forget_text());
    }
}

/// How far a text could be the start of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reach {
    /// The first character that no match can take, or the end of the text.
    pub end: usize,
    /// Whether more text could make a match that goes past the end of the text.
    pub goes_on: bool,
}

impl Regex {
    pub fn new(source: &str, matches: Matches, limits: &Limits) -> Result<Self, Refusal> {
        let syntax = Syntax::parse(source).map_err(Refusal::Invalid)?;
        let wanted = match matches {
            Matches::Longest | Matches::All => Wanted::Longest,
            Matches::Preferred if syntax.is_exact => Wanted::Preferred,
            Matches::Preferred => Wanted::Any,
        };
        let nfa = Nfa::new(&syntax, wanted, &mut { limits.regex_size })?;
        let backtracking = match matches {
            _ if syntax.is_exact => None,
            Matches::Preferred => Some(backtracking(source.to_owned(), limits)?),
            _ => Some(backtracking(format!(r"(?:{source})\z"), limits)?),
        };
        Ok(Self { nfa, backtracking })
    }

    pub fn backtracks(&self) -> bool {
        self.backtracking.is_some()
    }

    pub fn first_bytes(&self) -> ByteSet {
        self.nfa.first
    }

    /// The end of the match at `at`, or no more than `at` if there is none.
    #[inline(always)]
    pub fn end(
        &self,
        cache: &mut RegexCache,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        match &self.backtracking {
            None => Dfa::of(&mut cache.0, &self.nfa, budget)?.end(&self.nfa, text, at, budget),
            Some(regex) => self.end_by_backtracking(regex, cache, text, at, budget),
        }
    }

    #[inline(never)]
    fn end_by_backtracking(
        &self,
        regex: &fancy_regex::Regex,
        cache: &mut RegexCache,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        if self.nfa.wanted == Wanted::Longest {
            let mut longest = at;
            self.each_end(cache, text, at, budget, |end| longest = end)?;
            return Ok(longest);
        }
        if !Dfa::of(&mut cache.0, &self.nfa, budget)?.matches(&self.nfa, text, at, budget)? {
            return Ok(at);
        }
        Ok(backtrack(regex, text, at, budget)?.unwrap_or(at))
    }

    /// Under [`Matches::All`], reports the end of each match at `at`, shortest first.
    pub fn each_end(
        &self,
        cache: &mut RegexCache,
        text: &str,
        at: usize,
        budget: &mut Budget,
        mut found: impl FnMut(usize),
    ) -> Result<(), Limit> {
        let dfa = Dfa::of(&mut cache.0, &self.nfa, budget)?;
        let Some(whole) = &self.backtracking else {
            return dfa.each_end(&self.nfa, text, at, budget, found).map(drop);
        };
        let mut candidates = Vec::new();
        dfa.each_end(&self.nfa, text, at, budget, |end| candidates.push(end))?;
        for end in candidates {
            if backtrack(whole, &text[..end], at, budget)?.is_some() {
                found(end);
            }
        }
        Ok(())
    }

    /// Whether an ASCII character is the match wherever it stands, whatever comes after it.
    pub fn ends_after(
        &self,
        byte: u8,
        cache: &mut RegexCache,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        if self.backtracking.is_some() || !self.nfa.tests.is_empty() {
            return Ok(false);
        }
        let text = char::from(byte).to_string();
        let reach = self.reach(cache, &text, 0, budget)?;
        Ok(reach == Some(Reach { end: 1, goes_on: false })
            && self.end(cache, &text, 0, budget)? == 1)
    }

    /// How far the text from `at` could be the start of a match. `None` if that cannot be told.
    pub fn reach(
        &self,
        cache: &mut RegexCache,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Option<Reach>, Limit> {
        if self.backtracking.is_some() {
            return Ok(None);
        }
        let dfa = Dfa::of(&mut cache.0, &self.nfa, budget)?;
        let (end, goes_on) = dfa.each_end(&self.nfa, text, at, budget, |_| {})?;
        Ok(Some(Reach { end, goes_on }))
    }

    /// Whether it matches all of `text`. The cache forgets the text that it had.
    pub fn matches_whole(&self, cache: &mut RegexCache, text: &str) -> bool {
        cache.forget_text();
        self.first_bytes().starts(text, 0)
            && self.end(cache, text, 0, &mut Budget::unlimited()) == Ok(text.len())
    }
}

fn backtracking(source: String, limits: &Limits) -> Result<Box<fancy_regex::Regex>, Refusal> {
    let mut builder = RegexOptionsBuilder::new();
    builder.backtrack_limit(limits.backtracking).delegate_size_limit(limits.regex_size);
    // The optimizer changes what some regexes match: it makes the `b??` of `a*b??a*` greedy.
    builder.optimize(false);
    builder.build(source).map(Box::new).map_err(|error| {
        if let fancy_regex::Error::CompileError(error) = &error
            && let fancy_regex::CompileError::InnerError(inner) = &**error
            && inner.size_limit().is_some()
        {
            return Refusal::TooLarge;
        }
        Refusal::Invalid(error.to_string())
    })
}

fn backtrack(
    regex: &fancy_regex::Regex,
    text: &str,
    at: usize,
    budget: &mut Budget,
) -> Result<Option<usize>, Limit> {
    budget.tick(BACKTRACKING_STEPS)?;
    match regex.find_input(RegexInput::new(text).from_pos(at).anchored(true)) {
        Ok(found) => Ok(found.map(|found| found.end())),
        Err(fancy_regex::Error::RuntimeError(RuntimeError::StackOverflow)) => {
            Err(Limit::RegexStack)
        }
        Err(_) => Err(Limit::Backtracking),
    }
}
