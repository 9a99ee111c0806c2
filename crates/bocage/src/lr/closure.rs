//! LR(1) items and their closure.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::LrGrammar;
use crate::{
    compile::Cfg,
    ids::{CfgDot, CfgSymbol},
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Item {
    pub dot: CfgDot,
    /// Whether the rule has matched anything. One that never does is not closed but nulled.
    pub visible: bool,
    pub lookahead: FixedBitSet,
}

impl LrGrammar {
    /// The terminals that can come next at `dot`. Those after the rule count if it `may_close`.
    pub(super) fn next(&self, cfg: &Cfg, item: &Item, dot: CfgDot, may_close: bool) -> FixedBitSet {
        let mut next = FixedBitSet::with_capacity(cfg.end.index() + 1);
        for (_, dot) in cfg.onward(dot) {
            match dot.next {
                None if may_close => next.union_with(&item.lookahead),
                None => {}
                Some(symbol) => next.union_with(&self.first[symbol]),
            }
        }
        next
    }

    /// `kernel` followed by all that it predicts, leaving out what only `shut` predicts. The first
    /// state has an empty kernel and predicts the start symbol.
    pub(super) fn closure(&self, cfg: &Cfg, kernel: &[Item], shut: Option<CfgSymbol>) -> Vec<Item> {
        let mut predicted: Vec<(CfgSymbol, FixedBitSet)> = Vec::new();
        let mut places: HashMap<CfgSymbol, usize> = HashMap::new();
        let after = |item: &Item| {
            let symbol = cfg.dot(item.dot).next?;
            (symbol > cfg.end).then(|| (symbol, self.next(cfg, item, item.dot + 1, true)))
        };
        let mut work: Vec<_> = kernel.iter().filter_map(after).collect();
        if kernel.is_empty() {
            let mut end = FixedBitSet::with_capacity(cfg.end.index() + 1);
            end.insert(cfg.end.index());
            work.push((cfg.start, end));
        }
        while let Some((symbol, lookahead)) = work.pop() {
            let place = *places.entry(symbol).or_insert_with(|| {
                predicted.push((symbol, FixedBitSet::with_capacity(cfg.end.index() + 1)));
                predicted.len() - 1
            });
            if Some(symbol) != shut && !lookahead.is_subset(&predicted[place].1) {
                predicted[place].1.union_with(&lookahead);
                let mut item = Item { dot: CfgDot::new(0), visible: false, lookahead };
                for &dot in &cfg.rules_of[symbol] {
                    item.dot = dot;
                    work.extend(after(&item));
                }
            }
        }
        let predicted = predicted.iter().filter(|(symbol, _)| Some(*symbol) != shut);
        let items = predicted.flat_map(|(symbol, lookahead)| {
            let item = |&dot| Item { dot, visible: false, lookahead: lookahead.clone() };
            cfg.rules_of[*symbol].iter().map(item)
        });
        kernel.iter().cloned().chain(items).collect()
    }
}
