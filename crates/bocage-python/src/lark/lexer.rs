//! Feeds the parser the tokens that lark's lexers would find.
//!
//! A *position* is an offset in the text under a dynamic lexer, and a count of tokens under any
//! other. What is ignored before a token is fed as a part of it, so that tokens meet end to end.

use std::ops::Range;

use bocage::{Feed, ParseError};
use pyo3::prelude::*;

use super::{Halt, rules::Rules};
use crate::interrupt::{self, Pace};

/// A lattice starts with room for a token at each character, up to so many.
const USUAL_TOKENS: usize = 256;

/// A token that was fed.
#[derive(Clone, PartialEq, Eq)]
pub struct Lexeme {
    /// The position where the token before it ends.
    pub from: usize,
    pub terminal: usize,
    /// The position where it ends.
    pub to: usize,
    /// The position where it starts, after anything ignored.
    pub start: usize,
    /// Where it lies in the text.
    pub span: Range<usize>,
}

impl Lexeme {
    fn key(&self) -> (usize, usize, usize) {
        (self.from, self.terminal, self.to)
    }
}

/// Every token that was fed, and every stretch that could be ignored.
#[derive(Default)]
pub struct Lattice {
    /// In order of `from`, `terminal`, `to` and `start`.
    pub tokens: Vec<Lexeme>,
    pub skips: Vec<Range<usize>>,
    pub is_dynamic: bool,
}

impl Lattice {
    /// The tokens that the forest has as one. They differ in how much is ignored before them.
    pub fn find(&self, terminal: usize, span: Range<usize>) -> Range<usize> {
        if !self.is_dynamic {
            return span;
        }
        let key = (span.start, terminal, span.end);
        let first = self.tokens.partition_point(|token| token.key() < key);
        first..first + self.tokens[first..].iter().take_while(|token| token.key() == key).count()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Accepted,
    /// The input ends inside a sentence.
    TooSoon,
    NoToken {
        offset: usize,
        previous: Option<usize>,
    },
    Unexpected {
        token: usize,
    },
}

/// What a dynamic lexer asks about a text.
pub trait Matcher {
    fn len(&self) -> usize;
    /// The terminals that may match at `at`.
    fn candidates(&self, at: usize) -> &[usize];
    fn token_ends(&self, terminal: usize, at: usize, ends: &mut Vec<usize>) -> Result<(), Halt>;
    /// Where each ignored terminal that matches at `at` ends.
    fn skip_ends(&self, at: usize, ends: &mut Vec<usize>) -> Result<(), Halt>;
}

/// Matches with Python's own regexes.
pub struct PythonMatcher<'a, 'py> {
    matcher: &'a Bound<'py, PyAny>,
    skipper: &'a Bound<'py, PyAny>,
    terminals: Vec<usize>,
    len: usize,
}

impl<'a, 'py> PythonMatcher<'a, 'py> {
    pub fn new(
        matcher: &'a Bound<'py, PyAny>,
        skipper: &'a Bound<'py, PyAny>,
        rules: &Rules,
        len: usize,
    ) -> Self {
        Self { matcher, skipper, terminals: (0..rules.terminals.len()).collect(), len }
    }

    fn ask(
        &self,
        at: usize,
        ends: &mut Vec<usize>,
        question: impl FnOnce() -> PyResult<Bound<'py, PyAny>>,
    ) -> Result<(), Halt> {
        let found = interrupt::call(|_| question()?.extract::<Vec<usize>>());
        let found = found.ok_or(Halt::Interrupted)?;
        ends.extend(found.into_iter().filter(|&end| at < end && end <= self.len));
        Ok(())
    }
}

impl Matcher for PythonMatcher<'_, '_> {
    fn len(&self) -> usize {
        self.len
    }

    fn candidates(&self, _: usize) -> &[usize] {
        &self.terminals
    }

    fn token_ends(&self, terminal: usize, at: usize, ends: &mut Vec<usize>) -> Result<(), Halt> {
        self.ask(at, ends, || self.matcher.call1((terminal, at)))
    }

    fn skip_ends(&self, at: usize, ends: &mut Vec<usize>) -> Result<(), Halt> {
        self.ask(at, ends, || self.skipper.call1((at,)))
    }
}

/// Offers, at each position, every token that is expected there.
pub fn feed_dynamic(
    matcher: &impl Matcher,
    rules: &Rules,
    feed: &mut Feed<'_, '_>,
    lattice: &mut Lattice,
) -> Result<Ending, Halt> {
    lattice.is_dynamic = true;
    let len = matcher.len();
    lattice.tokens.reserve(len.min(USUAL_TOKENS));
    let mut pace = Pace::default();
    let mut starts = Vec::new();
    let mut ends = Vec::new();
    let mut found = Vec::new();
    let mut furthest = 0;
    let mut from = 0;
    while from <= len {
        starts.clear();
        starts.push(from);
        let mut next = 0;
        while let Some(&start) = starts.get(next) {
            pace.step()?;
            next += 1;
            furthest = furthest.max(start);
            matcher.skip_ends(start, &mut ends)?;
            for end in ends.drain(..) {
                lattice.skips.push(start..end);
                if let Err(index) = starts.binary_search(&end) {
                    starts.insert(index, end);
                }
            }
            for &terminal in matcher.candidates(start) {
                if feed.expects(rules.ids[terminal]) {
                    matcher.token_ends(terminal, start, &mut ends)?;
                    let lexeme = |to| Lexeme { from, terminal, to, start, span: start..to };
                    found.extend(ends.drain(..).map(lexeme));
                }
            }
        }

        found.sort_unstable_by_key(|token| (token.key(), token.start));
        found.dedup();
        for token in &found {
            feed.offer(rules.ids[token.terminal], from..token.to)?;
        }
        lattice.tokens.append(&mut found);
        if starts.last() == Some(&len) {
            feed.offer(rules.end, from..len + 1)?;
        }
        from = match feed.advance() {
            Ok(position) => position,
            Err(ParseError::Syntax(_)) if furthest == len => return Ok(Ending::TooSoon),
            Err(ParseError::Syntax(_)) => {
                return Ok(Ending::NoToken { offset: furthest, previous: None });
            }
            Err(error) => return Err(error.into()),
        };
    }
    Ok(Ending::Accepted)
}

/// Pushes the tokens that `next` gives, each a terminal and its span, until there is none.
pub fn feed_in_turn(
    mut next: impl FnMut(&Feed<'_, '_>) -> Result<Option<(usize, Range<usize>)>, Halt>,
    rules: &Rules,
    feed: &mut Feed<'_, '_>,
    lattice: &mut Lattice,
) -> Result<Ending, Halt> {
    let mut from = 0;
    while let Some((terminal, span)) = next(feed)? {
        lattice.tokens.push(Lexeme { from, terminal, to: from + 1, start: from, span });
        match rules.ids.get(terminal) {
            Some(&id) if feed.offer(id, from..from + 1)? => from = feed.advance()?,
            _ => return Ok(Ending::Unexpected { token: from }),
        }
    }
    let may_end = feed.offer(rules.end, from..from + 1)?;
    Ok(if may_end { Ending::Accepted } else { Ending::TooSoon })
}
