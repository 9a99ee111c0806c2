//! The order in which a walk from the top down tries rules.
//!
//! Most rules are chosen before their children. A rule that *continues* is chosen after its first
//! child, as the next item of a list is once the items before it have been read.

use std::cmp::Reverse;

use bocage_grammar::{Grammar, Rule, RuleId, Symbol, SymbolId, SymbolKind};

use super::Cfg;

/// When a rule is tried: the lesser first. Rules with one turn are copies of one alternative, or
/// never meet, and the choice between them is left to their children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Turn(Reverse<i32>, u32);

#[derive(Debug)]
pub(crate) struct RuleOrder {
    turns: Vec<Turn>,
    continues: Vec<bool>,
    /// For each nullable symbol, the first rule that is chosen in the first of its empty derivations.
    null_rules: Vec<Option<RuleId>>,
}

impl RuleOrder {
    /// The order of the method `ordered`.
    pub fn as_written(grammar: &Grammar, cfg: &Cfg) -> Self {
        let turns = grammar.rules().iter().map(|rule| written_turn(grammar, rule));
        let continues = |rule: &Rule| rule.is_continuation() || starts_with_items(grammar, rule);
        Self::new(grammar, cfg, turns.collect(), grammar.rules().iter().map(continues).collect())
    }

    /// Some order, in which all left recursion continues. That costs least.
    pub fn any(grammar: &Grammar, cfg: &Cfg) -> Self {
        let turns = (0..grammar.rules().len() as u32).map(|index| Turn(Reverse(0), index));
        let cycles = cfg.left_cycles();
        let cycle = |symbol: SymbolId| cycles[cfg.number[symbol.index()]];
        let continues = |rule: &Rule| {
            let first = rule.slots().first().and_then(|slot| cycle(slot.symbol()));
            first.is_some() && first == cycle(rule.symbol())
        };
        Self::new(grammar, cfg, turns.collect(), grammar.rules().iter().map(continues).collect())
    }

    fn new(grammar: &Grammar, cfg: &Cfg, turns: Vec<Turn>, continues: Vec<bool>) -> Self {
        let top_rule = |symbol: &Symbol| {
            let mut rules: Vec<&Rule> = symbol.rules().iter().map(|&id| &grammar[id]).collect();
            rules.sort_by_key(|rule| turns[rule.id().index()]);
            first_null_rule(grammar, cfg, symbol, &rules)
        };
        let tops: Vec<Option<RuleId>> = grammar.symbols().iter().map(top_rule).collect();
        let below = |rule: &RuleId| {
            let first = grammar[*rule].slots().first().filter(|_| continues[rule.index()]);
            tops[first?.symbol().index()]
        };
        // In a cycle the rules may lead round and round, and then any of them will do.
        let lowest = |&top| std::iter::successors(top, below).take(tops.len()).last();
        let null_rules = tops.iter().map(lowest).collect();
        Self { turns, continues, null_rules }
    }

    #[inline]
    pub fn turn(&self, rule: RuleId) -> Turn {
        self.turns[rule.index()]
    }

    #[inline]
    pub fn continues(&self, rule: RuleId) -> bool {
        self.continues[rule.index()]
    }

    #[inline]
    pub fn null_rule(&self, symbol: SymbolId) -> Option<RuleId> {
        self.null_rules[symbol.index()]
    }
}

fn starts_with_items(grammar: &Grammar, rule: &Rule) -> bool {
    rule.slots().first().is_some_and(|slot| grammar[slot.symbol()].kind() == SymbolKind::Items)
}

fn written_turn(grammar: &Grammar, rule: &Rule) -> Turn {
    let symbol = &grammar[rule.symbol()];
    let place = |takes_an_item: bool| u32::from(takes_an_item == symbol.is_lazy());
    let place = match symbol.kind() {
        SymbolKind::Items => place(true),
        SymbolKind::Optional => place(!rule.slots().is_empty()),
        // A separator after the last item comes last.
        SymbolKind::Repetition if rule.slots().len() > 1 => 2,
        SymbolKind::Repetition => place(false),
        _ => rule.place() as u32,
    };
    Turn(Reverse(rule.rank()), place)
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
