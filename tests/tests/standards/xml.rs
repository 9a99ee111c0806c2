//! The XML of trees whose grammars have no marks.

use bocage::grammar::Notation::{self, Abnf, Nltk, Pg};
use rstest::rstest;

use crate::parser;

#[rstest]
#[case(
    Pg,
    r"S: '(' W* E ')'; E: EMPTY; terminals W: /\w+/;",
    "(a  b)",
    "<S>(<W>a</W> <W>b</W><E/>)</S>"
)]
#[case(Pg, "S: /.+/;", "<a b='&amp;'>]]>\u{202E}", "<S>&lt;a b='&amp;amp;'&gt;]]&gt;&#x202E;</S>")]
#[case(Abnf, "s = *OCTET", "a\0\r\n\u{9b}", "<s>a<_char code=\"0\"/>&#xD;\n&#x9B;</s>")]
#[case(
    Nltk,
    "S -> V/<NP> 'b'\nV/<NP> -> 'a'",
    "a b",
    r#"<S><V__NP_ name="V/&lt;NP&gt;">a</V__NP_> b</S>"#
)]
fn rules_are_elements_and_text_stays_text(
    #[case] notation: Notation,
    #[case] source: &str,
    #[case] input: &str,
    #[case] xml: &str,
) {
    assert_eq!(parser(notation, source).parse(input).unwrap().xml().unwrap(), xml);
}

#[rstest]
#[case(Pg, "s: '(' s? ')';")]
#[case(Notation::Ixml, "s: '(', s?, ')'.")]
fn a_tree_may_be_of_any_depth(#[case] notation: Notation, #[case] source: &str) {
    let input = "(".repeat(100_000) + &")".repeat(100_000);
    let xml = parser(notation, source).parse(&input).unwrap().xml().unwrap();
    assert!(xml == "<s>(".repeat(100_000) + &")</s>".repeat(100_000));
}
