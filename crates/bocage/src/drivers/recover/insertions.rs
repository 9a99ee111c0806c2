//! The cheapest tokens that take a parse to each place in the grammar.
//!
//! Under `If: 'if' '(' E ')' Block; Block: '{' Stmt* '}';` and after `if (a`, assuming `)` leads
//! to where a `Block` is awaited, and `) {` to where a `Stmt` or a `}` is. These are shortest
//! paths: passing a symbol costs its cheapest tokens, while entering a rule or completing one is
//! free. The search builds no set, and finds one path to each place however many terminals lead
//! there. The path to the end of the input closes every open rule.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    hash::{Hash, Hasher},
    sync::Arc,
};

use bocage_grammar::Marker;
use hashbrown::HashSet;

use super::words::{Class, Words};
use crate::{
    base::{
        flat::Buckets,
        ids::{self, CfgDot, CfgSymbol, IdVec, id_types},
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::sets::{Item, NamedSet, Sets},
};

/// How many symbols a search in the middle of the input may wait for, besides one for each dot.
const MOST_AWAITED: usize = 6000;

id_types! {
    pub(super) struct PathId;
}

/// How far a search goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Extent {
    /// Everywhere that at most so many tokens lead, for at most this cost.
    Near { tokens: u32, cost: u64 },
    /// To the end of the input, and nowhere else.
    End,
}

/// What a run of tokens amounts to.
#[derive(Clone, Copy, Default)]
struct Size {
    cost: u64,
    tokens: u32,
    /// The blocks of `%indent` that it opens, less those that it closes.
    blocks: i32,
}

impl Extent {
    /// Whether it takes in a path of this size.
    fn has(self, size: Size) -> bool {
        match self {
            Self::Near { tokens, cost } => {
                size.tokens <= tokens && size.cost <= cost && size.blocks >= 0
            }
            Self::End => true,
        }
    }

    /// Whether it has places inside the rules that begin after a path of this size.
    fn enters_after(self, size: Size) -> bool {
        matches!(self, Self::Near { tokens, cost } if size.tokens < tokens && size.cost < cost)
    }
}

impl Size {
    fn and(self, other: Self) -> Self {
        Self {
            cost: self.cost.saturating_add(other.cost),
            tokens: self.tokens.saturating_add(other.tokens),
            blocks: self.blocks.saturating_add(other.blocks),
        }
    }
}

/// Where a path leads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    /// Into a rule that the parse is in, or at `None` to the end.
    Open(Option<Item>),
    /// Into a rule that the path has entered, below one that began in this set. It need not be
    /// completed, as another path passes its whole symbol.
    Entered(CfgDot, Option<NamedSet>),
}

/// One wide word hashes far quicker than three narrow ones.
impl Hash for Target {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let (dot, set) = match *self {
            Self::Open(item) => item.map(|item| (item.dot, item.origin)).unzip(),
            Self::Entered(dot, below) => (Some(dot), below),
        };
        let (dot, set) = (dot.map_or(0, CfgDot::index), set.map_or(0, NamedSet::index));
        state.write_u64((dot as u64) << 32 | set as u64);
    }
}

/// The path `before`, and then the cheapest tokens of `symbol`.
struct Path {
    before: Option<PathId>,
    symbol: CfgSymbol,
    size: Size,
    target: Target,
}

/// The paths from one set.
pub(super) struct Insertions {
    yields: Arc<Yields>,
    paths: IdVec<PathId, Path>,
    /// Each path with a symbol that may come after it, the cheapest first. These leave the scanner
    /// in step with the parse: they close each block that they open, and no other.
    pub landings: Vec<(PathId, CfgSymbol)>,
    pub work: usize,
}

impl Insertions {
    pub fn new(
        cfg: &Cfg,
        sets: &Sets,
        set: NamedSet,
        yields: &Arc<Yields>,
        extent: Extent,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let mut found =
            Self { yields: Arc::clone(yields), paths: IdVec::new(), landings: Vec::new(), work: 0 };
        let mut reached = HashSet::with_capacity(cfg.dots.len().min(MOST_AWAITED) / 2);
        let mut entered = HashSet::new();
        let mut completed = HashSet::new();
        let mut queue = BinaryHeap::new();
        // The path in hand, and the symbols that are awaited after it, each with its target.
        let (mut path, mut size) = (None, Size::default());
        let (mut awaited, mut targets) = (Vec::new(), Vec::new());
        for &symbol in sets.awaited(set) {
            awaited.extend(sets.waiters(cfg, set, symbol).map(|then| (symbol, Target::Open(then))));
        }
        loop {
            while let Some((symbol, target)) = awaited.pop() {
                found.work += 1;
                let Some(longer) = yields.sizes[symbol].map(|own| size.and(own)) else { continue };
                if extent.has(longer) {
                    let longer = Path { before: path, symbol, size: longer, target };
                    queue.push(Reverse((longer.size.cost, found.paths.push_and_get_key(longer))));
                }
                let below = match target {
                    Target::Open(item) => item.filter(|_| path.is_some()).map(|item| item.origin),
                    Target::Entered(_, below) => below,
                };
                if extent.enters_after(size) && symbol > cfg.end && entered.insert((symbol, below))
                {
                    let dots = cfg.rules_of[symbol].iter().flat_map(|&first| cfg.onward(first));
                    let enter = |(dot, next): (CfgDot, _)| (next, Target::Entered(dot + 1, below));
                    awaited.extend(dots.filter_map(|(dot, it)| Some((dot, it.next?))).map(enter));
                }
            }
            let Some(Reverse((_, next))) = queue.pop() else { return Ok(found) };
            if extent != Extent::End && found.work > MOST_AWAITED + cfg.dots.len() {
                return Ok(found);
            }
            (path, size) = (Some(next), found.paths[next].size);
            targets.push(found.paths[next].target);
            while let Some(target) = targets.pop() {
                budget.tick(1)?;
                found.work += 1;
                match target {
                    _ if !reached.insert(target) => {}
                    Target::Open(None) if extent == Extent::End => {
                        return Ok(Self { landings: vec![(next, cfg.end)], ..found });
                    }
                    Target::Open(None) => awaited.push((cfg.end, target)),
                    Target::Open(Some(Item { dot, origin })) => {
                        let info = cfg.dot(dot);
                        let Some(symbol) = info.next else {
                            if completed.insert((origin, info.lhs)) {
                                targets
                                    .extend(sets.waiters(cfg, origin, info.lhs).map(Target::Open));
                            }
                            continue;
                        };
                        let then = Target::Open(Some(Item { dot: dot + 1, origin }));
                        awaited.push((symbol, then));
                        targets.extend(Some(then).filter(|_| info.skippable));
                    }
                    Target::Entered(dot, below) => {
                        let (info, then) = (cfg.dot(dot), Target::Entered(dot + 1, below));
                        awaited.extend(info.next.map(|symbol| (symbol, then)));
                        targets.extend(Some(then).filter(|_| info.skippable));
                    }
                }
            }
            if size.blocks == 0 && extent != Extent::End {
                found.landings.extend(awaited.iter().map(|&(symbol, _)| (next, symbol)));
            }
        }
    }

    pub fn cost(&self, path: PathId) -> u64 {
        self.paths[path].size.cost
    }

    /// The first `most` terminals of a path.
    pub fn terminals(&self, path: PathId, most: usize) -> Vec<CfgSymbol> {
        let backwards = std::iter::successors(Some(path), |&path| self.paths[path].before);
        let mut wanted: Vec<_> = backwards.map(|path| self.paths[path].symbol).collect();
        let mut terminals = Vec::new();
        while let Some(symbol) = wanted.pop().filter(|_| terminals.len() < most) {
            match self.yields.bodies[symbol] {
                None => terminals.push(symbol),
                Some(option) => wanted.extend(self.yields.options[option].iter().rev()),
            }
        }
        terminals
    }
}

/// The cheapest tokens, one at least, that each symbol derives.
pub(super) struct Yields {
    /// `None` if it derives none.
    sizes: IdVec<CfgSymbol, Option<Size>>,
    /// The option that a nonterminal derives them through.
    bodies: IdVec<CfgSymbol, Option<u32>>,
    /// The fewest symbols of each rule that match something. A rule that needs none has an option
    /// for each.
    options: Buckets<u32, CfgSymbol>,
}

impl Yields {
    /// Knuth's generalisation of Dijkstra's algorithm.
    pub fn new(cfg: &Cfg, words: &Words) -> Self {
        // The left side of each option, and the options with their symbols.
        let (mut owners, mut parts) = (Vec::new(), Vec::new());
        for lhs in cfg.symbols() {
            for &first in &cfg.rules_of[lhs] {
                let (slots, before) =
                    (cfg.dots[first..].iter().take_while(|dot| dot.next.is_some()), parts.len());
                let needed = slots.filter(|it| !it.skippable).filter_map(|it| it.next);
                parts.extend(needed.map(|symbol| (owners.len() as u32, symbol)));
                if parts.len() > before {
                    owners.push(lhs);
                    continue;
                }
                for symbol in cfg.onward(first).filter_map(|(_, dot)| dot.next) {
                    parts.push((owners.len() as u32, symbol));
                    owners.push(lhs);
                }
            }
        }
        let options = Buckets::new(owners.len(), parts.iter().copied());
        let uses = Buckets::new(cfg.len(), parts.iter().map(|&(option, symbol)| (symbol, option)));
        let mut missing: Vec<usize> =
            ids::all(owners.len()).map(|it: u32| options[it].len()).collect();
        let mut sums = vec![Size::default(); owners.len()];

        let mut sizes: IdVec<CfgSymbol, Option<Size>> = vec![None; cfg.len()].into();
        let mut bodies: IdVec<CfgSymbol, _> = vec![None; cfg.len()].into();
        let size_of = |terminal: CfgSymbol| {
            let blocks = match words.classes[terminal] {
                Class::Marker(Marker::Indent) => 1,
                Class::Marker(Marker::Dedent | Marker::Stop) => -1,
                _ => 0,
            };
            Size { cost: words.classes[terminal].cost_to_assume().into(), tokens: 1, blocks }
        };
        let mut queue: BinaryHeap<_> =
            cfg.terminals().map(|it| Reverse((size_of(it).cost, None::<u32>, it))).collect();
        while let Some(Reverse((_, option, symbol))) = queue.pop() {
            if sizes[symbol].is_some() {
                continue;
            }
            let size = option.map_or_else(|| size_of(symbol), |option| sums[option as usize]);
            (sizes[symbol], bodies[symbol]) = (Some(size), option);
            for &option in &uses[symbol] {
                let index = option as usize;
                sums[index] = sums[index].and(size);
                missing[index] -= 1;
                if missing[index] == 0 && sizes[owners[index]].is_none() {
                    queue.push(Reverse((sums[index].cost, Some(option), owners[index])));
                }
            }
        }
        Self { sizes, bodies, options }
    }
}
