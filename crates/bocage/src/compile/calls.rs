//! A copy of a grammar in which nothing nests.
//!
//! Under `S: '(' S ')' | 'x';` a recognizer needs a set for each depth, so two attempts that start
//! at different brackets never meet in one. The copy is `S: '(' call ')' | 'x';`, where `call` is a
//! new terminal that stands for a whole `S`. Only left recursion is left in it, so it has finitely
//! many sets, and whoever runs it matches the symbol of a *call* on its own.
//!
//! No call need be made before a symbol's first token, so following calls always moves on in a text.
//! For that, `S: 'a'? S 'b';` becomes `S: 'a'? call 'b';` and, with its option nulled, `S: S 'b';`.

use super::{
    Cfg, CfgRule, Compiled,
    cfg::{Direction, Symbols, skippable},
    components,
};
use crate::base::ids::{self, CfgSymbol, IdVec};

pub(crate) struct Calls {
    /// Its first terminals are those of the original.
    pub cfg: Cfg,
    pub calls: Vec<Call>,
}

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub terminal: CfgSymbol,
    /// The nonterminal of the copy that it stands for.
    pub callee: CfgSymbol,
}

impl Calls {
    /// `None` if nothing nests in `cfg`.
    pub fn new(compiled: &Compiled, cfg: &Cfg) -> Option<Self> {
        if cfg.rules.iter().all(|rule| rule.rhs[1..].iter().all(|&it| it < cfg.end)) {
            return None;
        }
        let group = recursive_groups(cfg);
        let nests =
            |rule: &CfgRule, slot: usize| slot > 0 && group[rule.rhs[slot]] == group[rule.lhs];
        let mut callees = Vec::new();
        for rule in &cfg.rules {
            let nested = (0..rule.rhs.len()).filter(|&slot| nests(rule, slot));
            callees.extend(nested.map(|slot| rule.rhs[slot]));
        }
        if callees.is_empty() {
            return None;
        }
        callees.sort_unstable();
        callees.dedup();

        // The calls and a terminal that never matches go after the terminals, and all else moves up.
        let never = cfg.end + callees.len() as u32;
        let moved =
            |symbol| if symbol < cfg.end { symbol } else { symbol + (callees.len() as u32 + 1) };
        let call_of = |callee| cfg.end + callees.partition_point(|&other| other < callee) as u32;
        let mut rules = Vec::new();
        for rule in &cfg.rules {
            let slots = rule.rhs.iter().enumerate();
            let rhs =
                slots.map(|(slot, &it)| if nests(rule, slot) { call_of(it) } else { moved(it) });
            let copy = CfgRule { lhs: moved(rule.lhs), rhs: rhs.collect(), ..rule.clone() };
            let nullable = skippable(&compiled.grammar, rule, Direction::Forward)
                .take_while(|&may_null| may_null)
                .count();
            for slot in (0..rule.rhs.len()).take(nullable + 1).filter(|&slot| nests(rule, slot)) {
                let mut direct = copy.clone();
                direct.rhs[..slot].fill(never);
                direct.rhs[slot] = moved(rule.rhs[slot]);
                rules.push(direct);
            }
            rules.push(copy);
        }
        let originals = cfg.terminals().chain(callees.iter().copied()).chain([cfg.end]);
        let originals = originals.chain(cfg.symbols().skip(cfg.end.index()));
        let symbols = Symbols {
            end: moved(cfg.end),
            start: moved(cfg.start),
            user: originals.map(|symbol| cfg.user[symbol]).collect(),
            number: cfg.number.iter().map(|&symbol| moved(symbol)).collect(),
        };
        let copy =
            Cfg::from_rules(&compiled.grammar, &compiled.dots, symbols, rules, Direction::Forward);
        let calls = callees.iter().map(|&it| Call { terminal: call_of(it), callee: moved(it) });
        Some(Self { cfg: copy, calls: calls.collect() })
    }
}

/// A number for each symbol, which two share if each occurs in what the other derives.
fn recursive_groups(cfg: &Cfg) -> IdVec<CfgSymbol, usize> {
    let uses = cfg.rules.iter().flat_map(|rule| rule.rhs.iter().map(|&used| (rule.lhs, used)));
    let edges: Vec<_> = uses.filter(|&(_, used)| used > cfg.end).collect();
    let mut group: IdVec<CfgSymbol, usize> = ids::filled(0, cfg.len());
    for (index, members) in components(cfg.len(), &edges).into_iter().enumerate() {
        for member in members {
            group[member] = index;
        }
    }
    group
}
