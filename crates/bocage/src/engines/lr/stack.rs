//! The parser's stack: plain frames where there is one reading, and a graph where there are more.
//!
//! The frames form *segments*. The first segment is the bottom of the stack. Each later one stands
//! on a node of the graph that has several edges, where readings have met in one state: they differ
//! below it, and agree above. Its first frame stands for that node. Only the last segment changes,
//! and the frames of the others live on as the values of edges.

use super::table::State;
use crate::{
    base::{
        ids::{IdVec, id_types},
        limits::{Budget, Limit},
    },
    store::{
        islands::Value,
        record::{Kind, Record},
    },
};

id_types! {
    /// A state of the forked part of the stack.
    pub(super) struct NodeId;

    pub(super) struct EdgeId;
}

/// One symbol of a segment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The state after the symbol.
    pub state: State,
    /// Where its records end, on the stack of the tree. They begin where those of the frame before
    /// end, and only the first frame of a segment has none.
    pub top: u32,
}

/// A state on the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Frame(u32),
    Node(NodeId),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub state: State,
    pub edge: EdgeId,
    /// How many frames there were when it was made. Later ones lie above it.
    pub frames: u32,
}

/// One way down from a place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub below: Place,
    pub value: Value,
    /// The place's next edge.
    pub next: Option<EdgeId>,
}

/// The lengths of the lists that a forked stack adds to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mark {
    pub nodes: usize,
    pub edges: usize,
    pub packs: usize,
    pub tokens: usize,
}

/// A segment other than the first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    /// The index of its first frame.
    pub floor: usize,
    pub base: NodeId,
    /// All that the stack below it needs lies before this mark.
    pub mark: Mark,
}

#[derive(Debug, Default)]
pub(super) struct Stack {
    pub frames: Vec<Frame>,
    pub segments: Vec<Segment>,
    /// The index of the first frame of the last segment.
    pub floor: usize,
    pub nodes: IdVec<NodeId, Node>,
    pub edges: IdVec<EdgeId, Edge>,
}

impl Stack {
    /// The last frame.
    #[inline(always)]
    pub fn top(&self) -> Place {
        Place::Frame(self.frames.len() as u32 - 1)
    }

    /// The frames that all readings have.
    pub fn shared_frames(&self) -> &[Frame] {
        let first_fork = self.segments.first().map_or(usize::MAX, |segment| segment.floor);
        &self.frames[..first_fork.min(self.frames.len())]
    }

    #[inline(always)]
    pub fn state(&self, place: Place) -> State {
        match place {
            Place::Frame(index) => self.frames[index as usize].state,
            Place::Node(node) => self.nodes[node].state,
        }
    }

    /// The first edge down from a place other than the bottom. `records` is the stack of the tree.
    #[inline(always)]
    pub fn edge(&self, place: Place, records: &[Record]) -> Edge {
        let index = match place {
            Place::Node(node) => return self.edges[self.nodes[node].edge],
            Place::Frame(index) => index as usize,
        };
        let top = self.frames[index].top;
        if top == self.frames[index - 1].top {
            return self.edges[self.nodes[self.base_of(index)].edge];
        }
        let is_nulled = records[top as usize - 1].kind() == Kind::Nulled;
        let value = if is_nulled { Value::NULL } else { Value::frame(index) };
        Edge { below: Place::Frame(index as u32 - 1), value, next: None }
    }

    /// The node that the first frame of a segment stands for.
    #[inline]
    fn base_of(&self, floor: usize) -> NodeId {
        match self.segments.last() {
            Some(last) if last.floor == floor => last.base,
            _ => self.segments[self.segments.partition_point(|other| other.floor < floor)].base,
        }
    }

    #[inline(always)]
    pub fn add_node(
        &mut self,
        state: State,
        below: Place,
        value: Value,
        budget: &mut Budget,
    ) -> Result<NodeId, Limit> {
        let edge = budget.add(&mut self.edges, Edge { below, value, next: None })?;
        budget.add(&mut self.nodes, Node { state, edge, frames: self.frames.len() as u32 })
    }

    /// Gives the node among `places` that has this state one more edge, after its first. If there
    /// is none, one is made and added to them.
    #[inline(always)]
    pub fn merge(
        &mut self,
        places: &mut Vec<Place>,
        state: State,
        below: Place,
        value: Value,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        for &place in places.iter() {
            if let Place::Node(node) = place
                && self.nodes[node].state == state
            {
                let first = self.nodes[node].edge;
                let next = self.edges[first].next;
                let added = budget.add(&mut self.edges, Edge { below, value, next })?;
                self.edges[first].next = Some(added);
                return Ok(());
            }
        }
        places.push(Place::Node(self.add_node(state, below, value, budget)?));
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        size_of::<Frame>() * self.frames.capacity()
            + size_of::<Segment>() * self.segments.capacity()
            + size_of::<Node>() * self.nodes.capacity()
            + size_of::<Edge>() * self.edges.capacity()
    }

    pub fn release(&mut self, budget: &mut Budget) {
        budget.release(&mut self.frames);
        budget.release(&mut self.segments);
        budget.release(&mut self.nodes.raw);
        budget.release(&mut self.edges.raw);
    }
}

/// Goes through all the ways down from a place by some number of edges.
#[derive(Debug, Default)]
pub(super) struct Paths {
    /// The values passed on the current path, from the top down.
    pub values: Vec<Value>,
    /// The edges that have yet to be tried, each with the number of values above it.
    forks: Vec<(usize, EdgeId)>,
    length: usize,
}

impl Paths {
    /// The end of the first path of `length` values, of which `above` is the first if it is given.
    #[inline(always)]
    pub fn first(
        &mut self,
        above: Option<Value>,
        from: Place,
        length: usize,
        stack: &Stack,
        records: &[Record],
    ) -> Place {
        self.length = length;
        self.forks.clear();
        self.values.clear();
        if let Some(value) = above {
            self.values.push(value);
        }
        self.descend(from, stack, records)
    }

    /// The end of the next path.
    #[inline(always)]
    pub fn next(&mut self, stack: &Stack, records: &[Record]) -> Option<Place> {
        let (above, edge) = self.forks.pop()?;
        self.values.truncate(above);
        let below = self.pass(stack.edges[edge]);
        Some(self.descend(below, stack, records))
    }

    #[inline(always)]
    fn descend(&mut self, mut place: Place, stack: &Stack, records: &[Record]) -> Place {
        while self.values.len() < self.length {
            place = self.pass(stack.edge(place, records));
        }
        place
    }

    #[inline(always)]
    fn pass(&mut self, edge: Edge) -> Place {
        if let Some(next) = edge.next {
            self.forks.push((self.values.len(), next));
        }
        self.values.push(edge.value);
        edge.below
    }
}
