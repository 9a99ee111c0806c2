//! Says where an input is ambiguous, why, and what would settle it.

mod advice;
mod brackets;
mod edits;
mod fork;
mod overruled;
mod parting;
pub(super) mod render;
mod report;
mod rivalry;
mod survey;

use std::{ops::Range, time::Instant};

pub(super) use advice::{Advice, Adviser};
use bocage_grammar::{Grammar, Lexing, Rule};
pub(super) use overruled::{Overruling, wins_by_default};
pub use report::{Contest, Explanation, Move, Removal, Side, Suggestion};
pub(super) use rivalry::Rivalry;
pub(super) use survey::Party;
use survey::{Group, SIFTED, pick, survey};

use super::{kept::Kept, watch::Watch};
use crate::{
    api::parser::{Forest, Parser, ParserBuilder},
    base::{
        error::{ParseError, Place},
        limits::CancelToken,
        options::{Filter, RankingMethod},
    },
    forest::{ForestNode, Reading, TreeCount},
};

/// A parse with a filter switched off may take this much memory, or this many times that of the
/// filtered forest if that is more. Operators make it cubic.
const UNFILTERED_BYTES: usize = 64 << 20;
const UNFILTERED_FACTOR: usize = 32;
/// The most readings that a forest may have for what a filter removed from it to be worked out.
const KEPT_READINGS: usize = 2_000_000;

/// Explains the ambiguity of inputs.
///
/// ```
/// use bocage::{Parser, workbench::Explainer};
///
/// let parser = Parser::new(&"E: E '-' E | 'n';".parse()?)?;
/// let explanation = Explainer::new(&parser).explain("n - n - n")?;
/// let [left, right] = explanation.contests()[0].sides();
/// assert_eq!((left.bracketed(), right.bracketed()), ("[n - n] - n", "n - [n - n]"));
/// assert_eq!(left.suggestion().unwrap().apply(), "E: E '-' E {left} | 'n';");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Explainer {
    parser: Parser,
    limit: usize,
    pub(super) watch: Watch,
}

impl Explainer {
    /// The default of [`max_contests`](Self::max_contests).
    pub const DEFAULT_CONTESTS: usize = 5;

    /// An explainer with the grammar and options of `parser`.
    pub fn new(parser: &Parser) -> Self {
        Self { parser: parser.clone(), limit: Self::DEFAULT_CONTESTS, watch: Watch::default() }
    }

    /// Describes at most this many contests that are open, and this many for each filter. The rest
    /// are only counted.
    pub fn max_contests(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// Gives up soon after `deadline`, with [`Limit::Deadline`](crate::Limit::Deadline).
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.watch.deadline = Some(deadline);
        self
    }

    /// Gives up soon after `token` is cancelled, with [`Limit::Cancelled`](crate::Limit::Cancelled).
    pub fn cancel(mut self, token: &CancelToken) -> Self {
        self.watch.cancel = Some(token.clone());
        self
    }

    /// Parses `text`, and then again to try each suggestion and to see what each filter removes. So
    /// the parser's callbacks run several times.
    pub fn explain(&self, text: &str) -> Result<Explanation, ParseError> {
        let forest = self.watch.parse(&self.parser, text)?;
        let trees = forest.count();
        let found = survey(forest.grammar(), forest.ambiguities(), None);
        let groups = found.groups.iter().take(self.limit);
        let contests: Vec<_> =
            groups.map(|group| self.open_contest(&forest, &trees, group)).collect();
        let (omitted, is_complete) = (found.groups.len() - contests.len(), found.is_complete);
        let (grammar, removals) = (forest.grammar().clone(), self.removals(&forest));
        // A trial that ran out of time has only looked like one that failed.
        self.watch.check().map_err(|limit| self.parser.limits().error(limit))?;
        let method = self.parser.ranking_method();
        Ok(Explanation { grammar, method, trees, contests, omitted, is_complete, removals })
    }

    fn open_contest(&self, forest: &Forest, trees: &TreeCount, group: &Group) -> Contest {
        let mut contest = contest(forest, group, None);
        for (winner, side) in contest.sides.iter_mut().enumerate() {
            side.suggestion = self.suggest(forest.input(), trees, group, winner);
        }
        if self.parser.ranking_method() == RankingMethod::Ordered {
            let compiled = &self.parser.0.compiled;
            contest.first =
                group.parting.as_ref().and_then(|it| it.side_of(&forest.first_tree(), compiled));
        }
        contest
    }

    /// The first edit after which the group's smallest place has the winner, and no such contest.
    fn suggest(
        &self,
        text: &str,
        trees: &TreeCount,
        group: &Group,
        winner: usize,
    ) -> Option<Suggestion> {
        let edits = candidates(&self.parser, group, winner);
        edits.into_iter().find(|edit| self.settles(edit, text, trees, group, winner))
    }

    /// Whether an edit leaves fewer than `trees`, and the group's smallest place with the winner and
    /// no such contest.
    fn settles(
        &self,
        edit: &Suggestion,
        text: &str,
        trees: &TreeCount,
        group: &Group,
        winner: usize,
    ) -> bool {
        let Some(Ok(parser)) = edited_parser(&self.parser, edit).map(ParserBuilder::build) else {
            return false;
        };
        let Ok(forest) = self.watch.parse(&parser, text) else { return false };
        let (grammar, edited) = (self.parser.grammar(), parser.grammar());
        let span = group.readings[0].node().span();
        let here = forest.ambiguities().filter(|node| node.span() == span);
        let left = survey(edited, here, None).groups;
        let is_back = |other: &Group| parties(edited, other) == parties(grammar, group);
        let wanted = outline(grammar, &group.readings[winner], 0);
        let nodes = forest.nodes().filter(|node| node.span() == span);
        let mut readings = nodes.flat_map(|node| node.readings().take(SIFTED));
        let has_won = readings.any(|reading| outline(edited, &reading, 0) == wanted);
        has_won && forest.count() < *trees && !left.iter().any(is_back)
    }

    /// Switches the filters off one by one, from the last, and compares each forest with the one
    /// before.
    fn removals(&self, filtered: &Forest) -> Vec<Removal> {
        let mut limits = self.parser.limits().clone();
        let room = UNFILTERED_BYTES.max(UNFILTERED_FACTOR.saturating_mul(filtered.size_in_bytes()));
        limits.memory = limits.memory.min(room);
        let mut builder = self.parser.to_builder().limits(limits);
        let (mut removals, mut later) = (Vec::new(), None);
        for &filter in Filter::ALL.iter().rev().filter(|&&filter| self.may_act(filter)) {
            builder = builder.filter(filter, false);
            let after = later.as_ref().unwrap_or(filtered);
            let before = builder
                .clone()
                .build()
                .ok()
                .and_then(|parser| self.watch.parse(&parser, filtered.input()).ok());
            let Some(before) = before else {
                removals.push(Removal { filter, trees: None, contests: Vec::new(), omitted: 0 });
                break;
            };
            removals.extend(self.removal(filter, &before, after));
            later = Some(before);
        }
        removals.reverse();
        removals
    }

    fn may_act(&self, filter: Filter) -> bool {
        let engine = &self.parser.0;
        engine.settings.runs(filter)
            && match filter {
                Filter::Tokens => self.parser.grammar().lexing() == Lexing::Ranked,
                Filter::Priorities => engine.compiled.precedence.decides,
                Filter::Dynamic => engine.settings.callback().is_some(),
                Filter::Ranks => self.parser.ranking_method() == RankingMethod::HighRuleOnly,
            }
    }

    fn removal(&self, filter: Filter, before: &Forest, after: &Forest) -> Option<Removal> {
        let trees =
            Some((before.count(), after.count())).filter(|(before, after)| before != after)?;
        let kept = Kept::new(after, KEPT_READINGS);
        let nodes = before
            .ambiguities()
            .filter(|node| kept.as_ref().is_some_and(|kept| kept.has_node(node)));
        let groups = survey(before.grammar(), nodes, kept.as_ref()).groups;
        let contests =
            groups.iter().take(self.limit).map(|group| contest(before, group, kept.as_ref()));
        let omitted = groups.len().saturating_sub(self.limit);
        Some(Removal { filter, trees: Some(trees), contests: contests.collect(), omitted })
    }
}

/// The edits that may make one reading of a group win, the most natural first.
fn candidates(parser: &Parser, group: &Group, winner: usize) -> Vec<Suggestion> {
    if !edits::is_pg(parser.grammar()) {
        return Vec::new();
    }
    let loser = 1 - winner;
    let mut edits =
        edits::candidates(parser.grammar(), &group.prongs[winner], &group.prongs[loser]);
    edits.dedup();
    let parting = group.parting.as_ref().filter(|parting| parting.is_at_top);
    let rank = parting.and_then(|it| edits::rank(parser, it.moves[winner], it.moves[loser]));
    let at = if group.is_from_top { 0 } else { edits.len() };
    edits.splice(at..at, rank);
    edits
}

/// Who competes, in words, which unlike ids mean the same in an edited grammar.
fn parties(grammar: &Grammar, group: &Group) -> [String; 2] {
    let mut names = group.moves().map(|step| step.party(grammar).replace('!', ""));
    names.sort();
    names
}

/// The options of `parser`, for its grammar with an edit made.
fn edited_parser(parser: &Parser, edit: &Suggestion) -> Option<ParserBuilder> {
    let grammar = parser.grammar();
    let edited = Grammar::from_pg(&edit.apply()).ok()?;
    // A file that is only part of the grammar cannot be tried alone.
    let is_whole = edited[edited.start()].name() == grammar[grammar.start()].name();
    let method =
        if edit.adds_method { RankingMethod::HighRuleOnly } else { parser.ranking_method() };
    is_whole.then(|| parser.to_builder().with_grammar(&edited).ranking_method(method))
}

/// A reading in terms that mean the same in an edited grammar.
#[derive(PartialEq, Eq, Hash)]
struct Outline {
    /// Its rule in words, and which alternative that is.
    rule: Option<(String, usize)>,
    children: Vec<Range<usize>>,
}

/// Its spans are counted from `offset`.
fn outline(grammar: &Grammar, reading: &Reading, offset: usize) -> Outline {
    let words = |rule: &Rule| grammar.describe(rule.id()).replace('!', "");
    let span = |child: &ForestNode| child.span().start - offset..child.span().end - offset;
    Outline {
        rule: reading.rule().map(|rule| (words(rule), rule.alternative())),
        children: reading.children().iter().map(span).collect(),
    }
}

fn contest(forest: &Forest, group: &Group, kept: Option<&Kept>) -> Contest {
    let (text, [a, b]) = (forest.input(), &group.readings);
    let lines = match group.shown_parting() {
        Some(parting) => brackets::of_parting(forest.grammar(), text, [a, b], parting),
        None => {
            brackets::of_fork(forest.grammar(), text, [a, b], &group.prongs, &|it| pick(it, kept))
        }
    };
    let mut moves = group.moves().into_iter();
    let sides = lines.map(|bracketed| Side {
        step: moves.next().expect("each line has its move"),
        bracketed,
        suggestion: None,
    });
    let span = a.node().span();
    Contest {
        symbol: a.node().symbol().id(),
        place: Place::new(text, span.start),
        snippet: render::snippet(text, &span),
        end: span.end,
        places: group.places.len(),
        sides,
        first: None,
    }
}
