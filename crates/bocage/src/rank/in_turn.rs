//! All trees in the order of their branches, like the wheels of an odometer.

use bocage_grammar::RuleId;

use super::{Order, Picker};
use crate::{compile::Dots, earley::Child, flat::NONE, forest::Graph};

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

    #[inline(always)]
    fn branch(&mut self, vertex: u32) -> &'a crate::forest::Branch {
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
    fn pick(&mut self, vertex: u32, (): (), mut emit: impl FnMut(Child, ())) -> RuleId {
        let mut branch = self.branch(vertex);
        let rule = self.dots[branch.dot].rule;
        loop {
            emit(branch.right, ());
            if branch.left == NONE {
                return rule;
            }
            branch = self.branch(branch.left);
        }
    }
}

impl Order for InTurn<'_> {
    fn advance(&mut self) -> bool {
        while let Some((taken, len)) = self.wheels.pop() {
            if taken + 1 < len {
                self.wheels.push((taken + 1, len));
                return true;
            }
        }
        false
    }
}
