//! `bocage parse`, `count` and `stats`, and the flags that they share.

use std::io::{Read, Write};

use rstest::rstest;
use serde_json::{Value, json};

use crate::Folder;

const SUM: &str = "E: E '+' E | 'n';";

fn grammar(text: &str) -> Folder {
    Folder::new().with("g.pg", text)
}

fn sum(terms: usize) -> String {
    vec!["n"; terms].join("+")
}

#[rstest]
#[case("", 1, true)]
#[case("--limit 4", 4, true)]
#[case("--limit 5", 5, false)]
#[case("--all", 5, false)]
fn says_when_there_are_more_trees(#[case] flags: &str, #[case] trees: usize, #[case] more: bool) {
    let run = grammar(SUM).run(&format!("parse g.pg --format sexpr {flags}"), sum(4));
    assert_eq!((run.status, run.out.lines().count()), (0, trees));
    assert_eq!(run.err.contains("more trees"), more);
}

#[test]
fn draws_a_tree() {
    let drawing = "E\n├─ E\n│  └─ \"n\"\n├─ \"+\"\n└─ E\n   └─ \"n\"\n";
    assert_eq!(grammar(SUM).run("parse g.pg --unique", "n+n").ok(), drawing);
}

#[test]
fn json_has_names_spans_and_text() {
    let folder = grammar("S: 'x' | key=W N rest='\"'*; N: EMPTY; terminals W: /\\w\\x1b/;");
    let tree: Value = folder.run("parse g.pg --format json", " é\x1b\"").ok().parse().unwrap();
    let quote = json!({"kind": "literal", "symbol": "'\"'", "span": [4, 5], "text": "\""});
    let children = json!([
        {"name": "key", "kind": "terminal", "symbol": "W", "span": [1, 4], "text": "é\x1b"},
        {"kind": "rule", "symbol": "N", "span": [4, 4], "children": []},
        {"name": "rest", "kind": "repetition", "symbol": "'\"'*", "span": [4, 5], "children": [quote]},
    ]);
    let root = json!({"kind": "rule", "symbol": "S", "span": [1, 5], "alternative": 1, "children": children});
    assert_eq!(tree, root);
}

#[rstest]
fn prints_any_depth(#[values("tree", "sexpr", "json")] format: &str) {
    const DEPTH: usize = 100_000;
    let run =
        grammar("L: 'a' L | 'a';").run(&format!("parse g.pg --format {format}"), "a".repeat(DEPTH));
    assert_eq!(run.ok().matches("\"a\"").count(), DEPTH);
}

#[test]
fn unique_shows_the_shortest_ambiguity() {
    let phrases = ["more than one tree", "E: E(n+n) '+' E(n)", "E: E(n) '+' E(n+n)"];
    grammar(SUM).run("parse g.pg --unique", sum(6)).fails(3, &phrases);
}

#[test]
fn errors_have_snippets() {
    grammar(SUM).run("count g.pg", "n+\n+n").fails(1, &["expected 'n'", "<stdin>:2:1", "2 | +n"]);
    grammar(SUM).run("count g.pg", "n+\n").fails(1, &["the end of the input", "1 | n+"]);
    let phrases = ["g.pg:1:4", "did you mean `Item`?", "g.pg:2:7"];
    grammar("S: Iten;\nItem: Other;").run("count g.pg", "").fails(2, &phrases);
    grammar(SUM).run("count g.pg --start F", "n").fails(2, &["no rule `F`"]);
    grammar("S: T; terminals T: ;").run("count g.pg", "n").fails(2, &["`T` has no body"]);
}

#[test]
fn a_warning_does_not_stop_a_parse() {
    let run = grammar("S: 'a' | 'a';").run("count g.pg", "a");
    assert_eq!((run.status, run.out.as_str()), (0, "1\n"));
    assert!(run.err.starts_with("warning: ") && run.err.contains("g.pg:1:10"), "{}", run.err);
}

/// Each flag changes the count, where `None` is a failure.
#[rstest]
#[case("--no-filters", "E: E '+' E {left} | 'n';", "n+n+n", Some(1), Some(2))]
#[case("--prefer-shifts", SUM, "n+n+n", Some(2), Some(1))]
#[case("--prefer-shifts-over-empty", "S: A A; A: 'a' | EMPTY;", "a", Some(2), Some(1))]
#[case("--ranking-method high_rule_only", "S: A {rank: 1} | 'a'; A: 'a';", "a", Some(2), Some(1))]
#[case("--lexical off", "S: 'a' | W; terminals W: /a/;", "a", Some(1), Some(2))]
#[case("--lexical eager", "S: 'a' 'bc' | 'ab' 'd';", "abc", Some(1), None)]
#[case("--start B", "A: 'a'; B: 'b';", "b", None, Some(1))]
#[case("--ignore-case", SUM, "N", None, Some(1))]
#[case(r"--skip -\t", SUM, "n-\t+n", None, Some(1))]
#[case("--skip=", SUM, "n + n", Some(1), None)]
#[case("--prefix", SUM, "n+n+n+?", None, Some(2))]
#[case("--notation slif", "S ::= 'a'", "a", None, Some(1))]
fn a_flag_takes_effect(
    #[case] flag: &str,
    #[case] text: &str,
    #[case] input: &str,
    #[case] without: Option<u32>,
    #[case] with: Option<u32>,
) {
    let count =
        |flag| grammar(text).run(&format!("count g.pg {flag}"), input).out.trim().parse().ok();
    assert_eq!((count(""), count(flag)), (without, with));
}

#[rstest]
#[case("--max-memory 64K", SUM, &sum(100))]
#[case("--max-input-size 10", SUM, &sum(6))]
#[case("--timeout 0", SUM, &sum(100))]
#[case("--max-regex-size 1K", r"S: W; terminals W: /\w{20}/;", &"é".repeat(20))]
#[case("--max-backtracking 10", r"S: W; terminals W: /(a|aa)+\1b|a+/;", &"a".repeat(12))]
#[case("--max-cycle-work 1", "A: B | C | 'a'; B: A | C; C: A | B | 'a';", "a")]
#[case("--max-grammar-size 3", SUM, "n")]
#[case("--max-grammar-nesting 1", "S: (('a' | 'b') | 'c');", "a")]
#[case("--max-grammar-text 5", SUM, "n")]
fn a_limit_names_its_flag(#[case] flag: &str, #[case] text: &str, #[case] input: &str) {
    let folder = grammar(text);
    folder.run("count g.pg", input).ok();
    let help = format!("{} raises it", flag.split(' ').next().unwrap());
    folder.run(&format!("count g.pg {flag}"), input).fails(4, &["limit on", &help]);
}

#[test]
fn the_timeout_also_ends_a_listing() {
    let run = grammar(SUM).run("parse g.pg --all --format sexpr --timeout 0.1", sum(40));
    assert!(run.status == 4 && run.err.contains("--timeout"), "{}", run.err);
}

#[test]
fn several_inputs_come_out_in_order_past_a_bad_one() {
    let names: Vec<String> = (0..200).map(|index| format!("{index}.txt")).collect();
    let terms = |index: usize| if index.is_multiple_of(50) { 20 } else { 3 };
    let folder = grammar(SUM).with("bad.txt", "n+");
    let folder = (0..200).fold(folder, |it, index| it.with(&names[index], sum(terms(index))));
    let run = folder.run(&format!("count g.pg -j 4 bad.txt absent.txt {}", names.join(" ")), "");
    let count = |index| if terms(index) == 3 { 2 } else { 1_767_263_190 };
    let expected: String = (0..200).map(|it| format!("{}\t{}\n", count(it), names[it])).collect();
    assert_eq!((run.status, run.out), (2, expected));
    let places = ["bad.txt:1:3", "absent.txt", "2 of 202 inputs failed"].map(|it| run.err.find(it));
    assert!(places[0].is_some() && places.is_sorted(), "{}", run.err);
}

#[test]
fn trees_of_several_inputs_say_whose_they_are() {
    let folder = grammar("S: 'a';").with("one", "a");
    let drawings = "==> one <==\nS\n└─ \"a\"\n==> <stdin> <==\nS\n└─ \"a\"\n";
    assert_eq!(folder.run("parse g.pg one -", "a").ok(), drawings);
    let out = folder.run("parse g.pg one - --format json", "a").ok();
    let inputs: Vec<_> =
        out.lines().map(|it| it.parse::<Value>().unwrap()["input"].take()).collect();
    assert_eq!(inputs, ["one", "<stdin>"]);
}

#[rstest]
fn a_closed_pipe_ends_it_quietly(#[values("-", "- long long")] inputs: &str) {
    let folder = grammar(SUM).with("long", sum(40));
    let mut child = folder.command(&format!("parse g.pg --all {inputs}")).spawn().unwrap();
    child.stdin.take().unwrap().write_all(sum(40).as_bytes()).unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn stats_say_which_passes_ran_and_why() {
    let source = "Doc: Stmt*; Stmt: 'x' ';' | Sum ';'; Sum: Sum '+' Sum | 'n';";
    let input = format!("{}{};", "x;\n".repeat(20), sum(80));
    let out = grammar(source).run("stats g.pg", input.as_str()).ok();
    let why = "line 21: several readings of Sum stayed open, so the general parser took over";
    assert!(out.contains(why), "{out}");
    let stats: Value =
        grammar(source).run("stats g.pg --format json", input.as_str()).ok().parse().unwrap();
    let passes = stats["passes"].as_array().unwrap();
    assert_eq!((&passes[0]["kind"], &passes[0]["gave_up"]["line"]), (&json!("lr"), &json!(21)));
    assert_eq!(passes[passes.len() - 1]["gave_up"], Value::Null);
}

#[test]
fn stats_give_the_passes_when_counting_reaches_a_limit() {
    let (source, input) = ("Doc: Block*; Block: 'x'+;", "x".repeat(5000));
    let run = grammar(source).run("stats g.pg --max-memory 8M", input.as_str());
    run.fails(4, &["the passes were", "general: bytes 0 to 5000", "--max-memory raises it"]);
}

#[test]
fn stats_are_json_on_request() {
    let out = grammar(SUM).run("stats g.pg --repeat 3 --format json", sum(4)).ok();
    let stats: Value = out.parse().unwrap();
    let sizes = [&stats["input_bytes"], &stats["tree_nodes"], &stats["trees"]];
    assert_eq!(sizes, [&json!(7), &json!(14), &json!("5")]);
    for time in ["parse_seconds", "tree_seconds"] {
        assert!(stats[time].is_f64(), "{out}");
    }
    assert!(grammar(SUM).run("stats g.pg", sum(4)).ok().ends_with("trees            5\n"));
}

#[test]
fn a_prefix_parse_says_where_it_ends() {
    let run = grammar(SUM).run("parse g.pg --prefix --format sexpr", "n +?");
    assert_eq!((run.status, run.out.as_str()), (0, "(E \"n\")\n"));
    assert!(run.err.contains("not parsed") && run.err.contains("<stdin>:1:3"), "{}", run.err);
    grammar(SUM).run("parse g.pg --prefix", "n\n").ok();
}
