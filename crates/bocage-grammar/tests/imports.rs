//! Imports in `.pg`, and grammars in files.

mod common;

use std::{collections::HashMap, fs, io, path::PathBuf};

use bocage_grammar::{
    DiagnosticKind, Grammar, GrammarError, GrammarLimits, GrammarReader, Notation, Pattern,
};
use common::{errors, rules, written};
use rstest::rstest;

/// Reads the first of `files`.
fn read(files: &[(&'static str, &'static str)]) -> Result<Grammar, GrammarError> {
    let texts: HashMap<_, _> = files.iter().copied().collect();
    let loader = move |name: &str| {
        texts.get(name).map(|&text| text.to_owned()).ok_or(io::Error::other("no such file"))
    };
    GrammarReader::new().loader(loader).read(files[0].0, files[0].1)
}

#[rstest]
#[case::qualified(
    &[("m", "import 'lib/a.pg'; S: a.A+[a.b.B];"), ("lib/a.pg", "import './x/../c.pg' as b; A: b.B 'x' x;"), ("lib/c.pg", "terminals B: 'b';")],
    "S: a.A+[a.b.B]; a.A: a.b.B 'x' 'x'"
)]
#[case::unused_rules_are_left_out(
    &[("m", "import 'a'; S: a.A;"), ("a", "Z: Missing; A: 'a'; LAYOUT: ' ';")],
    "S: a.A; a.A: 'a'"
)]
#[case::an_override_applies_inside_the_import(
    &[("m", "import 'a'; S: a.A; a.B: 'new' C; C: 'c';"), ("a", "A: B (B)?; B: 'old' | 'older';")],
    "S: a.A; a.B: 'new' C; C: 'c'; a.A: a.B (a.B)?"
)]
#[case::the_outermost_override_wins(
    &[("m", "import 'a'; S: a.A; a.b.B: '1';"), ("a", "import 'b'; A: b.B; b.B: '2';"), ("b", "B: '3';")],
    "S: a.A; a.b.B: '1'; a.A: a.b.B"
)]
#[case::a_diamond_shares_its_symbols(
    &[("m", "import 'a'; import 'b'; S: a.A b.B b.c.C;"), ("a", "import 'c'; A: c.C;"), ("b", "import 'c'; B: c.C;"), ("c", "C: 'c';")],
    "S: a.A b.B a.c.C; a.A: a.c.C; a.c.C: 'c'; b.B: a.c.C"
)]
#[case::an_override_reaches_both_sides_of_a_diamond(
    &[("m", "import 'a'; import 'b'; S: a.A b.B; a.c.C: 'new';"), ("a", "import 'c'; A: c.C;"), ("b", "import 'c'; B: c.C;"), ("c", "C: 'c';")],
    "S: a.A b.B; a.c.C: 'new'; a.A: a.c.C; b.B: a.c.C"
)]
#[case::a_circle(
    &[("./m", "import 'a'; S: a.A | 's';"), ("a", "import 'm'; import 'a' as me; A: '(' m.S me.A? ')';")],
    "S: a.A; S: 's'; a.A: '(' S a.A? ')'"
)]
fn imports_join_into_one_grammar(
    #[case] files: &[(&'static str, &'static str)],
    #[case] wanted: &str,
) {
    assert_eq!(rules(&read(files).unwrap()), wanted);
}

#[test]
fn terminals_are_overridden_and_levels_kept() {
    let grammar = read(&[
        ("m", "import 'e'; S: e.E; terminals e.N: 'new';"),
        (
            "e",
            "%left Plus; %right NEG; E: E Plus E | '-' E {prec: 'NEG'} | N; terminals Plus: '+'; N: 'old';",
        ),
    ]);
    let grammar = grammar.unwrap();
    assert_eq!(grammar.find("e.N").unwrap().pattern(), Some(&Pattern::Literal("new".into())));
    let priorities: Vec<_> = written(&grammar).iter().map(|rule| rule.priority()).collect();
    assert_eq!(priorities, [10, 8, 9, 10]);
}

#[rstest]
#[case("import 'no'; S: no.A;", "m:1:8: cannot import `no`: no such file")]
#[case("import 'a'; S: a.Nmber;", "m:1:16: `a.Nmber` is not defined (did you mean `a.Number`?)")]
#[case("import 'a'; S: a.Bad;", "a:2:6: `a.S` is not defined")]
#[case("import 'broken'; S: broken.B;", "broken:1:8: expected `|` or `;`, found `)`")]
#[case(
    "import 'a'; S: 's'; a.Nmber: 'n';",
    "m:1:21: `a` has no `Nmber` to override (did you mean `Number`?)"
)]
#[case("import 'a'; S: 's'; b.Number: 'n';", "m:1:21: no import is named `b`")]
#[case(
    "import 'a'; import 'm' as a; S: 's';",
    "m:1:20: two imports are named `a` (give one another name with `as`)"
)]
fn errors_name_the_right_file(#[case] text: &'static str, #[case] wanted: &str) {
    let files = [("m", text), ("a", "Number: 'n';\nBad: S;"), ("broken", "B: 'b' );")];
    assert_eq!(errors(read(&files)), wanted);
}

#[test]
fn endless_imports_reach_a_limit() {
    let endless = |_: &str| Ok("import 'deeper/g' as g; S: g.S;".to_owned());
    let kind = |limits| {
        let error = GrammarReader::new().loader(endless).limits(limits).read("g", "import 'd/g';");
        error.unwrap_err().diagnostics()[0].kind().clone()
    };
    let mut limits = GrammarLimits::default();
    assert_eq!(kind(limits.clone()), DiagnosticKind::TooDeep(100));
    limits.text = 200;
    assert_eq!(kind(limits), DiagnosticKind::TooLong(200));
}

/// A fresh directory that holds `files`.
fn directory(name: &str, files: &[(&str, &[u8])]) -> PathBuf {
    let root = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("imports").join(name);
    for (path, bytes) in files {
        fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        fs::write(root.join(path), bytes).unwrap();
    }
    root
}

#[test]
fn files_import_files_and_strings_do_not() {
    let utf16: Vec<u8> = "\u{FEFF}import '../main.pg';\r\nA: 'é' main.S?;"
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let root =
        directory("good", &[("main.pg", b"import 'lib/a.pg'; S: a.A;"), ("lib/a.pg", &utf16)]);
    let grammar = Grammar::from_file(root.join("lib/../main.pg")).unwrap();
    assert_eq!(rules(&grammar), "S: a.A; a.A: 'é' S?");

    let text = format!("import {:?}; S: a.A;", root.join("lib/a.pg"));
    assert!(errors(text.parse()).contains("a grammar given as text reads no files"));
}

#[test]
fn unreadable_files_say_why() {
    let root = directory("bad", &[("latin.pg", b"S: '\xE9';"), ("dot.pg", b"import '.' as d;")]);
    assert!(errors(Grammar::from_file(root.join("latin.pg"))).ends_with("not UTF-8 at byte 4"));
    assert!(errors(Grammar::from_file(root.join("dot.pg"))).ends_with("not a regular file"));
    assert!(errors(Grammar::from_file(root.join("none.pg"))).starts_with("cannot read"));
}

#[rstest]
#[case("g.pg", "S ::= 'a'", Notation::Pg)]
#[case("G.BNF", "S: 'a';", Notation::Slif)]
#[case("g", "\u{FEFF} # a comment", Notation::Slif)]
#[case("g", ":default ::= action => ::first", Notation::Slif)]
#[case("g", "lexeme default = latm => 1", Notation::Slif)]
#[case("g", "word ~ [a-z]+", Notation::Slif)]
#[case("g", "// S ::= 'a'\nS: '::=';", Notation::Pg)]
#[case("g", "event: a='~';", Notation::Pg)]
#[case("g", "", Notation::Pg)]
fn the_notation_is_detected(#[case] name: &str, #[case] text: &str, #[case] wanted: Notation) {
    assert_eq!(Notation::detect(name, text), wanted);
    assert_eq!(wanted.to_string().parse(), Ok(wanted));
}
