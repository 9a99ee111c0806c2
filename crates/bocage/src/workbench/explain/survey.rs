//! Groups the ambiguous places of a forest by the rules that compete there.

use bocage_grammar::{Grammar, RuleId, SymbolId};
use hashbrown::{HashMap, HashSet};

use super::{
    Move,
    fork::{Prong, fork},
};
use crate::{
    forest::{ForestNode, Reading},
    workbench::kept::Kept,
};

/// How many readings of one node are compared with one another.
const COMPARED: usize = 6;
/// How many readings of one node are looked through for those that a filter kept or removed.
pub(super) const SIFTED: usize = 64;
/// The steps that one survey may take.
const WORK: usize = 1_000_000;

/// A rule or a terminal that competes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::workbench) enum Party {
    Rule(RuleId),
    Terminal(SymbolId),
}

/// The places at which the same two parties compete.
pub(super) struct Group<'f> {
    pub parties: [Party; 2],
    /// Two readings of the smallest of them, and where those part.
    pub readings: [Reading<'f>; 2],
    pub prongs: [Prong; 2],
    /// The offsets at which readings part.
    pub places: HashSet<usize>,
}

pub(super) struct Survey<'f> {
    /// From the one with the smallest place.
    pub groups: Vec<Group<'f>>,
    pub is_complete: bool,
}

/// Surveys ambiguous `nodes`, which come smallest first. With `kept`, it compares only a reading that is kept, which
/// comes first, with one that is not.
pub(super) fn survey<'f>(
    grammar: &Grammar,
    nodes: impl Iterator<Item = ForestNode<'f>>,
    kept: Option<&Kept>,
) -> Survey<'f> {
    let (mut groups, mut known) = (Vec::new(), HashMap::new());
    let mut work = WORK;
    for node in nodes {
        if work == 0 {
            return Survey { groups, is_complete: false };
        }
        for [a, b] in pairs(node, kept, &mut work) {
            let Some(mut prongs) = fork(grammar, [&a, &b], &|node| pick(node, kept), &mut work)
            else {
                continue;
            };
            let mut readings = [a, b];
            if kept.is_none() && order(prongs[0].step) > order(prongs[1].step) {
                readings.reverse();
                prongs.reverse();
            }
            let closer = prongs.iter().find(|prong| matches!(prong.step, Move::Close(_)));
            let place = closer.map_or(prongs[0].span.start, |prong| prong.span.end);
            let mut parties = [&prongs[0], &prongs[1]].map(|prong| order(prong.step).1);
            parties.sort_unstable();
            let index = *known.entry(parties).or_insert_with(|| {
                groups.push(Group { parties, readings, prongs, places: HashSet::new() });
                groups.len() - 1
            });
            groups[index].places.insert(place);
        }
    }
    Survey { groups, is_complete: true }
}

/// Closing comes before reading on, and otherwise the grammar's order holds.
fn order(step: Move) -> (bool, Party) {
    match step {
        Move::Close(rule) => (false, Party::Rule(rule)),
        Move::ReadOn(rule) => (true, Party::Rule(rule)),
        Move::Take(terminal) => (false, Party::Terminal(terminal)),
    }
}

pub(super) fn pairs<'f>(
    node: ForestNode<'f>,
    kept: Option<&Kept>,
    work: &mut usize,
) -> Vec<[Reading<'f>; 2]> {
    let readings: Vec<_> =
        node.readings().take(if kept.is_some() { SIFTED } else { COMPARED }).collect();
    *work = work.saturating_sub(readings.len());
    let Some(kept) = kept else {
        let later = |(index, a): (usize, &Reading<'f>)| {
            readings[index + 1..].iter().map(|b| [a.clone(), b.clone()]).collect::<Vec<_>>()
        };
        return readings.iter().enumerate().flat_map(later).collect();
    };
    let (winners, losers): (Vec<_>, Vec<_>) = readings.into_iter().partition(|r| kept.has(r));
    let Some(winner) = winners.first() else { return Vec::new() };
    losers.into_iter().take(COMPARED).map(|loser| [winner.clone(), loser]).collect()
}

/// The reading by which to go through a node: its first, of those that are kept if there are any.
pub(super) fn pick<'f>(node: ForestNode<'f>, kept: Option<&Kept>) -> Option<Reading<'f>> {
    let survivor = kept.and_then(|kept| node.readings().take(SIFTED).find(|r| kept.has(r)));
    survivor.or_else(|| node.readings().next())
}
