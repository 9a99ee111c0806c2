//! Turns an island into a graph.

use hashbrown::HashMap;
use num_bigint::BigUint;

use super::{Graph, GraphBuf};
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

impl GraphBuf {
    /// Becomes the forest below `root`, and returns the leaf that each of its tokens stands for.
    /// Those tokens say nothing else. Its first tree is the island's.
    pub fn load_island(
        &mut self,
        packs: &Packs,
        chains: &Chains,
        root: LinkId,
        budget: &mut Budget,
    ) -> Result<IdVec<TokenId, Value>, Limit> {
        self.clear();
        self.tokens.clear();
        let mut leaves = IdVec::new();
        let mut done: HashMap<Value, Child> = HashMap::from([(Value::NULL, Child::NULL)]);
        let mut wanted = vec![Value::node(root)];
        let mut branches = Vec::new();
        while let Some(&value) = wanted.last() {
            budget.tick(1)?;
            if done.contains_key(&value) {
                wanted.pop();
                continue;
            }
            let ValueKind::Node(node) = value.kind() else {
                done.insert(value, Child::token(leaves.push_and_get_key(value)));
                budget.push(&mut self.tokens.raw, BLANK)?;
                continue;
            };
            let height = wanted.len();
            let below = packs.derivations(node).flat_map(values_below);
            wanted.extend(below.filter(|value| !done.contains_key(value)));
            if wanted.len() > height {
                continue;
            }
            for derivation in packs.derivations(node) {
                branches.push(self.last_branch(derivation, chains, &done, budget)?);
            }
            done.insert(value, Child::node(self.add_vertex(branches.drain(..), budget)?));
        }
        Ok(leaves)
    }

    /// The branch that ends a derivation whose values are `done`.
    fn last_branch(
        &mut self,
        derivation: Derivation,
        chains: &Chains,
        done: &HashMap<Value, Child>,
        budget: &mut Budget,
    ) -> Result<Branch, Limit> {
        match derivation {
            Derivation::Branch { dot, left, right } => {
                let left = left.and_then(|left| done[&Value::node(left)].as_node());
                Ok(Branch { dot, left, right: done[&right] })
            }
            Derivation::Chain { chain, child } => {
                let dots = chains.dots(chain);
                let mut branch = Branch { dot: dots[0], left: None, right: done[&child] };
                for &dot in &dots[1..] {
                    self.branch(branch, budget)?;
                    branch = Branch { dot, left: None, right: Child::node(self.close(budget)?) };
                }
                Ok(branch)
            }
        }
    }

    /// Adds the vertices of `other` with `children` in place of its tokens, and returns its root.
    pub fn append(
        &mut self,
        other: Graph,
        children: &IdSlice<TokenId, Child>,
        budget: &mut Budget,
    ) -> Result<Child, Limit> {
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

fn values_below(derivation: Derivation) -> impl Iterator<Item = Value> {
    let (left, right) = match derivation {
        Derivation::Branch { left, right, .. } => (left, right),
        Derivation::Chain { child, .. } => (None, child),
    };
    left.map(Value::node).into_iter().chain([right])
}

impl Islands {
    /// The number of trees in the whole forest.
    pub fn count(&self) -> Result<BigUint, Limit> {
        let mut graph = GraphBuf::default();
        let mut factors = Vec::with_capacity(self.list.len());
        for island in &self.list {
            graph.load_island(&self.packs, &self.chains, island.root, &mut Budget::unlimited())?;
            factors.push(graph.view().count());
        }
        // Multiplying in pairs keeps the numbers of a size, which is far quicker when there are many.
        while factors.len() > 1 {
            factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
        }
        Ok(factors.pop().unwrap_or(BigUint::from(1_u8)))
    }
}
