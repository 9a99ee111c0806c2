//! Warnings and hints for what people get wrong, and silence where they get it right.

mod common;

use bocage_grammar::{Grammar, GrammarReader};
use common::{errors, warnings};
use rstest::rstest;

#[rstest]
#[case(
    "%left '+' '-'; E: E '+' E | 'n';",
    "1:11: the level of `'-'` does nothing: no rule uses it"
)]
#[case("%left Plus; E: E '+' E | 'n'; terminals Plus: '+';", "`Plus` does nothing")]
#[case("%left '+'; E: '(' E Op E ')' | 'n'; Op: '+' | '*';", "does not pass through `Op`")]
#[case("%left '+'; S: 'n' Op 'n'; Op: Add | '*'; Add: '+';", "does not pass through `Add`")]
#[case("%left '+'; S: 'n' ('+' | '*') 'n';", "alternatives differ in level")]
#[case("S: 'a' {left, right};", "1:9: `right` replaces `left`")]
#[case("S: 'a'{2,3};", "`3` replaces `2` (a number in braces is a priority")]
#[case("S {rank: 1, rank: 2}: 'a';", "`rank: 2` replaces `rank: 1`")]
#[case("S: T; terminals T: 't' {1, 2};", "`2` replaces `1`")]
#[case("S: 'if'; KEYWORD: W; terminals W: /w+/;", "1:10: `KEYWORD` does nothing as a rule")]
#[case("S: 'a' {rnak: 1};", "own data, and sets nothing (did you mean `rank`?)")]
#[case("S: 'a' {nullRanking: 'high'};", "did you mean `null_ranking`?")]
#[case("S: 'a' {assoc: 'left'};", "write `{left}`")]
#[case("S: 'a' {prec: 3};", "`prec` takes the name of a level")]
#[case("S: T; terminals T: 't' {priority: 5};", "a number alone")]
#[case("S: T; terminals T: 't' {prefer: true};", "the word alone: `{prefer}`")]
#[case("S: A*[',']; A: 'a'?;", "write `A (',' A)*`")]
#[case("S ::= A+ separator => ',' A ::= 'a' A ::=", "write `List ::= A | List ',' A`")]
#[case("S: A; A: A 'x';", "no alternative that ends: `S`, `A`")]
#[case("S: T; terminals T: /#.*/;", "never a token (outside a class, `#` starts a comment")]
#[case("S: T; terminals T: / /;", "blanks are ignored")]
#[case("S: T; terminals T: /(?=a)$/;", "matches only the empty string")]
#[case("S: T; terminals T: /--.*|#.*/;", "the last alternative of this regex is empty")]
#[case("S: T; terminals T: /[_[:alpha:]]/;", "`[:alpha:]` is no POSIX class")]
#[case("S: T; terminals T: /[:digit:]/;", "`[:digit:]` is no POSIX class")]
#[case(
    "E: 'not' E | Name; terminals Name: /[a-z]+/;",
    "1:4: `not` also matches the start of a longer `Name`, and then splits it in two (write `%keywords Name;`)"
)]
#[case(r"S: K 'x'? /\w+/; K: 'LET'i;", "give the regex a name")]
#[case("S: T; terminals T: /end if/;", "the blank between `d` and `i` in this regex matches")]
#[case(r"S: '\u200C';", r"`\u200C` in a string is a backslash")]
#[case(r"S: T; terminals T: 'a\x41';", r"`\x41` in a string")]
#[case(r"S: '\u{A0}';", r"`\u{A0}` in a string")]
#[case(
    r"S: 'a'; terminals Comment: /--.*/;",
    r"no rule uses it (to skip it as well as blanks, write `%skip /\s+/ Comment;`)"
)]
#[case(r"%skip ','; S: 'a'; terminals B: /\s+/;", "add it to `%skip`")]
#[case("S: T; terminals T: /([a-z]*|-)*/;", "repeats a part that can match nothing")]
#[case("S: 'a'i; i: 'b';", "1:7: this `i` is an item of its own")]
fn one_warning_names_the_slip(#[case] text: &str, #[case] phrase: &str) {
    let warnings = warnings(&text.parse().unwrap());
    assert!(warnings.contains(phrase) && warnings.lines().count() == 1, "{warnings}");
}

#[rstest]
#[case("%left '+' '-'; %right NEG; E: E ('+' | '-') E | '-' E {prec: NEG} | 'n';")]
#[case("%left '+'; E: E Plus E | 'n'; terminals Plus: '+';")]
#[case("%left '+' '-'; E: E Op E {prec: '+'} | 'n'; Op: '+' | '-';")]
#[case("%left '+'; E: E '+' E | Sign 'n'; Sign: '+' | '-';")]
#[case("%right '?' ':'; E: E '?' E ':' E | 'n';")]
#[case("%nonassoc 'n'; %left '+'; E: E '+' E | 'n';")]
#[case("S {left, 1}: 'a' {right, 2, weight: 1, kind: 'x'};")]
#[case("S: KEYWORD; KEYWORD: 'if' | 'else';")]
#[case("S: A* B+[',']; A: 'a'?; B: 'b'; Endless: Endless 'x';")]
#[case(r"S: T; terminals T: /[[\]:#]* \| # a comment/;")]
#[case("%keywords Name; E: 'not' E | Name; terminals Name: /[a-z]+/;")]
#[case("E: 'not' '(' E ')' | Name; terminals Name: /[a-z]+/;")]
#[case("E: 'not' E | Name; terminals Name: /[A-Z]+/;")]
#[case(r"S: 'rem' Rest; terminals Rest: /.+/;")]
#[case(r"S: T '\\u200C' '\underline'; terminals T: /\d x | a | b [ ] (c?)? (?-x:d e)/;")]
#[case(r"%skip Comment; S: 'a'; terminals Comment: /--.*/; Namespace: /n:/;")]
fn sound_grammars_get_no_warning(#[case] text: &str) {
    assert_eq!(warnings(&text.parse().unwrap()), "");
}

#[test]
fn an_import_may_have_levels_to_spare() {
    let library = "%left '+'; Sum: Sum '+' Sum | Atom; Atom: 'n';";
    let reader = GrammarReader::new().loader(move |_: &str| Ok(library.to_owned()));
    assert_eq!(warnings(&reader.read("g.pg", "import 'lib.pg'; S: lib.Atom;").unwrap()), "");
}

#[test]
fn prec_takes_a_bare_name() {
    let grammar = Grammar::from_pg("%right NEG; E: '-' E {prec: NEG} | 'n';").unwrap();
    assert_eq!(grammar.rules()[0].priority(), 9);
}

#[rstest]
#[case("S: A;\nterminals:\nA: /a/;", "2:1: the word `terminals` takes no colon")]
#[case("%left N; E: '-' E %prec N | 'n';", "found `%prec` (write `{prec: NAME}`")]
#[case("S: 'a' | %empty;", "write EMPTY")]
#[case("%start S; S: 'a';", "the first rule is the start")]
#[case("S ::= 'a'", "belongs to SLIF")]
#[case("S: A; A ::= 'a';", "belongs to SLIF")]
#[case(":start ::= S\nS ::= 'a'", "belongs to SLIF")]
#[case("S: S '<' S {nonassoc} | 'n';", "`%nonassoc '<';`")]
#[case("S: A B; terminals A: /[^/]+/; B: 'b';", r"write `\/`")]
#[case("S: A; terminals A: /a/b/;", r"write `\/`")]
#[case("S: A; terminals A: /[^/;", r"write `\/`")]
#[case("S: A; terminals A: /a/i;", "as in `(?i)`")]
#[case("S = 'a';", "found `=` (a name is followed by `:`")]
#[case("S -> 'a';", "a name is followed by `:`")]
#[case("S: T; terminals T = /a/;", "a name is followed by `:`")]
#[case("S: 'a' [ 'b' ];", "write `X?`")]
#[case("S: [ S ] 'a';", "write `X?`")]
#[case("S: 'a' { S };", "write `X*`")]
#[case("S: 'a' { ',' S };", "write `X*`")]
#[case("S: { S } 'a';", "write `X*`")]
#[case("S: 'a' { S S };", "write `X*`")]
#[case("S: [0-9]+;", "as in `/[0-9]/`")]
#[case("S: 'a'+[0-9];", "as in `/[0-9]/`")]
#[case("S: T; terminals T: [a-z]+;", "as in `/[0-9]/`")]
#[case("# it's a list\nS: 'a';", "1:1: `#` starts no comment here (a comment starts with `//`")]
#[case("S: 'a' # one\n | 'b';", "a comment starts with `//`")]
#[case("S: /a/i;", "as in `(?i)`")]
#[case("%ignore ' '; S: 'a';", "write `%skip`")]
fn one_error_has_a_hint(#[case] text: &str, #[case] phrase: &str) {
    let errors = errors(Grammar::from_pg(text));
    assert!(errors.contains(phrase) && errors.lines().count() == 1, "{errors}");
}

#[rstest]
#[case(r"/\r?\n/", Some("\n\r"))]
#[case(r"/(?!b)(a|b*)c|d/", Some("abcd"))]
#[case(r"/(?i)ab/", Some("Aa"))]
#[case(r"/(a?)\1b/", None)]
#[case("'if'", Some("i"))]
#[case("", None)]
fn patterns_know_how_they_start(#[case] body: &str, #[case] wanted: Option<&str>) {
    let grammar = Grammar::from_pg(&format!("S: T; terminals T: {body};")).unwrap();
    let first = grammar.find("T").unwrap().pattern().unwrap().first_characters();
    let first = first.map(|ranges| ranges.into_iter().flatten().collect::<String>());
    assert_eq!(first.as_deref(), wanted);
}

#[test]
fn a_path_in_place_of_a_grammar_has_a_hint() {
    let errors = errors("grammars/Sum.g4".parse());
    assert!(errors.contains("read that with `from_file`"), "{errors}");
    assert!("S: 'a'; // as in Sum.g4".parse::<Grammar>().is_ok());
}
