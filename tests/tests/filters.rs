//! Filters and scanning options in the places that random grammars seldom reach.

use bocage::{Filter, Lexical, ParseError, Parser, ParserBuilder, RankingMethod, SetupError};
use bocage_tests::{grammar, parser, random::Rng, routes, seeds, sorted, trees};
use rstest::rstest;

/// The trees by every route, without quotes or names.
fn shapes(builder: &ParserBuilder, input: &str) -> Vec<String> {
    let bare = |tree: String| {
        tree.replace('"', "").replace("(E n)", "n").replace("(E ", "(").replace("(S ", "(")
    };
    let all = routes(builder)
        .into_iter()
        .map(|(_, parser)| sorted(trees(&parser, input).into_iter().map(bare).collect()));
    all.reduce(|a, b| if a == b { a } else { panic!("routes differ: {a:?} and {b:?}") }).unwrap()
}

#[rstest]
#[case::group_of_operators("%left '+' '-'; %left '*'; E: E ('+' | '-') E | E '*' E | 'n';", "n-n*n+n", &["((n [-] (n * n)) [+] n)"])]
#[case::level_halfway_down_a_chain("E: E Op E | 'n'; Op: A; A: B {3} | '+' {2}; B: '*' {1};", "n+n*n", &["(n (Op (A +)) (n (Op (A (B *))) n))"])]
#[case::optional_else("E: 'if' E ('else' E)? {right} | 'n';", "if if n else n", &["(if (if n [[else n]]) [])"])]
#[case::closing_only_where_it_parses("E: 'if' E {2} | 'if' E 'else' E {1} | 'n';", "if if if n else n else n", &["(if (if (if n) else n) else n)"])]
#[case::prec("%left '-'; %left '*'; %left U; E: E '-' E | E '*' E | '-' E {prec: 'U'} | 'n';", "-n*n", &["((- n) * n)"])]
#[case::nonassoc("%nonassoc '<'; %left '+'; E: E '<' E | E '+' E | 'n';", "n<n+n<n", &[])]
#[case::nonassoc_behind_a_group("%nonassoc '<'; E: E ('<' E) | 'n';", "n<n<n", &[])]
#[case::greed_over_items_of_two_lengths("S: X*! 'b'?; X: 'a' | 'a' 'b';", "a b", &["([(X a b)] [])"])]
#[case::greed_at_the_end_of_a_rule("S: A 'b'?; A: X?!; X: 'a' | 'a' 'b';", "a b", &["((A [(X a b)]) [])"])]
#[case::greed_that_starts_with_itself("S: S*! 'b' 'b';", "b b b b", &["([([] b b)] b b)"])]
#[case::greed_around_an_ambiguous_start("S: A 'a'?! 'a' {left} | S 'a'+!['b'] 'a'; A: 'a' {15} | S*! 'b' {5, left} | 'b' {left};", "b a a b a a", &["((A [((A b) [a] a)] b) [a] a)"])]
#[case::greed_leaves_other_rules_alone("S: 'a'*! 'a' | 'a' 'a';", "a a", &["([a] a)", "(a a)"])]
#[case::a_group_that_holds_itself("S: 'a' | EMPTY {right} | ('b' | S) S {nops};", "b a a", &["([([b] (a))] (a))", "([b] ([(a)] (a)))"])]
fn declarations_settle(#[case] source: &str, #[case] input: &str, #[case] expected: &[&str]) {
    assert_eq!(shapes(&Parser::builder(&grammar(source)), input), expected);
}

#[test]
fn a_reader_that_loses_still_beats_a_rule_that_yields() {
    let source = "S: 'b' | S S {right} | S+ (S) | 'a' S {left};";
    assert_eq!(
        shapes(&Parser::builder(&grammar(source)).prefer_shifts(true), "a b b"),
        ["((a (b)) (b))"]
    );
}

#[rstest]
#[case("n < n + n <= n", r#"expected '+' or the end of the input, found "<" ('<=' is %nonassoc, so it cannot follow another of its level)"#)]
#[case("n < n + < n", r#"expected 'n', found "<""#)]
fn a_chained_nonassoc_operator_is_named(#[case] input: &str, #[case] message: &str) {
    let parser = parser("%nonassoc '<' '<='; %left '+'; E: E '<' E | E '<=' E | E '+' E | 'n';");
    assert_eq!(format!("{:#}", parser.parse(input).unwrap_err()), message);
}

#[test]
fn a_leo_chain_joins_a_prefix_that_another_link_shares() {
    let source = "S: S B A | 'a'; A: EMPTY; B: S S | 'c';";
    assert_eq!(shapes(&Parser::builder(&grammar(source)), "a a a c a a").len(), 4);
}

#[test]
fn tokens_count_before_priorities() {
    let source = "S: A Word | B 'if'; A: 'x' {20}; B: 'x'; terminals Word: /\\w+/;";
    assert_eq!(shapes(&Parser::builder(&grammar(source)), "x if"), ["((B x) if)"]);
}

#[test]
fn null_variants_are_counted_and_ranked_without_being_listed() {
    let grammar = grammar(&format!("S: {}; A: 'a' | EMPTY;", "A ".repeat(30)));
    let parse = |method| {
        Parser::builder(&grammar)
            .ranking_method(method)
            .build()
            .unwrap()
            .parse("aaaaaaaaaaaaaaa")
            .unwrap()
    };
    assert_eq!(parse(RankingMethod::None).count(), 155_117_520);
    assert_eq!(parse(RankingMethod::HighRuleOnly).count(), 1);
    let pattern = |tree: bocage::Tree| {
        tree.root().children().map(|a| if a.is_nulled() { '.' } else { 'a' }).collect()
    };
    let first: Vec<String> = parse(RankingMethod::Rule).trees().take(2).map(pattern).collect();
    assert_eq!(first, ["aaaaaaaaaaaaaaa...............", "aaaaaaaaaaaaaa.a.............."]);
}

#[test]
fn the_dynamic_filter_is_called_from_the_left_with_the_rivals_that_stand() {
    let source = "S: X X; X: A {dynamic} | B {dynamic}; terminals A: /./ {dynamic}; B: /./;";
    let calls = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
    let log = calls.clone();
    let builder = Parser::builder(&grammar(source)).dynamic_filter(move || {
        let log = log.clone();
        move |reading, rivals| {
            let label =
                |reading: &bocage::Reading| format!("{}{:?}", reading.name(), reading.children());
            log.lock().unwrap().push(format!(
                "{} {:?}",
                label(reading),
                rivals.iter().map(label).collect::<Vec<_>>()
            ));
            !matches!((reading.name(), reading.text(), rivals.len()), ("A", "2", _) | ("X", "1", 1))
        }
    });
    assert_eq!(trees(&builder.build().unwrap(), "1 2"), [r#"(S (X B:"1") (X B:"2"))"#]);
    let expected = [
        r#"A[] ["B[]"]"#,
        r#"X[A@0..1] ["X[B@0..1]"]"#,
        "X[B@0..1] []",
        r#"A[] ["B[]"]"#,
        "X[B@2..3] []",
    ];
    assert_eq!(*calls.lock().unwrap(), expected);
}

#[test]
fn dropping_every_parse_is_an_error_that_says_where() {
    let builder = Parser::builder(&grammar("S: X+; X: W {dynamic}; terminals W: /\\w+/;"));
    let parser = builder.dynamic_filter(|| |reading, _| reading.text() != "bad").build().unwrap();
    let Err(ParseError::Dropped(error)) = parser.parse("good\n  bad good") else {
        panic!("it parsed")
    };
    assert_eq!((error.filter(), error.span()), (Filter::Dynamic, 7..10));
    assert_eq!(
        error.to_string(),
        "line 2, column 3: the dynamic filter dropped every reading of X, which leaves no parse"
    );
}

#[rstest]
#[case("a\nb c", (2, 3), Some("c"))]
#[case("a\r\nb\r\n\r\nword", (4, 1), Some("word"))]
#[case("a\rb\r é+", (3, 2), Some("é"))]
#[case("a b\n\n", (3, 1), None)]
#[case("a \u{1b}[2J", (1, 3), Some("\u{1b}"))]
fn a_syntax_error_has_its_line_and_column(
    #[case] input: &str,
    #[case] place: (usize, usize),
    #[case] found: Option<&str>,
) {
    let Err(ParseError::Syntax(error)) = parser("S: 'a' 'b' '.';").parse(input) else {
        panic!("it parsed")
    };
    assert_eq!(((error.line(), error.column()), error.found()), (place, found));
    assert!(!error.to_string().contains(char::is_control));
}

#[test]
fn case_and_skipped_characters_are_options() {
    let grammar = grammar("S: 'größe' W; terminals W: /[a-z]+/; KEYWORD: /\\w+/;");
    let builder = || Parser::builder(&grammar);
    assert_eq!(shapes(&builder().ignore_case(true), "GRÖßE Abc"), ["(GRÖßE W:Abc)"]);
    assert!(shapes(&builder().ignore_case(true), "GRÖßEAbc").is_empty());
    assert!(shapes(&builder(), "GRÖßE abc").is_empty());
    assert_eq!(shapes(&builder().skip_characters("-·"), "-größe·-a"), ["(größe W:a)"]);
    assert!(shapes(&builder().skip_characters(""), "größe a").is_empty());
}

#[test]
fn options_that_contradict_the_grammar_are_refused() {
    let refusal = |builder: ParserBuilder| builder.build().unwrap_err();
    let layout = Parser::builder(&grammar("Start: 'a'; LAYOUT: '#';"));
    assert!(matches!(refusal(layout.clone().skip_characters(" ")), SetupError::Conflict(_)));
    assert_eq!(
        refusal(layout.start("start")).to_string(),
        "the grammar has no rule `start` (did you mean `Start`?)"
    );
    assert!(matches!(
        refusal(Parser::builder(&grammar("S ::= 'a'")).lexical(Lexical::Off)),
        SetupError::Conflict(_)
    ));
}

/// Back-references send a regex to the backtracking engine, which thus checks the DFA's table.
#[test]
fn the_regex_table_agrees_with_backtracking() {
    use bocage_tests::random::{Rng, pick, text};
    for seed in bocage_tests::seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut piece = || {
            let atom = pick(rng, &["a", "b", "é", "[ab]", "[^a]", "(?:a|ab)", "(?:b|)", "."]);
            format!(
                "{}{atom}{}",
                pick(rng, &["", "", "", "", "\\b", "^", "$"]),
                pick(rng, &["", "", "*", "+", "?", "*?"])
            )
        };
        let regex = [piece(), piece(), piece()].concat();
        let parsers = ["", "()\\1"].map(|prefix| {
            let source =
                format!("S: (T | Other)*; terminals T: /{prefix}{regex}/ {{20}}; Other: /(?s:.)/;");
            Parser::builder(&grammar(&source)).skip_characters("").build().unwrap()
        });
        for _ in 0..8 {
            let input = text(rng, &["a", "a", "b", "é", " ", "\n"], 10);
            assert_eq!(
                trees(&parsers[0], &input),
                trees(&parsers[1], &input),
                "/{regex}/ on {input:?}"
            );
        }
    }
}

#[test]
fn a_regex_with_more_states_than_the_table_holds_still_matches() {
    let parser = parser("S: T+; terminals T: /[ab]*a[ab]{12}/;");
    let words =
        (0..1 << 12).map(|bits| format!("ba{bits:012b}").replace('0', "a").replace('1', "b"));
    let text = words.collect::<Vec<_>>().join(" ");
    assert_eq!(
        parser.parse(&text).unwrap().first_tree().root().child(0).unwrap().children().len(),
        1 << 12
    );
}

#[test]
fn a_dynamic_filter_with_nothing_to_filter_is_refused_on_request() {
    let builder = |source| Parser::builder(&grammar(source)).dynamic_filter(|| |_, _| true);
    assert!(builder("S: 'a';").build().is_ok());
    assert_eq!(
        builder("S: 'a';").require_dynamic(true).build().unwrap_err().to_string(),
        "a dynamic filter is set, but no rule or terminal is marked `{dynamic}`"
    );
    for source in ["S: 'a' {dynamic};", "S: A; terminals A: 'a' {dynamic};"] {
        assert!(builder(source).require_dynamic(true).build().is_ok(), "{source}");
    }
    assert!(Parser::builder(&grammar("S: 'a';")).require_dynamic(true).build().is_ok());
}

#[rstest]
#[case::operator_and_bracket(
    "E: E '<' E {4, left} | E '<' E '>' {6, right} | E '>' E {2, right} | 'n' | '@' Z; Z: Z | '@';",
    "n < n < n > n >",
    r#"(E (E "n") "<" (E (E "n") "<" (E (E "n") ">" (E "n")) ">"))"#
)]
#[case::stop_is_a_token(
    "Top: S S | S STOP; S: 'f' S {12} | 'f' {15};",
    "f f",
    r#"(Top (S "f" (S "f")) STOP:"")"#
)]
#[case::greed_in_one_alternative(
    "S: 'x' B C; B: 'a'*! | 'z'; C: 'a'*;",
    "x a a",
    r#"(S "x" (B ["a" "a"]) (C))"#
)]
#[case::prec_in_any_case(
    "%left 'at'i; %left '+'; E: E '+' E | '-' E {prec: 'at'i} | E 'at'i E | 'n';",
    "- n + n",
    r#"(E "-" (E (E "n") "+" (E "n")))"#
)]
fn every_route_keeps_the_one_tree(#[case] source: &str, #[case] input: &str, #[case] tree: &str) {
    for (route, parser) in bocage_tests::routes(&Parser::builder(&grammar(source))) {
        assert_eq!(bocage_tests::trees_by(route, &parser, input).0, [tree], "by {route}");
    }
}

#[test]
fn a_nonassoc_token_that_is_also_a_prefix_is_refused_by_every_route() {
    let builder = Parser::builder(&grammar("%nonassoc '-'; E: E '-' E | '-' E | 'n';"));
    for (route, parser) in routes(&builder) {
        assert!(parser.parse("- n - n").is_err(), "by {route}");
        assert!(parser.parse("n - - n").is_ok(), "by {route}");
    }
}

/// This is why priorities under a ranking method are outside the bound.
///
/// Each `v` is read as true or false, and stays on the stack. A clause has a sign for each variable, from
/// the last back. Closing a `Hit` beats reading past the clause, and leads to a parse just if the stack
/// makes all its signs false. So a `Sat` is left just if some stack passes every clause.
#[rstest]
fn the_best_tree_that_priorities_leave_tells_whether_a_formula_can_be_satisfied(
    #[values(RankingMethod::Ordered, RankingMethod::Rule, RankingMethod::Sum)]
    method: RankingMethod,
) {
    const VARIABLES: usize = 4;
    let source = "Top: Sat Rest* {rank: 1} | Unsat Rest*;
        Sat: True Sat NotPlus | False Sat NotMinus | Passed '!';
        Unsat: True Unsat NotPlus | False Unsat NotMinus | Passed Hit;
        True: 'v'; False: 'v'; NotPlus: '-' | '.'; NotMinus: '+' | '.';
        Hit: '[' {20}; Passed: Passed Clause | EMPTY; Clause: '[' ('+' | '-' | '.')+ ']';
        Rest: '[' | ']' | '!' | '+' | '-' | '.';";
    let parser = Parser::builder(&grammar(source)).ranking_method(method).build().unwrap();
    let mut outcomes = [0, 0];
    for seed in seeds(30) {
        let mut rng = Rng::with_seed(seed);
        let mut clause = |_| (0..VARIABLES).map(|_| rng.choice(['+', '-', '.']).unwrap()).collect();
        let clauses: Vec<String> = (0..10).map(&mut clause).collect();
        let holds = |values: u32, clause: &String| {
            let is_true = |(at, sign)| sign == if values >> at & 1 == 1 { '+' } else { '-' };
            clause.chars().enumerate().any(is_true)
        };
        let can_hold = (0..1 << VARIABLES).any(|values| clauses.iter().all(|it| holds(values, it)));
        let text =
            format!("{}[{}]!{}", "v".repeat(VARIABLES), clauses.join("]["), ".".repeat(VARIABLES));
        let tree = parser.parse(&text).unwrap().first_tree();
        assert_eq!(tree.root().children().next().unwrap().name() == "Sat", can_hold, "{text}");
        outcomes[usize::from(can_hold)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 3), "{outcomes:?}");
}
