//! The steps of a descent, for those who want to watch.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, RuleId, SymbolId};

use crate::workbench::text::excerpt;

/// Deeper steps give their depth as a number, so that lines stay short.
const INDENTED_LEVELS: usize = 24;

/// What the parser does in a [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// It takes the only rule that fits the next token.
    Predict(RuleId),
    /// It takes one of several rules that fit, and may come back for the others.
    Try(RuleId),
    /// It makes what has just matched the first child of a left-recursive rule.
    Extend(RuleId),
    /// It takes a token of this terminal.
    Match(SymbolId),
    /// It lets this symbol match nothing.
    Skip(SymbolId),
    /// This symbol has matched.
    Accept(SymbolId),
    /// It uses a match of this symbol that it found earlier.
    Recall(SymbolId),
    /// It goes back into this symbol, which has matched already, for another match.
    Reenter(SymbolId),
    /// It leaves this rule, which the next token cannot go on with.
    Backtrack(RuleId),
    /// This symbol has no match there, or no further one.
    Fail(SymbolId),
    /// It starts again with another choice among tokens that overlap.
    Restart,
}

/// One step of a [`Descent`](super::Descent). It displays as an indented line.
#[derive(Clone, Debug)]
pub struct Step<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) text: &'a str,
    pub(super) kind: StepKind,
    pub(super) depth: usize,
    pub(super) span: Range<usize>,
}

impl Step<'_> {
    /// What the parser does.
    pub fn kind(&self) -> StepKind {
        self.kind
    }

    /// How many calls it is below that of the start symbol.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The text that has matched, or else the empty span where the parser stands.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rule, name) = (|id| self.grammar.describe(id), |id: SymbolId| self.grammar[id].name());
        let indent = 2 * self.depth.min(INDENTED_LEVELS);
        write!(f, "{:>5} {:indent$}", self.span.start, "")?;
        if self.depth > INDENTED_LEVELS {
            write!(f, "[{}] ", self.depth)?;
        }
        let text = excerpt(&self.text[self.span()], 40);
        match self.kind {
            StepKind::Predict(id) => write!(f, "predict {}", rule(id)),
            StepKind::Try(id) => write!(f, "try {}", rule(id)),
            StepKind::Extend(id) => write!(f, "extend {}", rule(id)),
            StepKind::Match(id) => write!(f, "match {} = {text}", name(id)),
            StepKind::Skip(id) => write!(f, "skip {}", name(id)),
            StepKind::Accept(id) => write!(f, "accept {} = {text}", name(id)),
            StepKind::Recall(id) => write!(f, "recall {} = {text}", name(id)),
            StepKind::Reenter(id) => write!(f, "re-enter {}", name(id)),
            StepKind::Backtrack(id) => write!(f, "backtrack from {}", rule(id)),
            StepKind::Fail(id) => write!(f, "fail {}", name(id)),
            StepKind::Restart => f.write_str("restart with other tokens"),
        }
    }
}
