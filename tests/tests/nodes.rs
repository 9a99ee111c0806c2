//! Owned forests and trees, and what a node knows of its surroundings.

use bocage::{Node, OwnedForest, OwnedTree, OwnedTrees, Parser, RankingMethod};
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

/// The node with all that lies below it, and where.
fn describe(node: Node<'_>) -> String {
    format!("{node:?} {}", node.sexpr())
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
            for tree in forest.trees().take(3) {
                assert!(tree.root().parent().is_none());
                let mut empty_leaves = Vec::new();
                for parent in tree.root().descendants() {
                    empty_leaves.extend(parent.is_nulled().then(|| describe(parent)));
                }
                for parent in tree.root().descendants() {
                    for child in parent.children() {
                        let twins = empty_leaves.iter().filter(|&leaf| *leaf == describe(child));
                        if twins.count() > 1 {
                            continue;
                        }
                        let found = child.parent().map(describe);
                        assert_eq!(found, Some(describe(parent)), "{route} {input:?}\n{source}");
                        checked += 1;
                    }
                }
            }
        }
    }
    assert!(checked > 5000, "only {checked} nodes were checked");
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
