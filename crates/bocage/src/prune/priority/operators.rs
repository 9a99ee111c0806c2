//! Finds the level of the operator in each branch of a rule whose operator is a nonterminal.
//!
//! A rule meets others before its operator has been read, and after, so every branch of the rule
//! must know the level. Nearly always it does, since all the trees that share a prefix have one
//! operator there. If they do not, the prefixes are first split by level.

use std::cmp::Ordering;

use bocage_grammar::analysis::priority;
use hashbrown::HashMap;

use super::openings::Few;
use crate::{
    base::{
        ids::{BranchId, IdVec, VertexId},
        limits::{Budget, Limit},
    },
    compile::{Compiled, Level},
    forest::{Graph, GraphBuf},
    store::links::{Branch, Child},
};

/// The level of each branch. It is empty if no branch has one.
#[derive(Default)]
pub(super) struct Levels {
    of_branch: IdVec<BranchId, Option<Level>>,
    /// Whether the graph had to be split.
    pub has_split: bool,
}

impl Levels {
    pub fn new(
        buf: &mut GraphBuf,
        compiled: &Compiled,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let has_operator = |branch: &Branch| place(compiled, branch).is_some();
        if !compiled.precedence.has_operators || !buf.view().branches.iter().any(has_operator) {
            return Ok(Self::default());
        }
        let mut levels = Self::default();
        if !levels.assign(buf.view(), compiled, budget)? {
            split(buf, compiled, budget)?;
            levels.has_split = true;
            let is_uniform = levels.assign(buf.view(), compiled, budget)?;
            debug_assert!(is_uniform);
        }
        Ok(levels)
    }

    pub fn of(&self, branch: BranchId) -> Option<Level> {
        self.of_branch.get(branch).copied().flatten()
    }

    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.of_branch.raw);
    }

    /// Gives each branch its level. False if some branch has several.
    fn assign(
        &mut self,
        graph: Graph,
        compiled: &Compiled,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        budget.release(&mut self.of_branch.raw);
        self.of_branch = budget.filled(None, graph.branches.len())?.into();
        // For a symbol, the levels that it has as an operator. For a prefix, those of its operator.
        let mut of_vertex: IdVec<VertexId, Few<Option<Level>>> =
            budget.filled(Few::None, graph.vertices.len())?.into();
        let mut is_uniform = true;
        let mut settle = |levels| match levels {
            Few::One(level) => level,
            Few::None | Few::Several => {
                is_uniform = false;
                None
            }
        };
        // From the operator on, the level comes from below.
        for vertex in graph.ids() {
            for (id, branch) in graph.range(vertex).zip(graph.of(vertex)) {
                // In the stand-in for a finished subtree the operator is a token, with no level.
                let levels_of = |source: Option<VertexId>| match source {
                    Some(source) => of_vertex[source],
                    None => Few::One(None),
                };
                let from_below = match place(compiled, branch) {
                    Some(Ordering::Equal) => Some(levels_of(branch.right.as_node())),
                    Some(Ordering::Greater) => Some(levels_of(branch.left)),
                    Some(Ordering::Less) | None => None,
                };
                if let Some(levels) = from_below {
                    self.of_branch[id] = settle(levels);
                }
                let mut levels = from_below.unwrap_or(Few::None);
                if compiled.dots[branch.dot].complete {
                    let own = Few::One(priority::level(compiled.rule(branch.dot)));
                    levels = inner(compiled, branch).map_or(own, |inner| of_vertex[inner]);
                }
                of_vertex[vertex] = of_vertex[vertex].union(levels);
            }
        }
        // Before the operator, it comes from above.
        for vertex in graph.ids().rev() {
            for (id, branch) in graph.range(vertex).zip(graph.of(vertex)) {
                match place(compiled, branch) {
                    Some(Ordering::Less) => self.of_branch[id] = settle(of_vertex[vertex]),
                    Some(Ordering::Equal) => {}
                    Some(Ordering::Greater) | None => continue,
                }
                if let Some(left) = branch.left {
                    of_vertex[left] = of_vertex[left].union(Few::One(self.of_branch[id]));
                }
            }
        }
        budget.release(&mut of_vertex.raw);
        Ok(is_uniform)
    }
}

/// Where the child of a branch stands in relation to its rule's operator, if the rule has one.
fn place(compiled: &Compiled, branch: &Branch) -> Option<Ordering> {
    let dot = &compiled.dots[branch.dot];
    let operator = compiled.precedence.operator_slot(dot.rule)?;
    Some((dot.passed as usize - 1).cmp(&operator))
}

/// The child whose level the rule of a complete branch has, if it has none of its own.
fn inner(compiled: &Compiled, branch: &Branch) -> Option<VertexId> {
    branch.right.as_node().filter(|_| priority::passes_level_on(compiled.rule(branch.dot)))
}

/// Splits operators and the prefixes of their rules, until each has one level.
fn split(buf: &mut GraphBuf, compiled: &Compiled, budget: &mut Budget) -> Result<(), Limit> {
    let old = buf.view();
    let mut splitter = Splitter {
        compiled,
        new: GraphBuf::over(old, budget)?,
        whole: IdVec::new(),
        by_level: IdVec::new(),
        copies: HashMap::new(),
        budget,
    };
    for vertex in old.ids() {
        splitter.add(old.of(vertex))?;
    }
    let Splitter { mut new, whole, .. } = splitter;
    budget.refund(old.vertices.len() * VERTEX_BYTES);
    new.retain(whole[old.top()], |_| true, budget)?;
    buf.replace(new, budget);
    Ok(())
}

/// What a [`Splitter`] is reckoned to keep for each old vertex.
const VERTEX_BYTES: usize = 96;

struct Splitter<'a> {
    compiled: &'a Compiled,
    new: GraphBuf,
    /// For each old vertex, the new one that has all its trees, and one for those of each level.
    whole: IdVec<VertexId, VertexId>,
    by_level: IdVec<VertexId, Vec<(Option<Level>, VertexId)>>,
    /// The copy of a new prefix that leads to operators of one level.
    copies: HashMap<(VertexId, Option<Level>), VertexId>,
    budget: &'a mut Budget,
}

impl Splitter<'_> {
    /// Adds the new vertices for the next old one, which has these branches.
    fn add(&mut self, old: &[Branch]) -> Result<(), Limit> {
        self.budget.charge(VERTEX_BYTES)?;
        self.budget.tick(old.len())?;
        let mut branches = Vec::new();
        let mut levelled = Vec::new();
        for branch in old {
            let variants = self.variants(branch)?;
            branches.extend(variants.iter().map(|&(_, variant)| variant));
            if !self.compiled.dots[branch.dot].complete {
                levelled.extend(variants);
            } else if let Some(inner) = inner(self.compiled, branch) {
                let with = |child| Branch { right: Child::node(child), ..*branch };
                levelled.extend(
                    self.by_level[inner].iter().map(|&(level, child)| (level, with(child))),
                );
            } else {
                let level = priority::level(self.compiled.rule(branch.dot));
                levelled.extend(variants.into_iter().map(|(_, variant)| (level, variant)));
            }
        }
        let whole = self.vertex(branches)?;
        levelled.sort_by_key(|&(level, _)| level);
        let mut by_level = Vec::new();
        for same in levelled.chunk_by(|a, b| a.0 == b.0) {
            let is_all = same.len() == levelled.len();
            let part =
                if is_all { whole } else { self.vertex(same.iter().map(|&(_, branch)| branch))? };
            by_level.push((same[0].0, part));
        }
        self.whole.push(whole);
        self.by_level.push(by_level);
        Ok(())
    }

    /// The new branches for an old one, each with the level of its operator if that lies behind.
    fn variants(&mut self, old: &Branch) -> Result<Vec<(Option<Level>, Branch)>, Limit> {
        let new = old.map(|below| self.whole[below]);
        let mut variants = Vec::new();
        match (place(self.compiled, old), old.left, old.right.as_node()) {
            (Some(Ordering::Equal), _, Some(operator)) => {
                for (level, child) in self.by_level[operator].clone() {
                    let left = self.copy(new.left, level)?;
                    variants
                        .push((level, Branch { dot: new.dot, left, right: Child::node(child) }));
                }
            }
            (Some(Ordering::Greater), Some(prefix), _) => {
                for &(level, left) in &self.by_level[prefix] {
                    variants.push((level, Branch { left: Some(left), ..new }));
                }
            }
            _ => variants.push((None, new)),
        }
        Ok(variants)
    }

    /// Copies a prefix and those that it extends. They are few, as an operator comes early in a rule.
    fn copy(
        &mut self,
        prefix: Option<VertexId>,
        level: Option<Level>,
    ) -> Result<Option<VertexId>, Limit> {
        let Some(prefix) = prefix else { return Ok(None) };
        if let Some(&copy) = self.copies.get(&(prefix, level)) {
            return Ok(Some(copy));
        }
        let mut branches = self.new.view().of(prefix).to_vec();
        for branch in &mut branches {
            branch.left = self.copy(branch.left, level)?;
        }
        let copy = self.vertex(branches)?;
        self.copies.insert((prefix, level), copy);
        Ok(Some(copy))
    }

    fn vertex(
        &mut self,
        branches: impl IntoIterator<Item = Branch, IntoIter: ExactSizeIterator>,
    ) -> Result<VertexId, Limit> {
        self.new.add_vertex(branches, self.budget)
    }
}
