//! Keeps the best tokenisations, comparing from the left.
//!
//! At each position in turn, the tokens that some remaining tree uses compete, and the losers are
//! taken out with all that needs them. Each branch dies at most once, so the pass is linear.

use crate::{
    base::{
        ids::{BranchId, IdVec, TokenId, VertexId, id_types},
        limits::{Budget, Limit},
    },
    forest::{Graph, GraphBuf, Part},
    scan::{Comparison, Lexeme, Terminals},
};

pub(crate) fn prune(
    buf: &mut GraphBuf,
    terminals: &Terminals,
    by: Comparison,
    budget: &mut Budget,
) -> Result<(), Limit> {
    let graph = buf.view();
    let standing = |token: TokenId| {
        let token = &graph.tokens[token];
        terminals
            .standing(by, Lexeme { terminal: token.terminal, start: token.start, end: token.end })
    };
    let mut contests = positions(&graph)
        .filter(|tokens| tokens.clone().skip(1).any(|token| standing(token) != standing(token - 1)))
        .peekable();
    if contests.peek().is_none() {
        return Ok(());
    }
    let mut life = Life::new(graph, budget)?;
    for tokens in contests {
        budget.tick(tokens.len())?;
        let best = tokens.clone().filter(|&token| life.is_used(token)).map(standing).max();
        for token in tokens.filter(|&token| Some(standing(token)) < best) {
            life.remove(token);
        }
    }
    let Life { mut cells, mut links, died, .. } = life;
    if died {
        buf.retain(buf.view().top(), |branch| links[branch].owner.is_some(), budget)?;
    }
    budget.release(&mut cells.raw);
    budget.release(&mut links.raw);
    Ok(())
}

/// The runs of tokens that start at one position.
pub(super) fn positions<'a>(
    graph: &Graph<'a>,
) -> impl Iterator<Item = impl ExactSizeIterator<Item = TokenId> + Clone + use<>> + use<'a> {
    let mut end = 0;
    graph.tokens.raw.chunk_by(|a, b| a.set == b.set).map(move |run| {
        end += run.len();
        (end - run.len()..end).map(TokenId::new)
    })
}

id_types! {
    /// One side of a branch.
    struct Side;
}

impl Side {
    /// `side` is 0 for the left and 1 for the right.
    fn of(branch: BranchId, side: usize) -> Self {
        Self::new(2 * branch.index() + side)
    }

    fn split(self) -> (BranchId, usize) {
        (BranchId::new(self.index() / 2), self.index() % 2)
    }
}

/// Which parts of a graph are still in some tree.
struct Life<'a> {
    graph: Graph<'a>,
    cells: IdVec<Part, Cell>,
    links: IdVec<BranchId, Uses>,
    dying: Vec<BranchId>,
    died: bool,
}

#[derive(Clone, Copy)]
struct Cell {
    /// Live branches that have it below them.
    parents: u32,
    /// Its own live branches.
    branches: u32,
    /// The head of the chain of the branches that have it below them.
    first_use: Option<Side>,
}

#[derive(Clone, Copy)]
struct Uses {
    /// The branch's vertex, until the branch is dead.
    owner: Option<VertexId>,
    /// The next in the chains of its left and right sides.
    next: [Option<Side>; 2],
}

impl<'a> Life<'a> {
    fn new(graph: Graph<'a>, budget: &mut Budget) -> Result<Self, Limit> {
        let cell = Cell { parents: 0, branches: 0, first_use: None };
        let mut cells: IdVec<Part, Cell> = budget.filled(cell, graph.part_count())?.into();
        let mut links = IdVec::new();
        budget.reserve(&mut links.raw, graph.branches.len())?;
        for owner in graph.ids() {
            cells[Part::from(owner)].branches = graph.range(owner).len() as u32;
            for branch in graph.range(owner) {
                let mut next = [None; 2];
                for (side, below) in graph.sides(&graph.branches[branch]).into_iter().enumerate() {
                    if let Some(below) = below {
                        cells[below].parents += 1;
                        next[side] = cells[below].first_use.replace(Side::of(branch, side));
                    }
                }
                links.push(Uses { owner: Some(owner), next });
            }
        }
        Ok(Self { graph, cells, links, dying: Vec::new(), died: false })
    }

    fn is_used(&self, token: TokenId) -> bool {
        self.cells[self.graph.token_part(token)].parents > 0
    }

    fn remove(&mut self, token: TokenId) {
        let graph = self.graph;
        self.doom_parents(graph.token_part(token));
        while let Some(branch) = self.dying.pop() {
            let Some(owner) = self.links[branch].owner.take() else { continue };
            self.died = true;
            let cell = &mut self.cells[Part::from(owner)];
            cell.branches -= 1;
            if cell.branches == 0 && cell.parents > 0 {
                self.doom_parents(owner.into());
            }
            for below in graph.sides(&graph.branches[branch]).into_iter().flatten() {
                let cell = &mut self.cells[below];
                cell.parents -= 1;
                if cell.parents == 0
                    && cell.branches > 0
                    && let Some(vertex) = graph.as_vertex(below)
                {
                    self.dying.extend(graph.range(vertex));
                }
            }
        }
    }

    fn doom_parents(&mut self, part: Part) {
        let mut next = self.cells[part].first_use;
        while let Some((branch, side)) = next.map(Side::split) {
            self.dying.push(branch);
            next = self.links[branch].next[side];
        }
    }
}
