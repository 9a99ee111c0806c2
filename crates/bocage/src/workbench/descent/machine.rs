//! Recursive descent with its stack on the heap.
//!
//! A *call* is one symbol at one position. It finds its matches one at a time and keeps what it has
//! not tried yet, so that a caller can go back into it for another, and so that all callers share
//! its work. No call walks the same rule from the same slot and position twice, which makes the
//! whole cubic at worst.
//!
//! Left recursion is taken out as a person would: a call begins with the rules that do not recur,
//! and then loops, making what it has the first child of one that does.

use std::{collections::BTreeSet, ops::Range};

use bocage_grammar::{RuleId, SymbolId};
use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};

use super::{
    Step, StepKind, Watcher,
    plan::Plan,
    tokens::{Token, Tokens},
};
use crate::{base::limits::Limit, scan::Position};

/// About what one step keeps, in bytes.
const STEP_SIZE: usize = 160;

#[derive(Clone, Copy)]
pub(super) enum Child {
    Token(Token),
    /// An index into the matches.
    Match(usize),
    Nulled(SymbolId),
}

/// An index into the links, which chain children from the last to the first.
type Trail = Option<usize>;

/// A row of tokens, never empty, that a rule matches.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub rule: RuleId,
    trail: Trail,
    end: usize,
    /// Where the next token starts.
    next: Position,
}

/// Part of the way through a rule.
#[derive(Clone, Copy)]
struct Walk {
    rule: RuleId,
    dot: usize,
    trail: Trail,
    end: usize,
    next: Position,
}

enum Task {
    Walk(Walk, Option<StepKind>),
    /// Go on with the callee's match of this number.
    Await {
        walk: Walk,
        callee: usize,
        number: usize,
        is_new: bool,
    },
    /// Hand this match to the caller.
    Yield(usize),
}

struct Call {
    symbol: SymbolId,
    start: Position,
    matches: Vec<usize>,
    /// What is left to try, the next thing last.
    tasks: Vec<Task>,
}

/// Every match that was found on the way.
#[derive(Default)]
pub(super) struct Matches {
    pub list: Vec<Match>,
    links: Vec<(Trail, Child)>,
}

impl Matches {
    /// A match's children, from the last to the first.
    pub fn children(&self, index: usize) -> impl Iterator<Item = Child> {
        let link = |trail: Trail| trail.map(|at| self.links[at]);
        std::iter::successors(link(self.list[index].trail), move |&(trail, _)| link(trail))
            .map(|l| l.1)
    }

    fn link(&mut self, trail: Trail, child: Child) -> Trail {
        self.links.push((trail, child));
        Some(self.links.len() - 1)
    }
}

/// What could have come at the furthest position that was reached.
#[derive(Default)]
pub(super) struct Failure {
    pub at: Position,
    pub expected: BTreeSet<SymbolId>,
    pub could_end: bool,
}

pub(super) struct Machine<'a, 't, 'w> {
    plan: &'a Plan,
    tokens: &'a mut Tokens<'t>,
    watcher: Option<&'a mut Watcher<'w>>,
    /// Where to look ahead no more but try everything, so as to learn what is expected.
    blind_at: Option<Position>,
    calls: Vec<Call>,
    known: HashMap<(SymbolId, Position), usize>,
    stack: Vec<usize>,
    walked: HashSet<(usize, RuleId, usize, Position)>,
    closed: HashSet<(usize, SymbolId, Position)>,
    matches: Matches,
    failure: Failure,
}

impl<'a, 't, 'w> Machine<'a, 't, 'w> {
    pub fn new(
        plan: &'a Plan,
        tokens: &'a mut Tokens<'t>,
        watcher: Option<&'a mut Watcher<'w>>,
        blind_at: Option<Position>,
    ) -> Self {
        Self {
            plan,
            tokens,
            watcher,
            blind_at,
            calls: Vec::new(),
            known: HashMap::new(),
            stack: Vec::new(),
            walked: HashSet::new(),
            closed: HashSet::new(),
            matches: Matches::default(),
            failure: Failure::default(),
        }
    }

    /// The first parse of the whole text, as the root's place among the matches.
    pub fn run(mut self, is_restart: bool) -> Result<Result<(Matches, Child), Failure>, Limit> {
        let (start, at) = (self.plan.start, self.tokens.start()?);
        if is_restart {
            self.report_at(StepKind::Restart, at);
        }
        let nullable = self.plan.grammar[start].is_nullable();
        // A parse that ends with a token still to be had, such as `STOP`, yields to one that takes it.
        let mut fallback = None;
        if nullable && self.tokens.is_end(at)? {
            self.report_at(StepKind::Skip(start), at);
            if self.tokens.at(at)?.is_empty() {
                return Ok(Ok((self.matches, Child::Nulled(start))));
            }
            fallback = Some((at, Child::Nulled(start)));
        }
        self.failure = Failure { at, could_end: nullable, ..Failure::default() };
        let root = self.call(start, at)?;
        for number in 0.. {
            self.enter(root);
            while !self.stack.is_empty() {
                self.step()?;
            }
            let Some(&found) = self.calls[root].matches.get(number) else { break };
            let next = self.matches.list[found].next;
            if self.tokens.is_end(next)? {
                if self.tokens.at(next)?.is_empty() {
                    return Ok(Ok((self.matches, Child::Match(found))));
                } else if fallback.is_none_or(|(earlier, _)| earlier < next) {
                    fallback = Some((next, Child::Match(found)));
                }
            }
            self.failure.could_end |= next == self.failure.at;
        }
        Ok(fallback.map(|(_, root)| (self.matches, root)).ok_or(self.failure))
    }

    fn report(&mut self, kind: StepKind, span: Range<usize>) {
        if let Some(watcher) = &mut self.watcher {
            let (grammar, depth) = (&self.plan.grammar, self.stack.len().saturating_sub(1));
            watcher(&Step { grammar, text: self.tokens.text(), kind, depth, span });
        }
    }

    fn report_at(&mut self, kind: StepKind, at: Position) {
        self.report(kind, at.offset()..at.offset());
    }

    fn enter(&mut self, call: usize) {
        self.stack.push(call);
        let Call { symbol, start, ref matches, .. } = self.calls[call];
        if !matches.is_empty() {
            self.report_at(StepKind::Reenter(symbol), start);
        }
    }

    fn step(&mut self) -> Result<(), Limit> {
        self.tokens.spend(STEP_SIZE)?;
        let call = self.stack[self.stack.len() - 1];
        let Call { symbol, start, .. } = self.calls[call];
        match self.calls[call].tasks.pop() {
            Some(Task::Walk(walk, kind)) => self.walk(call, walk, kind)?,
            Some(Task::Await { walk, callee, number, is_new }) => {
                self.resume(call, walk, callee, number, is_new)?;
            }
            Some(Task::Yield(found)) => {
                self.calls[call].matches.push(found);
                self.report(StepKind::Accept(symbol), start.offset()..self.matches.list[found].end);
                self.stack.pop();
            }
            None => {
                self.report_at(StepKind::Fail(symbol), start);
                self.stack.pop();
            }
        }
        Ok(())
    }

    /// The call of `symbol` at `at`. A new one gets the rules that fit the next token.
    fn call(&mut self, symbol: SymbolId, at: Position) -> Result<usize, Limit> {
        let call = *self.known.entry((symbol, at)).or_insert(self.calls.len());
        if call == self.calls.len() {
            let mut walks = Vec::new();
            for &rule in self.plan.seeds(symbol) {
                let walk = Walk { rule, dot: 0, trail: None, end: at.offset(), next: at };
                walks.extend(self.fits(&walk, at)?.then_some(walk));
            }
            self.tokens.spend(walks.len() * STEP_SIZE)?;
            let kind = if walks.len() == 1 { StepKind::Predict } else { StepKind::Try };
            let tasks = walks.iter().rev().map(|&walk| Task::Walk(walk, Some(kind(walk.rule))));
            self.calls.push(Call {
                symbol,
                start: at,
                matches: Vec::new(),
                tasks: tasks.collect(),
            });
        }
        Ok(call)
    }

    /// Whether the next token lets a walk go on, in a call that began at `start`.
    fn fits(&mut self, walk: &Walk, start: Position) -> Result<bool, Limit> {
        let (plan, at) = (self.plan, walk.next);
        let rule = &plan.grammar[walk.rule];
        for slot in &rule.slots()[walk.dot..] {
            let is_open = at > start || !plan.recurs(rule, slot);
            if is_open && self.sees(&plan.first[slot.symbol().index()], at)? {
                return Ok(true);
            } else if !plan.may_vanish(slot) {
                return Ok(false);
            }
        }
        Ok(at > start && self.may_follow(rule.symbol(), at)?)
    }

    fn sees(&mut self, terminals: &FixedBitSet, at: Position) -> Result<bool, Limit> {
        let is_one = |token: &Token| terminals.contains(token.terminal.index());
        Ok(self.blind_at == Some(at) || self.tokens.at(at)?.iter().any(is_one))
    }

    fn may_follow(&mut self, symbol: SymbolId, at: Position) -> Result<bool, Limit> {
        let ends = self.plan.can_end.contains(symbol.index()) && self.tokens.is_end(at)?;
        Ok(ends || self.sees(&self.plan.follow[symbol.index()], at)?)
    }

    /// Plans to go on from `walk` with `child` in its slot, unless the next token rules that out.
    fn advance(
        &mut self,
        call: usize,
        walk: Walk,
        child: Child,
        kind: Option<StepKind>,
    ) -> Result<(), Limit> {
        let (end, next) = match child {
            Child::Token(token) => (token.end, self.tokens.after(token)?),
            Child::Match(index) => (self.matches.list[index].end, self.matches.list[index].next),
            Child::Nulled(_) => (walk.end, walk.next),
        };
        if next > self.failure.at {
            self.failure = Failure { at: next, ..Failure::default() };
        }
        let mut walk = Walk { dot: walk.dot + 1, end, next, ..walk };
        if self.fits(&walk, self.calls[call].start)? {
            walk.trail = self.matches.link(walk.trail, child);
            self.calls[call].tasks.push(Task::Walk(walk, kind));
        } else if kind.is_none() {
            // With a `kind`, this was only a look at an option, and nothing has been done.
            self.report_at(StepKind::Backtrack(walk.rule), next);
        }
        Ok(())
    }

    fn walk(&mut self, call: usize, walk: Walk, kind: Option<StepKind>) -> Result<(), Limit> {
        let (plan, at) = (self.plan, walk.next);
        if !self.walked.insert((call, walk.rule, walk.dot, at)) {
            return Ok(());
        }
        kind.into_iter().for_each(|kind| self.report_at(kind, at));
        let rule = &plan.grammar[walk.rule];
        let Some(slot) = rule.slots().get(walk.dot) else { return self.close(call, walk) };
        let symbol = slot.symbol();
        if plan.grammar[symbol].is_terminal() {
            self.failure.expected.extend((self.blind_at == Some(at)).then_some(symbol));
            let own = self.tokens.at(at)?.iter().filter(|token| token.terminal == symbol);
            // Under `any_length` there are several. The best goes on top.
            for token in own.rev().copied().collect::<Vec<_>>() {
                self.report(StepKind::Match(symbol), token.start..token.end);
                self.advance(call, walk, Child::Token(token), None)?;
            }
            return Ok(());
        }
        if plan.may_vanish(slot) {
            self.advance(call, walk, Child::Nulled(symbol), Some(StepKind::Skip(symbol)))?;
        }
        let is_open = at > self.calls[call].start || !plan.recurs(rule, slot);
        if is_open && self.sees(&plan.first[symbol.index()], at)? {
            let callee = self.call(symbol, at)?;
            self.calls[call].tasks.push(Task::Await { walk, callee, number: 0, is_new: false });
        }
        Ok(())
    }

    fn resume(
        &mut self,
        call: usize,
        walk: Walk,
        callee: usize,
        number: usize,
        is_new: bool,
    ) -> Result<(), Limit> {
        let Call { symbol, start, ref matches, ref tasks } = self.calls[callee];
        if let Some(&found) = matches.get(number) {
            if !is_new {
                self.report(StepKind::Recall(symbol), start.offset()..self.matches.list[found].end);
            }
            self.calls[call].tasks.push(Task::Await {
                walk,
                callee,
                number: number + 1,
                is_new: false,
            });
            self.advance(call, walk, Child::Match(found), None)?;
        } else if !tasks.is_empty() {
            self.calls[call].tasks.push(Task::Await { walk, callee, number, is_new: true });
            self.enter(callee);
        }
        Ok(())
    }

    /// Records a finished walk. Growing it comes before handing it over, as in a `while` loop.
    fn close(&mut self, call: usize, walk: Walk) -> Result<(), Limit> {
        let (plan, start) = (self.plan, self.calls[call].start);
        let Walk { rule, trail, end, next, .. } = walk;
        let symbol = plan.grammar[rule].symbol();
        if !self.closed.insert((call, symbol, next)) {
            return Ok(());
        }
        let found = self.matches.list.len();
        self.matches.list.push(Match { rule, trail, end, next });
        if symbol == self.calls[call].symbol {
            self.calls[call].tasks.push(Task::Yield(found));
        }
        for &(rule, dot) in plan.growths[symbol.index()].iter().rev() {
            self.tokens.spend(STEP_SIZE / 4 * (1 + dot))?;
            let nulled =
                plan.grammar[rule].slots()[..dot].iter().map(|slot| Child::Nulled(slot.symbol()));
            let trail = nulled.fold(None, |trail, child| self.matches.link(trail, child));
            let walk = Walk { rule, dot, trail, end: start.offset(), next: start };
            self.advance(call, walk, Child::Match(found), Some(StepKind::Extend(rule)))?;
        }
        Ok(())
    }
}
