//! The first steps that the trees of each vertex can take.

use bocage_grammar::{SymbolId, analysis::priority};

use crate::{
    base::{
        ids::{IdSlice, IdVec, UserDot, VertexId},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    forest::Graph,
    store::links::{Branch, Child, ChildKind},
};

/// A set of which only the size, up to two, and a sole member are remembered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Few<T> {
    None,
    One(T),
    Several,
}

impl<T: PartialEq> Few<T> {
    pub fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, set) | (set, Self::None) => set,
            (Self::One(a), Self::One(b)) if a == b => Self::One(a),
            _ => Self::Several,
        }
    }
}

/// How some trees that start at one position begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Opening {
    /// The priorities of the rules that take a token as the first step.
    pub takers: Few<i32>,
    /// The levels of those tokens.
    pub levels: Few<Option<i32>>,
    /// The symbols that are nulled as the first step, where that is part of reading on.
    pub skipped: Few<SymbolId>,
    /// Whether the first step can close an empty rule.
    pub closes: bool,
}

impl Opening {
    pub const NOTHING: Self =
        Self { takers: Few::None, levels: Few::None, skipped: Few::None, closes: false };

    /// The opening of the child before `dot`, given those of the vertices.
    pub fn of(
        child: Child,
        dot: UserDot,
        compiled: &Compiled,
        vertices: &IdSlice<VertexId, Self>,
    ) -> Self {
        let symbol = compiled.dots[dot].symbol;
        match child.kind() {
            ChildKind::Node(vertex) => vertices[vertex],
            ChildKind::Token(_) => {
                let (rule, slot) =
                    (compiled.dots[dot].rule, compiled.dots[dot].passed as usize - 1);
                let takers = Few::One(compiled.precedence.reader(rule, slot, None).priority);
                let levels = Few::One(priority::terminal_level(&compiled.grammar[symbol]));
                Self { takers, levels, ..Self::NOTHING }
            }
            ChildKind::Null if compiled.precedence.nulls_by_closing(symbol) => {
                Self { closes: true, ..Self::NOTHING }
            }
            ChildKind::Null => Self { skipped: Few::One(symbol), ..Self::NOTHING },
        }
    }

    /// The opening of each vertex.
    pub fn all(
        graph: Graph,
        compiled: &Compiled,
        budget: &mut Budget,
    ) -> Result<IdVec<VertexId, Self>, Limit> {
        let mut openings = IdVec::new();
        budget.reserve(&mut openings.raw, graph.vertices.len())?;
        for vertex in graph.ids() {
            let of_branch = |branch: &Branch| match (branch.left, compiled.dots[branch.dot].passed)
            {
                (Some(left), _) => openings[left],
                (None, 1) => Self::of(branch.right, branch.dot, compiled, &openings),
                (None, passed) => {
                    Self::of(Child::NULL, branch.dot - (passed - 1), compiled, &openings)
                }
            };
            openings.push(graph.of(vertex).iter().map(of_branch).fold(Self::NOTHING, Self::union));
        }
        Ok(openings)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            takers: self.takers.union(other.takers),
            levels: self.levels.union(other.levels),
            skipped: self.skipped.union(other.skipped),
            closes: self.closes || other.closes,
        }
    }

    /// Its trees that begin by taking a token, and the others.
    pub fn split(self) -> [Self; 2] {
        let Self { takers, levels, skipped, closes } = self;
        [Self { takers, levels, ..Self::NOTHING }, Self { skipped, closes, ..Self::NOTHING }]
    }

    /// The level that all its first tokens have.
    pub fn level(self) -> Option<i32> {
        match self.levels {
            Few::One(level) => level,
            Few::None | Few::Several => None,
        }
    }

    pub fn may_take(self) -> bool {
        self.takers != Few::None
    }

    pub fn may_null(self) -> bool {
        self.closes || self.skipped != Few::None
    }

    /// Whether the first step can be one that reads on.
    pub fn may_read(self) -> bool {
        self.may_take() || self.skipped != Few::None
    }

    /// Whether it can be one that reads on, other than nulling `symbol`.
    pub fn may_read_but_for(self, symbol: SymbolId) -> bool {
        self.may_take() || (self.skipped != Few::None && self.skipped != Few::One(symbol))
    }
}
