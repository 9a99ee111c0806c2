//! The readings of each node of a forest, in the order in which lark prefers them.
//!
//! The higher priority comes first, where a reading's priority is its rule's plus the best of each
//! child. Then comes the rule that was written first, and then the reading that lark finds first.
//! The forest is read from the top, so what lies only below a reading that loses is never copied.

use std::{cmp::Ordering, ops::Range};

use bocage::{Forest, ForestNode, ForestNodeId};
use hashbrown::HashMap;

use super::{
    agenda::{Agenda, Arrival},
    lexer::Lattice,
    rules::{Role, Rules},
};
use crate::interrupt::{Interrupted, Pace};

#[derive(Clone, Copy)]
pub enum Child {
    /// A token of the lattice.
    Token(usize),
    Node(usize),
}

/// A nonterminal or a prefix over a span.
pub struct Node {
    readings: Range<usize>,
    /// A prefix is only ever a first child.
    pub is_prefix: bool,
}

pub struct Reading {
    pub rule: usize,
    children: Range<usize>,
}

#[derive(Default)]
pub struct Choices {
    /// The nodes of the table of nulls come first.
    pub nodes: Vec<Node>,
    readings: Vec<Reading>,
    children: Vec<Child>,
    pub root: usize,
}

impl Choices {
    /// With `explicit`, each node keeps all its readings, and otherwise only its first.
    pub fn new(
        forest: &Forest<'_>,
        rules: &Rules,
        lattice: &Lattice,
        explicit: bool,
    ) -> Result<Self, Interrupted> {
        let mut reader = Reader {
            rules,
            lattice,
            explicit,
            choices: Self::default(),
            priorities: HashMap::new(),
            numbers: HashMap::new(),
            unread: Vec::new(),
            agenda: None,
            turns: HashMap::new(),
            pace: Pace::default(),
        };
        if rules.has_priorities && forest.is_ambiguous() {
            reader.find_priorities(forest)?;
        }
        reader.add_nulls();
        let start = reader.start(forest)?;
        reader.choices.root = reader.number(start);
        let mut candidates = Vec::new();
        while let Some((number, node)) = reader.unread.pop() {
            reader.find_candidates(node, &mut candidates)?;
            reader.order(node, &mut candidates)?;
            reader.add_readings(number, candidates.drain(..));
        }
        Ok(reader.choices)
    }

    pub fn readings_of(&self, node: usize) -> &[Reading] {
        &self.readings[self.nodes[node].readings.clone()]
    }

    pub fn children_of(&self, reading: &Reading) -> &[Child] {
        &self.children[reading.children.clone()]
    }

    /// The nodes that the root reaches, each after those below it.
    pub fn bottom_up(&self) -> Vec<usize> {
        let mut order = Vec::new();
        let mut is_entered = vec![false; self.nodes.len()];
        let mut stack = vec![(self.root, false)];
        while let Some((node, is_leaving)) = stack.pop() {
            if is_leaving {
                order.push(node);
            } else if !std::mem::replace(&mut is_entered[node], true) {
                stack.push((node, true));
                for reading in self.readings_of(node).iter().rev() {
                    for child in self.children_of(reading).iter().rev() {
                        if let &Child::Node(child) = child {
                            stack.push((child, false));
                        }
                    }
                }
            }
        }
        order
    }
}

/// A child in the forest, with one of the lattice's tokens if it is a token.
type Pick<'f> = (ForestNode<'f>, usize);

/// A reading that has still to be ordered among its rivals.
#[derive(Clone, Copy)]
struct Candidate<'f> {
    rule: usize,
    priority: f64,
    left: Option<Pick<'f>>,
    right: Pick<'f>,
}

fn is_tie(a: &Candidate<'_>, b: &Candidate<'_>) -> bool {
    a.rule == b.rule && a.priority == b.priority
}

struct Reader<'a, 'f> {
    rules: &'a Rules,
    lattice: &'a Lattice,
    explicit: bool,
    choices: Choices,
    /// The best priority of each node. It is empty if priorities have nothing to decide.
    priorities: HashMap<ForestNodeId, f64>,
    /// Our node for each of the forest's. One tree meets none twice, so only `explicit` needs it.
    numbers: HashMap<ForestNodeId, usize>,
    unread: Vec<(usize, ForestNode<'f>)>,
    /// Made for the first tie.
    agenda: Option<Agenda<'a>>,
    /// When each reading of the latest tie first arrives.
    turns: HashMap<Arrival, usize>,
    pace: Pace,
}

impl<'a, 'f> Reader<'a, 'f> {
    fn role(&self, node: ForestNode<'_>) -> Role {
        self.rules.roles[node.symbol().id().index()]
    }

    /// Lark's rule for a reading of a node that has this role.
    fn rule(&self, role: Role, reading: &bocage::Reading<'_>) -> Option<usize> {
        match role {
            Role::Prefix { rule, .. } => Some(rule),
            Role::Symbol(symbol) => {
                Some(self.rules.alternatives[symbol][reading.rule()?.alternative()])
            }
            Role::Frame => None,
        }
    }

    fn agenda(&mut self) -> Result<&Agenda<'a>, Interrupted> {
        let agenda = match self.agenda.take() {
            Some(agenda) => agenda,
            None => Agenda::run(self.rules, self.lattice)?,
        };
        Ok(self.agenda.insert(agenda))
    }

    fn find_priorities(&mut self, forest: &Forest<'_>) -> Result<(), Interrupted> {
        for node in forest.nodes() {
            let role = self.role(node);
            let mut best = f64::NEG_INFINITY;
            for reading in node.readings() {
                self.pace.step()?;
                if let Some(rule) = self.rule(role, &reading) {
                    best = best.max(self.reading_priority(role, rule, &reading));
                }
            }
            self.priorities.insert(node.id(), best);
        }
        Ok(())
    }

    fn reading_priority(&self, role: Role, rule: usize, reading: &bocage::Reading<'_>) -> f64 {
        let own = match role {
            Role::Symbol(_) => self.rules.rules[rule].priority,
            _ => 0.0,
        };
        own + reading.children().iter().map(|&child| self.node_priority(child)).sum::<f64>()
    }

    fn node_priority(&self, node: ForestNode<'_>) -> f64 {
        if !node.is_token() && !node.is_nulled() {
            return self.priorities[&node.id()];
        }
        match self.role(node) {
            Role::Symbol(terminal) if node.is_token() => self.rules.terminals[terminal].1,
            Role::Symbol(symbol) => self.rules.null(symbol).priority,
            Role::Prefix { rule, length } => {
                let symbols = &self.rules.rules[rule].expansion[..length];
                symbols.iter().map(|&symbol| self.rules.null(symbol).priority).sum()
            }
            Role::Frame => 0.0,
        }
    }

    fn add_nulls(&mut self) {
        let Choices { nodes, readings, children, .. } = &mut self.choices;
        for null in &self.rules.null_nodes {
            let first = readings.len();
            for (rule, parts) in null {
                let start = children.len();
                children.extend(parts.iter().copied().map(Child::Node));
                readings.push(Reading { rule: *rule, children: start..children.len() });
            }
            nodes.push(Node { readings: first..readings.len(), is_prefix: false });
        }
    }

    /// The node of the start symbol. It can end at several places if a token could also be ignored.
    fn start(&mut self, forest: &'f Forest<'_>) -> Result<ForestNode<'f>, Interrupted> {
        let starts: Vec<_> =
            forest.root().readings().map(|reading| reading.children()[0]).collect();
        if starts.len() == 1 {
            return Ok(starts[0]);
        }
        let end = self.agenda()?.sentence_end();
        Ok(*starts.iter().find(|start| Some(start.span().end) == end).unwrap_or(&starts[0]))
    }

    /// Our node for a nonterminal's, or for a prefix that matches something.
    fn number(&mut self, node: ForestNode<'f>) -> usize {
        let role = self.role(node);
        if let (Role::Symbol(symbol), true) = (role, node.is_nulled()) {
            return self.rules.null(symbol).node;
        }
        let fresh = self.choices.nodes.len();
        let number =
            if self.explicit { *self.numbers.entry(node.id()).or_insert(fresh) } else { fresh };
        if number == fresh {
            let is_prefix = matches!(role, Role::Prefix { .. });
            self.choices.nodes.push(Node { readings: 0..0, is_prefix });
            self.unread.push((number, node));
        }
        number
    }

    /// The tokens of the lattice that `child` stands for, or one dummy if it is no token.
    fn tokens(&self, child: Option<ForestNode<'_>>) -> Range<usize> {
        match child.filter(ForestNode::is_token).map(|token| (self.role(token), token.span())) {
            Some((Role::Symbol(terminal), span)) => self.lattice.find(terminal, span),
            _ => 0..1,
        }
    }

    fn find_candidates(
        &mut self,
        node: ForestNode<'f>,
        candidates: &mut Vec<Candidate<'f>>,
    ) -> Result<(), Interrupted> {
        let role = self.role(node);
        for reading in node.readings() {
            self.pace.step()?;
            let rule = self.rule(role, &reading).expect("the frame is not read");
            let priority = match self.priorities.is_empty() {
                true => 0.0,
                false => self.reading_priority(role, rule, &reading),
            };
            let (&right, before) = reading.children().split_last().expect("it matches something");
            let left = before.first().copied();
            for right_token in self.tokens(Some(right)) {
                for left_token in self.tokens(left) {
                    let left = left.map(|left| (left, left_token));
                    candidates.push(Candidate {
                        rule,
                        priority,
                        left,
                        right: (right, right_token),
                    });
                }
            }
        }
        Ok(())
    }

    /// Sorts the candidates of `node`, and leaves out those that are not wanted.
    ///
    /// Some of a tie never arrive: of two items that differ only in what was ignored before them,
    /// lark keeps the first. Those are left out too.
    fn order(
        &mut self,
        node: ForestNode<'f>,
        candidates: &mut Vec<Candidate<'f>>,
    ) -> Result<(), Interrupted> {
        if candidates.len() == 1 {
            return Ok(());
        }
        let rules = &self.rules.rules;
        candidates.sort_by(|a, b| {
            let by_priority = b.priority.partial_cmp(&a.priority).unwrap_or(Ordering::Equal);
            by_priority.then_with(|| rules[a.rule].order.cmp(&rules[b.rule].order))
        });
        let mut kept = Vec::with_capacity(candidates.len());
        let runs = if self.explicit { usize::MAX } else { 1 };
        for run in candidates.chunk_by_mut(is_tie).take(runs) {
            let arrived = if run.len() > 1 { self.break_tie(node, run)? } else { 1 };
            let count = if self.explicit { arrived.max(1) } else { 1 };
            kept.extend_from_slice(&run[..count]);
        }
        *candidates = kept;
        Ok(())
    }

    /// Sorts candidates of one rule by their arrival, and returns how many arrive at all.
    fn break_tie(
        &mut self,
        node: ForestNode<'f>,
        run: &mut [Candidate<'f>],
    ) -> Result<usize, Interrupted> {
        let rule = run[0].rule;
        let dot = match self.role(node) {
            Role::Prefix { length, .. } => length,
            _ => self.rules.rules[rule].expansion.len(),
        };
        let mut turns = std::mem::take(&mut self.turns);
        turns.clear();
        // The earliest is put in last, so it is the one that stays.
        turns.extend(self.agenda()?.arrivals(rule, dot, node.span()));
        let turn = |candidate: &Candidate<'_>| {
            let (last, token) = candidate.right;
            let split = last.span().start;
            let start = if last.is_token() { self.lattice.tokens[token].start } else { split };
            turns.get(&Arrival::new(split, start)).copied()
        };
        run.sort_by_cached_key(|candidate| turn(candidate).unwrap_or(usize::MAX));
        let arrived = run.partition_point(|candidate| turn(candidate).is_some());
        self.turns = turns;
        Ok(arrived)
    }

    fn add_readings(&mut self, number: usize, candidates: impl Iterator<Item = Candidate<'f>>) {
        let first = self.choices.readings.len();
        for Candidate { rule, left, right, .. } in candidates {
            let start = self.choices.children.len();
            for (child, token) in left.into_iter().chain([right]) {
                self.add_child(child, token);
            }
            let children = start..self.choices.children.len();
            self.choices.readings.push(Reading { rule, children });
        }
        self.choices.nodes[number].readings = first..self.choices.readings.len();
    }

    fn add_child(&mut self, child: ForestNode<'f>, token: usize) {
        if child.is_token() {
            self.choices.children.push(Child::Token(token));
        } else if child.is_nulled()
            && let Role::Prefix { rule, length } = self.role(child)
        {
            let symbols = &self.rules.rules[rule].expansion[..length];
            let nulls = symbols.iter().map(|&symbol| Child::Node(self.rules.null(symbol).node));
            self.choices.children.extend(nulls);
        } else {
            let number = self.number(child);
            self.choices.children.push(Child::Node(number));
        }
    }
}
