//! Custom recognizers and the token hook.

use std::sync::{Arc, Mutex};

use bocage::{Lexical, ParseError, Parser, ParserBuilder, Token};
use bocage_tests::{
    grammar,
    random::{self, Features, Rng},
    routes, seeds, sorted, trees,
};

fn builder(source: &str) -> ParserBuilder {
    Parser::builder(&grammar(source))
}

fn run_of(letters: &'static str) -> impl Fn(&str, usize) -> Option<usize> {
    move |text, at| Some(text[at..].chars().take_while(|&c| letters.contains(c)).count())
}

/// The message of the error for `input`, which must be the same by every route.
fn failure(builder: &ParserBuilder, input: &str) -> String {
    let fail = |(_, parser): &(_, Parser)| parser.parse(input).unwrap_err().to_string();
    let mut messages: Vec<_> = routes(builder).iter().map(fail).collect();
    messages.dedup();
    assert_eq!(messages.len(), 1, "{messages:?}");
    messages.remove(0)
}

#[test]
fn recognizers_and_a_plain_hook_give_the_trees_that_regexes_do() {
    let mut parsed = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let features =
            Features { overlapping_tokens: true, repetition: true, ..Features::default() };
        let source = random::grammar(rng, features).replace("[ ]?", "");
        let lexical = rng.choice([Lexical::Forest, Lexical::Eager, Lexical::Off]).unwrap();
        let plain = builder(&source).lexical(lexical).build().unwrap();
        let custom = builder(&source.replace("/a+/", "").replace("/[ab]+/", ""))
            .lexical(lexical)
            .recognizer("Run", run_of("a"))
            .recognizer("Word", run_of("ab"));
        let mut parsers = routes(&custom);
        parsers.push(("hook", custom.token_hook(|request| request.scan()).build().unwrap()));
        for _ in 0..4 {
            let text = random::text(rng, &["a", "a", "b", "b "], 4);
            // A few grammars give millions of trees, which are too many to list.
            if plain.parse(&text).is_ok_and(|forest| forest.count() > 10_000) {
                continue;
            }
            let wanted = sorted(trees(&plain, &text));
            parsed += wanted.len().min(1);
            for (route, parser) in &parsers {
                assert_eq!(
                    sorted(trees(parser, &text)),
                    wanted,
                    "by {route} on {text:?}\n{source}"
                );
            }
        }
    }
    assert!(parsed > 400, "{parsed}");
}

#[test]
fn recognizers_must_fit_the_grammar() {
    let source = "S: Word Dot; terminals Word: ; Dot: '.';";
    let setup =
        |name| builder(source).recognizer(name, run_of("a")).build().unwrap_err().to_string();
    assert_eq!(
        setup("word"),
        "the grammar has no terminal without a body `word` (did you mean `Word`?)"
    );
    assert_eq!(setup("Dot"), "the grammar has no terminal without a body `Dot`");
    assert_eq!(
        failure(&builder(source), "a."),
        "terminal `Word` has no body, and no recognizer was given for it"
    );

    let twice = builder(source).recognizer("Word", run_of("a")).recognizer("Word", run_of("b"));
    assert_eq!(trees(&twice.build().unwrap(), "bb."), [r#"(S Word:"bb" Dot:".")"#]);
}

#[test]
fn a_recognizer_can_serve_the_layout() {
    let source = "S: 'a'+; LAYOUT: Noise*; terminals Noise: ;";
    for (_, parser) in routes(&builder(source).recognizer("Noise", run_of("~"))) {
        assert_eq!(trees(&parser, "~a~~a~"), [r#"(S ["a" "a"])"#]);
    }
    // The hook is never asked about layout, so it cannot stand in for this recognizer.
    let hooked = builder(source).token_hook(|request| request.scan());
    assert!(failure(&hooked, "a~a").contains("no recognizer"));
}

#[test]
fn impossible_lengths_are_errors() {
    let source = "S: 'x' Any; terminals Any: ;";
    let any = grammar(source).find("Any").unwrap().id();
    for length in [1, 3, 1 << 32, usize::MAX] {
        let recognizer = builder(source).recognizer("Any", move |_, _| Some(length));
        let hook = builder(source)
            .token_hook(move |request| [request.scan(), vec![Token::new(any, length)]].concat());
        for builder in [recognizer, hook] {
            let message = "the token given for `Any` at line 2, column 1 does not end on a character of the text";
            assert_eq!(failure(&builder, "x\né"), message);
            let parser = builder.build().unwrap();
            assert!(matches!(parser.recover("? x é"), Err(ParseError::BadToken { .. })));
            assert!(matches!(parser.complete("x é"), Err(ParseError::BadToken { .. })));
        }
    }
    let empty = builder(source).recognizer("Any", |_, _| Some(0));
    assert_eq!(failure(&empty, "x y"), r#"line 1, column 3: expected Any, found "y""#);
}

#[test]
fn the_hook_sees_each_position_once_with_all_that_is_expected() {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&calls);
    let parser = builder("S: 'a' ('b' | 'c') 'd'?;").token_hook(move |request| {
        let names: Vec<_> = request.expected().map(|terminal| terminal.name()).collect();
        assert_eq!(request.rest(), &request.text()[request.offset()..]);
        log.lock().unwrap().push(format!("{} {}", request.offset(), names.join(" ")));
        assert_eq!(request.scan(), request.scan());
        request.scan()
    });
    parser.build().unwrap().parse(" a  c ").unwrap();
    assert_eq!(*calls.lock().unwrap(), ["1 'a'", "4 'b' 'c'"]);
}

#[test]
fn the_hooks_tokens_are_weeded_and_then_compete() {
    let source = "S: (Short | Long)+ | 'x' Other; terminals Short: ; Long: ; Other: ;";
    let id = |name| grammar(source).find(name).unwrap().id();
    let (short, long, other, rule) = (id("Short"), id("Long"), id("Other"), id("S"));
    let foreign =
        grammar("S: 'a' 'b' 'c' 'd' 'e' 'f' 'g' 'h' 'i' 'j';").symbols().last().unwrap().id();
    let parser = builder(source).token_hook(move |request| {
        let ones = [short, short, other, rule, foreign].map(|id| Token::new(id, 1));
        let two = (request.rest().len() > 1).then(|| Token::new(long, 2));
        ones.into_iter().chain(two).chain([Token::new(long, 0)]).collect()
    });
    assert_eq!(
        trees(&parser.clone().build().unwrap(), "..."),
        [r#"(S [[Long:".."] [Short:"."]])"#]
    );
    assert_eq!(trees(&parser.lexical(Lexical::Off).build().unwrap(), "...").len(), 3);
}
