//! The outlook that a graph gives.
//!
//! A graph leads from the end of a rule back to its start. So when a rule is begun, the branches
//! that lead to the goal are collected and sorted by where they come from.

use std::cmp::Reverse;

use bocage_grammar::{RuleId, SymbolId, SymbolKind};
use hashbrown::HashSet;

use super::{Opening, Outlook};
use crate::{
    base::{
        flat::run_of,
        ids::{TokenId, UserDot, VertexId},
    },
    compile::Compiled,
    forest::Graph,
    store::{
        links::{Branch, Child},
        record::Record,
    },
};

/// A branch, as a step from a shorter prefix. These sort by where they come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    /// The dot after `child`.
    dot: UserDot,
    from: Option<VertexId>,
    child: Child,
    to: VertexId,
}

/// A stretch of one of the outlook's lists.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slice {
    start: u32,
    end: u32,
}

impl Slice {
    fn of<T>(self, list: &[T]) -> &[T] {
        &list[self.start as usize..self.end as usize]
    }

    fn is_empty(self) -> bool {
        self.start == self.end
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// Any of these vertices or tokens.
    Any(Slice),
    /// An item of a repetition, by the rule that has got this far.
    Round(Prefix),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    edges: Slice,
    /// How many edges are still needed once the rule has closed.
    kept_edges: u32,
    dot: UserDot,
    /// The vertices that have all that was matched. There are none while only nulls were.
    vertices: Slice,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Loop {
    /// The vertices at which the items may end.
    goal: Slice,
    /// The start of the rule that adds an item.
    more: Prefix,
}

pub(crate) struct GraphOutlook<'a> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    /// Sorted sets of vertices or tokens, side by side.
    sets: Vec<Child>,
    /// Those of the open rules.
    edges: Vec<Edge>,
    // Lists that are reused.
    members: Vec<Child>,
    shorter: Vec<Child>,
}

impl<'a> GraphOutlook<'a> {
    /// The graph must have no crossings, and not be empty.
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled) -> Self {
        let (sets, edges, members, shorter) = Default::default();
        Self { graph, compiled, sets, edges, members, shorter }
    }

    /// Makes a set of `self.members`, which is left empty.
    fn keep_members(&mut self) -> Slice {
        self.members.sort_unstable();
        self.members.dedup();
        let start = self.sets.len() as u32;
        self.sets.append(&mut self.members);
        Slice { start, end: self.sets.len() as u32 }
    }

    /// The start of `rule` with the edges that lead from there to `self.members`, which is used up.
    fn collect_edges(&mut self, rule: RuleId) -> Prefix {
        let start = self.edges.len();
        let first = self.compiled.dots.first(rule);
        let mut dot = first + self.compiled.grammar[rule].slots().len() as u32;
        while !self.members.is_empty() {
            for to in self.members.drain(..).filter_map(Child::as_node) {
                for branch in self.graph.of(to).iter().filter(|branch| branch.dot == dot) {
                    self.edges.push(Edge { dot, from: branch.left, child: branch.right, to });
                    self.shorter.extend(branch.left.map(Child::node));
                }
            }
            self.shorter.sort_unstable();
            self.shorter.dedup();
            std::mem::swap(&mut self.members, &mut self.shorter);
            dot = dot - 1;
        }
        self.edges[start..].sort_unstable();
        let edges = Slice { start: start as u32, end: self.edges.len() as u32 };
        Prefix { edges, kept_edges: edges.start, dot: first, vertices: Slice::default() }
    }

    /// The prefix after any of `children`. It has no vertices if it can take none of them.
    fn step(&mut self, prefix: Prefix, children: Slice) -> Prefix {
        let (edges, dot) = (prefix.edges.of(&self.edges), prefix.dot + 1);
        for from in sources(prefix, &self.sets) {
            for &child in children.of(&self.sets) {
                let steps = run_of(edges, (dot, from, child), |it| (it.dot, it.from, it.child));
                self.members.extend(steps.iter().map(|edge| Child::node(edge.to)));
            }
        }
        Prefix { dot, vertices: self.keep_members(), ..prefix }
    }

    fn set_of_one(&mut self, child: Child) -> Slice {
        self.members.push(child);
        self.keep_members()
    }

    /// Makes `self.members` all the runs of items that those of `goal` begin with, by the rule `more`.
    fn find_runs(&mut self, goal: Slice, more: RuleId) {
        let first = self.compiled.dots.first(more);
        let mut stack: Vec<VertexId> =
            goal.of(&self.sets).iter().filter_map(|child| child.as_node()).collect();
        let mut seen: HashSet<VertexId> = stack.iter().copied().collect();
        self.members.extend(goal.of(&self.sets));
        while let Some(vertex) = stack.pop() {
            for &Branch { dot, left, right } in self.graph.of(vertex) {
                let is_run = dot == first + 1;
                let shorter = if is_run { right.as_node() } else { left };
                if let Some(shorter) = shorter.filter(|&shorter| seen.insert(shorter)) {
                    stack.push(shorter);
                    self.members.extend(is_run.then_some(right));
                }
            }
        }
    }
}

/// What the edges that leave `prefix` come from.
fn sources(prefix: Prefix, sets: &[Child]) -> impl Iterator<Item = Option<VertexId>> {
    let vertices = prefix.vertices.of(sets).iter().map(|vertex| vertex.as_node());
    vertices.chain(prefix.vertices.is_empty().then_some(None))
}

impl Outlook for GraphOutlook<'_> {
    type Goal = Goal;
    type Prefix = Prefix;
    type Match = Slice;
    type Loop = Loop;

    fn root(&mut self) -> Goal {
        self.sets.clear();
        self.edges.clear();
        Goal::Any(self.set_of_one(self.graph.root()))
    }

    fn openings(&self, goal: Goal, openings: &mut Vec<Opening>) {
        let by_rule = |dot: UserDot| Opening::Rule(self.compiled.dots[dot].rule);
        let children = match goal {
            Goal::Any(children) => children.of(&self.sets),
            Goal::Round(prefix) => return openings.push(by_rule(prefix.dot)),
        };
        if children[0].as_token().is_some() {
            let mut tokens: Vec<TokenId> = children.iter().filter_map(|it| it.as_token()).collect();
            tokens.sort_by_key(|&token| Reverse(self.graph.tokens[token].end));
            return openings.extend(tokens.into_iter().map(Opening::Token));
        }
        for vertex in children.iter().filter_map(|child| child.as_node()) {
            for opening in self.graph.of(vertex).iter().map(|branch| by_rule(branch.dot)) {
                if openings.last() != Some(&opening) {
                    openings.push(opening);
                }
            }
        }
    }

    fn take(&mut self, token: TokenId, records: &mut Vec<Record>) -> Slice {
        self.graph.write_token(token, &self.compiled.cfg, records);
        self.set_of_one(Child::token(token))
    }

    fn begin(&mut self, goal: Goal, rule: RuleId) -> Prefix {
        match goal {
            Goal::Round(prefix) => prefix,
            Goal::Any(vertices) => {
                self.members.extend(vertices.of(&self.sets));
                self.collect_edges(rule)
            }
        }
    }

    fn child(&mut self, prefix: Prefix) -> Option<Goal> {
        let edges = prefix.edges.of(&self.edges);
        for from in sources(prefix, &self.sets) {
            let steps = run_of(edges, (prefix.dot + 1, from), |edge| (edge.dot, edge.from));
            let children = steps.iter().map(|edge| edge.child);
            self.members.extend(children.filter(|&child| child != Child::NULL));
        }
        (!self.members.is_empty()).then(|| Goal::Any(self.keep_members()))
    }

    fn over_null(&mut self, prefix: Prefix) -> Option<Prefix> {
        if prefix.vertices.is_empty() {
            let dot = prefix.dot + 1;
            let mut edges = prefix.edges.of(&self.edges).iter();
            let starts_later = edges.any(|edge| edge.dot > dot && edge.from.is_none());
            return starts_later.then_some(Prefix { dot, ..prefix });
        }
        let null = self.set_of_one(Child::NULL);
        Some(self.step(prefix, null)).filter(|after| !after.vertices.is_empty())
    }

    fn over(&mut self, prefix: Prefix, child: Slice) -> Prefix {
        self.step(prefix, child)
    }

    fn close(&mut self, prefix: Prefix) -> Slice {
        self.edges.truncate(prefix.kept_edges as usize);
        prefix.vertices
    }

    fn first_round(&mut self, symbol: SymbolId, goal: Goal) -> Option<(Loop, Goal)> {
        let symbol = &self.compiled.grammar[symbol];
        let (SymbolKind::Items, Goal::Any(goal)) = (symbol.kind(), goal) else { return None };
        let more = symbol.rules()[1];
        self.find_runs(goal, more);
        let runs = self.keep_members();
        self.members.extend(runs.of(&self.sets));
        let start = self.collect_edges(more);
        self.members.extend(runs.of(&self.sets));
        let first = self.collect_edges(symbol.rules()[0]);
        let more = Prefix { kept_edges: start.edges.end, ..start };
        Some((Loop { goal, more }, Goal::Round(first)))
    }

    fn next_round(&mut self, rounds: Loop, latest: Slice) -> Option<(Loop, Goal)> {
        let prefix = self.step(rounds.more, latest);
        (!prefix.vertices.is_empty()).then_some((rounds, Goal::Round(prefix)))
    }

    fn end_loop(&mut self, rounds: Loop, latest: Slice) -> Option<Slice> {
        let goal = rounds.goal.of(&self.sets);
        let ends = latest.of(&self.sets).iter().filter(|run| goal.binary_search(run).is_ok());
        self.members.extend(ends);
        (!self.members.is_empty()).then(|| self.keep_members())
    }
}
