//! The grammar as the pass from the right reads it.

use std::sync::OnceLock;

use hashbrown::HashSet;

use super::{Cfg, Compiled};
use crate::base::{
    flat::Buckets,
    ids::{self, CfgDot, CfgSymbol, IdVec},
};

/// A dot here has the end of its rule behind it, so the slot before the dot is the one that a walk
/// from the left fills next. The last dot of a rule that [continues](super::RuleOrder) ends a
/// recursion.
#[derive(Debug)]
pub(crate) struct Backward {
    pub cfg: Cfg,
    /// For each symbol, the dots before it in the rules that continue it and have other slots.
    pub continuing: Buckets<CfgSymbol, CfgDot>,
    /// The last dots of the rules that end a recursion and need no other child.
    pub lone_ends: Vec<CfgDot>,
    first_rounds: IdVec<CfgSymbol, OnceLock<Box<[CfgSymbol]>>>,
    /// The dot here that lies between the same slots as each of the forward rules', and the reverse.
    from_forward: IdVec<CfgDot, CfgDot>,
    to_forward: IdVec<CfgDot, CfgDot>,
}

impl Backward {
    pub fn new(compiled: &Compiled, forward: &Cfg) -> Self {
        let Compiled { grammar, dots, .. } = compiled;
        let cfg = forward.backward(grammar, dots, |rule| compiled.rule_order().continues(rule));
        let continuing = cfg.dots.iter_enumerated().filter_map(|(dot, info)| {
            let first = info.next.filter(|_| dots[info.user].passed > 0)?;
            cfg.dot(dot + 1).ends_recursion.then_some((first, dot))
        });
        let continuing = Buckets::new(cfg.len(), continuing);
        let mut from_forward = ids::filled(CfgDot::new(0), forward.dots.len());
        let mut to_forward = from_forward.clone();
        for symbol in cfg.symbols() {
            for (&start, &end) in forward.rules_of[symbol].iter().zip(&cfg.rules_of[symbol]) {
                let slots = compiled.rule(cfg.dot(end).user).slots().len() as u32;
                for passed in 0..=slots {
                    from_forward[start + passed] = end + (slots - passed);
                    to_forward[end + (slots - passed)] = start + passed;
                }
            }
        }
        let first_rounds = ids::filled(OnceLock::new(), cfg.len());
        let starts = cfg.starts.values().iter().map(|start| start.dot);
        let lone_ends = starts.filter(|&dot| cfg.dot(dot).ends_recursion).collect();
        Self { cfg, continuing, lone_ends, first_rounds, from_forward, to_forward }
    }

    /// Its own dot for one of the forward rules.
    pub fn of(&self, forward: CfgDot) -> CfgDot {
        self.from_forward[forward]
    }

    /// The dot of the forward rules for one of its own.
    pub fn forward(&self, own: CfgDot) -> CfgDot {
        self.to_forward[own]
    }

    /// The symbols whose tokens or rules a match of `goal` can begin with, before rules continue it.
    pub fn first_rounds(&self, goal: CfgSymbol) -> &[CfgSymbol] {
        self.first_rounds[goal].get_or_init(|| {
            let cfg = &self.cfg;
            let mut found = Vec::new();
            let mut seen: HashSet<CfgSymbol> = HashSet::from([goal]);
            let mut stack = vec![goal];
            while let Some(symbol) = stack.pop() {
                let mut can_begin = symbol < cfg.end;
                for &first in &cfg.rules_of[symbol] {
                    let slots = cfg.dots[first..].iter().take_while(|dot| dot.next.is_some());
                    let last = first + slots.count() as u32;
                    let (continues, slot) = (cfg.dot(last).ends_recursion, cfg.dot(last - 1));
                    can_begin |= !continues || slot.skippable;
                    stack.extend(slot.next.filter(|&below| continues && seen.insert(below)));
                }
                found.extend(can_begin.then_some(symbol));
            }
            found.into()
        })
    }
}
