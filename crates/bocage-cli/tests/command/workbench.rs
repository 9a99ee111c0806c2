//! `bocage explain`, `draw`, `check`, `rewrite` and `parse --engine descent`. The book's transcripts
//! cover their usual output.

use rstest::rstest;

use crate::Folder;

const SUM: &str = "E: E '+' E | 'n';";
const LEFT: &str = "E: E '+' E {left} | 'n';";

fn grammar(text: &str) -> Folder {
    Folder::new().with("g.pg", text)
}

#[rstest]
#[case(SUM, "explain g.pg --limit 0", "Not shown: 1 more contest")]
#[case(LEFT, "explain g.pg --no-filters", "it has 2 trees")]
#[case(SUM, "draw g.pg", "</svg>")]
#[case(SUM, "draw g.pg --format dot", "shape=circle")]
#[case(SUM, "draw g.pg --tree=2 --max-nodes 10", "E 0..5")]
#[case(SUM, "draw --tree 2 g.pg --max-nodes 10", "E 0..5")]
#[case(LEFT, "draw g.pg --pruned", "stroke-dasharray")]
#[case("S: A 'x'; A: 'a'?;", "check g.pg --first", "FIRST:\n  S: 'x', 'a'\n  A: 'a', EMPTY\n")]
#[case("S: A 'x'; A: 'a'?;", "check g.pg --follow", "FOLLOW:\n  S: <end>\n  A: 'x'\n")]
#[case("S: 'x' | S; U: U 'u';", "check g.pg", "Unreachable: U\nUnproductive: U\n")]
#[case("S: T | (T); terminals T: ;", "check g.pg", "lack of a sample text: T")]
#[case(SUM, "check g.pg", "to keep it, write `E '+' E {left}`")]
#[case(SUM, "check g.pg --max-length 4", "none up to length 4")]
#[case(SUM, "check g.pg --max-inputs 0", "Verdict: undecided")]
#[case(
    LEFT,
    "check g.pg",
    "LL(1) conflicts: 1 (--top-down lists them)\n\nVerdict: proved unambiguous\n"
)]
#[case(LEFT, "check g.pg --no-filters", "Verdict: ambiguous")]
#[case(SUM, "draw g.pg --format html", "</html>")]
#[case(LEFT, "rewrite g.pg --left-factor --remove-left-recursion --stratify", "E: E_1 E_tail;")]
#[case(LEFT, "parse g.pg --engine descent --no-filters --format json", r#""symbol":"E""#)]
fn prints(#[case] source: &str, #[case] arguments: &str, #[case] phrase: &str) {
    let out = grammar(source).run(arguments, "n+n+n").ok();
    assert!(out.contains(phrase), "{phrase:?} is not in:\n{out}");
}

#[rstest]
#[case("S: 'n';", "explain g.pg", 1, "expected the end of the input")]
#[case(SUM, "explain g.pg --timeout 0.000000001", 4, "--timeout")]
#[case(SUM, "draw g.pg --max-nodes 5", 4, "--max-nodes")]
#[case(SUM, "draw g.pg --format html --max-nodes 5", 4, "too large to embed")]
#[case(SUM, "draw g.pg --format html --pruned", 2, "are for svg and dot")]
#[case(SUM, "check g.pg --timeout 0.000000001", 4, "--timeout")]
#[case(SUM, "rewrite g.pg --left-factor --timeout 0.000000001", 4, "--timeout")]
#[case(SUM, "draw g.pg --tree=3", 2, "there is no tree 3")]
#[case(SUM, "draw g.pg --tree 3", 2, "there is no tree 3")]
#[case(SUM, "draw g.pg --max-input-size 5G", 2, "the most is 4G")]
#[case(SUM, "draw g.pg --max-grammar-text 1G", 2, "the most is 256M")]
#[case(SUM, "draw g.pg --max-grammar-nesting 501", 2, "0..=500")]
#[case(SUM, "rewrite g.pg", 2, "--stratify")]
#[case(SUM, "rewrite g.pg --remove-left-recursion --max-growth 1", 4, "--max-growth")]
#[case("S: A | B; A: 'x' {1}; B: 'x';", "rewrite g.pg --stratify", 2, "g.pg:1:")]
#[case("S: 'n';", "parse g.pg --engine descent", 1, "expected the end of the input")]
#[case(LEFT, "parse g.pg --engine descent", 2, "cannot honour associativity")]
#[case(SUM, "parse g.pg --engine descent --all", 2, "cannot honour --all")]
#[case(SUM, "parse g.pg --trace", 2, "--trace needs --engine descent")]
fn refuses(#[case] source: &str, #[case] arguments: &str, #[case] status: i32, #[case] why: &str) {
    grammar(source).run(arguments, "n+n+n").fails(status, &[why]);
}

/// The parse is quick, and what follows it would take minutes.
#[test]
fn draw_keeps_to_its_timeout_after_the_parse() {
    let arguments = "draw g.pg --max-nodes 100000000 --timeout 0.5";
    grammar(SUM).run(arguments, vec!["n"; 150].join("+")).fails(4, &["--timeout"]);
}

#[test]
fn rewrite_refuses_another_notation() {
    let folder = Folder::new().with("g.abnf", ADDRESS);
    folder.run("rewrite g.abnf --left-factor", "").fails(2, &["the way that this notation"]);
}

#[test]
fn check_fails_on_an_ambiguity_only_if_asked() {
    let statuses = [(SUM, ""), (SUM, "--unique"), (LEFT, "--unique")]
        .map(|(source, flag)| grammar(source).run(&format!("check g.pg {flag}"), "").status);
    assert_eq!(statuses, [0, 3, 0]);
}

#[test]
fn check_shows_a_slif_grammar_as_it_is_written() {
    let source = "S ::= E+ separator => [;]\nE ::= 'n'\n|| E '*' E\n|| E '+' E";
    let out = Folder::new().with("g.slif", source).run("check g.slif --top-down --follow", "").ok();
    let wanted = "\
Left recursion:
  E (direct)
LL(1) conflicts:
  E+[[;]] on [;], between another item and stopping
  E on 'n'
    E: E '*' E (g.slif:3:4)
    the alternatives of higher precedence
  E on 'n'
    E: E '+' E (g.slif:4:4)
    the alternatives of higher precedence
FOLLOW:
  S: <end>
  E: [;], '*', '+', <end>
";
    assert!(out.contains(wanted), "{out}");
}

const ADDRESS: &str = r#"
place = "//" host
host  = quad / name
quad  = octet 3("." octet)
octet = DIGIT / %x31-39 DIGIT
name  = *(ALPHA / DIGIT / ".")
"#;
const QUERY: &str = include_str!("../../../../tests/antlr/Query.g4");

#[rstest]
#[case::abnf("g.abnf", ADDRESS, "check", "", &[
    "1 contest found", "`host = quad` competes with `host = name`", "a) [quad: 0.0.0.0]",
    "b) [name: 0.0.0.0]", "`ordered`, so a) comes first. For b), write its alternative first.",
])]
#[case::abnf_runs("g.abnf", "pair = 1*ALPHA *ALPHA\n", "explain", "ab", &[
    "`1*ALPHA` can go on or end", "a) [1*ALPHA: ab]", "b) [1*ALPHA: a]b", "a) comes first.",
])]
#[case::ixml("g.ixml", "s: a?, b?. a: 'x'. b: 'x'.", "check", "", &[
    "`a?` can be taken or left out", "leaves out `a?`",
])]
#[case::antlr("Query.g4", QUERY, "explain", "select a between b and c and d", &[
    "2 trees", "BETWEEN expr AND expr` competes with", "ANTLR takes",
])]
#[case::antlr_check("Query.g4", QUERY, "check", "", &["BETWEEN expr AND expr`", "ANTLR takes"])]
fn other_notations_are_explained_in_their_own_words(
    #[case] file: &str,
    #[case] source: &str,
    #[case] command: &str,
    #[case] input: &str,
    #[case] phrases: &[&str],
) {
    let out = Folder::new().with(file, source).run(&format!("{command} {file}"), input).ok();
    for phrase in phrases {
        assert!(out.contains(phrase), "{phrase:?} is not in:\n{out}");
    }
    for foreign in ["declaration", "to keep it", "`expr: expr`"] {
        assert!(!out.contains(foreign), "{out}");
    }
}
