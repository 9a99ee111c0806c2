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
        let mut order = Self { turns, continues, null_rules: Vec::new() };
        let own = |symbol: &Symbol| order.null_rule_below(grammar, cfg, symbol.id(), Vec::new());
        order.null_rules = grammar.symbols().iter().map(own).collect();
        order
    }

    /// The first rule that is chosen in the first of the empty derivations of `symbol` that have
    /// none of the symbols `above` it.
    pub fn null_rule_below(
        &self,
        grammar: &Grammar,
        cfg: &Cfg,
        mut symbol: SymbolId,
        mut above: Vec<SymbolId>,
    ) -> Option<RuleId> {
        loop {
            above.push(symbol);
            let rule = null_rules(grammar, cfg, &grammar[symbol], &above)
                .into_iter()
                .min_by_key(|&rule| self.turn(rule))?;
            match grammar[rule].slots().first().filter(|_| self.continues(rule)) {
                Some(first) if !above.contains(&first.symbol()) => symbol = first.symbol(),
                _ => return Some(rule),
            }
        }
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

/// The rules of `symbol` that can derive nothing without any of the `banned` symbols.
fn null_rules(grammar: &Grammar, cfg: &Cfg, symbol: &Symbol, banned: &[SymbolId]) -> Vec<RuleId> {
    if !symbol.is_nullable() {
        return Vec::new();
    }
    let mut rules = symbol.rules().to_vec();
    let is_empty = |rule: &RuleId| grammar[*rule].slots().is_empty();
    // An item of `X*` never matches nothing, even if an `X` can.
    if symbol.kind() == SymbolKind::Repetition && rules.iter().any(is_empty) {
        rules.retain(is_empty);
    } else if cfg.cycle[cfg.number[symbol.id().index()]].is_some() {
        let nullable = nullable_without(grammar, banned);
        rules.retain(|&rule| can_vanish(&grammar[rule], |id| nullable[id.index()]));
    } else {
        rules.retain(|&rule| can_vanish(&grammar[rule], |id| grammar[id].is_nullable()));
    }
    rules
}

fn can_vanish(rule: &Rule, is_nullable: impl Fn(SymbolId) -> bool) -> bool {
    rule.slots().iter().all(|slot| !slot.is_nonempty() && is_nullable(slot.symbol()))
}

/// For each symbol, whether it has an empty derivation in which none of `banned` occurs.
fn nullable_without(grammar: &Grammar, banned: &[SymbolId]) -> Vec<bool> {
    let mut nullable = vec![false; grammar.symbols().len()];
    let mut open: Vec<&Rule> = grammar.rules().iter().collect();
    open.retain(|rule| !banned.contains(&rule.symbol()) && grammar[rule.symbol()].is_nullable());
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
