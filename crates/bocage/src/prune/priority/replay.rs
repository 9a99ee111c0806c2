//! Follows every surviving step, and records the trees that they make as new links.
//!
//! This is an Earley recognizer whose sets are the automaton's states. An item remembers the lane
//! by which its rule began, so that a finished symbol goes back only to those that it may follow.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::{
    node_of,
    states::{Automaton, LaneId, StateId, VertexSetId},
};
use crate::{
    ids::{IdVec, LinkId, TokenId, UserDot, VertexId},
    limits::{Budget, Limit},
    links::{Branch, Child, Links, Note},
};

/// What a hash table entry or an item is reckoned to take.
const ENTRY_BYTES: usize = 40;

#[derive(Clone, Copy)]
struct Item {
    dot: UserDot,
    origin: LaneId,
    /// `None` while the rule has passed only nulls.
    node: Option<LinkId>,
}

enum Task {
    /// The state has been reached for the first time.
    Enter(StateId),
    /// The state has a new item.
    Item(StateId, Item),
    /// A new node for this set of vertices began by this lane.
    Symbol { origin: LaneId, set: VertexSetId, node: LinkId },
}

struct Replay<'a, 'b> {
    automaton: Automaton<'a>,
    links: &'b mut Links<UserDot>,
    budget: &'b mut Budget,
    items: IdVec<StateId, Vec<Item>>,
    /// For each state, where its null steps lead, with their lanes.
    nulls: IdVec<StateId, Vec<(LaneId, StateId)>>,
    prefixes: HashMap<(StateId, UserDot, LaneId), Option<LinkId>>,
    symbols: HashMap<(LaneId, VertexSetId), Option<LinkId>>,
    tasks: Vec<Task>,
    /// The moves that take each token or sealed symbol, by its first token, as states and indexes.
    /// Tokens are in the order of their positions, so a state has all its items before any leaves it.
    reads: BTreeMap<(Option<TokenId>, Child), Vec<(StateId, usize)>>,
}

/// The links that the vertex `root` keeps, or `None` if it loses nothing.
pub(super) fn replay(
    mut automaton: Automaton,
    root: VertexId,
    links: &mut Links<UserDot>,
    budget: &mut Budget,
) -> Result<Option<Vec<Branch<UserDot, LinkId>>>, Limit> {
    let before = links.0.len();
    let first = automaton.state(Vec::new(), Some(root), budget)?;
    let (items, nulls, prefixes, symbols, tasks, reads) = Default::default();
    let mut replay =
        Replay { automaton, links, budget, items, nulls, prefixes, symbols, tasks, reads };
    replay.reach(first);
    let mut accepted = Vec::new();
    loop {
        while let Some(task) = replay.tasks.pop() {
            if let Task::Symbol { origin, set, node } = task
                && replay.automaton.lanes[origin].state == first
                && replay.automaton.vertex_sets[set].contains(&root)
            {
                accepted.push(node);
            }
            replay.run(task)?;
        }
        let Some(((_, child), moves)) = replay.reads.pop_first() else { break };
        for (state, index) in moves {
            let (lane, target) = replay.take(state, index)?;
            replay.advance(lane, target, child.map(node_of))?;
        }
    }
    let Replay { automaton, links, budget, .. } = replay;
    budget.refund(automaton.bytes);
    if !automaton.pruned.get() {
        links.0.truncate(before);
        return Ok(None);
    }
    let own = accepted.into_iter().flat_map(|node| links.of(node));
    Ok(Some(own.map(|(_, branch)| branch).collect()))
}

impl Replay<'_, '_> {
    fn reach(&mut self, state: StateId) -> StateId {
        if state == self.items.next_key() {
            self.items.push(Vec::new());
            self.nulls.push(Vec::new());
            self.tasks.push(Task::Enter(state));
        }
        state
    }

    /// The lane of a state's move, and the state that it leads to.
    fn take(&mut self, state: StateId, index: usize) -> Result<(LaneId, StateId), Limit> {
        let step = &mut self.automaton.states[state].moves[index];
        let (lane, entries) = (step.lane, std::mem::take(&mut step.entries));
        let target = self.automaton.state(entries, None, self.budget)?;
        Ok((lane, self.reach(target)))
    }

    fn run(&mut self, task: Task) -> Result<(), Limit> {
        match task {
            Task::Enter(state) => {
                for index in 0..self.automaton.states[state].moves.len() {
                    match self.automaton.states[state].moves[index].child {
                        Child::NULL => {
                            let (lane, target) = self.take(state, index)?;
                            self.nulls[state].push((lane, target));
                            self.advance(lane, target, Child::NULL)?;
                        }
                        child => {
                            let first =
                                self.automaton.uses.sealed.as_token(child).map(|(token, _)| token);
                            let first = first.or(child.as_token());
                            self.reads.entry((first, child)).or_default().push((state, index));
                        }
                    }
                }
            }
            // Of an item and a null step, whichever comes second is the one to join them.
            Task::Item(state, item) => {
                self.items[state].push(item);
                for index in 0..self.nulls[state].len() {
                    self.add(self.nulls[state][index].1, item, Child::NULL)?;
                }
            }
            Task::Symbol { origin, set, node } => {
                let entries = self.automaton.after(origin, set);
                if !entries.is_empty() {
                    let target = self.automaton.state(entries, None, self.budget)?;
                    self.reach(target);
                    self.advance(origin, target, Child::node(node))?;
                }
            }
        }
        Ok(())
    }

    /// Moves the items of a lane's state, and the rules that start there, past `child`.
    fn advance(
        &mut self,
        lane: LaneId,
        target: StateId,
        child: Child<LinkId>,
    ) -> Result<(), Limit> {
        let from = self.automaton.lanes[lane].state;
        for index in 0..self.items[from].len() {
            self.add(target, self.items[from][index], child)?;
        }
        let (state, dots) = (&self.automaton.states[target], &self.automaton.compiled.dots);
        let all = state.open.iter().copied().chain(state.closes.iter().map(|&(dot, _)| dot));
        for dot in all.filter(|&dot| dots[dot].passed == 1).collect::<Vec<_>>() {
            self.add(target, Item { dot: dot - 1, origin: lane, node: None }, child)?;
        }
        Ok(())
    }

    /// Moves one item past `child` into `target`, if that state has a use for it.
    fn add(&mut self, target: StateId, item: Item, child: Child<LinkId>) -> Result<(), Limit> {
        self.budget.tick(1)?;
        let (dot, origin, state) = (item.dot + 1, item.origin, &self.automaton.states[target]);
        let set = state.closes.iter().find(|&&(close, _)| close == dot).map(|&(_, set)| set);
        if set.is_none() && state.open.binary_search(&dot).is_err() {
            return Ok(());
        }
        let link = Branch { dot, left: item.node, right: child };
        let known = match set {
            Some(set) => self.symbols.get(&(origin, set)),
            None => self.prefixes.get(&(target, dot, origin)),
        };
        match known {
            Some(None) => return Ok(()),
            Some(&Some(node)) => return self.links.add(node, link, self.budget),
            None => self.automaton.spend(ENTRY_BYTES, self.budget)?,
        }
        let is_empty = item.node.is_none() && child == Child::NULL;
        let node =
            if is_empty { None } else { Some(self.links.node(link, Note::BLANK, self.budget)?) };
        match set {
            Some(set) => {
                self.symbols.insert((origin, set), node);
                self.tasks.extend(node.map(|node| Task::Symbol { origin, set, node }));
            }
            None => {
                self.prefixes.insert((target, dot, origin), node);
                self.tasks.push(Task::Item(target, Item { dot, origin, node }));
            }
        }
        Ok(())
    }
}
