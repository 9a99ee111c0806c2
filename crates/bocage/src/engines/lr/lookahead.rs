//! FIRST and FOLLOW sets.

use crate::{
    base::{
        flat::Buckets,
        ids::{CfgDot, CfgSymbol},
    },
    compile::{Cfg, components},
};

/// A set of terminals that may include the end of the input, one bit for each.
pub(super) type Bits = [u64];

#[inline(always)]
pub(super) fn has(bits: &Bits, terminal: CfgSymbol) -> bool {
    bits[terminal.index() / 64] >> (terminal.index() % 64) & 1 != 0
}

pub(super) fn insert(bits: &mut Bits, terminal: CfgSymbol) {
    bits[terminal.index() / 64] |= 1 << (terminal.index() % 64);
}

pub(super) fn include(bits: &mut Bits, other: &Bits) {
    for (word, other) in bits.iter_mut().zip(other) {
        *word |= other;
    }
}

/// One set for each nonterminal. Terminals have none, since a lexicon has very many.
#[derive(Debug)]
struct Table {
    bits: Vec<u64>,
    words: usize,
    end: CfgSymbol,
}

impl Table {
    fn new(cfg: &Cfg) -> Self {
        let words = (cfg.end.index() + 1).div_ceil(64);
        Self { bits: vec![0; words * (cfg.len() - cfg.end.index())], words, end: cfg.end }
    }

    #[inline(always)]
    fn of(&self, symbol: CfgSymbol) -> &Bits {
        &self.bits[(symbol.index() - self.end.index()) * self.words..][..self.words]
    }

    fn of_mut(&mut self, symbol: CfgSymbol) -> &mut Bits {
        &mut self.bits[(symbol.index() - self.end.index()) * self.words..][..self.words]
    }

    /// Grows the sets until, for each edge `(a, b)`, that of `a` includes that of `b`.
    fn spread(&mut self, cfg: &Cfg, edges: &[(CfgSymbol, CfgSymbol)]) {
        let targets = Buckets::new(cfg.len(), edges.iter().copied());
        let mut union = vec![0; self.words];
        for members in components(cfg.len(), edges) {
            if members[0] <= cfg.end {
                continue;
            }
            union.fill(0);
            for &member in &members {
                include(&mut union, self.of(member));
                targets[member].iter().for_each(|&target| include(&mut union, self.of(target)));
            }
            members.iter().for_each(|&member| self.of_mut(member).copy_from_slice(&union));
        }
    }
}

#[derive(Debug)]
pub(super) struct Lookaheads {
    first: Table,
    follow: Table,
    /// The dot after each use of a terminal.
    uses: Buckets<CfgSymbol, CfgDot>,
}

impl Lookaheads {
    pub fn new(cfg: &Cfg) -> Self {
        let mut first = Table::new(cfg);
        let mut edges = Vec::new();
        for symbol in cfg.symbols() {
            for &corner in &cfg.corners[symbol] {
                match corner < cfg.end {
                    true => insert(first.of_mut(symbol), corner),
                    false => edges.push((symbol, corner)),
                }
            }
        }
        first.spread(cfg, &edges);

        let uses = cfg.dots.iter_enumerated().filter_map(|(dot, info)| {
            info.next.filter(|&next| next < cfg.end).map(|terminal| (terminal, dot + 1))
        });
        let uses = Buckets::new(cfg.end.index(), uses);
        let mut lookaheads = Self { first, follow: Table::new(cfg), uses };
        lookaheads.follow = lookaheads.follow_sets(cfg);
        lookaheads
    }

    fn follow_sets(&self, cfg: &Cfg) -> Table {
        let mut follow = Table::new(cfg);
        insert(follow.of_mut(cfg.start), cfg.end);
        let mut edges = Vec::new();
        // Backwards through each rule: what can come after the dot, and whether the rule can end.
        let mut after = self.empty();
        let mut can_end = true;
        for dot in cfg.dots.iter().rev() {
            let Some(next) = dot.next else {
                after.fill(0);
                can_end = true;
                continue;
            };
            if next > cfg.end {
                include(follow.of_mut(next), &after);
                if can_end {
                    edges.push((next, dot.lhs));
                }
            }
            if !dot.skippable {
                after.fill(0);
                can_end = false;
            }
            self.add_first(&mut after, next);
        }
        follow.spread(cfg, &edges);
        follow
    }

    /// The length of each set.
    pub fn words(&self) -> usize {
        self.first.words
    }

    pub fn empty(&self) -> Vec<u64> {
        vec![0; self.words()]
    }

    /// Whether `symbol` can start with `terminal`.
    pub fn starts_with(&self, symbol: CfgSymbol, terminal: CfgSymbol) -> bool {
        if symbol <= self.first.end {
            symbol == terminal
        } else {
            has(self.first.of(symbol), terminal)
        }
    }

    /// Whether the rest of a rule, from `dot` on, can start with `terminal`.
    pub fn rest_starts_with(&self, cfg: &Cfg, dot: CfgDot, terminal: CfgSymbol) -> bool {
        let mut symbols = cfg.onward(dot).filter_map(|(_, info)| info.next);
        symbols.any(|symbol| self.starts_with(symbol, terminal))
    }

    /// Adds the terminals that `symbol` can start with.
    pub fn add_first(&self, bits: &mut Bits, symbol: CfgSymbol) {
        match symbol <= self.first.end {
            true => insert(bits, symbol),
            false => include(bits, self.first.of(symbol)),
        }
    }

    /// What can come after a nonterminal.
    #[inline(always)]
    pub fn follow(&self, nonterminal: CfgSymbol) -> &Bits {
        self.follow.of(nonterminal)
    }

    /// What can come after a terminal.
    pub fn follow_of_terminal(&self, cfg: &Cfg, terminal: CfgSymbol) -> Vec<u64> {
        let mut bits = self.empty();
        for (_, info) in self.uses[terminal].iter().flat_map(|&dot| cfg.onward(dot)) {
            match info.next {
                Some(next) => self.add_first(&mut bits, next),
                None => include(&mut bits, self.follow(info.lhs)),
            }
        }
        bits
    }
}
