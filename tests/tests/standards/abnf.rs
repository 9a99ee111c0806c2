//! The reader of ABNF.

use bocage::{
    ParseError, Parser,
    grammar::{GrammarReader, Notation::Abnf},
};
use rstest::rstest;

use crate::{loads_alike, outline, outlines, parser, read};

#[rstest]
#[case(r#"s = "aB""#, &["ab", "AB"], &["a b", " ab", "ab\n"])]
#[case(r#"s = %s"aB" %I"k""#, &["aBk", "aBK"], &["abk", "aB\u{212A}"])]
#[case("s = %x41-43 %D100.101 %b110000", &["Bde0"], &["bde0", "Dde0"])]
#[case("s = %x80-FFFFFFFF", &["é", "\u{D7FF}", "\u{E000}", "\u{10FFFF}"], &["a"])]
#[case(r#"s = "\" "" ";" ; a comment"#, &["\\;"], &[""])]
#[case("s = 2*3DIGIT *1ALPHA", &["12", "123x"], &["1", "1234", "12xy"])]
#[case(r#"s = 2["a"] "b" 0<never>"#, &["b", "ab", "aab"], &["aaab"])]
#[case("s = Hexdig crlf LWSP VCHAR", &["f\r\n!", "F\r\n \r\n\t!"], &["f\n!", "g\r\n!"])]
#[case("s = a\nA = \"x\"\na =/ \"y\"", &["x", "y"], &["z"])]
#[case("s = 1*DIGIT\nDIGIT = \"0\"", &["00"], &["1"])]
#[case("s = 1*VCHAR\nVCHAR =/ %xE9", &["aé"], &["ü"])]
#[case("s = #ALPHA", &["", "a", ",", "a ,\tb,", ", a,,b"], &["a b", " a", "a "])]
#[case("s = 1#ALPHA", &["a", "a , ,b"], &["", ",", ", ,"])]
#[case("s = 2#3ALPHA", &["a,b", "a,,b,c,"], &["a,,", "a,b,c,d"])]
#[case("s = \"a\" / <any\n   letter>", &["a"], &["b", ""])]
#[case("LAYOUT = STOP EMPTY\nSTOP = \"s\"\nEMPTY = \"e\"", &["se"], &["s", "sese"])]
fn a_grammar_means_what_the_rfcs_say(
    #[case] source: &str,
    #[case] valid: &[&str],
    #[case] invalid: &[&str],
) {
    let parser = parser(Abnf, source);
    for input in valid {
        assert_eq!(outlines(&parser, input).len(), 1, "{input:?}");
    }
    for input in invalid {
        assert!(matches!(parser.parse(input), Err(ParseError::Syntax(_))), "{input:?}");
    }
}

const PAGED: &str = "\
RFC 9999                 Counting Hedgerows                   April 2031

   hedge   = shrub *( \",\" shrub )  ; see [Page 4]
   shrub   = \"hazel\"

Gardener & Smith             Informational                      [Page 3]
\u{c}
RFC 9999                 Counting Hedgerows                   April 2031

           / \"thorn\"
\u{c}Internet-Draft          Counting Hedgerows                  April 2031
      shrub =/ 1*2DIGIT
";

#[test]
fn text_loads_as_it_is_cut_from_an_rfc() {
    let trees = outlines(&parser(Abnf, PAGED), "thorn,12");
    assert_eq!(trees, ["hedge(shrub(thorn),shrub(12))"]);
    loads_alike("abnf", PAGED);
}

#[test]
fn prose_matches_nothing_until_a_file_defines_its_rule() {
    let main =
        "link = Host \"/\" path\nHost = site \":\"\nsite = <host, see [SITES]>\npath = <a path>";
    let alone = read(Abnf, main).unwrap();
    let lines: Vec<_> = alone.warnings().iter().map(|it| it.to_string()).collect();
    assert!(lines[0].starts_with("g:3:8: prose matches nothing"), "{lines:?}");
    assert!(lines[1].starts_with("g:4:8: prose matches nothing"), "{lines:?}");

    // Each file has its own rule `host`, and its own `char` does not hide the other's core rule.
    let other = "host = 1*char\nchar = ALPHA\nPATH = 1*DIGIT";
    let more = "path =/ \"~\" CHAR";
    let reader = GrammarReader::new().rules("sites", other).rules("more", more);
    let grammar = reader.read("link.abnf", main).unwrap();
    assert_eq!(grammar.warnings(), []);
    let parser = Parser::new(&grammar).unwrap();
    assert_eq!(outlines(&parser, "a:/1"), ["link(Host(site(host(char(a))):)/PATH(1))"]);
    assert_eq!(outlines(&parser, "a:/~!").len(), 1);
    assert!(reader.read("g.pg", "S: 'a';").unwrap_err().to_string().contains("only ABNF"));
}

#[test]
fn a_rule_may_be_stated_again_but_not_changed() {
    assert_eq!(
        outlines(&parser(Abnf, "s = \"a\"  \"b\"\ns = \"a\" ; again\n \"b\""), "ab").len(),
        1
    );
    let grammar =
        GrammarReader::new().rules("two", "s = \"b\"").read("one.abnf", "s = \"a\"").unwrap();
    assert!(grammar.warnings()[0].to_string().contains("one.abnf has another `s`"));
    assert!(Parser::new(&grammar).unwrap().parse("b").is_err());
}

#[rstest]
#[case("s = \"a\"\nS = \"b\"", "g:2:1: `S` is defined twice (case does not count")]
#[case("s = DIGT", "g:1:5: `DIGT` is not defined (did you mean `DIGIT`?)")]
#[case(
    "s = \"a\" | \"b\"",
    "g:1:9: expected an element, `/` or the next rule, found `|` (ABNF has `/`"
)]
#[case("s = ( \"a\"\nt = \"b\"", "g:1:5: this `(` is never closed")]
#[case("s = \"a\" /\nt = \"b\"", "g:1:10: expected an element before the next rule")]
#[case("s = \"a", "g:1:5: this string is not closed on its line")]
#[case("s = %x5A-41", "g:1:5: this range ends before it starts")]
#[case("s = %d1F", "g:1:5: `1F` is no 32-bit number in base 10")]
#[case("s = %", "g:1:5: `%` takes `b`, `d` or `x`")]
#[case("s = 3*2\"a\"", "g:1:5: there cannot be at least 3 and at most 2")]
#[case("; nothing", "the grammar has no rules")]
#[case(&format!("s = {}", "(".repeat(100_000)), "g:1:105: groups or imports nest more than 100")]
fn an_error_names_its_place_and_cause(#[case] source: &str, #[case] message: &str) {
    let error = read(Abnf, source).unwrap_err().to_string();
    assert!(error.starts_with(message), "{error}");
}

#[test]
fn messages_are_in_abnf() {
    let parser =
        parser(Abnf, "pair = key \"=\" *( DIGIT ; any\n / \"-\" ) [%x31-33]\nkey = 1*ALPHA");
    let grammar = parser.grammar();
    let rule = grammar[grammar.start()].rules()[0];
    assert_eq!(grammar.describe(rule), r#"pair = key "=" *( DIGIT / "-" ) [%x31-33]"#);
    assert_eq!(grammar[grammar[rule].slots()[2].symbol()].name(), r#"*( DIGIT / "-" )"#);
    let error = parser.parse("a1").unwrap_err().to_string();
    assert!(error.contains(r#"expected "=" or ALPHA"#), "{error}");
}

#[test]
fn any_rule_can_start_and_errors_can_be_mended() {
    let grammar = read(Abnf, "list = Pair *(\";\" pair)\nPair = ALPHA \"=\" 1*DIGIT").unwrap();
    let pair = Parser::builder(&grammar).start("pair").build().unwrap();
    assert_eq!(outlines(&pair, "a=1"), ["Pair(a=1)"]);
    let recovered = Parser::new(&grammar).unwrap().recover("a=1;b=?2").unwrap();
    assert_eq!(outline(&recovered.forest().first_tree()), "list(Pair(a=1);Pair(b=2))");
}

#[test]
fn rules_can_come_from_another_file() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("words.abnf");
    std::fs::write(&path, "word = 1*ALPHA\n").unwrap();
    let reader = GrammarReader::new().rules_file(&path).unwrap();
    let grammar = reader.read("pair.abnf", "pair = word SP word").unwrap();
    assert_eq!(outlines(&Parser::new(&grammar).unwrap(), "a bc"), ["pair(word(a) word(bc))"]);

    let error = GrammarReader::new().rules_file(path.with_extension("none")).unwrap_err();
    assert!(error.to_string().contains("words.none"), "{error}");
}
