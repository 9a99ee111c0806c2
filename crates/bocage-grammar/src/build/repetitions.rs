//! Lowers repetitions to runs of items.
//!
//! `X+` has one run, `I: X | I X`. `X~2..3` is `I3 | I2` over the chain `I1: X; I2: I1 X; I3: I2 X`,
//! and `X~2..` ends its chain with `I2: I1 X | I2 X`. So each item takes one step and no choice.
//! Chains over one item share their runs, whatever their counts.

use super::{
    Item,
    helpers::{HelperKey, HelperRule},
    lower::Lowering,
};
use crate::{Counts, Slot, SymbolId, SymbolKind, model::Binding, nulls};

/// What every run of one repetition is made of.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a> {
    pub written: &'a Item,
    pub item: SymbolId,
    pub separator: Option<SymbolId>,
    pub binding: Binding,
}

/// The runs that are too short for a repetition, unless its item can match nothing.
pub(super) struct ShortRuns {
    repetition: SymbolId,
    item: SymbolId,
    runs: Vec<SymbolId>,
    binding: Binding,
}

impl Lowering<'_> {
    /// The helper for a repetition whose counts allow it an item.
    pub(super) fn repetition(&mut self, parts: Parts, counts: Counts) -> SymbolId {
        let Parts { written, item, separator, binding } = parts;
        let runs = self.runs(parts, counts);
        let (short, enough) = runs.split_at(counts.least().clamp(1, runs.len()) - 1);

        // As in parglare, `prefer_shifts` does not make `X*` greedy: `*!` is for that.
        let closing = Binding { nops: binding.nops || counts.least() == 0, ..binding };
        let mut rules = Vec::new();
        for &run in enough.iter().rev() {
            rules.push(HelperRule::new(&[run], closing));
            let trailing = separator.filter(|_| written.trailing);
            rules.extend(trailing.map(|separator| HelperRule::new(&[run, separator], closing)));
        }
        if counts.least() == 0 {
            rules.push(HelperRule::new(&[], binding));
        }
        let known = self.symbols.len();
        let repetition = self.counting_helper(SymbolKind::Repetition, parts, counts, rules);
        if repetition.index() >= known && !short.is_empty() {
            self.short_runs.push(ShortRuns { repetition, item, runs: short.to_vec(), binding });
        }
        repetition
    }

    /// The runs of one item, of two, and so on. With no upper count, the last can go on for ever.
    fn runs(&mut self, parts: Parts, counts: Counts) -> Vec<SymbolId> {
        let Parts { item, separator, binding, .. } = parts;
        let nonempty = |symbol| Slot { nonempty: true, ..Slot::new(symbol) };
        let one_more = || separator.map(Slot::new).into_iter().chain([nonempty(item)]);
        let longest = counts.most().unwrap_or(counts.least().max(1));
        let mut runs: Vec<SymbolId> = Vec::new();
        for length in 1..=longest {
            let slots = match runs.last() {
                None => vec![Slot::new(item)],
                Some(&shorter) => [nonempty(shorter)].into_iter().chain(one_more()).collect(),
            };
            let mut rules = vec![HelperRule { recursive: false, slots, binding }];
            let is_open = length == longest && counts.most().is_none();
            if is_open {
                rules.push(HelperRule { recursive: true, slots: one_more().collect(), binding });
            }
            let own = Counts::new(length, (!is_open).then_some(length));
            runs.push(self.counting_helper(SymbolKind::Items, parts, own, rules));
            // Whoever called reports this.
            if self.is_too_large() {
                break;
            }
        }
        runs
    }

    fn counting_helper(
        &mut self,
        kind: SymbolKind,
        parts: Parts,
        counts: Counts,
        rules: Vec<HelperRule>,
    ) -> SymbolId {
        let Parts { written, item, separator, .. } = parts;
        let mut name = self.repeated_name(written, item, &counts.to_string());
        if let Some(separator) = separator.filter(|_| self.builder.spelling.is_none()) {
            name += &format!("[{}]", self.symbols[separator.index()].name);
        }
        let key = HelperKey::repeating(kind, written, rules);
        let id = self.helper(key, name, &written.location, &[]);
        self.symbols[id.index()].counts = Some(counts);
        id
    }

    /// Lets `X~3` have fewer items if `X` can match nothing, since no item of a repetition does.
    pub(super) fn admit_short_runs(&mut self) {
        let pending = std::mem::take(&mut self.short_runs);
        if pending.is_empty() {
            return;
        }
        // An item may be nullable only through another such repetition, which is nullable just if
        // its own item is. Rules on trial say so.
        let settled = self.rules.len();
        for short in &pending {
            self.add_rule(short.repetition, vec![Slot::new(short.item)], short.binding);
        }
        nulls::assign(&mut self.symbols, &self.rules);
        for trial in self.rules.split_off(settled) {
            self.symbols[trial.symbol.index()].rules.pop();
        }
        for short in pending {
            if self.symbols[short.item.index()].is_nullable() {
                for &run in short.runs.iter().rev() {
                    self.add_rule(short.repetition, vec![Slot::new(run)], short.binding);
                }
            }
        }
    }
}
