//! Predictions and lookahead, worked out once for each situation that arises and then looked up.

use crate::{
    Limit,
    compile::Cfg,
    flat::{Interner, NONE, reach},
    limits::Budget,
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
        let Predictions { seeds, bits, .. } = &self.predictions;
        seeds.bytes() + size_of_val(&bits[..]) + self.viability.bytes
    }
}

/// Predicted items are never stored. A set holds one bit for each symbol that may start in it, and
/// sets that wait for the same symbols share their bits.
#[derive(Debug, Default)]
pub(super) struct Predictions {
    seeds: Interner<u32>,
    bits: Vec<u64>,
    words: usize,
}

/// The symbols that may start in one set.
#[derive(Clone, Copy)]
pub(crate) struct Prediction<'a>(&'a [u64]);

impl Prediction<'_> {
    #[inline]
    pub fn has(self, symbol: u32) -> bool {
        self.0[symbol as usize / 64] >> (symbol % 64) & 1 != 0
    }
}

impl Predictions {
    /// The number of the prediction that follows from waiting for `seeds`, which are sorted.
    #[inline]
    pub fn of(&mut self, cfg: &Cfg, seeds: &[u32], budget: &mut Budget) -> Result<u32, Limit> {
        if let Some(id) = self.seeds.find(seeds) {
            return Ok(id);
        }
        self.words = cfg.len().div_ceil(64);
        budget.tick(cfg.len() / 16)?;
        budget.reserve(&mut self.bits, self.words)?;
        budget.charge(size_of_val(seeds))?;
        let predicted =
            reach(cfg.len(), seeds.iter().copied(), |at| cfg.corners[at].iter().copied());
        let word = |bits: &[bool]| bits.iter().rfold(0, |word, &bit| word << 1 | u64::from(bit));
        self.bits.extend(predicted.chunks(64).map(word));
        Ok(self.seeds.intern(seeds).0)
    }

    #[inline]
    pub fn get(&self, id: u32) -> Prediction<'_> {
        Prediction(&self.bits[id as usize * self.words..][..self.words])
    }
}

/// For each lookahead seen so far, the flags of every dot.
#[derive(Debug, Default)]
pub(crate) struct Viability {
    tables: Vec<Box<[u8]>>,
    bytes: usize,
}

impl Viability {
    /// Whether lookahead should tell literals apart, which costs a table for each.
    pub fn is_fine(cfg: &Cfg) -> bool {
        cfg.end as usize * cfg.dots.len() < 20_000_000
    }

    /// With `may_stop`, the start symbol may end whatever follows it.
    #[inline]
    pub fn under(
        &mut self,
        lookahead: Lookahead,
        cfg: &Cfg,
        terminals: &Terminals,
        may_stop: bool,
        budget: &mut Budget,
    ) -> Result<&[u8], Limit> {
        let index = lookahead.index();
        if self.tables.get(index).is_none_or(|table| table.is_empty()) {
            budget.charge(cfg.dots.len())?;
            budget.tick(cfg.dots.len())?;
            self.bytes += cfg.dots.len();
            self.tables.resize(self.tables.len().max(index + 1), Box::default());
            let possible = terminals.possible(lookahead, Self::is_fine(cfg));
            let ends = may_stop || matches!(lookahead, Lookahead::END | Lookahead::ANY);
            self.tables[index] = flags(cfg, possible, ends);
        }
        Ok(&self.tables[index])
    }
}

/// The flags of every dot when the next token is one of `possible`, or with `ends` perhaps none.
#[cold]
fn flags(cfg: &Cfg, possible: Vec<u32>, ends: bool) -> Box<[u8]> {
    let starts = reach(cfg.len(), possible, |at| cfg.starts[at].iter().map(|start| start.lhs));
    let mut flags = vec![0; cfg.dots.len()];
    // Backwards through each rule: can the rest of it start with the lookahead, or be nulled?
    let mut nullable = vec![true; cfg.dots.len()];
    let mut followed: Vec<u32> = ends.then_some(cfg.start).into_iter().collect();
    let mut tails = Vec::new();
    for (at, dot) in cfg.dots.iter().enumerate().rev().filter(|(_, dot)| dot.next != NONE) {
        let onward = flags[at + 1] & VIABLE;
        followed.extend((onward != 0).then_some(dot.next));
        tails.extend(nullable[at + 1].then_some((dot.lhs, dot.next)));
        nullable[at] = dot.skippable && nullable[at + 1];
        flags[at] = match (starts[dot.next as usize], dot.skippable) {
            (true, _) => VIABLE | WAITS,
            (false, true) => onward,
            (false, false) => 0,
        };
    }
    let tails = crate::flat::Buckets::new(cfg.len(), tails.iter().copied());
    let followed = reach(cfg.len(), followed, |at| tails[at].iter().copied());
    for ((flags, dot), nullable) in flags.iter_mut().zip(&cfg.dots).zip(nullable) {
        if nullable && followed[dot.lhs as usize] {
            *flags |= VIABLE;
        }
    }
    flags.into()
}
