//! Cuts a forest into the hypergraph that a best-first search runs on.
//!
//! The trees of a vertex can be put in order only if each gives one value, or none does. Such
//! vertices are the nodes of the search. Any other is opened up within its parent, once for each of
//! its readings. So an edge is a small program that evaluates a node from the nodes below it.

use bocage_grammar::{RuleId, SymbolId, SymbolKind};

use crate::{
    api::actions::binding::{Plan, Role},
    base::ids::{IdVec, VertexId},
    compile::{Compiled, fold_nulls},
    forest::Graph,
    rank::{InTurn, Picker},
    store::links::Child,
};

/// The most steps in all the programs of one node, beyond a few for each branch of the forest.
const MAX_STEPS: usize = 4_000_000;

/// One step of a program, which runs in the order of a bottom-up parse.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    /// Take the values of a derivation of this token or vertex.
    Tail(Child),
    Null(SymbolId, u32),
    Close(RuleId),
}

/// The fewest and the most values that the trees of something give, counted up to two.
#[derive(Clone, Copy, Default)]
struct Arity(u8, u8);

impl Arity {
    const ONE: Self = Self(1, 1);

    fn plus(self, other: Self) -> Self {
        Self((self.0 + other.0).min(2), (self.1 + other.1).min(2))
    }
}

pub(super) struct Programs<'e> {
    graph: Graph<'e>,
    compiled: &'e Compiled,
    /// Whether each vertex is a node of the search.
    ordered: IdVec<VertexId, bool>,
    steps: Vec<Instruction>,
    /// Where each program ends, and for each vertex its first program and their number.
    ends: Vec<usize>,
    of_vertex: IdVec<VertexId, (usize, u32)>,
}

impl<'e> Programs<'e> {
    pub fn new(graph: Graph<'e>, compiled: &'e Compiled) -> Self {
        let of_vertex = vec![(0, 0); graph.vertices.len()].into();
        Self { graph, compiled, ordered: IdVec::new(), steps: Vec::new(), ends: vec![0], of_vertex }
    }

    /// Finds the nodes of the search. With `joins`, runs of items that give values are nodes too.
    pub fn classify(&mut self, plan: &Plan, joins: bool) {
        let Compiled { grammar, dots, .. } = self.compiled;
        let kept = |rule: RuleId, index: usize, arity: Arity| {
            let slots = grammar[rule].slots();
            let shown = || slots[..index].iter().filter(|slot| !slot.is_hidden()).count();
            let role = plan.rules[rule.index()];
            let keeps = !slots[index].is_hidden() && (role == Role::All || role.keeps(shown()));
            if keeps { arity } else { Arity::default() }
        };
        let called = |role: Role| matches!(role, Role::Call(_)).then_some(Arity::ONE);
        let nulls = fold_nulls(grammar, |rule, parts: &[Arity]| {
            let parts = parts.iter().enumerate().map(|(index, &part)| kept(rule.id(), index, part));
            called(plan.rules[rule.id().index()])
                .unwrap_or_else(|| parts.fold(Arity::default(), Arity::plus))
        });
        let mut arities: IdVec<VertexId, Arity> = IdVec::new();
        for vertex in self.graph.ids() {
            let each = self.graph.of(vertex).iter().map(|branch| {
                let dot = dots[branch.dot];
                let null = |index: usize| {
                    kept(dot.rule, index, nulls[grammar[dot.rule].slots()[index].symbol().index()])
                };
                let index = dot.passed as usize - 1;
                let right = match branch.right.as_node() {
                    _ if branch.right == Child::NULL => null(index),
                    Some(child) => kept(dot.rule, index, arities[child]),
                    None => kept(
                        dot.rule,
                        index,
                        called(plan.terminals[dot.symbol.index()]).unwrap_or_default(),
                    ),
                };
                let leading = || (0..index).map(null).fold(Arity::default(), Arity::plus);
                let own = called(plan.rules[dot.rule.index()]).filter(|_| dot.complete);
                own.unwrap_or_else(|| {
                    branch.left.map_or_else(leading, |left| arities[left]).plus(right)
                })
            });
            let arity = each.reduce(|a, b| Arity(a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
            arities.push(arity);
            let comparable = matches!(arity, Arity(0, 0) | Arity(1, 1))
                || (joins && arity.0 > 0 && self.is_items(vertex));
            // The rule around a helper must see into it to find the names there.
            let symbol = self.compiled.rule(self.graph.of(vertex)[0].dot).symbol();
            self.ordered.push(comparable && !plan.lends_names[symbol.index()]);
        }
    }

    /// Whether a program adds items to the run that is its first tail.
    pub fn extends_run(&self, vertex: VertexId, edge: u32) -> bool {
        let [Instruction::Tail(_), between @ .., _] = self.get(vertex, edge) else { return false };
        // The first tail must be a child of the top, so no rule before the last may close over it.
        let after = |height: usize, step: &Instruction| match *step {
            Instruction::Close(rule) => {
                Some(height.checked_sub(self.compiled.grammar[rule].slots().len())? + 1)
            }
            _ => Some(height + 1),
        };
        self.is_items(vertex) && between.iter().try_fold(0, after).is_some()
    }

    fn is_items(&self, vertex: VertexId) -> bool {
        let rule = self.compiled.rule(self.graph.of(vertex)[0].dot);
        self.compiled.grammar[rule.symbol()].kind() == SymbolKind::Items
    }

    pub fn get(&self, vertex: VertexId, edge: u32) -> &[Instruction] {
        let index = self.of_vertex[vertex].0 + edge as usize;
        &self.steps[self.ends[index]..self.ends[index + 1]]
    }

    /// The number of programs of a node, which are written now if need be. `None` if too many.
    pub fn count(&mut self, vertex: VertexId) -> Option<u32> {
        if self.of_vertex[vertex].1 == 0 {
            let (first, most) =
                (self.ends.len() - 1, self.steps.len() + MAX_STEPS + 4 * self.graph.branches.len());
            let (mut choices, mut stack) =
                (InTurn::new(self.graph, &self.compiled.dots), Vec::new());
            loop {
                self.write(vertex, &mut choices, &mut stack);
                self.ends.push(self.steps.len());
                if choices.turn().is_none() {
                    break;
                } else if self.steps.len() > most {
                    return None;
                }
            }
            self.of_vertex[vertex] = (first, (self.ends.len() - 1 - first) as u32);
        }
        Some(self.of_vertex[vertex].1)
    }

    /// Writes the program for the current choices. It is the reverse of a walk from the top down
    /// and from right to left.
    fn write(&mut self, top: VertexId, choices: &mut InTurn, stack: &mut Vec<Instruction>) {
        let start = self.steps.len();
        choices.root_hint();
        stack.push(Instruction::Tail(Child::node(top)));
        while let Some(step) = stack.pop() {
            let vertex = match step {
                Instruction::Tail(child) => {
                    child.as_node().filter(|&at| at == top || !self.ordered[at])
                }
                _ => None,
            };
            let Some(vertex) = vertex else {
                self.steps.push(step);
                continue;
            };
            let height = stack.len();
            let rule = choices.pick(vertex, (), |child, ()| stack.push(Instruction::Tail(child)));
            let slots = self.compiled.grammar[rule].slots();
            stack.resize(height + slots.len(), Instruction::Tail(Child::NULL));
            stack[height..].reverse();
            let mut at = self.graph.vertices[vertex].start;
            for (step, slot) in stack[height..].iter_mut().zip(slots) {
                match *step {
                    Instruction::Tail(Child::NULL) => *step = Instruction::Null(slot.symbol(), at),
                    Instruction::Tail(child) => {
                        at = self.graph.span(child).map_or(at, |(_, end)| end)
                    }
                    _ => {}
                }
            }
            self.steps.push(Instruction::Close(rule));
        }
        self.steps[start..].reverse();
    }
}
