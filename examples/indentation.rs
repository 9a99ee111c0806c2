//! A language whose blocks go by indentation, parsed by pushing tokens from a lexer of its own:
//! `cargo run --example indentation`.

use std::error::Error;

use bocage::{Feed, Node, ParseError, Parser, Tree};

// ANCHOR: all
const GRAMMAR: &str = "
    Program: Statement*;
    Statement: 'say' words=Word+ NEWLINE
             | 'repeat' times=Number ':' NEWLINE INDENT body=Statement+ DEDENT;

    terminals
    Word: ;  Number: ;  NEWLINE: ;  INDENT: ;  DEDENT: ;
";

fn parse<'a>(parser: &Parser, text: &'a str) -> Result<Tree<'a>, ParseError> {
    let mut feed = parser.feed_text(text);
    // The indentation of each open block.
    let mut blocks = Vec::new();
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        let (indent, code) = (line.len() - line.trim_start().len(), line.trim());
        let start = end + indent;
        end += line.len();
        if code.is_empty() {
            continue;
        }
        while blocks.pop_if(|block| indent < *block).is_some() {
            feed.push("DEDENT", feed.position()..feed.position())?;
        }
        if indent > blocks.last().copied().unwrap_or(0) {
            blocks.push(indent);
            feed.push("INDENT", start..start)?;
        }
        push_line(&mut feed, code, start)?;
    }
    for _ in blocks {
        feed.push("DEDENT", feed.position()..feed.position())?;
    }
    Ok(feed.finish()?.first_tree())
}

fn push_line(feed: &mut Feed, code: &str, start: usize) -> Result<(), ParseError> {
    let mut rest = code;
    while !rest.is_empty() {
        let word = &rest[..rest.find([' ', ':']).unwrap_or(rest.len()).max(1)];
        let at = start + code.len() - rest.len();
        let span = at..at + word.len();
        match (word, word.parse::<usize>()) {
            // A keyword is one only where the grammar has a use for it.
            ("say" | "repeat" | ":", _) if feed.expects(word) => feed.push(word, span)?,
            (_, Ok(number)) if feed.expects("Number") => feed.push_with("Number", span, number)?,
            _ => feed.push("Word", span)?,
        }
        rest = rest[word.len()..].trim_start();
    }
    feed.push("NEWLINE", feed.position()..feed.position())
}

fn run<'t>(statements: Node<'t>, said: &mut Vec<&'t str>) {
    for statement in statements.children() {
        said.extend(statement.get("words").map(|words| words.text()));
        if let (Some(times), Some(body)) = (statement.get("times"), statement.get("body")) {
            for _ in 0..times.payload().copied().unwrap_or(0_usize) {
                run(body, said);
            }
        }
    }
}
// ANCHOR_END: all

fn interpret(program: &str) -> Result<String, Box<dyn Error>> {
    let tree = parse(&Parser::new(&GRAMMAR.parse()?)?, program)?;
    let mut said = Vec::new();
    tree.root().children().for_each(|statements| run(statements, &mut said));
    Ok(said.join("\n"))
}

const CHEER: &str = "\
repeat 2:
    repeat 2:
        say hip

    say hooray
say do not repeat 3 times";

fn main() -> Result<(), Box<dyn Error>> {
    println!("{}", interpret(CHEER)?);
    Ok(())
}

#[test]
fn blocks_go_by_indentation() {
    assert_eq!(
        interpret(CHEER).unwrap(),
        "hip\nhip\nhooray\nhip\nhip\nhooray\ndo not repeat 3 times"
    );
    assert_eq!(interpret("repeat 1:\r\n repeat 2:\r\n  say é\r\n").unwrap(), "é\né");
}

#[test]
fn bad_indentation_is_a_syntax_error() {
    let message = |program| interpret(program).unwrap_err().to_string();
    assert_eq!(message("repeat 2:\nsay no"), r#"line 2, column 1: expected INDENT, found "say""#);
    let halfway = message("repeat 2:\n    say yes\n  say no");
    assert!(halfway.starts_with("line 3, column 3") && halfway.ends_with(r#"found "INDENT""#));
}
