//! Numbers the contexts in which rules begin, and lists what waits in each.

use std::ops::Range;

use hashbrown::hash_map::Entry;

use super::{
    Contents, Debt, ENTRY_BYTES, Items, NamedSet, Sets,
    rows::{Origin, origins_in},
    sequels::{Deferred, Pace},
};
use crate::{
    base::{
        flat::run_of,
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::{Cfg, PredictionId},
};

/// Where to go on once a symbol has been matched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    /// `None` if the symbol completes the root.
    pub then: Option<Items>,
    /// Whether the symbol is the first thing that the rule matches.
    pub is_fresh: bool,
}

/// What an [`Origin`] of some symbol stands for.
#[derive(Clone, Debug)]
pub(super) struct Context {
    pub set: NamedSet,
    /// Its part of [`Sets::moves`] at each [`Pace`], or [`UNKNOWN`] until that has been needed.
    moves: [Range<u32>; 2],
    /// What its leap leaves out.
    deferred: Option<Deferred>,
}

const UNKNOWN: Range<u32> = u32::MAX..u32::MAX;

impl Sets {
    /// The origin of the rules of `symbol` that begin in `set`.
    pub(super) fn origin(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Origin, Limit> {
        let narrowed = self.predictions.narrowed(cfg, self.prediction(set), symbol, budget)?;
        let context = self.part(cfg, set, narrowed, budget)?;
        self.number(cfg, context, symbol, budget)
    }

    /// The number that `symbol` has for one of its contexts.
    #[inline(always)]
    pub(super) fn number(
        &mut self,
        cfg: &Cfg,
        context: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Origin, Limit> {
        let entry = match self.origins.entry((context, symbol)) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(entry) => entry,
        };
        if self.contexts.is_empty() {
            self.contexts.resize_with(cfg.len(), Default::default);
        }
        let fresh = Context { set: context, moves: [UNKNOWN; 2], deferred: None };
        let origin = self.contexts[symbol].push_and_get_key(fresh);
        entry.insert(origin);
        self.spend(ENTRY_BYTES + size_of::<Context>(), budget)?;
        Ok(origin)
    }

    /// The origin of `symbol` in a set from which it has been [stepped over](Self::step_with_items).
    #[inline]
    pub(crate) fn known_origin(&self, set: NamedSet, symbol: CfgSymbol) -> Option<Origin> {
        self.origins.get(&(set, symbol)).copied()
    }

    /// Whether a rule of `symbol` has ever begun.
    pub(crate) fn has_origins(&self, symbol: CfgSymbol) -> bool {
        self.contexts.get(symbol).is_some_and(|contexts| !contexts.is_empty())
    }

    /// The part of `set` that waits for the seeds of a prediction, which are among its own. It has no
    /// debts.
    #[inline]
    pub(super) fn part(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        narrowed: PredictionId,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        if narrowed == self.prediction(set) && self.sets[set].debts.is_none() {
            return Ok(set);
        }
        match self.parts.get(&(set, narrowed)) {
            Some(&known) => Ok(known),
            None => self.add_part(cfg, set, narrowed, budget),
        }
    }

    fn add_part(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        narrowed: PredictionId,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let mut served = std::mem::take(&mut self.served);
        served.clear();
        for &awaited in self.predictions.seeds(narrowed) {
            served.extend(self.begun(set, awaited));
        }
        let part = match self.sets[set].debts {
            None => {
                self.work += served.len();
                let part = self.name(&served, None, narrowed, budget)?;
                self.served = served;
                part
            }
            // Only a context is parted while a draft is under way, so the draft is free.
            Some(debts) => {
                self.served = std::mem::replace(&mut self.draft.waiters, served);
                for index in 0..self.debts[debts].len() {
                    self.pay(cfg, self.debts[debts][index], narrowed, budget)?;
                }
                self.draft.debts.clear();
                self.name_draft(cfg, narrowed, budget)?
            }
        };
        self.spend(ENTRY_BYTES, budget)?;
        self.parts.insert((set, narrowed), part);
        Ok(part)
    }

    /// Adds to the draft those waiters of a debt that wait for the seeds of `wanted`.
    fn pay(
        &mut self,
        cfg: &Cfg,
        Debt { symbol, origins }: Debt,
        wanted: PredictionId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (mut dots, mut listed) = (std::mem::take(&mut self.owed), None);
        let (first, len) = (self.rows.words(origins).0, self.rows.words(origins).1.len());
        for index in 0..len {
            for origin in origins_in(first + index, self.rows.words(origins).1[index]) {
                let Context { set, deferred: Some(deferred), .. } = self.contexts[symbol][origin]
                else {
                    continue;
                };
                if listed.replace(deferred) != Some(deferred) {
                    self.sequels.waiting_for(deferred, self.predictions.seeds(wanted), &mut dots);
                }
                self.work += dots.len();
                budget.tick(1 + dots.len())?;
                for &dot in &dots {
                    let origin = self.origin(cfg, set, cfg.dot(dot).lhs, budget)?;
                    self.draft.waiters.extend(Items::one(dot, origin).waiter(cfg));
                }
            }
        }
        self.owed = dots;
        Ok(())
    }

    /// The moves after `symbol` has been matched from `origin` by a [step](Pace::Step), if it ever has.
    #[inline(always)]
    pub(crate) fn moves(&self, symbol: CfgSymbol, origin: Origin) -> &[Move] {
        let Range { start, end } = self.contexts[symbol][origin].moves[Pace::Step as usize];
        self.moves.get(start as usize..end as usize).unwrap_or_default()
    }

    /// Where the moves lie that follow `symbol` from `origin`, and what they defer.
    #[inline(always)]
    pub(super) fn resolve(
        &mut self,
        cfg: &Cfg,
        symbol: CfgSymbol,
        origin: Origin,
        pace: Pace,
        budget: &mut Budget,
    ) -> Result<(Range<usize>, Option<Deferred>), Limit> {
        if self.contexts[symbol][origin].moves[pace as usize].start == UNKNOWN.start {
            self.add_moves(cfg, symbol, origin, pace, budget)?;
        }
        let Context { moves, deferred, .. } = &self.contexts[symbol][origin];
        let Range { start, end } = moves[pace as usize];
        Ok((start as usize..end as usize, deferred.filter(|_| pace == Pace::Leap)))
    }

    #[inline(never)]
    fn add_moves(
        &mut self,
        cfg: &Cfg,
        symbol: CfgSymbol,
        own: Origin,
        pace: Pace,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (set, first) = (self.contexts[symbol][own].set, self.moves.len());
        let Contents { list, prediction, .. } = self.sets[set];
        let sequel =
            self.sequels.of(cfg, &mut self.predictions, (prediction, symbol, pace), budget)?;
        if sequel.is_awaited {
            let begun = run_of(&self.lists[list], symbol, |waiter| waiter.symbol);
            self.moves.extend(begun.iter().map(|it| Move { then: it.then, is_fresh: false }));
        }
        let mut latest = (symbol, own);
        for index in sequel.steps() {
            let (dot, narrowed) = self.sequels.step(index);
            let lhs = cfg.dot(dot).lhs;
            if self.barred.contains(lhs.index()) {
                continue;
            }
            if lhs == symbol {
                latest = (symbol, own);
            } else if lhs != latest.0 {
                let part = self.part(cfg, set, narrowed, budget)?;
                latest = (lhs, self.number(cfg, part, lhs, budget)?);
            }
            self.moves.push(Move { then: Some(Items::one(dot, latest.1)), is_fresh: true });
        }
        let context = &mut self.contexts[symbol][own];
        context.moves[pace as usize] = first as u32..self.moves.len() as u32;
        context.deferred = context.deferred.or(sequel.deferred);
        self.spend(size_of_val(&self.moves[first..]), budget)
    }
}
