//! The push interface.

use std::ops::Range;

use bocage::{
    CancelToken, Feed, Forest, Lexical, Limit, Limits, ParseError, ParseOptions, Parser,
    RankingMethod,
    grammar::{Pattern, Symbol},
};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    routes, seeds, sexprs, sorted, trees,
};

fn expected(feed: &Feed) -> Vec<String> {
    feed.expected().map(|terminal| terminal.name().to_owned()).collect()
}

fn limit<T>(outcome: Result<T, ParseError>) -> Option<Limit> {
    if let Err(ParseError::Limit(error)) = outcome { Some(error.limit()) } else { None }
}

/// The length of the token of one of the random grammars' terminals at the start of `rest`.
fn length(terminal: &Symbol, rest: &str) -> usize {
    let run = |of: &[char]| rest.len() - rest.trim_start_matches(of).len();
    match (terminal.pattern(), terminal.name()) {
        (Some(Pattern::Literal(text)), _) if rest.starts_with(text) => text.len(),
        (_, "Letter") => run(&['a', 'b']).min(1),
        (_, "Run") => run(&['a']),
        (_, "Word") => run(&['a', 'b']),
        _ => 0,
    }
}

/// Offers every token at every position, expected or not.
fn lex<'a>(parser: &Parser, text: &'a str) -> Result<Forest<'a>, ParseError> {
    let mut feed = parser.feed_text(text);
    loop {
        let rest = text[feed.position()..].trim_start();
        if rest.is_empty() {
            return feed.finish();
        }
        let start = text.len() - rest.len();
        for terminal in parser.grammar().symbols().iter().filter(|t| length(t, rest) > 0) {
            let is_expected = feed.expects(terminal);
            assert_eq!(feed.offer(terminal, start..start + length(terminal, rest))?, is_expected);
        }
        feed.advance()?;
    }
}

#[test]
fn pushing_tokens_gives_the_trees_of_the_text() {
    let (mut parsed, mut ambiguous) = (0, 0);
    for seed in seeds(700) {
        let rng = &mut Rng::with_seed(seed);
        let overlapping_tokens = seed % 3 == 0;
        let features = Features {
            ranks: true,
            priorities: rng.bool(),
            repetition: rng.bool(),
            greed: true,
            overlapping_tokens,
        };
        let source = match seed % 6 {
            1 => random::operator_grammar(rng),
            _ => random::grammar(rng, features).replace("[ ]?", ""),
        };
        let grammar = grammar(&source);
        let method = *rng.choice(RankingMethod::NAMES).unwrap();
        let lexical = rng.choice([Lexical::Forest, Lexical::Eager, Lexical::Off]).unwrap();
        let builder = Parser::builder(&grammar).ranking_method(method.parse().unwrap());
        let parsers = routes(&builder.lexical(lexical));
        for _ in 0..3 {
            let text = random::sentence(rng, &grammar, 7)
                .unwrap_or_else(|| random::text(rng, &["a", "a", "b", "b "], 5));
            if parsers[0].1.parse(&text).is_ok_and(|forest| forest.count() > 300) {
                continue;
            }
            let wanted = sorted(trees(&parsers[0].1, &text));
            (parsed, ambiguous) =
                (parsed + wanted.len().min(1), ambiguous + usize::from(wanted.len() > 1));
            for (route, parser) in &parsers[1..] {
                let got = match lex(parser, &text) {
                    Err(ParseError::Syntax(_) | ParseError::Dropped(_)) => Vec::new(),
                    forest => sexprs(&forest.unwrap()),
                };
                assert_eq!(sorted(got), wanted, "by {route} on {text:?} with {parser:?}\n{source}");
            }
        }
    }
    assert!(parsed > 1000 && ambiguous > 150, "{parsed} parsed, {ambiguous} ambiguous");
}

#[test]
fn empty_tokens_give_the_trees_that_wide_ones_do() {
    let shapes = |parser: &Parser, text: &str, width: &mut dyn FnMut() -> usize| {
        let mut feed = parser.feed();
        for word in text.split_whitespace() {
            let at = feed.position();
            feed.push(format!("'{word}'"), at..at + width()).ok()?;
        }
        let forest = feed.finish().ok().filter(|forest| forest.count() < 300)?;
        let rule = |node: bocage::Node| (node.rule().map(|rule| rule.id()), node.children().len());
        Some(sorted(
            forest.trees().map(|t| t.root().descendants().map(rule).collect::<Vec<_>>()).collect(),
        ))
    };
    let mut compared = 0;
    for seed in seeds(900) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features {
            ranks: true,
            priorities: true,
            repetition: true,
            greed: true,
            ..Features::default()
        };
        let source = random::grammar(rng, features).replace("[Sep]", "");
        let grammar = grammar(&source);
        let method = *rng.choice(RankingMethod::NAMES).unwrap();
        let parser =
            Parser::builder(&grammar).ranking_method(method.parse().unwrap()).build().unwrap();
        let text = random::sentence(rng, &grammar, 6).unwrap_or_default();
        let wide = shapes(&parser, &text, &mut || 1);
        compared += usize::from(wide.is_some());
        assert_eq!(
            shapes(&parser, &text, &mut || rng.usize(..2)),
            wide,
            "{text:?} by {method}\n{source}"
        );
    }
    assert!(compared > 600, "{compared}");
}

#[test]
fn a_refused_token_changes_nothing() {
    let parser = parser("Pair: '(' Name ')'; terminals Name: ;");
    let mut feed = parser.feed_text("(\n é )");
    feed.push("(", 0..1).unwrap();
    let mut refusal =
        |name: &str, span: Range<usize>| feed.push(name, span).unwrap_err().to_string();
    assert_eq!(refusal(")", 6..7), r#"line 2, column 4: expected Name, found ")""#);
    assert_eq!(refusal(")", 3..3), r#"line 2, column 2: expected Name, found "')'""#);
    assert_eq!(refusal("Nmae", 3..5), "the grammar has no terminal `Nmae` (did you mean `Name`?)");
    assert_eq!(refusal("Pair", 3..5), "the grammar has no terminal `Pair`");
    assert!(refusal("Name", 0..5).ends_with("starts before the end of the token that it follows"));
    assert!(refusal("Name", Range { start: 5, end: 3 }).ends_with("ends before it starts"));
    for span in [3..4, 3..99, 3..usize::MAX] {
        assert!(
            refusal("Name", span).ends_with("does not start and end on characters of the text")
        );
    }
    assert!(matches!(feed.advance(), Err(ParseError::Syntax(error)) if error.span() == (6..7)));
    assert_eq!(
        (feed.position(), expected(&feed), feed.could_end()),
        (1, vec!["Name".into()], false)
    );
    assert_eq!(format!("{:?}", feed.open_rules()), "[Pair: '(' • Name ')' @0]");

    assert!(feed.offer("Name", 3..5).unwrap());
    assert!(matches!(feed.offer("Name", 2..5), Err(ParseError::BadSpan { .. })));
    assert_eq!(feed.advance().unwrap(), 5);
    feed.push(")", 6..7).unwrap();
    assert!(feed.could_end());
    assert_eq!(sexprs(&feed.finish().unwrap()), [r#"(Pair "(" Name:"é" ")")"#]);
}

#[test]
fn finishing_early_is_a_syntax_error_unless_a_prefix_will_do() {
    let grammar = grammar("S: ('a' 'b')*;");
    let finish = |consume_input, words: &[&str]| {
        let parser = Parser::builder(&grammar).consume_input(consume_input).build().unwrap();
        let mut feed = parser.feed();
        (0..).zip(words).for_each(|(at, word)| feed.push(word, at..at + 1).unwrap());
        feed.finish().map(|forest| forest.root().span()).map_err(|error| format!("{error}"))
    };
    assert_eq!(finish(true, &[]), Ok(0..0));
    assert_eq!(finish(false, &["a", "b", "a"]), Ok(0..2));
    let message = "line 1, column 4: expected 'b', found the end of the input";
    assert_eq!(finish(true, &["a", "b", "a"]), Err(message.into()));
}

#[test]
fn payloads_reach_trees_forests_and_the_dynamic_filter() {
    let grammar = grammar("S: Noun; terminals Noun: {dynamic};");
    let keeps = |reading: &bocage::Reading, _: &[bocage::Reading]| {
        reading.node().payload::<&str>() != Some(&"tilt")
    };
    let parser = Parser::builder(&grammar).dynamic_filter(move || keeps).build().unwrap();
    let mut feed = parser.feed();
    for sense in ["shore", "tilt", "lender"] {
        assert!(feed.offer_with("Noun", 10..20, sense).unwrap());
    }
    assert!(feed.offer("Noun", 10..20).unwrap() && feed.offer("Noun", 10..20).unwrap());
    let forest = feed.finish().unwrap();
    let senses = [None, Some("lender"), Some("shore")];
    let readings = forest.root().readings();
    assert_eq!(sorted(readings.map(|r| r.children()[0].payload().copied()).collect()), senses);

    let trees: Vec<_> = forest.trees().collect();
    drop(forest);
    let nouns = || trees.iter().map(|tree| tree.root().child(0).unwrap());
    assert_eq!(sorted(nouns().map(|noun| noun.payload().copied()).collect()), senses);
    assert!(nouns().all(|noun| noun.payload::<u8>().is_none() && noun.span() == (10..20)));
    assert!(trees.iter().all(|tree| tree.root().payload::<&str>().is_none()));
}

#[test]
fn payloads_can_rank_the_paths_through_a_lattice() {
    let parser = parser("S: Word+; terminals Word: ;");
    let mut feed = parser.feed();
    let words = [(0..1, 3, "ice"), (0..2, 6, "icecream"), (1..2, 4, "cream"), (1..2, 1, "scream")];
    for position in 0..2 {
        for (span, score, word) in words.iter().filter(|(span, ..)| span.start == position) {
            assert!(feed.offer_with("Word", span.clone(), (*score, word.to_string())).unwrap());
        }
        assert_eq!(feed.advance().unwrap(), position + 1);
    }
    // Here the longer token wins, as it would in a text.
    assert_eq!(feed.finish().unwrap().count(), 1);

    let parser = parser.to_builder().lexical(Lexical::Off).build().unwrap();
    let mut feed = parser.feed();
    for (span, score, word) in words {
        if span.start > feed.position() {
            feed.advance().unwrap();
        }
        feed.offer_with("Word", span, (score, word.to_owned())).unwrap();
    }
    let forest = feed.finish().unwrap();
    let actions = bocage::Actions::<(i32, String)>::builder()
        .on("Word", |m| m.payload().cloned().unwrap())
        .on("S", |m| m.list(0).into_iter().reduce(|a, b| (a.0 + b.0, a.1 + " " + &b.1)).unwrap())
        .build(parser.grammar())
        .unwrap();
    let wanted =
        [(7, "ice cream"), (6, "icecream"), (4, "ice scream")].map(|(n, s)| (n, s.to_owned()));
    assert_eq!(actions.sorted(&forest, 10).unwrap(), wanted);
    assert_eq!(actions.best_first(&forest).collect::<Result<Vec<_>, _>>().unwrap(), wanted);
}

#[test]
fn a_feed_can_move_to_another_thread_and_finish_in_an_arena() {
    let (parser, mut arena) = (parser("S: 'a' 'b';"), bocage::Arena::new());
    let mut feed = parser.feed_with("ab", ParseOptions::new().arena(&mut arena));
    feed.push("a", 0..1).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            feed.push("b", 1..2).unwrap();
            assert_eq!(sexprs(&feed.finish().unwrap()), [r#"(S "a" "b")"#]);
        });
    });
    assert!(arena.capacity() > 0);
}

#[test]
fn right_recursion_takes_linear_memory() {
    const TOKENS: usize = 50_000;
    let mut limits = Limits::default();
    limits.memory = 1000 * TOKENS;
    for source in ["L: 'a' L | 'a';", "L: 'a' L | EMPTY;", "E: E 'a' E {right} | 'a';"] {
        let parser = Parser::builder(&grammar(source)).limits(limits.clone()).build().unwrap();
        let mut feed = parser.feed();
        (0..=TOKENS).for_each(|at| feed.push("a", at..at + 1).unwrap());
        assert_eq!(feed.finish().unwrap().first_tree().root().span(), 0..TOKENS + 1);
    }
}

#[test]
fn a_limit_ends_the_parse_and_spares_the_parser() {
    let mut limits = Limits::default();
    (limits.memory, limits.input_size) = (20_000, 1000);
    let parser = Parser::builder(&grammar("S: S S | 'a';")).limits(limits).build().unwrap();
    let text = "a".repeat(1001);
    let mut feed = parser.feed_text(&text);
    assert_eq!(limit(feed.push("a", 0..1001)), Some(Limit::InputSize));
    assert_eq!(limit((0..999).try_for_each(|at| feed.push("a", at..at + 1))), Some(Limit::Memory));
    assert_eq!((expected(&feed).len(), feed.could_end()), (0, false));
    assert_eq!(limit(feed.push("a", 999..1000)), Some(Limit::Memory));
    assert_eq!(limit(feed.finish()), Some(Limit::Memory));
    assert_eq!(trees(&parser, "a a a").len(), 2);

    let token = CancelToken::new();
    token.cancel();
    let feed = parser.feed_with("", ParseOptions::new().cancel(&token));
    assert_eq!(limit(feed.finish()), Some(Limit::Cancelled));
}

#[test]
fn spans_without_text_have_32_bits() {
    let parser = Parser::new(&grammar("S: 'a' 'b';")).unwrap();
    let (mut feed, last) = (parser.feed(), u32::MAX as usize - 1);
    feed.push("a", 0..3 << 30).unwrap();
    let error = feed.push("b", last..last + 1).unwrap_err();
    assert!(error.to_string().ends_with("ends past 4294967294, the largest offset"), "{error}");
    feed.push("b", last - 1..last).unwrap();
    let tree = feed.finish().unwrap().first_tree();
    assert_eq!(tree.root().span(), 0..last);
    assert_eq!(tree.sexpr().to_string(), r#"(S "a" "b")"#);
}
