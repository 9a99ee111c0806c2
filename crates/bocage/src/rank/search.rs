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
    compile::{BestPaths, Compiled, Crossing, Ranking},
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
struct List<N> {
    node: N,
    /// It has at least the best.
    found: Vec<Derivation>,
    candidates: BinaryHeap<Derivation>,
    is_whole: bool,
    /// How many of the node's ways have been made candidates, from the best down.
    admitted: usize,
    /// How many of those have yet to give a derivation before more are needed.
    unstarted: usize,
}

pub(crate) struct Search<'a, W: Ways> {
    pub ways: W,
    compiled: &'a Compiled,
    ranking: &'a Ranking,
    /// The rank of the root's current derivation.
    rank: u32,
    lists: IdVec<ListId, List<W::Node>>,
    list_of: HashMap<W::Node, ListId>,
    known_ways: IdVec<WayId, Way<W::Node>>,
    /// The best ways of nodes that have no list.
    firsts: HashMap<W::Node, Way<W::Node>>,
    paths: HashMap<Crossing, BestPaths>,
}

impl<'a, W: Ways> Search<'a, W> {
    /// `ways` must be scored by the ranking method. The search stands at the best derivation.
    pub fn new(ways: W, compiled: &'a Compiled) -> Self {
        let (lists, list_of, known_ways, firsts, paths) = Default::default();
        let ranking = compiled.ranking();
        Self { ways, compiled, ranking, rank: 0, lists, list_of, known_ways, firsts, paths }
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
        if let Some(&list) = self.list_of.get(&node) {
            return list;
        }
        let (found, candidates) = Default::default();
        let list = List { node, found, candidates, is_whole: false, admitted: 0, unstarted: 0 };
        let list = self.lists.push_and_get_key(list);
        self.list_of.insert(node, list);
        self.take_best(list);
        list
    }

    /// Moves the best candidate of a list to those that are found.
    fn take_best(&mut self, list: ListId) {
        if self.lists[list].unstarted == 0 {
            self.admit_ways(list);
        }
        let List { found, candidates, is_whole, unstarted, .. } = &mut self.lists[list];
        *is_whole = candidates.is_empty();
        if let Some(best) = candidates.pop() {
            *unstarted -= usize::from(best.ranks == [0, 0]);
            found.push(best);
        }
    }

    /// Makes candidates of the best ways that have not been, three times as many as before. A node
    /// may have as many ways as the input has tokens, and few of them are ever needed.
    fn admit_ways(&mut self, list: ListId) {
        let List { node, candidates, admitted, unstarted, .. } = &mut self.lists[list];
        let mut all = Vec::new();
        self.ways.each(*node, |score, way| all.push((score, all.len(), way)));
        let wanted = (4 * *admitted).max(FEW_WAYS).min(all.len());
        let order = |a: &(f64, usize, _), b: &(f64, usize, _)| {
            b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal).then(a.1.cmp(&b.1))
        };
        if wanted < all.len() {
            all.select_nth_unstable_by(wanted, order);
        }
        all[..wanted].sort_unstable_by(order);
        for &(score, _, way) in &all[*admitted..wanted] {
            let way = self.known_ways.push_and_get_key(way);
            candidates.push(Derivation { score, way, ranks: [0, 0] });
        }
        *unstarted = if wanted == all.len() { usize::MAX } else { wanted - *admitted };
        *admitted = wanted;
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
        self.take_best(list);
    }

    /// The score and the dots of a crossing's path with this rank.
    fn path_at(
        &mut self,
        crossing: Crossing,
        rank: u32,
    ) -> Option<(f64, impl Iterator<Item = UserDot>)> {
        let knot = &self.compiled.knots().list[crossing.knot];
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
        if count > if W::IS_STORED { FEW_WAYS } else { 1 } {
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
