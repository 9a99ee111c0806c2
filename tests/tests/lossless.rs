//! Trees with their layout.

use bocage::{Lexical, Parser, Piece, PieceKind, Tree};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng, pick},
    routes, seeds,
};
use rstest::rstest;

const NESTED: &str = r"Nested: '(*' (Nested | /[^*(]/)* '*)';";

/// The pieces that are no tokens.
fn layout(tree: &Tree) -> String {
    let lossless = tree.lossless();
    assert_eq!(lossless.pieces().iter().map(Piece::text).collect::<String>(), tree.input());
    let layout = lossless.pieces().iter().filter(|piece| piece.kind() != PieceKind::Token);
    layout.map(|piece| format!("{piece:?}")).collect::<Vec<_>>().join(" ")
}

#[rstest]
#[case("", " a\n\tb", r#"Blank:" " Blank:"\n\t""#)]
#[case("%skip ',' Nested;", "a,(*(*x*)*)b,", r#"',':"," Nested:"(*(*x*)*)" ',':",""#)]
#[case(
    "LAYOUT: Item | LAYOUT Item | EMPTY; Item: Space | Comment; Comment: Line | '{' 'c'* '}';",
    "a {cc};x\nb",
    r#"Space:" " Comment:"{cc}" Line:";x" Space:"\n""#
)]
#[case("LAYOUT: Space? Line? Space?;", "a ;x\nb", r#"Space:" " Line:";x" Space:"\n""#)]
#[case("LAYOUT: '<' Space '>';", "a< >b", r#"LAYOUT:"< >""#)]
#[case("%skip 'xy' 'x' 'yz';", "axyzb", r#"'x':"x" 'yz':"yz""#)]
#[case("%indent N I D; %skip Line; S: 'a' N 'b' N;", "a;x\nb", r#"Line:";x" Blank:"\n""#)]
fn layout_comes_as_the_grammar_names_it(
    #[case] rules: &str,
    #[case] text: &str,
    #[case] wanted: &str,
) {
    let source = format!(r"S: 'a' 'b'; {rules} {NESTED} terminals Space: /\s+/; Line: /;.*/;");
    assert_eq!(layout(&parser(&source).parse(text).unwrap().first_tree()), wanted);
}

#[test]
fn discards_and_hidden_tokens_of_slif_are_pieces() {
    let parser = parser(r"S ::= ('(') n (')')  n ~ [\d]+  :discard ~ ws  ws ~ [\s]+");
    let tree = parser.parse("( 12\n)").unwrap().first_tree();
    assert_eq!(layout(&tree), r#"ws:" " ws:"\n""#);
    assert_eq!(tree.lossless().pieces().len(), 5);
}

#[test]
fn what_is_not_parsed_is_skipped() {
    let recovered = parser("S: '(' 'a' ')';").recover("( ?! a )").unwrap().forest().first_tree();
    assert_eq!(layout(&recovered), r#"Blank:" " Skipped:"?!" Blank:" " Blank:" ""#);

    let prefix = Parser::builder(&grammar("S: 'a';")).consume_input(false).build().unwrap();
    assert_eq!(layout(&prefix.parse("a b c").unwrap().first_tree()), r#"Blank:" " Skipped:"b c""#);
}

#[test]
fn a_comment_trails_its_line_and_otherwise_leads() {
    let parser = parser(r"%skip /\s+/ /;.*/ /<.*?>/; S: P*; P: 'a' 'b'? 'c';");
    let tree = parser.parse("<1> a <2> c <3> ;4\n;5\n<6> a c\n;7").unwrap().first_tree();
    let lossless = tree.lossless();
    let comments = tree.root().descendants().filter(|node| ["P", "'b'?"].contains(&node.name()));
    let comments = comments.map(|node| {
        let leading: String = lossless.leading_comments(node).map(|it| it.text()).collect();
        let trailing: String = lossless.trailing_comments(node).map(|it| it.text()).collect();
        format!("{leading}|{trailing}")
    });
    assert_eq!(comments.collect::<Vec<_>>(), ["<1>|<3>;4", "|", ";5<6>|", "|"]);
    assert_eq!(lossless.after(tree.root()).last().map(Piece::text), Some(";7"));
}

#[test]
fn trees_with_layout_give_back_their_input() {
    const LAYOUTS: [&str; 3] = [
        r"%skip /\s+/ /\#.*/ Nested;",
        r"LAYOUT: EMPTY | Gap LAYOUT; Gap: /\s/ | /\#.*/ | Nested;",
        r"LAYOUT: (/[ \n]+/ | '#' /.+/ | Nested)*;",
    ];
    const GAPS: [&str; 6] = ["", " ", "\n", "#é a\n", "(*a*)", "(* b (*\n*)*)"];
    let features = Features { repetition: true, overlapping_tokens: true, ..Features::default() };
    let mut checked = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let plain = random::grammar(rng, features);
        let rules = format!("{} {NESTED}\nterminals", pick(rng, &LAYOUTS));
        let builder = Parser::builder(&grammar(&plain.replacen("terminals", &rules, 1)));
        let Some(sentence) = random::sentence(rng, &grammar(&plain), 5) else { continue };
        let gaps: Vec<&str> = (0..12).map(|_| pick(rng, &GAPS)).collect();
        let mut text = gaps[0].to_owned();
        let letters = sentence.chars().filter(|c| !c.is_whitespace());
        letters.zip(&gaps[1..]).for_each(|(c, gap)| text += &format!("{c}{gap}"));
        let comments =
            text.matches('#').count() + text.matches("(*a").count() + text.matches("(* ").count();

        for (route, parser) in routes(&builder.lexical(Lexical::Off)) {
            for tree in parser.parse(&text).iter().flat_map(|forest| forest.trees().take(5)) {
                assert!(!layout(&tree).contains("Skipped"), "by {route}: {plain} on {text:?}");
                let lossless = tree.lossless();
                let of = |kind| lossless.pieces().iter().filter(move |piece| piece.kind() == kind);
                let tokens = tree.root().descendants().filter(|node| node.is_token());
                assert!(of(PieceKind::Token).map(Piece::span).eq(tokens.map(|node| node.span())));
                assert_eq!(of(PieceKind::Comment).count(), comments, "{rules} on {text:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 500, "{checked}");
}
