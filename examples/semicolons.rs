//! Semicolons that may be left out, as in JavaScript. The grammar asks for them all, and the program
//! supplies one where the parse is stuck at a line's start or a `}`:
//! `cargo run --example semicolons -- '{ a = 1 + b }'`.

use std::error::Error;

use bocage::{Event, Parser};

const GRAMMAR: &str = r"
    Program: Statement*;
    Statement: Name '=' Term+['+'] ';' | '{' Program '}';
    Term: Name | /\d+/;

    terminals
    Name: /[a-z]+/;
";

/// The text with all its semicolons.
fn complete(text: &str) -> Result<String, Box<dyn Error>> {
    let parser = Parser::new(&GRAMMAR.parse()?)?;
    let mut feed = parser.feed_text(text);
    feed.activate(Event::REJECTED, true)?;
    loop {
        let is_at_end = feed.resume()?.is_none();
        let (before, after) = text.split_at(feed.position());
        let end = before.trim_end().len();
        let may_supply = is_at_end || before[end..].contains('\n') || after.starts_with('}');
        if may_supply && feed.expects(";") {
            feed.push(";", end..end)?;
        } else if is_at_end {
            break;
        }
        // If nothing was supplied, the next `resume` gives the syntax error.
    }
    let tree = feed.finish()?.first_tree();
    let mut completed = text.to_owned();
    let supplied =
        tree.root().descendants().filter(|node| node.is_token() && node.text().is_empty());
    for (count, token) in supplied.enumerate() {
        completed.insert(token.span().start + count, ';');
    }
    Ok(completed)
}

fn main() {
    match complete(&std::env::args().nth(1).unwrap_or("{ a = 1 + b }".to_owned())) {
        Ok(text) => println!("{text}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn a_semicolon_is_supplied_only_where_the_line_cannot_go_on() {
    assert_eq!(
        complete("a = 1\n+ 2\nb = a; { c = b }\nd = c\n").unwrap(),
        "a = 1\n+ 2;\nb = a; { c = b; }\nd = c;\n"
    );
    let error = complete("a = 1 b = 2").unwrap_err().to_string();
    assert!(error.starts_with("line 1, column 7: expected"), "{error}");
}
