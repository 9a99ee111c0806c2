//! What the searches ask about the grammar again and again, with the answers kept.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{
    automaton::Lalr,
    overlap::Overlaps,
    rules::{Rules, Slot, Sym, Terminals},
    work::{Halt, Work},
};

/// A text as each of two parsers sees it: one symbol twice, or two terminals that overlap.
pub(super) type Word = [Sym; 2];

/// How much a search takes at a time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stride {
    /// The largest symbol that both sides can begin with. It is quick, but misses the trees that
    /// would end that symbol in different places.
    Phrase,
    Token,
}

/// What may follow each of two symbols.
type Follows = Rc<[Terminals; 2]>;

pub(super) struct Guide<'a> {
    pub rules: &'a Rules,
    pub overlaps: &'a Overlaps,
    automaton: &'a Lalr,
    words: HashMap<([Sym; 2], Stride), Rc<[Word]>>,
    follows: HashMap<(Sym, Vec<Slot>, Sym), Option<Follows>>,
}

impl<'a> Guide<'a> {
    pub fn new(rules: &'a Rules, automaton: &'a Lalr, overlaps: &'a Overlaps) -> Self {
        Self { rules, overlaps, automaton, words: HashMap::new(), follows: HashMap::new() }
    }

    /// The words that two symbols can both begin with.
    pub fn words(
        &mut self,
        wanted: [Sym; 2],
        stride: Stride,
        work: &mut Work,
    ) -> Result<Rc<[Word]>, Halt> {
        if let Some(words) = self.words.get(&(wanted, stride)) {
            return Ok(Rc::clone(words));
        }
        let Rules { symbols, corners, first, .. } = self.rules;
        let [a, b] = wanted;
        let common: Vec<Sym> = corners[a].intersection(&corners[b]).map(Sym::new).collect();
        let (terminals, phrases) =
            common.split_at(common.partition_point(|&it| symbols.is_terminal(it)));
        work.spend(1 + common.len() * phrases.len() / 64)?;
        let begins = |outer: Sym, inner: Sym| corners[outer][inner.index()];
        let is_inside =
            |it: Sym| phrases.iter().any(|&outer| begins(outer, it) && !begins(it, outer));
        let mut words: Vec<Word> = match stride {
            Stride::Phrase => {
                common.iter().filter(|&&it| !is_inside(it)).map(|&it| [it; 2]).collect()
            }
            Stride::Token => terminals.iter().map(|&it| [it; 2]).collect(),
        };
        if a != b || stride == Stride::Token {
            words.extend(self.overlaps.between(&first[a], &first[b]));
        }
        Ok(Rc::clone(self.words.entry((wanted, stride)).or_insert(words.into())))
    }

    /// What may follow `outer` and `inner`, where `inner` starts later by `gap`, which is given from
    /// the right. It is `None` if no stack lets both begin so.
    pub fn follows(
        &mut self,
        outer: Sym,
        gap: &[Slot],
        inner: Sym,
        work: &mut Work,
    ) -> Result<Option<Follows>, Halt> {
        let key = (outer, gap.to_vec(), inner);
        if let Some(follows) = self.follows.get(&key) {
            return Ok(follows.clone());
        }
        let automaton = self.automaton;
        let mut follows = None;
        let mut steps = 0;
        let (mut states, mut targets) = (Vec::new(), Vec::new());
        for &start in automaton.predicting(outer) {
            states.clear();
            states.push(start);
            for &slot in gap.iter().rev() {
                steps += states.len();
                targets.extend(states.drain(..).flat_map(|state| automaton.targets(state, slot)));
                targets.sort_unstable();
                targets.dedup();
                std::mem::swap(&mut states, &mut targets);
            }
            for after_inner in states.iter().filter_map(|&state| automaton.follow(state, inner)) {
                let sets = follows
                    .get_or_insert_with(|| [(); 2].map(|()| self.rules.symbols.no_terminals()));
                sets[0].union_with(automaton.follow(start, outer).expect("the state predicts it"));
                sets[1].union_with(after_inner);
            }
        }
        let follows = self.follows.entry(key).or_insert(follows.map(Rc::new)).clone();
        work.spend(1 + steps / 16)?;
        Ok(follows)
    }
}
