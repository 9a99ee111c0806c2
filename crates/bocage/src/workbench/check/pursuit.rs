//! Runs the searches from conflicts, shares the work among them, and has their finds tried.

use bocage_grammar::RuleId;
use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::{
    OpenConflict,
    automaton::Lalr,
    confirm::{Judge, Trial},
    conflicts::{Conflict, Site},
    contexts::{Contexts, Sentence},
    guide::{Guide, Stride, Word},
    report::Approach,
    search::Search,
    work::{Halt, Work},
};
use crate::{
    api::parser::Parser,
    base::options::Filter,
    workbench::{
        Move,
        explain::{Overruling, Party},
    },
};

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

/// What came of one conflict.
pub(super) enum Outcome {
    /// An ambiguous input starts at it.
    Shown,
    /// None can.
    Harmless,
    /// With a text that the rules give two trees and the parser does not, if one turned up.
    Open(Option<String>),
}

/// The first of the conflicts with the same two parties that no search has settled.
pub(super) struct Unsettled {
    pub steps: [Move; 2],
    pub conflict: Conflict,
    pub site: Site,
    pub example: Option<String>,
}

pub(super) struct Pursuit<'a, 'j> {
    guide: Guide<'a>,
    judge: &'a mut Judge<'j>,
    /// It holds the memory of the automaton.
    work: Work<'a>,
    /// The steps that are left for all conflicts.
    left: usize,
}

impl<'a, 'j> Pursuit<'a, 'j> {
    pub fn new(guide: Guide<'a>, judge: &'a mut Judge<'j>, work: Work<'a>) -> Self {
        let left = SEARCH_WORK.min(WORK_PER_DOT * guide.rules.dots.len());
        Self { guide, judge, work, left }
    }

    /// Searches by phrases, and if that shows nothing, by tokens. The conflicts `to_come`, with this
    /// one, share the steps that are left.
    pub fn follow(&mut self, conflict: Conflict, to_come: usize) -> Result<Outcome, Halt> {
        let steps = (self.left / to_come).clamp(LEAST_WORK, MOST_WORK);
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
    pub fn approach_all(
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
    pub fn overrulings(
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
