//! All trees in the order of their branches, like the wheels of an odometer.

use bocage_grammar::RuleId;

use super::Picker;
use crate::{
    base::ids::VertexId,
    compile::Dots,
    forest::Graph,
    store::links::{Branch, Child},
};

pub(crate) struct InTurn<'a> {
    graph: Graph<'a>,
    dots: &'a Dots,
    /// For each choice met so far: the branch taken, and how many there are.
    wheels: Vec<(u32, u32)>,
    next: usize,
}

impl<'a> InTurn<'a> {
    pub fn new(graph: Graph<'a>, dots: &'a Dots) -> Self {
        Self { graph, dots, wheels: Vec::new(), next: 0 }
    }

    /// Moves on to the next tree, and says which choice has changed. All later ones are undone.
    pub fn turn(&mut self) -> Option<usize> {
        let changed = self.wheels.iter().rposition(|&(taken, len)| taken + 1 < len)?;
        self.wheels.truncate(changed + 1);
        self.wheels[changed].0 += 1;
        Some(changed)
    }

    /// How many choices have been met on the way through the current tree.
    #[inline]
    pub fn choices_made(&self) -> usize {
        self.next
    }

    /// Goes back to just before that choice.
    pub fn rewind(&mut self, choice: usize) {
        self.next = choice;
    }

    #[inline(always)]
    fn branch(&mut self, vertex: VertexId) -> &'a Branch {
        let branches = self.graph.of(vertex);
        if let [only] = branches {
            return only;
        }
        if self.next == self.wheels.len() {
            self.wheels.push((0, branches.len() as u32));
        }
        self.next += 1;
        &branches[self.wheels[self.next - 1].0 as usize]
    }
}

impl Picker for InTurn<'_> {
    type Hint = ();

    fn root_hint(&mut self) {
        self.next = 0;
    }

    #[inline(always)]
    fn pick(&mut self, vertex: VertexId, (): (), mut emit: impl FnMut(Child, ())) -> RuleId {
        let mut branch = self.branch(vertex);
        let rule = self.dots[branch.dot].rule;
        loop {
            emit(branch.right, ());
            let Some(left) = branch.left else { return rule };
            branch = self.branch(left);
        }
    }
}
