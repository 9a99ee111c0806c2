//! The way in from text to a grammar.

use std::{fmt, path::Path, str::FromStr, sync::Arc};

use super::{FileLoader, Loader, Notation, loader::read_text, nltk, pg, slif};
use crate::{
    Diagnostic, DiagnosticKind, Grammar, GrammarBuilder, GrammarError, GrammarLimits, Source,
};

/// What messages call a grammar that was given as a string.
const UNNAMED: &str = "<grammar>";

/// Reads grammars with settings of your choice.
///
/// ```
/// use bocage_grammar::{GrammarReader, Notation};
///
/// let reader = GrammarReader::new().notation(Notation::Slif);
/// let error = reader.read("pairs", "Pair ::= Key '=' value  key ~ 'k'  value ~ 'v'").unwrap_err();
/// assert_eq!(error.to_string(), "pairs:1:10: `Key` is not defined (did you mean `key`?)");
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct GrammarReader {
    notation: Option<Notation>,
    loader: Option<Arc<dyn Loader>>,
    limits: GrammarLimits,
    properties: Vec<slif::Property>,
    assumes_predicates: bool,
    more_rules: Vec<Arc<Source>>,
}

impl GrammarReader {
    /// A reader that [detects](Notation::detect) the notation and keeps the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every grammar in this notation.
    pub fn notation(self, notation: Notation) -> Self {
        Self { notation: Some(notation), ..self }
    }

    /// Finds imports through `loader`. Without one, [`read`](Self::read) allows no imports and
    /// [`read_file`](Self::read_file) uses a [`FileLoader`].
    pub fn loader(self, loader: impl Loader + 'static) -> Self {
        Self { loader: Some(Arc::new(loader)), ..self }
    }

    /// Replaces the default limits.
    pub fn limits(self, limits: GrammarLimits) -> Self {
        Self { limits, ..self }
    }

    /// Defines a property for the classes of SLIF, as a Perl program does with a subroutine.
    /// `class` is one class in SLIF's notation, and may use the properties defined before it.
    /// The package `main::` may be left out of a name.
    ///
    /// ```
    /// let reader = bocage_grammar::GrammarReader::new().property("main::IsVowel", "[aeiou]:i");
    /// reader.read("vowels.slif", r"Vowels ::= [\p{main::IsVowel}]+")?;
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn property(mut self, name: impl Into<String>, class: impl Into<String>) -> Self {
        self.properties.push((name.into(), class.into()));
        self
    }

    /// Takes every predicate of an ANTLR grammar as true, and passes over its `superClass`.
    /// Otherwise they are errors, since target code cannot be run.
    pub fn assume_predicates(self, assumes_predicates: bool) -> Self {
        Self { assumes_predicates, ..self }
    }

    /// Gives a grammar in ABNF one more text to take rules from, as one RFC borrows from another.
    /// Messages call it `name`.
    ///
    /// ```
    /// let reader = bocage_grammar::GrammarReader::new().rules("words.abnf", "word = 1*ALPHA");
    /// let grammar = reader.read("pair.abnf", "pair = word SP word")?;
    /// assert!(grammar.find("word").is_some());
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn rules(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.more_rules.push(Source::new(name, text));
        self
    }

    /// As [`rules`](Self::rules), for a file in UTF-8, or in UTF-16 with a byte-order mark.
    pub fn rules_file(self, path: impl AsRef<Path>) -> Result<Self, GrammarError> {
        let path = path.as_ref();
        Ok(self.rules(path.to_string_lossy(), text_of(path)?))
    }

    /// Reads `text`. Messages call it `name`, and its imports are relative to that name.
    pub fn read(&self, name: &str, text: &str) -> Result<Grammar, GrammarError> {
        self.read_with(name, text, self.loader.as_deref())
    }

    /// Reads a file in UTF-8, or in UTF-16 with a byte-order mark.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<Grammar, GrammarError> {
        let name = path.as_ref().to_string_lossy();
        let text = text_of(path.as_ref())?;
        self.read_with(&name, &text, Some(self.loader.as_deref().unwrap_or(&FileLoader)))
    }

    fn read_with(
        &self,
        name: &str,
        text: &str,
        loader: Option<&dyn Loader>,
    ) -> Result<Grammar, GrammarError> {
        let borrowed: usize = self.more_rules.iter().map(|source| source.text().len()).sum();
        if text.len() + borrowed > self.limits.max_text() {
            return Err(failure(DiagnosticKind::TooLong(self.limits.max_text())));
        }
        if is_file_name(text) {
            let why = format!("{text:?} names a file: read that with `from_file`");
            return Err(failure(DiagnosticKind::Invalid(why)));
        }
        let source = Source::new(name, text);
        let mut builder = GrammarBuilder { limits: self.limits.clone(), ..Default::default() };
        let notation = self.notation.unwrap_or_else(|| Notation::detect(name, text));
        builder.settings.notation = Some(notation);
        if notation != Notation::Abnf && !self.more_rules.is_empty() {
            let why = format!("only ABNF takes rules from more files, and {name} is `{notation}`");
            return Err(failure(DiagnosticKind::Invalid(why)));
        }
        match notation {
            Notation::Pg => pg::read(&source, loader, &mut builder),
            Notation::Slif => slif::read(&source, &self.properties, &mut builder),
            Notation::Nltk => nltk::read(&source, &mut builder),
            #[cfg(feature = "antlr")]
            Notation::Antlr => {
                super::antlr::read(&source, loader, self.assumes_predicates, &mut builder);
            }
            #[cfg(feature = "abnf")]
            Notation::Abnf => super::abnf::read(&source, &self.more_rules, &mut builder),
            #[cfg(feature = "ixml")]
            Notation::Ixml => super::ixml::read(&source, &mut builder),
            #[allow(unreachable_patterns, reason = "a build may have every reader")]
            absent => {
                let why = format!("this program was built without Bocage's feature `{absent}`");
                return Err(failure(DiagnosticKind::Unreadable(why)));
            }
        }
        builder.build()
    }
}

/// Whether `text` is a path with the extension of a notation. No grammar is.
fn is_file_name(text: &str) -> bool {
    let extensions = [".pg", ".slif", ".bnf", ".g4", ".abnf", ".ixml", ".cfg", ".pcfg"];
    extensions.iter().any(|extension| text.ends_with(extension))
        && text.chars().all(|it| it.is_alphanumeric() || "_-./".contains(it))
}

fn text_of(path: &Path) -> Result<String, GrammarError> {
    read_text(path).map_err(|error| {
        let name = path.to_string_lossy();
        failure(DiagnosticKind::Unreadable(format!("cannot read {name:?}: {error}")))
    })
}

fn failure(kind: DiagnosticKind) -> GrammarError {
    GrammarError::new(vec![Diagnostic::new(kind, None)])
}

impl fmt::Debug for GrammarReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GrammarReader")
            .field("notation", &self.notation)
            .field("limits", &self.limits)
            .field("assumes_predicates", &self.assumes_predicates)
            .finish_non_exhaustive()
    }
}

impl Grammar {
    /// Reads a grammar in the `.pg` notation. It reads no files, so it allows no imports.
    ///
    /// ```
    /// let grammar = bocage_grammar::Grammar::from_pg("Sum: Sum '+' Sum {left} | 'n';")?;
    /// assert_eq!(grammar.rules().len(), 2);
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn from_pg(text: &str) -> Result<Self, GrammarError> {
        GrammarReader::new().notation(Notation::Pg).read(UNNAMED, text)
    }

    /// Reads a grammar in Marpa's SLIF notation.
    ///
    /// ```
    /// let grammar = bocage_grammar::Grammar::from_slif(r"List ::= word+  word ~ [\w]+")?;
    /// assert_eq!(grammar[grammar.start()].name(), "List");
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn from_slif(text: &str) -> Result<Self, GrammarError> {
        GrammarReader::new().notation(Notation::Slif).read(UNNAMED, text)
    }

    /// Reads a grammar in NLTK's notation. Probabilities become weights.
    ///
    /// ```
    /// let grammar = bocage_grammar::Grammar::from_nltk("S -> S S [0.25] | 'a' [0.75]")?;
    /// assert_eq!(grammar.rules()[0].weight(), 0.25);
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn from_nltk(text: &str) -> Result<Self, GrammarError> {
        GrammarReader::new().notation(Notation::Nltk).read(UNNAMED, text)
    }

    /// Reads a file in [any notation](Notation::detect), and the files that it imports.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, GrammarError> {
        GrammarReader::new().read_file(path)
    }
}

/// Reads a grammar in [any notation](Notation::detect), without imports.
impl FromStr for Grammar {
    type Err = GrammarError;

    fn from_str(text: &str) -> Result<Self, GrammarError> {
        GrammarReader::new().read(UNNAMED, text)
    }
}
