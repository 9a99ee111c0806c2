//! Lists the pairs of steps that a parser may have to choose between, and that nothing decides.
//!
//! Read two trees of one input from the left, up to the first step at which they differ. So far
//! they have the same stack, so both steps are in one state of the automaton, and both can go on
//! with the next token. If every such pair is decided, the filter drops one of any two trees.
//!
//! It is pairs that must be decided. Where yacc lets one step beat two others that tie, here that
//! step may lead to no parse, and then the tie stands.

use bocage_grammar::Grammar;
use indexmap::{IndexMap, IndexSet};

use super::{
    automaton::{Lalr, StateDot, StateId},
    guide::Word,
    overlap::Overlaps,
    policy::Policy,
    rules::{DotId, Rules, Sym, Terminals},
    work::{Halt, Work},
};
use crate::workbench::explain::wins_by_default;

/// A [`Move`](crate::workbench::Move), with the place in its rule where it is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum DotMove {
    /// Closes the rule that ends at this dot.
    Close(DotId),
    /// Nulls the symbol after this dot.
    Null(DotId),
    /// Goes on with the symbol after this dot, which shows.
    Read(DotId),
}

pub(super) type Conflict = [DotMove; 2];

/// The first state that has a conflict, and a token that can come after each of its steps there.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub state: StateId,
    pub next: Word,
}

/// A step, and the terminals that can come next if it is taken.
struct Offer {
    step: DotMove,
    dot: DotId,
    next: Terminals,
}

pub(super) struct Finder<'a> {
    pub grammar: &'a Grammar,
    pub rules: &'a Rules,
    pub automaton: &'a Lalr,
    pub overlaps: &'a Overlaps,
    pub policy: &'a Policy<'a>,
}

#[derive(Default)]
pub(super) struct Conflicts {
    pub open: IndexMap<Conflict, Site>,
    /// Those that are decided for a rule that declares no priority, against one that does.
    pub defaulted: IndexSet<Conflict>,
    /// Whether declarations decide any.
    pub some_are_decided: bool,
}

impl Finder<'_> {
    pub fn find(&self, work: &mut Work) -> Result<Conflicts, Halt> {
        let mut conflicts = Conflicts::default();
        for state in self.automaton.states() {
            self.find_in(state, &mut conflicts, work)?;
        }
        conflicts.open.sort_unstable_keys();
        conflicts.defaulted.sort_unstable();
        Ok(conflicts)
    }

    fn find_in(
        &self,
        state: StateId,
        conflicts: &mut Conflicts,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let rules = self.rules;
        let offers: Vec<Offer> =
            self.automaton.items(state).flat_map(|item| self.offers(item)).collect();
        let dots = self.automaton.items(state).map(|item| item.dot);
        let kernel: Vec<DotId> = dots
            .filter(|&dot| rules.dots[dot].passed > 0 || rules.dots[dot].rule.is_none())
            .collect();
        let those =
            |test: &dyn Fn(&Offer) -> bool| Vec::from_iter(offers.iter().filter(|it| test(it)));
        let is_take = |it: &Offer| matches!(it.step, DotMove::Read(dot) if rules.symbols.is_terminal(rules.next(dot)));
        let closes = those(&|it| matches!(it.step, DotMove::Close(_)));
        let nulls = those(&|it| matches!(it.step, DotMove::Null(_)));
        let takes = those(&is_take);
        // A rule that closes meets the rule that holds its last child, whatever that goes on with.
        let holders = those(&|it| rules.dots[it.dot].passed > 0);
        let overlapping = those(&|it| is_take(it) && self.overlaps.has_any(rules.next(it.dot)));

        let meetings =
            [(&closes, &holders), (&nulls, &nulls), (&nulls, &takes), (&overlapping, &overlapping)];
        for (ours, theirs) in meetings {
            for a in ours {
                work.spend(1 + theirs.len() / 16)?;
                for b in theirs {
                    if self.is_same(a.step, b.step) || !self.overlaps.meet(&a.next, &b.next) {
                        continue;
                    }
                    let [a, b] = if a.step < b.step { [a, b] } else { [b, a] };
                    let pair = [a.step, b.step];
                    if conflicts.open.contains_key(&pair) {
                        continue;
                    }
                    work.spend(1)?;
                    if !self.policy.decides(pair, &kernel) {
                        work.hold(3 * size_of::<(Conflict, Site)>())?;
                        conflicts.open.insert(pair, Site { state, next: self.next(a, b) });
                        continue;
                    }
                    conflicts.some_are_decided = true;
                    if self.is_defaulted([a.dot, b.dot]) && conflicts.defaulted.insert(pair) {
                        work.hold(3 * size_of::<Conflict>())?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A token that can come after both steps, and that has a text if any has.
    fn next(&self, a: &Offer, b: &Offer) -> Word {
        let same = a.next.intersection(&b.next).map(|terminal| [Sym::new(terminal); 2]);
        let words = same.chain(self.overlaps.between(&a.next, &b.next));
        let length = |word: &Word| {
            self.rules.phrases.length(word[0]).max(self.rules.phrases.length(word[1]))
        };
        words.min_by_key(length).expect("the steps meet")
    }

    fn is_defaulted(&self, dots: [DotId; 2]) -> bool {
        let [Some(a), Some(b)] = dots.map(|dot| self.rules.dots[dot].rule) else { return false };
        let [a, b] = [&self.grammar[a], &self.grammar[b]];
        wins_by_default(a, b) || wins_by_default(b, a)
    }

    fn offers(&self, StateDot { dot, follow }: StateDot) -> Vec<Offer> {
        let rules = self.rules;
        // To do anything else where the input may end is to derive the start from itself.
        if rules.dots[dot].rule.is_none() {
            return Vec::new();
        }
        let Some(slot) = rules.dots[dot].next else {
            return vec![Offer { step: DotMove::Close(dot), dot, next: follow.clone() }];
        };
        let mut offers = Vec::new();
        if slot.may_null {
            let mut next = rules.dots[dot + 1].first.clone();
            if rules.may_end(dot + 1) {
                next.union_with(follow);
            }
            offers.push(Offer { step: DotMove::Null(dot), dot, next });
        }
        if slot.may_show {
            offers.push(Offer {
                step: DotMove::Read(dot),
                dot,
                next: rules.first[slot.symbol].clone(),
            });
        }
        offers
    }

    /// Two rules that null one symbol, or take one terminal, do not part there.
    fn is_same(&self, a: DotMove, b: DotMove) -> bool {
        match (a, b) {
            (DotMove::Null(a), DotMove::Null(b)) | (DotMove::Read(a), DotMove::Read(b)) => {
                self.rules.next(a) == self.rules.next(b)
            }
            _ => a == b,
        }
    }
}
