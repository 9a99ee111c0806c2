//! A grammar in the course of being rewritten.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::{RewriteError, RewriteErrorKind, print::OWN_KEYS};
use crate::{Grammar, NullRanking, Rule, RuleId, SymbolId, SymbolKind, model::Binding};

/// An index into [`Draft::symbols`], which begins with the grammar's own symbols.
pub(super) type Id = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Row {
    pub slots: Vec<Id>,
    /// The rule that it matches slot for slot, and whose names and annotations it keeps.
    pub origin: Option<RuleId>,
}

impl Row {
    pub fn new(slots: impl IntoIterator<Item = Id>) -> Self {
        Self { slots: slots.into_iter().collect(), origin: None }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// The grammar's symbol that this one is, or is named after.
    pub base: SymbolId,
    /// What is added to that name.
    pub suffix: String,
    pub rows: Vec<Row>,
    pub nullable: bool,
    /// It is a helper that can still be written as it was: `X*`, `(a | b)`.
    pub inline: bool,
}

pub(super) struct Draft<'g> {
    pub grammar: &'g Grammar,
    pub symbols: Vec<Entry>,
    /// Whether rows keep the priorities, associativity and ranks of their origins.
    pub keeps_declarations: bool,
    pub notes: Vec<String>,
    /// For a nullable symbol, the one that matches all that it does but nothing.
    solids: HashMap<Id, Id>,
    /// The keys of `solids` whose values have no rows yet.
    unfilled: Vec<Id>,
    pub limit: usize,
    grown: usize,
}

impl<'g> Draft<'g> {
    pub fn new(grammar: &'g Grammar, limit: usize) -> Result<Self, RewriteError> {
        let entries = grammar.symbols().iter().map(|symbol| Entry {
            base: symbol.id,
            suffix: String::new(),
            rows: Vec::new(),
            nullable: symbol.is_nullable(),
            inline: symbol.is_helper(),
        });
        let mut draft = Self {
            grammar,
            symbols: entries.collect(),
            keeps_declarations: true,
            notes: Vec::new(),
            solids: HashMap::new(),
            unfilled: Vec::new(),
            limit,
            grown: 0,
        };
        for rule in grammar.rules() {
            let slots = rule.slots.iter().map(|slot| match slot.nonempty {
                true => draft.solid(slot.symbol.index()),
                false => slot.symbol.index(),
            });
            let row = Row { slots: slots.collect(), origin: Some(rule.id) };
            draft.symbols[rule.symbol.index()].rows.push(row);
        }
        draft.fill_solids()?;
        for symbol in grammar.symbols().iter().filter(|s| s.kind == SymbolKind::Repetition) {
            draft.check_notation(symbol.id);
        }
        Ok(draft)
    }

    /// Spells out a repetition that only the builder can express.
    fn check_notation(&mut self, repetition: SymbolId) {
        let grammar = self.grammar;
        let (items, _, separator) = parts(grammar, repetition);
        let trailing = grammar[repetition].rules.iter().any(|&rule| grammar[rule].slots.len() > 1);
        if separator.is_some_and(|separator| grammar[separator].is_helper()) {
            self.symbols[items.index()].inline = false;
            self.symbols[repetition.index()].inline = false;
        }
        self.symbols[repetition.index()].inline &= !trailing;
    }

    /// Adds a nonterminal, named after `like`, that has no rows yet.
    pub fn add(&mut self, like: Id, suffix: &str, nullable: bool) -> Id {
        let like = &self.symbols[like];
        let (base, suffix) = (like.base, format!("{}{suffix}", like.suffix));
        self.symbols.push(Entry { base, suffix, rows: Vec::new(), nullable, inline: false });
        self.symbols.len() - 1
    }

    /// Counts work against the limit on growth.
    pub fn charge(&mut self, size: usize) -> Result<(), RewriteError> {
        self.grown = self.grown.saturating_add(size);
        if self.grown > self.limit {
            return Err(RewriteErrorKind::TooLarge(self.limit).into());
        }
        Ok(())
    }

    /// A new row, counted against the limit.
    pub fn row(&mut self, slots: impl IntoIterator<Item = Id>) -> Result<Row, RewriteError> {
        let row = Row::new(slots);
        self.charge(1 + row.slots.len())?;
        Ok(row)
    }

    pub fn set_rows(&mut self, symbol: Id, rows: Vec<Row>) {
        self.symbols[symbol].rows = rows;
        self.symbols[symbol].inline = false;
    }

    pub fn is_terminal(&self, symbol: Id) -> bool {
        self.grammar[self.symbols[symbol].base].is_terminal()
    }

    pub fn all_nullable(&self, slots: &[Id]) -> bool {
        slots.iter().all(|&slot| self.symbols[slot].nullable)
    }

    /// The slots that can hold the first token.
    pub fn leading<'a>(&self, slots: &'a [Id]) -> &'a [Id] {
        let firm = slots.iter().position(|&slot| !self.symbols[slot].nullable);
        &slots[..firm.map_or(slots.len(), |index| index + 1)]
    }

    /// The symbol that matches all that `symbol` does but nothing. If it is new, it gets its rows
    /// from [`fill_solids`](Self::fill_solids).
    pub fn solid(&mut self, symbol: Id) -> Id {
        if !self.symbols[symbol].nullable {
            return symbol;
        }
        if let Some(&solid) = self.solids.get(&symbol) {
            return solid;
        }
        let solid = self.add(symbol, "_nonempty", false);
        self.solids.insert(symbol, solid);
        self.unfilled.push(symbol);
        solid
    }

    /// Rows that match all that `slots` do but nothing, and whose first slots are not nullable.
    pub fn solid_rows(&mut self, slots: &[Id]) -> Result<Vec<Row>, RewriteError> {
        let places = 0..self.leading(slots).len();
        places
            .map(|place| {
                let first = self.solid(slots[place]);
                self.row([first].into_iter().chain(slots[place + 1..].iter().copied()))
            })
            .collect()
    }

    pub fn fill_solids(&mut self) -> Result<(), RewriteError> {
        while let Some(symbol) = self.unfilled.pop() {
            for row in self.symbols[symbol].rows.clone() {
                let rows = self.solid_rows(&row.slots)?;
                self.symbols[self.solids[&symbol]].rows.extend(rows);
            }
        }
        Ok(())
    }

    /// Notes the symbols whose annotations went with the rules that had them.
    pub fn note_lost_annotations(&mut self) {
        let grammar = self.grammar;
        let rows = self.symbols.iter().flat_map(|entry| &entry.rows);
        let kept: BTreeSet<RuleId> = rows.filter_map(|row| row.origin).collect();
        let lost = |test: fn(&Rule) -> bool| {
            let rules = grammar.rules().iter().filter(|r| !kept.contains(&r.id) && test(r));
            let names: BTreeSet<_> =
                rules.map(|r| format!("`{}`", grammar[r.symbol].name)).collect();
            (!names.is_empty()).then(|| Vec::from_iter(names).join(", "))
        };
        if let Some(names) = lost(|rule| rule.binding != Binding::default()) {
            self.notes.push(format!(
                "priorities and associativity are dropped from {names}; \
                 stratify first to keep their effect"
            ));
        }
        if let Some(names) = lost(|rule| is_ranked(rule) || rule.dynamic || is_labelled(rule)) {
            self.notes.push(format!("other annotations are dropped from {names}"));
        }
    }
}

pub(super) fn is_ranked(rule: &Rule) -> bool {
    rule.rank != 0 || rule.null_ranking != NullRanking::Low
}

fn is_labelled(rule: &Rule) -> bool {
    let named = rule.slots.iter().any(|slot| slot.name.is_some());
    let has_data = rule.notes.data.iter().any(|(key, _)| !OWN_KEYS.contains(&key.as_str()));
    named || has_data || rule.notes.action.is_some()
}

/// The run, the item and the separator of a repetition or of its run.
pub(super) fn parts(grammar: &Grammar, helper: SymbolId) -> (SymbolId, SymbolId, Option<SymbolId>) {
    let first_of = |symbol: SymbolId| grammar[grammar[symbol].rules[0]].slots[0].symbol;
    let items = if grammar[helper].kind == SymbolKind::Items { helper } else { first_of(helper) };
    (items, grammar.item(items).expect("a run has an item"), grammar.separator(items))
}
