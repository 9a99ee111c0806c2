//! Turns an island into a graph.

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::{Graph, GraphBuf, share::Sharing};
use crate::{
    base::{
        ids::{CfgSymbol, IdSlice, IdVec, LinkId, SetId, TokenId, VertexId},
        limits::{Budget, Limit},
    },
    store::{
        islands::{Chains, Derivation, Islands, Packs, Value, ValueKind},
        links::{Branch, Child, ScannedToken},
    },
};

/// Most islands have fewer nodes and leaves than this.
const USUAL: usize = 200;

/// What the vertices of an island's graph are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Vertices {
    /// Its nodes as they were packed, so that the first branches make the stored tree.
    Packed,
    /// Those nodes once they are [shared](super::share).
    Shared,
}

impl GraphBuf {
    /// Becomes the forest below `root`, and returns the leaf that each of its tokens stands for.
    /// Those tokens say nothing else.
    pub fn load_island(
        &mut self,
        packs: &Packs,
        chains: &Chains,
        root: LinkId,
        vertices: Vertices,
        budget: &mut Budget,
    ) -> Result<IdVec<TokenId, Value>, Limit> {
        self.clear();
        self.tokens.clear();
        let mut leaves = IdVec::new();
        let room = packs.packs.len().min(USUAL);
        let mut done: HashMap<Value, Child> = HashMap::with_capacity(room);
        let mut sharing = (vertices == Vertices::Shared).then(|| Sharing::with_capacity(room));
        let mut add = |graph: &mut Self, branches: &mut Vec<Branch>, budget: &mut Budget| {
            let vertex = match &mut sharing {
                Some(sharing) => sharing.add(graph, branches, budget),
                None => graph.add_vertex(branches.drain(..), budget),
            };
            vertex.map(Child::node)
        };
        let mut wanted = vec![root];
        // The derivations of the node in hand, each with its prefix and its child.
        let mut ready = Vec::new();
        let (mut branches, mut link) = (Vec::new(), Vec::new());
        while let Some(&node) = wanted.last() {
            budget.tick(1)?;
            if done.contains_key(&Value::node(node)) {
                wanted.pop();
                continue;
            }
            let height = wanted.len();
            let mut child = |value: Value| match value.kind() {
                ValueKind::Null => Child::NULL,
                ValueKind::Node(below) => done.get(&value).copied().unwrap_or_else(|| {
                    wanted.push(below);
                    Child::NULL
                }),
                ValueKind::Token(_) | ValueKind::Frame(_) => *done
                    .entry(value)
                    .or_insert_with(|| Child::token(leaves.push_and_get_key(value))),
            };
            ready.clear();
            for derivation in packs.derivations(node) {
                let (left, right) = match derivation {
                    Derivation::Branch { left, right, .. } => (left, right),
                    Derivation::Chain { child, .. } => (None, child),
                };
                let left = left.and_then(|left| child(Value::node(left)).as_node());
                ready.push((derivation, left, child(right)));
            }
            if wanted.len() > height {
                continue;
            }
            while self.tokens.len() < leaves.len() {
                budget.push(&mut self.tokens.raw, BLANK)?;
            }
            for &(derivation, left, mut right) in &ready {
                let dot = match derivation {
                    Derivation::Branch { dot, .. } => dot,
                    Derivation::Chain { chain, .. } => {
                        let (last, inner) = chains.dots(chain).split_last().expect("it has a rule");
                        for &dot in inner {
                            link.push(Branch { dot, left, right });
                            right = add(self, &mut link, budget)?;
                        }
                        *last
                    }
                };
                branches.push(Branch { dot, left, right });
            }
            done.insert(Value::node(node), add(self, &mut branches, budget)?);
            wanted.pop();
        }
        if sharing.is_some_and(|sharing| sharing.has_joined) {
            let root = done[&Value::node(root)].as_node().expect("a node becomes a vertex");
            self.retain(root, |_| true, budget)?;
        }
        Ok(leaves)
    }

    /// Adds the vertices of `other` with `children` in place of its tokens, and returns its root.
    pub fn append(
        &mut self,
        other: Graph,
        children: &IdSlice<TokenId, Child>,
        budget: &mut Budget,
    ) -> Result<Child, Limit> {
        self.reserve(other, budget)?;
        let offset = self.view().vertices.len();
        let moved = |vertex: VertexId| VertexId::new(offset + vertex.index());
        for vertex in other.ids() {
            for branch in other.of(vertex) {
                let mut copy = branch.map(moved);
                if let Some(token) = branch.right.as_token() {
                    copy.right = children[token];
                }
                self.branch(copy, budget)?;
            }
            self.close(budget)?;
        }
        Ok(self.view().root())
    }
}

const BLANK: ScannedToken = ScannedToken {
    terminal: CfgSymbol::new(0),
    start: 0,
    end: 0,
    set: SetId::FIRST,
    payload: ScannedToken::PLAIN,
};

impl Islands {
    /// The number of trees of each island.
    pub fn counts(&self) -> Result<Vec<BigUint>, Limit> {
        let mut graph = GraphBuf::default();
        let mut factors = Vec::with_capacity(self.list.len());
        for island in &self.list {
            let budget = &mut Budget::unlimited();
            graph.load_island(&self.packs, &self.chains, island.root, Vertices::Packed, budget)?;
            factors.push(graph.view().count());
        }
        Ok(factors)
    }
}
