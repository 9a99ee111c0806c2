//! Clears away what a rewrite leaves behind.

use hashbrown::HashSet;

use super::{
    RewriteError, RewriteErrorKind,
    draft::{Draft, Id, Row, parts},
};
use crate::{SymbolKind, analysis::graph::derivable};

impl Draft<'_> {
    pub fn tidy(&mut self) -> Result<(), RewriteError> {
        self.trim()?;
        self.skip_aliases();
        for entry in &mut self.symbols {
            // Rows that the user wrote as different alternatives stay different.
            let mut seen = HashSet::new();
            let mut written = HashSet::new();
            entry.rows.retain(|row| {
                let is_new = seen.insert(row.slots.clone());
                let is_distinct = row.origin.is_some() && written.insert(row.clone());
                is_new || is_distinct
            });
        }
        Ok(())
    }

    /// Drops the rows that match no text.
    pub fn trim(&mut self) -> Result<(), RewriteError> {
        let grammar = self.grammar;
        let count = self.symbols.len();
        let terminals = (0..count).filter(|&id| self.is_terminal(id)).map(|id| (id, &[][..]));
        let rows = self.symbols.iter().enumerate();
        let rows = rows.flat_map(|(id, e)| e.rows.iter().map(move |row| (id, &row.slots[..])));
        let clauses = terminals.chain(rows).map(|(id, slots)| (id, slots.iter().copied()));
        let productive = derivable(count, clauses);
        if !productive[grammar.start().index()] {
            let name = grammar[grammar.start()].name.clone();
            return Err(RewriteErrorKind::EmptyLanguage(name).into());
        }
        let mut trimmed = HashSet::new();
        for (id, entry) in self.symbols.iter_mut().enumerate() {
            let before = entry.rows.len();
            entry.rows.retain(|row| row.slots.iter().all(|&slot| productive[slot]));
            if entry.rows.len() < before {
                entry.inline = false;
                trimmed.insert(id);
            }
        }
        for symbol in grammar.symbols().iter().filter(|s| s.kind == SymbolKind::Repetition) {
            let (items, ..) = parts(grammar, symbol.id);
            self.symbols[symbol.id.index()].inline &= !trimmed.contains(&items.index());
        }
        // Without the rule, blanks would be skipped again.
        if let Some(layout) = grammar.layout().filter(|layout| !productive[layout.index()]) {
            self.set_rows(layout.index(), vec![Row::new([])]);
        }
        Ok(())
    }

    /// Replaces each new symbol that only stands for one other symbol, or for nothing.
    fn skip_aliases(&mut self) {
        let own = self.grammar.symbols().len();
        let mut meanings: Vec<Option<Id>> = (0..self.symbols.len()).map(Some).collect();
        for (id, entry) in self.symbols.iter().enumerate().skip(own) {
            if let [Row { slots, origin: None }] = &entry.rows[..]
                && slots.len() <= 1
            {
                meanings[id] = slots.first().copied();
            }
        }
        // Aliases of one another in a circle match no text, and were trimmed.
        let mut resolve = |id: Id| {
            let (mut path, mut meaning) = (Vec::new(), Some(id));
            while let Some(id) = meaning.filter(|&id| meanings[id] != Some(id)) {
                path.push(id);
                meaning = meanings[id];
            }
            path.into_iter().for_each(|id| meanings[id] = meaning);
            meaning
        };
        for row in self.symbols.iter_mut().flat_map(|entry| &mut entry.rows) {
            let slots: Vec<Id> = row.slots.iter().filter_map(|&slot| resolve(slot)).collect();
            row.origin = row.origin.filter(|_| slots.len() == row.slots.len());
            row.slots = slots;
        }
    }
}
