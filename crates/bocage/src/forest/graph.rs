//! The finished forest: shared, packed, binarised, free of cycles, and in bottom-up order.

use std::ops::Range;

use bocage_grammar::SymbolId;
use bumpalo::Bump;

use crate::{
    Limit,
    compile::Dots,
    earley::{Child, ScannedToken},
    flat::NONE,
    limits::Budget,
};

/// A symbol, or a prefix of one rule, over a span that holds at least one token.
///
/// Its branches tell which: a symbol's are all at the end of a rule, and a prefix's all at one dot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    pub start: u32,
    /// Tokens that swallow layout can make readings end at different bytes. This is the last.
    pub end: u32,
    first: u32,
    len: u32,
}

/// One way to derive a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Branch {
    /// The user's dot after `right`.
    pub dot: u32,
    /// The prefix before `right`, or `NONE` if all before it is nulled.
    pub left: u32,
    pub right: Child,
}

impl Branch {
    /// The vertices below it.
    #[inline]
    pub fn below(&self) -> impl Iterator<Item = u32> + Clone + use<> {
        [Some(self.left).filter(|&left| left != NONE), self.right.as_node()].into_iter().flatten()
    }

    /// The symbols that it nulls: all before its child if it has no prefix, and perhaps the child.
    pub fn nulled<'a>(&self, dots: &'a Dots) -> impl Iterator<Item = SymbolId> + use<'a> {
        let first = if self.left == NONE { self.dot + 1 - dots[self.dot].passed } else { self.dot };
        (first..self.dot + u32::from(self.right == Child::NULL)).map(|dot| dots[dot].symbol)
    }

    /// The same branch, with the vertices below it renumbered.
    #[inline]
    pub fn mapped(self, ids: &[u32]) -> Self {
        Self {
            dot: self.dot,
            left: ids.get(self.left as usize).copied().unwrap_or(NONE),
            right: self.right.as_node().map_or(self.right, |id| Child::node(ids[id as usize])),
        }
    }
}

/// Every vertex comes after those below it, and the root is last. If the start symbol is nulled
/// there is none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Graph<'a> {
    pub vertices: &'a [Vertex],
    pub branches: &'a [Branch],
    /// Not all of them need be in use.
    pub tokens: &'a [ScannedToken],
    /// Whether the readings of some vertex may end at different bytes.
    pub ragged: bool,
}

impl<'a> Graph<'a> {
    pub fn len(&self) -> u32 {
        self.vertices.len() as u32
    }

    pub fn root(&self) -> Child {
        self.len().checked_sub(1).map_or(Child::NULL, Child::node)
    }

    pub fn is_ambiguous(&self) -> bool {
        self.branches.len() > self.vertices.len()
    }

    /// The indexes of a vertex's branches.
    #[inline]
    pub fn range(&self, vertex: u32) -> Range<u32> {
        let Vertex { first, len, .. } = self.vertices[vertex as usize];
        first..first + len
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> &'a [Branch] {
        let Vertex { first, len, .. } = self.vertices[vertex as usize];
        &self.branches[first as usize..][..len as usize]
    }

    /// The span of a child that is not nulled.
    #[inline]
    pub fn span(&self, child: Child) -> Option<(u32, u32)> {
        match (child.as_node(), child.as_token()) {
            (Some(id), _) => {
                Some((self.vertices[id as usize].start, self.vertices[id as usize].end))
            }
            (_, Some(id)) => Some((self.tokens[id as usize].start, self.tokens[id as usize].end)),
            _ => None,
        }
    }

    /// The last token of a child's first tree, unless it is nulled.
    pub fn last_token(&self, mut child: Child) -> Option<ScannedToken> {
        while let Some(vertex) = child.as_node() {
            let Branch { left, right, .. } = self.of(vertex)[0];
            child = if right == Child::NULL { Child::node(left) } else { right };
        }
        child.as_token().map(|token| self.tokens[token as usize])
    }

    #[inline(always)]
    fn branch_span(&self, branch: &Branch) -> (u32, u32) {
        let left = self.vertices.get(branch.left as usize).map(|left| (left.start, left.end));
        match (left, self.span(branch.right)) {
            (Some(left), Some(right)) => (left.0, right.1),
            (left, right) => left.or(right).expect("a branch holds a token"),
        }
    }

    #[inline(always)]
    fn branch_end(&self, branch: &Branch) -> u32 {
        self.span(branch.right)
            .map_or_else(|| self.vertices[branch.left as usize].end, |(_, end)| end)
    }

    pub fn copy_into<'b>(&self, bump: &'b Bump, budget: &mut Budget) -> Result<Graph<'b>, Limit> {
        fn copy<'b, T: Copy>(
            list: &[T],
            bump: &'b Bump,
            budget: &mut Budget,
        ) -> Result<&'b [T], Limit> {
            budget.charge(size_of_val(list))?;
            Ok(bump.try_alloc_slice_copy(list).map_err(|_| Limit::Memory)?)
        }
        Ok(Graph {
            vertices: copy(self.vertices, bump, budget)?,
            branches: copy(self.branches, bump, budget)?,
            tokens: copy(self.tokens, bump, budget)?,
            ragged: self.ragged,
        })
    }
}

/// A [`Graph`] that is being built or pruned.
#[derive(Debug, Default)]
pub(crate) struct GraphBuf {
    vertices: Vec<Vertex>,
    branches: Vec<Branch>,
    pub tokens: Vec<ScannedToken>,
    /// The first branch that no vertex has yet.
    open: u32,
    pub(super) ragged: bool,
}

impl GraphBuf {
    /// A graph with the tokens of `other` and no vertices yet.
    pub fn over(other: Graph, budget: &mut Budget) -> Result<Self, Limit> {
        let mut graph = Self { ragged: other.ragged, ..Self::default() };
        budget.reserve(&mut graph.tokens, other.tokens.len())?;
        graph.tokens.extend(other.tokens);
        Ok(graph)
    }

    #[inline]
    pub fn view(&self) -> Graph<'_> {
        Graph {
            vertices: &self.vertices,
            branches: &self.branches,
            tokens: &self.tokens,
            ragged: self.ragged,
        }
    }

    /// Drops the vertices and keeps the tokens.
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.branches.clear();
        self.open = 0;
    }

    pub fn bytes(&self) -> usize {
        self.vertices.capacity() * size_of::<Vertex>()
            + self.branches.capacity() * size_of::<Branch>()
            + self.tokens.capacity() * size_of::<ScannedToken>()
    }

    pub fn replace(&mut self, other: Self, budget: &mut Budget) {
        budget.release(&mut self.vertices);
        budget.release(&mut self.branches);
        budget.release(&mut self.tokens);
        *self = other;
    }

    /// Adds a branch to the next vertex.
    #[inline]
    pub fn branch(&mut self, branch: Branch, budget: &mut Budget) -> Result<(), Limit> {
        budget.push(&mut self.branches, branch)
    }

    /// Makes a vertex of the branches added since the last one, or returns `NONE` if there are none.
    #[inline(always)]
    pub fn vertex(&mut self, budget: &mut Budget) -> Result<u32, Limit> {
        let (graph, first) = (self.view(), self.open);
        let Some((head, rest)) = self.branches[first as usize..].split_first() else {
            return Ok(NONE);
        };
        let (start, mut end) = graph.branch_span(head);
        if self.ragged {
            end = rest.iter().map(|branch| graph.branch_end(branch)).fold(end, u32::max);
        }
        self.open = self.branches.len() as u32;
        budget.push(&mut self.vertices, Vertex { start, end, first, len: self.open - first })?;
        Ok(self.vertices.len() as u32 - 1)
    }

    /// Keeps what `root` reaches through the branches whose indexes are `kept`. Each vertex so
    /// reached must keep a branch.
    pub fn retain(
        &mut self,
        root: u32,
        kept: impl Fn(u32) -> bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut ids = budget.filled(NONE, root as usize + 1)?;
        ids[root as usize] = 0;
        let graph = self.view();
        for vertex in (0..=root).rev() {
            if ids[vertex as usize] != NONE {
                for index in graph.range(vertex).filter(|&index| kept(index)) {
                    let Branch { left, right, .. } = graph.branches[index as usize];
                    // What is not a vertex lies past the end of the list.
                    for below in [left, right.bits()] {
                        ids.get_mut(below as usize).into_iter().for_each(|id| *id = 0);
                    }
                }
            }
        }
        let (mut vertices, mut branches) = (0, 0);
        for old in 0..ids.len() {
            if ids[old] == NONE {
                continue;
            }
            let (vertex, first) = (self.vertices[old], branches);
            for index in (vertex.first..vertex.first + vertex.len).filter(|&index| kept(index)) {
                self.branches[branches as usize] = self.branches[index as usize].mapped(&ids);
                branches += 1;
            }
            let mut end = vertex.end;
            if self.ragged {
                let own = &self.branches[first as usize..branches as usize];
                end = own.iter().map(|branch| self.view().branch_end(branch)).fold(0, u32::max);
            }
            self.vertices[vertices] = Vertex { end, first, len: branches - first, ..vertex };
            ids[old] = vertices as u32;
            vertices += 1;
        }
        self.vertices.truncate(vertices);
        self.branches.truncate(branches as usize);
        self.open = branches;
        budget.release(&mut ids);
        Ok(())
    }
}
