//! Why a parser cannot be built, or an input has no forest.

mod syntax;

use std::{fmt, ops::Range};

pub(crate) use crate::base::place::Milestones;
pub use crate::base::place::Place;
pub(crate) use syntax::{Cause, MOST_NAMES, Stretch, name_of};
pub use syntax::{Mark, SyntaxError};

use crate::base::limits::LimitError;

/// The options given do not fit the grammar.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// A name given for the start symbol, a recognizer or an action matches nothing suitable.
    #[error("the grammar has no {wanted} `{name}`{}", did_you_mean(suggestion))]
    #[non_exhaustive]
    UnknownName {
        /// The name as given.
        name: String,
        /// What it should have named, such as "rule".
        wanted: &'static str,
        /// A name of the grammar's that is close to it.
        suggestion: Option<String>,
    },
    /// Two settings, or a setting and the grammar, contradict each other.
    #[error("{0}")]
    Conflict(String),
    /// Actions that should be [exhaustive](crate::ActionsBuilder) leave out these rules.
    #[error("no action is given for {}", rules.join(", "))]
    #[non_exhaustive]
    MissingActions {
        /// Each rule with its selector, as in ``("E", 2) `E: '-' E` ``.
        rules: Vec<String>,
    },
    /// A terminal's regex cannot be compiled.
    #[error("the regex of `{terminal}` cannot be compiled: {cause}")]
    #[non_exhaustive]
    Regex {
        /// The terminal's name.
        terminal: String,
        /// What the regex engine said.
        cause: String,
    },
    /// A terminal's regex is too large.
    #[error("terminal `{terminal}` {error}")]
    #[non_exhaustive]
    Limit {
        /// The terminal's name.
        terminal: String,
        /// The limit.
        error: LimitError,
    },
}

fn did_you_mean(suggestion: &Option<String>) -> String {
    suggestion.as_ref().map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default()
}

impl SetupError {
    pub(crate) fn unknown<'a>(
        name: &str,
        wanted: &'static str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        let suggestion = bocage_grammar::text::nearest(name, known).map(str::to_owned);
        Self::UnknownName { name: name.to_owned(), wanted, suggestion }
    }
}

/// Why an input has no forest.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// The input is not in the language.
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    /// The input is in the language, but `%nonassoc` or the dynamic filter dropped every parse.
    #[error(transparent)]
    Dropped(#[from] DroppedError),
    /// A limit was reached.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The named terminal has no body, and the parser has no recognizer or token hook for it.
    #[error("terminal `{0}` has no body, and no recognizer was given for it")]
    NoRecognizer(String),
    /// A recognizer or the token hook gave a token that ends past the text or inside a character.
    #[error("the token given for `{terminal}` at {place} does not end on a character of the text")]
    #[non_exhaustive]
    BadToken {
        /// The terminal's name.
        terminal: String,
        /// Where the token starts.
        place: Place,
    },
    /// A [`Feed`](crate::Feed) was given a token of something that is not a terminal.
    #[error(transparent)]
    UnknownTerminal(SetupError),
    /// A [`Feed`](crate::Feed) was given a token with an impossible span.
    #[error("the token given for `{terminal}` at {span:?} {cause}")]
    #[non_exhaustive]
    BadSpan {
        /// The terminal's name.
        terminal: String,
        /// The span as given.
        span: Range<usize>,
        /// What is wrong with it.
        cause: &'static str,
    },
    /// A [`Feed`](crate::Feed) was asked about an event or a symbol that the grammar does not have.
    #[error(transparent)]
    UnknownName(SetupError),
    /// A [`Feed`](crate::Feed) was to go on from past the end of its text, or inside a character.
    #[error("offset {offset} is not a place in the text")]
    #[non_exhaustive]
    BadPosition {
        /// The offset as given.
        offset: usize,
    },
    /// The default parser of a typed module cannot be built, as when a regex is too large.
    #[error(transparent)]
    Setup(SetupError),
}

impl ParseError {
    /// The stretch of the input that it is about, in bytes. `None` if it is about no one place, as
    /// with most limits.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"Pair: '(' 'a' ',' 'b' ')';".parse()?)?;
    /// assert_eq!(parser.parse("(a, cat)").unwrap_err().span(), Some(4..7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn span(&self) -> Option<Range<usize>> {
        let empty_at = |place: Place| place.offset()..place.offset();
        match self {
            Self::Syntax(error) => Some(error.span()),
            Self::Dropped(error) => Some(error.span()),
            Self::Limit(error) => error.likely_error().map(empty_at),
            Self::BadToken { place, .. } => Some(empty_at(*place)),
            Self::BadSpan { span, .. } => Some(span.clone()),
            Self::NoRecognizer(_)
            | Self::UnknownTerminal(_)
            | Self::UnknownName(_)
            | Self::BadPosition { .. }
            | Self::Setup(_) => None,
        }
    }
}

/// A filter dropped every reading of a stretch that each parse needed.
///
/// It displays the place and the cause. The alternate form, `{:#}`, is the cause alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DroppedError {
    pub(crate) filter: crate::Filter,
    pub(crate) symbol: String,
    pub(crate) place: Place,
    pub(crate) end: usize,
}

impl DroppedError {
    /// [`Dynamic`](crate::Filter::Dynamic), or [`Priorities`](crate::Filter::Priorities) for
    /// `%nonassoc`.
    pub fn filter(&self) -> crate::Filter {
        self.filter
    }

    /// The name of the symbol that lost its readings.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// Where the stretch starts.
    pub fn place(&self) -> Place {
        self.place
    }

    /// The stretch.
    pub fn span(&self) -> Range<usize> {
        self.place.offset()..self.end
    }
}

impl fmt::Display for DroppedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            write!(f, "{}: ", self.place)?;
        }
        let who = match self.filter {
            crate::Filter::Dynamic => "the dynamic filter",
            _ => "%nonassoc",
        };
        write!(f, "{who} dropped every reading of {}, which leaves no parse", self.symbol)
    }
}

impl std::error::Error for DroppedError {}
