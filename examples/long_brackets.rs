//! Lua's long strings and comments end with as many `=` as they start with, which no grammar can
//! say. The scanner finds the opening, and the program the rest:
//! `cargo run --example long_brackets -- 'a = [==[x]]y]==]'`.

use std::error::Error;

use bocage::{Grammar, Parser};

const GRAMMAR: &str = r"
    Chunk ::= Assignment*
    Assignment ::= name ('=') string

    name ~ [\w]+
    string ~ '[' level '['
    comment ~ '--[' level '['
    level ~ [=]*

    :lexeme ~ string pause => before event => 'long string'
    :discard ~ comment event => 'long comment'
    :discard ~ [\s]
";

fn parse(text: &str) -> Result<String, Box<dyn Error>> {
    let parser = Parser::new(&Grammar::from_slif(GRAMMAR)?)?;
    let mut feed = parser.feed_text(text);
    while let Some(events) = feed.resume()? {
        for event in events {
            let opening = event.span();
            let closing = text[opening.clone()].trim_start_matches('-').replace('[', "]");
            let Some(length) = text[opening.end..].find(&closing) else {
                return Err(format!("a {} lacks its `{closing}`", event.name()).into());
            };
            let end = opening.end + length + closing.len();
            match event.name() {
                "long string" => feed.push("string", opening.start..end)?,
                _ => feed.seek(end)?,
            }
        }
    }
    Ok(feed.finish()?.first_tree().sexpr().to_string())
}

fn main() {
    let text = std::env::args().nth(1).unwrap_or("a = [==[x]]y]==]".to_owned());
    match parse(&text) {
        Ok(tree) => println!("{tree}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn only_a_bracket_of_the_same_level_closes() {
    assert_eq!(
        parse("a = [==[x]]y]=]]==] --[=[ b = ]] ]=] c = [[]]").unwrap(),
        r#"(Chunk [(Assignment name:"a" string:"[==[x]]y]=]]==]") (Assignment name:"c" string:"[[]]")])"#
    );
    assert_eq!(parse("a = [=[x]]").unwrap_err().to_string(), "a long string lacks its `]=]`");
}
