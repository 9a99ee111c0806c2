//! The body of a here-document stands on the lines below, and belongs to the `<<TAG` that announces
//! it. The program fetches it from there, and goes back for the rest of the line:
//! `cargo run --example here_documents`.

use std::{error::Error, ops::Range};

use bocage::Parser;

const GRAMMAR: &str = r"
    %skip /[ \t]+/;
    %event tag = after Tag;
    %event line = after Newline;

    Script: Command*;
    Command: (Word | Document)* Newline;
    Document: Tag Body;

    terminals
    Word: /\w+/;
    Tag: /<<\w+/;
    Newline: /\n/;
    Body: ;
";

/// The lines from `start` up to the one that is just `tag`, and the end of that one.
fn body(text: &str, start: usize, tag: &str) -> Option<(Range<usize>, usize)> {
    let mut end = start;
    for line in text[start..].split_inclusive('\n') {
        if line.trim_end_matches('\n') == tag {
            return Some((start..end, end + line.len()));
        }
        end += line.len();
    }
    None
}

/// The words and documents of each command.
fn commands(text: &str) -> Result<Vec<Vec<String>>, Box<dyn Error>> {
    let parser = Parser::new(&GRAMMAR.parse()?)?;
    let mut feed = parser.feed_text(text);
    // Where the bodies that this line has announced end.
    let mut bodies_end = None;
    while let Some(events) = feed.resume()? {
        let span = events[0].span();
        if events[0].name() == "tag" {
            let tag = &text[span.start + 2..span.end];
            let next_line = || Some(span.end + text[span.end..].find('\n')? + 1);
            let found = bodies_end.or_else(next_line).and_then(|start| body(text, start, tag));
            let (lines, end) = found.ok_or(format!("no line `{tag}` ends the document"))?;
            feed.push("Body", lines)?;
            feed.seek(span.end)?;
            bodies_end = Some(end);
        } else if let Some(end) = bodies_end.take() {
            feed.seek(end)?;
        }
    }
    let tree = feed.finish()?.first_tree();
    let commands = tree.root().descendants().filter(|node| node.name() == "Command");
    let arguments = |command: bocage::Node| {
        let tokens = command.descendants().filter(|node| matches!(node.name(), "Word" | "Body"));
        tokens.map(|token| token.text().to_owned()).collect()
    };
    Ok(commands.map(arguments).collect())
}

const SAMPLE: &str = "diff <<OLD <<NEW quietly\n<<a>>\nOLD\nb\nOLD\nNEW\necho done\n";

fn main() {
    match commands(&std::env::args().nth(1).unwrap_or(SAMPLE.to_owned())) {
        Ok(commands) => commands.iter().for_each(|command| println!("{command:?}")),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn each_body_goes_to_its_tag() {
    assert_eq!(
        commands(SAMPLE).unwrap(),
        [vec!["diff", "<<a>>\n", "b\nOLD\n", "quietly"], vec!["echo", "done"]]
    );
    assert_eq!(commands("cat <<A\nx\n").unwrap_err().to_string(), "no line `A` ends the document");
}
