//! What accessors give.

use bocage::{Node, typed::Token};

use crate::texts;

#[bocage::typed(source = r"
    Call: public?='pub'? name=W ('<' generic=W+[','] '>')?
        '(' (argument=N (',' argument=N)*)? ')' (':' (kind=W | '[' kind=W ']'))
        (key=W '=' (value=N | '?'))* last?=('!' note=W)?;
    terminals W: /[a-z]/; N: /\d/;
")]
mod calls {}

#[test]
fn names_are_found_at_any_depth() {
    let tree = calls::parse("pub f<a, b>(1, 2, 3): [t] x=4 y=? z=5 !n").unwrap().first_tree();
    let call = tree.root();
    let kind: Token<'_> = call.kind();
    assert_eq!((call.public(), call.name().text(), kind.text()), (true, "f", "t"));
    assert_eq!(texts(call.generic()), ["a", "b"]);
    assert_eq!(texts(call.argument()), ["1", "2", "3"]);
    assert_eq!(texts(call.argument().rev()), ["3", "2", "1"]);
    assert_eq!((texts(call.key()), texts(call.value())), (vec!["x", "y", "z"], vec!["4", "5"]));
    assert_eq!((call.last(), call.note().map(Token::text)), (true, Some("n")));

    let tree = calls::parse("f(): t").unwrap().first_tree();
    let call = tree.root();
    assert_eq!((call.public(), call.last(), call.note()), (false, false, None));
    assert_eq!(call.kind().text(), "t");
    assert_eq!(call.generic().chain(call.argument()).chain(call.key()).count(), 0);
}

#[bocage::typed(source = r"
    Line: Head Cell '|' Cell? '|' Tail+[','] (Head ';' | ';' Head) either=(Cell | Tail)*
        ('<' mixed=Head | '>' mixed=Cell) pairs=(left=Cell '=' right=Cell)*;
    Head: 'h'; Cell: /\d/; Tail: /[tu]/;
")]
mod lines {}

#[test]
fn unnamed_children_go_by_their_symbols_and_named_groups_get_views() {
    let tree = lines::parse("h 1 | | t, u ; h 2 t > 3 4=5").unwrap().first_tree();
    let line = tree.root();
    let first: lines::Cell<'_> = line.cell_1();
    assert_eq!((first.text(), line.cell_2()), ("1", None));
    assert_eq!((line.tail_list().len(), texts(line.tail_list())), (2, vec!["t", "u"]));
    assert_eq!((line.head_1().span(), line.head_2()), (0..1, None));
    assert_eq!(line.head_3().map(lines::Head::span), Some(15..16));

    use lines::line::Either;
    assert!(matches!(line.either().collect::<Vec<_>>()[..], [Either::Cell(_), Either::Tail(_)]));
    let mixed: Node<'_> = line.mixed();
    assert_eq!(mixed.name(), "Cell");
    let pair: lines::line::Pairs<'_> = line.pairs().next().unwrap();
    assert_eq!(texts([pair.left(), pair.right()]), ["4", "5"]);
}

#[bocage::typed(source = r"
    E: @binary left=E op=('+' | '-') right=E {left, 1}
     | @binary left=E op=('*' | '/') right=E {left, 2}
     | @call name=W '(' ')' | @call name=W '(' argument=E ')'
     | @atom W | @atom N;
    terminals W: /[a-z]/; N: /\d/;
")]
mod merged {}

#[test]
fn alternatives_with_one_mark_share_a_variant() {
    use merged::{E, e::BinaryOp};
    fn show(e: E<'_>) -> String {
        match e {
            E::Binary(it) => {
                let op = match it.op() {
                    BinaryOp::Plus(_) => "add",
                    BinaryOp::Minus(_) => "sub",
                    BinaryOp::Star(_) => "mul",
                    BinaryOp::Slash(_) => "div",
                };
                format!("({op} {} {})", show(it.left()), show(it.right()))
            }
            E::Call(call) => format!("{}{:?}", call.name().text(), call.argument().map(show)),
            E::Atom(token) => token.text().to_owned(),
        }
    }
    let tree = merged::parse("f() - g(1) / x + 2").unwrap().first_tree();
    assert_eq!(show(tree.root()), r#"(add (sub fNone (div gSome("1") x)) 2)"#);
}

#[bocage::typed(source = r"
    Item: '<' Modifiers '>' rest=(Mode Mode);
    Modifiers: Mode flags='!'* size='?'?;
    Mode: @loud 'loud' | @quiet EMPTY | @usual Nothing {rank: 1};
    Nothing: EMPTY;
")]
mod nulls {}

#[test]
fn a_nulled_symbol_has_the_view_of_its_best_derivation() {
    let tree = nulls::parse("<>").unwrap().first_tree();
    let modifiers = tree.root().modifiers();
    assert!(modifiers.node().is_nulled());
    assert_eq!((modifiers.flags().len(), modifiers.size()), (0, None));
    let nulls::Mode::Usual(nothing) = modifiers.mode() else { panic!() };
    assert_eq!((nothing.node().name(), nothing.span()), ("Nothing", 1..1));
    assert!(matches!(tree.root().rest().mode_2(), nulls::Mode::Usual(_)));
}

#[bocage::typed(source = "A: B | 'a'; B: A | C; C: 'c' | 'd';")]
mod cycle {}

#[test]
fn rules_that_derive_each_other_have_views_of_finite_size() {
    let tree = cycle::parse("d").unwrap().first_tree();
    let cycle::A::B(b) = tree.root() else { panic!() };
    assert!(matches!(b.b(), cycle::B::C(cycle::C::D(_))));
}
