//! Settles which operators of a run are postfix, infix and prefix.

use std::ops::Range;

use super::group::Use;
use crate::{Ambiguity, Operator, ProblemKind, operator::Ends, table::Word, tree::Span};

/// An operator of a run, with all that it could be.
pub(super) struct Candidate<'a> {
    prefix: Option<&'a Operator>,
    infix: Option<&'a Operator>,
    postfix: Option<&'a Operator>,
    pub span: Span,
    /// Where the grouper keeps what fills a mixfix operator's inner holes.
    holes: Range<u32>,
}

impl<'a> Candidate<'a> {
    #[inline]
    pub fn word(word: &'a Word, span: Span) -> Self {
        let Word { prefix, infix, postfix, .. } = word;
        let [prefix, infix, postfix] = [prefix, infix, postfix].map(Option::as_ref);
        Self { prefix, infix, postfix, span, holes: 0..0 }
    }

    /// A mixfix operator from its first word to its last, which acts as one token.
    pub fn mixfix(operator: &'a Operator, span: Span, holes: Range<u32>) -> Self {
        let [prefix, infix, postfix] = [Ends::PREFIX, Ends::INFIX, Ends::POSTFIX]
            .map(|ends| (operator.ends() == ends).then_some(operator));
        Self { prefix, infix, postfix, span, holes }
    }

    /// This operator with holes at these ends, if it can have them.
    #[inline]
    pub fn with(&self, ends: Ends) -> Option<Use<'a>> {
        let operator = match ends {
            Ends::PREFIX => self.prefix,
            Ends::POSTFIX => self.postfix,
            _ => self.infix,
        };
        Some(Use { operator: operator?, span: self.span, holes: self.holes.clone() })
    }

    fn spelling(&self) -> &'a [String] {
        self.prefix.or(self.infix).or(self.postfix).map_or(&[], Operator::spelling)
    }

    fn first_word(&self) -> String {
        self.spelling().first().cloned().unwrap_or_default()
    }

    fn lacks_left(&self) -> Fault {
        (ProblemKind::NoLeftOperand(self.first_word()), self.span)
    }

    fn lacks_right(&self) -> Fault {
        let word = self.spelling().last().cloned().unwrap_or_default();
        (ProblemKind::NoRightOperand(word), self.span)
    }
}

/// A problem and its place.
pub(super) type Fault = (ProblemKind, Span);

/// What joins two operands. The operators before it are postfix and those after it prefix.
pub(super) enum Joint {
    /// The operator at this index.
    Infix(usize),
    /// Juxtaposition, just before this index.
    Juxtaposed(usize),
}

/// Checks the run before an expression's first operand.
#[inline]
pub(super) fn leading(run: &[Candidate]) -> Result<(), Fault> {
    run.iter().find(|it| it.prefix.is_none()).map_or(Ok(()), |it| Err(it.lacks_left()))
}

/// Checks the run after an expression's last operand.
#[inline]
pub(super) fn trailing(run: &[Candidate]) -> Result<(), Fault> {
    run.iter().rfind(|it| it.postfix.is_none()).map_or(Ok(()), |it| Err(it.lacks_right()))
}

/// What is wrong with an expression that is only a run, if it is not empty.
pub(super) fn alone(run: &[Candidate]) -> Option<Fault> {
    leading(run).err().or_else(|| run.last().map(Candidate::lacks_right))
}

/// Settles the run between two operands, of which the second is at `next`.
///
/// The joint can lie no later than the first operator that cannot be postfix, and no earlier than
/// the last that cannot be prefix, so two scans find every reading.
#[inline]
pub(super) fn between(run: &[Candidate], may_juxtapose: bool, next: Span) -> Result<Joint, Fault> {
    if matches!(run, [only] if only.infix.is_some()) {
        return Ok(Joint::Infix(0));
    }
    let latest = run.iter().position(|it| it.postfix.is_none()).unwrap_or(run.len());
    let not_prefix = run.iter().rposition(|it| it.prefix.is_none());
    let window = not_prefix.unwrap_or(0)..run.len().min(latest + 1);
    let infixes = window.filter(|&index| run[index].infix.is_some());
    let splits = not_prefix.map_or(0, |index| index + 1)..latest + 1;

    let mut found = infixes.clone();
    match (found.next(), found.next(), splits.len()) {
        (Some(index), None, _) => Ok(Joint::Infix(index)),
        (Some(_), Some(_), _) => Err(ambiguity(run, infixes.collect(), false)),
        (None, _, 0) => Err(run[latest].lacks_right()),
        (None, ..) if !may_juxtapose => {
            Err((ProblemKind::NoInfix, run.first().map_or(next, |first| first.span.to(next))))
        }
        (None, _, 1) => Ok(Joint::Juxtaposed(splits.start)),
        (None, ..) => Err(ambiguity(run, splits.collect(), true)),
    }
}

#[cold]
fn ambiguity(run: &[Candidate], splits: Vec<usize>, juxtaposed: bool) -> Fault {
    let span = run[0].span.to(run[run.len() - 1].span);
    let run = run.iter().map(|it| (it.first_word(), it.span.range())).collect();
    (ProblemKind::Ambiguous(Ambiguity { run, splits, juxtaposed }), span)
}
