//! The ranking methods, over lists of trees.

use std::{
    cmp::Ordering,
    collections::{HashMap, HashSet},
    rc::Rc,
};

use bocage::{
    Grammar,
    grammar::{NullRanking, RuleId, SymbolId},
};

use super::Tree;

/// A prefix of a rule, with its pattern of nulls, over a span. `None` is the root.
type Point = Option<(RuleId, Vec<bool>, usize, usize)>;

/// Where a child starts, its rule, and which of its own children are nulled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Choice(usize, Option<RuleId>, Vec<bool>);

fn nulls(children: &[Rc<Tree>]) -> Vec<bool> {
    children.iter().map(|child| child.is_nulled()).collect()
}

fn choice(tree: &Tree) -> Choice {
    Choice(tree.from, tree.rule, nulls(&tree.children))
}

/// The choice point of each visible child of a node.
fn points(tree: &Tree) -> Vec<(Point, &Tree)> {
    let visible = tree.children.iter().enumerate().filter(|(_, child)| !child.is_nulled());
    let point =
        |index, to| tree.rule.map(|rule| (rule, nulls(&tree.children[..=index]), tree.from, to));
    visible.map(|(index, child)| (point(index, child.to), &**child)).collect()
}

fn all_points(tree: &Tree) -> Vec<(Point, &Tree)> {
    tree.post_order().into_iter().flat_map(points).chain([(None, tree)]).collect()
}

fn siblings(trees: &[Rc<Tree>]) -> HashMap<Point, HashSet<Choice>> {
    let mut siblings: HashMap<Point, HashSet<Choice>> = HashMap::new();
    for (point, child) in trees.iter().flat_map(|tree| all_points(tree)) {
        siblings.entry(point).or_default().insert(choice(child));
    }
    siblings
}

/// `Less` if `a` is the better choice.
fn compare(grammar: &Grammar, a: &Choice, b: &Choice) -> Ordering {
    match (a.1, b.1) {
        (Some(p), Some(q)) if p != q => grammar[q].rank().cmp(&grammar[p].rank()),
        (Some(rule), _) if grammar[rule].null_ranking() == NullRanking::High => b.2.cmp(&a.2),
        _ => a.2.cmp(&b.2),
    }
}

/// The trees in which no choice has a better sibling.
pub fn high_rule_only(grammar: &Grammar, trees: &[Rc<Tree>]) -> Vec<Rc<Tree>> {
    let siblings = siblings(trees);
    let is_best = |(point, child): (Point, &Tree)| {
        siblings[&point].iter().all(|other| compare(grammar, other, &choice(child)).is_ge())
    };
    trees.iter().filter(|tree| all_points(tree).into_iter().all(is_best)).cloned().collect()
}

/// Whether some choice point has other choices under one parent than under another, so that putting
/// the choices of `trees` together freely gives more trees. Priorities can leave such a forest.
pub fn choices_depend_on_parents(trees: &[Rc<Tree>]) -> bool {
    fn count(point: &Point, end: usize, siblings: &HashMap<Point, HashSet<Choice>>) -> usize {
        // The point of the last visible child among those with these nulls.
        let last = |rule: RuleId, nulls: &[bool], from: usize, to: usize| {
            let visible = nulls.iter().rposition(|&is_nulled| !is_nulled);
            visible
                .map_or(1, |it| count(&Some((rule, nulls[..=it].to_vec(), from, to)), to, siblings))
        };
        let ways = siblings[point].iter().map(|Choice(start, rule, nulls)| {
            let before = point.as_ref().map_or(1, |(own, nulls, from, _)| {
                last(*own, &nulls[..nulls.len() - 1], *from, *start)
            });
            before * rule.map_or(1, |rule| last(rule, nulls, *start, end))
        });
        ways.sum()
    }
    trees.first().is_some_and(|tree| count(&None, tree.to, &siblings(trees)) > trees.len())
}

/// The pairs of indexes whose first tree must come before their second under `rule`.
pub fn rule_order(grammar: &Grammar, trees: &[Rc<Tree>]) -> Vec<(usize, usize)> {
    fn below(tree: &Tree, siblings: &HashMap<Point, HashSet<Choice>>, out: &mut Vec<Choice>) {
        let early =
            |point: &Point, child: &Tree| siblings[point].iter().any(|other| other.0 != child.from);
        let points = points(tree);
        out.extend(
            points
                .iter()
                .rev()
                .filter(|(point, child)| early(point, child))
                .map(|(_, child)| choice(child)),
        );
        for (point, child) in &points {
            out.extend((!early(point, child)).then(|| choice(child)));
            below(child, siblings, out);
        }
    }
    let siblings = siblings(trees);
    let sequence = |tree: &Rc<Tree>| {
        let mut out = vec![choice(tree)];
        below(tree, &siblings, &mut out);
        out
    };
    let sequences: Vec<_> = trees.iter().map(sequence).collect();
    let pairs = (0..trees.len()).flat_map(|a| (0..trees.len()).map(move |b| (a, b)));
    let precedes = |&(a, b): &(usize, usize)| {
        let difference = sequences[a].iter().zip(&sequences[b]).find(|(a, b)| a != b);
        difference.is_some_and(|(a, b)| compare(grammar, a, b).is_lt())
    };
    pairs.filter(precedes).collect()
}

/// The sum of the ranks of a tree's rules. A nulled symbol counts its best derivation.
pub fn rank_sum(grammar: &Grammar, tree: &Tree) -> i32 {
    fn nulled(grammar: &Grammar, symbol: SymbolId) -> i32 {
        grammar[symbol].null_rule().map_or(0, |rule| {
            let parts = grammar[rule].slots().iter().map(|slot| nulled(grammar, slot.symbol()));
            grammar[rule].rank() + parts.sum::<i32>()
        })
    }
    let own = |node: &Tree| {
        node.rule.map_or_else(|| nulled(grammar, node.symbol), |rule| grammar[rule].rank())
    };
    tree.post_order().into_iter().map(own).sum()
}
