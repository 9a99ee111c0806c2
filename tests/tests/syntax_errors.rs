//! What a syntax error says, and where it points.

use bocage::{Grammar, Limit, ParseError, Parser, SyntaxError};
use bocage_tests::{grammar, limited, parser, routes};
use rstest::rstest;

const JSON: &str = r#"
    Value: Object | Array | String | Number | 'true' | 'false' | 'null';
    Object: '{' Member*[Comma] '}';
    Member: String ':' Value;
    Array: '[' Value*[Comma] ']';
    terminals
    String: /"([^"\\\n]|\\["\\nt]|\\u[0-9a-f]{4})*"/ {label: 'a string'};
    Number: /-?\d+/;  Comma: ',';
"#;

const PROGRAM: &str = r"
    %skip /\s+/ Comment; %keywords Name; %reserved;
    Program: Statement*;
    Statement: 'let' Name '=' E Semicolon | E Semicolon | 'begin' Statement* 'end';
    E {label: 'an expression'}: E Op E {left} | '-' E | '!' E | '(' E ')' | Name | Number;
    Op: '+' | '-' | '*' | '/' | '%' | '<' | '>' | '<=' | '>=' | '==' | '!=' | '&&' | '||';
    terminals
    Name: /[a-z]+/ {label: 'a name'};  Number: /\d+/;  Semicolon: ';';
    Comment: /\/\*((?!\*\/)[\s\S])*\*\//;
";

const BLOCKS: &str = r"
    %indent NEWLINE INDENT DEDENT outside '(' ')'; %keywords Name; %reserved;
    File: Line*;
    Line: Name '=' E NEWLINE | 'if' E ':' NEWLINE INDENT Line+ DEDENT;
    E: Name | '(' E ')';
    terminals Name: /[a-z]+/;
";

/// The error, which must be the same by every route.
fn error(grammar: &Grammar, text: &str) -> SyntaxError {
    let mut errors = routes(&Parser::builder(grammar)).into_iter().map(|(route, parser)| {
        match parser.parse(text) {
            Err(ParseError::Syntax(error)) => (route, error),
            other => panic!("{other:?} by {route}"),
        }
    });
    let (_, first) = errors.next().unwrap();
    for (route, other) in errors {
        assert_eq!(
            (other.to_string(), other.marks()),
            (first.to_string(), first.marks()),
            "{route}"
        );
    }
    first
}

/// Checks the cause, and the marks: `marked` is the input with the first in `«»` and the second,
/// if there is one, in `‹›`.
#[track_caller]
fn check(source: &str, marked: &str, cause: &str) {
    let text = marked.replace(['«', '»', '‹', '›'], "");
    let error = error(&grammar(source), &text);
    let mut signs = Vec::new();
    for (mark, [open, close]) in error.marks().iter().zip([['«', '»'], ['‹', '›'], ['⟨', '⟩']])
    {
        signs.extend([(mark.span().start, open), (mark.span().end, close)]);
    }
    signs.sort_by_key(|&(at, _)| at);
    let mut found = text;
    signs.into_iter().rev().for_each(|(at, sign)| found.insert(at, sign));
    assert_eq!((found.as_str(), format!("{error:#}").as_str()), (marked, cause));
}

#[rstest]
#[case("let x = «;»", r#"expected an expression, found ";""#)]
#[case("let x = 1 + «;»", r#"expected an expression, found ";""#)]
#[case("let «1» = 1;", r#"expected a name, found "1""#)]
#[case("«?»", r#"expected an expression, 'let', 'begin' or the end of the input, found "?""#)]
#[case("let x = 1 «2»;", r#"expected an operator or ';', found "2""#)]
#[case("let «end» = 1;", r#"expected a name, found "end", which is a reserved word"#)]
fn labels_stand_for_all_that_they_can_start_with(#[case] marked: &str, #[case] cause: &str) {
    check(PROGRAM, marked, cause);
}

#[test]
fn labels_may_be_shared_or_belong_to_one_alternative() {
    let source = "S: 'go' (Up | Down | Turn);
        Turn: 'left' 'ward' {label: 'a turn'} | 'right' 'ward' {label: 'a turn'} | 'back';
        terminals Up: 'up' {label: 'a height'}; Down: 'down' {label: 'a height'};";
    check(source, "go «?»", r#"expected a turn, a height or 'back', found "?""#);
    check(source, "go left «?»", r#"expected 'ward', found "?""#);
    // The terminals themselves are all still there.
    assert_eq!(error(&grammar(source), "go ?").expected().len(), 5);
}

#[test]
fn a_named_literal_is_shown_by_its_text() {
    check(JSON, "[1 «2»]", r#"expected ',' or ']', found "2""#);
    let quotes = r#"S: A | B | C; terminals A: '"'; B: '\''; C: '\t!';"#;
    check(quotes, "«?»", r#"expected '"', '\'' or '\t!', found "?""#);
}

#[rstest]
#[case(JSON, r#"[«"abc, 1]»"#, "unclosed string")]
#[case(JSON, "[«\"abc, 1»\n]", "unclosed string")]
#[case(JSON, r#"‹›"a «\q»""#, r#"unexpected "\\q" in string"#)]
#[case(JSON, r#"[‹›"é\\«\u12g»4"]"#, r#"unexpected "\\u12g" in string"#)]
#[case(JSON, "[‹›-«x»]", r#"unexpected "x" in Number"#)]
#[case(JSON, "[«-» 1]", "incomplete Number")]
#[case(PROGRAM, "a; «/* b; c;»", "unclosed Comment")]
#[case(PROGRAM, "a «/* b; c;»", "unclosed Comment")]
#[case(
    r"S: 'a'*; LAYOUT: (/\s/ | Note)*; Note: '(*' (Note | /[^(*]+/)* '*)';",
    "a «(* b (* c *) a»",
    "unclosed Note"
)]
// Another token or a whole word says more than how far the expected one got.
#[case(
    r"S: F | 'i' I; terminals F: /\d+\.\d+/; I: /\d+/;",
    "«12»",
    r#"expected F or 'i', found "12""#
)]
#[case("S: Flag; terminals Flag: /true|false/;", "«tree»", r#"expected Flag, found "tree""#)]
fn a_token_that_starts_to_match_is_where_the_fault_lies(
    #[case] source: &str,
    #[case] marked: &str,
    #[case] cause: &str,
) {
    check(source, marked, cause);
}

#[rstest]
#[case(JSON, "[[1], ‹[›2«»", "expected ',' or ']', found the end of the input")]
#[case(JSON, r#"{"a": ‹[›1, [2]«}»"#, r#"expected ',' or ']', found "}""#)]
#[case(
    JSON,
    r#"‹{›"(": «»"#,
    "expected a string, Number, 'true', 'false', 'null', '{' or '[', found the end of the input"
)]
#[case(PROGRAM, "(‹(›1 + (2)«;»", r#"expected an operator or ')', found ";""#)]
#[case(
    PROGRAM,
    "‹begin› begin a; end«»",
    "expected an expression, 'let', 'begin' or 'end', found the end of the input"
)]
#[case(BLOCKS, "a = ‹(›b\n«c» = d\n", r#"expected ')', found "c""#)]
// These brackets are closed, or may yet be.
#[case(JSON, "[1 «?»]", r#"expected ',' or ']', found "?""#)]
#[case(PROGRAM, "(1 + «)»;", r#"expected an expression, found ")""#)]
fn a_missing_closing_bracket_shows_the_opening_one(
    #[case] source: &str,
    #[case] marked: &str,
    #[case] cause: &str,
) {
    check(source, marked, cause);
}

#[rstest]
#[case(
    PROGRAM,
    "let x = 1«» /* one */\n\n  ‹let› y = 2;",
    r#"expected an operator or ';', found "let""#
)]
#[case(
    PROGRAM,
    "let x = 1«»\n/* one */",
    "expected an operator or ';', found the end of the input"
)]
#[case(JSON, "[1«»\r\n ‹2›]", r#"expected ',' or ']', found "2""#)]
// No `;` would mend the first, and the second has no line before.
#[case(PROGRAM, "let x = 1\n«?»", r#"expected an operator or ';', found "?""#)]
#[case(PROGRAM, "let x = 1 «let» y = 2;", r#"expected an operator or ';', found "let""#)]
fn a_missing_semicolon_belongs_to_the_line_before(
    #[case] source: &str,
    #[case] marked: &str,
    #[case] cause: &str,
) {
    check(source, marked, cause);
}

#[rstest]
#[case("if a«»\n  b = c\n", "expected ':', found the end of the line")]
#[case("a = b\n  «c» = d\n", "expected Name, 'if' or the end of the input, found an indented line")]
#[case("if a:\n«b» = c\n", r#"expected an indented line, found "b""#)]
#[case("if a:\n    b = c\n  «d» = e\n", "the indentation matches no enclosing block")]
fn indentation_has_words_of_its_own(#[case] marked: &str, #[case] cause: &str) {
    check(BLOCKS, marked, cause);
}

#[rstest]
#[case(JSON, "\n\"a \\q\"", 1, r#"line 2, column 4: unexpected "\\q" in string"#)]
#[case(JSON, "[1\n2]", 3, r#"line 1, column 3: expected ',' or ']', found "2" on line 2"#)]
#[case(
    JSON,
    " [1,\n2",
    6,
    "line 2, column 2: expected ',' or ']', found the end of the input; the '[' at line 1, column 2 is still open"
)]
fn the_whole_message_has_the_places_of_the_marks(
    #[case] source: &str,
    #[case] text: &str,
    #[case] stop: usize,
    #[case] message: &str,
) {
    let error = error(&grammar(source), text);
    assert_eq!((error.offset(), error.to_string().as_str()), (stop, message));
}

#[test]
fn any_error_gives_its_span() {
    assert_eq!(parser(JSON).parse("[1, what]").unwrap_err().span(), Some(4..8));
    let picky = Parser::builder(&grammar("E: E '<' E {dynamic} | 'n';"));
    let picky = picky.dynamic_filter(|| |_, _| false).build().unwrap();
    assert_eq!(picky.parse(" n < n").unwrap_err().span(), Some(1..6));
    assert_eq!(parser("S: X; terminals X: ;").parse("x").unwrap_err().span(), None);
}

#[test]
fn a_limit_tells_of_the_syntax_error_before_it() {
    let parser = limited(JSON, |limits| limits.memory = 1 << 20).build().unwrap();
    let long = "3, ".repeat(100_000);
    let stopped = |text: &str| match parser.recover(text) {
        Err(ParseError::Limit(error)) if error.limit() == Limit::Memory => error,
        other => panic!("{other:?}"),
    };
    let error = stopped(&format!("[1,\n ? 2, {long} 4]"));
    assert!(error.to_string().ends_with("; there is probably a syntax error at line 2, column 2"));
    assert_eq!(ParseError::from(error).span(), Some(5..5));
    assert_eq!(stopped(&format!("[{long} 4]")).likely_error(), None);
}

#[test]
fn an_unknown_word_is_found_whole_by_every_route() {
    let grammar = Grammar::from_nltk("S -> 'cut' 'hedge'").unwrap();
    for (route, parser) in routes(&Parser::builder(&grammar)) {
        let message = parser.parse("cut hedge-row").unwrap_err().to_string();
        assert_eq!(message, r#"line 1, column 5: expected 'hedge', found "hedge-row""#, "{route}");
    }
}
