//! What keeps a mistake in actions from going unnoticed, and what their errors carry.

use std::{convert::Infallible, error::Error, num::ParseIntError};

use bocage::{Actions, ActionsBuilder, EvalError, Limit, Limits, Match, Misuse, Parser};
use bocage_tests::{grammar, parser};
use rstest::rstest;

fn missing(source: &str, actions: ActionsBuilder<u8>) -> Option<String> {
    actions.exhaustive().build(&grammar(source)).err().map(|error| error.to_string())
}

#[test]
fn exhaustive_actions_name_every_rule_that_is_left_out() {
    let source = "E: @add E '+' E | '-' E | '(' E+[','] ')' | (@one '1' | '2'); Spare: 'x';";
    assert_eq!(
        missing(source, Actions::builder().pass(("E", 2)).pass(("E", 3))).unwrap(),
        "no action is given for \"@add\" `E: E '+' E`, (\"E\", 1) `E: '-' E`, \
         \"@one\" `('1' | '2'): '1'`, (\"Spare\", 0) `Spare: 'x'`"
    );
    let passed = Actions::builder().on("one", |_| 1).pass("E").pass("Spare");
    assert_eq!(missing(source, passed), None);
    assert_eq!(missing(source, Actions::builder().on("one", |_| 1).on_other_rules(|_| 0)), None);
}

#[rstest]
#[case::layout("S: 'a'; LAYOUT: Blank*; Blank: ' ' | '#' Blank;")]
#[case::skip("%skip ' ' ','; S: 'a';")]
#[case::slif("S ::= T | S S || S '+' S  T ::= word action => ::first  word ~ part+  part ~ [a-z]")]
fn rules_that_no_tree_shows_need_no_action(#[case] source: &str) {
    assert_eq!(missing(source, Actions::builder().on("S", |_| 0)), None);
}

#[test]
fn what_is_passed_over_hands_up_its_values() {
    let parser = parser("S: P; P: '(' N ')'; N: '7';");
    let actions = Actions::<u8>::builder().pass("S").pass("P").pass("'('").on("N", |_| 7);
    let actions = actions.on_other_rules(|_| 0).build(parser.grammar()).unwrap();
    assert_eq!(actions.evaluate(&parser.parse("(7)").unwrap().first_tree()), Ok(7));
}

type Duple = (i32, ());

#[test]
fn an_action_that_does_not_fit_is_an_error() {
    type Action = fn(&mut Match<Duple>) -> Duple;
    let cases: [(Action, &str); 5] = [
        (|m| m.value("vlaue"), "it has no child `vlaue`, but has `value`, `rest`"),
        (|m| (m.text_of("n").parse().unwrap(), ()), "it has no child `n`, but has `value`, `rest`"),
        (|m| m.value(3), "it has no child `3`, but has `value`, `rest`"),
        (|m| m.value(0), "child `0` has no value: it has no action, or was taken"),
        (|m| m.value("rest"), "child `rest` has several values: use `list`"),
    ];
    let parser = parser("S: '=' value=N (',' rest=N)*; N: '1';");
    let forest = parser.parse("\n = 1, 1, 1").unwrap();
    for (action, cause) in cases {
        let actions = Actions::<Duple>::builder().on("N", |_| (1, ())).on("S", action);
        let actions = actions.build(parser.grammar()).unwrap();
        let error = actions.evaluate(&forest.first_tree()).unwrap_err();
        let expected = format!("line 2, column 2: an action does not fit this S: {cause}");
        assert_eq!(error.to_string(), expected);
        assert_eq!(actions.best_first(&forest).collect::<Vec<_>>(), [Err(error)]);
    }
}

#[test]
#[should_panic = "the action's own"]
fn a_real_panic_stays_one() {
    let parser = parser("S: 'a';");
    let actions = Actions::<u8>::builder().on("S", |_| panic!("the action's own"));
    let tree = parser.parse("a").unwrap().first_tree();
    _ = actions.build(parser.grammar()).unwrap().evaluate(&tree);
}

#[test]
fn an_error_keeps_its_cause() {
    let parser = parser(r"S: N; terminals N: /\d+/;");
    let tree = parser.parse(" 256").unwrap().first_tree();
    let bytes = || Actions::<u8, ParseIntError>::builder().try_on("N", |m| m.text().parse());
    let cause = "256".parse::<u8>().unwrap_err();

    let plain = bytes().build(parser.grammar()).unwrap().evaluate(&tree).unwrap_err();
    assert_eq!(plain.to_string(), format!("line 1, column 2: {cause}"));

    let actions = bytes().cause(|error| error).build(parser.grammar()).unwrap();
    let error: Box<dyn Error + Send + Sync> = actions.evaluate(&tree).unwrap_err().into();
    assert_eq!(error.to_string(), "line 1, column 2: an action failed");
    assert_eq!(error.source().unwrap().downcast_ref(), Some(&cause));

    let boxed = Actions::<u8, Box<dyn Error + Send + Sync>>::builder()
        .try_on("N", |m| Ok(m.text().parse()?))
        .cause(|error| error.as_ref());
    let error = boxed.build(parser.grammar()).unwrap().evaluate(&tree).unwrap_err();
    assert_eq!(error.source().unwrap().downcast_ref(), Some(&cause));
}

#[test]
fn values_borrow_from_the_input_and_from_no_other_text() {
    fn key<'i>(text: &str, mut context: &'i str) -> Result<&'i str, EvalError> {
        let parser = parser(r"S: key=W '=' W; terminals W: /\w+/;");
        let actions = Actions::<&'i str, Infallible, &'i str>::builder()
            .on("S", |m| m.input_text_of("key"))
            .build(parser.grammar())
            .unwrap();
        actions.with(&mut context).evaluate(&parser.parse(text).unwrap().first_tree())
    }

    let text = String::from("size = large");
    assert!(std::ptr::eq(key(&text, &text).unwrap(), &text[..4]));
    let error = key(&text, "hue = red").unwrap_err();
    assert!(matches!(error, EvalError::Misuse { misuse: Misuse::WrongInput, .. }));
}

#[test]
fn ranking_keeps_to_the_limits_of_the_parse() {
    let grammar = grammar("A: B | C | 'a'; B: A | C; C: A | B | 'a';");
    let mut limits = Limits::default();
    limits.cycle_work = 1;
    let forest = Parser::builder(&grammar).limits(limits).build().unwrap().parse("a").unwrap();
    let actions = Actions::<Duple>::builder().on("'a'", |_| (0, ())).build(&grammar).unwrap();
    let error = actions.sorted(&forest, 10).unwrap_err();
    assert!(matches!(&error, EvalError::Limit(error) if error.limit() == Limit::CycleWork));
    assert_eq!(actions.best_first(&forest).collect::<Vec<_>>(), [Err(error)]);
}
