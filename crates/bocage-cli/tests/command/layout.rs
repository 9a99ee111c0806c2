//! What the command says about text that is skipped, and text that is not.

use rstest::rstest;

use crate::Folder;

const LINES: &str = r"S: 'a' NL* 'b'; terminals NL: /\r?\n/;";
const WITH_LAYOUT: &str = r"S: 'a' '\n'* 'b'; LAYOUT: ' '*;";

fn grammar(text: &str) -> Folder {
    Folder::new().with("g", text)
}

#[rstest]
#[case(LINES, "--skip=", "<stdin>:4:1")]
#[case(LINES, "--skip= --recover", "<stdin>:4:1")]
#[case(WITH_LAYOUT, "", "<stdin>:4:1")]
#[case(r"S ::= 'a' [\n] [\n] [\n] 'b'", "", "<stdin>:4:1")]
#[case("S: 'a' 'b';", "", "<stdin>:1:2")]
#[case(r"S: 'a' T; LAYOUT: '\n'*; terminals T: /[^;]+/;", "", "<stdin>:1:2")]
#[case(r"S: 'a' 'b'; LAYOUT: '\n'*;", "", "<stdin>:1:2")]
#[case(r"S ::= 'a' 'b' :discard ~ [\s]", "", "<stdin>:1:2")]
fn the_end_is_shown_after_the_last_token(
    #[case] source: &str,
    #[case] flags: &str,
    #[case] place: &str,
) {
    let run = grammar(source).run(&format!("parse g {flags}"), "a\n\n\n");
    assert!(run.status == 1 && run.err.contains(place), "{}", run.err);
}

#[rstest]
#[case(LINES, "", Some("NL"))]
#[case(LINES, r"--skip \t", None)]
#[case(r"S: 'a' '\n'? 'b';", "", Some(r"'\n'"))]
#[case(r"S: 'a' W? 'b'; terminals W: /\s+/;", "", Some("W"))]
#[case(r"S: 'a' W? 'b'; terminals W: /\s*;/; Spare: ' ';", "", None)]
#[case("S: 'a' ','? 'b';", "--skip ,", Some("','"))]
#[case(WITH_LAYOUT, "", None)]
#[case(r"S: NL* 'a' 'b'; LAYOUT: W?; terminals W: /\s+/; NL: /\n/;", "", Some("NL"))]
#[case(r"S ::= 'a' nl 'b' | 'ab' nl ~ [\n] :discard ~ [\s]", "", None)]
#[case(r"%skip /\s+/ /\#.*/; S: '#use'? 'a' 'b';", "", Some("'#use'"))]
#[case(r"%skip /\s+/ /\#(?!use).*/; S: '#use'? 'a' 'b';", "", None)]
#[case(r"%skip /\s+/ /^\#.*/; S: 'a' '#'? 'b';", "", None)]
#[case(r"%skip /\s+/ /\#.*\n/; S: D? 'a' 'b'; terminals D: /\#[a-z]+/;", "", Some("D"))]
#[case(r"%skip /\s+/ /\#.*/; S: D? 'a' 'b'; terminals D: /[#@][a-z]+/;", "", None)]
#[case(r"%skip /\s+/ /\/\*[\s\S]*?\*\//; S: '/**'? 'a' 'b';", "", Some("'/**'"))]
#[case(r"%skip /\s+/ /\/\*.*?\*\// /--.*/; S: 'a' ('/' | '-')? 'b';", "", None)]
fn a_terminal_that_is_skipped_gets_a_warning(
    #[case] source: &str,
    #[case] flags: &str,
    #[case] name: Option<&str>,
) {
    let run = grammar(source).run(&format!("count g {flags}"), "ab");
    let wanted = name.map(|it| format!("warning: `{it}` is skipped as layout before it can match"));
    assert_eq!((run.out.as_str(), run.err.lines().next()), ("1\n", wanted.as_deref()));
}

#[rstest]
#[case(r"S: X X; X: N | N N; LAYOUT: C*; terminals N: /\w+/; C: /,/;", "", r#""a,a,a""#)]
#[case(r"S: X X; X: N | N N; LAYOUT: '\t'*; terminals N: /\w+/;", "", r#""a\ta\ta""#)]
#[case(r"S: X+; X: N | N N; terminals N: /\w+/;", "--skip ,", r#""a,a""#)]
#[case(r"S ::= X X X ::= n | n n n ~ [\w]+ :discard ~ [;]", "", r#""a;a;a""#)]
#[case(r"S: N (N | (N)); terminals N: /\w+/;", "--skip=", "the parser rejected each")]
#[case("S: T | (T); terminals T: ;", "", "No sentence was tried")]
fn check_separates_tokens_as_the_grammar_does(
    #[case] source: &str,
    #[case] flags: &str,
    #[case] finding: &str,
) {
    let out = grammar(source).run(&format!("check g {flags}"), "").ok();
    assert!(out.contains(finding), "{out}");
}

/// The kind, span and text of every token and piece of layout in a JSON tree, in order.
fn pieces(node: &serde_json::Value, all: &mut Vec<(String, usize, usize, String)>) {
    let list = |field: &str| node[field].as_array().into_iter().flatten();
    list("before").chain(list("children")).chain(list("after")).for_each(|it| pieces(it, all));
    if let Some(text) = node["text"].as_str() {
        let [start, end] = [0, 1].map(|side| node["span"][side].as_u64().unwrap() as usize);
        all.push((node["kind"].as_str().unwrap().to_owned(), start, end, text.to_owned()));
    }
}

#[rstest]
#[case("utf-8", "")]
#[case("utf-8", "\u{feff}")]
#[case("utf-16le", "\u{feff}")]
#[case("windows-1252", "")]
fn json_with_layout_gives_back_the_file_as_saved(#[case] encoding: &str, #[case] mark: &str) {
    let encode = |text: &str| -> Vec<u8> {
        match encoding {
            "utf-8" => text.into(),
            "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.chars().map(|c| c as u8).collect(),
        }
    };
    let file = encode(&format!("{mark}; é\r\nça\r\r\n'x\r\ny' ; z\r\n"));
    let source = r"%skip /\s+/ Note; S: (/\w+/ | /'[^']*'/)+ STOP; terminals Note: /;.*/;";
    let flags = format!("parse g --format json --layout --encoding {encoding}");
    let mut all = Vec::new();
    pieces(&serde_json::from_str(&grammar(source).run(&flags, &file).ok()).unwrap(), &mut all);

    let mut at = 0;
    for (_, start, end, text) in &all {
        assert_eq!((*start, &file[*start..*end]), (at, &encode(text)[..]), "{all:?}");
        at = *end;
    }
    assert_eq!(at, file.len());
    let comments = all.iter().filter(|piece| piece.0 == "comment").map(|piece| &piece.3);
    assert_eq!(comments.collect::<Vec<_>>(), ["; é", "; z"]);
}

#[test]
fn layout_is_only_for_json() {
    grammar("S: 'a';").run("parse g --layout", "a").fails(2, &["--layout needs --format json"]);
}

#[test]
fn an_immediate_terminal_is_not_skipped() {
    let folder = grammar(r"S: 'a' NL 'b'; terminals NL: /\n/ {immediate};");
    assert_eq!(folder.run("count g", "a\nb").ok(), "1\n");
}
