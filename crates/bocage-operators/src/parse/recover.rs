//! Reports brackets that do not match, and finds a way on.

use super::{Bracket, Parser};
use crate::{ProblemKind, table::Word, tree::Span};

/// How many open brackets are searched for one that a stray word closes. Without a bound, many
/// stray words deep inside brackets would take quadratic time.
const REACH: usize = 8;

impl Parser<'_, '_> {
    /// Takes a word that starts no operator and that the innermost bracket does not await.
    #[cold]
    pub(super) fn stray(&mut self, word: &Word, text: &str, span: Span) {
        let mut open = self.brackets.iter().rev().take(REACH);
        let owner = open.position(|bracket| bracket.awaits(text));
        let skips_ahead = |bracket: &Bracket| bracket.operator.words().any(|own| own == text);
        if let Some(depth) = owner.filter(|_| word.separates == 0) {
            self.mismatch(text, span);
            (0..depth).for_each(|_| self.abandon_bracket(span));
            self.continue_bracket(text, span);
        } else if word.separates > 0 {
            self.grouper.report(ProblemKind::MisplacedSeparator(text.to_owned()), span, None);
            self.start_over();
        } else if self.brackets.last().is_some_and(|open| word.closes > 0 || skips_ahead(open)) {
            self.mismatch(text, span);
            self.abandon_bracket(span);
        } else {
            self.grouper.report(ProblemKind::Unopened(text.to_owned()), span, None);
            self.start_over();
        }
    }

    /// Reports the brackets that are open at the end of the input.
    pub(super) fn close_all(&mut self, last: Span) {
        while let Some(bracket) = self.brackets.last() {
            let (open, expected) = bracket.pair();
            let kind = ProblemKind::Unclosed { open: open.clone(), expected: expected.clone() };
            self.grouper.report(kind, bracket.open_span(), None);
            self.abandon_bracket(last);
        }
    }

    fn mismatch(&mut self, found: &str, span: Span) {
        let Some(bracket) = self.brackets.last() else { return };
        let (open, expected) = bracket.pair();
        let (open, expected, found) = (open.clone(), expected.clone(), found.to_owned());
        let kind = ProblemKind::Mismatched { open, expected, found };
        self.grouper.report(kind, span, Some(bracket.open_span()));
    }

    /// Closes the innermost bracket as if its missing words stood at `span`.
    fn abandon_bracket(&mut self, span: Span) {
        let is_cut_short = self.brackets.last().is_some_and(|it| it.operator.ends().right);
        self.end_expression();
        self.close_bracket(span);
        self.expression.is_damaged |= is_cut_short;
    }

    /// Drops the innermost expression so far, and reads what follows as a new one.
    fn start_over(&mut self) {
        self.grouper.close(self.expression.floor);
        self.begin_expression();
        self.expression.is_damaged = true;
    }
}

impl Bracket<'_> {
    /// The span of the word that is open.
    fn open_span(&self) -> Span {
        if self.is_list() { self.first } else { self.latest }
    }
}
