//! Which child of a rule is its operator, straight from the definition.

use std::collections::HashSet;

use bocage::{
    Grammar,
    grammar::{Rule, SymbolId, analysis::priority as declared},
};

/// `from` and all that it leads to through the rules that `pass`.
fn below(grammar: &Grammar, from: SymbolId, pass: impl Fn(&Rule) -> bool) -> Vec<&Rule> {
    let mut seen = HashSet::from([from]);
    let mut rules: Vec<&Rule> = grammar[from].rules().iter().map(|&id| &grammar[id]).collect();
    let mut next = 0;
    while let Some(&rule) = rules.get(next) {
        next += 1;
        for slot in rule.slots().iter().filter(|slot| pass(rule) && seen.insert(slot.symbol())) {
            rules.extend(grammar[slot.symbol()].rules().iter().map(|&id| &grammar[id]));
        }
    }
    rules
}

/// The symbols at the ends of a rule of several slots that can hold the rule again.
fn recursive_ends(grammar: &Grammar, rule: &Rule) -> Vec<SymbolId> {
    let [first, .., last] = rule.slots() else { return Vec::new() };
    let holds_it =
        |&end: &SymbolId| below(grammar, end, |_| true).iter().any(|it| it.id() == rule.id());
    [first.symbol(), last.symbol()].into_iter().filter(holds_it).collect()
}

/// Whether chain rules lead from `symbol` to a rule that is recursive at an end.
fn is_operand(grammar: &Grammar, symbol: SymbolId) -> bool {
    let rules = below(grammar, symbol, |rule| rule.slots().len() == 1);
    rules.into_iter().any(|rule| !recursive_ends(grammar, rule).is_empty())
}

/// The slot of the rule's operator, if that is a nonterminal that can have a level.
pub fn operator_slot(grammar: &Grammar, rule: &Rule) -> Option<usize> {
    if !recursive_ends(grammar, rule).into_iter().any(|end| is_operand(grammar, end)) {
        return None;
    }
    let can_have_level = |symbol: SymbolId| {
        let passes_on = |rule: &Rule| rule.slots().len() == 1 && declared::level(rule).is_none();
        below(grammar, symbol, passes_on).into_iter().any(|rule| declared::level(rule).is_some())
    };
    let symbols: Vec<SymbolId> = rule.slots().iter().map(|slot| slot.symbol()).collect();
    let margin = usize::from(symbols.iter().any(|&symbol| grammar[symbol].is_terminal()));
    (margin..symbols.len() - margin).rfind(|&slot| {
        let symbol = symbols[slot];
        can_have_level(symbol) && !is_operand(grammar, symbol) && !grammar[symbol].is_nullable()
    })
}
