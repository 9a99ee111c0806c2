//! What a grammar says about its tokens: skipping, keywords, markers, labels and inline patterns.

mod common;

use bocage_grammar::{
    Alt, Grammar, GrammarReader, Item, Marker, Pattern, Terminal, rewrite::Rewrite,
};
use common::{errors, rules, warnings};
use rstest::rstest;

#[rstest]
#[case("S: 'a'i 'A'i 'a';", "S: 'a'i 'a'i 'a'")]
#[case("S: 'a' i='b' 'c'i='d';", "S: 'a' 'b' 'c' 'd'")]
#[case("S: 'a'i*; i: 'b';", "S: 'a' i*; i: 'b'")]
#[case("S: 'a'i; terminals i: 'b'i;", "S: 'a' i")]
#[case("S: 'a'i 'i';", "S: 'a' 'i' 'i'")]
#[case("%skip; S: 'a'i 'i';", "S: 'a'i 'i'; LAYOUT: EMPTY")]
#[case(r"S: /\d+/+[/[,;]/];", r"S: /\d+/+[/[,;]/]")]
#[case("S: 'a' STOP;", "S: 'a' STOP")]
#[case("S: 'STOP' STOP;", "S: 'STOP' 'STOP'")]
#[case("%skip ','; %skip C; S: 'a'; C: 'c';", "S: 'a'; C: 'c'; LAYOUT: (',' | C)*")]
fn items_read_as(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(rules(&Grammar::from_pg(text).unwrap()), wanted);
}

#[rstest]
#[case("S: a='x' | b='x';", 2)]
#[case("S: a='x'? | a?='x'?;", 2)]
#[case("S: 'x' | @named 'x';", 2)]
#[case("S: 'x' {rank: 1} | 'x' {rank: 2};", 2)]
#[case("S: 'x' {left} | 'x';", 2)]
#[case("S: 'x' {kind: 1} | 'x' {kind: 2};", 2)]
#[case("S: a='x' {p: 1, q: 2, left} | a='x' {reduce, q: 2, p: 1};", 1)]
#[case("S: 'x'* | 'x'*;", 1)]
fn alternatives_are_one_only_if_written_alike(#[case] text: &str, #[case] count: usize) {
    let grammar = Grammar::from_pg(text).unwrap();
    assert_eq!(grammar[grammar.start()].rules().len(), count);
    assert_eq!(warnings(&grammar).contains("written twice"), count == 1);
}

#[rstest]
#[case("%skip ' '; S: 'a'; LAYOUT: ' ';", "1:1: `%skip` is short for a LAYOUT rule")]
#[case("%skip Coment; S: 'a'; terminals Comment: /-/;", "did you mean `Comment`?")]
#[case("%reserved; S: 'a';", "1:1: `%reserved` needs `%keywords`")]
#[case("%keywords S; S: 'a';", "1:11: `%keywords` takes the name of a terminal that is a regex")]
#[case("%keywords 'if'; S: 'if';", "takes the name of a terminal")]
#[case("%keywords N; %reserved if; S: N; terminals N: /n/;", "takes words in quotes")]
#[case("S: T; terminals T: 'a' {any_length};", "only a regex can have `any_length`")]
#[case(r"S: /\p{Nonsense}/;", "`Nonsense` is no Unicode property")]
#[case("S: ''i;", "an empty literal")]
#[case("%left /a/; S: /a/;", "a regex needs a name")]
#[case("%indent A B; S: 'a';", "expected a name for the token of a dedent")]
#[case("%indent A B C '(' ')'; S: 'a';", "expected `outside`")]
#[case("%indent A B C outside '('; S: '(';", "has no closing one")]
#[case("%indent A B C outside '|' '|'; S: '|';", "cannot both open and close")]
#[case("%indent A B C; %indent D E F; S: 'a';", "declared twice")]
#[case("%indent A B C; S: A; terminals A: 'a';", "`A` is defined twice")]
fn bad_declarations_are_named(#[case] text: &str, #[case] phrase: &str) {
    let errors = errors(Grammar::from_pg(text));
    assert!(errors.contains(phrase) && errors.lines().count() == 1, "{errors}");
}

#[test]
fn labels_belong_to_names_alternatives_and_terminals() {
    let text = "E {label: 'a sum'}: A B N STOP {label: 'this one'}; E: 'e';
                A: 'a' {label: 'an a'}; B: 'b' {label: 'a b'} | 'c';
                terminals N: /n/ {label: 'a number'};";
    let grammar = Grammar::from_pg(text).unwrap();
    let labels = ["E", "A", "B", "N", "STOP"].map(|name| grammar.find(name).unwrap().label());
    let stop = Some("the end of the input");
    assert_eq!(labels, [Some("a sum"), Some("an a"), None, Some("a number"), stop]);
    assert_eq!(grammar.rules()[0].label(), Some("this one"));
}

#[test]
fn only_the_main_file_declares_what_is_skipped() {
    let library = r"%keywords N; E {label: 'x'}: N STOP | 'e'; terminals N: /\w+/; Note: /!.*/;";
    let reader = GrammarReader::new().loader(move |_: &str| Ok(library.to_owned()));
    let grammar = reader.read("g.pg", "import 'l.pg'; %skip l.Note; S: l.E;").unwrap();
    assert_eq!(rules(&grammar), "S: l.E; l.E: l.N STOP; l.E: 'e'; LAYOUT: (l.Note)*");
    assert_eq!(grammar.find("l.E").unwrap().label(), Some("x"));
    assert!(warnings(&grammar).contains("`%keywords` does nothing in an imported file"));
}

#[test]
fn an_imported_indent_gets_a_warning_unless_the_main_file_repeats_it() {
    let reader = GrammarReader::new().loader(|_: &str| Ok("%indent N I D; L: 'a' N;".to_owned()));
    let warns =
        |main| warnings(&reader.read("g.pg", main).unwrap()).contains("`%indent` works only");
    assert!(warns("import 'l.pg'; S: l.L;"));
    assert!(!warns("import 'l.pg'; %indent l.N l.I l.D; S: l.L;"));
}

#[test]
fn the_builder_and_a_rewrite_keep_every_form() {
    let line = Alt::new().then(Item::caseless("go")).literal("(").then("Text").literal(")");
    let line = line.then(Item::regex(r"\d")).then("End").then("STOP");
    let built = Grammar::builder()
        .skip([Item::regex(r"\s")])
        .keywords("Name")
        .reserve([Item::caseless("goto")])
        .reserve_keywords()
        .indent(["End", "In", "Out"], [(Item::literal("("), Item::literal(")"))])
        .rule("S", line)
        .rule("S", Alt::new().then("Name").rank(1))
        .rule("S", Alt::new().then("Name").label("a name"))
        .label("S", "a line")
        .terminal("Name", Terminal::regex(r"\w+"))
        .terminal("Text", Terminal::regex(".+").immediate().any_length())
        .build()
        .unwrap();
    let rewritten = Rewrite::RemoveLeftRecursion.apply(&built).unwrap();
    let wanted = r"%keywords Name;
%reserved;
%reserved 'goto'i;
%indent End In Out outside '(' ')';

S {label: 'a line'}: 'go'i '(' Text ')' /\d/ End STOP
 | Name {rank: 1}
 | Name {label: 'a name'};

LAYOUT: (/\s/)*;

terminals
Name: /\w+/;
Text: /.+/ {immediate, any_length};
";
    assert_eq!(rewritten.text(), wanted);
    let grammar = rewritten.grammar();
    assert_eq!(grammar.find("Out").unwrap().marker(), Some(Marker::Dedent));
    assert_eq!(grammar.keywords().unwrap().reserved(), [Pattern::CaselessLiteral("goto".into())]);
}

#[test]
fn a_rewrite_that_would_split_a_literal_from_its_i_is_refused() {
    let grammar = Grammar::from_pg("%skip ' '; S: 'a'i 'i';").unwrap();
    let error = Rewrite::LeftFactor.apply(&grammar).unwrap_err();
    assert!(error.to_string().ends_with("the terminal `'a'i` cannot be written in `.pg`"));
}
