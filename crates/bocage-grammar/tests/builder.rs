//! The builder, its helpers and the choice of null rules.

mod common;

use bocage_grammar::{Alt, Assoc, DiagnosticKind, Grammar, Item, SymbolKind, Terminal};
use common::{errors, rules, written};
use rstest::rstest;

#[test]
fn it_builds_what_the_notation_does() {
    let list = Item::symbol("E").star().separated_by(Item::literal(",")).greedy().named("items");
    let sign = Item::group([Alt::new().literal("+"), Alt::new().literal("-")]);
    let built = Grammar::builder()
        .level(Assoc::Left, [Item::literal("+"), Item::literal("-")])
        .rule("E", Alt::new().then("E").then(sign).then("E").rank(2))
        .rule("E", Alt::new().then("N").then(list).priority(3).right().action("call"))
        .terminal("N", Terminal::regex(r"\d+").prefer())
        .build()
        .unwrap();
    let text = r"%left '+' '-'; E: E ('+' | '-') E {rank: 2} | @call N items=E*![','] {3, right};
                 terminals N: /\d+/ {prefer};";
    let summary = |grammar: &Grammar| -> Vec<String> {
        let rules = grammar.rules().iter();
        rules
            .map(|r| format!("{:?}", (r.slots(), r.priority(), r.assoc(), r.rank(), r.action())))
            .collect()
    };
    assert_eq!(summary(&built), summary(&text.parse().unwrap()));
    assert_eq!(rules(&built), "E: E ('+' | '-') E; E: N E*![',']");
}

#[test]
fn errors_come_all_at_once() {
    let outcome = Grammar::builder()
        .rule("S", Alt::new().then(Item::literal("a").greedy()).then(Item::group([])).then("T"))
        .terminal("S", Terminal::custom())
        .start("Top")
        .build();
    let wanted = "`S` is defined twice\nonly `*`, `+` and `?` can be greedy\n\
                  a group needs at least one alternative\n`T` is not defined\n`Top` is not defined";
    assert_eq!(errors(outcome), wanted);
}

#[test]
fn helpers_written_alike_are_one_symbol() {
    let grammar: Grammar = "S: 'x'* 'a' | 'x'* 'b' | 'x'+ 'c';".parse().unwrap();
    let count = |kind| grammar.symbols().iter().filter(|symbol| symbol.kind() == kind).count();
    assert_eq!((count(SymbolKind::Repetition), count(SymbolKind::Items)), (2, 1));
}

#[test]
fn only_helpers_that_can_end_a_rule_inherit_its_priority() {
    let grammar: Grammar = "S: 'a'? ('b') 'c'? {5, right};".parse().unwrap();
    let slots = written(&grammar)[0].slots().iter();
    let got: Vec<_> = slots.map(|s| grammar[grammar[s.symbol()].rules()[0]].priority()).collect();
    assert_eq!(got, [10, 5, 5]);
}

#[test]
fn deep_items_are_an_error_and_take_no_stack() {
    let deep = (0..200_000).fold(Item::literal("a"), |item, depth| match depth % 3 {
        0 => Item::literal("b").plus().separated_by(item),
        _ => Item::group([Alt::new().then(item)]),
    });
    let error = Grammar::builder().rule("S", Alt::new().then(deep.clone())).build().unwrap_err();
    assert!(error.diagnostics().iter().any(|found| found.kind() == &DiagnosticKind::TooDeep(100)));
}

#[rstest]
#[case::not_nullable("S: 'a' | S;", None)]
#[case::shallowest("S: A | EMPTY; A: EMPTY;", Some("S: EMPTY"))]
#[case::first_written("S: B | A; A: EMPTY; B: EMPTY;", Some("S: B"))]
#[case::highest_rank("S: EMPTY | A {rank: 1}; A: B; B: EMPTY;", Some("S: A"))]
#[case::never_through_itself("S: S {rank: 9} | A {rank: 1} | EMPTY; A: EMPTY;", Some("S: A"))]
#[case::never_round_a_cycle("S: A {rank: 9} | EMPTY; A: S;", Some("S: EMPTY"))]
#[case::past_a_cycle(
    "S: A {rank: 9} | B {rank: 1} | EMPTY; A: S; B: C {rank: 1} | EMPTY; C: EMPTY;",
    Some("S: B")
)]
#[case::plus_of_a_nullable("S: A+; A: EMPTY | 'a';", Some("S: A+"))]
#[case::plus_of_a_token("S: 'a'+;", None)]
fn the_best_null_rule_is_chosen(#[case] text: &str, #[case] wanted: Option<&str>) {
    let grammar: Grammar = text.parse().unwrap();
    let rule = grammar[grammar.start()].null_rule();
    assert_eq!(rule.map(|rule| grammar.describe(rule)).as_deref(), wanted);
}

#[test]
fn null_rules_agree_with_a_fixed_point_and_always_end() {
    let mut state = 1_u32;
    let mut below = |bound: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 16) % bound
    };
    for _ in 0..3000 {
        let mut builder = Grammar::builder();
        builder.terminal("N5", Terminal::literal("t"));
        for index in 0..10 {
            let alt = (0..below(4)).fold(Alt::new(), |alt, _| alt.then(format!("N{}", below(6))));
            builder.rule(format!("N{}", index % 5), alt.rank(below(3) as i32));
        }
        let grammar = builder.build().unwrap();
        // A symbol is marked once all the slots of one of its rules are.
        let marked = |chosen_only: bool| {
            let mut marks = vec![false; grammar.symbols().len()];
            for rule in grammar.rules().iter().cycle().take(100) {
                let counts = !chosen_only || grammar[rule.symbol()].null_rule() == Some(rule.id());
                marks[rule.symbol().index()] |=
                    counts && rule.slots().iter().all(|slot| marks[slot.symbol().index()]);
            }
            marks
        };
        let nullable: Vec<_> = grammar.symbols().iter().map(|s| s.is_nullable()).collect();
        assert_eq!((&nullable, &nullable), (&marked(false), &marked(true)), "{grammar:?}");
    }
}
