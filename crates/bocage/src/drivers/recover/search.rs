//! The default strategy: the repair with the lowest score.
//!
//! A repair's score is the cost of what it skips and assumes, plus a penalty if another error
//! follows soon. The search starts with single edits at the error, then looks at the tokens before
//! it, and only then assumes several tokens and skips as far as it must. It drops each line whose
//! cost alone passes the best score, so it never looks far beyond the place where it resumes.

use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};

use super::{
    Goal, Mender, Source, Trial,
    mender::Edit,
    words::{Class, Skip},
};
use crate::{
    base::{ids::CfgSymbol, limits::Limit},
    diagnose::Broken,
    engines::{
        reader::{Input, Stop},
        sets::NamedSet,
    },
    scan::{Obstacle, Position},
};

/// One token in place of a similar one is a single slip, so it costs this much less than its two halves.
const REPLACING: u32 = 10;
/// The same for a keyword in place of a name, which is how a keyword of another language reads.
const REPLACING_NAME: u32 = 16;
/// The whole cost of a literal in place of a word that is nearly the same, and of a whole token
/// in place of one that starts well and breaks down.
const RESPELLING: u32 = 12;
/// The cost of each token by which a repair starts before the error.
const GOING_BACK: u32 = 1;
/// The penalty for another error soon after, less one for each token before that.
const ANOTHER_ERROR: u32 = 30;
/// The cost of closing all the open rules after skipping the rest of the input.
const GIVING_UP: u32 = 200;
/// The most closing tokens that are assumed in the middle of the input.
const MOST_CLOSERS: usize = 8;
/// The most runs of assumed tokens that are considered, besides single tokens.
const MOST_RUNS: usize = 400;

/// Tokens that can be assumed at some stop.
#[derive(Clone)]
struct Insertion {
    terminals: Vec<CfgSymbol>,
    cost: u32,
    /// The set after them.
    set: NamedSet,
    could_end: bool,
}

struct Search<'s, 'r> {
    mender: &'s mut Mender<'r>,
    /// The stop at the error.
    error: Stop,
    best: Option<Edit>,
    score: u32,
    /// Many edits lead to one place, as those do that assume different operators.
    trials: HashMap<(Position, NamedSet), Trial>,
}

/// The best edit for the error at which `mender` stands, where `broken` may break down.
pub(super) fn cheapest(mender: &mut Mender, broken: Option<Broken>) -> Result<Option<Edit>, Limit> {
    let error = mender.reader.here;
    let mut search = Search { mender, error, best: None, score: u32::MAX, trials: HashMap::new() };
    // An input that is cut short has nothing wrong with it but that.
    if search.mender.source.is_end(error.position) && broken.is_none() {
        return search.finish(&Skip::nothing(error, 0));
    }
    if let Some(comment) = broken.filter(|broken| broken.is_layout) {
        let starts_it = |stop: &Stop| stop.position.offset() == comment.start;
        let from = search.mender.reader.recent().find(starts_it).unwrap_or(error);
        let rest = search.mender.skip_span(from, comment.start..comment.reach, 0)?;
        return search.finish(&rest);
    }
    if let Some(edit) = search.past_wrong_indentation()? {
        return Ok(Some(edit));
    }
    if let Some(token) = broken {
        search.replace_broken(token)?;
    }
    search.single_edits()?;
    if search.score > 3 * REPLACING {
        let insertions = search.longer_insertions()?;
        if let Some(rest) = search.skip_from(error, 0, usize::MAX, &insertions)?
            && (search.best.is_none() || rest.cost.saturating_add(GIVING_UP) < search.score)
        {
            return search.finish(&rest);
        }
    }
    Ok(search.best)
}

impl Search<'_, '_> {
    /// The edit that makes a skip of all that is left, and closes every open rule.
    fn finish(&mut self, rest: &Skip) -> Result<Option<Edit>, Limit> {
        let Some(closers) = self.mender.closing(rest.from, usize::MAX)? else { return Ok(None) };
        // The scanner may still supply the tokens with no text.
        let classes = &self.mender.words.classes;
        let is_marker = |&&terminal: &&CfgSymbol| matches!(classes[terminal], Class::Marker(_));
        let markers = closers.iter().rev().take_while(is_marker).count();
        for kept in closers.len() - markers..closers.len() {
            if let Some(edit) = self.mender.edit(rest, &closers[..kept])?
                && self.mender.try_edit(&edit)?.clean
            {
                return Ok(Some(edit));
            }
        }
        let mut edit = self.mender.edit(rest, &closers)?;
        if let Some(edit) = &mut edit {
            edit.to.position = self.mender.source.end();
        }
        Ok(edit)
    }

    /// The edit that ignores the indentation at the error, if the line can then be read.
    fn past_wrong_indentation(&mut self) -> Result<Option<Edit>, Limit> {
        let obstacle = self.mender.source.obstacle(self.error.position, &mut self.mender.budget)?;
        if !matches!(obstacle, Some((_, Obstacle::Indent | Obstacle::BadDedent))) {
            return Ok(None);
        }
        let Some(edit) = self.mender.edit_past_one_piece(self.error)? else { return Ok(None) };
        Ok((self.mender.try_edit(&edit)?.tokens > 0).then_some(edit))
    }

    /// Tries a whole token in place of the broken one, alone and with one more after it.
    fn replace_broken(&mut self, broken: Broken) -> Result<(), Limit> {
        let Some(whole) = self.extended(&self.nothing(self.error), broken.symbol)? else {
            return Ok(());
        };
        let mut insertions = self.extensions(&whole)?;
        insertions.insert(0, whole);
        for insertion in &mut insertions {
            // The skip pays for the whole token. Alone, it will count as a replacement.
            insertion.cost = match &insertion.terminals[1..] {
                [] => REPLACING,
                more => self.mender.words.cost_to_assume(more),
            };
        }
        let wanted = self.wanted(&insertions);
        for end in broken.likely_ends(self.mender.text) {
            let skip = self.mender.skip_span(self.error, broken.start..end, RESPELLING)?;
            self.resume_after(&skip, &insertions, &wanted)?;
        }
        Ok(())
    }

    /// Tries to skip one token, to assume one, and both, at the error and at the stops before it.
    fn single_edits(&mut self) -> Result<(), Limit> {
        let stops: Vec<Stop> = self.mender.reader.recent().collect();
        for (back, stop) in (0..).zip(stops) {
            if back * GOING_BACK + RESPELLING < self.score {
                let insertions = self.single_insertions(stop)?;
                self.skip_from(stop, back * GOING_BACK, 1, &insertions)?;
            }
        }
        Ok(())
    }

    fn nothing(&self, stop: Stop) -> Insertion {
        let could_end = self.mender.goal == Goal::Prefix || stop.accepts;
        Insertion { terminals: Vec::new(), cost: 0, set: stop.set, could_end }
    }

    /// `head` and then `terminal`, if that is expected.
    fn extended(
        &mut self,
        head: &Insertion,
        terminal: CfgSymbol,
    ) -> Result<Option<Insertion>, Limit> {
        let Mender { sets, reader, budget, words, goal, .. } = self.mender;
        let cfg = reader.settings.cfg;
        Ok(sets.step(cfg, head.set, terminal, budget)?.map(|set| {
            let terminals = [&head.terminals[..], &[terminal]].concat();
            let could_end = *goal == Goal::Prefix || sets.accepts(cfg, set);
            Insertion { cost: words.cost_to_assume(&terminals), terminals, set, could_end }
        }))
    }

    /// The insertions that are `head` and one more token, the cheapest first.
    fn extensions(&mut self, head: &Insertion) -> Result<Vec<Insertion>, Limit> {
        let cfg = self.mender.reader.settings.cfg;
        let mut found = Vec::new();
        for terminal in self.mender.sets.expected(cfg, head.set).collect::<Vec<_>>() {
            found.extend(self.extended(head, terminal)?);
        }
        found.sort_by_key(|insertion| insertion.cost);
        Ok(found)
    }

    /// Nothing, and each token that is expected at `stop`.
    fn single_insertions(&mut self, stop: Stop) -> Result<Vec<Insertion>, Limit> {
        let mut all = vec![self.nothing(stop)];
        all.extend(self.extensions(&all[0])?);
        Ok(all)
    }

    /// Single insertions at the error, and one more token after each of them and after each start
    /// of the way to close the open rules.
    fn longer_insertions(&mut self) -> Result<Vec<Insertion>, Limit> {
        let mut all = self.single_insertions(self.error)?;
        let singles = all.len();
        let closers = self.mender.closing(self.error, MOST_CLOSERS)?.unwrap_or_default();
        let mut heads: Vec<Insertion> = Vec::new();
        for &closer in &closers {
            let longer = self.extended(heads.last().unwrap_or(&all[0]), closer)?;
            heads.extend(longer);
        }
        let others = all[1..].iter().filter(|single| single.terminals.first() != closers.first());
        heads.extend(others.cloned());
        for head in heads {
            if head.cost + REPLACING < self.score && all.len() < singles + MOST_RUNS {
                all.extend(self.extensions(&head)?);
            }
        }
        all.sort_by_key(|insertion| insertion.cost);
        Ok(all)
    }

    /// The terminals that can follow any of the insertions.
    fn wanted(&self, insertions: &[Insertion]) -> FixedBitSet {
        let Mender { sets, reader, words, .. } = &*self.mender;
        let mut wanted = FixedBitSet::with_capacity(words.classes.len());
        let mut seen = HashSet::new();
        for insertion in insertions.iter().filter(|insertion| seen.insert(insertion.set)) {
            wanted.extend(sets.expected(reader.settings.cfg, insertion.set).map(CfgSymbol::index));
        }
        wanted
    }

    /// Tries each insertion after skipping from `stop`: nothing at first, and then up to `most`
    /// pieces. Returns what it skipped if that was all the rest of the input.
    fn skip_from(
        &mut self,
        stop: Stop,
        cost: u32,
        most: usize,
        insertions: &[Insertion],
    ) -> Result<Option<Skip>, Limit> {
        let wanted = self.wanted(insertions);
        let mut skip = Skip::nothing(stop, cost);
        loop {
            self.resume_after(&skip, insertions, &wanted)?;
            if skip.pieces == most {
                return Ok(None);
            }
            if !self.mender.skip_one_more(&mut skip)? {
                return Ok(Some(skip));
            }
            if stop.id < self.error.id && skip.first == Class::Junk {
                // It was read as some token that is tried only where it is expected.
                skip.first = Class::Content;
                skip.cost += Class::Content.cost_to_skip() - Class::Junk.cost_to_skip();
            }
            if skip.pieces > 1 && skip.cost >= self.score {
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
        let Mender { source, budget, .. } = self.mender;
        budget.tick(insertions.len())?;
        let mut tokens = Vec::new();
        let next = source.scan(skip.next, |it| wanted[it.index()], &mut tokens, budget)?;
        let is_at_end = self.mender.is_at_end(next)?;
        // Where tokens depend on the one before, only a trial can tell what comes next.
        let is_plain = match &self.mender.source {
            Source::Text(scanner) => scanner.terminals().is_plain,
            Source::List(_) => true,
        };
        for insertion in insertions {
            let Mender { sets, words, .. } = &*self.mender;
            let is_edit = skip.pieces > 0 || !insertion.terminals.is_empty();
            let leads_on = tokens.iter().any(|token| sets.expects(insertion.set, token.terminal))
                || (is_at_end && insertion.could_end)
                || (!is_plain && skip.pieces <= 1);
            if is_edit && leads_on && words.can_stand_midway(&insertion.terminals) {
                self.consider(skip, insertion)?;
            }
        }
        Ok(())
    }

    fn cost(&self, skip: &Skip, insertion: &Insertion) -> u32 {
        let sum = skip.cost.saturating_add(insertion.cost);
        let (1, Some(span), &[terminal]) = (skip.pieces, &skip.span, &insertion.terminals[..])
        else {
            return sum;
        };
        let class = self.mender.words.classes[terminal];
        let word = self.mender.text.get(span.clone()).unwrap_or_default();
        if self.mender.engine.terminals.literal(terminal).is_some_and(|it| is_misspelt(word, it)) {
            skip.cost.saturating_sub(skip.first.cost_to_skip()) + RESPELLING
        } else if (skip.first, class) == (Class::Content, Class::Keyword) {
            sum - REPLACING_NAME
        } else if skip.first.resembles(class) {
            sum - REPLACING
        } else {
            sum
        }
    }

    fn consider(&mut self, skip: &Skip, insertion: &Insertion) -> Result<(), Limit> {
        let (cost, assumed) = (self.cost(skip, insertion), &insertion.terminals);
        if cost >= self.score {
            return Ok(());
        }
        let Some(edit) = self.mender.edit(skip, assumed)? else { return Ok(()) };
        let place = (edit.to.position, edit.to.set);
        let trial = match self.trials.get(&place) {
            Some(&known) => known,
            None => self.mender.try_edit(&edit)?,
        };
        self.trials.insert(place, trial);
        let replaces_word = (skip.pieces, skip.first, assumed.len()) == (1, Class::Unknown, 1);
        let penalty = self.penalty(trial, skip.pieces > 0 && !replaces_word);
        let score = penalty.map_or(u32::MAX, |penalty| cost.saturating_add(penalty));
        if score < self.score {
            (self.best, self.score) = (Some(edit), score);
        }
        Ok(())
    }

    /// What the next error adds to the score, or `None` if the repair is of no use.
    fn penalty(&self, trial: Trial, skips: bool) -> Option<u32> {
        // A token or two that fit amid skipped text are likely part of the same mess. The longer a
        // mess goes on, the further it pays to look for its end.
        let in_a_mess = |penalty: u32| penalty << self.mender.streak.min(24);
        Some(match trial.tokens {
            _ if trial.clean => 0,
            0 => return None,
            _ if trial.is_cut_short => 15,
            1 if skips => in_a_mess(110),
            2 if skips => in_a_mess(60),
            tokens => ANOTHER_ERROR - tokens as u32,
        })
    }
}

/// Whether `word` is `literal` but for case and a slip or two of the fingers.
fn is_misspelt(word: &str, literal: &str) -> bool {
    if word.len() > 2 * literal.len() {
        return false;
    }
    let (word, literal) = (word.to_lowercase(), literal.to_lowercase());
    let slips = match literal.chars().count() {
        // One other letter would make any short word of another, but a swap is still a slip.
        2 if word.chars().rev().eq(literal.chars()) => 1,
        3 if literal.contains(char::is_alphabetic) => 1,
        length => length / 4,
    };
    strsim::osa_distance(&word, &literal) <= slips
}
