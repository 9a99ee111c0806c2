//! Events, as each notation declares them.

mod common;

use std::io;

use bocage_grammar::{Alt, Grammar, GrammarReader, Item, Trigger, rewrite::Rewrite};
use common::errors;
use rstest::rstest;

fn events(grammar: &Grammar) -> String {
    let described = grammar.events().iter().map(|event| {
        let switch = if event.starts_on() { "" } else { " off" };
        format!("{} = {:?} {}{switch}", event.name(), event.kind(), grammar[event.symbol()].name())
    });
    described.collect::<Vec<_>>().join("; ")
}

#[rstest]
#[case::statements(
    "S ::= a S ::= a ~ 'a' event done = completed S event 'no  S'=off = nulled <S> \
     event '^a'=on = predicted a",
    "done = Completed S; no S = Nulled S off; ^a = Predicted a"
)]
#[case::pauses(
    "S ::= a b a ~ 'a' b ~ 'b' :lexeme ~ a pause => before \
     :lexeme ~ b event => 'b read'=off pause => after",
    "a = Before a; b read = After b off"
)]
#[case::discards(
    r"S ::= 's' :discard ~ ws :discard ~ [#] :discard ~ dot event => own
      discard default = event => :symbol=off ws ~ [\s]+ dot ~ '.'",
    "ws = Discarded ws off; [#] = Discarded [#] off; own = Discarded dot"
)]
#[case::pg(
    r"%event open = before '('; %event 'a word' = after /\w+/ {off}; %event end = after 'end'i;
      %event s = completed S; %event s = nulled S {on}; %event next = predicted ')';
      %event note = discarded Comment; %skip Comment;
      S: '(' /\w+/ Close 'END'i | EMPTY; terminals Comment: /[#].*/; Close: ')';",
    "open = Before '('; a word = After /\\w+/ off; end = After 'END'i; s = Completed S; \
     s = Nulled S; next = Predicted Close; note = Discarded Comment"
)]
fn a_notation_declares_events(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(events(&text.parse().unwrap()), wanted);
}

#[rstest]
#[case("%event e = completed T; S: 'a';", "1:22: `T` is not defined")]
#[case("%event e = before S; S: 'a';", "1:19: `S` is no terminal")]
#[case("%event e = nulled 'a'; S: 'a';", "1:19: `'a'` is a terminal")]
#[case("%event e = after 'b'; S: 'a';", "1:18: no rule has 'b' for this event to watch")]
#[case("%event e = discarded 'a'; S: 'a';", "1:22: `'a'` is not among what `%skip`")]
#[case("%event e = finished S; S: 'a';", "1:12: expected one of `before`, `after`")]
#[case("%event e = completed S {of}; S: 'a';", "1:25: expected `on` or `off`")]
fn an_event_that_cannot_fire_is_an_error(#[case] text: &str, #[case] wanted: &str) {
    let found = errors(Grammar::from_pg(text));
    assert!(found.starts_with(wanted), "{found}");
}

#[test]
fn an_event_of_the_builder_watches_one_symbol() {
    let mut builder = Grammar::builder();
    builder.rule("S", Alt::new().literal("a")).event("s", Trigger::predicted("S"));
    assert_eq!(events(&builder.build().unwrap()), "s = Predicted S");
    builder.event("many", Trigger::completed(Item::symbol("S").plus()));
    assert_eq!(errors(builder.build()), "an event watches one symbol");
}

#[test]
fn imported_events_stay_with_the_symbols_in_use() {
    let library = "%event a = completed A; %event z = completed Z; %event y = after 'z';
                   A: 'a'; Z: 'z';";
    let loader = move |_: &str| io::Result::Ok(library.to_owned());
    let main = "import 'lib'; %event own = predicted lib.A; S: lib.A;";
    let grammar = GrammarReader::new().loader(loader).read("main.pg", main).unwrap();
    assert_eq!(events(&grammar), "own = Predicted lib.A; a = Completed lib.A");
}

#[test]
fn a_rewrite_says_that_it_drops_events() {
    let grammar = Grammar::from_pg("%event s = completed S; S: S 'a' | 'a';").unwrap();
    let rewritten = Rewrite::RemoveLeftRecursion.apply(&grammar).unwrap();
    assert!(rewritten.notes().iter().any(|note| note.starts_with("the events are left out")));
}
