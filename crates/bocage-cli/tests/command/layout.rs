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
#[case(r"S: N N; terminals N: /\w+/;", "--skip=", "could not search")]
#[case("S: T | (T); terminals T: ;", "", "could not search")]
fn check_separates_tokens_as_the_grammar_does(
    #[case] source: &str,
    #[case] flags: &str,
    #[case] finding: &str,
) {
    let out = grammar(source).run(&format!("check g {flags}"), "").ok();
    assert!(out.contains(&format!("mbiguous input: {finding}\n")), "{out}");
}
