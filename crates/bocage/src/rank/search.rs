//! Lists the derivations of [`Ways`] from the best down, after Huang and Chiang's "Better k-best
//! Parsing" (2005).
//!
//! Every node's best score is known beforehand. So the search looks only at the nodes of the
//! derivations that it gives, and at those of their nearest rivals.

use std::{cmp::Ordering, collections::BinaryHeap};

use hashbrown::HashMap;

use super::{Chooser, Way, Ways};
use crate::{
    base::ids::{IdVec, UserDot, id_types},
    compile::{BestPaths, Crossing, Knots, Ranking},
};

id_types! {
    struct ListId;
    struct WayId;
}

/// A node with no more stored ways than this has its best one looked up anew each time.
const FEW_WAYS: usize = 4;

/// A way, with the rank of the derivation that it uses on each side.
#[derive(Clone, Copy, Debug)]
struct Derivation {
    score: f64,
    way: WayId,
    ranks: [u32; 2],
}

/// The greater comes first. Of equal scores, that is the earlier way.
impl Ord for Derivation {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let earlier = || (other.way, other.ranks).cmp(&(self.way, self.ranks));
        self.score.partial_cmp(&other.score).unwrap_or(Ordering::Equal).then_with(earlier)
    }
}

impl PartialOrd for Derivation {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Derivation {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Derivation {}

/// The derivations of one node, as far as they are known.
struct List {
    /// It has at least the best.
    found: Vec<Derivation>,
    candidates: BinaryHeap<Derivation>,
    is_whole: bool,
}

pub(crate) struct Search<'a, W: Ways> {
    pub ways: W,
    /// Present if the grammar has cycles.
    knots: Option<&'a Knots>,
    ranking: &'a Ranking,
    /// The rank of the root's current derivation.
    rank: u32,
    lists: IdVec<ListId, List>,
    list_of: HashMap<W::Node, ListId>,
    known_ways: IdVec<WayId, Way<W::Node>>,
    /// The best ways of nodes that have no list.
    firsts: HashMap<W::Node, Way<W::Node>>,
    paths: HashMap<Crossing, BestPaths>,
}

impl<'a, W: Ways> Search<'a, W> {
    /// `ways` must be scored by `ranking`. The search stands at the best derivation.
    pub fn new(ways: W, knots: Option<&'a Knots>, ranking: &'a Ranking) -> Self {
        let (lists, list_of, known_ways, firsts, paths) = Default::default();
        Self { ways, knots, ranking, rank: 0, lists, list_of, known_ways, firsts, paths }
    }

    /// Moves on to the next derivation. False if there is none.
    pub fn advance(&mut self) -> bool {
        let root = self.list(self.ways.root());
        self.rank += 1;
        let mut wanted = vec![(root, self.rank)];
        while let Some(&(list, rank)) = wanted.last() {
            if self.is_settled(list, rank) {
                wanted.pop();
            } else {
                self.find_next(list, &mut wanted);
            }
        }
        (self.rank as usize) < self.lists[root].found.len()
    }

    fn is_settled(&self, list: ListId, rank: u32) -> bool {
        (rank as usize) < self.lists[list].found.len() || self.lists[list].is_whole
    }

    fn list(&mut self, node: W::Node) -> ListId {
        *self.list_of.entry(node).or_insert_with(|| {
            let mut candidates = Vec::new();
            self.ways.each(node, |score, way| {
                let way = self.known_ways.push_and_get_key(way);
                candidates.push(Derivation { score, way, ranks: [0, 0] });
            });
            let mut candidates = BinaryHeap::from(candidates);
            let found = Vec::from_iter(candidates.pop());
            self.lists.push_and_get_key(List { found, candidates, is_whole: false })
        })
    }

    /// Finds one more derivation for a list, or says what is `wanted` first.
    ///
    /// The successors of a derivation take the next rank on one side. The first side is raised only
    /// while the second has its best, so each candidate arises once.
    fn find_next(&mut self, list: ListId, wanted: &mut Vec<(ListId, u32)>) {
        let last = self.lists[list].found[self.lists[list].found.len() - 1];
        let way = self.known_ways[last.way];
        let [first, second] = way.below();
        let raised = [first.filter(|_| last.ranks[1] == 0), second];
        let raised = raised.map(|node| node.map(|node| self.list(node)));
        let height = wanted.len();
        for (below, rank) in raised.into_iter().zip(last.ranks) {
            wanted.extend(below.filter(|&it| !self.is_settled(it, rank + 1)).zip(Some(rank + 1)));
        }
        if wanted.len() > height {
            return;
        }

        for (side, below) in raised.into_iter().enumerate() {
            let rank = last.ranks[side];
            let mut score_at = |rank: u32| match (below, way) {
                (Some(below), _) => self.lists[below].found.get(rank as usize).map(|it| it.score),
                (None, Way::Across(crossing, _)) if last.ranks[1] == 0 => {
                    self.path_at(crossing, rank).map(|(score, _)| score)
                }
                _ => None,
            };
            if let Some((next, this)) = score_at(rank + 1).zip(score_at(rank)) {
                let mut ranks = last.ranks;
                ranks[side] += 1;
                let score = last.score + (next - this);
                self.lists[list].candidates.push(Derivation { score, ranks, ..last });
            }
        }
        let List { found, candidates, is_whole } = &mut self.lists[list];
        *is_whole = candidates.is_empty();
        found.extend(candidates.pop());
    }

    /// The score and the dots of a crossing's path with this rank.
    fn path_at(
        &mut self,
        crossing: Crossing,
        rank: u32,
    ) -> Option<(f64, impl Iterator<Item = UserDot>)> {
        let knot = &self.knots?.list[crossing.knot];
        let scores = &self.ranking.paths[crossing.knot];
        let start = || BestPaths::new(knot, scores, crossing.from, crossing.to);
        let path =
            self.paths.entry(crossing).or_insert_with(start).get(knot, scores, rank as usize)?;
        Some((path.score, path.steps.iter().map(|&step| knot.steps[step].dot)))
    }

    fn best_way(&mut self, node: W::Node) -> Way<W::Node> {
        if let Some(&way) = self.firsts.get(&node) {
            return way;
        }
        let mut best = None;
        let mut count = 0;
        self.ways.each(node, |score, way| {
            count += 1;
            if best.is_none_or(|(highest, _)| score > highest) {
                best = Some((score, way));
            }
        });
        let (_, way) = best.expect("a node has a way");
        if count > FEW_WAYS || !W::IS_STORED {
            self.firsts.insert(node, way);
        }
        way
    }
}

impl<W: Ways> Chooser for Search<'_, W> {
    type Node = W::Node;
    /// The rank of the part's derivation.
    type Hint = u32;

    fn root(&self) -> (W::Node, u32) {
        (self.ways.root(), self.rank)
    }

    #[inline]
    fn way(&mut self, node: W::Node, rank: u32) -> (Way<W::Node>, [u32; 2]) {
        match self.list_of.get(&node) {
            Some(&list) => {
                let derivation = self.lists[list].found[rank as usize];
                (self.known_ways[derivation.way], derivation.ranks)
            }
            None => (self.best_way(node), [0, 0]),
        }
    }

    fn path(&mut self, crossing: Crossing, rank: u32, dots: &mut Vec<UserDot>) {
        dots.extend(self.path_at(crossing, rank).expect("the path has been found").1);
    }
}
