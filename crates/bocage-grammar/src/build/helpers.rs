//! Lowers groups, options and repetitions to helper symbols.
//!
//! Helpers that are written alike are one symbol, so that `A: X* 'a' | X* 'b'` needs no choice
//! until its last token.

use super::{Alt, Item, Repeat, lower::Lowering};
use crate::{Location, Slot, SymbolId, SymbolKind, model::Binding};

/// A helper's name is cut to about this many bytes, since names nest as groups do.
const NAME_LENGTH: usize = 120;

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
struct HelperRule {
    /// The rule starts with the helper itself, ahead of `slots`.
    recursive: bool,
    slots: Vec<Slot>,
    binding: Binding,
}

impl HelperKey {
    fn new(kind: SymbolKind, rules: Vec<HelperRule>) -> Self {
        Self { kind, greedy: false, lazy: false, rules, extras: Vec::new() }
    }

    /// The key of an option or repetition that `item` asks for.
    fn repeating(kind: SymbolKind, item: &Item, rules: Vec<HelperRule>) -> Self {
        Self { greedy: item.greedy, lazy: item.lazy, ..Self::new(kind, rules) }
    }
}

impl Item {
    pub(super) fn may_be_absent(&self) -> bool {
        matches!(self.repeat, Some(Repeat::Optional | Repeat::Star))
    }
}

impl<'a> Lowering<'a> {
    /// The symbol that stands for a whole item.
    pub(super) fn item(&mut self, item: &'a Item, binding: Binding, depth: usize) -> SymbolId {
        let atom = self.atom(item, binding, depth);
        let at = &item.location;
        if item.separator.is_some() && !matches!(item.repeat, Some(Repeat::Star | Repeat::Plus)) {
            self.invalid("only `*` and `+` take a separator", at);
        }
        let Some(repeat) = item.repeat else {
            if item.greedy {
                self.invalid("only `*`, `+` and `?` can be greedy", at);
            }
            return atom;
        };
        let rule = |symbols: &[SymbolId], binding| HelperRule {
            recursive: false,
            slots: symbols.iter().copied().map(Slot::new).collect(),
            binding,
        };
        let stem = self.symbols[atom.index()].name.clone();
        let bang = match (item.greedy, item.lazy) {
            (true, _) => "!",
            (false, true) => "?",
            (false, false) => "",
        };
        if repeat == Repeat::Optional {
            let rules = vec![rule(&[atom], binding), rule(&[], binding)];
            let key = HelperKey::repeating(SymbolKind::Optional, item, rules);
            return self.helper(key, format!("{stem}?{bang}"), at, &[]);
        }

        let separator = item.separator.as_ref().map(|separator| {
            if separator.repeat.is_some() {
                self.invalid("a separator cannot be repeated", &separator.location);
            }
            self.atom(separator, Binding::default(), depth)
        });
        let suffix = separator.map(|id| format!("[{}]", self.symbols[id.index()].name));
        let suffix = suffix.unwrap_or_default();
        let mut slots: Vec<Slot> = separator.into_iter().map(Slot::new).collect();
        slots.push(Slot { nonempty: true, ..Slot::new(atom) });
        let rules = vec![rule(&[atom], binding), HelperRule { recursive: true, slots, binding }];
        let key = HelperKey::repeating(SymbolKind::Items, item, rules);
        let items = self.helper(key, format!("{stem}+{bang}{suffix}"), at, &[]);

        // As in parglare, `prefer_shifts` does not make `X*` greedy: `*!` is for that.
        let closing = Binding { nops: binding.nops || repeat == Repeat::Star, ..binding };
        let mut rules = vec![rule(&[items], closing)];
        rules.extend(separator.filter(|_| item.trailing).map(|id| rule(&[items, id], closing)));
        if repeat == Repeat::Star {
            rules.push(rule(&[], binding));
        }
        let operator = if repeat == Repeat::Star { '*' } else { '+' };
        let key = HelperKey::repeating(SymbolKind::Repetition, item, rules);
        self.helper(key, format!("{stem}{operator}{bang}{suffix}"), at, &[])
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
            texts.push(if names.is_empty() { "EMPTY".to_owned() } else { names.join(" ") });
            key.extras.push(alt.marks());
            key.rules.push(HelperRule { recursive: false, slots, binding });
        }
        let mut text = texts.join(" | ");
        if let Some((cut, _)) = text.char_indices().find(|&(index, _)| index >= NAME_LENGTH) {
            text.replace_range(cut.., "…");
        }
        self.helper(key, format!("({text})"), at, alts)
    }

    /// The helper for `key`, made now if it is new. `written` has a group's alternatives.
    fn helper(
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
