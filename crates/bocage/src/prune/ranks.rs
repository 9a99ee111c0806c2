//! `high_rule_only`: keeps the choices that have no better sibling.
//!
//! A choice point belongs to a prefix with a given pattern of nulls, while a vertex holds all the
//! patterns at once. But patterns compare from the left, so the best pattern of a prefix extends
//! the best pattern of a shorter one, and a pass from the bottom up need remember only that.

use std::cmp::Ordering;

use bocage_grammar::{NullRanking, RuleId};
use hashbrown::HashMap;

use crate::{
    Limit,
    compile::Compiled,
    earley::Child,
    flat::NONE,
    forest::{Branch, GraphBuf},
    limits::Budget,
};

/// Whether passing the slot before `dot`, nulled or not, goes against the rule's `null_ranking`.
/// Null variants compare as rows of these: the lesser is better.
pub(crate) fn is_demerit(compiled: &Compiled, dot: u32, nulled: bool) -> bool {
    nulled == (compiled.rule(dot).null_ranking() == NullRanking::Low)
}

/// Patterns of demerits, as paths in a trie. `NONE` is the empty pattern.
#[derive(Default)]
struct Patterns(Vec<PatternNode>, [Option<u32>; 2]);

struct PatternNode {
    parent: u32,
    demerit: bool,
    children: [Option<u32>; 2],
}

impl Patterns {
    fn extend(&mut self, parent: u32, demerit: bool) -> u32 {
        let fresh = self.0.len() as u32;
        let children =
            self.0.get_mut(parent as usize).map_or(&mut self.1, |node| &mut node.children);
        let id = *children[usize::from(demerit)].get_or_insert(fresh);
        if id == fresh {
            self.0.push(PatternNode { parent, demerit, children: [None; 2] });
        }
        id
    }

    /// Compares two patterns of one length.
    fn compare(&self, mut a: u32, mut b: u32) -> Ordering {
        let mut order = Ordering::Equal;
        while a != b {
            let (x, y) = (&self.0[a as usize], &self.0[b as usize]);
            (order, a, b) = (x.demerit.cmp(&y.demerit), x.parent, y.parent);
        }
        order
    }
}

struct Pass<'a> {
    compiled: &'a Compiled,
    new: GraphBuf,
    patterns: Patterns,
    /// For each new vertex, the pattern of each of its rules. A prefix has one.
    variants: Vec<Vec<(RuleId, u32)>>,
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
        patterns: Patterns::default(),
        variants: Vec::new(),
    };
    let mut ids = budget.filled(NONE, old.vertices.len())?;
    let mut branches = Vec::new();
    for vertex in 0..old.len() {
        branches.clear();
        branches.extend(old.of(vertex).iter().map(|branch| branch.mapped(&ids)));
        budget.tick(branches.len())?;
        ids[vertex as usize] = pass.vertex(&mut branches, budget)?;
    }
    let mut new = pass.new;
    new.retain(ids[ids.len() - 1], |_| true, budget)?;
    buf.replace(new, budget);
    Ok(())
}

impl Pass<'_> {
    fn vertex(&mut self, branches: &mut Vec<Branch>, budget: &mut Budget) -> Result<u32, Limit> {
        let compiled = self.compiled;
        let rank = |branch: &Branch| compiled.rule(branch.dot).rank();
        let best = branches.iter().map(rank).max();
        branches.retain(|branch| Some(rank(branch)) == best);
        branches.sort_by_key(|branch| branch.dot);

        let (mut kept, mut variants) = (Vec::new(), Vec::new());
        for rule in branches.chunk_by(|a, b| a.dot == b.dot) {
            let patterns: Vec<u32> = rule.iter().map(|branch| self.pattern(branch)).collect();
            let best = patterns.iter().copied().min_by(|&a, &b| self.patterns.compare(a, b));
            let choices = rule.iter().zip(patterns).filter(|&(_, pattern)| Some(pattern) == best);
            kept.extend(self.best_children(choices.map(|(&branch, _)| branch).collect(), budget)?);
            variants.extend(best.map(|best| (compiled.dots[rule[0].dot].rule, best)));
        }
        self.add(kept, variants, budget)
    }

    fn add(
        &mut self,
        branches: Vec<Branch>,
        variants: Vec<(RuleId, u32)>,
        budget: &mut Budget,
    ) -> Result<u32, Limit> {
        branches.into_iter().try_for_each(|branch| self.new.branch(branch, budget))?;
        budget.charge(size_of_val(&variants[..]) + 16)?;
        budget.push(&mut self.variants, variants)?;
        self.new.vertex(budget)
    }

    /// The best pattern that ends with `branch`.
    fn pattern(&mut self, branch: &Branch) -> u32 {
        let demerit = |nulled| is_demerit(self.compiled, branch.dot, nulled);
        let before = match branch.left {
            NONE => (1..self.compiled.dots[branch.dot].passed)
                .fold(NONE, |pattern, _| self.patterns.extend(pattern, demerit(true))),
            left => self.variants[left as usize][0].1,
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
            Some(child) => &self.variants[child as usize][..],
            None => &[],
        };
        let rank = |branch: &Branch| {
            rules(branch).first().map(|&(id, _)| self.compiled.grammar[id].rank())
        };
        let best_rank = choices.iter().map(rank).max();
        choices.retain(|branch| Some(rank(branch)) == best_rank);

        let mut best: HashMap<RuleId, u32> = HashMap::new();
        for &(rule, pattern) in choices.iter().flat_map(rules) {
            let known = best.entry(rule).or_insert(pattern);
            *known = std::cmp::min_by(*known, pattern, |&a, &b| self.patterns.compare(a, b));
        }
        let mut kept = Vec::new();
        for mut branch in choices {
            if let Some(child) = branch.right.as_node() {
                let mut variants = self.variants[child as usize].clone();
                variants.retain(|(rule, pattern)| best[rule] == *pattern);
                if variants.is_empty() {
                    continue;
                }
                // The child loses a rule here that it may keep under another parent.
                if variants.len() < self.variants[child as usize].len() {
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
