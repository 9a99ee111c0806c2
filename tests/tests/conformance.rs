//! The cases of `conformance/*.jsonl`, each by every route through the engine.

use bocage::{Grammar, Parser, ParserBuilder};
use bocage_tests::{routes, sorted, trees_by};
use rstest::rstest;
use serde_json::Value;

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str).collect()
}

fn builder(case: &Value) -> ParserBuilder {
    let source = case["grammar"].as_str().unwrap();
    let grammar: Grammar = source.parse().unwrap_or_else(|error| panic!("{}: {error}", case["id"]));
    let mut builder = Parser::builder(&grammar);
    let mut flags = strings(&case["flags"]).into_iter();
    while let Some(flag) = flags.next() {
        builder = match flag {
            "--ranking-method" => builder.ranking_method(flags.next().unwrap().parse().unwrap()),
            "--lexical" => builder.lexical(flags.next().unwrap().parse().unwrap()),
            "--prefer-shifts" => builder.prefer_shifts(true),
            "--prefer-shifts-over-empty" => builder.prefer_shifts_over_empty(true),
            "--marpa-ties" => builder.marpa_ties(true),
            _ => panic!("unknown flag {flag}"),
        };
    }
    builder
}

#[rstest]
#[case::forest(include_str!("../conformance/forest.jsonl"))]
#[case::ranking(include_str!("../conformance/ranking.jsonl"))]
#[case::priority(include_str!("../conformance/priority.jsonl"))]
#[case::operators(include_str!("../conformance/operators.jsonl"))]
#[case::lexical(include_str!("../conformance/lexical.jsonl"))]
#[case::notation(include_str!("../conformance/notation.jsonl"))]
#[case::slif(include_str!("../conformance/slif.jsonl"))]
#[case::migration(include_str!("../conformance/migration.jsonl"))]
#[case::parglare(include_str!("../conformance/parglare.jsonl"))]
#[case::ordered(include_str!("../conformance/ordered.jsonl"))]
#[case::levels(include_str!("../conformance/levels.jsonl"))]
#[case::total(include_str!("../conformance/total.jsonl"))]
#[case::tokens(include_str!("../conformance/tokens.jsonl"))]
fn gives_the_listed_trees_in_order(#[case] cases: &str) {
    assert!(cases.lines().count() > 0);
    for line in cases.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let expected = strings(&case["trees"]);
        for (route, parser) in routes(&builder(&case)) {
            let (got, _) = trees_by(route, &parser, case["input"].as_str().unwrap());
            assert_eq!(sorted(got.clone()), sorted(expected.clone()), "by {route}: {line}");
            for pair in case["before"].as_array().into_iter().flatten() {
                let place = |side: usize| {
                    got.iter()
                        .position(|tree| tree == expected[pair[side].as_u64().unwrap() as usize])
                };
                assert!(place(0) < place(1), "by {route}, {pair} is out of order: {line}");
            }
        }
    }
}
