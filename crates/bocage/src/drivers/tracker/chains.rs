//! Leo's chains, with a summary of what they pass over.
//!
//! Where one rule alone waits for a symbol and would end with it, completing the symbol completes
//! that rule, and so on up a chain. Going straight to the top makes right recursion linear, but
//! the rules on the way have events too. A chain may be as long as the input, yet it has few
//! different dots, and of each only the earliest start matters. So it keeps a list of those.

use hashbrown::HashMap;

use super::{Chart, Prefix};
use crate::{
    base::{
        ids::{CfgSymbol, IdVec, SetId, id_types},
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

id_types! {
    /// An entry of a chain's list. Chains share the lists of those above them.
    pub(super) struct ChainLinkId;
}

#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub top: Prefix,
    pub links: ChainLinkId,
}

#[derive(Default)]
pub(super) struct Chains {
    known: HashMap<(SetId, CfgSymbol), Chain>,
    links: IdVec<ChainLinkId, (Prefix, Option<ChainLinkId>)>,
    /// The steps of a new chain, from the bottom.
    path: Vec<(SetId, CfgSymbol, Prefix)>,
}

impl Chains {
    /// An item of a chain, and the rest of the list.
    pub fn link(&self, id: ChainLinkId) -> (Prefix, Option<ChainLinkId>) {
        self.links[id]
    }

    /// The chain that `symbol` sets off when it is matched from `set`, if there is one.
    pub fn above(
        &mut self,
        cfg: &Cfg,
        chart: &Chart,
        mut set: SetId,
        mut symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<Chain>, Limit> {
        let mut chain = None;
        while cfg.right_recursive[symbol] {
            chain = self.known.get(&(set, symbol)).copied();
            if chain.is_some() {
                break;
            }
            let Some(item) = only_ender(cfg, chart, set, symbol) else { break };
            budget.push(&mut self.path, (set, symbol, item))?;
            set = item.origin;
            symbol = cfg.dot(item.dot).lhs;
        }
        while let Some((set, symbol, item)) = self.path.pop() {
            let longer = self.extend(chain, item, budget)?;
            budget.charge(2 * size_of::<(SetId, CfgSymbol, Chain)>())?;
            self.known.insert((set, symbol), longer);
            chain = Some(longer);
        }
        Ok(chain)
    }

    /// The chain that has `item` below those of `upper`.
    fn extend(
        &mut self,
        upper: Option<Chain>,
        item: Prefix,
        budget: &mut Budget,
    ) -> Result<Chain, Limit> {
        let rest = upper.map(|upper| upper.links);
        let mut list = std::iter::successors(rest, |&id| self.links[id].1);
        match upper {
            Some(upper) if list.any(|id| self.links[id].0.dot == item.dot) => Ok(upper),
            _ => Ok(Chain {
                top: upper.map_or(item, |upper| upper.top),
                links: budget.add(&mut self.links, (item, rest))?,
            }),
        }
    }
}

/// What becomes of the one rule that waits for `symbol`, if it would end with it.
fn only_ender(cfg: &Cfg, chart: &Chart, set: SetId, symbol: CfgSymbol) -> Option<Prefix> {
    let mut waiting = chart.waiting(cfg, set, symbol);
    let first = waiting.next().filter(|item| cfg.dot(item.dot).leo)?;
    waiting.next().is_none().then_some(first)
}
