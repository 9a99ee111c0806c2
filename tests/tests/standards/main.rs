//! Grammars from standards, counted repetition, and trees as XML.

mod abnf;
mod counted;
mod ixml;
mod model;
mod xml;

use bocage::{
    Grammar, GrammarError, Parser, Tree, Visit,
    grammar::{GrammarReader, Notation, SymbolKind},
};

fn read(notation: Notation, source: &str) -> Result<Grammar, GrammarError> {
    GrammarReader::new().notation(notation).read("g", source)
}

fn parser(notation: Notation, source: &str) -> Parser {
    let grammar = read(notation, source).unwrap_or_else(|error| panic!("{error}\nin {source}"));
    Parser::new(&grammar).unwrap()
}

/// A tree as `rule(text rule(text))`, without helpers, and without nodes that hold no text.
fn outline(tree: &Tree) -> String {
    let mut text = String::new();
    for visit in tree.root().walk() {
        let (Visit::Enter(node) | Visit::Leave(node)) = visit;
        let is_rule = node.symbol().kind() == SymbolKind::Nonterminal && !node.is_nulled();
        match visit {
            Visit::Enter(_) if is_rule => text.extend([node.name(), "("]),
            Visit::Leave(_) if is_rule => text.push(')'),
            Visit::Enter(_) if node.is_token() => text += node.text(),
            _ => {}
        }
    }
    text
}

/// The outlines of the trees of `input`, in order.
fn outlines(parser: &Parser, input: &str) -> Vec<String> {
    let Ok(forest) = parser.parse(input) else { return Vec::new() };
    bocage_tests::invariants::check(&forest);
    forest.trees().map(|tree| outline(&tree)).collect()
}

/// A grammar's text in each way that an editor may save it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect();
    let texts = [text.into(), text.trim_end().into(), text.replace('\n', "\r"), marked.clone()];
    let wide: [Vec<u8>; 2] = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    texts.map(String::into_bytes).into_iter().chain(wide).collect()
}

/// Checks that a file loads alike however it is saved, with its extension or without one.
fn loads_alike(extension: &str, text: &str) {
    let expected = format!("{:?}", read(extension.parse().unwrap(), text).unwrap());
    for name in [format!("saved.{extension}"), format!("saved-{extension}")] {
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        for bytes in as_saved(text) {
            std::fs::write(&path, &bytes).unwrap();
            let grammar = Grammar::from_file(&path).unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(format!("{grammar:?}"), expected);
        }
    }
}
