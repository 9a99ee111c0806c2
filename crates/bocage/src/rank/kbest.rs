//! Lazy k-best derivations of an acyclic hypergraph, after algorithm 3 of Huang and Chiang,
//! "Better k-best Parsing" (2005), with an explicit stack in place of its recursion.

use std::{cmp::Ordering, collections::BinaryHeap};

/// A hypergraph with a way to score its derivations. A greater score is better, and a derivation's
/// score must not fall when that of a part rises.
pub(crate) trait Scorer {
    type Score;
    type Error;

    /// The number of edges into `node`, at least one.
    fn edges(&mut self, node: u32) -> Result<u32, Self::Error>;

    /// Appends the nodes that an edge joins.
    fn tails(&self, node: u32, edge: u32, tails: &mut Vec<u32>);

    /// Scores an edge over one derivation of each of its tails.
    fn score(
        &mut self,
        node: u32,
        edge: u32,
        parts: &[&Self::Score],
    ) -> Result<Self::Score, Self::Error>;

    fn compare(a: &Self::Score, b: &Self::Score) -> Ordering;

    /// Called when taking a worse part gave the better score. It may let that pass.
    fn out_of_order(&mut self, _node: u32) -> Result<(), Self::Error> {
        Ok(())
    }
}

pub(crate) struct Derivation<G: Scorer> {
    pub score: G::Score,
    pub edge: u32,
    /// For each tail, the rank of the derivation used. Those missing at the end are 0.
    ranks: Vec<u32>,
}

impl<G: Scorer> Derivation<G> {
    pub fn rank(&self, tail: usize) -> usize {
        self.ranks.get(tail).map_or(0, |&rank| rank as usize)
    }
}

impl<G: Scorer> Ord for Derivation<G> {
    fn cmp(&self, other: &Self) -> Ordering {
        let earlier = || (other.edge, &other.ranks).cmp(&(self.edge, &self.ranks));
        G::compare(&self.score, &other.score).then_with(earlier)
    }
}

impl<G: Scorer> PartialOrd for Derivation<G> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<G: Scorer> PartialEq for Derivation<G> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<G: Scorer> Eq for Derivation<G> {}

struct Search<G: Scorer> {
    found: Vec<Derivation<G>>,
    /// Candidates are kept only once a second derivation is asked for.
    candidates: Option<BinaryHeap<Derivation<G>>>,
    exhausted: bool,
}

pub(crate) struct KBest<G: Scorer> {
    pub scorer: G,
    searches: Vec<Search<G>>,
    tails: Vec<u32>,
}

impl<G: Scorer> KBest<G> {
    pub fn new(scorer: G, nodes: usize) -> Self {
        let search = || Search { found: Vec::new(), candidates: None, exhausted: false };
        Self {
            scorer,
            searches: std::iter::repeat_with(search).take(nodes).collect(),
            tails: Vec::new(),
        }
    }

    /// A derivation that has been found already.
    pub fn found(&self, node: u32, rank: usize) -> &Derivation<G> {
        &self.searches[node as usize].found[rank]
    }

    /// The derivation of `node` with this rank, from 0, if there are that many.
    pub fn get(&mut self, node: u32, rank: usize) -> Result<Option<&Derivation<G>>, G::Error> {
        let mut wanted = vec![(node, rank)];
        while let Some(&(node, rank)) = wanted.last() {
            if self.is_settled(node, rank) {
                wanted.pop();
            } else if self.searches[node as usize].found.is_empty() {
                self.find_first(node, &mut wanted)?;
            } else {
                self.find_next(node, &mut wanted)?;
            }
        }
        Ok(self.searches[node as usize].found.get(rank))
    }

    fn is_settled(&self, node: u32, rank: usize) -> bool {
        let search = &self.searches[node as usize];
        rank < search.found.len() || search.exhausted
    }

    fn load_tails(&mut self, node: u32, edge: u32) {
        self.tails.clear();
        self.scorer.tails(node, edge, &mut self.tails);
    }

    fn derive(&mut self, node: u32, edge: u32, ranks: Vec<u32>) -> Result<Derivation<G>, G::Error> {
        self.load_tails(node, edge);
        let part = |index: usize| {
            let rank = ranks.get(index).map_or(0, |&rank| rank as usize);
            &self.searches[self.tails[index] as usize].found[rank].score
        };
        let score = match self.tails.len() {
            1 => self.scorer.score(node, edge, &[part(0)]),
            2 => self.scorer.score(node, edge, &[part(0), part(1)]),
            3 => self.scorer.score(node, edge, &[part(0), part(1), part(2)]),
            len => self.scorer.score(node, edge, &(0..len).map(part).collect::<Vec<_>>()),
        };
        Ok(Derivation { score: score?, edge, ranks })
    }

    /// Finds the best derivation of `node`, or says what is `wanted` first.
    fn find_first(&mut self, node: u32, wanted: &mut Vec<(u32, usize)>) -> Result<(), G::Error> {
        let (height, edges) = (wanted.len(), self.scorer.edges(node)?);
        for edge in (0..edges).rev() {
            self.load_tails(node, edge);
            let missing = self.tails.iter().rev().filter(|&&tail| !self.is_settled(tail, 0));
            wanted.extend(missing.map(|&tail| (tail, 0)));
        }
        if wanted.len() == height {
            let mut best = None;
            for edge in 0..edges {
                best = best.max(Some(self.derive(node, edge, Vec::new())?));
            }
            self.searches[node as usize].found = best.into_iter().collect();
        }
        Ok(())
    }

    /// Finds one more derivation of `node`, or says what is `wanted` first.
    ///
    /// The successors of a derivation each take the next rank at one tail. Only the last tail that
    /// has been raised and those after it are raised, so each candidate arises once.
    fn find_next(&mut self, node: u32, wanted: &mut Vec<(u32, usize)>) -> Result<(), G::Error> {
        let index = self.searches[node as usize].found.len() - 1;
        let (edge, ranks) = (self.found(node, index).edge, self.found(node, index).ranks.clone());
        self.load_tails(node, edge);
        let next = |tail: usize| (self.tails[tail], self.found(node, index).rank(tail) + 1);
        let steps: Vec<_> =
            (ranks.len().saturating_sub(1)..self.tails.len()).map(|t| (t, next(t))).collect();
        let height = wanted.len();
        wanted.extend(
            steps.iter().map(|step| step.1).filter(|&(tail, rank)| !self.is_settled(tail, rank)),
        );
        if wanted.len() > height {
            return Ok(());
        }

        let mut candidates = match self.searches[node as usize].candidates.take() {
            Some(candidates) => candidates,
            None => {
                let others = (0..self.scorer.edges(node)?).filter(|&other| other != edge);
                others
                    .map(|other| self.derive(node, other, Vec::new()))
                    .collect::<Result<_, _>>()?
            }
        };
        for (position, (tail, rank)) in steps {
            if rank < self.searches[tail as usize].found.len() {
                let mut ranks = ranks.clone();
                ranks.resize(position + 1, 0);
                ranks[position] = rank as u32;
                let candidate = self.derive(node, edge, ranks)?;
                if G::compare(&candidate.score, &self.found(node, index).score).is_gt() {
                    self.scorer.out_of_order(node)?;
                }
                candidates.push(candidate);
            }
        }
        let search = &mut self.searches[node as usize];
        search.exhausted = candidates.is_empty();
        search.found.extend(candidates.pop());
        search.candidates = Some(candidates);
        Ok(())
    }
}
