//! Tokens from a logos lexer, parsed in one call that goes on after errors. The tokens borrow from
//! the input: `cargo run --example logos_lexer -- 'width = 80; ? name "x"; depth = 3;'`.

use std::error::Error;

use bocage::Parser;
use logos::Logos;

const GRAMMAR: &str = "
    Settings: Setting*;
    Setting: key=Name '=' value=(Number | Text) ';';
    terminals Name: ; Number: ; Text: ;
";

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"\s+")]
enum Token<'a> {
    #[regex("[a-z]+")]
    Name(&'a str),
    #[regex("[0-9]+", |lexer| lexer.slice().parse().ok())]
    Number(u64),
    #[regex(r#""[^"]*""#, |lexer| lexer.slice().trim_matches('"'))]
    Text(&'a str),
    #[regex("[=;]")]
    Mark(&'a str),
}

impl<'a> Token<'a> {
    fn terminal(self) -> &'a str {
        match self {
            Self::Name(_) => "Name",
            Self::Number(_) => "Number",
            Self::Text(_) => "Text",
            Self::Mark(mark) => mark,
        }
    }
}

/// The settings that could be read, and a message for each error.
type Outcome<'a> = (Vec<(&'a str, Token<'a>)>, Vec<String>);

fn settings(text: &str) -> Result<Outcome<'_>, Box<dyn Error>> {
    let parser = Parser::new(&GRAMMAR.parse()?)?;
    let lexer = Token::lexer(text).spanned();
    let tokens = lexer.map(|(token, span)| (token.ok().map(Token::terminal), span, token));
    let (recovered, payloads) = parser.recover_tokens(text, tokens)?;

    let tree = recovered.forest().first_tree();
    let setting = |node: bocage::Node| {
        let key = payloads.get(node.get("key")?)?;
        let value = payloads.get(node.get("value")?.child(0)?)?;
        match (*key, *value) {
            (Ok(Token::Name(key)), Ok(value)) => Some((key, value)),
            _ => None,
        }
    };
    let nodes = tree.root().descendants().filter(|node| node.name() == "Setting");
    let errors = recovered.errors().iter().map(|repaired| repaired.error().to_string());
    Ok((nodes.filter_map(setting).collect(), errors.collect()))
}

const SAMPLE: &str = r#"width = 80; ? name "x"; depth = 3;"#;

fn main() -> Result<(), Box<dyn Error>> {
    let text = std::env::args().nth(1).unwrap_or(SAMPLE.to_owned());
    let (settings, errors) = settings(&text)?;
    errors.iter().for_each(|error| eprintln!("{error}"));
    settings.iter().for_each(|(key, value)| println!("{key}: {value:?}"));
    Ok(())
}

#[test]
fn every_setting_is_read_in_spite_of_the_errors() {
    let (found, errors) = settings(r#"width = 80; ? height = 2; name "x"; depth = 3;"#).unwrap();
    let numbers = [("width", 80), ("height", 2), ("depth", 3)].map(|(k, n)| (k, Token::Number(n)));
    assert_eq!(found, [numbers[0], numbers[1], ("name", Token::Text("x")), numbers[2]]);
    assert_eq!(errors.len(), 2, "{errors:?}");
    assert!(errors[0].starts_with("line 1, column 13: "), "{errors:?}");
}
