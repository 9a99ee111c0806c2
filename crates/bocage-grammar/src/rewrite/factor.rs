//! Left factoring.

use hashbrown::HashMap;

use super::{
    RewriteError,
    draft::{Draft, Id, Row},
};
use crate::SymbolKind;

pub(super) fn factor(draft: &mut Draft) -> Result<(), RewriteError> {
    let written = draft.grammar.symbols().iter().rev().filter(|symbol| {
        matches!(symbol.kind, SymbolKind::Nonterminal | SymbolKind::Group | SymbolKind::Repetition)
    });
    let mut pending: Vec<Id> = written.map(|symbol| symbol.id.index()).collect();
    while let Some(symbol) = pending.pop() {
        let families = families(&draft.symbols[symbol].rows);
        if families.iter().all(|family| family.len() == 1) {
            continue;
        }
        let mut rows = Vec::new();
        for mut family in families {
            if family.len() == 1 {
                rows.append(&mut family);
                continue;
            }
            let model = &family[0].slots;
            let agreed =
                |row: &Row| row.slots.iter().zip(model).take_while(|(a, b)| a == b).count();
            let shared = family.iter().map(agreed).min().unwrap_or(0);
            let rests = family.iter().map(|row| draft.row(row.slots[shared..].iter().copied()));
            let rests: Vec<Row> = rests.collect::<Result<_, _>>()?;
            let nullable = rests.iter().any(|row| draft.all_nullable(&row.slots));
            let rest = draft.add(draft.symbols[symbol].base.index(), "_rest", nullable);
            draft.set_rows(rest, rests);
            rows.push(draft.row(model[..shared].iter().copied().chain([rest]))?);
            pending.push(rest);
        }
        draft.set_rows(symbol, rows);
    }
    draft.note_lost_annotations();
    Ok(())
}

/// The rows grouped by their first slot, in the order in which those first appear. An empty row
/// counts once.
fn families(rows: &[Row]) -> Vec<Vec<Row>> {
    let mut places = HashMap::new();
    let mut families: Vec<Vec<Row>> = Vec::new();
    for row in rows {
        let place = *places.entry(row.slots.first()).or_insert(families.len());
        match families.get_mut(place) {
            Some(_) if row.slots.is_empty() => {}
            Some(family) => family.push(row.clone()),
            None => families.push(vec![row.clone()]),
        }
    }
    families
}
