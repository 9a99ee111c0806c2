//! Goes through the open conflicts, and searches from each.

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::{
    OpenConflict,
    automaton::Lalr,
    confirm::{Judge, Trial},
    conflicts::{Conflict, DotMove, Finder},
    guide::{Guide, Stride},
    overlap::Overlaps,
    policy::Policy,
    rules::{DotId, Rules},
    search::Search,
    work::{Halt, Work},
};
use crate::{
    api::parser::Parser,
    workbench::{Move, search::Samples, watch::Watch},
};

/// The steps that building the automaton and listing its conflicts may take.
const AUTOMATON_WORK: usize = 5_000_000;
/// The steps that all searches may take together, for each dot of the grammar and at most.
const WORK_PER_DOT: usize = 5_000;
const SEARCH_WORK: usize = 20_000_000;
/// The most and the least that one search is given.
const MOST_WORK: usize = 100_000;
const LEAST_WORK: usize = 1_000;
/// The steps, for each dot of the grammar, that a search goes on for after its first find.
const FURTHER_WORK_PER_DOT: usize = 40;
/// How many candidates of one symbol a search tries.
const TRIES: usize = 6;

/// What the conflicts leave to be said, besides the ambiguities.
#[derive(Clone, Debug, Default)]
pub(super) struct Inquiry {
    pub open: Vec<OpenConflict>,
    pub obstacle: Option<Obstacle>,
    /// Whether declarations decide some conflict, and whether only a search settled one.
    pub needs_declarations: bool,
    pub needs_lookahead: bool,
    /// Whether some conflict led to an ambiguous input.
    pub is_refuted: bool,
}

/// What rules out a proof, whatever the conflicts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Obstacle {
    Size,
    TokenHook,
}

/// What came of one conflict.
enum Outcome {
    /// An ambiguous input starts at it.
    Shown,
    /// None can.
    Harmless,
    /// With a text that the rules give two trees and the parser does not, if one turned up.
    Open(Option<String>),
}

impl Inquiry {
    pub fn new(
        parser: &Parser,
        samples: &Samples,
        judge: &mut Judge,
        watch: &Watch,
    ) -> Result<Self, Halt> {
        let work = &mut Work::new(AUTOMATON_WORK, watch);
        let has_text = |terminal| samples.of(terminal).is_some();
        let rules = &Rules::new(parser.grammar(), parser.start().id(), has_text, work)?;
        let automaton = &Lalr::new(rules, work)?;
        let overlaps = &Overlaps::new(parser, rules, samples, work)?;
        let policy = &Policy::new(parser, rules);
        let conflicts = Finder { rules, automaton, overlaps, policy }.find(work)?;

        let mut inquiry =
            Self { needs_declarations: conflicts.some_are_decided, ..Self::default() };
        let mut open: IndexMap<[Move; 2], Option<String>> = IndexMap::new();
        let guide = Guide::new(rules, automaton, overlaps);
        let left = SEARCH_WORK.min(WORK_PER_DOT * rules.dots.len());
        let mut pursuit = Pursuit { guide, judge, watch, left };
        for (done, &conflict) in conflicts.open.iter().enumerate() {
            let share = pursuit.left / (conflicts.open.len() - done);
            let outcome = pursuit.follow(conflict, share.clamp(LEAST_WORK, MOST_WORK))?;
            match outcome {
                Outcome::Shown => inquiry.is_refuted = true,
                Outcome::Harmless => inquiry.needs_lookahead = true,
                Outcome::Open(example) => {
                    let known = open.entry(in_users_terms(conflict, parser, rules)).or_default();
                    *known = known.take().or(example);
                }
            }
        }
        for terminal in overlaps.stretchy.iter().filter_map(|&it| rules.symbols.user[it]) {
            open.insert([Move::Take(terminal); 2], None);
        }
        inquiry.open =
            open.into_iter().map(|(steps, example)| OpenConflict { steps, example }).collect();
        Ok(inquiry)
    }

    pub fn is_proof(&self) -> bool {
        self.open.is_empty() && self.obstacle.is_none() && !self.is_refuted
    }
}

struct Pursuit<'a, 'j> {
    guide: Guide<'a>,
    judge: &'a mut Judge<'j>,
    watch: &'a Watch,
    /// The steps that are left for all conflicts.
    left: usize,
}

impl Pursuit<'_, '_> {
    /// Searches by phrases, and if that shows nothing, by tokens.
    fn follow(&mut self, conflict: Conflict, steps: usize) -> Result<Outcome, Halt> {
        let mut outcome = Outcome::Open(None);
        for stride in [Stride::Phrase, Stride::Token] {
            let steps = steps.min(self.left);
            if steps == 0 || !matches!(outcome, Outcome::Open(_)) {
                break;
            }
            let mut work = Work::new(steps, self.watch);
            match self.search(conflict, stride, &mut outcome, &mut work) {
                Ok(()) | Err(Halt::Spent) => self.left = self.left.saturating_sub(work.spent()),
                Err(halt) => return Err(halt),
            }
        }
        Ok(outcome)
    }

    /// It goes on after a find, since one conflict can make several symbols ambiguous.
    fn search(
        &mut self,
        conflict: Conflict,
        stride: Stride,
        outcome: &mut Outcome,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let (rules, overlaps) = (self.guide.rules, self.guide.overlaps);
        let mut search = Search::new(&mut self.guide, conflict, stride, work)?;
        let mut tries = HashMap::new();
        while let Some(candidate) = search.next(work)? {
            let left = tries.entry(candidate.symbol).or_insert(TRIES);
            if *left == 0 {
                continue;
            }
            *left -= 1;
            let trial = self.judge.try_out(&candidate, rules, overlaps);
            match (trial.map_err(|error| Halt::Limit(error.limit()))?, &*outcome) {
                (Trial::Ambiguous, _) => {
                    *outcome = Outcome::Shown;
                    *left = 0;
                    work.leave_at_most(FURTHER_WORK_PER_DOT * rules.dots.len());
                }
                (Trial::Refuted(text), Outcome::Open(None)) => *outcome = Outcome::Open(Some(text)),
                _ => {}
            }
        }
        if stride == Stride::Token && tries.is_empty() && !search.has_lost_track {
            *outcome = Outcome::Harmless;
        }
        Ok(())
    }
}

fn in_users_terms(conflict: Conflict, parser: &Parser, rules: &Rules) -> [Move; 2] {
    let rule = |dot: DotId| rules.dots[dot].rule.expect("the goal's rule is in no conflict");
    let next =
        |dot| rules.symbols.user[rules.next(dot)].expect("the user's rules hold their symbols");
    let is_between_tokens = matches!(conflict, [DotMove::Read(_), DotMove::Read(_)]);
    conflict.map(|step| match step {
        DotMove::Close(dot) => Move::Close(rule(dot)),
        DotMove::Null(dot) => {
            Move::Close(parser.grammar()[next(dot)].null_rule().expect("it is nullable"))
        }
        DotMove::Read(dot) if is_between_tokens => Move::Take(next(dot)),
        DotMove::Read(dot) => Move::ReadOn(rule(dot)),
    })
}
