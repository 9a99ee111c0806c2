//! An explanation as data.

use std::ops::Range;

use bocage_grammar::{Grammar, Location, RuleId, SymbolId};

use super::render::Snippet;
use crate::{
    base::{
        error::Place,
        options::{Filter, RankingMethod},
    },
    forest::TreeCount,
};

/// Why an input has the trees that it has. It displays as a report for a person.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(super) grammar: Grammar,
    pub(super) method: RankingMethod,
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
    /// Under `ordered`, the side that the first tree takes, if it has this place.
    pub(super) first: Option<usize>,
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
    /// What it does where the two part.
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

/// What one reading does where it parts from another.
///
/// The first three are steps in reading a tree from the left, where priorities decide. The others
/// are choices in building it from the top, where ranks and the order of the grammar do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Move {
    /// It closes this rule.
    Close(RuleId),
    /// It reads on inside this rule.
    ReadOn(RuleId),
    /// It takes a token of this terminal.
    Take(SymbolId),
    /// It takes this alternative.
    Choose(RuleId),
    /// It takes one more item of this repetition, or the item of this option.
    Repeat(SymbolId),
    /// It ends this repetition, or leaves out this option.
    End(SymbolId),
}

impl Move {
    /// The symbol that it takes, or whose rule it is in.
    pub(super) fn symbol(self, grammar: &Grammar) -> SymbolId {
        match self {
            Self::Close(rule) | Self::ReadOn(rule) | Self::Choose(rule) => grammar[rule].symbol(),
            Self::Take(symbol) | Self::Repeat(symbol) | Self::End(symbol) => symbol,
        }
    }

    pub(super) fn party(self, grammar: &Grammar) -> String {
        match self {
            Self::Close(rule) | Self::ReadOn(rule) | Self::Choose(rule) => grammar.describe(rule),
            Self::Take(symbol) | Self::Repeat(symbol) | Self::End(symbol) => {
                grammar[symbol].name().to_owned()
            }
        }
    }
}

/// An edit to the text of a `.pg` grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suggestion {
    pub(super) location: Location,
    pub(super) replacement: String,
    /// It gives a rank, and the grammar has no method by which ranks remove trees.
    pub(super) adds_method: bool,
}

impl Suggestion {
    pub(super) fn new(location: &Location, replacement: String) -> Self {
        Self { location: location.clone(), replacement, adds_method: false }
    }

    /// What to replace: one alternative, or the definition of one terminal.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// What to write there.
    pub fn replacement(&self) -> &str {
        &self.replacement
    }

    /// A line that the grammar needs as well, at its top.
    pub fn declaration(&self) -> Option<&str> {
        self.adds_method.then_some("%ranking high_rule_only;")
    }

    /// The whole text of the grammar with the edit made.
    pub fn apply(&self) -> String {
        let mut text = self.location.source().text().to_owned();
        text.replace_range(self.location.span(), &self.replacement);
        match self.declaration() {
            Some(line) => format!("{line}\n{text}"),
            None => text,
        }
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
