//! The finished forest: shared, packed, binarised, free of cycles, and in bottom-up order.

use bocage_grammar::SymbolId;
use bumpalo::Bump;

use super::runs::Runs;
use crate::{
    base::{
        ids::{self, BranchId, IdSlice, IdVec, TokenId, VertexId},
        limits::{Budget, Limit},
    },
    compile::{Cfg, Dots},
    store::{
        lattice::Lattice,
        links::{Branch, Child, ChildKind, ScannedToken},
        record::Record,
    },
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

impl Branch {
    /// The symbols that it nulls: all before its child if it has no prefix, and perhaps the child.
    pub fn nulled<'a>(&self, dots: &'a Dots) -> impl Iterator<Item = SymbolId> + use<'a> {
        let dot = self.dot;
        let furthest = if self.left.is_none() { dots[dot].passed } else { 1 };
        let nearest = u32::from(self.right != Child::NULL);
        (nearest..furthest).rev().map(move |back| dots[dot - back].symbol)
    }
}

/// Every vertex comes after those below it, and the root is last. If the start symbol is nulled
/// there is none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Graph<'a> {
    pub vertices: &'a IdSlice<VertexId, Vertex>,
    pub branches: &'a IdSlice<BranchId, Branch>,
    /// Not all of them need be in use.
    pub tokens: &'a IdSlice<TokenId, ScannedToken>,
    /// In a graph that is only for picking trees, a token of a nonterminal stands for subtrees in
    /// the arena. Its payload is an index into these.
    pub finished: Option<&'a Runs>,
    /// Whether the readings of some vertex may end at different bytes.
    pub ragged: bool,
}

impl<'a> Graph<'a> {
    /// A graph with the tokens of `lattice`, and no vertices.
    pub fn of_tokens(lattice: &'a Lattice) -> Self {
        Self { tokens: lattice.tokens(), ragged: lattice.is_ragged(), ..Self::default() }
    }

    /// The vertices, from the bottom up.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + Clone + use<> {
        ids::all(self.vertices.len())
    }

    pub fn root(&self) -> Child {
        self.vertices.last_key().map_or(Child::NULL, Child::node)
    }

    /// The root of a graph that is not empty.
    pub fn top(&self) -> VertexId {
        VertexId::new(self.vertices.len() - 1)
    }

    pub fn is_ambiguous(&self) -> bool {
        self.branches.len() > self.vertices.len()
    }

    /// The ids of a vertex's branches.
    #[inline]
    pub fn range(
        &self,
        vertex: VertexId,
    ) -> impl DoubleEndedIterator<Item = BranchId> + ExactSizeIterator + Clone + use<> {
        let Vertex { first, len, .. } = self.vertices[vertex];
        (first as usize..(first + len) as usize).map(BranchId::new)
    }

    #[inline]
    pub fn of(&self, vertex: VertexId) -> &'a [Branch] {
        let Vertex { first, len, .. } = self.vertices[vertex];
        &self.branches.raw[first as usize..][..len as usize]
    }

    /// The span of a child that is not nulled.
    #[inline]
    pub fn span(&self, child: Child) -> Option<(u32, u32)> {
        match child.kind() {
            ChildKind::Node(id) => Some((self.vertices[id].start, self.vertices[id].end)),
            ChildKind::Token(id) => Some((self.tokens[id].start, self.tokens[id].end)),
            ChildKind::Null => None,
        }
    }

    /// Appends the record of a token, or those of the finished subtrees that it stands for.
    #[inline(always)]
    pub fn write_token(&self, token: TokenId, cfg: &Cfg, records: &mut Vec<Record>) {
        let token = &self.tokens[token];
        match self.finished {
            Some(runs) if token.terminal >= cfg.end => records.extend(runs.get(token.payload)),
            _ => records.push(token.record(cfg)),
        }
    }

    /// The last token of a child's first tree, unless it is nulled.
    pub fn last_token(&self, mut child: Child) -> Option<ScannedToken> {
        while let Some(vertex) = child.as_node() {
            let Branch { left, right, .. } = self.of(vertex)[0];
            child = if right == Child::NULL { Child::node(left?) } else { right };
        }
        child.as_token().map(|token| self.tokens[token])
    }

    #[inline(always)]
    fn branch_span(&self, branch: &Branch) -> (u32, u32) {
        let left = branch.left.map(|left| &self.vertices[left]).map(|left| (left.start, left.end));
        match (left, self.span(branch.right)) {
            (Some(left), Some(right)) => (left.0, right.1),
            (left, right) => left.or(right).expect("a branch holds a token"),
        }
    }

    #[inline(always)]
    fn branch_end(&self, branch: &Branch) -> u32 {
        self.branch_span(branch).1
    }

    pub fn copy_into<'b>(&self, bump: &'b Bump, budget: &mut Budget) -> Result<Graph<'b>, Limit> {
        fn copy<'b, I, T: Copy>(
            list: &IdSlice<I, T>,
            bump: &'b Bump,
            budget: &mut Budget,
        ) -> Result<&'b IdSlice<I, T>, Limit> {
            budget.charge(size_of_val(&list.raw))?;
            Ok(IdSlice::from_ref(bump.try_alloc_slice_copy(&list.raw).map_err(|_| Limit::Memory)?))
        }
        Ok(Graph {
            vertices: copy(self.vertices, bump, budget)?,
            branches: copy(self.branches, bump, budget)?,
            tokens: copy(self.tokens, bump, budget)?,
            finished: None,
            ragged: self.ragged,
        })
    }
}

/// A [`Graph`] that is being built or pruned.
#[derive(Debug, Default)]
pub(crate) struct GraphBuf {
    vertices: IdVec<VertexId, Vertex>,
    branches: IdVec<BranchId, Branch>,
    pub tokens: IdVec<TokenId, ScannedToken>,
    pub(super) finished: Runs,
    /// The first branch that no vertex has yet.
    open: u32,
    pub(super) ragged: bool,
}

impl GraphBuf {
    /// A graph with the tokens of `other` and no vertices yet.
    pub fn over(other: Graph, budget: &mut Budget) -> Result<Self, Limit> {
        let mut graph = Self { ragged: other.ragged, ..Self::default() };
        budget.reserve(&mut graph.tokens.raw, other.tokens.len())?;
        graph.tokens.extend_from_slice(other.tokens);
        Ok(graph)
    }

    #[inline]
    pub fn view(&self) -> Graph<'_> {
        Graph {
            vertices: &self.vertices,
            branches: &self.branches,
            tokens: &self.tokens,
            finished: Some(&self.finished),
            ragged: self.ragged,
        }
    }

    /// Makes room for as many more vertices and branches as `other` has.
    pub fn reserve(&mut self, other: Graph, budget: &mut Budget) -> Result<(), Limit> {
        budget.reserve(&mut self.vertices.raw, other.vertices.len())?;
        budget.reserve(&mut self.branches.raw, other.branches.len())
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

    pub fn shrink_to_fit(&mut self) {
        self.vertices.shrink_to_fit();
        self.branches.shrink_to_fit();
        self.tokens.shrink_to_fit();
    }

    pub fn replace(&mut self, other: Self, budget: &mut Budget) {
        budget.release(&mut self.vertices.raw);
        budget.release(&mut self.branches.raw);
        budget.release(&mut self.tokens.raw);
        *self = other;
    }

    /// Adds a branch to the next vertex.
    #[inline]
    pub fn branch(&mut self, branch: Branch, budget: &mut Budget) -> Result<(), Limit> {
        budget.push(&mut self.branches.raw, branch)
    }

    /// Makes a vertex of the branches added since the last one, unless there are none.
    #[inline(always)]
    pub fn vertex(&mut self, budget: &mut Budget) -> Result<Option<VertexId>, Limit> {
        let (graph, first) = (self.view(), self.open);
        let Some((head, rest)) = self.branches.raw[first as usize..].split_first() else {
            return Ok(None);
        };
        let (start, mut end) = graph.branch_span(head);
        if self.ragged {
            end = rest.iter().map(|branch| graph.branch_end(branch)).fold(end, u32::max);
        }
        self.open = self.branches.len() as u32;
        budget
            .add(&mut self.vertices, Vertex { start, end, first, len: self.open - first })
            .map(Some)
    }

    /// As [`vertex`](Self::vertex), where a branch is known to have been added.
    pub fn close(&mut self, budget: &mut Budget) -> Result<VertexId, Limit> {
        Ok(self.vertex(budget)?.expect("a branch has been added"))
    }

    /// Adds a vertex with these branches, of which there must be some.
    pub fn add_vertex(
        &mut self,
        branches: impl IntoIterator<Item = Branch, IntoIter: ExactSizeIterator>,
        budget: &mut Budget,
    ) -> Result<VertexId, Limit> {
        let branches = branches.into_iter();
        if self.branches.capacity() - self.branches.len() < branches.len() {
            budget.reserve(&mut self.branches.raw, branches.len())?;
        }
        self.branches.raw.extend(branches);
        self.close(budget)
    }

    /// Keeps what `root` reaches through the branches that are `kept`. Each vertex so reached must
    /// keep a branch.
    pub fn retain(
        &mut self,
        root: VertexId,
        kept: impl Fn(BranchId) -> bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        // Any id marks a vertex as reached, until it gets its new one.
        let mut ids: IdVec<VertexId, _> = budget.filled(None, root.index() + 1)?.into();
        ids[root] = Some(root);
        let graph = self.view();
        for vertex in ids::all::<VertexId>(ids.len()).rev() {
            if ids[vertex].is_some() {
                for branch in graph.range(vertex).filter(|&branch| kept(branch)) {
                    graph.branches[branch].below().for_each(|below| ids[below] = Some(below));
                }
            }
        }
        let mut vertices = 0;
        let mut branches = 0;
        for old in ids::all::<VertexId>(ids.len()) {
            if ids[old].is_none() {
                continue;
            }
            let first = branches;
            for branch in self.view().range(old).filter(|&branch| kept(branch)) {
                self.branches.raw[branches] = self.branches[branch].map(|id| ids[id].unwrap_or(id));
                branches += 1;
            }
            let Vertex { start, mut end, .. } = self.vertices[old];
            if self.ragged {
                let own = &self.branches.raw[first..branches];
                end = own.iter().map(|branch| self.view().branch_end(branch)).fold(0, u32::max);
            }
            self.vertices.raw[vertices] =
                Vertex { start, end, first: first as u32, len: (branches - first) as u32 };
            ids[old] = Some(VertexId::new(vertices));
            vertices += 1;
        }
        self.vertices.truncate(vertices);
        self.branches.truncate(branches);
        self.open = branches as u32;
        budget.release(&mut ids.raw);
        Ok(())
    }
}
