//! The grammar as the check sees it: every symbol matches something, and every rule is of use.
//!
//! A nulled symbol is one tree, so nulling is a step of its own and empty rules play no part. To
//! make sure that a rule matches something, it is split into one *variant* for each slot that can
//! be its first visible one.

use bocage_grammar::{Grammar, Rule, RuleId, SymbolId};
use fixedbitset::FixedBitSet;

use super::{
    phrases::Phrases,
    work::{Halt, Work, set_bytes},
};
use crate::base::{
    flat::{Buckets, reach},
    ids::{self, IdVec, id_types},
};

id_types! {
    /// The terminals come first, then the end of the input, then the goal and the nonterminals.
    pub(super) struct Sym;

    /// A position in a variant.
    pub(super) struct DotId;
}

/// A set of terminals, which may hold the end of the input.
pub(super) type Terminals = FixedBitSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub symbol: Sym,
    pub may_show: bool,
    pub may_null: bool,
}

pub(super) struct Variant {
    /// `None` for the goal's rule, which is the start and then the end of the input.
    pub rule: Option<RuleId>,
    pub lhs: Sym,
    pub slots: Vec<Slot>,
}

pub(super) struct Dot {
    pub rule: Option<RuleId>,
    pub lhs: Sym,
    /// How many slots lie before it.
    pub passed: u32,
    pub next: Option<Slot>,
    /// What the slots from here on can begin with, and the fewest tokens that they match.
    pub first: Terminals,
    pub length: usize,
}

/// Gives the user's symbols their numbers.
pub(super) struct Numbering {
    pub user: IdVec<Sym, Option<SymbolId>>,
    number: Vec<Sym>,
    pub end: Sym,
    pub goal: Sym,
}

pub(super) struct Rules {
    pub symbols: Numbering,
    pub phrases: Phrases,
    pub dots: IdVec<DotId, Dot>,
    /// The first dot of each variant of a symbol.
    pub variants: Buckets<Sym, DotId>,
    /// The dots before which a symbol may show, and those where it is the first to show.
    pub uses: Buckets<Sym, DotId>,
    pub starts: Buckets<Sym, DotId>,
    /// The symbols that a symbol can begin with, itself included, and the terminals among them.
    pub corners: IdVec<Sym, FixedBitSet>,
    pub first: IdVec<Sym, Terminals>,
    /// The symbols that a symbol can consist of, with no other text, itself included.
    pub units: IdVec<Sym, FixedBitSet>,
}

impl Numbering {
    pub fn new(grammar: &Grammar) -> Self {
        let (terminals, others): (Vec<_>, Vec<_>) =
            grammar.symbols().iter().partition(|symbol| symbol.is_terminal());
        let end = Sym::new(terminals.len());
        let mut user: IdVec<Sym, _> = terminals.iter().map(|symbol| Some(symbol.id())).collect();
        user.extend([None, None]);
        user.extend(others.iter().map(|symbol| Some(symbol.id())));
        let mut number = vec![end; grammar.symbols().len()];
        for (sym, id) in user.iter_enumerated() {
            if let Some(id) = id {
                number[id.index()] = sym;
            }
        }
        Self { user, number, end, goal: end + 1 }
    }

    pub fn of(&self, symbol: SymbolId) -> Sym {
        self.number[symbol.index()]
    }

    pub fn len(&self) -> usize {
        self.user.len()
    }

    pub fn is_terminal(&self, symbol: Sym) -> bool {
        symbol <= self.end
    }

    pub fn no_terminals(&self) -> Terminals {
        Terminals::with_capacity(self.end.index() + 1)
    }
}

impl Rules {
    /// Phrases avoid the terminals that fail `has_text`, where they can.
    pub fn new(
        grammar: &Grammar,
        start: SymbolId,
        has_text: impl Fn(SymbolId) -> bool,
        work: &mut Work,
    ) -> Result<Self, Halt> {
        let symbols = Numbering::new(grammar);
        let shown = |symbol| Slot { symbol, may_show: true, may_null: false };
        let slots = vec![shown(symbols.of(start)), shown(symbols.end)];
        let mut all = vec![Variant { rule: None, lhs: symbols.goal, slots }];
        for rule in grammar.rules() {
            split(grammar, rule, &symbols, &mut all, work)?;
        }
        let phrases = Phrases::new(&symbols, &all, has_text);
        all.retain(|variant| phrases.is_of_use(variant));

        let mut dots: IdVec<DotId, Dot> = IdVec::new();
        let (mut variants, mut uses, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for Variant { rule, lhs, mut slots } in all {
            variants.push((lhs, dots.next_key()));
            for slot in &mut slots {
                slot.may_show &= phrases.exists(slot.symbol);
            }
            let first_shown = slots.iter().position(|slot| slot.may_show);
            for (passed, next) in slots.into_iter().map(Some).chain([None]).enumerate() {
                work.spend(1 + symbols.end.index() / 512)?;
                work.hold(2 * size_of::<Dot>() + set_bytes(symbols.end.index()))?;
                let first = symbols.no_terminals();
                let dot = dots.push_and_get_key(Dot {
                    rule,
                    lhs,
                    passed: passed as u32,
                    next,
                    first,
                    length: 0,
                });
                if let Some(slot) = next.filter(|slot| slot.may_show) {
                    uses.push((slot.symbol, dot));
                    if first_shown == Some(passed) {
                        starts.push((slot.symbol, dot));
                    }
                }
            }
        }
        let buckets = |pairs: &[(Sym, DotId)]| Buckets::new(symbols.len(), pairs.iter().copied());
        let mut rules = Self {
            variants: buckets(&variants),
            uses: buckets(&uses),
            starts: buckets(&starts),
            corners: IdVec::new(),
            first: IdVec::new(),
            units: IdVec::new(),
            symbols,
            phrases,
            dots,
        };
        rules.find_beginnings(starts, work)?;
        Ok(rules)
    }

    fn find_beginnings(
        &mut self,
        mut starts: Vec<(Sym, DotId)>,
        work: &mut Work,
    ) -> Result<(), Halt> {
        self.corners = self.closure(&starts, work)?;
        for corners in &self.corners {
            let mut first = self.symbols.no_terminals();
            first.extend(corners.ones().take_while(|&index| index <= self.symbols.end.index()));
            self.first.push(first);
        }
        for dot in ids::all::<DotId>(self.dots.len()).rev() {
            let Some(slot) = self.dots[dot].next else { continue };
            let rest = &self.dots[dot + 1];
            let mut first =
                if slot.may_null { rest.first.clone() } else { self.symbols.no_terminals() };
            if slot.may_show {
                first.union_with(&self.first[slot.symbol]);
            }
            self.dots[dot].length = rest.length + self.phrases.least(slot);
            self.dots[dot].first = first;
        }
        starts.retain(|&(_, dot)| self.may_end(dot + 1));
        self.units = self.closure(&starts, work)?;
        Ok(())
    }

    /// For each symbol, what it leads to by going from the left side of these dots to their symbols.
    fn closure(
        &self,
        starts: &[(Sym, DotId)],
        work: &mut Work,
    ) -> Result<IdVec<Sym, FixedBitSet>, Halt> {
        let len = self.symbols.len();
        let below =
            Buckets::new(len, starts.iter().map(|&(symbol, dot)| (self.dots[dot].lhs, symbol)));
        let mut sets = IdVec::new();
        for symbol in ids::all::<Sym>(len) {
            work.spend(1 + len / 256)?;
            work.hold(set_bytes(len) + set_bytes(self.symbols.end.index()))?;
            let reached = reach(len, [symbol], |it| below[it].iter().copied());
            let mut set = FixedBitSet::with_capacity(len);
            set.extend((0..len).filter(|&index| reached.raw[index]));
            sets.push(set);
        }
        Ok(sets)
    }

    /// Whether all that is left after a dot may be nulled.
    pub fn may_end(&self, dot: DotId) -> bool {
        self.dots[dot..].iter().map_while(|dot| dot.next).all(|slot| slot.may_null)
    }

    /// The symbols after a dot that must show.
    pub fn needed_from(&self, dot: DotId) -> impl Iterator<Item = Sym> {
        let slots = self.dots[dot..].iter().map_while(|dot| dot.next);
        slots.filter(|slot| !slot.may_null).map(|slot| slot.symbol)
    }

    /// The slots before a dot, from the right.
    pub fn before(&self, dot: DotId) -> impl Iterator<Item = Slot> {
        (1..=self.dots[dot].passed).filter_map(move |back| self.dots[dot - back].next)
    }

    /// The symbol after a dot that is not the last of its variant.
    pub fn next(&self, dot: DotId) -> Sym {
        self.dots[dot].next.expect("the dot is before a slot").symbol
    }
}

/// Adds the variants of a rule.
fn split(
    grammar: &Grammar,
    rule: &Rule,
    symbols: &Numbering,
    variants: &mut Vec<Variant>,
    work: &mut Work,
) -> Result<(), Halt> {
    let slots = rule.slots().iter().map(|slot| Slot {
        symbol: symbols.of(slot.symbol()),
        may_show: true,
        may_null: grammar[slot.symbol()].is_nullable() && !slot.is_nonempty(),
    });
    let mut slots: Vec<Slot> = slots.collect();
    for first in 0..slots.len() {
        work.spend(slots.len())?;
        work.hold(size_of_val(&slots[..]))?;
        let mut own = slots.clone();
        own[first].may_null = false;
        variants.push(Variant {
            rule: Some(rule.id()),
            lhs: symbols.of(rule.symbol()),
            slots: own,
        });
        if !slots[first].may_null {
            break;
        }
        slots[first].may_show = false;
    }
    Ok(())
}
