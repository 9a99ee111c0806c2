//! Settles a conflict by asking a [`Guide`] which of its steps lead to a parse.

use super::{
    Automaton, Few, Halt, Machine,
    automaton::Closing,
    table::{ConflictId, Step},
};
use crate::{
    base::{
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    engines::guide::Guide,
};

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
        let conflict = &automaton.conflicts[conflict];
        let mut steps = Few::from_slice(&conflict.steps);
        steps.retain(|&mut step| may_lead_on(guide, automaton, step, (stop, terminal)));
        if let [only] = steps[..] {
            return Ok(Some(only));
        }

        guide.truncate(self.unchanged);
        let mut dots = Few::new();
        for frame in &frames[guide.height()..] {
            dots.clear();
            dots.extend(automaton.kernel_dots(frame.state).map(|(dot, _)| dot));
            guide.push(&dots, self.budget)?;
        }
        self.unchanged = frames.len();

        // A rule that closes may have to be followed far down the stack, so it is tried late.
        steps.sort_by_key(|&step| (Some(step) != conflict.winner, matches!(step, Step::Close(_))));
        let mut live = Few::new();
        for (index, &step) in steps.iter().enumerate() {
            let is_last_hope = live.is_empty() && index + 1 == steps.len();
            if is_last_hope || leads_on(guide, automaton, step, (stop, terminal), self.budget)? {
                if Some(step) == conflict.winner {
                    return Ok(Some(step));
                }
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

/// False only if `step` leads to no parse, whatever the stack.
fn may_lead_on(
    guide: &Guide,
    automaton: &Automaton,
    step: Step,
    (stop, terminal): (SetId, CfgSymbol),
) -> bool {
    let Guide { futures, lattice, .. } = guide;
    match step {
        Step::Shift(_) => {
            lattice.leaving(stop).any(|token| futures.may_end(terminal, lattice.arrival(token)))
        }
        Step::Close(closing) => futures.may_end(automaton.closings[closing].lhs, stop),
        Step::Accept | Step::Null(_) => true,
    }
}

/// Whether the guide's stack leads to a parse if it takes `step` at `stop`, before `terminal`.
fn leads_on(
    guide: &mut Guide,
    automaton: &Automaton,
    step: Step,
    (stop, terminal): (SetId, CfgSymbol),
    budget: &mut Budget,
) -> Result<bool, Limit> {
    let height = guide.height();
    match step {
        Step::Accept => Ok(true),
        Step::Shift(_) => match guide.lattice.leaving(stop).next() {
            Some(token) => {
                guide.can_end(height - 1, terminal, guide.lattice.arrival(token), budget)
            }
            None => Ok(false),
        },
        Step::Close(closing) => {
            let Closing { lhs, passed, .. } = automaton.closings[closing];
            guide.can_end(height - 1 - passed as usize, lhs, stop, budget)
        }
        Step::Null(state) => {
            let mut is_live = false;
            for closing in automaton.states[state].closings() {
                let Closing { lhs, passed, .. } = automaton.closings[closing];
                is_live = is_live || guide.can_end(height - passed as usize, lhs, stop, budget)?;
            }
            for (dot, _) in automaton.kernel_dots(state) {
                is_live =
                    is_live || guide.can_go_on(height - guide.passed(dot), dot, stop, budget)?;
            }
            Ok(is_live)
        }
    }
}
