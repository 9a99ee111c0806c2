//! The order in which `ordered` tries the rules of a symbol.

use std::cmp::Reverse;

use bocage_grammar::{Grammar, Rule, RuleId, Symbol, SymbolId, SymbolKind};

use super::Cfg;

#[derive(Debug)]
pub(crate) struct WrittenOrder {
    /// For each rule, how many rules of its symbol are tried before it.
    turns: Vec<u32>,
    /// For each nullable symbol, the top rule of the first of its empty derivations.
    null_rules: Vec<Option<RuleId>>,
}

impl WrittenOrder {
    pub fn new(grammar: &Grammar, cfg: &Cfg) -> Self {
        let mut turns = vec![0; grammar.rules().len()];
        let mut null_rules = Vec::with_capacity(grammar.symbols().len());
        for symbol in grammar.symbols() {
            let mut rules: Vec<&Rule> = symbol.rules().iter().map(|&id| &grammar[id]).collect();
            let is_put_off = |rule: &Rule| symbol.is_lazy() && !rule.slots().is_empty();
            rules.sort_by_key(|rule| (Reverse(rule.rank()), is_put_off(rule)));
            for (turn, rule) in (0..).zip(&rules) {
                turns[rule.id().index()] = turn;
            }
            null_rules.push(first_null_rule(grammar, cfg, symbol, &rules));
        }
        Self { turns, null_rules }
    }

    #[inline]
    pub fn turn(&self, rule: RuleId) -> u32 {
        self.turns[rule.index()]
    }

    #[inline]
    pub fn null_rule(&self, symbol: SymbolId) -> Option<RuleId> {
        self.null_rules[symbol.index()]
    }
}

/// The first of `rules`, which are those of `symbol`, that can derive nothing without `symbol`.
fn first_null_rule(
    grammar: &Grammar,
    cfg: &Cfg,
    symbol: &Symbol,
    rules: &[&Rule],
) -> Option<RuleId> {
    if !symbol.is_nullable() {
        return None;
    }
    // An item of `X*` never matches nothing, even if an `X` can.
    if symbol.kind() == SymbolKind::Repetition
        && let Some(empty) = rules.iter().find(|rule| rule.slots().is_empty())
    {
        return Some(empty.id());
    }
    let found = if cfg.cycle[cfg.number[symbol.id().index()]].is_some() && !symbol.is_helper() {
        let nullable = nullable_without(grammar, symbol.id());
        rules.iter().find(|rule| can_vanish(rule, |id| nullable[id.index()]))
    } else {
        rules.iter().find(|rule| can_vanish(rule, |id| grammar[id].is_nullable()))
    };
    found.map(|rule| rule.id())
}

fn can_vanish(rule: &Rule, is_nullable: impl Fn(SymbolId) -> bool) -> bool {
    rule.slots().iter().all(|slot| !slot.is_nonempty() && is_nullable(slot.symbol()))
}

/// For each symbol, whether it has an empty derivation in which `banned` does not occur.
fn nullable_without(grammar: &Grammar, banned: SymbolId) -> Vec<bool> {
    let mut nullable = vec![false; grammar.symbols().len()];
    let mut open: Vec<&Rule> = grammar.rules().iter().collect();
    open.retain(|rule| rule.symbol() != banned && grammar[rule.symbol()].is_nullable());
    loop {
        let before = open.len();
        open.retain(|rule| {
            nullable[rule.symbol().index()] |= can_vanish(rule, |id| nullable[id.index()]);
            !nullable[rule.symbol().index()]
        });
        if open.len() == before {
            return nullable;
        }
    }
}
