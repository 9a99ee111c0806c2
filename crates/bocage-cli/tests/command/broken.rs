//! `parse --recover` and `complete`.

use std::io::Read;

use rstest::rstest;
use serde_json::{Value, json};

use crate::Folder;

fn folder() -> Folder {
    let lists =
        r"List: '[' Item*[Comma] ']'; Item: N | 'true' | List; terminals N: /\d+/; Comma: ',';";
    Folder::new().with("g.pg", lists)
}

#[test]
fn recover_shows_every_error_and_marks_the_tree_in_each_format() {
    let run =
        |format| folder().run(&format!("parse g.pg --recover --format {format}"), "[1 \x1b, 2\n");
    let sexpr = run("sexpr");
    let tree =
        r#"(List "[" [(Item N:"1") (SKIPPED "\u001b") Comma:"," (Item N:"2")] (ASSUMED ']'))"#;
    assert_eq!((sexpr.status, sexpr.out.trim_end()), (1, tree));
    for phrase in [":1:4", r#"skipped "\u{1b}""#, ":1:8", "assumed ']'"] {
        assert!(sexpr.err.contains(phrase) && !sexpr.err.contains('\x1b'), "{}", sexpr.err);
    }
    let drawing = run("tree").out;
    assert!(drawing.contains(r#""\u001b" (skipped)"#) && drawing.contains("']' (assumed)"));
    let root: Value = serde_json::from_str(&run("json").out).unwrap();
    assert_eq!(
        root["children"][1]["skipped"],
        json!([{"index": 1, "span": [3, 4], "text": "\x1b"}])
    );
    assert_eq!(root["children"][2]["assumed"], true);
}

#[rstest]
#[case("[1\n\n 2]", &["--> <stdin>:1:3", "',' may be missing", "3 |  2]"])]
#[case("[1,\n [2,\n  3\n", &["--> <stdin>:3:4", "2 |  [2,", "this '[' is still open"])]
fn a_report_shows_each_mark(#[case] input: &str, #[case] phrases: &[&str]) {
    folder().run("count g.pg", input).fails(1, phrases);
}

#[test]
fn a_limit_points_at_the_error_before_it() {
    let input = format!("[1,\n ? 2{}]", ", 3".repeat(100_000));
    let run = folder().run("parse g.pg --recover --max-memory 1M", input);
    run.fails(4, &["<stdin>:2:2", "probably a syntax error", "--max-memory raises it"]);
}

#[rstest]
#[case("--max-errors 2", 2, "? 5, 6, ? 7]")]
#[case("--repair-time 0", 1, "? 2, 3, 4, ? 5, 6, ? 7]")]
fn recover_skips_the_rest_when_told(#[case] flag: &str, #[case] errors: usize, #[case] rest: &str) {
    let command = format!("parse g.pg --recover --format sexpr {flag}");
    let run = folder().run(&command, "[1, ? 2, 3, 4, ? 5, 6, ? 7]");
    assert_eq!((run.status, run.err.matches("error: ").count()), (1, errors), "{run:?}");
    assert!(run.out.contains(&format!("(SKIPPED \"{rest}\")")), "{run:?}");
}

#[test]
fn complete_marks_a_keyword_that_could_only_be_a_name() {
    let folder = Folder::new().with("g.pg", "S: Id; Id: W | 'zone'; terminals W: /[a-z]+/;");
    assert!(folder.run("complete g.pg", "").ok().contains("next\t'zone'\t\"\"\tas a name\n"));
    assert!(
        folder.run("complete g.pg --format json", "").ok().contains(r#""zone","only_a_name":true"#)
    );
}

#[test]
fn recover_changes_nothing_for_valid_input() {
    assert_eq!(
        folder().run("parse g.pg --recover", "[1]").ok(),
        folder().run("parse g.pg", "[1]").ok()
    );
}

#[test]
fn recover_places_each_of_many_errors() {
    for (end, flag) in
        [("\n", ""), ("\r\n", "--keep-line-ends"), ("\r", "--keep-line-ends"), (" ", "")]
    {
        let input = format!("[{}0]", format!("1, 2 é, 3, 4,{end}").repeat(200));
        let run = folder().run(&format!("parse g.pg --recover --format sexpr {flag}"), input);
        let places = run.err.lines().filter(|line| line.contains("-->"));
        let places: Vec<_> = places.map(|line| line.split_once(':').unwrap().1).collect();
        let place = |n: usize| match end {
            " " => format!("1:{}", 7 + 14 * n),
            _ => format!("{}:{}", n + 1, 6 + usize::from(n == 0)),
        };
        assert_eq!(places, (0..200).map(place).collect::<Vec<_>>());
    }
}

#[test]
fn recover_goes_through_all_inputs() {
    let run = folder()
        .with("a", "[1,]")
        .with("b", "[]")
        .run("parse g.pg a b --recover --format sexpr", "");
    assert_eq!((run.status, run.out.lines().count()), (1, 2));
    assert!(run.err.contains(r#"skipped ",""#) && run.err.contains("1 of 2 inputs failed"));
}

#[rstest]
fn a_closed_pipe_does_not_hide_the_errors(#[values("bad", "bad bad")] inputs: &str) {
    let folder = folder().with("bad", format!("[1 2{}]", ", 3".repeat(50_000)));
    let mut child = folder.command(&format!("parse g.pg --recover {inputs}")).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
}

#[test]
fn complete_lists_tokens_and_rules() {
    let lines = "next\t'true'\t\"tr\"\ninside\t2:2\tItem: • 'true'\ninside\t1:1\tList: '[' • Item*[Comma] ']'\n";
    assert_eq!(folder().run("complete g.pg", "[1,\n tr").ok(), lines);
    assert_eq!(folder().run("complete g.pg --at 2:4", "[1,\r\n true]\r\n").ok(), lines);
    assert_eq!(folder().run("complete g.pg", "[]").ok(), "end\n");

    let answer: Value =
        serde_json::from_str(&folder().run("complete g.pg --format json", "[t").ok()).unwrap();
    let wanted = json!({
        "suggestions": [{"symbol": "'true'", "literal": "true", "span": [1, 2], "typed": "t"}],
        "could_end": false,
        "open_rules": [
            {"symbol": "Item", "alternative": 1, "slot": 0, "start": 1},
            {"symbol": "List", "alternative": 0, "slot": 1, "start": 0},
        ],
    });
    assert_eq!(answer, wanted);
}

#[test]
fn complete_answers_despite_earlier_errors() {
    let run = folder().run("complete g.pg", "[1 2, tr");
    assert!(run.status == 1 && run.out.starts_with("next\t'true'"), "{run:?}");
    assert!(run.err.contains("assumed ','"), "{run:?}");
}

#[test]
fn complete_refuses_a_cursor_outside_the_text() {
    folder().run("complete g.pg --at 1:9", "[1]").fails(2, &["has no line 1, column 9"]);
    folder().run("complete g.pg --at 0:1", "[1]").fails(2, &["each from 1"]);
}
