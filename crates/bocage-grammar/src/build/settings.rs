//! `%ranking` and `%lexical`: the settings that a grammar gives its parsers.

use super::GrammarBuilder;
use crate::{
    Diagnostic, DiagnosticKind, Location,
    diagnostic::suggest,
    model::{LEXICAL_MODES, RANKING_METHODS},
};

impl GrammarBuilder {
    /// Names the grammar's own ranking method, as `%ranking` does.
    ///
    /// ```
    /// use bocage_grammar::{Alt, Grammar};
    ///
    /// let grammar = Grammar::builder().ranking("sum").rule("S", Alt::new().literal("a")).build()?;
    /// assert_eq!(grammar.ranking(), Some("sum"));
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn ranking(&mut self, method: &str) -> &mut Self {
        self.ranking_at(method, None);
        self
    }

    /// Names the grammar's own way with tokens, as `%lexical` does.
    pub fn lexical(&mut self, mode: &str) -> &mut Self {
        self.lexical_at(mode, None);
        self
    }

    pub(crate) fn ranking_at(&mut self, method: &str, at: Option<Location>) {
        let outcome = set(&mut self.settings.ranking, "%ranking", RANKING_METHODS, method, at);
        self.errors.extend(outcome.err());
    }

    pub(crate) fn lexical_at(&mut self, mode: &str, at: Option<Location>) {
        let outcome = set(&mut self.settings.lexical, "%lexical", LEXICAL_MODES, mode, at);
        self.errors.extend(outcome.err());
    }
}

fn set(
    setting: &mut Option<&'static str>,
    directive: &str,
    known: &[&'static str],
    name: &str,
    at: Option<Location>,
) -> Result<(), Diagnostic> {
    let invalid = |why: String| Diagnostic::new(DiagnosticKind::Invalid(why), at);
    let Some(&name) = known.iter().find(|&&known| known == name) else {
        let why = format!("`{directive}` takes one of {}, and not `{name}`", known.join(", "));
        return Err(invalid(why).with_help(suggest(name, known.iter().copied())));
    };
    match setting.replace(name) {
        Some(earlier) if earlier != name => {
            Err(invalid(format!("`{directive}` is declared twice, as `{earlier}` and `{name}`")))
        }
        _ => Ok(()),
    }
}
