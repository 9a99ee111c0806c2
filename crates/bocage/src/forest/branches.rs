//! A view of a packed forest as vertices and branches, whether those are stored or worked out.

use std::{
    hash::Hash,
    sync::{Mutex, PoisonError},
};

use bocage_grammar::SymbolId;
use hashbrown::HashMap;

use super::{
    Graph, GraphBuf,
    numbering::{Numbering, Paged, Side},
};
use crate::{
    base::{
        ids::{UserDot, VertexId},
        limits::{Budget, Limit},
    },
    store::{
        lattice::Lattice,
        links::{Branch, Child, ChildKind},
    },
};

/// The stacks of a walk start with so much room.
const USUAL_DEPTH: usize = 64;

/// A [`Branch`] without its dot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Split<V> {
    pub left: Option<V>,
    pub right: ChildKind<V>,
}

pub(crate) trait Branches {
    type Vertex: Copy + Ord + Hash;

    fn root(&self) -> Self::Vertex;

    /// Puts the dots of a vertex's branches into `dots`, which is empty, in order and each once.
    fn dots(&self, vertex: Self::Vertex, dots: &mut Vec<UserDot>);

    /// Reports the branches that have this dot, always in the same order.
    fn splits(&self, vertex: Self::Vertex, dot: UserDot, visit: impl FnMut(Split<Self::Vertex>));

    /// False only if `symbol` matches nothing within the span of `vertex`.
    fn may_hold(&self, _vertex: Self::Vertex, _symbol: SymbolId) -> bool {
        true
    }
}

/// A graph that is not empty, as [`Branches`].
pub(crate) struct GraphBranches<'a> {
    pub graph: Graph<'a>,
    /// The dots of the vertices with several branches that have been asked about. They are behind a
    /// lock so that [`Trees`](crate::Trees) is `Sync`.
    dots: Mutex<HashMap<VertexId, Vec<UserDot>>>,
}

impl<'a> GraphBranches<'a> {
    pub fn new(graph: Graph<'a>) -> Self {
        Self { graph, dots: Mutex::default() }
    }
}

impl Branches for GraphBranches<'_> {
    type Vertex = VertexId;

    fn root(&self) -> VertexId {
        self.graph.top()
    }

    fn dots(&self, vertex: VertexId, dots: &mut Vec<UserDot>) {
        let branches = self.graph.of(vertex);
        if let [only] = branches {
            return dots.push(only.dot);
        }
        let mut known = self.dots.lock().unwrap_or_else(PoisonError::into_inner);
        dots.extend_from_slice(known.entry(vertex).or_insert_with(|| {
            let mut dots: Vec<UserDot> = branches.iter().map(|branch| branch.dot).collect();
            dots.sort_unstable();
            dots.dedup();
            dots
        }));
    }

    fn splits(&self, vertex: VertexId, dot: UserDot, mut visit: impl FnMut(Split<VertexId>)) {
        for branch in self.graph.of(vertex).iter().filter(|branch| branch.dot == dot) {
            visit(Split { left: branch.left, right: branch.right.kind() });
        }
    }
}

impl GraphBuf {
    /// Stores all that the root of `forest` reaches. Its tokens are those of `lattice`.
    pub fn of_branches<B: Branches<Vertex: Paged>>(
        forest: &B,
        lattice: &Lattice,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let mut graph = Self::over(Graph::of_tokens(lattice), budget)?;
        let mut stored = Numbering::with_capacity(2 * lattice.end().index());
        // The vertices on the way down, each with where its parts of the next two lists start.
        let mut path: Vec<(B::Vertex, usize, usize)> = Vec::new();
        // The branches of those vertices, and the indexes of the ones that wait for a vertex below.
        let mut branches: Vec<Branch> = Vec::with_capacity(USUAL_DEPTH);
        let mut waiting: Vec<(usize, Split<B::Vertex>)> = Vec::with_capacity(USUAL_DEPTH);
        let mut dots = Vec::new();
        let mut entering = Some(forest.root());
        loop {
            if let Some(vertex) = entering.take() {
                let (floor, first) = (waiting.len(), branches.len());
                budget.push(&mut path, (vertex, floor, first))?;
                forest.dots(vertex, &mut dots);
                for dot in dots.drain(..) {
                    forest.splits(
                        vertex,
                        dot,
                        #[inline(always)]
                        |split| {
                            let branch =
                                stored_branch(dot, split, &mut stored).unwrap_or_else(|_| {
                                    waiting.push((branches.len(), split));
                                    Branch { dot, left: None, right: Child::NULL }
                                });
                            branches.push(branch);
                        },
                    );
                }
                waiting[floor..].reverse();
                budget.tick(branches.len() - first)?;
            }
            let Some(&(vertex, floor, first)) = path.last() else { break };
            while entering.is_none()
                && let Some(&(index, split)) = waiting[floor..].last()
            {
                match stored_branch(branches[index].dot, split, &mut stored) {
                    Ok(branch) => {
                        waiting.pop();
                        branches[index] = branch;
                    }
                    Err(below) => entering = Some(below),
                }
            }
            if entering.is_some() {
                continue;
            }
            path.pop();
            let id = graph.add_vertex(branches[first..].iter().copied(), budget)?;
            branches.truncate(first);
            stored.set(vertex, id, budget)?;
        }
        budget.refund(stored.bytes());
        budget.release(&mut path);
        Ok(graph)
    }
}

/// The branch as a graph has it, or else a vertex below it that has yet to be stored.
#[inline(always)]
fn stored_branch<V: Paged>(
    dot: UserDot,
    split: Split<V>,
    stored: &mut Numbering<V>,
) -> Result<Branch, V> {
    let left = match split.left {
        Some(vertex) => Some(stored.get(vertex, Side::Left).ok_or(vertex)?),
        None => None,
    };
    let right = match split.right {
        ChildKind::Node(vertex) => Child::node(stored.get(vertex, Side::Right).ok_or(vertex)?),
        ChildKind::Token(token) => Child::token(token),
        ChildKind::Null => Child::NULL,
    };
    Ok(Branch { dot, left, right })
}
