//! An explanation as data.

use std::ops::Range;

use bocage_grammar::{Grammar, Location, RuleId, SymbolId};

use super::render::Snippet;
use crate::{
    base::{error::Place, options::Filter},
    forest::TreeCount,
};

/// Why an input has the trees that it has. It displays as a report for a person.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(super) grammar: Grammar,
    pub(super) trees: TreeCount,
    pub(super) contests: Vec<Contest>,
    pub(super) omitted: usize,
    pub(super) is_complete: bool,
    pub(super) removals: Vec<Removal>,
}

impl Explanation {
    /// How many trees the filters leave.
    pub fn trees(&self) -> &TreeCount {
        &self.trees
    }

    /// The contests that the filters leave open, from the one with the smallest place.
    pub fn contests(&self) -> &[Contest] {
        &self.contests
    }

    /// How many more were found than the limit lets it describe.
    pub fn omitted(&self) -> usize {
        self.omitted
    }

    /// Whether every ambiguous node was looked at. In a huge forest, only the smaller ones are.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The filters that removed trees, in the order in which they ran.
    pub fn removals(&self) -> &[Removal] {
        &self.removals
    }
}

/// Two rules or terminals that compete, shown at the smallest place where they do.
#[derive(Clone, Debug)]
pub struct Contest {
    pub(super) symbol: SymbolId,
    pub(super) place: Place,
    pub(super) end: usize,
    pub(super) snippet: Snippet,
    pub(super) places: usize,
    pub(super) sides: [Side; 2],
}

impl Contest {
    /// The symbol that has both readings.
    pub fn symbol(&self) -> SymbolId {
        self.symbol
    }

    /// Where the smallest place starts.
    pub fn place(&self) -> Place {
        self.place
    }

    /// The smallest place, as byte offsets.
    pub fn span(&self) -> Range<usize> {
        self.place.offset()..self.end
    }

    /// At how many places the two were seen to compete.
    pub fn places(&self) -> usize {
        self.places
    }

    /// The two readings. In a [`Removal`], the one that was kept comes first.
    pub fn sides(&self) -> &[Side; 2] {
        &self.sides
    }
}

/// One of the two readings in a [`Contest`].
#[derive(Clone, Debug)]
pub struct Side {
    pub(super) step: Move,
    pub(super) bracketed: String,
    pub(super) suggestion: Option<Suggestion>,
}

impl Side {
    /// What it does at the first step where the two differ.
    pub fn step(&self) -> Move {
        self.step
    }

    /// The text on one line, with brackets around what sets this reading apart. Long stretches are
    /// cut short, and control characters are escaped.
    pub fn bracketed(&self) -> &str {
        &self.bracketed
    }

    /// An edit that makes this reading win, if one was found that does so when tried.
    pub fn suggestion(&self) -> Option<&Suggestion> {
        self.suggestion.as_ref()
    }
}

/// A step in reading a tree from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Move {
    /// It closes this rule.
    Close(RuleId),
    /// It reads on inside this rule.
    ReadOn(RuleId),
    /// It takes a token of this terminal.
    Take(SymbolId),
}

impl Move {
    pub(super) fn party(self, grammar: &Grammar) -> String {
        match self {
            Self::Close(rule) | Self::ReadOn(rule) => grammar.describe(rule),
            Self::Take(terminal) => grammar[terminal].name().to_owned(),
        }
    }
}

/// An edit to the text of a `.pg` grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suggestion {
    pub(super) location: Location,
    pub(super) replacement: String,
}

impl Suggestion {
    /// What to replace: one alternative, or the definition of one terminal.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// What to write there.
    pub fn replacement(&self) -> &str {
        &self.replacement
    }

    /// The whole text of the grammar with the edit made.
    pub fn apply(&self) -> String {
        let mut text = self.location.source().text().to_owned();
        text.replace_range(self.location.span(), &self.replacement);
        text
    }
}

/// What one filter removed.
#[derive(Clone, Debug)]
pub struct Removal {
    pub(super) filter: Filter,
    pub(super) trees: Option<(TreeCount, TreeCount)>,
    pub(super) contests: Vec<Contest>,
    pub(super) omitted: usize,
}

impl Removal {
    /// The filter.
    pub fn filter(&self) -> Filter {
        self.filter
    }

    /// The number of trees before and after it. It is `None` if the forest before it is too large
    /// to build, and then nothing is known of the earlier filters either.
    pub fn trees(&self) -> Option<(&TreeCount, &TreeCount)> {
        self.trees.as_ref().map(|(before, after)| (before, after))
    }

    /// The contests that it decided, from the one with the smallest place.
    pub fn contests(&self) -> &[Contest] {
        &self.contests
    }

    /// How many more were found than the limit lets it describe.
    pub fn omitted(&self) -> usize {
        self.omitted
    }
}
