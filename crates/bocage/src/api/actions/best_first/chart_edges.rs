//! Reads a span chart as the hypergraph that a best-first search runs on.
//!
//! Its nodes are the chart's cells, so a prefix that many rules share is ranked once. No edge is
//! stored: those of one node at a time are worked out from the chart.

use std::ops::Range;

use bocage_grammar::{RuleId, Slot, SymbolId};
use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};

use crate::{
    base::{
        ids::TokenId,
        limits::{Budget, Limit},
    },
    compile::{Compiled, Crossing, KnotId, Member},
    engines::span::{Cell, ChartWays},
    rank::{Part, Summed, Way, Ways},
};

/// What a node is reckoned to take, with its best derivation.
const NODE_BYTES: usize = 300;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Cell(Cell),
    /// A symbol that is nulled at this offset.
    Null(SymbolId, u32),
    Visit(Box<Visit>),
}

/// A member of a knot, below a certain set of others.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Visit {
    /// The first of the knot's cells of exits over the span.
    over: Cell,
    knot: KnotId,
    member: Member,
    banned: FixedBitSet,
}

/// What an edge makes of its tails.
#[derive(Clone, Copy)]
pub(super) enum Task {
    Token(TokenId),
    Null(SymbolId),
    /// Puts them in a row. Only the first can be a row itself, and one alone stays as it is.
    Line,
    /// Closes the rule over their row.
    Close(RuleId),
}

/// A node that fills some slots of a rule.
struct Filler {
    node: u32,
    slots: Range<usize>,
    end: u32,
}

pub(super) struct ChartEdges<'e> {
    ways: ChartWays<'e>,
    compiled: &'e Compiled,
    budget: Budget,
    nodes: Vec<Node>,
    /// The node of each cell, by its index. The root is 0 and is below nothing, so 0 means none.
    of_cell: Vec<u32>,
    others: HashMap<Node, u32>,
    /// The visits that have counted against the limit on cycles, which each does for one span only.
    counted: HashSet<(KnotId, Member, FixedBitSet)>,
    /// The node whose edges are at hand. Each has its task, and its part of `tails`.
    current: Option<u32>,
    edges: Vec<(Task, Range<usize>)>,
    tails: Vec<u32>,
    /// A list that is reused.
    found: Vec<Way<Cell>>,
}

impl<'e> ChartEdges<'e> {
    pub const ROOT: u32 = 0;

    pub fn new(ways: ChartWays<'e>, compiled: &'e Compiled, budget: Budget) -> Self {
        Self {
            nodes: vec![Node::Cell(ways.root())],
            of_cell: vec![Self::ROOT; ways.len()],
            ways,
            compiled,
            budget,
            others: HashMap::new(),
            counted: HashSet::new(),
            current: None,
            edges: Vec::new(),
            tails: Vec::new(),
            found: Vec::new(),
        }
    }

    /// How many nodes have been met so far.
    pub fn nodes(&self) -> usize {
        self.nodes.len()
    }

    pub fn span(&self, node: u32) -> (u32, u32) {
        match &self.nodes[node as usize] {
            Node::Cell(cell) => self.ways.span(*cell),
            Node::Null(_, at) => (*at, *at),
            Node::Visit(visit) => self.ways.span(visit.over),
        }
    }

    /// The number of edges of `node`. The first call for a node may meet new nodes.
    pub fn count(&mut self, node: u32) -> Result<u32, Limit> {
        if let Node::Visit(visit) = &self.nodes[node as usize]
            && self.counted.insert((visit.knot, visit.member, visit.banned.clone()))
        {
            self.budget.spend_on_cycles(self.compiled.knots().list[visit.knot].steps.len())?;
        }
        let known = self.nodes.len();
        self.load(node);
        self.budget.charge((self.nodes.len() - known) * NODE_BYTES)?;
        self.budget.tick(self.edges.len())?;
        Ok(self.edges.len() as u32)
    }

    #[inline]
    pub fn get(&mut self, node: u32, edge: u32) -> (Task, &[u32]) {
        self.load(node);
        let (task, tails) = &self.edges[edge as usize];
        (*task, &self.tails[tails.clone()])
    }

    #[inline]
    fn load(&mut self, node: u32) {
        if self.current.replace(node) == Some(node) {
            return;
        }
        self.edges.clear();
        self.tails.clear();
        match self.nodes[node as usize].clone() {
            Node::Cell(cell) => self.add_ways(cell),
            Node::Null(symbol, _) => self.edges.push((Task::Null(symbol), 0..0)),
            Node::Visit(visit) => self.add_steps(&visit),
        }
    }

    fn add_ways(&mut self, cell: Cell) {
        let compiled = self.compiled;
        let mut found = std::mem::take(&mut self.found);
        found.clear();
        self.ways.each(cell, |_, way| found.push(way));
        let (start, _) = self.ways.span(cell);
        for &way in &found {
            match way {
                Way::Token(token) => self.edges.push((Task::Token(token), 0..0)),
                Way::Parts(rule, parts) => {
                    let (task, slots) = match rule {
                        Some(rule) => (Task::Close(rule), compiled.grammar[rule].slots()),
                        None => (Task::Line, self.ways.prefix_slots(cell)),
                    };
                    let fillers = parts.map(|part| part.map(|part| self.filler(part)));
                    self.add_row(task, slots, start, fillers.into_iter().flatten());
                }
                // The visit finds all the other crossings too.
                Way::Across(Crossing { knot, from, .. }, over) => {
                    let banned = compiled.knots().list[knot].no_members();
                    let visit = self.visit(Visit { over, knot, member: from, banned });
                    self.add_alias(visit);
                    break;
                }
            }
        }
        self.found = found;
    }

    /// Adds the member's exits, and its steps that lead to some other's.
    fn add_steps(&mut self, visit: &Visit) {
        let compiled = self.compiled;
        let knot = &compiled.knots().list[visit.knot];
        let exits = |member: Member| self.ways.exits(knot.symbols[member], visit.over);
        let has_exits = |&member: &Member| exits(member).is_some();
        let open = knot.leading_to(knot.symbols.keys().filter(has_exits), &visit.banned);
        if let Some(own) = exits(visit.member) {
            let own = self.cell(own);
            self.add_alias(own);
        }
        let (start, end) = self.ways.span(visit.over);
        let steps = knot.leaving[visit.member].iter().map(|&step| knot.steps[step]);
        for step in steps.filter(|step| open.contains(step.to.index())) {
            let node = self.visit(Visit { member: step.to, ..visit.clone() });
            let (rule, passed) = (compiled.rule(step.dot), compiled.dots[step.dot].passed as usize);
            let child = Filler { node, slots: passed - 1..passed, end };
            self.add_row(Task::Close(rule.id()), rule.slots(), start, [child].into_iter());
        }
    }

    fn add_alias(&mut self, tail: u32) {
        self.edges.push((Task::Line, self.tails.len()..self.tails.len() + 1));
        self.tails.push(tail);
    }

    /// Adds an edge over `slots`, which start at `at`. Those that no filler has are nulled.
    fn add_row(
        &mut self,
        task: Task,
        slots: &[Slot],
        mut at: u32,
        fillers: impl Iterator<Item = Filler>,
    ) {
        let first = self.tails.len();
        let mut done = 0;
        for filler in fillers {
            self.add_nulls(&slots[done..filler.slots.start], at);
            self.tails.push(filler.node);
            done = filler.slots.end;
            at = filler.end;
        }
        self.add_nulls(&slots[done..], at);
        self.edges.push((task, first..self.tails.len()));
    }

    #[inline]
    fn add_nulls(&mut self, slots: &[Slot], at: u32) {
        for slot in slots {
            let node = self.other(Node::Null(slot.symbol(), at));
            self.tails.push(node);
        }
    }

    fn filler(&mut self, part: Part<Cell>) -> Filler {
        let (slots, cell) = match part {
            Part::Prefix(cell) => (0..self.ways.prefix_slots(cell).len(), cell),
            Part::Child(slot, cell) => (slot as usize..slot as usize + 1, cell),
        };
        Filler { node: self.cell(cell), slots, end: self.ways.span(cell).1 }
    }

    fn cell(&mut self, cell: Cell) -> u32 {
        let node = &mut self.of_cell[self.ways.index(cell)];
        if *node == Self::ROOT {
            *node = self.nodes.len() as u32;
            self.nodes.push(Node::Cell(cell));
        }
        *node
    }

    /// The node of a visit whose own member has yet to be banned.
    fn visit(&mut self, mut visit: Visit) -> u32 {
        self.compiled.knots().list[visit.knot].meet(visit.member, &mut visit.banned);
        self.other(Node::Visit(Box::new(visit)))
    }

    fn other(&mut self, node: Node) -> u32 {
        *self.others.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() as u32 - 1
        })
    }
}
