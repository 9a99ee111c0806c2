//! `bocage find`, and `--lines` on a pipe.

use std::{
    io::{BufRead, BufReader, Write},
    sync::mpsc,
    thread,
    time::Duration,
};

use rstest::rstest;
use serde_json::{Value, json};

use super::Folder;

const DATES: &str = r"
    %ranking sum;
    Date: Day Month {rank: 1} | Month Day {rank: 2} | Day '/' N {rank: 4} | N '/' Day {rank: 3};
    Day: N;  Month: 'May' | 'June';
    terminals N: /\d+/;";

fn folder() -> Folder {
    let notes = "Sown 3 May.\r\nÉté: cut 21\nJune, not x4/5.\n";
    Folder::new().with("g.pg", DATES).with("a", notes).with("b", "1 May 2, 4/5").with("none", "no")
}

#[rstest]
#[case("a", "a:1:6:3 May\na:2:10:21 June\n")]
#[case("a none b", "a:1:6:3 May\na:2:10:21 June\nb:1:3:May 2\nb:1:10:4/5\n")]
#[case("a --lines --inside-words", "a:1:6:3 May\na:3:12:4/5\n")]
#[case("b --overlapping --bare", "1 May\nMay 2\n4/5\n")]
#[case("b --scores", "b:1:3:2\tMay 2\nb:1:10:4\t4/5\n")]
#[case("a --count", "2\n")]
#[case("a none -c", "a:2\nnone:0\n")]
#[case("a --count --lines", "1\n0\n0\n")]
#[case(
    "- --color always",
    "\x1b[35m<stdin>\x1b[0m:\x1b[32m1\x1b[0m:\x1b[32m4\x1b[0m:\x1b[1m\x1b[31m4/5\x1b[0m\n"
)]
#[case("- --format penn", "<stdin>:1:4:(Date (Day (N 4)) / (N 5))\n")]
#[case(
    "- --all --scores --bare",
    "4\t(Date (Day N:\"4\") \"/\" N:\"5\")\n3\t(Date N:\"4\" \"/\" (Day N:\"5\"))\n"
)]
fn prints_as_grep_does(#[case] arguments: &str, #[case] expected: &str) {
    assert_eq!(folder().run(&format!("find g.pg {arguments}"), "on 4/5").ok(), expected);
}

#[test]
fn json_has_the_place_in_the_root() {
    let out = folder().run("find g.pg a --format json", "").ok();
    let root: Value = serde_json::from_str(out.lines().nth(1).unwrap()).unwrap();
    let fields = ["input", "line", "column", "symbol", "span"].map(|key| &root[key]);
    assert_eq!(json!(fields), json!(["a", 2, 10, "Date", [23, 30]]));
}

#[test]
fn each_match_starts_in_the_first_mode_of_a_lexer() {
    let lexer = r"lexer grammar L; Key: [a-z]+ '='; Open: '<' -> pushMode(In); Other: .;
        mode In; Body: ~[>]+; Close: '>' -> popMode;";
    let parser = "parser grammar P; options { tokenVocab = L; } pair: Key Open Body Close;";
    let folder = Folder::new().with("L.g4", lexer).with("P.g4", parser);
    assert_eq!(
        folder.run("find P.g4 --bare", "a=<1> 2 < 3, b=<c=<4> d=<5>").ok(),
        "a=<1>\nb=<c=<4>\nd=<5>\n"
    );
}

#[test]
fn the_status_says_whether_anything_matched() {
    let run = folder().run("find g.pg none none", "");
    assert_eq!((run.status, run.out + &run.err), (1, String::new()));
    let run = folder().run("find g.pg gone b --bare", "");
    assert_eq!((run.status, run.out.as_str()), (2, "May 2\n4/5\n"));
    folder().run("find g.pg a --timeout 0.000000001", "").fails(4, &["limit on time"]);
    folder().run("find g.pg a --prefix", "").fails(2, &["--prefix"]);
}

#[rstest]
#[case("find --bare", "4/5")]
#[case("parse --format penn", "(Date (Day (N 4)) / (N 5))")]
#[case("count", "2")]
#[case("score", "0.693147181")]
fn each_line_of_a_pipe_is_answered_before_the_next(#[case] command: &str, #[case] expected: &str) {
    let folder = folder();
    let mut child = folder.command(&format!("{command} g.pg --lines")).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, answers) = mpsc::channel();
    thread::spawn(move || {
        BufReader::new(output).lines().try_for_each(|it| sender.send(it.unwrap()))
    });
    for piece in ["4/5\n", "4/5\r", "\n4/5\r\n4", "/5\n"] {
        input.write_all(piece.as_bytes()).unwrap();
        assert_eq!(answers.recv_timeout(Duration::from_secs(120)).unwrap(), expected);
    }
    drop(input);
    assert!(child.wait().unwrap().success() && answers.recv().is_err());
}

#[test]
fn a_pipe_reads_as_a_file_does() {
    let text: String = (0..30_000)
        .map(|it| format!("é{} {it}/5{}", "é".repeat(it % 5), ["\n", "\r\n", "\r"][it % 3]))
        .collect();
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let folder = folder().with("long", &text);
    let expected = folder.run("find g.pg long", "").ok().replace("long:", "<stdin>:");
    assert_eq!(expected.lines().count(), 30_000);
    for bytes in [text.as_bytes(), &utf16] {
        assert!(folder.run("find g.pg --lines", bytes).ok() == expected);
    }
}

#[test]
fn a_file_that_cannot_be_read_does_not_stop_the_lines_of_the_rest() {
    let folder = folder().with("c", "4/5\n").with("bad", b"\xff");
    let run = folder.run("count g.pg c gone bad - c --lines", b"1 May\n2 \xc3(\n3 May\n");
    assert_eq!((run.status, run.out.as_str()), (2, "2\n1\n2\n"));
    for phrase in ["cannot read gone", "bad is not valid UTF-8", "<stdin>:2:3", "decode 0xC3"] {
        assert!(run.err.contains(phrase), "{phrase:?} is not in:\n{}", run.err);
    }
}

#[test]
fn a_pipe_can_be_read_as_bytes() {
    let run = folder().run("find g.pg --lines --encoding bytes", b"\xff\xfe 1/2\r\n3/4");
    assert_eq!(run.ok(), "<stdin>:1:4:1/2\n<stdin>:2:1:3/4\n");
}

#[test]
fn the_limit_on_a_pipe_is_for_each_line() {
    let command = "count g.pg --lines --max-input-size 8";
    assert_eq!(folder().run(command, "1 May\n2 May\n").ok(), "1\n1\n");
    folder().run(command, "1".repeat(100)).fails(4, &["<stdin>:1", "limit on input size"]);
}
