//! The `.pg` reader.

mod common;

use bocage_grammar::{
    Assoc, Datum, DiagnosticKind, Grammar, GrammarLimits, GrammarReader, Location, NullRanking,
    Pattern,
};
use common::{errors, rules, warnings, written};
use rstest::rstest;

fn read(text: &str) -> Grammar {
    Grammar::from_pg(text).unwrap()
}

#[rstest]
#[case("S: 'a' S | EMPTY; S: \"b\";", "S: 'a' S; S: EMPTY; S: 'b'")]
#[case("S: 'a' EMPTY 'b';", "S: 'a' 'b'")]
#[case("S: A? A* A+ A?! A*![A] A+![',']; terminals A: ;", "S: A? A* A+ A?! A*![A] A+![',']")]
#[case("S: ('a' | 'b' ('c')? | EMPTY)+;", "S: ('a' | 'b' ('c')? | EMPTY)+")]
#[case("S: 'if' if;", "S: 'if' 'if'")]
#[case("/* a /* b */ ; */ S // ;\n: '//' '/*'; // end", "S: '//' '/*'")]
#[case(
    "import: terminals as; terminals: 'a'; as: 'b';",
    "import: terminals as; terminals: 'a'; as: 'b'"
)]
#[case("Größe: 'ß';", "Größe: 'ß'")]
fn rules_read_as_written(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(rules(&read(text)), wanted);
}

#[rstest]
#[case(r#"'\n\t\'\"\\'"#, "\n\t'\"\\")]
#[case(r"'\right\d'", r"\right\d")]
#[case(r"'\\n\\\\'", r"\n\\")]
#[case("'a\r\nb'", "a\nb")]
fn strings_are_unescaped(#[case] string: &str, #[case] text: &str) {
    let grammar = read(&format!("S: T; terminals T: {string};"));
    assert_eq!(grammar.find("T").unwrap().pattern(), Some(&Pattern::Literal(text.to_owned())));
}

#[test]
fn an_alternative_overrides_its_rule() {
    let grammar = read(
        "@all S {5, left, nops, rank: -3, tag: 'x'}: 'a'
           | @own 'b' {7, shift, dynamic, nopse, null_ranking: 'high', tag: 1.5e1, on: true, n: -2};",
    );
    let [a, b] = written(&grammar)[..] else { panic!() };
    assert_eq!((a.action(), a.priority(), a.assoc()), (Some("all"), 5, Some(Assoc::Left)));
    assert_eq!((b.action(), b.priority(), b.assoc()), (Some("own"), 7, Some(Assoc::Right)));
    assert_eq!([a.is_nops(), a.is_nopse(), a.is_dynamic()], [true, false, false]);
    assert_eq!([b.is_nops(), b.is_nopse(), b.is_dynamic()], [true; 3]);
    assert_eq!((a.rank(), b.rank()), (-3, -3));
    assert_eq!((a.null_ranking(), b.null_ranking()), (NullRanking::Low, NullRanking::High));
    assert_eq!((a.data("tag"), b.data("tag")), (Some(&"x".into()), Some(&Datum::Float(15.0))));
    assert_eq!((b.data("on"), b.data("n")), (Some(&true.into()), Some(&Datum::Int(-2))));
}

#[test]
fn terminals_keep_their_braces() {
    let grammar =
        read(r"S: A B; terminals @num A: /\d\// {15, prefer, finish, k: 1}; B: {dynamic};");
    let [a, b] = ["A", "B"].map(|name| grammar.find(name).unwrap());
    assert_eq!((a.action(), a.priority(), a.is_preferred()), (Some("num"), 15, true));
    assert_eq!(a.data("k"), Some(&Datum::Int(1)));
    assert!(matches!(a.pattern(), Some(Pattern::Regex(regex)) if regex.as_str() == r"\d\/"));
    assert_eq!((b.pattern(), b.is_dynamic()), (Some(&Pattern::Custom), true));
}

#[test]
fn items_are_named() {
    let grammar = read("S: a='a' b?='b'? 'c' d=('d')*;");
    let slots: Vec<_> =
        written(&grammar)[0].slots().iter().map(|s| (s.name(), s.is_flag())).collect();
    assert_eq!(slots, [(Some("a"), false), (Some("b"), true), (None, false), (Some("d"), false)]);
}

#[test]
fn levels_become_priorities() {
    let grammar = read(
        "%nonassoc '<'; %left '+' '-'; %right Hat NEG;
         E: E '<' E | E ('+' | '-') E | E Hat E | '-' E {prec: 'NEG'} | E '+' {3} | 'n';
         E {1, left}: '!' E {prec: '<'};
         terminals Hat: '^';",
    );
    let got: Vec<_> = written(&grammar).iter().map(|r| (r.priority(), r.assoc())).collect();
    let [left, right, neither] = [Assoc::Left, Assoc::Right, Assoc::Neither].map(Some);
    let wanted =
        [(7, neither), (8, left), (9, right), (9, right), (3, None), (10, None), (7, neither)];
    assert_eq!(got, wanted);
}

#[test]
fn locations_span_what_was_written() {
    let text =
        "\u{FEFF}S {left}:  @f x=T+[T] 'é' {1} // c\r\n | EMPTY ;\rterminals @g T: /t/ {2} ;";
    let grammar = read(text);
    let place = |at: Option<&Location>| at.map(|at| (&text[at.span()], at.line(), at.column()));
    let [first, second] = written(&grammar)[..] else { panic!() };
    assert_eq!(place(first.location()), Some(("x=T+[T] 'é' {1}", 1, 15)));
    assert_eq!(place(second.location()), Some(("EMPTY", 2, 4)));
    assert_eq!(place(grammar.find("S").unwrap().location()), Some(("S", 1, 1)));
    assert_eq!(place(grammar.find("T").unwrap().location()), Some(("T: /t/ {2}", 3, 14)));
}

#[rstest]
fn line_ends_do_not_matter(#[values("\n", "\r\n", "\r")] end: &str) {
    let grammar = read(&"S: T; // c\nterminals\nT: /a # c\n b/;".replace('\n', end));
    let pattern = grammar.find("T").unwrap().pattern();
    assert!(matches!(pattern, Some(Pattern::Regex(regex)) if regex.to_rust() == "ab"));
}

#[rstest]
#[case("", "the grammar has no rules")]
#[case("S: Nmber; terminals Number: 'n';", "1:4: `Nmber` is not defined (did you mean `Number`?)")]
#[case("S: A\nA: 'a'", "1:5: a `;` is missing here\n2:7: a `;` is missing here")]
#[case("S: A\nterminals A: /a/;", "1:5: a `;` is missing here")]
#[case("S: 'a' | ;", "1:10: expected a name, a string or `(`, found `;` (write EMPTY for nothing)")]
#[case("S: ('a';", "1:8: expected `)`, found `;`")]
#[case("S: A 'a; A: B;", "1:6: this string is never closed")]
#[case("S: A; /* A: 'a';", "1:7: this comment is never closed")]
#[case("S: 'a' {lft};", "1:9: `lft` means nothing for a rule (did you mean `left`?)")]
#[case("S: 'a' {rank: 'x'};", "1:9: `rank` is a whole number that fits in 32 bits")]
#[case("S: 'a' {null_ranking: 1};", "1:9: `null_ranking` is 'low' or 'high'")]
#[case("S: 'a' {9999999999};", "1:9: a priority is a whole number that fits in 32 bits")]
#[case("S: 'a'?[S];", "1:4: only `*` and `+` take a separator")]
#[case("S: '';", "1:4: an empty literal never matches: write EMPTY for nothing")]
#[case("EMPTY: 'a';", "1:1: the name `EMPTY` is reserved")]
#[case(
    "S: T; terminals T: /(/; T: 'a';",
    "1:17: bad regex: a `(` is never closed\n1:25: `T` is defined twice"
)]
#[case("S: \u{1b}[31m;", "1:4: expected a name, a string or `(`, found `\\u{1b}`")]
#[case(
    "S: A B C;\nA: 'a' );\nB 'b';",
    "1:8: `C` is not defined\n2:8: expected `|` or `;`, found `)`\n3:3: expected `:`, found `'b'`"
)]
fn errors_name_place_and_cause(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(errors(Grammar::from_pg(text)), wanted);
}

#[rstest]
#[case("S: 'a' | 'a';", "1:10: this alternative of `S` is written twice and counts once")]
#[case("S: x='a' x='b';", "1:10: two items are named `x`, and only the first is found by it")]
#[case(
    r"S: '\r\n';",
    r"1:4: `\r` in a string is a backslash and an `r` (write a carriage return in a regex)"
)]
#[case(
    "S: T; terminals T: 't' {rank: 1};",
    "1:25: `rank` is only data on a terminal (give it to a rule)"
)]
fn doubtful_things_load_with_a_warning(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(warnings(&read(text)), wanted);
}

fn first_error(text: &str, adjust: impl Fn(&mut GrammarLimits)) -> Option<DiagnosticKind> {
    let mut limits = GrammarLimits::default();
    adjust(&mut limits);
    let error = GrammarReader::new().limits(limits).read("g", text).err()?;
    assert_eq!(error.diagnostics().len(), 1, "{error}");
    Some(error.diagnostics()[0].kind().clone())
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| format!("S: {}'a'{};", "(".repeat(depth), ")+".repeat(depth));
    assert_eq!(first_error(&nested(100), |_| {}), None);
    assert_eq!(first_error(&nested(101), |_| {}), Some(DiagnosticKind::TooDeep(100)));
    let raise = |limits: &mut GrammarLimits| limits.nesting = usize::MAX;
    assert_eq!(first_error(&nested(500), raise), None);
    assert_eq!(first_error(&nested(1_000_000), raise), Some(DiagnosticKind::TooDeep(500)));
}

#[rstest]
fn size_and_text_are_limited(#[values("S: 'a' 'a' 'a' 'a';", "S ::= 'a' 'a' 'a' 'a'")] text: &str) {
    assert_eq!(first_error(text, |limits| limits.size = 5), None);
    assert_eq!(first_error(text, |limits| limits.size = 4), Some(DiagnosticKind::TooLarge(4)));
    assert_eq!(first_error(text, |limits| limits.text = 9), Some(DiagnosticKind::TooLong(9)));
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    for text in [";".repeat(1_000_000), (0..50_000).map(|n| format!("S: N{n};")).collect()] {
        assert!(Grammar::from_pg(&text).unwrap_err().diagnostics().len() <= 200);
    }
}

/// Every prefix and every deletion of one character either loads or reports a place in the text.
#[rstest]
#[case(
    "import 'é' as a; %left '+' X; @f S {1, k: -1.e3}: x?=(A | 'é\\'')*![B] | EMPTY; /* é */ terminals A: /(?P<é>[^\\]é-ü]{1,2}?)\\1/ {prefer}; B: ;"
)]
#[case(
    ":start ::= <é s> { <é s> ::= ('é':i) [\\x{e9}\\é[:^alpha:]\\p{L}-]:ic action => [name, values] || <é s> a rank => -1; } a ~ b* separator => [é] b ~ 'b' b 'b' | 'é' :discard ~ b event 'é' = nulled a"
)]
fn damaged_text_never_panics(#[case] text: &str) {
    for (start, c) in text.char_indices() {
        let (before, after) = (&text[..start], &text[start + c.len_utf8()..]);
        for damaged in [before.to_owned(), format!("{before}{after}")] {
            let Err(error) = damaged.parse::<Grammar>() else { continue };
            for at in error.diagnostics().iter().filter_map(|diagnostic| diagnostic.location()) {
                assert!(damaged.get(at.span()).is_some(), "{damaged}");
            }
        }
    }
}
