//! A tree in the brackets of the Penn Treebank: `(S (NP (PRP I)) (VP (VBD ran)))`.

use std::{
    io::{self, IsTerminal, Write},
    sync::LazyLock,
};

use bocage::{
    Node, Tree, Visit,
    grammar::{Pattern, SymbolKind},
};

use crate::report::printable;

static GOES_TO_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());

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
                    // To NLTK's reader, `\)` is a bracket inside a word.
                    if line.ends_with(b"\\") {
                        line.push(b' ');
                    }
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
    line.extend_from_slice(shown(&word, *GOES_TO_TERMINAL).as_bytes());
}

/// Marks of direction are part of a word's spelling, and only a terminal must not get them.
fn shown(word: &str, is_for_terminal: bool) -> String {
    let each = |c: char| match is_for_terminal || c.is_control() {
        true => printable(c.encode_utf8(&mut [0; 4])),
        false => c.to_string(),
    };
    word.chars().map(each).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_terminal_gets_no_marks_of_direction() {
        assert_eq!(super::shown("a\u{202e}\u{1b}", true), "a\u{fffd}\u{241b}");
    }
}
