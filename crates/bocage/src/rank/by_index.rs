//! Tree number n, without making those before it.

use bocage_grammar::RuleId;
use num_bigint::BigUint;

use super::Picker;
use crate::{
    base::ids::VertexId,
    compile::Dots,
    forest::{Counts, Graph},
    store::links::Child,
};

pub(crate) struct ByIndex<'a> {
    pub graph: Graph<'a>,
    pub dots: &'a Dots,
    pub counts: &'a Counts,
    /// It is below the root's count.
    pub index: BigUint,
}

impl Picker for ByIndex<'_> {
    /// The index among the child's own trees.
    type Hint = BigUint;

    fn root_hint(&mut self) -> BigUint {
        self.index.clone()
    }

    fn pick(
        &mut self,
        mut vertex: VertexId,
        mut index: BigUint,
        mut emit: impl FnMut(Child, BigUint),
    ) -> RuleId {
        loop {
            let mut branches = self.graph.of(vertex);
            while let [branch, rest @ ..] = branches
                && !rest.is_empty()
            {
                let trees = self.counts.of(branch.left) * self.counts.of(branch.right.as_node());
                if index < trees {
                    break;
                }
                index -= trees;
                branches = rest;
            }
            let (branch, right) = (branches[0], self.counts.of(branches[0].right.as_node()));
            emit(branch.right, &index % &right);
            let Some(left) = branch.left else {
                return self.dots[branch.dot].rule;
            };
            (vertex, index) = (left, index / right);
        }
    }
}
