//! Finds the parts of a forest in which the priority filter has something to do.

use hashbrown::HashMap;

use super::{Round, sealed::Sealed};
use crate::{
    compile::{Closer, Compiled, Precedence, Verdict},
    forest::Graph,
    ids::{IdVec, VertexId},
    limits::{Budget, Limit},
    links::Branch,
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
    let (mut roots, mut stack, mut members) = (Vec::new(), vec![graph.top()], Vec::new());
    while let Some(symbol) = stack.pop() {
        let (height, mut prefix) = (stack.len(), Some(symbol));
        while let Some([only]) = prefix.map(|prefix| graph.of(prefix)) {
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
                for below in
                    branch.below().filter(|&below| !std::mem::replace(&mut seen[below], true))
                {
                    let whole =
                        Some(below) != branch.left && sealed.to_open(branch.right).is_none();
                    if whole { &mut stack } else { &mut members }.push(below);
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
    let closer = |branch: &Branch| precedence.rule(dots[branch.dot].rule);
    let nulled = |branch: &Branch| branch.nulled(dots);
    let mut symbols = branches().flat_map(|branch| nulled(branch).chain([dots[branch.dot].symbol]));
    if precedence.has_greedy && symbols.any(|symbol| grammar[symbol].is_greedy()) {
        return true;
    }
    let nulls = || branches().flat_map(nulled).map(|symbol| precedence.null(symbol));
    let takers = branches().filter_map(|branch| sealed.as_token(branch.right));
    let takers = takers.map(|(_, priority)| Closer { priority, on_tie: Verdict::Both });
    if round == Round::Extents
        || Precedence::all_tie(branches().map(closer).chain(nulls()).chain(takers))
    {
        return false;
    }
    if nulls().next().is_some() || graph.ragged {
        return true;
    }

    // Without nulls, steps conflict only between rules that hold the same last child.
    let mut holders = HashMap::new();
    branches().any(|branch| {
        let (Closer { priority, on_tie }, dot) = (closer(branch), &dots[branch.dot]);
        let all = holders.entry((dot.symbol, graph.span(branch.right))).or_insert(Holders {
            lowest: priority,
            highest: priority,
            closes: false,
            reads_on: false,
            breaks_ties: false,
        });
        (all.lowest, all.highest) = (all.lowest.min(priority), all.highest.max(priority));
        all.closes |= dot.complete;
        all.reads_on |= !dot.complete;
        all.breaks_ties |= dot.complete && on_tie != Verdict::Both;
        (all.closes && all.lowest < all.highest) || (all.reads_on && all.breaks_ties)
    })
}
