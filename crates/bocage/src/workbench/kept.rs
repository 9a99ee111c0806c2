//! Tells which parts of an unfiltered forest a filtered one still has.

use bocage_grammar::{RuleId, SymbolId};
use hashbrown::HashSet;

use crate::{
    api::parser::Forest,
    forest::{ForestNode, Reading},
};

/// A symbol and a span, which mean the same in every forest of one text.
type Extent = (SymbolId, usize, usize);

/// The nodes and readings of a forest.
pub(super) struct Kept {
    nodes: HashSet<Extent>,
    readings: HashSet<(Option<RuleId>, Vec<Extent>)>,
}

fn extent(node: &ForestNode) -> Extent {
    (node.symbol().id(), node.span().start, node.span().end)
}

fn signature(reading: &Reading) -> (Option<RuleId>, Vec<Extent>) {
    (reading.rule().map(|rule| rule.id()), reading.children().iter().map(extent).collect())
}

impl Kept {
    /// None if the forest has more than `limit` readings.
    pub fn new(forest: &Forest, limit: usize) -> Option<Self> {
        forest.expand().ok()?;
        let mut kept = Self { nodes: HashSet::new(), readings: HashSet::new() };
        let (mut seen, mut pending, mut left) = (HashSet::new(), vec![forest.root()], limit);
        while let Some(node) = pending.pop() {
            kept.nodes.insert(extent(&node));
            for reading in node.readings() {
                left = left.checked_sub(1)?;
                kept.readings.insert(signature(&reading));
                pending.extend(reading.children().iter().filter(|child| seen.insert(child.id())));
            }
        }
        Some(kept)
    }

    pub fn has(&self, reading: &Reading) -> bool {
        self.readings.contains(&signature(reading))
    }

    pub fn has_node(&self, node: &ForestNode) -> bool {
        self.nodes.contains(&extent(node))
    }
}
