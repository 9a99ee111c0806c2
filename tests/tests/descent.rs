//! The descent engine and the main engine check each other.

use bocage::{
    Lexical, Limit, Node, ParseError, ParseOptions, Parser, RankingMethod, Tree,
    grammar::analysis::Analysis,
    workbench::{Descent, StepKind},
};
use bocage_tests::{
    grammar, limited, parser,
    random::{self, Features, Rng},
    seeds,
};
use rstest::rstest;

fn descent(source: &str) -> Descent {
    Descent::new(&parser(source)).unwrap()
}

/// Every node with its rule and span.
fn identity(tree: &Tree) -> Vec<String> {
    let entry = |node: Node| format!("{node:?} {:?}", node.rule().map(|rule| rule.id()));
    tree.root().descendants().map(entry).collect()
}

#[rstest]
#[case::plain(Features::default(), &["a", "a", "b", "c"])]
#[case::repetition(Features { repetition: true, ..Features::default() }, &["a", "a", "b", "c "])]
#[case::tokens(Features { overlapping_tokens: true, ..Features::default() }, &["a", "a", "b", " "])]
fn both_engines_agree(#[case] features: Features, #[case] alphabet: &[&str]) {
    let mut compared = 0;
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let source = random::grammar(rng, features);
        let (parser, descent) = (parser(&source), descent(&source));
        let analysis = Analysis::new(parser.grammar());
        let is_clean =
            parser.grammar().rules().iter().all(|rule| analysis.is_productive(rule.id()));
        for round in 0..12 {
            let sentence = (round < 4).then(|| random::sentence(rng, parser.grammar(), 6));
            let text = sentence.flatten().unwrap_or_else(|| random::text(rng, alphabet, 5));
            let case = format!("{text:?} with\n{source}");
            match (parser.parse(&text), descent.parse(&text)) {
                (Ok(forest), Ok(_)) if forest.count() > 3000 => {}
                (Ok(forest), Ok(tree)) => {
                    let found = identity(&tree);
                    assert!(
                        forest.trees().any(|tree| identity(&tree) == found),
                        "{tree:?} for {case}"
                    );
                    compared += 1;
                }
                (Err(ours), Err(theirs)) if is_clean => {
                    assert_eq!(ours.to_string(), theirs.to_string(), "{case}");
                }
                (Err(ParseError::Syntax(_)), Err(ParseError::Syntax(_))) => {}
                outcomes => panic!("{outcomes:?} for {case}"),
            }
        }
    }
    assert!(compared > 1000, "only {compared} trees were compared");
}

#[rstest]
#[case::left("E: E '-' 'n' | 'n';", "n-n-n", r#"(E (E (E "n") "-" "n") "-" "n")"#)]
#[case::indirect("A: B 'a' | 'x'; B: A 'b';", "xba", r#"(A (B (A "x") "b") "a")"#)]
#[case::hidden("A: N A 'a' | 'x'; N: 'n'?;", "xa", r#"(A (N) (A "x") "a")"#)]
#[case::cyclic("A: A | B; B: A | 'x';", "x", r#"(A (B "x"))"#)]
#[case::in_order("S: B | A; A: 'x'; B: 'x';", "x", r#"(S (B "x"))"#)]
#[case::best_tokens("S: N N | N; terminals N: /a+/;", "aa", r#"(S N:"aa")"#)]
#[case::literal_over_regex("S: W | 'if'; terminals W: /\\w+/;", "if", r#"(S "if")"#)]
#[case::layout("S: 'a'+; LAYOUT: ('#' | ' ')*;", "a # a", r#"(S ["a" "a"])"#)]
fn trees_are_in_the_users_rules(#[case] source: &str, #[case] text: &str, #[case] tree: &str) {
    assert_eq!(descent(source).parse(text).unwrap().sexpr().to_string(), tree);
}

fn steps(source: &str, text: &str) -> Vec<StepKind> {
    let mut steps = Vec::new();
    _ = descent(source).trace(text, ParseOptions::new(), |step| steps.push(step.kind()));
    steps
}

#[test]
fn an_ll1_grammar_never_backtracks() {
    let steps = steps("V: '[' V*[','] ']' | Sign? 'n'; Sign: '-';", "[n, [], [-n, n]]");
    let is_guess = |step: &StepKind| {
        matches!(
            step,
            StepKind::Try(_)
                | StepKind::Backtrack(_)
                | StepKind::Fail(_)
                | StepKind::Reenter(_)
                | StepKind::Recall(_)
        )
    };
    assert!(steps.len() > 10 && !steps.iter().any(is_guess), "{steps:?}");
}

#[test]
fn it_goes_back_into_a_rule_that_has_matched() {
    let (source, text) = ("S: A 'b' 'c'; A: 'a' | 'a' 'b';", "a b b c");
    assert!(descent(source).parse(text).is_ok());
    assert!(steps(source, text).iter().any(|step| matches!(step, StepKind::Reenter(_))));
}

#[test]
fn backtracking_is_not_exponential() {
    let text = format!("{}n{}", "(".repeat(200), ") y".repeat(200));
    let count = steps("S: '(' S ')' 'x' | '(' S ')' 'y' | 'n';", &text).len();
    assert!(count < 20 * 200, "{count} steps");
    let count = steps("S: S S | S S S | 'a';", &format!("{}b", "a".repeat(40))).len();
    assert!(count < 40 * 40 * 40 * 4, "{count} steps");
}

#[rstest]
#[case("S: '(' S ')' | 'a';", "(", ")")]
#[case("S: 'a' | 'a' S;", "a", "")]
#[case("S: S 'a' | 'a';", "", "a")]
fn deep_input_needs_no_stack(#[case] source: &str, #[case] before: &str, #[case] after: &str) {
    let text = format!("{}a{}", before.repeat(50_000), after.repeat(50_000));
    assert_eq!(descent(source).parse(&text).unwrap().root().span(), 0..text.len());
}

#[test]
fn the_memory_limit_holds() {
    let parser = limited("S: 'a'+;", |limits| limits.memory = 100_000).build().unwrap();
    let error = Descent::new(&parser).unwrap().parse(&"a".repeat(10_000)).unwrap_err();
    assert!(matches!(error, ParseError::Limit(error) if error.limit() == Limit::Memory));
}

#[test]
fn what_it_cannot_honour_is_refused_by_name() {
    let plain = || Parser::builder(&grammar("E: E E | 'n';"));
    let declared = |source| Parser::builder(&grammar(source));
    for (builder, feature) in [
        (declared("E: E E {left} | 'n';"), "associativity"),
        (declared("E: E E {3} | 'n';"), "the priorities of rules"),
        (declared("E: 'n'*! 'n'*;"), "greedy repetition"),
        (plain().prefer_shifts(true), "a preference for shifts"),
        (plain().lexical(Lexical::Eager), "the lexical mode `eager`"),
        (plain().ranking_method(RankingMethod::Rule), "a ranking method"),
    ] {
        assert_eq!(Descent::new(&builder.build().unwrap()).unwrap_err().feature(), feature);
    }
    assert!(Descent::new(&declared("E: E E {left} | 'n';").no_filters().build().unwrap()).is_ok());
}
