//! Grammars whose tokens are the words between white space.

use crate::{Diagnostic, DiagnosticKind, GrammarBuilder, Lexing, Pattern, Symbol};

impl GrammarBuilder {
    /// Makes it a grammar of words, as NLTK's are: see [`Lexing::Words`]. Its terminals must be
    /// literals. A name with no definition then matches nothing, with a warning.
    ///
    /// ```
    /// use bocage_grammar::{Alt, Grammar};
    ///
    /// let grammar = Grammar::builder()
    ///     .words()
    ///     .rule("S", Alt::new().literal("dogs").then("VP").weight(0.5))
    ///     .rule("VP", Alt::new().literal("bark"))
    ///     .build()?;
    /// assert!(grammar.is_weighted());
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn words(&mut self) -> &mut Self {
        self.lexing = Lexing::Words;
        self
    }
}

/// Finds the terminals that are no words.
pub(crate) fn check(
    symbols: &[Symbol],
    errors: &mut Vec<Diagnostic>,
    warnings: &mut Vec<Diagnostic>,
) {
    for symbol in symbols {
        let (name, at) = (symbol.name(), || symbol.location().cloned());
        match symbol.pattern() {
            Some(Pattern::Literal(text)) if text.contains(char::is_whitespace) => {
                let why = format!("{name} never matches, since text is split at white space");
                warnings.push(Diagnostic::new(DiagnosticKind::NoEffect(why), at()));
            }
            None | Some(Pattern::Literal(_)) => {}
            Some(_) => {
                let why = format!("`{name}` is no literal, and a grammar of words has only those");
                errors.push(Diagnostic::new(DiagnosticKind::Invalid(why), at()));
            }
        }
    }
}
