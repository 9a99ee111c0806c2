//! One slip of the hand gives one error, at the slip.

use std::{collections::HashSet, ops::Range};

use bocage::{ErrorSite, ParseError, ParseOptions, Parser, Recovered, Tree};
use bocage_tests::{parser, random::Rng, seeds};
use rstest::rstest;

const SHARED: &str = r"
    %keywords Name; %reserved;
    Simple: E | E '=' E | 'give' E;
    E: E '+' P | P;
    P: Name | Number | Text | P '(' E*[','] ')' | '[' E*[','] ']' | P '.' Name;
    terminals Name: /[a-z]+/; Number: /\d+/;
";

/// Its texts may run over lines, so a missing quote turns the rest inside out.
fn braces() -> Parser {
    parser(&format!(
        r#"File: S*;  Block: '{{' S* '}}';
        S: Simple ';' | 'when' '(' E ')' (Block ('else' Block)? | Simple ';')
            | 'each' '(' Name 'in' E ')' Block | 'job' Name '(' Name*[','] ')' Block;
        {SHARED} Text: /"[^"]*"/;"#
    ))
}

fn indented() -> Parser {
    parser(&format!(
        r#"%indent NL IN OUT outside '(' ')' '[' ']';
        File: S*;  Block: ':' NL IN S+ OUT;
        S: Simple ('when' E)? NL | 'when' '(' E ')' Block ('else' Block)?
            | 'each' '(' Name 'in' E ')' Block | 'job' Name '(' Name*[','] ')' Block;
        {SHARED} Text: /"[^"\n]*"/;"#
    ))
}

fn expression(rng: &mut Rng, depth: usize) -> String {
    let list = |rng: &mut Rng| {
        (0..rng.usize(..4)).map(|_| expression(rng, depth - 1)).collect::<Vec<_>>().join(", ")
    };
    match rng.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => (*rng.choice(&["hedge", "oak", "gate.post"]).unwrap()).to_owned(),
        1 => rng.u8(..).to_string(),
        2 => (*rng.choice(&[r#""ash""#, r#""cut, then lay""#, r#""a (b)""#]).unwrap()).to_owned(),
        3 | 4 => format!("trim({})", list(rng)),
        5 => format!("[{}]", list(rng)),
        _ => format!("{} + {}", expression(rng, depth - 1), expression(rng, 0)),
    }
}

fn write_statements(text: &mut String, rng: &mut Rng, depth: usize, has_braces: bool) {
    let margin = "    ".repeat(depth);
    for _ in 0..if depth == 0 { 8 } else { rng.usize(1..5) } {
        let value = expression(rng, 2);
        let head = match rng.u8(..7) {
            _ if depth == 0 => "job lay(a, b)".to_owned(),
            0 if depth < 3 => format!("when ({value})"),
            1 if depth < 3 => format!("each (x in {value})"),
            kind => {
                let start = ["", "give ", "x = "][usize::from(kind % 3)];
                *text += &format!("{margin}{start}{value}{}\n", if has_braces { ";" } else { "" });
                continue;
            }
        };
        *text += &format!("{margin}{head}{}\n", if has_braces { " {" } else { ":" });
        write_statements(text, rng, depth + 1, has_braces);
        if has_braces {
            *text += &format!("{margin}}}\n");
        }
    }
}

/// The bytes that a slip of this kind replaces, and what it puts there.
fn slip(rng: &mut Rng, kind: u64, text: &str, tokens: &[Range<usize>]) -> (Range<usize>, String) {
    let fits = |token: &&Range<usize>| match kind {
        0 => text[token.start..].starts_with([')', ']', '}']),
        1 => text[token.start..].starts_with(['(', '[', '{']),
        2 => text[token.start..].starts_with('"'),
        _ => true,
    };
    let Range { start, end } = *rng.choice(tokens.iter().filter(fits).collect::<Vec<_>>()).unwrap();
    match kind {
        2 => (end - 1..end, String::new()),
        3 => (end..end + text[end..].find('\n').unwrap(), String::new()),
        4 => (start..start, format!("{} ", &text[rng.choice(tokens).unwrap().clone()])),
        _ => (start..end, String::new()),
    }
}

/// The statements that take several lines.
fn blocks(tree: &Tree) -> HashSet<Range<usize>> {
    let statements = tree.root().descendants().filter(|node| node.name() == "S");
    statements.filter(|node| node.text().contains('\n')).map(|node| node.span()).collect()
}

/// The shares are the book's measure. Some slips cannot be told from others, so none is all.
#[rstest]
fn most_slips_give_one_error_on_their_line_and_leave_the_rest(
    #[values(true, false)] has_braces: bool,
) {
    let parser = if has_braces { braces() } else { indented() };
    let (mut edits, mut several, mut elsewhere, mut damaging) = (0, vec![], vec![], vec![]);
    for seed in seeds(600) {
        let (rng, mut text) = (&mut Rng::with_seed(seed), String::new());
        write_statements(&mut text, rng, 0, has_braces);
        let whole = parser.parse(&text).unwrap().first_tree();
        let tokens = whole.root().descendants().filter(|node| node.is_token()).map(|it| it.span());
        let tokens: Vec<_> = tokens.filter(|span| !span.is_empty()).collect();
        let (span, put) = slip(rng, seed % 6, &text, &tokens);
        let broken = [&text[..span.start], &put, &text[span.end..]].concat();
        let recovered = parser.recover(&broken).unwrap();
        let Some(first) = recovered.errors().first() else { continue };
        edits += 1;
        let line = 1 + text[..span.start].matches('\n').count();
        let case = format!("seed {seed}, {:?}: {first}", broken.lines().nth(line - 1));
        assert!(recovered.errors().len() <= 3, "{case}: {:#?}\n{broken}", repairs(&recovered));
        if recovered.errors().len() > 1 {
            several.push(case.clone());
        }
        if first.marks().iter().all(|mark| mark.place().line() != line) {
            elsewhere.push(case.clone());
        }
        let kept = blocks(&recovered.forest().first_tree());
        let moved = |at: usize| if at < span.start { at } else { at + put.len() - span.len() };
        let is_apart = |block: &Range<usize>| block.end < span.start || block.start > span.end;
        let is_lost = |block: Range<usize>| !kept.contains(&(moved(block.start)..moved(block.end)));
        if blocks(&whole).into_iter().filter(is_apart).any(is_lost) {
            damaging.push(case);
        }
    }
    assert!(edits > 400, "{edits}");
    assert!(100 * several.len() <= 2 * edits, "{several:#?}");
    assert!(100 * elsewhere.len() <= 3 * edits, "{elsewhere:#?}");
    assert!(100 * damaging.len() <= 3 * edits, "{damaging:#?}");
}

/// Each repair, with the line of its first mark.
fn repairs(recovered: &Recovered) -> Vec<String> {
    let describe = |it: &bocage::RepairedError| format!("{}: {it:#}", it.marks()[0].place().line());
    recovered.errors().iter().map(describe).collect()
}

const GUARDED: &str = r"
    %indent NL IN OUT outside '(' ')'; %keywords Name; %reserved;
    File: (E NL | 'if' E ':' NL (IN File OUT)?)*;  E: Name ('(' E ')')? ('if' Name 'else' E)?;
    terminals Name: /[a-z]+/;
";
const LOST_BRACE: &str = "job f() {\n  when (a) {\n    b;\n  c;\n}\njob g() {\n  d;\n}\n";
const LOST_OPENER: &str = "job f() {\n  when (a)\n    b;\n    c;\n  }\n  d;\n}\n";
const LOST_QUOTE: &str = "f(\"a);\nb;\nc;\nf(\"d\");\n";
const LOST_QUOTE_AND_COMMA: &str = "f(\"a);
hedge = trim(oak, ash, elm, holly) + gate.post;
ditch = trim(oak, ash, elm, holly) + gate.post;
f(b c);
f(\"some more words here\");";
const LOST_BRACKET: &str = "x = f(a\nb + c\nwhen (d):\n  e\n";

#[rstest]
#[case(braces(), LOST_BRACE, &["3: assumed '}'"])]
#[case(braces(), LOST_OPENER, &["2: assumed '{'"])]
#[case(braces(), LOST_QUOTE, &[r#"1: skipped "\"a", assumed Text"#])]
#[case(braces(), "each (x\n  a;\n  b;\n}\nc;\n", &["1: assumed 'in' Name ')' '{'"])]
#[case(braces(), "a = 1\nb = 2;\nf(c d);\n", &["1: assumed ';'", "3: assumed ','"])]
#[case(braces(), LOST_QUOTE_AND_COMMA, &[r#"1: skipped "\"a", assumed Text"#, "4: assumed ','"])]
#[case(indented(), LOST_BRACKET, &["1: assumed ')'"])]
#[case(indented(), "each (x in f(a,\n  b\njob g():\n  c\n", &["1: assumed Name ')' ')' ':'"])]
#[case(indented(), "job f():\n   = 1\n  when (a):\n    b\n  else:\n    c\n", &["2: assumed Name"])]
#[case(indented(), "a\n  when (a):\n    b\n  else:\n    c\nd\n", &["1: ignored the indentation"])]
#[case(indented(), "when\n  a\n  b\nc\n", &["1: assumed '(' Name ')' ':'"])]
#[case(indented(), "a = in ] 1 in ) else job\nb\n", &[r#"1: skipped "in ] 1 in ) else job", assumed Name"#])]
fn a_repair_is_made_at_the_slip(
    #[case] parser: Parser,
    #[case] text: &str,
    #[case] wanted: &[&str],
) {
    assert_eq!(repairs(&parser.recover(text).unwrap()), wanted);
}

#[rstest]
#[case(braces(), LOST_BRACE, &["3: '}' may be missing", "2: this '{' is still open"])]
#[case(braces(), LOST_OPENER, &["2: '{' may be missing", "7: not expected"])]
#[case(braces(), LOST_QUOTE, &["1: the closing quote may be missing", "4: not expected"])]
#[case(parser(GUARDED), "f(a\nif b:\n", &["1: ')' may be missing", "2: not expected", "1: this '(' is still open"])]
fn a_plain_parse_points_at_it_too(
    #[case] parser: Parser,
    #[case] text: &str,
    #[case] wanted: &[&str],
) {
    let Err(ParseError::Syntax(error)) = parser.parse(text) else { panic!() };
    let describe = |mark: &bocage::Mark| format!("{}: {}", mark.place().line(), mark.label());
    assert_eq!(error.marks().iter().map(describe).collect::<Vec<_>>(), wanted);
}

#[rstest]
#[case(braces(), "job f() {\n  f(a b);\n  c;\n  when (d) { e ? f; }\n}\ng h;\n")]
#[case(indented(), "job f():\n  f(a b)\n  c\n  when (d):\n    e ? f\ng h\n")]
fn a_cap_on_errors_leaves_a_tree_of_what_was_read(#[case] parser: Parser, #[case] text: &str) {
    let capped = |site: &mut ErrorSite| match site.errors_before() {
        0 => site.default_repair(),
        _ => site.skip_rest(),
    };
    let recovered = parser.recover_with(text, ParseOptions::new(), capped).unwrap();
    let [_, last] = recovered.errors() else { panic!("{recovered:?}") };
    assert_eq!(last.skipped(), text.find('?').unwrap()..text.len() - 1);
    let tree = recovered.forest().first_tree();
    assert_eq!(tree.root().descendants().filter(|node| node.name() == "S").count(), 5);
}

#[test]
fn lines_of_another_language_are_skipped_together() {
    let mess = "cut(? it) + lay(it it) +\n".repeat(12);
    let text = format!("a = 1\n{mess}job f(a, b):\n  give trim(a, b, [1, 2, 3])\n");
    let recovered = indented().recover(&text).unwrap();
    assert!(recovered.errors().len() <= 4, "{:#?}", repairs(&recovered));
    let job = text.find("job").unwrap()..text.len() - 1;
    assert!(blocks(&recovered.forest().first_tree()).contains(&job));
}

#[test]
fn one_slip_that_is_made_on_every_line_is_mended_on_each() {
    let text = "a = trim(b c)\n".repeat(12) + "job f(a, b):\n  give trim(a, b, [1, 2, 3])\n";
    let wanted: Vec<_> = (1..=12).map(|line| format!("{line}: assumed ','")).collect();
    assert_eq!(repairs(&indented().recover(&text).unwrap()), wanted);
}

/// To try each of the expected words would take a set for each, and they would not fit.
#[test]
fn a_typo_among_many_phrases_tries_few_of_them() {
    let phrases: Vec<_> = (0..4000).map(|n| format!("'w{n}x' 'v{n}x'")).collect();
    let source = format!("Doc: (Phrase ';')*; Phrase: {};", phrases.join(" | "));
    let parser = bocage_tests::limited(&source, |limits| limits.memory = 3 << 20).build().unwrap();
    let recovered = parser.recover("w1x v1x; v3999x; w2x v2x; w3x v3x; ? w4x v4x;").unwrap();
    assert_eq!(repairs(&recovered), ["1: assumed 'w3999x'", r#"1: skipped "?""#]);
}

const QUERY: &str = r"
    %keywords Name; %reserved; %left 'zone'i; %left '+';
    Query: 'select'i Value 'from'i ('only'i? Id | Value '!') ('limit'i Number)?;
    Value {label: 'a value'}: Atom | '(' Query ')' | Value '+' Value;
    Atom: Name | Number | 'null'i;
    Id: Name | Loose;  Loose: 'abort'i | 'only'i | 'zone'i;
    terminals Name: /[a-z]+/; Number: /\d+/;
";

#[test]
fn a_label_absorbs_its_terminals_and_keywords_are_plain_words() {
    let message = |text| format!("{:#}", parser(QUERY).parse(text).unwrap_err());
    assert_eq!(
        message("select a from ?"),
        r#"expected a value, 'only', 'abort' or 'zone', found "?""#
    );
    assert_eq!(
        message("select a from zone ?"),
        r#"expected 'limit' or the end of the input, found "?""#
    );
}

#[test]
fn a_completion_tells_the_keywords_that_could_only_be_names() {
    let parser = parser(QUERY);
    let completion = parser.complete("select a from ").unwrap();
    let names = completion.suggestions().iter().filter(|it| it.is_only_a_name());
    assert_eq!(names.map(|it| it.literal().unwrap()).collect::<Vec<_>>(), ["abort", "zone"]);
}

#[rstest]
#[case("Doc: Para+; Para: 'w'+;", "w ", "Doc")]
#[case("Script: Cmd*; Cmd: ('if' | 'fi') ';' | 'if' ';' Script 'fi' ';';", "if; ", "Script")]
fn open_rules_stay_few_where_readings_are_many(
    #[case] source: &str,
    #[case] piece: &str,
    #[case] root: &str,
) {
    let parser = bocage_tests::limited(source, |limits| limits.memory = 20 << 20).build().unwrap();
    let completion = parser.complete(&piece.repeat(300)).unwrap();
    assert!(completion.open_rules().iter().any(|rule| (rule.name(), rule.start()) == (root, 0)));
}

/// `Rest` may begin at each `a`, and a crowded chart drops the start that the `b`s ask for.
#[test]
fn open_rules_are_found_when_only_one_of_many_readings_is_left() {
    let starts: Vec<_> = (1..40).map(|n| format!("{} Rest 'b{n}' '!'", "'a' ".repeat(n))).collect();
    let parser = parser(&format!("S: {}; Rest: 'a'+;", starts.join(" | ")));
    let completion = parser.complete(&format!("{}b20 ", "a ".repeat(50))).unwrap();
    assert!(completion.open_rules().iter().any(|rule| rule.slot() == 22));
}
