//! Decides which steps survive in one state, by the verdicts of [`Precedence`].
//!
//! Conflicts are settled in three rounds, each among what the one before has left:
//!
//! 1. Greed.
//! 2. Rules that close or end, against the rules that hold the same last child and read on.
//! 3. Symbols that are nulled, against the rules that take the token or null another symbol.
//!
//! The states may be those of a [stored graph](super::states), or those of [one walk](super::walk).
//!
//! [`Precedence`]: crate::compile::Precedence

use std::cell::Cell;

use bocage_grammar::{RuleId, SymbolId};

use super::openings::Opening;
use crate::{
    base::{
        ids::UserDot,
        limits::{Budget, Limit},
    },
    compile::{Closer, Compiled, Level, Nulling, Reader, Verdict},
    store::links::Child,
};

/// A rule that has come up to some dot, on its way to a tree.
pub(super) trait Underway: Copy {
    fn dot(&self) -> UserDot;

    /// The level of the rule's operator, if that is a nonterminal and has one.
    fn level(&self) -> Option<Level>;
}

/// A step over a child, and the entry after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge<E> {
    pub child: Child,
    pub entry: E,
}

/// What lies ahead of one state. All of it leads to some tree.
pub(super) trait Offer {
    type Entry: Underway;
    /// Some edges of the state's own entries, with the rules that start below them.
    type Exit: Copy;

    fn exit(
        &mut self,
        edges: Vec<Edge<Self::Entry>>,
        budget: &mut Budget,
    ) -> Result<Self::Exit, Limit>;

    /// The edges of an exit that are single steps: over a token, a sealed symbol or a nulled one.
    fn leaves(&self, exit: Self::Exit) -> impl Iterator<Item = Edge<Self::Entry>>;

    fn opening(&self, edge: &Edge<Self::Entry>) -> Opening;

    /// Whether `greedy` may start in an exit by taking a token.
    fn can_take(
        &mut self,
        exit: Self::Exit,
        greedy: SymbolId,
        budget: &mut Budget,
    ) -> Result<bool, Limit>;

    /// For a leaf over a sealed symbol, the priority of the rules that take its first token.
    fn sealed_priority(&self, _leaf: &Edge<Self::Entry>) -> Option<i32> {
        None
    }
}

/// A single step, and the exit that it leaves by.
pub(super) struct Leaf<O: Offer> {
    pub exit: O::Exit,
    pub edge: Edge<O::Entry>,
}

/// The steps of a state.
pub(super) struct Steps<O: Offer> {
    pub closes: Vec<O::Entry>,
    pub leaves: Vec<Leaf<O>>,
}

pub(super) struct Referee<'a, O> {
    compiled: &'a Compiled,
    offer: &'a mut O,
    /// Whether some step has lost.
    pub has_dropped: Cell<bool>,
}

/// An edge of one of a state's own entries, as those that close see it.
#[derive(Clone, Copy, PartialEq)]
struct Holder {
    reader: Reader,
    opening: Opening,
    /// If it nulls a symbol in a rule that needs nothing more: that symbol, and the rule as it closes.
    ending: Option<(SymbolId, Closer)>,
}

/// The steps of a state that have a say against those that read on.
struct Closers {
    /// The rules of the highest priority that can close.
    rules: Vec<Closer>,
    /// The [endings](Holder::ending) that those rules let stand.
    endings: Vec<(SymbolId, Closer)>,
    /// The holders that those rules let stand.
    standing: Vec<Holder>,
}

impl Closers {
    fn new(closers: &[Closer], holders: &[Holder]) -> Self {
        let is_top = |closer: &Closer| !closers.iter().any(|other| other.outranks(*closer));
        let rules: Vec<Closer> = closers.iter().copied().filter(is_top).collect();
        let stands = |holder: &Holder| !stops_reader(&rules, holder.reader);
        let standing: Vec<Holder> = holders.iter().copied().filter(stands).collect();
        let endings = standing.iter().filter_map(|holder| holder.ending).collect();
        Self { rules, endings, standing }
    }

    /// Whether `holder` may not read on with a first step that nulls `nulled`, or else takes a token.
    fn bar(&self, holder: &Holder, nulled: Option<SymbolId>) -> bool {
        if stops_reader(&self.rules, holder.reader) {
            return true;
        }
        // Trees that null one symbol do not differ yet.
        let mut rivals = self.endings.iter().filter(|(symbol, _)| Some(*symbol) != nulled);
        let Some((symbol, own)) = holder.ending else {
            return rivals.any(|(_, rival)| rival.meets(holder.reader).stops_reader());
        };
        let beats_it = |other: &Holder| {
            other.ending.is_none()
                && other.opening.may_read_but_for(symbol)
                && own.meets(other.reader).stops_closer()
        };
        rivals.any(|(_, rival)| rival.outranks(own)) || self.standing.iter().any(beats_it)
    }
}

fn stops_reader(closers: &[Closer], reader: Reader) -> bool {
    closers.iter().any(|closer| closer.meets(reader).stops_reader())
}

/// The distinct values among `values`, which are expected to be few.
fn distinct<T: PartialEq>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut list = Vec::new();
    for value in values {
        if !list.contains(&value) {
            list.push(value);
        }
    }
    list
}

impl<'a, O: Offer> Referee<'a, O> {
    pub fn new(compiled: &'a Compiled, offer: &'a mut O) -> Self {
        Self { compiled, offer, has_dropped: Cell::new(false) }
    }

    /// The steps that survive where the entries `closes` are complete, and the `open` ones have these
    /// edges. Some step always does, but for `%nonassoc`.
    pub fn settle(
        &mut self,
        mut closes: Vec<O::Entry>,
        open: &[O::Entry],
        mut edges: Vec<Edge<O::Entry>>,
        budget: &mut Budget,
    ) -> Result<Steps<O>, Limit> {
        self.drop_greedy_closes(&mut closes, open);
        // The symbols that can be nulled first, whether by an entry or by a rule that starts here.
        let mut nullable = Vec::new();
        if open.is_empty() && closes.is_empty()
            || edges.iter().any(|edge| self.opening(edge).may_null())
        {
            let whole = self.offer.exit(edges.clone(), budget)?;
            nullable = distinct(self.leaves(whole).filter_map(|leaf| self.nulled(&leaf.edge)));
            self.drop_greedy_nulls(&mut nullable, whole, budget)?;
            edges.retain(|edge| self.nulled(edge).is_none_or(|symbol| nullable.contains(&symbol)));
        }

        let holders = distinct(edges.iter().flat_map(|edge| self.holders(edge)));
        let closing = distinct(closes.iter().map(|entry| self.closer(entry)));
        let closers = Closers::new(&closing, &holders);
        let mut steps = Steps { closes: closes.clone(), leaves: Vec::new() };
        self.drop_all(&mut steps.closes, |entry| {
            let closer = self.closer(entry);
            let beats_it = |holder: &Holder| {
                holder.opening.may_read() && closer.meets(holder.reader).stops_closer()
            };
            !closers.rules.contains(&closer) || holders.iter().any(beats_it)
        });
        for nulled in nullable.iter().copied().map(Some).chain([None]) {
            let mut allowed = edges.clone();
            if !nulled.is_some_and(|symbol| self.compiled.precedence.nulls_by_closing(symbol)) {
                self.drop_all(&mut allowed, |edge| {
                    let holder = self.holders(edge)[usize::from(nulled.is_some())];
                    holder.opening.may_read() && closers.bar(&holder, nulled)
                });
            }
            let exit = self.offer.exit(allowed, budget)?;
            steps.leaves.extend(self.leaves(exit).filter(|leaf| self.nulled(&leaf.edge) == nulled));
        }
        if !nullable.is_empty() {
            self.settle_nulls(&mut steps, &closing);
        }

        // Verdicts can go round in a circle, and then none of them counts.
        let refuses = closing.iter().any(|closer| closer.may_refuse())
            || closers.endings.iter().any(|(_, closer)| closer.may_refuse());
        if steps.closes.is_empty() && steps.leaves.is_empty() && !refuses {
            let exit = self.offer.exit(edges, budget)?;
            let is_allowed = |leaf: &Leaf<O>| {
                self.nulled(&leaf.edge).is_none_or(|symbol| nullable.contains(&symbol))
            };
            return Ok(Steps { closes, leaves: self.leaves(exit).filter(is_allowed).collect() });
        }
        Ok(steps)
    }

    /// Settles the conflicts of empty rules. `closing` has the other rules that could close.
    fn settle_nulls(&self, steps: &mut Steps<O>, closing: &[Closer]) {
        let as_closer = |leaf: &Leaf<O>| match self.nulling(&leaf.edge) {
            Some(Nulling::Closes(closer)) => Some(closer),
            _ => None,
        };
        let reader = |Leaf { edge, .. }: &Leaf<O>| match self.offer.sealed_priority(edge) {
            Some(priority) => Reader::plain(priority),
            None => self.reader(edge),
        };
        let mut empty = distinct(steps.leaves.iter().filter_map(as_closer));
        let all: Vec<Closer> = closing.iter().chain(&empty).copied().collect();
        let is_outranked = |closer: Closer| all.iter().any(|other| other.outranks(closer));
        empty.retain(|&closer| !is_outranked(closer));
        let readers =
            distinct(steps.leaves.iter().filter(|leaf| as_closer(leaf).is_none()).map(reader));
        self.drop_all(&mut steps.closes, |entry| is_outranked(self.closer(entry)));
        self.drop_all(&mut steps.leaves, |leaf| match as_closer(leaf) {
            Some(closer) => {
                is_outranked(closer)
                    || readers.iter().any(|&other| closer.meets(other).stops_closer())
            }
            None => stops_reader(&empty, reader(leaf)),
        });

        // What is part of reading on may still have a verdict of its own against taking a token.
        let verdict = |leaf: &Leaf<O>| match self.nulling(&leaf.edge) {
            Some(Nulling::ReadsOn(verdict)) => Some(verdict),
            _ => None,
        };
        let takes = |leaf: &Leaf<O>| leaf.edge.child != Child::NULL;
        if steps.leaves.iter().any(takes) {
            let stops_takers = steps.leaves.iter().filter_map(verdict).any(Verdict::stops_reader);
            self.drop_all(&mut steps.leaves, |leaf| {
                if takes(leaf) {
                    stops_takers
                } else {
                    verdict(leaf).is_some_and(Verdict::stops_closer)
                }
            });
        }
    }

    /// A greedy repetition does not end while it can go on.
    fn drop_greedy_closes(&self, closes: &mut Vec<O::Entry>, open: &[O::Entry]) {
        self.drop_all(closes, |close| {
            let items = self.symbol(close);
            let goes_on = |entry: &O::Entry| self.compiled.rule(entry.dot()).symbol() == items;
            self.compiled.precedence.is_greedy_run(items) && open.iter().any(goes_on)
        });
    }

    /// A greedy repetition is not nulled if it can take a token instead, nor is a symbol that would
    /// begin by nulling it.
    fn drop_greedy_nulls(
        &mut self,
        nullable: &mut Vec<SymbolId>,
        exit: O::Exit,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut forbidden = Vec::new();
        for &symbol in nullable.iter() {
            if let Some(greedy) = self.compiled.precedence.greedy_start(symbol)
                && self.offer.can_take(exit, greedy, budget)?
            {
                forbidden.push(symbol);
            }
        }
        self.drop_all(nullable, |symbol| forbidden.contains(symbol));
        Ok(())
    }

    fn leaves(&self, exit: O::Exit) -> impl Iterator<Item = Leaf<O>> {
        self.offer.leaves(exit).map(move |edge| Leaf { exit, edge })
    }

    /// Drops the members of `list` that are `lost`.
    fn drop_all<T>(&self, list: &mut Vec<T>, lost: impl Fn(&T) -> bool) {
        let before = list.len();
        list.retain(|member| !lost(member));
        self.has_dropped.set(self.has_dropped.get() || list.len() < before);
    }

    /// The symbol that an entry has just passed.
    fn symbol(&self, entry: &O::Entry) -> SymbolId {
        self.compiled.dots[entry.dot()].symbol
    }

    /// The rule of an edge, and the slot that it fills.
    fn place(&self, edge: &Edge<O::Entry>) -> (RuleId, usize) {
        let dot = &self.compiled.dots[edge.entry.dot()];
        (dot.rule, dot.passed as usize - 1)
    }

    fn nulled(&self, edge: &Edge<O::Entry>) -> Option<SymbolId> {
        (edge.child == Child::NULL).then(|| self.symbol(&edge.entry))
    }

    fn opening(&self, edge: &Edge<O::Entry>) -> Opening {
        self.offer.opening(edge)
    }

    fn closer(&self, entry: &O::Entry) -> Closer {
        self.compiled.precedence.closer(self.compiled.dots[entry.dot()].rule, entry.level())
    }

    fn reader(&self, edge: &Edge<O::Entry>) -> Reader {
        let (rule, slot) = self.place(edge);
        self.compiled.precedence.reader(rule, slot, edge.entry.level())
    }

    fn nulling(&self, edge: &Edge<O::Entry>) -> Option<Nulling> {
        let (rule, slot) = self.place(edge);
        (edge.child == Child::NULL)
            .then(|| self.compiled.precedence.nulling(rule, slot, edge.entry.level()))
    }

    /// An edge as it reads on by taking a token, and as it does by nulling a symbol. The two differ
    /// only where the token's level stands for the rule's.
    fn holders(&self, edge: &Edge<O::Entry>) -> [Holder; 2] {
        let ending = match self.nulling(edge) {
            Some(Nulling::Ends(closer)) => Some((self.symbol(&edge.entry), closer)),
            _ => None,
        };
        let (reader, opening) = (self.reader(edge), self.opening(edge));
        let taker = self.compiled.precedence.taking(self.place(edge).0, reader, opening.level());
        if taker == reader {
            return [Holder { reader, opening, ending }; 2];
        }
        let [takes, nulls] = opening.split();
        [
            Holder { reader: taker, opening: takes, ending },
            Holder { reader, opening: nulls, ending },
        ]
    }
}
