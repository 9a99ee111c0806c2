//! What holds for every forest, whatever the grammar.

use std::collections::HashMap;

use bocage::{Forest, ForestNode, Node, Piece, Tree};

/// Checks a forest that is small enough to list.
pub fn check(forest: &Forest) {
    let trees: Vec<Tree> = forest.trees().collect();
    let count = trees.len() as u64;
    assert_eq!(forest.count(), count, "the count is the number of trees");
    assert_eq!(forest.is_ambiguous(), count > 1);
    assert_eq!(forest.ambiguities().len() > 0, count > 1);
    assert_eq!(count_by_walking(forest), count, "the readings make up the same trees");
    assert_eq!(forest.root().span().start, trees[0].root().span().start);

    let by_index = (0..count).map(|index| forest.tree_at(index).expect("an index below the count"));
    let listed = crate::sorted(trees.iter().map(identity).collect());
    assert_eq!(crate::sorted(by_index.map(|tree| identity(&tree)).collect()), listed);
    assert!(listed.is_sorted_by(|a, b| a < b) || has_hidden_slots(forest), "no tree comes twice");
    assert!(forest.tree_at(count).is_none());
    for tree in trees.iter().take(2) {
        let pieces: String = tree.lossless().pieces().iter().map(Piece::text).collect();
        assert_eq!(pieces, tree.input(), "tokens and layout give back the input");
    }
    if !has_hidden_slots(forest) {
        trees.iter().flat_map(|tree| tree.root().descendants()).for_each(check_spans);
    }
}

fn has_hidden_slots(forest: &Forest) -> bool {
    forest.grammar().rules().iter().flat_map(|rule| rule.slots()).any(|slot| slot.is_hidden())
}

/// The rules and places of a tree.
fn identity(tree: &Tree) -> Vec<(usize, Option<usize>, usize, usize)> {
    let entry = |node: Node| {
        let rule = node.rule().map(|rule| rule.id().index());
        (node.symbol().id().index(), rule, node.span().start, node.span().end)
    };
    tree.root().descendants().map(entry).collect()
}

fn check_spans(node: Node) {
    let mut at = node.span().start;
    for child in node.children() {
        assert!(at <= child.span().start, "{child:?} overlaps what is before it in {node:?}");
        assert_eq!(
            child.is_nulled() || child.is_assumed() || child.text().is_empty(),
            child.span().is_empty()
        );
        at = child.span().end;
    }
    if let Some(first) = node.children().find(|child| !child.is_nulled()) {
        assert_eq!(
            first.span().start..at,
            node.span(),
            "{node:?} runs from its first token to its last"
        );
    }
}

fn count_by_walking(forest: &Forest) -> u64 {
    let mut counts: HashMap<ForestNode, u64> = HashMap::new();
    for node in forest.nodes() {
        let of = |child: &ForestNode| {
            if child.is_token() || child.is_nulled() { 1 } else { counts[child] }
        };
        let count =
            node.readings().map(|reading| reading.children().iter().map(of).product::<u64>()).sum();
        assert_eq!(node.is_ambiguous(), node.readings().count() > 1);
        counts.insert(node, count);
    }
    counts.get(&forest.root()).copied().unwrap_or(1)
}
