//! Finds the longest text that a symbol derives, for layout and for recursive lexemes.
//!
//! This is an Earley recognizer that keeps no forest and names each set by its content. Equal
//! sets are one state, and steps between states are remembered, so it becomes a DFA over terminals
//! as it runs. A regular sub-grammar needs finitely many states, and a nested one a few for each
//! depth that the input reaches.

use hashbrown::{HashMap, HashSet};

use crate::{
    compile::Cfg,
    flat::{Interner, NONE, run_of},
    ids::{CfgDot, CfgSymbol},
    limits::{Budget, Limit},
};

/// The origin of a rule that starts in the set that holds it.
const HERE: u32 = NONE;
/// The dot to go on at once the root symbol has been matched.
const ACCEPT: CfgDot = CfgDot::new(NONE as usize - 1);

/// After `symbol`, go on at `dot` of a rule that began in the state `origin`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Waiter {
    symbol: CfgSymbol,
    dot: CfgDot,
    origin: u32,
}

/// Marks a state in which the root symbol has just been matched. It sorts last.
const ACCEPTED: Waiter =
    Waiter { symbol: CfgSymbol::new(NONE as usize - 1), dot: ACCEPT, origin: HERE };

#[derive(Debug)]
struct State {
    accepts: bool,
    /// Each expected terminal, and the state after it once that is known.
    steps: Vec<(CfgSymbol, u32)>,
}

#[derive(Debug, Default)]
pub(super) struct Skimmer {
    sets: Interner<u32, Waiter>,
    states: Vec<State>,
    roots: Vec<(CfgSymbol, u32)>,
    unions: HashMap<(u32, u32), u32>,
    /// Positions still to visit with their states, the nearest last.
    pending: Vec<(usize, u32)>,
}

impl Skimmer {
    pub fn bytes(&self) -> usize {
        2 * self.sets.bytes()
    }

    /// The end of the longest match of `root` at `at`, or `at`. `end_of` matches one terminal.
    #[inline]
    pub fn longest(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        mut at: usize,
        budget: &mut Budget,
        mut end_of: impl FnMut(CfgSymbol, usize, &mut Budget) -> Result<usize, Limit>,
    ) -> Result<usize, Limit> {
        let mut state = match self.roots.iter().find(|&&(symbol, _)| symbol == root) {
            Some(&(_, state)) => state,
            None => self.add_root(cfg, root, budget)?,
        };
        let mut longest = at;
        self.pending.clear();
        loop {
            budget.tick(1)?;
            if self.states[state as usize].accepts {
                longest = at;
            }
            for index in 0..self.states[state as usize].steps.len() {
                let (terminal, mut next) = self.states[state as usize].steps[index];
                let end = end_of(terminal, at, budget)?;
                if end > at {
                    if next == NONE {
                        next = self.add_step(cfg, state, index, budget)?;
                    }
                    self.schedule(cfg, end, next, budget)?;
                }
            }
            match self.pending.pop() {
                Some(nearest) => (at, state) = nearest,
                None => return Ok(longest),
            }
        }
    }

    #[inline]
    fn schedule(
        &mut self,
        cfg: &Cfg,
        at: usize,
        state: u32,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let index = self.pending.partition_point(|&(other, _)| other > at);
        match self.pending.get(index) {
            None => self.pending.push((at, state)),
            Some(&(other, rival)) if other == at => {
                self.pending[index].1 = self.union(cfg, state, rival, budget)?;
            }
            Some(_) => self.pending.insert(index, (at, state)),
        }
        Ok(())
    }

    #[cold]
    fn add_root(&mut self, cfg: &Cfg, root: CfgSymbol, budget: &mut Budget) -> Result<u32, Limit> {
        let waiter = Waiter { symbol: root, dot: ACCEPT, origin: HERE };
        let rules = cfg.rules_of[root].iter().map(|&dot| (dot, HERE)).collect();
        let state = self.close(cfg, vec![waiter], rules, budget)?;
        self.roots.push((root, state));
        Ok(state)
    }

    #[cold]
    fn add_step(
        &mut self,
        cfg: &Cfg,
        from: u32,
        index: usize,
        budget: &mut Budget,
    ) -> Result<u32, Limit> {
        let items = self.resume(from, self.states[from as usize].steps[index].0).collect();
        let state = self.close(cfg, Vec::new(), items, budget)?;
        self.states[from as usize].steps[index].1 = state;
        Ok(state)
    }

    fn union(&mut self, cfg: &Cfg, a: u32, b: u32, budget: &mut Budget) -> Result<u32, Limit> {
        if let Some(&state) = self.unions.get(&(a, b)) {
            return Ok(state);
        }
        let state = self.intern(cfg, [&self.sets[a], &self.sets[b]].concat(), budget)?;
        self.unions.insert((a, b), state);
        Ok(state)
    }

    /// The items that go on once `symbol` has been matched from `state`.
    fn resume(&self, state: u32, symbol: CfgSymbol) -> impl Iterator<Item = (CfgDot, u32)> {
        let waiters = run_of(&self.sets[state], symbol, |waiter| waiter.symbol).iter();
        waiters.map(move |waiter| match *waiter {
            Waiter { dot: ACCEPT, .. } => (ACCEPT, HERE),
            Waiter { dot, origin: HERE, .. } => (dot, state),
            Waiter { dot, origin, .. } => (dot, origin),
        })
    }

    /// The state that holds `waiters`, `items` and all that they complete and predict.
    fn close(
        &mut self,
        cfg: &Cfg,
        mut waiters: Vec<Waiter>,
        mut items: Vec<(CfgDot, u32)>,
        budget: &mut Budget,
    ) -> Result<u32, Limit> {
        let (mut seen, mut predicted) = (HashSet::new(), HashSet::new());
        while let Some((dot, origin)) = items.pop() {
            budget.tick(1)?;
            if dot == ACCEPT {
                waiters.push(ACCEPTED);
            } else if seen.insert((dot, origin)) {
                for (dot, info) in cfg.onward(dot) {
                    if let Some(next) = info.next {
                        self.wait(cfg, Waiter { symbol: next, dot: dot + 1, origin }, &mut waiters);
                        if predicted.insert(next) {
                            items.extend(cfg.rules_of[next].iter().map(|&dot| (dot, HERE)));
                        }
                    } else if origin != HERE {
                        items.extend(self.resume(origin, info.lhs));
                    }
                }
            }
        }
        self.intern(cfg, waiters, budget)
    }

    /// Adds a waiter. One that would only end its rule is replaced by those waiting for that rule,
    /// so that right recursion needs no new state for each round.
    fn wait(&self, cfg: &Cfg, waiter: Waiter, waiters: &mut Vec<Waiter>) {
        let (mut stack, mut seen) = (vec![(waiter.dot, waiter.origin)], HashSet::new());
        while let Some((dot, origin)) = stack.pop() {
            if origin == HERE || cfg.dot(dot).next.is_some() {
                waiters.push(Waiter { dot, origin, ..waiter });
            } else if seen.insert((dot, origin)) {
                stack.extend(self.resume(origin, cfg.dot(dot).lhs));
            }
        }
    }

    fn intern(
        &mut self,
        cfg: &Cfg,
        mut waiters: Vec<Waiter>,
        budget: &mut Budget,
    ) -> Result<u32, Limit> {
        waiters.sort_unstable();
        waiters.dedup();
        budget.charge(2 * size_of_val(&waiters[..]) + size_of::<State>())?;
        let (state, new) = self.sets.intern(&waiters);
        if new {
            let terminals = waiters.iter().filter(|waiter| waiter.symbol < cfg.end);
            let mut steps: Vec<_> = terminals.map(|waiter| (waiter.symbol, NONE)).collect();
            steps.dedup();
            self.states.push(State { accepts: waiters.last() == Some(&ACCEPTED), steps });
        }
        Ok(state)
    }
}
