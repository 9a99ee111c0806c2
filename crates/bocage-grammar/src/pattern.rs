//! What a terminal matches.

use std::ops::RangeInclusive;

use fancy_regex::Expr;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use crate::SymbolId;

/// What a terminal matches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Exactly this text.
    Literal(String),
    /// This text in any mix of upper and lower case.
    CaselessLiteral(String),
    /// A regular expression.
    Regex(Regex),
    /// The longest text that this nonterminal derives, with no layout inside.
    Derived(SymbolId),
    /// Whatever the user's recognizer or lexer says.
    Custom,
    /// Whatever the grammar's [lexer](crate::Lexing::Lexer) makes a token of this type.
    Lexed,
    /// No text: the scanner supplies its tokens.
    Marker(Marker),
}

/// A token with no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Marker {
    /// `STOP`, at the end of the input.
    Stop,
    /// Under `%indent`, after the last token of a line.
    Newline,
    /// Under `%indent`, before a line that is indented further than its block.
    Indent,
    /// Under `%indent`, once for each block that a line ends.
    Dedent,
}

impl Marker {
    /// What messages call it.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Stop => "the end of the input",
            Self::Newline => "the end of the line",
            Self::Indent => "an indented line",
            Self::Dedent => "the end of the block",
        }
    }
}

impl Pattern {
    /// Ranges that hold every character that a token can start with, or `None` if that cannot be
    /// told. Assertions are passed over, so some of them may start no token.
    ///
    /// ```
    /// let grammar = bocage_grammar::Grammar::from_pg("S: N; terminals N: /-?[0-9]+x/;")?;
    /// let pattern = grammar.find("N").and_then(|symbol| symbol.pattern()).unwrap();
    /// assert_eq!(pattern.first_characters(), Some(vec!['-'..='-', '0'..='9']));
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn first_characters(&self) -> Option<Vec<RangeInclusive<char>>> {
        let first = match self {
            Self::Literal(text) => folded(first_of(text), false),
            Self::CaselessLiteral(text) => folded(first_of(text), true),
            Self::Regex(regex) => {
                let mut first = ClassUnicode::empty();
                add_first(&Expr::parse_tree(regex.to_rust()).ok()?.expr, &mut first)?;
                first
            }
            Self::Derived(_) | Self::Custom | Self::Lexed | Self::Marker(_) => return None,
        };
        Some(first.iter().map(|range| range.start()..=range.end()).collect())
    }
}

fn first_of(text: &str) -> ClassUnicode {
    ClassUnicode::new(text.chars().next().map(|c| ClassUnicodeRange::new(c, c)))
}

fn folded(mut class: ClassUnicode, is_caseless: bool) -> ClassUnicode {
    if is_caseless {
        class.case_fold_simple();
    }
    class
}

/// Adds what `expr` can start with to `first`, and says whether it can match nothing. It recurses
/// only as deep as the regex nests, which its parser bounds.
fn add_first(expr: &Expr, first: &mut ClassUnicode) -> Option<bool> {
    let class = match expr {
        Expr::Empty | Expr::Assertion(_) | Expr::LookAround(..) => return Some(true),
        Expr::Any { .. } => ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)]),
        Expr::Literal { val, casei } => folded(first_of(val), *casei),
        Expr::Delegate { inner, casei, .. } => match regex_syntax::parse(inner).ok()?.into_kind() {
            HirKind::Class(Class::Unicode(class)) => folded(class, *casei),
            HirKind::Literal(text) => folded(first_of(str::from_utf8(&text.0).ok()?), *casei),
            _ => return None,
        },
        Expr::Concat(parts) => {
            return parts.iter().try_fold(true, |open, part| Some(open && add_first(part, first)?));
        }
        Expr::Alt(parts) => {
            return parts
                .iter()
                .try_fold(false, |open, part| Some(add_first(part, first)? || open));
        }
        Expr::Group(inner) => return add_first(inner, first),
        Expr::AtomicGroup(inner) => return add_first(inner, first),
        Expr::Repeat { child, lo, .. } => return Some(add_first(child, first)? || *lo == 0),
        _ => return None,
    };
    first.union(&class);
    Some(false)
}

/// A terminal's regular expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regex {
    pub(crate) written: String,
    pub(crate) translated: String,
    pub(crate) longest: bool,
}

impl Regex {
    /// The expression as the grammar has it.
    pub fn as_str(&self) -> &str {
        &self.written
    }

    /// The same expression in the syntax of the `regex` crate, or of `fancy-regex` where it needs
    /// look-around or back-references. It carries its own flags.
    pub fn to_rust(&self) -> &str {
        &self.translated
    }

    /// Whether the longest match counts, as in SLIF, rather than the first alternative that
    /// matches, as in Python.
    pub fn is_longest(&self) -> bool {
        self.longest
    }
}
