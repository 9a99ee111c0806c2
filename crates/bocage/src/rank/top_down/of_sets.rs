//! The outlook that the sets from the right give.
//!
//! There a rule's origin stands for the places where it may end, and for all that must come after.
//! The walk keeps, for each open rule, the origins that lead to a tree. A child's origin does if one
//! of its moves goes to the parent's dot with one of those.

use std::cmp::Reverse;

use bocage_grammar::RuleId;

use super::{Opening, Outlook, Slice};
use crate::{
    base::ids::{CfgDot, CfgSymbol, SetId, TokenId},
    compile::{Backward, Cfg, Dots},
    engines::{
        futures::Futures,
        sets::{Items, Move, Origin, Row, origins_in},
    },
    store::{lattice::Lattice, record::Record},
};

/// One rule of a prefix.
#[derive(Clone, Copy, Debug)]
struct Entry {
    dot: CfgDot,
    /// Its origins that lead to a tree, among [`SetsOutlook::words`].
    origins: Slice,
    /// Its origin if it ends where the walk stands, provided that it can and that this is one of them.
    end: Option<Origin>,
}

/// Some entries, and how many words are in use with them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefix {
    entries: Slice,
    words: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The prefix whose next slot it is, unless it is the root.
    parent: Option<Prefix>,
    /// How many entries and words were in use when it was set.
    entries: u32,
    words: u32,
}

pub(crate) struct SetsOutlook<'a> {
    futures: &'a Futures,
    lattice: &'a Lattice,
    backward: &'a Backward,
    cfg: &'a Cfg,
    dots: &'a Dots,
    stop: SetId,
    /// Those of the open rules.
    entries: Vec<Entry>,
    /// Rows of origins, as the words that are not zero, each with its index.
    words: Vec<(u32, u64)>,
    /// The symbols that the latest match is one of, each with its origin.
    matched: Vec<(CfgSymbol, Origin)>,
    /// The items that the latest openings come from.
    candidates: Vec<Candidate>,
    /// The origins that a search through the rules that continue has met.
    met: Vec<(CfgSymbol, Origin)>,
    /// The outcomes of the searches through rows of several origins, and how many of them this walk has
    /// come to. They are most of a walk's work, and the next walk repeats most of them.
    answers: Vec<u64>,
    asked: usize,
}

/// The items of a rule that can begin or continue, with its dot once it has.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    items: Items,
    /// Whether the rule ends where the walk stands.
    ends_here: bool,
}

impl<'a> SetsOutlook<'a> {
    /// No tree may have a symbol that is in a cycle.
    pub fn new(
        futures: &'a Futures,
        lattice: &'a Lattice,
        backward: &'a Backward,
        dots: &'a Dots,
    ) -> Self {
        let (entries, words, matched, candidates, met, answers) = Default::default();
        let (cfg, stop) = (&backward.cfg, SetId::FIRST);
        Self {
            futures,
            lattice,
            backward,
            cfg,
            dots,
            stop,
            entries,
            words,
            matched,
            candidates,
            met,
            answers,
            asked: 0,
        }
    }

    fn rule(&self, dot: CfgDot) -> RuleId {
        self.dots[self.cfg.dot(dot).user].rule
    }

    /// The outcome of `search`, which is run unless an earlier walk has.
    fn recall(&mut self, search: impl FnOnce(&mut Self) -> u64) -> u64 {
        if self.asked == self.answers.len() {
            let answer = search(self);
            self.answers.push(answer);
        }
        self.asked += 1;
        self.answers[self.asked - 1]
    }

    /// Whether `row` has one of `origins`.
    #[inline]
    fn overlaps(&self, row: Row, origins: Slice) -> bool {
        let (first, words) = self.futures.sets.rows().words(row);
        let own = origins.of(&self.words);
        let own = &own[own.partition_point(|&(index, _)| (index as usize) < first)..];
        let mut pairs =
            own.iter().map_while(|&(at, word)| Some(words.get(at as usize - first)? & word));
        pairs.any(|both| both != 0)
    }

    /// Whether a match of `symbol` from this origin can meet `goal`, perhaps once it is continued.
    fn leads_to(&mut self, goal: Goal, mut symbol: CfgSymbol, mut origin: Origin) -> bool {
        self.met.clear();
        for next in 0.. {
            for &Move { then, .. } in self.futures.sets.moves(symbol, origin) {
                let Some(Items { dot, origins }) = then else {
                    if goal.parent.is_none() {
                        return true;
                    }
                    continue;
                };
                let info = self.cfg.dot(dot);
                if let (true, Some(origin)) = (info.ends_recursion, origins.only()) {
                    if !self.met.contains(&(info.lhs, origin)) {
                        self.met.push((info.lhs, origin));
                    }
                } else if let Some(parent) = goal.parent {
                    let mut entries = parent.entries.of(&self.entries).iter();
                    if entries.any(|it| it.dot == dot && self.overlaps(origins, it.origins)) {
                        return true;
                    }
                }
            }
            match self.met.get(next) {
                Some(&above) => (symbol, origin) = above,
                None => break,
            }
        }
        false
    }

    /// Lists the rules of `symbol` that can begin here, and reports its tokens.
    fn find_beginnings(&mut self, symbol: CfgSymbol, all: &mut Vec<Opening>) {
        let (cfg, lattice) = (self.cfg, self.lattice);
        let Some(&first) = cfg.rules_of[symbol].first() else {
            let tokens = lattice.leaving(self.stop).filter(|&it| lattice.terminal(it) == symbol);
            tokens.for_each(|token| all.push(Opening::Token(token)));
            return;
        };
        let items = self.futures.items(self.stop);
        let own = &items[items.partition_point(|items| items.dot < first)..];
        for &items in own.iter().take_while(|items| cfg.dot(items.dot).lhs == symbol) {
            let info = cfg.dot(items.dot);
            // A rule that continues can begin too, if its first slot is nulled.
            let dot = match info.next {
                None if !info.ends_recursion => items.dot,
                Some(_) if info.skippable && cfg.dot(items.dot + 1).ends_recursion => items.dot + 1,
                _ => continue,
            };
            self.candidates.push(Candidate { items: Items { dot, ..items }, ends_here: false });
        }
    }

    /// Lists the rules that can continue the latest match.
    fn find_continuations(&mut self) {
        for &(symbol, origin) in &self.matched {
            for &dot in &self.backward.continuing[symbol] {
                let begun = self.futures.items_at(self.stop, dot).iter();
                self.candidates.extend(begun.map(|&items| Candidate { items, ends_here: false }));
            }
            for items in self.futures.sets.moves(symbol, origin).iter().filter_map(|it| it.then) {
                if self.cfg.dot(items.dot).ends_recursion {
                    let items = Items { dot: items.dot - 1, ..items };
                    self.candidates.push(Candidate { items, ends_here: true });
                }
            }
        }
    }

    /// Keeps those of the candidates and `tokens` that lead to `goal`. Those that `begin` on it may have
    /// come several times.
    fn drop_dead_ends(&mut self, goal: Goal, begin: bool, tokens: &mut Vec<Opening>) {
        if !tokens.is_empty() {
            let token = |opening: &Opening| match *opening {
                Opening::Token(token) => token,
                Opening::Rule(_) => unreachable!("rules are still candidates"),
            };
            tokens.sort_by_key(|it| (Reverse(self.lattice.lexeme(token(it)).end), token(it)));
            tokens.dedup();
            tokens.retain(|it| {
                let (terminal, origin) = (
                    self.lattice.terminal(token(it)),
                    self.futures.origin_of(token(it), self.lattice),
                );
                origin.is_some_and(|origin| self.leads_to(goal, terminal, origin))
            });
        }
        let mut candidates = std::mem::take(&mut self.candidates);
        if begin {
            candidates.sort_unstable_by_key(|candidate| candidate.items);
            candidates.dedup_by_key(|candidate| candidate.items);
        }
        candidates.retain(|&Candidate { items: Items { dot, origins }, .. }| {
            let symbol = self.cfg.dot(dot).lhs;
            if let Some(origin) = origins.only() {
                return self.leads_to(goal, symbol, origin);
            }
            let mut origins = self.futures.sets.rows().origins(origins);
            self.recall(|own| origins.any(|it| own.leads_to(goal, symbol, it)).into()) != 0
        });
        self.candidates = candidates;
    }

    /// The prefix of the entries from `first` on.
    fn prefix_from(&self, first: usize) -> Prefix {
        let entries = Slice { start: first as u32, end: self.entries.len() as u32 };
        Prefix { entries, words: self.words.len() as u32 }
    }

    /// Adds `entry` as it is after its next slot, if it can then end or go on to match something.
    fn pass_slot(&mut self, entry: Entry, end: Option<Origin>) {
        let dot = entry.dot - 1;
        let goes_on = || {
            self.futures
                .items_at(self.stop, dot)
                .iter()
                .any(|it| self.overlaps(it.origins, entry.origins))
        };
        if end.is_some() || goes_on() {
            self.entries.push(Entry { dot, end, ..entry });
        }
    }

    /// The prefix after the latest match. It has no entries if it cannot take that.
    fn pass_match(&mut self, prefix: Prefix) -> Prefix {
        let first = self.entries.len();
        for index in prefix.entries.start..prefix.entries.end {
            let entry = self.entries[index as usize];
            let awaited = self.cfg.dot(entry.dot - 1).next;
            let Some(&(symbol, origin)) = self.matched.iter().find(|it| Some(it.0) == awaited)
            else {
                continue;
            };
            let fresh = self.futures.sets.moves(symbol, origin).iter().filter(|it| it.is_fresh);
            let own = fresh.filter_map(|it| it.then).find(|items| items.dot == entry.dot);
            let end = own.filter(|items| self.overlaps(items.origins, entry.origins));
            self.pass_slot(entry, end.and_then(|items| items.origins.only()));
        }
        self.prefix_from(first)
    }
}

impl Outlook for SetsOutlook<'_> {
    type Goal = Goal;
    type Prefix = Prefix;
    /// Only the latest match is ever asked about.
    type Match = ();

    fn root(&mut self) -> Goal {
        self.stop = SetId::FIRST;
        self.entries.clear();
        self.words.clear();
        self.asked = 0;
        Goal { parent: None, entries: 0, words: 0 }
    }

    fn diverge(&mut self) {
        self.answers.truncate(self.asked);
    }

    fn goal(&mut self, prefix: Prefix) -> Goal {
        let (entries, words) = (self.entries.len() as u32, self.words.len() as u32);
        Goal { parent: Some(prefix), entries, words }
    }

    fn openings(&mut self, goal: Goal, after: Option<()>, all: &mut Vec<Opening>) {
        self.candidates.clear();
        // Unless the walk can do without them, some of the openings lead to a tree.
        let mut is_optional = after.is_some();
        match (after, goal.parent) {
            (Some(()), _) => self.find_continuations(),
            (None, None) => {
                for &symbol in self.backward.first_rounds(self.cfg.start) {
                    self.find_beginnings(symbol, all);
                }
            }
            (None, Some(parent)) => {
                for index in parent.entries.start..parent.entries.end {
                    let slot = self.cfg.dot(self.entries[index as usize].dot - 1);
                    is_optional |= slot.skippable;
                    for &symbol in slot.next.map_or(&[][..], |it| self.backward.first_rounds(it)) {
                        self.find_beginnings(symbol, all);
                    }
                }
            }
        }
        if all.len() + self.candidates.len() > usize::from(!is_optional) {
            self.drop_dead_ends(goal, after.is_none(), all);
        }
        all.extend(self.candidates.iter().map(|it| Opening::Rule(self.rule(it.items.dot))));
    }

    fn take(&mut self, token: TokenId, records: &mut Vec<Record>) {
        let origin =
            self.futures.origin_of(token, self.lattice).expect("the token leads to a tree");
        records.push(self.lattice.tokens()[token].record(self.cfg));
        self.matched.clear();
        self.matched.push((self.lattice.terminal(token), origin));
        self.stop = self.lattice.arrival(token);
    }

    fn begin(&mut self, goal: Goal, _: Option<()>, is_chosen: impl Fn(RuleId) -> bool) -> Prefix {
        self.entries.truncate(goal.entries as usize);
        self.words.truncate(goal.words as usize);
        for index in 0..self.candidates.len() {
            let Candidate { items: Items { dot, origins }, ends_here } = self.candidates[index];
            if !is_chosen(self.rule(dot)) {
                continue;
            }
            let (symbol, start) = (self.cfg.dot(dot).lhs, self.words.len() as u32);
            let (first, words) = self.futures.sets.rows().words(origins);
            for (index, &word) in (first..).zip(words) {
                let search = |own: &mut Self| {
                    let kept = origins_in(index, word).filter(|&it| own.leads_to(goal, symbol, it));
                    kept.fold(0, |word, origin| word | 1 << (origin.index() % 64))
                };
                // Each candidate has some origin that leads to the goal.
                let kept = if origins.only().is_some() { word } else { self.recall(search) };
                self.words.extend((kept != 0).then_some((index as u32, kept)));
            }
            let kept = Slice { start, end: self.words.len() as u32 };
            let end = origins.only().filter(|_| ends_here);
            self.entries.push(Entry { dot, origins: kept, end });
        }
        self.prefix_from(goal.entries as usize)
    }

    fn is_met(&mut self, goal: Goal, (): ()) -> bool {
        let Some(parent) = goal.parent else {
            let is_start = |&(symbol, _): &(CfgSymbol, Origin)| symbol == self.cfg.start;
            return self.stop == self.lattice.end() && self.matched.iter().any(is_start);
        };
        let after = self.pass_match(parent).entries;
        self.entries.truncate(after.start as usize);
        !after.is_empty()
    }

    fn over(&mut self, prefix: Prefix, (): ()) -> Prefix {
        self.entries.truncate(prefix.entries.end as usize);
        self.words.truncate(prefix.words as usize);
        self.pass_match(prefix)
    }

    fn over_null(&mut self, prefix: Prefix) -> Option<Prefix> {
        let first = self.entries.len();
        for index in prefix.entries.start..prefix.entries.end {
            let entry = self.entries[index as usize];
            if self.cfg.dot(entry.dot - 1).skippable {
                self.pass_slot(entry, entry.end);
            }
        }
        (self.entries.len() > first).then(|| self.prefix_from(first))
    }

    fn close(&mut self, prefix: Prefix) -> (RuleId, ()) {
        let entries = prefix.entries.of(&self.entries);
        self.matched.clear();
        self.matched
            .extend(entries.iter().filter_map(|it| Some((self.cfg.dot(it.dot).lhs, it.end?))));
        self.matched.dedup();
        (self.rule(entries[0].dot), ())
    }
}
