//! A `.g4` file as it is written, less its target code.

use super::characters::{CharacterSet, CodePoints};
use crate::{Location, build::Repeat};

#[derive(Clone)]
pub(super) struct Name {
    pub text: String,
    pub at: Location,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FileKind {
    Combined,
    Parser,
    Lexer,
}

pub(super) struct File {
    pub kind: FileKind,
    /// Where its header is.
    pub at: Location,
    /// Its `tokenVocab`.
    pub vocabulary: Option<Name>,
    /// Its `caseInsensitive`.
    pub is_caseless: bool,
    pub imports: Vec<Name>,
    /// What `tokens { .. }` declares.
    pub tokens: Vec<Name>,
    pub channels: Vec<Name>,
    /// The modes that it declares.
    pub modes: Vec<String>,
    pub parser_rules: Vec<Rule>,
    pub lexer_rules: Vec<Rule>,
}

/// The mode of the lexer rules that come before any `mode`.
pub(super) const DEFAULT_MODE: &str = "DEFAULT_MODE";
/// The token at the end of the input.
pub(super) const EOF: &str = "EOF";

pub(super) struct Rule {
    pub name: Name,
    pub alternatives: Vec<Alternative>,
    pub is_fragment: bool,
    pub mode: String,
    /// Its own `caseInsensitive`.
    pub is_caseless: Option<bool>,
}

pub(super) struct Alternative {
    pub elements: Vec<Element>,
    /// `# Label`.
    pub label: Option<String>,
    /// `<assoc=right>`.
    pub is_right: bool,
    /// What follows `->`.
    pub commands: Vec<Command>,
    pub at: Location,
}

pub(super) struct Command {
    pub name: Name,
    pub argument: Option<Name>,
}

pub(super) struct Element {
    pub atom: Atom,
    pub repeat: Option<Repeat>,
    pub is_lazy: bool,
    pub label: Option<Label>,
    pub at: Location,
}

/// `name=`, or `name+=` for a list.
pub(super) struct Label {
    pub name: String,
    pub is_list: bool,
}

pub(super) enum Atom {
    /// A rule or token.
    Name(String),
    Literal(CodePoints),
    /// `[a-z]` or `'a'..'z'`.
    Set(CharacterSet),
    /// `.`
    Any,
    /// `~`, with the names, literals and sets that it leaves out.
    Not(Vec<Element>),
    Block(Vec<Alternative>),
}

impl Rule {
    /// Its elements at any depth, in the order written.
    pub fn elements(&self) -> Vec<&Element> {
        fn add<'a>(elements: &'a [Element], all: &mut Vec<&'a Element>) {
            for element in elements {
                all.push(element);
                match &element.atom {
                    Atom::Not(members) => add(members, all),
                    Atom::Block(inner) => inner.iter().for_each(|it| add(&it.elements, all)),
                    _ => {}
                }
            }
        }
        let mut all = Vec::new();
        self.alternatives.iter().for_each(|alternative| add(&alternative.elements, &mut all));
        all
    }
}

impl Element {
    /// The rule or token that it names.
    pub fn name(&self) -> Option<&str> {
        match &self.atom {
            Atom::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Whether it is just this name, perhaps with a label.
    pub fn is(&self, name: &str) -> bool {
        self.repeat.is_none() && self.name() == Some(name)
    }
}
