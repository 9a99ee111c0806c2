//! A token hook that forgives one slip in a keyword:
//! `cargo run --example fuzzy_keywords -- 'Buz. 34 bar 56'`.

use std::error::Error;

use bocage::{Parser, Token, TokenRequest};

const GRAMMAR: &str = r"
    References: Reference+;
    Reference: Bar | Baz;

    terminals
    Bar: /Bar\.[ ]\d+/ {keyword: 'bar.'};
    Baz: /Baz\.[ ]\d+/ {keyword: 'baz.'};
";

/// What the scanner finds, or else a word that is close to an expected keyword, with its number.
fn fuzzy(request: &mut TokenRequest) -> Vec<Token> {
    let exact = request.scan();
    if exact.is_empty() { guess(request).into_iter().collect() } else { exact }
}

fn guess(request: &TokenRequest) -> Option<Token> {
    let (word, rest) = request.rest().split_once(' ')?;
    let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
    let candidates = request.expected().filter_map(|terminal| {
        let keyword = terminal.data("keyword")?.as_str()?;
        Some((strsim::levenshtein(&word.to_lowercase(), keyword), terminal.id()))
    });
    let (slips, terminal) = candidates.min()?;
    (slips <= 1 && digits > 0).then(|| Token::new(terminal, word.len() + 1 + digits))
}

fn parse(text: &str) -> Result<String, Box<dyn Error>> {
    let parser = Parser::builder(&GRAMMAR.parse()?).token_hook(fuzzy).build()?;
    Ok(parser.parse(text)?.first_tree().sexpr().to_string())
}

fn main() {
    let text = std::env::args().nth(1).unwrap_or_else(|| "bar. 56 Baz 12".to_owned());
    match parse(&text) {
        Ok(tree) => println!("{tree}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn forgives_one_slip() {
    assert_eq!(
        parse("bar. 56 Baz 12").unwrap(),
        r#"(References [(Reference Bar:"bar. 56") (Reference Baz:"Baz 12")])"#
    );
    assert_eq!(
        parse("Buz. 34 bar 56").unwrap(),
        r#"(References [(Reference Baz:"Buz. 34") (Reference Bar:"bar 56")])"#
    );
}

#[test]
fn does_not_forgive_two() {
    assert_eq!(
        parse("Bar. 34 bza 56").unwrap_err().to_string(),
        r#"line 1, column 9: expected Bar, Baz or the end of the input, found "bza""#
    );
}
