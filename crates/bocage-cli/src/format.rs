//! The formats of trees, and what they share.

use std::{
    fmt::{self, Write as _},
    io::{self, Write},
    ops::Range,
};

use bocage::{
    Node, Tree, Visit,
    grammar::{Rule, Slot, SymbolKind},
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
                    write!(out, r#""input":{},"#, Json(input))?;
                }
                let slot = slots.last_mut().and_then(Iterator::next);
                if let Some(name) = slot.and_then(Slot::name) {
                    write!(out, r#""name":{},"#, Json(name))?;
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
    let (symbol, Range { start, end }) = (Json(node.name()), node.span());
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
            Json(text)
        )?;
        out.write_all(if skipped.peek().is_some() { b"," } else { b"]," })?;
        opening = "";
    }
    if let Some(rule) = node.rule().filter(|_| matches!(kind, "rule" | "group")) {
        write!(out, r#""alternative":{},"#, rule.alternative())?;
    }
    match node.is_token() {
        true => write!(out, r#""text":{}"#, Json(node.text())),
        false => out.write_all(br#""children":["#),
    }
}

/// Text as a JSON string with no raw control characters.
pub struct Json<'a>(pub &'a str);

impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let needs_escape = |&(_, c): &(usize, char)| c.is_control() || c == '"' || c == '\\';
        let mut written = 0;
        f.write_char('"')?;
        for (at, c) in self.0.char_indices().filter(needs_escape) {
            f.write_str(&self.0[written..at])?;
            written = at + c.len_utf8();
            match c {
                '"' | '\\' | '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default()),
                _ => write!(f, "\\u{:04x}", u32::from(c)),
            }?;
        }
        f.write_str(&self.0[written..])?;
        f.write_char('"')
    }
}
