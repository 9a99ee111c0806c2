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

    /// One of some [`Excerpts`].
    pub(crate) struct ExcerptId;
}

/// What an entry of a hash table is reckoned to take.
const ENTRY_BYTES: usize = 24;

/// Predicted items are never stored. A set holds one bit for each symbol that may start in it, and
/// sets that wait for the same symbols share their bits.
#[derive(Debug, Default)]
pub(crate) struct Predictions {
    seeds: Interner<PredictionId, CfgSymbol>,
    /// The outcomes of [`narrowed`](Self::narrowed) and [`union`](Self::union).
    narrowed: HashMap<(PredictionId, CfgSymbol), PredictionId>,
    unions: HashMap<(PredictionId, PredictionId), PredictionId>,
    /// For some symbols, all that can start with each, itself included, in order.
    holders: HashMap<CfgSymbol, Vec<CfgSymbol>>,
    /// What those have charged.
    remembered: usize,
    bits: Vec<u64>,
    words: usize,
    /// The seeds that are being looked up.
    draft: Vec<CfgSymbol>,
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

    /// The number of the prediction that follows from waiting for `seeds`.
    #[inline]
    pub fn of(
        &mut self,
        cfg: &Cfg,
        seeds: impl Iterator<Item = CfgSymbol>,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        self.draft.clear();
        self.draft.extend(seeds);
        self.draft.sort_unstable();
        self.draft.dedup();
        self.of_draft(cfg, budget)
    }

    fn of_draft(&mut self, cfg: &Cfg, budget: &mut Budget) -> Result<PredictionId, Limit> {
        if let Some(id) = self.seeds.find(&self.draft) {
            return Ok(id);
        }
        let id = self.add_draft(cfg, budget)?;
        let bits = &mut self.bits[id.index() * self.words..];
        let mut is_new = |symbol: &CfgSymbol| {
            let (word, bit) = (&mut bits[symbol.index() / 64], 1 << (symbol.index() % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        self.draft.retain(&mut is_new);
        while let Some(symbol) = self.draft.pop() {
            self.draft.extend(cfg.corners[symbol].iter().copied().filter(&mut is_new));
        }
        Ok(id)
    }

    /// Adds a prediction with the seeds of the draft, and with no bit set.
    fn add_draft(&mut self, cfg: &Cfg, budget: &mut Budget) -> Result<PredictionId, Limit> {
        self.words = cfg.len().div_ceil(64);
        budget.tick(cfg.len() / 16)?;
        budget.reserve(&mut self.bits, self.words)?;
        budget.charge(size_of_val(&self.draft[..]))?;
        self.bits.resize(self.bits.len() + self.words, 0);
        Ok(self.seeds.intern(&self.draft).0)
    }

    /// The prediction that follows from the seeds of both.
    pub fn union(
        &mut self,
        cfg: &Cfg,
        a: PredictionId,
        b: PredictionId,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        if a == b {
            return Ok(a);
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        self.draft.clear();
        self.draft.extend(self.seeds[a].iter().chain(&self.seeds[b]));
        self.draft.sort();
        self.draft.dedup();
        let union = match self.seeds.find(&self.draft) {
            Some(known) => known,
            None => {
                let id = self.add_draft(cfg, budget)?;
                let (older, new) = self.bits.split_at_mut(id.index() * self.words);
                let [a, b] = [a, b].map(|id| &older[id.index() * self.words..]);
                new.iter_mut().zip(a.iter().zip(b)).for_each(|(word, (a, b))| *word = a | b);
                id
            }
        };
        self.unions.insert((a, b), union);
        self.remembered += ENTRY_BYTES;
        budget.charge(ENTRY_BYTES)?;
        Ok(union)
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
        if self.seeds[id].len() == 1 && self.has(id, symbol) {
            return Ok(id);
        }
        match self.narrowed.get(&(id, symbol)) {
            Some(&known) => Ok(known),
            None => self.narrow(cfg, id, symbol, budget),
        }
    }

    fn narrow(
        &mut self,
        cfg: &Cfg,
        id: PredictionId,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        let mut added = ENTRY_BYTES;
        let holders = self.holders.entry(symbol).or_insert_with(|| {
            let holders = holders_of(cfg, symbol);
            added += 2 * ENTRY_BYTES + size_of_val(&holders[..]);
            holders
        });
        let (holders, own) = (&holders[..], &self.seeds[id]);
        let (few, many) = if holders.len() < own.len() { (holders, own) } else { (own, holders) };
        self.draft.clear();
        self.draft.extend(few.iter().filter(|it| many.binary_search(it).is_ok()));
        self.remembered += added;
        budget.charge(added)?;
        budget.tick(few.len() + added / 16)?;
        let narrowed = if self.draft.len() == own.len() { id } else { self.of_draft(cfg, budget)? };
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

/// Some of the predictions of one [`Predictions`], to be kept when that is not.
#[derive(Debug)]
pub(crate) struct Excerpts {
    ids: HashMap<PredictionId, ExcerptId>,
    bits: Vec<u64>,
    words: usize,
}

impl Excerpts {
    /// With room for so many predictions of `cfg`.
    pub fn with_capacity(cfg: &Cfg, room: usize) -> Self {
        let words = cfg.len().div_ceil(64);
        Self { ids: HashMap::with_capacity(room), bits: Vec::with_capacity(room * words), words }
    }

    pub fn add(
        &mut self,
        all: &Predictions,
        id: PredictionId,
        budget: &mut Budget,
    ) -> Result<ExcerptId, Limit> {
        let fresh = ExcerptId::new(self.ids.len());
        let own = *self.ids.entry(id).or_insert(fresh);
        if own == fresh {
            self.bits.extend(all.get(id).0);
            budget.charge(ENTRY_BYTES + size_of::<u64>() * self.words)?;
        }
        Ok(own)
    }

    #[inline(always)]
    pub fn get(&self, id: ExcerptId) -> Prediction<'_> {
        Prediction(&self.bits[id.index() * self.words..])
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
