//! Follows all the readings of a text and builds nothing, to learn whether it is in the language.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::Run;
use crate::{
    error::{Place, SyntaxError},
    lattice::Lattice,
    limits::Limit,
    links::ScannedToken,
    scan::Scanner,
    sets::Sets,
};

/// The work that any input may take, and that for each of its bytes.
const BASE_WORK: usize = 4000;
const WORK_PER_BYTE: usize = 16;

pub(super) enum Survey {
    /// With every token that some reading took.
    Accepted(Lattice),
    Rejected(SyntaxError),
    /// The text is so ambiguous that the Earley recognizer would be as quick.
    TooCostly,
}

impl Run<'_, '_> {
    pub(super) fn survey(
        &mut self,
        scanner: &mut Scanner,
        sets: &mut Sets,
    ) -> Result<Survey, Limit> {
        let (engine, budget) = (self.engine, &mut self.budget);
        let cfg = engine.earley_cfg();
        let (by, is_eager) = engine.settings.token_rules();
        let mut lattice = Lattice::default();
        let mut end = None;
        let mut at = scanner.start(budget)?;
        let mut set = sets.start(cfg, cfg.start, budget)?;
        let mut accepts = engine.compiled.symbol(cfg.start).is_nullable();
        // The tokens on their way, by where they arrive, each with the set after it.
        let mut pending = BinaryHeap::new();
        let (mut tokens, mut arrivals) = (Vec::new(), Vec::new());
        loop {
            budget.tick(1)?;
            if sets.work() > BASE_WORK + WORK_PER_BYTE * self.text.len() {
                lattice.release(budget);
                return Ok(Survey::TooCostly);
            }
            at = scanner.scan(at, |terminal| sets.expects(set, terminal), &mut tokens, budget)?;
            if accepts && (scanner.is_end(at) || !engine.settings.consume_input) {
                end = Some(lattice.newest());
            }
            if is_eager {
                let best = tokens.iter().map(|&token| engine.terminals.standing(by, token)).max();
                tokens.retain(|&token| Some(engine.terminals.standing(by, token)) == best);
            }
            for &token in &tokens {
                if let Some(next) = sets.step(cfg, set, token.terminal, budget)? {
                    let id = lattice.add_token(token, ScannedToken::PLAIN, budget)?;
                    pending.push(Reverse((scanner.after(at, token, budget)?, id, next)));
                }
            }
            let Some(Reverse((arrival, first, next))) = pending.pop() else { break };
            (at, set) = (arrival, next);
            arrivals.clear();
            arrivals.push(first);
            while let Some(&Reverse((_, token, next))) = pending.peek().filter(|top| top.0.0 == at)
            {
                pending.pop();
                arrivals.push(token);
                set = sets.union(cfg, set, next, budget)?;
            }
            lattice.add_stop(&arrivals, budget)?;
            accepts = sets.accepts(cfg, set);
        }
        if let Some(end) = end {
            lattice.set_end(end);
            return Ok(Survey::Accepted(lattice));
        }
        let place = Place::new(self.text, at.offset());
        Ok(Survey::Rejected(self.syntax_error(place, sets.expected(cfg, set).collect(), accepts)))
    }
}
