//! How the names of a grammar become those of Rust.

use bocage::Node;

#[bocage::typed(source = r"
    E: E '+' E {left} | E '-' E {left} | '-' E {20} | '(' E ')' | 'if' E 'then' E {5}
     | '<=' | Name Name | Name | '[' Tail ']';
    Tail: Name* | '.' | '.' Name '.' Name;
    terminals Name: /[A-Z]/;
")]
mod unnamed {}

#[test]
fn unnamed_alternatives_go_by_their_literals_or_symbols() {
    use unnamed::{E, Tail};
    let name = |text| match unnamed::parse(text).unwrap().first_tree().root() {
        E::Plus(plus) => format!("plus {} {}", plus.e_1().text(), plus.e_2().text()),
        E::Minus1(_) => "infix".to_owned(),
        E::Minus2(minus) => format!("prefix {}", minus.e().text()),
        E::LParenRParen(_) | E::IfThen(_) | E::LtEq(_) | E::Name(_) => "other".to_owned(),
        E::NameName(two) => two.name_2().text().to_owned(),
        E::LBracketRBracket(list) => match list.tail() {
            Tail::Name(names) => names.name_list().len().to_string(),
            Tail::Dot(_) | Tail::DotDot(_) => "dots".to_owned(),
        },
    };
    assert_eq!(
        ["A+B", "A-B", "-A", "(A)", "A B", "[A B C]", "[]", "[.]"].map(name),
        ["plus A B", "infix", "prefix A", "other", "B", "3", "0", "dots"]
    );
}

#[bocage::typed(source = r"
    Option: type=Type self=self_ fn=Fn gen=Str? crate=Bool* Iterator Node text=Result Span;
    Type: @match 't' 't' | @self 's' 's' | @Some 'n';
    self_: 'e' | 'e' 'e';
    Fn: 'f'; Str: 'x' 'x' | 'y'; Bool: yes?='b'? 'B' | 'c';
    Iterator: 'i'; Node: 'o'; Result: 'r'; Span: 'p';
    Clone: From Debug; From: 'F'; Debug: 'D'; parse: 'P' 'P' | 'Q'; grammar: 'G' 'G' | 'H';
")]
mod awkward {}

#[test]
fn keywords_and_names_that_rust_has_stay_usable() {
    let tree = awkward::parse("ss e f y c i o r p").unwrap().first_tree();
    let root: awkward::Option<'_> = tree.root();
    assert!(matches!(root.r#type(), awkward::Type::Self_(_)));
    assert!(matches!(root.self_(), awkward::Self_::E(_)));
    assert!(matches!(root.r#gen(), Some(awkward::Str::Y(_))));
    assert_eq!((root.r#fn().text(), root.crate_().len(), root.iterator().text()), ("f", 1, "i"));

    // A name that the user gave wins over a method of all views, and one that is made up does not.
    assert_eq!((root.text().text(), Node::from(root).text().len()), ("r", 18));
    assert_eq!((root.node_().text(), root.span_().text(), root.span()), ("o", "p", 0..18));
}

#[bocage::typed(source = "
    NP: noun_phrase | NP1; NP1: 'n' größe=Größe;
    noun_phrase: @PlainNoun 'a' 'b' | 'c';
    Größe: 'g' 'g' | '→' | '2d';
")]
mod cases {}

#[test]
fn names_take_the_case_that_rust_likes() {
    use cases::{Größe, NP, NounPhrase};
    let tree = cases::parse("a b").unwrap().first_tree();
    assert!(matches!(tree.root(), NP::NounPhrase(NounPhrase::PlainNoun(_))));
    let tree = cases::parse("n →").unwrap().first_tree();
    let NP::NP1(phrase) = tree.root() else { panic!() };
    assert!(matches!(phrase.größe(), Größe::Token(_)));
    let tree = cases::parse("n 2d").unwrap().first_tree();
    assert!(matches!(tree.root(), NP::NP1(phrase) if matches!(phrase.größe(), Größe::_2d(_))));
}
