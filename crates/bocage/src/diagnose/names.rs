//! What messages and completions call the things that are expected.

use bocage_grammar::{Pattern, Symbol, SymbolId};
use hashbrown::HashSet;

use crate::{
    base::{
        error::{MOST_NAMES, name_of},
        ids::{CfgDot, CfgSymbol},
    },
    compile::{Cfg, Compiled},
    engines::reader::ReadSettings,
    scan::Terminals,
};

/// In a list that is too long to show, this many operators or more go by one name.
const MANY_OPERATORS: usize = 4;

/// The names for all that can start one of `awaited`, the symbols that begun rules wait for.
///
/// A rule with a label stands for all that can start it, wherever else that is expected. Those come
/// first, and then the remaining terminals in the grammar's order. A list that is too long leaves
/// out the keywords that could only be names, and then the operators.
pub(crate) fn expected_names(
    compiled: &Compiled,
    settings: ReadSettings,
    awaited: &[CfgSymbol],
) -> Vec<String> {
    let cfg = settings.cfg;
    let mut labels: Vec<(SymbolId, &str)> = Vec::new();
    let mut labelled = Vec::new();
    let mut terminals = first_terminals(cfg, awaited, |symbol, pending| {
        let own = &compiled.grammar[cfg.user[symbol]];
        for &first in &cfg.rules_of[symbol] {
            let label = own.label().or(compiled.rule(cfg.dot(first).user).label());
            labels.extend(label.map(|label| (own.id(), label)));
            if label.is_some() { &mut labelled } else { &mut *pending }
                .extend(starters(cfg, first));
        }
    });
    labels.sort_unstable();
    let covered = cfg.left_corners(labelled);
    terminals.retain(|&terminal| !covered[terminal]);
    if labels.len() + terminals.len() > MOST_NAMES {
        let proper = proper_terminals(compiled, settings, awaited);
        terminals.retain(|terminal| proper.binary_search(terminal).is_ok());
    }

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

/// The terminals that can start one of `awaited`, in order, but for keywords that could only be names.
pub(crate) fn proper_terminals(
    compiled: &Compiled,
    settings: ReadSettings,
    awaited: &[CfgSymbol],
) -> Vec<CfgSymbol> {
    let ReadSettings { cfg, terminals, .. } = settings;
    first_terminals(cfg, awaited, |symbol, pending| {
        // Stratifying splits a rule by the levels of its keywords, so ask of it as it was written.
        let written = compiled.cfg.number[cfg.user[symbol].index()];
        match names_in(&compiled.cfg, terminals, written) {
            Some(names) => pending.extend(names),
            None => pending.extend(&cfg.corners[symbol]),
        }
    })
}

/// The terminals that `roots` lead to, in order. `enter` adds what a nonterminal leads to.
fn first_terminals(
    cfg: &Cfg,
    roots: &[CfgSymbol],
    mut enter: impl FnMut(CfgSymbol, &mut Vec<CfgSymbol>),
) -> Vec<CfgSymbol> {
    let mut terminals = Vec::new();
    let mut seen = HashSet::<CfgSymbol>::from([cfg.end]);
    let mut pending = roots.to_vec();
    while let Some(symbol) = pending.pop() {
        match seen.insert(symbol) {
            true if symbol < cfg.end => terminals.push(symbol),
            true => enter(symbol, &mut pending),
            false => {}
        }
    }
    terminals.sort_unstable();
    terminals
}

fn starters(cfg: &Cfg, first: CfgDot) -> impl Iterator<Item = CfgSymbol> {
    cfg.onward(first).filter_map(|(_, dot)| dot.next)
}

/// If `symbol` is a rule for names, as `Id: Name | 'abort' | 'zone';` is, its terminals that are no
/// keywords. Such a rule matches one token, which may be any word and is no number or sign.
fn names_in(cfg: &Cfg, terminals: &Terminals, symbol: CfgSymbol) -> Option<Vec<CfgSymbol>> {
    let is_one_symbol =
        |&first: &CfgDot| cfg.dots.get(first + 1).is_some_and(|it| it.next.is_none());
    let mut is_one_token = true;
    let mut names = first_terminals(cfg, &[symbol], |symbol, pending| {
        is_one_token = is_one_token && cfg.rules_of[symbol].iter().all(is_one_symbol);
        if is_one_token {
            pending.extend(&cfg.corners[symbol]);
        }
    });
    let is_keyword = |word: &str| word.starts_with(|c: char| c.is_alphabetic() || c == '_');
    names.retain(|&terminal| !terminals.literal(terminal).is_some_and(is_keyword));
    let starts = || names.iter().flat_map(|&name| terminals.ascii_starts(name));
    let is_for_names = is_one_token
        && names.iter().all(|&name| terminals.literal(name).is_none())
        && starts().filter(char::is_ascii_alphabetic).count() >= 26
        && !starts().any(|c| c.is_ascii_digit());
    is_for_names.then_some(names)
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
