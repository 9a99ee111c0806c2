//! Earley sets, and how one is built from the tokens that arrive in it.

use hashbrown::HashMap;

use super::{
    Child, Links, ScannedToken,
    leo::LeoItem,
    tables::{Predictions, VIABLE, WAITS},
};
use crate::{
    Limit,
    compile::Cfg,
    flat::{NONE, run_of},
    limits::Budget,
};

/// A rule prefix that has matched something and waits for a symbol. Complete items live on as
/// nodes only, and predicted ones as bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    pub symbol: u32,
    /// The dot after `symbol`.
    pub dot: u32,
    pub node: u32,
    pub origin: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Set {
    /// Its items lie from here to the next set's, sorted by symbol.
    pub items: u32,
    pub prediction: u32,
    /// Its latest Leo item, or `NONE`.
    pub leo: u32,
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
    pub links: Links,
    pub tokens: Vec<ScannedToken>,
    pub(super) sets: Vec<Set>,
    pub(super) items: Vec<Item>,
    pub(super) leo_items: Vec<LeoItem>,
    /// Whether completion goes through Leo items. They cost more than they save until a set has
    /// completed a long chain, so they start off.
    pub use_leo: bool,
    /// Whether tokens that end at different bytes have arrived in one set, across layout.
    pub ragged: bool,
    /// Symbol nodes of the newest set that have yet to be passed on to those who wait for them.
    agenda: Vec<u32>,
    /// For each dot, then each symbol: its first node in the newest set. Older entries are told by
    /// their ids, so nothing is ever cleared.
    firsts: Vec<u32>,
    /// The other nodes of the newest set, by that index and their origin.
    others: HashMap<(u32, u32), u32>,
    /// The first link of the newest set.
    floor: u32,
    seeds: Vec<u32>,
}

/// What building a set reads.
pub(super) struct Context<'a> {
    pub cfg: &'a Cfg,
    pub predictions: &'a Predictions,
    /// The flags of each dot under the lookahead.
    pub flags: &'a [u8],
    pub budget: &'a mut Budget,
}

/// The index in [`Chart::firsts`] of the nodes that end at `dot`: a prefix's own, or its symbol's.
#[inline(always)]
fn node_key(cfg: &Cfg, dot: u32) -> u32 {
    let info = cfg.dot(dot);
    if info.next == NONE { symbol_key(cfg, info.lhs) } else { dot }
}

#[inline(always)]
fn symbol_key(cfg: &Cfg, symbol: u32) -> u32 {
    cfg.dots.len() as u32 + symbol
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
        self.firsts.resize(cfg.dots.len() + cfg.len(), NONE);
    }

    pub fn bytes(&self) -> usize {
        fn of<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        of(&self.links.0)
            + of(&self.tokens)
            + of(&self.sets)
            + of(&self.items)
            + of(&self.leo_items)
    }

    /// Frees what only recognition needs.
    pub fn release_sets(&mut self, budget: &mut Budget) {
        budget.release(&mut self.sets);
        budget.release(&mut self.items);
    }

    pub fn mark(&self) -> Mark {
        let (sets, items) = (self.sets.len(), self.items.len());
        Mark { sets, items, links: self.links.0.len(), tokens: self.tokens.len() }
    }

    /// Forgets the sets and tokens that came after `mark`, in time that depends on what is forgotten
    /// and not on the grammar.
    pub fn undo(&mut self, mark: Mark, cfg: &Cfg) {
        for link in self.links.0.drain(mark.links..) {
            self.firsts[node_key(cfg, link.dot) as usize] = NONE;
        }
        self.sets.truncate(mark.sets);
        self.items.truncate(mark.items);
        self.tokens.truncate(mark.tokens);
    }

    /// The index of the newest set.
    #[inline]
    pub fn newest(&self) -> u32 {
        self.sets.len() as u32 - 1
    }

    /// The dots that the newest set has reached.
    pub fn newest_dots(&self) -> impl Iterator<Item = u32> {
        self.links.0.iter().skip(self.floor as usize).map(|link| link.dot)
    }

    /// The stored items of a finished set.
    #[inline]
    pub fn items_of(&self, set: u32) -> &[Item] {
        &self.items[self.item_range(set)]
    }

    #[inline]
    fn item_range(&self, set: u32) -> std::ops::Range<usize> {
        let end =
            self.sets.get(set as usize + 1).map_or(self.items.len(), |next| next.items as usize);
        self.sets[set as usize].items as usize..end
    }

    /// The stored items of a finished set that wait for `symbol`.
    pub fn waiting(&self, set: u32, symbol: u32) -> &[Item] {
        run_of(self.items_of(set), symbol, |item| item.symbol)
    }

    /// The node of the newest set for `symbol` from `origin`.
    pub fn completed(&self, cfg: &Cfg, symbol: u32, origin: u32) -> Option<u32> {
        let key = symbol_key(cfg, symbol);
        let first = Some(self.firsts[key as usize]).filter(|&first| self.is_new(first))?;
        match self.links[first].origin == origin {
            true => Some(first),
            false => self.others.get(&(key, origin)).copied(),
        }
    }

    #[inline]
    fn is_new(&self, node: u32) -> bool {
        node != NONE && node >= self.floor
    }

    /// Starts a set and fills it from the tokens with these indexes.
    #[inline]
    pub(super) fn fill_set(&mut self, arrivals: &[u32], cx: &mut Context) -> Result<(), Limit> {
        let set = Set { items: self.items.len() as u32, prediction: NONE, leo: NONE };
        cx.budget.push(&mut self.sets, set)?;
        self.floor = self.links.0.len() as u32;
        if !self.others.is_empty() {
            let used = self.others.len();
            self.others.clear();
            self.others.shrink_to(4 * used + 256);
        }
        for &index in arrivals {
            let token = self.tokens[index as usize];
            self.ragged |= token.end != self.tokens[arrivals[0] as usize].end;
            self.advance(token.terminal, token.set, Child::token(index), cx)?;
        }
        let mut completions = 0;
        while let Some(node) = self.agenda.pop() {
            completions += 1;
            let link = self.links[node];
            let symbol = cx.cfg.dot(link.dot).lhs;
            let by_leo = self.use_leo
                && cx.cfg.right_recursive[symbol as usize]
                && self.complete_by_leo(symbol, link.origin, node, cx)?;
            if !by_leo {
                self.advance(symbol, link.origin, Child::node(node), cx)?;
            }
        }
        self.use_leo |= completions > 32 + cx.cfg.len();
        cx.budget.tick(1 + self.links.0.len() - self.floor as usize)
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
        let items = &mut self.items[self.sets[newest as usize].items as usize..];
        // The whole key fixes the order, so that it is the same whatever the sorting algorithm.
        items.sort_unstable_by_key(|item| u64::from(item.symbol) << 32 | u64::from(item.node));
        self.seeds.clear();
        self.seeds.extend(items.iter().map(|item| item.symbol));
        self.seeds.dedup();
        if newest == 0 {
            self.seeds.push(cfg.start);
        }
        self.sets[newest as usize].prediction = predictions.of(cfg, &self.seeds, budget)?;
        Ok(())
    }

    /// Moves everything that waits for `symbol` in the set `origin` past `child`.
    #[inline(always)]
    fn advance(
        &mut self,
        symbol: u32,
        origin: u32,
        child: Child,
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
                self.add((item.dot, item.node, child), item.origin, cx)?;
            }
        }
        let predicted = cx.predictions.get(self.sets[origin as usize].prediction);
        for start in &cx.cfg.starts[symbol] {
            if predicted.has(start.lhs) {
                self.add((start.dot, NONE, child), origin, cx)?;
            }
        }
        Ok(())
    }

    /// Records a link in the newest set. If it makes a new node, that is queued if complete, and
    /// otherwise waits, and also steps over a symbol that may be nulled.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        mut link: (u32, u32, Child),
        origin: u32,
        cx: &mut Context,
    ) -> Result<(), Limit> {
        loop {
            let flags = cx.flags[link.0 as usize];
            if flags & VIABLE == 0 {
                return Ok(());
            }
            let dot = cx.cfg.dot(link.0);
            let key = node_key(cx.cfg, link.0);
            let node = self.links.0.len() as u32;
            let mut known = self.firsts[key as usize];
            if !self.is_new(known) {
                self.firsts[key as usize] = node;
            } else {
                if self.links[known].origin != origin {
                    known = *self.others.entry((key, origin)).or_insert(node);
                }
                if known != node {
                    return self.links.add(known, link, cx.budget);
                }
            }
            self.links.node(link, origin, cx.budget)?;
            if dot.next == NONE {
                self.agenda.push(node);
                return Ok(());
            }
            if flags & WAITS != 0 {
                let item = Item { symbol: dot.next, dot: link.0 + 1, node, origin };
                cx.budget.push(&mut self.items, item)?;
            }
            if !dot.skippable {
                return Ok(());
            }
            link = (link.0 + 1, node, Child::NULL);
        }
    }
}
