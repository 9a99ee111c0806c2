//! The default strategy: the repair with the lowest score.
//!
//! A repair's score is the cost of what it skips and assumes, plus a penalty if another error
//! follows soon. The search starts with single edits at the error, then looks at the tokens before
//! it, and only then assumes several tokens and skips as far as it must. It drops each line whose
//! cost alone passes the best score, so it never looks far beyond the place where it resumes.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::{Goal, Reader, Trial, words::Class};
use crate::{ids::CfgSymbol, limits::Limit};

/// One token in place of a similar one is a single slip, so it costs this much less than its two halves.
const REPLACING: u32 = 10;
/// The whole cost of a literal in place of a word that is nearly the same.
const RESPELLING: u32 = 12;
/// The cost of each token by which a repair starts before the error.
const GOING_BACK: u32 = 1;
/// The cost of skipping on into another line.
const NEW_LINE: u32 = 15;
/// The cost of closing all the open rules after skipping the rest of the input.
const GIVING_UP: u32 = 200;
/// The most closing tokens that are assumed in the middle of the input.
const MOST_CLOSERS: usize = 8;
/// The most runs of assumed tokens that are considered, besides single tokens.
const MOST_RUNS: usize = 400;

/// What to skip, and the terminals to assume.
type Edit = (Range<usize>, Vec<CfgSymbol>);

/// Tokens that can be assumed at some place, and what may follow them.
struct Insertion {
    terminals: Vec<CfgSymbol>,
    cost: u32,
    expects: FixedBitSet,
    could_end: bool,
}

/// Tokens in a row that might be skipped.
struct Skip {
    span: Range<usize>,
    tokens: usize,
    first: Class,
    cost: u32,
}

impl Skip {
    fn extend(&mut self, text: &str, piece: Range<usize>, class: Class) {
        let cost = if self.tokens == 0 {
            self.first = class;
            class.cost_to_skip()
        } else if text[self.span.end..piece.start].contains(['\n', '\r']) {
            class.cost_to_skip() + NEW_LINE
        } else if self.first == Class::Junk {
            // What follows junk on its line is often more of the same.
            class.cost_to_skip() / 2
        } else {
            class.cost_to_skip()
        };
        self.cost = self.cost.saturating_add(cost);
        (self.span.end, self.tokens) = (piece.end, self.tokens + 1);
    }
}

struct Search<'s, 'r> {
    reader: &'s mut Reader<'r>,
    error: usize,
    best: Option<Edit>,
    score: u32,
}

/// `starts` are the places where a repair may start, the error's first.
pub(super) fn cheapest(reader: &mut Reader, starts: &[usize]) -> Result<Option<Edit>, Limit> {
    let error = starts[0];
    let mut search = Search { reader, error, best: None, score: u32::MAX };
    let mut rest = error..error;
    // An input that is cut short has nothing wrong with it but that.
    if error < search.reader.run.text.len() {
        for (back, &start) in (0..).zip(starts) {
            if back * GOING_BACK + RESPELLING < search.score {
                let insertions = search.single_insertions(start)?;
                search.skip_from(start, back * GOING_BACK, 1, &insertions)?;
            }
        }
        if search.score > 3 * REPLACING {
            let insertions = search.longer_insertions()?;
            let to_the_end = search.skip_from(error, 0, usize::MAX, &insertions)?;
            let is_better = |skip: &Skip| {
                search.best.is_none() || skip.cost.saturating_add(GIVING_UP) < search.score
            };
            if let Some(skip) = to_the_end.filter(is_better) {
                (rest, search.best) = (skip.span, None);
            }
        }
    }
    if search.best.is_some() || !search.reader.go_to(error)? {
        return Ok(search.best);
    }
    Ok(search.reader.closing(usize::MAX)?.map(|closers| (rest, closers)))
}

impl Search<'_, '_> {
    /// The insertion of `terminals`, which the reader has just assumed.
    fn insertion(&self, terminals: Vec<CfgSymbol>) -> Insertion {
        let Reader { recognizer, words, goal, .. } = &*self.reader;
        let mut expects = FixedBitSet::with_capacity(words.classes.len());
        expects.extend(recognizer.expected().map(CfgSymbol::index));
        Insertion {
            cost: terminals.iter().map(|&t| words.classes[t].cost_to_assume()).sum(),
            could_end: *goal == Goal::Prefix || recognizer.progress().root.is_some(),
            terminals,
            expects,
        }
    }

    /// The insertions at `start` that are `head` and one more token.
    fn extensions(&mut self, start: usize, head: &[CfgSymbol]) -> Result<Vec<Insertion>, Limit> {
        let mut found = Vec::new();
        if self.reader.edit(&(start..start), head)? {
            let checkpoint = self.reader.recognizer.checkpoint();
            for terminal in self.reader.recognizer.expected().collect::<Vec<_>>() {
                self.reader.assume(terminal)?;
                found.push(self.insertion([head, &[terminal]].concat()));
                self.reader.recognizer.restore(&checkpoint);
            }
        }
        found.sort_by_key(|insertion| insertion.cost);
        Ok(found)
    }

    /// Nothing, and each token that is expected at `start`.
    fn single_insertions(&mut self, start: usize) -> Result<Vec<Insertion>, Limit> {
        if !self.reader.go_to(start)? {
            return Ok(Vec::new());
        }
        let mut all = vec![self.insertion(Vec::new())];
        all.extend(self.extensions(start, &[])?);
        Ok(all)
    }

    /// Single insertions at the error, and one more token after each of them and after each start
    /// of the way to close the open rules.
    fn longer_insertions(&mut self) -> Result<Vec<Insertion>, Limit> {
        let mut all = self.single_insertions(self.error)?;
        let singles = all.len();
        if singles == 0 {
            return Ok(all);
        }
        self.reader.go_to(self.error)?;
        let closers = self.reader.closing(MOST_CLOSERS)?.unwrap_or_default();
        let mut heads: Vec<Vec<CfgSymbol>> =
            (1..=closers.len()).map(|n| closers[..n].to_vec()).collect();
        let others = all[1..].iter().filter(|single| single.terminals.first() != closers.first());
        heads.extend(others.map(|single| single.terminals.clone()));
        for head in heads {
            let classes = &self.reader.words.classes;
            let cost: u32 = head.iter().map(|&t| classes[t].cost_to_assume()).sum();
            if cost + REPLACING < self.score && all.len() < singles + MOST_RUNS {
                all.extend(self.extensions(self.error, &head)?);
            }
        }
        all.sort_by_key(|insertion| insertion.cost);
        Ok(all)
    }

    /// Tries each insertion after skipping from `start`: nothing at first, and then up to `most`
    /// tokens. Returns what it skipped if that was all the rest of the input.
    fn skip_from(
        &mut self,
        start: usize,
        cost: u32,
        most: usize,
        insertions: &[Insertion],
    ) -> Result<Option<Skip>, Limit> {
        let mut wanted = FixedBitSet::with_capacity(self.reader.words.classes.len());
        insertions.iter().for_each(|insertion| wanted.union_with(&insertion.expects));
        let mut skip = Skip { span: start..start, tokens: 0, first: Class::Junk, cost };
        loop {
            self.resume_after(&skip, insertions, &wanted)?;
            if skip.tokens == most {
                return Ok(None);
            }
            let Some((piece, class)) = self.reader.piece(skip.span.end)? else {
                return Ok(Some(skip));
            };
            skip.extend(self.reader.run.text, piece, class);
            if skip.tokens > 1 && skip.cost >= self.score {
                return Ok(None);
            }
        }
    }

    /// Tries the insertions that the token after `skip` can follow. `wanted` is all they expect.
    fn resume_after(
        &mut self,
        skip: &Skip,
        insertions: &[Insertion],
        wanted: &FixedBitSet,
    ) -> Result<(), Limit> {
        let (Reader { scanner, budget, .. }, mut tokens) = (&mut *self.reader, Vec::new());
        budget.tick(insertions.len())?;
        let next = crate::scan::Position::at(scanner.skip(skip.span.end, budget)?);
        let next = scanner.scan(next, |terminal| wanted[terminal.index()], &mut tokens, budget)?;
        let at_end = scanner.is_end(next);
        for insertion in insertions {
            let leads_on = tokens.iter().any(|token| insertion.expects[token.terminal.index()]);
            let is_edit = skip.tokens > 0 || !insertion.terminals.is_empty();
            if is_edit && (leads_on || (at_end && insertion.could_end)) {
                self.consider(skip, insertion)?;
            }
        }
        Ok(())
    }

    fn cost(&self, skip: &Skip, insertion: &Insertion) -> u32 {
        let sum = skip.cost.saturating_add(insertion.cost);
        let (1, &[terminal]) = (skip.tokens, &insertion.terminals[..]) else { return sum };
        if self.is_misspelt(skip.span.clone(), terminal) {
            skip.cost - skip.first.cost_to_skip() + RESPELLING
        } else if skip.first.resembles(self.reader.words.classes[terminal]) {
            sum - REPLACING
        } else {
            sum
        }
    }

    fn is_misspelt(&self, span: Range<usize>, terminal: CfgSymbol) -> bool {
        let word = &self.reader.run.text[span];
        self.reader.run.engine.terminals.literal(terminal).is_some_and(|literal| {
            let slips = literal.chars().count() / 4;
            word.len() <= 2 * literal.len()
                && strsim::osa_distance(&word.to_lowercase(), &literal.to_lowercase()) <= slips
        })
    }

    fn consider(&mut self, skip: &Skip, insertion: &Insertion) -> Result<(), Limit> {
        let (cost, assumed) = (self.cost(skip, insertion), &insertion.terminals);
        if cost < self.score && self.reader.edit(&skip.span, assumed)? {
            let trial = self.reader.probe(self.error)?;
            let replaces_word = (skip.tokens, skip.first, assumed.len()) == (1, Class::Unknown, 1);
            let penalty = self.penalty(trial, skip.tokens > 0 && !replaces_word);
            let score = penalty.map_or(u32::MAX, |penalty| cost.saturating_add(penalty));
            if score < self.score {
                (self.best, self.score) = (Some((skip.span.clone(), assumed.clone())), score);
            }
        }
        Ok(())
    }

    /// What the next error adds to the score, or `None` if the repair is of no use.
    fn penalty(&self, trial: Trial, skips: bool) -> Option<u32> {
        // A token or two that fit amid skipped text are likely part of the same mess. The longer a
        // mess goes on, the further it pays to look for its end.
        let in_a_mess = |penalty: u32| penalty << self.reader.streak.min(24);
        Some(match trial.tokens {
            _ if trial.clean => 0,
            0 => return None,
            _ if trial.offset == self.reader.run.text.len() => 15,
            1 if skips => in_a_mess(110),
            2 if skips => in_a_mess(60),
            tokens => 30 - tokens as u32,
        })
    }
}
