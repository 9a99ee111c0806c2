//! Makes one set: joins the rows of all that waits for each symbol that is complete.

use super::{
    Debt, DebtsId, ENTRY_BYTES, Items, NamedSet, Sets, Waiter,
    rows::{Origin, Row, Rows, origins_in},
    sequels::{Deferred, Pace},
    unions::Unions,
};
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol},
        limits::{Budget, Limit},
        vectors::with_widest_vectors,
    },
    compile::{Cfg, Prediction, PredictionId},
};

/// The set that is being made.
#[derive(Debug, Default)]
pub(super) struct Draft {
    /// The origins of each dot that has been reached.
    reached: Unions<CfgDot>,
    /// The origins from which each symbol is complete.
    complete: Unions<CfgSymbol>,
    /// The words of those whose waiters have yet to move on, each with its index.
    agenda: Vec<(CfgSymbol, u32, u64)>,
    has_reached_root: bool,
    /// The complete symbols whose sequels defer waiters.
    deferring: Vec<(CfgSymbol, Deferred)>,
    /// What has been reached, once nothing more can be.
    pub items: Vec<Items>,
    pub waiters: Vec<Waiter>,
    pub debts: Vec<Debt>,
    /// The same waiters in the form that is named.
    plain: Vec<Waiter>,
}

/// How far the moves after a symbol are followed.
#[derive(Clone, Copy)]
pub(super) enum Reach<'a> {
    /// Over nulled symbols and through the ends of rules.
    Waiters,
    /// The same for the rules of these symbols alone, whose ends are items too.
    Items(Prediction<'a>),
    /// Through the dots that end a recursion, up to the first that does not.
    Recursion,
}

impl Draft {
    pub fn reset(&mut self, cfg: &Cfg) {
        self.reached.reset(cfg.dots.len());
        self.complete.reset(cfg.len());
        self.agenda.clear();
        self.deferring.clear();
        self.has_reached_root = false;
    }

    /// Notes that `symbol` has been matched from these origins.
    #[inline(always)]
    pub fn close(&mut self, symbol: CfgSymbol, origins: Row, rows: &Rows) {
        let Self { complete, agenda, .. } = self;
        complete.gain(symbol, origins, rows, |at, word| agenda.push((symbol, at as u32, word)));
    }

    /// Returns the steps that it took. One step joins up to 512 origins.
    #[inline(always)]
    fn follow_all(
        &mut self,
        cfg: &Cfg,
        thens: impl ExactSizeIterator<Item = Option<Items>>,
        rows: &Rows,
        reach: Reach,
    ) -> usize {
        let mut work = 1 + thens.len();
        for then in thens {
            match then {
                None => self.has_reached_root = true,
                Some(items) => {
                    work += rows.words(items.origins).1.len() / 8;
                    self.follow(cfg, items, rows, reach);
                }
            }
        }
        work
    }

    #[inline(always)]
    fn follow(&mut self, cfg: &Cfg, Items { mut dot, origins }: Items, rows: &Rows, reach: Reach) {
        let symbol = cfg.dot(dot).lhs;
        if let Reach::Recursion = reach {
            if !cfg.dot(dot).ends_recursion {
                self.reached.join(dot, origins, rows);
                return;
            }
        } else {
            while cfg.dot(dot).next.is_some() {
                // Origins that a dot has already have gone on from there too.
                if !self.reached.join(dot, origins, rows) || !cfg.dot(dot).skippable {
                    return;
                }
                dot = dot + 1;
            }
        }
        if let Reach::Items(may_close) = reach
            && !(may_close.has(symbol) && self.reached.join(dot, origins, rows))
        {
            return;
        }
        self.close(symbol, origins, rows);
    }
}

impl Sets {
    /// The set of all that follows from what the draft has. Afterwards that has the set's items.
    pub(super) fn close_draft(
        &mut self,
        cfg: &Cfg,
        reach: Reach,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        self.spread(cfg, reach, budget)?;
        let Self { draft, rows, sequels, predictions, .. } = self;
        let Draft { reached, complete, deferring, items, waiters, debts, .. } = draft;
        items.clear();
        reached.name_all(rows, |dot, origins| items.push(Items { dot, origins }));
        waiters.clear();
        waiters.extend(items.iter().filter_map(|items| items.waiter(cfg)));
        waiters.extend(draft.has_reached_root.then_some(Waiter { symbol: cfg.end, then: None }));

        debts.clear();
        deferring.sort_unstable();
        deferring.dedup();
        for own in deferring.chunk_by(|a, b| a.0 == b.0) {
            let symbol = own[0].0;
            complete.name(symbol, rows, |origins| debts.push(Debt { symbol, origins }));
        }
        let mut prediction = predictions.of(cfg, waiters.iter().map(|it| it.symbol), budget)?;
        for &(_, deferred) in &*deferring {
            prediction = predictions.union(cfg, prediction, sequels.awaited(deferred), budget)?;
        }
        self.name_draft(cfg, prediction, budget)
    }

    /// Makes the draft's debts those of both sets.
    pub(super) fn join_debts(&mut self, cfg: &Cfg, sets: [NamedSet; 2]) {
        let Self { draft, rows, debts, .. } = self;
        draft.reset(cfg);
        for list in sets.into_iter().filter_map(|set| self.sets[set].debts) {
            debts[list].iter().for_each(|it| _ = draft.complete.join(it.symbol, it.origins, rows));
        }
        draft.debts.clear();
        draft.complete.name_all(rows, |symbol, origins| draft.debts.push(Debt { symbol, origins }));
        draft.debts.sort_by_key(|debt| debt.symbol);
    }

    /// The set of the draft's debts and waiters. Those are put in the one form that all lists with
    /// their futures have.
    pub(super) fn name_draft(
        &mut self,
        cfg: &Cfg,
        prediction: PredictionId,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let mut waiters = std::mem::take(&mut self.draft.waiters);
        let mut plain = std::mem::take(&mut self.draft.plain);
        waiters.sort_unstable_by_key(Waiter::place);
        waiters.dedup();
        plain.clear();
        for group in waiters.chunk_by(|a, b| a.symbol == b.symbol) {
            if let [only] = *group
                && only.then.is_none_or(|items| !cfg.dot(items.dot).ends_recursion)
            {
                plain.push(only);
                continue;
            }
            let dot = |waiter: &Waiter| waiter.then.map(|items| items.dot);
            let ends_recursion = group.iter().filter_map(dot).any(|it| cfg.dot(it).ends_recursion);
            if !ends_recursion && group.windows(2).all(|pair| dot(&pair[0]) != dot(&pair[1])) {
                group.iter().for_each(|&waiter| plain.push(waiter));
                continue;
            }
            self.draft.reset(cfg);
            let thens = group.iter().map(|waiter| waiter.then);
            self.work += self.draft.follow_all(cfg, thens, &self.rows, Reach::Recursion);
            self.spread(cfg, Reach::Recursion, budget)?;
            let (symbol, start) = (group[0].symbol, plain.len());
            plain.extend(self.draft.has_reached_root.then_some(Waiter { symbol, then: None }));
            self.draft.reached.name_all(&mut self.rows, |dot, origins| {
                plain.push(Waiter { symbol, then: Some(Items { dot, origins }) });
            });
            plain[start..].sort_by_key(Waiter::place);
        }
        self.work += plain.len();
        let debts = self.name_debts(budget)?;
        let set = self.name(&plain, debts, prediction, budget);
        (self.draft.waiters, self.draft.plain) = (waiters, plain);
        set
    }

    fn name_debts(&mut self, budget: &mut Budget) -> Result<Option<DebtsId>, Limit> {
        if self.draft.debts.is_empty() {
            return Ok(None);
        }
        let (list, is_new) = self.debts.intern(&self.draft.debts);
        if is_new {
            self.spend(ENTRY_BYTES + size_of_val(&self.draft.debts[..]), budget)?;
        }
        Ok(Some(list))
    }

    /// Follows the moves after each symbol that is complete, and all that they lead to.
    fn spread(&mut self, cfg: &Cfg, reach: Reach, budget: &mut Budget) -> Result<(), Limit> {
        let pace = if matches!(reach, Reach::Waiters) { Pace::Leap } else { Pace::Step };
        with_widest_vectors(
            #[inline(always)]
            || {
                while let Some((symbol, index, word)) = self.draft.agenda.pop() {
                    let mut work = 0;
                    for origin in origins_in(index as usize, word) {
                        let (moves, deferred) = self.resolve(cfg, symbol, origin, pace, budget)?;
                        let Self { draft, rows, .. } = self;
                        let thens = self.moves[moves].iter().map(|it| it.then);
                        work += draft.follow_all(cfg, thens, rows, reach);
                        if let Some(deferred) = deferred
                            && draft.deferring.last() != Some(&(symbol, deferred))
                        {
                            draft.deferring.push((symbol, deferred));
                        }
                    }
                    self.work += work;
                    budget.tick(work)?;
                }
                Ok(())
            },
        )
    }
}

impl Items {
    pub(super) fn one(dot: CfgDot, origin: Origin) -> Self {
        Self { dot, origins: Row::of_one(origin) }
    }

    /// What they are as waiters, unless their rule is complete.
    pub(super) fn waiter(self, cfg: &Cfg) -> Option<Waiter> {
        let info = cfg.dot(self.dot);
        Some(Waiter { symbol: info.next?, then: Some(Self { dot: info.after, ..self }) })
    }
}
