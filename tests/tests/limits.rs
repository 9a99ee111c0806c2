//! Limits, and inputs large or deep enough to show a cost that is not linear.
//!
//! Memory stands in for time here: the recognizer's work is in proportion to what it stores.

use std::time::Instant;

use bocage::{Arena, CancelToken, Limit, ParseError, ParseOptions, Parser, Route, SetupError};
use bocage_tests::{grammar, limit, limited, parser};
use rstest::rstest;

const SUM: &str = "E: E '+' E | 'n';";
const OPERATORS: &str = "E: E '+' E {2, left} | E '*' E {3, left} | E '^' E {5, right} | '-' E {4}
    | E '?' E ':' E {1, right} | 'fn' E {0} | E '!' {6} | '(' E ')' | 'n';";
const CHAINED: &str =
    "E: Add | Mul | 'n'; Add: E Op E {1, left}; Mul: E E {2, left}; Op: '+' | '-';";

fn route(deterministic: bool) -> Route {
    if deterministic { Route::Usual } else { Route::General }
}

#[rstest]
#[case::left("L: L 'a' | 'a';", "", "a", "")]
#[case::right("L: 'a' L | 'a';", "", "a", "")]
#[case::right_to_empty("L: 'a' L | EMPTY;", "", "a", "")]
#[case::leo("S: L 'a' 'b'; L: 'a' L | 'a';", "", "a", "b")]
#[case::leo_chain("S: L 'a' 'b'; L: 'a' R N | 'a'; R: L; N: EMPTY;", "", "a", "b")]
#[case::leo_beside_a_cycle("S: L 'a' B; L: 'a' L | 'a'; B: B | 'b';", "", "a", "b")]
#[case::operators(OPERATORS, "n", "+n*-n^n!", "")]
#[case::right_operator(OPERATORS, "n", "^n", "")]
#[case::ternary(OPERATORS, "n", "?n:n", "")]
#[case::low_prefix(OPERATORS, "n", "*fn n+n", "")]
#[case::chain_rules_and_juxtaposition(CHAINED, "n", "+n n n-n", "")]
#[case::else_if("S: 'if' S {1} | 'if' S 'else' S {2} | 'x';", "", "if x else ", "x")]
#[case::ambiguous_tokens(
    "S: N+; N: I | F; terminals I: /\\d+/ {prefer}; F: /\\d+(\\.\\d+)?/;",
    "",
    "12 3.5 ",
    ""
)]
#[case::right_recursive_layout("S: 'a'; LAYOUT: C LAYOUT | EMPTY; C: '#';", "", "#", "a")]
fn memory_is_linear(
    #[case] source: &str,
    #[case] start: &str,
    #[case] middle: &str,
    #[case] end: &str,
) {
    let text = format!("{start}{}{end}", middle.repeat(20_000));
    for deterministic in [true, false] {
        let builder = limited(source, |limits| limits.memory = 2000 * text.len());
        let forest = builder.route(route(deterministic)).build().unwrap().parse(&text).unwrap();
        assert_eq!(forest.count(), 1);
        let tokens =
            forest.first_tree().root().descendants().filter(|node| node.is_token()).count();
        assert!(tokens >= 20_000 || source.contains("LAYOUT"));
    }
}

/// Only the deterministic path leaves nothing in the arena but at most a record for each node.
#[rstest]
#[case::operators(OPERATORS, "n+n*-n^n?n:fn n!")]
#[case::trailing_comma("L: '[' N+[C] C? ']'; terminals N: /\\d/; C: ',';", "[1, 2, 3,]")]
#[case::two_tokens_ahead("S: A 'x' 'y' | B 'x' 'z'; A: 'a'; B: 'a';", "a x z")]
#[case::name_that_starts_with_a_keyword(
    "S: 'if' N ':' | N '=' N; terminals N: /\\w+/;",
    "iffy = if"
)]
#[case::tokens_that_tie("S: A '!' | B '?'; terminals A: /\\w/; B: /./;", "a?")]
fn the_deterministic_path_takes(#[case] source: &str, #[case] input: &str) {
    let forest = parser(source).parse(input).unwrap();
    assert!(forest.size_in_bytes() < 16 * forest.first_tree().root().descendants().count());
}

#[test]
fn one_ambiguous_statement_does_not_take_the_others_through_the_priority_filter() {
    let source = "%left '+'; S: Stat*; Stat: E '!'?; E: E '+' E | E '(' E ')' | '(' E ')' | 'n';";
    let text = format!("{0} n (n) {0}", "n + n + n! ".repeat(5_000));
    let parser = limited(source, |limits| limits.memory = 500 * text.len()).build().unwrap();
    assert_eq!(parser.parse(&text).unwrap().count(), 2);
}

#[rstest]
#[case::declared("E: E '+' E {1, left} | E '*' E {2, left} | '-' E {3} | '(' E ')' | 'n';")]
#[case::levels("E: E '+' E | E '*' E | '-' E {prec: '*'} | '(' E ')' | 'n'; %left '+'; %left '*';")]
#[case::greed("E: ('n' | '+' | '-' | '*' | '(' | ')')+!;")]
fn filters_inside_dense_ambiguity_need_no_readings(#[case] operators: &str) {
    let source = format!("Doc: Block*; Block: Line+; Line: E ';'; {operators}");
    let text = "n + -n * (n + n) + n;".repeat(3_000);
    let parser = limited(&source, |limits| limits.memory = 500 * text.len()).build().unwrap();
    let forest = parser.parse(&text).unwrap();
    let lone = parser.parse("n + -n * (n + n) + n;").unwrap().first_tree();
    let lines = |tree: &bocage::Tree| -> Vec<String> {
        let lines = tree.root().descendants().filter(|node| node.name() == "Line");
        lines.map(|line| line.sexpr().to_string()).collect()
    };
    assert!(forest.is_ambiguous());
    assert_eq!(lines(&forest.first_tree()), vec![lines(&lone).remove(0); 3_000]);
}

#[test]
fn an_error_late_in_a_long_expression_is_found_in_linear_memory() {
    let text = format!("n{}+)", "+n*n".repeat(20_000));
    let parser = limited(OPERATORS, |limits| limits.memory = 2000 * text.len()).build().unwrap();
    assert!(
        matches!(parser.parse(&text), Err(ParseError::Syntax(error)) if error.offset() == text.len() - 1)
    );
}

#[rstest]
fn nothing_recurses_on_depth(#[values(true, false)] deterministic: bool) {
    let source = "P: '(' P ')' | 'n'; LAYOUT: '<' LAYOUT '>' | EMPTY;";
    let parser = Parser::builder(&grammar(source)).route(route(deterministic)).build().unwrap();
    let text = ["(", "<", ">", "n", ")"]
        .map(|part| part.repeat(if part == "n" { 1 } else { 50_000 }))
        .concat();
    let forest = parser.parse(&text).unwrap();
    let tree = forest.first_tree().clone();
    assert_eq!(tree.sexpr().to_string().matches("(P").count(), 50_001);
    assert_eq!(tree.to_string().lines().count(), 150_002);
    assert!(tree.to_string().lines().all(|line| line.len() < 300));
    assert_eq!(
        forest.fold(|_, parts: &[&usize]| 1 + parts.iter().map(|&&n| n).sum::<usize>(), |a, _| a),
        150_002
    );
}

#[rstest]
fn long_lists_are_flat(
    #[values(254, 255, 256, 70_000)] items: usize,
    #[values(true, false)] deterministic: bool,
) {
    let parser =
        Parser::builder(&grammar("S: 'a'* 'b';")).route(route(deterministic)).build().unwrap();
    let text = "a".repeat(items) + "b";
    let tree = parser.parse(&text).unwrap().first_tree();
    let starts = tree.root().child(0).unwrap().children().map(|item| item.span().start);
    assert!(starts.eq(0..items));
    assert_eq!(tree.root().child(1).unwrap().text(), "b");
}

#[test]
fn each_limit_is_an_error_that_names_it() {
    let explosive = vec!["n"; 2000].join("+");
    let small = limited(SUM, |limits| limits.memory = 1 << 20).build().unwrap();
    assert_eq!(
        small.parse(&explosive).unwrap_err().to_string(),
        "reached the limit on memory, 1048576 bytes (`Limits::memory` raises it)"
    );
    assert_eq!(small.parse("n+n+n").unwrap().count(), 2, "the parser is still usable");

    let flat = limited("S: 'a'*;", |limits| limits.memory = 1 << 16).build().unwrap();
    assert_eq!(limit(flat.parse(&"a".repeat(100_000))), Limit::Memory);
    let short = limited(SUM, |limits| limits.input_size = 4).build().unwrap();
    assert_eq!(limit(short.parse("n+n+n")), Limit::InputSize);

    let hungry =
        limited(r"S: T; terminals T: /(a*)*\1(?=b)|a/;", |limits| limits.backtracking = 1000);
    assert_eq!(limit(hungry.build().unwrap().parse(&"a".repeat(40))), Limit::Backtracking);

    for regex in [r"\w{1000}", r"(?=a)\w{1000}x\w{1000}"] {
        let huge =
            limited(&format!("S: T; terminals T: /{regex}/;"), |limits| limits.regex_size = 10_000)
                .build();
        assert!(
            matches!(huge, Err(SetupError::Limit { error, .. }) if error.limit() == Limit::RegexSize)
        );
    }

    let all = (0..24).map(|n| format!("A{n}")).collect::<Vec<_>>().join(" | ");
    let knot: String = (0..24).map(|n| format!("A{n}: {all} | 'a';")).collect();
    let forest = limited(&knot, |limits| limits.cycle_work = 100_000).build().unwrap().parse("a");
    assert_eq!(forest.unwrap().try_count().unwrap_err().limit(), Limit::CycleWork);
}

#[rstest]
#[case(SUM)]
#[case("E: E '+' E {left} | 'n';")]
fn a_parse_can_be_cancelled_or_given_a_deadline(#[case] source: &str) {
    let (parser, token) = (parser(source), CancelToken::new());
    assert!(parser.parse_with("n+n", ParseOptions::new().cancel(&token)).is_ok());
    token.cancel();
    assert_eq!(
        limit(parser.parse_with("n+n", ParseOptions::new().cancel(&token))),
        Limit::Cancelled
    );
    assert_eq!(
        limit(parser.parse_with("n+n", ParseOptions::new().deadline(Instant::now()))),
        Limit::Deadline
    );
}

#[test]
fn cancelling_stops_a_parse_that_is_under_way() {
    let token = CancelToken::new();
    let trigger = token.clone();
    let parser = Parser::builder(&grammar("S: T+; terminals T: ;"))
        .recognizer("T", move |_, at| {
            assert!(at < 50_000, "the parse went on long after it was cancelled");
            (at == 100).then(|| trigger.cancel());
            Some(1)
        })
        .build()
        .unwrap();
    assert_eq!(
        limit(parser.parse_with(&"a".repeat(100_000), ParseOptions::new().cancel(&token))),
        Limit::Cancelled
    );
}

#[test]
fn an_arena_is_reused_without_growing() {
    let (parser, mut arena) = (parser(SUM), Arena::new());
    let text = vec!["n"; 20].join("+");
    let mut capacities = Vec::new();
    for _ in 0..10 {
        assert_eq!(
            parser.parse_with(&text, ParseOptions::new().arena(&mut arena)).unwrap().count(),
            1_767_263_190
        );
        capacities.push(arena.capacity());
    }
    assert!(capacities[9] > 0 && capacities[9] == capacities[2], "{capacities:?}");
}

#[test]
fn an_arena_passes_from_grammar_to_grammar() {
    let (parsers, mut arena) = ([parser(SUM), parser("S: S S | 'n' | '+' | EMPTY;")], Arena::new());
    for (parser, count) in parsers.iter().zip([2, 14]).cycle().take(4) {
        assert_eq!(
            parser.parse_with("n+n+n", ParseOptions::new().arena(&mut arena)).unwrap().count(),
            count
        );
    }
}

#[test]
fn one_parser_serves_many_threads() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let parser = shared(parser(SUM));
    std::thread::scope(|scope| {
        for (text, count) in [("n", 1), ("n+n+n", 2), ("n+n+n+n", 5)] {
            let parser = &parser;
            scope.spawn(move || {
                for _ in 0..200 {
                    let forest = shared(parser.parse(text).unwrap());
                    assert_eq!(forest.count(), count);
                    assert_eq!(shared(forest.first_tree()).root().text(), text);
                    assert_eq!(shared(forest.trees()).count() as u64, count);
                }
            });
        }
    });
}
