//! A tree as one JSON object.

use std::{
    io::{self, Write},
    ops::Range,
};

use bocage::{
    Node, Piece, PieceKind, Tree, Visit,
    grammar::{Rule, Slot, SymbolKind, quoted},
};

use crate::files::Saved;

/// Writes a tree and a line end. With the file as it was `saved`, it has the layout too.
pub fn write(
    tree: &Tree,
    mut input: Option<&str>,
    saved: Option<&Saved>,
    out: &mut impl Write,
) -> io::Result<()> {
    let lossless = saved.map(|_| tree.lossless());
    let pieces = lossless.as_ref().map_or(&[][..], |lossless| lossless.pieces());
    let mark = saved.map_or(0, Saved::mark);
    let mut writer = Writer { out, saved, pieces, mark };
    // For each open node, the slots of the children that are still to come.
    let mut slots = Vec::new();
    let mut opening = "{";
    for visit in tree.root().walk() {
        match visit {
            Visit::Enter(node) => {
                writer.out.write_all(std::mem::replace(&mut opening, "{").as_bytes())?;
                if let Some(input) = input.take() {
                    write!(writer.out, r#""input":{},"#, quoted(input))?;
                }
                let slot = slots.last_mut().and_then(Iterator::next);
                if let Some(name) = slot.and_then(Slot::name) {
                    write!(writer.out, r#""name":{},"#, quoted(name))?;
                }
                writer.fields(node)?;
                let own = node.rule().map_or(&[][..], Rule::slots);
                slots.push(own.iter().filter(|slot| !slot.is_hidden()));
            }
            Visit::Leave(node) => {
                slots.pop();
                if !node.is_token() {
                    writer.out.write_all(b"]")?;
                }
                if slots.is_empty() && saved.is_some() {
                    writer.out.write_all(br#","after":"#)?;
                    writer.layout(usize::MAX)?;
                }
                writer.out.write_all(b"}")?;
                opening = ",{";
            }
        }
    }
    writeln!(writer.out)
}

struct Writer<'a, W> {
    out: &'a mut W,
    saved: Option<&'a Saved>,
    /// The pieces of the input that are still to be written.
    pieces: &'a [Piece<'a>],
    /// The length of the byte-order mark, if that is still to be written.
    mark: usize,
}

impl<W: Write> Writer<'_, W> {
    /// The fields of a node, up to where its children go.
    fn fields(&mut self, node: Node) -> io::Result<()> {
        let kind = match node.symbol().kind() {
            SymbolKind::Literal => "literal",
            SymbolKind::Terminal => "terminal",
            SymbolKind::Nonterminal => "rule",
            SymbolKind::Group => "group",
            SymbolKind::Optional => "option",
            _ => "repetition",
        };
        write!(self.out, r#""kind":"{kind}","symbol":{},"#, quoted(node.name()))?;
        self.span(node.span())?;
        if node.is_assumed() {
            self.out.write_all(br#""assumed":true,"#)?;
        }
        self.skipped(node)?;
        if let Some(rule) = node.rule().filter(|_| matches!(kind, "rule" | "group")) {
            write!(self.out, r#""alternative":{},"#, rule.alternative())?;
        }
        if !node.is_token() {
            return self.out.write_all(br#""children":["#);
        }
        if self.saved.is_some() {
            self.out.write_all(br#""before":"#)?;
            self.layout(node.span().start)?;
            self.out.write_all(b",")?;
            if !node.span().is_empty() {
                self.pieces = &self.pieces[1..];
            }
        }
        self.text(node.span(), node.text())
    }

    fn skipped(&mut self, node: Node) -> io::Result<()> {
        let mut skipped = node.skipped().peekable();
        let mut opening = r#""skipped":["#;
        while let Some(stretch) = skipped.next() {
            write!(self.out, r#"{opening}{{"index":{},"#, stretch.index())?;
            self.span(stretch.span())?;
            self.text(stretch.span(), stretch.text())?;
            self.out.write_all(if skipped.peek().is_some() { b"}," } else { b"}]," })?;
            opening = "";
        }
        Ok(())
    }

    /// The list of the pieces that end by `offset` and have not been written.
    fn layout(&mut self, offset: usize) -> io::Result<()> {
        self.out.write_all(b"[")?;
        let mut comma = "";
        if let mark @ 1.. = std::mem::take(&mut self.mark) {
            write!(self.out, r#"{{"kind":"mark","span":[0,{mark}],"text":"\ufeff"}}"#)?;
            comma = ",";
        }
        while let Some(piece) = self.pieces.first().filter(|piece| piece.span().end <= offset) {
            let kind = match piece.kind() {
                PieceKind::Token => "hidden",
                PieceKind::Blank => "blank",
                PieceKind::Comment => "comment",
                _ => "skipped",
            };
            write!(self.out, r#"{comma}{{"kind":"{kind}","#)?;
            if let Some(symbol) = piece.symbol() {
                write!(self.out, r#""symbol":{},"#, quoted(symbol.name()))?;
            }
            self.span(piece.span())?;
            self.text(piece.span(), piece.text())?;
            self.out.write_all(b"}")?;
            self.pieces = &self.pieces[1..];
            comma = ",";
        }
        self.out.write_all(b"]")
    }

    fn span(&mut self, span: Range<usize>) -> io::Result<()> {
        let Range { start, end } = self.saved.map_or(span.clone(), |saved| saved.span(span));
        write!(self.out, r#""span":[{start},{end}],"#)
    }

    fn text(&mut self, span: Range<usize>, parsed: &str) -> io::Result<()> {
        write!(
            self.out,
            r#""text":{}"#,
            quoted(self.saved.map_or(parsed, |saved| saved.text(span)))
        )
    }
}
