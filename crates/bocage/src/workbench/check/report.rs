//! What a check found, as data.

use bocage_grammar::Grammar;

use super::inquiry::Inquiry;
use crate::{
    base::options::RankingMethod,
    workbench::{Contest, Findings, Move, Side},
};

/// What is known of a grammar. It displays as a report for a person, which begins with the verdict.
#[derive(Clone, Debug)]
pub struct Checked {
    pub(super) grammar: Grammar,
    pub(super) method: RankingMethod,
    pub(super) verdict: Verdict,
    pub(super) ambiguities: Vec<Ambiguity>,
    pub(super) inquiry: Inquiry,
    /// Present if every short sentence was tried.
    pub(super) findings: Option<Findings>,
    pub(super) shown: usize,
}

impl Checked {
    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// One for each pair of competing rules or terminals, and each symbol that they were found to
    /// give two readings. Those of one pair are together, and the shortest input comes first.
    pub fn ambiguities(&self) -> &[Ambiguity] {
        &self.ambiguities
    }

    /// The conflicts that were neither shown to be ambiguities nor ruled out.
    pub fn undecided(&self) -> &[OpenConflict] {
        &self.inquiry.open
    }
}

/// Whether some input has several trees after the filters. It displays in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// The parser gave several trees for some input.
    Ambiguous,
    /// It is proved that no text has several.
    Unambiguous,
    /// Neither was shown.
    Undecided,
}

/// An input that the parser gave several trees for, and why.
#[derive(Clone, Debug)]
pub struct Ambiguity {
    pub(super) input: String,
    pub(super) contest: Contest,
    /// The same for those in which the same two compete.
    pub(super) group: usize,
}

impl Ambiguity {
    /// The input.
    pub fn input(&self) -> &str {
        &self.input
    }

    /// What competes in it. Only the first ambiguity of each pair comes with suggestions.
    pub fn contest(&self) -> &Contest {
        &self.contest
    }

    pub(super) fn steps(&self) -> [Move; 2] {
        self.contest.sides().each_ref().map(Side::step)
    }
}

/// Two steps that a parser may have to choose between, with no declaration to decide.
#[derive(Clone, Debug)]
pub struct OpenConflict {
    pub(super) steps: [Move; 2],
    /// A text that the rules give two trees, and the parser does not.
    pub(super) example: Option<String>,
    /// For each step, a shortest sentence that takes it.
    pub(super) approaches: [Option<Approach>; 2],
}

/// A sentence, and the offset in it at which a conflict arises.
#[derive(Clone, Debug)]
pub(super) struct Approach {
    pub text: String,
    pub at: usize,
}

impl OpenConflict {
    /// The two steps.
    pub fn steps(&self) -> [Move; 2] {
        self.steps
    }
}
