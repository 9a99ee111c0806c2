//! Replaces crossings with the paths that they stand for.
//!
//! What a member may derive depends on the members above it that have its span, so it gets a vertex
//! for each set of those. There can be exponentially many. They are therefore planned once for all
//! spans that have the same exits, under the limit on cycles, or else only as far as the first few
//! trees need.

use std::cmp::Reverse;

use bocage_grammar::{NullRanking, RuleId};
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::{Graph, GraphBranches, GraphBuf, Misfits, Variants, is_demerit};
use crate::{
    base::{
        ids::{IdVec, UserDot, VertexId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Compiled, Knot, KnotId, Member, StepId},
    store::links::Child,
};

/// Which trees an unfolded graph must have. It may have others of the forest's too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    /// So many of the first in the order of `rule`, or with `None` all.
    pub first: Option<usize>,
    /// Whether only those count that `high_rule_only` will keep.
    pub best_only: bool,
}

id_types! {
    struct VisitId;
}

/// A member, below a certain set of others.
struct Visit {
    member: Member,
    steps: Vec<(StepId, VisitId)>,
    /// It has at least so many trees that count.
    trees: usize,
    /// Whether no step that counts has been left out, here or below.
    is_whole: bool,
}

/// One rule's exits, or a step.
#[derive(Clone, Copy)]
enum Choice {
    Exits,
    /// With `false`, exits of the same rule may beat it, and its trees do not count.
    Step(StepId, bool),
}

/// A visit that is being planned.
struct Frame {
    visit: Visit,
    banned: FixedBitSet,
    /// The next is last.
    choices: Vec<Choice>,
    trees_wanted: Option<usize>,
}

/// A choice, with all that decides its place in the order of `rule`.
#[derive(Clone, Copy)]
struct Ranked {
    rank: Reverse<i32>,
    /// What counts against it, if ties are broken as in Marpa.
    penalty: u8,
    rule: RuleId,
    /// The lesser is the better null variant.
    variant: i64,
    choice: Choice,
}

/// The exits of one rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct RuleExits {
    /// The rule's last dot.
    dot: UserDot,
    /// That of the best of them.
    penalty: u8,
}

/// The members that have exits over a span. Where order matters, each comes once for each of its
/// rules that has some.
type Exits = Vec<(Member, Option<RuleExits>)>;

/// The visits of one knot with one set of exits.
struct Plan<'a> {
    compiled: &'a Compiled,
    knot: &'a Knot,
    wanted: Wanted,
    exits: Exits,
    visits: IdVec<VisitId, Visit>,
    whole: HashMap<(Member, FixedBitSet), VisitId>,
    entries: HashMap<Member, VisitId>,
}

impl Plan<'_> {
    /// The visit of a member that has no other above it.
    fn entry(&mut self, member: Member, budget: &mut Budget) -> Result<VisitId, Limit> {
        if let Some(&visit) = self.entries.get(&member) {
            return Ok(visit);
        }
        let mut banned = self.knot.no_members();
        self.knot.meet(member, &mut banned);
        let mut frame = self.frame(member, banned, self.wanted.first, budget)?;
        let mut above: Vec<(Frame, StepId, bool)> = Vec::new();
        loop {
            // A parent may drop some of the entry's rules, so each of them needs trees enough.
            let found =
                if self.wanted.best_only && above.is_empty() { 0 } else { frame.visit.trees };
            let room = frame.trees_wanted.map(|wanted| wanted.saturating_sub(found));
            let (step, counts, below) = match frame.choices.pop() {
                Some(Choice::Exits) => {
                    frame.visit.trees = frame.visit.trees.saturating_add(1);
                    continue;
                }
                Some(Choice::Step(..)) if room == Some(0) => {
                    frame.visit.is_whole = false;
                    continue;
                }
                Some(Choice::Step(step, counts)) => {
                    let mut key = (self.knot.steps[step].to, frame.banned.clone());
                    self.knot.meet(key.0, &mut key.1);
                    let Some(&below) = self.whole.get(&key) else {
                        let inner = self.frame(key.0, key.1, room, budget)?;
                        above.push((std::mem::replace(&mut frame, inner), step, counts));
                        continue;
                    };
                    (step, counts, below)
                }
                None => {
                    let Frame { visit, banned, .. } = frame;
                    if visit.is_whole {
                        self.whole.insert((visit.member, banned), self.visits.next_key());
                    }
                    let below = budget.add(&mut self.visits, visit)?;
                    let Some((outer, step, counts)) = above.pop() else {
                        self.entries.insert(member, below);
                        return Ok(below);
                    };
                    frame = outer;
                    (step, counts, below)
                }
            };
            let Visit { trees, is_whole, .. } = self.visits[below];
            frame.visit.steps.push((step, below));
            frame.visit.is_whole &= is_whole;
            frame.visit.trees = frame.visit.trees.saturating_add(if counts { trees } else { 0 });
        }
    }

    fn frame(
        &self,
        member: Member,
        banned: FixedBitSet,
        trees_wanted: Option<usize>,
        budget: &mut Budget,
    ) -> Result<Frame, Limit> {
        let steps = self.knot.leaving[member].len();
        if trees_wanted.is_none() {
            budget.spend_on_cycles(steps + self.knot.len() / 8)?;
        }
        budget.tick(self.knot.steps.len())?;
        budget.charge(96 + 8 * steps + self.knot.len() / 8)?;
        let visit = Visit { member, steps: Vec::new(), trees: 0, is_whole: true };
        Ok(Frame { visit, choices: self.choices(member, &banned), banned, trees_wanted })
    }

    /// The choices that lead to a tree, from the last to the first in the order of `rule`. A rule's
    /// exits are put after its steps: that can only add trees.
    fn choices(&self, member: Member, banned: &FixedBitSet) -> Vec<Choice> {
        let Self { compiled, knot, .. } = *self;
        let open = knot.leading_to(self.exits.iter().map(|exit| exit.0), banned);
        let is_open = |step: &StepId| open.contains(knot.steps[*step].to.index());
        let steps = knot.leaving[member].iter().copied().filter(is_open);
        let exits = self.exits.iter().filter(|exit| exit.0 == member).filter_map(|exit| exit.1);

        let mut choices: Vec<Ranked> = steps.map(|step| self.ranked(step)).collect();
        for RuleExits { dot, penalty } in exits {
            let (rank, rule) = (Reverse(compiled.rule(dot).rank()), compiled.rule(dot).id());
            choices.push(Ranked { rank, penalty, rule, variant: i64::MAX, choice: Choice::Exits });
        }
        if self.wanted.best_only {
            return best_choices(choices);
        }
        choices.sort_unstable_by_key(|it| (it.rank, it.penalty, it.rule, it.variant));
        choices.into_iter().rev().map(|it| it.choice).collect()
    }

    fn ranked(&self, step: StepId) -> Ranked {
        let (compiled, dot) = (self.compiled, self.knot.steps[step].dot);
        let (rule, visible) = (compiled.rule(dot), compiled.dots[dot].passed as usize - 1);
        let penalty = compiled.marpa_ties.as_ref().map_or(0, |ties| {
            let demerit = |slot| is_demerit(compiled, dot, slot != visible);
            ties.penalty(rule.id(), &(0..rule.slots().len()).map(demerit).collect::<Vec<_>>())
        });
        let variant = match rule.null_ranking() {
            NullRanking::Low => visible as i64,
            _ => -(visible as i64),
        };
        let (rank, choice) = (Reverse(rule.rank()), Choice::Step(step, true));
        Ranked { rank, penalty, rule: rule.id(), variant, choice }
    }
}

/// Those of `choices` that `high_rule_only` may keep, from the last to the first.
fn best_choices(mut choices: Vec<Ranked>) -> Vec<Choice> {
    let top = choices.iter().map(|it| (it.rank, it.penalty)).min();
    choices.retain(|it| Some((it.rank, it.penalty)) == top);
    choices.sort_unstable_by_key(|it| (it.rule, it.variant));
    let mut best = Vec::new();
    for rule in choices.chunk_by(|a, b| a.rule == b.rule) {
        let has_exits = matches!(rule[rule.len() - 1].choice, Choice::Exits);
        if let Choice::Step(step, _) = rule[0].choice {
            best.push(Choice::Step(step, !has_exits));
        }
        if has_exits {
            best.push(Choice::Exits);
        }
    }
    best.reverse();
    best
}

struct Unfolding<'a> {
    folded: Graph<'a>,
    compiled: &'a Compiled,
    wanted: Wanted,
    graph: GraphBuf,
    /// What each vertex of the folded graph has become.
    ids: IdVec<VertexId, VertexId>,
    /// The vertices of visits. The first of a knot's vertices of exits stands for their span.
    made: HashMap<(VertexId, VisitId), VertexId>,
}

impl Graph<'_> {
    /// The same forest, or the part of it that is `wanted`, with no crossings.
    pub fn unfold(
        self,
        compiled: &Compiled,
        wanted: Wanted,
        budget: &mut Budget,
    ) -> Result<GraphBuf, Limit> {
        let graph = GraphBuf::over(self, budget)?;
        let (ids, made) = Default::default();
        let mut unfolding = Unfolding { folded: self, compiled, wanted, graph, ids, made };
        let mut plans: HashMap<(KnotId, Exits), Plan> = HashMap::new();
        for vertex in self.ids() {
            let branches = self.of(vertex);
            budget.tick(branches.len())?;
            let new = match self.crossing(&branches[0], compiled) {
                Some((crossing, _)) => {
                    let vertices = unfolding.exit_vertices(vertex);
                    let key = (crossing.knot, unfolding.exits(&vertices));
                    let plan = plans.entry(key).or_insert_with_key(|(knot, exits)| Plan {
                        compiled,
                        knot: &compiled.knots().list[*knot],
                        wanted,
                        exits: exits.clone(),
                        visits: IdVec::new(),
                        whole: HashMap::new(),
                        entries: HashMap::new(),
                    });
                    let entry = plan.entry(crossing.from, budget)?;
                    unfolding.carry_out(plan, entry, &vertices, budget)?
                }
                None => {
                    unfolding.copy_branches(vertex, budget)?;
                    unfolding.graph.close(budget)?
                }
            };
            budget.push(&mut unfolding.ids.raw, new)?;
        }
        let Unfolding { mut graph, mut ids, .. } = unfolding;
        graph.retain(ids[self.top()], |_| true, budget)?;
        budget.release(&mut ids.raw);
        Ok(graph)
    }
}

impl Unfolding<'_> {
    fn copy_branches(&mut self, vertex: VertexId, budget: &mut Budget) -> Result<(), Limit> {
        for branch in self.folded.of(vertex) {
            self.graph.branch(branch.map(|below| self.ids[below]), budget)?;
        }
        Ok(())
    }

    /// The vertices of exits that the crossings of `vertex` lead to, in the order of their members.
    fn exit_vertices(&self, vertex: VertexId) -> Vec<(Member, VertexId)> {
        let branches = self.folded.of(vertex).iter();
        let crossings = branches.filter_map(|branch| self.folded.crossing(branch, self.compiled));
        let mut vertices: Vec<_> =
            crossings.map(|(crossing, exits)| (crossing.to, exits)).collect();
        vertices.sort_unstable();
        vertices
    }

    fn exits(&self, vertices: &[(Member, VertexId)]) -> Exits {
        let needs_rules = self.wanted.first.is_some() || self.wanted.best_only;
        let mut exits = Exits::new();
        for &(member, vertex) in vertices {
            if !needs_rules {
                exits.push((member, None));
                continue;
            }
            let mut dots: Vec<UserDot> = self.folded.of(vertex).iter().map(|it| it.dot).collect();
            dots.sort_unstable();
            dots.dedup();
            for dot in dots {
                exits.push((member, Some(RuleExits { dot, penalty: self.penalty(vertex, dot) })));
            }
        }
        exits
    }

    /// What counts against the best of a vertex's exits by one rule, if ties are broken as in Marpa.
    fn penalty(&self, exits: VertexId, dot: UserDot) -> u8 {
        let Some(ties) = &self.compiled.marpa_ties else { return 0 };
        let forest = &GraphBranches::new(self.folded);
        let misfits = &mut Misfits::default();
        let best = Variants { forest, compiled: self.compiled, misfits }.best(exits, dot, None);
        ties.penalty(self.compiled.dots[dot].rule, &best.expect("the rule has an exit"))
    }

    /// Makes the vertices of `entry` and the visits below it, over the span of these exits.
    fn carry_out(
        &mut self,
        plan: &Plan,
        entry: VisitId,
        exits: &[(Member, VertexId)],
        budget: &mut Budget,
    ) -> Result<VertexId, Limit> {
        let Compiled { grammar, dots, .. } = self.compiled;
        let span = exits[0].1;
        let mut pending = vec![entry];
        let mut row = Vec::new();
        let mut branches = Vec::new();
        while let Some(&id) = pending.last() {
            let (visit, height) = (&plan.visits[id], pending.len());
            if self.made.contains_key(&(span, id)) {
                pending.pop();
                continue;
            }
            let below = visit.steps.iter().map(|step| step.1);
            pending.extend(below.filter(|&below| !self.made.contains_key(&(span, below))));
            if pending.len() > height {
                continue;
            }
            budget.tick(visit.steps.len())?;
            for &(step, below) in &visit.steps {
                let dot = &dots[plan.knot.steps[step].dot];
                row.clear();
                row.resize(grammar[dot.rule].slots().len(), Child::NULL);
                row[dot.passed as usize - 1] = Child::node(self.made[&(span, below)]);
                branches.push(self.graph.add_row(dots.first(dot.rule), &row, budget)?);
            }
            if let Ok(index) = exits.binary_search_by_key(&visit.member, |exit| exit.0) {
                self.copy_branches(exits[index].1, budget)?;
            }
            branches.drain(..).try_for_each(|branch| self.graph.branch(branch, budget))?;
            budget.charge(16)?;
            self.made.insert((span, id), self.graph.close(budget)?);
        }
        Ok(self.made[&(span, entry)])
    }
}
