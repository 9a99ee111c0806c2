//! Follows every surviving step, and records the trees that they make as new links.
//!
//! This is an Earley recognizer whose sets are the automaton's states. An item remembers the exit
//! by which its rule began, so that a finished symbol goes back only to those that it may follow.
//!
//! Take `E: E '+' E {left} | 'n';` on `n + n + n`. The state after `n + n` offers only to close the
//! rule, since taking the `+` has lost. So no item ever starts a sum at the second `n`.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::{
    node_of,
    states::{ExitId, ForestStates, StateId, VertexSetId},
};
use crate::{
    base::{
        ids::{IdVec, LinkId, TokenId, UserDot, VertexId},
        limits::{Budget, Limit},
    },
    store::links::{Branch, Child, Links},
};

/// What a hash table entry or an item is reckoned to take.
const ENTRY_BYTES: usize = 40;

#[derive(Clone, Copy)]
struct Begun {
    dot: UserDot,
    origin: ExitId,
    /// `None` while the rule has passed only nulls.
    node: Option<LinkId>,
}

enum Task {
    /// The state has been reached for the first time.
    Enter(StateId),
    /// The state has a new item.
    Begun(StateId, Begun),
    /// A new node for this set of vertices began by this exit.
    Symbol { origin: ExitId, set: VertexSetId, node: LinkId },
}

struct Replay<'a, 'b> {
    forest: ForestStates<'a>,
    links: &'b mut Links,
    budget: &'b mut Budget,
    items: IdVec<StateId, Vec<Begun>>,
    /// For each state, where its null steps lead, with their exits.
    nulls: IdVec<StateId, Vec<(ExitId, StateId)>>,
    prefixes: HashMap<(StateId, UserDot, ExitId), Option<LinkId>>,
    symbols: HashMap<(ExitId, VertexSetId), Option<LinkId>>,
    tasks: Vec<Task>,
    /// The moves that take each token or sealed symbol, by its first token.
    /// Tokens are in the order of their positions, so a state has all its items before any leaves it.
    reads: BTreeMap<(Option<TokenId>, Child), Moves>,
}

/// Each is a state, and the index of one of its moves.
type Moves = Vec<(StateId, usize)>;

/// The links that the vertex `root` keeps, or `None` if it loses nothing.
pub(super) fn replay(
    mut forest: ForestStates,
    root: VertexId,
    links: &mut Links,
    budget: &mut Budget,
) -> Result<Option<Vec<Branch<LinkId>>>, Limit> {
    let before = links.mark();
    let first = forest.state(Vec::new(), Some(root), budget)?;

    let mut replay = Replay {
        forest,
        links,
        budget,
        items: IdVec::new(),
        nulls: IdVec::new(),
        prefixes: HashMap::new(),
        symbols: HashMap::new(),
        tasks: Vec::new(),
        reads: BTreeMap::new(),
    };
    replay.reach(first);
    let mut accepted = Vec::new();
    loop {
        while let Some(task) = replay.tasks.pop() {
            if let Task::Symbol { origin, set, node } = task
                && replay.forest.exits[origin].state == first
                && replay.forest.vertex_sets[set].contains(&root)
            {
                accepted.push(node);
            }
            replay.run(task)?;
        }
        let Some(((_, child), moves)) = replay.reads.pop_first() else { break };
        for (state, index) in moves {
            let (exit, target) = replay.take(state, index)?;
            replay.advance(exit, target, child.map(node_of))?;
        }
    }
    let Replay { forest, links, budget, .. } = replay;
    budget.refund(forest.bytes);
    if !forest.pruned.get() {
        links.undo(before);
        return Ok(None);
    }
    let own = accepted.into_iter().flat_map(|node| links.of(node));
    Ok(Some(own.collect()))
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

    /// The exit of a state's move, and the state that it leads to.
    fn take(&mut self, state: StateId, index: usize) -> Result<(ExitId, StateId), Limit> {
        let step = &mut self.forest.states[state].moves[index];
        let exit = step.exit;
        let entries = std::mem::take(&mut step.entries);
        let target = self.forest.state(entries, None, self.budget)?;
        Ok((exit, self.reach(target)))
    }

    fn run(&mut self, task: Task) -> Result<(), Limit> {
        match task {
            Task::Enter(state) => {
                for index in 0..self.forest.states[state].moves.len() {
                    match self.forest.states[state].moves[index].child {
                        Child::NULL => {
                            let (exit, target) = self.take(state, index)?;
                            self.nulls[state].push((exit, target));
                            self.advance(exit, target, Child::NULL)?;
                        }
                        child => {
                            let first =
                                self.forest.survey.sealed.as_token(child).map(|(token, _)| token);
                            let first = first.or(child.as_token());
                            self.reads.entry((first, child)).or_default().push((state, index));
                        }
                    }
                }
            }
            // Of an item and a null step, whichever comes second is the one to join them.
            Task::Begun(state, item) => {
                self.items[state].push(item);
                for index in 0..self.nulls[state].len() {
                    self.add(self.nulls[state][index].1, item, Child::NULL)?;
                }
            }
            Task::Symbol { origin, set, node } => {
                let entries = self.forest.after(origin, set);
                if !entries.is_empty() {
                    let target = self.forest.state(entries, None, self.budget)?;
                    self.reach(target);
                    self.advance(origin, target, Child::node(node))?;
                }
            }
        }
        Ok(())
    }

    /// Moves the items of an exit's state, and the rules that start there, past `child`.
    fn advance(
        &mut self,
        exit: ExitId,
        target: StateId,
        child: Child<LinkId>,
    ) -> Result<(), Limit> {
        let from = self.forest.exits[exit].state;
        for index in 0..self.items[from].len() {
            self.add(target, self.items[from][index], child)?;
        }
        let state = &self.forest.states[target];
        let dots = &self.forest.compiled.dots;
        let all = state.open.iter().copied().chain(state.closes.iter().map(|&(dot, _)| dot));
        for dot in all.filter(|&dot| dots[dot].passed == 1).collect::<Vec<_>>() {
            self.add(target, Begun { dot: dot - 1, origin: exit, node: None }, child)?;
        }
        Ok(())
    }

    /// Moves one item past `child` into `target`, if that state has a use for it.
    fn add(&mut self, target: StateId, item: Begun, child: Child<LinkId>) -> Result<(), Limit> {
        self.budget.tick(1)?;
        let dot = item.dot + 1;
        let origin = item.origin;
        let state = &self.forest.states[target];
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
            None => self.forest.spend(ENTRY_BYTES, self.budget)?,
        }
        let is_empty = item.node.is_none() && child == Child::NULL;
        let node = if is_empty { None } else { Some(self.links.node(link, self.budget)?) };
        match set {
            Some(set) => {
                self.symbols.insert((origin, set), node);
                self.tasks.extend(node.map(|node| Task::Symbol { origin, set, node }));
            }
            None => {
                self.prefixes.insert((target, dot, origin), node);
                self.tasks.push(Task::Begun(target, Begun { dot, origin, node }));
            }
        }
        Ok(())
    }
}
