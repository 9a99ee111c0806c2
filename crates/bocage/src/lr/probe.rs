//! Looks ahead to find which of several steps or tokens lead nowhere.
//!
//! Each is followed down every branch, with no regard to priorities and without building anything,
//! until all but one have died or the allowance is spent. This carries the deterministic path over
//! the places where a grammar needs a few tokens of lookahead, such as an optional trailing comma.

use super::{
    Driver,
    automaton::{Action, Step},
    run::Frame,
};
use crate::{limits::Limit, scan::Lexeme};

/// The most steps that one look ahead may take. It keeps the whole parse linear.
const ALLOWANCE: usize = 200;

/// A step that is yet to be tried.
#[derive(Clone, Copy)]
struct Probe {
    /// The choice that it descends from.
    choice: usize,
    step: Step,
    token: Lexeme,
    state: u32,
    /// Its stack: that many of the parser's frames, or beyond those one of [`Probes::pushed`].
    stack: usize,
}

#[derive(Default)]
pub(super) struct Probes {
    queue: Vec<Probe>,
    /// States that probes have pushed, each with the stack below it.
    pushed: Vec<(u32, usize)>,
    /// For each choice, how many of its probes are alive.
    alive: Vec<usize>,
}

impl Driver<'_, '_> {
    /// The step of a conflict that is not proven dead, if there is just one.
    pub(super) fn only_live_step(
        &mut self,
        frames: &[Frame],
        state: u32,
        token: Lexeme,
    ) -> Result<Option<Step>, Limit> {
        let Probes { queue, alive, .. } = self.probes.cleared();
        self.automaton.each_step(state, token.terminal, |step| {
            queue.push(Probe { choice: alive.len(), step, token, state, stack: frames.len() });
            alive.push(1);
        });
        self.follow(frames)?;
        let mut live = self.probes.live();
        let Some(choice) = live.next().filter(|_| live.next().is_none()) else { return Ok(None) };
        // The probes may have built the state that a shift leads to.
        let (mut steps, mut chosen) = (0.., None);
        self.automaton.each_step(state, token.terminal, |step| {
            chosen = chosen.or((steps.next() == Some(choice)).then_some(step));
        });
        Ok(chosen)
    }

    /// The token at `at` that beats all the others that are not proven dead.
    pub(super) fn best_live_token(
        &mut self,
        frames: &[Frame],
        state: u32,
        at: usize,
    ) -> Result<Option<Lexeme>, Limit> {
        self.probes.cleared();
        self.scan(state, at)?;
        let tokens = self.tokens.clone();
        for (choice, &token) in tokens.iter().enumerate() {
            self.probes.alive.push(0);
            self.spawn(Probe { choice, step: Step::Error, token, state, stack: frames.len() });
        }
        self.follow(frames)?;
        let standing = |token: &Lexeme| self.scanner.terminals().standing(self.by, *token);
        let live = || self.probes.live().map(|choice| tokens[choice]);
        let best = live().max_by_key(standing);
        Ok(best
            .filter(|best| live().filter(|other| standing(other) == standing(best)).count() == 1))
    }

    /// Runs the probes in turn while more than one choice is alive.
    fn follow(&mut self, frames: &[Frame]) -> Result<(), Limit> {
        for next in 0..ALLOWANCE {
            let Some(&probe) = self.probes.queue.get(next) else { break };
            if self.advance(frames, probe)?.is_some() {
                self.probes.alive[probe.choice] -= 1;
                if self.probes.alive[probe.choice] == 0 && self.probes.live().nth(1).is_none() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Takes a probe's step and queues those after it. `None` if it must count as alive for good.
    fn advance(&mut self, frames: &[Frame], mut probe: Probe) -> Result<Option<()>, Limit> {
        let (compiled, lr, from) = (self.compiled, self.lr, probe.state);
        let (below, to) = match probe.step {
            Step::Shift(to) => (from, Some(to)),
            Step::Unbuilt => (from, self.automaton.shift(compiled, lr, from, probe.token.terminal)),
            Step::Null(symbol) => (from, self.automaton.null(compiled, lr, from, symbol)),
            Step::Close(dot) => {
                let (dot, mut below) = (&compiled.dots[dot], from);
                for _ in 0..dot.passed {
                    (below, probe.stack) = match probe.stack.checked_sub(frames.len() + 1) {
                        Some(pushed) => self.probes.pushed[pushed],
                        None => (frames[probe.stack - 1].state, probe.stack - 1),
                    };
                }
                (below, self.automaton.after(compiled, lr, below, compiled.lhs[dot.rule.index()]))
            }
            Step::Accept | Step::Error | Step::Conflict => (from, None),
        };
        let Some(state) = to else { return Ok(None) };
        self.probes.pushed.push((below, probe.stack));
        probe = Probe { state, stack: frames.len() + self.probes.pushed.len(), ..probe };
        if matches!(probe.step, Step::Shift(_) | Step::Unbuilt) {
            let at = self.scanner.skip(probe.token.end as usize, self.budget)?;
            self.scan(state, at)?;
            (0..self.tokens.len())
                .for_each(|index| self.spawn(Probe { token: self.tokens[index], ..probe }));
        } else {
            self.spawn(probe);
        }
        Ok(Some(()))
    }

    /// Finds all the tokens that `state` expects at `at`, the end of the input among them.
    fn scan(&mut self, state: u32, at: usize) -> Result<(), Limit> {
        let expected = |terminal| self.automaton.action(state, terminal) != Action::ERROR;
        self.scanner.scan(
            crate::scan::Position::at(at),
            expected,
            &mut self.tokens,
            self.budget,
        )?;
        let ends = at == self.scanner.text().len() && self.could_end(state);
        self.tokens.extend(ends.then_some(Lexeme::new(self.compiled.cfg.end, at, at)));
        Ok(())
    }

    /// Queues a probe for each step that its state allows on its token.
    fn spawn(&mut self, probe: Probe) {
        self.automaton.each_step(probe.state, probe.token.terminal, |step| {
            self.probes.queue.push(Probe { step, ..probe });
            self.probes.alive[probe.choice] += 1;
        });
    }
}

impl Probes {
    fn cleared(&mut self) -> &mut Self {
        self.queue.clear();
        self.pushed.clear();
        self.alive.clear();
        self
    }

    fn live(&self) -> impl Iterator<Item = usize> {
        (0..self.alive.len()).filter(|&choice| self.alive[choice] > 0)
    }
}
