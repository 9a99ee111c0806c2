//! Scores, their order, totals, posteriors and samples, against brute force and closed forms.

use std::collections::HashMap;

use bocage::{
    Actions, EvalError, Forest, Grammar, Limit, Limits, ParseError, Parser, ParserBuilder,
    RankingMethod, Route, SetupError, WeightError,
};
use bocage_tests::{
    grammar, invariants,
    random::{self, Features, Rng},
    reference, seeds, sorted,
};
use rstest::rstest;

/// A parser for each way in which a forest can be stored. The grammar must have the word `b`.
fn stores(builder: &ParserBuilder) -> [(&'static str, Parser); 4] {
    [
        ("default", builder.clone()),
        ("the span chart", builder.clone().unknown_word("b")),
        ("the general parser", builder.clone().route(Route::Unstratified)),
        ("an unfolded graph", builder.clone().route(Route::Graph)),
    ]
    .map(|(name, builder)| (name, builder.build().unwrap()))
}

fn by_probability(grammar: &Grammar) -> ParserBuilder {
    Parser::builder(grammar).ranking_method(RankingMethod::Probability)
}

#[track_caller]
fn assert_close(got: f64, expected: f64, context: &str) {
    assert!((got - expected).abs() < 1e-6, "{got} is not {expected} {context}");
}

fn weighted_grammar(rng: &mut Rng, weights: &[&str]) -> String {
    let features = Features { repetition: rng.u8(..3) == 0, ..Features::default() };
    let plain = random::grammar(rng, features);
    let weigh = |line: &str| match line.strip_suffix(';') {
        Some(rule) => format!("{rule} {{weight: {}}};\n", random::pick(rng, weights)),
        None => format!("{line}\n"),
    };
    plain.lines().map(weigh).collect()
}

/// Runs `test` on sentences of random grammars, by every store, with a text for messages.
fn for_forests(count: u64, weights: &[&str], mut test: impl FnMut(&[Forest; 4], &[String; 4])) {
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let source = weighted_grammar(&mut rng, weights);
        let grammar = grammar(&source);
        let stores = stores(&by_probability(&grammar));
        for most in [2, 5] {
            let input = random::sentence(&mut rng, &grammar, most);
            if let Some(input) = input.filter(|input| stores[2].1.parse(input).is_ok()) {
                test(
                    &stores.each_ref().map(|(_, parser)| parser.parse(&input).unwrap()),
                    &stores.each_ref().map(|(name, _)| format!("in {name} of {input:?}\n{source}")),
                );
            }
        }
    }
}

#[test]
fn trees_come_in_the_order_of_their_weights() {
    let (mut ambiguous, mut cyclic) = (0, 0);
    for_forests(500, &["0.1", "0.25", "0.5", "0.7", "1", "3"], |forests, contexts| {
        let grammar = forests[0].grammar();
        let Some(all) = reference::all_trees(grammar, forests[0].input()) else { return };
        ambiguous += usize::from(all.len() > 1);
        cyclic += usize::from(all.len() > 1 && reference::is_cyclic(grammar));
        let in_order = |mut trees: Vec<(String, f64)>| {
            trees.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            trees
        };
        let entries = all.iter().map(|it| (it.sexpr(grammar), reference::log_weight(grammar, it)));
        let expected = in_order(entries.collect());
        for (forest, context) in forests.iter().zip(contexts) {
            let got: Vec<_> =
                forest.trees().map(|it| (it.sexpr().to_string(), it.score())).collect();
            assert!(got.is_sorted_by(|a, b| a.1 >= b.1), "{got:?} {context}");
            assert_eq!(got.len(), expected.len(), "{context}");
            for (got, expected) in in_order(got).iter().zip(&expected) {
                assert_eq!(got.0, expected.0, "{context}");
                assert_close(got.1, expected.1, context);
            }
            invariants::check(forest);
        }
    });
    assert!(ambiguous > 200 && cyclic > 50, "{ambiguous} ambiguous, {cyclic} cyclic");
}

#[test]
fn totals_and_posteriors_sum_all_derivations() {
    let (mut cyclic, mut diverging) = (0, 0);
    for_forests(250, &["0.05", "0.1", "0.2", "0.3", "0.45", "1.7"], |forests, contexts| {
        let grammar = forests[0].grammar();
        let words: Vec<&str> = forests[0].input().split_whitespace().collect();
        let Some(total) = reference::total(grammar, &words, None) else {
            diverging += usize::from(forests.iter().all(|forest| forest.total().is_err()));
            return;
        };
        // A cycle that this input does not use may still diverge.
        if forests[0].total().is_err() {
            return assert!(reference::is_cyclic(grammar), "{}", contexts[0]);
        }
        for (forest, context) in forests.iter().zip(contexts) {
            assert_close(forest.total().unwrap(), total.ln(), context);
        }
        cyclic += usize::from(reference::is_cyclic(grammar));
        if words.len() > 3 {
            return;
        }
        // An unfolded graph knows only the symbols that are left when loops are cut out.
        let stores = if reference::is_cyclic(grammar) { 3 } else { 4 };
        let posteriors = forests.each_ref().map(|forest| forest.posteriors().unwrap());
        for symbol in grammar.symbols() {
            for (from, to) in
                (0..words.len()).flat_map(|a| (a + 1..=words.len()).map(move |b| (a, b)))
            {
                let without = reference::total(grammar, &words, Some((symbol.id(), from, to)));
                for (posteriors, context) in posteriors.iter().zip(contexts).take(stores) {
                    let got = posteriors.get(symbol.id(), 2 * from..2 * to - 1);
                    let context = format!("for {} at {from}..{to} {context}", symbol.name());
                    assert_close(got, 1.0 - without.unwrap() / total, &context);
                }
            }
        }
        for (forest, posteriors) in forests.iter().zip(posteriors) {
            assert!(forest.nodes().all(|node| posteriors.of(node) > Some(0.0)));
        }
    });
    assert!(cyclic > 50 && diverging > 5, "{cyclic} cyclic, {diverging} diverging");
}

/// A grammar in which most symbols derive each other, with few differences of rank.
fn tangle(rng: &mut Rng) -> String {
    let mut source = "S: A | A B; N: EMPTY | 'b';\n".to_owned();
    for name in ["A", "B", "C", "D"].repeat(4) {
        let mut symbol =
            || random::pick(rng, &["A", "B", "C", "D", "A", "B", "C", "D", "N", "'b'"]);
        let (first, second) = (symbol(), symbol());
        let body = random::pick(rng, &["1", "1", "1", "1 N", "N 1", "1 2", "1?"]);
        let braces = random::pick(rng, &["", "", "", "", "{rank: -1}", "{null_ranking: 'high'}"]);
        source += &format!("{name}: {} {braces};\n", body.replace('1', first).replace('2', second));
    }
    source
}

/// Unfolding for the first few trees must give what unfolding everything does.
#[rstest]
fn cycles_give_the_same_trees_however_far_they_are_unfolded(
    #[values(RankingMethod::Rule, RankingMethod::HighRuleOnly)] method: RankingMethod,
    #[values(false, true)] marpa_ties: bool,
) {
    let mut long = 0;
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { ranks: true, repetition: seed % 3 == 0, ..Features::default() };
        let source = match seed % 2 {
            0 => random::grammar(&mut rng, features),
            _ => tangle(&mut rng),
        };
        let grammar = grammar(&source);
        let input = random::sentence(&mut rng, &grammar, 1 + seed as usize % 3);
        let Some(input) = input.filter(|_| reference::is_cyclic(&grammar)) else { continue };
        let builder = Parser::builder(&grammar).ranking_method(method).marpa_ties(marpa_ties);
        let [_, _, lazy, whole] = stores(&builder);
        let [Ok(lazy), Ok(whole)] = [lazy, whole].map(|(_, parser)| parser.parse(&input)) else {
            continue;
        };
        assert_eq!(lazy.count(), whole.count(), "{input:?}\n{source}");
        assert_eq!(lazy.is_ambiguous(), whole.is_ambiguous(), "{input:?}\n{source}");
        if lazy.count() > 300 {
            continue;
        }
        long += usize::from(lazy.count() > 4);
        let [mut lazy, mut whole] =
            [lazy, whole].map(|it| it.trees().map(|tree| format!("{tree:?}")).collect::<Vec<_>>());
        if method == RankingMethod::HighRuleOnly {
            lazy.sort();
            whole.sort();
        }
        assert_eq!(lazy, whole, "{input:?}\n{source}");
    }
    assert!(long > 30, "only {long} forests had to be unfolded three times");
}

/// Operators among the rules of a cycle, of which one symbol or several are used from outside.
/// Under `ordered` the trees come from rules that have no cycles.
#[rstest]
fn untying_a_cycle_keeps_the_derivations_that_go_round_it(
    #[values(Route::Usual, Route::General)] route: Route,
) {
    let mut cyclic = 0;
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let source = weighted_grammar(&mut rng, &["0.1", "0.2", "0.05"]);
        let grammar = grammar(&source);
        let input = random::sentence(&mut rng, &grammar, 5).unwrap_or_default();
        let shares = |builder: ParserBuilder| {
            let forest = builder.build().unwrap().parse(&input).ok()?;
            let mut all = vec![forest.total().ok()?];
            all.extend(forest.expected_counts().ok()?.iter().map(|(_, count)| count));
            let posteriors = forest.posteriors().ok()?;
            all.extend(grammar.symbols().iter().map(|it| posteriors.get(it.id(), 0..input.len())));
            Some(all)
        };
        let Some(folded) = shares(by_probability(&grammar).route(Route::Unstratified)) else {
            continue;
        };
        let untied = Parser::builder(&grammar).ranking_method(RankingMethod::Ordered).route(route);
        let context = format!("on {input:?}\n{source}");
        let untied = shares(untied).expect(&context);
        untied
            .iter()
            .zip(folded)
            .for_each(|(&got, expected)| assert_close(got, expected, &context));
        cyclic += usize::from(reference::is_cyclic(&grammar));
    }
    assert!(cyclic > 30, "only {cyclic} grammars had cycles");
}

#[test]
fn priorities_keep_the_same_trees_of_a_cycle_that_stays_folded() {
    let (mut folded, mut pruned) = (0, 0);
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let mut source = "S: A; A: B | 'b'; B: C | 'b'; C: A;\n".to_owned();
        for _ in 0..rng.usize(3..7) {
            let name = random::pick(&mut rng, &["S", "A", "B", "C"]);
            let bodies =
                ["A '+' A", "A '*' A", "S '+' S", "'-' A", "A A", "A '+' B", "'b'", "A", "B"];
            let body = random::pick(&mut rng, &bodies);
            let braces = ["", "{left}", "{right}", "{left, 5}", "{15}"];
            let choices = if body.len() == 1 && rng.u8(..4) > 0 { 1 } else { braces.len() };
            source += &format!("{name}: {body} {};\n", random::pick(&mut rng, &braces[..choices]));
        }
        let grammar = grammar(&source);
        let Some(input) = random::sentence(&mut rng, &grammar, 5) else { continue };
        let builder = Parser::builder(&grammar).prefer_shifts(seed % 4 == 0);
        let [lazy, _, _, whole] = stores(&builder).map(|(_, parser)| parser.parse(&input).unwrap());
        assert_eq!(lazy.count(), whole.count(), "{input:?}\n{source}");
        if lazy.count() < 500 {
            let [lazy, whole] = [&lazy, &whole].map(|it| sorted(bocage_tests::sexprs(it)));
            assert_eq!(lazy, whole, "{input:?}\n{source}");
        }
        let mut limits = Limits::default();
        limits.cycle_work = 0;
        if builder.clone().limits(limits).build().unwrap().parse(&input).is_ok() {
            folded += 1;
            let all = builder.no_filters().build().unwrap().parse(&input).unwrap().count();
            pruned += usize::from(all > lazy.count());
        }
    }
    assert!(folded > 200 && pruned > 50, "{folded} stayed folded, {pruned} of them pruned");
}

#[test]
fn operators_beside_a_long_cycle_do_not_unfold_it() {
    let source = format!("E: E '+' E {{left}} | S;\n{}", knot(18, "{rank: -1}"));
    let builder = Parser::builder(&grammar(&source)).ranking_method(RankingMethod::Sum);
    let tree = builder.build().unwrap().parse("b + b + b").unwrap().first_tree();
    let b = r#"(E (S [(X0 "b")]))"#;
    assert_eq!(tree.sexpr().to_string(), format!(r#"(E (E {b} "+" {b}) "+" {b})"#));
}

/// Each of `size` symbols derives every other, and `b`.
fn knot(size: usize, braces: &str) -> String {
    let rule = |own: usize| {
        let others = (0..size).filter(|&other| other != own);
        let others: String = others.map(|other| format!("X{other} {braces} | ")).collect();
        format!("X{own}: {others} 'b';\n")
    };
    "S: X0+;\n".to_owned() + &(0..size).map(rule).collect::<String>()
}

#[rstest]
fn only_counting_reaches_the_cycle_limit(
    #[values("none", "rule", "high_rule_only", "sum", "probability")] method: RankingMethod,
    #[values("{rank: 0}", "{rank: 1, weight: 2}")] braces: &str,
    #[values(false, true)] marpa_ties: bool,
) {
    let mut limits = Limits::default();
    limits.cycle_work = 1000;
    let builder = Parser::builder(&grammar(&knot(16, braces))).ranking_method(method);
    for (name, parser) in &stores(&builder.marpa_ties(marpa_ties).limits(limits))[1..3] {
        let forest = parser.parse("b b b").unwrap();
        let mut trees: Vec<String> = forest.trees().take(6).map(|it| format!("{it:?}")).collect();
        trees.sort();
        trees.dedup();
        assert!(forest.is_ambiguous() && trees.len() == 6, "{name}");
        assert_eq!(forest.try_count().unwrap_err().limit(), Limit::CycleWork, "{name}");
        assert_eq!(forest.expand().unwrap_err().limit(), Limit::CycleWork, "{name}");
    }
}

#[test]
fn best_first_on_the_chart_keeps_to_the_cycle_limit() {
    let grammar = grammar(&knot(16, "").replace("X0+", "X0"));
    let actions = Actions::<(i32, ())>::builder().on_other_rules(|_| (0, ())).build(&grammar);
    let mut limits = Limits::default();
    limits.cycle_work = 1000;
    let parser = Parser::builder(&grammar).unknown_word("b").limits(limits).build().unwrap();
    let (actions, forest) = (actions.unwrap(), parser.parse("b").unwrap());
    let first = actions.best_first(&forest).join_children(|a, b| a + b).next();
    assert!(matches!(first, Some(Err(EvalError::Limit(it))) if it.limit() == Limit::CycleWork));
}

#[test]
fn the_dynamic_filter_unfolds_a_cycle_only_if_it_has_something_to_ask() {
    let source = format!("T: S | S '!' {{dynamic}};\n{}", knot(16, ""));
    let mut limits = Limits::default();
    limits.cycle_work = 1000;
    let builder = Parser::builder(&grammar(&source)).dynamic_filter(|| |_, _| true);
    let parser = builder.limits(limits).build().unwrap();
    assert_eq!(parser.parse("b b").unwrap().first_tree().root().text(), "b b");
    let error = parser.parse("b b !").unwrap_err();
    assert!(matches!(error, ParseError::Limit(error) if error.limit() == Limit::CycleWork));
}

#[test]
fn a_gainful_cycle_is_followed_as_far_as_a_tree_can() {
    let builder = Parser::builder(&grammar(&knot(18, "{rank: 1}")));
    for (name, parser) in &stores(&builder.ranking_method(RankingMethod::Sum))[1..3] {
        assert_eq!(parser.parse("b").unwrap().first_tree().score(), 17.0, "{name}");
    }
}

#[test]
fn a_small_cycle_costs_no_more_work_in_a_long_input() {
    let mut limits = Limits::default();
    limits.cycle_work = 200;
    let parser = Parser::builder(&grammar(&knot(3, ""))).limits(limits).build().unwrap();
    let text = "b ".repeat(500);
    let count = parser.parse(&text).unwrap().try_count().unwrap();
    assert_eq!(count.to_string().len(), (500.0 * 5_f64.log10()) as usize + 1);
}

#[test]
fn the_chart_counts_numbers_of_any_length() {
    let grammar = grammar("S: S S | S 'b' S | A | 'b'; A: S | 'b' | EMPTY;");
    let text = "b ".repeat(30);
    let counts = stores(&Parser::builder(&grammar)).map(|it| it.1.parse(&text).unwrap().count());
    assert!(counts[0].to_u64().is_none() && counts.iter().all(|count| *count == counts[0]));
}

#[test]
fn long_inputs_do_not_underflow() {
    let grammar = grammar("S: S S {weight: 1e-200} | 'b' {weight: 1e-300};");
    let text = "b ".repeat(20);
    let each = -(19.0 * 200.0 + 20.0 * 300.0) * 10_f64.ln();
    for (name, parser) in stores(&by_probability(&grammar)) {
        let forest = parser.parse(&text).unwrap();
        assert_close(forest.first_tree().score(), each, name);
        assert_close(forest.total().unwrap(), each + 1_767_263_190_f64.ln(), name);
        assert_close(forest.posteriors().unwrap().of(forest.root()).unwrap(), 1.0, name);
    }
}

#[rstest]
#[case::a_loop("S: S {weight: 0.5} | 'b';", 2.0)]
#[case::a_loop_near_1("S: S {weight: 0.999999} | 'b' {weight: 0.000001};", 1.0)]
#[case::nulls_on_the_brink("S: N 'b'; N: N N {weight: 0.5} | EMPTY {weight: 0.5};", 1.0)]
#[case::an_unused_loop("S: 'b' {weight: 0.5}; A: A | EMPTY | 'b';", 0.5)]
#[case::an_item_is_not_nulled("S: N* 'b'; N: 'a' | EMPTY;", 1.0)]
fn totals_have_their_closed_forms(#[case] source: &str, #[case] total: f64) {
    for (name, parser) in stores(&by_probability(&grammar(source))) {
        assert_close(parser.parse("b").unwrap().total().unwrap(), total.ln(), name);
    }
}

#[test]
fn a_total_leaves_out_what_priorities_drop() {
    let source = "E: E '+' E {left, weight: 0.5} | N; N: N {weight: 0.5} | 'n' {weight: 0.25};";
    let forest = Parser::new(&grammar(source)).unwrap().parse("n + n + n").unwrap();
    assert_close(forest.total().unwrap(), 0.5_f64.powi(5).ln(), "");
}

#[rstest]
#[case("S: A | 'b'; A: S;", &["S", "A"])]
#[case("S: A | 'b'; A: A {weight: 0.6} | B {weight: 0.6} | 'a'; B: A;", &["A", "B"])]
#[case("S: N 'b'; N: N N {weight: 0.51} | EMPTY {weight: 0.5};", &["N"])]
#[case("S: S S {weight: 0.5} | EMPTY {weight: 0.5} | 'b';", &["S"])]
fn cycles_that_diverge_are_named(#[case] source: &str, #[case] names: &[&str]) {
    for (_, parser) in stores(&by_probability(&grammar(source))) {
        let forest = parser.parse("b").unwrap();
        assert!(forest.first_tree().score().is_finite());
        let error = forest.total().unwrap_err();
        assert!(
            matches!(&error, WeightError::Diverges { symbols, .. } if symbols == names),
            "{error}"
        );
    }
}

#[test]
fn a_weight_that_is_only_data_gives_no_probabilities() {
    let grammar = grammar("S: 'a' {weight: 'heavy'};");
    assert!(matches!(by_probability(&grammar).build(), Err(SetupError::Conflict(_))));
    let forest = Parser::new(&grammar).unwrap().parse("a").unwrap();
    assert!(matches!(forest.total(), Err(WeightError::Invalid(_))));
}

#[test]
fn samples_follow_the_weights() {
    // The loop through A scales both trees alike, and the loop at A only the one that has an A.
    let source = "S: A {weight: 0.3} | 'b' {weight: 0.2} | 'b' N {weight: 0.4};
        A: S {weight: 0.4} | A {weight: 0.5} | 'b' {weight: 0.5};
        N: EMPTY {weight: 0.25} | N {weight: 0.8};";
    let expected = [(r#"(S (A "b"))"#, 0.3), (r#"(S "b")"#, 0.2), (r#"(S "b" (N))"#, 0.5)];
    for (name, parser) in stores(&by_probability(&grammar(source))) {
        let forest = parser.parse("b").unwrap();
        let mut rng = Rng::with_seed(1);
        let mut shares: HashMap<String, f64> = HashMap::new();
        for _ in 0..4000 {
            let tree = forest.sample_by_weight(|| rng.u64(..)).unwrap();
            *shares.entry(tree.sexpr().to_string()).or_default() += 1.0 / 4000.0;
        }
        assert_eq!(shares.len(), 3, "{name}");
        for (tree, share) in expected {
            assert!((shares[tree] - share).abs() < 0.03, "{shares:?} in {name}");
        }
    }
}

#[test]
fn hidden_children_count_in_a_score() {
    let grammar = Grammar::from_slif("S ::= (A) 'b' rank => 1\nA ::= 'a' rank => 5").unwrap();
    let parser = Parser::builder(&grammar).ranking_method(RankingMethod::Sum).build().unwrap();
    assert_eq!(parser.parse("ab").unwrap().first_tree().score(), 6.0);
}

/// The chart is filled from the bottom up, and works out afterwards what was expected.
#[test]
fn the_chart_rejects_a_sentence_where_the_recognizer_does() {
    let mut rejected = 0;
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let source = weighted_grammar(&mut rng, &["1"]);
        let [_, chart, earley, _] = stores(&Parser::builder(&grammar(&source)));
        let words = if source.contains("'a'") { &["a ", "b "][..] } else { &["b "] };
        let input = random::text(&mut rng, words, 6);
        let [chart, earley] = [chart, earley].map(|(_, parser)| match parser.parse(&input) {
            Err(ParseError::Syntax(error)) => {
                let expected = sorted(error.expected().map(|symbol| symbol.id()).collect());
                Some((error.offset(), expected, error.could_end()))
            }
            _ => None,
        });
        rejected += usize::from(chart.is_some());
        assert_eq!(chart, earley, "{input:?}\n{source}");
    }
    assert!(rejected > 100, "only {rejected} were rejected");
}

#[rstest]
fn a_terminal_of_nltk_matches_one_whole_word(#[values(true, false)] by_chart: bool) {
    let grammar = Grammar::from_nltk("S -> W | W S\nW -> 'a' | 'ab' | 'b' | '.' | 'UNK'").unwrap();
    let builder =
        Parser::builder(&grammar).route(if by_chart { Route::Usual } else { Route::Graph });
    let sexprs =
        |builder: ParserBuilder, text| bocage_tests::trees(&builder.build().unwrap(), text);
    assert_eq!(sexprs(builder.clone(), "\u{A0}ab\u{3000}\n"), [r#"(S (W "ab"))"#]);
    for text in ["a.", "aa", "a c", "AB", ""] {
        assert!(sexprs(builder.clone(), text).is_empty(), "{text}");
    }
    assert_eq!(sexprs(builder.clone().ignore_case(true), "AB"), [r#"(S (W "AB"))"#]);
    let unknown = sexprs(builder.clone().unknown_word("UNK"), "a a. é");
    assert_eq!(unknown, [r#"(S (W "a") (S (W "a.") (S (W "é"))))"#]);
    let error = builder.unknown_word("unk").build().unwrap_err().to_string();
    assert!(error.contains("no word `unk`") && error.contains("`UNK`"), "{error}");
}
