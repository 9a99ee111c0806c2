//! Lazy k-best derivations of an acyclic hypergraph, after algorithm 3 of Huang and Chiang,
//! "Better k-best Parsing" (2005), with an explicit stack in place of its recursion.
//!
//! A derivation is an edge with a rank for each tail. A candidate stands for a *region*: itself,
//! and all that has higher ranks at its *open* tails. It is the best of its region. When it is
//! taken, the rest of the region is *split* among successors, one for each open tail, which raise
//! that tail's rank by one and close the tails before it. So each derivation arises once.
//!
//! A scorer may reject a derivation, and *blame* some tails. Then all that has the same ranks at
//! those is rejected too. The split puts them first and raises only them, which leaves out just
//! that. A rejected derivation is split at once, as any of its successors could be the next best,
//! unless it has a score to bound them. In that case it waits among the candidates.

use std::{cmp::Ordering, collections::BinaryHeap, sync::Arc};

/// A hypergraph with a way to score its derivations. A greater score is better, and a derivation's
/// score must not fall when that of a part rises.
pub(crate) trait Scorer {
    type Score;
    type Error;

    /// How many nodes there are. [`edges`](Self::edges) may add some.
    fn nodes(&self) -> usize;

    /// The number of edges into `node`.
    fn edges(&mut self, node: u32) -> Result<u32, Self::Error>;

    /// Appends the nodes that an edge joins.
    fn tails(&mut self, node: u32, edge: u32, tails: &mut Vec<u32>);

    /// Scores an edge over one derivation of each of its tails.
    fn score(
        &mut self,
        node: u32,
        edge: u32,
        parts: &[&Self::Score],
    ) -> Result<Self::Score, Self::Error>;

    /// Whether the derivation that was scored last is rejected.
    fn take_rejection(&mut self) -> Option<Rejection>;

    fn compare(a: &Self::Score, b: &Self::Score) -> Ordering;

    /// Called when taking a worse part gave the better score. It may let that pass.
    fn out_of_order(&mut self, node: u32) -> Result<(), Self::Error>;
}

pub(crate) struct Rejection {
    /// For each tail, whether another derivation of it might be accepted.
    pub blamed: Vec<bool>,
    /// Whether the score is what it would have been, and so bounds those of the successors.
    pub is_scored: bool,
}

pub(crate) struct Derivation<G: Scorer> {
    pub score: G::Score,
    pub edge: u32,
    /// For each tail, the rank of the derivation used. Those missing at the end are 0.
    ranks: Vec<u32>,
    open: Open,
    rejection: Option<Box<Rejection>>,
}

/// The open tails of a region, in the order in which they close.
#[derive(Clone, Default)]
struct Open {
    /// `None` stands for all tails from the left.
    order: Option<Arc<Vec<u32>>>,
    closed: u32,
}

impl<G: Scorer> Derivation<G> {
    /// The rest of its region. Its edge has this many `tails`.
    fn split(&self, tails: usize) -> Split {
        let open = &self.open;
        let mut raised: Vec<u32> = match &open.order {
            Some(order) => order[open.closed as usize..].to_vec(),
            None => (open.closed..tails as u32).collect(),
        };
        let mut open = open.clone();
        if let Some(rejection) = &self.rejection {
            let is_blamed = |tail: &u32| rejection.blamed[*tail as usize];
            raised.sort_by_key(|tail| !is_blamed(tail));
            open = Open { order: Some(Arc::new(raised.clone())), closed: 0 };
            raised.retain(is_blamed);
        }
        Split { edge: self.edge, ranks: self.ranks.clone(), open, raised }
    }
}

fn rank_at(ranks: &[u32], tail: usize) -> usize {
    ranks.get(tail).map_or(0, |&rank| rank as usize)
}

impl<G: Scorer> Ord for Derivation<G> {
    /// Among equal scores the rejected come last, and of those the ones that lie deepest. That keeps
    /// the search from following one tail for ever.
    fn cmp(&self, other: &Self) -> Ordering {
        let depth = |it: &Self| it.rejection.as_ref().map(|_| it.ranks.iter().sum::<u32>());
        let earlier =
            || (depth(other), other.edge, &other.ranks).cmp(&(depth(self), self.edge, &self.ranks));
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

/// A derivation whose successors are still to be scored.
struct Split {
    edge: u32,
    ranks: Vec<u32>,
    open: Open,
    /// The first of the open tails, each of which gives a successor.
    raised: Vec<u32>,
}

struct Search<G: Scorer> {
    found: Vec<Derivation<G>>,
    /// Kept only once a second derivation is asked for, or one is rejected.
    frontier: Option<Box<Frontier<G>>>,
    exhausted: bool,
}

/// The regions that hold a node's derivations after those found.
struct Frontier<G: Scorer> {
    candidates: BinaryHeap<Derivation<G>>,
    splits: Vec<Split>,
    /// How many of those found have been put among the splits.
    split_found: usize,
}

/// The derivations that must be settled first, each as a node and a rank.
type Wanted = Vec<(u32, usize)>;

pub(crate) struct KBest<G: Scorer> {
    pub scorer: G,
    searches: Vec<Search<G>>,
    tails: Vec<u32>,
}

impl<G: Scorer> KBest<G> {
    pub fn new(scorer: G) -> Self {
        let mut search = Self { scorer, searches: Vec::new(), tails: Vec::new() };
        search.add_new_nodes();
        search
    }

    fn add_new_nodes(&mut self) {
        let search = || Search { found: Vec::new(), frontier: None, exhausted: false };
        self.searches.resize_with(self.scorer.nodes(), search);
    }

    /// A derivation that has been found already.
    pub fn found(&self, node: u32, rank: usize) -> &Derivation<G> {
        &self.searches[node as usize].found[rank]
    }

    /// The derivation of `node` with this rank, from 0, if there are that many.
    pub fn get(&mut self, node: u32, rank: usize) -> Result<Option<&Derivation<G>>, G::Error> {
        let mut wanted = vec![(node, rank)];
        while let Some(&(node, rank)) = wanted.last() {
            let search = &self.searches[node as usize];
            if self.is_settled(node, rank) {
                wanted.pop();
            } else if search.found.is_empty() && search.frontier.is_none() {
                self.find_first(node, &mut wanted)?;
            } else {
                self.find_next(node, &mut wanted)?;
            }
        }
        Ok(self.searches[node as usize].found.get(rank))
    }

    fn exists(&self, node: u32, rank: usize) -> bool {
        rank < self.searches[node as usize].found.len()
    }

    fn is_settled(&self, node: u32, rank: usize) -> bool {
        self.exists(node, rank) || self.searches[node as usize].exhausted
    }

    fn load_tails(&mut self, node: u32, edge: u32) {
        self.tails.clear();
        self.scorer.tails(node, edge, &mut self.tails);
    }

    /// Scores a derivation. The tails of its edge must be loaded, and have these ranks.
    fn derive(
        &mut self,
        node: u32,
        edge: u32,
        ranks: Vec<u32>,
        open: Open,
    ) -> Result<Derivation<G>, G::Error> {
        let part = |index: usize| {
            &self.searches[self.tails[index] as usize].found[rank_at(&ranks, index)].score
        };
        let score = match self.tails.len() {
            1 => self.scorer.score(node, edge, &[part(0)]),
            2 => self.scorer.score(node, edge, &[part(0), part(1)]),
            3 => self.scorer.score(node, edge, &[part(0), part(1), part(2)]),
            len => self.scorer.score(node, edge, &(0..len).map(part).collect::<Vec<_>>()),
        }?;
        let rejection = self.scorer.take_rejection().map(Box::new);
        Ok(Derivation { score, edge, ranks, open, rejection })
    }

    /// An edge over the best of each tail, unless all derivations of one are rejected.
    fn derive_best(&mut self, node: u32, edge: u32) -> Result<Option<Derivation<G>>, G::Error> {
        self.load_tails(node, edge);
        if !self.tails.iter().all(|&tail| self.exists(tail, 0)) {
            return Ok(None);
        }
        self.derive(node, edge, Vec::new(), Open::default()).map(Some)
    }

    /// Finds the best derivation of `node`, or says what is `wanted` first. If one is rejected, it
    /// leaves the rest to [`find_next`](Self::find_next).
    fn find_first(&mut self, node: u32, wanted: &mut Wanted) -> Result<(), G::Error> {
        let height = wanted.len();
        let edges = self.scorer.edges(node)?;
        self.add_new_nodes();
        for edge in (0..edges).rev() {
            self.load_tails(node, edge);
            let missing = self.tails.iter().rev().filter(|&&tail| !self.is_settled(tail, 0));
            wanted.extend(missing.map(|&tail| (tail, 0)));
        }
        if wanted.len() > height {
            return Ok(());
        }

        let mut best = None;
        for edge in 0..edges {
            let derivation = self.derive_best(node, edge)?;
            if let Some(rejected) = derivation.as_ref().filter(|it| it.rejection.is_some()) {
                let mut frontier = self.start_frontier(node, rejected.edge)?;
                self.load_tails(node, edge);
                derivation.into_iter().for_each(|it| frontier.add(it, self.tails.len()));
                self.searches[node as usize].frontier = Some(frontier);
                return Ok(());
            }
            best = best.max(derivation);
        }
        let search = &mut self.searches[node as usize];
        search.exhausted = best.is_none();
        search.found = best.into_iter().collect();
        Ok(())
    }

    /// A frontier with the regions of all the edges of `node` but one.
    fn start_frontier(&mut self, node: u32, but: u32) -> Result<Box<Frontier<G>>, G::Error> {
        let mut frontier =
            Frontier { candidates: BinaryHeap::new(), splits: Vec::new(), split_found: 0 };
        for edge in (0..self.scorer.edges(node)?).filter(|&edge| edge != but) {
            if let Some(derivation) = self.derive_best(node, edge)? {
                frontier.add(derivation, self.tails.len());
            }
        }
        Ok(Box::new(frontier))
    }

    /// Finds one more derivation of `node`, or says what is `wanted` first.
    fn find_next(&mut self, node: u32, wanted: &mut Wanted) -> Result<(), G::Error> {
        let mut frontier = match self.searches[node as usize].frontier.take() {
            Some(frontier) => frontier,
            None => self.start_frontier(node, self.found(node, 0).edge)?,
        };
        if self.exists(node, frontier.split_found) {
            self.load_tails(node, self.found(node, frontier.split_found).edge);
            frontier.splits.push(self.found(node, frontier.split_found).split(self.tails.len()));
            frontier.split_found += 1;
        }
        while self.work_off_splits(node, &mut frontier, wanted)? {
            match frontier.candidates.pop() {
                Some(rejected) if rejected.rejection.is_some() => {
                    self.load_tails(node, rejected.edge);
                    frontier.splits.push(rejected.split(self.tails.len()));
                }
                best => {
                    let search = &mut self.searches[node as usize];
                    search.exhausted = best.is_none();
                    search.found.extend(best);
                    break;
                }
            }
        }
        self.searches[node as usize].frontier = Some(frontier);
        Ok(())
    }

    /// Scores the successors of every split. False if it had to stop at something `wanted`.
    fn work_off_splits(
        &mut self,
        node: u32,
        frontier: &mut Frontier<G>,
        wanted: &mut Wanted,
    ) -> Result<bool, G::Error> {
        while let Some(split) = frontier.splits.pop() {
            self.load_tails(node, split.edge);
            let next = |tails: &[u32], position: u32| {
                (tails[position as usize], rank_at(&split.ranks, position as usize) + 1)
            };
            let height = wanted.len();
            let needed = split.raised.iter().map(|&position| next(&self.tails, position));
            wanted.extend(needed.filter(|&(tail, rank)| !self.is_settled(tail, rank)));
            if wanted.len() > height {
                frontier.splits.push(split);
                return Ok(false);
            }

            for (closed, &position) in (split.open.closed..).zip(&split.raised) {
                let (tail, rank) = next(&self.tails, position);
                if !self.exists(tail, rank) {
                    continue;
                }
                let mut ranks = split.ranks.clone();
                ranks.resize(ranks.len().max(position as usize + 1), 0);
                ranks[position as usize] = rank as u32;
                let open = Open { order: split.open.order.clone(), closed };
                let successor = self.derive(node, split.edge, ranks, open)?;
                self.check_order(node, &successor)?;
                frontier.add(successor, self.tails.len());
            }
        }
        Ok(true)
    }

    fn check_order(&mut self, node: u32, successor: &Derivation<G>) -> Result<(), G::Error> {
        let Some(last) = self.searches[node as usize].found.last() else { return Ok(()) };
        if successor.rejection.is_none() && G::compare(&successor.score, &last.score).is_gt() {
            self.scorer.out_of_order(node)?;
        }
        Ok(())
    }
}

impl<G: Scorer> Frontier<G> {
    /// Adds the region of a derivation whose edge has this many `tails`.
    fn add(&mut self, derivation: Derivation<G>, tails: usize) {
        match &derivation.rejection {
            Some(rejection) if !rejection.is_scored => self.splits.push(derivation.split(tails)),
            _ => self.candidates.push(derivation),
        }
    }
}
