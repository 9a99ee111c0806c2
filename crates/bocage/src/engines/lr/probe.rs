//! Looks a little way ahead for proof that a token leads nowhere.
//!
//! The best token is usually taken on trust. One that ends inside a word, as the keyword `if` does
//! in `iffy`, is usually wrong, and finding that out here saves reading the whole input again.
//! The same goes for all but one of some tokens that tie and differ in length, as `/` and `//` may.

use super::{
    Halt, Machine, Source,
    source::Found,
    stack::Place,
    table::{Cell, State, Step},
};
use crate::{
    base::{
        ids::CfgSymbol,
        tuning::{PROBE_STEPS, PROBED_TOKENS},
    },
    store::islands::Value,
};

/// A place on the stack, and the token that comes next there.
struct Probe<P> {
    place: Place,
    terminal: CfgSymbol,
    /// The position after the token. The end of the input has none.
    next: Option<P>,
}

impl Machine<'_, '_> {
    /// False only if nothing comes after `token` that can follow it anywhere. It then leads nowhere
    /// in any reading, even one that has lost a conflict.
    pub(super) fn may_be_followed<S: Source>(
        &mut self,
        source: &mut S,
        token: &Found<S::Position>,
    ) -> Result<bool, Halt> {
        let followers = self.automaton.followers(token.lexeme.terminal, self.budget)?;
        self.looked_to = self.looked_to.max(source.offset(token.next));
        let (bits, mut found) = (&self.automaton.bits, Vec::new());
        let follows = |terminal| bits.has(followers, terminal);
        Ok(source.scan(token.next, follows, &mut found, self.budget)? || !found.is_empty())
    }

    /// Drops tokens that lead nowhere, until those that are left go to one position or none can be
    /// dropped. A wrong one mostly fails within a few steps, so all get a short probe first.
    pub(super) fn drop_dead_ends<S: Source>(
        &mut self,
        source: &mut S,
        tokens: &mut Vec<Found<S::Position>>,
    ) -> Result<(), Halt> {
        if tokens.len() > PROBED_TOKENS {
            return Ok(());
        }
        for most_steps in [PROBE_STEPS / 8, PROBE_STEPS] {
            let mut index = 0;
            while index < tokens.len() && tokens.iter().any(|it| it.parts_from(&tokens[0])) {
                match self.may_lead_on(source, &tokens[index], most_steps)? {
                    true => index += 1,
                    false => _ = tokens.remove(index),
                }
            }
        }
        Ok(())
    }

    /// False only if no reading that takes `token` leads to a parse, priorities aside.
    pub(super) fn may_lead_on<S: Source>(
        &mut self,
        source: &mut S,
        token: &Found<S::Position>,
        most_steps: usize,
    ) -> Result<bool, Halt> {
        let (nodes, edges) = (self.stack.nodes.len(), self.stack.edges.len());
        let first = |&place: &Place| Probe {
            place,
            terminal: token.lexeme.terminal,
            next: Some(token.next),
        };
        let mut probes: Vec<_> = self.tops.iter().map(first).collect();
        if probes.is_empty() {
            probes.push(first(&self.stack.top()));
        }
        let mut steps = Vec::new();
        let mut is_accepted = false;
        for _ in 0..most_steps {
            let Some(probe) = probes.pop() else { break };
            match self
                .automaton
                .cell(self.stack.state(probe.place), probe.terminal, self.budget)?
                .unpack()
            {
                Cell::Only(step) => steps.push(step),
                Cell::Conflict(conflict) => steps.extend(&self.automaton.conflicts[conflict].steps),
                Cell::Error | Cell::Unbuilt => {}
            }
            is_accepted |= steps.contains(&Step::Accept);
            for step in steps.drain(..) {
                self.probe_step(source, &probe, step, &mut probes)?;
            }
            if is_accepted || probes.len() > PROBE_STEPS {
                break;
            }
        }
        self.stack.nodes.truncate(nodes);
        self.stack.edges.truncate(edges);
        Ok(is_accepted || !probes.is_empty())
    }

    /// Takes a step on nodes that hold no values, and adds the probes after it.
    fn probe_step<S: Source>(
        &mut self,
        source: &mut S,
        probe: &Probe<S::Position>,
        step: Step,
        probes: &mut Vec<Probe<S::Position>>,
    ) -> Result<(), Halt> {
        match (step, probe.next) {
            (Step::Shift(state), Some(at)) => {
                let place = self.probe_place(state, probe.place)?;
                let (bits, id) = (&self.automaton.bits, self.automaton.states[state].expected);
                let mut found = Vec::new();
                self.looked_to = self.looked_to.max(source.offset(at));
                if source.scan(at, |terminal| bits.has(id, terminal), &mut found, self.budget)? {
                    probes.push(Probe { place, terminal: self.compiled.cfg.end, next: None });
                }
                for token in found {
                    probes.push(Probe {
                        place,
                        terminal: token.lexeme.terminal,
                        next: Some(token.next),
                    });
                }
            }
            (Step::Null(state), _) => {
                probes.push(Probe { place: self.probe_place(state, probe.place)?, ..*probe });
            }
            (Step::Close(closing), _) => {
                let closing = self.automaton.closings[closing];
                let length = closing.passed as usize;
                let mut path = Some(self.paths.first(
                    None,
                    probe.place,
                    length,
                    &self.stack,
                    &self.tree.stack,
                ));
                while let Some(below) = path.filter(|_| probes.len() <= PROBE_STEPS) {
                    let under = self.stack.state(below);
                    let state = self.automaton.after(under, closing.lhs, self.budget)?;
                    let (_, state) =
                        self.automaton.skip_chain(under, state, probe.terminal, self.budget)?;
                    probes.push(Probe { place: self.probe_place(state, below)?, ..*probe });
                    path = self.paths.next(&self.stack, &self.tree.stack);
                }
            }
            (Step::Shift(_) | Step::Accept, _) => {}
        }
        Ok(())
    }

    fn probe_place(&mut self, state: State, below: Place) -> Result<Place, Halt> {
        Ok(Place::Node(self.stack.add_node(state, below, Value::NULL, self.budget)?))
    }
}
