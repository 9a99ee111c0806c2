//! Copies each symbol once for every set of bans that it is under, then merges the copies that are
//! alike and chains those that contain one another.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};

use super::bans::{Bans, Edge};
use crate::{
    Rule, SymbolId,
    analysis::{leading, trailing},
    rewrite::{
        RewriteError, RewriteErrorKind,
        draft::{Draft, Id, Row},
    },
};

/// Most copies are merged away, so this many count as one against the limit on growth.
const COPIES_PER_GROWTH: usize = 8;

/// A symbol, and the rules banned from its left and right edges.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Layer {
    symbol: SymbolId,
    left: Vec<usize>,
    right: Vec<usize>,
}

pub(super) fn build(draft: &mut Draft, bans: &Bans) -> Result<(), RewriteError> {
    let first = draft.symbols.len();
    let mut copier = Copier { bans, known: HashMap::new(), pending: Vec::new() };
    for symbol in draft.grammar.symbols() {
        let layer = Layer { symbol: symbol.id, left: Vec::new(), right: Vec::new() };
        copier.pending.push((layer, symbol.id.index()));
    }
    let originals: Vec<Vec<Row>> = draft.symbols.iter().map(|entry| entry.rows.clone()).collect();
    while let Some((layer, id)) = copier.pending.pop() {
        let original = &originals[layer.symbol.index()];
        let rows = copier.rows(draft, &layer, original)?;
        if id >= first || rows != *original {
            let size: usize = rows.iter().map(|row| 1 + row.slots.len()).sum();
            draft.charge(size.div_ceil(COPIES_PER_GROWTH))?;
            draft.set_rows(id, rows);
        }
    }
    draft.trim()?;
    for family in merge(draft, first) {
        chain(draft, family);
    }
    Ok(())
}

struct Copier<'a> {
    bans: &'a Bans,
    known: HashMap<Layer, Id>,
    pending: Vec<(Layer, Id)>,
}

impl Copier<'_> {
    fn rows(
        &mut self,
        draft: &mut Draft,
        layer: &Layer,
        all: &[Row],
    ) -> Result<Vec<Row>, RewriteError> {
        let grammar = draft.grammar;
        let mut rows = Vec::new();
        for (row, &rule) in all.iter().zip(&grammar[layer.symbol].rules) {
            if [&layer.left, &layer.right]
                .iter()
                .any(|set| set.binary_search(&rule.index()).is_ok())
            {
                continue;
            }
            let mut row = row.clone();
            for (place, slot) in row.slots.iter_mut().enumerate() {
                let inner = self.inner(draft, layer, &grammar[rule], place)?;
                if !(inner.left.is_empty() && inner.right.is_empty()) {
                    *slot = *self.known.entry(inner.clone()).or_insert_with(|| {
                        let id = draft.add(*slot, "", draft.symbols[*slot].nullable);
                        self.pending.push((inner, id));
                        id
                    });
                }
            }
            rows.push(row);
        }
        Ok(rows)
    }

    /// The layer for one slot of a rule of `outer`.
    fn inner(
        &self,
        draft: &Draft,
        outer: &Layer,
        rule: &Rule,
        place: usize,
    ) -> Result<Layer, RewriteError> {
        let grammar = draft.grammar;
        let slot = &rule.slots[place];
        let from_end = rule.slots.len() - 1 - place;
        let side = |edge: &Edge, inherited: &[usize], distance: usize, reach: usize| {
            let exposed = &edge.exposed[slot.symbol.index()];
            let inherited = inherited.iter().copied().filter(|_| distance < reach);
            let mut set: Vec<usize> = inherited.filter(|&rule| exposed.contains(rule)).collect();
            // Past a nullable slot, the ban would hold only where that slot is nulled.
            let conditional = distance > 0 && !set.is_empty();
            let own = edge.bans.get(&(rule.id, place)).into_iter().flat_map(FixedBitSet::ones);
            set.extend(own.filter(|&rule| exposed.contains(rule)));
            set.sort_unstable();
            set.dedup();
            let is_item = slot.nonempty && grammar[slot.symbol].is_nullable();
            if conditional || (is_item && !set.is_empty()) {
                let why = format!(
                    "layers cannot carry a priority past what can match nothing in `{}`",
                    grammar.describe(rule.id)
                );
                return Err(RewriteError::at(rule, RewriteErrorKind::Inexact(why)));
            }
            Ok(set)
        };
        Ok(Layer {
            symbol: slot.symbol,
            left: side(&self.bans.left, &outer.left, place, leading(grammar, &rule.slots).len())?,
            right: side(
                &self.bans.right,
                &outer.right,
                from_end,
                trailing(grammar, &rule.slots).len(),
            )?,
        })
    }
}

/// Points every slot at the first of the copies that are alike, as one minimises an automaton.
/// Returns those that are left of each symbol that has copies, the symbol itself first.
fn merge(draft: &mut Draft, first_copy: Id) -> Vec<Vec<Id>> {
    let copies = first_copy..draft.symbols.len();
    let base = |id: Id| draft.symbols[id].base.index();
    let mut members: Vec<Id> = copies.clone().map(base).chain(copies.clone()).collect();
    members.sort_unstable_by_key(|&id| (base(id), id));
    members.dedup();
    let mut leaders: Vec<Id> = (0..first_copy).chain(copies.map(base)).collect();
    loop {
        let mut classes = HashMap::new();
        let mut refined = leaders.clone();
        for &id in &members {
            let rows = draft.symbols[id].rows.iter().map(|row| redirect(row, &leaders));
            refined[id] = *classes.entry((leaders[id], rows.collect::<Vec<_>>())).or_insert(id);
        }
        if refined == leaders {
            break;
        }
        leaders = refined;
    }
    members.retain(|&id| leaders[id] == id);
    let families = members.chunk_by(|&a, &b| base(a) == base(b)).map(<[Id]>::to_vec).collect();
    for row in draft.symbols.iter_mut().flat_map(|entry| &mut entry.rows) {
        *row = redirect(row, &leaders);
    }
    families
}

fn redirect(row: &Row, leaders: &[Id]) -> Row {
    Row { slots: row.slots.iter().map(|&slot| leaders[slot]).collect(), origin: row.origin }
}

/// Numbers the layers of one symbol from the loosest, and lets each refer to the largest one that
/// it contains instead of repeating its rows.
fn chain(draft: &mut Draft, mut family: Vec<Id>) {
    family[1..].sort_by_key(|&id| Reverse(draft.symbols[id].rows.len()));
    for (number, &id) in family.iter().enumerate() {
        let own: HashSet<Row> = draft.symbols[id].rows.iter().cloned().collect();
        let inner = family[number + 1..].iter().copied().find(|&other| {
            let rows = &draft.symbols[other].rows;
            (1..own.len()).contains(&rows.len()) && rows.iter().all(|row| own.contains(row))
        });
        if let Some(inner) = inner {
            let shared: HashSet<Row> = draft.symbols[inner].rows.iter().cloned().collect();
            let rest = draft.symbols[id].rows.iter().filter(|row| !shared.contains(*row));
            let rows = rest.cloned().chain([Row::new([inner])]).collect();
            draft.set_rows(id, rows);
        }
        if number > 0 {
            draft.symbols[id].suffix = format!("_{number}");
        }
    }
}
