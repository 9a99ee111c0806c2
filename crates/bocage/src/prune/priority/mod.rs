//! Priority, associativity and greed, applied between readings that both succeed.
//!
//! A forest is itself a grammar, whose only sentence is the input. An LR(0) automaton for that
//! grammar therefore offers exactly the steps that lead to some tree. This filter builds that
//! automaton from left to right ([`states`], [`offers`]), drops the steps that lose a conflict ([`conflicts`]),
//! and follows all the others into a new forest ([`replay`]). It does so only in the ambiguous
//! parts where a conflict might be decided ([`regions`]), and steps over the symbols inside them
//! that no conflict reaches into ([`sealed`]). What a conflict needs to know of the trees beyond a
//! step is worked out first ([`openings`], [`operators`]).
//!
//! To list trees in no particular order, it is enough to follow one path of that automaton at a time.
//! [`walk`] does that with no graph.

mod conflicts;
mod offers;
mod openings;
mod operators;
mod regions;
mod replay;
mod sealed;
mod states;
mod walk;

pub(crate) use walk::BottomUp;

use self::operators::Levels;
use super::Failure;
use crate::{
    base::{
        ids::{LinkId, VertexId},
        limits::Budget,
    },
    compile::Compiled,
    forest::GraphBuf,
    store::links::{Child, Links},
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
    let levels = Levels::new(buf, compiled, budget)?;
    let has_replayed = run(buf, compiled, Round::Steps, &levels, budget)?;
    if levels.has_split && !has_replayed {
        buf.share(budget)?;
    }
    levels.release(budget);
    if compiled.precedence.has_greedy && buf.view().is_ambiguous() {
        run(buf, compiled, Round::Extents, &Levels::default(), budget)?;
    }
    Ok(())
}

/// Returns whether any part of the graph was contested.
fn run(
    buf: &mut GraphBuf,
    compiled: &Compiled,
    round: Round,
    levels: &Levels,
    budget: &mut Budget,
) -> Result<bool, Failure> {
    let graph = buf.view();
    let sealed = sealed::Sealed::new(graph, compiled, budget)?;
    let roots = regions::contested(graph, compiled, &sealed, round, budget)?;
    if roots.is_empty() {
        sealed.release(budget);
        return Ok(false);
    }
    // The old forest becomes the first nodes of the new, each with its vertex's id.
    let mut links = Links::default();
    for _ in graph.ids() {
        links.empty_node(budget)?;
    }
    for vertex in graph.ids() {
        for branch in graph.of(vertex).iter().rev() {
            links.add(node_of(vertex), branch.map(node_of), budget)?;
        }
    }
    let survey = states::Survey::new(graph, sealed, levels, budget)?;
    for root in roots {
        let states = states::ForestStates::new(graph, compiled, &survey, round);
        let Some(survivors) = replay::replay(states, root, &mut links, budget)? else {
            continue;
        };
        if survivors.is_empty() {
            return Err(Failure::Dropped(Child::node(root)));
        }
        links.clear(node_of(root));
        for link in survivors {
            links.add(node_of(root), link, budget)?;
        }
    }
    survey.release(budget);
    buf.load(&mut links, node_of(buf.view().top()), budget)?;
    links.release(budget);
    if buf.view().is_ambiguous() {
        buf.share(budget)?;
    }
    Ok(true)
}

/// The node that a vertex of the old forest is among the links of the new.
fn node_of(vertex: VertexId) -> LinkId {
    LinkId::new(vertex.index())
}
