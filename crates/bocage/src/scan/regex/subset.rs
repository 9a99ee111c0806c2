//! The subset construction: what a set of NFA states becomes after one more character.

use std::ops::RangeInclusive;

use regex_automata::util::look::LookMatcher;

use super::nfa::{Nfa, State, StateId, Test, Wanted, first_byte};

/// A state of the DFA.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Subset {
    /// The NFA states right after the last character, the preferred ones first.
    pub threads: Box<[StateId]>,
    /// An ASCII byte that every assertion treats as it does the last character, if there is one
    /// and the regex has such assertions.
    pub behind: Option<u8>,
}

/// The outcome of one step.
pub(super) struct Transition {
    /// Whether a match ends before the character.
    pub matched: bool,
    /// It has no threads if no match can end later.
    pub next: Subset,
}

/// Space to work in.
#[derive(Debug, Default)]
pub(super) struct Stepper {
    /// For each NFA state, the last walk that came to it.
    visits: Vec<u64>,
    walk: u64,
    stack: Vec<StateId>,
    /// The states that the last walk found to read a character, in order.
    readers: Vec<StateId>,
}

impl Stepper {
    /// Follows the threads as far as they go without reading, and says whether one matches. `None`
    /// if that depends on a test that `holds` has no answer for.
    fn close(
        &mut self,
        nfa: &Nfa,
        from: &Subset,
        mut holds: impl FnMut(u32) -> Option<bool>,
    ) -> Option<bool> {
        self.begin_walk(nfa, from);
        let mut matched = false;
        while let Some(id) = self.next_unvisited() {
            match nfa.states[id as usize] {
                State::Char(..) | State::Class(..) => self.readers.push(id),
                State::Fork(preferred, other) => self.stack.extend([other, preferred]),
                State::Test(test, next) => {
                    if holds(test)? {
                        self.stack.push(next);
                    }
                }
                State::Match => {
                    matched = true;
                    match nfa.wanted {
                        Wanted::Longest => {}
                        Wanted::Preferred => break,
                        Wanted::Any => {
                            self.readers.clear();
                            break;
                        }
                    }
                }
            }
        }
        Some(matched)
    }

    fn begin_walk(&mut self, nfa: &Nfa, from: &Subset) {
        self.visits.resize(nfa.states.len(), 0);
        self.walk += 1;
        self.readers.clear();
        self.stack.clear();
        self.stack.extend(from.threads.iter().rev());
    }

    fn next_unvisited(&mut self) -> Option<StateId> {
        loop {
            let id = self.stack.pop()?;
            if std::mem::replace(&mut self.visits[id as usize], self.walk) != self.walk {
                return Some(id);
            }
        }
    }

    /// The tests that a step from this state may ask for.
    pub fn tests(&mut self, nfa: &Nfa, from: &Subset) -> Vec<u32> {
        let mut tests = Vec::new();
        if nfa.tests.is_empty() {
            return tests;
        }
        self.begin_walk(nfa, from);
        while let Some(id) = self.next_unvisited() {
            match nfa.states[id as usize] {
                State::Fork(a, b) => self.stack.extend([a, b]),
                State::Test(test, next) => {
                    tests.push(test);
                    self.stack.push(next);
                }
                _ => {}
            }
        }
        tests.sort_unstable();
        tests.dedup();
        tests
    }

    /// Whether some character would take a thread further, were all tests to hold.
    pub fn can_read(&mut self, nfa: &Nfa, from: &Subset) -> bool {
        self.close(nfa, from, |_| Some(true));
        !self.readers.is_empty()
    }

    /// The step over any one of `chars`, or over the end of the text. `None` if the characters do not
    /// all take the same step, or if it depends on a test that `holds` has no answer for.
    pub fn step(
        &mut self,
        nfa: &Nfa,
        from: &Subset,
        chars: Option<&RangeInclusive<char>>,
        holds: impl FnMut(u32) -> Option<bool>,
    ) -> Option<Transition> {
        let matched = self.close(nfa, from, holds)?;
        let Some(chars) = chars else {
            return Some(Transition {
                matched,
                next: Subset { threads: Box::default(), behind: None },
            });
        };
        self.walk += 1;
        let mut threads = Vec::new();
        for &id in &self.readers {
            let (reads, next) = match nfa.states[id as usize] {
                State::Char(c, _) if chars.contains(&c) && chars.start() != chars.end() => {
                    return None;
                }
                State::Char(c, next) => (chars.contains(&c), next),
                State::Class(class, next) => (nfa.classes[class as usize].has(chars)?, next),
                _ => continue,
            };
            if reads && std::mem::replace(&mut self.visits[next as usize], self.walk) != self.walk {
                threads.push(next);
            }
        }
        let has_looks = nfa.tests.iter().any(|test| matches!(test, Test::Look(_)));
        let behind = match first_byte(*chars.start()) {
            byte if !has_looks || !byte.is_ascii() => None,
            byte @ (b'\n' | b'\r') => Some(byte),
            byte if byte.is_ascii_alphanumeric() || byte == b'_' => Some(b'a'),
            _ => Some(b' '),
        };
        Some(Transition { matched, next: Subset { threads: threads.into(), behind } })
    }
}

/// Whether `test` holds before `byte`, if the state and that byte are enough to tell.
pub(super) fn foresee(test: &Test, from: &Subset, byte: u8) -> Option<bool> {
    match test {
        Test::Look(look) if byte.is_ascii() => {
            Some(LookMatcher::new().matches(*look, &[from.behind?, byte], 1))
        }
        Test::Ahead { body, is_negated } if !body.is_nullable && !body.first.contains(byte) => {
            Some(*is_negated)
        }
        Test::Ahead { body, is_negated } if byte.is_ascii() => {
            // The byte alone is a match if the body is one character or class.
            let (State::Char(_, next) | State::Class(_, next)) = body.states[body.start as usize]
            else {
                return None;
            };
            matches!(body.states[next as usize], State::Match).then_some(!is_negated)
        }
        _ => None,
    }
}

/// The characters whose encoding starts with `byte`, which some character's does.
pub(super) fn starting_with(byte: u8) -> RangeInclusive<char> {
    let (bits, shift, least) = match byte {
        ..0x80 => (byte, 0, 0),
        0x80..0xE0 => (byte & 0x1F, 6, 0x80),
        0xE0..0xF0 => (byte & 0x0F, 12, 0x800),
        0xF0.. => (byte & 0x07, 18, 0x1_0000),
    };
    let first = u32::from(bits) << shift;
    let last = first + (1 << shift) - 1;
    // The ranges of two bytes end beyond Unicode and among the surrogates.
    let last = char::from_u32(last).unwrap_or(if byte < 0xF0 { '\u{D7FF}' } else { char::MAX });
    char::from_u32(first.max(least)).unwrap_or(last)..=last
}
