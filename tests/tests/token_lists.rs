//! One call for all the tokens of the user's own lexer.

use std::ops::Range;

use bocage::{Actions, CancelToken, Limit, ParseError, ParseOptions, Parser};
use bocage_tests::{
    grammar, limited, parser,
    random::{self, Features, Rng},
    routes, seeds, sexprs, sorted,
};

/// Each word of `text` as a literal's token, with itself as the payload.
fn words<'a>(parser: &Parser, text: &'a str) -> Vec<(Option<String>, Range<usize>, &'a str)> {
    let mut start = 0;
    let mut tokens = Vec::new();
    for word in text.split(' ') {
        let name = Some(format!("'{word}'")).filter(|name| parser.grammar().find(name).is_some());
        if !word.is_empty() {
            tokens.push((name, start..start + word.len(), word));
        }
        start += word.len() + 1;
    }
    tokens
}

#[test]
fn a_list_gives_the_trees_and_errors_of_its_text() {
    let (mut parsed, mut repaired) = (0, 0);
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let features =
            Features { priorities: true, repetition: true, greed: true, ..Features::default() };
        let source = match seed % 4 {
            0 => random::operator_grammar(rng),
            _ => random::grammar(rng, features).replace("[Sep]", ""),
        };
        let grammar = grammar(&source);
        let builder = Parser::builder(&grammar).consume_input(rng.u8(..5) > 0);
        let (route, parser) = rng.choice(routes(&builder)).unwrap();
        let Some(sentence) = random::sentence(rng, &grammar, 7) else { continue };
        let spoilt = format!("{} {sentence}", random::text(rng, &["a ", "b ", "n ", "§ "], 2));
        for text in [sentence, spoilt] {
            let context = format!("on {text:?} by {route} with {parser:?}\n{source}");
            match (parser.parse(&text), parser.parse_tokens(&text, words(&parser, &text))) {
                (Ok(plain), Ok(_)) if plain.count() > 300 => {}
                (Ok(plain), Ok((forest, payloads))) => {
                    assert_eq!(sorted(sexprs(&forest)), sorted(sexprs(&plain)), "{context}");
                    for node in forest.first_tree().root().descendants() {
                        let wanted = node.is_token().then(|| node.text());
                        assert_eq!(payloads.get(node).copied(), wanted, "{context}");
                    }
                    parsed += 1;
                }
                (Err(ParseError::Syntax(plain)), Err(ParseError::Syntax(listed))) => {
                    let expected = |error: &bocage::SyntaxError| -> Vec<_> {
                        error.expected().map(|terminal| terminal.id()).collect()
                    };
                    assert_eq!(expected(&listed), expected(&plain), "{context}");
                    let (recovered, payloads) =
                        parser.recover_tokens(&text, words(&parser, &text)).unwrap();
                    assert_eq!(recovered.errors()[0].error().span(), listed.span(), "{context}");
                    let tree = recovered.forest().first_tree();
                    for node in tree.root().descendants().filter(|node| node.is_token()) {
                        let wanted = (!node.is_assumed()).then(|| node.text());
                        assert_eq!(payloads.get(node).copied(), wanted, "{context}");
                    }
                    repaired += 1;
                }
                (Err(ParseError::Dropped(_)), Err(ParseError::Dropped(_))) => {}
                (plain, listed) => panic!("{plain:?} and {listed:?} {context}"),
            }
        }
    }
    assert!(parsed > 400 && repaired > 100, "{parsed} parsed, {repaired} repaired");
}

#[test]
fn empty_tokens_keep_their_own_payloads() {
    let parser = parser("S: Mark Mark; terminals Mark: ;");
    let (forest, payloads) =
        parser.parse_tokens("", [(Some("Mark"), 5..5, 'a'), (Some("Mark"), 5..5, 'b')]).unwrap();
    let reading = forest.root().readings().next().unwrap();
    let found: String = reading.children().iter().filter_map(|&it| payloads.get(it)).collect();
    assert_eq!((found.as_str(), payloads.get(forest.root())), ("ab", None));

    let (forest, units) =
        parser.parse_tokens("", [(Some("Mark"), 0..1, ()), (Some("Mark"), 1..2, ())]).unwrap();
    let tree = forest.first_tree();
    assert_eq!(
        (units.get(tree.root()), units.get(tree.root().child(1).unwrap())),
        (None, Some(&()))
    );
}

#[test]
fn actions_find_payloads() {
    let parser = parser("Sum: Number Number; terminals Number: ;");
    let tokens = [(Some("Number"), 0..1, 2), (Some("Number"), 1..2, 40)];
    let (forest, payloads) = parser.parse_tokens("", tokens).unwrap();
    let actions = Actions::<i32>::builder()
        .on("Number", move |m| *payloads.get(&*m).unwrap())
        .on("Sum", |m| m.value(0) + m.value(1))
        .build(parser.grammar())
        .unwrap();
    assert_eq!(actions.evaluate(&forest.first_tree()).unwrap(), 42);
}

#[test]
fn a_bad_token_is_named() {
    let parser = parser("Pair: '(' Name ')'; terminals Name: ;");
    let said = |name: Option<&str>, span: Range<usize>| {
        let tokens = [(Some("("), 0..1, ()), (name, span, ()), (Some(")"), 3..4, ())];
        parser.parse_tokens("(é)", tokens).unwrap_err().to_string()
    };
    assert_eq!(said(None, 1..3), r#"line 1, column 2: expected Name, found "é""#);
    assert_eq!(
        said(Some("Nmae"), 1..3),
        "the grammar has no terminal `Nmae` (did you mean `Name`?)"
    );
    assert!(
        said(Some("Name"), 0..3).ends_with("starts before the end of the token that it follows")
    );
    assert!(said(Some("Name"), 1..2).ends_with("does not start and end on characters of the text"));
}

#[test]
fn an_endless_lexer_meets_the_limits() {
    let parser = limited("S: 'a'*;", |limits| limits.memory = 100_000).build().unwrap();
    let limit = |options| match parser.parse_tokens_with(
        "",
        std::iter::repeat((Some("a"), 0..0, ())),
        options,
    ) {
        Err(ParseError::Limit(error)) => error.limit(),
        other => panic!("{other:?}"),
    };
    assert_eq!(limit(ParseOptions::new()), Limit::Memory);
    let token = CancelToken::new();
    token.cancel();
    assert_eq!(limit(ParseOptions::new().cancel(&token)), Limit::Cancelled);
}
