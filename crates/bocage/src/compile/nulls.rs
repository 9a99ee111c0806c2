//! Sums up the best derivation of nothing for each symbol.

use bocage_grammar::{Grammar, Rule};

/// For each nullable symbol, `fold` of its null rule and the results for that rule's slots. Other
/// symbols get the default.
pub(crate) fn fold_nulls<T: Copy + Default>(
    grammar: &Grammar,
    fold: impl Fn(&Rule, &[T]) -> T,
) -> Vec<T> {
    let mut results: Vec<Option<T>> = vec![None; grammar.symbols().len()];
    let mut stack: Vec<_> =
        grammar.symbols().iter().filter_map(|symbol| symbol.null_rule()).collect();
    while let Some(&id) = stack.last() {
        let rule = &grammar[id];
        let height = stack.len();
        if results[rule.symbol().index()].is_some() {
            stack.pop();
            continue;
        }
        let symbols = || rule.slots().iter().map(|slot| slot.symbol());
        let missing = symbols().filter(|symbol| results[symbol.index()].is_none());
        stack.extend(missing.filter_map(|symbol| grammar[symbol].null_rule()));
        if stack.len() == height {
            let parts: Vec<T> = symbols().filter_map(|symbol| results[symbol.index()]).collect();
            results[rule.symbol().index()] = Some(fold(rule, &parts));
        }
    }
    results.into_iter().map(Option::unwrap_or_default).collect()
}
