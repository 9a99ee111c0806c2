//! Actions, duples, best-first search, folds and sampling.

use std::{cmp::Reverse, collections::HashMap};

use bocage::{Actions, ActionsBuilder, EvalError, Grammar, Parser, RankingMethod, SetupError};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    routes, seeds, sorted,
};
use rstest::rstest;

/// Actions that print a rule as `(Name children)` and a token as its text.
fn printing() -> ActionsBuilder<String> {
    Actions::builder().on_other_tokens(|m| m.text().to_owned()).on_other_rules(|m| {
        format!("({})", [vec![m.symbol().name().to_owned()], m.values()].concat().join(" "))
    })
}

fn value(actions: ActionsBuilder<String>, source: &str, input: &str) -> String {
    let parser = parser(source);
    actions
        .build(parser.grammar())
        .unwrap()
        .evaluate(&parser.parse(input).unwrap().first_tree())
        .unwrap()
}

#[test]
fn the_closest_selector_wins() {
    let actions = printing()
        .on("X", |_| "name".into())
        .on("@mark", |_| "mark".into())
        .on(("X", 2), |_| "third".into());
    let source = "S: X+; X: 'a' | @mark 'b' | @mark 'c';";
    assert_eq!(value(actions, source, "a b c"), "(S name mark third)");
}

#[rstest]
#[case(
    "S: n=W loud?='!'? tail=W? rest=W*[C]; terminals W: /\\w/; C: ',';",
    "a",
    "a 0..1 false None []"
)]
#[case(
    "S: n=W loud?='!'? tail=W?! rest=W*[C]; terminals W: /\\w/; C: ',';",
    " a! b c,d",
    "a 1..2 true Some(\"b\") [\"c\", \"d\"]"
)]
fn children_come_by_name_as_values_flags_options_and_lists(
    #[case] source: &str,
    #[case] input: &str,
    #[case] expected: &str,
) {
    let actions = printing().on("S", |m| {
        format!(
            "{} {:?} {} {:?} {:?}",
            m.value("n"),
            m.span_of(0),
            m.has("loud"),
            m.optional("tail"),
            m.list("rest")
        )
    });
    assert_eq!(value(actions, source, input), expected);
}

#[rstest]
#[case::shallowest("A: B | EMPTY; B: EMPTY;", "(S x (A))")]
#[case::first_written("A: B | C; B: EMPTY; C: EMPTY;", "(S x (A (B)))")]
#[case::highest_rank("A: EMPTY | B C {rank: 1}; B: EMPTY; C: B;", "(S x (A (B) (C (B))))")]
#[case::never_through_itself("A: A A {rank: 5} | EMPTY;", "(S x (A))")]
fn a_nulled_symbol_runs_its_best_derivation(#[case] rules: &str, #[case] expected: &str) {
    assert_eq!(value(printing(), &format!("S: 'x' A; {rules}"), "x"), expected);
}

#[rstest]
#[case("if a else b: x=1 y=2", r#"Some("b") true "b" ["x", "y"] ["1", "2"]"#)]
#[case("if a:", r#"None false "" [] []"#)]
fn names_inside_groups_belong_to_the_rule(#[case] input: &str, #[case] expected: &str) {
    let parser = parser(r"S: 'if' W ('else' e=W)? ':' (k=W '=' (v=W))*; terminals W: /\w/;");
    let actions = Actions::<(i32, String)>::builder()
        .on("W", |m| (0, m.text().to_owned()))
        .on("S", |m| {
            let [keys, values] = ["k", "v"]
                .map(|name| m.list(name).into_iter().map(|duple| duple.1).collect::<Vec<_>>());
            (
                0,
                format!(
                    "{:?} {} {:?} {keys:?} {values:?}",
                    m.optional("e").map(|duple| duple.1),
                    m.has("e"),
                    m.text_of("e")
                ),
            )
        })
        .build(parser.grammar())
        .unwrap();
    let forest = parser.parse(input).unwrap();
    assert_eq!(actions.evaluate(&forest.first_tree()).unwrap().1, expected);
    assert_eq!(
        actions.best_first(&forest).join_ranks(|a, b| a + b).next().unwrap().unwrap().1,
        expected
    );
    let first = forest.first_tree().root().get("v").map(|node| node.text().to_owned());
    assert_eq!(first, input.contains('=').then(|| "1".to_owned()));
}

#[test]
fn a_literal_goes_by_its_bare_text_only_if_nothing_else_does() {
    let actions = printing().on("max", |m| m.values().join("|")).on("+", |_| "plus".into());
    assert_eq!(value(actions, "S: @max 'max' '+';", "max +"), "max|plus");
}

#[test]
fn slif_actions_mean_what_they_do_in_marpa() {
    let source = "
        :default ::= action => ::array
        top ::= pair ('.') nothing list
        pair ::= word word action => ::first
        nothing ::= word action => ::undef
        list ::= word+ separator => comma name => words
        word ~ [a-z]  comma ~ ','";
    let base = || Actions::<String>::builder().on_other_tokens(|m| m.text().to_owned());
    let array = |m: &mut bocage::Match<String>| format!("[{}]", m.values().join(" "));
    assert_eq!(value(base().on("::array", array), source, "ab.cd,e,"), "[a [d e]]");
    let with_undef = base()
        .on("::array", array)
        .on("::undef", |_| "undef".into())
        .on("words", |m| m.values().concat());
    assert_eq!(value(with_undef, source, "ab.cd,e"), "[a undef de]");
    assert_eq!(value(base().on("top", |m| m.list(2).join("+")), source, "ab.cd,e"), "d+e");
}

#[test]
fn a_name_that_matches_nothing_is_refused_at_set_up() {
    let grammar = grammar("Sum: @add Sum '+' Number | Number; terminals Number: /\\d/;");
    let refusal =
        |actions: ActionsBuilder<String>| actions.build(&grammar).unwrap_err().to_string();
    let action = |_: &mut bocage::Match<String>| String::new();
    assert_eq!(
        refusal(printing().on("Numbr", action)),
        "the grammar has no rule, terminal or action named `Numbr` (did you mean `Number`?)"
    );
    assert_eq!(
        refusal(printing().on(("Sum", 2), action)),
        "the grammar has no alternative `Sum[2]`"
    );
    assert_eq!(
        refusal(printing().on("add", action).on("add", action)),
        "`add` is given two actions"
    );
}

#[test]
fn an_exponential_derivation_of_nothing_is_refused_at_set_up() {
    let rules: String = (0..40).map(|n| format!("A{n}: A{0} A{0};", n + 1)).collect();
    let refusal = printing().build(&grammar(&format!("{rules} A40: EMPTY;"))).unwrap_err();
    assert!(matches!(refusal, SetupError::Conflict(why) if why.contains("to derive nothing")));
}

#[test]
fn evaluation_says_what_it_could_not_do() {
    let (parser, other) = (parser("S: 'a'*;"), parser("S: 'a';"));
    let actions = Actions::<u8>::builder().on("'a'", |_| 1).build(parser.grammar()).unwrap();
    let evaluate =
        |parser: &Parser, input| actions.evaluate(&parser.parse(input).unwrap().first_tree());
    assert_eq!(evaluate(&parser, "a"), Ok(1));
    assert_eq!(evaluate(&parser, "a a"), Err(EvalError::RootValues(2)));
    assert_eq!(evaluate(&parser, ""), Err(EvalError::RootValues(0)));
    assert_eq!(evaluate(&other, "a"), Err(EvalError::WrongGrammar));
}

#[test]
fn deep_trees_evaluate_to_values_that_cannot_be_cloned() {
    struct Depth(usize);
    let parser = parser("P: '(' P ')' | 'n';");
    let actions = Actions::<Depth, std::convert::Infallible, usize>::builder()
        .on("P", |m| {
            *m.context() += 1;
            Depth(m.values().pop().map_or(0, |inner| inner.0 + 1))
        })
        .build(parser.grammar())
        .unwrap();
    let (text, mut calls) = (format!("{}n{}", "(".repeat(200_000), ")".repeat(200_000)), 0);
    let tree = parser.parse(&text).unwrap().first_tree();
    assert_eq!(actions.with(&mut calls).evaluate(&tree).unwrap().0, 200_000);
    assert_eq!(calls, 200_001);
}

#[test]
fn values_follow_the_ranking_method_and_sorting_is_stable() {
    let grammar = grammar("S: A {rank: 1} | B {rank: 3} | C {rank: 2}; A: 'x'; B: 'x'; C: 'x';");
    let forest = Parser::builder(&grammar)
        .ranking_method(RankingMethod::Rule)
        .build()
        .unwrap()
        .parse("x")
        .unwrap();
    let actions = Actions::<(Reverse<f64>, char)>::builder()
        .on("A", |_| (Reverse(0.5), 'a'))
        .on("B", |_| (Reverse(2.0), 'b'))
        .on("C", |_| (Reverse(0.5), 'c'))
        .build(&grammar)
        .unwrap();
    assert_eq!(actions.values(&forest).map(|duple| duple.unwrap().1).collect::<String>(), "bca");
    assert_eq!(actions.sorted_values(&forest, 3).unwrap(), ['c', 'a', 'b']);
    assert_eq!(
        actions.sorted(&forest, 2).unwrap_err().to_string(),
        "the forest holds 3 trees, more than the 2 allowed"
    );
}

fn sums(grammar: &Grammar, rank: fn(f64, f64) -> f64) -> Actions<(f64, ())> {
    let pair = move |m: &mut bocage::Match<(f64, ())>| (rank(m.value(0).0, m.value(2).0), ());
    Actions::builder().on(("E", 0), pair).on(("E", 1), |_| (1.0, ())).build(grammar).unwrap()
}

#[test]
fn best_first_reports_ranks_that_it_cannot_order() {
    let parser = parser("E: E '+' E | 'n';");
    let forest = parser.parse("n+n+n+n+n").unwrap();
    let falling = sums(parser.grammar(), |left, right| left - 2.0 * right);
    let last = falling.best_first(&forest).last().unwrap();
    assert!(matches!(last, Err(EvalError::NotMonotone { symbol, .. }) if symbol == "E"));
    let unordered = sums(parser.grammar(), |_, _| f64::NAN);
    assert_eq!(unordered.best_first(&forest).collect::<Vec<_>>(), [Err(EvalError::Unordered)]);
    assert_eq!(unordered.sorted(&forest, 100), Err(EvalError::Unordered));
}

#[test]
fn best_first_splits_a_long_repetition_once_it_can_join_ranks() {
    let parser = parser("S: W+; W: 'a' | 'a' 'a';");
    let actions = Actions::<(i32, usize)>::builder()
        .on("W", |m| (-1, m.text().len()))
        .on("S", |m| {
            m.list(0)
                .iter()
                .fold((0, 0), |(rank, longest), word| (rank + word.0, word.1.max(longest)))
        })
        .build(parser.grammar())
        .unwrap();
    let text = "a".repeat(50_000);
    let forest = parser.parse(&text).unwrap();
    assert!(matches!(
        actions.best_first(&forest).next(),
        Some(Err(EvalError::TooManyReadings { .. }))
    ));
    let best: Vec<_> = actions.best_first(&forest).join_ranks(|a, b| a + b).take(2).collect();
    assert_eq!(best, [Ok((-25_000, 2)), Ok((-25_001, 2))]);
}

/// Ranks add up over a random choice of the rules and terminals, and values print the tree.
fn random_actions(grammar: &Grammar, rng: &mut Rng) -> Actions<(i64, String)> {
    let action = |m: &mut bocage::Match<(i64, String)>| {
        let (id, span) = (m.rule().map_or(7, |rule| rule.id().index()), m.span());
        let (ranks, texts): (Vec<i64>, Vec<String>) = m.values().into_iter().unzip();
        (
            ranks.iter().sum::<i64>() + ((id * 5 + span.len() * 3) % 7) as i64,
            format!("({id} {span:?} {})", texts.join(" ")),
        )
    };
    let mut actions = Actions::builder().on("S", action);
    if rng.bool() {
        actions = actions.on_other_tokens(action);
    }
    for rule in
        grammar.rules().iter().filter(|rule| !grammar[rule.symbol()].is_helper() && rng.bool())
    {
        actions = actions.on((grammar[rule.symbol()].name(), rule.alternative()), action);
    }
    actions.build(grammar).unwrap()
}

#[test]
fn best_first_agrees_with_the_exhaustive_sort_and_the_fold_with_the_count() {
    let mut ambiguous = 0;
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let source = random::grammar(
            &mut rng,
            Features { repetition: seed % 2 == 0, ..Features::default() },
        );
        let grammar = grammar(&source);
        let actions = random_actions(&grammar, &mut rng);
        let Some(input) = random::sentence(&mut rng, &grammar, 6) else { continue };
        for (route, parser) in routes(&Parser::builder(&grammar)).into_iter().take(2) {
            let Ok(forest) = parser.parse(&input) else { continue };
            let Ok(expected) = actions.sorted(&forest, 500) else { continue };
            ambiguous += usize::from(expected.len() > 1);
            let context = format!("by {route} on {input:?}\n{source}");
            for search in
                [actions.best_first(&forest), actions.best_first(&forest).join_ranks(|a, b| a + b)]
            {
                let got: Vec<_> = search.map(Result::unwrap).collect();
                assert!(got.is_sorted_by_key(|duple| Reverse(duple.0)), "{context}");
                assert_eq!(sorted(got), sorted(expected.clone()), "{context}");
            }
            let count = forest
                .fold(|_, children: &[&usize]| children.iter().copied().product(), |a, b| a + b);
            assert_eq!(count, expected.len(), "{context}");
        }
    }
    assert!(ambiguous > 300, "only {ambiguous} cases were ambiguous");
}

#[test]
fn samples_are_uniform_and_any_index_can_be_had() {
    let parser = parser("E: E '+' E | 'n';");
    let (forest, mut rng) = (parser.parse("n+n+n+n").unwrap(), Rng::with_seed(1));
    let mut tally: HashMap<String, usize> = HashMap::new();
    for _ in 0..5000 {
        *tally.entry(forest.sample(|| rng.u64(..)).sexpr().to_string()).or_default() += 1;
    }
    assert!(
        tally.len() == 5 && tally.values().all(|count| (900..1100).contains(count)),
        "{tally:?}"
    );

    let text = vec!["n"; 60].join("+");
    let forest = parser.parse(&text).unwrap();
    assert_eq!(forest.count().to_string(), "405944995127576985730643443367112");
    let last: bocage::TreeCount = "405944995127576985730643443367111".parse().unwrap();
    assert_eq!(forest.tree_at(last).unwrap().root().descendants().count(), 4 * 60 - 2);
    assert!(forest.tree_at(forest.count()).is_none());
}

#[test]
fn a_setting_that_comes_after_the_first_duple_is_an_error() {
    let grammar: bocage::Grammar = "E: E '+' E | 'n';".parse().unwrap();
    let actions = Actions::<(i32, ())>::builder().on_other_rules(|_| (0, ())).build(&grammar);
    let parser = bocage::Parser::new(&grammar).unwrap();
    let (actions, forest) = (actions.unwrap(), parser.parse("n + n + n").unwrap());
    let begun = || {
        let mut duples = actions.best_first(&forest);
        assert_eq!(duples.next(), Some(Ok((0, ()))));
        duples
    };
    for (name, mut duples) in [
        ("join_ranks", begun().join_ranks(|a, b| a + b)),
        ("join_children", begun().join_children(|a, b| a + b)),
        ("trust_rejected_ranks", begun().trust_rejected_ranks()),
    ] {
        let message = format!("`{name}` must be called before the first duple is taken");
        assert_eq!(duples.next().unwrap().unwrap_err().to_string(), message);
        assert_eq!(duples.next(), None);
    }
    assert_eq!(begun().max_rejections(5).next(), Some(Ok((0, ()))));
}
