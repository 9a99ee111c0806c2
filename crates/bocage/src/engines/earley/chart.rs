//! The Earley sets of one parse.

use super::{
    leo::{LeoId, LeoItem},
    sets::NewestSet,
};
use crate::{
    base::{
        flat::run_of,
        ids::{CfgDot, CfgSymbol, IdVec, LinkId, SetId, TokenId},
        limits::Budget,
    },
    compile::{Cfg, PredictionId},
    store::links::{Links, LinksMark, ScannedToken},
};

/// A rule prefix that has matched something and waits for a symbol. Complete items live on as
/// nodes only, and predicted ones as bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    pub symbol: CfgSymbol,
    /// The dot after `symbol`.
    pub dot: CfgDot,
    pub node: LinkId,
    pub origin: SetId,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Set {
    /// Its items lie from here to the next set's, sorted by symbol.
    pub items: u32,
    pub prediction: PredictionId,
    /// Its latest Leo item.
    pub leo: Option<LeoId>,
}

/// The sizes of the chart at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    sets: usize,
    items: usize,
    links: LinksMark,
    tokens: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Chart {
    pub links: Links<CfgDot>,
    pub tokens: IdVec<TokenId, ScannedToken>,
    pub(super) sets: IdVec<SetId, Set>,
    pub(super) items: Vec<Item>,
    pub(super) leo_items: IdVec<LeoId, LeoItem>,
    /// Whether completion goes through Leo items. They cost more than they save until a set has
    /// completed a long chain, so they start off.
    pub use_leo: bool,
    /// Whether tokens that end at different bytes have arrived in one set, across layout.
    pub ragged: bool,
    pub(super) newest: NewestSet,
}

impl Chart {
    /// Empties the chart and keeps its memory.
    pub fn reset(&mut self, cfg: &Cfg) {
        self.sets.clear();
        self.items.clear();
        self.links.undo(LinksMark::default());
        self.tokens.clear();
        self.leo_items.clear();
        self.use_leo = false;
        self.ragged = false;
        self.newest.reset(cfg);
    }

    pub fn bytes(&self) -> usize {
        fn of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        self.links.bytes()
            + of(&self.tokens.raw)
            + of(&self.sets.raw)
            + of(&self.items)
            + of(&self.leo_items.raw)
            + self.newest.gatherer.bytes()
    }

    /// Frees what only recognition needs.
    pub fn release_sets(&mut self, budget: &mut Budget) {
        budget.release(&mut self.sets.raw);
        budget.release(&mut self.items);
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark {
            sets: self.sets.len(),
            items: self.items.len(),
            links: self.links.mark(),
            tokens: self.tokens.len(),
        }
    }

    /// Forgets the sets and tokens that came after `mark`, in time that depends on what is forgotten
    /// and not on the grammar.
    pub fn undo(&mut self, mark: Mark, cfg: &Cfg) {
        for branch in self.links.nodes.raw[mark.links.nodes..].iter().filter_map(|node| node.branch)
        {
            self.newest.forget(cfg, branch.dot);
        }
        self.links.undo(mark.links);
        self.sets.truncate(mark.sets);
        self.items.truncate(mark.items);
        self.tokens.truncate(mark.tokens);
    }

    #[inline]
    pub fn newest(&self) -> SetId {
        SetId::new(self.sets.len() - 1)
    }

    /// Whether every node has one branch, which leads to nodes that were made before it.
    pub fn is_in_order(&self) -> bool {
        self.links.further.is_empty() && self.leo_items.is_empty()
    }

    /// The stored items of a finished set that wait for `symbol`.
    pub fn waiting(&self, set: SetId, symbol: CfgSymbol) -> &[Item] {
        let end = self.sets.get(set + 1).map_or(self.items.len(), |next| next.items as usize);
        run_of(&self.items[self.sets[set].items as usize..end], symbol, |item| item.symbol)
    }
}
