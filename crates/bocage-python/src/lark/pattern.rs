//! Lark's terminals, matched natively.

use std::{ops::Range, sync::OnceLock};

use bocage::{
    Feed, Grammar,
    grammar::{Alt, Pattern as Body, Terminal},
};
use fancy_regex::{Regex, RegexBuilder, RegexInput};
use pyo3::prelude::*;

use super::{
    Halt,
    lexer::{self, Ending, Lattice, Matcher},
    rules::Rules,
    run::Run,
};

enum Pattern {
    Literal(String),
    Run(Run),
    /// In Rust's syntax. It is compiled when a text first needs it.
    Regex(String, OnceLock<Option<Regex>>),
}

/// Whether a token can start with each byte.
type FirstBytes = [bool; 256];

impl Pattern {
    /// `None` if the regex cannot be translated, or might not mean here what it does in Python.
    fn new(source: String, is_literal: bool) -> Option<(Self, FirstBytes)> {
        let mut first = [false; 256];
        if is_literal {
            first[usize::from(*source.as_bytes().first()?)] = true;
            return Some((Self::Literal(source), first));
        }
        let mut builder = Grammar::builder();
        builder.rule("S", Alt::new().then("T")).terminal("T", Terminal::regex(source));
        let grammar = builder.build().ok().filter(|grammar| grammar.warnings().is_empty())?;
        let body = grammar.find("T")?.pattern()?;
        let Body::Regex(regex) = body else { return None };
        for range in body.first_characters().unwrap_or_else(|| vec!['\0'..=char::MAX]) {
            let [low, high] = [range.start(), range.end()].map(|&c| first_byte(c));
            first[low..=high].fill(true);
        }
        let general = || Self::Regex(regex.to_rust().to_owned(), OnceLock::new());
        Some((Run::new(regex.to_rust()).map_or_else(general, Self::Run), first))
    }

    /// The end of the match at `at`.
    fn end(&self, text: &str, at: usize) -> Result<Option<usize>, Halt> {
        match self {
            Self::Literal(literal) => {
                Ok(text[at..].starts_with(literal).then(|| at + literal.len()))
            }
            Self::Run(run) => Ok(Some(at + run.length(&text[at..])).filter(|&end| end > at)),
            Self::Regex(source, compiled) => {
                // The optimizer changes what some regexes match.
                let compile = || RegexBuilder::new(source).optimize(false).build().ok();
                let regex = compiled.get_or_init(compile);
                let regex = regex.as_ref().ok_or(Halt::NeedsPython)?;
                let found = regex.find_input(RegexInput::new(text).from_pos(at).anchored(true));
                let end = found.map_err(|_| Halt::NeedsPython)?.map(|found| found.end());
                Ok(end.filter(|&end| end > at))
            }
        }
    }
}

fn first_byte(character: char) -> usize {
    usize::from(character.encode_utf8(&mut [0; 4]).as_bytes()[0])
}

/// The patterns of a grammar's terminals, for one of lark's lexers.
#[pyclass(frozen, module = "bocage._bocage", name = "LarkPatterns")]
pub struct Patterns {
    /// By terminal. One that is only declared has none.
    patterns: Vec<Option<Pattern>>,
    /// For each byte, the terminals that may start with it, in the order in which they are tried.
    by_first_byte: Vec<Vec<usize>>,
    /// The same for the ignored terminals alone.
    ignored_by_first_byte: Vec<Vec<usize>>,
    kind: Kind,
}

enum Kind {
    /// `renames` has, for a terminal, the strings that take its tokens over if they match them whole.
    Basic {
        renames: Vec<Vec<usize>>,
    },
    Dynamic {
        complete: bool,
    },
}

#[pymethods]
impl Patterns {
    /// `sources` has each terminal's regex or text, and whether it is a text. `tried` and
    /// `ignored` list terminals in lark's order. It gives `None` if Python must do the matching.
    #[staticmethod]
    #[pyo3(signature = (*, sources, tried, ignored, renames, complete))]
    fn compile(
        sources: Vec<Option<(String, bool)>>,
        tried: Vec<usize>,
        ignored: Vec<usize>,
        renames: Option<Vec<Vec<usize>>>,
        complete: bool,
    ) -> Option<Self> {
        let mut patterns = Vec::new();
        let mut first_bytes = Vec::new();
        for source in sources {
            let (pattern, first) = match source {
                Some((source, is_literal)) => {
                    let (pattern, first) = Pattern::new(source, is_literal)?;
                    (Some(pattern), first)
                }
                None => (None, [false; 256]),
            };
            patterns.push(pattern);
            first_bytes.push(first);
        }
        let by_first_byte = |terminals: &[usize]| {
            let starting = |byte: usize| {
                terminals.iter().copied().filter(|&terminal| first_bytes[terminal][byte]).collect()
            };
            (0..256).map(starting).collect()
        };
        Some(Self {
            patterns,
            by_first_byte: by_first_byte(&tried),
            ignored_by_first_byte: by_first_byte(&ignored),
            kind: match renames {
                Some(renames) => Kind::Basic { renames },
                None => Kind::Dynamic { complete },
            },
        })
    }

    /// Whether a terminal matches at the start of `text`.
    fn matches(&self, terminal: usize, text: &str) -> bool {
        terminal < self.patterns.len() && matches!(self.end(terminal, text, 0), Ok(Some(_)))
    }

    /// The characters that are the same as this one in any case.
    #[staticmethod]
    fn cases(character: char) -> String {
        let ranges = Body::CaselessLiteral(character.into()).first_characters();
        ranges.into_iter().flatten().flatten().collect()
    }
}

impl Patterns {
    pub(super) fn feed(
        &self,
        text: &str,
        rules: &Rules,
        feed: &mut Feed<'_, '_>,
        lattice: &mut Lattice,
    ) -> Result<Ending, Halt> {
        let renames = match &self.kind {
            Kind::Basic { renames } => renames,
            &Kind::Dynamic { complete } => {
                let matcher = NativeMatcher { patterns: self, text, complete };
                return lexer::feed_dynamic(&matcher, rules, feed, lattice);
            }
        };
        let mut offset = 0;
        let next = |_: &Feed<'_, '_>| self.next_token(text, &mut offset, renames);
        let ending = lexer::feed_in_turn(next, rules, feed, lattice)?;
        if offset < text.len() && matches!(ending, Ending::Accepted | Ending::TooSoon) {
            return Ok(Ending::NoToken { offset, previous: lattice.tokens.len().checked_sub(1) });
        }
        Ok(ending)
    }

    fn end(&self, terminal: usize, text: &str, at: usize) -> Result<Option<usize>, Halt> {
        self.patterns[terminal].as_ref().map_or(Ok(None), |pattern| pattern.end(text, at))
    }

    /// The basic lexer: the first terminal that matches wins. There is no token at the end of the
    /// text, and none where nothing matches.
    fn next_token(
        &self,
        text: &str,
        offset: &mut usize,
        renames: &[Vec<usize>],
    ) -> Result<Option<(usize, Range<usize>)>, Halt> {
        'token: while let Some(&byte) = text.as_bytes().get(*offset) {
            let start = *offset;
            for &terminal in &self.by_first_byte[usize::from(byte)] {
                let Some(end) = self.end(terminal, text, start)? else { continue };
                *offset = end;
                if self.ignored_by_first_byte[usize::from(byte)].contains(&terminal) {
                    continue 'token;
                }
                for &other in &renames[terminal] {
                    if self.end(other, &text[start..end], 0)? == Some(end - start) {
                        return Ok(Some((other, start..end)));
                    }
                }
                return Ok(Some((terminal, start..end)));
            }
            break;
        }
        Ok(None)
    }
}

struct NativeMatcher<'a> {
    patterns: &'a Patterns,
    text: &'a str,
    complete: bool,
}

impl NativeMatcher<'_> {
    fn starting_at<'t>(&self, table: &'t [Vec<usize>], at: usize) -> &'t [usize] {
        self.text.as_bytes().get(at).map_or(&[], |&byte| &table[usize::from(byte)])
    }
}

impl Matcher for NativeMatcher<'_> {
    fn len(&self) -> usize {
        self.text.len()
    }

    fn candidates(&self, at: usize) -> &[usize] {
        self.starting_at(&self.patterns.by_first_byte, at)
    }

    fn token_ends(&self, terminal: usize, at: usize, ends: &mut Vec<usize>) -> Result<(), Halt> {
        let Some(end) = self.patterns.end(terminal, self.text, at)? else { return Ok(()) };
        ends.push(end);
        let token = &self.text[at..end];
        let cuts = token.char_indices().skip(1).map(|(cut, _)| cut);
        match self.patterns.patterns[terminal].as_ref().filter(|_| self.complete) {
            None | Some(Pattern::Literal(_)) => {}
            Some(Pattern::Run(_)) => ends.extend(cuts.map(|cut| at + cut)),
            Some(regex) => {
                let mut pace = crate::interrupt::Pace::default();
                for cut in cuts {
                    pace.step()?;
                    ends.extend(regex.end(&token[..cut], 0)?.map(|length| at + length));
                }
            }
        }
        Ok(())
    }

    fn skip_ends(&self, at: usize, ends: &mut Vec<usize>) -> Result<(), Halt> {
        for &terminal in self.starting_at(&self.patterns.ignored_by_first_byte, at) {
            ends.extend(self.patterns.end(terminal, self.text, at)?);
        }
        Ok(())
    }
}
