//! Tells which steps of a conflict lead to a parse, when the tokens are known.
//!
//! The stack after a step is put as a [named set](crate::engines::sets), and that is run over the rest of the
//! tokens. Stacks that differ only in the past soon reach the same set at the same stop, and what
//! became of it there is remembered. So a question usually takes a few steps, however far away its
//! answer lies.

use hashbrown::HashMap;

use super::{
    Automaton, Halt, Machine,
    automaton::Closing,
    stack::Frame,
    table::{ConflictId, State, Step},
};
use crate::{
    base::{
        ids::{CfgSymbol, IdVec, SetId},
        limits::{Budget, Limit},
        tuning::{AHEAD_BASE, AHEAD_PER_STOP},
    },
    compile::Cfg,
    engines::sets::{self, NamedSet, Sets},
    plan::Reason,
    store::lattice::Lattice,
};

/// A set that dies within this many stops is not worth remembering.
const SHORT_TRAIL: usize = 4;
/// What an entry of a hash table is reckoned to take.
const ENTRY_BYTES: usize = 24;

pub(crate) struct Guide<'a> {
    cfg: &'a Cfg,
    /// All the tokens that leave one stop arrive together.
    lattice: &'a Lattice,
    sets: Sets,
    /// The set of each frame of the stack, as it was when the guide last looked.
    frames: Vec<NamedSet>,
    kernels: HashMap<Box<[sets::Item]>, NamedSet>,
    /// For each stop, the first set found to lead from there to a parse.
    live: IdVec<SetId, Option<NamedSet>>,
    /// Whether other sets do.
    verdicts: HashMap<(SetId, NamedSet), bool>,
    /// The steps taken over tokens so far.
    walked: usize,
    items: Vec<sets::Item>,
}

impl<'a> Guide<'a> {
    pub fn new(cfg: &'a Cfg, lattice: &'a Lattice, budget: &mut Budget) -> Result<Self, Limit> {
        Ok(Self {
            cfg,
            lattice,
            sets: Sets::default(),
            frames: Vec::new(),
            kernels: HashMap::new(),
            live: budget.filled(None, lattice.end().index() + 1)?.into(),
            verdicts: HashMap::new(),
            walked: 0,
            items: Vec::new(),
        })
    }

    /// Catches up with a stack of which the first `unchanged` frames are as they were.
    fn follow(
        &mut self,
        frames: &[Frame],
        unchanged: usize,
        automaton: &Automaton,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.frames.truncate(unchanged);
        for frame in &frames[self.frames.len()..] {
            self.load_items(frame.state, automaton);
            let set = match automaton.is_start(frame.state) {
                true => self.sets.strict(self.cfg, &[], Some(self.cfg.start), budget)?,
                false => self.set_of_items(budget)?,
            };
            budget.push(&mut self.frames, set)?;
        }
        Ok(())
    }

    /// The set of a frame whose kernel is in `self.items`.
    fn set_of_items(&mut self, budget: &mut Budget) -> Result<NamedSet, Limit> {
        if let Some(&known) = self.kernels.get(&self.items[..]) {
            return Ok(known);
        }
        let set = self.sets.strict(self.cfg, &self.items, None, budget)?;
        budget.charge(ENTRY_BYTES + size_of_val(&self.items[..]))?;
        self.kernels.insert(self.items[..].into(), set);
        Ok(set)
    }

    /// Puts the kernel of a state that would be the next frame into `self.items`.
    fn load_items(&mut self, state: State, automaton: &Automaton) {
        self.items.clear();
        for (dot, _) in automaton.kernel_dots(state) {
            let passed = automaton.grammar.compiled.dots[self.cfg.dot(dot).user].passed as usize;
            self.items.push(sets::Item { dot, origin: self.frames[self.frames.len() - passed] });
        }
    }

    /// Whether the stack that it last followed leads to a parse if it takes `step` at `stop`.
    fn approves(
        &mut self,
        step: Step,
        stop: SetId,
        automaton: &Automaton,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let top = self.frames.len() - 1;
        let set = match step {
            Step::Accept => return Ok(true),
            Step::Shift(_) => Some(self.frames[top]),
            Step::Close(closing) => {
                let Closing { lhs, passed, .. } = automaton.closings[closing];
                self.sets.step(self.cfg, self.frames[top - passed as usize], lhs, budget)?
            }
            Step::Null(state) => {
                self.load_items(state, automaton);
                Some(self.sets.closure(self.cfg, &self.items, budget)?)
            }
        };
        let Some(set) = set else { return Ok(false) };
        if stop == self.lattice.end() {
            return Ok(self.sets.accepts(self.cfg, set));
        }
        match self.onward(stop, set, budget)? {
            Some((stop, set)) => self.is_live(stop, set, budget),
            None => Ok(false),
        }
    }

    /// Whether `set` leads from `stop` to a parse.
    fn is_live(&mut self, stop: SetId, set: NamedSet, budget: &mut Budget) -> Result<bool, Halt> {
        let mut at = Some((stop, set));
        let mut trail = 0;
        let verdict = loop {
            let Some((stop, set)) = at else { break false };
            if let Some(verdict) = self.known(stop, set) {
                break verdict;
            }
            at = self.onward(stop, set, budget)?;
            trail += 1;
        };
        if !verdict && trail <= SHORT_TRAIL {
            return Ok(false);
        }
        // The trail may be as long as the input, so it is walked again and not kept.
        let mut at = Some((stop, set));
        for _ in 0..trail {
            let Some((stop, set)) = at else { break };
            if verdict && self.live[stop].is_none() {
                self.live[stop] = Some(set);
            } else {
                budget.charge(ENTRY_BYTES)?;
                self.verdicts.insert((stop, set), verdict);
            }
            at = self.onward(stop, set, budget)?;
        }
        Ok(verdict)
    }

    fn known(&self, stop: SetId, set: NamedSet) -> Option<bool> {
        if stop == self.lattice.end() {
            Some(self.sets.accepts(self.cfg, set))
        } else if self.live[stop] == Some(set) {
            Some(true)
        } else {
            self.verdicts.get(&(stop, set)).copied()
        }
    }

    /// The next stop and its set, unless `set` takes none of the tokens at `stop`.
    fn onward(
        &mut self,
        stop: SetId,
        set: NamedSet,
        budget: &mut Budget,
    ) -> Result<Option<(SetId, NamedSet)>, Halt> {
        self.walked += 1;
        if self.walked + self.sets.work() > AHEAD_BASE + AHEAD_PER_STOP * self.live.len() {
            return Err(Halt::GaveUp(Reason::FarAhead));
        }
        budget.tick(1)?;
        let mut onward = None;
        for token in self.lattice.leaving(stop) {
            let Some(mut next) =
                self.sets.step(self.cfg, set, self.lattice.terminal(token), budget)?
            else {
                continue;
            };
            if let Some((_, other)) = onward {
                next = self.sets.union(self.cfg, next, other, budget)?;
            }
            onward = Some((self.lattice.arrival(token), next));
        }
        Ok(onward)
    }
}

impl Machine<'_, '_> {
    /// The step of a conflict that beats all the others that lead to a parse, if there is one.
    #[inline(never)]
    pub(super) fn ask_guide(
        &mut self,
        conflict: ConflictId,
        stop: SetId,
        terminal: CfgSymbol,
    ) -> Result<Option<Step>, Halt> {
        let Some(guide) = &mut self.guide else { return Ok(None) };
        let (automaton, frames) = (&*self.automaton, &self.stack.frames);
        guide.follow(frames, self.unchanged, automaton, self.budget)?;
        self.unchanged = frames.len();

        let conflict = &automaton.conflicts[conflict];
        if let Some(winner) = conflict.winner
            && guide.approves(winner, stop, automaton, self.budget)?
        {
            return Ok(Some(winner));
        }
        let mut live = Vec::new();
        let mut others =
            conflict.steps.iter().filter(|&&step| Some(step) != conflict.winner).peekable();
        while let Some(&step) = others.next() {
            // Some step leads to a parse, unless there is none at all.
            if live.is_empty() && others.peek().is_none() {
                return Ok(Some(step));
            }
            if guide.approves(step, stop, automaton, self.budget)? {
                live.push(step);
            }
        }
        match live[..] {
            [] => Err(Halt::STUCK),
            [only] => Ok(Some(only)),
            _ => Ok(automaton.winner(frames[frames.len() - 1].state, terminal, &live)),
        }
    }
}
