//! What messages call the things that were expected.

use bocage_grammar::{Pattern, Symbol, SymbolId};
use hashbrown::HashSet;

use crate::{
    base::{
        error::{MOST_NAMES, name_of},
        ids::CfgSymbol,
    },
    compile::{Cfg, Compiled},
};

/// In a list that is too long to show, this many operators or more go by one name.
const MANY_OPERATORS: usize = 4;

/// The names for all that can start one of `awaited`, the symbols that begun rules wait for.
///
/// A rule with a label stands for all that can start it. Those come first, and then the remaining
/// terminals in the grammar's order.
pub(crate) fn expected_names(
    compiled: &Compiled,
    cfg: &Cfg,
    awaited: impl Iterator<Item = CfgSymbol>,
) -> Vec<String> {
    let grammar = &compiled.grammar;
    let mut labels: Vec<(SymbolId, &str)> = Vec::new();
    let mut terminals: Vec<CfgSymbol> = Vec::new();
    let mut seen: HashSet<CfgSymbol> = HashSet::from([cfg.end]);
    let mut pending: Vec<CfgSymbol> = awaited.filter(|&symbol| seen.insert(symbol)).collect();
    while let Some(symbol) = pending.pop() {
        if symbol < cfg.end {
            terminals.push(symbol);
        }
        for &first in &cfg.rules_of[symbol] {
            let own = &grammar[cfg.user[symbol]];
            match own.label().or(compiled.rule(cfg.dot(first).user).label()) {
                Some(label) => labels.push((own.id(), label)),
                None => {
                    let starters = cfg.onward(first).filter_map(|(_, dot)| dot.next);
                    pending.extend(starters.filter(|&starter| seen.insert(starter)));
                }
            }
        }
    }
    labels.sort_unstable();
    terminals.sort_unstable();

    let terminals = || terminals.iter().map(|&terminal| compiled.symbol(terminal));
    let labels = || labels.iter().map(|&(_, label)| label.to_owned());
    let all = distinct(labels().chain(terminals().map(name_of)));
    if all.len() <= MOST_NAMES || terminals().filter(|it| is_operator(it)).count() < MANY_OPERATORS
    {
        return all;
    }
    let others = terminals().filter(|it| !is_operator(it)).map(name_of);
    distinct(labels().chain(["an operator".to_owned()]).chain(others))
}

fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = HashSet::new();
    names.filter(|name| seen.insert(name.clone())).collect()
}

fn is_operator(terminal: &Symbol) -> bool {
    let Some(Pattern::Literal(text)) = terminal.pattern() else { return false };
    terminal.label().is_none()
        && terminal.characters().is_none()
        && text.chars().all(|c| "+-*/%<>=!&|^~?".contains(c))
}
