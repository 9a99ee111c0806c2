//! Lists the trees of a forest that has enclaves.
//!
//! A tree is one *shell*, which is all that lies outside the enclaves, and one tree of each enclave.
//! Each of those has an iterator of its own, and here they are combined in the order of the whole.

use std::{cmp::Ordering, collections::BinaryHeap};

use super::{Forest, Trees};
use crate::{base::options::RankingMethod, tree::Tree};

pub(super) enum Spliced<'f, 'a> {
    ByChoice(Odometer<'f, 'a>),
    ByScore(Merger<'f, 'a>),
}

impl<'f, 'a> Spliced<'f, 'a> {
    pub fn new(forest: &'f Forest<'a>) -> Self {
        match forest.ranking_method {
            RankingMethod::Sum | RankingMethod::Probability => Self::ByScore(Merger::new(forest)),
            _ => Self::ByChoice(Odometer::new(forest)),
        }
    }

    #[inline(never)]
    pub fn next(&mut self) -> Option<Tree<'a>> {
        match self {
            Self::ByChoice(odometer) => odometer.next(),
            Self::ByScore(merger) => merger.next(),
        }
    }
}

fn first<'a>(trees: &mut Trees<'_, 'a>) -> Tree<'a> {
    trees.next().expect("a forest holds a tree")
}

/// Takes the next option at the last choice that has one. All the choices of an enclave lie side by
/// side, but those of the shell may lie before it and after it.
pub(super) struct Odometer<'f, 'a> {
    forest: &'f Forest<'a>,
    shells: Trees<'f, 'a>,
    /// The current shell and its index, once the first tree has been given.
    shell: Option<(Tree<'a>, usize)>,
    /// The shell after that, once it has been looked for, and how many enclaves lie before the choice
    /// in which it differs.
    following: Option<(Tree<'a>, usize)>,
    wheels: Vec<Wheel<'f, 'a>>,
}

/// The current tree of one enclave.
struct Wheel<'f, 'a> {
    tree: Tree<'a>,
    later: Trees<'f, 'a>,
    is_first: bool,
    /// The index of the first shell that makes the current one's choices up to this enclave.
    first_shell: usize,
}

impl<'f, 'a> Wheel<'f, 'a> {
    fn new(enclave: &'f Forest<'a>) -> Self {
        let mut later = enclave.trees();
        Self { tree: first(&mut later), later, is_first: true, first_shell: 0 }
    }
}

impl<'f, 'a> Odometer<'f, 'a> {
    fn new(forest: &'f Forest<'a>) -> Self {
        let wheels = forest.enclaves.iter().map(Wheel::new).collect();
        Self {
            forest,
            shells: Trees::with_placeholders(forest),
            shell: None,
            following: None,
            wheels,
        }
    }

    fn next(&mut self) -> Option<Tree<'a>> {
        let shell = match self.shell.take() {
            None => (first(&mut self.shells), 0),
            Some(shell) => self.advance(shell)?,
        };
        Some(self.shell.insert(shell).0.spliced(|index| &self.wheels[index].tree))
    }

    /// Returns the next tree's shell, with its index.
    fn advance(&mut self, (shell, index): (Tree<'a>, usize)) -> Option<(Tree<'a>, usize)> {
        if self.following.is_none() {
            let enclaves = &self.forest.parsed.islands.enclaves;
            let before = |offset| enclaves.partition_point(|it| it.placeholder.end <= offset);
            self.following = self.shells.next().map(|it| (it, before(self.shells.parts_at())));
        }
        let before = self.following.as_ref().map_or(0, |&(_, before)| before);
        for turned in (before..self.wheels.len()).rev() {
            let wheel = &mut self.wheels[turned];
            let Some(tree) = wheel.later.next() else { continue };
            (wheel.tree, wheel.is_first) = (tree, false);
            let first_shell = wheel.first_shell;
            self.reset_wheels(turned + 1, first_shell);
            if first_shell == index {
                return Some((shell, index));
            }
            (self.shells, self.following) = (Trees::with_placeholders(self.forest), None);
            return Some((self.shells.nth(first_shell)?, first_shell));
        }
        let (shell, _) = self.following.take()?;
        self.reset_wheels(before, index + 1);
        Some((shell, index + 1))
    }

    /// Turns the wheels from this one on back to their first trees.
    fn reset_wheels(&mut self, from: usize, first_shell: usize) {
        for (wheel, enclave) in self.wheels.iter_mut().zip(&self.forest.enclaves).skip(from) {
            if !wheel.is_first {
                *wheel = Wheel::new(enclave);
            }
            wheel.first_shell = first_shell;
        }
    }
}

/// Lists the sums of one score from each of some lists, from the best down.
pub(super) struct Merger<'f, 'a> {
    /// That of each enclave, and then that of the shells.
    lists: Vec<List<'f, 'a>>,
    /// The tree that was given last.
    latest: Option<Candidate>,
    candidates: BinaryHeap<Candidate>,
}

/// The trees of one forest, as far as they have been needed.
struct List<'f, 'a> {
    known: Vec<Tree<'a>>,
    /// Those of the first few of them. The first tree of the whole needs none.
    scores: Vec<f64>,
    later: Trees<'f, 'a>,
}

impl<'f, 'a> List<'f, 'a> {
    fn new(mut later: Trees<'f, 'a>) -> Self {
        Self { known: vec![first(&mut later)], scores: Vec::new(), later }
    }

    /// How much less the tree after that of this rank scores, if there is one.
    fn drop_after(&mut self, rank: usize) -> Option<f64> {
        if self.known.len() == rank + 1 {
            self.known.push(self.later.next()?);
        }
        self.scores.extend(self.known[self.scores.len()..].iter().map(Tree::score));
        Some(self.scores[rank] - self.scores[rank + 1])
    }
}

#[derive(Clone, Default, PartialEq)]
struct Candidate {
    /// How much less it scores than the best.
    loss: f64,
    /// The lists of which it does not take the first tree, in order, each with the rank that it takes.
    ranks: Vec<(usize, usize)>,
}

impl Eq for Candidate {}

/// The greater comes first.
impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        other.loss.total_cmp(&self.loss).then_with(|| other.ranks.cmp(&self.ranks))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<'f, 'a> Merger<'f, 'a> {
    fn new(forest: &'f Forest<'a>) -> Self {
        let all =
            forest.enclaves.iter().map(Forest::trees).chain([Trees::with_placeholders(forest)]);
        Self {
            lists: all.map(List::new).collect(),
            latest: None,
            candidates: [Candidate::default()].into(),
        }
    }

    fn next(&mut self) -> Option<Tree<'a>> {
        if let Some(latest) = self.latest.take() {
            self.add_successors(&latest);
        }
        let Candidate { ranks, .. } = self.latest.insert(self.candidates.pop()?);
        let tree = |list: usize| {
            let rank = ranks.binary_search_by_key(&list, |it| it.0).map_or(0, |at| ranks[at].1);
            &self.lists[list].known[rank]
        };
        Some(tree(self.lists.len() - 1).spliced(tree))
    }

    /// Each takes the next tree of one list. No list before the last that has moved does, so each
    /// candidate arises once.
    fn add_successors(&mut self, latest: &Candidate) {
        for list in latest.ranks.last().map_or(0, |&(list, _)| list)..self.lists.len() {
            let mut ranks = latest.ranks.clone();
            let rank = ranks.pop_if(|last| last.0 == list).map_or(0, |(_, rank)| rank);
            if let Some(drop) = self.lists[list].drop_after(rank) {
                ranks.push((list, rank + 1));
                self.candidates.push(Candidate { loss: latest.loss + drop, ranks });
            }
        }
    }
}
