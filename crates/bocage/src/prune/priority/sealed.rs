//! Finds the symbols that the filter can take in one step, as if they were tokens.
//!
//! A symbol is *sealed* if nothing below it has a parent outside it. Two trees that share its
//! tokens then both hold it, so no conflict lies across its edge, and one ambiguous statement in a
//! long list does not drag all the others through the filter.

use crate::{
    Limit,
    compile::Compiled,
    earley::Child,
    flat::NONE,
    forest::{Branch, Graph},
    limits::Budget,
};

/// How the trees of a vertex begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Opening {
    /// All by taking a token at the position of this one, in rules of this priority.
    Token { token: u32, priority: i32 },
    /// All by nulling a symbol.
    Null,
    /// Some by taking a token, but not all alike.
    Mixed,
}

pub(super) struct Sealed {
    pub openings: Vec<Opening>,
    sealed: Vec<bool>,
}

impl Sealed {
    pub fn new(graph: Graph, compiled: &Compiled, budget: &mut Budget) -> Result<Self, Limit> {
        let mut openings = budget.filled(Opening::Null, graph.vertices.len())?;
        for vertex in 0..graph.len() {
            let each = graph.of(vertex).iter().map(|branch| {
                match (branch.left, branch.right.as_token()) {
                    (NONE, _) if compiled.dots[branch.dot].passed > 1 => Opening::Null,
                    (NONE, Some(token)) => {
                        Opening::Token { token, priority: compiled.rule(branch.dot).priority() }
                    }
                    (NONE, None) => openings[branch.right.bits() as usize],
                    (left, _) => openings[left as usize],
                }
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
            openings[vertex as usize] = opening.unwrap_or(Opening::Mixed);
        }
        Ok(Self { openings, sealed: sealed(graph, budget)? })
    }

    /// For a sealed symbol whose trees all begin alike: its first token and that token's priority.
    pub fn as_token(&self, child: Child) -> Option<(u32, i32)> {
        let vertex = child.as_node().filter(|&vertex| self.sealed[vertex as usize])?;
        match self.openings[vertex as usize] {
            Opening::Token { token, priority } => Some((token, priority)),
            _ => None,
        }
    }

    /// The child's vertex, unless it is taken in one step.
    pub fn to_open(&self, child: Child) -> Option<u32> {
        child.as_node().filter(|_| self.as_token(child).is_none())
    }

    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.openings);
        budget.release(&mut self.sealed);
    }
}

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
fn sealed(graph: Graph, budget: &mut Budget) -> Result<Vec<bool>, Limit> {
    let cells = |branch: &Branch| {
        [branch.left, branch.right.as_token().map_or(branch.right.bits(), |at| graph.len() + at)]
    };
    let unmet = Times { entered: NONE, left: 0, first: NONE, last: 0 };
    let mut times = budget.filled(unmet, graph.vertices.len() + graph.tokens.len())?;
    let (mut clock, mut path) = (0, vec![(graph.len() - 1, 0)]);
    while let Some((vertex, next)) = path.last_mut() {
        budget.tick(1)?;
        let Some(branch) = graph.of(*vertex).get(*next / 2) else {
            times[*vertex as usize].left = clock;
            path.pop();
            continue;
        };
        let cell = cells(branch)[*next % 2];
        *next += 1;
        if let Some(own) = times.get_mut(cell as usize) {
            clock += 1;
            own.last = clock;
            if own.entered == NONE {
                (own.entered, own.first) = (clock, clock);
                path.extend((cell < graph.len()).then_some((cell, 0)));
            }
        }
    }
    let mut sealed = budget.filled(false, graph.vertices.len())?;
    for vertex in 0..graph.len() {
        let below =
            graph.of(vertex).iter().flat_map(cells).filter_map(|cell| times.get(cell as usize));
        let (first, last) =
            below.fold((NONE, 0), |(first, last), t| (first.min(t.first), last.max(t.last)));
        let own = &mut times[vertex as usize];
        sealed[vertex as usize] = own.entered < first && last <= own.left;
        (own.first, own.last) = (own.first.min(first), own.last.max(last));
    }
    budget.release(&mut times);
    Ok(sealed)
}
