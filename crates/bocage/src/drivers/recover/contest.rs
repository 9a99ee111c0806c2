//! Tries edits, and keeps the one after which the input goes on best.
//!
//! Each is read on to the next error or the end. An edit's score is its cost, and more if another
//! error follows soon. That error may be one of the input's own. But if a rival reads through it,
//! the edit has caused it, and loses unless the rival costs far more. So after `for i in`, to assume
//! `(` loses to `Name :`, however many lines it first gets through.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{
    Goal, Mender, Source, Trial,
    insertions::{Extent, Insertions},
    mender::Edit,
    trial::Trials,
    words::{Class, Skip},
};
use crate::{
    base::{
        ids::{CfgSymbol, IdVec},
        limits::Limit,
    },
    engines::{reader::Input, sets::NamedSet},
    scan::Position,
};

/// One token in place of a similar one is a single slip, so it costs this much less than its two halves.
const REPLACING: u32 = 10;
/// The same for a keyword in place of a name, which is how a keyword of another language reads.
const REPLACING_NAME: u32 = 16;
/// The penalty for another error soon after, less one for each token before that.
const ANOTHER_ERROR: u32 = 30;
/// The penalty for an error that a rival reads through, by at least so many tokens.
const CAUSED_ERROR: u32 = 80;
const THROUGH: usize = 4;
/// How much of a token must read as other tokens, to show that it should have ended sooner.
const FREED_BYTES: usize = 64;
/// The items and tokens that a round may handle, besides a few times those of the longest trial.
const ROUND_WORK: usize = 150_000;
const LONG_TRIALS: usize = 3;
/// The same for each piece that is skipped.
const PIECE_WORK: usize = 200;

/// What the tokens that an offer looks for cost.
#[derive(Clone, Copy)]
pub(super) struct Price {
    pub divisor: u32,
    /// A terminal that must be among them.
    pub needs: Option<CfgSymbol>,
}

impl Price {
    pub const FULL: Self = Self { divisor: 1, needs: None };
    /// Where something is surely missing, it matters little how much.
    pub const LOW: Self = Self { divisor: 6, needs: None };
}

struct Entry {
    edit: Edit,
    score: u32,
    trial: Trial,
    is_small: bool,
}

impl Entry {
    fn score_beside(&self, rival: &Self) -> u32 {
        let (own, other) = (self.trial, rival.trial);
        let is_to_blame = !own.is_finished
            && rival.edit.to.position < own.position
            && (rival.edit.skipped.is_empty() || rival.edit.skipped.end < own.end)
            && (other.is_finished
                || other.is_clean()
                    && other.tokens >= own.tokens + THROUGH
                    && other.position > own.position);
        self.score.saturating_add(if is_to_blame { CAUSED_ERROR } else { 0 })
    }
}

pub(super) struct Contest<'c, 'r> {
    pub mender: &'c mut Mender<'r>,
    best: Option<Entry>,
    trials: Trials,
    /// From a set by so many tokens, with the most that they were allowed to cost.
    insertions: HashMap<(NamedSet, u32), (u64, Rc<Insertions>)>,
    /// For some terminals, the symbols that can start with one of them.
    starting: HashMap<Vec<CfgSymbol>, IdVec<CfgSymbol, bool>>,
    /// The work of all but the sets and trials, and the sum at which the round ends.
    own_work: usize,
    most_work: usize,
    longest_trial: usize,
}

impl<'c, 'r> Contest<'c, 'r> {
    pub fn new(mender: &'c mut Mender<'r>) -> Self {
        Self {
            most_work: mender.sets.work() + ROUND_WORK,
            mender,
            best: None,
            trials: Trials::default(),
            insertions: HashMap::new(),
            starting: HashMap::new(),
            own_work: 0,
            longest_trial: 0,
        }
    }

    pub fn next_round(&mut self) {
        self.most_work = self.work() + ROUND_WORK;
    }

    pub fn allow_for_piece(&mut self) {
        self.most_work += PIECE_WORK;
    }

    pub fn into_best(self) -> Option<Edit> {
        self.best.map(|best| best.edit)
    }

    /// Drops the best edit so far, so that a dearer one may win.
    pub fn start_over(&mut self) {
        self.best = None;
    }

    pub fn has_clean_edit(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.trial.is_clean())
    }

    /// Whether an edit of this cost could still win.
    pub fn is_open_to(&self, cost: u32) -> bool {
        self.losing_cost().is_none_or(|losing| cost < losing)
    }

    /// The least cost at which no edit can win.
    fn losing_cost(&self) -> Option<u32> {
        let best = self.best.as_ref()?;
        Some(best.score.saturating_add(if best.trial.is_finished { 0 } else { CAUSED_ERROR }))
    }

    fn work(&self) -> usize {
        self.own_work + self.trials.work + self.mender.sets.work()
    }

    fn is_spent(&self) -> bool {
        self.work() > self.most_work + LONG_TRIALS * self.longest_trial
    }

    /// Tries to make `skip`, assume `head` for nothing, and then go on with the input: at once, or
    /// after one to so many more `tokens` at this `price`.
    pub fn offer(
        &mut self,
        skip: &Skip,
        head: &[CfgSymbol],
        tokens: u32,
        price: Price,
    ) -> Result<(), Limit> {
        let least = tokens.min(2) * Class::Separator.cost_to_assume() / price.divisor;
        let rebate = if skip.pieces == 1 && tokens == 1 { REPLACING_NAME } else { 0 };
        // A plain skip is the last resort, so the lack of work never bars one.
        let is_barred = self.is_spent() && (tokens > 0 || !head.is_empty() || self.best.is_some());
        if is_barred || !self.is_open_to(skip.cost.saturating_add(least).saturating_sub(rebate)) {
            return Ok(());
        }
        let next = self.mender.terminals_after(skip)?;
        let Some(set) = self.mender.set_after(skip.from.set, head)? else { return Ok(()) };
        let Mender { sets, reader, goal, .. } = &*self.mender;
        let cfg = reader.settings.cfg;
        if tokens == 0 {
            let can_end = *goal == Goal::Prefix || skip.from.accepts;
            let leads_on = |&it: &CfgSymbol| sets.expects(set, it) || it == cfg.end && can_end;
            let is_edit = skip.pieces > 0 && next.iter().any(leads_on);
            return if is_edit { self.consider(skip, head, skip.cost) } else { Ok(()) };
        }
        if next.is_empty() {
            return Ok(());
        }
        let most = self.losing_cost().map_or(u64::MAX, |losing| {
            let spare = losing.saturating_add(rebate).saturating_sub(skip.cost);
            u64::from(spare) * u64::from(price.divisor)
        });
        let insertions = self.insertions(set, tokens, most)?;
        let starting = self.starting.entry(next).or_insert_with_key(|next| {
            self.own_work += cfg.len() / 8;
            cfg.starting_with(next.iter().copied())
        });
        self.own_work += insertions.landings.len() / 8;
        let mut paths: Vec<_> =
            insertions.landings.iter().filter(|it| starting[it.1]).map(|it| it.0).collect();
        paths.dedup();
        let mut edits = Vec::new();
        for path in paths {
            let cost = skip.cost.saturating_add(insertions.cost(path) as u32 / price.divisor);
            if !self.is_open_to(cost.saturating_sub(rebate)) {
                break;
            }
            let more = insertions.terminals(path, usize::MAX);
            if price.needs.is_none_or(|needed| more.contains(&needed)) {
                let rebate = rebate.min(self.rebate(skip, head, &more));
                edits.push((
                    cost.saturating_sub(rebate),
                    insertions.cost(path),
                    [head, &more].concat(),
                ));
            }
        }
        self.own_work += edits.len();
        edits.sort_unstable();
        edits.dedup();
        for (cost, _, assumed) in edits {
            if !self.is_spent() && self.is_open_to(cost) {
                self.consider(skip, &assumed, cost)?;
            }
        }
        Ok(())
    }

    fn insertions(
        &mut self,
        set: NamedSet,
        tokens: u32,
        cost: u64,
    ) -> Result<Rc<Insertions>, Limit> {
        if let Some((_, known)) = self.insertions.get(&(set, tokens)).filter(|it| it.0 >= cost) {
            return Ok(Rc::clone(known));
        }
        let found = Rc::new(self.mender.insertions(set, Extent::Near { tokens, cost })?);
        self.own_work += found.work;
        self.insertions.insert((set, tokens), (cost, Rc::clone(&found)));
        Ok(found)
    }

    /// How much less it costs if the one skipped piece was written for the one terminal in `more`.
    fn rebate(&self, skip: &Skip, head: &[CfgSymbol], more: &[CfgSymbol]) -> u32 {
        let class = self.mender.words.classes[more[0]];
        match skip.span {
            Some(_) if !head.is_empty() => 0,
            Some(_) if (skip.first, class) == (Class::Content, Class::Keyword) => REPLACING_NAME,
            Some(_) if skip.first.resembles(class) => REPLACING,
            _ => 0,
        }
    }

    fn consider(&mut self, skip: &Skip, assumed: &[CfgSymbol], cost: u32) -> Result<(), Limit> {
        let classes = &self.mender.words.classes;
        let is_small = assumed.iter().all(|&it| classes[it].is_small())
            && (skip.pieces == 0 || skip.pieces == 1 && skip.first.is_small());
        // Two small edits do not differ in what happens far away.
        let is_as_good =
            |best: &Entry| best.is_small && best.trial.is_clean() && best.score <= cost;
        if is_small && self.best.as_ref().is_some_and(is_as_good) {
            return Ok(());
        }
        let before = self.work();
        // A new set takes time for each symbol of the grammar.
        self.own_work += 1 + self.mender.reader.settings.cfg.len() / 8;
        let Some(edit) = self.mender.edit(skip, assumed)? else { return Ok(()) };
        let trial = self.mender.try_edit(&edit, Some(&mut self.trials))?;
        if trial.is_clean() {
            self.longest_trial = self.longest_trial.max(self.work() - before);
        }
        // A token that ran past its end may have hidden other errors, which come before this one.
        let has_freed_text = skip.from.id < self.mender.reader.here.id
            && skip.first == Class::Junk
            && !edit.skipped.is_empty()
            && trial.end >= edit.skipped.end + FREED_BYTES;
        let replaces_word = (skip.pieces, skip.first, assumed.len()) == (1, Class::Unknown, 1);
        let is_in_mess = skip.span.is_some() && !replaces_word;
        // A token or two that fit amid skipped text are likely part of the same mess. The longer a
        // mess goes on, the further it pays to look for its end.
        let penalty = match trial.tokens {
            _ if trial.is_clean() => 0,
            0 if has_freed_text => ANOTHER_ERROR - 5,
            0 => return Ok(()),
            _ if trial.is_cut_short => 15,
            1 if is_in_mess => 110 << self.mender.streak.min(24),
            2 if is_in_mess => 60 << self.mender.streak.min(24),
            tokens => ANOTHER_ERROR - tokens as u32,
        };
        let entry = Entry { edit, score: cost.saturating_add(penalty), trial, is_small };
        if self
            .best
            .as_ref()
            .is_none_or(|best| entry.score_beside(best) < best.score_beside(&entry))
        {
            self.best = Some(entry);
        }
        Ok(())
    }
}

impl Mender<'_> {
    /// The terminals that may come after `skip`, whatever is assumed there, or the end of the input.
    fn terminals_after(&mut self, skip: &Skip) -> Result<Vec<CfgSymbol>, Limit> {
        let Self { source, budget, words, .. } = self;
        let (mut places, mut terminals, mut tokens) = (vec![skip.next], Vec::new(), Vec::new());
        if let Source::Text(scanner) = source
            && !scanner.terminals().is_plain
        {
            // An assumed token lets an `immediate` one follow, and a bracket switches line ends.
            places.push(scanner.glued(skip.next, budget)?);
            places.push(Position::at(scanner.layout_end(skip.next.offset(), budget)?));
            let end = skip.span.as_ref().map_or(skip.from.previous_end as usize, |span| span.end);
            places.push(scanner.rescan_layout(Position::at(end), end, budget)?);
            places.dedup();
        }
        for at in places {
            let is_used = |terminal| words.is_used[terminal];
            let at = source.scan(at, is_used, &mut tokens, budget)?;
            terminals.extend(tokens.iter().map(|token| token.terminal));
            if source.is_end(at) {
                terminals.push(self.reader.settings.cfg.end);
            }
        }
        terminals.sort_unstable();
        terminals.dedup();
        Ok(terminals)
    }
}
