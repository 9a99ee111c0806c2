//! Predictions and lookahead, worked out once for each situation that arises and then looked up.

use crate::{
    base::{
        flat::{Buckets, reach},
        ids::{self, CfgDot, CfgSymbol, IdSlice, IdVec},
        limits::{Budget, Limit},
    },
    compile::{Cfg, Predictions},
    scan::{Lookahead, Terminals},
};

/// An item with this dot can lead somewhere under the lookahead.
pub(super) const VIABLE: u8 = 1;
/// The symbol after this dot can start with the lookahead.
pub(super) const WAITS: u8 = 2;

/// What the recognizer has learnt about one [`Cfg`]. It carries over from one parse to the next.
#[derive(Debug, Default)]
pub(crate) struct EarleyCache {
    pub(super) predictions: Predictions,
    pub(super) viability: Viability,
}

impl EarleyCache {
    pub fn bytes(&self) -> usize {
        self.predictions.bytes() + self.viability.bytes
    }
}

/// For each lookahead seen so far, the flags of every dot.
#[derive(Debug, Default)]
pub(crate) struct Viability {
    tables: Vec<IdVec<CfgDot, u8>>,
    bytes: usize,
}

impl Viability {
    /// Whether lookahead should tell literals apart, which costs a table for each.
    pub fn tells_literals_apart(cfg: &Cfg) -> bool {
        cfg.end.index() * cfg.dots.len() < 20_000_000
    }

    /// With `may_stop`, the start symbol may end whatever follows it.
    #[inline(always)]
    pub fn under(
        &mut self,
        lookahead: Lookahead,
        cfg: &Cfg,
        terminals: &Terminals,
        may_stop: bool,
        budget: &mut Budget,
    ) -> Result<&IdSlice<CfgDot, u8>, Limit> {
        if self.tables.get(lookahead.index()).is_none_or(|table| table.is_empty()) {
            self.learn(lookahead, cfg, terminals, may_stop, budget)?;
        }
        Ok(&self.tables[lookahead.index()])
    }

    #[cold]
    fn learn(
        &mut self,
        lookahead: Lookahead,
        cfg: &Cfg,
        terminals: &Terminals,
        may_stop: bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let index = lookahead.index();
        let missing = (index + 1).saturating_sub(self.tables.len());
        let bytes = cfg.dots.len() + missing * size_of::<IdVec<CfgDot, u8>>();
        budget.charge(bytes)?;
        budget.tick(cfg.dots.len())?;
        self.bytes += bytes;
        self.tables.resize(self.tables.len() + missing, IdVec::new());
        let possible = terminals.possible(lookahead, Self::tells_literals_apart(cfg));
        let ends = may_stop || matches!(lookahead, Lookahead::END | Lookahead::ANY);
        self.tables[index] = flags(cfg, possible, ends);
        Ok(())
    }
}

/// The flags of every dot when the next token is one of `possible`, or with `ends` perhaps none.
#[cold]
fn flags(cfg: &Cfg, possible: Vec<CfgSymbol>, ends: bool) -> IdVec<CfgDot, u8> {
    let starts = reach(cfg.len(), possible, |at| cfg.starts[at].iter().map(|start| start.lhs));
    let mut flags: IdVec<CfgDot, u8> = ids::filled(0, cfg.dots.len());
    // Backwards through each rule: can the rest of it start with the lookahead, or be nulled?
    let mut nullable: IdVec<CfgDot, bool> = ids::filled(true, cfg.dots.len());
    let mut followed = if ends { vec![cfg.start] } else { Vec::new() };
    let mut tails = Vec::new();
    for (at, dot) in cfg.dots.iter_enumerated().rev() {
        let Some(next) = dot.next else { continue };
        let onward = flags[at + 1] & VIABLE;
        if onward != 0 {
            followed.push(next);
        }
        if nullable[at + 1] {
            tails.push((dot.lhs, next));
        }
        nullable[at] = dot.skippable && nullable[at + 1];
        flags[at] = match (starts[next], dot.skippable) {
            (true, _) => VIABLE | WAITS,
            (false, true) => onward,
            (false, false) => 0,
        };
    }
    let tails = Buckets::new(cfg.len(), tails.iter().copied());
    let followed = reach(cfg.len(), followed, |at| tails[at].iter().copied());
    for ((flags, dot), nullable) in flags.iter_mut().zip(&cfg.dots).zip(nullable) {
        if nullable && followed[dot.lhs] {
            *flags |= VIABLE;
        }
    }
    flags
}
