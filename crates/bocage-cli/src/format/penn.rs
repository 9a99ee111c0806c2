//! A tree in the brackets of the Penn Treebank: `(S (NP (PRP I)) (VP (VBD ran)))`.

use std::io::{self, Write};

use bocage::{
    Node, Tree, Visit,
    grammar::{Pattern, SymbolKind},
};

use crate::report::printable;

/// Writes a tree and a line end.
///
/// A named terminal is a part of speech over its text. The children of a repetition, option or
/// group stand in its place.
pub fn write(tree: &Tree, out: &mut impl Write) -> io::Result<()> {
    let mut line = Vec::with_capacity(8 * tree.root().span().len().min(1 << 10));
    for visit in tree.root().walk() {
        match visit {
            Visit::Enter(node) => enter(node, &mut line),
            Visit::Leave(node) => {
                if matches!(node.symbol().kind(), SymbolKind::Nonterminal | SymbolKind::Terminal) {
                    line.push(b')');
                }
            }
        }
    }
    line.push(b'\n');
    // Each node has put a blank before itself.
    out.write_all(&line[1..])
}

#[inline]
fn enter(node: Node, line: &mut Vec<u8>) {
    let symbol = node.symbol();
    if matches!(symbol.kind(), SymbolKind::Nonterminal | SymbolKind::Terminal) {
        line.extend_from_slice(b" (");
        push_word(symbol.name(), line);
    }
    if node.is_token() {
        line.push(b' ');
        match (node.text(), symbol.pattern()) {
            ("", Some(Pattern::Literal(assumed))) => push_word(assumed, line),
            ("", _) => line.extend_from_slice(b"-NONE-"),
            (text, _) => push_word(text, line),
        }
    }
}

/// The format has no quotes, so brackets take the treebank's names for them, and blanks become `_`.
#[inline]
fn push_word(word: &str, line: &mut Vec<u8>) {
    if word.bytes().all(|byte| byte.is_ascii_graphic() && !matches!(byte, b'(' | b')')) {
        return line.extend_from_slice(word.as_bytes());
    }
    let word = word.replace('(', "-LRB-").replace(')', "-RRB-").replace(char::is_whitespace, "_");
    line.extend_from_slice(printable(&word).as_bytes());
}
