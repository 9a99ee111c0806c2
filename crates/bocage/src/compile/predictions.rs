//! The symbols that may start where some others are awaited, worked out once for each situation.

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

/// Predicted items are never stored. A set holds one bit for each symbol that may start in it, and
/// sets that wait for the same symbols share their bits.
#[derive(Debug, Default)]
pub(crate) struct Predictions {
    seeds: Interner<PredictionId, CfgSymbol>,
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
        let predicted = cfg.left_corners(seeds.iter().copied());
        let word = |bits: &[bool]| bits.iter().rfold(0, |word, &bit| word << 1 | u64::from(bit));
        self.bits.extend(predicted.raw.chunks(64).map(word));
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
