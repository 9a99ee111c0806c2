//! Groups the ambiguous places of a forest by the rules that compete there.

use std::ops::Range;

use bocage_grammar::{Grammar, Notation, SymbolId};
use hashbrown::{HashMap, HashSet};

use super::{
    Move,
    fork::{Prong, fork},
    parting::{Parting, parting},
};
use crate::{
    forest::{ForestNode, Reading},
    workbench::{
        kept::Kept,
        written::{self, Alternative},
    },
};

/// How many readings of one node are compared with one another.
const COMPARED: usize = 6;
/// How many readings of one node are looked through for those that a filter kept or removed.
pub(super) const SIFTED: usize = 64;
/// The steps that one survey may take.
const WORK: usize = 1_000_000;

/// A rule, a terminal, an option or a repetition that competes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::workbench) enum Party {
    Rule(Alternative),
    Symbol(SymbolId),
}

impl Party {
    /// The two that make some moves, the lesser first.
    pub fn pair(grammar: &Grammar, moves: [Move; 2]) -> [Self; 2] {
        let [a, b] = moves.map(|step| Self::of(grammar, step));
        [a.min(b), a.max(b)]
    }
    pub fn of(grammar: &Grammar, step: Move) -> Self {
        match step {
            Move::Close(rule) | Move::ReadOn(rule) | Move::Choose(rule) => {
                Self::Rule(Alternative::of(grammar, rule))
            }
            Move::Take(symbol) | Move::Repeat(symbol) | Move::End(symbol) => Self::Symbol(symbol),
        }
    }
}

/// The places at which the same two parties compete.
pub(super) struct Group<'f> {
    pub parties: [Party; 2],
    /// Two readings of the smallest of them, where those fork, and where they part.
    pub readings: [Reading<'f>; 2],
    pub prongs: [Prong; 2],
    pub parting: Option<Parting>,
    /// Whether the parting names the contest, and not the fork.
    pub is_from_top: bool,
    /// The offsets at which readings part.
    pub places: HashSet<usize>,
}

impl<'f> Group<'f> {
    /// A group of one place. With `kept`, the readings stay in their order.
    pub fn of(
        grammar: &Grammar,
        readings: [Reading<'f>; 2],
        kept: Option<&Kept>,
        work: &mut usize,
    ) -> Option<Self> {
        let pick = &|node| pick(node, kept);
        let prongs = fork(grammar, readings.each_ref(), pick, work)?;
        // The filters decide at the fork.
        let parting = kept.is_none().then(|| parting(grammar, readings.each_ref(), pick, work));
        let parting = parting.flatten();
        let is_from_top = parting.as_ref().is_some_and(|parting| match is_read_top_down(grammar) {
            true => parting.is_at_top || !differ_in_left_operand(&readings),
            false => says_more(parting, &prongs, &readings[0].node().span()),
        });
        let mut group = Self {
            parties: Party::pair(grammar, prongs.each_ref().map(|prong| prong.step)),
            readings,
            prongs,
            parting,
            is_from_top,
            places: HashSet::new(),
        };
        let [a, b] = group.moves().map(|step| order(grammar, step));
        if kept.is_none() && a > b {
            group.readings.reverse();
            group.prongs.reverse();
            group.parting.iter_mut().for_each(Parting::reverse);
        }
        group.parties = Party::pair(grammar, group.moves());
        group.places.insert(group.place());
        Some(group)
    }

    pub fn shown_parting(&self) -> Option<&Parting> {
        self.parting.as_ref().filter(|_| self.is_from_top)
    }

    /// What each reading does, as the contest is named.
    pub fn moves(&self) -> [Move; 2] {
        self.shown_parting().map_or(self.fork_moves(), |parting| parting.moves)
    }

    pub fn fork_moves(&self) -> [Move; 2] {
        self.prongs.each_ref().map(|prong| prong.step)
    }

    fn place(&self) -> usize {
        if let Some(parting) = self.shown_parting() {
            return parting.spans[0].start;
        }
        let closer = self.prongs.iter().find(|prong| matches!(prong.step, Move::Close(_)));
        closer.map_or(self.prongs[0].span.start, |prong| prong.span.end)
    }
}

/// Whether a notation has only the order of its alternatives to decide by.
pub(super) fn is_read_top_down(grammar: &Grammar) -> bool {
    matches!(grammar.notation(), Some(Notation::Abnf | Notation::Ixml | Notation::Antlr))
}

/// Whether two readings group one operator's text differently, which their fork shows best.
fn differ_in_left_operand([a, b]: &[Reading; 2]) -> bool {
    let [x, y] = [a, b].map(|reading| reading.children()[0]);
    !x.symbol().is_helper() && x.name() == a.name() && x.span() != y.span()
}

/// Whether the readings of a `whole` are two of its alternatives, of which the fork shows only a
/// detail. It shows more if it lies between two tokens, between two children of those alternatives,
/// or between two rules that make up the whole, as operators do.
fn says_more(parting: &Parting, [a, b]: &[Prong; 2], whole: &Range<usize>) -> bool {
    let is_child = |prong: &Prong| prong.depth <= 1 && !prong.span.is_empty();
    let covered = a.span.start.min(b.span.start)..a.span.end.max(b.span.end);
    parting.is_at_top
        && matches!(parting.moves[0], Move::Choose(_))
        && !matches!(a.step, Move::Take(_))
        && !(is_child(a) && is_child(b))
        && covered != *whole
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
        for readings in pairs(node, kept, &mut work) {
            let Some(group) = Group::of(grammar, readings, kept, &mut work) else { continue };
            let index = *known.entry(group.parties).or_insert(groups.len());
            match groups.get_mut(index) {
                Some(Group { places, .. }) => places.extend(group.places),
                None => groups.push(group),
            }
        }
    }
    Survey { groups, is_complete: true }
}

/// Closing comes before reading on, an item before the end, and otherwise the grammar's order holds.
fn order(grammar: &Grammar, step: Move) -> (bool, Party) {
    (matches!(step, Move::ReadOn(_) | Move::End(_)), Party::of(grammar, step))
}

pub(super) fn pairs<'f>(
    node: ForestNode<'f>,
    kept: Option<&Kept>,
    work: &mut usize,
) -> Vec<[Reading<'f>; 2]> {
    let readings: Vec<_> =
        written::readings(node).take(if kept.is_some() { SIFTED } else { COMPARED }).collect();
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
    let survivor = kept.and_then(|kept| written::readings(node).take(SIFTED).find(|r| kept.has(r)));
    survivor.or_else(|| written::readings(node).next())
}
