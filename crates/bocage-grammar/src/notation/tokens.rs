//! The token stream that the readers of all notations parse from.

use std::{ops::Range, sync::Arc};

use crate::{Diagnostic, DiagnosticKind, Location, Source, quote::printable};

/// A reader gives up on a file after this many errors.
pub(super) const MAX_ERRORS: usize = 100;

/// A failure is one diagnostic, after which the reader skips to the next statement.
pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// The sorts of token. Each notation uses those it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    Text,
    /// A regex or a character class.
    Pattern,
    /// Punctuation, or a word that starts with some.
    Mark,
    /// Text that is no token, and why not.
    Bad(&'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// Whether it is this word or mark. Quoted text never is, as it keeps its quotes.
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }
}

/// Gives the kind and length of the token that starts a text, with no kind for layout.
pub(super) type Scanner = fn(&str) -> Scanned;
type Scanned = (Option<Kind>, usize);

pub(super) struct Tokens<'a> {
    source: &'a Arc<Source>,
    scanner: Box<dyn Fn(&str) -> Scanned + 'a>,
    ahead: [Token<'a>; 3],
    scanned: usize,
    /// Where the last token that was taken ends.
    taken: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Arc<Source>, scanner: impl Fn(&str) -> Scanned + 'a) -> Self {
        let start = source.text().len() - source.text().trim_start_matches('\u{FEFF}').len();
        Self::starting_at(source, scanner, start)
    }

    pub fn starting_at(
        source: &'a Arc<Source>,
        scanner: impl Fn(&str) -> Scanned + 'a,
        start: usize,
    ) -> Self {
        let ahead = [Token { kind: Kind::End, text: "", start }; 3];
        let mut tokens =
            Self { source, scanner: Box::new(scanner), ahead, scanned: start, taken: start };
        tokens.ahead = std::array::from_fn(|_| tokens.scan());
        tokens
    }

    fn scan(&mut self) -> Token<'a> {
        loop {
            let start = self.scanned;
            let rest = &self.source.text()[start..];
            if rest.is_empty() {
                return Token { kind: Kind::End, text: "", start };
            }
            let (kind, length) = (self.scanner)(rest);
            self.scanned += length;
            if let Some(kind) = kind {
                return Token { kind, text: &rest[..length], start };
            }
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead[0]
    }

    /// The token 1 or 2 places after the next.
    pub fn after(&self, places: usize) -> Token<'a> {
        self.ahead[places]
    }

    pub fn next(&mut self) -> Token<'a> {
        let token = self.ahead[0];
        self.ahead = [self.ahead[1], self.ahead[2], self.scan()];
        self.taken = token.span().end;
        token
    }

    pub fn at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.peek().is(text).then(|| self.next()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Takes a token of this kind, which a message would call `what`.
    pub fn take(&mut self, kind: Kind, what: &str) -> Parsed<Token<'a>> {
        if self.peek().kind == kind { Ok(self.next()) } else { Err(self.expected(what)) }
    }

    /// The error for finding the next token in place of `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        let (why, at) = match token.kind {
            Kind::Bad(why) => (why.to_owned(), self.locate(token)),
            Kind::End => (format!("expected {what}, found the end of the grammar"), self.gap()),
            _ => (format!("expected {what}, found `{}`", excerpt(token.text)), self.locate(token)),
        };
        Diagnostic::new(DiagnosticKind::Syntax(why), Some(at))
    }

    pub fn locate(&self, token: Token<'_>) -> Location {
        Location::new(self.source, token.span())
    }

    /// Refuses the bracket `opening` if it lies inside `depth` others, and that is the `most`.
    pub fn check_depth(&self, opening: Token<'_>, depth: usize, most: usize) -> Parsed<()> {
        if depth < most {
            return Ok(());
        }
        Err(Diagnostic::new(DiagnosticKind::TooDeep(depth), Some(self.locate(opening))))
    }

    /// From `start` to the end of the last token taken, or that end alone if none was taken since.
    pub fn since(&self, start: usize) -> Location {
        Location::new(self.source, start.min(self.taken)..self.taken)
    }

    /// The place right after the last token taken.
    pub fn gap(&self) -> Location {
        self.since(self.taken)
    }
}

pub(super) fn invalid(why: impl Into<String>, at: Location) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Invalid(why.into()), Some(at))
}

pub(super) fn no_effect(why: impl Into<String>, at: Location) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::NoEffect(why.into()), Some(at))
}

/// The start of `text`, safe to print.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => printable(&text[..cut]) + "…",
        None => printable(text),
    }
}

/// The length in bytes of the longest start of `text` whose characters all pass `test`.
pub(super) fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

pub(super) fn line_length(text: &str) -> usize {
    run(text, |c| !matches!(c, '\n' | '\r'))
}

/// The tokens of `text` with one blank wherever there is layout, up to about `length` bytes.
#[cfg(any(feature = "abnf", feature = "antlr", feature = "ixml"))]
pub(super) fn on_one_line(mut text: &str, length: usize, scan: Scanner) -> String {
    let mut line = String::new();
    while !text.is_empty() && line.len() < length {
        let (kind, size) = scan(text);
        let token;
        (token, text) = text.split_at(size);
        match kind {
            Some(_) if token.contains(crate::text::is_unsafe) => line += &excerpt(token),
            Some(_) => line += token,
            None if line.is_empty() || line.ends_with(' ') => {}
            None => line.push(' '),
        }
    }
    line.trim_end().to_owned()
}
