//! Lowers groups, options and repetitions to helper symbols.
//!
//! Helpers that are written alike are one symbol, so that `A: X* 'a' | X* 'b'` needs no choice
//! until its last token.

use super::{Alt, Item, Repeat, lower::Lowering, repetitions::Parts};
use crate::{
    Location, Slot, SymbolId, SymbolKind,
    model::{Binding, shortened},
};

/// Everything that makes a helper what it is.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct HelperKey {
    kind: SymbolKind,
    greedy: bool,
    lazy: bool,
    rules: Vec<HelperRule>,
    /// For a group, what its alternatives declare that [`HelperRule`] does not hold.
    extras: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct HelperRule {
    /// The rule starts with the helper itself, ahead of `slots`.
    pub recursive: bool,
    pub slots: Vec<Slot>,
    pub binding: Binding,
}

impl HelperRule {
    pub fn new(symbols: &[SymbolId], binding: Binding) -> Self {
        Self { recursive: false, slots: symbols.iter().copied().map(Slot::new).collect(), binding }
    }
}

impl HelperKey {
    fn new(kind: SymbolKind, rules: Vec<HelperRule>) -> Self {
        Self { kind, greedy: false, lazy: false, rules, extras: Vec::new() }
    }

    /// The key of an option or repetition that `item` asks for.
    pub fn repeating(kind: SymbolKind, item: &Item, rules: Vec<HelperRule>) -> Self {
        Self { greedy: item.greedy, lazy: item.lazy, ..Self::new(kind, rules) }
    }
}

impl Item {
    pub(super) fn may_be_absent(&self) -> bool {
        self.repeat.is_some_and(|repeat| repeat.counts().is_none_or(|it| it.least() == 0))
    }
}

impl<'a> Lowering<'a> {
    /// The symbol that stands for a whole item.
    pub(super) fn item(&mut self, item: &'a Item, binding: Binding, depth: usize) -> SymbolId {
        let atom = self.atom(item, binding, depth);
        let at = &item.location;
        if item.separator.is_some() && item.repeat.and_then(Repeat::counts).is_none() {
            self.invalid("only `*` and `+` take a separator", at);
        }
        let Some(repeat) = item.repeat else {
            if item.greedy {
                self.invalid("only `*`, `+` and `?` can be greedy", at);
            }
            return atom;
        };
        let Some(counts) = repeat.counts() else {
            let rules = vec![HelperRule::new(&[atom], binding), HelperRule::new(&[], binding)];
            let key = HelperKey::repeating(SymbolKind::Optional, item, rules);
            return self.helper(key, self.repeated_name(item, atom, "?"), at, &[]);
        };
        let separator = item.separator.as_ref().map(|separator| {
            if separator.repeat.is_some() {
                self.invalid("a separator cannot be repeated", &separator.location);
            }
            self.atom(separator, Binding::default(), depth)
        });
        match counts.most() {
            Some(most) if most < counts.least() => {
                let why = format!("there cannot be at least {} and at most {most}", counts.least());
                self.invalid(&why, at);
                atom
            }
            Some(0) => {
                let key = HelperKey::new(SymbolKind::Group, vec![HelperRule::new(&[], binding)]);
                self.helper(key, "(EMPTY)".to_owned(), at, &[])
            }
            _ => self.repetition(Parts { written: item, item: atom, separator, binding }, counts),
        }
    }

    /// The name of the helper that puts `operator` on `atom`, as `item` asks.
    pub(super) fn repeated_name(&self, item: &Item, atom: SymbolId, operator: &str) -> String {
        if let (Some(spelling), Some(at)) = (self.builder.spelling, &item.location) {
            return spelling.at(at);
        }
        let manner = match (item.greedy, item.lazy) {
            (true, _) => "!",
            (false, true) => "?",
            (false, false) => "",
        };
        format!("{}{operator}{manner}", self.symbols[atom.index()].name)
    }

    pub(super) fn group(
        &mut self,
        alts: &'a [Alt],
        inherited: Binding,
        depth: usize,
        at: &Option<Location>,
    ) -> SymbolId {
        if alts.is_empty() {
            self.invalid("a group needs at least one alternative", at);
        }
        let mut key = HelperKey::new(SymbolKind::Group, Vec::new());
        let mut texts = Vec::new();
        for alt in alts {
            let binding = self.group_binding(alt, inherited);
            let slots = self.slots(alt, binding, depth);
            let names: Vec<_> =
                slots.iter().map(|s| self.symbols[s.symbol.index()].name()).collect();
            texts.push(match self.builder.spelling {
                Some(spelling) => names.join(spelling.then),
                None if names.is_empty() => "EMPTY".to_owned(),
                None => names.join(" "),
            });
            key.extras.push(alt.marks());
            key.rules.push(HelperRule { recursive: false, slots, binding });
        }
        let text = shortened(texts.join(self.builder.spelling.map_or(" | ", |it| it.or)));
        self.helper(key, format!("({text})"), at, alts)
    }

    /// The helper for `key`, made now if it is new. `written` has a group's alternatives.
    pub(super) fn helper(
        &mut self,
        key: HelperKey,
        name: String,
        at: &Option<Location>,
        written: &[Alt],
    ) -> SymbolId {
        if let Some(&id) = self.helpers.get(&key) {
            return id;
        }
        let id = self.symbol(name, key.kind, at);
        self.symbols[id.index()].greedy = key.greedy;
        self.symbols[id.index()].lazy = key.lazy;
        for (index, rule) in key.rules.iter().enumerate() {
            let own = rule.recursive.then(|| Slot { nonempty: true, ..Slot::new(id) });
            let slots = own.into_iter().chain(rule.slots.iter().cloned()).collect();
            match written.get(index) {
                Some(alt) => self.add_written(id, slots, rule.binding, alt, index),
                None => _ = self.add_rule(id, slots, rule.binding),
            }
        }
        self.helpers.insert(key, id);
        id
    }
}
