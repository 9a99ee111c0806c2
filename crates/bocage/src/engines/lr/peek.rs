//! Settles a conflict by the next few tokens, so that the stack need not fork.
//!
//! Take `Tag: '<' Name '>' Tag* '<' '/' Name '>';`. Before a `<`, the list may end or go on, and the
//! token after that tells which. So a *rehearsal* follows each step on states alone, priorities aside,
//! until one is left. What it has asked about the stack and the tokens is kept as a tree of questions,
//! so the same answers need no second rehearsal.

use hashbrown::HashMap;

use super::{
    Automaton, Few, Halt, Machine, Source,
    bit_sets::{BitSets, BitsId},
    source::Glance,
    stack::Frame,
    table::{Cell, ConflictId, State, Step},
};
use crate::{
    base::{
        ids::{CfgSymbol, IdSlice},
        limits::Budget,
        tuning::{PEEK_STEPS, PEEK_TOKENS},
    },
    scan::Shortlist,
};

/// What a question is reckoned to take.
const QUESTION_BYTES: usize = 32;

/// The tokens after the one at hand.
pub(super) trait Ahead {
    /// The next token, or with `is_first` the one right after that at hand. `None` unless it is the
    /// only one of those `wanted` that stands there. `list` is that of `wanted`.
    fn next(
        &mut self,
        is_first: bool,
        wanted: (&BitSets, BitsId),
        list: &mut Shortlist,
        budget: &mut Budget,
    ) -> Option<CfgSymbol>;
}

pub(super) struct Cursor<'s, S: Source> {
    source: &'s mut S,
    first: S::Position,
    at: S::Position,
    /// The offset of the furthest token that has been asked for.
    pub looked_to: usize,
}

impl<'s, S: Source> Cursor<'s, S> {
    /// `first` is the position after the token at hand.
    #[inline(always)]
    pub fn new(source: &'s mut S, first: S::Position) -> Self {
        Self { source, first, at: first, looked_to: 0 }
    }
}

impl<S: Source> Ahead for Cursor<'_, S> {
    /// A limit is left for the parser to meet when it comes there.
    fn next(
        &mut self,
        is_first: bool,
        (bits, wanted): (&BitSets, BitsId),
        list: &mut Shortlist,
        budget: &mut Budget,
    ) -> Option<CfgSymbol> {
        let at = if is_first { self.first } else { self.at };
        self.looked_to = self.looked_to.max(self.source.offset(at));
        let found = match self.source.obvious(at, list, budget) {
            Some(found) => found,
            None => match self.source.glance(at, |it| bits.has(wanted, it), list, budget) {
                Ok(Glance::Only(found)) => found,
                _ => return None,
            },
        };
        self.at = found.next;
        Some(found.lexeme.terminal)
    }
}

/// What is known about a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prospect {
    /// No other step leads to a parse.
    Only(Step),
    Fork,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Question {
    /// Which state lies so many frames under the top?
    Frame(u32),
    /// Which token comes next, of those that can follow the one before?
    Token(BitsId),
}

#[derive(Clone, Copy, Debug)]
enum Node {
    /// A question, with a number of its own.
    Ask(Question, u32),
    Leaf(Prospect),
}

/// The number of a question and an answer to it. That of [`ROOT`] is a conflict.
type Branch = (u32, u32);

const ROOT: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(super) struct Peeks(HashMap<Branch, Node>);

/// What questions are put to.
pub(super) struct Surroundings<'a> {
    /// Those of the last segment.
    pub frames: &'a [Frame],
    pub ahead: &'a mut dyn Ahead,
    pub bits: &'a BitSets,
    pub shortlists: &'a mut IdSlice<BitsId, Option<Box<Shortlist>>>,
}

impl Surroundings<'_> {
    /// `is_first` says whether no token has been asked for yet.
    #[inline(always)]
    fn answer(&mut self, question: Question, is_first: bool, budget: &mut Budget) -> Option<u32> {
        let index = match question {
            Question::Frame(depth) => self.frames.iter().nth_back(depth as usize)?.state.index(),
            Question::Token(wanted) => {
                let list = self.shortlists[wanted].get_or_insert_default();
                self.ahead.next(is_first, (self.bits, wanted), list, budget)?.index()
            }
        };
        Some(index as u32)
    }
}

impl Peeks {
    /// The prospect, unless it takes a rehearsal.
    #[inline(never)]
    pub fn recall(
        &self,
        conflict: ConflictId,
        mut around: Surroundings,
        budget: &mut Budget,
    ) -> Option<Prospect> {
        let mut branch = (ROOT, conflict.index() as u32);
        let mut is_first = true;
        loop {
            let (question, number) = match *self.0.get(&branch)? {
                Node::Ask(question, number) => (question, number),
                Node::Leaf(prospect) => return Some(prospect),
            };
            let Some(answer) = around.answer(question, is_first, budget) else {
                return Some(Prospect::Fork);
            };
            is_first &= matches!(question, Question::Frame(_));
            branch = (number, answer);
        }
    }
}

/// A state on the stack of a rehearsal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layer {
    /// The frame so far under the top.
    Frame(u32),
    /// An index into [`Rehearsal::pushed`].
    Pushed(u32),
}

/// A way to go on from a conflict.
#[derive(Clone, Copy)]
struct Contender {
    first_step: Step,
    top: Layer,
}

struct Rehearsal<'a> {
    automaton: &'a mut Automaton,
    frames: &'a [Frame],
    ahead: &'a mut dyn Ahead,
    budget: &'a mut Budget,
    /// Where the next question or the prospect belongs.
    branch: Branch,
    asked: Few<Question>,
    /// No two are equal, so equal stacks have equal tops.
    pushed: Vec<(State, Layer)>,
    steps: usize,
}

impl Machine<'_, '_> {
    /// The prospect of a conflict of the plain stack's top before `terminal`.
    pub(super) fn peek(
        &mut self,
        conflict: ConflictId,
        terminal: CfgSymbol,
        ahead: &mut dyn Ahead,
    ) -> Result<Prospect, Halt> {
        let frames = &self.stack.frames[self.stack.floor..];
        let Automaton { peeks, bits, shortlists, .. } = &mut *self.automaton;
        let around = Surroundings { frames, ahead, bits, shortlists };
        if let Some(prospect) = peeks.recall(conflict, around, self.budget) {
            return Ok(prospect);
        }
        let mut rehearsal = Rehearsal {
            automaton: self.automaton,
            frames,
            ahead,
            budget: self.budget,
            branch: (ROOT, conflict.index() as u32),
            asked: Few::new(),
            pushed: Vec::with_capacity(PEEK_STEPS),
            steps: 0,
        };
        let Some(prospect) = rehearsal.run(conflict, terminal)? else { return Ok(Prospect::Fork) };
        rehearsal.note(Node::Leaf(prospect))?;
        Ok(prospect)
    }
}

impl Rehearsal<'_> {
    /// `None` if a question has no answer.
    fn run(
        &mut self,
        conflict: ConflictId,
        mut terminal: CfgSymbol,
    ) -> Result<Option<Prospect>, Halt> {
        let begin = |&step: &Step| (Contender { first_step: step, top: Layer::Frame(0) }, step);
        let mut agenda: Few<_> =
            self.automaton.conflicts[conflict].steps.iter().map(begin).collect();
        let mut survivors: Few<Contender> = Few::new();
        for round in 0..=PEEK_TOKENS {
            if round > 0 {
                let wanted = self.automaton.followers(terminal, self.budget)?;
                let Some(next) = self.ask(Question::Token(wanted))? else { return Ok(None) };
                terminal = CfgSymbol::new(next as usize);
                for contender in survivors.drain(..) {
                    self.add_steps(contender, terminal, &mut agenda)?;
                }
            }
            while let Some((contender, step)) = agenda.pop() {
                self.steps += 1;
                if self.steps > PEEK_STEPS {
                    return Ok(Some(Prospect::Fork));
                }
                let Some(top) = self.take_step(contender.top, step, terminal)? else {
                    return Ok(None);
                };
                let contender = Contender { top, ..contender };
                let twin = survivors.iter().find(|other| other.top == top);
                match (step, twin) {
                    (Step::Close(_) | Step::Null(_), _) => {
                        self.add_steps(contender, terminal, &mut agenda)?;
                    }
                    (_, None) => survivors.push(contender),
                    (_, Some(twin)) if twin.first_step == contender.first_step => {}
                    // Two steps have led to one stack, so nothing further can tell them apart.
                    (_, Some(_)) => return Ok(Some(Prospect::Fork)),
                }
            }
            let Some(first) = survivors.first() else { break };
            if survivors.iter().all(|other| other.first_step == first.first_step) {
                return Ok(Some(Prospect::Only(first.first_step)));
            }
        }
        Ok(Some(Prospect::Fork))
    }

    /// The top after a step. `None` if that lies under the last segment.
    fn take_step(
        &mut self,
        mut top: Layer,
        step: Step,
        terminal: CfgSymbol,
    ) -> Result<Option<Layer>, Halt> {
        let state = match step {
            Step::Shift(state) | Step::Null(state) => state,
            Step::Accept => return Ok(None),
            Step::Close(closing) => {
                let closing = self.automaton.closings[closing];
                for _ in 0..closing.passed {
                    top = match top {
                        Layer::Frame(depth) => Layer::Frame(depth + 1),
                        Layer::Pushed(index) => self.pushed[index as usize].1,
                    };
                }
                let Some(under) = self.state(top)? else { return Ok(None) };
                let state = self.automaton.after(under, closing.lhs, self.budget)?;
                self.automaton.skip_chain(under, state, terminal, self.budget)?.1
            }
        };
        // A layer is pushed after the one below it.
        let first = if let Layer::Pushed(below) = top { below as usize + 1 } else { 0 };
        let known = (first..self.pushed.len()).find(|&index| self.pushed[index] == (state, top));
        let index = known.unwrap_or_else(|| {
            self.pushed.push((state, top));
            self.pushed.len() - 1
        });
        Ok(Some(Layer::Pushed(index as u32)))
    }

    fn state(&mut self, layer: Layer) -> Result<Option<State>, Halt> {
        match layer {
            Layer::Pushed(index) => Ok(Some(self.pushed[index as usize].0)),
            Layer::Frame(depth) if depth == 0 || self.asked.contains(&Question::Frame(depth)) => {
                Ok(Some(self.frames[self.frames.len() - 1 - depth as usize].state))
            }
            Layer::Frame(depth) => {
                Ok(self.ask(Question::Frame(depth))?.map(|index| State::new(index as usize)))
            }
        }
    }

    /// Adds the steps that a contender, whose top has been pushed, can take before `terminal`.
    fn add_steps(
        &mut self,
        contender: Contender,
        terminal: CfgSymbol,
        agenda: &mut Few<(Contender, Step)>,
    ) -> Result<(), Halt> {
        let state = self.state(contender.top)?.expect("the state of a top is known");
        match self.automaton.cell(state, terminal, self.budget)?.unpack() {
            Cell::Only(step) => agenda.push((contender, step)),
            Cell::Conflict(conflict) => {
                agenda.extend(
                    self.automaton.conflicts[conflict].steps.iter().map(|&it| (contender, it)),
                );
            }
            Cell::Error | Cell::Unbuilt => {}
        }
        Ok(())
    }

    fn ask(&mut self, question: Question) -> Result<Option<u32>, Halt> {
        let fresh = Node::Ask(question, self.automaton.peeks.0.len() as u32);
        let Node::Ask(_, number) = self.note(fresh)? else {
            unreachable!("the same answers lead to the same question");
        };
        let is_first = !self.asked.iter().any(|it| matches!(it, Question::Token(_)));
        self.asked.push(question);
        let Automaton { bits, shortlists, .. } = &mut *self.automaton;
        let mut around = Surroundings { frames: self.frames, ahead: self.ahead, bits, shortlists };
        let answer = around.answer(question, is_first, self.budget);
        self.branch = (number, answer.unwrap_or_default());
        Ok(answer)
    }

    /// Puts `node` on the current branch unless one is there, and returns the one that is.
    fn note(&mut self, node: Node) -> Result<Node, Halt> {
        if let Some(&known) = self.automaton.peeks.0.get(&self.branch) {
            return Ok(known);
        }
        self.automaton.peeks.0.insert(self.branch, node);
        self.automaton.spend(QUESTION_BYTES, self.budget)?;
        Ok(node)
    }
}
