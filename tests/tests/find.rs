//! Matches in free text, against parsing every stretch.

use std::{cell::Cell, cmp::Reverse, ops::Range, sync::Arc, time::Instant};

use bocage::{
    Actions, CancelToken, FindError, FindOptions, Found, Grammar, Lexical, Limit, ParseError,
    Parser, RankingMethod, Token,
    grammar::{GrammarReader, Notation},
};
use bocage_tests::{
    grammar, limit, limited, parser,
    random::{self, Features, Rng, pick},
    seeds, sorted,
};
use rstest::rstest;

fn spans(parser: &Parser, text: &str, options: FindOptions) -> Vec<Range<usize>> {
    parser.find_with(text, options).map(|found| found.unwrap().span()).collect()
}

fn texts<'a>(parser: &Parser, text: &'a str) -> Vec<&'a str> {
    parser.find(text).map(|found| found.unwrap().text()).collect()
}

/// A stretch that parses.
#[derive(Clone, Debug)]
struct Stretch {
    span: Range<usize>,
    score: i64,
}

/// Every stretch that parses, by start and then from the longest. It tries them all.
fn stretches(parser: &Parser, text: &str, inside_words: bool) -> Vec<Stretch> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_edge = |&at: &usize| {
        text.is_char_boundary(at)
            && (inside_words || !(text[..at].ends_with(is_word) && text[at..].starts_with(is_word)))
    };
    let mut all = Vec::new();
    for start in (0..text.len()).filter(is_edge) {
        for end in (start + 1..=text.len()).rev().filter(is_edge) {
            let own = &text[start..end];
            if own.trim() == own
                && let Ok(forest) = parser.parse(own)
            {
                all.push(Stretch { span: start..end, score: forest.first_tree().score() as i64 });
            }
        }
    }
    all
}

fn leftmost(all: &[Stretch]) -> Vec<Range<usize>> {
    let mut taken: Vec<Range<usize>> = Vec::new();
    for Stretch { span, .. } in all {
        if taken.last().is_none_or(|last| last.end <= span.start) {
            taken.push(span.clone());
        }
    }
    taken
}

fn outermost(all: &[Stretch]) -> impl Iterator<Item = &Stretch> {
    let holds = |a: &Range<usize>, b: &Range<usize>| a != b && a.start <= b.start && b.end <= a.end;
    all.iter().filter(move |it| !all.iter().any(|other| holds(&other.span, &it.span)))
}

fn best(all: &[Stretch]) -> Vec<Range<usize>> {
    let mut rivals: Vec<_> = outermost(all).collect();
    rivals.sort_by_key(|it| (Reverse(it.score), Reverse(it.span.len()), it.span.start));
    let mut taken: Vec<Range<usize>> = Vec::new();
    for Stretch { span, .. } in rivals {
        if taken.iter().all(|other| other.end <= span.start || span.end <= other.start) {
            taken.push(span.clone());
        }
    }
    taken.sort_by_key(|span| span.start);
    taken
}

/// Holds every way to search `text` to parsing each stretch. Returns how many stretches parse.
fn check(parser: &Parser, text: &str, inside_words: bool, source: &str) -> usize {
    let context = format!("{source}\n{parser:?} on {text:?}, inside words: {inside_words}");
    let options = || FindOptions::new().inside_words(inside_words);
    let mut all = stretches(parser, text, inside_words);
    let parsed = all.len();
    let is_ranked = parser.ranking_method() == RankingMethod::Sum;
    let expected = if is_ranked { best(&all) } else { leftmost(&all) };
    assert_eq!(spans(parser, text, options()), expected, "{context}");
    let expected: Vec<_> = outermost(&all).map(|it| it.span.clone()).collect();
    assert_eq!(spans(parser, text, options().overlapping(true)), expected, "{context}");

    for found in parser.find_with(text, options().overlapping(true)).map(Result::unwrap) {
        let (own, alone) = (found.forest(), parser.parse(found.text()).unwrap());
        assert_eq!(own.first_tree().root().span(), found.span(), "{context}");
        assert_eq!(own.count(), alone.count(), "{found:?} in {context}");
        if own.count() < 50 {
            let trees = |forest: &bocage::Forest| {
                sorted(forest.trees().map(|tree| tree.sexpr().to_string()).collect())
            };
            assert_eq!(trees(own), trees(&alone), "{found:?} in {context}");
        }
    }

    // A judge that rejects two stretches in five, and ranks the others anyhow.
    let rank = |span: Range<usize>| {
        let rank = Rng::with_seed((span.start << 16 | span.end) as u64).i64(-2..3);
        (rank >= 0).then_some(rank)
    };
    all.retain_mut(|it| rank(it.span.clone()).map(|rank| it.score = rank).is_some());
    let judge = |found: &Found| Ok::<_, ParseError>(rank(found.span()).map(|rank| (rank, ())));
    let judged = parser.find_with(text, options()).ranked_by(judge);
    assert_eq!(judged.map(|it| it.unwrap().0.span()).collect::<Vec<_>>(), best(&all), "{context}");
    parsed
}

/// Sentences of the grammar, and what lies between them.
fn prose(rng: &mut Rng, grammar: &Grammar, junk: &[&str], pieces: usize) -> String {
    let mut text = String::new();
    for _ in 0..pieces {
        text += &random::text(rng, junk, 3);
        text += &random::sentence(rng, grammar, 6).unwrap_or_default();
    }
    text
}

#[test]
fn random_grammars_match_what_parses() {
    let mut parsed = 0;
    for seed in seeds(250) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features {
            ranks: true,
            priorities: rng.bool(),
            repetition: rng.bool(),
            ..Features::default()
        };
        let mut source = random::grammar(rng, features);
        if rng.bool() {
            source = source.replace("'c'", pick(rng, &["'ab'", "'aab'", "'('", "'é'", "'AB'i"]));
        }
        if rng.u8(..6) == 0 {
            source = format!("Top: {};\n{source}", pick(rng, &["S STOP", "S 'b' | S STOP"]));
        }
        let grammar = grammar(&source);
        let method = if rng.bool() { RankingMethod::Sum } else { RankingMethod::None };
        let lexical = if rng.u8(..4) == 0 { Lexical::Eager } else { Lexical::Forest };
        let mut builder = Parser::builder(&grammar).ranking_method(method).lexical(lexical);
        if rng.u8(..5) == 0 {
            builder = builder.token_hook(|request| request.scan());
        }
        let parser = builder.build().unwrap();
        let text = prose(rng, &grammar, &["a", "b", "a ", "b ", " ", ".", "é", "ab", "("], 3);
        let text: String = text.chars().take(18).collect();
        parsed += check(&parser, &text, rng.bool(), &source);
    }
    assert!(parsed > 2000, "only {parsed} stretches parse");
}

#[test]
fn random_expressions_match_what_parses() {
    let mut parsed = 0;
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let source = match rng.u8(..4) {
            0 => "%nonassoc '<'; %left '+'; E: E '<' E | E '+' E | '(' E ')' | 'n';".to_owned(),
            _ => random::operator_grammar(rng),
        };
        let parser = parser(&source);
        let text = prose(rng, parser.grammar(), &["(", "(", ")", "+", " < ", " n "], 4);
        parsed += check(&parser, &text, false, &source);
    }
    assert!(parsed > 800, "only {parsed} stretches parse");
}

/// A hook that changes nothing has every place tried, and by the plain way.
#[test]
fn skipping_ahead_misses_no_match() {
    let terminals = [
        "'oak'",
        "'oaken gate'",
        "'Elm'i",
        "'at'",
        "'a'",
        "'été'",
        "'ÉTÉ'i",
        "'--x'",
        "'@'",
        "':'",
        "'.'",
        r"/\d+/",
        "/[a-z]+/",
        "/[A-Z][a-z]*/",
        "/oak|ash/",
        r"/\w+@\w+/",
        r"/(?<!1)2:?/",
        r"/(\d)\1/",
        "/[aeiou1]k/",
        "/(?i:ash)/",
        "/[:@]|--/",
        "/[acegikmo]/",
    ];
    let words = [
        "oak",
        "oaken gate",
        "ELM",
        "elm",
        "ash",
        "at",
        "a",
        "été",
        "ÉTÉ",
        "--x",
        "@",
        ":",
        ".",
        "1",
        "22",
        "٣",
        "ok",
        " ",
        " ",
        " ",
        "\n",
        "_",
        "#x\n",
        "                                 ",
        "YYYYYYYYYYYYYYYYYYYYYYYYYYYYYYY ",
    ];
    let mut found = 0;
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let item = |rng: &mut Rng| {
            format!("{}{}", pick(rng, &terminals), pick(rng, &["", "", "", "?", "+"]))
        };
        let rule =
            |rng: &mut Rng| (0..rng.usize(1..=3)).map(|_| item(rng)).collect::<Vec<_>>().join(" ");
        let rules: Vec<_> = (0..rng.usize(1..=3)).map(|_| rule(rng)).collect();
        let layout = pick(rng, &["", "", "%skip;", r"%skip /\s+/ /\#x/;"]);
        let source = format!("{layout} S: {};", rules.join(" | "));
        let builder = Parser::builder(&grammar(&source)).ignore_case(rng.u8(..6) == 0);
        let plain = builder.clone().token_hook(|request| -> Vec<Token> { request.scan() });
        let text = random::text(rng, &words, 200);
        let options = FindOptions::new().overlapping(true).inside_words(rng.bool());
        let expected = spans(&plain.build().unwrap(), &text, options.clone());
        assert_eq!(
            spans(&builder.build().unwrap(), &text, options),
            expected,
            "{source} on {text:?}"
        );
        found += expected.len();
    }
    assert!(found > 3000, "only {found} matches");
}

#[test]
fn many_phrases_are_all_found() {
    let rng = &mut Rng::with_seed(1);
    let word = |rng: &mut Rng| (0..rng.usize(2..12)).map(|_| rng.lowercase()).collect::<String>();
    let phrases: Vec<_> = (0..500).map(|_| format!("{} {}", word(rng), word(rng))).collect();
    let parser = parser(&format!("S: '{}';", phrases.join("' | '")));
    assert_eq!(texts(&parser, &phrases.join(", or ")), phrases);
}

/// The parser asks its cancel token once in some thousands of steps, which counts them.
#[rstest]
#[case::open_brackets("S: '(' S ')' | 'x';", "(", "", "")]
#[case::half_closed("S: '(' S ')' '!' | '(' T ')'; T: '(' T ')' '.' | 'x';", "((", "x", ").")]
#[case::short_matches_in_a_long_attempt("E: T | E '+' T; T: 'n' | '(' E ')';", "n+(", "", "")]
#[case::list_with_no_end("S: 'a'+ 'b';", "a ", "", "")]
#[case::right_recursion("S: L 'b'; L: 'a' L | 'a';", "a ", "", "")]
#[case::starts_inside_a_list("S: 'a' L 'b'; L: 'a'+ | '(' S ')';", "a ", "", "")]
#[case::nesting_at_the_ends("A: 'a' B | 'x' 'y'; B: 'b' A | A 'c';", "a ", "x", " c")]
#[case::after_an_option("S: 'a'? S 'b' | 'x';", "a ", "", "")]
#[case::ambiguous("S: E ';'; E: E '+' E | 'n';", "n+", "", "")]
#[case::one_long_match("S: 'a'+;", "a ", "", "")]
fn work_is_linear(
    #[case] source: &str,
    #[case] left: &str,
    #[case] middle: &str,
    #[case] right: &str,
) {
    thread_local!(static LOOKS: Cell<usize> = const { Cell::new(0) });
    let token = CancelToken::polling(|| {
        LOOKS.set(LOOKS.get() + 1);
        false
    });
    let looks = |count: usize| {
        let text = left.repeat(count) + middle + &right.repeat(count);
        spans(&parser(source), &text, FindOptions::new().overlapping(true).cancel(&token));
        LOOKS.take()
    };
    let (short, long) = (looks(3000), looks(12_000));
    assert!(short > 0 && long < 6 * short, "{short} and then {long}");
}

#[rstest]
#[case("S: W W; terminals W: /[a-z]+/;", "oak ")]
#[case("S: 'a' S 'b' | 'x';", "a a a a a a a a a a a a a a a a a a a a x b . ")]
fn memory_does_not_follow_the_text(#[case] source: &str, #[case] piece: &str) {
    let parser = limited(source, |limits| limits.memory = 64 << 10).build().unwrap();
    let text = piece.repeat(10_000);
    assert!(spans(&parser, &text, FindOptions::new().overlapping(true)).len() >= 9999);
}

#[test]
fn a_limit_is_the_last_item() {
    let parser = limited("S: '(' S ')' | 'x';", |limits| limits.memory = 64 << 10).build().unwrap();
    let text = format!("x {} x", "(".repeat(100_000));
    let mut matches = parser.find(&text);
    assert_eq!(matches.next().unwrap().unwrap().span(), 0..1);
    assert_eq!(limit(matches.next().unwrap()), Limit::Memory);
    assert!(matches.next().is_none());
    let late = FindOptions::new().deadline(Instant::now());
    assert_eq!(limit(parser.find_with("x", late).next().unwrap()), Limit::Deadline);
}

#[test]
fn a_rejected_match_gives_way_to_a_part_of_it() {
    let parser = parser(r"Date: @day N '/' N '/' N | @month N '/' N; terminals N: /\d+/;");
    let number = |m: &bocage::Match<_>, child: usize| m.text_of(child).parse::<u32>().unwrap();
    let actions = Actions::<(u32, &str), String>::builder()
        .on("day", move |m| {
            if number(m, 0) > 29 && number(m, 2) == 2 {
                m.reject();
            }
            (2, "day")
        })
        .try_on("month", move |m| match number(m, 0) {
            0 => Err("no month 0".to_owned()),
            month => {
                if month > 12 {
                    m.reject();
                }
                Ok((1, "month"))
            }
        })
        .build(parser.grammar())
        .unwrap();
    let mut dates = parser.find("31/02/2024, 31/03/2024, 1/1, 0/1, 2/2").ranked(&actions);
    let taken = dates.by_ref().take(2).map(Result::unwrap).map(|(it, (_, kind))| (it.text(), kind));
    assert_eq!(taken.collect::<Vec<_>>(), [("02/2024", "month"), ("31/03/2024", "day")]);
    assert!(matches!(dates.last(), Some(Err(FindError::Eval(_)))));
}

#[test]
fn a_forest_can_outlive_the_search_and_its_text() {
    let text = Arc::new("or n + n + n".to_owned());
    let found = parser("E: E '+' E | 'n';").find(&text).next().unwrap().unwrap();
    let owned = found.into_owned_forest(&text);
    drop(text);
    assert_eq!((owned.trees().count(), owned.first_tree().root().text()), (2, "n + n + n"));
}

#[test]
fn places_are_those_in_the_whole_text() {
    let parser = parser(r"S: 'at' n=N; terminals N: /\d+/;");
    let found = parser.find("one\r\ntwo, é at\n  7").next().unwrap().unwrap();
    assert_eq!(found.place().to_string(), "line 2, column 8");
    let tree = found.forest().first_tree();
    assert_eq!(tree.root().get("n").unwrap().place().to_string(), "line 3, column 3");
}

#[rstest]
#[case::regexes_see_the_text(r"S: /(?<=\$)\d+(?!%)/;", "1 $2 $3%", &["2"])]
#[case::layout_is_inside_only(r"%skip /\s+/ /\#.*/; S: 'a' 'b';", "a #c\n b # a b", &["a #c\n b", "a b"])]
#[case::immediate("S: 'f' Open? 'x'; terminals Open: '(' {immediate};", "f (x f(x", &["f(x"])]
#[case::token_with_layout(r"S: 'a' | 'a' 'b' | /a\ +/ 'c';", "a  , a  c", &["a", "a  c"])]
#[case::words("S -> 'the' N \n N -> 'dog'", "-the dog the dog. the dog", &["the dog"])]
#[case::slif(
    ":discard ~ ws\nws ~ [\\s]+\nS ::= '(' S ')' | n\nn ~ [0-9]+",
    "(( 12 ) x (3",
    &["( 12 )", "3"]
)]
#[case::indentation(
    r"%indent NL IN DE; Def: 'def' W ':' NL IN (W NL)+ DE; terminals W: /\w+/;",
    "class a:\n  class b:\n    def f:\n      x\n      y\n  z\ndef g:\n w",
    &["def f:\n      x\n      y", "def g:\n w"]
)]
fn every_kind_of_token_serves(#[case] source: &str, #[case] text: &str, #[case] expected: &[&str]) {
    assert_eq!(texts(&parser(source), text), expected);
}

#[rstest]
#[case::abnf(
    Notation::Abnf,
    "link = 1*ALPHA \"://\" host *(\"/\" 1*ALPHA)\nhost = 1*ALPHA *(\".\" 1*ALPHA)\n",
    "See: http://oak.example/ash. Or (ftp://elm), not x:// y",
    &["http://oak.example/ash", "ftp://elm"]
)]
#[case::antlr(
    Notation::Antlr,
    r"grammar G; call: Id '(' (call | N)? ')' EOF?; Id: [a-z]+; N: [0-9]+; S: ' ' -> skip;",
    "try f(g (1)), h(k()! and ?",
    &["f(g (1))", "k()"]
)]
fn other_notations_serve(
    #[case] notation: Notation,
    #[case] source: &str,
    #[case] text: &str,
    #[case] expected: &[&str],
) {
    let grammar = GrammarReader::new().notation(notation).read("g", source).unwrap();
    assert_eq!(texts(&Parser::new(&grammar).unwrap(), text), expected);
}

/// Attempts give up on this grammar, and leave it to the plain way.
#[test]
fn a_dense_grammar_matches_what_parses() {
    let rng = &mut Rng::with_seed(3);
    let mut source = String::new();
    for lhs in 0..12 {
        source += &format!("N{lhs}: 'a' | 'b'");
        for _ in 0..6 {
            source += " |";
            (0..rng.usize(2..4)).for_each(|_| source += &format!(" N{}", rng.usize(..12)));
        }
        source += ";\n";
    }
    let parser = parser(&source);
    assert!(check(&parser, "a b b a a b a b . b a a", false, &source) > 20);
}

#[test]
fn the_listed_cases_pass() {
    for line in include_str!("../find/cases.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let has = |flag: &str| case["flags"].as_array().unwrap().contains(&flag.into());
        let method = if has("sum") { RankingMethod::Sum } else { RankingMethod::None };
        let builder = Parser::builder(&grammar(case["grammar"].as_str().unwrap()));
        let options = FindOptions::new().overlapping(has("--overlapping"));
        let parser = builder.ranking_method(method).build().unwrap();
        let found = spans(&parser, case["input"].as_str().unwrap(), options);
        let found: Vec<_> = found.into_iter().map(|span| [span.start, span.end]).collect();
        assert_eq!(serde_json::json!(found), case["spans"], "{}", case["id"]);
    }
}
