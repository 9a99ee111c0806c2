//! Giving up is local: the LR path leaves an enclave to the general parser, and goes on after it.
//! Work is counted in steps, not timed. `properties.rs` holds short inputs to brute force.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
};

use bocage::{
    Arena, Forest, Limit, ParseOptions, Parser, ParserBuilder, Pass, PassKind, RankingMethod, Route,
};
use bocage_tests::{
    grammar, limit, limited,
    random::{self, Features, Rng},
    seeds,
};
use rstest::rstest;

const SUMS: &str = "Doc: (Line ';')+; Line: 'w' | '[' Line*[','] ']' | E;
                    E: E '+' E | 'n' '+' 'n' {rank: 1} | 'n';";

fn sum(operands: usize) -> String {
    vec!["n"; operands].join("+")
}

fn kinds(passes: &[Pass]) -> Vec<PassKind> {
    passes.iter().map(Pass::kind).collect()
}

/// The forest of a text that the LR path reads once, with an enclave that is short beside it.
#[track_caller]
fn with_an_enclave<'a>(parser: &Parser, text: &'a str) -> Forest<'a> {
    let (forest, passes) = parser.parse_traced(text, ParseOptions::new());
    assert_eq!(kinds(&passes), [PassKind::Lr, PassKind::Enclaves], "{passes:?}");
    assert!(passes[1].span().len() < text.len() / 20, "{passes:?}");
    assert_eq!(passes[0].gave_up().unwrap().0.offset(), passes[1].span().start);
    forest.unwrap()
}

/// The count and the first trees. Where a method leaves ties in any order, their scores stand for them.
fn summary(parser: &Parser, forest: &Forest) -> (String, Vec<String>) {
    let trees = forest.trees().take(6).map(|tree| match parser.ranking_method() {
        RankingMethod::Ordered => tree.sexpr().to_string(),
        RankingMethod::Sum => tree.score().to_string(),
        _ => tree.root().descendants().filter(|node| node.is_token()).count().to_string(),
    });
    (forest.count().to_string(), trees.collect())
}

/// Holds the forest to the one that the general parser makes of the whole text.
#[track_caller]
fn expect_local(builder: &ParserBuilder, text: &str) {
    let parser = builder.clone().build().unwrap();
    let whole = builder.clone().route(Route::General).build().unwrap().parse(text).unwrap();
    assert!(summary(&parser, &with_an_enclave(&parser, text)) == summary(&parser, &whole));
}

#[rstest]
fn a_dense_stretch_is_read_on_its_own_wherever_it_lies(
    #[values(RankingMethod::None, RankingMethod::Ordered, RankingMethod::Rule, RankingMethod::Sum)]
    method: RankingMethod,
) {
    let builder = Parser::builder(&grammar(SUMS)).ranking_method(method);
    let (plain, dense) = ("[w, [n], w]; ".repeat(300), sum(60));
    let lists = "[w], ".repeat(1000);
    expect_local(&builder, &format!("{dense}; {plain}{plain}"));
    expect_local(&builder, &format!("{plain} n+n+n; {dense}; n+n+n; {plain}"));
    expect_local(&builder, &format!("{plain}{plain}{dense};"));
    expect_local(&builder, &format!("[{dense}, {lists} w];"));
    expect_local(&builder, &format!("[[{lists} w], [[{dense}]]];"));
}

#[test]
fn a_dense_stretch_adds_no_steps_to_the_text_around_it() {
    let parser = Parser::new(&grammar(SUMS)).unwrap();
    let steps = |text: &str| -> usize {
        let (forest, passes) =
            parser.to_builder().build().unwrap().parse_traced(text, ParseOptions::new());
        assert!(forest.is_ok());
        passes.iter().map(Pass::steps).sum()
    };
    let added = |lines: usize| {
        let plain = "[w, [n], w]; ".repeat(lines);
        steps(&format!("{plain}{}; {plain}", sum(200))) - steps(&format!("{plain}{plain}"))
    };
    let (short, long) = (added(5000), added(50_000));
    assert!(
        long < short + short / 10,
        "it added {short} steps to one text and {long} to the other"
    );
}

#[rstest]
#[case::cycle("Doc: ('w' | Z)+; Z: Z | Y | 'z'; Y: Z | 'z';", "w ", "z")]
#[case::nested_greed("Doc: ('w' | '(' G ')')+; G: (G 'z')*!;", "w ", "( z z z )")]
#[case::ties("%lexical off; Doc: ('w' | '(' E ')')+; E: E E | 'n' | /n/;", "w ", &format!("({})", "n".repeat(60)))]
#[case::in_an_operator(
    "Doc: Item+; Item: 'w' {5} | '(' E ')' {15}; E: E '+' E | 'n';",
    "w ",
    &format!("({})", sum(60)),
)]
#[case::indentation(
    "%indent N I D outside '(' ')'; Doc: L+; L: 'w' N | 'if' N I L+ D | E N; E: E '+' E | 'n' | '(' E ')';",
    "if\n  w\n  w\nw\n",
    &format!("if\n  if\n    w\n  ({} +\n{})\n  w\n", sum(40), sum(40)),
)]
#[case::antlr(
    "grammar G; doc: ('w' | '(' e ')')+ EOF; e: 'n' | 'n' e e | 'n' e; WS: ' ' -> skip;",
    "w ",
    &format!("({})", "n ".repeat(80)),
)]
fn other_kinds_of_enclave_cost_only_where_they_are(
    #[case] source: &str,
    #[case] unit: &str,
    #[case] twist: &str,
) {
    let half = unit.repeat(3000);
    let builder = Parser::builder(&grammar(source)).ranking_method(RankingMethod::Ordered);
    expect_local(&builder, &format!("{half}{twist}{half}"));
}

/// Without an enclave, the conflict would have the filter see every reading of the sum.
#[rstest]
fn a_conflict_beside_a_dense_stretch_needs_no_graph(
    #[values(RankingMethod::Ordered, RankingMethod::Rule, RankingMethod::Sum)]
    method: RankingMethod,
) {
    let source = "S: 'if' S {right} | 'if' S 'else' S | E ';'; E: E '+' E | 'n';";
    let builder = limited(source, |limits| limits.memory = 8 << 20).ranking_method(method);
    let text = format!("if if n; else {};", sum(400));
    let tree = builder.clone().build().unwrap().parse(&text).unwrap().first_tree();
    assert_eq!(tree.root().children().len(), 2, "the `else` belongs to the inner `if`");
    assert_eq!(limit(builder.route(Route::General).build().unwrap().parse(&text)), Limit::Memory);
}

#[test]
fn one_dynamic_filter_is_asked_about_all_the_enclaves_as_about_the_whole() {
    let source = "Doc: (Line ';')+; Line: 'w' | E; E: left=E '+' right=E {dynamic} | 'n';";
    let plain = "w; ".repeat(3000);
    let text = format!("{plain} n+n+n; w; n+n+n; n+n+n+n; {plain}");
    let calls = |route| {
        let all = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&all);
        let builder = Parser::builder(&grammar(source)).route(route).dynamic_filter(move || {
            let (log, mut seen) = (Arc::clone(&log), HashSet::new());
            move |reading, rivals| {
                let right = reading.get("right").unwrap();
                seen.insert(right.id());
                log.lock().unwrap().push((reading.span(), right.span(), rivals.len(), seen.len()));
                right.text() == "n"
            }
        });
        let parser = builder.build().unwrap();
        let forest = match route {
            Route::Usual => with_an_enclave(&parser, &text),
            _ => parser.parse(&text).unwrap(),
        };
        assert!(!forest.is_ambiguous());
        (forest.first_tree().sexpr().to_string(), all.lock().unwrap().clone())
    };
    assert!(calls(Route::Usual) == calls(Route::Graph));
}

#[test]
fn the_forest_of_an_enclave_lasts_as_any_other_and_keeps_to_the_limits() {
    let parser = limited(SUMS, |limits| limits.memory = 4 << 20).build().unwrap();
    let text = format!("{}{};", "w; ".repeat(5000), sum(150));
    let forest = with_an_enclave(&parser, &text);
    let first = forest.first_tree().sexpr().to_string();
    assert_eq!(forest.expand().unwrap_err().limit(), Limit::Memory);

    let mut arena = Arena::new();
    let lent = parser.parse_with(&text, ParseOptions::new().arena(&mut arena)).unwrap();
    assert_eq!(lent.first_tree().sexpr().to_string(), first);
    let owned = parser.parse_owned(text.as_str()).unwrap();
    assert_eq!(owned.first_tree().root().sexpr().to_string(), first);

    let broken = format!("{text} {} w w;", "w; ".repeat(5000));
    let (recovered, whole) = (parser.recover(&broken).unwrap(), forest.count());
    assert_eq!((recovered.errors().len(), recovered.forest().count()), (1, whole));
}

#[test]
fn trouble_at_the_end_of_a_list_of_tokens_is_handed_over_once() {
    let source = "Doc: ('w' | '(' Z)+; Z: A A | Z; A: 'a' 'a';";
    let parser = Parser::new(&grammar(source)).unwrap();
    let text = "w".repeat(8000) + "(aaaa";
    let terminal = |c| parser.grammar().find(&format!("'{c}'")).unwrap().id();
    let tokens = text.char_indices().map(|(at, c)| (Some(terminal(c)), at..at + 1, ()));
    let tree = parser.parse_tokens(&text, tokens).unwrap().0.first_tree();
    assert_eq!(
        tree.sexpr().to_string(),
        with_an_enclave(&parser, &text).first_tree().sexpr().to_string()
    );
}

#[test]
fn a_chain_that_nonassoc_forbids_is_refused_after_an_enclave_too() {
    let source = "%nonassoc '<' '>'; Doc: ('w' | '(' P ')')+; P: E '>';
                  E: E '<' E | E '>' E | Z | 'n'; Z: Y; Y: Z | 'z';";
    let builder = Parser::builder(&grammar(source));
    for (chain, is_valid) in [("z < n", true), ("z < n > n", false)] {
        let text = format!("{} ( {chain} > )", "w ".repeat(3000));
        for route in [Route::Usual, Route::Enclaves, Route::General] {
            let parser = builder.clone().route(route).build().unwrap();
            let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
            assert_eq!(forest.is_ok(), is_valid, "{chain} by {route:?}");
            assert_eq!(
                kinds(&passes).contains(&PassKind::Enclaves),
                is_valid && route != Route::General
            );
        }
    }
}

#[test]
fn enclaves_of_random_grammars_make_the_forest_of_the_whole() {
    let tops = [
        "Doc: (Part | 'w')+; Part: '(' S ')';",
        "Doc: Doc Part | Part; Part: 'w' | S ';' | 'w' 'w';",
    ];
    let methods = [RankingMethod::None, RankingMethod::Ordered, RankingMethod::Sum];
    let mut local = 0;
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let (priorities, greed) = (rng.bool(), rng.bool());
        let features =
            Features { ranks: true, repetition: true, priorities, greed, ..Features::default() };
        let rules = random::grammar(&mut rng, features);
        let (source, inner) = (format!("{}\n{rules}", tops[seed as usize % 2]), grammar(&rules));
        let mut part = |_| {
            let sentence = random::sentence(&mut rng, &inner, 14).unwrap_or_default();
            if seed % 2 == 0 { format!("( {sentence} ) w") } else { format!("{sentence} ; w w") }
        };
        // Wide blanks make the enclaves short beside the text.
        let text = (0..6).map(&mut part).collect::<Vec<_>>().join(&" ".repeat(3000));
        let builder = Parser::builder(&grammar(&source)).ranking_method(methods[rng.usize(..3)]);
        let general = builder.clone().route(Route::General).build().unwrap();
        let Ok(whole) = general.parse(&text) else { continue };
        for route in [Route::Usual, Route::Enclaves] {
            let parser = builder.clone().route(route).build().unwrap();
            let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
            let is_same = summary(&parser, &forest.unwrap()) == summary(&general, &whole);
            assert!(is_same, "by {route:?} on {:?}\n{source}", text.replace("  ", ""));
            local += usize::from(kinds(&passes).contains(&PassKind::Enclaves));
        }
    }
    assert!(local > 20, "only {local} parses had enclaves");
}
