//! Lets the priority filter see one path of each crossing in place of all.
//!
//! Say that only one member of a knot is used from outside over a span, and that the knot's steps
//! are chain rules that declare nothing. A tree that has closed an exit there must go on by steps
//! up to that member, and so must any tree that agrees with it so far. No step beats another. So
//! the paths of a crossing are kept or dropped together, and one can stand for them all.

use std::collections::BTreeMap;

use bocage_grammar::analysis::priority;
use hashbrown::{HashMap, HashSet};

use super::{Graph, GraphBuf};
use crate::{
    base::{
        ids::{self, IdVec, VertexId},
        limits::{Budget, Limit},
    },
    compile::{Compiled, Knot, KnotId, Member, StepId},
    store::links::{Branch, Child},
};

/// Members of a knot, each with the steps that lead to it.
type Paths = Vec<(Member, Vec<StepId>)>;

impl Graph<'_> {
    /// Whether priorities treat all paths of each crossing alike.
    pub fn can_thin(self, compiled: &Compiled) -> bool {
        let mut knots = HashSet::new();
        let mut entered = HashSet::new();
        for branch in self.branches {
            if let Some((crossing, exits)) = self.crossing(branch, compiled) {
                knots.insert(crossing.knot);
                if !entered.insert(exits) {
                    return false;
                }
            }
        }
        knots.into_iter().all(|knot| {
            compiled.knots().list[knot].steps.iter().map(|step| compiled.rule(step.dot)).all(
                |rule| {
                    let is_chain =
                        rule.slots().len() == 1 && !compiled.grammar[rule.symbol()].is_helper();
                    is_chain && priority::level(rule).is_none() && rule.assoc().is_none()
                },
            )
        })
    }

    /// The same forest with a shortest path in place of each crossing.
    pub fn thin(self, compiled: &Compiled, budget: &mut Budget) -> Result<GraphBuf, Limit> {
        let mut thin = GraphBuf::over(self, budget)?;
        let mut ids: IdVec<VertexId, VertexId> = IdVec::new();
        let mut routes: HashMap<(KnotId, Member), Paths> = HashMap::new();
        for vertex in self.ids() {
            let branches = self.of(vertex);
            budget.tick(branches.len())?;
            let crossings = || branches.iter().filter_map(|it| self.crossing(it, compiled));
            let Some((first, _)) = crossings().next() else {
                let copy =
                    thin.add_vertex(branches.iter().map(|it| it.map(|id| ids[id])), budget)?;
                budget.push(&mut ids.raw, copy)?;
                continue;
            };
            let knot = &compiled.knots().list[first.knot];
            let key = (first.knot, first.from);
            let route = routes.entry(key).or_insert_with(|| shortest_paths(knot, first.from));
            let exits: HashMap<Member, VertexId> =
                crossings().map(|(it, id)| (it.to, id)).collect();
            let mut made: IdVec<Member, Option<VertexId>> = ids::filled(None, knot.len());
            for (member, steps) in route.iter().rev() {
                for branch in exits.get(member).map_or(&[][..], |&exits| self.of(exits)) {
                    thin.branch(branch.map(|id| ids[id]), budget)?;
                }
                for step in steps.iter().map(|&step| knot.steps[step]) {
                    if let Some(right) = made[step.to].map(Child::node) {
                        thin.branch(Branch { dot: step.dot, left: None, right }, budget)?;
                    }
                }
                made[*member] = thin.vertex(budget)?;
            }
            budget.push(&mut ids.raw, made[first.from].expect("a member leads to an exit"))?;
        }
        thin.retain(ids[self.top()], |_| true, budget)?;
        budget.release(&mut ids.raw);
        Ok(thin)
    }

    /// Puts crossings in place of the paths that are left of a [thin](Self::thin) graph.
    pub fn refold(self, compiled: &Compiled, budget: &mut Budget) -> Result<GraphBuf, Limit> {
        let place = |vertex| compiled.knots().place(self.symbol(vertex, compiled)?);
        let step_to = |branch: &Branch| {
            let (knot, _) = compiled.knots().place(compiled.lhs(branch.dot))?;
            let is_chain = compiled.rule(branch.dot).slots().len() == 1;
            branch
                .right
                .as_node()
                .filter(|&it| is_chain && place(it).is_some_and(|it| it.0 == knot))
        };
        let mut is_used: IdVec<VertexId, bool> = budget.filled(false, self.vertices.len())?.into();
        is_used[self.top()] = true;
        for branch in self.branches.iter().filter(|branch| step_to(branch).is_none()) {
            branch.below().for_each(|below| is_used[below] = true);
        }

        let mut folded = GraphBuf::over(self, budget)?;
        let mut ids: IdVec<VertexId, VertexId> = budget.filled(self.top(), is_used.len())?.into();
        for vertex in self.ids().filter(|&vertex| is_used[vertex]) {
            budget.tick(self.of(vertex).len())?;
            let (Some(symbol), Some(_)) = (self.symbol(vertex, compiled), place(vertex)) else {
                let branches = self.of(vertex).iter().map(|it| it.map(|id| ids[id]));
                ids[vertex] = folded.add_vertex(branches, budget)?;
                continue;
            };
            let mut exits: BTreeMap<_, Vec<Branch>> = BTreeMap::new();
            let mut members = vec![vertex];
            while let Some(member) = members.pop() {
                for branch in self.of(member) {
                    match step_to(branch) {
                        Some(below) => members.push(below),
                        None => {
                            exits.entry(place(member)).or_default().push(branch.map(|id| ids[id]))
                        }
                    }
                }
            }
            let dot = compiled.cfg.dot(compiled.cfg.rules_of[symbol][0]).user;
            let mut crossings = Vec::new();
            for branches in exits.into_values() {
                let right = Child::node(folded.add_vertex(branches, budget)?);
                crossings.push(Branch { dot, left: None, right });
            }
            ids[vertex] = folded.add_vertex(crossings, budget)?;
        }
        budget.release(&mut is_used.raw);
        budget.release(&mut ids.raw);
        Ok(folded)
    }
}

/// Each member from `first` outwards, with the steps by which it is the first to reach others.
fn shortest_paths(knot: &Knot, first: Member) -> Paths {
    let mut reached = knot.no_members();
    reached.insert(first.index());
    let mut members = vec![(first, Vec::new())];
    for index in 0..knot.len() {
        for &step in &knot.leaving[members[index].0] {
            let to = knot.steps[step].to;
            if !reached.put(to.index()) {
                members[index].1.push(step);
                members.push((to, Vec::new()));
            }
        }
    }
    members
}
