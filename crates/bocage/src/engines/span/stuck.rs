//! Finds where a sentence that has no parse stops being the start of one.
//!
//! The chart is filled from the bottom up, so it does not know what is expected where. That follows
//! from the left: the rules of the symbols that are expected at a place expect their next symbols
//! wherever the chart says that their prefixes end.

use super::{Sentence, SpanChart, Tables};
use crate::{
    base::{
        ids::{self, CfgDot, CfgSymbol, IdVec},
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

pub(crate) struct Stuck {
    /// The first place whose tokens are not expected, or the number of places.
    pub place: usize,
    /// The symbols that begun rules wait for there.
    pub awaited: Vec<CfgSymbol>,
    pub expected: Vec<CfgSymbol>,
    /// Whether the start symbol spans all before it, which is not nothing.
    pub could_end: bool,
}

impl SpanChart<f64> {
    pub fn stuck(
        &self,
        tables: &Tables,
        cfg: &Cfg,
        sentence: &Sentence,
        budget: &mut Budget,
    ) -> Result<Stuck, Limit> {
        budget.charge((sentence.len() + 1) * cfg.len())?;
        let mut awaited: Vec<IdVec<CfgSymbol, bool>> =
            vec![ids::filled(false, cfg.len()); sentence.len() + 1];
        awaited[0][cfg.start] = true;
        let mut place = 0;
        loop {
            budget.tick(cfg.dots.len())?;
            let seeds: Vec<_> = cfg.symbols().filter(|&symbol| awaited[place][symbol]).collect();
            let is_expected = cfg.left_corners(seeds.iter().copied());
            if place == sentence.len() || !sentence.at(place).any(|it| is_expected[it.1.terminal]) {
                let root = tables.state_of[cfg.start];
                let whole = (place > 0).then(|| self.get(root, 0, place as u32)).flatten();
                return Ok(Stuck {
                    place,
                    awaited: seeds,
                    expected: cfg.terminals().filter(|&it| is_expected[it]).collect(),
                    could_end: whole.is_some_and(|score| score > f64::NEG_INFINITY),
                });
            }
            for symbol in cfg.symbols().filter(|&symbol| is_expected[symbol]) {
                for &first in &cfg.rules_of[symbol] {
                    self.follow(tables, cfg, first, place, &mut awaited);
                }
            }
            place += 1;
        }
    }

    /// Notes what the rule that starts with the dot `first` waits for, if it starts at `place`.
    fn follow(
        &self,
        tables: &Tables,
        cfg: &Cfg,
        first: CfgDot,
        place: usize,
        awaited: &mut [IdVec<CfgSymbol, bool>],
    ) {
        let row = &self.rows[place];
        let mut may_be_first = true;
        let mut dot = first;
        while let Some(symbol) = cfg.dot(dot).next {
            let alone = may_be_first.then(|| tables.state_of[symbol]);
            may_be_first &= cfg.dot(dot).skippable;
            dot = dot + 1;
            for run in alone.into_iter().chain(tables.prefixes[dot]).filter_map(|it| row.run(it)) {
                let ends = (run.first_end as usize..).zip(row.values_of(run));
                for (end, _) in ends.filter(|&(_, &score)| score > f64::NEG_INFINITY) {
                    for next in cfg.onward(dot).filter_map(|(_, dot)| dot.next) {
                        awaited[end][next] = true;
                    }
                }
            }
        }
    }
}
