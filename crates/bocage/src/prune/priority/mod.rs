//! Priority, associativity and greed, applied between readings that both succeed.
//!
//! A forest is itself a grammar, whose only sentence is the input. An LR(0) automaton for that
//! grammar therefore offers exactly the steps that lead to some tree. This filter builds that
//! automaton from left to right ([`states`]), drops the steps that lose a conflict ([`conflicts`]),
//! and follows all the others into a new forest ([`replay`]). It does so only in the ambiguous
//! parts where a conflict might be decided ([`regions`]), and steps over the symbols inside them
//! that no conflict reaches into ([`sealed`]).

mod conflicts;
mod regions;
mod replay;
mod sealed;
mod share;
mod states;

use super::Failure;
use crate::{
    compile::Compiled,
    earley::{Child, Links},
    forest::GraphBuf,
    limits::Budget,
};

/// What one run of the filter decides.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// Conflicts between single steps.
    Steps,
    /// Among the readings left, the longest match of each greedy repetition. Items of different
    /// lengths can end a repetition at different places with no step deciding it.
    Extents,
}

pub(crate) fn prune(
    buf: &mut GraphBuf,
    compiled: &Compiled,
    budget: &mut Budget,
) -> Result<(), Failure> {
    run(buf, compiled, Round::Steps, budget)?;
    if compiled.precedence.has_greedy && buf.view().is_ambiguous() {
        run(buf, compiled, Round::Extents, budget)?;
    }
    Ok(())
}

fn run(
    buf: &mut GraphBuf,
    compiled: &Compiled,
    round: Round,
    budget: &mut Budget,
) -> Result<(), Failure> {
    let graph = buf.view();
    let sealed = sealed::Sealed::new(graph, compiled, budget)?;
    let roots = regions::contested(graph, compiled, &sealed, round, budget)?;
    if roots.is_empty() {
        sealed.release(budget);
        return Ok(());
    }
    // The old forest becomes the first nodes of the new, each with its vertex's id.
    let mut links = Links::default();
    for _ in 0..graph.len() {
        links.empty_node(budget)?;
    }
    for vertex in 0..graph.len() {
        for branch in graph.of(vertex).iter().rev() {
            links.add(vertex, (branch.dot, branch.left, branch.right), budget)?;
        }
    }
    let uses = states::Uses::new(graph, compiled, sealed, budget)?;
    for root in roots {
        let automaton = states::Automaton::new(graph, compiled, &uses, round);
        let Some(survivors) = replay::replay(automaton, root, &mut links, budget)? else {
            continue;
        };
        if survivors.is_empty() {
            return Err(Failure::Dropped(Child::node(root)));
        }
        links.clear(root);
        for link in survivors {
            links.add(root, link, budget)?;
        }
    }
    uses.release(budget);
    buf.load(&mut links, buf.view().len() - 1, budget)?;
    budget.release(&mut links.0);
    if buf.view().is_ambiguous() {
        share::share(buf, budget)?;
    }
    Ok(())
}
