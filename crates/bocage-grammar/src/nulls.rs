//! Finds the nullable symbols and the best way for each to derive nothing.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::{Rule, RuleId, Slot, Symbol};

/// Sets every symbol's `null_rule`.
pub(crate) fn assign(symbols: &mut [Symbol], rules: &[Rule]) {
    let mut users = vec![Vec::new(); symbols.len()];
    let may_vanish = |slot: &Slot| !slot.nonempty && !symbols[slot.symbol.index()].is_terminal();
    let usable = |rule: &&Rule| rule.slots.iter().all(may_vanish);
    for rule in rules.iter().filter(usable) {
        for slot in &rule.slots {
            users[slot.symbol.index()].push(rule.id);
        }
    }
    let (_, nullable) = settle(rules, &users, &vec![i32::MIN; symbols.len()]);

    // A rule that can only reach nothing through its own symbol is no derivation, whatever its rank.
    let mut best_rank = vec![i32::MIN; symbols.len()];
    for rule in rules.iter().filter(|rule| nullable[rule.id.index()]) {
        if rule.slots.iter().all(|slot| slot.symbol != rule.symbol) {
            let rank = &mut best_rank[rule.symbol.index()];
            *rank = rule.rank.max(*rank);
        }
    }
    for (symbol, rule) in symbols.iter_mut().zip(settle(rules, &users, &best_rank).0) {
        symbol.null_rule = rule;
    }
}

/// Picks a rule for each nullable symbol, bottom-up so that no pick leads back to itself, and
/// says which rules are nullable.
///
/// A rule of its symbol's `wanted` rank goes first, then the shallower, then the earlier. A lower
/// rank is taken only when the wanted ones all wait for each other.
fn settle(
    rules: &[Rule],
    users: &[Vec<RuleId>],
    wanted: &[i32],
) -> (Vec<Option<RuleId>>, Vec<bool>) {
    let entry = |rule: &Rule, depth: usize| {
        let shortfall = (rule.rank < wanted[rule.symbol.index()]).then_some(Reverse(rule.rank));
        Reverse((shortfall, depth, rule.id))
    };
    let mut missing: Vec<usize> = rules.iter().map(|rule| rule.slots.len()).collect();
    let mut depths = vec![0; rules.len()];
    let mut ready: BinaryHeap<_> =
        rules.iter().filter(|rule| rule.slots.is_empty()).map(|rule| entry(rule, 0)).collect();
    let mut picks = vec![None; users.len()];
    while let Some(Reverse((_, depth, id))) = ready.pop() {
        let symbol = rules[id.index()].symbol.index();
        if picks[symbol].is_some() {
            continue;
        }
        picks[symbol] = Some(id);
        for user in users[symbol].iter().map(|user| user.index()) {
            depths[user] = depths[user].max(depth + 1);
            missing[user] -= 1;
            if missing[user] == 0 {
                ready.push(entry(&rules[user], depths[user]));
            }
        }
    }
    (picks, missing.iter().map(|&count| count == 0).collect())
}
