//! Weighted grammars, scores, and inputs by the line.

use rstest::rstest;

use crate::Folder;

const GRAMMAR: &str = "\
S -> S S [0.25] | A [0.25] | B [0.5]
A -> 'a' [0.5] | 'UNK' [0.5]
B -> 'a' [0.5] | '(' S ')' [0.5]
";
const LINES: &str = "a\na zebra a\r\n\n( a )\n";

fn folder() -> Folder {
    Folder::new().with("g.pcfg", GRAMMAR).with("lines", LINES)
}

#[test]
fn a_grammar_with_probabilities_gives_the_likeliest_trees_first() {
    let out = folder().run("parse g.pcfg --all --scores --format penn", "a").ok();
    assert_eq!(out, "-1.386294361\t(S (B a))\n-2.079441542\t(S (A a))\n");
    assert_eq!(folder().run("score g.pcfg", "a").ok(), "-0.980829253\n");
}

#[rstest]
#[case("parse --format penn", "(S (B a))\n\n\n(S (B -LRB- (S (B a)) -RRB-))\n")]
#[case("parse", "(S (B \"a\"))\n\n\n(S (B \"(\" (S (B \"a\")) \")\"))\n")]
#[case("parse --format penn --limit 1", "(S (B a))\n\n\n\n(S (B -LRB- (S (B a)) -RRB-))\n\n")]
#[case("count", "2\n0\n0\n2\n")]
#[case("score", "-0.980829253\n-inf\n-inf\n-2.367123614\n")]
fn a_rejected_line_keeps_its_place(
    #[case] command: &str,
    #[case] out: &str,
    #[values(1, 3)] jobs: usize,
) {
    let run = folder().run(&format!("{command} g.pcfg lines --lines -j{jobs}"), "");
    assert_eq!((run.status, run.out.as_str()), (1, out));
    for phrase in ["lines:2:3", "unknown word: \"zebra\"", "lines:3:1", "2 of 4 lines failed"] {
        assert!(run.err.contains(phrase), "{phrase:?} is not in:\n{}", run.err);
    }
}

#[test]
fn no_lines_give_no_output() {
    assert_eq!(folder().run("count g.pcfg --lines", "").ok(), "");
}

#[test]
fn a_line_that_reaches_a_limit_is_named() {
    let input = format!("a\n{}\na\n", "a ".repeat(200));
    let run = folder().run("count g.pcfg --lines --max-memory 100K", input);
    assert_eq!((run.status, run.out.as_str()), (4, "2\n\n2\n"));
    assert!(run.err.contains("<stdin>:2: reached the limit on memory"), "{}", run.err);
}

#[test]
fn an_unknown_word_is_read_as_the_one_given_and_shown_as_it_is() {
    let out = folder().run("parse g.pcfg --unknown UNK --format penn", "zebra").ok();
    assert_eq!(out, "(S (A zebra))\n");
    folder().run("parse g.pcfg --unknown unk", "a").fails(2, &["no word `unk`", "`UNK`"]);
}

#[test]
fn penn_has_no_brackets_for_helpers_and_no_blanks_in_words() {
    let folder = Folder::new().with("g.pg", "S: W+ N '.'?; N: EMPTY; terminals W: /<[^>]*>/;");
    let out = folder.run("parse g.pg --format penn", "<a b> <\u{1B}>").ok();
    assert_eq!(out, "(S (W <a_b>) (W <\u{241B}>) (N))\n");
}

#[test]
fn penn_into_a_pipe_can_be_read_back() {
    let folder = Folder::new().with("g.pg", r"S: W+; terminals W: /\S+/;");
    let out = folder.run("parse g.pg --format penn", "\u{200f}אב\u{200e} a\\").ok();
    assert_eq!(out, "(S (W \u{200f}אב\u{200e}) (W a\\ ))\n");
}

#[test]
fn a_method_that_ignores_ranks_or_weights_gets_a_note() {
    let folder =
        Folder::new().with("r.pg", "S: 'a' {rank: -2};").with("w.pg", "S: 'a' {weight: 2};");
    assert!(
        folder.run("parse r.pg", "a").err.contains("has ranks, which the ranking method `none`")
    );
    assert!(folder.run("parse w.pg --ranking-method sum", "a").err.contains("has weights"));
    let scored = |arguments| folder.run(&format!("parse --scores --format sexpr {arguments}"), "a");
    assert_eq!(scored("r.pg --ranking-method sum").ok(), "-2\t(S \"a\")\n");
    assert_eq!(scored("w.pg --ranking-method probability").ok(), "0.693147181\t(S \"a\")\n");
}

#[test]
fn a_grammar_whose_cycles_diverge_has_no_totals() {
    let folder = Folder::new().with("g.cfg", "S -> A | 'a'\nA -> S");
    folder.run("score g.cfg --lines", "a\na\n").fails(2, &["g.cfg", "through `S`, `A`"]);
}

#[test]
fn a_grammar_of_nltk_that_is_not_utf_8_is_latin_1() {
    let folder = Folder::new()
        .with("g.cfg", b"# Ljungl\xF6f: 2009\nS -> 'caf\xE9'\n")
        .with("g.pg", b"S: 'caf\xE9';\n");
    assert_eq!(folder.run("count g.cfg", "café").ok(), "1\n");
    folder.run("count g.pg", "café").fails(2, &["not valid UTF-8"]);
}

#[test]
fn a_reading_that_tokens_took_from_the_ranks_gets_a_note() {
    let grammar = r"Doc: Piece+; Piece: Word {rank: -1} | 'at' N {rank: 1} | N 'dollars' {rank: 5};
                    terminals Word: /[a-z]+/; N: /\d+/;";
    let folder = Folder::new().with("g.pg", grammar);
    let notes =
        |flags, text| folder.run(&format!("parse g.pg --ranking-method sum {flags}"), text).err;
    let noted = notes("", "at 5 dollars");
    assert!(noted.contains("here 'at' beat Word") && noted.contains("--lexical off"), "{noted}");
    assert!(!notes("", "at 5").contains("competed"));
    assert!(!notes("--lexical off", "at 5 dollars").contains("competed"));
    assert!(!notes("--lexical forest", "at 5 dollars").contains("competed"));
}
