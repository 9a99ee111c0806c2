//! The shortest phrase of each symbol, and the shortest sentence around it.

use std::{cmp::Reverse, collections::BinaryHeap};

use bocage_grammar::SymbolId;

use super::rules::{Numbering, Slot, Sym, Variant};
use crate::base::{
    flat::Buckets,
    ids::{self, IdVec},
};

/// No phrase of this many tokens is written out. Longer ones count as this long, and so does a
/// terminal that has no sample text.
pub(super) const TOO_LONG: usize = 2000;

pub(super) struct Phrases {
    shortest: IdVec<Sym, Option<Phrase>>,
    around: IdVec<Sym, Option<Around>>,
}

#[derive(Clone)]
struct Phrase {
    length: usize,
    /// None for a terminal.
    parts: Vec<Sym>,
}

/// One step from a symbol towards the goal.
#[derive(Clone, Default)]
struct Around {
    /// The tokens of all the steps.
    length: usize,
    parent: Option<Sym>,
    before: Vec<Sym>,
    after: Vec<Sym>,
}

/// The symbols that must show.
fn needed(slots: &[Slot]) -> impl Iterator<Item = Sym> + Clone {
    slots.iter().filter(|slot| !slot.may_null).map(|slot| slot.symbol)
}

impl Phrases {
    /// The first variant is the goal's.
    pub fn new(
        symbols: &Numbering,
        variants: &[Variant],
        has_text: impl Fn(SymbolId) -> bool,
    ) -> Self {
        let mut phrases = Self {
            shortest: ids::filled(None, symbols.len()),
            around: ids::filled(None, symbols.len()),
        };
        phrases.find_shortest(symbols, variants, has_text);
        phrases.find_around(symbols, variants);
        phrases
    }

    /// Knuth's generalisation of Dijkstra's algorithm.
    fn find_shortest(
        &mut self,
        symbols: &Numbering,
        variants: &[Variant],
        has_text: impl Fn(SymbolId) -> bool,
    ) {
        let needs = variants.iter().enumerate();
        let needs =
            needs.flat_map(|(index, it)| needed(&it.slots).map(move |symbol| (symbol, index)));
        let waiting = Buckets::new(symbols.len(), needs);
        let mut missing: Vec<usize> = variants.iter().map(|it| needed(&it.slots).count()).collect();
        let mut ready = BinaryHeap::new();
        for terminal in ids::all::<Sym>(symbols.end.index() + 1) {
            let length = match symbols.user[terminal] {
                None => 0,
                Some(id) if has_text(id) => 1,
                Some(_) => TOO_LONG,
            };
            ready.push(Reverse((length, None, terminal)));
        }
        while let Some(Reverse((length, variant, symbol))) = ready.pop() {
            if self.exists(symbol) {
                continue;
            }
            let slots = variant.map_or(&[][..], |index: usize| &variants[index].slots);
            self.shortest[symbol] = Some(Phrase { length, parts: needed(slots).collect() });
            for &index in &waiting[symbol] {
                missing[index] -= 1;
                if missing[index] == 0 {
                    let length = self.least_of(&variants[index].slots).min(TOO_LONG);
                    ready.push(Reverse((length, Some(index), variants[index].lhs)));
                }
            }
        }
    }

    fn find_around(&mut self, symbols: &Numbering, variants: &[Variant]) {
        let complete = variants.iter().enumerate().filter(|(_, it)| self.can_fill(it));
        let own = Buckets::new(symbols.len(), complete.map(|(index, it)| (it.lhs, index)));
        let mut ready = BinaryHeap::from([Reverse((0, None, symbols.goal))]);
        while let Some(Reverse((length, place, symbol))) = ready.pop() {
            if self.around[symbol].is_some() {
                continue;
            }
            let around = place.map(|(index, at): (usize, usize)| {
                let Variant { lhs, slots, .. } = &variants[index];
                let before = needed(&slots[..at]).collect();
                Around {
                    length,
                    parent: Some(*lhs),
                    before,
                    after: needed(&slots[at + 1..]).collect(),
                }
            });
            self.around[symbol] = Some(around.unwrap_or_default());
            for &index in &own[symbol] {
                let slots = &variants[index].slots;
                let all = length + self.least_of(slots);
                for (at, &slot) in slots.iter().enumerate() {
                    if slot.may_show && self.exists(slot.symbol) {
                        ready.push(Reverse((
                            all - self.least(slot),
                            Some((index, at)),
                            slot.symbol,
                        )));
                    }
                }
            }
        }
    }

    /// Whether the symbol can match something.
    pub fn exists(&self, symbol: Sym) -> bool {
        self.shortest[symbol].is_some()
    }

    fn can_fill(&self, variant: &Variant) -> bool {
        needed(&variant.slots).all(|symbol| self.exists(symbol))
    }

    /// Whether some tree of the goal has the variant.
    pub fn is_of_use(&self, variant: &Variant) -> bool {
        self.can_fill(variant) && self.around[variant.lhs].is_some()
    }

    /// The fewest tokens of a symbol that shows.
    pub fn length(&self, symbol: Sym) -> usize {
        self.shortest[symbol].as_ref().map_or(TOO_LONG, |phrase| phrase.length)
    }

    pub fn least(&self, slot: Slot) -> usize {
        if slot.may_null { 0 } else { self.length(slot.symbol) }
    }

    pub fn least_of(&self, slots: &[Slot]) -> usize {
        slots.iter().map(|&slot| self.least(slot)).sum()
    }

    /// The fewest tokens before and after the symbol in a sentence.
    pub fn length_around(&self, symbol: Sym) -> usize {
        self.around[symbol].as_ref().map_or(TOO_LONG, |around| around.length)
    }

    /// The terminals of the shortest phrases of some symbols, which must not be too long.
    pub fn terminals(&self, symbols: &[Sym]) -> Vec<Sym> {
        let mut terminals = Vec::new();
        let mut pending: Vec<Sym> = symbols.iter().rev().copied().collect();
        while let Some(symbol) = pending.pop() {
            match &self.shortest[symbol] {
                Some(phrase) if !phrase.parts.is_empty() => {
                    pending.extend(phrase.parts.iter().rev())
                }
                _ => terminals.push(symbol),
            }
        }
        terminals
    }

    /// The terminals before and after the symbol in the shortest sentence that has it.
    pub fn around(&self, mut symbol: Sym) -> [Vec<Sym>; 2] {
        let mut before: Vec<Sym> = Vec::new();
        let mut after: Vec<Sym> = Vec::new();
        while let Some(step @ &Around { parent: Some(parent), .. }) = self.around[symbol].as_ref() {
            before.extend(step.before.iter().rev());
            after.extend(&step.after);
            symbol = parent;
        }
        before.reverse();
        [self.terminals(&before), self.terminals(&after)]
    }
}
