//! The symbols that may start where some others are awaited, worked out once for each situation.

use hashbrown::HashMap;

use super::Cfg;
use crate::base::{
    flat::Interner,
    ids::{CfgSymbol, IdVec, id_types},
    limits::{Budget, Limit},
};

id_types! {
    /// A [`Prediction`].
    pub(crate) struct PredictionId;
}

/// What an entry of a hash table is reckoned to take.
const ENTRY_BYTES: usize = 24;

/// Predicted items are never stored. A set holds one bit for each symbol that may start in it, and
/// sets that wait for the same symbols share their bits.
#[derive(Debug, Default)]
pub(crate) struct Predictions {
    seeds: Interner<PredictionId, CfgSymbol>,
    /// The outcomes of [`narrowed`](Self::narrowed).
    narrowed: HashMap<(PredictionId, CfgSymbol), PredictionId>,
    /// The prediction that follows from each symbol alone, once it is known.
    of_one: IdVec<CfgSymbol, Option<PredictionId>>,
    bits: Vec<u64>,
    words: usize,
}

/// The symbols that may start in one set.
#[derive(Clone, Copy)]
pub(crate) struct Prediction<'a>(&'a [u64]);

impl Prediction<'_> {
    #[inline]
    pub fn has(self, symbol: CfgSymbol) -> bool {
        self.0[symbol.index() / 64] >> (symbol.index() % 64) & 1 != 0
    }
}

impl Predictions {
    pub fn bytes(&self) -> usize {
        self.seeds.bytes()
            + ENTRY_BYTES * self.narrowed.len()
            + size_of::<PredictionId>() * self.of_one.capacity()
            + size_of::<u64>() * self.bits.capacity()
    }

    /// The number of the prediction that follows from waiting for `seeds`, which are sorted.
    #[inline]
    pub fn of(
        &mut self,
        cfg: &Cfg,
        seeds: &[CfgSymbol],
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        if let Some(id) = self.seeds.find(seeds) {
            return Ok(id);
        }
        self.words = cfg.len().div_ceil(64);
        budget.tick(cfg.len() / 16)?;
        budget.reserve(&mut self.bits, self.words)?;
        budget.charge(size_of_val(seeds))?;
        let first = self.bits.len();
        self.bits.resize(first + self.words, 0);
        let mut pending = seeds.to_vec();
        while let Some(symbol) = pending.pop() {
            let (word, bit) =
                (&mut self.bits[first + symbol.index() / 64], 1 << (symbol.index() % 64));
            if *word & bit == 0 {
                *word |= bit;
                pending.extend(&cfg.corners[symbol]);
            }
        }
        Ok(self.seeds.intern(seeds).0)
    }

    /// As [`of`](Self::of) for one seed, which is the most common case by far.
    #[inline(always)]
    pub fn of_one(
        &mut self,
        cfg: &Cfg,
        seed: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        match self.of_one.get(seed) {
            Some(&Some(id)) => Ok(id),
            _ => self.learn_one(cfg, seed, budget),
        }
    }

    #[cold]
    fn learn_one(
        &mut self,
        cfg: &Cfg,
        seed: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        if self.of_one.is_empty() {
            self.of_one = budget.filled(None, cfg.len())?.into();
        }
        let id = self.of(cfg, &[seed], budget)?;
        self.of_one[seed] = Some(id);
        Ok(id)
    }

    /// The prediction that follows from just those of the seeds of `id` in which `symbol` may start.
    #[inline]
    pub fn narrowed(
        &mut self,
        cfg: &Cfg,
        id: PredictionId,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        if let Some(&known) = self.narrowed.get(&(id, symbol)) {
            return Ok(known);
        }
        budget.tick(self.seeds[id].len())?;
        let mut seeds = Vec::new();
        for index in 0..self.seeds[id].len() {
            let seed = self.seeds[id][index];
            let own = (seed > cfg.end).then(|| self.of_one(cfg, seed, budget)).transpose()?;
            if seed == symbol || own.is_some_and(|own| self.has(own, symbol)) {
                seeds.push(seed);
            }
        }
        let narrowed = self.of(cfg, &seeds, budget)?;
        budget.charge(ENTRY_BYTES)?;
        self.narrowed.insert((id, symbol), narrowed);
        Ok(narrowed)
    }

    /// The symbols that it follows from, in order.
    pub fn seeds(&self, id: PredictionId) -> &[CfgSymbol] {
        &self.seeds[id]
    }

    /// Whether `symbol` may start under a prediction.
    #[inline(always)]
    pub fn has(&self, id: PredictionId, symbol: CfgSymbol) -> bool {
        self.bits[id.index() * self.words + symbol.index() / 64] >> (symbol.index() % 64) & 1 != 0
    }

    #[inline]
    pub fn get(&self, id: PredictionId) -> Prediction<'_> {
        Prediction(&self.bits[id.index() * self.words..][..self.words])
    }
}
