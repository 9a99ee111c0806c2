//! Makes one set: joins the rows of all that waits for each symbol that is complete.

use super::{
    Items, Move, NamedSet, Nulls, Sets, Waiter,
    rows::{Origin, Row, name_all, origins_in},
};
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol},
        limits::{Budget, Limit},
        lines::Lines,
        vectors::with_widest_vectors,
    },
    compile::Cfg,
};

/// The set that is being made.
#[derive(Debug, Default)]
pub(super) struct Draft {
    /// The origins of each dot that has been reached.
    reached: Lines<CfgDot, u64>,
    /// The origins from which each symbol is complete.
    complete: Lines<CfgSymbol, u64>,
    /// The words of those whose waiters have yet to move on, each with its index.
    agenda: Vec<(CfgSymbol, usize, u64)>,
    has_reached_root: bool,
    /// What has been reached, once nothing more can be.
    pub items: Vec<Items>,
    pub waiters: Vec<Waiter>,
}

/// How far the moves after a symbol are followed.
#[derive(Clone, Copy)]
enum Reach<'a> {
    /// Over nulled symbols and to the ends of the rules of the symbols that pass the test.
    Closure(&'a dyn Fn(CfgSymbol) -> bool),
    /// Through the dots that end a recursion, up to the first that does not.
    Recursion,
}

impl Draft {
    fn reset(&mut self, cfg: &Cfg) {
        self.reached.reset(cfg.dots.len(), None);
        self.complete.reset(cfg.len(), None);
        self.agenda.clear();
        self.has_reached_root = false;
    }

    #[inline(always)]
    fn follow(&mut self, cfg: &Cfg, dot: CfgDot, row: (usize, &[u64]), reach: Reach) {
        match reach {
            Reach::Recursion if cfg.dot(dot).ends_recursion => self.close(cfg.dot(dot).lhs, row),
            Reach::Recursion => _ = self.join(dot, row),
            Reach::Closure(may_close) => {
                for (dot, info) in cfg.onward(dot) {
                    // Origins that a dot has already have gone on from there too.
                    if !(info.next.is_some() || may_close(info.lhs)) || !self.join(dot, row) {
                        break;
                    }
                    if info.next.is_none() {
                        self.close(info.lhs, row);
                    }
                }
            }
        }
    }

    /// Returns whether the dot has gained an origin.
    #[inline(always)]
    fn join(&mut self, dot: CfgDot, (first, words): (usize, &[u64])) -> bool {
        let mut gained = 0;
        for (known, &word) in self.reached.words(dot, first, words.len(), 0).iter_mut().zip(words) {
            gained |= word & !*known;
            *known |= word;
        }
        gained != 0
    }

    #[inline(always)]
    fn close(&mut self, symbol: CfgSymbol, (first, words): (usize, &[u64])) {
        let known = self.complete.words(symbol, first, words.len(), 0);
        if known.iter().zip(words).fold(0, |new, (known, word)| new | word & !known) == 0 {
            return;
        }
        for (index, (known, &word)) in (first..).zip(known.iter_mut().zip(words)) {
            if word & !*known != 0 {
                self.agenda.push((symbol, index, word & !*known));
                *known |= word;
            }
        }
    }
}

impl Sets {
    /// The set of all that follows from `seeds`. Only the rules of symbols that `may_close` do.
    /// Afterwards the draft has the set's items.
    pub(super) fn closure_of(
        &mut self,
        cfg: &Cfg,
        seeds: &[Move],
        may_close: &dyn Fn(CfgSymbol) -> bool,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let mut draft = std::mem::take(&mut self.draft);
        self.spread(cfg, &mut draft, seeds, Reach::Closure(may_close), budget)?;
        draft.items.clear();
        name_all(&draft.reached, &mut self.rows, |dot, origins| {
            draft.items.push(Items { dot, origins })
        });
        draft.waiters.clear();
        draft.waiters.extend(draft.items.iter().filter_map(|items| items.waiter(cfg)));
        if draft.has_reached_root {
            draft.waiters.push(Waiter { symbol: cfg.end, then: None });
        }
        self.draft = draft;
        self.name_draft(cfg, Nulls::Allowed, budget)
    }

    /// The set of the draft's waiters, in the one form that all sets with their futures have.
    pub(super) fn name_draft(
        &mut self,
        cfg: &Cfg,
        nulls: Nulls,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let mut draft = std::mem::take(&mut self.draft);
        let mut waiters = std::mem::take(&mut draft.waiters);
        waiters.sort_unstable();
        waiters.dedup();
        let mut seeds = Vec::new();
        let mut plain = Vec::with_capacity(waiters.len());
        for group in waiters.chunk_by(|a, b| a.symbol == b.symbol) {
            let dot = |waiter: &Waiter| waiter.then.map(|items| items.dot);
            let ends_recursion = group.iter().filter_map(dot).any(|it| cfg.dot(it).ends_recursion);
            if !ends_recursion && group.windows(2).all(|pair| dot(&pair[0]) != dot(&pair[1])) {
                plain.extend_from_slice(group);
                continue;
            }
            seeds.clear();
            seeds.extend(group.iter().map(|waiter| Move { then: waiter.then, is_fresh: false }));
            self.spread(cfg, &mut draft, &seeds, Reach::Recursion, budget)?;
            let (symbol, start) = (group[0].symbol, plain.len());
            plain.extend(draft.has_reached_root.then_some(Waiter { symbol, then: None }));
            name_all(&draft.reached, &mut self.rows, |dot, origins| {
                plain.push(Waiter { symbol, then: Some(Items { dot, origins }) });
            });
            plain[start..].sort_unstable();
        }
        self.work += plain.len();
        draft.waiters = waiters;
        self.draft = draft;
        self.name(cfg, &plain, nulls, budget)
    }

    /// Empties `draft`, and follows `seeds` and all the moves that they lead to.
    fn spread(
        &mut self,
        cfg: &Cfg,
        draft: &mut Draft,
        seeds: &[Move],
        reach: Reach,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        draft.reset(cfg);
        with_widest_vectors(
            #[inline(always)]
            || {
                let mut work = self.follow_all(cfg, draft, seeds, reach);
                loop {
                    self.work += work;
                    budget.tick(std::mem::take(&mut work))?;
                    let Some((symbol, index, word)) = draft.agenda.pop() else { return Ok(()) };
                    for origin in origins_in(index, word) {
                        self.resolve(cfg, symbol, origin, budget)?;
                        work += self.follow_all(cfg, draft, self.moves(symbol, origin), reach);
                    }
                }
            },
        )
    }

    /// Returns the steps that it took. One step joins up to 512 origins.
    #[inline(always)]
    fn follow_all(&self, cfg: &Cfg, draft: &mut Draft, moves: &[Move], reach: Reach) -> usize {
        let mut work = 0;
        for &Move { then, .. } in moves {
            let Some(Items { dot, origins }) = then else {
                draft.has_reached_root = true;
                continue;
            };
            let row = self.rows.words(origins);
            work += 1 + row.1.len() / 8;
            draft.follow(cfg, dot, row, reach);
        }
        work
    }
}

impl Items {
    pub(super) fn one(dot: CfgDot, origin: Origin) -> Self {
        Self { dot, origins: Row::of_one(origin) }
    }

    /// What they are as waiters, unless their rule is complete.
    pub(super) fn waiter(self, cfg: &Cfg) -> Option<Waiter> {
        let symbol = cfg.dot(self.dot).next?;
        Some(Waiter { symbol, then: Some(Self { dot: self.dot + 1, ..self }) })
    }
}
