//! Builds one Earley set from the tokens that arrive in it.

use hashbrown::HashTable;

use super::{
    chart::{Chart, Item, Set},
    gather::Gatherer,
    tables::{VIABLE, WAITS},
};
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol, IdSlice, IdVec, LinkId, SetId, TokenId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Cfg, CfgDotInfo, PredictionId, Predictions},
    store::links::{Branch, Child, Note, ScannedToken},
};

/// A set with more items than this is searched by halves.
const FEW_ITEMS: usize = 8;
/// Leo items come into use once a set has made this many more matches than there are symbols.
const LONG_CHAIN: usize = 32;
/// The further branches of a set are put in order if there are more than this.
const FEW_BRANCHES: usize = 64;

id_types! {
    /// What a node is, but for its span: a prefix that ends at some dot, or a symbol.
    struct NodeKind;
}

impl NodeKind {
    /// The kind of the nodes that the branches with this dot belong to.
    #[inline(always)]
    fn of(cfg: &Cfg, dot: CfgDot, info: &CfgDotInfo) -> Self {
        Self::new(if info.next.is_some() { dot.index() } else { cfg.dots.len() + info.lhs.index() })
    }
}

/// A token or a symbol's node that ends in the newest set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub symbol: CfgSymbol,
    pub origin: SetId,
    pub child: Child<LinkId>,
}

impl Match {
    #[inline(always)]
    pub fn of_token(id: TokenId, token: &ScannedToken) -> Self {
        Self { symbol: token.terminal, origin: token.set, child: Child::token(id) }
    }
}

/// A node of the newest set that is not the first of its kind.
#[derive(Clone, Copy, Debug)]
struct LaterNode {
    kind: NodeKind,
    origin: SetId,
    node: LinkId,
}

/// Both ids are small and dense, so one multiplication spreads them well enough.
#[inline(always)]
fn hash(kind: NodeKind, origin: SetId) -> u64 {
    let mixed =
        ((kind.index() as u64) << 32 | origin.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 32
}

/// The lists that building a set needs. They are kept from one set to the next.
#[derive(Debug, Default)]
pub(super) struct NewestSet {
    /// The matches that have yet to be passed on to those who wait for them.
    agenda: Vec<Match>,
    /// The first node of each kind. Those of older sets are told by their ids, so nothing is cleared.
    firsts: IdVec<NodeKind, Option<LinkId>>,
    later: HashTable<LaterNode>,
    awaited: Vec<CfgSymbol>,
    pub gatherer: Gatherer,
}

impl NewestSet {
    pub fn reset(&mut self, cfg: &Cfg) {
        self.agenda.clear();
        self.firsts.clear();
        self.firsts.resize(cfg.dots.len() + cfg.len(), None);
    }

    /// Forgets the first node that has a branch with this dot, since its id will be used again.
    pub fn forget(&mut self, cfg: &Cfg, dot: CfgDot) {
        self.firsts[NodeKind::of(cfg, dot, cfg.dot(dot))] = None;
    }

    /// The later node of this kind and origin. If there is none yet, it will be `fresh`.
    #[inline]
    fn later_node(&mut self, kind: NodeKind, origin: SetId, fresh: LinkId) -> LinkId {
        let is_same = |known: &LaterNode| known.kind == kind && known.origin == origin;
        match self.later.find(hash(kind, origin), is_same) {
            Some(known) => known.node,
            None => self.add_later_node(LaterNode { kind, origin, node: fresh }),
        }
    }

    #[inline(never)]
    fn add_later_node(&mut self, later: LaterNode) -> LinkId {
        let hasher = |node: &LaterNode| hash(node.kind, node.origin);
        self.later.insert_unique(hasher(&later), later, hasher);
        later.node
    }

    /// Clearing takes time in proportion to the capacity, so one large set must not leave it large.
    #[cold]
    fn clear_later_nodes(&mut self) {
        let used = self.later.len();
        self.later.clear();
        self.later.shrink_to(4 * used + 256, |node| hash(node.kind, node.origin));
    }
}

struct SetBuilder<'a> {
    chart: &'a mut Chart,
    cfg: &'a Cfg,
    predictions: &'a Predictions,
    /// The flags of each dot under the lookahead.
    flags: &'a IdSlice<CfgDot, u8>,
    budget: &'a mut Budget,
    /// How many nodes the older sets have.
    older_nodes: usize,
    /// The top of the agenda, which is most often all of it.
    next: Option<Match>,
}

impl Chart {
    /// Adds the set in which these tokens arrive. Returns the node of the start symbol over all the
    /// input so far, if there is one.
    #[inline(never)]
    pub(super) fn add_set(
        &mut self,
        arrivals: &[TokenId],
        cfg: &Cfg,
        predictions: &mut Predictions,
        flags: &IdSlice<CfgDot, u8>,
        budget: &mut Budget,
    ) -> Result<Option<LinkId>, Limit> {
        let tokens = &self.tokens;
        self.ragged |= arrivals.iter().any(|&other| tokens[other].end != tokens[arrivals[0]].end);
        self.add_set_after(None, arrivals, cfg, predictions, flags, budget)
    }

    /// As [`add_set`](Self::add_set), inlined. If only one token arrives, it is quicker to give it
    /// as `sole`, with no `arrivals`.
    #[inline(always)]
    pub(super) fn add_set_after(
        &mut self,
        sole: Option<Match>,
        arrivals: &[TokenId],
        cfg: &Cfg,
        predictions: &mut Predictions,
        flags: &IdSlice<CfgDot, u8>,
        budget: &mut Budget,
    ) -> Result<Option<LinkId>, Limit> {
        let before = self.links.mark();
        let first_item = self.items.len();
        // Its prediction is known only once it is full.
        let set = Set { items: first_item as u32, prediction: PredictionId::new(0), leo: None };
        let newest = budget.add(&mut self.sets, set)?;
        if !self.newest.later.is_empty() {
            self.newest.clear_later_nodes();
        }
        let older_nodes = before.nodes;
        let builder =
            SetBuilder { chart: self, cfg, predictions, flags, budget, older_nodes, next: sole };
        let root = builder.fill(arrivals)?;
        let after = self.links.mark();
        let further = after.further - before.further;
        budget.tick(1 + (after.nodes - before.nodes) + further)?;
        if further > FEW_BRANCHES {
            self.newest.gatherer.gather(&mut self.links, before, budget)?;
        }

        self.sets[newest].prediction = match self.items[first_item..] {
            _ if newest == SetId::FIRST => predictions.of_one(cfg, cfg.start, budget)?,
            [only] => predictions.of_one(cfg, only.symbol, budget)?,
            _ => self.sort_and_predict(first_item, cfg, predictions, budget)?,
        };
        Ok(root)
    }

    #[inline(never)]
    fn sort_and_predict(
        &mut self,
        first_item: usize,
        cfg: &Cfg,
        predictions: &mut Predictions,
        budget: &mut Budget,
    ) -> Result<PredictionId, Limit> {
        let items = &mut self.items[first_item..];
        // The whole key fixes the order, so that it is the same whatever the sorting algorithm.
        items.sort_unstable_by_key(|item| {
            (item.symbol.index() as u64) << 32 | item.node.index() as u64
        });
        let awaited = &mut self.newest.awaited;
        awaited.clear();
        for item in items {
            if awaited.last() != Some(&item.symbol) {
                awaited.push(item.symbol);
            }
        }
        predictions.of(cfg, awaited, budget)
    }
}

impl SetBuilder<'_> {
    /// Passes on the tokens, and then each symbol that they complete.
    #[inline(always)]
    fn fill(mut self, arrivals: &[TokenId]) -> Result<Option<LinkId>, Limit> {
        let mut arrivals = arrivals.iter();
        let mut matches = 0;
        let mut root = None;
        loop {
            let found = match arrivals.next() {
                Some(&id) => Match::of_token(id, &self.chart.tokens[id]),
                None => match self.next.take().or_else(|| self.chart.newest.agenda.pop()) {
                    Some(found) => found,
                    None => break,
                },
            };
            matches += 1;
            if found.origin == SetId::FIRST && found.symbol == self.cfg.start {
                root = found.child.as_node();
            }
            if self.chart.use_leo
                && self.cfg.right_recursive[found.symbol]
                && let Some((top, origin)) =
                    self.chart.leo_branch(found, self.cfg, self.predictions, self.budget)?
            {
                self.add(top, origin)?;
            } else {
                self.advance(found)?;
            }
        }
        if matches > LONG_CHAIN + self.cfg.len() {
            self.chart.use_leo = true;
        }
        Ok(root)
    }

    /// Moves everything that waits for a match past it.
    #[inline(always)]
    fn advance(&mut self, Match { symbol, origin, child }: Match) -> Result<(), Limit> {
        let &[set, next] =
            self.chart.sets.raw[origin.index()..].first_chunk().expect("a later set exists");
        let (mut first, end) = (set.items as usize, next.items as usize);
        if end - first > FEW_ITEMS {
            first += self.chart.items[first..end].partition_point(|item| item.symbol < symbol);
        }
        for index in first..end {
            let item = self.chart.items[index];
            if item.symbol > symbol {
                break;
            }
            if item.symbol == symbol {
                self.add(
                    Branch { dot: item.dot, left: Some(item.node), right: child },
                    item.origin,
                )?;
            }
        }
        for start in &self.cfg.starts[symbol] {
            if self.flags[start.dot] & VIABLE != 0
                && self.predictions.has(set.prediction, start.lhs)
            {
                self.add(Branch { dot: start.dot, left: None, right: child }, origin)?;
            }
        }
        Ok(())
    }

    /// Records a branch in the set. If it makes a new node, that is queued if complete, and otherwise
    /// waits, and also steps over a symbol that may be nulled.
    #[inline(always)]
    fn add(&mut self, mut branch: Branch<CfgDot, LinkId>, origin: SetId) -> Result<(), Limit> {
        let Chart { links, items, newest, .. } = &mut *self.chart;
        loop {
            let flags = self.flags[branch.dot];
            if flags & VIABLE == 0 {
                return Ok(());
            }
            let dot = self.cfg.dot(branch.dot);
            let kind = NodeKind::of(self.cfg, branch.dot, dot);
            let node = links.nodes.next_key();
            match newest.firsts[kind] {
                Some(first) if first.index() >= self.older_nodes => {
                    let is_same = links[first].note == Note::starts_in(origin);
                    let known = if is_same { first } else { newest.later_node(kind, origin, node) };
                    if known != node {
                        return links.add(known, branch, self.budget);
                    }
                }
                _ => newest.firsts[kind] = Some(node),
            }
            links.node(branch, Note::starts_in(origin), self.budget)?;
            let Some(symbol) = dot.next else {
                let found = Match { symbol: dot.lhs, origin, child: Child::node(node) };
                if let Some(earlier) = self.next.replace(found) {
                    newest.agenda.push(earlier);
                }
                return Ok(());
            };
            if flags & WAITS != 0 {
                self.budget.push(items, Item { symbol, dot: branch.dot + 1, node, origin })?;
            }
            if !dot.skippable {
                return Ok(());
            }
            branch = Branch { dot: branch.dot + 1, left: Some(node), right: Child::NULL };
        }
    }
}
