//! How a notation writes what has no name, so that messages can speak in it.

use std::ops::RangeInclusive;

use crate::{Grammar, Location, Rule, SymbolKind};

/// One notation's way to write groups, repetitions, classes and rules.
#[derive(Debug)]
pub(crate) struct Spelling {
    /// Some source on one line, without its comments. It may stop after the given number of bytes.
    pub tidy: fn(&str, usize) -> String,
    /// A set of characters.
    pub class: fn(&[RangeInclusive<char>]) -> String,
    /// What stands between two alternatives.
    pub or: &'static str,
    /// What stands between two items.
    pub then: &'static str,
    /// How nothing is written.
    pub nothing: &'static str,
    /// What stands between a rule's name and its body, and after the body.
    pub defines: (&'static str, &'static str),
}

/// A helper's name is cut to about this many bytes, since names nest as groups do.
const NAME_LENGTH: usize = 120;

impl Spelling {
    /// What is written at a place.
    pub fn at(&self, at: &Location) -> String {
        shortened((self.tidy)(&at.source().text()[at.span()], 2 * NAME_LENGTH))
    }

    /// One alternative with the name of its symbol.
    pub fn rule(&self, grammar: &Grammar, rule: &Rule) -> String {
        let symbol = &grammar[rule.symbol];
        let is_written = matches!(symbol.kind, SymbolKind::Nonterminal | SymbolKind::Group);
        let body = match rule.location().filter(|_| is_written) {
            _ if rule.slots.is_empty() => self.nothing.to_owned(),
            Some(at) => self.at(at),
            None => {
                let names: Vec<_> = rule.slots.iter().map(|it| grammar[it.symbol].name()).collect();
                names.join(self.then)
            }
        };
        let (defines, end) = self.defines;
        format!("{}{defines}{body}{end}", symbol.name)
    }
}

pub(crate) fn shortened(mut name: String) -> String {
    if let Some((cut, _)) = name.char_indices().find(|&(index, _)| index >= NAME_LENGTH) {
        name.replace_range(cut.., "…");
    }
    name
}
