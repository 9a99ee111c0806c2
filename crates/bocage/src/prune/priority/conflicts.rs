//! Decides which steps survive in one state.

use bocage_grammar::{SymbolId, SymbolKind};

use super::{
    Round,
    sealed::Opening,
    states::{Automaton, Edge, Entry, Lane, LaneId, Move, State, StateId},
};
use crate::{
    compile::{Closer, Verdict},
    ids::VertexId,
    limits::{Budget, Limit},
    links::Child,
};

/// The steps that a state offers.
struct Steps {
    closes: Vec<Entry>,
    /// Steps that null a symbol, and steps that take a token, each with its lane.
    nulls: (LaneId, Vec<Edge>),
    reads: (LaneId, Vec<Edge>),
}

/// The closers of the highest priority: only these get a say.
fn leaders(closers: impl Iterator<Item = Closer> + Clone) -> Vec<Closer> {
    let top = closers.clone().map(|closer| closer.priority).max();
    let mut leaders = Vec::new();
    for closer in closers.filter(|closer| Some(closer.priority) == top) {
        leaders.extend((!leaders.contains(&closer)).then_some(closer));
    }
    leaders
}

fn any(closers: &[Closer], reader: i32, test: fn(Verdict) -> bool) -> bool {
    closers.iter().any(|closer| test(closer.against(reader)))
}

impl Automaton<'_> {
    fn closer(&self, entry: &Entry) -> Closer {
        self.compiled.precedence.rule(self.compiled.dots[entry.dot].rule)
    }

    fn symbol(&self, entry: &Entry) -> SymbolId {
        self.compiled.dots[entry.dot].symbol
    }

    /// Whether the step can begin by taking a token.
    fn reads_first(&self, edge: &Edge) -> bool {
        match edge.child.as_node() {
            Some(vertex) => self.uses.sealed.openings[vertex] != Opening::Null,
            None => edge.child != Child::NULL,
        }
    }

    /// Drops the members of `list` that are `lost`.
    fn drop_all<T>(&self, list: &mut Vec<T>, lost: impl Fn(&T) -> bool) {
        let before = list.len();
        list.retain(|member| !lost(member));
        self.note_loss(list.len() < before);
    }

    /// Works out the state `id`.
    pub(super) fn judge(
        &mut self,
        id: StateId,
        entries: &[Entry],
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<State, Limit> {
        let (mut closes, open): (Vec<Entry>, Vec<Entry>) =
            entries.iter().partition(|entry| self.compiled.dots[entry.dot].complete);
        let mut edges = Vec::new();
        open.iter().for_each(|&entry| self.edges_from(entry, &mut edges));
        budget.tick(edges.len())?;
        let steps = match self.round {
            Round::Steps => {
                self.drop_greedy_closes(&mut closes, &open);
                self.settle(id, closes, edges, root, budget)?
            }
            Round::Extents => {
                self.keep_longest(&mut edges);
                let lane = self.lane(id, edges, root, budget)?;
                Steps { closes, nulls: self.firsts(lane, true), reads: self.firsts(lane, false) }
            }
        };

        let mut state =
            State { open: open.iter().map(|entry| entry.dot).collect(), ..State::default() };
        state.open.dedup();
        for rule in steps.closes.chunk_by(|a, b| a.dot == b.dot) {
            let vertices: Vec<VertexId> = rule.iter().map(|entry| entry.vertex).collect();
            state.closes.push((rule[0].dot, self.vertex_sets.intern(&vertices).0));
        }
        for (lane, mut edges) in [steps.nulls, steps.reads] {
            let key = |edge: &Edge| (edge.child, self.symbol(&edge.entry));
            edges.sort_by_key(key);
            state.moves.extend(edges.chunk_by(|a, b| key(a) == key(b)).map(|same| Move {
                lane,
                child: same[0].child,
                entries: same.iter().map(|edge| edge.entry).collect(),
            }));
        }
        Ok(state)
    }

    /// A greedy repetition does not end while it can go on.
    fn drop_greedy_closes(&self, closes: &mut Vec<Entry>, open: &[Entry]) {
        let grammar = &self.compiled.grammar;
        self.drop_all(closes, |close| {
            let items = &grammar[self.symbol(close)];
            let goes_on = |entry: &Entry| self.compiled.rule(entry.dot).symbol() == items.id();
            items.is_greedy() && items.kind() == SymbolKind::Items && open.iter().any(goes_on)
        });
    }

    /// Applies priority and associativity. Some step always survives, but for `%nonassoc`.
    fn settle(
        &mut self,
        id: StateId,
        mut closes: Vec<Entry>,
        edges: Vec<Edge>,
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<Steps, Limit> {
        // A rule that closes meets the rule that holds its last child, if that one reads on.
        let closing = leaders(closes.iter().map(|entry| self.closer(entry)));
        let priority = |edge: &Edge| self.closer(&edge.entry).priority;
        let mut holders: Vec<i32> =
            edges.iter().filter(|edge| self.reads_first(edge)).map(priority).collect();
        holders.dedup();
        let mut reading = edges.clone();
        self.drop_all(&mut reading, |edge| {
            self.reads_first(edge) && any(&closing, priority(edge), Verdict::stops_reader)
        });

        let barred = reading.len() < edges.len();
        let read_lane = self.lane(id, reading, root, budget)?;
        let null_lane = match barred && self.uses.has_nulls {
            true => self.lane(id, edges, root, budget)?,
            false => read_lane,
        };
        let (mut nulls, mut reads) = (self.firsts(null_lane, true), self.firsts(read_lane, false));
        // A greedy repetition is not nulled if it can take a token instead.
        let visible = |symbol| {
            let lane = &self.lanes[null_lane];
            let mut edges = lane.edges.iter().chain(&self.starts[lane.context]);
            edges.any(|edge| self.reads_first(edge) && self.symbol(&edge.entry) == symbol)
        };
        self.drop_all(&mut nulls.1, |edge| {
            self.is_greedy(edge) && visible(self.symbol(&edge.entry))
        });

        // An empty rule holds no child, so it meets the rule that takes the token.
        let null = |edge: &Edge| self.compiled.precedence.null(self.symbol(&edge.entry));
        let top = closing.iter().copied().chain(nulls.1.iter().map(null)).map(|c| c.priority).max();
        let nulling =
            leaders(nulls.1.iter().map(null).filter(|closer| Some(closer.priority) == top));
        let priority = |edge: &Edge| match self.uses.sealed.as_token(edge.child) {
            Some((_, priority)) => priority,
            None => self.closer(&edge.entry).priority,
        };
        let mut takers: Vec<i32> = reads.1.iter().map(priority).collect();
        takers.dedup();
        let loses = |closer: Closer, readers: &[i32]| {
            Some(closer.priority) < top || readers.iter().any(|&q| closer.against(q).stops_closer())
        };
        self.drop_all(&mut closes, |entry| loses(self.closer(entry), &holders));
        self.drop_all(&mut nulls.1, |edge| loses(null(edge), &takers));
        self.drop_all(&mut reads.1, |edge| any(&nulling, priority(edge), Verdict::stops_reader));
        Ok(Steps { closes, nulls, reads })
    }

    fn lane(
        &mut self,
        state: StateId,
        mut edges: Vec<Edge>,
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<LaneId, Limit> {
        edges.sort_unstable();
        let seeds = edges
            .iter()
            .filter_map(|edge| self.uses.sealed.to_open(edge.child))
            .chain(root)
            .collect();
        let context = self.context(seeds, budget)?;
        self.spend(size_of_val(&edges[..]) + size_of::<Lane>(), budget)?;
        Ok(self.lanes.push_and_get_key(Lane { state, edges, context }))
    }

    /// A lane with its steps that null a symbol, or else those that take a token.
    fn firsts(&self, lane: LaneId, nulls: bool) -> (LaneId, Vec<Edge>) {
        let Lane { edges, context, .. } = &self.lanes[lane];
        let edges = edges.iter().chain(&self.starts[*context]);
        let leaves = edges.filter(|edge| self.uses.sealed.to_open(edge.child).is_none());
        (lane, leaves.filter(|edge| (edge.child == Child::NULL) == nulls).copied().collect())
    }
}
