//! Resolves the symbols that events watch.

use super::{Atom, GrammarBuilder, Item, literal_name, lower::Lowering};
use crate::{EventDeclaration, EventKind, Pattern, SymbolId, Trigger};

#[derive(Clone, Debug)]
pub(crate) struct EventDefinition {
    pub name: String,
    pub trigger: Trigger,
    /// An imported event goes with its symbol, if nothing uses that.
    pub is_imported: bool,
}

impl GrammarBuilder {
    /// Declares an event, at which a parse that asks for events pauses.
    pub fn event(&mut self, name: impl Into<String>, trigger: Trigger) -> &mut Self {
        self.events.push(EventDefinition { name: name.into(), trigger, is_imported: false });
        self
    }
}

impl Lowering<'_> {
    pub(super) fn events(&mut self) -> Vec<EventDeclaration> {
        let builder = self.builder;
        let mut events = Vec::new();
        if builder.events.is_empty() {
            return events;
        }
        let is_skipped = self.skipped_symbols();
        for EventDefinition { name, trigger, is_imported } in &builder.events {
            let Trigger { kind, ref item, starts_on } = *trigger;
            let Some(symbol) = self.watched(item) else {
                if !is_imported {
                    self.report_unwatchable(item);
                }
                continue;
            };
            let is_terminal = self.symbols[symbol.index()].is_terminal();
            let fault = match kind {
                EventKind::Before | EventKind::After if !is_terminal => {
                    "is no terminal: a rule has the events `predicted` and `completed`"
                }
                EventKind::Completed | EventKind::Nulled if is_terminal => {
                    "is a terminal, which has the events `before` and `after`"
                }
                // An import's layout is not used.
                EventKind::Discarded if *is_imported && !is_skipped[symbol.index()] => continue,
                EventKind::Discarded if !is_skipped[symbol.index()] => {
                    "is not among what `%skip` or LAYOUT skips"
                }
                _ => {
                    events.push(EventDeclaration { name: name.clone(), kind, symbol, starts_on });
                    continue;
                }
            };
            let why = format!("`{}` {fault}", self.symbols[symbol.index()].name);
            self.invalid(&why, &item.location);
        }
        events
    }

    /// The symbol that `item` stands for in the rules. An event makes none of its own.
    fn watched(&self, item: &Item) -> Option<SymbolId> {
        if item.repeat.is_some() {
            return None;
        }
        let inline = |text: &str| self.literals.get(text).copied();
        match &item.atom {
            Atom::Symbol(name) => self.names.get(name).copied().or_else(|| inline(name)),
            Atom::Literal(text) => inline(text).or_else(|| {
                let pattern = Some(Pattern::Literal(text.clone()));
                self.symbols.iter().find(|symbol| symbol.pattern == pattern).map(|symbol| symbol.id)
            }),
            Atom::Caseless(text) => {
                self.inline_patterns.get(&literal_name(&text.to_lowercase())).copied()
            }
            Atom::Regex(source) => self.inline_patterns.get(&format!("/{source}")).copied(),
            Atom::Group(_) | Atom::Class(_) => None,
        }
    }

    fn report_unwatchable(&mut self, item: &Item) {
        match &item.atom {
            Atom::Group(_) | Atom::Class(_) => {
                self.invalid("an event watches one symbol", &item.location)
            }
            _ if item.repeat.is_some() => {
                self.invalid("an event watches one symbol", &item.location);
            }
            Atom::Symbol(name) => self.undefined(name, &item.location),
            // A rule that could not be read may have had it.
            _ if !self.builder.errors.is_empty() => {}
            Atom::Literal(text) | Atom::Caseless(text) | Atom::Regex(text) => {
                let why = format!("no rule has {} for this event to watch", literal_name(text));
                self.invalid(&why, &item.location);
            }
        }
    }

    /// For each symbol, whether it is discarded or part of the layout.
    fn skipped_symbols(&self) -> Vec<bool> {
        let mut is_skipped: Vec<bool> = self.symbols.iter().map(|s| s.flags.discarded).collect();
        let mut pending: Vec<SymbolId> = self.names.get("LAYOUT").copied().into_iter().collect();
        while let Some(symbol) = pending.pop() {
            if !std::mem::replace(&mut is_skipped[symbol.index()], true) {
                for rule in &self.symbols[symbol.index()].rules {
                    pending.extend(self.rules[rule.index()].slots.iter().map(|slot| slot.symbol));
                }
            }
        }
        is_skipped
    }
}
