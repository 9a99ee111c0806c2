//! What is wrong with a grammar, and where.

use std::{fmt, ops::Range, sync::Arc};

use crate::text::{LineColumn, nearest};

/// A grammar reports no more errors than this, and no more warnings.
pub(crate) const MAX_DIAGNOSTICS: usize = 200;

/// A named text that a grammar was read from.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into() })
    }

    /// The file's path, or a stand-in for a grammar given as a string.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// A stretch of a grammar's source. It displays as `name:line:column`.
#[derive(Clone, PartialEq, Eq)]
pub struct Location {
    source: Arc<Source>,
    span: Range<usize>,
}

impl Location {
    pub(crate) fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        Self { source: Arc::clone(source), span }
    }

    /// The text that the span points into.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Byte offsets into the source.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The line of the span's start, from 1.
    pub fn line(&self) -> usize {
        self.place().line()
    }

    /// The column of the span's start, in characters from 1.
    pub fn column(&self) -> usize {
        self.place().column()
    }

    /// A byte order mark takes no column.
    fn place(&self) -> LineColumn {
        let body = self.source.text.trim_start_matches('\u{FEFF}');
        let marks = self.source.text.len() - body.len();
        LineColumn::at(body, self.span.start.saturating_sub(marks))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.name, self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The cause of a [`Diagnostic`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// The text does not follow the notation.
    #[error("{0}")]
    Syntax(String),
    /// There is nothing to start from.
    #[error("the grammar has no rules")]
    NoRules,
    /// A name is used but has neither rules nor a terminal definition.
    #[error("`{0}` is not defined")]
    Undefined(String),
    /// A name is defined as two terminals, or as a terminal and a nonterminal.
    #[error("`{0}` is defined twice")]
    DefinedTwice(String),
    /// A regex does not compile.
    #[error("bad regex: {0}")]
    BadRegex(String),
    /// A construct is well formed but means nothing where it stands.
    #[error("{0}")]
    Invalid(String),
    /// A file that the grammar needs cannot be read.
    #[error("{0}")]
    Unreadable(String),
    /// The grammar passes [`GrammarLimits::size`](crate::GrammarLimits::size).
    #[error("the grammar has more than {0} rules and slots, the limit on grammar size")]
    TooLarge(usize),
    /// The grammar passes [`GrammarLimits::nesting`](crate::GrammarLimits::nesting).
    #[error("groups or imports nest more than {0} deep, the limit on grammar nesting")]
    TooDeep(usize),
    /// The grammar passes [`GrammarLimits::text`](crate::GrammarLimits::text).
    #[error("the grammar is longer than {0} bytes, the limit on grammar text")]
    TooLong(usize),
    /// A warning: the named symbol has the same alternative twice.
    #[error("this alternative of `{0}` is written twice and counts once")]
    DuplicateAlternative(String),
    /// A warning: something was read and has no effect.
    #[error("{0}")]
    NoEffect(String),
    /// A warning: something is unlikely to mean what its author thinks.
    #[error("{0}")]
    Doubtful(String),
}

/// One error or warning about a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    kind: DiagnosticKind,
    location: Option<Location>,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(kind: DiagnosticKind, location: Option<Location>) -> Self {
        Self { kind, location, help: None }
    }

    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help = help.into();
        self
    }

    /// The cause.
    pub fn kind(&self) -> &DiagnosticKind {
        &self.kind
    }

    /// The place, unless the grammar came from the builder.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// A suggestion, such as the name that was probably meant.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        write!(f, "{}", self.kind)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

/// Everything that keeps a grammar from loading. It displays one diagnostic a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GrammarError {
    diagnostics: Vec<Diagnostic>,
}

impl GrammarError {
    pub(crate) fn new(mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by_cached_key(|diagnostic| {
            diagnostic.location.as_ref().map(|at| (at.source.name.clone(), at.span.start))
        });
        diagnostics.dedup();
        diagnostics.truncate(MAX_DIAGNOSTICS);
        Self { diagnostics }
    }

    /// The errors, at least one and at most 200, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for GrammarError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

impl std::error::Error for GrammarError {}

/// "did you mean …?" with the candidate closest to `name`, if one is close enough.
pub(crate) fn suggest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    nearest(name, candidates).map(|other| format!("did you mean `{other}`?"))
}
