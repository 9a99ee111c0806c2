//! The order of `ordered`: that in which a backtracking parser meets the trees.
//!
//! Take `S: A 'b'*; A: 'a' | 'a' 'b';` on `a b`. The walk goes down from `S` and from left to right.
//! At `A` it asks an [`Outlook`] which rules still lead to a tree. Both do, so it notes a choice and
//! takes the first. It never meets a dead end, so a tree costs about its own size. For the next tree
//! it walks again, and takes the next option at the last choice that has one.
//!
//! A rule that [continues](RuleOrder) is chosen after its first child. So the walk goes straight down
//! to a rule that does not, and after each match asks which rules can continue it.
//!
//! A nulled symbol competes with its visible matches as the first of its empty derivations would.
//! So the walk keeps nulling open for as long as its choices are those of that derivation. It may do
//! so for several open symbols at once, and in a cycle their derivations can part ways.

mod of_graph;
mod of_sets;

use bocage_grammar::{RuleId, SymbolId};
pub(crate) use of_graph::GraphOutlook;
pub(crate) use of_sets::SetsOutlook;

use super::Choices;
use crate::{
    base::{
        ids::TokenId,
        limits::{Budget, Limit},
    },
    compile::{Compiled, RuleOrder},
    store::record::{Assembler, Record},
};

/// One way to begin on a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opening {
    Rule(RuleId),
    Token(TokenId),
}

/// What a forest tells a walk from the left about the ways ahead that lead to a tree.
pub(crate) trait Outlook {
    /// The visible matches for one slot, from where the walk stands, that lead to a tree.
    type Goal: Copy;
    /// Rules that have been matched up to one slot, on their way to a goal.
    type Prefix: Copy;
    /// What has just been matched.
    type Match: Copy;

    /// Goes to the start of the input.
    fn root(&mut self) -> Self::Goal;

    /// Up to here the walk has asked what the one before did. From here on it may not.
    fn diverge(&mut self) {}

    /// The goal of the next slot, which may have no openings.
    fn goal(&mut self, prefix: Self::Prefix) -> Self::Goal;

    /// Appends the ways to begin on `goal`, or to continue towards it `after` a match. A rule may
    /// come several times. Tokens come once, the longest first.
    fn openings(&mut self, goal: Self::Goal, after: Option<Self::Match>, all: &mut Vec<Opening>);

    /// Appends the records of a token and goes past it.
    fn take(&mut self, token: TokenId, records: &mut Vec<Record>) -> Self::Match;

    /// The start of some of the rules among the [`openings`](Self::openings). The match that they
    /// come `after` fills their first slot.
    fn begin(
        &mut self,
        goal: Self::Goal,
        after: Option<Self::Match>,
        is_chosen: impl Fn(RuleId) -> bool,
    ) -> Self::Prefix;

    /// Whether `goal` is met without continuing.
    fn is_met(&mut self, goal: Self::Goal, by: Self::Match) -> bool;

    /// The prefix after a match that meets its goal.
    fn over(&mut self, prefix: Self::Prefix, child: Self::Match) -> Self::Prefix;

    /// The prefix after the next slot, if that can be nulled.
    fn over_null(&mut self, prefix: Self::Prefix) -> Option<Self::Prefix>;

    /// One of the rules that have been matched whole. If there are several, all are transparent.
    fn close(&mut self, prefix: Self::Prefix) -> (RuleId, Self::Match);
}

/// A stretch of one of an outlook's lists.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slice {
    start: u32,
    end: u32,
}

impl Slice {
    fn of<T>(self, list: &[T]) -> &[T] {
        &list[self.start as usize..self.end as usize]
    }

    fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// A rule that the walk is inside.
struct Frame<O: Outlook> {
    /// Or any of its copies.
    rule: RuleId,
    /// The next slot to fill.
    slot: u32,
    goal: O::Goal,
    /// The height of the tree's stack where the goal began.
    base: u32,
    /// `None` if the rule can only be nulled.
    prefix: Option<O::Prefix>,
    /// The prefix to go on with if the child that is under way turns out nulled.
    after_null: Option<O::Prefix>,
    /// Where its part of [`TopDown::vanishing`] starts.
    vanishing: u32,
    is_visible: bool,
}

pub(crate) struct TopDown<'a, O: Outlook> {
    outlook: O,
    compiled: &'a Compiled,
    order: &'a RuleOrder,
    pub choices: Choices,
    /// The last token before the choice in which the current tree differs from the one before.
    pub parts_after: Option<TokenId>,
    frames: Vec<Frame<O>>,
    /// For each frame in turn, the depths of the frames from which on all choices have been those of
    /// the first empty derivation of the goal's symbol. The frame's own depth comes last.
    vanishing: Vec<u32>,
    /// The next rule of each of those derivations, with its depth.
    null_rules: Vec<(u32, RuleId)>,
    openings: Vec<Opening>,
    tree: Assembler<'a, Vec<Record>>,
}

impl<'a, O: Outlook> TopDown<'a, O> {
    /// The forest must have a tree that is not nulled. The walk stands at the first.
    pub fn new(outlook: O, compiled: &'a Compiled) -> Self {
        Self {
            outlook,
            compiled,
            order: compiled.rule_order(),
            choices: Choices::default(),
            parts_after: None,
            frames: Vec::new(),
            vanishing: Vec::new(),
            null_rules: Vec::new(),
            openings: Vec::new(),
            tree: Assembler::new(&compiled.grammar, &compiled.shapes, Vec::new()),
        }
    }

    /// The records of the current tree, of which the first is the root.
    pub fn build(&mut self, budget: &mut Budget) -> Result<Vec<Record>, Limit> {
        self.start(budget)?;
        while !self.frames.is_empty() {
            self.go_on(budget)?;
        }
        let mut records = std::mem::take(&mut self.tree.store);
        records[0] = self.tree.stack[0];
        Ok(records)
    }

    /// Whether there are several trees. The walk ends at the first choice.
    pub fn meets_a_choice(mut self, budget: &mut Budget) -> Result<bool, Limit> {
        self.start(budget)?;
        while !self.choices.are_any() && !self.frames.is_empty() {
            self.go_on(budget)?;
        }
        Ok(self.choices.are_any())
    }

    fn start(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        self.choices.rewind();
        self.parts_after = None;
        self.tree.stack.clear();
        self.tree.store = vec![Record::blank(0, 0)];
        self.vanishing.clear();
        self.null_rules.clear();
        let goal = self.outlook.root();
        self.openings.clear();
        self.outlook.openings(goal, None, &mut self.openings);
        self.enter(goal, budget)
    }

    fn choose(&mut self, options: usize) -> usize {
        let chosen = self.choices.choose(options);
        if self.choices.are_all_passed() {
            self.outlook.diverge();
        }
        chosen
    }

    /// Begins on `goal`, by one of `self.openings` or of `self.null_rules`.
    fn enter(&mut self, goal: O::Goal, budget: &mut Budget) -> Result<(), Limit> {
        let order = self.order;
        let has_turn = |opening: &Opening, rule: RuleId| match *opening {
            Opening::Rule(own) => order.turn(own) == order.turn(rule),
            Opening::Token(_) => false,
        };
        let mut only_nulls = Vec::new();
        for &(_, rule) in &self.null_rules {
            if !self.openings.iter().any(|opening| has_turn(opening, rule)) {
                self.openings.push(Opening::Rule(rule));
                only_nulls.push(rule);
            }
        }
        // A rule that continues a nulled symbol comes where the rule that nulls it does, and after
        // that rule's visible matches. Going on beats ending, here too.
        let grammar = &self.compiled.grammar;
        sort_openings(&mut self.openings, |rule| {
            let first = grammar[rule].slots().first().filter(|_| order.continues(rule));
            match first.and_then(|slot| order.null_rule(slot.symbol())) {
                Some(start) => {
                    (order.turn(start), only_nulls.contains(&rule), Some(order.turn(rule)))
                }
                None => (order.turn(rule), only_nulls.contains(&rule), None),
            }
        });
        let base = self.tree.stack.len() as u32;
        let chosen = self.choose(self.openings.len());
        let opening = self.openings[chosen];
        let rule = match opening {
            Opening::Rule(rule) => rule,
            Opening::Token(token) => {
                if !self.choices.are_all_passed() {
                    self.parts_after = Some(token);
                }
                let matched = self.outlook.take(token, &mut self.tree.stack);
                return self.go_on_after(matched, goal, base, budget);
            }
        };
        let is_chosen = |other| has_turn(&opening, other);
        let frame = Frame {
            rule,
            slot: 0,
            goal,
            base,
            prefix: (!only_nulls.contains(&rule))
                .then(|| self.outlook.begin(goal, None, is_chosen)),
            after_null: None,
            vanishing: self.vanishing.len() as u32,
            is_visible: false,
        };
        let going_on = self.null_rules.iter().filter(|&&(_, rule)| is_chosen(rule));
        self.vanishing.extend(going_on.map(|&(depth, _)| depth));
        budget.push(&mut self.frames, frame)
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
        let (prefix, mut goal) = (frame.prefix, frame.goal);
        frame.after_null = prefix.filter(|_| can_null).and_then(|it| self.outlook.over_null(it));
        let may_part = self.list_null_rules(slot.symbol());
        self.openings.clear();
        if let Some(prefix) = prefix {
            goal = self.outlook.goal(prefix);
            self.outlook.openings(goal, None, &mut self.openings);
        }
        if self.openings.is_empty() && !may_part {
            self.null();
            return Ok(());
        }
        self.enter(goal, budget)
    }

    /// Fills `self.null_rules` for `symbol`, which is in the next slot of the innermost rule. Returns
    /// whether their derivations may differ there.
    fn list_null_rules(&mut self, symbol: SymbolId) -> bool {
        let Compiled { grammar, cfg, .. } = self.compiled;
        let frame = self.frames.last().expect("a rule is open");
        let own = frame.after_null.map(|_| self.frames.len() as u32);
        let cycle = |symbol: SymbolId| cfg.cycle[cfg.number[symbol.index()]];
        let symbol_of = |frame: &Frame<O>| grammar[frame.rule].symbol();
        let is_in_cycle = || cycle(symbol).is_some() && cycle(symbol) == cycle(symbol_of(frame));
        self.null_rules.clear();
        for depth in self.vanishing[frame.vanishing as usize..].iter().copied().chain(own) {
            let rule = if is_in_cycle() {
                let above = self.frames[depth as usize..].iter().map(symbol_of).collect();
                self.order.null_rule_below(grammar, cfg, symbol, above)
            } else {
                self.order.null_rule(symbol)
            };
            self.null_rules.extend(rule.map(|rule| (depth, rule)));
        }
        self.null_rules.len() > 1 && is_in_cycle()
    }

    fn close(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let frame = self.frames.pop().expect("a rule is open");
        let Some(prefix) = frame.prefix.filter(|_| frame.is_visible) else {
            // The outer frame keeps those of its derivations that this one has followed to the end.
            let depth = self.frames.len() as u32;
            let outer = self.frames.last_mut().expect("the root is not nulled");
            self.vanishing.drain(outer.vanishing as usize..frame.vanishing as usize);
            if self.vanishing.pop_if(|last| *last == depth).is_none() {
                outer.after_null = None;
            }
            self.tree.stack.truncate(frame.base as usize);
            self.null();
            return Ok(());
        };
        let (rule, matched) = self.outlook.close(prefix);
        self.tree.close(rule, frame.base as usize, budget)?;
        self.go_on_after(matched, frame.goal, frame.base, budget)
    }

    /// Continues a match towards `goal`, or else fills the next slot of the innermost rule with it.
    fn go_on_after(
        &mut self,
        matched: O::Match,
        goal: O::Goal,
        base: u32,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.openings.clear();
        self.outlook.openings(goal, Some(matched), &mut self.openings);
        if !self.openings.is_empty() {
            sort_openings(&mut self.openings, |rule| self.order.turn(rule));
            let options = self.openings.len() + usize::from(self.outlook.is_met(goal, matched));
            let chosen = self.choose(options);
            if let Some(&Opening::Rule(rule)) = self.openings.get(chosen) {
                let is_chosen = |other| self.order.turn(other) == self.order.turn(rule);
                let frame = Frame {
                    rule,
                    slot: 1,
                    goal,
                    base,
                    prefix: Some(self.outlook.begin(goal, Some(matched), is_chosen)),
                    after_null: None,
                    vanishing: self.vanishing.len() as u32,
                    is_visible: true,
                };
                return budget.push(&mut self.frames, frame);
            }
        }
        if let Some(frame) = self.frames.last_mut() {
            frame.prefix = frame.prefix.map(|prefix| self.outlook.over(prefix, matched));
            self.vanishing.truncate(frame.vanishing as usize);
            frame.is_visible = true;
            frame.slot += 1;
        }
        Ok(())
    }

    /// Nulls the next slot of the innermost rule.
    fn null(&mut self) {
        let frame = self.frames.last_mut().expect("the root is not nulled");
        let slot = &self.compiled.grammar[frame.rule].slots()[frame.slot as usize];
        self.tree.stack.push(Record::nulled(slot.symbol(), 0));
        frame.prefix = frame.after_null;
        frame.slot += 1;
    }
}

/// Puts the rules in the order of their keys, and leaves one for each key.
fn sort_openings<K: Ord>(openings: &mut Vec<Opening>, key: impl Fn(RuleId) -> K) {
    if openings.len() > 1 {
        let key = |opening: &Opening| match opening {
            Opening::Rule(rule) => Some(key(*rule)),
            Opening::Token(_) => None,
        };
        openings.sort_by_key(key);
        openings.dedup_by(|a, b| key(a).is_some() && key(a) == key(b));
    }
}
