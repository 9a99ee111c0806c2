//! Writes out the tree that a picker picks from a graph.

use bocage_grammar::{RuleId, SymbolId};

use crate::{
    compile::Compiled,
    earley::Child,
    forest::Graph,
    limits::Budget,
    rank::Picker,
    record::{Assembler, Record},
};

enum Task<H> {
    Visit(Child, H),
    Null(SymbolId),
    /// Close the rule over the stack from this height.
    Close(RuleId, u32),
}

/// Keeps its stacks from one tree to the next.
pub(crate) struct TreeBuilder<'a, P: Picker> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    pub picker: P,
    tasks: Vec<Task<P::Hint>>,
    tree: Assembler<'a, Vec<Record>>,
}

impl<'a, P: Picker> TreeBuilder<'a, P> {
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled, picker: P) -> Self {
        let tree = Assembler::new(&compiled.grammar, &compiled.shapes, Vec::new());
        Self { graph, compiled, picker, tasks: Vec::new(), tree }
    }

    /// The root and the other records of the picker's current tree. The graph must not be empty.
    pub fn build(&mut self) -> (Record, Vec<Record>) {
        let Self { graph, compiled, picker, tasks, tree } = self;
        let budget = &mut Budget::unlimited();
        tasks.push(Task::Visit(graph.root(), picker.root_hint()));
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(child, hint) => {
                    if let Some(token) = child.as_token() {
                        let token = graph.tokens[token as usize];
                        let terminal = compiled.cfg.user[token.terminal as usize];
                        tree.stack.push(Record::token(
                            terminal,
                            token.start,
                            token.end,
                            token.payload,
                        ));
                        continue;
                    }
                    // The rule is known only after its children have been pushed above it.
                    let (close, mut nulls) = (tasks.len(), false);
                    tasks.push(Task::Null(compiled.cfg.user[0]));
                    let rule = picker.pick(child.bits(), hint, |child, hint| {
                        nulls |= child == Child::NULL;
                        tasks.push(Task::Visit(child, hint));
                    });
                    tasks[close] = Task::Close(rule, tree.stack.len() as u32);
                    let slots = compiled.grammar[rule].slots();
                    if nulls || tasks.len() - close - 1 < slots.len() {
                        for (slot, at) in slots.iter().rev().zip(close + 1..) {
                            match tasks.get_mut(at) {
                                Some(task @ Task::Visit(Child::NULL, _)) => {
                                    *task = Task::Null(slot.symbol())
                                }
                                Some(_) => {}
                                None => tasks.push(Task::Null(slot.symbol())),
                            }
                        }
                    }
                }
                Task::Null(symbol) => tree.stack.push(Record::nulled(symbol, 0)),
                Task::Close(rule, base) => {
                    tree.close(rule, base as usize, budget).expect("a vector takes any run");
                }
            }
        }
        let next = Vec::with_capacity(tree.store.len());
        (tree.stack.pop().expect("the root is left"), std::mem::replace(&mut tree.store, next))
    }
}
