//! The scanner's own regex automata, held to `fancy-regex` on random regexes and texts.

use std::{
    sync::atomic::{AtomicUsize, Ordering},
    time::Instant,
};

use bocage::{
    CancelToken, Grammar, Lexical, Limit, Limits, ParseError, ParseOptions, Parser, Visit,
    grammar::{Alt, Item, Pattern, Terminal},
};
use bocage_tests::{
    grammar, limit, parser,
    random::{self, Rng, pick},
    seeds,
};
use fancy_regex::{Regex, RegexBuilder, RegexInput};

const LETTERS: [&str; 8] = ["a", "a", "b", "c", " ", "\n", "é", "×"];

/// A regex in Python's syntax. With `hard`, it may look around and refer back.
fn regex(rng: &mut Rng, depth: usize, hard: bool) -> String {
    const ATOMS: [&str; 12] =
        ["a", "b", "c", "ab", "é", ".", r"\w", r"\s", "[^a]", r"[\s\S]", "(?i:É)", r"\P{L}"];
    const REPEATS: [&str; 8] = ["*", "*", "+", "?", "*?", "+?", "{1,2}", "{2,}"];
    let inner = |rng: &mut Rng| regex(rng, depth - 1, hard);
    match rng.u8(..if depth == 0 {
        1
    } else if hard {
        14
    } else {
        10
    }) {
        0 | 1 => pick(rng, &ATOMS).to_owned(),
        2..=4 => inner(rng) + &inner(rng),
        5 => format!("(?:{}|{})", inner(rng), inner(rng)),
        6..=8 => format!("(?:{}){}", inner(rng), pick(rng, &REPEATS)),
        9 => inner(rng) + pick(rng, &[r"\b", r"\B", "^", "$", r"\Z"]),
        10 | 11 => format!("{}{}){}", pick(rng, &["(?=", "(?!"]), inner(rng), inner(rng)),
        12 => format!("{}{}{})", inner(rng), pick(rng, &["(?<=", "(?<!"]), pick(rng, &ATOMS)),
        _ if rng.bool() => format!("(?>{})", inner(rng)),
        _ => format!(r"({}){}\1", inner(rng), inner(rng)),
    }
}

/// Short and mixed, or with runs long enough for scans to be remembered.
fn text(rng: &mut Rng, is_long: bool) -> String {
    let run = |rng: &mut Rng| {
        let count = if is_long && rng.bool() { rng.usize(..90) } else { 1 };
        pick(rng, &LETTERS).repeat(count)
    };
    (0..rng.usize(1..10)).map(|_| run(rng)).collect()
}

/// Takes `T` wherever it matches and else one character, or if `T` has any length, takes it once.
fn tokenizer(source: &str, any_length: bool) -> Option<(Parser, Regex)> {
    let token = Terminal::regex(source).priority(20);
    let rest = Item::group([Alt::new().then("T"), Alt::new().then("Other")]).star();
    let first = Alt::new().then("T").then(Item::symbol("Other").star());
    let grammar = Grammar::builder()
        .skip::<Item>([])
        .rule("S", if any_length { first } else { Alt::new().then(rest) })
        .terminal("T", if any_length { token.any_length() } else { token })
        .terminal("Other", Terminal::regex(r"[\s\S]"))
        .build()
        .ok()?;
    let Pattern::Regex(pattern) = grammar.find("T")?.pattern()? else { return None };
    let lexical = if any_length { Lexical::Off } else { Lexical::Eager };
    let parser = Parser::builder(&grammar).lexical(lexical).build().unwrap();
    let source = pattern.to_rust();
    let source = if any_length { format!(r"(?:{source})\z") } else { source.to_owned() };
    Some((parser, RegexBuilder::new(&source).optimize(false).build().unwrap()))
}

/// The spans of `T` in each tree.
fn spans(parser: &Parser, text: &str) -> Vec<(usize, usize)> {
    let mut spans = Vec::new();
    for tree in parser.parse(text).iter().flat_map(|forest| forest.trees()) {
        for visit in tree.root().walk() {
            if let Visit::Enter(node) = visit
                && node.name() == "T"
            {
                spans.push((node.span().start, node.span().end));
            }
        }
    }
    spans.sort_unstable();
    spans
}

/// The end of the match at `at`, or `at`. `None` if backtracking gives up.
fn end(regex: &Regex, text: &str, at: usize) -> Option<usize> {
    let found = regex.find_input(RegexInput::new(text).from_pos(at).anchored(true)).ok()?;
    Some(found.map_or(at, |found| found.end()))
}

fn expected_spans(regex: &Regex, text: &str) -> Option<Vec<(usize, usize)>> {
    let mut spans = Vec::new();
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        let end = end(regex, text, at)?;
        if end > at {
            spans.push((at, end));
        }
        at = end.max(at + c.len_utf8());
    }
    Some(spans)
}

#[test]
fn tokens_are_those_that_a_plain_matcher_finds() {
    let mut compared = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let source = regex(rng, 3, seed % 2 == 0);
        let Some((parser, plain)) = tokenizer(&source, false) else { continue };
        for round in 0..8 {
            let text = text(rng, round >= 6);
            let Some(expected) = expected_spans(&plain, &text) else { break };
            assert_eq!(spans(&parser, &text), expected, "/{source}/ on {text:?}");
            compared += expected.len();
        }
    }
    assert!(compared > 10_000, "{compared}");
}

#[test]
fn any_length_offers_each_prefix_that_matches_whole() {
    let mut compared = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let source = regex(rng, 3, false);
        // An assertion sees the text after the prefix, which the plain matcher is not shown.
        if [r"\b", r"\B", "$", r"\Z"].iter().any(|assertion| source.contains(assertion)) {
            continue;
        }
        let (parser, whole) = tokenizer(&source, true).unwrap();
        for _ in 0..6 {
            let text = text(rng, false);
            let ends = (1..=text.len()).filter(|&stop| text.is_char_boundary(stop));
            let ends = ends.filter(|&stop| end(&whole, &text[..stop], 0) == Some(stop));
            let expected: Vec<_> = ends.map(|stop| (0, stop)).collect();
            assert_eq!(spans(&parser, &text), expected, "/{source}/ on {text:?}");
            compared += expected.len();
        }
    }
    assert!(compared > 500, "{compared}");
}

/// The ends are those of Python's `re.match`.
#[test]
fn a_regex_that_backtracks_is_matched_as_written() {
    for (source, text, end) in [
        (r"(c)a*b??a*\1?", "cab", 2),
        (r"(c)a+b*?a*\1?", "cabba", 2),
        (r"(c)(?:a+(?:ba*)?)+\1?", "cabb", 3),
    ] {
        let (parser, _) = tokenizer(source, false).unwrap();
        assert_eq!(spans(&parser, text), [(0, end)], "/{source}/");
    }
}

#[test]
fn a_token_of_megabytes_matches_a_regex_that_looks_ahead() {
    let parser = parser(r"S: C; terminals C: /\/\*((?!\*\/)[\s\S])*\*\//;");
    let text = format!("/*{}*/", "a * b / c\n".repeat(300_000));
    assert_eq!(parser.parse(&text).unwrap().first_tree().root().span(), 0..3_000_004);
}

#[test]
fn a_token_too_long_to_backtrack_over_names_no_setting() {
    let parser = parser(r"S: C; terminals C: /([ab])((?!\1)[\s\S])*\1/;");
    let Err(ParseError::Limit(error)) = parser.parse(&format!("a{}a", "c".repeat(1_100_000)))
    else {
        panic!("the token fits");
    };
    assert_eq!(error.limit(), Limit::RegexStack);
    assert!(!error.to_string().contains("raises"), "{error}");
}

/// Each of these would take billions of steps if every `<` were scanned to the end of the text.
#[test]
fn a_long_scan_is_not_repeated_from_every_place() {
    let text = "< ".repeat(50_000);
    for (layout, tag) in [
        ("", "<[^>]*>"),
        ("", "<([^>]*>)?"),
        ("", r"<((?!>>)[\s\S])*>>"),
        ("", "<(?=[^>]*>)"),
        ("", r"<([\s<])[^>]*>\1"),
        (r"%skip ' ' /<[^>]*>/;", ">"),
        (r"%skip ' ' C; C: '<' /[^>]/* '>';", ">"),
        (r"%skip ' ' C; C: '<' (C | ' ')* '>';", ">"),
    ] {
        let source = format!("S: (Tag | '<')*; {layout} terminals Tag: /{tag}/ {{11}};");
        assert_eq!(parser(&source).parse(&text).unwrap().count(), 1, "{source}");
    }
}

/// The length of the comment at the start of `text`, or 0.
fn nested_comment(text: &str) -> usize {
    let mut depth = 0;
    for (at, c) in text.char_indices() {
        depth += i32::from(c == '<') - i32::from(c == '>');
        if depth <= 0 {
            return if at > 0 { at + 1 } else { 0 };
        }
    }
    0
}

#[test]
fn unclosed_comments_hide_no_closed_one() {
    let parser = parser("%skip C; S: /./*; C: '<' (C | /a+/)* '>';");
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let text = random::text(rng, &["<", "<", "<", ">", ">", "aaaaaaaaa"], 120);
        let mut expected = Vec::new();
        let mut at = 0;
        while at < text.len() {
            let comment = nested_comment(&text[at..]);
            if comment == 0 {
                expected.push(at);
            }
            at += comment.max(1);
        }
        let tree = parser.parse(&text).unwrap().first_tree();
        let tokens = tree.root().descendants().filter(|node| node.is_token());
        assert_eq!(tokens.map(|node| node.span().start).collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn a_failed_scan_heeds_the_deadline() {
    let text = format!("<{}", "a".repeat(1 << 20));
    let options = ParseOptions::new().deadline(Instant::now());
    let outcome = parser("S: /<[^>]*>/;").parse_with(&text, options);
    assert!(matches!(outcome, Err(ParseError::Limit(error)) if error.limit() == Limit::Deadline));
}

#[test]
fn a_failed_scan_can_be_cancelled_midway() {
    static POLLS: AtomicUsize = AtomicUsize::new(0);
    let token = CancelToken::polling(|| POLLS.fetch_add(1, Ordering::Relaxed) >= 8);
    let text = format!("<{}", "a".repeat(1 << 20));
    let outcome = parser("S: /<[^>]*>/;").parse_with(&text, ParseOptions::new().cancel(&token));
    assert_eq!(limit(outcome), Limit::Cancelled);
}

#[test]
fn states_count_toward_memory_and_start_afresh_when_there_are_too_many() {
    let grammar = grammar("S: /[ab]*a[ab]{15}c/;");
    let rng = &mut Rng::with_seed(0);
    let noise: String = (0..40_000).map(|_| pick(rng, &["a", "b"])).collect();
    let text = format!("{noise}a{}c", "b".repeat(15));
    assert_eq!(Parser::new(&grammar).unwrap().parse(&text).unwrap().count(), 1);

    let mut limits = Limits::default();
    limits.memory = 1 << 20;
    let parser = Parser::builder(&grammar).limits(limits).build().unwrap();
    for _ in 0..8 {
        let outcome = parser.parse(&text);
        assert!(matches!(outcome, Err(ParseError::Limit(error)) if error.limit() == Limit::Memory));
    }
}
