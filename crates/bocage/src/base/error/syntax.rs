//! A syntax error, and how it reads.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, Pattern, Symbol, SymbolId, SymbolKind};
use regex_syntax::is_word_character;

use super::Place;

const END: &str = "the end of the input";
/// A longer list of what was expected is cut short.
pub(crate) const MOST_NAMES: usize = 12;
/// A longer word that was found is cut short.
const FOUND_BYTES: usize = 48;

/// The first place past which no parse can go.
///
/// It displays a place and the cause. The alternate form, `{:#}`, is the cause alone, to be shown
/// with the [marks](Self::marks).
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
    pub(crate) could_end: bool,
    pub(crate) details: Box<Details>,
}

#[derive(Clone)]
pub(crate) struct Details {
    pub expected: Vec<SymbolId>,
    /// What the message calls the expected terminals. One name may stand for many.
    pub names: Vec<String>,
    pub cause: Cause,
    /// A bracket that seems to lack its closing one, and where it stands.
    pub open_bracket: Option<(String, Stretch)>,
}

/// What is wrong, as far as can be told.
#[derive(Clone)]
pub(crate) enum Cause {
    Unexpected,
    /// What was found is this token with no text.
    Marker(String),
    /// What was found would be a name if it were not reserved.
    Reserved,
    /// What was found would do, if this longer lexeme did not start there.
    Outmatched(String),
    /// Only `%nonassoc` keeps this operator from standing there.
    Chained(String),
    /// An earlier line would be in order with this token at its `end`.
    Missing {
        name: String,
        end: Place,
    },
    /// A token or a comment starts to match, and the input or the line ends before it does.
    Unfinished {
        name: String,
        token: Stretch,
        is_delimited: bool,
    },
    /// A token starts to match, and then has text that it cannot hold.
    Malformed {
        name: String,
        start: Place,
        fault: Stretch,
        text: String,
    },
    /// The indentation of the line is that of no open block.
    Dedent,
}

/// A span with the place where it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stretch {
    pub start: Place,
    pub end: usize,
}

impl Stretch {
    pub fn empty(place: Place) -> Self {
        Self { start: place, end: place.offset() }
    }
}

/// A stretch of the input that a report on an error should point at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mark {
    pub(crate) stretch: Stretch,
    pub(crate) label: String,
}

impl Mark {
    /// Where it starts.
    pub fn place(&self) -> Place {
        self.stretch.start
    }

    /// Its bytes, perhaps none.
    pub fn span(&self) -> Range<usize> {
        self.stretch.start.offset()..self.stretch.end
    }

    /// A few words to show beside it. There are none if the error's own message says it all.
    pub fn label(&self) -> &str {
        &self.label
    }
}

impl SyntaxError {
    /// An error at which nothing was found. `names` are what to call the `expected` terminals.
    pub(crate) fn new(
        grammar: &Grammar,
        place: Place,
        expected: Vec<SymbolId>,
        names: Vec<String>,
        could_end: bool,
    ) -> Self {
        let details =
            Box::new(Details { expected, names, cause: Cause::Unexpected, open_bracket: None });
        Self { grammar: grammar.clone(), place, found: None, length: 0, could_end, details }
    }

    /// The same error, having found the word or character at its place in `text`.
    pub(crate) fn finding_word(self, text: &str) -> Self {
        let rest = text.get(self.offset()..).unwrap_or_default();
        let ends = rest.char_indices().map(|(at, c)| (at + c.len_utf8(), c));
        let word = ends.take_while(|&(end, c)| end <= FOUND_BYTES && is_word_character(c));
        let first = rest.chars().next().map_or(0, char::len_utf8);
        let length = word.last().map_or(first, |(end, _)| end);
        Self { found: (length > 0).then(|| rest[..length].to_owned()), length, ..self }
    }

    /// The same error, having found one of the user's tokens. `text` may be empty.
    pub(crate) fn finding_token(
        self,
        text: &str,
        span: Range<usize>,
        terminal: Option<&Symbol>,
    ) -> Self {
        let written = text.get(span.clone()).filter(|written| !written.is_empty());
        let found = written.or(terminal.map(Symbol::name)).unwrap_or("an unknown token");
        Self { found: Some(found.to_owned()), length: span.len(), ..self }
    }

    /// About how much memory it holds.
    pub(crate) fn bytes(&self) -> usize {
        let Details { expected, names, .. } = &*self.details;
        let names: usize = names.iter().map(|name| size_of::<String>() + name.len()).sum();
        size_of::<Details>() + size_of_val(&expected[..]) + names
    }

    /// Where the parse stopped. The fault may lie a little to either side: see
    /// [`marks`](Self::marks).
    pub fn place(&self) -> Place {
        self.place
    }

    /// Bytes from the start of the input.
    pub fn offset(&self) -> usize {
        self.place.offset()
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.place.line()
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> usize {
        self.place.column()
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
        self.details.expected.iter().map(|&id| &self.grammar[id])
    }

    /// Whether the input could have ended there.
    pub fn could_end(&self) -> bool {
        self.could_end
    }

    /// What a report should point at. The first mark is the likely fault: most often what was
    /// found, but also a bad escape inside a string, or the end of a line that lacks its `;`. The
    /// others help to explain it, as a bracket that is still open does.
    ///
    /// ```
    /// use bocage::{ParseError, Parser};
    ///
    /// let parser = Parser::new(&"Call: 'f' '(' 'x' ')' ';';".parse()?)?;
    /// let Err(ParseError::Syntax(error)) = parser.parse("f(x;") else { panic!() };
    /// let [found, bracket] = &error.marks()[..] else { panic!() };
    /// assert_eq!(found.span(), 3..4);
    /// assert_eq!((bracket.span(), bracket.label()), (1..2, "this '(' is still open"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn marks(&self) -> Vec<Mark> {
        let mark = |stretch, label: &str| Mark { stretch, label: label.to_owned() };
        let found = Stretch { start: self.place, end: self.span().end };
        let mut marks = match &self.details.cause {
            Cause::Unexpected
            | Cause::Marker(_)
            | Cause::Reserved
            | Cause::Outmatched(_)
            | Cause::Chained(_)
            | Cause::Dedent => vec![mark(found, "")],
            Cause::Missing { name, end } => {
                let mut marks = vec![mark(Stretch::empty(*end), &format!("{name} may be missing"))];
                if self.found.is_some() {
                    marks.push(mark(found, "not expected"));
                }
                marks
            }
            Cause::Unfinished { token, .. } => vec![mark(*token, "")],
            Cause::Malformed { name, start, fault, .. } => {
                let begun = format!("the {name} starts here");
                vec![mark(*fault, ""), mark(Stretch::empty(*start), &begun)]
            }
        };
        if let Some((name, stretch)) = &self.details.open_bracket {
            marks.push(mark(*stretch, &format!("this {name} is still open")));
        }
        marks
    }

    fn write_expected_and_found(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<&str> = self.details.names.iter().map(String::as_str).collect();
        let more = format!("{} more", names.len().saturating_sub(MOST_NAMES - 1));
        if names.len() > MOST_NAMES {
            names.truncate(MOST_NAMES - 1);
            names.push(&more);
        }
        if self.could_end && !names.contains(&END) {
            names.push(END);
        }
        match names.split_last() {
            None => return f.write_str("the grammar matches no input at all"),
            Some((last, [])) => write!(f, "expected {last}")?,
            Some((last, rest)) => write!(f, "expected {} or {last}", rest.join(", "))?,
        }
        match (&self.details.cause, &self.found) {
            (Cause::Marker(name), _) => write!(f, ", found {name}"),
            (_, Some(found)) => write!(f, ", found {found:?}"),
            (_, None) => write!(f, ", found {END}"),
        }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with_places = !f.alternate();
        if with_places {
            write!(f, "{}: ", self.marks()[0].place())?;
        }
        match &self.details.cause {
            Cause::Unexpected | Cause::Marker(_) => self.write_expected_and_found(f)?,
            Cause::Reserved => {
                self.write_expected_and_found(f)?;
                f.write_str(", which is a reserved word")?;
            }
            Cause::Outmatched(lexeme) => {
                self.write_expected_and_found(f)?;
                write!(f, " (the longer lexeme {lexeme} wins there, unless it has `latm => 1`)")?;
            }
            Cause::Chained(operator) => {
                self.write_expected_and_found(f)?;
                write!(f, " ({operator} is %nonassoc, so it cannot follow another of its level)")?;
            }
            Cause::Missing { .. } => {
                self.write_expected_and_found(f)?;
                if with_places && self.found.is_some() {
                    write!(f, " on line {}", self.line())?;
                }
            }
            Cause::Unfinished { name, is_delimited: true, .. } => write!(f, "unclosed {name}")?,
            Cause::Unfinished { name, .. } => write!(f, "incomplete {name}")?,
            Cause::Malformed { name, text, .. } => write!(f, "unexpected {text:?} in {name}")?,
            Cause::Dedent => f.write_str("the indentation matches no enclosing block")?,
        }
        match &self.details.open_bracket {
            Some((name, stretch)) if with_places => {
                write!(f, "; the {name} at {} is still open", stretch.start)
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SyntaxError({self})")
    }
}

impl std::error::Error for SyntaxError {}

/// What messages call a symbol: its label, or else the text of a literal, or else its name.
pub(crate) fn name_of(symbol: &Symbol) -> String {
    if let Some(label) = symbol.label() {
        return label.to_owned();
    }
    match symbol.pattern() {
        Some(Pattern::Literal(text)) if symbol.kind() == SymbolKind::Terminal => in_quotes(text),
        Some(Pattern::CaselessLiteral(text)) => in_quotes(text),
        _ => symbol.name().to_owned(),
    }
}

fn in_quotes(text: &str) -> String {
    // Between single quotes, a double one needs no escape.
    let parts: Vec<String> = text.split('"').map(|part| part.escape_debug().to_string()).collect();
    format!("'{}'", parts.join("\""))
}
