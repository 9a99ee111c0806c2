//! Trees, spans and errors for expressions that are written out.

use bocage_operators::{Kind, ProblemKind, Table, Token, Visit};
use rstest::rstest;

const TABLE: &str = "
    infix + 10 left
    infix - 10 left
    infix ++ 10 right
    infix * 20 left
    infix == 7 none
    infix : 3 right
    infix in 8 left
    prefix - 30
    prefix not 6
    prefix ± 10
    prefix ~ 40
    postfix ! 40
    postfix ² 10
    list ( , )
    list [ , ]
    confix { }
    confix | |
    mixfix if _ then _ else _ 5 right
    mixfix _ ? _ : _ 4 right
    mixfix _ ⟦ _ ⟧ 50
    mixfix < _ ; _ >
";

fn table() -> Table {
    TABLE.parse().unwrap()
}

/// The tree with brackets around each operator's first word and arguments.
fn brief(table: &Table, text: &str) -> String {
    table.parse(text).unwrap().fold(|node, parts: &mut [String]| match node.operator() {
        Some(_) => format!("<{}>", [&[node.text().to_owned()], &*parts].concat().join(" ")),
        None => node.text().to_owned(),
    })
}

#[rstest]
#[case("a+-b!", "<+ a <- <! b>>>")]
#[case("a-b-c*d", "<- <- a b> <* c d>>")]
#[case("a++b++c", "<++ a <++ b c>>")]
#[case("a * not b + c", "<* a <not <+ b c>>>")]
#[case("index in inner", "<in index inner>")]
#[case("not(x)in[]", "<not <in <( x> <[>>>")]
#[case("3.14*é\u{a0}+\n@x", "<+ <* 3.14 é> @x>")]
#[case("±a+b", "<+ <± a> b>")]
#[case("±a++b", "<± <++ a b>>")]
#[case("a+b²", "<² <+ a b>>")]
#[case("~a!", "<~ <! a>>")]
#[case("(a, [b, c], {d+e})", "<( a <[ b c> <{ <+ d e>>>")]
#[case("|a-b| * |(|c|)|", "<* <| <- a b>> <| <( <| c>>>>")]
#[case("-if a then b:c else d+e", "<- <if a <: b c> <+ d e>>>")]
#[case("if if a then b else c then d else e", "<if <if a b c> d e>")]
#[case("a! ? b : -c ? d : e : f", "<: <? <! a> b <? <- c> d e>> f>")]
#[case("-a⟦i+j⟧⟦k⟧", "<- <⟦ <⟦ a <+ i j>> k>>")]
#[case("<a;b>!", "<! << a b>>")]
fn groups(#[case] text: &str, #[case] tree: &str) {
    assert_eq!(brief(&table(), text), tree);
}

#[test]
fn finds_the_infix_operator_of_a_long_run() {
    let mut text = "infix * 1 left\ninfix + 1 left\n".to_owned();
    text.extend(["!", "*", "$", "+"].map(|word| format!("prefix {word} 2\n")));
    text.extend(["!", "%", "*"].map(|word| format!("postfix {word} 3\n")));
    let tree = brief(&text.parse().unwrap(), "foo ! % * ! $ + bar");
    assert_eq!(tree, "<* <% <! foo>> <! <$ <+ bar>>>>");
}

#[test]
fn a_span_runs_from_first_token_to_last() {
    let text = " if a then (b, c) else -d! ";
    let tree = table().parse(text).unwrap();
    let spans = tree.root().walk().filter_map(|visit| match visit {
        Visit::Enter(node) => Some(&text[node.span()]),
        Visit::Leave(_) => None,
    });
    let expected = [text.trim(), "a", "(b, c)", "b", "c", "-d!", "d!", "d"];
    assert_eq!(spans.collect::<Vec<_>>(), expected);
}

#[rstest]
#[case("", &["at 0..0: expected an expression"])]
#[case("{}", &["at 1..2: expected an expression"])]
#[case("* a", &["at 0..1: `*` has no operand on its left"])]
#[case("a! *", &["at 3..4: `*` has no operand on its right"])]
#[case("a + * b", &["at 2..3: `+` has no operand on its right"])]
#[case("(-)", &["at 1..2: `-` has no operand on its right"])]
#[case("a ? b :", &["at 2..7: `:` has no operand on its right"])]
#[case("a! b", &["at 1..4: no infix operator joins these operands, and juxtaposition is not declared"])]
#[case("(a", &["at 0..1: `(` has no matching `)`"])]
#[case("if a then b", &["at 5..9: `then` has no matching `else`"])]
#[case("a) + b", &["at 1..2: `)` matches nothing before it"])]
#[case("(a else b)", &["at 3..7: `else` matches nothing before it"])]
#[case("(a] + b", &["at 2..3: expected `)` to match `(`, found `]`"])]
#[case("[(a] + b", &["at 3..4: expected `)` to match `(`, found `]`"])]
#[case("if a else b", &["at 5..9: expected `then` to match `if`, found `else`"])]
#[case("a, b", &["at 1..2: misplaced separator: `,` belongs between two items of its list"])]
#[case("({a, b})", &["at 3..4: misplaced separator: `,` belongs between two items of its list"])]
#[case("(a,)", &["at 2..3: misplaced separator: `,` belongs between two items of its list"])]
#[case("(,)", &["at 1..2: misplaced separator: `,` belongs between two items of its list"])]
#[case("a + b * c ++ d", &["at 10..12: `infix + 10 left` and `infix ++ 10 right` have the same \
    priority and do not associate with each other"])]
#[case("a == b == c", &["at 7..9: `infix == 7 none` and `infix == 7 none` have the same \
    priority and do not associate with each other"])]
#[case("[* a, b *, c] + )", &[
    "at 1..2: `*` has no operand on its left",
    "at 8..9: `*` has no operand on its right",
    "at 16..17: `)` matches nothing before it",
])]
fn reports(#[case] text: &str, #[case] problems: &[&str]) {
    let error = table().parse(text).unwrap_err();
    assert_eq!(error.to_string(), problems.join("\n"));
    assert!(!error.is_ambiguous());
}

#[test]
fn shows_the_readings_of_an_ambiguous_juxtaposition() {
    let table: Table = "juxtapose 1 left\nprefix ! 2\npostfix ! 3".parse().unwrap();
    let error = table.parse("a ! b").unwrap_err();
    let ProblemKind::Ambiguous(run) = error.problems()[0].kind() else { panic!("{error}") };
    let shown: Vec<_> = run.readings().map(|reading| reading.to_string()).collect();
    assert_eq!(shown, ["_ (! _)", "(_ !) _"]);
    let roles: Vec<_> = run.readings().flat_map(|reading| reading.operators()).collect();
    assert_eq!(roles, [("!", 2..3, Kind::Prefix), ("!", 2..3, Kind::Postfix)]);
}

#[test]
fn a_syntax_error_outranks_an_ambiguity() {
    let table: Table = "infix + 1 left\nprefix + 2\npostfix + 3\nconfix ( )".parse().unwrap();
    assert!(table.parse("a + + b").unwrap_err().is_ambiguous());
    let error = table.parse("a + + (b").unwrap_err();
    assert_eq!(error.to_string(), "at 6..7: `(` has no matching `)`");
    let many = "a + + ".repeat(20_000);
    assert_eq!(table.parse(&format!("{many}b")).unwrap_err().problems().len(), 10_000);
    assert!(!table.parse(&format!("{many}(b")).unwrap_err().is_ambiguous());
}

#[test]
fn an_s_expression_escapes_its_text() {
    let tree = Table::new().parse_tokens([Token::new("\"\\\n\u{1b}\u{9b}é", 0..1)]).unwrap();
    assert_eq!(tree.to_string(), r#""\"\\\n\u001b\u009bé""#);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_span_past_32_bits_is_an_error() {
    let error = Table::new().parse_tokens([Token::new("a", 0..1 << 32)]).unwrap_err();
    assert_eq!(error.problems()[0].kind(), &ProblemKind::TooLong);
}

#[rstest]
#[case("(", ")")]
#[case("-", "")]
#[case("a++", "")]
#[case("", "!")]
#[case("a?", ":b")]
fn any_depth_is_safe(#[case] before: &str, #[case] after: &str) {
    const DEPTH: usize = 200_000;
    let text = format!("{}a{}", before.repeat(DEPTH), after.repeat(DEPTH));
    let tree = table().parse(&text).unwrap();
    let depth = tree.fold(|_, depths: &mut [usize]| depths.iter().max().map_or(0, |it| it + 1));
    assert_eq!(depth, DEPTH);
    assert!(format!("{:?}", tree.clone()).len() > DEPTH);
}
