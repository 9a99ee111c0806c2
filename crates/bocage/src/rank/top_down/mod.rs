//! The order of `ordered`: that in which a backtracking parser meets the trees.
//!
//! Take `S: A 'b'*; A: 'a' | 'a' 'b';` on `a b`. The walk goes down from `S` and from left to right.
//! At `A` it asks an [`Outlook`] which rules still lead to a tree. Both do, so it notes a choice and
//! takes the first. It never meets a dead end, so a tree costs about its own size. For the next tree
//! it walks again, and takes the next option at the last choice that has one.
//!
//! A nulled symbol competes with its visible matches as the first of its empty derivations would.
//! So the walk keeps nulling open for as long as its choices are those of that derivation.

mod of_graph;

use bocage_grammar::{RuleId, SymbolId};
pub(crate) use of_graph::GraphOutlook;

use crate::{
    base::{
        ids::TokenId,
        limits::{Budget, Limit},
    },
    compile::{Compiled, WrittenOrder},
    store::record::{Assembler, Record},
};

/// One way to begin on a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opening {
    Rule(RuleId),
    Token(TokenId),
}

/// What a forest tells a walk from the left about the ways ahead that lead to a tree.
///
/// An outlook may treat a left-recursive symbol as a *loop*, which is matched a *round* at a time
/// from the left. It must do so with the items of a repetition.
pub(crate) trait Outlook {
    /// The visible matches of one symbol, from where the walk stands, that lead to a tree.
    type Goal: Copy;
    /// A rule that has been matched up to some slot, on its way to a goal.
    type Prefix: Copy;
    /// What has been matched for a goal.
    type Match: Copy;
    /// What the later rounds of a loop must lead to.
    type Loop: Copy;

    /// Goes to the start of the input.
    fn root(&mut self) -> Self::Goal;

    /// Appends the rules by which `goal` can be met, perhaps several times each, or else its tokens,
    /// the longest first.
    fn openings(&self, goal: Self::Goal, openings: &mut Vec<Opening>);

    /// Appends the records of a token and goes past it.
    fn take(&mut self, token: TokenId, records: &mut Vec<Record>) -> Self::Match;

    /// In a later round of a loop, the first slot of `rule` is filled already.
    fn begin(&mut self, goal: Self::Goal, rule: RuleId) -> Self::Prefix;

    /// The goal of the next slot, unless that must be nulled.
    fn child(&mut self, prefix: Self::Prefix) -> Option<Self::Goal>;

    /// The prefix after the next slot, if that can be nulled.
    fn over_null(&mut self, prefix: Self::Prefix) -> Option<Self::Prefix>;

    fn over(&mut self, prefix: Self::Prefix, child: Self::Match) -> Self::Prefix;

    fn close(&mut self, prefix: Self::Prefix) -> Self::Match;

    /// The goal of the first round, if `symbol` is a loop.
    fn first_round(
        &mut self,
        symbol: SymbolId,
        goal: Self::Goal,
    ) -> Option<(Self::Loop, Self::Goal)>;

    /// The goal of one more round after `latest`, if there can be one.
    fn next_round(
        &mut self,
        rounds: Self::Loop,
        latest: Self::Match,
    ) -> Option<(Self::Loop, Self::Goal)>;

    /// The match of the whole loop, if it can end after `latest`.
    fn end_loop(&mut self, rounds: Self::Loop, latest: Self::Match) -> Option<Self::Match>;
}

/// A rule that the walk is inside.
struct Frame<O: Outlook> {
    rule: RuleId,
    /// The next slot to fill.
    slot: u32,
    /// The height of the tree's stack below it.
    base: u32,
    /// `None` if the rule can only be nulled.
    prefix: Option<O::Prefix>,
    /// The prefix to go on with if the child that is under way turns out nulled.
    after_null: Option<O::Prefix>,
    /// Whether all choices so far are those of the symbol's first empty derivation.
    may_vanish: bool,
    is_visible: bool,
    rounds: Option<O::Loop>,
}

/// A place where several options led to a tree.
#[derive(Clone, Copy)]
struct Choice {
    taken: u32,
    options: u32,
}

pub(crate) struct TopDown<'a, O: Outlook> {
    outlook: O,
    compiled: &'a Compiled,
    order: &'a WrittenOrder,
    /// Those of the current tree, in the order of the walk.
    choices: Vec<Choice>,
    /// How many of them the walk has passed.
    passed: usize,
    frames: Vec<Frame<O>>,
    openings: Vec<Opening>,
    tree: Assembler<'a, Vec<Record>>,
}

impl<'a, O: Outlook> TopDown<'a, O> {
    /// The forest must have a tree that is not nulled. The walk stands at the first.
    pub fn new(outlook: O, compiled: &'a Compiled) -> Self {
        Self {
            outlook,
            compiled,
            order: compiled.written_order(),
            choices: Vec::new(),
            passed: 0,
            frames: Vec::new(),
            openings: Vec::new(),
            tree: Assembler::new(&compiled.grammar, &compiled.shapes, Vec::new()),
        }
    }

    /// Moves on from the tree last built. False if that was the last.
    pub fn advance(&mut self) -> bool {
        while let Some(Choice { taken, options }) = self.choices.pop() {
            if taken + 1 < options {
                self.choices.push(Choice { taken: taken + 1, options });
                return true;
            }
        }
        false
    }

    /// The records of the current tree, of which the first is the root.
    pub fn build(&mut self, budget: &mut Budget) -> Result<Vec<Record>, Limit> {
        self.start(budget)?;
        while !self.frames.is_empty() {
            self.go_on(budget)?;
        }
        Ok(self.finish())
    }

    fn start(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        self.passed = 0;
        self.tree.stack.clear();
        self.tree.store = vec![Record::blank(0, 0)];
        let (cfg, goal) = (&self.compiled.cfg, self.outlook.root());
        self.enter(cfg.user[cfg.start], goal, false, budget)
    }

    fn finish(&mut self) -> Vec<Record> {
        let mut records = std::mem::take(&mut self.tree.store);
        records[0] = self.tree.stack[0];
        records
    }

    /// Which of so many options the current tree takes.
    fn choose(&mut self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        if self.passed == self.choices.len() {
            self.choices.push(Choice { taken: 0, options: options as u32 });
        }
        self.passed += 1;
        self.choices[self.passed - 1].taken as usize
    }

    /// Begins on `symbol`, which can meet `goal` and, with `may_null`, be nulled.
    fn enter(
        &mut self,
        symbol: SymbolId,
        goal: O::Goal,
        may_null: bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let null_rule = self.order.null_rule(symbol).filter(|_| may_null);
        let base = self.tree.stack.len() as u32;
        match self.outlook.first_round(symbol, goal) {
            Some((rounds, goal)) => self.open(goal, null_rule, Some(rounds), base, budget),
            None => self.open(goal, null_rule, None, base, budget),
        }
    }

    /// Chooses among the openings of `goal` and `null_rule`, and begins on the one chosen.
    fn open(
        &mut self,
        goal: O::Goal,
        null_rule: Option<RuleId>,
        rounds: Option<O::Loop>,
        base: u32,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.openings.clear();
        self.outlook.openings(goal, &mut self.openings);
        let only_nulls = null_rule.filter(|&rule| !self.openings.contains(&Opening::Rule(rule)));
        self.openings.extend(only_nulls.map(Opening::Rule));
        if self.openings.len() > 1 {
            self.openings.sort_by_key(|opening| match opening {
                Opening::Rule(rule) => self.order.turn(*rule),
                Opening::Token(_) => 0,
            });
            self.openings.dedup();
        }
        let chosen = self.choose(self.openings.len());
        let is_later_round = self.tree.stack.len() > base as usize;
        match self.openings[chosen] {
            Opening::Token(token) => {
                let matched = self.outlook.take(token, &mut self.tree.stack);
                self.hand_up(matched);
                Ok(())
            }
            Opening::Rule(rule) => {
                let frame = Frame {
                    rule,
                    slot: u32::from(is_later_round),
                    base,
                    prefix: (Some(rule) != only_nulls).then(|| self.outlook.begin(goal, rule)),
                    after_null: None,
                    may_vanish: Some(rule) == null_rule,
                    is_visible: is_later_round,
                    rounds,
                };
                budget.push(&mut self.frames, frame)
            }
        }
    }

    /// Begins on the next slot of the innermost rule, or closes that.
    fn go_on(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        budget.tick(1)?;
        let frame = self.frames.last_mut().expect("a rule is open");
        let grammar = &self.compiled.grammar;
        let Some(slot) = grammar[frame.rule].slots().get(frame.slot as usize) else {
            return self.close(budget);
        };
        let can_null = grammar[slot.symbol()].is_nullable() && !slot.is_nonempty();
        let goal = frame.prefix.and_then(|prefix| self.outlook.child(prefix));
        let nullable_prefix = frame.prefix.filter(|_| can_null);
        frame.after_null = nullable_prefix.and_then(|prefix| self.outlook.over_null(prefix));
        let may_null = frame.may_vanish || frame.after_null.is_some();
        match goal {
            Some(goal) => self.enter(slot.symbol(), goal, may_null, budget),
            None => {
                self.null(slot.symbol());
                Ok(())
            }
        }
    }

    fn close(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let frame = self.frames.pop().expect("a rule is open");
        let grammar = &self.compiled.grammar;
        let symbol = grammar[frame.rule].symbol();
        let Some(prefix) = frame.prefix.filter(|_| frame.is_visible) else {
            self.tree.stack.truncate(frame.base as usize);
            self.null(symbol);
            return Ok(());
        };
        self.tree.close(frame.rule, frame.base as usize, budget)?;
        let matched = self.outlook.close(prefix);
        let Some(rounds) = frame.rounds else {
            self.hand_up(matched);
            return Ok(());
        };
        let whole = self.outlook.end_loop(rounds, matched);
        let more = self.outlook.next_round(rounds, matched);
        let goes_on = match (whole, more) {
            (Some(_), Some(_)) => self.choose(2) == usize::from(grammar[symbol].is_lazy()),
            _ => whole.is_none(),
        };
        match more.filter(|_| goes_on) {
            Some((rounds, goal)) => self.open(goal, None, Some(rounds), frame.base, budget),
            None => {
                self.hand_up(whole.expect("a loop goes on or ends"));
                Ok(())
            }
        }
    }

    /// Fills the next slot of the innermost rule with a match whose records have been pushed.
    fn hand_up(&mut self, matched: O::Match) {
        if let Some(frame) = self.frames.last_mut() {
            frame.prefix = frame.prefix.map(|prefix| self.outlook.over(prefix, matched));
            frame.may_vanish = false;
            frame.is_visible = true;
            frame.slot += 1;
        }
    }

    /// Fills the next slot of the innermost rule by nulling `symbol`.
    fn null(&mut self, symbol: SymbolId) {
        let frame = self.frames.last_mut().expect("the root is not nulled");
        self.tree.stack.push(Record::nulled(symbol, 0));
        frame.prefix = frame.after_null;
        frame.slot += 1;
    }
}
