//! Actions that reject readings.

use std::{
    cmp::Reverse,
    convert::Infallible,
    hash::{DefaultHasher, Hash, Hasher},
};

use bocage::{Actions, EvalError, Grammar, Match, Parser};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    seeds, sorted,
};

const DATES: &str = r"
    Dates: Date+;
    Date: @american month=N '/' N | @european N '/' month=N;
    terminals N: /\d+/;
";

/// Values are the months, and the context counts the calls.
fn months(grammar: &Grammar) -> Actions<(i32, Vec<u32>), Infallible, usize> {
    let date = |rank: i32| {
        move |m: &mut Match<(i32, Vec<u32>), usize>| {
            *m.context() += 1;
            let month = m.text_of("month").parse().unwrap();
            if month > 12 {
                m.reject();
            }
            (rank, vec![month])
        }
    };
    let dates = |m: &mut Match<(i32, Vec<u32>), usize>| {
        let (ranks, months): (Vec<i32>, Vec<Vec<u32>>) = m.values().into_iter().unzip();
        (ranks.iter().sum(), months.concat())
    };
    let actions = Actions::builder().on("american", date(2)).on("european", date(1));
    actions.on("Dates", dates).build(grammar).unwrap()
}

#[test]
fn a_rejected_reading_leaves_the_others() {
    let parser = parser(DATES);
    let actions = months(parser.grammar());
    let forest = parser.parse("3/4 25/12").unwrap();
    let expected = vec![(3, vec![3, 12]), (2, vec![4, 12])];
    let calls = &mut 0;
    assert_eq!(actions.with(calls).sorted(&forest, 4), Ok(expected.clone()));
    assert_eq!(actions.with(calls).best_first(&forest).collect::<Result<_, _>>(), Ok(expected));
    assert_eq!(actions.with(calls).values(&forest).count(), 2);

    let errors = forest.trees().filter_map(|tree| actions.with(calls).evaluate(&tree).err());
    assert_eq!(
        errors.map(|error| error.to_string()).collect::<Vec<_>>(),
        ["line 1, column 5: an action rejected this reading of Date"; 2]
    );
}

#[test]
fn nothing_is_left_if_every_reading_is_rejected() {
    let parser = parser(DATES);
    let actions = months(parser.grammar());
    let forest = parser.parse("3/4 25/25").unwrap();
    assert_eq!(actions.with(&mut 0).sorted(&forest, 4), Ok(Vec::new()));
    assert_eq!(actions.with(&mut 0).best_first(&forest).next(), None);
}

#[test]
fn the_rejected_trees_are_not_tried_one_by_one() {
    let parser = parser(DATES);
    let text = "25/12 3/4 ".repeat(100);
    let forest = parser.parse(&text).unwrap();
    let mut calls = 0;
    let actions = months(parser.grammar());
    let best = actions.with(&mut calls).best_first(&forest).take(3);
    assert_eq!(best.map(|duple| duple.unwrap().0).collect::<Vec<_>>(), [300, 299, 299]);
    assert!(calls <= 2 * 400, "{calls} calls for 400 readings");
}

#[test]
fn a_child_that_the_action_did_not_look_at_is_not_tried_again() {
    let parser = parser("S: E Sign; Sign: @bad '!' | @good '!'; E: E '+' E | 'n';");
    let actions = Actions::<(i32, bool)>::builder()
        .on("E", |_| (0, true))
        .on("bad", |_| (2, false))
        .on("good", |_| (1, true))
        .on("S", |m| {
            let (rank, is_good) = m.value(1);
            if !is_good {
                m.reject();
                return (i32::MIN, false);
            }
            (rank + m.value(0).0, true)
        })
        .build(parser.grammar())
        .unwrap();
    let text = vec!["n"; 30].join("+") + "!";
    let forest = parser.parse(&text).unwrap();
    let best: Vec<_> = actions.best_first(&forest).max_rejections(1).take(50).collect();
    assert_eq!(best, vec![Ok((1, true)); 50]);
}

#[test]
fn true_ranks_put_off_what_would_otherwise_pass_the_limit() {
    let parser = parser("E: @minus E '-' E | @one '1';");
    let actions = Actions::<(i32, i32)>::builder()
        .on("one", |_| (0, 1))
        .on("minus", |m| {
            let (left, right) = (m.value(0), m.value(2));
            if right.1 == 0 {
                m.reject();
            }
            (left.0 + right.0, left.1 - right.1)
        })
        .build(parser.grammar())
        .unwrap();
    let text = vec!["1"; 30].join("-");
    let forest = parser.parse(&text).unwrap();
    let search = || actions.best_first(&forest).max_rejections(10_000);
    let outcome: Vec<_> = search().collect();
    assert!(matches!(outcome[..], [Err(EvalError::TooManyRejections { limit: 10_000, .. })]));
    assert_eq!(search().trust_rejected_ranks().take(20).filter(Result::is_ok).count(), 20);
}

/// Ranks add up, and values print the tree. Whether a reading is rejected is a hash of its rule,
/// its span, and the values or spans of some of its children. Values are taken or only looked at.
/// With `every_rule`, no rule of the user's lacks an action.
fn random_actions(
    grammar: &Grammar,
    rng: &mut Rng,
    true_ranks: bool,
    every_rule: bool,
) -> Actions<(i64, String)> {
    let salt = rng.u64(..);
    let action = move |m: &mut Match<(i64, String)>| {
        let id = m.rule().map_or(7, |rule| rule.id().index());
        let span = m.span();
        let mut hasher = DefaultHasher::new();
        (salt, id).hash(&mut hasher);
        let habits = hasher.finish();
        span.hash(&mut hasher);
        let mut values = vec![Vec::new(); m.arity()];
        for (child, taken) in values.iter_mut().enumerate() {
            match habits >> (2 * child) & 3 {
                0 | 1 => *taken = m.list(child),
                2 if habits >> 60 < 4 => m.peek(child).for_each(|value| value.hash(&mut hasher)),
                3 if habits >> 60 < 8 => m.span_of(child).hash(&mut hasher),
                3 if habits >> 60 < 12 => m.has(child).hash(&mut hasher),
                _ => {}
            }
            taken.hash(&mut hasher);
        }
        if hasher.finish().is_multiple_of(7) {
            m.reject();
            if !true_ranks {
                return (-1000, String::new());
            }
        }
        for (child, taken) in values.iter_mut().enumerate() {
            taken.extend(m.list(child));
        }
        let (ranks, texts): (Vec<i64>, Vec<String>) = values.into_iter().flatten().unzip();
        let own = (id * 5 + span.len() * 3) % 7;
        (ranks.iter().sum::<i64>() + own as i64, format!("({id} {span:?} {})", texts.join(" ")))
    };
    let mut actions = Actions::builder().on("S", action);
    if rng.u8(..4) == 0 {
        actions = actions.on_other_tokens(action);
    }
    for rule in grammar.rules().iter().filter(|rule| !grammar[rule.symbol()].is_helper()) {
        if every_rule || rng.bool() {
            actions = actions.on((grammar[rule.symbol()].name(), rule.alternative()), action);
        }
    }
    actions.build(grammar).unwrap()
}

#[test]
fn best_first_skips_just_the_trees_that_are_rejected_one_by_one() {
    let mut thinned = 0;
    for seed in seeds(1400) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { repetition: seed % 2 == 0, ..Features::default() };
        let source = random::grammar(&mut rng, features);
        let grammar = grammar(&source);
        let true_ranks = rng.bool();
        let is_for_chart = seed % 4 == 1;
        let actions = random_actions(&grammar, &mut rng, true_ranks, is_for_chart);
        let Some(input) = random::sentence(&mut rng, &grammar, 6) else { continue };
        let builder = Parser::builder(&grammar);
        // Words go to the span chart.
        let parser = if is_for_chart { builder.unknown_word("b") } else { builder };
        let parser = parser.build().unwrap();
        let Ok(forest) = parser.parse(&input) else { continue };
        if forest.count() > 300 {
            continue;
        }
        let mut expected = Vec::new();
        for tree in forest.trees() {
            match actions.evaluate(&tree) {
                Ok(duple) => expected.push(duple),
                Err(error) => assert!(matches!(error, EvalError::Rejected { .. }), "{error}"),
            }
        }
        thinned += usize::from(!expected.is_empty() && forest.count() > expected.len() as u64);

        let context = format!("seed {seed} on {input:?}\n{source}");
        let plain = || actions.best_first(&forest);
        let add = |a: &i64, b: &i64| a + b;
        for mut search in [plain(), plain().join_ranks(add), plain().join_children(add)] {
            if true_ranks {
                search = search.trust_rejected_ranks();
            }
            let got: Vec<_> = search.map(Result::unwrap).collect();
            assert!(got.is_sorted_by_key(|duple| Reverse(duple.0)), "{context}");
            assert_eq!(sorted(got), sorted(expected.clone()), "{context}");
        }
    }
    assert!(thinned > 80, "only {thinned} cases lost some trees and kept some");
}

#[test]
fn joined_children_cost_one_call_for_each_rule_over_each_stretch() {
    let grammar: Grammar = "S -> S S S S S S | S S | 'a'".parse().unwrap();
    let actions = Actions::<(i32, ()), Infallible, usize>::builder()
        .on("S", |m| {
            *m.context() += 1;
            (m.values().iter().map(|child| child.0).sum::<i32>() - 1, ())
        })
        .build(&grammar)
        .unwrap();
    let text = "a ".repeat(41);
    let forest = Parser::new(&grammar).unwrap().parse(&text).unwrap();
    let mut calls = 0;
    let best = actions.with(&mut calls).best_first(&forest).join_children(|a, b| a + b).next();
    assert_eq!(best, Some(Ok((-(41 + 8), ()))));
    assert!(calls <= 2 * (41 * 42 / 2), "{calls} calls");
}
