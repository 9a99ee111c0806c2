//! Expected counts against brute force, and parsers with new weights.

use bocage::{
    ExpectedCounts, Forest, Grammar, Parser, RankingMethod, WeightError, grammar::RuleId,
};
use bocage_tests::{
    grammar,
    random::{self, Features, Rng},
    reference, seeds,
};
use rstest::rstest;

/// The count of a rule is the slope of the log of the total in the log of that rule's weight.
fn slope(grammar: &Grammar, rule: RuleId, log_total: impl Fn(&Grammar) -> f64) -> f64 {
    const STEP: f64 = 1e-5;
    let [below, above] = [-STEP, STEP].map(|step| {
        let factor = |other: RuleId| if other == rule { step.exp() } else { 1.0 };
        log_total(&grammar.with_weights(|it| it.weight() * factor(it.id())).unwrap())
    });
    (above - below) / (2.0 * STEP)
}

#[track_caller]
fn assert_counts(forest: &Forest, expected: &[f64], context: &str) {
    let counts = forest.expected_counts().unwrap();
    assert_eq!(counts.iter().len(), expected.len());
    for ((_, count), expected_count) in counts.iter().zip(expected) {
        let is_close = (count - expected_count).abs() < 1e-5 * expected_count.max(1.0);
        assert!(is_close, "{counts:?} are not {expected:?} for {:?} {context}", forest.input());
    }
}

#[test]
fn counts_are_those_of_brute_force() {
    let (mut cyclic, mut with_nulls) = (0, 0);
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { repetition: seed % 3 == 0, ..Features::default() };
        let source = random::grammar(&mut rng, features);
        let grammar = grammar(&source).with_weights(|_| 0.05 + 0.3 * rng.f64()).unwrap();
        let Some(input) = random::sentence(&mut rng, &grammar, 1 + seed as usize % 4) else {
            continue;
        };
        let words: Vec<&str> = input.split_whitespace().collect();
        let builder = Parser::builder(&grammar);
        // Words go to the span chart, and the last two need a graph.
        let builders = [
            builder.clone(),
            builder.clone().unknown_word("b"),
            builder.clone().ranking_method(RankingMethod::Rule),
            builder.dynamic_filter(|| |_, _| true),
        ];
        let parsers = builders.map(|builder| builder.build().unwrap());
        if words.len() > 5
            || parsers[0].check_weights().is_err()
            || parsers[0].parse(&input).is_err()
        {
            continue;
        }
        let log_total = |grammar: &Grammar| reference::total(grammar, &words, None).unwrap().ln();
        let expected: Vec<f64> =
            grammar.rules().iter().map(|rule| slope(&grammar, rule.id(), log_total)).collect();
        for (index, parser) in parsers.iter().enumerate() {
            let context = format!("by parser {index}, seed {seed}\n{source}");
            assert_counts(&parser.parse(&input).unwrap(), &expected, &context);
        }
        cyclic += usize::from(reference::is_cyclic(&grammar));
        let mut used = grammar.rules().iter().zip(&expected).filter(|(_, count)| **count > 0.01);
        with_nulls += usize::from(used.any(|(rule, _)| rule.slots().is_empty()));
    }
    assert!(cyclic > 30 && with_nulls > 30, "{cyclic} cyclic, {with_nulls} with nulls");
}

/// Brute force has no filters, so here the slopes are those of the forest's own total.
#[rstest]
#[case("E: E '+' E {left} | N; N: N | M | 'n'; M: N O | E | 'n'; O: 'o' | EMPTY;", "n + n o + n")]
#[case("E: E '+' E {left} | A? 'x' | A; A: B {15} | 'n'; B: (A | 'n') | B;", "n + x + n x")]
fn counts_follow_the_filters_round_cycles(#[case] source: &str, #[case] input: &str) {
    let grammar =
        grammar(source).with_weights(|rule| 0.1 + 0.02 * rule.id().index() as f64).unwrap();
    let parse = |grammar: &Grammar| Parser::new(grammar).unwrap().parse(input).unwrap();
    let log_total = |grammar: &Grammar| parse(grammar).total().unwrap();
    let expected: Vec<f64> =
        grammar.rules().iter().map(|rule| slope(&grammar, rule.id(), log_total)).collect();
    assert_counts(&parse(&grammar), &expected, source);
}

#[test]
fn counts_add_up_and_an_unused_rule_has_none() {
    let grammar = grammar("S: N S N | 'b'; N: 'a' | EMPTY {weight: 0.1};");
    let parser = Parser::new(&grammar).unwrap();
    let mut counts = ExpectedCounts::new(&grammar);
    counts += &parser.parse("a b").unwrap().expected_counts().unwrap();
    counts += &parser.parse("b").unwrap().expected_counts().unwrap();
    assert!((counts.get(grammar.rules()[1].id()) - 2.0).abs() < 1e-9);

    let grammar = self::grammar("S: S S | N 'b'; N: 'a' | EMPTY;");
    let forest = Parser::new(&grammar).unwrap().parse("a b a b a b a b a b").unwrap();
    assert_eq!(forest.expected_counts().unwrap().get(grammar.rules()[3].id()), 0.0);
}

#[test]
fn nulls_on_the_brink_have_a_total_but_no_finite_counts() {
    let grammar = grammar("S: N 'b'; N: N N {weight: 0.5} | EMPTY {weight: 0.5};");
    let forest = Parser::new(&grammar).unwrap().parse("b").unwrap();
    assert!(forest.total().is_ok());
    assert!(matches!(forest.expected_counts(), Err(WeightError::Diverges { .. })));
}

#[test]
fn new_weights_keep_the_options_and_leave_the_old_parser_alone() {
    let grammar = grammar("S -> A | B\nA -> 'a'\nB -> 'a' | 'b'");
    let old = Parser::builder(&grammar).unknown_word("a").build().unwrap();
    for (liked, name) in [(0, "A"), (1, "B")] {
        let new = old.with_weights(|rule| f64::from(rule.id().index() != 1 - liked)).unwrap();
        let forest = new.parse("zebra").unwrap();
        assert_eq!(forest.first_tree().sexpr().to_string(), format!(r#"(S ({name} "zebra"))"#));
        assert!(forest.count() == 2 && forest.total().unwrap().abs() < 1e-9);
    }
    assert!(!old.grammar().is_weighted());
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let message = old.with_weights(|_| bad).unwrap_err().to_string();
        assert!(message.contains("the weight of `S: A` must be 0 or more"), "{message}");
    }
}
