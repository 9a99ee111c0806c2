//! The formats of trees, and what they share.

use std::{
    io::{self, Write},
    ops::Range,
};

use bocage::{
    Node, Tree, Visit,
    grammar::{Rule, Slot, SymbolKind, quoted},
};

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
    /// Writes a tree and a line end. JSON also says which `input` the tree is of, if one is given.
    pub fn write(self, tree: &Tree, input: Option<&str>, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Tree => writeln!(out, "{tree}"),
            Self::Sexpr => writeln!(out, "{}", tree.sexpr()),
            Self::Json => json(tree.root(), input, out),
        }
    }

    /// What goes between two trees.
    pub fn gap(self) -> &'static str {
        if self == Self::Tree { "\n" } else { "" }
    }
}

fn json(root: Node, mut input: Option<&str>, out: &mut impl Write) -> io::Result<()> {
    // For each open node, the slots of the children that are still to come.
    let mut slots = Vec::new();
    let mut opening = "{";
    for visit in root.walk() {
        match visit {
            Visit::Enter(node) => {
                out.write_all(std::mem::replace(&mut opening, "{").as_bytes())?;
                if let Some(input) = input.take() {
                    write!(out, r#""input":{},"#, quoted(input))?;
                }
                let slot = slots.last_mut().and_then(Iterator::next);
                if let Some(name) = slot.and_then(Slot::name) {
                    write!(out, r#""name":{},"#, quoted(name))?;
                }
                json_fields(node, out)?;
                let own = node.rule().map_or(&[][..], Rule::slots);
                slots.push(own.iter().filter(|slot| !slot.is_hidden()));
            }
            Visit::Leave(node) => {
                out.write_all(if node.is_token() { b"}" } else { b"]}" })?;
                slots.pop();
                opening = ",{";
            }
        }
    }
    writeln!(out)
}

/// The fields of a node, up to where its children go.
fn json_fields(node: Node, out: &mut impl Write) -> io::Result<()> {
    let kind = match node.symbol().kind() {
        SymbolKind::Literal => "literal",
        SymbolKind::Terminal => "terminal",
        SymbolKind::Nonterminal => "rule",
        SymbolKind::Group => "group",
        SymbolKind::Optional => "option",
        _ => "repetition",
    };
    let (symbol, Range { start, end }) = (quoted(node.name()), node.span());
    write!(out, r#""kind":"{kind}","symbol":{symbol},"span":[{start},{end}],"#)?;
    if node.is_assumed() {
        out.write_all(br#""assumed":true,"#)?;
    }
    let mut skipped = node.skipped().peekable();
    let mut opening = r#""skipped":["#;
    while let Some(stretch) = skipped.next() {
        let (index, Range { start, end }, text) = (stretch.index(), stretch.span(), stretch.text());
        write!(
            out,
            r#"{opening}{{"index":{index},"span":[{start},{end}],"text":{}}}"#,
            quoted(text)
        )?;
        out.write_all(if skipped.peek().is_some() { b"," } else { b"]," })?;
        opening = "";
    }
    if let Some(rule) = node.rule().filter(|_| matches!(kind, "rule" | "group")) {
        write!(out, r#""alternative":{},"#, rule.alternative())?;
    }
    match node.is_token() {
        true => write!(out, r#""text":{}"#, quoted(node.text())),
        false => out.write_all(br#""children":["#),
    }
}

/// The formats of an answer that is not a tree.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum AnswerFormat {
    /// One fact a line
    #[default]
    Text,
    /// One JSON object
    Json,
}
