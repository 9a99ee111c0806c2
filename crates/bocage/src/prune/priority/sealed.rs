//! Finds the symbols that the filter can take in one step, as if they were tokens.
//!
//! A symbol is *sealed* if nothing below it has a parent outside it. Two trees that share its
//! tokens then both hold it, so no conflict lies across its edge, and one ambiguous statement in a
//! long list does not drag all the others through the filter.

use crate::{
    compile::Compiled,
    forest::{Graph, Part},
    ids::{IdVec, TokenId, VertexId},
    limits::{Budget, Limit},
    links::{Child, ChildKind},
};

/// How the trees of a vertex begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Opening {
    /// All by taking a token at the position of this one, in rules of this priority.
    Token { token: TokenId, priority: i32 },
    /// All by nulling a symbol.
    Null,
    /// Some by taking a token, but not all alike.
    Mixed,
}

pub(super) struct Sealed {
    pub openings: IdVec<VertexId, Opening>,
    sealed: IdVec<VertexId, bool>,
}

impl Sealed {
    pub fn new(graph: Graph, compiled: &Compiled, budget: &mut Budget) -> Result<Self, Limit> {
        let mut openings: IdVec<VertexId, _> =
            budget.filled(Opening::Null, graph.vertices.len())?.into();
        for vertex in graph.ids() {
            let each =
                graph.of(vertex).iter().map(|branch| match (branch.left, branch.right.kind()) {
                    (None, _) if compiled.dots[branch.dot].passed > 1 => Opening::Null,
                    (None, ChildKind::Token(token)) => {
                        Opening::Token { token, priority: compiled.rule(branch.dot).priority() }
                    }
                    (None, ChildKind::Node(first)) | (Some(first), _) => openings[first],
                    (None, ChildKind::Null) => Opening::Null,
                });
            let opening = each.reduce(|a, b| match (a, b) {
                (Opening::Token { priority: p, .. }, Opening::Token { priority: q, .. })
                    if p == q =>
                {
                    a
                }
                (Opening::Null, Opening::Null) => a,
                _ => Opening::Mixed,
            });
            openings[vertex] = opening.unwrap_or(Opening::Mixed);
        }
        Ok(Self { openings, sealed: sealed(graph, budget)? })
    }

    /// For a sealed symbol whose trees all begin alike: its first token and that token's priority.
    pub fn as_token(&self, child: Child) -> Option<(TokenId, i32)> {
        let vertex = child.as_node().filter(|&vertex| self.sealed[vertex])?;
        match self.openings[vertex] {
            Opening::Token { token, priority } => Some((token, priority)),
            _ => None,
        }
    }

    /// The child's vertex, unless it is taken in one step.
    pub fn to_open(&self, child: Child) -> Option<VertexId> {
        child.as_node().filter(|_| self.as_token(child).is_none())
    }

    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.openings.raw);
        budget.release(&mut self.sealed.raw);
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
