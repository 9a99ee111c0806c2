//! A part of a stored tree, seen in the grammar's own rules.
//!
//! A tree leaves out the steps between the layers of a prioritized rule, and lays the items of a
//! repetition flat. A forest shows both, so they are put back here.

use bocage_grammar::{Grammar, RuleId, SymbolId, SymbolKind};

use crate::store::{
    islands::Spot,
    record::{Kind, Record},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Subtree<'r> {
    symbol: SymbolId,
    records: Records<'r>,
}

#[derive(Clone, Copy, Debug)]
enum Records<'r> {
    One(Record),
    /// Items and the separators between them. There is at least one item.
    Items(&'r [Record]),
}

impl<'r> Subtree<'r> {
    /// What these records make as a match of `symbol`.
    pub fn new(grammar: &Grammar, symbol: SymbolId, records: &'r [Record]) -> Self {
        match grammar[symbol].kind() {
            SymbolKind::Items => Self { symbol, records: Records::Items(records) },
            _ => Self::one(symbol, records[0]),
        }
    }

    pub fn one(symbol: SymbolId, record: Record) -> Self {
        Self { symbol, records: Records::One(record) }
    }

    pub fn symbol(self) -> SymbolId {
        self.symbol
    }

    pub fn first(self) -> Record {
        match self.records {
            Records::One(record) => record,
            Records::Items(records) => records[0],
        }
    }

    pub fn last(self) -> Record {
        match self.records {
            Records::One(record) => record,
            Records::Items(records) => records[records.len() - 1],
        }
    }

    /// Its records, if it is items.
    pub fn as_items(self) -> Option<&'r [Record]> {
        match self.records {
            Records::One(_) => None,
            Records::Items(records) => Some(records),
        }
    }

    pub fn spot(self) -> Spot {
        let len = match self.records {
            Records::One(_) => 1,
            Records::Items(records) => records.len() as u32,
        };
        Spot { symbol: self.symbol, last: self.last(), len }
    }

    /// If it is items: those that its first `len` records are.
    pub fn first_items(self, len: usize) -> Option<Self> {
        match self.records {
            Records::One(_) => None,
            Records::Items(records) => {
                Some(Self { records: Records::Items(&records[..len]), ..self })
            }
        }
    }

    /// Appends a child for each slot of its rule and returns that, unless it is a token, a placeholder or
    /// nulled.
    /// `from` gives the stored records from a link on.
    pub fn open(
        self,
        grammar: &Grammar,
        from: impl Fn(u32) -> &'r [Record],
        children: &mut Vec<Self>,
    ) -> Option<RuleId> {
        let symbol = &grammar[self.symbol];
        let is_own =
            |record: Record| record.kind() == Kind::Nulled || record.id() == self.symbol.index();
        let record = match self.records {
            Records::Items(records) => {
                // Its first rule makes its shortest run.
                let stride = if grammar.separator(self.symbol).is_some() { 2 } else { 1 };
                let least = symbol.counts().map_or(1, |counts| counts.least());
                let rule = symbol.rules()[usize::from(records.len().div_ceil(stride) > least)];
                return Some(Self::open_flat(grammar, rule, records, children));
            }
            Records::One(record) if record.kind() != Kind::Rule && is_own(record) => return None,
            Records::One(record) => record,
        };
        let own = (record.kind() == Kind::Rule).then(|| &grammar.rules()[record.id()]);
        let Some(rule) = own.filter(|rule| rule.symbol() == self.symbol) else {
            // A symbol has either one step, or several that each lead straight to a record.
            let target = own.map_or(record.id(), |rule| rule.symbol().index());
            let mut steps = symbol.rules().iter().filter(|&&rule| grammar[rule].is_transparent());
            let straight =
                steps.clone().find(|&&it| grammar[it].slots()[0].symbol().index() == target);
            let step = *straight
                .or_else(|| steps.next())
                .expect("only a class or a step between layers has no record");
            children.push(Self::one(grammar[step].slots()[0].symbol(), record));
            return Some(step);
        };
        if symbol.kind() == SymbolKind::Repetition {
            return Some(Self::open_flat(grammar, rule.id(), record.children(from), children));
        }
        let slots = rule.slots().iter().zip(record.slots(rule, from));
        slots.for_each(|(slot, child)| children.push(Self::one(slot.symbol(), child)));
        Some(rule.id())
    }

    /// Shares out records among the slots of a rule whose first slot may be items, which then get
    /// all that the others leave.
    fn open_flat(
        grammar: &Grammar,
        rule: RuleId,
        records: &'r [Record],
        children: &mut Vec<Self>,
    ) -> RuleId {
        let slots = grammar[rule].slots();
        let (first, rest) = records.split_at(records.len() + 1 - slots.len());
        children.push(Self::new(grammar, slots[0].symbol(), first));
        children.extend(
            slots[1..].iter().zip(rest).map(|(slot, &child)| Self::one(slot.symbol(), child)),
        );
        rule
    }
}
