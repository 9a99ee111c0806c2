//! Searches from a conflict for a phrase with two trees, one for each of its steps.
//!
//! As in Isradisaikul and Myers, "Finding counterexamples from parsing conflicts" (2015), two
//! parsers start at the conflict and work outwards, the shortest text first. To the right they must
//! take the same tokens. To the left they must have the same stack, which is made up as their rules
//! ask for it. When both have finished one symbol over the same text, that text has two trees.
//!
//! Each is a left-corner parser: it takes a token first, and then climbs through the rules that
//! can begin with it. So left recursion needs no guess at how deep it goes.
//!
//! Going token by token, the search misses no pair of trees. If it then runs out of things to try,
//! no ambiguity starts at the conflict. That settles the conflicts that canonical LR(1) would not
//! have, which die before the first token, and those that a few more tokens decide.

use std::{cmp::Reverse, collections::BinaryHeap, rc::Rc};

use hashbrown::HashSet;

use super::{
    conflicts::{Conflict, DotMove},
    guide::{Guide, Stride, Word},
    rules::{DotId, Rules, Slot, Sym},
    work::{Halt, Work},
};

/// About what a pair takes in all the lists of a search.
const PAIR_BYTES: usize = 300;

/// One of the two parsers.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Climber {
    /// The symbol of its outermost rule.
    root: Sym,
    /// The rules under way, from the outermost. The last waits for its next symbol to show, and each
    /// of the others for a symbol that begins with the one after it. None is left once `root` is done.
    open: Vec<DotId>,
}

/// How far to the left the two roots reach.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Gap {
    /// The stack that one side has and the other still lacks, from the right.
    slots: Vec<Slot>,
    /// The side that has it, or 0 if there is none.
    owner: usize,
}

#[derive(PartialEq, Eq, Hash)]
struct Pair {
    sides: [Climber; 2],
    gap: Gap,
}

/// The text that both sides have agreed on, as what was added to an earlier text.
struct Trail {
    earlier: Option<usize>,
    /// From the right.
    left: Vec<Sym>,
    right: Option<Word>,
    length: usize,
}

/// A phrase that has two trees, if nothing but the rules counts.
pub(super) struct Candidate {
    pub symbol: Sym,
    pub words: Vec<Word>,
    pub length: usize,
}

pub(super) struct Search<'a, 'g> {
    guide: &'a mut Guide<'g>,
    stride: Stride,
    trails: Vec<Trail>,
    /// Each pair that has been reached, with its trail.
    pairs: Vec<(Rc<Pair>, usize)>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    seen: HashSet<Rc<Pair>>,
    /// Whether the sides might have taken tokens of different lengths, which it cannot follow.
    pub has_lost_track: bool,
}

impl<'a, 'g> Search<'a, 'g> {
    pub fn new(
        guide: &'a mut Guide<'g>,
        conflict: Conflict,
        stride: Stride,
        work: &mut Work,
    ) -> Result<Self, Halt> {
        let rules = guide.rules;
        let mut gap = Gap::default();
        let mut left = Vec::new();
        let mut sides = [Vec::new(), Vec::new()];
        for (index, step) in conflict.into_iter().enumerate() {
            let (DotMove::Close(dot) | DotMove::Null(dot) | DotMove::Read(dot)) = step;
            let fits = gap.extend(index, rules.before(dot), &mut left);
            assert!(fits, "the dots of one state have the same stack");
            sides[index] = match step {
                DotMove::Close(_) => resume(rules, dot),
                DotMove::Null(_) => resume(rules, dot + 1),
                DotMove::Read(_) => vec![Climber { root: rules.dots[dot].lhs, open: vec![dot] }],
            };
        }
        let mut search = Self {
            guide,
            stride,
            trails: Vec::new(),
            pairs: Vec::new(),
            queue: BinaryHeap::new(),
            seen: HashSet::new(),
            has_lost_track: false,
        };
        let trail = search.trail(None, left, None);
        search.add_all([&sides[0], &sides[1]], &gap, trail, work)?;
        Ok(search)
    }

    /// The next candidate, or `None` if there is nothing more to try.
    pub fn next(&mut self, work: &mut Work) -> Result<Option<Candidate>, Halt> {
        while let Some(Reverse((_, index))) = self.queue.pop() {
            let (pair, trail) = self.pairs[index].clone();
            let [a, b] = &pair.sides;
            if a.open.is_empty()
                && b.open.is_empty()
                && pair.gap.slots.is_empty()
                && a.root == b.root
            {
                return Ok(Some(self.candidate(a.root, trail)));
            }
            if !self.seen.insert(Rc::clone(&pair)) {
                continue;
            }
            if a.open.is_empty() || b.open.is_empty() {
                for side in self.those_to_widen(&pair) {
                    self.widen(&pair, side, trail, work)?;
                }
            } else {
                self.take_word(&pair, trail, work)?;
            }
        }
        Ok(None)
    }

    /// The sides to try to put inside a further rule, given that one has finished its root. Where
    /// one is sure to need that, the other waits, so that they meet at the smallest phrase.
    fn those_to_widen(&self, Pair { sides: [a, b], gap }: &Pair) -> Vec<usize> {
        let can_hold = |outer: &Climber, inner: &Climber| {
            self.guide.rules.units[outer.root][inner.root.index()]
        };
        if !a.open.is_empty() {
            vec![1]
        } else if !b.open.is_empty() {
            vec![0]
        } else if !gap.slots.is_empty() {
            vec![1 - gap.owner]
        } else if !can_hold(a, b) {
            vec![0]
        } else if !can_hold(b, a) {
            vec![1]
        } else {
            vec![0, 1]
        }
    }

    /// Puts a side's root into each slot that it can fill.
    fn widen(
        &mut self,
        pair: &Pair,
        side: usize,
        trail: usize,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let rules = self.guide.rules;
        for &dot in &rules.uses[pair.sides[side].root] {
            work.spend(1 + pair.gap.slots.len() / 8)?;
            let mut gap = pair.gap.clone();
            let mut left = Vec::new();
            if !gap.extend(side, rules.before(dot), &mut left) {
                continue;
            }
            let widened = resume(rules, dot + 1);
            let mut sides = pair.sides.each_ref().map(std::slice::from_ref);
            sides[side] = &widened;
            let trail = self.trail(Some(trail), left, None);
            self.add_all(sides, &gap, trail, work)?;
        }
        Ok(())
    }

    fn take_word(&mut self, pair: &Pair, trail: usize, work: &mut Work) -> Result<(), Halt> {
        let rules = self.guide.rules;
        let wanted = pair.sides.each_ref().map(|side| rules.next(side.open[side.open.len() - 1]));
        for &word in self.guide.words(wanted, self.stride, work)?.iter() {
            self.has_lost_track |= word[0] != word[1] && !self.guide.overlaps.keep_step;
            let after = [0, 1].map(|side| climb(rules, &pair.sides[side].open, word[side]));
            let trail = self.trail(Some(trail), Vec::new(), Some(word));
            self.add_all([&after[0], &after[1]], &pair.gap, trail, work)?;
        }
        Ok(())
    }

    /// Queues each pair of these sides that has a future.
    fn add_all(
        &mut self,
        sides: [&[Climber]; 2],
        gap: &Gap,
        trail: usize,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let rules = self.guide.rules;
        work.spend(sides[0].len() + sides[1].len() + sides[0].len() * sides[1].len() / 16)?;
        let (Some(a), Some(b)) = (sides[0].first(), sides[1].first()) else { return Ok(()) };
        let roots = [a.root, b.root];
        let Some(follows) =
            self.guide.follows(roots[gap.owner], &gap.slots, roots[1 - gap.owner], work)?
        else {
            return Ok(());
        };
        let next = |index: usize, side: &Climber| match side.open.last() {
            Some(&dot) => &rules.first[rules.next(dot)],
            None => &follows[usize::from(index != gap.owner)],
        };
        let known = self.trails[trail].length + rules.phrases.least_of(&gap.slots);
        for a in sides[0] {
            for b in sides[1] {
                // Nothing follows the goal, which is as far as a side can go.
                let is_over = roots == [rules.symbols.goal; 2];
                if !is_over && !self.guide.overlaps.meet(next(0, a), next(1, b)) {
                    continue;
                }
                // Size counts a little, so that what adds no token cannot go on for ever.
                let size = gap.slots.len() + a.open.len() + b.open.len();
                work.spend(4 + size / 8)?;
                work.hold(PAIR_BYTES + size * size_of::<Slot>())?;
                let cost = 4 * (known + a.least(rules).max(b.least(rules))) + size;
                self.queue.push(Reverse((cost, self.pairs.len())));
                self.pairs.push((
                    Rc::new(Pair { sides: [a.clone(), b.clone()], gap: gap.clone() }),
                    trail,
                ));
            }
        }
        Ok(())
    }

    fn trail(&mut self, earlier: Option<usize>, left: Vec<Sym>, right: Option<Word>) -> usize {
        let added = left.iter().copied().chain(right.map(|word| word[0]));
        let added: usize = added.map(|symbol| self.guide.rules.phrases.length(symbol)).sum();
        let length = added + earlier.map_or(0, |earlier| self.trails[earlier].length);
        self.trails.push(Trail { earlier, left, right, length });
        self.trails.len() - 1
    }

    fn candidate(&self, symbol: Sym, last: usize) -> Candidate {
        let mut words = Vec::new();
        let mut right = Vec::new();
        let mut next = Some(last);
        while let Some(trail) = next.map(|index| &self.trails[index]) {
            words.extend(trail.left.iter().rev().map(|&symbol| [symbol; 2]));
            right.extend(trail.right);
            next = trail.earlier;
        }
        words.extend(right.iter().rev());
        Candidate { symbol, words, length: self.trails[last].length }
    }
}

impl Climber {
    /// The fewest tokens that finish its root.
    fn least(&self, rules: &Rules) -> usize {
        let wanted = self.open.last().map_or(0, |&dot| rules.phrases.length(rules.next(dot)));
        wanted + self.open.iter().map(|&dot| rules.dots[dot + 1].length).sum::<usize>()
    }
}

impl Gap {
    /// Makes a side reach further left, by `slots`. It is false if they go against the other side.
    /// The symbols that both then agree must show are added to `left`.
    fn extend(
        &mut self,
        side: usize,
        slots: impl Iterator<Item = Slot>,
        left: &mut Vec<Sym>,
    ) -> bool {
        for slot in slots {
            if self.slots.is_empty() || self.owner == side {
                self.owner = side;
                self.slots.push(slot);
                continue;
            }
            let other = self.slots.remove(0);
            let may_show = slot.may_show && other.may_show;
            let may_null = slot.may_null && other.may_null;
            if slot.symbol != other.symbol || !(may_show || may_null) {
                return false;
            }
            if !may_null {
                left.push(slot.symbol);
            }
        }
        if self.slots.is_empty() {
            self.owner = 0;
        }
        true
    }
}

/// The sides that an outermost rule at `dot` can come to, before the next token.
fn resume(rules: &Rules, dot: DotId) -> Vec<Climber> {
    let mut sides = Vec::new();
    let root = rules.dots[dot].lhs;
    if pass_nulls(rules, root, &[], dot, &mut sides) {
        sides.push(Climber { root, open: Vec::new() });
    }
    sides
}

/// The sides that the rules `open` can come to, after `symbol` and before the next token.
fn climb(rules: &Rules, open: &[DotId], symbol: Sym) -> Vec<Climber> {
    let root = rules.dots[open[0]].lhs;
    let mut sides = Vec::new();
    // Each is a finished symbol, and how many of the open rules are around it.
    let mut pending = vec![(symbol, open.len())];
    let mut seen = HashSet::new();
    while let Some((symbol, depth)) = pending.pop() {
        if !seen.insert((symbol, depth)) {
            continue;
        }
        let Some(&waiting) = open[..depth].last() else {
            sides.push(Climber { root, open: Vec::new() });
            continue;
        };
        let wanted = rules.next(waiting);
        let starts = rules.starts[symbol]
            .iter()
            .filter(|&&dot| rules.corners[wanted][rules.dots[dot].lhs.index()]);
        let filled = (symbol == wanted).then_some((waiting, depth - 1));
        for (dot, depth) in filled.into_iter().chain(starts.map(|&dot| (dot, depth))) {
            if pass_nulls(rules, root, &open[..depth], dot + 1, &mut sides) {
                pending.push((rules.dots[dot].lhs, depth));
            }
        }
    }
    sides
}

/// Adds a side for each slot from `dot` on that can be the next to show, inside the rules `outer`.
/// It says whether the rule can end instead.
fn pass_nulls(
    rules: &Rules,
    root: Sym,
    outer: &[DotId],
    mut dot: DotId,
    sides: &mut Vec<Climber>,
) -> bool {
    while let Some(slot) = rules.dots[dot].next {
        if slot.may_show {
            sides.push(Climber { root, open: [outer, &[dot]].concat() });
        }
        if !slot.may_null {
            return false;
        }
        dot = dot + 1;
    }
    true
}
