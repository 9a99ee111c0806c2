//! Why a parser cannot be built, or an input has no forest.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, Symbol, SymbolId};

use crate::LimitError;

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
        let lower = name.to_lowercase();
        let suggestion = known
            .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
            .filter(|&(distance, _)| distance <= (name.len() / 3).max(1) && distance < name.len())
            .min()
            .map(|(_, other)| other.to_owned());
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
            Self::NoRecognizer(_) | Self::UnknownTerminal(_) | Self::Setup(_) => None,
        }
    }
}

/// A position in the input. It displays as `line 2, column 7`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    offset: usize,
    line: usize,
    column: usize,
}

impl Place {
    pub(crate) const START: Self = Self { offset: 0, line: 1, column: 1 };

    pub(crate) fn new(text: &str, offset: usize) -> Self {
        Self::START.advanced(text, offset)
    }

    /// The place of a later `offset`. One that lies outside the text, as the user's own tokens
    /// may, counts as that many columns.
    pub(crate) fn advanced(self, text: &str, offset: usize) -> Self {
        let Some(between) = text.get(self.offset..offset) else {
            return Self { offset, line: 1, column: offset + 1 };
        };
        let bytes = text.as_bytes();
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', between.as_bytes())
            .map(|at| self.offset + at)
            .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
        match ends.next_back() {
            None => Self { offset, column: self.column + between.chars().count(), ..self },
            Some(last) => Self {
                offset,
                line: self.line + 1 + ends.count(),
                column: 1 + text[last + 1..offset].chars().count(),
            },
        }
    }

    /// Bytes from the start of the input.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The line, from 1. LF, CRLF and CR each end one.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

/// The first place past which no parse can go.
///
/// It displays the place and the cause. The alternate form, `{:#}`, is the cause alone.
///
/// ```
/// use bocage::{ParseError, Parser};
///
/// let parser = Parser::new(&"Pair: '(' 'a' ',' 'b' ')';".parse()?)?;
/// let Err(ParseError::Syntax(error)) = parser.parse("(a b)") else { panic!() };
/// assert_eq!(error.to_string(), r#"line 1, column 4: expected ',', found "b""#);
/// assert_eq!((error.offset(), error.found()), (3, Some("b")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct SyntaxError {
    pub(crate) grammar: Grammar,
    pub(crate) place: Place,
    pub(crate) found: Option<String>,
    /// The length of what was found. A pushed token need not have a text.
    pub(crate) length: usize,
    pub(crate) expected: Vec<SymbolId>,
    pub(crate) could_end: bool,
    /// The operator found, if only `%nonassoc` keeps it from standing there.
    pub(crate) chained: Option<SymbolId>,
}

impl SyntaxError {
    /// Where it is.
    pub fn place(&self) -> Place {
        self.place
    }

    /// Bytes from the start of the input.
    pub fn offset(&self) -> usize {
        self.place.offset
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.place.line
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> usize {
        self.place.column
    }

    /// The word or character that stands there, or `None` at the end of the input. For a
    /// [pushed](crate::Feed) token it is the token's text, or its terminal's name if it has none.
    pub fn found(&self) -> Option<&str> {
        self.found.as_deref()
    }

    /// Where [`found`](Self::found) stands.
    pub fn span(&self) -> Range<usize> {
        self.offset()..self.offset() + self.length
    }

    /// The terminals that could have come there, in the grammar's order.
    pub fn expected(&self) -> impl ExactSizeIterator<Item = &Symbol> {
        self.expected.iter().map(|&id| &self.grammar[id])
    }

    /// Whether the input could have ended there.
    pub fn could_end(&self) -> bool {
        self.could_end
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// A longer list is cut short.
        const SHOWN: usize = 12;
        const END: &str = "the end of the input";
        if !f.alternate() {
            write!(f, "{}: ", self.place)?;
        }
        let more = format!("{} more", self.expected.len().saturating_sub(SHOWN - 1));
        let mut names: Vec<&str> = self.expected().map(Symbol::name).collect();
        if names.len() > SHOWN {
            names.splice(SHOWN - 1.., [more.as_str()]);
        }
        names.extend(self.could_end.then_some(END));
        match names.split_last() {
            None => return f.write_str("the grammar matches no input at all"),
            Some((last, [])) => write!(f, "expected {last}")?,
            Some((last, rest)) => write!(f, "expected {} or {last}", rest.join(", "))?,
        }
        match &self.found {
            Some(found) => write!(f, ", found {found:?}"),
            None => write!(f, ", found {END}"),
        }?;
        self.chained.map(|id| self.grammar[id].name()).iter().try_for_each(|operator| {
            write!(f, " ({operator} is %nonassoc, so it cannot follow another of its level)")
        })
    }
}

impl fmt::Debug for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SyntaxError({self})")
    }
}

impl std::error::Error for SyntaxError {}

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
        self.place.offset..self.end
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
