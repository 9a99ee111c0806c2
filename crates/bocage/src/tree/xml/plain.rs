//! The XML of a tree whose grammar has no marks.

use bocage_grammar::{Symbol, SymbolKind};

use super::document::{Document, continues_name, is_allowed, is_name, starts_name};
use crate::tree::{Tree, Visit};

/// The element for a character that XML cannot hold. Its attribute `code` has the number.
const CHARACTER: &str = "_char";

pub(super) fn write<'t>(tree: &'t Tree<'t>, document: &mut Document<'t>) {
    let root = tree.root();
    // Where the last token ended, unless a blank has been written since.
    let mut end = None;
    for visit in root.walk() {
        let (Visit::Enter(node) | Visit::Leave(node)) = visit;
        let is_named =
            matches!(node.symbol().kind(), SymbolKind::Nonterminal | SymbolKind::Terminal);
        let is_element = is_named || node == root;
        if matches!(visit, Visit::Leave(_)) {
            if is_element {
                document.close();
            }
            continue;
        }
        if end.take_if(|end| *end < node.span().start).is_some() {
            document.text(" ");
        }
        if is_element {
            open(node.symbol(), document);
        }
        if node.is_token() {
            document.lacks_a_token |= node.is_assumed();
            write_text(node.spelling(), document);
            end = Some(node.span().end);
        }
    }
}

/// A name such as `S/NP` is no name in XML, so the element is `S_NP` and says what it stands for.
fn open<'t>(symbol: &'t Symbol, document: &mut Document<'t>) {
    let name = symbol.name();
    if is_name(name) {
        return document.open(name);
    }
    let mut mended = name.replace(|c| !continues_name(c), "_");
    if !mended.starts_with(starts_name) {
        mended.insert(0, '_');
    }
    document.open(mended);
    document.attribute("name", &name.replace(|c| !is_allowed(c), "\u{FFFD}"));
}

fn write_text(mut text: &str, document: &mut Document<'_>) {
    while let Some((at, c)) = text.char_indices().find(|&(_, c)| !is_allowed(c)) {
        document.text(&text[..at]);
        document.open(CHARACTER);
        document.attribute("code", &u32::from(c).to_string());
        document.close();
        text = &text[at + c.len_utf8()..];
    }
    document.text(text);
}
