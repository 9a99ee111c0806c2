//! Lowers terminals, named and inline.

use super::{Body, Terminal, lower::Lowering};
use crate::{
    Diagnostic, DiagnosticKind, Lexing, Location, Marker, Pattern, Regex, SymbolId, SymbolKind,
    python_regex, quote::printable,
};

/// The name of the token at the end of the input.
pub(crate) const STOP: &str = "STOP";

/// The name of the inline literal with this text.
pub(crate) fn literal_name(text: &str) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'\'' | b'\\')) {
        return ["'", text, "'"].concat();
    }
    format!("'{}'", text.escape_debug().to_string().replace("\\\"", "\""))
}

impl<'a> Lowering<'a> {
    pub(super) fn pattern(&mut self, terminal: &Terminal) -> Pattern {
        let location = &terminal.notes.location;
        if terminal.flags.any_length && !matches!(terminal.body, Body::Python(_)) {
            self.invalid("only a regex can have `any_length`", location);
        }
        match &terminal.body {
            Body::Literal(text) => Pattern::Literal(self.checked_text(text, location)),
            Body::CaselessLiteral(text) => {
                Pattern::CaselessLiteral(self.checked_text(text, location))
            }
            Body::Regex(regex) => Pattern::Regex(regex.clone()),
            Body::Custom => Pattern::Custom,
            Body::Lexed => Pattern::Lexed,
            Body::Marker(marker) => Pattern::Marker(*marker),
            Body::Python(written) => self.regex_pattern(written, location),
            Body::Derived(name) => {
                self.defined(name, location).map_or(Pattern::Custom, Pattern::Derived)
            }
        }
    }

    fn checked_text(&mut self, text: &str, location: &Option<Location>) -> String {
        if text.is_empty() {
            self.invalid("an empty literal never matches: write EMPTY for nothing", location);
        }
        text.to_owned()
    }

    fn regex_pattern(&mut self, written: &str, location: &Option<Location>) -> Pattern {
        match python_regex::translate(written) {
            Ok(python_regex::Translation { translated, doubt }) => {
                if let Some((why, help)) = doubt {
                    let warning = Diagnostic::new(DiagnosticKind::Doubtful(why), location.clone());
                    self.warnings.push(warning.with_help(help.to_owned()));
                }
                Pattern::Regex(Regex { written: written.to_owned(), translated, longest: false })
            }
            Err(why) => {
                // Only a notation has slashes around a regex.
                let is_cut = why == python_regex::OPEN_CLASS && location.is_some();
                let error = Diagnostic::new(DiagnosticKind::BadRegex(why), location.clone());
                self.errors.push(error.with_help(is_cut.then(|| python_regex::SLASH.into())));
                Pattern::Custom
            }
        }
    }

    /// The inline literal with this text. A bare name stands for one, as it does in parglare, if
    /// the grammar also has it in quotes.
    pub(super) fn literal(&mut self, text: &'a str, at: &Option<Location>, bare: bool) -> SymbolId {
        let id = self.literals.get(text).copied().unwrap_or_else(|| {
            let id = self.symbol(literal_name(text), SymbolKind::Literal, at);
            self.literals.insert(text, id);
            if bare {
                self.unknown.push((text, id));
            }
            id
        });
        if !bare && self.symbols[id.index()].pattern.is_none() {
            self.symbols[id.index()].pattern = Some(Pattern::Literal(self.checked_text(text, at)));
        }
        id
    }

    /// The inline literal with this text in any case. Its first spelling names it.
    pub(super) fn caseless(&mut self, text: &str, at: &Option<Location>) -> SymbolId {
        let key = literal_name(&text.to_lowercase());
        self.inline(key, literal_name(text) + "i", at, |lowering| {
            Pattern::CaselessLiteral(lowering.checked_text(text, at))
        })
    }

    pub(super) fn regex(&mut self, source: &str, at: &Option<Location>) -> SymbolId {
        let key = format!("/{source}");
        let name = format!("/{}/", printable(source));
        self.inline(key, name, at, |lowering| lowering.regex_pattern(source, at))
    }

    fn inline(
        &mut self,
        key: String,
        name: String,
        at: &Option<Location>,
        pattern: impl FnOnce(&mut Self) -> Pattern,
    ) -> SymbolId {
        if let Some(&id) = self.inline_patterns.get(&key) {
            return id;
        }
        let id = self.symbol(name, SymbolKind::Literal, at);
        self.symbols[id.index()].pattern = Some(pattern(self));
        self.inline_patterns.insert(key, id);
        id
    }

    /// Settles the bare names that turned out to be no literal's text.
    pub(super) fn resolve_unknown_names(&mut self) {
        for (name, id) in std::mem::take(&mut self.unknown) {
            let symbol = &mut self.symbols[id.index()];
            if symbol.is_terminal() {
                continue;
            }
            if name == STOP && self.builder.lexing == Lexing::Ranked {
                symbol.name = STOP.to_owned();
                symbol.kind = SymbolKind::Terminal;
                symbol.pattern = Some(Pattern::Marker(Marker::Stop));
                self.names.insert(STOP.to_owned(), id);
            } else {
                let location = symbol.notes.location.clone();
                self.undefined(name, &location);
            }
        }
    }
}
