//! Trees on one line.

use std::fmt::{self, Write};

use bocage_grammar::{SymbolKind, quoted};

use super::{Node, node::Address};
use crate::store::record::Record;

/// Text goes to the formatter in pieces of about this size, since each call to it is slow.
const PIECE_BYTES: usize = 32 << 10;

struct Sexpr<'t>(Node<'t>);

impl<'t> Node<'t> {
    /// The node on one line.
    ///
    /// | Node | Form |
    /// |---|---|
    /// | rule | `(Symbol child ...)` |
    /// | nulled symbol | `(Symbol)` |
    /// | inline literal | its text as a JSON string |
    /// | named terminal | `Name:"text"` |
    /// | repetition, option or group | `[child ...]` |
    /// | token made up by error recovery | `(ASSUMED Name)` |
    /// | text skipped by error recovery | `(SKIPPED "text")` |
    pub fn sexpr(&self) -> impl fmt::Display + use<'t> {
        Sexpr(*self)
    }
}

/// A node that has been begun and not yet ended.
struct Open<'t> {
    /// The siblings after it.
    siblings: &'t [Record],
    end: u32,
    bracket: char,
}

/// The text so far, and the skipped stretches that are still to come.
struct Line<'t> {
    text: String,
    needs_blank: bool,
    input: &'t str,
    skipped: &'t [std::ops::Range<usize>],
}

impl fmt::Display for Sexpr<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tree = self.0.tree;
        let skipped = self.0.skipped_within();
        let mut line =
            Line { text: String::new(), needs_blank: false, input: tree.input(), skipped };
        let mut open: Vec<Open> = Vec::new();
        let mut pending = std::slice::from_ref(&self.0.record);
        loop {
            if line.text.len() >= PIECE_BYTES {
                f.write_str(&line.text)?;
                line.text.clear();
            }
            let Some(&record) = pending.split_off_first() else {
                let Some(node) = open.pop() else { return f.write_str(&line.text) };
                // The outermost node also takes in what was skipped before and after its tokens.
                line.skip_to(if open.is_empty() { u32::MAX } else { node.end })?;
                line.text.push(node.bracket);
                line.needs_blank = true;
                pending = node.siblings;
                continue;
            };
            if !open.is_empty() {
                line.skip_to(record.start)?;
            }
            let Some(bracket) = line.begin(Node::new(tree, record, Address::ROOT))? else {
                continue;
            };
            open.push(Open { siblings: pending, end: record.end, bracket });
            pending = record.children(|link| tree.from(link));
            if let Some(token) = record.held() {
                line.skip_to(token.start)?;
                line.begin(Node::new(tree, token, Address::ROOT))?;
            }
        }
    }
}

impl Line<'_> {
    #[inline(always)]
    fn blank(&mut self) {
        if std::mem::replace(&mut self.needs_blank, true) {
            self.text.push(' ');
        }
    }

    /// Writes what was skipped before `offset`.
    #[inline(always)]
    fn skip_to(&mut self, offset: u32) -> fmt::Result {
        while let [next, later @ ..] = self.skipped
            && next.end <= offset as usize
        {
            self.skipped = later;
            self.blank();
            write!(self.text, "(SKIPPED {})", quoted(&self.input[next.clone()]))?;
        }
        Ok(())
    }

    /// Writes a token, or the start of another node. Returns the bracket that ends the latter.
    #[inline(always)]
    fn begin(&mut self, node: Node) -> Result<Option<char>, fmt::Error> {
        self.blank();
        let symbol = node.symbol();
        match symbol.kind() {
            _ if node.is_assumed() => write!(self.text, "(ASSUMED {})", symbol.name())?,
            SymbolKind::Literal => self.quote(node.spelling())?,
            SymbolKind::Terminal => {
                self.text.push_str(symbol.name());
                self.text.push(':');
                self.quote(node.text())?;
            }
            SymbolKind::Nonterminal => {
                self.text.push('(');
                self.text.push_str(symbol.name());
                return Ok(Some(')'));
            }
            _ => {
                self.text.push('[');
                self.needs_blank = false;
                return Ok(Some(']'));
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn quote(&mut self, text: &str) -> fmt::Result {
        let is_plain = |byte: u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
        if !text.bytes().all(is_plain) {
            return write!(self.text, "{}", quoted(text));
        }
        self.text.push('"');
        self.text.push_str(text);
        self.text.push('"');
        Ok(())
    }
}
