//! Chooses where a parse ends, if it could end at several stops.
//!
//! The input may end before `STOP` and after it, and likewise around an `immediate` token in the
//! last layout. Tokenisations compare from the left as ever, and ending at a stop loses to any token
//! there. So this tries the best token first, and the first ending that it comes to is the one.

use hashbrown::HashSet;

use super::known_tokens::Search;
use crate::{
    base::{
        ids::{SetId, TokenId},
        limits::{Budget, Limit},
    },
    engines::sets::NamedSet,
    store::lattice::Lattice,
};

/// What a visited stop is reckoned to take.
const VISIT_BYTES: usize = 16;

enum Task {
    Visit(SetId, NamedSet),
    End(SetId),
}

impl Search<'_> {
    /// Which of the `endings` the best tokenisation has. The last is the end of the lattice.
    pub fn best_ending(
        &mut self,
        lattice: &Lattice,
        endings: &[SetId],
        is_nullable: bool,
        budget: &mut Budget,
    ) -> Result<SetId, Limit> {
        let start = self.sets.start(self.cfg, self.cfg.start, budget)?;
        let mut tasks = vec![Task::Visit(SetId::FIRST, start)];
        let mut visited = HashSet::new();
        let mut ending = lattice.end();
        while let Some(task) = tasks.pop() {
            let (stop, set) = match task {
                Task::Visit(stop, set) if visited.insert((stop, set)) => (stop, set),
                Task::Visit(..) => continue,
                Task::End(stop) => {
                    ending = stop;
                    break;
                }
            };
            budget.tick(1)?;
            budget.charge(VISIT_BYTES)?;
            let accepts = self.sets.accepts(self.cfg, set) || (stop == SetId::FIRST && is_nullable);
            if accepts && endings.contains(&stop) {
                tasks.push(Task::End(stop));
            }
            let key = |&token: &TokenId| {
                (self.terminals.standing(self.by, lattice.lexeme(token)), lattice.arrival(token))
            };
            let mut tokens: Vec<TokenId> = lattice.leaving(stop).collect();
            tokens.sort_by_key(key);
            for tied in tokens.chunk_by(|a, b| key(a) == key(b)) {
                let terminals = tied.iter().map(|&token| lattice.terminal(token));
                if let Some(next) = self.sets.step_over_any(self.cfg, set, terminals, budget)? {
                    tasks.push(Task::Visit(lattice.arrival(tied[0]), next));
                }
            }
        }
        budget.refund(VISIT_BYTES * visited.len());
        Ok(ending)
    }
}
