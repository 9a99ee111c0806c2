//! The LR(0) automaton of a forest, built as far as surviving steps lead.

use std::cell::Cell;

use hashbrown::{HashMap, HashSet};

use super::{Round, conflicts, operators::Levels, sealed::Sealed};
use crate::{
    base::{
        flat::{Buckets, Interner, run_of},
        ids::{BranchId, IdVec, UserDot, VertexId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Compiled, Level},
    forest::Graph,
    store::links::Child,
};

id_types! {
    /// A [`State`].
    pub(super) struct StateId;

    /// An [`Exit`].
    pub(super) struct ExitId;

    /// A set of vertices that start at one position and lead to a tree.
    pub(super) struct ContextId;

    /// A set of vertices that one step makes.
    pub(super) struct VertexSetId;
}

/// A rule prefix that has just been matched, on its way to some tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Entry {
    pub dot: UserDot,
    pub vertex: VertexId,
    /// The context in which the rule began.
    pub context: ContextId,
    /// While only nulls have been passed there is no vertex yet. This is then the branch of
    /// `vertex` that takes the first visible child.
    pub first_visible: Option<BranchId>,
    /// The level of the rule's operator, if that is a nonterminal and has one.
    pub level: Option<Level>,
}

pub(super) type Edge = conflicts::Edge<Entry>;

/// What is worked out once for the whole forest.
pub(super) struct Survey<'a> {
    /// The branches that extend each prefix, with their vertices.
    longer: Buckets<VertexId, (BranchId, VertexId)>,
    pub sealed: Sealed,
    levels: &'a Levels,
    bytes: usize,
}

impl<'a> Survey<'a> {
    pub fn new(
        graph: Graph,
        sealed: Sealed,
        levels: &'a Levels,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let bytes = 8 * graph.branches.len() + 4 * graph.vertices.len();
        budget.charge(bytes)?;
        let branches =
            graph.ids().flat_map(|vertex| graph.range(vertex).map(move |at| (at, vertex)));
        let longer =
            branches.filter_map(|(at, vertex)| Some((graph.branches[at].left?, (at, vertex))));
        let longer = Buckets::new(graph.vertices.len(), longer);

        Ok(Self { longer, sealed, levels, bytes })
    }

    pub fn release(self, budget: &mut Budget) {
        budget.refund(self.bytes);
        self.sealed.release(budget);
    }
}

/// The ways onward from a state: what its own entries wait for, and what may start there.
///
/// A state has several exits if a conflict bars some of its entries from one first step, such as
/// taking a token, but not from another, such as nulling a symbol.
#[derive(Debug)]
pub(super) struct Exit {
    pub state: StateId,
    /// Sorted.
    pub edges: Vec<Edge>,
    pub context: ContextId,
}

/// A step that survived, and the exit that it leaves by.
#[derive(Debug)]
pub(super) struct Move {
    pub exit: ExitId,
    pub child: Child,
    pub entries: Vec<Entry>,
}

#[derive(Debug, Default)]
pub(super) struct State {
    /// The dots of its entries that are not complete.
    pub open: Vec<UserDot>,
    /// The rules that may close: each one's last dot, and the set of vertices that it makes.
    pub closes: Vec<(UserDot, VertexSetId)>,
    pub moves: Vec<Move>,
}

pub(super) struct ForestStates<'a> {
    pub graph: Graph<'a>,
    pub compiled: &'a Compiled,
    pub survey: &'a Survey<'a>,
    pub round: Round,
    /// A context is the sorted set of vertices that start at one position and lead to a tree.
    contexts: Interner<ContextId, VertexId>,
    /// The context for each set of awaited children.
    by_seeds: HashMap<Vec<VertexId>, ContextId>,
    /// For each context, the first steps of its rules, sorted.
    pub starts: IdVec<ContextId, Vec<Edge>>,
    kernels: Interner<StateId, Entry>,
    pub states: IdVec<StateId, State>,
    pub exits: IdVec<ExitId, Exit>,
    pub vertex_sets: Interner<VertexSetId, VertexId>,
    /// Whether any step has lost.
    pub pruned: Cell<bool>,
    /// What it has taken from the budget.
    pub bytes: usize,
}

impl<'a> ForestStates<'a> {
    pub fn new(
        graph: Graph<'a>,
        compiled: &'a Compiled,
        survey: &'a Survey<'a>,
        round: Round,
    ) -> Self {
        Self {
            graph,
            compiled,
            survey,
            round,
            contexts: Interner::default(),
            by_seeds: HashMap::new(),
            starts: IdVec::new(),
            kernels: Interner::default(),
            states: IdVec::new(),
            exits: IdVec::new(),
            vertex_sets: Interner::default(),
            pruned: Cell::new(false),
            bytes: 0,
        }
    }

    pub fn spend(&mut self, bytes: usize, budget: &mut Budget) -> Result<(), Limit> {
        self.bytes += bytes;
        budget.tick(1 + bytes / 16)?;
        budget.charge(bytes)
    }

    /// The state with these entries. The first has none, and awaits `root`.
    pub fn state(
        &mut self,
        mut entries: Vec<Entry>,
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<StateId, Limit> {
        entries.sort_unstable();
        entries.dedup();
        budget.tick(entries.len())?;
        let (id, new) = self.kernels.intern(&entries);
        if new {
            let state = self.judge(id, &entries, root, budget)?;
            let moves: usize = state.moves.iter().map(|step| 2 + step.entries.len()).sum();
            self.spend((8 + entries.len() + moves) * size_of::<Entry>(), budget)?;
            self.states.push(state);
        }
        Ok(id)
    }

    /// The entries after a child that is each of the vertices in `set`.
    pub fn after(&self, exit: ExitId, set: VertexSetId) -> Vec<Entry> {
        let Exit { edges, context, .. } = &self.exits[exit];
        let over = |vertex: &VertexId| {
            let child = Child::node(*vertex);
            [edges, &self.starts[*context]].map(|edges| run_of(edges, child, |edge| edge.child))
        };
        self.vertex_sets[set].iter().flat_map(over).flatten().map(|edge| edge.entry).collect()
    }

    /// Appends the steps that an entry can take.
    pub fn edges_from(&self, entry: Entry, edges: &mut Vec<Edge>) {
        if let Some(branch) = entry.first_visible {
            return edges.push(self.step_towards(entry, branch));
        }
        let context = &self.contexts[entry.context];
        for &(branch, vertex) in &self.survey.longer[entry.vertex] {
            if context.binary_search(&vertex).is_ok() {
                let level = self.survey.levels.of(branch);
                let branch = self.graph.branches[branch];
                edges.push(Edge {
                    child: branch.right,
                    entry: Entry { dot: branch.dot, vertex, level, ..entry },
                });
            }
        }
    }

    /// The next step towards the first visible child of a rule, which `branch` takes.
    fn step_towards(&self, entry: Entry, branch: BranchId) -> Edge {
        let branch = self.graph.branches[branch];
        let dot = entry.dot + 1;
        if dot == branch.dot {
            Edge { child: branch.right, entry: Entry { dot, first_visible: None, ..entry } }
        } else {
            Edge { child: Child::NULL, entry: Entry { dot, ..entry } }
        }
    }

    /// The context of all that lies on the left edge of `seeds`.
    pub fn context(
        &mut self,
        mut seeds: Vec<VertexId>,
        budget: &mut Budget,
    ) -> Result<ContextId, Limit> {
        seeds.sort_unstable();
        seeds.dedup();
        if let Some(&context) = self.by_seeds.get(&seeds) {
            return Ok(context);
        }
        let (members, mut starts) = self.left_edge(&seeds, budget)?;
        let (context, new) = self.contexts.intern(&members);
        if new {
            starts.iter_mut().for_each(|edge| edge.entry.context = context);
            self.spend(size_of_val(&starts[..]) + size_of_val(&members[..]), budget)?;
            self.starts.push(starts);
        }
        self.spend(32 + size_of_val(&seeds[..]), budget)?;
        self.by_seeds.insert(seeds, context);
        Ok(context)
    }

    /// The vertices on the left edge of `seeds`, and the first steps of their rules, both sorted.
    fn left_edge(
        &self,
        seeds: &[VertexId],
        budget: &mut Budget,
    ) -> Result<(Vec<VertexId>, Vec<Edge>), Limit> {
        let graph = self.graph;
        let mut seen = HashSet::new();
        let mut stack = seeds.to_vec();
        let mut members = Vec::new();
        let mut starts = Vec::new();
        let mut greedy = Vec::new();
        while let Some(vertex) = stack.pop() {
            let branches = if seen.insert(vertex) { graph.of(vertex) } else { &[] };
            for (id, branch) in graph.range(vertex).zip(branches) {
                budget.tick(1)?;
                if let Some(left) = branch.left {
                    if !seen.contains(&left) {
                        stack.push(left);
                    }
                    continue;
                }
                let dot = branch.dot - self.compiled.dots[branch.dot].passed;
                // The context is filled in once all its members are known.
                let context = ContextId::new(0);
                let level = self.survey.levels.of(id);
                let entry = Entry { dot, vertex, context, first_visible: Some(id), level };
                let edge = self.step_towards(entry, id);
                if self.round == Round::Extents && self.is_greedy(&edge) {
                    greedy.push(edge);
                } else {
                    stack.extend(self.survey.sealed.to_open(edge.child));
                    starts.push(edge);
                }
            }
            // Only once all the rivals are known can the longest be followed. A vertex that lost
            // here may be needed inside the winner, so the search starts afresh below it.
            if stack.is_empty() {
                members.extend(seen.drain());
                self.keep_longest(&mut greedy);
                stack.extend(
                    greedy.iter().filter_map(|edge| self.survey.sealed.to_open(edge.child)),
                );
                starts.append(&mut greedy);
            }
        }
        members.sort_unstable();
        members.dedup();
        starts.sort_unstable();
        starts.dedup();
        Ok((members, starts))
    }

    pub fn is_greedy(&self, edge: &Edge) -> bool {
        self.compiled.grammar[self.compiled.dots[edge.entry.dot].symbol].is_greedy()
    }

    /// Among the steps over a greedy repetition at one dot, keeps the longest.
    pub fn keep_longest(&self, edges: &mut Vec<Edge>) {
        self.keep_furthest(edges, |edge| self.graph.span(edge.child).map(|(_, end)| end));
        // Pushed and assumed tokens may be empty, so one end can hide several lengths.
        let mut greedy = edges.iter().filter(|edge| self.is_greedy(edge)).map(|edge| edge.child);
        if greedy.next().is_some_and(|first| greedy.any(|other| other != first)) {
            let last = |edge: &Edge| self.graph.last_token(edge.child);
            self.keep_furthest(edges, |edge| {
                last(edge).filter(|t| t.start == t.end).map(|t| t.set)
            });
        }
    }

    fn keep_furthest<T: Copy + Ord>(
        &self,
        edges: &mut Vec<Edge>,
        end: impl Fn(&Edge) -> Option<T>,
    ) {
        let mut longest = HashMap::new();
        for edge in edges.iter().filter(|edge| self.is_greedy(edge)) {
            let best = longest.entry(edge.entry.dot).or_insert(None);
            *best = end(edge).max(*best);
        }
        let before = edges.len();
        edges.retain(|edge| longest.get(&edge.entry.dot).is_none_or(|&best| end(edge) == best));
        self.note_loss(edges.len() < before);
    }

    pub fn note_loss(&self, lost: bool) {
        self.pruned.set(self.pruned.get() || lost);
    }
}
