//! The texts that a terminal can match, and those that two have in common.
//!
//! Assertions and look-arounds depend on the text around a token, so here they all hold. A regex
//! that has some, or that needs backtracking, may thus seem to overlap another where it does not.
//! No overlap is ever missed, and each text that is given has been matched for real.

use std::collections::{BTreeSet, VecDeque};

use bocage_grammar::{Pattern, Symbol};
use hashbrown::{HashMap, HashSet};
use regex_syntax::hir::{Class, Hir, HirKind, literal::Extractor};

use super::{
    Matches, Regex, RegexCache,
    nfa::{Nfa, State, Wanted},
    subset::{Stepper, Subset},
    syntax::Syntax,
};
use crate::base::limits::Limits;

/// The characters to try first, in order of how well they read.
const FAVOURITES: &str = "abcxyzABCXYZ1234567890_+-*.";
/// How many texts are listed, and by how many of them each pair of states may be reached.
const TEXTS: usize = 64;
/// The steps that one intersection may take, each of two automata over one character.
const STEPS: usize = 200_000;

pub(crate) struct Language {
    /// It accepts every text that can be a token.
    nfa: Nfa,
    /// The characters at which one of its classes starts or has ended.
    edges: BTreeSet<char>,
    hir: Hir,
    regex: Regex,
}

/// What two terminals must do to overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Match the same text.
    Same,
    /// Match at the same place, however far.
    Any,
}

pub(crate) enum Shared {
    Nothing,
    /// They may overlap. Both match these texts, which come shortest first and may be none.
    Texts(Vec<String>),
}

impl Language {
    /// `None` for a terminal that is no literal or regex.
    pub fn of(terminal: &Symbol, ignore_case: bool, limits: &Limits) -> Option<Self> {
        let (source, matches) = match terminal.pattern()? {
            Pattern::Literal(text) => (regex_syntax::escape(text), Matches::Longest),
            Pattern::CaselessLiteral(text) => {
                (format!("(?i){}", regex_syntax::escape(text)), Matches::Longest)
            }
            Pattern::Regex(regex) if regex.is_longest() || terminal.is_any_length() => {
                (regex.to_rust().to_owned(), Matches::Longest)
            }
            Pattern::Regex(regex) => (regex.to_rust().to_owned(), Matches::Preferred),
            _ => return None,
        };
        let source = if ignore_case { format!("(?i){source}") } else { source };
        let syntax = Syntax::parse(&source).ok()?;
        let mut nfa = Nfa::new(&syntax, Wanted::Longest, &mut { limits.regex_size }).ok()?;
        // Of `a|ab`, only `a` ever matches, unless something could keep it from matching.
        if matches == Matches::Preferred && syntax.is_exact && nfa.tests.is_empty() {
            nfa.wanted = Wanted::Preferred;
        }
        let regex = Regex::new(&source, matches, limits).ok()?;
        Some(Self { nfa, edges: edges(&syntax), hir: syntax.hir, regex })
    }

    /// Every text that it matches in some surroundings, and perhaps others, if those are few.
    pub fn all_texts(&self) -> Option<Vec<String>> {
        const MOST: usize = 4096;
        let texts = Extractor::new().limit_total(MOST).extract(&self.hir);
        let exact = texts.literals().filter(|_| texts.is_exact())?;
        exact.iter().map(|text| String::from_utf8(text.as_bytes().to_vec()).ok()).collect()
    }

    /// Some short texts that it matches if its look-arounds hold.
    pub fn texts_in_context(&self) -> Vec<String> {
        let mut texts = Vec::new();
        intersect([self, self], Extent::Same, TEXTS, &mut texts);
        texts
    }

    /// Some short texts that it matches whole.
    pub fn texts(&self) -> Vec<String> {
        self.common_texts(self)
    }

    pub fn shared_with(&self, other: &Self, extent: Extent) -> Shared {
        let mut texts = Vec::new();
        let is_complete = intersect([self, other], extent, 1, &mut texts);
        if is_complete && texts.is_empty() {
            Shared::Nothing
        } else {
            Shared::Texts(self.common_texts(other))
        }
    }

    fn common_texts(&self, other: &Self) -> Vec<String> {
        let mut texts = Vec::new();
        intersect([self, other], Extent::Same, TEXTS, &mut texts);
        let mut tests = [self.whole_match(), other.whole_match()];
        texts.retain(|text| tests.iter_mut().all(|matches| matches(text)));
        texts
    }

    /// A test of whether it matches a text whole.
    pub fn whole_match(&self) -> impl FnMut(&str) -> bool {
        let mut cache = RegexCache::default();
        move |text| self.regex.matches_whole(&mut cache, text)
    }

    /// Which of its characters and classes `c` is. Characters that agree in this take the same steps.
    fn kind_of(&self, c: char) -> (Option<char>, Vec<bool>) {
        let is_named =
            self.nfa.states.iter().any(|state| matches!(*state, State::Char(own, _) if own == c));
        let classes = self.nfa.classes.iter().map(|class| class.has(&(c..=c)) == Some(true));
        (is_named.then_some(c), classes.collect())
    }
}

fn edges(syntax: &Syntax) -> BTreeSet<char> {
    let mut edges = BTreeSet::new();
    let mut add = |first: char, last: char| {
        edges.insert(first);
        edges.extend((last..=char::MAX).nth(1));
    };
    let mut pending = vec![&syntax.hir];
    while let Some(hir) = pending.pop() {
        match hir.kind() {
            HirKind::Literal(text) => {
                String::from_utf8_lossy(&text.0).chars().for_each(|c| add(c, c))
            }
            HirKind::Class(Class::Unicode(class)) => {
                class.iter().for_each(|it| add(it.start(), it.end()))
            }
            // A class of bytes is all ASCII, and each of those is tried anyway.
            other => pending.extend(other.subs()),
        }
    }
    edges
}

/// A character of each kind that two automata tell apart, the most readable first. For more
/// texts to choose from, it has `favourites` whatever their kinds.
fn alphabet([a, b]: [&Language; 2], favourites: &str) -> Vec<char> {
    let wide = a.edges.union(&b.edges).copied().filter(|c| !c.is_ascii());
    let ascii = FAVOURITES.chars().chain('!'..='~').chain([' ', '\n']).chain('\0'..='\u{80}');
    let mut kinds = HashSet::new();
    let mut alphabet = Vec::new();
    for c in ascii.chain(wide) {
        let is_new = kinds.insert([a.kind_of(c), b.kind_of(c)]);
        if is_new || (favourites.contains(c) && !alphabet.contains(&c)) {
            alphabet.push(c);
        }
    }
    alphabet
}

/// Where an automaton stands.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Progress {
    At(Subset),
    /// It has matched the start of the text, and that is enough.
    Done,
}

impl Progress {
    /// Where a character leads, and whether the text has matched by then. `None` if it leads nowhere.
    fn step(
        &self,
        nfa: &Nfa,
        c: char,
        extent: Extent,
        stepper: &mut Stepper,
    ) -> Option<(Self, bool)> {
        let Self::At(from) = self else { return Some((Self::Done, true)) };
        let next = stepper.step(nfa, from, Some(&(c..=c)), |_| Some(true))?.next;
        if next.threads.is_empty() {
            return None;
        }
        let matches = stepper.step(nfa, &next, None, |_| Some(true))?.matched;
        Some((if matches && extent == Extent::Any { Self::Done } else { Self::At(next) }, matches))
    }
}

/// Adds up to `most` texts that both automata accept, by a breadth-first search of their product.
/// It is false if it gave up.
fn intersect(
    languages: [&Language; 2],
    extent: Extent,
    most: usize,
    texts: &mut Vec<String>,
) -> bool {
    let [a, b] = languages.map(|language| &language.nfa);
    if !(0..=u8::MAX).any(|byte| a.first.contains(byte) && b.first.contains(byte)) {
        return true;
    }
    let alphabet = alphabet(languages, if most > 1 { FAVOURITES } else { "" });
    let mut stepper = Stepper::default();
    let start =
        [a, b].map(|nfa| Progress::At(Subset { threads: Box::new([nfa.start]), behind: None }));
    let mut queue = VecDeque::from([(start, String::new())]);
    let mut visits: HashMap<[Progress; 2], usize> = HashMap::new();
    for _ in 0..STEPS / alphabet.len() {
        let Some((from, text)) = queue.pop_front() else { return true };
        for &c in &alphabet {
            let Some((first, first_matches)) = from[0].step(a, c, extent, &mut stepper) else {
                continue;
            };
            let Some((second, second_matches)) = from[1].step(b, c, extent, &mut stepper) else {
                continue;
            };
            let next = [first, second];
            let visits = visits.entry(next.clone()).or_default();
            if *visits == most {
                continue;
            }
            *visits += 1;
            let longer = format!("{text}{c}");
            if first_matches && second_matches {
                texts.push(longer.clone());
                if texts.len() == most {
                    return true;
                }
            }
            queue.push_back((next, longer));
        }
    }
    false
}
