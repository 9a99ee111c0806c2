//! Questions about a chart that is still being built.

use super::{Chart, EarleyCache};
use crate::{
    base::ids::{CfgDot, CfgSymbol, SetId},
    compile::{Cfg, Prediction},
};

/// A chart with what is needed to read it.
#[derive(Clone, Copy)]
pub(crate) struct ChartView<'a> {
    pub cfg: &'a Cfg,
    pub chart: &'a Chart,
    pub cache: &'a EarleyCache,
}

impl<'a> ChartView<'a> {
    /// The symbols that may start in `set`.
    pub fn prediction(self, set: SetId) -> Prediction<'a> {
        self.cache.predictions.get(self.chart.sets[set].prediction)
    }

    /// Whether the newest set expects `terminal`.
    pub fn expects(self, terminal: CfgSymbol) -> bool {
        self.prediction(self.chart.newest()).has(terminal)
    }

    /// The terminals that the newest set expects. All are there only if it had no lookahead.
    pub fn expected(self) -> impl Iterator<Item = CfgSymbol> + use<'a> {
        let prediction = self.prediction(self.chart.newest());
        self.cfg.terminals().filter(move |&terminal| prediction.has(terminal))
    }

    /// The rules that wait for `symbol` in `set`: the dot after it, and the set where each starts.
    pub fn waiters(
        self,
        set: SetId,
        symbol: CfgSymbol,
    ) -> impl Iterator<Item = (CfgDot, SetId)> + use<'a> {
        let predicted = self.prediction(set);
        let begun = self.chart.waiting(set, symbol).iter().map(|item| (item.dot, item.origin));
        let fresh = self.cfg.starts[symbol].iter().filter(move |start| predicted.has(start.lhs));
        begun.chain(fresh.map(move |start| (start.dot, set)))
    }

    /// Where the tokens that leave `set` start. There must be one.
    pub fn start_of(self, set: SetId) -> usize {
        let tokens = &self.chart.tokens;
        tokens[tokens.partition_point(|token| token.set < set)].start as usize
    }
}
