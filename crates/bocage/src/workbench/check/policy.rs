//! Asks the declarations whether they decide a conflict, whatever the input.
//!
//! The verdicts are those of [`Precedence`]. A conflict counts as decided only if the filter drops
//! one side for every operator that the rules may have, and for every rule that may hold a step.

use bocage_grammar::{
    Grammar, RuleId,
    analysis::priority::{self, Level, Verdict},
};
use indexmap::IndexSet;

use super::{
    automaton::{predictions, wanted},
    conflicts::{Conflict, DotMove},
    rules::{DotId, Rules},
};
use crate::{
    api::parser::Parser,
    base::{ids, options::Filter},
    compile::{Closer, Nulling, Precedence, Reader},
};

pub(super) struct Policy<'a> {
    grammar: &'a Grammar,
    precedence: &'a Precedence,
    rules: &'a Rules,
    is_on: bool,
    /// The dots at which a rule can begin by closing an empty one.
    empty_starts: Vec<(DotId, Closer)>,
}

impl<'a> Policy<'a> {
    pub fn new(parser: &'a Parser, rules: &'a Rules) -> Self {
        let precedence = &parser.0.compiled.precedence;
        let is_on = precedence.decides && parser.0.settings.runs(Filter::Priorities);
        let mut policy =
            Self { grammar: parser.grammar(), precedence, rules, is_on, empty_starts: Vec::new() };
        for dot in ids::all::<DotId>(rules.dots.len()) {
            let begins_with_null =
                rules.dots[dot].passed == 0 && rules.dots[dot].next.is_some_and(|it| it.may_null);
            if begins_with_null && let Nulling::Closes(closer) = policy.nulling(dot) {
                policy.empty_starts.push((dot, closer));
            }
        }
        policy
    }

    /// `kernel` has the dots that the others in the conflict's state are predicted from.
    pub fn decides(&self, conflict: Conflict, kernel: &[DotId]) -> bool {
        self.is_on
            && match conflict {
                [DotMove::Close(a), DotMove::Close(b)] => differ(self.closer(a), self.closer(b)),
                [DotMove::Close(close), DotMove::Null(null)] => match self.nulling(null) {
                    _ if self.is_in_greedy_run(close, null) => true,
                    Nulling::Closes(empty) => differ(self.closer(close), empty),
                    Nulling::ReadsOn(_) | Nulling::Ends(_) => self.decides_closing(close, null),
                },
                [DotMove::Close(close), DotMove::Read(read)] => {
                    self.is_in_greedy_run(close, read)
                        || (self.decides_closing(close, read)
                            && self.decides_empty_starts(close, read))
                }
                [DotMove::Null(a), DotMove::Null(b)] => {
                    self.decides_nulls(a, b, kernel) || self.decides_nulls(b, a, kernel)
                }
                [DotMove::Null(null), DotMove::Read(take)] => {
                    self.is_in_greedy_symbol(null, take, kernel)
                        || self.decides_null_or_token(null, take, kernel)
                }
                _ => false,
            }
    }

    /// Closing a rule, against reading on in one that holds the same last child.
    fn decides_closing(&self, close: DotId, read: DotId) -> bool {
        let (closing, reading) = (self.rule(close), self.rule(read));
        let slot = self.rules.dots[read].passed as usize;
        let levels = self.levels(reading);
        self.levels(closing).into_iter().all(|own| {
            let closer = self.precedence.closer(closing, own);
            levels.iter().all(|&other| {
                let mut readers = self.precedence.readers(reading, slot, other).into_iter();
                readers.all(|reader| closer.meets(reader) != Verdict::Both)
            })
        })
    }

    /// Closing a rule, against the empty rules that the symbol after `read` may begin by closing.
    fn decides_empty_starts(&self, close: DotId, read: DotId) -> bool {
        let corners = &self.rules.corners[self.rules.next(read)];
        let mut starts =
            self.empty_starts.iter().filter(|&&(dot, _)| corners[self.rules.dots[dot].lhs.index()]);
        starts.all(|&(_, empty)| differ(self.closer(close), empty))
    }

    /// Whether nulling at `own` has a verdict against nulling another symbol.
    fn decides_nulls(&self, own: DotId, other: DotId, kernel: &[DotId]) -> bool {
        match (self.nulling(own), self.nulling(other)) {
            (Nulling::Closes(a), Nulling::Closes(b)) | (Nulling::Ends(a), Nulling::Ends(b)) => {
                differ(a, b)
            }
            (Nulling::Closes(empty), _) => self.decides_empty(empty, other),
            (Nulling::Ends(closer), Nulling::ReadsOn(_)) => {
                self.decides_ending(own, closer, other, kernel)
            }
            _ => false,
        }
    }

    fn decides_null_or_token(&self, null: DotId, take: DotId, kernel: &[DotId]) -> bool {
        match self.nulling(null) {
            Nulling::Closes(empty) => self.decides_empty(empty, take),
            Nulling::ReadsOn(verdict) => picks_one(verdict),
            Nulling::Ends(closer) => self.decides_ending(null, closer, take, kernel),
        }
    }

    /// An empty rule meets the very rule that takes the other step.
    fn decides_empty(&self, empty: Closer, other: DotId) -> bool {
        picks_one(empty.meets(self.reader(other)))
    }

    /// A rule that ends meets each rule of the kernel that the other step may lie in. Verdicts that
    /// operators give such rules can go round in a circle, and then none of them counts.
    fn decides_ending(&self, null: DotId, closer: Closer, other: DotId, kernel: &[DotId]) -> bool {
        let rules = self.rules;
        let holds = |&&dot: &&DotId| match rules.dots[other].passed {
            0 => wanted(rules, dot)
                .is_some_and(|symbol| rules.corners[symbol][rules.dots[other].lhs.index()]),
            _ => dot == other,
        };
        kernel.iter().filter(|&&dot| rules.dots[dot].rule.is_some()).filter(holds).all(|&holder| {
            !self.precedence.turns_on_operators(self.rule(null), self.rule(holder))
                && self.readers(holder).into_iter().all(|it| closer.meets(it) != Verdict::Both)
        })
    }

    /// Whether one step ends a greedy repetition, and the other goes on with it.
    fn is_in_greedy_run(&self, close: DotId, other: DotId) -> bool {
        let items = self.grammar[self.rule(other)].symbol();
        let last = self.grammar[self.rule(close)].slots().last();
        self.precedence.is_greedy_run(items) && last.is_some_and(|slot| slot.symbol() == items)
    }

    /// Whether one step nulls a greedy symbol, and the other can only be inside that symbol.
    fn is_in_greedy_symbol(&self, null: DotId, take: DotId, kernel: &[DotId]) -> bool {
        let rules = self.rules;
        let nulled = rules.next(null);
        let is_greedy = rules.symbols.user[nulled].is_some_and(|id| self.grammar[id].is_greedy());
        let seeds = kernel.iter().filter_map(|&dot| wanted(rules, dot));
        is_greedy
            && rules.dots[take].passed == 0
            && !predictions(rules, seeds, Some(nulled)).contains(&rules.dots[take].lhs)
    }

    /// The levels that the operator of a rule can have. A rule with no such operator has just `None`.
    fn levels(&self, rule: RuleId) -> IndexSet<Option<Level>> {
        let Some(slot) = self.precedence.operator_slot(rule) else { return IndexSet::from([None]) };
        let mut levels = IndexSet::new();
        let mut symbols = IndexSet::from([self.grammar[rule].slots()[slot].symbol()]);
        let mut done = 0;
        while let Some(&symbol) = symbols.get_index(done) {
            done += 1;
            if self.grammar[symbol].is_terminal() {
                levels.insert(None);
            }
            for alternative in self.grammar[symbol].rules().iter().map(|&id| &self.grammar[id]) {
                if priority::passes_level_on(alternative) {
                    symbols.insert(alternative.slots()[0].symbol());
                } else {
                    levels.insert(priority::level(alternative));
                }
            }
        }
        levels
    }

    fn rule(&self, dot: DotId) -> RuleId {
        self.rules.dots[dot].rule.expect("the goal's rule is in no conflict")
    }

    fn closer(&self, dot: DotId) -> Closer {
        self.precedence.closer(self.rule(dot), None)
    }

    fn reader(&self, dot: DotId) -> Reader {
        self.precedence.reader(self.rule(dot), self.rules.dots[dot].passed as usize, None)
    }

    fn readers(&self, dot: DotId) -> Vec<Reader> {
        self.precedence.readers(self.rule(dot), self.rules.dots[dot].passed as usize, None)
    }

    fn nulling(&self, dot: DotId) -> Nulling {
        self.precedence.nulling(self.rule(dot), self.rules.dots[dot].passed as usize, None)
    }
}

fn differ(a: Closer, b: Closer) -> bool {
    a.outranks(b) || b.outranks(a)
}

/// An empty rule cannot reject an input, so where it says `Neither`, both sides may stay.
fn picks_one(verdict: Verdict) -> bool {
    matches!(verdict, Verdict::Close | Verdict::Read)
}
