//! The XML of a tree of Invisible XML, by the marks of its grammar.

use std::ops::Range;

use bocage_grammar::{
    Grammar, Slot, Symbol, SymbolKind,
    markup::{self, Mark, Role},
};

use super::{
    XmlError,
    document::{Document, is_allowed, is_name},
};
use crate::tree::{Children, Node, Tree};

/// The most nodes and inserted bytes that one nulled symbol may stand for. Under `a: b, b. b: c, c.`
/// and so on, they double with each rule.
const MOST_NULLED: usize = 1 << 20;

/// A node whose children are being written.
struct Frame<'t> {
    /// The children still to come, unless it is nulled.
    children: Option<Children<'t>>,
    /// Their slots. The items of a repetition have none.
    slots: &'t [Slot],
    /// The mark of an option or a repetition, which is meant for its items.
    handed_down: Option<&'t Mark>,
    ending: Ending<'t>,
    span: Range<usize>,
}

enum Ending<'t> {
    Nothing,
    Element,
    Attribute(&'t str),
}

struct Writer<'a, 't> {
    grammar: &'t Grammar,
    document: &'a mut Document<'t>,
    frames: Vec<Frame<'t>>,
    /// The value so far of the attribute that is being written.
    value: Option<String>,
    /// How much the latest nulled node has stood for.
    nulled: usize,
}

pub(super) fn write<'t>(tree: &'t Tree<'t>, document: &mut Document<'t>) -> Result<(), XmlError> {
    let grammar = tree.grammar();
    let mut writer = Writer { grammar, document, frames: Vec::new(), value: None, nulled: 0 };
    writer.node(tree.root(), None)?;
    while let Some(frame) = writer.frames.last_mut() {
        let slot = frame.slots.split_off_first();
        let mark = slot.and_then(markup::of_slot).or(frame.handed_down);
        let span = frame.span.clone();
        match (frame.children.as_mut().map(Iterator::next), slot) {
            (Some(Some(child)), _) => writer.node(child, mark)?,
            (None, Some(slot)) => writer.nulled(&grammar[slot.symbol()], mark, span)?,
            _ => writer.leave(),
        }
    }
    match document.has_root() {
        true => Ok(()),
        false => Err(error("D06", "the document has no element", tree.root().span())),
    }
}

fn error(code: &'static str, cause: impl Into<String>, span: Range<usize>) -> XmlError {
    XmlError { code, cause: cause.into(), span }
}

fn role(mark: Option<&Mark>) -> Option<&Role> {
    mark?.role.as_ref()
}

impl<'t> Writer<'_, 't> {
    fn node(&mut self, node: Node<'t>, mark: Option<&'t Mark>) -> Result<(), XmlError> {
        if node.is_token() {
            self.document.lacks_a_token |= node.is_assumed();
            return match role(mark) {
                Some(Role::Hidden) => Ok(()),
                _ => self.text(node.spelling(), node.span()),
            };
        }
        let Some(rule) = node.rule() else {
            self.nulled = 0;
            return self.nulled(node.symbol(), mark, node.span());
        };
        let slots = if node.symbol().kind() == SymbolKind::Repetition { &[] } else { rule.slots() };
        self.enter(node.symbol(), mark, Some(node.children()), slots, node.span())
    }

    /// A tree stores nothing below a nulled symbol, but its XML has all of a derivation.
    fn nulled(
        &mut self,
        symbol: &'t Symbol,
        mark: Option<&'t Mark>,
        span: Range<usize>,
    ) -> Result<(), XmlError> {
        self.nulled += 1;
        if self.nulled > MOST_NULLED {
            return Err(error("D01", "what matches nothing here has too much XML to write", span));
        }
        if let (SymbolKind::Group, Some(Role::Insertion(text))) = (symbol.kind(), role(mark)) {
            self.nulled += text.len();
            return self.text(text, span);
        }
        let rule = symbol.null_rule().expect("a nulled symbol is nullable");
        self.enter(symbol, mark, None, self.grammar[rule].slots(), span)
    }

    fn enter(
        &mut self,
        symbol: &'t Symbol,
        mark: Option<&'t Mark>,
        children: Option<Children<'t>>,
        slots: &'t [Slot],
        span: Range<usize>,
    ) -> Result<(), XmlError> {
        let handed_down = mark.filter(|_| symbol.is_helper());
        // The marks of rules inside an attribute do not count.
        let ending = match symbol.is_helper() || self.value.is_some() {
            true => Ending::Nothing,
            false => self.begin(symbol, mark, span.clone())?,
        };
        self.frames.push(Frame { children, slots, handed_down, ending, span });
        Ok(())
    }

    /// Begins the element or the attribute of a rule, unless it is hidden.
    fn begin(
        &mut self,
        symbol: &'t Symbol,
        mark: Option<&'t Mark>,
        span: Range<usize>,
    ) -> Result<Ending<'t>, XmlError> {
        let own = markup::of_symbol(symbol);
        let alias = |mark: Option<&'t Mark>| mark?.alias.as_deref();
        let name = alias(mark).or(alias(own)).unwrap_or(symbol.name());
        let is_top = !self.document.is_inside_element();
        let (code, cause) = match role(mark).or(role(own)) {
            Some(Role::Hidden) => return Ok(Ending::Nothing),
            _ if !is_name(name) => ("D03", format!("`{name}` is no name in XML")),
            Some(Role::Attribute) if is_top => {
                ("D05", format!("the attribute `{name}` has no element to belong to"))
            }
            Some(Role::Attribute) if name == "xmlns" => {
                ("D07", "no attribute may be named `xmlns`".to_owned())
            }
            Some(Role::Attribute) if self.document.has_attribute(name) => {
                ("D02", format!("an element has the attribute `{name}` twice"))
            }
            Some(Role::Attribute) => {
                self.value = Some(String::new());
                return Ok(Ending::Attribute(name));
            }
            _ if is_top && self.document.has_root() => {
                ("D06", format!("`{name}` is a second element at the top of the document"))
            }
            _ => {
                self.document.open(name);
                return Ok(Ending::Element);
            }
        };
        Err(error(code, cause, span))
    }

    fn leave(&mut self) {
        match self.frames.pop().expect("a node is open").ending {
            Ending::Nothing => {}
            Ending::Element => self.document.close(),
            Ending::Attribute(name) => {
                self.document.attribute(name, &self.value.take().unwrap_or_default());
            }
        }
    }

    fn text(&mut self, text: &str, span: Range<usize>) -> Result<(), XmlError> {
        if let Some(c) = text.chars().find(|&c| !is_allowed(c)) {
            let cause = format!("XML cannot hold the character #{:x}", u32::from(c));
            return Err(error("D04", cause, span));
        }
        match &mut self.value {
            Some(value) => value.push_str(text),
            None if self.document.is_inside_element() => self.document.text(text),
            None if text.is_empty() => {}
            None => return Err(error("D06", "this text lies outside every element", span)),
        }
        Ok(())
    }
}
