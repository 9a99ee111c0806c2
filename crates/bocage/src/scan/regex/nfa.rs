//! A regex as a Thompson automaton over characters.
//!
//! A class is one state however many characters it has, so building this costs next to nothing.

use std::ops::RangeInclusive;

use hashbrown::HashMap;
use regex_automata::util::look::Look;
use regex_syntax::hir::{self, Class, Hir, HirKind};

use super::{
    Refusal,
    syntax::{LookAround, PLACEHOLDER, Syntax},
};
use crate::scan::ByteSet;

pub(super) type StateId = u32;

/// Which of a regex's matches counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    /// The one that a backtracking matcher would find first.
    Preferred,
    Longest,
    /// The shortest, since it only matters whether there is one.
    Any,
}

#[derive(Debug)]
pub(super) struct Nfa {
    pub states: Vec<State>,
    pub start: StateId,
    pub wanted: Wanted,
    pub classes: Vec<CharSet>,
    pub tests: Vec<Test>,
    /// The bytes that a match can start with.
    pub first: ByteSet,
    /// Whether a match may be empty.
    pub is_nullable: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum State {
    Char(char, StateId),
    /// An index into [`Nfa::classes`].
    Class(u32, StateId),
    /// An index into [`Nfa::tests`].
    Test(u32, StateId),
    /// The first way is preferred.
    Fork(StateId, StateId),
    Match,
}

/// A condition on the text around a position.
#[derive(Debug)]
pub(super) enum Test {
    Look(Look),
    Ahead { body: Nfa, is_negated: bool },
    Behind { body: Nfa, is_negated: bool, chars: usize },
}

/// Sorted ranges with gaps between them.
#[derive(Debug)]
pub(super) struct CharSet(Vec<(char, char)>);

impl CharSet {
    /// Whether it has all of `chars` or none, unless it has some.
    pub fn has(&self, chars: &RangeInclusive<char>) -> Option<bool> {
        match self.0.get(self.0.partition_point(|&(_, last)| last < *chars.start())) {
            Some(&(first, last)) if first <= *chars.start() => {
                (last >= *chars.end()).then_some(true)
            }
            Some(&(first, _)) if first <= *chars.end() => None,
            _ => Some(false),
        }
    }
}

impl Nfa {
    /// `room` is how many bytes it may take, and is lessened by those that it does.
    pub fn new(syntax: &Syntax, wanted: Wanted, room: &mut usize) -> Result<Self, Refusal> {
        let mut builder = Builder {
            look_arounds: &syntax.look_arounds,
            states: Vec::new(),
            classes: Vec::new(),
            tests: Vec::new(),
            indexes: HashMap::new(),
            room,
        };
        let end = builder.add(State::Match)?;
        let start = builder.compile(&syntax.hir, end)?;
        let Builder { states, classes, tests, .. } = builder;
        let first = ByteSet::default();
        let mut nfa = Self { states, start, wanted, classes, tests, first, is_nullable: false };
        nfa.find_first_bytes();
        Ok(nfa)
    }

    fn find_first_bytes(&mut self) {
        let mut seen = vec![false; self.states.len()];
        let mut stack = vec![self.start];
        while let Some(id) = stack.pop() {
            if std::mem::replace(&mut seen[id as usize], true) {
                continue;
            }
            match self.states[id as usize] {
                State::Char(c, _) => self.first.insert(first_byte(c)),
                State::Class(class, _) => {
                    for &(first, last) in &self.classes[class as usize].0 {
                        let bytes = first_byte(first)..=first_byte(last);
                        bytes.for_each(|byte| self.first.insert(byte));
                    }
                }
                State::Test(_, next) => stack.push(next),
                State::Fork(a, b) => stack.extend([a, b]),
                State::Match => self.is_nullable = true,
            }
        }
    }
}

pub(super) fn first_byte(c: char) -> u8 {
    c.encode_utf8(&mut [0; 4]).as_bytes()[0]
}

struct Builder<'a> {
    look_arounds: &'a [LookAround],
    states: Vec<State>,
    classes: Vec<CharSet>,
    tests: Vec<Test>,
    /// The class or test of each part, which all the copies in a counted repetition share.
    indexes: HashMap<*const Hir, u32>,
    room: &'a mut usize,
}

impl Builder<'_> {
    fn spend(&mut self, bytes: usize) -> Result<(), Refusal> {
        *self.room = self.room.checked_sub(bytes).ok_or(Refusal::TooLarge)?;
        Ok(())
    }

    fn add(&mut self, state: State) -> Result<StateId, Refusal> {
        self.spend(size_of::<State>())?;
        let id = StateId::try_from(self.states.len()).map_err(|_| Refusal::TooLarge)?;
        self.states.push(state);
        Ok(id)
    }

    /// The state that matches `hir` and goes on to `next`. It recurses only as deep as the regex
    /// nests, which its parser bounds.
    fn compile(&mut self, hir: &Hir, mut next: StateId) -> Result<StateId, Refusal> {
        match hir.kind() {
            HirKind::Empty => {}
            HirKind::Literal(bytes) => {
                for c in String::from_utf8_lossy(&bytes.0).chars().rev() {
                    next = self.add(State::Char(c, next))?;
                }
            }
            HirKind::Class(class) => {
                let index = self.class(hir, class)?;
                next = self.add(State::Class(index, next))?;
            }
            HirKind::Look(look) => {
                let index = self.test(hir, |_| look_test(*look))?;
                next = self.add(State::Test(index, next))?;
            }
            HirKind::Capture(group) if group.name.as_deref() == Some(PLACEHOLDER) => {
                let look_around = &self.look_arounds[group.index as usize];
                let index = self.test(hir, |room| look_around_test(look_around, room))?;
                next = self.add(State::Test(index, next))?;
            }
            HirKind::Capture(group) => next = self.compile(&group.sub, next)?,
            HirKind::Concat(parts) => {
                for part in parts.iter().rev() {
                    next = self.compile(part, next)?;
                }
            }
            HirKind::Alternation(branches) => {
                let mut later = None;
                for branch in branches.iter().rev() {
                    let start = self.compile(branch, next)?;
                    later = Some(match later {
                        Some(later) => self.add(State::Fork(start, later))?,
                        None => start,
                    });
                }
                next = later.unwrap_or(next);
            }
            HirKind::Repetition(repetition) => next = self.repetition(repetition, next)?,
        }
        Ok(next)
    }

    fn repetition(&mut self, of: &hir::Repetition, exit: StateId) -> Result<StateId, Refusal> {
        let fork = |body| if of.greedy { State::Fork(body, exit) } else { State::Fork(exit, body) };
        let mut next = exit;
        let mut copies = of.min;
        if let Some(max) = of.max {
            for _ in of.min..max {
                let body = self.compile(&of.sub, next)?;
                next = self.add(fork(body))?;
            }
        } else {
            let again = self.add(State::Match)?;
            let body = self.compile(&of.sub, again)?;
            self.states[again as usize] = fork(body);
            let is_solid = of.sub.properties().minimum_len().is_some_and(|length| length > 0);
            next = match of.min {
                0 if is_solid => again,
                // As `(x+)?`, which keeps the order of preference where `x` matches nothing.
                0 => self.add(fork(body))?,
                _ => body,
            };
            copies = copies.saturating_sub(1);
        }
        for _ in 0..copies {
            next = self.compile(&of.sub, next)?;
        }
        Ok(next)
    }

    fn class(&mut self, part: &Hir, class: &Class) -> Result<u32, Refusal> {
        if let Some(&index) = self.indexes.get(&std::ptr::from_ref(part)) {
            return Ok(index);
        }
        let ranges: Vec<(char, char)> = match class {
            Class::Unicode(class) => class.iter().map(|it| (it.start(), it.end())).collect(),
            Class::Bytes(ascii) => {
                ascii.iter().map(|it| (it.start().into(), it.end().into())).collect()
            }
        };
        self.spend(size_of_val(&ranges[..]))?;
        let index = self.classes.len() as u32;
        self.classes.push(CharSet(ranges));
        self.indexes.insert(part, index);
        Ok(index)
    }

    fn test(
        &mut self,
        part: &Hir,
        make: impl FnOnce(&mut usize) -> Result<Test, Refusal>,
    ) -> Result<u32, Refusal> {
        if let Some(&index) = self.indexes.get(&std::ptr::from_ref(part)) {
            return Ok(index);
        }
        self.spend(size_of::<Test>())?;
        let index = self.tests.len() as u32;
        self.tests.push(make(self.room)?);
        self.indexes.insert(part, index);
        Ok(index)
    }
}

fn look_test(look: hir::Look) -> Result<Test, Refusal> {
    let known = Look::from_repr(look.as_repr()).map(Test::Look);
    known.ok_or_else(|| Refusal::Invalid(format!("the assertion {look:?} is not supported")))
}

fn look_around_test(look_around: &LookAround, room: &mut usize) -> Result<Test, Refusal> {
    let &LookAround { ref body, is_behind, is_negated } = look_around;
    let nfa = Nfa::new(body, Wanted::Any, room)?;
    Ok(match is_behind {
        true => Test::Behind { body: nfa, is_negated, chars: length(&body.hir) },
        false => Test::Ahead { body: nfa, is_negated },
    })
}

/// How many characters the body of a look-behind matches. The grammar has checked that it is fixed.
fn length(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => 0,
        HirKind::Literal(bytes) => String::from_utf8_lossy(&bytes.0).chars().count(),
        HirKind::Class(_) => 1,
        HirKind::Capture(group) => length(&group.sub),
        HirKind::Concat(parts) => parts.iter().map(length).sum(),
        HirKind::Alternation(branches) => branches.first().map_or(0, length),
        HirKind::Repetition(repetition) => repetition.min as usize * length(&repetition.sub),
    }
}
