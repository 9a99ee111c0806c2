//! `bocage ops`, and the snippets of reports.

use rstest::rstest;

use crate::{Folder, Run};

fn folder() -> Folder {
    let table = "infix + 1 left\ninfix - 1 left\nprefix - 2\npostfix - 3\nlist ( , )";
    Folder::new().with("t.ops", table)
}

#[rstest]
#[case("tree", "infix \"+\"\n├─ list \"(\"\n│  └─ \"a\"\n└─ \"b\"\n")]
#[case("sexpr", "(infix \"+\" (list \"(\" \"a\") \"b\")\n")]
#[case("json", concat!(
    r#"{"kind":"infix","span":[0,5],"word":"+","children":["#,
    r#"{"kind":"list","span":[0,3],"word":"(","children":[{"kind":"operand","span":[1,2],"text":"a"}]},"#,
    r#"{"kind":"operand","span":[4,5],"text":"b"}]}"#, "\n"
))]
fn prints(#[case] format: &str, #[case] expected: &str) {
    assert_eq!(folder().run(&format!("ops t.ops --format {format}"), "(a)+b").ok(), expected);
}

#[rstest]
fn prints_any_depth_in_linear_size(#[values("tree", "sexpr", "json")] format: &str) {
    const DEPTH: usize = 100_000;
    let input = "(".repeat(DEPTH) + &")".repeat(DEPTH);
    let out = folder().run(&format!("ops t.ops --format {format}"), input).ok();
    assert_eq!(out.matches("list").count(), DEPTH);
    assert!(out.len() < 200 * DEPTH);
}

#[test]
fn shows_the_readings_of_an_ambiguous_run() {
    folder().run("ops t.ops", "a - - b").fails(3, &["<stdin>:1:3", "_ - (- _)", "(_ -) - _"]);
}

#[test]
fn reports_every_error_up_to_a_point() {
    let run = folder().run("ops t.ops", format!("({}a)", "a +,\n".repeat(30)));
    run.fails(1, &["<stdin>:1:4", "<stdin>:20:3", "10 more not shown"]);
}

#[test]
fn names_each_bad_line_of_a_table() {
    let folder = Folder::new().with("t.ops", "infix + 1\n\nprefix - x");
    folder.run("ops t.ops", "a").fails(2, &["t.ops:1:10", "t.ops:3:10", "expected a priority"]);
}

#[test]
fn needs_a_table_without_a_terminal() {
    folder().run("ops", "a").fails(2, &["needs a TABLE"]);
    folder().run("ops -", "a").fails(2, &["standard input can stand for only one file"]);
}

#[test]
fn the_caret_allows_for_tabs_and_wide_characters() {
    let snippet = "1 |     日本 +\n  |          ^\n";
    folder().run("ops t.ops", "\t日本 +").fails(1, &["<stdin>:1:5", snippet]);
}

#[test]
fn a_long_line_is_cut_and_keeps_its_column() {
    let run = folder().run("ops t.ops", format!("{0}+ {0}a", "é + ".repeat(10_000)));
    assert!(run.err.len() < 400, "{}", run.err);
    run.fails(1, &["<stdin>:1:39999", "| ...", "...\n"]);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let run = folder().run("ops t.ops", "\u{1b}c\u{9b}\u{7} +");
    assert!(run.err.chars().all(|c| c == '\n' || !c.is_control()), "{:?}", run.err);
    run.fails(1, &["␛c\u{fffd}␇ +"]);
}

#[test]
fn colour_follows_the_environment() {
    let folder = folder();
    let has_colour = |variables: &[&str]| {
        let mut command = folder.command("ops t.ops");
        Run::of(command.envs(variables.iter().map(|name| (name, "1"))), b"+").err.contains('\x1b')
    };
    assert!(!has_colour(&[]));
    assert!(has_colour(&["CLICOLOR_FORCE"]));
    assert!(!has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn lists_the_readings_on_request() {
    let out = folder().run("ops t.ops --all --format sexpr", "a--b").ok();
    let mut trees: Vec<_> = out.lines().collect();
    trees.sort_unstable();
    assert_eq!(
        trees,
        [r#"(infix "-" "a" (prefix "-" "b"))"#, r#"(infix "-" (postfix "-" "a") "b")"#]
    );
}

#[test]
fn the_size_of_an_expression_is_limited() {
    let input = "a".to_owned() + &" ".repeat(16 << 20);
    folder().run("ops t.ops", &input).fails(4, &["--max-input-size raises it"]);
    assert_eq!(folder().run("ops t.ops --max-input-size 17M", &input).ok(), "\"a\"\n");
}
