//! Keeps the best tokenisations, comparing from the left.
//!
//! At each position in turn, the tokens that some remaining tree uses compete, and the losers are
//! taken out with all that needs them. Each branch dies at most once, so the pass is linear.

use std::ops::Range;

use crate::{
    Limit,
    earley::Child,
    flat::NONE,
    forest::{Graph, GraphBuf},
    limits::Budget,
    scan::{Comparison, Terminals},
};

pub(crate) fn prune(
    buf: &mut GraphBuf,
    terminals: &Terminals,
    by: Comparison,
    budget: &mut Budget,
) -> Result<(), Limit> {
    let graph = buf.view();
    let standing = |token: u32| {
        let token = &graph.tokens[token as usize];
        terminals.standing(by, token.terminal, token.end)
    };
    let mut contests = positions(&graph)
        .filter(|tokens| tokens.clone().any(|token| standing(token) != standing(tokens.start)))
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
        buf.retain(buf.view().len() - 1, |branch| links[branch as usize].owner != NONE, budget)?;
    }
    budget.release(&mut cells);
    budget.release(&mut links);
    Ok(())
}

/// The runs of tokens that start at one position.
pub(super) fn positions<'a>(graph: &Graph<'a>) -> impl Iterator<Item = Range<u32>> + use<'a> {
    graph.tokens.chunk_by(|a, b| a.set == b.set).scan(0, |start, run| {
        let end = *start + run.len() as u32;
        Some(std::mem::replace(start, end)..end)
    })
}

/// Which parts of a graph are still in some tree.
struct Life<'a> {
    graph: Graph<'a>,
    /// One for each vertex, then one for each token.
    cells: Vec<Cell>,
    /// One for each branch.
    links: Vec<Uses>,
    dying: Vec<u32>,
    died: bool,
}

#[derive(Clone, Copy)]
struct Cell {
    /// Live branches that have it below them.
    parents: u32,
    /// Its own live branches.
    branches: u32,
    /// The head of the chain of branches that have it below them: a branch's index times two, plus
    /// one for its right side.
    first_use: u32,
}

#[derive(Clone, Copy)]
struct Uses {
    /// The branch's vertex, or `NONE` once it is dead.
    owner: u32,
    /// The next in the chains of its left and right sides.
    next: [u32; 2],
}

impl<'a> Life<'a> {
    fn new(graph: Graph<'a>, budget: &mut Budget) -> Result<Self, Limit> {
        let cell = Cell { parents: 0, branches: 0, first_use: NONE };
        let cells = budget.filled(cell, graph.vertices.len() + graph.tokens.len())?;
        let mut life = Self { graph, cells, links: Vec::new(), dying: Vec::new(), died: false };
        budget.reserve(&mut life.links, graph.branches.len())?;
        for owner in 0..graph.len() {
            life.cells[owner as usize].branches = graph.range(owner).len() as u32;
            for branch in graph.range(owner) {
                let mut next = [NONE; 2];
                for (side, below) in (0..).zip(life.sides(branch)) {
                    if let Some(cell) = life.cells.get_mut(below as usize) {
                        cell.parents += 1;
                        next[side as usize] =
                            std::mem::replace(&mut cell.first_use, 2 * branch + side);
                    }
                }
                life.links.push(Uses { owner, next });
            }
        }
        Ok(life)
    }

    /// The cells on the two sides of a branch, or `NONE`.
    #[inline]
    fn sides(&self, branch: u32) -> [u32; 2] {
        let branch = self.graph.branches[branch as usize];
        [branch.left, self.cell(branch.right)]
    }

    #[inline]
    fn cell(&self, child: Child) -> u32 {
        child.as_token().map_or(child.bits(), |token| self.graph.len() + token)
    }

    fn is_used(&self, token: u32) -> bool {
        self.cells[self.cell(Child::token(token)) as usize].parents > 0
    }

    fn remove(&mut self, token: u32) {
        self.doom_parents(self.cell(Child::token(token)));
        while let Some(branch) = self.dying.pop() {
            let owner = std::mem::replace(&mut self.links[branch as usize].owner, NONE);
            if owner == NONE {
                continue;
            }
            self.died = true;
            let cell = &mut self.cells[owner as usize];
            cell.branches -= 1;
            if cell.branches == 0 && cell.parents > 0 {
                self.doom_parents(owner);
            }
            for below in self.sides(branch) {
                if let Some(cell) = self.cells.get_mut(below as usize) {
                    cell.parents -= 1;
                    if cell.parents == 0 && cell.branches > 0 {
                        self.dying.extend(self.graph.range(below));
                    }
                }
            }
        }
    }

    fn doom_parents(&mut self, cell: u32) {
        let mut at = self.cells[cell as usize].first_use;
        while at != NONE {
            self.dying.push(at / 2);
            at = self.links[at as usize / 2].next[at as usize % 2];
        }
    }
}
