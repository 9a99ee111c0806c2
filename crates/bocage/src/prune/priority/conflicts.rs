//! Decides which steps survive in one state, by the verdicts of [`Precedence`].
//!
//! Conflicts are settled in three rounds, each among what the one before has left:
//!
//! 1. Greed.
//! 2. Rules that close or end, against the rules that hold the same last child and read on.
//! 3. Symbols that are nulled, against the rules that take the token or null another symbol.
//!
//! [`Precedence`]: crate::compile::Precedence

use bocage_grammar::{RuleId, SymbolId};

use super::{
    Round,
    openings::Opening,
    states::{Edge, Entry, Exit, ExitId, ForestStates, Move, State, StateId},
};
use crate::{
    base::{
        ids::VertexId,
        limits::{Budget, Limit},
    },
    compile::{Closer, Nulling, Reader, Verdict},
    store::links::Child,
};

/// A step that takes a token or a sealed symbol or nulls a symbol, and the exit that it leaves by.
#[derive(Clone, Copy)]
struct Leaf {
    exit: ExitId,
    edge: Edge,
}

/// The steps that a state offers.
struct Steps {
    closes: Vec<Entry>,
    leaves: Vec<Leaf>,
}

/// An edge of one of a state's own entries, as those that close see it.
#[derive(Clone, Copy, PartialEq)]
struct Holder {
    reader: Reader,
    opening: Opening,
    /// If it nulls a symbol in a rule that needs nothing more: that symbol, and the rule as it closes.
    ending: Option<(SymbolId, Closer)>,
}

/// The steps of a state that have a say against those that read on.
struct Closers {
    /// The rules of the highest priority that can close.
    rules: Vec<Closer>,
    /// The [endings](Holder::ending) that those rules let stand.
    endings: Vec<(SymbolId, Closer)>,
    /// The holders that those rules let stand.
    standing: Vec<Holder>,
}

impl Closers {
    fn new(closers: &[Closer], holders: &[Holder]) -> Self {
        let is_top = |closer: &Closer| !closers.iter().any(|other| other.outranks(*closer));
        let rules: Vec<Closer> = closers.iter().copied().filter(is_top).collect();
        let stands = |holder: &Holder| !stops_reader(&rules, holder.reader);
        let standing: Vec<Holder> = holders.iter().copied().filter(stands).collect();
        let endings = standing.iter().filter_map(|holder| holder.ending).collect();
        Self { rules, endings, standing }
    }

    /// Whether `holder` may not read on with a first step that nulls `nulled`, or else takes a token.
    fn bar(&self, holder: &Holder, nulled: Option<SymbolId>) -> bool {
        if stops_reader(&self.rules, holder.reader) {
            return true;
        }
        // Trees that null one symbol do not differ yet.
        let mut rivals = self.endings.iter().filter(|(symbol, _)| Some(*symbol) != nulled);
        let Some((symbol, own)) = holder.ending else {
            return rivals.any(|(_, rival)| rival.meets(holder.reader).stops_reader());
        };
        let beats_it = |other: &Holder| {
            other.ending.is_none()
                && other.opening.may_read_but_for(symbol)
                && own.meets(other.reader).stops_closer()
        };
        rivals.any(|(_, rival)| rival.outranks(own)) || self.standing.iter().any(beats_it)
    }
}

fn stops_reader(closers: &[Closer], reader: Reader) -> bool {
    closers.iter().any(|closer| closer.meets(reader).stops_reader())
}

/// The distinct values among `values`, which are expected to be few.
fn distinct<T: PartialEq>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut list = Vec::new();
    for value in values {
        if !list.contains(&value) {
            list.push(value);
        }
    }
    list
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
        let (mut closes, open): (Vec<Entry>, Vec<Entry>) =
            entries.iter().partition(|entry| self.compiled.dots[entry.dot].complete);
        let mut edges = Vec::new();
        for &entry in &open {
            self.edges_from(entry, &mut edges);
        }
        budget.tick(edges.len())?;
        edges.sort_unstable();
        let Steps { closes, mut leaves } = match self.round {
            Round::Steps => {
                self.drop_greedy_closes(&mut closes, &open);
                self.settle(id, closes, edges, root, budget)?
            }
            Round::Extents => {
                self.keep_longest(&mut edges);
                let exit = self.exit(id, edges, root, budget)?;
                Steps { closes, leaves: self.leaves(exit).collect() }
            }
        };

        let mut state =
            State { open: open.iter().map(|entry| entry.dot).collect(), ..State::default() };
        state.open.dedup();
        for rule in closes.chunk_by(|a, b| a.dot == b.dot) {
            let mut vertices: Vec<VertexId> = rule.iter().map(|entry| entry.vertex).collect();
            vertices.dedup();
            state.closes.push((rule[0].dot, self.vertex_sets.intern(&vertices).0));
        }
        // Steps that null a symbol come first.
        let key = |Leaf { edge, .. }: &Leaf| {
            (edge.child != Child::NULL, edge.child, self.symbol(&edge.entry))
        };
        leaves.sort_by_key(key);
        state.moves.extend(leaves.chunk_by(|a, b| key(a) == key(b)).map(|same| Move {
            exit: same[0].exit,
            child: same[0].edge.child,
            entries: same.iter().map(|leaf| leaf.edge.entry).collect(),
        }));
        Ok(state)
    }

    /// Applies priority and associativity. Some step always survives, but for `%nonassoc`.
    fn settle(
        &mut self,
        id: StateId,
        closes: Vec<Entry>,
        mut edges: Vec<Edge>,
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<Steps, Limit> {
        // The symbols that can be nulled first, whether by an entry or by a rule that starts here.
        let mut nullable = Vec::new();
        if root.is_some() || edges.iter().any(|edge| self.opening(edge).may_null()) {
            let whole = self.exit(id, edges.clone(), root, budget)?;
            nullable = distinct(self.leaves(whole).filter_map(|leaf| self.nulled(&leaf.edge)));
            self.drop_all(&mut nullable, |&symbol| self.greed_forbids_nulling(symbol, whole));
            edges.retain(|edge| self.nulled(edge).is_none_or(|symbol| nullable.contains(&symbol)));
        }

        let holders = distinct(edges.iter().flat_map(|edge| self.holders(edge)));
        let closing = distinct(closes.iter().map(|entry| self.closer(entry)));
        let closers = Closers::new(&closing, &holders);
        let mut steps = Steps { closes: closes.clone(), leaves: Vec::new() };
        self.drop_all(&mut steps.closes, |entry| {
            let closer = self.closer(entry);
            let beats_it = |holder: &Holder| {
                holder.opening.may_read() && closer.meets(holder.reader).stops_closer()
            };
            !closers.rules.contains(&closer) || holders.iter().any(beats_it)
        });
        for nulled in nullable.iter().copied().map(Some).chain([None]) {
            let mut allowed = edges.clone();
            if !nulled.is_some_and(|symbol| self.compiled.precedence.nulls_by_closing(symbol)) {
                self.drop_all(&mut allowed, |edge| {
                    let holder = self.holders(edge)[usize::from(nulled.is_some())];
                    holder.opening.may_read() && closers.bar(&holder, nulled)
                });
            }
            let exit = self.exit(id, allowed, root, budget)?;
            steps.leaves.extend(self.leaves(exit).filter(|leaf| self.nulled(&leaf.edge) == nulled));
        }
        if !nullable.is_empty() {
            self.settle_nulls(&mut steps, &closing);
        }

        // Verdicts can go round in a circle, and then none of them counts.
        let refuses = closing.iter().any(|closer| closer.may_refuse())
            || closers.endings.iter().any(|(_, closer)| closer.may_refuse());
        if steps.closes.is_empty() && steps.leaves.is_empty() && !refuses {
            let exit = self.exit(id, edges, root, budget)?;
            let is_allowed = |leaf: &Leaf| {
                self.nulled(&leaf.edge).is_none_or(|symbol| nullable.contains(&symbol))
            };
            return Ok(Steps { closes, leaves: self.leaves(exit).filter(is_allowed).collect() });
        }
        Ok(steps)
    }

    /// Settles the conflicts of empty rules. `closing` has the other rules that could close.
    fn settle_nulls(&self, steps: &mut Steps, closing: &[Closer]) {
        let as_closer = |leaf: &Leaf| match self.nulling(&leaf.edge) {
            Some(Nulling::Closes(closer)) => Some(closer),
            _ => None,
        };
        let reader = |Leaf { edge, .. }: &Leaf| match self.survey.sealed.as_token(edge.child) {
            Some((_, priority)) => Reader::plain(priority),
            None => self.reader(edge),
        };
        let mut empty = distinct(steps.leaves.iter().filter_map(as_closer));
        let all: Vec<Closer> = closing.iter().chain(&empty).copied().collect();
        let is_outranked = |closer: Closer| all.iter().any(|other| other.outranks(closer));
        empty.retain(|&closer| !is_outranked(closer));
        let readers =
            distinct(steps.leaves.iter().filter(|leaf| as_closer(leaf).is_none()).map(reader));
        self.drop_all(&mut steps.closes, |entry| is_outranked(self.closer(entry)));
        self.drop_all(&mut steps.leaves, |leaf| match as_closer(leaf) {
            Some(closer) => {
                is_outranked(closer)
                    || readers.iter().any(|&other| closer.meets(other).stops_closer())
            }
            None => stops_reader(&empty, reader(leaf)),
        });

        // What is part of reading on may still have a verdict of its own against taking a token.
        let verdict = |leaf: &Leaf| match self.nulling(&leaf.edge) {
            Some(Nulling::ReadsOn(verdict)) => Some(verdict),
            _ => None,
        };
        let takes = |leaf: &Leaf| leaf.edge.child != Child::NULL;
        if steps.leaves.iter().any(takes) {
            let stops_takers = steps.leaves.iter().filter_map(verdict).any(Verdict::stops_reader);
            self.drop_all(&mut steps.leaves, |leaf| {
                if takes(leaf) {
                    stops_takers
                } else {
                    verdict(leaf).is_some_and(Verdict::stops_closer)
                }
            });
        }
    }

    /// A greedy repetition does not end while it can go on.
    fn drop_greedy_closes(&self, closes: &mut Vec<Entry>, open: &[Entry]) {
        self.drop_all(closes, |close| {
            let items = self.symbol(close);
            let goes_on = |entry: &Entry| self.compiled.rule(entry.dot).symbol() == items;
            self.compiled.precedence.is_greedy_run(items) && open.iter().any(goes_on)
        });
    }

    /// A greedy repetition is not nulled if it can take a token instead, nor is a symbol that would
    /// begin by nulling it.
    fn greed_forbids_nulling(&self, symbol: SymbolId, exit: ExitId) -> bool {
        self.compiled.precedence.greedy_start(symbol).is_some_and(|greedy| {
            let takes =
                |edge: &Edge| self.symbol(&edge.entry) == greedy && self.opening(edge).may_take();
            self.edges_of(exit).any(takes)
        })
    }

    /// The exit of `state` that has these edges, which are sorted.
    fn exit(
        &mut self,
        state: StateId,
        edges: Vec<Edge>,
        root: Option<VertexId>,
        budget: &mut Budget,
    ) -> Result<ExitId, Limit> {
        let mut own =
            self.exits.iter_enumerated().rev().take_while(|(_, exit)| exit.state == state);
        if let Some((known, _)) = own.find(|(_, exit)| exit.edges == edges) {
            return Ok(known);
        }
        let children = edges.iter().filter_map(|edge| self.survey.sealed.to_open(edge.child));
        let context = self.context(children.chain(root).collect(), budget)?;
        self.spend(size_of_val(&edges[..]) + size_of::<Exit>(), budget)?;
        Ok(self.exits.push_and_get_key(Exit { state, edges, context }))
    }

    /// The edges of an exit, and the first ones of the rules that start there.
    fn edges_of(&self, exit: ExitId) -> impl Iterator<Item = &Edge> {
        let Exit { edges, context, .. } = &self.exits[exit];
        edges.iter().chain(&self.starts[*context])
    }

    fn leaves(&self, exit: ExitId) -> impl Iterator<Item = Leaf> {
        let edges =
            self.edges_of(exit).filter(|edge| self.survey.sealed.to_open(edge.child).is_none());
        edges.map(move |&edge| Leaf { exit, edge })
    }

    /// Drops the members of `list` that are `lost`.
    fn drop_all<T>(&self, list: &mut Vec<T>, lost: impl Fn(&T) -> bool) {
        let before = list.len();
        list.retain(|member| !lost(member));
        self.note_loss(list.len() < before);
    }

    /// The symbol that an entry has just passed.
    fn symbol(&self, entry: &Entry) -> SymbolId {
        self.compiled.dots[entry.dot].symbol
    }

    /// The rule of an edge, and the slot that it fills.
    fn place(&self, edge: &Edge) -> (RuleId, usize) {
        let dot = &self.compiled.dots[edge.entry.dot];
        (dot.rule, dot.passed as usize - 1)
    }

    fn nulled(&self, edge: &Edge) -> Option<SymbolId> {
        (edge.child == Child::NULL).then(|| self.symbol(&edge.entry))
    }

    fn opening(&self, edge: &Edge) -> Opening {
        Opening::of(edge.child, edge.entry.dot, self.compiled, &self.survey.sealed.openings)
    }

    fn closer(&self, entry: &Entry) -> Closer {
        self.compiled.precedence.closer(self.compiled.dots[entry.dot].rule, entry.level)
    }

    fn reader(&self, edge: &Edge) -> Reader {
        let (rule, slot) = self.place(edge);
        self.compiled.precedence.reader(rule, slot, edge.entry.level)
    }

    fn nulling(&self, edge: &Edge) -> Option<Nulling> {
        let (rule, slot) = self.place(edge);
        (edge.child == Child::NULL)
            .then(|| self.compiled.precedence.nulling(rule, slot, edge.entry.level))
    }

    /// An edge as it reads on by taking a token, and as it does by nulling a symbol. The two differ
    /// only where the token's level stands for the rule's.
    fn holders(&self, edge: &Edge) -> [Holder; 2] {
        let ending = match self.nulling(edge) {
            Some(Nulling::Ends(closer)) => Some((self.symbol(&edge.entry), closer)),
            _ => None,
        };
        let (reader, opening) = (self.reader(edge), self.opening(edge));
        let taker = self.compiled.precedence.taking(self.place(edge).0, reader, opening.level());
        if taker == reader {
            return [Holder { reader, opening, ending }; 2];
        }
        let [takes, nulls] = opening.split();
        [
            Holder { reader: taker, opening: takes, ending },
            Holder { reader, opening: nulls, ending },
        ]
    }
}
