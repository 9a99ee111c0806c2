//! A repair, as a strategy proposes it and as the result reports it.

use std::{fmt, ops::Range};

use bocage_grammar::{Symbol, SymbolId};

use crate::base::error::{Cause, Mark, Place, Stretch, SyntaxError, name_of};

/// An edit that gets a parse past an error: skip a stretch of the input, then assume some tokens.
///
/// It starts at the error, or at one of the [tokens just before it](crate::ErrorSite::starts). The
/// [default one](crate::ErrorSite::default_repair) may start anywhere after the repair before.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Repair {
    pub(super) skipped: Range<usize>,
    pub(super) assumed: Vec<SymbolId>,
}

impl Repair {
    /// A repair that skips these bytes.
    pub fn skip(span: Range<usize>) -> Self {
        Self { skipped: span, assumed: Vec::new() }
    }

    /// A repair at `offset` that skips nothing.
    pub fn at(offset: usize) -> Self {
        Self::skip(offset..offset)
    }

    /// Also assumes a token of each of these terminals.
    pub fn assume(mut self, terminals: impl IntoIterator<Item = SymbolId>) -> Self {
        self.assumed.extend(terminals);
        self
    }

    /// The bytes that it skips. The assumed tokens stand at their end.
    pub fn skipped(&self) -> Range<usize> {
        self.skipped.clone()
    }

    /// The terminals that it assumes, in order.
    pub fn assumed(&self) -> &[SymbolId] {
        &self.assumed
    }
}

/// A syntax error, and what was done about it.
///
/// It displays the error and then the repair. The alternate form, `{:#}`, is the repair alone.
#[derive(Clone, Debug)]
pub struct RepairedError {
    pub(super) error: SyntaxError,
    pub(super) repair: Repair,
    pub(super) skipped_text: String,
    /// Where a report shows the repair.
    pub(super) start: Place,
    /// What it passed over that has no text.
    pub(super) ignored: Option<&'static str>,
}

impl RepairedError {
    /// The error, given the repairs before it.
    pub fn error(&self) -> &SyntaxError {
        &self.error
    }

    /// The bytes that were skipped, perhaps none. The assumed tokens stand at their end.
    pub fn skipped(&self) -> Range<usize> {
        self.repair.skipped()
    }

    /// The text that was skipped.
    pub fn skipped_text(&self) -> &str {
        &self.skipped_text
    }

    /// The terminals that were assumed, in order.
    pub fn assumed(&self) -> impl ExactSizeIterator<Item = &Symbol> {
        self.repair.assumed.iter().map(|&id| &self.error.grammar[id])
    }

    /// The [marks of the error](SyntaxError::marks), and one whose label tells the repair. That is
    /// the first of them if the repair was made there, or on an earlier line.
    pub fn marks(&self) -> Vec<Mark> {
        let mut marks = self.error.marks();
        let (skipped, label) = (self.skipped(), format!("{self:#}"));
        let main = &mut marks[0];
        let is_there = match self.error.details.cause {
            Cause::Malformed { start, .. } => start == self.start,
            Cause::Missing { end, ref name } => {
                let has_it = self.assumed().any(|terminal| name_of(terminal) == *name);
                skipped.is_empty()
                    && (self.start == end || has_it && self.start == self.error.place())
            }
            Cause::Marker(_) | Cause::Dedent => {
                self.ignored.is_some() && self.start.line() >= main.place().line()
                    || main.place() == self.start
            }
            _ => main.place() == self.start,
        };
        if !is_there {
            let end = if skipped.is_empty() { self.start.offset() } else { skipped.end };
            let at = if self.start.line() < main.place().line() { 0 } else { marks.len() };
            marks.insert(at, Mark { stretch: Stretch { start: self.start, end }, label });
            return marks;
        }
        main.label = label;
        if main.place() == self.start && !skipped.is_empty() {
            main.stretch.end = skipped.end;
        }
        marks
    }
}

impl fmt::Display for RepairedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// More characters or tokens than these are cut short.
        const SHOWN_TEXT: usize = 32;
        const SHOWN_TOKENS: usize = 8;
        if !f.alternate() {
            write!(f, "{} (", self.error)?;
        }
        let mut parts = Vec::new();
        let text = &self.skipped_text;
        match (text.char_indices().nth(SHOWN_TEXT), self.ignored) {
            (Some((cut, _)), _) => parts.push(format!(
                "skipped {:?} and {} more bytes",
                &text[..cut],
                text.len() - cut
            )),
            (None, _) if !text.is_empty() => parts.push(format!("skipped {text:?}")),
            (None, Some(ignored)) => parts.push(format!("ignored {ignored}")),
            (None, None) => {}
        }
        // Tokens with no text go without saying beside others.
        let mut assumed: Vec<_> = self.assumed().filter(|it| it.marker().is_none()).collect();
        if assumed.is_empty() {
            assumed.extend(self.assumed());
        }
        let mut names: Vec<_> = assumed.iter().take(SHOWN_TOKENS).map(|it| name_of(it)).collect();
        if assumed.len() > SHOWN_TOKENS {
            names.push(format!("and {} more", assumed.len() - SHOWN_TOKENS));
        }
        if !names.is_empty() {
            parts.push(format!("assumed {}", names.join(" ")));
        }
        f.write_str(&parts.join(", "))?;
        if f.alternate() { Ok(()) } else { f.write_str(")") }
    }
}

impl std::error::Error for RepairedError {}
