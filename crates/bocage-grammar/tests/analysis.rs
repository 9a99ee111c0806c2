//! What `Analysis` says about small grammars whose answers are known.

use bocage_grammar::{
    Grammar, SymbolId,
    analysis::{Analysis, LeftRecursionKind},
};
use rstest::rstest;

fn analyse(text: &str) -> (Grammar, Analysis) {
    let grammar = Grammar::from_pg(text).unwrap();
    let analysis = Analysis::new(&grammar);
    (grammar, analysis)
}

fn names(grammar: &Grammar, symbols: &[SymbolId]) -> String {
    symbols.iter().map(|&id| grammar[id].name()).collect::<Vec<_>>().join(" ")
}

#[test]
fn useless_and_nullable_symbols() {
    let (grammar, analysis) = analyse(
        "S: A | Loop | Maybe+ 'x'; A: 'a'?; Loop: 'l' Loop; Maybe: EMPTY; Spare: A;
         LAYOUT: Blank*; terminals Blank: ' '; Unused: 'u'; KEYWORD: /\\w+/;",
    );
    assert_eq!(names(&grammar, &analysis.unreachable()), "Spare Unused");
    assert_eq!(names(&grammar, &analysis.unproductive()), "Loop");
    assert_eq!(names(&grammar, &analysis.nullable()), "S A Maybe Spare LAYOUT");
}

#[rstest]
#[case("A: A 'x' | 'y';", Some(("A", LeftRecursionKind::Direct)), 0)]
#[case("A: B 'x' | 'y'; B: A 'z';", Some(("A B", LeftRecursionKind::Indirect)), 0)]
#[case("A: 'n'? A 'x' | 'y';", Some(("A", LeftRecursionKind::Hidden)), 0)]
#[case("A: B | 'y'; B: A 'z'?;", Some(("A B", LeftRecursionKind::Indirect)), 1)]
#[case("A: A A | 'y' | EMPTY;", Some(("A", LeftRecursionKind::Hidden)), 1)]
#[case("A: 'x'+ B* A | 'y'; B: 'b'?;", None, 0)]
fn recursion(
    #[case] text: &str,
    #[case] expected: Option<(&str, LeftRecursionKind)>,
    #[case] cycles: usize,
) {
    let (grammar, analysis) = analyse(text);
    let found = analysis.left_recursion();
    let found: Vec<_> = found.iter().map(|r| (names(&grammar, r.symbols()), r.kind())).collect();
    assert_eq!(found, Vec::from_iter(expected.map(|(names, kind)| (names.to_owned(), kind))));
    assert_eq!(analysis.cycles().len(), cycles);
}

#[test]
fn first_and_follow_of_the_textbook_grammar() {
    let (grammar, analysis) = analyse(
        "E: T Es; Es: '+' T Es | EMPTY; T: F Ts; Ts: '*' F Ts | EMPTY; F: '(' E ')' | 'n';",
    );
    let id = |name| grammar.find(name).unwrap().id();
    assert_eq!(names(&grammar, &analysis.first(id("E"))), "'(' 'n'");
    assert_eq!(names(&grammar, &analysis.follow(id("Es"))), "')'");
    assert_eq!(names(&grammar, &analysis.follow(id("F"))), "'+' '*' ')'");
    assert!(analysis.could_end(id("F")) && !analysis.could_end(id("+")));
    assert_eq!(analysis.conflicts(), []);
}

#[rstest]
#[case("S: 'a' 'b' | 'a' 'c' | 'd';", "S on 'a'")]
#[case("S: 'if' S ('else' S)? | 'x';", "('else' S)? on 'else'")]
#[case("S: 'a'+[','] ',' 'b';", "'a'+[','] on ','")]
#[case("S: A | B; A: 'a'?; B: 'b'?;", "S on $")]
#[case("S: 'a'* 'b'+[','] ';';", "")]
fn conflicts(#[case] text: &str, #[case] expected: &str) {
    let (grammar, analysis) = analyse(text);
    let found = analysis.conflicts().into_iter().map(|conflict| {
        let end = if conflict.at_end() { "$" } else { "" };
        let symbol = grammar[conflict.symbol()].name();
        format!("{symbol} on {}{end}", names(&grammar, conflict.terminals()))
    });
    assert_eq!(found.collect::<String>(), expected);
}

#[test]
fn a_long_chain_of_rules_needs_no_stack() {
    let count = 50_000;
    let rules = (0..count).map(|n| format!("A{n}: A{} | 'x';", (n + 1) % count));
    let (_, analysis) = analyse(&rules.collect::<String>());
    assert_eq!(analysis.cycles()[0].len(), count);
    assert_eq!(analysis.left_recursion()[0].symbols().len(), count);
    assert_eq!(analysis.conflicts().len(), count);
}
