//! `X~2..5` in `.pg` and in the builder.

use bocage::{
    Actions, Grammar, Parser,
    grammar::{Alt, Item, rewrite::Rewrite},
};
use bocage_tests::{grammar, parser, routes, sorted, trees};
use rstest::rstest;

#[rstest]
#[case("S: 'a'~3;", "a a a", &[r#"(S ["a" "a" "a"])"#])]
#[case("S: 'a'~3;", "a a", &[])]
#[case("S: 'a'~3;", "a a a a", &[])]
#[case("S: 'a'~0 'b';", "b", &[r#"(S [] "b")"#])]
#[case("S: 'a'~2..[','];", "a,a,a", &[r#"(S ["a" "," "a" "," "a"])"#])]
#[case("S: 'a'~1..2 'a'~0..2;", "a a a", &[r#"(S ["a" "a"] ["a"])"#, r#"(S ["a"] ["a" "a"])"#])]
#[case("S: 'a'~1..2! 'a'*;", "a a a", &[r#"(S ["a" "a"] ["a"])"#])]
#[case("S: 'a'~1..3! 'a';", "a a a", &[r#"(S ["a" "a"] "a")"#])]
#[case("S: 'a'~2..! 'a'*;", "a a a a", &[r#"(S ["a" "a" "a" "a"] [])"#])]
#[case("S: (A~2)~2 'x'; A: 'a' | EMPTY;", "a x", &[r#"(S [[[(A "a")]]] "x")"#])]
#[case("S: (A~2)~2 'x'; A: 'a' | EMPTY;", "a a a a a x", &[])]
fn a_repetition_has_just_so_many_items(
    #[case] source: &str,
    #[case] input: &str,
    #[case] expected: &[&str],
) {
    for (route, parser) in routes(&Parser::builder(&grammar(source))) {
        assert_eq!(sorted(trees(&parser, input)), expected, "by {route}");
    }
}

#[rstest]
#[case("S: 'a'~3..2;", "1:4: there cannot be at least 3 and at most 2")]
#[case("S: 'a'~;", "1:7: expected a count such as `~3`")]
#[case("S: 'a'~..2;", "1:7: expected a count such as `~3`")]
#[case("S: 'a'~99999999999999999999;", "1:7: expected a count such as `~3`")]
#[case("S: 'a'~4000000000;", "the limit on grammar size")]
fn a_bad_count_is_an_error(#[case] source: &str, #[case] message: &str) {
    let error = Grammar::from_pg(source).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[test]
fn the_builder_takes_any_range() {
    let counts = |item: Item| {
        let grammar = Grammar::builder().rule("S", Alt::new().then(item)).build()?;
        Ok::<_, bocage::GrammarError>(grammar.describe(grammar[grammar.start()].rules()[0]))
    };
    let a = || Item::literal("a");
    assert_eq!(counts(a().times(2..5)).unwrap(), "S: 'a'~2..4");
    assert_eq!(counts(a().times(..=2).greedy()).unwrap(), "S: 'a'~0..2!");
    assert_eq!(counts(a().times(1..)).unwrap(), "S: 'a'+");
    assert!(counts(a().times(0..0)).is_err());
}

#[test]
fn a_long_count_is_exact() {
    let parser = parser("S: 'a'~2..3000;");
    let input = "a".repeat(3000);
    let forest = parser.parse(&input).unwrap();
    assert_eq!(forest.first_tree().root().child(0).unwrap().items().len(), 3000);
    assert_eq!(forest.nodes().count(), 3002);
    assert!(parser.parse(&"a".repeat(3001)).is_err());
}

#[test]
fn actions_reach_the_names_inside() {
    let parser = parser(r"S: (n=N '!')~2..3[',']; terminals N: /\d/;");
    let actions = Actions::<u32>::builder()
        .on("N", |m| m.text().parse().unwrap())
        .on("S", |m| m.list("n").into_iter().sum())
        .build(parser.grammar())
        .unwrap();
    assert_eq!(actions.evaluate(&parser.parse("1!, 2!, 4!").unwrap().first_tree()).unwrap(), 7);
}

#[test]
fn a_rewrite_keeps_the_counts() {
    let rewritten = Rewrite::RemoveLeftRecursion.apply(&grammar("S: S 'b' | 'a'~2..3[','];"));
    let text = rewritten.unwrap().text().to_owned();
    assert!(text.contains("'a'~2..3[',']"), "{text}");
    assert!(parser(&text).parse("a,a b").is_ok() && parser(&text).parse("a b").is_err());
}
