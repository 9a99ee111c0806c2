//! The outlook that a graph gives.
//!
//! A graph leads from the end of a rule back to its start. So when a rule is begun, the branches
//! that lead to the goal are collected and sorted by where they come from.

use std::cmp::Reverse;

use bocage_grammar::RuleId;
use hashbrown::HashSet;

use super::{Opening, Outlook, Slice};
use crate::{
    base::{
        flat::run_of,
        ids::{TokenId, VertexId},
    },
    compile::{Compiled, RuleOrder},
    forest::Graph,
    store::{
        links::{Branch, Child},
        record::Record,
    },
};

/// A branch, as a step from a shorter prefix. These sort by where they come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    /// How many slots are filled after it.
    passed: u32,
    from: Option<VertexId>,
    child: Child,
    to: VertexId,
    rule: RuleId,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The vertices or tokens that meet it.
    ends: Slice,
    /// Those, and all that they continue.
    rounds: Slice,
    /// The edges of the rules that continue one of the rounds.
    edges: Slice,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    edges: Slice,
    passed: u32,
    /// The vertices that have all that was matched, and the rule of one of them. There are none
    /// while only nulls were.
    vertices: Slice,
    rule: Option<RuleId>,
}

pub(crate) struct GraphOutlook<'a> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    order: &'a RuleOrder,
    /// Sorted sets of vertices or tokens, side by side.
    sets: Vec<Child>,
    /// Those of the open goals and rules.
    edges: Vec<Edge>,
    /// The set that is being made.
    members: Vec<Child>,
    /// The vertices whose edges have yet to be collected.
    agenda: Vec<VertexId>,
    /// The vertices whose edges have been collected, once the search has forked.
    seen: HashSet<VertexId>,
}

impl<'a> GraphOutlook<'a> {
    /// The graph must have no crossings, and not be empty.
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled) -> Self {
        let (sets, edges, members, agenda, seen) = Default::default();
        Self { graph, compiled, order: compiled.rule_order(), sets, edges, members, agenda, seen }
    }

    /// Makes a set of `self.members`, which is left empty.
    fn keep_members(&mut self) -> Slice {
        self.members.sort_unstable();
        self.members.dedup();
        let start = self.sets.len() as u32;
        self.sets.append(&mut self.members);
        Slice { start, end: self.sets.len() as u32 }
    }

    fn set_of_one(&mut self, child: Child) -> Slice {
        self.members.push(child);
        self.keep_members()
    }

    /// The edges by which the wanted rules lead to `ends`. With `through_rounds`, also those that
    /// lead to the first children of these rules, which are then added to `self.members`.
    fn collect_edges(
        &mut self,
        ends: Slice,
        is_wanted: impl Fn(RuleId) -> bool,
        through_rounds: bool,
    ) -> Slice {
        let start = self.edges.len();
        self.agenda.extend(ends.of(&self.sets).iter().filter_map(|end| end.as_node()));
        let mut has_forked = false;
        while let Some(to) = self.agenda.pop() {
            has_forked |= !self.agenda.is_empty();
            if has_forked && !self.seen.insert(to) {
                continue;
            }
            for &Branch { dot, left: from, right: child } in self.graph.of(to) {
                let (rule, passed) = (self.compiled.dots[dot].rule, self.compiled.dots[dot].passed);
                let is_round = passed == 1 && self.order.continues(rule);
                if !is_wanted(rule) || (is_round && !through_rounds) {
                    continue;
                }
                self.edges.push(Edge { passed, from, child, to, rule });
                self.agenda.extend(from);
                if is_round {
                    self.members.push(child);
                    self.agenda.extend(child.as_node());
                }
            }
        }
        if has_forked {
            self.seen = HashSet::new();
        }
        self.edges[start..].sort_unstable();
        Slice { start: start as u32, end: self.edges.len() as u32 }
    }

    /// The goal that `self.members` meet.
    fn goal_of_members(&mut self) -> Goal {
        let (ends, order) = (self.keep_members(), self.order);
        let edges = self.collect_edges(ends, |rule| order.continues(rule), true);
        if edges.is_empty() {
            return Goal { ends, rounds: ends, edges };
        }
        self.members.extend(ends.of(&self.sets));
        Goal { ends, rounds: self.keep_members(), edges }
    }

    /// The edges that leave `prefix` over any of `children`.
    fn edges_over(&self, prefix: Prefix, children: Slice) -> impl Iterator<Item = &Edge> {
        let edges = prefix.edges.of(&self.edges);
        sources(prefix, &self.sets).flat_map(move |from| {
            children.of(&self.sets).iter().flat_map(move |&child| {
                run_of(edges, (prefix.passed + 1, from, child), |it| (it.passed, it.from, it.child))
            })
        })
    }

    /// The prefix after any of `children`. It has no vertices if it can take none of them.
    fn step(
        &mut self,
        prefix: Prefix,
        children: Slice,
        is_chosen: impl Fn(RuleId) -> bool,
    ) -> Prefix {
        let mut members = std::mem::take(&mut self.members);
        let mut rule = None;
        for edge in self.edges_over(prefix, children).filter(|edge| is_chosen(edge.rule)) {
            members.push(Child::node(edge.to));
            rule = Some(edge.rule);
        }
        self.members = members;
        Prefix { passed: prefix.passed + 1, vertices: self.keep_members(), rule, ..prefix }
    }
}

impl Prefix {
    fn start(edges: Slice) -> Self {
        Self { edges, passed: 0, vertices: Slice::default(), rule: None }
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

    fn root(&mut self) -> Goal {
        self.sets.clear();
        self.edges.clear();
        self.members.push(self.graph.root());
        self.goal_of_members()
    }

    fn goal(&mut self, prefix: Prefix) -> Goal {
        let edges = prefix.edges.of(&self.edges);
        for from in sources(prefix, &self.sets) {
            let steps = run_of(edges, (prefix.passed + 1, from), |edge| (edge.passed, edge.from));
            let children = steps.iter().map(|edge| edge.child);
            self.members.extend(children.filter(|&child| child != Child::NULL));
        }
        self.goal_of_members()
    }

    fn openings(&mut self, goal: Goal, after: Option<Slice>, all: &mut Vec<Opening>) {
        if let Some(after) = after {
            let edges = self.edges_over(Prefix::start(goal.edges), after);
            return all.extend(edges.map(|edge| Opening::Rule(edge.rule)));
        }
        let rounds = goal.rounds.of(&self.sets);
        all.extend(rounds.iter().filter_map(|round| round.as_token()).map(Opening::Token));
        all.sort_by_key(|opening| match opening {
            Opening::Token(token) => Reverse(self.graph.tokens[*token].end),
            Opening::Rule(_) => Reverse(0),
        });
        let branches = rounds.iter().filter_map(|it| it.as_node()).flat_map(|it| self.graph.of(it));
        let rules = branches.map(|branch| self.compiled.dots[branch.dot].rule);
        // A rule that continues can begin too, if its first slot is nulled.
        let edges = goal.edges.of(&self.edges).iter();
        let begun_later = edges.filter(|edge| edge.from.is_none() && edge.passed > 1);
        let rules = rules.filter(|&rule| !self.order.continues(rule));
        for opening in rules.chain(begun_later.map(|edge| edge.rule)).map(Opening::Rule) {
            if all.last() != Some(&opening) {
                all.push(opening);
            }
        }
    }

    fn take(&mut self, token: TokenId, records: &mut Vec<Record>) -> Slice {
        self.graph.write_token(token, &self.compiled.cfg, records);
        self.set_of_one(Child::token(token))
    }

    fn begin(
        &mut self,
        goal: Goal,
        after: Option<Slice>,
        is_chosen: impl Fn(RuleId) -> bool,
    ) -> Prefix {
        match after {
            Some(after) => self.step(Prefix::start(goal.edges), after, is_chosen),
            None => Prefix::start(self.collect_edges(goal.rounds, is_chosen, false)),
        }
    }

    fn is_met(&mut self, goal: Goal, by: Slice) -> bool {
        let ends = goal.ends.of(&self.sets);
        by.of(&self.sets).iter().any(|child| ends.binary_search(child).is_ok())
    }

    fn over(&mut self, prefix: Prefix, child: Slice) -> Prefix {
        self.edges.truncate(prefix.edges.end as usize);
        self.step(prefix, child, |_| true)
    }

    fn over_null(&mut self, prefix: Prefix) -> Option<Prefix> {
        if prefix.vertices.is_empty() {
            let passed = prefix.passed + 1;
            let mut edges = prefix.edges.of(&self.edges).iter();
            let starts_later = edges.any(|edge| edge.passed > passed && edge.from.is_none());
            return starts_later.then_some(Prefix { passed, ..prefix });
        }
        let null = self.set_of_one(Child::NULL);
        Some(self.step(prefix, null, |_| true)).filter(|after| !after.vertices.is_empty())
    }

    fn close(&mut self, prefix: Prefix) -> (RuleId, Slice) {
        (prefix.rule.expect("a rule that closes has matched something"), prefix.vertices)
    }
}
