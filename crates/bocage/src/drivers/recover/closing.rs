//! The cheapest tokens that close every open rule.
//!
//! Once a symbol that began in some set is complete, a rule that waits for it there must be
//! finished, which completes another symbol, and so on up to the start symbol. The cheapest way up
//! is a shortest path. Paths are remembered, so that many errors deep inside one construct do not
//! each pay for its depth.

use std::{cmp::Reverse, collections::BinaryHeap};

use hashbrown::HashMap;

use super::words::Words;
use crate::{
    base::{
        flat::Buckets,
        ids::{CfgDot, CfgSymbol, IdVec},
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::sets::{Item, NamedSet, Sets},
};

/// A set, and a symbol that begins there.
type Begun = (NamedSet, CfgSymbol);

/// The cheapest way on from a symbol that is complete.
#[derive(Clone, Copy)]
struct Way {
    cost: u64,
    /// The first rule above it that still needs something: the dot, and what it then completes.
    next: Option<(CfgDot, Begun)>,
}

/// What an entry of `ways` is reckoned to take.
const WAY_BYTES: usize = 64;

#[derive(Default)]
pub(super) struct Closer {
    yields: Option<Yields>,
    ways: HashMap<Begun, Way>,
    /// How the way from each set begins. Among equal ways, a second search might find another.
    firsts: HashMap<NamedSet, Option<Begun>>,
}

impl Closer {
    /// The first `most` terminals of the cheapest way to finish from `set` that takes any token at all.
    pub fn close(
        &mut self,
        cfg: &Cfg,
        sets: &Sets,
        set: NamedSet,
        words: &Words,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Option<Vec<CfgSymbol>>, Limit> {
        let yields = &*self.yields.get_or_insert_with(|| Yields::new(cfg, words));
        if !self.firsts.contains_key(&set) {
            budget.charge(WAY_BYTES)?;
            self.firsts.insert(set, cheapest_way(cfg, sets, set, yields, &mut self.ways, budget)?);
        }
        let Some(first) = self.firsts[&set] else { return Ok(None) };
        let mut way = self.ways[&first];
        // A small grammar can have a shortest sentence of astronomical length, so see first whether
        // it could fit. A token takes more bytes in the forest than it has units of cost.
        let cost = way.cost.saturating_add(yields.costs[first.1]);
        let bytes = usize::try_from(cost).unwrap_or(usize::MAX).min(most.saturating_mul(32));
        budget.charge(bytes)?;
        budget.refund(bytes);
        let (mut terminals, mut wanted) = (Vec::new(), vec![first.1]);
        while terminals.len() < most {
            budget.tick(1)?;
            match (wanted.pop(), way.next) {
                (Some(symbol), _) if symbol < cfg.end => terminals.push(symbol),
                (Some(symbol), _) => wanted.extend(yields.bodies[symbol].iter().rev()),
                (None, Some((dot, above))) => {
                    wanted.extend(needed(cfg, dot));
                    wanted.reverse();
                    way = self.ways[&above];
                }
                (None, None) => break,
            }
        }
        Ok(Some(terminals))
    }
}

/// Finds the symbol to begin in `set`, and puts the way up from it into `ways`.
fn cheapest_way(
    cfg: &Cfg,
    sets: &Sets,
    set: NamedSet,
    yields: &Yields,
    ways: &mut HashMap<Begun, Way>,
    budget: &mut Budget,
) -> Result<Option<Begun>, Limit> {
    let awaited = sets.begun(set).iter().map(|waiter| waiter.symbol);
    let mut queue: BinaryHeap<_> = awaited
        .filter(|&symbol| symbol < cfg.end || !yields.bodies[symbol].is_empty())
        .map(|symbol| Reverse((yields.costs[symbol], (set, symbol), None)))
        .collect();
    let mut came_from: HashMap<Begun, Option<(CfgDot, Begun)>> = HashMap::new();
    let mut best: Option<(u64, Begun)> = None;
    while let Some(Reverse((cost, begun, from))) = queue.pop() {
        budget.tick(1)?;
        if best.is_some_and(|(best, _)| best <= cost) {
            break;
        }
        if came_from.try_insert(begun, from).is_err() {
            continue;
        }
        let waiters = || sets.waiters(cfg, begun.0, begun.1);
        if !ways.contains_key(&begun) && waiters().any(|then| then.is_none()) {
            ways.insert(begun, Way { cost: 0, next: None });
        }
        if let Some(way) = ways.get(&begun) {
            best = best.into_iter().chain([(cost.saturating_add(way.cost), begun)]).min();
            continue;
        }
        queue.extend(waiters().flatten().map(|Item { dot, origin }| {
            let cost = cost.saturating_add(yields.rests[dot]);
            Reverse((cost, (origin, cfg.dot(dot).lhs), Some((dot, begun))))
        }));
    }
    let Some((_, mut above)) = best else { return Ok(None) };
    while let Some((dot, below)) = came_from[&above] {
        let way = match (ways[&above], yields.rests[dot]) {
            (way, 0) => way,
            (way, rest) => Way { cost: way.cost.saturating_add(rest), next: Some((dot, above)) },
        };
        budget.charge(WAY_BYTES)?;
        ways.insert(below, way);
        above = below;
    }
    Ok(Some(above))
}

/// The symbols from `dot` to the end of its rule that cannot be nulled.
fn needed(cfg: &Cfg, dot: CfgDot) -> impl Iterator<Item = CfgSymbol> {
    let rest = cfg.dots[dot..].iter().take_while(|dot| dot.next.is_some());
    rest.filter(|dot| !dot.skippable).filter_map(|dot| dot.next)
}

/// The cheapest tokens, one at least, that each symbol derives.
struct Yields {
    costs: IdVec<CfgSymbol, u64>,
    /// The symbols that a nonterminal derives them through. Empty if it derives none.
    bodies: IdVec<CfgSymbol, Vec<CfgSymbol>>,
    /// For each dot, the cost of what is [`needed`].
    rests: IdVec<CfgDot, u64>,
}

impl Yields {
    /// Knuth's generalisation of Dijkstra's algorithm.
    fn new(cfg: &Cfg, words: &Words) -> Self {
        let mut options: Vec<(CfgSymbol, Vec<CfgSymbol>)> = Vec::new();
        for lhs in cfg.symbols() {
            for &first in &cfg.rules_of[lhs] {
                let body: Vec<CfgSymbol> = needed(cfg, first).collect();
                if body.is_empty() {
                    let slots = cfg.onward(first).filter_map(|(_, dot)| dot.next);
                    options.extend(slots.map(|next| (lhs, vec![next])));
                } else {
                    options.push((lhs, body));
                }
            }
        }
        let uses =
            (0..).zip(&options).flat_map(|(at, (_, body))| body.iter().map(move |&s| (s, at)));
        let uses = Buckets::<CfgSymbol, u32>::new(cfg.len(), uses);
        let mut missing: Vec<usize> = options.iter().map(|(_, body)| body.len()).collect();

        let mut costs: IdVec<CfgSymbol, _> = vec![u64::MAX; cfg.len()].into();
        let mut bodies: IdVec<CfgSymbol, _> = vec![Vec::new(); cfg.len()].into();
        let priced =
            words.classes.iter_enumerated().map(|(id, class)| (class.cost_to_assume(), id));
        let mut queue: BinaryHeap<_> =
            priced.map(|(cost, terminal)| Reverse((u64::from(cost), None, terminal))).collect();
        while let Some(Reverse((cost, option, symbol))) = queue.pop() {
            if !bodies[symbol].is_empty() {
                continue;
            }
            costs[symbol] = cost;
            if let Some((_, body)) = option.map(|option: u32| &options[option as usize]) {
                bodies[symbol].clone_from(body);
            }
            for &option in &uses[symbol] {
                missing[option as usize] -= 1;
                if missing[option as usize] == 0 {
                    let (lhs, body) = &options[option as usize];
                    let cost = body.iter().map(|&s| costs[s]).fold(0, u64::saturating_add);
                    queue.push(Reverse((cost, Some(option), *lhs)));
                }
            }
        }

        let mut rests: IdVec<CfgDot, u64> = vec![0; cfg.dots.len()].into();
        for (at, dot) in cfg.dots.iter_enumerated().rev() {
            let Some(next) = dot.next else { continue };
            let own = if dot.skippable { 0 } else { costs[next] };
            rests[at] = rests[at + 1].saturating_add(own);
        }
        Self { costs, bodies, rests }
    }
}
