//! `high_rule_only`: keeps the choices that have no better sibling.
//!
//! A choice point belongs to a prefix with a given pattern of nulls, while a vertex holds all the
//! patterns at once. But patterns compare from the left, so the best pattern of a prefix extends
//! the best pattern of a shorter one, and a pass from the bottom up need remember only that.

use std::cmp::{Ordering, Reverse};

use bocage_grammar::RuleId;
use hashbrown::HashMap;

use crate::{
    base::{
        ids::{IdVec, VertexId, id_types},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    forest::{GraphBuf, is_demerit},
    store::links::{Branch, Child},
};

id_types! {
    /// A node of [`Patterns`].
    struct PatternId;
}

/// Patterns of demerits, as paths in a trie.
struct Patterns(IdVec<PatternId, PatternNode>);

struct PatternNode {
    parent: PatternId,
    demerit: bool,
    children: [Option<PatternId>; 2],
}

impl Patterns {
    const EMPTY: PatternId = PatternId::new(0);

    fn new() -> Self {
        Self(vec![PatternNode { parent: Self::EMPTY, demerit: false, children: [None; 2] }].into())
    }

    fn extend(&mut self, parent: PatternId, demerit: bool) -> PatternId {
        if let Some(known) = self.0[parent].children[usize::from(demerit)] {
            return known;
        }
        let id = self.0.push_and_get_key(PatternNode { parent, demerit, children: [None; 2] });
        self.0[parent].children[usize::from(demerit)] = Some(id);
        id
    }

    fn demerits(&self, mut pattern: PatternId) -> Vec<bool> {
        let mut demerits = Vec::new();
        while pattern != Self::EMPTY {
            demerits.push(self.0[pattern].demerit);
            pattern = self.0[pattern].parent;
        }
        demerits.reverse();
        demerits
    }

    /// Compares two patterns of one length.
    fn compare(&self, mut a: PatternId, mut b: PatternId) -> Ordering {
        let mut order = Ordering::Equal;
        while a != b {
            order = self.0[a].demerit.cmp(&self.0[b].demerit);
            a = self.0[a].parent;
            b = self.0[b].parent;
        }
        order
    }
}

struct Pass<'a> {
    compiled: &'a Compiled,
    new: GraphBuf,
    patterns: Patterns,
    /// For each new vertex, the pattern of each of its rules. A prefix has one.
    variants: IdVec<VertexId, Vec<(RuleId, PatternId)>>,
}

pub(crate) fn prune(
    buf: &mut GraphBuf,
    compiled: &Compiled,
    budget: &mut Budget,
) -> Result<(), Limit> {
    let old = buf.view();
    let mut pass = Pass {
        compiled,
        new: GraphBuf::over(old, budget)?,
        patterns: Patterns::new(),
        variants: IdVec::new(),
    };
    let mut ids = IdVec::<VertexId, VertexId>::new();
    budget.reserve(&mut ids.raw, old.vertices.len())?;
    let mut branches = Vec::new();
    for vertex in old.ids() {
        branches.clear();
        branches.extend(old.of(vertex).iter().map(|branch| branch.map(|below| ids[below])));
        budget.tick(branches.len())?;
        ids.push(pass.vertex(&mut branches, budget)?);
    }
    let mut new = pass.new;
    new.retain(ids[old.top()], |_| true, budget)?;
    budget.release(&mut ids.raw);
    buf.replace(new, budget);
    Ok(())
}

impl Pass<'_> {
    fn vertex(
        &mut self,
        branches: &mut Vec<Branch>,
        budget: &mut Budget,
    ) -> Result<VertexId, Limit> {
        let compiled = self.compiled;
        let rank = |branch: &Branch| compiled.rule(branch.dot).rank();
        let best = branches.iter().map(rank).max();
        branches.retain(|branch| Some(rank(branch)) == best);
        branches.sort_by_key(|branch| branch.dot);

        let mut kept = Vec::new();
        let mut variants = Vec::new();
        for rule in branches.chunk_by(|a, b| a.dot == b.dot) {
            let patterns: Vec<PatternId> = rule.iter().map(|branch| self.pattern(branch)).collect();
            let best = patterns.iter().copied().min_by(|&a, &b| self.patterns.compare(a, b));
            let choices = rule.iter().zip(patterns).filter(|&(_, pattern)| Some(pattern) == best);
            kept.extend(self.best_children(choices.map(|(&branch, _)| branch).collect(), budget)?);
            variants.extend(best.map(|best| (compiled.dots[rule[0].dot].rule, best)));
        }
        if variants.len() > 1 && compiled.marpa_ties.is_some() {
            let least = variants.iter().map(|&variant| self.penalty(variant)).min();
            variants.retain(|&variant| Some(self.penalty(variant)) == least);
            kept.retain(|branch| {
                variants.iter().any(|&(rule, _)| rule == compiled.dots[branch.dot].rule)
            });
        }
        self.add(kept, variants, budget)
    }

    /// What counts against a whole rule's variant when it meets another rule of the same rank.
    fn penalty(&self, (rule, pattern): (RuleId, PatternId)) -> u8 {
        let ties = self.compiled.marpa_ties.as_ref();
        ties.map_or(0, |ties| ties.penalty(rule, &self.patterns.demerits(pattern)))
    }

    fn add(
        &mut self,
        branches: Vec<Branch>,
        variants: Vec<(RuleId, PatternId)>,
        budget: &mut Budget,
    ) -> Result<VertexId, Limit> {
        budget.charge(size_of_val(&variants[..]) + 16)?;
        budget.push(&mut self.variants.raw, variants)?;
        self.new.add_vertex(branches, budget)
    }

    /// The best pattern that ends with `branch`.
    fn pattern(&mut self, branch: &Branch) -> PatternId {
        let demerit = |nulled| is_demerit(self.compiled, branch.dot, nulled);
        let before = match branch.left {
            None => (1..self.compiled.dots[branch.dot].passed)
                .fold(Patterns::EMPTY, |pattern, _| self.patterns.extend(pattern, demerit(true))),
            Some(left) => self.variants[left][0].1,
        };
        self.patterns.extend(before, demerit(branch.right == Child::NULL))
    }

    /// Settles one choice point, whose children start at different places: by their rules' ranks,
    /// and within one rule by their null variants.
    fn best_children(
        &mut self,
        mut choices: Vec<Branch>,
        budget: &mut Budget,
    ) -> Result<Vec<Branch>, Limit> {
        if choices.len() == 1 {
            return Ok(choices);
        }
        let rules = |branch: &Branch| match branch.right.as_node() {
            Some(child) => &self.variants[child][..],
            None => &[],
        };
        let rank = |branch: &Branch| {
            let &variant = rules(branch).first()?;
            Some((self.compiled.grammar[variant.0].rank(), Reverse(self.penalty(variant))))
        };
        let best_rank = choices.iter().map(rank).max();
        choices.retain(|branch| Some(rank(branch)) == best_rank);

        let mut best: HashMap<RuleId, PatternId> = HashMap::new();
        for &(rule, pattern) in choices.iter().flat_map(rules) {
            let known = best.entry(rule).or_insert(pattern);
            *known = std::cmp::min_by(*known, pattern, |&a, &b| self.patterns.compare(a, b));
        }
        let mut kept = Vec::new();
        for mut branch in choices {
            if let Some(child) = branch.right.as_node() {
                let mut variants = self.variants[child].clone();
                variants.retain(|(rule, pattern)| best[rule] == *pattern);
                if variants.is_empty() {
                    continue;
                }
                // The child loses a rule here that it may keep under another parent.
                if variants.len() < self.variants[child].len() {
                    let graph = self.new.view();
                    let stays = |b: &&Branch| {
                        variants.iter().any(|v| v.0 == self.compiled.dots[b.dot].rule)
                    };
                    let branches = graph.of(child).iter().filter(stays).copied().collect();
                    branch.right = Child::node(self.add(branches, variants, budget)?);
                }
            }
            kept.push(branch);
        }
        Ok(kept)
    }
}
