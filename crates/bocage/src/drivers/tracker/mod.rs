//! Follows tokens that a reader has taken, to tell what has been matched so far, and from where.
//!
//! To take or refuse a token, a reader needs to know only what may come next. A feed's events and
//! the [`open_rules`] also need to know where rules began. The tracker is an Earley recognizer that
//! keeps just that, with no forest, and it runs only when asked.
//!
//! Two things keep it linear where the plain parse is, and neither hides a match: [`chains`] for
//! right recursion, and [`contexts`] for repetitions that can be split in many ways.

mod chains;
mod contexts;
mod open_rules;

use bocage_grammar::{Grammar, SymbolId};
use chains::Chains;
use contexts::Contexts;
use hashbrown::{HashMap, HashSet};
pub use open_rules::OpenRule;
pub(crate) use open_rules::RuleChart;

use crate::{
    base::{
        flat::run_of,
        ids::{CfgDot, CfgSymbol, IdVec, SetId},
        limits::{Budget, Limit},
    },
    compile::{Cfg, Prediction, PredictionId, Predictions},
};

/// A rule that has come as far as `dot` from the set `origin`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Prefix {
    dot: CfgDot,
    origin: SetId,
}

/// A rule that has matched something and waits for `symbol`, and what it becomes after that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Waiter {
    symbol: CfgSymbol,
    then: Prefix,
}

#[derive(Clone, Copy)]
struct Set {
    /// Its waiters lie from here to the next set's, in order.
    first_waiter: u32,
    prediction: PredictionId,
}

/// The finished Earley sets.
#[derive(Default)]
struct Chart {
    sets: IdVec<SetId, Set>,
    waiters: Vec<Waiter>,
    predictions: Predictions,
}

impl Chart {
    fn prediction(&self, set: SetId) -> Prediction<'_> {
        self.predictions.get(self.sets[set].prediction)
    }

    /// What becomes of the rules that began before `set`, once `symbol` is matched from there.
    fn begun(&self, set: SetId, symbol: CfgSymbol) -> impl Iterator<Item = Prefix> {
        let end = self.sets.get(set + 1).map_or(self.waiters.len(), |s| s.first_waiter as usize);
        let waiters = &self.waiters[self.sets[set].first_waiter as usize..end];
        run_of(waiters, symbol, |waiter| waiter.symbol).iter().map(|waiter| waiter.then)
    }

    /// The same for the rules that `symbol` would be the first of.
    fn predicted(&self, cfg: &Cfg, set: SetId, symbol: CfgSymbol) -> impl Iterator<Item = Prefix> {
        let prediction = self.prediction(set);
        let starts = cfg.starts[symbol].iter().filter(move |start| prediction.has(start.lhs));
        starts.map(move |start| Prefix { dot: start.dot, origin: set })
    }

    /// What becomes of all the rules that wait for `symbol` in `set`.
    fn waiting(&self, cfg: &Cfg, set: SetId, symbol: CfgSymbol) -> impl Iterator<Item = Prefix> {
        self.begun(set, symbol).chain(self.predicted(cfg, set, symbol))
    }
}

/// The sets between which a symbol matched.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub from: SetId,
    pub to: SetId,
}

#[derive(Default)]
pub(super) struct Tracker {
    chart: Chart,
    chains: Chains,
    contexts: Contexts,
    /// For each of the user's symbols, the longest of the matches that end last.
    last_matches: Vec<Option<Match>>,
    /// For each of the user's symbols, the last set in which it is known to be nulled.
    nulled_in: Vec<Option<SetId>>,
    /// Symbols that are nulled in the newest set and have yet to be marked so.
    unmarked_nulls: Vec<SymbolId>,
    /// The symbols that may be nulled at the start of a predicted rule.
    leading_nulls: HashMap<PredictionId, Vec<SymbolId>>,
    /// While a set is being built: the items yet to be looked at, those that have been, and the
    /// waiters among them.
    agenda: Vec<Prefix>,
    seen: HashSet<Prefix>,
    fresh: Vec<Waiter>,
    seeds: Vec<CfgSymbol>,
}

impl Tracker {
    /// A tracker with no set yet.
    pub fn new(grammar: &Grammar) -> Self {
        let symbols = grammar.symbols().len();
        Self {
            last_matches: vec![None; symbols],
            nulled_in: vec![None; symbols],
            ..Self::default()
        }
    }

    /// The id that the next set will get.
    pub fn next_set(&self) -> SetId {
        self.chart.sets.next_key()
    }

    fn newest(&self) -> SetId {
        self.next_set() - 1
    }

    /// Adds the set in which these tokens arrive, each from its own set. The first has none.
    pub fn add_set(
        &mut self,
        grammar: &Grammar,
        cfg: &Cfg,
        tokens: impl Iterator<Item = (SetId, CfgSymbol)>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.unmarked_nulls.clear();
        let used = self.seen.len();
        self.seen.clear();
        self.seen.shrink_to(4 * used + 64);
        for (from, terminal) in tokens {
            self.note_match(cfg, terminal, from);
            self.agenda.extend(self.chart.waiting(cfg, from, terminal));
        }
        while let Some(item) = self.agenda.pop() {
            budget.tick(1)?;
            if self.seen.insert(item) {
                self.follow(cfg, item, budget)?;
            }
        }
        self.finish_set(grammar, cfg, budget)
    }

    fn follow(&mut self, cfg: &Cfg, item: Prefix, budget: &mut Budget) -> Result<(), Limit> {
        let dot = cfg.dot(item.dot);
        let Some(symbol) = dot.next else {
            return self.complete(cfg, dot.lhs, item.origin, budget);
        };
        let then = Prefix { dot: item.dot + 1, ..item };
        if dot.skippable {
            self.unmarked_nulls.push(cfg.user[symbol]);
            self.agenda.push(then);
        }
        budget.push(&mut self.fresh, Waiter { symbol, then })
    }

    fn complete(
        &mut self,
        cfg: &Cfg,
        symbol: CfgSymbol,
        from: SetId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.note_match(cfg, symbol, from);
        let Some(chain) = self.chains.above(cfg, &self.chart, from, symbol, budget)? else {
            self.agenda.extend(self.chart.waiting(cfg, from, symbol));
            return Ok(());
        };
        self.agenda.push(chain.top);
        let mut link = Some(chain.links);
        while let Some(id) = link {
            let item;
            (item, link) = self.chains.link(id);
            self.note_match(cfg, cfg.dot(item.dot).lhs, item.origin);
            let rest = cfg.onward(item.dot).filter_map(|(_, dot)| dot.next);
            self.unmarked_nulls.extend(rest.map(|symbol| cfg.user[symbol]));
        }
        Ok(())
    }

    /// Notes that `symbol` matches up to the set that is being built.
    fn note_match(&mut self, cfg: &Cfg, symbol: CfgSymbol, from: SetId) {
        let to = self.next_set();
        let last = &mut self.last_matches[cfg.user[symbol].index()];
        if last.is_none_or(|last| last.to < to || from < last.from) {
            *last = Some(Match { from, to });
        }
    }

    fn finish_set(
        &mut self,
        grammar: &Grammar,
        cfg: &Cfg,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.fresh.sort_unstable();
        let first_waiter = self.chart.waiters.len() as u32;
        self.contexts.thin(cfg, &self.chart, &mut self.fresh, budget)?;
        self.seeds.clear();
        self.seeds.extend(self.fresh.iter().map(|waiter| waiter.symbol));
        self.seeds.dedup();
        let Chart { sets, waiters, predictions } = &mut self.chart;
        if sets.is_empty() {
            self.seeds.push(cfg.start);
            if grammar[cfg.user[cfg.start]].is_nullable() {
                self.unmarked_nulls.push(cfg.user[cfg.start]);
            }
        }
        let prediction = predictions.of(cfg, self.seeds.iter().copied(), budget)?;
        budget.reserve(waiters, self.fresh.len())?;
        waiters.append(&mut self.fresh);
        budget.push(&mut sets.raw, Set { first_waiter, prediction })
    }

    /// The longest of the last matches of `symbol`. Matching nothing does not count.
    pub fn last_match(&self, symbol: SymbolId) -> Option<Match> {
        self.last_matches[symbol.index()]
    }

    /// Marks the symbols that may match nothing in the newest set, for [`Self::is_nulled`].
    pub fn mark_nulls(&mut self, grammar: &Grammar, cfg: &Cfg) {
        let newest = self.newest();
        let Chart { sets, predictions, .. } = &self.chart;
        let prediction = sets[newest].prediction;
        let leading = self.leading_nulls.entry(prediction);
        self.unmarked_nulls
            .extend(&*leading.or_insert_with(|| leading_nulls(cfg, predictions.get(prediction))));
        while let Some(symbol) = self.unmarked_nulls.pop() {
            if self.nulled_in[symbol.index()].replace(newest) == Some(newest) {
                continue;
            }
            // Every way to derive nothing counts, and not only the best.
            for &rule in grammar[symbol].rules() {
                let parts = grammar[rule].slots().iter().map(|slot| slot.symbol());
                if parts.clone().all(|part| grammar[part].is_nullable()) {
                    self.unmarked_nulls.extend(parts);
                }
            }
        }
    }

    pub fn is_nulled(&self, symbol: SymbolId) -> bool {
        self.nulled_in[symbol.index()] == Some(self.newest())
    }
}

fn leading_nulls(cfg: &Cfg, prediction: Prediction<'_>) -> Vec<SymbolId> {
    let mut nulls = Vec::new();
    for symbol in cfg.symbols().filter(|&symbol| prediction.has(symbol)) {
        for &first in &cfg.rules_of[symbol] {
            let skippable = cfg.onward(first).filter(|(_, dot)| dot.skippable);
            nulls.extend(skippable.filter_map(|(_, dot)| dot.next).map(|next| cfg.user[next]));
        }
    }
    nulls.sort_unstable();
    nulls.dedup();
    nulls
}
