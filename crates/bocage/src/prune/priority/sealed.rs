//! Finds the symbols that the filter can take in one step, as if they were tokens.
//!
//! A symbol is *sealed* if nothing below it has a parent outside it. Two trees that share its
//! tokens then both hold it, so no conflict lies across its edge, and one ambiguous statement in a
//! long list does not drag all the others through the filter.
//!
//! The exception is a helper in a cycle, which [may hold itself](Compiled::may_hold_itself) over one span. One
//! tree has then left it while another, which has taken the same steps, is still inside.

use super::openings::{Few, Opening};
use crate::{
    base::{
        ids::{IdVec, TokenId, VertexId},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    forest::{Graph, Part},
    store::links::Child,
};

pub(super) struct Sealed {
    pub openings: IdVec<VertexId, Opening>,
    /// For each sealed vertex, a token at the position where it starts.
    first_tokens: IdVec<VertexId, Option<TokenId>>,
}

impl Sealed {
    pub fn new(graph: Graph, compiled: &Compiled, budget: &mut Budget) -> Result<Self, Limit> {
        let mut first_tokens = IdVec::<VertexId, Option<TokenId>>::new();
        budget.reserve(&mut first_tokens.raw, graph.vertices.len())?;
        for vertex in graph.ids() {
            let branch = &graph.of(vertex)[0];
            let below = branch.below().next();
            first_tokens.push(below.map_or(branch.right.as_token(), |first| first_tokens[first]));
        }
        let mut sealed = sealed(graph, budget)?;
        for vertex in graph.ids() {
            let symbol = compiled.rule(graph.of(vertex)[0].dot).symbol();
            // Whether it may be nulled elsewhere depends on what the greedy symbol inside it takes.
            let hides_greed =
                compiled.precedence.greedy_start(symbol).is_some_and(|it| it != symbol);
            if !sealed[vertex] || hides_greed || compiled.may_hold_itself(symbol) {
                first_tokens[vertex] = None;
            }
        }
        budget.release(&mut sealed.raw);
        Ok(Self { openings: Opening::all(graph, compiled, budget)?, first_tokens })
    }

    /// For a sealed symbol whose trees all begin by taking a token in rules of one priority: such a
    /// token, and that priority.
    pub fn as_token(&self, child: Child) -> Option<(TokenId, i32)> {
        let vertex = child.as_node()?;
        let opening = self.openings[vertex];
        match opening.takers {
            Few::One(priority) if !opening.may_null() => {
                Some((self.first_tokens[vertex]?, priority))
            }
            _ => None,
        }
    }

    /// The child's vertex, unless it is taken in one step.
    pub fn to_open(&self, child: Child) -> Option<VertexId> {
        child.as_node().filter(|_| self.as_token(child).is_none())
    }

    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.openings.raw);
        budget.release(&mut self.first_tokens.raw);
    }
}

/// Later than any time.
const NEVER: u32 = u32::MAX;

/// The times at which a depth-first walk meets a vertex or token.
#[derive(Clone, Copy)]
struct Times {
    entered: u32,
    left: u32,
    /// When the walk first met, and last had to do with, it or anything below it.
    first: u32,
    last: u32,
}

/// A vertex is sealed if a depth-first walk meets all that lies below it only while inside it.
fn sealed(graph: Graph, budget: &mut Budget) -> Result<IdVec<VertexId, bool>, Limit> {
    let unmet = Times { entered: NEVER, left: 0, first: NEVER, last: 0 };
    let mut times: IdVec<Part, Times> = budget.filled(unmet, graph.part_count())?.into();
    let mut clock = 0;
    // The vertices on the way down, each with how many sides of its branches have been followed.
    let mut path = vec![(graph.top(), 0)];
    while let Some((vertex, followed)) = path.last_mut() {
        budget.tick(1)?;
        let Some(branch) = graph.of(*vertex).get(*followed / 2) else {
            times[Part::from(*vertex)].left = clock;
            path.pop();
            continue;
        };
        let below = graph.sides(branch)[*followed % 2];
        *followed += 1;
        let Some(below) = below else { continue };
        let own = &mut times[below];
        clock += 1;
        own.last = clock;
        if own.entered == NEVER {
            own.entered = clock;
            own.first = clock;
            if let Some(vertex) = graph.as_vertex(below) {
                path.push((vertex, 0));
            }
        }
    }
    let mut sealed: IdVec<VertexId, bool> = budget.filled(false, graph.vertices.len())?.into();
    for vertex in graph.ids() {
        let mut first = NEVER;
        let mut last = 0;
        for below in graph.of(vertex).iter().flat_map(|branch| graph.sides(branch)).flatten() {
            first = first.min(times[below].first);
            last = last.max(times[below].last);
        }
        let own = &mut times[Part::from(vertex)];
        sealed[vertex] = own.entered < first && last <= own.left;
        own.first = own.first.min(first);
        own.last = own.last.max(last);
    }
    budget.release(&mut times.raw);
    Ok(sealed)
}
