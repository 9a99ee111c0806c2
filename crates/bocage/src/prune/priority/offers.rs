//! Works out one state of a forest's automaton: what it offers, and what of that survives.

use bocage_grammar::SymbolId;

use super::{
    Round,
    conflicts::{Leaf, Offer, Referee, Steps, Underway},
    openings::Opening,
    states::{Edge, Entry, Exit, ExitId, ForestStates, Move, State, StateId},
};
use crate::{
    base::{
        ids::{UserDot, VertexId},
        limits::{Budget, Limit},
    },
    compile::Level,
    store::links::Child,
};

/// The state that is being worked out. The first one awaits `root`.
struct Here<'f, 'a> {
    forest: &'f mut ForestStates<'a>,
    state: StateId,
    root: Option<VertexId>,
}

impl Underway for Entry {
    fn dot(&self) -> UserDot {
        self.dot
    }

    fn level(&self) -> Option<Level> {
        self.level
    }
}

impl Offer for Here<'_, '_> {
    type Entry = Entry;
    type Exit = ExitId;

    /// The edges are sorted.
    fn exit(&mut self, edges: Vec<Edge>, budget: &mut Budget) -> Result<ExitId, Limit> {
        let Self { ref mut forest, state, root } = *self;
        let mut own =
            forest.exits.iter_enumerated().rev().take_while(|(_, exit)| exit.state == state);
        if let Some((known, _)) = own.find(|(_, exit)| exit.edges == edges) {
            return Ok(known);
        }
        let children = edges.iter().filter_map(|edge| forest.survey.sealed.to_open(edge.child));
        let context = forest.context(children.chain(root).collect(), budget)?;
        forest.spend(size_of_val(&edges[..]) + size_of::<Exit>(), budget)?;
        Ok(forest.exits.push_and_get_key(Exit { state, edges, context }))
    }

    fn leaves(&self, exit: ExitId) -> impl Iterator<Item = Edge> {
        let is_leaf = |edge: &Edge| self.forest.survey.sealed.to_open(edge.child).is_none();
        self.forest.edges_of(exit).copied().filter(is_leaf)
    }

    fn opening(&self, edge: &Edge) -> Opening {
        let ForestStates { compiled, survey, .. } = *self.forest;
        Opening::of(edge.child, edge.entry.dot, compiled, &survey.sealed.openings)
    }

    fn can_take(&mut self, exit: ExitId, greedy: SymbolId, _: &mut Budget) -> Result<bool, Limit> {
        let dots = &self.forest.compiled.dots;
        let takes =
            |edge: &Edge| dots[edge.entry.dot].symbol == greedy && self.opening(edge).may_take();
        Ok(self.forest.edges_of(exit).any(takes))
    }

    fn sealed_priority(&self, leaf: &Edge) -> Option<i32> {
        self.forest.survey.sealed.as_token(leaf.child).map(|(_, priority)| priority)
    }
}

impl ForestStates<'_> {
    /// Works out the state `id`.
    pub(super) fn judge(
        &mut self,
        id: StateId,
        entries: &[Entry],
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<State, Limit> {
        let (closes, open): (Vec<Entry>, Vec<Entry>) =
            entries.iter().partition(|entry| self.compiled.dots[entry.dot].complete);
        let mut edges = Vec::new();
        for &entry in &open {
            self.edges_from(entry, &mut edges);
        }
        budget.tick(edges.len())?;
        edges.sort_unstable();
        let (compiled, round) = (self.compiled, self.round);
        let here = &mut Here { forest: self, state: id, root };
        let Steps { closes, leaves } = match round {
            Round::Steps => {
                let mut referee = Referee::new(compiled, here);
                let steps = referee.settle(closes, &open, edges, budget)?;
                let has_dropped = referee.has_dropped.get();
                here.forest.note_loss(has_dropped);
                steps
            }
            Round::Extents => {
                here.forest.keep_longest(&mut edges);
                let exit = here.exit(edges, budget)?;
                Steps {
                    closes,
                    leaves: here.leaves(exit).map(|edge| Leaf { exit, edge }).collect(),
                }
            }
        };
        let mut leaves: Vec<(ExitId, Edge)> = leaves.iter().map(|it| (it.exit, it.edge)).collect();

        let mut state =
            State { open: open.iter().map(|entry| entry.dot).collect(), ..State::default() };
        state.open.dedup();
        for rule in closes.chunk_by(|a, b| a.dot == b.dot) {
            let mut vertices: Vec<VertexId> = rule.iter().map(|entry| entry.vertex).collect();
            vertices.dedup();
            state.closes.push((rule[0].dot, self.vertex_sets.intern(&vertices).0));
        }
        // Steps that null a symbol come first.
        let key = |(_, edge): &(ExitId, Edge)| {
            (edge.child != Child::NULL, edge.child, compiled.dots[edge.entry.dot].symbol)
        };
        leaves.sort_by_key(key);
        state.moves.extend(leaves.chunk_by(|a, b| key(a) == key(b)).map(|same| Move {
            exit: same[0].0,
            child: same[0].1.child,
            entries: same.iter().map(|(_, edge)| edge.entry).collect(),
        }));
        Ok(state)
    }

    /// The edges of an exit, and the first ones of the rules that start there.
    fn edges_of(&self, exit: ExitId) -> impl Iterator<Item = &Edge> {
        let Exit { edges, context, .. } = &self.exits[exit];
        edges.iter().chain(&self.starts[*context])
    }
}
