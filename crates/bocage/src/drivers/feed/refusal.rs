//! What a feed checks before it takes a token, and the errors with which it refuses one.

use std::ops::Range;

use bocage_grammar::Symbol;

use super::{AsTerminal, Feed, names};
use crate::{
    api::parser::Engine,
    base::{
        error::{ParseError, SyntaxError},
        ids::CfgSymbol,
        limits::Limit,
    },
    diagnose::{Diagnoser, Stuck, expected_names},
    scan::Lexeme,
};

/// What the spans of the user's tokens must lie in.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    /// Empty if there is none.
    text: &'a str,
    greatest_end: usize,
}

impl<'a> Bounds<'a> {
    pub fn new(engine: &Engine, text: &'a str) -> Self {
        let greatest_end = match text {
            "" => u32::MAX as usize - 1,
            _ => text.len().min(engine.settings.limits.max_input()),
        };
        Self { text, greatest_end }
    }

    /// Whether a token can have `span`, if the one before it ends at `floor`.
    #[inline(always)]
    pub fn admit(self, floor: usize, span: &Range<usize>) -> bool {
        let is_boundary =
            |at: usize| self.text.as_bytes().get(at).is_none_or(|&b| b as i8 >= -0x40);
        floor <= span.start
            && span.start <= span.end
            && span.end <= self.greatest_end
            && is_boundary(span.start)
            && is_boundary(span.end)
    }

    /// The error for a span that is not [admitted](Self::admit).
    #[cold]
    pub fn refusal(
        self,
        engine: &Engine,
        terminal: Option<CfgSymbol>,
        floor: usize,
        span: Range<usize>,
    ) -> ParseError {
        let cause = if span.start > span.end {
            "ends before it starts"
        } else if span.start < floor {
            "starts before the end of the token that it follows"
        } else if self.text.is_empty() {
            "ends past 4294967294, the largest offset"
        } else if self.text.get(span.clone()).is_none() {
            "does not start and end on characters of the text"
        } else {
            return engine.settings.limits.error(Limit::InputSize).into();
        };
        bad_span(engine, terminal, span, cause)
    }
}

fn bad_span(
    engine: &Engine,
    terminal: Option<CfgSymbol>,
    span: Range<usize>,
    cause: &'static str,
) -> ParseError {
    let terminal = terminal.map(|terminal| engine.compiled.symbol(terminal));
    ParseError::BadSpan { terminal: terminal.map_or("?", Symbol::name).to_owned(), span, cause }
}

impl Feed<'_, '_> {
    /// The token, if it could stand at the position.
    #[inline(always)]
    pub(super) fn checked(
        &mut self,
        name: &impl AsTerminal,
        span: Range<usize>,
    ) -> Result<Lexeme, ParseError> {
        let Some(terminal) = names::find_often(&self.engine.compiled, &mut self.names, name) else {
            return Err(names::unknown(&self.engine.compiled, name));
        };
        let token = Lexeme::new(terminal, span.start, span.end);
        if !self.offers.is_empty() || !self.bounds.admit(self.floor, &span) {
            self.check_with_care(terminal, span)?;
        }
        Ok(token)
    }

    #[inline(never)]
    fn check_with_care(&self, terminal: CfgSymbol, span: Range<usize>) -> Result<(), ParseError> {
        if let Some(limit) = self.stopped {
            return Err(self.reached(limit));
        }
        if !self.bounds.admit(self.floor, &span) {
            return Err(self.bounds.refusal(self.engine, Some(terminal), self.floor, span));
        }
        if self.offers.first().is_some_and(|rival| rival.token.start as usize != span.start) {
            let cause = "does not start where the other tokens at its position do";
            return Err(bad_span(self.engine, Some(terminal), span, cause));
        }
        Ok(())
    }

    pub(super) fn check_offset(&mut self, offset: usize) -> Result<(), ParseError> {
        self.guarded(|_| Ok(()))?;
        let is_in_text = self.scanning.is_none() || offset <= self.text.len();
        if is_in_text && self.bounds.admit(0, &(offset..offset)) {
            return Ok(());
        }
        Err(ParseError::BadPosition { offset })
    }

    /// The error for meeting `token` at the position, or else for having none.
    pub(super) fn error_at_token(&mut self, token: Option<Lexeme>) -> ParseError {
        let (compiled, reader) = (&self.engine.compiled, &self.trail.reader);
        let offset = token.map_or(self.position, |token| token.start as usize);
        let awaited = self.trail.sets.awaited(self.trail.set());
        let error = SyntaxError::new(
            &compiled.grammar,
            self.milestones.place(self.text, offset),
            self.trail.expected().map(|terminal| compiled.symbol(terminal).id()).collect(),
            expected_names(compiled, reader.settings, awaited),
            self.trail.accepts(),
        );
        let Some(Lexeme { terminal, start, end }) = token else { return error.into() };
        let terminal = Some(compiled.symbol(terminal));
        error.finding_token(self.text, start as usize..end as usize, terminal).into()
    }

    /// The error that a plain parse gives where the scanner has come to a stop.
    pub(super) fn error_in_text(&mut self) -> ParseError {
        let described = self.with_scanner(|feed, scanner| {
            let Self { engine, text, trail, budget, milestones, brackets, .. } = feed;
            let mut diagnoser = Diagnoser::new(&engine.compiled, text);
            std::mem::swap(&mut diagnoser.milestones, milestones);
            diagnoser.brackets = brackets.take();
            let mut stuck =
                Stuck { reader: &trail.reader, input: scanner, sets: &mut trail.sets, budget };
            let (error, _) = diagnoser.error_in_text(&mut stuck)?;
            (*milestones, *brackets) = (diagnoser.milestones, diagnoser.brackets);
            Ok(error)
        });
        described.map_or_else(|error| error, ParseError::Syntax)
    }
}
