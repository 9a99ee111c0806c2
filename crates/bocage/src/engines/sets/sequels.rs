//! What comes of a symbol among the rules that begin with it, worked out once for each prediction.
//!
//! Take `Sum: Sum '+' Product | Product; Product: Product '*' 'n' | 'n';` where a `Sum` is awaited.
//! An `n` makes a `Product` and that a `Sum`, whatever awaits the sum. So its sequel goes straight to
//! the end of `Sum`, and has two waiters on the way, for `*` and `+`.
//!
//! A language has dozens of such levels, and the next token wants one of their waiters. So a sequel
//! with many of them *defers* them. A set notes only the symbol and its origins, and those that are
//! wanted are made for a context.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::ENTRY_BYTES;
use crate::{
    base::{
        flat::{Interner, run_of},
        ids::{CfgDot, CfgSymbol, IdVec, id_types},
        limits::{Budget, Limit},
    },
    compile::{Cfg, PredictionId, Predictions},
};

id_types! {
    /// The waiters that a sequel defers, as symbols and the dots before them, in order.
    pub(super) struct Deferred;
}

/// Making this many waiters at once costs less than deferring them.
const FEW_WAITERS: usize = 3;

/// How far a sequel goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pace {
    /// Into the rules that the symbol begins.
    Step,
    /// On through those that it is all of, up to the symbols that are awaited.
    Leap,
}

/// A prediction, a symbol to which it has been narrowed, and how far to go.
type Key = (PredictionId, CfgSymbol, Pace);

#[derive(Clone, Copy, Debug)]
pub(super) struct Sequel {
    /// Whether the symbol is one of the prediction's seeds.
    pub is_awaited: bool,
    first: u32,
    end: u32,
    pub deferred: Option<Deferred>,
}

impl Sequel {
    /// The indexes of its [steps](Sequels::step).
    #[inline]
    pub fn steps(self) -> Range<usize> {
        self.first as usize..self.end as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct Sequels {
    known: HashMap<Key, Sequel>,
    steps: Vec<(CfgDot, PredictionId)>,
    deferred: Interner<Deferred, (CfgSymbol, CfgDot)>,
    awaited: IdVec<Deferred, PredictionId>,
    /// The symbols of all the rules that have begun.
    pub begun: FixedBitSet,
    bytes: usize,

    // What the latest walk has met.
    dots: Vec<CfgDot>,
    waiters: Vec<(CfgSymbol, CfgDot)>,
    passed: Vec<CfgSymbol>,
    is_passed: FixedBitSet,
}

impl Sequels {
    /// What it has charged to budgets.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub fn of(
        &mut self,
        cfg: &Cfg,
        predictions: &mut Predictions,
        key: Key,
        budget: &mut Budget,
    ) -> Result<Sequel, Limit> {
        match self.known.get(&key) {
            Some(&known) => Ok(known),
            None => self.add(cfg, predictions, key, budget),
        }
    }

    /// A dot to go on from, and the prediction that is narrowed to the symbol of its rule.
    #[inline(always)]
    pub fn step(&self, index: usize) -> (CfgDot, PredictionId) {
        self.steps[index]
    }

    /// The prediction that follows from deferred waiters.
    pub fn awaited(&self, deferred: Deferred) -> PredictionId {
        self.awaited[deferred]
    }

    /// Lists the dots of those deferred waiters that wait for one of `symbols`.
    pub fn waiting_for(&self, deferred: Deferred, symbols: &[CfgSymbol], dots: &mut Vec<CfgDot>) {
        dots.clear();
        for &symbol in symbols {
            dots.extend(run_of(&self.deferred[deferred], symbol, |it| it.0).iter().map(|it| it.1));
        }
    }

    #[inline(never)]
    fn add(
        &mut self,
        cfg: &Cfg,
        predictions: &mut Predictions,
        key @ (id, symbol, pace): Key,
        budget: &mut Budget,
    ) -> Result<Sequel, Limit> {
        self.walk(cfg, predictions, key, pace == Pace::Leap, budget)?;
        if (1..=FEW_WAITERS).contains(&self.waiters.len()) {
            self.walk(cfg, predictions, key, false, budget)?;
        }
        let first = self.steps.len();
        for &dot in &self.dots {
            self.steps.push((dot, predictions.narrowed(cfg, id, cfg.dot(dot).lhs, budget)?));
        }
        let mut bytes = ENTRY_BYTES + size_of_val(&self.steps[first..]);
        let mut deferred = None;
        if !self.waiters.is_empty() {
            self.waiters.sort_unstable_by_key(|(symbol, dot)| symbol.index() << 32 | dot.index());
            deferred = self.deferred.find(&self.waiters);
            if deferred.is_none() {
                self.awaited.push(predictions.of(
                    cfg,
                    self.waiters.iter().map(|it| it.0),
                    budget,
                )?);
                deferred = Some(self.deferred.intern(&self.waiters).0);
                bytes += ENTRY_BYTES + size_of_val(&self.waiters[..]);
            }
        }
        let is_awaited = predictions.seeds(id).binary_search(&symbol).is_ok();
        let sequel =
            Sequel { is_awaited, first: first as u32, end: self.steps.len() as u32, deferred };
        self.known.insert(key, sequel);
        self.bytes += bytes;
        budget.charge(bytes)?;
        Ok(sequel)
    }

    /// Lists the dots to go on from. If it `defers`, those that wait are listed apart.
    fn walk(
        &mut self,
        cfg: &Cfg,
        predictions: &Predictions,
        (id, symbol, pace): Key,
        defers: bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Self { dots, waiters, passed, is_passed, begun, .. } = self;
        dots.clear();
        waiters.clear();
        begun.grow(cfg.len());
        is_passed.grow(cfg.len());
        passed.drain(..).for_each(|symbol| is_passed.remove(symbol.index()));
        passed.push(symbol);
        is_passed.insert(symbol.index());
        let (expected, seeds) = (predictions.get(id), predictions.seeds(id));
        let mut next = 0;
        while let Some(&complete) = passed.get(next) {
            next += 1;
            budget.tick(cfg.starts[complete].len())?;
            'rules: for start in cfg.starts[complete].iter().filter(|it| expected.has(it.lhs)) {
                begun.insert(start.lhs.index());
                let mut dot = start.dot;
                while let Some(awaited) = cfg.dot(dot).next.filter(|_| defers) {
                    waiters.push((awaited, dot));
                    if !cfg.dot(dot).skippable {
                        continue 'rules;
                    }
                    dot = dot + 1;
                }
                if cfg.dot(dot).next.is_some()
                    || pace == Pace::Step
                    || seeds.binary_search(&start.lhs).is_ok()
                {
                    dots.push(dot);
                } else if !is_passed.put(start.lhs.index()) {
                    passed.push(start.lhs);
                }
            }
        }
        Ok(())
    }
}
