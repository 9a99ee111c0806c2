//! Writes a document in which an element may get an attribute after its content.

use std::{borrow::Cow, fmt::Write};

use bocage_grammar::text::is_unsafe;

const NAMESPACE: &str = "http://invisiblexml.org/NS";

#[derive(Default)]
pub(super) struct Document<'a> {
    /// All but the attributes.
    body: String,
    /// The attributes as they are written, each with its offset in the body.
    attributes: Vec<(usize, String)>,
    open: Vec<Element<'a>>,
    /// Where the name of the first element ends.
    root: Option<usize>,
    /// Whether error recovery made up a token of the tree.
    pub lacks_a_token: bool,
}

struct Element<'a> {
    name: Cow<'a, str>,
    /// Where that ends in its start tag.
    name_end: usize,
    attributes: Vec<&'a str>,
}

impl<'a> Document<'a> {
    pub fn has_root(&self) -> bool {
        self.root.is_some()
    }

    pub fn is_inside_element(&self) -> bool {
        !self.open.is_empty()
    }

    /// Whether the innermost element has an attribute of this name.
    pub fn has_attribute(&self, name: &str) -> bool {
        self.open.last().is_some_and(|element| element.attributes.contains(&name))
    }

    pub fn open(&mut self, name: impl Into<Cow<'a, str>>) {
        let name = name.into();
        self.body.push('<');
        self.body.push_str(&name);
        self.root.get_or_insert(self.body.len());
        self.open.push(Element { name, name_end: self.body.len(), attributes: Vec::new() });
        self.body.push('>');
    }

    pub fn close(&mut self) {
        let Element { name, name_end, .. } = self.open.pop().expect("an element is open");
        if self.body.len() == name_end + 1 {
            self.body.insert(name_end, '/');
        } else {
            self.body.extend(["</", &name, ">"]);
        }
    }

    /// Gives the innermost element an attribute. XML must [allow](is_allowed) all of `value`.
    pub fn attribute(&mut self, name: &'a str, value: &str) {
        let element = self.open.last_mut().expect("an element is open");
        element.attributes.push(name);
        let mut written = format!(" {name}=\"");
        for c in value.chars() {
            match c {
                '"' => written.push_str("&quot;"),
                _ => push_escaped(&mut written, c),
            }
        }
        written.push('"');
        self.attributes.push((element.name_end, written));
    }

    /// XML must [allow](is_allowed) all of `text`.
    pub fn text(&mut self, text: &str) {
        for c in text.chars() {
            match c {
                '\n' | '\t' => self.body.push(c),
                _ => push_escaped(&mut self.body, c),
            }
        }
    }

    /// The whole text. The first element gets `state`, unless that is empty.
    pub fn finish(mut self, state: &str) -> String {
        if let Some(root) = self.root.filter(|_| !state.is_empty()) {
            let written = format!(" xmlns:ixml=\"{NAMESPACE}\" ixml:state=\"{state}\"");
            self.attributes.insert(0, (root, written));
        }
        self.attributes.sort_by_key(|&(offset, _)| offset);
        let mut text = String::with_capacity(self.body.len());
        let mut copied = 0;
        for (offset, attribute) in &self.attributes {
            text.extend([&self.body[copied..*offset], attribute]);
            copied = *offset;
        }
        text + &self.body[copied..]
    }
}

/// A reference keeps a character from steering a terminal, and from being changed by a reader.
#[inline]
fn push_escaped(text: &mut String, c: char) {
    match c {
        '<' => text.push_str("&lt;"),
        '>' => text.push_str("&gt;"),
        '&' => text.push_str("&amp;"),
        ' '..='~' => text.push(c),
        _ if is_unsafe(c) => _ = write!(text, "&#x{:X};", u32::from(c)),
        _ => text.push(c),
    }
}

/// Whether a document of XML 1.0 can hold `c` in any form.
pub(super) fn is_allowed(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Whether XML allows `name` for an element or an attribute that has no namespace.
pub(super) fn is_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

pub(super) fn starts_name(c: char) -> bool {
    matches!(c,
        'A'..='Z' | '_' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}'
        | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}'
        | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

pub(super) fn continues_name(c: char) -> bool {
    starts_name(c)
        || matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}
