//! The readings of each node of a forest, in the order in which lark prefers them.
//!
//! The higher priority comes first, where a reading's priority is its rule's plus the best of each
//! child. Then comes the rule that was written first, and then the reading that lark finds first.
//! The forest is read from the top, so what lies only below a reading that loses is never copied.

use std::{cmp::Ordering, ops::Range};

use bocage::{Forest, ForestNode, ForestNodeId, grammar::SymbolId};
use hashbrown::HashMap;

use super::{
    agenda::{Agenda, Arrival},
    lexer::Lattice,
    rules::{Role, Rules},
};
use crate::interrupt::{Interrupted, Pace};

/// Lists start with room for at most so many nodes.
const USUAL_NODES: usize = 1000;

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
        let has_priorities = rules.has_priorities && forest.is_ambiguous();
        // Growing the lists would be much of the work on a short input.
        let nodes = forest.nodes().size_hint().1.map_or(0, |nodes| nodes.min(USUAL_NODES));
        let choices = Self {
            nodes: Vec::with_capacity(nodes),
            readings: Vec::with_capacity(nodes),
            children: Vec::with_capacity(2 * nodes),
            root: 0,
        };
        let mut reader = Reader {
            rules,
            lattice,
            explicit,
            choices,
            priorities: HashMap::with_capacity(if has_priorities { nodes } else { 0 }),
            numbers: HashMap::with_capacity(if explicit { nodes } else { 0 }),
            unread: Vec::with_capacity(nodes / 4),
            agenda: None,
            turns: HashMap::new(),
            pace: Pace::default(),
        };
        if has_priorities {
            reader.find_priorities(forest)?;
        }
        reader.add_nulls();
        let start = reader.start(forest)?;
        reader.choices.root = reader.number(start, reader.role(start));
        let mut candidates = Vec::new();
        while let Some((number, node, role)) = reader.unread.pop() {
            reader.find_candidates(node, role, &mut candidates)?;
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
        let mut order = Vec::with_capacity(self.nodes.len());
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

/// A child in the forest with its symbol, and one of the lattice's tokens if it is a token.
type Pick<'f> = (ForestNode<'f>, SymbolId, usize);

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

/// Each child with its symbol, which the rule tells more quickly than the child does.
fn children<'f>(
    reading: &bocage::Reading<'f>,
) -> impl DoubleEndedIterator<Item = (ForestNode<'f>, SymbolId)> {
    let slots = reading.rule().map_or(&[][..], |rule| rule.slots());
    reading.children().iter().copied().zip(slots.iter().map(|slot| slot.symbol()))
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
    unread: Vec<(usize, ForestNode<'f>, Role)>,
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
        own + children(reading)
            .map(|(child, symbol)| self.node_priority(child, symbol))
            .sum::<f64>()
    }

    fn node_priority(&self, node: ForestNode<'_>, symbol: SymbolId) -> f64 {
        if !node.is_token() && !node.is_nulled() {
            return self.priorities[&node.id()];
        }
        match self.rules.roles[symbol.index()] {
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
    fn number(&mut self, node: ForestNode<'f>, role: Role) -> usize {
        if let (Role::Symbol(symbol), true) = (role, node.is_nulled()) {
            return self.rules.null(symbol).node;
        }
        let fresh = self.choices.nodes.len();
        let number =
            if self.explicit { *self.numbers.entry(node.id()).or_insert(fresh) } else { fresh };
        if number == fresh {
            let is_prefix = matches!(role, Role::Prefix { .. });
            self.choices.nodes.push(Node { readings: 0..0, is_prefix });
            self.unread.push((number, node, role));
        }
        number
    }

    /// The tokens of the lattice that `child` stands for, or one dummy if it is no token.
    fn tokens(&self, child: ForestNode<'_>, symbol: SymbolId) -> Range<usize> {
        match self.rules.roles[symbol.index()] {
            Role::Symbol(terminal) if child.is_token() => self.lattice.find(terminal, child.span()),
            _ => 0..1,
        }
    }

    fn find_candidates(
        &mut self,
        node: ForestNode<'f>,
        role: Role,
        candidates: &mut Vec<Candidate<'f>>,
    ) -> Result<(), Interrupted> {
        for reading in node.readings() {
            self.pace.step()?;
            let rule = self.rule(role, &reading).expect("the frame is not read");
            let priority = match self.priorities.is_empty() {
                true => 0.0,
                false => self.reading_priority(role, rule, &reading),
            };
            let mut children = children(&reading);
            let (right, symbol) = children.next_back().expect("it matches something");
            let left = children.next();
            let left_tokens = left.map_or(0..1, |(left, symbol)| self.tokens(left, symbol));
            for token in self.tokens(right, symbol) {
                for left_token in left_tokens.clone() {
                    let left = left.map(|(left, symbol)| (left, symbol, left_token));
                    candidates.push(Candidate {
                        rule,
                        priority,
                        left,
                        right: (right, symbol, token),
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
        let (mut start, mut kept) = (0, 0);
        while start < candidates.len() && (self.explicit || start == 0) {
            let rest = &mut candidates[start..];
            let tied = rest.iter().take_while(|other| is_tie(&rest[0], other)).count().max(1);
            let arrived = if tied > 1 { self.break_tie(node, &mut rest[..tied])? } else { 1 };
            let count = if self.explicit { arrived.max(1) } else { 1 };
            candidates.copy_within(start..start + count, kept);
            start += tied;
            kept += count;
        }
        candidates.truncate(kept);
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
            let (last, _, token) = candidate.right;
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
            if let Some(left) = left {
                self.add_child(left);
            }
            self.add_child(right);
            let children = start..self.choices.children.len();
            self.choices.readings.push(Reading { rule, children });
        }
        self.choices.nodes[number].readings = first..self.choices.readings.len();
    }

    fn add_child(&mut self, (child, symbol, token): Pick<'f>) {
        let role = self.rules.roles[symbol.index()];
        if child.is_token() {
            self.choices.children.push(Child::Token(token));
        } else if child.is_nulled()
            && let Role::Prefix { rule, length } = role
        {
            let symbols = &self.rules.rules[rule].expansion[..length];
            let nulls = symbols.iter().map(|&symbol| Child::Node(self.rules.null(symbol).node));
            self.choices.children.extend(nulls);
        } else {
            let number = self.number(child, role);
            self.choices.children.push(Child::Node(number));
        }
    }
}
