//! Owned forests and trees, and what a node knows of its surroundings.

use std::collections::HashSet;

use bocage::{Node, OwnedForest, OwnedTree, OwnedTrees, Parser, RankingMethod, Tree, Visit};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    routes, seeds,
};
use rstest::rstest;

#[test]
fn owned_trees_outlive_their_parser_text_and_forest() {
    let grammar = grammar("E: E '-' E | E '+' E {rank: 1} | 'n';");
    let parser = Parser::builder(&grammar).ranking_method(RankingMethod::Rule).build().unwrap();
    let text = "n - n + n - n".to_owned();
    let expected: Vec<String> =
        parser.parse(&text).unwrap().trees().map(|tree| tree.sexpr().to_string()).collect();

    let trees: OwnedTrees = parser.parse_owned(text).unwrap().trees();
    drop(parser);
    let trees: Vec<OwnedTree> = std::thread::spawn(|| trees.collect()).join().unwrap();
    assert_eq!(trees.iter().map(|tree| format!("{tree:?}")).collect::<Vec<_>>(), expected);
    assert_eq!(expected.len(), 5);
}

#[test]
fn an_owned_forest_keeps_any_tree_of_its_own() {
    let forest = parser("E: E '-' E | 'n';").parse_owned("n-n-n").unwrap();
    let second = forest.forest().tree_at(1u64).unwrap();
    let expected = second.sexpr().to_string();
    assert_eq!(forest.keep(second).tree().sexpr().to_string(), expected);
}

#[test]
#[should_panic = "the tree comes from another forest"]
fn an_owned_forest_refuses_a_stranger() {
    let parser = parser("S: 'a'+;");
    let forest: OwnedForest = parser.parse_owned("a").unwrap();
    forest.keep(parser.parse("a a").unwrap().first_tree());
}

/// Checks that each way to reach a node gives the same one, and returns how many there are.
fn check_parents(tree: &Tree<'_>, context: &str) -> usize {
    let nodes: Vec<Node<'_>> = tree.root().descendants().collect();
    assert_eq!(nodes.iter().collect::<HashSet<_>>().len(), nodes.len(), "{context}");
    assert_eq!(tree.root().parent(), None, "{context}");
    for &parent in &nodes {
        for child in parent.children().chain(parent.children().rev()) {
            assert_eq!(child.parent(), Some(parent), "{context}");
        }
    }
    let mut open = Vec::new();
    for visit in tree.root().walk() {
        match visit {
            Visit::Enter(node) => {
                assert_eq!(node.parent(), open.last().copied(), "{context}");
                open.push(node);
            }
            Visit::Leave(node) => assert_eq!(open.pop(), Some(node), "{context}"),
        }
    }
    nodes.len()
}

#[test]
fn every_child_leads_back_to_its_parent() {
    let mut checked = 0;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let source = random::grammar(&mut rng, Features { repetition: true, ..Default::default() });
        let grammar = grammar(&source);
        let Some(input) = random::sentence(&mut rng, &grammar, 7) else { continue };
        for (route, parser) in routes(&Parser::builder(&grammar)).into_iter().take(2) {
            let Ok(forest) = parser.parse(&input) else { continue };
            let context = format!("by {route} on {input:?}\n{source}");
            for tree in forest.trees().take(3) {
                checked += check_parents(&tree, &context);
                check_parents(&tree.clone(), &context);
                check_parents(&Box::new(tree), &context);
            }
        }
    }
    assert!(checked > 5000, "only {checked} nodes were checked");
}

#[rstest]
#[case::nulled("S: A B; A: 'x' N; B: N 'y'; N: EMPTY;", "xy")]
#[case::assumed("P: '(' P ')' | 'n';", "((n")]
fn empty_nodes_at_one_offset_have_their_own_parents(#[case] source: &str, #[case] input: &str) {
    let tree = parser(source).recover(input).unwrap().forest().first_tree();
    let empty: Vec<_> = tree.root().descendants().filter(|node| node.text().is_empty()).collect();
    assert_eq!(empty[0].span(), empty[1].span());
    assert_ne!(empty[0].parent(), empty[1].parent());
    check_parents(&tree, source);
}

#[test]
fn the_way_up_a_deep_tree_takes_a_step_for_each_node() {
    let text = format!("{}n{}", "(".repeat(50_000), ")".repeat(50_000));
    let tree = parser("P: '(' P ')' | 'n';").parse(&text).unwrap().first_tree();
    let innermost = tree.root().descendants().find(|node| node.name() == "'n'").unwrap();
    assert_eq!(innermost.ancestors().count(), 50_001);
}

#[test]
fn places_agree_with_counting_from_the_start() {
    let parser = parser(r"S: W*; terminals W: /\S+/;");
    for seed in seeds(20) {
        let alphabet = ["a", "é", "🌳", "word", " ", " ", "\n", "\r", "\r\n"];
        let line_ends = if seed % 2 == 0 { alphabet.len() } else { 6 };
        let text = random::text(&mut Rng::with_seed(seed), &alphabet[..line_ends], 1000);
        let tree = parser.parse(&text).unwrap().first_tree();
        for node in tree.root().descendants() {
            let before = text[..node.span().start].replace("\r\n", "\n").replace('\r', "\n");
            let lines: Vec<&str> = before.split('\n').collect();
            let expected = (lines.len(), lines[lines.len() - 1].chars().count() + 1);
            assert_eq!((node.place().line(), node.place().column()), expected, "seed {seed}");
        }
        assert_eq!(tree.place(text.len()).map(|place| place.offset()), Some(text.len()));
        assert_eq!(tree.place(text.len() + 1), None);
    }
}

#[rstest]
#[case::separated("S: W*[C]; terminals W: /\\w/; C: ',';", "a,b,c", "abc")]
#[case::separator_is_an_item("S: W+[W]; terminals W: /\\w/;", "a b c", "ac")]
#[case::plain("S: W+; terminals W: /\\w/;", "a b c", "abc")]
#[case::empty("S: W*[','] '.'; terminals W: /\\w/;", ".", "")]
#[case::trailing("l ::= w+ separator => c  w ~ [a-z]  c ~ ','", "a,b,", "ab")]
#[case::no_list("S: P; P: W ',' W; terminals W: /\\w/;", "a,b", "a,b")]
fn items_leave_out_separators(#[case] source: &str, #[case] input: &str, #[case] expected: &str) {
    let tree = parser(source).parse(input).unwrap().first_tree();
    let list = tree.root().child(0).unwrap();
    assert_eq!(list.items().map(|item| item.text()).collect::<String>(), expected);
    assert!(list.items().rev().map(|item| item.text()).eq(expected.rmatches(|_| true)));
}
