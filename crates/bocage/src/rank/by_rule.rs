//! The order of `rule`: by the first choice in which two trees differ.
//!
//! A rule can have exponentially many null variants, and a vertex holds them all. So choices are
//! never listed: each is found as the least one after the one before.

use std::cmp::Reverse;

use bocage_grammar::RuleId;
use hashbrown::HashMap;

use super::{Order, Picker};
use crate::{
    base::ids::{BranchId, UserDot, VertexId},
    compile::Compiled,
    forest::Graph,
    store::links::Child,
};

/// One choice. The order of choices is the order of these fields: the lesser comes first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    rank: Reverse<i32>,
    /// What counts against the null variant, if ties are broken as in Marpa.
    penalty: u8,
    /// The last dot of the rule chosen, unless the choice is a token or nulled.
    dot: Option<UserDot>,
    /// For each slot, whether it goes against `null_ranking`. Empty if no slot can be nulled.
    demerits: Vec<bool>,
    /// At a prefix, the branch whose child this is.
    branch: Option<BranchId>,
}

/// A choice point, and what has been chosen there.
struct Decision {
    /// The branches whose last children compete, or a single `None` if the symbol `vertex` does.
    branches: Vec<Option<BranchId>>,
    vertex: VertexId,
    choice: Choice,
}

pub(crate) struct ByRule<'a> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    /// The decisions of the current tree, in the order in which they count.
    decisions: Vec<Decision>,
    next: usize,
    /// The last dots of the rules of each symbol's vertex met so far.
    rules: HashMap<VertexId, Vec<UserDot>>,
}

impl<'a> ByRule<'a> {
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled) -> Self {
        Self { graph, compiled, decisions: Vec::new(), next: 0, rules: HashMap::new() }
    }

    /// The index of the next decision. If it has not been made before, it takes the best choice.
    fn decide(&mut self, vertex: VertexId, branches: Vec<Option<BranchId>>) -> usize {
        if self.next == self.decisions.len() {
            let choice = self.choice_after(vertex, &branches, None).expect("a vertex has a tree");
            self.decisions.push(Decision { branches, vertex, choice });
        }
        self.next += 1;
        self.next - 1
    }

    /// The least choice at a choice point that is greater than `after`.
    fn choice_after(
        &mut self,
        vertex: VertexId,
        branches: &[Option<BranchId>],
        after: Option<&Choice>,
    ) -> Option<Choice> {
        let (graph, mut least) = (self.graph, None::<Choice>);
        for &branch in branches {
            let child = branch.map_or(Child::node(vertex), |branch| graph.branches[branch].right);
            let mut offer = |choice: Choice| {
                if Some(&choice) > after && least.as_ref().is_none_or(|least| choice < *least) {
                    least = Some(choice);
                }
            };
            let Some(child) = child.as_node() else {
                offer(Choice { branch, ..Choice::default() });
                continue;
            };
            self.rules.entry(child).or_insert_with(|| {
                let mut dots: Vec<UserDot> =
                    graph.of(child).iter().map(|branch| branch.dot).collect();
                dots.sort_unstable();
                dots.dedup();
                dots
            });
            for &dot in &self.rules[&child] {
                let rule = self.compiled.rule(dot);
                let ties = self.compiled.marpa_ties.as_ref();
                let lowest;
                let floor = match (after, ties) {
                    (Some(after), _) if after.dot == Some(dot) => {
                        Some((&after.demerits[..], branch > after.branch))
                    }
                    // The variants of two rules take turns, so the better ones of this have been.
                    (Some(after), Some(ties)) if after.rank.0 == rule.rank() => {
                        let penalty = after.penalty + u8::from(Some(dot) < after.dot);
                        let Some(variant) = ties.best_with(rule.id(), penalty) else { continue };
                        lowest = variant;
                        Some((&lowest[..], true))
                    }
                    _ => None,
                };
                if let Some(demerits) = graph.variant(child, dot, floor, self.compiled) {
                    offer(Choice {
                        rank: Reverse(rule.rank()),
                        penalty: ties.map_or(0, |ties| ties.penalty(rule.id(), &demerits)),
                        dot: Some(dot),
                        demerits,
                        branch,
                    });
                }
            }
        }
        least
    }
}

impl Picker for ByRule<'_> {
    /// The decision that fixed the child's rule, if it had to be made along with its extent.
    type Hint = Option<usize>;

    fn root_hint(&mut self) -> Option<usize> {
        self.next = 0;
        None
    }

    fn pick(
        &mut self,
        mut vertex: VertexId,
        hint: Option<usize>,
        mut emit: impl FnMut(Child, Option<usize>),
    ) -> RuleId {
        let own = hint.unwrap_or_else(|| self.decide(vertex, vec![None]));
        let Choice { dot: last, demerits, .. } = self.decisions[own].choice.clone();
        let last = last.expect("the choice at a vertex is a rule");
        let mut dot = last;
        loop {
            let mut branches: Vec<BranchId> = self.graph.branches_at(vertex, dot).collect();
            if branches.len() > 1 && !demerits.is_empty() {
                branches
                    .retain(|&branch| self.graph.admits(vec![branch], &demerits, self.compiled));
            }
            let (branch, hint) = match branches[..] {
                [only] => (only, None),
                _ => {
                    let decision = self.decide(vertex, branches.into_iter().map(Some).collect());
                    let chosen = self.decisions[decision].choice.branch;
                    (chosen.expect("the choice at a prefix is a branch"), Some(decision))
                }
            };
            let branch = self.graph.branches[branch];
            emit(branch.right, hint);
            let Some(left) = branch.left else { break };
            vertex = left;
            dot = dot - 1;
        }
        self.compiled.dots[last].rule
    }
}

impl Order for ByRule<'_> {
    fn advance(&mut self) -> bool {
        while let Some(last) = self.decisions.pop() {
            if let Some(choice) = self.choice_after(last.vertex, &last.branches, Some(&last.choice))
            {
                self.decisions.push(Decision { choice, ..last });
                return true;
            }
        }
        false
    }
}
