//! Reads and writes tables as text, one declaration a line.
//!
//! A comment starts with `#` where a declaration would start or where one is complete. No word can
//! stand in either place, so `#` is as good an operator as any.

use std::{fmt, iter::Peekable, ops::Range, str::FromStr, str::SplitWhitespace};

use crate::{
    Assoc, Kind, Operator, OperatorError, Table,
    operator::{Binding, Ends},
};

const HOLE: &str = "_";

/// A line of a table that cannot be declared.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct BadLine {
    line: usize,
    span: Range<usize>,
    cause: OperatorError,
}

impl BadLine {
    /// Its number, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The bytes of the table's text that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// What is wrong.
    pub fn cause(&self) -> &OperatorError {
        &self.cause
    }
}

/// Everything that keeps a table from loading. It displays one bad line a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableError(Vec<BadLine>);

impl TableError {
    /// The bad lines, at least one, in order.
    pub fn lines(&self) -> &[BadLine] {
        &self.0
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::error::write_lines(f, &self.0)
    }
}

impl std::error::Error for TableError {}

impl FromStr for Table {
    type Err = TableError;

    fn from_str(text: &str) -> Result<Self, TableError> {
        let mut table = Self::new();
        let mut bad = Vec::new();
        let body = text.strip_prefix('\u{feff}').unwrap_or(text);
        for (number, line) in (1..).zip(bocage_grammar::text::lines(body)) {
            let line = line.trim();
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let mut fields = Fields::new(line);
            let declared = fields.declaration().map_err(|cause| (cause, fields.last));
            let added = declared.and_then(|new| table.add(new).map_err(|cause| (cause, line)));
            if let Err((cause, culprit)) = added {
                let start = culprit.as_ptr().addr() - text.as_ptr().addr();
                bad.push(BadLine { line: number, span: start..start + culprit.len(), cause });
            }
        }
        if bad.is_empty() { Ok(table) } else { Err(TableError(bad)) }
    }
}

impl FromStr for Operator {
    type Err = OperatorError;

    fn from_str(line: &str) -> Result<Self, OperatorError> {
        Fields::new(line).declaration()
    }
}

/// The mixfix operator with this pattern.
pub(crate) fn mixfix(pattern: &str, binding: Binding) -> Result<Operator, OperatorError> {
    let mut fields = Fields::new(pattern);
    let (words, ends) = fields.pattern()?;
    if fields.rest.peek().is_some() {
        return fields.take("words and `_` in turn, and no number", |_| None);
    }
    let binding = if ends == Ends::CLOSED { Binding::default() } else { binding };
    Ok(Operator::new(Kind::Mixfix, &words, ends, binding))
}

/// The blank-separated fields of one line.
struct Fields<'a> {
    line: &'a str,
    rest: Peekable<SplitWhitespace<'a>>,
    /// The field that was taken last, or the empty end of the line.
    last: &'a str,
}

impl<'a> Fields<'a> {
    fn new(line: &'a str) -> Self {
        Self { line, rest: line.split_whitespace().peekable(), last: line }
    }

    fn declaration(&mut self) -> Result<Operator, OperatorError> {
        let operator = match self.take("a declaration", Some)?.parse()? {
            Kind::Prefix => Operator::prefix(self.word()?, self.priority()?),
            Kind::Infix => Operator::infix(self.word()?, self.priority()?, self.assoc()?),
            Kind::Postfix => Operator::postfix(self.word()?, self.priority()?),
            Kind::Juxtapose => Operator::juxtapose(self.priority()?, self.assoc()?),
            Kind::List => {
                Operator::list(self.open()?, self.take("a separator", Some)?, self.close()?)
            }
            Kind::Confix => Operator::confix(self.open()?, self.close()?),
            Kind::Mixfix => self.mixfix()?,
        };
        if self.is_done() { Ok(operator) } else { self.take("the end of the line", |_| None) }
    }

    fn mixfix(&mut self) -> Result<Operator, OperatorError> {
        let (words, ends) = self.pattern()?;
        let mut binding = Binding::default();
        if ends != Ends::CLOSED || self.rest.peek().is_some_and(|field| is_number(field)) {
            binding.priority = self.priority()?;
            if ends == Ends::INFIX || !self.is_done() {
                binding.assoc = Some(self.assoc()?);
            }
        }
        let binding = if ends == Ends::CLOSED { Binding::default() } else { binding };
        Ok(Operator::new(Kind::Mixfix, &words, ends, binding))
    }

    /// Takes words and holes for as long as they alternate.
    fn pattern(&mut self) -> Result<(Vec<&'a str>, Ends), OperatorError> {
        let left = self.rest.next_if_eq(&HOLE).is_some();
        let mut words = Vec::new();
        loop {
            let is_word = |field: &&str| *field != HOLE && !is_number(field);
            words.push(self.take("a word", |field| Some(field).filter(is_word))?);
            let right = self.rest.next_if_eq(&HOLE).is_some();
            let goes_on = self.rest.peek().is_some_and(|field| !is_number(field));
            if !right && (goes_on && !self.is_done() || !left && words.len() == 1) {
                return self.take("`_`, as words and holes take turns", |_| None);
            }
            if !right || !goes_on {
                return Ok((words, Ends { left, right }));
            }
        }
    }

    fn word(&mut self) -> Result<&'a str, OperatorError> {
        self.take("an operator", Some)
    }

    fn open(&mut self) -> Result<&'a str, OperatorError> {
        self.take("an opening bracket", Some)
    }

    fn close(&mut self) -> Result<&'a str, OperatorError> {
        self.take("a closing bracket", Some)
    }

    fn priority(&mut self) -> Result<i32, OperatorError> {
        self.take("a priority (a whole number that fits 32 bits)", |field| field.parse().ok())
    }

    fn assoc(&mut self) -> Result<Assoc, OperatorError> {
        let all = [Assoc::Left, Assoc::Right, Assoc::Neither];
        self.take("left, right or none", |field| all.into_iter().find(|&it| name(it) == field))
    }

    /// Whether at most a comment is left.
    fn is_done(&mut self) -> bool {
        self.rest.peek().is_none_or(|field| field.starts_with('#'))
    }

    fn take<T>(
        &mut self,
        expected: &'static str,
        read: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<T, OperatorError> {
        let field = self.rest.next();
        self.last = field.unwrap_or(&self.line[self.line.len()..]);
        let error = || OperatorError::Expected { expected, found: field.map(str::to_owned) };
        field.and_then(read).ok_or_else(error)
    }
}

fn is_number(field: &str) -> bool {
    let digits = field.strip_prefix(['-', '+']).unwrap_or(field);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn name(assoc: Assoc) -> &'static str {
    match assoc {
        Assoc::Left => "left",
        Assoc::Right => "right",
        _ => "none",
    }
}

impl Operator {
    /// Its words, and for a mixfix operator its holes too.
    pub(crate) fn pattern(&self) -> String {
        if self.kind() != Kind::Mixfix {
            return self.spelling().join(" ");
        }
        let Ends { left, right } = self.ends();
        let middle = self.spelling().join(" _ ");
        format!("{}{middle}{}", if left { "_ " } else { "" }, if right { " _" } else { "" })
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind().name())?;
        if self.kind() != Kind::Juxtapose {
            write!(f, " {}", self.pattern())?;
        }
        self.priority().iter().try_for_each(|priority| write!(f, " {priority}"))?;
        self.assoc().iter().try_for_each(|&assoc| write!(f, " {}", name(assoc)))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.operators().try_for_each(|operator| writeln!(f, "{operator}"))
    }
}
