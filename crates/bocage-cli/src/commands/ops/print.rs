//! Prints operator trees.

use std::io::{self, Write};

use bocage::operators::{Kind, Node, Tree, Visit};

use bocage::grammar::quoted;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// An indented drawing
    #[default]
    Tree,
    /// One S-expression a line
    Sexpr,
    /// One JSON object a line
    Json,
}

impl Format {
    /// What goes between two trees.
    pub fn gap(self) -> &'static str {
        if self == Self::Tree { "\n" } else { "" }
    }
}

/// Deeper levels are numbered instead of indented, which keeps the output linear in size.
const MOST_LEVELS: usize = 32;

pub fn tree(tree: &Tree, format: Format, out: &mut impl Write) -> io::Result<()> {
    match format {
        Format::Tree => drawing(tree.root(), out),
        Format::Sexpr => writeln!(out, "{tree}"),
        Format::Json => json(tree.root(), out),
    }
}

fn drawing(root: Node, out: &mut impl Write) -> io::Result<()> {
    // For each node above the current one, how many of its children are still to come.
    let mut remaining: Vec<usize> = Vec::new();
    for visit in root.walk() {
        let Visit::Enter(node) = visit else {
            remaining.pop();
            continue;
        };
        if let Some((siblings, above)) = remaining.split_last_mut() {
            *siblings -= 1;
            for &more in above.iter().take(MOST_LEVELS) {
                out.write_all(if more > 0 { "│  " } else { "   " }.as_bytes())?;
            }
            if above.len() > MOST_LEVELS {
                write!(out, "[{}] ", above.len() + 1)?;
            }
            out.write_all(if *siblings > 0 { "├─ " } else { "└─ " }.as_bytes())?;
        }
        match node.operator().map(|operator| operator.kind()) {
            None => writeln!(out, "{}", quoted(node.text())),
            Some(kind @ Kind::Juxtapose) => writeln!(out, "{kind}"),
            Some(kind) => writeln!(out, "{kind} {}", quoted(node.text())),
        }?;
        remaining.push(node.children().len());
    }
    Ok(())
}

fn json(root: Node, out: &mut impl Write) -> io::Result<()> {
    let mut comma = "";
    for visit in root.walk() {
        match visit {
            Visit::Enter(node) => {
                write!(out, "{}{{", std::mem::take(&mut comma))?;
                json_fields(node, out)?;
            }
            Visit::Leave(node) => {
                out.write_all(if node.operator().is_some() { b"]}" } else { b"}" })?;
                comma = ",";
            }
        }
    }
    writeln!(out)
}

/// The fields of a node, up to where its children go.
fn json_fields(node: Node, out: &mut impl Write) -> io::Result<()> {
    let (span, text) = (node.span(), quoted(node.text()));
    let kind = node.operator().map_or("operand", |operator| operator.kind().name());
    write!(out, r#""kind":"{kind}","span":[{},{}],"#, span.start, span.end)?;
    match node.operator() {
        None => write!(out, r#""text":{text}"#),
        Some(_) => write!(out, r#""word":{text},"children":["#),
    }
}
