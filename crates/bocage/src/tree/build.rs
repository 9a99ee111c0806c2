//! Writes out the tree that a picker picks from a graph, from the top down.

use bocage_grammar::{RuleId, SymbolKind};

use crate::{
    base::ids::VertexId,
    compile::{Compiled, Shape},
    forest::Graph,
    rank::{InTurn, Picker},
    store::{
        links::Child,
        record::{Record, finish_run},
    },
};

/// A node whose record must wait until its children's spans are final.
#[derive(Clone, Copy)]
struct Unfinished {
    at: u32,
    rule: RuleId,
    children: (u32, u32),
}

/// How far the lists had come before a node was opened.
#[derive(Clone, Copy)]
struct Mark {
    /// The first choice that the node made.
    choice: usize,
    opened: usize,
    records: usize,
    waiting: usize,
    unfinished: usize,
}

/// Keeps its lists from one tree to the next. The graph must not be empty.
pub(crate) struct TreeBuilder<'a, P: Picker> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    picker: P,
    /// The root comes first.
    records: Vec<Record>,
    /// Records that stand for a vertex which has yet to be opened.
    waiting: Vec<(u32, VertexId, P::Hint)>,
    unfinished: Vec<Unfinished>,
    /// The children of the node being opened, from the right.
    row: Vec<(Child, P::Hint)>,
    marks: Vec<Mark>,
}

impl<'a, P: Picker> TreeBuilder<'a, P> {
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled, picker: P) -> Self {
        let (records, waiting, unfinished, row, marks) = Default::default();
        Self { graph, compiled, picker, records, waiting, unfinished, row, marks }
    }

    /// The records of the picker's current tree, with nodes picked from left to right.
    pub fn build(&mut self) -> Vec<Record> {
        self.start();
        while let Some((at, vertex, hint)) = self.waiting.pop() {
            let height = self.waiting.len();
            self.open(at, vertex, hint);
            self.waiting[height..].reverse();
        }
        let next = Vec::with_capacity(self.records.len());
        let records = std::mem::replace(&mut self.records, next);
        self.finish(records)
    }

    fn start(&mut self) {
        self.unfinished.clear();
        let hint = self.picker.root_hint();
        self.push(self.graph.root(), hint);
    }

    /// Appends the record of a child that is not nulled.
    #[inline(always)]
    fn push(&mut self, child: Child, hint: P::Hint) {
        if let Some(token) = child.as_token() {
            self.graph.write_token(token, &self.compiled.cfg, &mut self.records);
        } else if let Some(id) = child.as_node() {
            let vertex = &self.graph.vertices[id];
            self.waiting.push((self.records.len() as u32, id, hint));
            self.records.push(Record::blank(vertex.start, vertex.end));
        }
    }

    #[inline(always)]
    fn pick(&mut self, vertex: VertexId, hint: P::Hint) -> RuleId {
        let row = &mut self.row;
        self.picker.pick(vertex, hint, |child, hint| row.push((child, hint)))
    }

    /// Picks a reading for the record `at`, and appends its children.
    #[inline(always)]
    fn open(&mut self, at: u32, vertex: VertexId, hint: P::Hint) {
        let mut rule = self.pick(vertex, hint);
        while self.compiled.shapes[rule.index()] == Shape::Transparent {
            let (layer, hint) = self.row.pop().expect("a step between layers has one child");
            let Some(layer) = layer.as_node() else {
                // The step from the start to a lexeme, which is then the whole tree.
                self.push(layer, hint);
                self.records.swap_remove(at as usize);
                return;
            };
            rule = self.pick(layer, hint);
        }
        let first = self.records.len() as u32;
        if self.compiled.shapes[rule.index()] == Shape::Plain {
            while let Some((child, hint)) = self.row.pop() {
                self.push(child, hint);
            }
            let len = self.records.len() - first as usize;
            if !self.graph.ragged && self.records[at as usize].try_close(rule, first, len) {
                return;
            }
        } else {
            self.push_irregular(rule);
        }
        self.unfinished.push(Unfinished { at, rule, children: (first, self.records.len() as u32) });
    }

    /// Appends children among which some may be nulled, or be the items of a repetition.
    fn push_irregular(&mut self, rule: RuleId) {
        let grammar = &self.compiled.grammar;
        // Each rule with the length of the row before its children: the node's own rule, then those
        // down the left edge of a repetition.
        let (mut rules, mut inner) = (Vec::new(), (rule, 0));
        while grammar[grammar[inner.0].slots()[0].symbol()].kind() == SymbolKind::Items
            && self.row.len() - inner.1 == grammar[inner.0].slots().len()
            && let Some((items, hint)) = self.row.pop()
        {
            rules.push(inner);
            let floor = self.row.len();
            inner =
                (self.pick(items.as_node().expect("a run of items is never nulled"), hint), floor);
        }
        let outer = rules.into_iter().rev().map(|rule| (rule, 1));
        for ((rule, floor), done) in [(inner, 0)].into_iter().chain(outer) {
            let slots = &grammar[rule].slots()[done..];
            for (slot, rest) in slots.iter().zip((0..slots.len()).rev()) {
                match (self.row.len() > floor + rest).then(|| self.row.pop()).flatten() {
                    Some((child, hint)) if child != Child::NULL => self.push(child, hint),
                    _ => self.records.push(Record::nulled(slot.symbol(), 0)),
                }
            }
        }
    }

    fn finish(&self, mut records: Vec<Record>) -> Vec<Record> {
        for &Unfinished { at, rule, children } in self.unfinished.iter().rev() {
            records[at as usize] = finish_run(&self.compiled.grammar[rule], &mut records, children);
        }
        records
    }
}

impl TreeBuilder<'_, InTurn<'_>> {
    /// The records of the first tree, and after that of the next.
    ///
    /// This order is free to open nodes level by level. The choice that changes most often is then
    /// a deep one, and all that was written before it stands.
    pub fn build_in_turn(&mut self) -> Option<Vec<Record>> {
        let mut opened = 0;
        if self.records.is_empty() {
            self.start();
        } else {
            let changed = self.picker.turn()?;
            let mark =
                std::iter::from_fn(|| self.marks.pop()).find(|mark| mark.choice <= changed)?;
            self.picker.rewind(mark.choice);
            self.records.truncate(mark.records);
            self.waiting.truncate(mark.waiting);
            self.unfinished.truncate(mark.unfinished);
            opened = mark.opened;
        }
        while let Some(&(at, vertex, ())) = self.waiting.get(opened) {
            let (records, waiting, unfinished) =
                (self.records.len(), self.waiting.len(), self.unfinished.len());
            let choice = self.picker.choices_made();
            self.open(at, vertex, ());
            if self.picker.choices_made() > choice {
                self.marks.push(Mark { choice, opened, records, waiting, unfinished });
            }
            opened += 1;
        }
        Some(self.finish(self.records.clone()))
    }
}
