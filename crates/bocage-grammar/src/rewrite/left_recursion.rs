//! Removes left recursion by the left-corner transform, applied only where it is needed.
//!
//! A match of a left-recursive symbol begins with a *seed*, a row that does not recur, and then
//! grows outwards, one recursive row at a time. So `A: A x | y` becomes `A: y A_tail` with
//! `A_tail: x A_tail | EMPTY`. Among several symbols there is a tail for each pair of the one
//! wanted and the one matched so far, so growth is at worst quadratic, where substituting one
//! rule into another is exponential.

use hashbrown::HashMap;

use super::{
    RewriteError,
    draft::{Draft, Id, Row},
};
use crate::analysis::graph::Graph;

pub(super) fn remove(draft: &mut Draft) -> Result<(), RewriteError> {
    draft.trim()?;
    expose(draft)?;
    draft.trim()?;
    for members in recursions(draft) {
        let knot = Knot::new(draft, &members)?;
        for &goal in &members {
            knot.untie(draft, goal)?;
        }
    }
    draft.note_lost_annotations();
    Ok(())
}

/// The sets of symbols that begin with one another, except for plain loops.
fn recursions(draft: &Draft) -> Vec<Vec<Id>> {
    let corners = draft.symbols.iter().enumerate().flat_map(|(id, entry)| {
        entry.rows.iter().flat_map(|row| draft.leading(&row.slots)).map(move |&slot| (id, slot))
    });
    let mut cycles = Graph::new(draft.symbols.len(), corners).cycles();
    cycles.retain(|members| members.len() > 1 || !draft.symbols[members[0]].inline);
    cycles
}

/// Makes all left recursion run through first slots, and among symbols that are not nullable.
fn expose(draft: &mut Draft) -> Result<(), RewriteError> {
    let mut nullable = Vec::new();
    for members in recursions(draft) {
        for &symbol in &members {
            if draft.symbols[symbol].nullable {
                nullable.push((symbol, draft.solid(symbol)));
                continue;
            }
            let mut rows = Vec::new();
            for row in draft.symbols[symbol].rows.clone() {
                let corners = draft.leading(&row.slots);
                if corners.len() > 1 && corners.iter().any(|c| members.binary_search(c).is_ok()) {
                    rows.extend(draft.solid_rows(&row.slots)?);
                } else {
                    rows.push(row);
                }
            }
            draft.set_rows(symbol, rows);
        }
    }
    draft.fill_solids()?;
    for (symbol, solid) in nullable {
        draft.set_rows(symbol, vec![Row::new([solid]), Row::new([])]);
    }
    Ok(())
}

/// The rows of one left recursion, taken apart.
struct Knot {
    /// For each member, the one that stands for it. Those that derive one another with no other
    /// text match the same, and share one.
    leaders: HashMap<Id, Id>,
    /// The rows that do not recur, with the leader that each matches.
    seeds: Vec<(Vec<Id>, Id)>,
    /// For a leader, what can come after it, and the leader that the two then match.
    steps: HashMap<Id, Vec<(Vec<Id>, Id)>>,
}

impl Knot {
    fn new(draft: &mut Draft, members: &[Id]) -> Result<Self, RewriteError> {
        let place = |row: &Row| members.binary_search(row.slots.first()?).ok();
        let rows = members.iter().enumerate();
        let rows: Vec<(usize, Row)> = rows
            .flat_map(|(at, &id)| draft.symbols[id].rows.iter().map(move |row| (at, row.clone())))
            .collect();
        let units = rows.iter().filter_map(|(owner, row)| {
            place(row).filter(|_| draft.all_nullable(&row.slots[1..])).map(|first| (*owner, first))
        });
        let mut leaders: HashMap<Id, Id> = members.iter().map(|&id| (id, id)).collect();
        for cycle in Graph::new(members.len(), units).cycles() {
            leaders.extend(cycle.iter().map(|&at| (members[at], members[cycle[0]])));
        }

        let mut knot = Self { leaders, seeds: Vec::new(), steps: HashMap::new() };
        for (owner, row) in rows {
            let owner = knot.leaders[&members[owner]];
            if place(&row).is_none() {
                knot.seeds.push((row.slots, owner));
                continue;
            }
            let (first, rest) = (knot.leaders[&row.slots[0]], &row.slots[1..]);
            let steps = knot.steps.entry(first).or_default();
            if first == owner && draft.all_nullable(rest) {
                // Going round without reading anything would be left recursion again.
                steps.extend(draft.solid_rows(rest)?.into_iter().map(|row| (row.slots, owner)));
            } else {
                steps.push((rest.to_vec(), owner));
            }
        }
        draft.fill_solids()?;
        Ok(knot)
    }

    /// Gives `goal` rows that begin with seeds, and makes their tails.
    fn untie(&self, draft: &mut Draft, goal: Id) -> Result<(), RewriteError> {
        if self.leaders[&goal] != goal {
            draft.set_rows(goal, vec![Row::new([self.leaders[&goal]])]);
            return Ok(());
        }
        let mut tails = Tails { goal, known: HashMap::new(), pending: Vec::new() };
        let rows = tails.rows(draft, &self.seeds)?;
        draft.set_rows(goal, rows);
        while let Some((matched, tail)) = tails.pending.pop() {
            let mut rows =
                tails.rows(draft, self.steps.get(&matched).map_or(&[], Vec::as_slice))?;
            rows.extend((matched == goal).then(|| Row::new([])));
            draft.set_rows(tail, rows);
        }
        Ok(())
    }
}

/// The symbols for what is still missing of `goal` once some member has been matched.
struct Tails {
    goal: Id,
    known: HashMap<Id, Id>,
    pending: Vec<(Id, Id)>,
}

impl Tails {
    /// Each run of slots, followed by the tail for the member that it completes.
    fn rows(
        &mut self,
        draft: &mut Draft,
        runs: &[(Vec<Id>, Id)],
    ) -> Result<Vec<Row>, RewriteError> {
        let row = |(slots, matched): &(Vec<Id>, Id)| {
            let tail = *self.known.entry(*matched).or_insert_with(|| {
                // A tail never begins a row that is looked at again, so whether it is nullable
                // does not matter.
                let tail = draft.add(self.goal, "_tail", false);
                self.pending.push((*matched, tail));
                tail
            });
            draft.row(slots.iter().copied().chain([tail]))
        };
        runs.iter().map(row).collect()
    }
}
