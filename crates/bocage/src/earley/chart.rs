//! Earley sets, and how one is built from the tokens that arrive in it.

use hashbrown::HashMap;

use super::{
    leo::{LeoId, LeoItem},
    tables::{VIABLE, WAITS},
};
use crate::{
    compile::{Cfg, PredictionId, Predictions},
    flat::run_of,
    ids::{CfgDot, CfgSymbol, IdSlice, IdVec, LinkId, SetId, TokenId},
    limits::{Budget, Limit},
    links::{Branch, Child, Links, Note, ScannedToken},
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
    links: usize,
    pub(super) tokens: usize,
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
    /// Symbol nodes of the newest set that have yet to be passed on to those who wait for them.
    agenda: Vec<(CfgSymbol, LinkId)>,
    /// For each dot, then each symbol: its first node in the newest set. Older entries are told by
    /// their ids, so nothing is ever cleared.
    firsts: Vec<Option<LinkId>>,
    /// The other nodes of the newest set, by that index and their origin.
    others: HashMap<(u32, SetId), LinkId>,
    /// The first link of the newest set.
    floor: usize,
    seeds: Vec<CfgSymbol>,
}

/// What building a set reads.
pub(super) struct Context<'a> {
    pub cfg: &'a Cfg,
    pub predictions: &'a Predictions,
    /// The flags of each dot under the lookahead.
    pub flags: &'a IdSlice<CfgDot, u8>,
    pub budget: &'a mut Budget,
}

/// The index in [`Chart::firsts`] of the nodes that end at `dot`: a prefix's own, or its symbol's.
#[inline(always)]
fn node_key(cfg: &Cfg, dot: CfgDot) -> u32 {
    let info = cfg.dot(dot);
    if info.next.is_none() { symbol_key(cfg, info.lhs) } else { dot.index() as u32 }
}

#[inline(always)]
fn symbol_key(cfg: &Cfg, symbol: CfgSymbol) -> u32 {
    (cfg.dots.len() + symbol.index()) as u32
}

impl Chart {
    /// Empties the chart and keeps its memory.
    pub fn reset(&mut self, cfg: &Cfg) {
        self.sets.clear();
        self.items.clear();
        self.links.0.clear();
        self.tokens.clear();
        self.leo_items.clear();
        self.agenda.clear();
        (self.use_leo, self.ragged) = (false, false);
        self.firsts.clear();
        self.firsts.resize(cfg.dots.len() + cfg.len(), None);
    }

    pub fn bytes(&self) -> usize {
        fn of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        of(&self.links.0.raw)
            + of(&self.tokens.raw)
            + of(&self.sets.raw)
            + of(&self.items)
            + of(&self.leo_items.raw)
    }

    /// Frees what only recognition needs.
    pub fn release_sets(&mut self, budget: &mut Budget) {
        budget.release(&mut self.sets.raw);
        budget.release(&mut self.items);
    }

    pub fn mark(&self) -> Mark {
        let (sets, items) = (self.sets.len(), self.items.len());
        Mark { sets, items, links: self.links.0.len(), tokens: self.tokens.len() }
    }

    /// Forgets the sets and tokens that came after `mark`, in time that depends on what is forgotten
    /// and not on the grammar.
    pub fn undo(&mut self, mark: Mark, cfg: &Cfg) {
        for branch in self.links.0.raw.drain(mark.links..).filter_map(|link| link.branch) {
            self.firsts[node_key(cfg, branch.dot) as usize] = None;
        }
        self.sets.truncate(mark.sets);
        self.items.truncate(mark.items);
        self.tokens.truncate(mark.tokens);
    }

    /// The index of the newest set.
    #[inline]
    pub fn newest(&self) -> SetId {
        SetId::new(self.sets.len() - 1)
    }

    /// The stored items of a finished set.
    #[inline]
    pub fn items_of(&self, set: SetId) -> &[Item] {
        &self.items[self.item_range(set)]
    }

    #[inline]
    fn item_range(&self, set: SetId) -> std::ops::Range<usize> {
        let end = self.sets.get(set + 1).map_or(self.items.len(), |next| next.items as usize);
        self.sets[set].items as usize..end
    }

    /// The stored items of a finished set that wait for `symbol`.
    pub fn waiting(&self, set: SetId, symbol: CfgSymbol) -> &[Item] {
        run_of(self.items_of(set), symbol, |item| item.symbol)
    }

    /// The node of the newest set for `symbol` from `origin`.
    pub fn completed(&self, cfg: &Cfg, symbol: CfgSymbol, origin: SetId) -> Option<LinkId> {
        let key = symbol_key(cfg, symbol);
        let first = self.firsts[key as usize].filter(|&first| self.is_new(first))?;
        match self.links[first].note.origin() == origin {
            true => Some(first),
            false => self.others.get(&(key, origin)).copied(),
        }
    }

    #[inline]
    fn is_new(&self, node: LinkId) -> bool {
        node.index() >= self.floor
    }

    /// Starts a set and fills it from the tokens with these indexes.
    #[inline]
    pub(super) fn fill_set(&mut self, arrivals: &[TokenId], cx: &mut Context) -> Result<(), Limit> {
        // Its prediction is known only once it is full.
        let set =
            Set { items: self.items.len() as u32, prediction: PredictionId::new(0), leo: None };
        cx.budget.push(&mut self.sets.raw, set)?;
        self.floor = self.links.0.len();
        if !self.others.is_empty() {
            let used = self.others.len();
            self.others.clear();
            self.others.shrink_to(4 * used + 256);
        }
        for &index in arrivals {
            let token = self.tokens[index];
            self.ragged |= token.end != self.tokens[arrivals[0]].end;
            self.advance(token.terminal, token.set, Child::token(index), cx)?;
        }
        let mut completions = 0;
        while let Some((symbol, node)) = self.agenda.pop() {
            completions += 1;
            let origin = self.links[node].note.origin();
            let by_leo = self.use_leo
                && cx.cfg.right_recursive[symbol]
                && self.complete_by_leo(symbol, origin, node, cx)?;
            if !by_leo {
                self.advance(symbol, origin, Child::node(node), cx)?;
            }
        }
        self.use_leo |= completions > 32 + cx.cfg.len();
        cx.budget.tick(1 + self.links.0.len() - self.floor)
    }

    /// Sorts the newest set and gives it its prediction.
    #[inline]
    pub(super) fn finish_set(
        &mut self,
        cfg: &Cfg,
        predictions: &mut Predictions,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let newest = self.newest();
        let items = &mut self.items[self.sets[newest].items as usize..];
        // The whole key fixes the order, so that it is the same whatever the sorting algorithm.
        items.sort_unstable_by_key(|item| {
            (item.symbol.index() as u64) << 32 | item.node.index() as u64
        });
        self.seeds.clear();
        self.seeds.extend(items.iter().map(|item| item.symbol));
        self.seeds.dedup();
        if newest == SetId::FIRST {
            self.seeds.push(cfg.start);
        }
        self.sets[newest].prediction = predictions.of(cfg, &self.seeds, budget)?;
        Ok(())
    }

    /// Moves everything that waits for `symbol` in the set `origin` past `child`.
    #[inline(always)]
    fn advance(
        &mut self,
        symbol: CfgSymbol,
        origin: SetId,
        child: Child<LinkId>,
        cx: &mut Context,
    ) -> Result<(), Limit> {
        let mut range = self.item_range(origin);
        if range.len() > 8 {
            range.start += self.items[range.clone()].partition_point(|item| item.symbol < symbol);
        }
        for index in range {
            let item = self.items[index];
            if item.symbol > symbol {
                break;
            }
            if item.symbol == symbol {
                self.add(
                    Branch { dot: item.dot, left: Some(item.node), right: child },
                    item.origin,
                    cx,
                )?;
            }
        }
        let predicted = cx.predictions.get(self.sets[origin].prediction);
        for start in &cx.cfg.starts[symbol] {
            if predicted.has(start.lhs) {
                self.add(Branch { dot: start.dot, left: None, right: child }, origin, cx)?;
            }
        }
        Ok(())
    }

    /// Records a link in the newest set. If it makes a new node, that is queued if complete, and
    /// otherwise waits, and also steps over a symbol that may be nulled.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        mut branch: Branch<CfgDot, LinkId>,
        origin: SetId,
        cx: &mut Context,
    ) -> Result<(), Limit> {
        loop {
            let flags = cx.flags[branch.dot];
            if flags & VIABLE == 0 {
                return Ok(());
            }
            let dot = cx.cfg.dot(branch.dot);
            let key = node_key(cx.cfg, branch.dot);
            let node = self.links.0.next_key();
            match self.firsts[key as usize] {
                Some(mut known) if self.is_new(known) => {
                    if self.links[known].note.origin() != origin {
                        known = *self.others.entry((key, origin)).or_insert(node);
                    }
                    if known != node {
                        return self.links.add(known, branch, cx.budget);
                    }
                }
                _ => self.firsts[key as usize] = Some(node),
            }
            self.links.node(branch, Note::starts_in(origin), cx.budget)?;
            let Some(symbol) = dot.next else {
                self.agenda.push((dot.lhs, node));
                return Ok(());
            };
            if flags & WAITS != 0 {
                let item = Item { symbol, dot: branch.dot + 1, node, origin };
                cx.budget.push(&mut self.items, item)?;
            }
            if !dot.skippable {
                return Ok(());
            }
            branch = Branch { dot: branch.dot + 1, left: Some(node), right: Child::NULL };
        }
    }
}
