//! What is wrong with an expression, and where.

use std::{fmt, ops::Range};

use crate::{Kind, Operator, quote::Ticked};

/// Why an expression has no single tree. It displays one problem a line.
///
/// ```
/// use bocage_operators::{ProblemKind, Table};
///
/// let table: Table = "infix + 1 left\nlist ( , )".parse()?;
/// let error = table.parse("(a +, b c").unwrap_err();
/// let spans: Vec<_> = error.problems().iter().map(|problem| problem.span()).collect();
/// assert_eq!(spans, [0..1, 3..4, 8..9]);
/// assert_eq!(error.problems()[1].kind(), &ProblemKind::NoRightOperand("+".into()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(Vec<Problem>);

impl ParseError {
    /// Keeps the ambiguities only if nothing else is wrong.
    pub(crate) fn new(mut problems: Vec<Problem>) -> Self {
        if !problems.iter().all(Problem::is_ambiguity) {
            problems.retain(|problem| !problem.is_ambiguity());
        }
        problems.sort_by_key(|problem| problem.span.start);
        Self(problems)
    }

    /// The problems, at least one and at most 10,000, from left to right. Either all are
    /// ambiguities or none is.
    pub fn problems(&self) -> &[Problem] {
        &self.0
    }

    /// Whether the expression is well formed but has several readings.
    pub fn is_ambiguous(&self) -> bool {
        self.0.iter().all(Problem::is_ambiguity)
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_lines(f, &self.0)
    }
}

impl std::error::Error for ParseError {}

pub(crate) fn write_lines(f: &mut fmt::Formatter<'_>, lines: &[impl fmt::Display]) -> fmt::Result {
    let mut lines = lines.iter().enumerate();
    lines.try_for_each(|(index, line)| write!(f, "{}{line}", if index == 0 { "" } else { "\n" }))
}

/// One thing that is wrong with an expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at {}..{}: {kind}", span.start, span.end)]
pub struct Problem {
    pub(crate) kind: ProblemKind,
    pub(crate) span: Range<usize>,
    pub(crate) related: Option<Range<usize>>,
}

impl Problem {
    /// The cause.
    pub fn kind(&self) -> &ProblemKind {
        &self.kind
    }

    /// The place.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// An earlier place that has a part in it: the bracket that a closing one does not match, or
    /// the first of two operators that do not associate.
    pub fn related(&self) -> Option<Range<usize>> {
        self.related.clone()
    }

    pub(crate) fn is_ambiguity(&self) -> bool {
        matches!(self.kind, ProblemKind::Ambiguous(_))
    }
}

/// The cause of a [`Problem`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProblemKind {
    /// The input, a confix or a hole of a mixfix operator is empty.
    #[error("expected an expression")]
    NoExpression,
    /// This operator needs an operand before it.
    #[error("{} has no operand on its left", Ticked(.0))]
    NoLeftOperand(String),
    /// This operator needs an operand after it.
    #[error("{} has no operand on its right", Ticked(.0))]
    NoRightOperand(String),
    /// Nothing joins an operand to the one before.
    #[error("no infix operator joins these operands, and juxtaposition is not declared")]
    NoInfix,
    /// The input ends inside a list, a confix or a mixfix operator.
    #[error("{} has no matching {}", Ticked(open), Ticked(expected))]
    #[non_exhaustive]
    Unclosed {
        /// The word that is left open.
        open: String,
        /// The word that it waits for.
        expected: String,
    },
    /// This closing bracket, or later word of a mixfix operator, belongs to nothing that is open.
    #[error("{} matches nothing before it", Ticked(.0))]
    Unopened(String),
    /// One bracket is opened and another closed.
    #[error("expected {} to match {}, found {}", Ticked(expected), Ticked(open), Ticked(found))]
    #[non_exhaustive]
    Mismatched {
        /// The word that is open.
        open: String,
        /// The word that it waits for.
        expected: String,
        /// The word that came.
        found: String,
    },
    /// This separator is not between two items of a list that has it.
    #[error("misplaced separator: {} belongs between two items of its list", Ticked(.0))]
    MisplacedSeparator(String),
    /// Two operators of one priority compete for an operand, and one is left-associative while the
    /// other is right-associative, or one is neither.
    #[error("{} and {} have the same priority and do not associate with each other",
        Ticked(&.0.to_string()), Ticked(&.1.to_string()))]
    MixedAssociativity(Operator, Operator),
    /// A run of operators has several readings.
    #[error("these operators can be read in {} ways", .0.readings().len())]
    Ambiguous(Ambiguity),
    /// A position or the number of tokens does not fit the tree's 32-bit storage.
    #[error("the input passes 4 GiB or 2^31 tokens, which is all that a tree can hold")]
    TooLong,
}

/// A run of operators with more than one reading.
///
/// ```
/// use bocage_operators::{ProblemKind, Table};
///
/// let table: Table = "infix + 1 left\nprefix + 2\npostfix + 3".parse()?;
/// let error = table.parse("a + + b").unwrap_err();
/// let ProblemKind::Ambiguous(run) = error.problems()[0].kind() else { unreachable!() };
/// let readings: Vec<_> = run.readings().map(|reading| reading.to_string()).collect();
/// assert_eq!(readings, ["_ + (+ _)", "(_ +) + _"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ambiguity {
    /// Each operator's first word and its span.
    pub(crate) run: Vec<(String, Range<usize>)>,
    /// For each reading, how many of the operators are postfix.
    pub(crate) splits: Vec<usize>,
    pub(crate) juxtaposed: bool,
}

impl Ambiguity {
    /// The competing readings, from the one with the fewest postfix operators on.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = Reading<'_>> {
        self.splits.iter().map(|&split| Reading { ambiguity: self, split })
    }
}

/// One way to read a run. It displays with `_` for the two operands and with brackets around each
/// one's unary operators: `(_ !) * (- _)`.
#[derive(Clone, Copy, Debug)]
pub struct Reading<'a> {
    ambiguity: &'a Ambiguity,
    split: usize,
}

impl<'a> Reading<'a> {
    /// Each operator of the run: its first word, its span, and whether it is read as postfix, infix
    /// or prefix. If none is infix, the operands are juxtaposed.
    pub fn operators(self) -> impl ExactSizeIterator<Item = (&'a str, Range<usize>, Kind)> {
        self.ambiguity.run.iter().enumerate().map(move |(index, (word, span))| {
            let kind = match index {
                _ if index < self.split => Kind::Postfix,
                _ if index == self.split && !self.ambiguity.juxtaposed => Kind::Infix,
                _ => Kind::Prefix,
            };
            (word.as_str(), span.clone(), kind)
        })
    }
}

impl fmt::Display for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = |wanted| {
            let operators = self.operators().filter(|&(.., kind)| kind == wanted);
            operators.map(|(word, ..)| word).collect::<Vec<_>>().join(" ")
        };
        match words(Kind::Postfix).as_str() {
            "" => write!(f, "_ "),
            postfix => write!(f, "(_ {postfix}) "),
        }?;
        if !self.ambiguity.juxtaposed {
            write!(f, "{} ", words(Kind::Infix))?;
        }
        match words(Kind::Prefix).as_str() {
            "" => write!(f, "_"),
            prefix => write!(f, "({prefix} _)"),
        }
    }
}
