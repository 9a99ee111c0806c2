//! Goes through the open conflicts, and searches from each.

use bocage_grammar::{Notation, RuleId};
use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::{
    OpenConflict,
    automaton::Lalr,
    confirm::{Judge, Trial},
    conflicts::{Conflict, DotMove, Finder, Site},
    contexts::{Contexts, Sentence},
    guide::{Guide, Stride, Word},
    overlap::Overlaps,
    policy::Policy,
    report::Approach,
    rules::{DotId, Rules},
    search::{Candidate, Search},
    work::{Halt, Work},
};
use crate::{
    api::parser::Parser,
    base::{limits::LimitError, options::Filter},
    workbench::{
        Move,
        explain::{Overruling, Party},
        search::Samples,
        watch::Watch,
    },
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
/// The steps that finding the contexts of the undecided conflicts may take, for one step and in all.
const CONTEXT_WORK: usize = 200_000;
const ALL_CONTEXT_WORK: usize = 10_000_000;
/// The steps that the searches from the conflicts that the default priority decides may take.
const DEFAULTED_WORK: usize = 2_000_000;

/// What the conflicts leave to be said, besides the ambiguities.
#[derive(Clone, Debug, Default)]
pub(super) struct Inquiry {
    pub open: Vec<OpenConflict>,
    /// One for each rule and each operator that it beats by default.
    pub overrulings: Vec<Overruling>,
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
        let grammar = parser.grammar();
        let work = &mut Work::new(AUTOMATON_WORK, parser.limits().memory, watch);
        let has_text = |terminal| samples.of(terminal).is_some();
        let rules = &Rules::new(grammar, parser.start().id(), has_text, work)?;
        let overlaps = &Overlaps::new(parser, rules, samples, work)?;
        let policy = &Policy::new(parser, rules);
        let mut listing = work.beside(AUTOMATON_WORK);
        let listed = Lalr::new(rules, &mut listing).and_then(|automaton| {
            let finder = Finder { grammar, rules, automaton: &automaton, overlaps, policy };
            Ok((finder.find(&mut listing)?, automaton))
        });
        let (conflicts, automaton) = match listed {
            Err(Halt::Spent) => {
                try_each_slot(rules, overlaps, judge)?;
                return Err(Halt::Spent);
            }
            listed => listed?,
        };

        let mut inquiry =
            Self { needs_declarations: conflicts.some_are_decided, ..Self::default() };
        let mut open: IndexMap<[Party; 2], Unsettled> = IndexMap::new();
        let guide = Guide::new(rules, &automaton, overlaps);
        let left = SEARCH_WORK.min(WORK_PER_DOT * rules.dots.len());
        let mut pursuit = Pursuit { guide, judge, work: listing, left };
        for (done, (&conflict, &site)) in conflicts.open.iter().enumerate() {
            let share = pursuit.left / (conflicts.open.len() - done);
            match pursuit.follow(conflict, share.clamp(LEAST_WORK, MOST_WORK))? {
                Outcome::Shown => inquiry.is_refuted = true,
                Outcome::Harmless => inquiry.needs_lookahead = true,
                Outcome::Open(example) => {
                    let steps = in_users_terms(conflict, parser, rules);
                    let first = Unsettled { steps, conflict, site, example: None };
                    let known = open.entry(Party::pair(grammar, steps)).or_insert(first);
                    known.example = known.example.take().or(example);
                }
            }
        }
        inquiry.open = pursuit.approach_all(open, &automaton)?;
        for terminal in overlaps.stretchy.iter().filter_map(|&it| rules.symbols.user[it]) {
            let steps = [Move::Take(terminal); 2];
            inquiry.open.push(OpenConflict { steps, example: None, approaches: [None, None] });
        }
        // In the other notations, nobody has written the priorities.
        if matches!(grammar.notation(), None | Some(Notation::Pg)) {
            inquiry.overrulings = pursuit.overrulings(parser, conflicts.defaulted)?;
        }
        Ok(inquiry)
    }

    pub fn is_proof(&self) -> bool {
        self.open.is_empty() && self.obstacle.is_none() && !self.is_refuted
    }
}

/// The first of the conflicts with the same two parties that no search has settled.
struct Unsettled {
    steps: [Move; 2],
    conflict: Conflict,
    site: Site,
    example: Option<String>,
}

impl From<LimitError> for Halt {
    fn from(error: LimitError) -> Self {
        Self::Limit(error.limit())
    }
}

/// With no conflicts to start from, it tries the shortest sentence in which each slot shows.
fn try_each_slot(rules: &Rules, overlaps: &Overlaps, judge: &mut Judge) -> Result<(), Halt> {
    for (dot, own) in rules.dots.iter_enumerated() {
        let Some(slot) = own.next.filter(|slot| slot.may_show) else { continue };
        let mut symbols: Vec<_> =
            rules.before(dot).filter(|it| !it.may_null).map(|it| it.symbol).collect();
        symbols.reverse();
        symbols.extend([slot.symbol].into_iter().chain(rules.needed_from(dot + 1)));
        let length = symbols.iter().map(|&symbol| rules.phrases.length(symbol)).sum();
        let words = symbols.into_iter().map(|symbol| [symbol; 2]).collect();
        if own.rule.is_some() {
            judge.try_out(&Candidate { symbol: own.lhs, words, length }, rules, overlaps)?;
        }
    }
    Ok(())
}

struct Pursuit<'a, 'j> {
    guide: Guide<'a>,
    judge: &'a mut Judge<'j>,
    /// It holds the memory of the automaton.
    work: Work<'a>,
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
            let mut work = self.work.beside(steps);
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
            match (trial?, &*outcome) {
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

    /// Tries the shortest sentences through each conflict, and keeps the first for the report.
    fn approach_all(
        &mut self,
        open: IndexMap<[Party; 2], Unsettled>,
        automaton: &Lalr,
    ) -> Result<Vec<OpenConflict>, Halt> {
        if open.is_empty() {
            return Ok(Vec::new());
        }
        let mut all = self.work.beside(usize::MAX);
        let contexts = Contexts::new(self.guide.rules, automaton, &mut all)?;
        let mut conflicts = Vec::new();
        for (parties, Unsettled { steps, conflict, site, example }) in open {
            let mut approaches = [None, None];
            for (side, approach) in approaches.iter_mut().enumerate() {
                if self.judge.forks.contains(&parties) || all.spent() > ALL_CONTEXT_WORK {
                    break;
                }
                let word = [site.next[side], site.next[1 - side]];
                let mut walk = contexts.walk(site.state, conflict[side], word[0]);
                let mut work = all.beside(CONTEXT_WORK);
                loop {
                    match walk.next(&mut work) {
                        Ok(Some(sentence)) => {
                            let found = self.approach(sentence, word)?;
                            *approach = approach.take().or(found);
                        }
                        Ok(None) | Err(Halt::Spent) => break,
                        Err(halt) => return Err(halt),
                    }
                }
                all.spend(work.spent())?;
            }
            conflicts.push(OpenConflict { steps, example, approaches });
        }
        Ok(conflicts)
    }

    /// Parses a sentence, in which `word` is to stand right after the conflict.
    fn approach(&mut self, sentence: Sentence, word: Word) -> Result<Option<Approach>, Halt> {
        let (rules, overlaps) = (self.guide.rules, self.guide.overlaps);
        let mut words: Vec<Word> = sentence.terminals.iter().map(|&it| [it; 2]).collect();
        if overlaps.text(word).is_some() {
            words[sentence.before] = word;
        }
        Ok(self.judge.try_context(&words, rules, overlaps)?.map(|written| Approach {
            at: written.starts.get(sentence.before).copied().unwrap_or(written.text.len()),
            text: written.text,
        }))
    }

    /// Searches from each conflict that the default priority decides, for an input that it matters to.
    fn overrulings(
        &mut self,
        parser: &Parser,
        conflicts: IndexSet<Conflict>,
    ) -> Result<Vec<Overruling>, Halt> {
        if conflicts.is_empty() {
            return Ok(Vec::new());
        }
        let Ok(plain) = parser.to_builder().filter(Filter::Priorities, false).build() else {
            return Ok(Vec::new());
        };
        let mut found: IndexMap<[RuleId; 2], Overruling> = IndexMap::new();
        let mut left = DEFAULTED_WORK;
        for (done, &conflict) in conflicts.iter().enumerate() {
            let share = (left / (conflicts.len() - done)).clamp(LEAST_WORK, MOST_WORK);
            let mut work = self.work.beside(share.min(left));
            match self.overruling(conflict, &plain, &mut work) {
                Ok(Some(it)) => _ = found.entry([it.winner, it.operator]).or_insert(it),
                Ok(None) | Err(Halt::Spent) => {}
                Err(halt) => return Err(halt),
            }
            left = left.saturating_sub(work.spent());
        }
        found.sort_by_cached_key(|_, it| (it.winner, it.input.len()));
        Ok(found.into_values().collect())
    }

    fn overruling(
        &mut self,
        conflict: Conflict,
        without_priorities: &Parser,
        work: &mut Work,
    ) -> Result<Option<Overruling>, Halt> {
        let (rules, overlaps) = (self.guide.rules, self.guide.overlaps);
        let mut search = Search::new(&mut self.guide, conflict, Stride::Phrase, work)?;
        for _ in 0..TRIES {
            let Some(candidate) = search.next(work)? else { break };
            work.spend(LEAST_WORK / TRIES)?;
            let found = self.judge.overruling(&candidate, without_priorities, rules, overlaps)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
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
