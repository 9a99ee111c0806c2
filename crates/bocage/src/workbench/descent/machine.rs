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
use crate::Limit;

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

/// A stretch of text, never empty, that a rule matches.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub rule: RuleId,
    trail: Trail,
    end: usize,
    /// Where the next token starts.
    next: usize,
}

/// Part of the way through a rule.
#[derive(Clone, Copy)]
struct Walk {
    rule: RuleId,
    dot: usize,
    trail: Trail,
    end: usize,
    next: usize,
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
    start: usize,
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
    pub at: usize,
    pub expected: BTreeSet<SymbolId>,
    pub could_end: bool,
}

pub(super) struct Machine<'a, 't, 'w> {
    plan: &'a Plan,
    tokens: &'a mut Tokens<'t>,
    watcher: Option<&'a mut Watcher<'w>>,
    /// Where to look ahead no more but try everything, so as to learn what is expected.
    blind_at: Option<usize>,
    calls: Vec<Call>,
    known: HashMap<(SymbolId, usize), usize>,
    stack: Vec<usize>,
    walked: HashSet<(usize, RuleId, usize, usize)>,
    closed: HashSet<(usize, SymbolId, usize)>,
    matches: Matches,
    failure: Failure,
}

impl<'a, 't, 'w> Machine<'a, 't, 'w> {
    pub fn new(
        plan: &'a Plan,
        tokens: &'a mut Tokens<'t>,
        watcher: Option<&'a mut Watcher<'w>>,
        blind_at: Option<usize>,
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
        let (start, at) = (self.plan.start, self.tokens.skip(0)?);
        if is_restart {
            self.report(StepKind::Restart, at..at);
        }
        let (length, nullable) = (self.tokens.text().len(), self.plan.grammar[start].is_nullable());
        if at == length && nullable {
            self.report(StepKind::Skip(start), at..at);
            return Ok(Ok((self.matches, Child::Nulled(start))));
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
            if next == length {
                return Ok(Ok((self.matches, Child::Match(found))));
            }
            self.failure.could_end |= next == self.failure.at;
        }
        Ok(Err(self.failure))
    }

    fn report(&mut self, kind: StepKind, span: Range<usize>) {
        if let Some(watcher) = &mut self.watcher {
            let (grammar, depth) = (&self.plan.grammar, self.stack.len().saturating_sub(1));
            watcher(&Step { grammar, text: self.tokens.text(), kind, depth, span });
        }
    }

    fn enter(&mut self, call: usize) {
        self.stack.push(call);
        let Call { symbol, start, ref matches, .. } = self.calls[call];
        if !matches.is_empty() {
            self.report(StepKind::Reenter(symbol), start..start);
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
                self.report(StepKind::Accept(symbol), start..self.matches.list[found].end);
                self.stack.pop();
            }
            None => {
                self.report(StepKind::Fail(symbol), start..start);
                self.stack.pop();
            }
        }
        Ok(())
    }

    /// The call of `symbol` at `at`. A new one gets the rules that fit the next token.
    fn call(&mut self, symbol: SymbolId, at: usize) -> Result<usize, Limit> {
        let call = *self.known.entry((symbol, at)).or_insert(self.calls.len());
        if call == self.calls.len() {
            let mut walks = Vec::new();
            for &rule in self.plan.seeds(symbol) {
                let walk = Walk { rule, dot: 0, trail: None, end: at, next: at };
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
    fn fits(&mut self, walk: &Walk, start: usize) -> Result<bool, Limit> {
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

    fn sees(&mut self, terminals: &FixedBitSet, at: usize) -> Result<bool, Limit> {
        let is_one = |token: &Token| terminals.contains(token.terminal.index());
        Ok(self.blind_at == Some(at) || self.tokens.at(at)?.iter().any(is_one))
    }

    fn may_follow(&mut self, symbol: SymbolId, at: usize) -> Result<bool, Limit> {
        let ends = at == self.tokens.text().len() && self.plan.can_end.contains(symbol.index());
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
            Child::Token(token) => (token.end, self.tokens.skip(token.end)?),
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
            self.report(StepKind::Backtrack(walk.rule), next..next);
        }
        Ok(())
    }

    fn walk(&mut self, call: usize, walk: Walk, kind: Option<StepKind>) -> Result<(), Limit> {
        let (plan, at) = (self.plan, walk.next);
        if !self.walked.insert((call, walk.rule, walk.dot, at)) {
            return Ok(());
        }
        kind.into_iter().for_each(|kind| self.report(kind, at..at));
        let rule = &plan.grammar[walk.rule];
        let Some(slot) = rule.slots().get(walk.dot) else { return self.close(call, walk) };
        let symbol = slot.symbol();
        if plan.grammar[symbol].is_terminal() {
            self.failure.expected.extend((self.blind_at == Some(at)).then_some(symbol));
            if let Some(&token) = self.tokens.at(at)?.iter().find(|token| token.terminal == symbol)
            {
                self.report(StepKind::Match(symbol), at..token.end);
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
                self.report(StepKind::Recall(symbol), start..self.matches.list[found].end);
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
            let walk = Walk { rule, dot, trail, end: start, next: start };
            self.advance(call, walk, Child::Match(found), Some(StepKind::Extend(rule)))?;
        }
        Ok(())
    }
}
