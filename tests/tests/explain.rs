//! Explanations, and the search for an ambiguous input.

use bocage::{
    Filter, Grammar, Parser, RankingMethod,
    workbench::{AmbiguitySearch, Contest, Explainer, Explanation, Move, Side},
};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    seeds, sorted, trees,
};
use rstest::rstest;

fn explain(source: &str, text: &str) -> Explanation {
    Explainer::new(&parser(source)).explain(text).unwrap()
}

fn readings(contest: &Contest) -> [&str; 2] {
    contest.sides().each_ref().map(Side::bracketed)
}

/// Each case has two trees. For each reading: its brackets, and the edit that keeps it.
#[rstest]
#[case::associativity("E: E '-' E | 'n';", "n-n-n",
    [("[n-n]-n", "E '-' E {left}"), ("n-[n-n]", "E '-' E {right}")])]
#[case::priority("E: E '+' E {3} | E '*' E {3, note: '{,'} | 'n';", "n+n*n",
    [("[n+n]*n", "E '+' E {4}"), ("n+[n*n]", "E '*' E {4, note: '{,'}")])]
#[case::chain_rules("E: Add | Mul | 'n'; Add: E '+' E; Mul: E '*' E;", "n*n+n",
    [("[n*n]+n", "E '*' E {11}"), ("n*[n+n]", "E '+' E {11}")])]
#[case::dangling_else("S: 'if' S | 'if' S 'else' S | 'x';", "if if x else x",
    [("if [if x] else x", "'if' S {reduce}"), ("if [if x else x]", "'if' S {shift}")])]
#[case::optional_else("S: 'if' S ('else' S)? | 'x';", "if if x else x",
    [("if [if x] else x", "'if' S ('else' S)? {reduce}"), ("if [if x else x]", "'if' S ('else' S)?!")])]
#[case::same_text("S: A | B; A: 'x'; B: 'x';", "x",
    [("[A: x]", "'x' {11}"), ("[B: x]", "'x' {11}")])]
#[case::tokens("S: A | B; terminals A: /x/; B: /\\w/ {dynamic};", "x",
    [("[A: x]", "A: /x/ {prefer}"), ("[B: x]", "B: /\\w/ {dynamic, prefer}")])]
#[case::brackets_in_the_text("E: E '[]' | '-' E | 'n';", "-n[]",
    [("⟦-n⟧[]", "'-' E {11}"), ("-⟦n[]⟧", "E '[]' {11}")])]
fn each_suggestion_keeps_its_reading(
    #[case] source: &str,
    #[case] text: &str,
    #[case] expected: [(&str, &str); 2],
) {
    let explanation = explain(source, text);
    let [contest] = explanation.contests() else { panic!("{explanation}") };
    let mut left = Vec::new();
    for (side, expected) in contest.sides().iter().zip(expected) {
        let suggestion = side.suggestion().unwrap_or_else(|| panic!("{explanation}"));
        assert_eq!((side.bracketed(), suggestion.replacement()), expected);
        let after = explain(&suggestion.apply(), text);
        assert_eq!(*after.trees(), 1);
        assert_eq!(readings(&after.removals()[0].contests()[0])[0], side.bracketed());
        left.extend(trees(&parser(&suggestion.apply()), text));
    }
    assert_eq!(sorted(left), sorted(trees(&parser(source), text)));
}

const WITH: &str = "S: 'with' '(' Item+[','] ')' ':' | 'with' Item+[','] ':';
    Item: E ('as' 'n')?; E: 'n' | '(' Elem+[','] ')'; Elem: E;";

#[test]
fn readings_that_fork_deep_inside_are_named_by_their_alternatives() {
    let text = "with (n, n):";
    let explanation = explain(WITH, text);
    let [contest] = explanation.contests() else { panic!("{explanation}") };
    let alternatives = grammar(WITH).find("S").unwrap().rules().to_vec();
    let in_order = trees(&parser(&format!("%ranking ordered; {WITH}")), text);
    for (index, side) in contest.sides().iter().enumerate() {
        assert_eq!(side.step(), Move::Choose(alternatives[index]));
        let suggestion = side.suggestion().unwrap();
        assert!(suggestion.replacement().ends_with("':' {rank: 1}"), "{explanation}");
        assert_eq!(trees(&parser(&suggestion.apply()), text), in_order[index..=index]);
    }
    let report = explanation.to_string();
    for phrase in ["and `%ranking high_rule_only;`", "`%ranking ordered;` keeps both"] {
        assert!(report.contains(phrase), "{report}");
    }
}

/// Each input has two trees. The one that is said to come first is the one that its edit keeps.
#[test]
fn it_knows_which_reading_ordered_puts_first() {
    let mut checked = 0;
    for seed in seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let rules = random::grammar(rng, Features { repetition: true, ..Features::default() });
        let source = format!("%ranking ordered; {rules}");
        let original = parser(&source);
        let Some(text) = random::sentence(rng, original.grammar(), 4) else { continue };
        if !original.parse(&text).is_ok_and(|forest| forest.count() == 2) {
            continue;
        }
        let (all, explanation) = (trees(&original, &text), explain(&source, &text));
        let report = explanation.to_string();
        for (side, letter) in explanation.contests()[0].sides().iter().zip(['a', 'b']) {
            let Some(edit) = side.suggestion().filter(|_| report.contains("comes first")) else {
                continue;
            };
            let is_first = trees(&parser(&edit.apply()), &text) == all[..1];
            assert_eq!(
                report.contains(&format!("{letter}) comes first")),
                is_first,
                "{report}{source}"
            );
            checked += 1;
        }
    }
    assert!(checked > 30, "only {checked} were checked");
}

#[rstest]
#[case::before_layout("S: A S?; A: EMPTY; A: 'b' B A; B: 'a';", "b a b a")]
#[case::in_a_nulled_group("S: EMPTY; S: 'a' ('b' 'b' | S) S;", "a a b b")]
fn a_nulled_choice_that_comes_first_is_not_said_to_lose(#[case] rules: &str, #[case] text: &str) {
    let report = explain(&format!("%ranking ordered; {rules}"), text).to_string();
    let (a, _) = report.split_once("   b) ").unwrap();
    assert!(a.contains("closes") && !report.contains("b) comes first"), "{report}");
}

#[test]
fn a_counted_repetition_is_made_greedy_after_its_counts() {
    let explanation = explain("S: 'a'~1..2 'a'*;", "a a");
    let edits = explanation.contests()[0].sides().iter().filter_map(Side::suggestion);
    assert!(edits.map(|it| it.replacement()).any(|it| it == "'a'~1..2! 'a'*"), "{explanation}");
}

fn undeclared_operators(rng: &mut Rng) -> String {
    random::operator_grammar(rng).split(['{', '}']).step_by(2).collect()
}

#[rstest]
#[case::operators(undeclared_operators, 8)]
#[case::any(|rng: &mut Rng| random::grammar(rng, Features { repetition: true, ..Features::default() }), 4)]
fn suggestions_for_random_grammars_remove_trees(
    #[case] make: fn(&mut Rng) -> String,
    #[case] length: usize,
) {
    let mut applied = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let source = make(rng);
        let original = parser(&source);
        let Some(text) = random::sentence(rng, original.grammar(), length) else { continue };
        if !original.parse(&text).is_ok_and(|forest| forest.count() < 200) {
            continue;
        }
        let (all, explanation) = (trees(&original, &text), explain(&source, &text));
        assert_eq!(explanation.contests().is_empty(), all.len() == 1, "{text:?} with\n{source}");
        for contest in explanation.contests() {
            assert_ne!(
                contest.sides()[0].step(),
                contest.sides()[1].step(),
                "{explanation}{source}"
            );
            for suggestion in contest.sides().iter().filter_map(Side::suggestion) {
                let left = trees(&parser(&suggestion.apply()), &text);
                assert!((1..all.len()).contains(&left.len()), "{explanation}\n{source}");
                applied += 1;
            }
        }
    }
    assert!(applied > 40, "only {applied} suggestions were made");
}

#[test]
fn a_reading_that_holds_the_other_whole_is_a_contest() {
    let explanation = explain("S: S? | ('a' 'b' | S) S;", "a b a b");
    assert_eq!(*explanation.trees(), 2);
    let [contest] = explanation.contests() else { panic!("{explanation}") };
    assert_eq!(contest.span(), 0..3);
    assert_ne!(contest.sides()[0].step(), contest.sides()[1].step());
}

#[test]
fn places_are_grouped_by_their_rules() {
    let explanation = explain("S: E+[';']; E: E '+' E | E '*' E | 'n';", "n + n + n; n*n+n; n+n*n");
    let summary = |contest: &Contest| (contest.span(), contest.places());
    let found: Vec<_> = explanation.contests().iter().map(summary).collect();
    assert_eq!(found, [(11..16, 2), (0..9, 1)]);
}

#[test]
fn it_says_which_filter_removed_a_reading() {
    let source = "S: E ';' K ';' R; E: E '-' E {left} | 'n'; K: W | 'if';
        R: A {rank: 1} | B; A: 'r'; B: 'r'; terminals W: /\\w+/;";
    let builder = Parser::builder(&grammar(source)).ranking_method(RankingMethod::HighRuleOnly);
    let explanation = Explainer::new(&builder.build().unwrap()).explain("n-n-n; if; r").unwrap();
    let found = explanation.removals().iter().map(|r| (r.filter(), readings(&r.contests()[0])));
    let expected = [
        (Filter::Tokens, ["['if': if]", "[W: if]"]),
        (Filter::Priorities, ["[n-n]-n", "n-[n-n]"]),
        (Filter::Ranks, ["[A: r]", "[B: r]"]),
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

#[test]
fn a_huge_forest_gets_a_short_report() {
    let report = explain("E: E '+' E | 'n';", &vec!["n"; 100].join("+")).to_string();
    assert!(report.contains("about 2.2e56 trees") && report.lines().count() < 25, "{report}");
}

#[test]
fn control_characters_are_escaped() {
    let report = explain("S: A | B; terminals A: /\\S+/; B: /\\S+/;", "\u{1b}[2Jé").to_string();
    assert!(report.contains(r"\u{1b}[2Jé") && !report.contains('\u{1b}'), "{report}");
}

#[rstest]
#[case("S: 'if' S | 'if' S 'else' S | 'x';", Some("if if x else x"))]
#[case("S: 'if' S {shift} | 'if' S 'else' S | 'x';", None)]
#[case("S: Int | Hex; terminals Int: /\\d+/; Hex: /[a-f0-9]+/;", Some("1"))]
#[case("S: Q | (Q); terminals Q: /(['\"])(?!\\1).+\\1/;", Some("\"a\""))]
#[case("S: S S | 'a'; LAYOUT: EMPTY;", Some("aaa"))]
#[case("S: W | (W) | 'a' 'b'; terminals W: /[a-z]+/;", Some("c"))]
fn the_search_finds_a_shortest_input(#[case] source: &str, #[case] expected: Option<&str>) {
    let findings = AmbiguitySearch::new(&parser(source)).run().unwrap();
    assert_eq!(findings.input(), expected);
    assert_eq!(findings.clear_up_to() == Some(AmbiguitySearch::DEFAULT_LENGTH), expected.is_none());
}

#[test]
fn the_search_says_what_it_did_not_try() {
    let grammar: Grammar = "S: Custom | ('a' | 'b')+; terminals Custom: ;".parse().unwrap();
    let parser = Parser::builder(&grammar).recognizer("Custom", |_, _| None).build().unwrap();
    let findings = AmbiguitySearch::new(&parser).max_inputs(20).run().unwrap();
    assert_eq!((findings.clear_up_to(), findings.inputs()), (Some(3), 20));
    assert_eq!(findings.unsampled(), [grammar.find("Custom").unwrap().id()]);
}

#[test]
fn the_search_agrees_with_trying_every_text() {
    let mut texts = vec![String::new()];
    for index in 0..1 + 3 + 9 + 27 {
        texts.extend(["a", "b", "c"].map(|letter| format!("{}{letter}", texts[index])));
    }
    for seed in seeds(300) {
        let features = Features { repetition: true, priorities: true, ..Features::default() };
        let source = random::grammar(&mut Rng::with_seed(seed), features);
        let parser = parser(&source);
        let findings = AmbiguitySearch::new(&parser).max_length(4).run().unwrap();
        let first = texts.iter().find(|text| parser.parse(text).is_ok_and(|f| f.is_ambiguous()));
        let length = findings.input().map(|input| input.split_whitespace().count());
        assert_eq!(length, first.map(String::len), "{source}");
        // `Sep` and `'b'` give one text two sentences.
        if first.is_none() && !source.contains("[Sep]") {
            assert_eq!(findings.inputs(), texts.iter().filter(|t| parser.parse(t).is_ok()).count());
        }
    }
}
