//! Numbers the contexts in which rules begin, and lists what waits in each.

use std::ops::Range;

use super::{Contents, ENTRY_BYTES, Items, NamedSet, Nulls, Sets, rows::Origin};
use crate::{
    base::{
        flat::run_of,
        ids::{CfgDot, CfgSymbol},
        limits::{Budget, Limit},
    },
    compile::Cfg,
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
    /// Its part of [`Sets::moves`]. It is empty until the symbol has been complete from here.
    moves: Range<u32>,
}

impl Sets {
    /// The origin of the rules of `symbol` that begin in `set`.
    pub(crate) fn origin(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Origin, Limit> {
        if let Some(known) = self.known_origin(set, symbol) {
            return Ok(known);
        }
        let context = self.context(cfg, set, symbol, budget)?;
        self.contexts.resize_with(cfg.len(), Default::default);
        let contexts = &mut self.contexts[symbol];
        let fresh = || contexts.push_and_get_key(Context { set: context, moves: 0..0 });
        let origin = *self.origins.entry((context, symbol)).or_insert_with(fresh);
        if context != set {
            self.origins.insert((set, symbol), origin);
        }
        self.spend(2 * ENTRY_BYTES, budget)?;
        Ok(origin)
    }

    /// As [`origin`](Self::origin), if that has been asked for.
    #[inline]
    pub(crate) fn known_origin(&self, set: NamedSet, symbol: CfgSymbol) -> Option<Origin> {
        self.origins.get(&(set, symbol)).copied()
    }

    /// Whether a rule of `symbol` has ever begun.
    pub(crate) fn has_origins(&self, symbol: CfgSymbol) -> bool {
        self.contexts.get(symbol).is_some_and(|contexts| !contexts.is_empty())
    }

    /// The part of `set` that matters to a rule of `symbol` which begins there.
    fn context(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let Contents { list, prediction, nulls } = self.sets[set];
        let narrowed = self.predictions.narrowed(cfg, prediction, symbol, budget)?;
        if narrowed == prediction {
            return Ok(set);
        }
        if let Some(&known) = self.parts.get(&(set, narrowed)) {
            return Ok(known);
        }
        let mut served = Vec::new();
        for &awaited in self.predictions.seeds(narrowed) {
            served.extend(run_of(&self.lists[list], awaited, |waiter| waiter.symbol));
        }
        self.work += served.len();
        let part = self.name(cfg, &served, nulls, budget)?;
        self.spend(ENTRY_BYTES, budget)?;
        self.parts.insert((set, narrowed), part);
        Ok(part)
    }

    /// The moves after `symbol` has been matched from `origin`, if it ever has.
    #[inline(always)]
    pub(crate) fn moves(&self, symbol: CfgSymbol, origin: Origin) -> &[Move] {
        let Range { start, end } = self.contexts[symbol][origin].moves;
        &self.moves[start as usize..end as usize]
    }

    /// Makes sure that [`moves`](Self::moves) knows these.
    #[inline(always)]
    pub(crate) fn resolve(
        &mut self,
        cfg: &Cfg,
        symbol: CfgSymbol,
        origin: Origin,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        match self.contexts[symbol][origin].moves.is_empty() {
            true => self.add_moves(cfg, symbol, origin, budget),
            false => Ok(()),
        }
    }

    #[inline(never)]
    fn add_moves(
        &mut self,
        cfg: &Cfg,
        symbol: CfgSymbol,
        origin: Origin,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut moves = std::mem::take(&mut self.moves);
        let start = moves.len();
        let outcome =
            self.list_moves(cfg, self.contexts[symbol][origin].set, symbol, &mut moves, budget);
        self.moves = moves;
        outcome?;
        self.contexts[symbol][origin].moves = start as u32..self.moves.len() as u32;
        self.spend(size_of_val(&self.moves[start..]), budget)
    }

    /// Appends the moves after `symbol` has been matched from `set`.
    pub(super) fn list_moves(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
        moves: &mut Vec<Move>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let begun = run_of(self.begun(set), symbol, |waiter| waiter.symbol);
        moves.extend(begun.iter().map(|waiter| Move { then: waiter.then, is_fresh: false }));
        for start in &cfg.starts[symbol] {
            if self.may_begin(cfg, set, start.dot) {
                let origin = self.origin(cfg, set, start.lhs, budget)?;
                moves.push(Move { then: Some(Items::one(start.dot, origin)), is_fresh: true });
            }
        }
        Ok(())
    }

    /// Whether a rule may begin in `set` by taking the symbol before `dot`.
    #[inline]
    pub(super) fn may_begin(&self, cfg: &Cfg, set: NamedSet, dot: CfgDot) -> bool {
        let is_first_slot = || dot.index() == 1 || cfg.dot(dot - 2).next.is_none();
        self.expects(set, cfg.dot(dot).lhs)
            && !self.barred.contains(cfg.dot(dot).lhs.index())
            && (self.sets[set].nulls == Nulls::Allowed || is_first_slot())
    }
}
