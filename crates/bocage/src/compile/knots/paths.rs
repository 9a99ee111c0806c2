//! The paths through a knot, from the best down.
//!
//! If no loop raises the score, the best path is a shortest path, and takes little time to find.
//! Otherwise it is a longest path, which no method is known to find quickly in every graph, and a
//! search with bounds looks for it.

use std::{collections::VecDeque, sync::OnceLock};

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::{Knot, KnotStep, Member, StepId};
use crate::base::{
    ids::{self, IdVec},
    limits::{Budget, Limit},
};

/// The search for a longest path remembers no more bytes than about this.
const REMEMBERED_BYTES: usize = 256 << 20;

/// What a path does next: a step, or with `None` the exit that ends it.
type Move = Option<StepId>;

#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub score: f64,
    pub steps: Vec<StepId>,
}

/// The scores of a knot's steps, and what has been worked out from them so far.
#[derive(Debug)]
pub(crate) struct PathScores {
    steps: IdVec<StepId, f64>,
    /// Whether some loop raises the score.
    pub is_gainful: bool,
    /// The score of the best path, by its last member and then its first.
    best: IdVec<Member, OnceLock<IdVec<Member, OnceLock<f64>>>>,
}

/// The paths that go on from `at` to `target`, meet nothing `banned`, and start with none of the
/// `excluded` moves.
struct Question<'a> {
    at: Member,
    target: Member,
    banned: FixedBitSet,
    excluded: &'a [Move],
}

impl PathScores {
    pub fn new(knot: &Knot, score: impl Fn(&KnotStep) -> f64) -> Self {
        let steps: IdVec<StepId, f64> = knot.steps.iter().map(score).collect();
        // Bellman and Ford: with no gainful loop, the best walks stop improving.
        let mut best: IdVec<Member, f64> = ids::filled(0.0, knot.len());
        let is_gainful = (0..=knot.len()).all(|_| {
            let mut improved = false;
            for (step, score) in knot.steps.iter().zip(&steps) {
                if step.from != step.to && best[step.to] + score > best[step.from] {
                    best[step.from] = best[step.to] + score;
                    improved = true;
                }
            }
            improved
        });
        Self { steps, is_gainful, best: ids::filled(OnceLock::new(), knot.len()) }
    }

    /// The score of the best path.
    #[inline]
    pub fn best(
        &self,
        knot: &Knot,
        from: Member,
        to: Member,
        budget: &mut Budget,
    ) -> Result<f64, Limit> {
        let column = self.best[to].get_or_init(|| match self.is_gainful {
            true => ids::filled(OnceLock::new(), knot.len()),
            false => {
                let routes = self.shortest_paths(knot, to, &knot.no_members());
                routes.into_iter().map(|(score, _)| score.into()).collect()
            }
        });
        if let Some(&score) = column[from].get() {
            return Ok(score);
        }
        let path = self.answer(knot, Question::after(knot, from, &[], to, &[]), budget)?;
        Ok(*column[from].get_or_init(|| path.map_or(f64::NEG_INFINITY, |path| path.score)))
    }

    fn answer(
        &self,
        knot: &Knot,
        question: Question,
        budget: &mut Budget,
    ) -> Result<Option<Path>, Limit> {
        if self.is_gainful {
            return self.longest_path(knot, question, budget);
        }
        let routes = self.shortest_paths(knot, question.target, &question.banned);
        let mut best = (f64::NEG_INFINITY, None);
        if question.at == question.target && !question.excluded.contains(&None) {
            best.0 = 0.0;
        }
        for &step in &knot.leaving[question.at] {
            let score = self.steps[step] + routes[knot.steps[step].to].0;
            if score > best.0 && !question.excluded.contains(&Some(step)) {
                best = (score, Some(step));
            }
        }
        let (score, first) = best;
        let steps = std::iter::successors(first, |&step| routes[knot.steps[step].to].1);
        Ok((score > f64::NEG_INFINITY).then(|| Path { score, steps: steps.collect() }))
    }

    /// For each member, the score and the first move of its best path to `target`.
    fn shortest_paths(
        &self,
        knot: &Knot,
        target: Member,
        banned: &FixedBitSet,
    ) -> IdVec<Member, (f64, Move)> {
        let mut routes: IdVec<Member, _> = ids::filled((f64::NEG_INFINITY, None), knot.len());
        let mut queue = VecDeque::new();
        let mut is_queued = knot.no_members();
        if !banned.contains(target.index()) {
            routes[target].0 = 0.0;
            queue.push_back(target);
        }
        while let Some(member) = queue.pop_front() {
            is_queued.remove(member.index());
            for &step in &knot.arriving[member] {
                let parent = knot.steps[step].from;
                let score = routes[member].0 + self.steps[step];
                if score > routes[parent].0 && parent != member && !banned.contains(parent.index())
                {
                    routes[parent] = (score, Some(step));
                    if !is_queued.put(parent.index()) {
                        queue.push_back(parent);
                    }
                }
            }
        }
        routes
    }

    /// Tries the most promising step first. It drops a path that cannot catch up with the best so
    /// far, or that came to the same place by the same members as a better one.
    fn longest_path(
        &self,
        knot: &Knot,
        question: Question,
        budget: &mut Budget,
    ) -> Result<Option<Path>, Limit> {
        let Question { at, target, banned, excluded } = question;
        let mut best = Path { score: f64::NEG_INFINITY, steps: Vec::new() };
        let mut seen: HashMap<(Member, FixedBitSet), f64> = HashMap::new();
        let mut steps: Vec<StepId> = Vec::new();
        // Paths still to be tried: how much of `steps` each keeps, what it adds, and its score.
        let mut untried: Vec<(usize, Move, f64)> = vec![(0, None, 0.0)];
        while let Some((kept, last, score)) = untried.pop() {
            budget.tick(knot.steps.len())?;
            steps.truncate(kept);
            steps.extend(last);
            let mut banned = banned.clone();
            steps.iter().for_each(|&step| knot.meet(knot.steps[step].to, &mut banned));
            let member = last.map_or(at, |step| knot.steps[step].to);
            let is_allowed = |next: Move| last.is_some() || !excluded.contains(&next);
            if member == target && score > best.score && is_allowed(None) {
                best = Path { score, steps: steps.clone() };
            }

            let open = knot.leading_to([target], &banned);
            if score + self.most_gain(knot, member, &open) <= best.score {
                continue;
            }
            let key = (member, banned);
            if last.is_some() {
                if seen.get(&key).is_some_and(|&other| other >= score) {
                    continue;
                } else if seen.len() * (64 + knot.len() / 8) < REMEMBERED_BYTES {
                    seen.insert(key, score);
                }
            }
            let height = untried.len();
            for &step in knot.leaving[member].iter().rev() {
                if open.contains(knot.steps[step].to.index()) && is_allowed(Some(step)) {
                    untried.push((steps.len(), Some(step), score + self.steps[step]));
                }
            }
            untried[height..].sort_by(|a, b| a.2.total_cmp(&b.2));
        }
        Ok(Some(best).filter(|best| best.score > f64::NEG_INFINITY))
    }

    /// A bound on what a path can still gain at `member`, if it may go on only to `open` members.
    fn most_gain(&self, knot: &Knot, member: Member, open: &FixedBitSet) -> f64 {
        let gain_into = |to: Member| {
            let usable = knot.arriving[to].iter().filter(|&&step| {
                let from = knot.steps[step].from;
                from != to && (from == member || open.contains(from.index()))
            });
            let gain = usable.map(|&step| self.steps[step]).fold(0.0, f64::max);
            if knot.is_helper[to] { gain * knot.len() as f64 } else { gain }
        };
        open.ones().map(Member::new).map(gain_into).sum()
    }
}

impl<'a> Question<'a> {
    /// Asks how the path with these `steps` may go on.
    fn after(
        knot: &Knot,
        from: Member,
        steps: &[StepId],
        target: Member,
        excluded: &'a [Move],
    ) -> Self {
        let mut at = from;
        let mut banned = knot.no_members();
        knot.meet(at, &mut banned);
        for &step in steps {
            at = knot.steps[step].to;
            knot.meet(at, &mut banned);
        }
        Self { at, target, banned, excluded }
    }
}

/// The best of the paths that share its first `fixed` steps and then make no `excluded` move.
#[derive(Debug)]
struct Candidate {
    path: Path,
    fixed: usize,
    excluded: Vec<Move>,
}

/// The paths between two members, listed on demand by Lawler's method: taking the best of a set of
/// paths splits the rest by where they first differ from it.
#[derive(Debug)]
pub(crate) struct BestPaths {
    from: Member,
    to: Member,
    found: Vec<Candidate>,
    /// How many of those have had their sets split.
    split: usize,
    /// The best is last.
    candidates: Vec<Candidate>,
}

impl BestPaths {
    pub fn new(knot: &Knot, scores: &PathScores, from: Member, to: Member) -> Self {
        let mut paths = Self { from, to, found: Vec::new(), split: 0, candidates: Vec::new() };
        paths.offer(knot, scores, &[], Vec::new());
        paths
    }

    /// The path with this rank, from 0, if there are that many.
    pub fn get(&mut self, knot: &Knot, scores: &PathScores, rank: usize) -> Option<&Path> {
        while self.found.len() <= rank {
            if let Some(last) = self.found.get_mut(self.split) {
                let (steps, fixed) = (last.path.steps.clone(), last.fixed);
                let mut excluded = std::mem::take(&mut last.excluded);
                self.split += 1;
                for length in fixed..=steps.len() {
                    excluded.push(steps.get(length).copied());
                    self.offer(knot, scores, &steps[..length], std::mem::take(&mut excluded));
                }
            }
            self.found.push(self.candidates.pop()?);
        }
        Some(&self.found[rank].path)
    }

    fn offer(&mut self, knot: &Knot, scores: &PathScores, start: &[StepId], excluded: Vec<Move>) {
        let question = Question::after(knot, self.from, start, self.to, &excluded);
        if let Ok(Some(rest)) = scores.answer(knot, question, &mut Budget::unlimited()) {
            let score = start.iter().map(|&step| scores.steps[step]).sum::<f64>() + rest.score;
            let path = Path { score, steps: [start, &rest.steps].concat() };
            let place = self.candidates.partition_point(|other| other.path.score <= score);
            self.candidates.insert(place, Candidate { path, fixed: start.len(), excluded });
        }
    }
}
