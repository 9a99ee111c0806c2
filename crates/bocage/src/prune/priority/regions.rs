//! Finds the parts of a forest in which the priority filter has something to do.

use std::ops::Range;

use bocage_grammar::analysis::priority;
use hashbrown::HashMap;

use super::{Round, sealed::Sealed};
use crate::{
    base::{
        ids::{IdVec, VertexId},
        limits::{Budget, Limit},
    },
    compile::{Compiled, Nulling, Verdict},
    forest::Graph,
    store::links::{Branch, Child},
};

/// The ambiguous symbols below which a conflict might be decided.
///
/// Each of them is sealed, so what happens inside one has no bearing on another, even on one that
/// lies inside it.
pub(super) fn contested(
    graph: Graph,
    compiled: &Compiled,
    sealed: &Sealed,
    round: Round,
    budget: &mut Budget,
) -> Result<Vec<VertexId>, Limit> {
    let mut seen: IdVec<VertexId, bool> = budget.filled(false, graph.vertices.len())?.into();
    let mut roots = Vec::new();
    let mut stack = vec![graph.top()];
    let mut members = Vec::new();
    while let Some(symbol) = stack.pop() {
        // If the symbol has one reading, its children are looked at one by one.
        let height = stack.len();
        let mut prefix = Some(symbol);
        while let Some([only]) = prefix.map(|prefix| graph.of(prefix))
            && !compiled.may_hold_itself(compiled.dots[only.dot].symbol)
        {
            stack.extend(only.right.as_node());
            prefix = only.left;
        }
        if prefix.is_none() {
            continue;
        }
        stack.truncate(height);
        members.clear();
        members.push(symbol);
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            budget.tick(graph.of(member).len())?;
            for branch in graph.of(member) {
                for below in branch.below() {
                    if seen[below] {
                        continue;
                    }
                    seen[below] = true;
                    let is_one_step =
                        Some(below) != branch.left && sealed.to_open(branch.right).is_none();
                    if is_one_step { stack.push(below) } else { members.push(below) }
                }
            }
            next += 1;
        }
        if is_contested(graph, compiled, sealed, round, &members) {
            roots.push(symbol);
        }
    }
    budget.release(&mut seen.raw);
    Ok(roots)
}

/// The rules that have one stretch as their latest child.
struct Holders {
    lowest: i32,
    highest: i32,
    closes: bool,
    reads_on: bool,
    breaks_ties: bool,
}

/// False only if no conflict among these vertices can be decided.
fn is_contested(
    graph: Graph,
    compiled: &Compiled,
    sealed: &Sealed,
    round: Round,
    members: &[VertexId],
) -> bool {
    let Compiled { grammar, dots, precedence, .. } = compiled;
    let branches = || members.iter().flat_map(|&member| graph.of(member));
    let closer = |branch: &Branch| precedence.closer(dots[branch.dot].rule, None);
    let nulled = |branch: &Branch| branch.nulled(dots);
    let mut symbols = branches().flat_map(|branch| nulled(branch).chain([dots[branch.dot].symbol]));
    if precedence.has_greedy && symbols.any(|symbol| precedence.is_greedy(symbol)) {
        return true;
    }
    if round == Round::Extents {
        return false;
    }
    let turns_on_levels =
        |rule| precedence.operator_slot(rule).is_some() || priority::is_from_level(&grammar[rule]);
    if branches().any(|branch| turns_on_levels(dots[branch.dot].rule)) {
        return true;
    }
    // Nothing is decided if all the steps have one priority, and none of them breaks ties.
    let mut first = None;
    let mut ties =
        |priority, verdict| verdict == Verdict::Both && *first.get_or_insert(priority) == priority;
    let all_tie = branches().all(|branch| {
        let rule = dots[branch.dot].rule;
        let own = closer(branch);
        let nulls_tie = nulled_slots(branch, dots[branch.dot].passed as usize).all(|slot| {
            match precedence.nulling(rule, slot, None) {
                Nulling::Closes(null) | Nulling::Ends(null) => ties(null.priority, null.on_tie()),
                Nulling::ReadsOn(verdict) => verdict == Verdict::Both,
            }
        });
        let taker = sealed.as_token(branch.right);
        nulls_tie
            && ties(own.priority, own.on_tie())
            && taker.is_none_or(|(_, priority)| ties(priority, Verdict::Both))
    });
    if all_tie {
        return false;
    }
    if graph.ragged || branches().any(|branch| nulled(branch).next().is_some()) {
        return true;
    }

    // Without nulls, steps conflict only between rules that hold the same last child.
    let mut holders = HashMap::new();
    branches().any(|branch| {
        let priority = closer(branch).priority;
        let dot = &dots[branch.dot];
        let all = holders.entry((dot.symbol, graph.span(branch.right))).or_insert(Holders {
            lowest: priority,
            highest: priority,
            closes: false,
            reads_on: false,
            breaks_ties: false,
        });
        all.lowest = all.lowest.min(priority);
        all.highest = all.highest.max(priority);
        all.closes |= dot.complete;
        all.reads_on |= !dot.complete;
        all.breaks_ties |= dot.complete && closer(branch).on_tie() != Verdict::Both;
        (all.closes && all.lowest < all.highest) || (all.reads_on && all.breaks_ties)
    })
}

/// The slots that a branch nulls, given how many it has passed.
fn nulled_slots(branch: &Branch, passed: usize) -> Range<usize> {
    let first = if branch.left.is_none() { 0 } else { passed - 1 };
    let end = if branch.right == Child::NULL { passed } else { passed - 1 };
    first..end
}
