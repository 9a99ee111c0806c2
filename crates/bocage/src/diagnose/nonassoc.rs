//! Tells when `%nonassoc` is all that keeps an operator from standing where it does.

use bocage_grammar::{Assoc, Rule};
use hashbrown::HashSet;

use super::Stuck;
use crate::{
    base::{ids::CfgSymbol, limits::Limit},
    compile::Compiled,
    scan::Scanner,
};

/// The `%nonassoc` operator that stands at the error, if a rule of its level has just closed.
pub(super) fn chained_operator(
    compiled: &Compiled,
    stuck: &mut Stuck<Scanner>,
) -> Result<Option<CfgSymbol>, Limit> {
    let rest = &stuck.input.text()[stuck.reader.here.position.offset()..];
    let mut standing = Vec::new();
    for rule in compiled.grammar.rules() {
        let Some((level, slot)) = level(rule).zip(rule.slots().get(1)) else { continue };
        let operator = compiled.cfg.number[slot.symbol().index()];
        if operator < compiled.cfg.end
            && let Some(text) = stuck.reader.settings.terminals.literal(operator)
            && rest.starts_with(text)
        {
            standing.push((text.len(), operator, level));
        }
    }
    if standing.is_empty() {
        return Ok(None);
    }
    let closed = closed_levels(compiled, stuck)?;
    let longest = standing.into_iter().filter(|(.., level)| closed.contains(level)).max();
    Ok(longest.map(|(_, operator, _)| operator).filter(|&operator| !stuck.expects(operator)))
}

fn level(rule: &Rule) -> Option<i32> {
    (rule.assoc() == Some(Assoc::Neither)).then(|| rule.priority())
}

/// The levels of the `%nonassoc` rules that the last token can end.
fn closed_levels(compiled: &Compiled, stuck: &mut Stuck<Scanner>) -> Result<HashSet<i32>, Limit> {
    let (reader, cfg) = (stuck.reader, stuck.reader.settings.cfg);
    let tokens = reader.arrivals.iter().map(|it| (it.from, reader.lattice.terminal(it.token)));
    let mut matched: Vec<_> = tokens.collect();
    let mut seen = HashSet::new();
    let mut levels = HashSet::new();
    while let Some((set, symbol)) = matched.pop() {
        let set = stuck.sets.in_full(cfg, set, stuck.budget)?;
        for item in stuck.sets.waiters(cfg, set, symbol).flatten() {
            stuck.budget.tick(1)?;
            let Some((_, last)) = cfg.onward(item.dot).find(|(_, dot)| dot.next.is_none()) else {
                continue;
            };
            levels.extend(level(compiled.rule(last.user)));
            if seen.insert((item.origin, last.lhs)) {
                matched.push((item.origin, last.lhs));
            }
        }
    }
    Ok(levels)
}
