//! The check that no rule's action was forgotten.

use bocage_grammar::{Grammar, Rule, analysis::Analysis};

use crate::base::error::SetupError;

/// Refuses the rules that trees can hold and that are not `covered`.
///
/// Groups, options and repetitions are there to hand up their values, so they need nothing, unless
/// an alternative of a group is marked for an action.
pub(super) fn check(grammar: &Grammar, covered: impl Fn(&Rule) -> bool) -> Result<(), SetupError> {
    let mut in_trees = vec![false; grammar.symbols().len()];
    for symbol in Analysis::new(grammar).in_trees() {
        in_trees[symbol.index()] = true;
    }
    let mut rules = Vec::new();
    for rule in grammar.rules().iter().filter(|rule| !rule.is_transparent() && !covered(rule)) {
        let symbol = &grammar[rule.symbol()];
        let selector = match rule.action() {
            _ if !symbol.is_helper() && !in_trees[symbol.id().index()] => continue,
            Some(mark) if !mark.starts_with([':', '[']) => format!("\"@{mark}\""),
            _ if symbol.is_helper() => continue,
            _ => format!("({:?}, {})", symbol.name(), rule.alternative()),
        };
        rules.push(format!("{selector} `{}`", grammar.describe(rule.id())));
    }
    if rules.is_empty() { Ok(()) } else { Err(SetupError::MissingActions { rules }) }
}
