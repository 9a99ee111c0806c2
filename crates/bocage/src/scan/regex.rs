//! Matches one regex at one position.

use std::sync::OnceLock;

use fancy_regex::{RegexInput, RegexOptionsBuilder};
use regex_automata::{
    Anchored, Input, MatchKind,
    hybrid::{
        LazyStateID,
        dfa::{Cache, DFA},
    },
    nfa::thompson::{self, NFA, State, WhichCaptures, pikevm},
    util::{primitives::StateID, start},
};

use super::table::{Run, Table};
use crate::{
    flat::reach,
    limits::{Limit, Limits},
};

/// Whether a match can start with each byte.
pub(super) type FirstBytes = [bool; 256];

#[derive(Debug)]
pub(super) enum Regex {
    Automaton(Box<Automaton>),
    /// Only for look-around, back-references and the like.
    Backtracking(Box<fancy_regex::Regex>),
}

#[derive(Debug)]
pub(super) struct Automaton {
    dfa: DFA,
    /// Whether the byte before a match bears on it.
    looks_behind: bool,
    /// A DFA cannot tell a word boundary next to a non-ASCII character.
    fallback: OnceLock<Option<pikevm::PikeVM>>,
}

pub(super) enum Refusal {
    TooLarge,
    Invalid(String),
}

/// The states of one regex that have been needed so far.
#[derive(Debug)]
pub(super) struct RegexCache {
    dfa: Cache,
    table: Table,
    fallback: Option<pikevm::Cache>,
}

impl Regex {
    pub fn new(
        source: &str,
        longest: bool,
        limits: &Limits,
    ) -> Result<(Self, FirstBytes), Refusal> {
        let Ok(hir) = regex_syntax::parse(source) else {
            return Self::backtracking(source, limits);
        };
        let config = thompson::Config::new()
            .which_captures(WhichCaptures::Implicit)
            .nfa_size_limit(Some(limits.regex_size));
        let nfa = NFA::compiler().configure(config).build_from_hir(&hir).map_err(|error| {
            error.size_limit().map_or(Refusal::Invalid(error.to_string()), |_| Refusal::TooLarge)
        })?;
        let config = DFA::config()
            .match_kind(if longest { MatchKind::All } else { MatchKind::LeftmostFirst })
            .unicode_word_boundary(true)
            .skip_cache_capacity_check(true);
        let first = first_bytes(&nfa);
        let looks_behind = !nfa.look_set_prefix_any().is_empty();
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa);
        let dfa = dfa.map_err(|error| Refusal::Invalid(error.to_string()))?;
        let automaton = Automaton { dfa, looks_behind, fallback: OnceLock::new() };
        Ok((Self::Automaton(Box::new(automaton)), first))
    }

    fn backtracking(source: &str, limits: &Limits) -> Result<(Self, FirstBytes), Refusal> {
        let mut builder = RegexOptionsBuilder::new();
        builder.backtrack_limit(limits.backtracking).delegate_size_limit(limits.regex_size);
        let regex = builder.build(source.to_owned()).map_err(|error| {
            let inner = match &error {
                fancy_regex::Error::CompileError(error) => match &**error {
                    fancy_regex::CompileError::InnerError(inner) => inner.size_limit(),
                    _ => None,
                },
                _ => None,
            };
            inner.map_or(Refusal::Invalid(error.to_string()), |_| Refusal::TooLarge)
        })?;
        let bytes = builder.start_bytes(source).ok().flatten();
        let first = std::array::from_fn(|b| bytes.as_ref().is_none_or(|set| set.contains(b as u8)));
        Ok((Self::Backtracking(Box::new(regex)), first))
    }

    /// Whether more text could make a match from `at` that goes past the end of `text`. `None` if
    /// that cannot be told.
    pub fn goes_on(
        &self,
        cache: &mut Option<Box<RegexCache>>,
        text: &str,
        at: usize,
    ) -> Option<bool> {
        let Self::Automaton(automaton) = self else { return None };
        automaton.goes_on(cache.get_or_insert_with(|| automaton.cache()), text.as_bytes(), at)
    }

    /// The end of the match at `at`, or `at` if there is none.
    #[inline(always)]
    pub fn end(
        &self,
        cache: &mut Option<Box<RegexCache>>,
        text: &str,
        at: usize,
    ) -> Result<usize, Limit> {
        match self {
            Self::Automaton(automaton) => {
                let cache = cache.get_or_insert_with(|| automaton.cache());
                let known = automaton.run_known(cache, text.as_bytes(), at);
                Ok(known.unwrap_or_else(|| automaton.run(cache, text, at)))
            }
            Self::Backtracking(regex) => backtrack(regex, text, at),
        }
    }
}

#[inline(never)]
fn backtrack(regex: &fancy_regex::Regex, text: &str, at: usize) -> Result<usize, Limit> {
    let found = regex.find_input(RegexInput::new(text).from_pos(at).anchored(true));
    Ok(found.map_err(|_| Limit::Backtracking)?.map_or(at, |found| found.end()))
}

impl Automaton {
    #[cold]
    fn cache(&self) -> Box<RegexCache> {
        Box::new(RegexCache {
            dfa: self.dfa.create_cache(),
            table: Table::default(),
            fallback: None,
        })
    }

    /// Matches by the table alone, where that is enough.
    #[inline(always)]
    fn run_known(&self, cache: &RegexCache, text: &[u8], at: usize) -> Option<usize> {
        if self.looks_behind || cache.table.is_empty() {
            return None;
        }
        match cache.table.run(text, 0, at, at) {
            Run::End(end) => Some(end),
            _ => None,
        }
    }

    /// Matches by the first means that can: the table, the lazy DFA, or the NFA.
    #[inline(never)]
    fn run(&self, cache: &mut RegexCache, text: &str, at: usize) -> usize {
        self.run_filling(cache, text.as_bytes(), at)
            .or_else(|| self.run_lazily(cache, text.as_bytes(), at))
            .unwrap_or_else(|| self.run_slowly(cache, text, at))
    }

    fn run_filling(&self, cache: &mut RegexCache, text: &[u8], from: usize) -> Option<usize> {
        let start =
            self.start(cache, text[..from].last().copied().filter(|_| self.looks_behind))?;
        let RegexCache { dfa, table, .. } = cache;
        let mut run = table.row(start, dfa).map(|row| table.run(text, row, from, from))?;
        loop {
            run = match run {
                Run::End(end) => return Some(end),
                Run::Paused { row, at, end } if at < text.len() => {
                    table.fill(row, text[at], &self.dfa, dfa)?;
                    table.run(text, row, at, end)
                }
                Run::Paused { row, at, end } => {
                    let last = self.dfa.next_eoi_state(dfa, table.state(row, dfa)?).ok()?;
                    return Some(if last.is_match() { at } else { end });
                }
            };
        }
    }

    fn run_lazily(&self, cache: &mut RegexCache, text: &[u8], from: usize) -> Option<usize> {
        let mut state = self.start(cache, text[..from].last().copied())?;
        let (mut at, mut end) = (from, from);
        while let Some(&byte) = text.get(at) {
            state = self.dfa.next_state(&mut cache.dfa, state, byte).ok()?;
            if state.is_tagged() {
                // A match shows one byte late.
                if state.is_match() {
                    end = at;
                } else if state.is_dead() {
                    return Some(end);
                } else if state.is_quit() {
                    return None;
                }
            }
            at += 1;
        }
        let last = self.dfa.next_eoi_state(&mut cache.dfa, state).ok()?;
        Some(if last.is_match() { at } else { end })
    }

    fn goes_on(&self, cache: &mut RegexCache, text: &[u8], from: usize) -> Option<bool> {
        let mut state = self.start(cache, text[..from].last().copied())?;
        for &byte in &text[from..] {
            state = self.dfa.next_state(&mut cache.dfa, state, byte).ok()?;
            if state.is_dead() || state.is_quit() {
                return state.is_dead().then_some(false);
            }
        }
        // A match shows one byte late, so a finished one outlives one more byte, but not two.
        let clears = cache.dfa.clear_count();
        let mut next = |state, byte| {
            let next = self.dfa.next_state(&mut cache.dfa, state, byte).ok()?;
            (cache.dfa.clear_count() == clears).then_some(next)
        };
        let is_live = |state: LazyStateID| !state.is_dead() && !state.is_quit();
        let bytes = || self.dfa.byte_classes().representatives(..).filter_map(|unit| unit.as_u8());
        for first in bytes() {
            let state = next(state, first)?;
            for second in bytes().filter(|_| is_live(state)) {
                if is_live(next(state, second)?) {
                    return Some(true);
                }
            }
        }
        Some(false)
    }

    fn start(&self, cache: &mut RegexCache, behind: Option<u8>) -> Option<LazyStateID> {
        let config = start::Config::new().anchored(Anchored::Yes).look_behind(behind);
        self.dfa.start_state(&mut cache.dfa, &config).ok()
    }

    #[cold]
    fn run_slowly(&self, cache: &mut RegexCache, text: &str, at: usize) -> usize {
        let build = || pikevm::PikeVM::new_from_nfa(self.dfa.get_nfa().clone()).ok();
        let found = self.fallback.get_or_init(build).as_ref().and_then(|vm| {
            let cache = cache.fallback.get_or_insert_with(|| vm.create_cache());
            vm.find(cache, Input::new(text).range(at..).anchored(Anchored::Yes))
        });
        found.map_or(at, |found| found.end())
    }
}

fn first_bytes(nfa: &NFA) -> FirstBytes {
    let mut first = [false; 256];
    reach(nfa.states().len(), [nfa.start_anchored().as_u32()], |id| {
        let mut allow = |range: &thompson::Transition| {
            first[usize::from(range.start)..=usize::from(range.end)].fill(true);
        };
        let mut onward: Vec<StateID> = Vec::new();
        match &nfa.states()[id as usize] {
            State::ByteRange { trans } => allow(trans),
            State::Sparse(sparse) => sparse.transitions.iter().for_each(allow),
            State::Dense(_) => first.fill(true),
            State::Look { next, .. } | State::Capture { next, .. } => onward.push(*next),
            State::Union { alternates } => onward.extend(alternates.iter()),
            State::BinaryUnion { alt1, alt2 } => onward.extend([alt1, alt2]),
            State::Fail | State::Match { .. } => {}
        }
        onward.into_iter().map(|id| id.as_u32())
    });
    first
}
