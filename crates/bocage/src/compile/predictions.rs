//! The symbols that may start where some others are awaited, worked out once for each situation.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::Cfg;
use crate::base::{
    flat::Interner,
    ids::{CfgSymbol, id_types},
    limits::{Budget, Limit},
};

id_types! {
    /// A [`Prediction`].
    pub(crate) struct PredictionId;
}

/// What an entry of a hash table is reckoned to take.
const ENTRY_BYTES: usize = 24;
/// Comparing so many symbols again costs little more than remembering the outcome.
const FEW_SYMBOLS: usize = 8;

/// Predicted items are never stored. A set holds one bit for each symbol that may start in it, and
/// sets that wait for the same symbols share their bits.
#[derive(Debug, Default)]
pub(crate) struct Predictions {
    seeds: Interner<PredictionId, CfgSymbol>,
    /// The outcomes of [`narrowed`](Self::narrowed) that took long.
    narrowed: HashMap<(PredictionId, CfgSymbol), PredictionId>,
    /// For some symbols, all that can start with each, itself included, in order.
    holders: HashMap<CfgSymbol, Vec<CfgSymbol>>,
    /// What those two have charged.
    remembered: usize,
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
        self.seeds.bytes() + self.remembered + size_of::<u64>() * self.bits.capacity()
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

    /// Its own number for a prediction of `others`, which are over the same grammar.
    pub fn copy(
        &mut self,
        others: &Self,
        id: PredictionId,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        let (own, is_new) = self.seeds.intern(others.seeds(id));
        if is_new {
            self.words = others.words;
            budget.charge(size_of_val(others.seeds(id)))?;
            budget.reserve(&mut self.bits, self.words)?;
            self.bits.extend(others.get(id).0);
        }
        Ok(own)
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
        let mut added = 0;
        let holders = self.holders.entry(symbol).or_insert_with(|| {
            let holders = holders_of(cfg, symbol);
            added += 2 * ENTRY_BYTES + size_of_val(&holders[..]);
            holders
        });
        let (holders, own) = (&holders[..], &self.seeds[id]);
        let (few, many) = if holders.len() < own.len() { (holders, own) } else { (own, holders) };
        let work = few.len();
        let seeds: Vec<_> =
            few.iter().copied().filter(|it| many.binary_search(it).is_ok()).collect();
        let narrowed = self.of(cfg, &seeds, budget)?;
        if work > FEW_SYMBOLS {
            self.narrowed.insert((id, symbol), narrowed);
            added += ENTRY_BYTES;
        }
        self.remembered += added;
        budget.charge(added)?;
        budget.tick(work + added / 16)?;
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

/// The symbols that can start with `symbol`, and that itself, in order.
fn holders_of(cfg: &Cfg, symbol: CfgSymbol) -> Vec<CfgSymbol> {
    let mut seen = FixedBitSet::with_capacity(cfg.len());
    seen.insert(symbol.index());
    let mut holders = vec![symbol];
    let mut next = 0;
    while let Some(&inner) = holders.get(next) {
        let outer = cfg.starts[inner].iter().map(|start| start.lhs);
        holders.extend(outer.filter(|&outer| !seen.put(outer.index())));
        next += 1;
    }
    holders.sort_unstable();
    holders
}
