//! An Earley chart for the tokens of a lattice. Unlike a named set, it knows where each rule began.

use crate::{
    api::parser::{Engine, Workspace},
    base::{
        ids::SetId,
        limits::{Budget, Limit},
    },
    engines::earley::{ChartView, Checkpoint, Recognizer},
    scan::{Lookahead, Position},
    store::{lattice::Lattice, links::ScannedToken},
};

/// It is built only when asked for, and goes on from where it was.
#[derive(Default)]
pub(crate) struct RuleChart {
    workspace: Box<Workspace>,
    /// A stop that no token passes over, and before which none will change.
    settled: Option<SetId>,
    /// The state at such a stop.
    checkpoint: Option<Checkpoint>,
}

impl RuleChart {
    /// Says that no token passes over `stop`, and that those before it will stay as they are.
    pub fn settle(&mut self, stop: SetId) {
        self.settled = Some(stop);
    }

    /// The chart up to the newest stop of `lattice`. Each stop has the id of its set.
    pub fn view<'c>(
        &'c mut self,
        engine: &'c Engine,
        lattice: &Lattice,
        budget: &mut Budget,
    ) -> Result<ChartView<'c>, Limit> {
        let mut recognizer = match &self.checkpoint {
            None => engine.begin(&mut self.workspace, Position::at(0), budget)?,
            Some(checkpoint) => {
                let mut recognizer = engine.recognizer(&mut self.workspace);
                recognizer.restore(checkpoint);
                recognizer
            }
        };
        read(&mut recognizer, lattice, self.settled.unwrap_or(SetId::FIRST), budget)?;
        self.checkpoint = Some(recognizer.checkpoint());
        read(&mut recognizer, lattice, lattice.newest(), budget)?;
        let Workspace { cache, buffers, .. } = &*self.workspace;
        Ok(ChartView { cfg: engine.earley_cfg(), chart: &buffers.chart, cache })
    }
}

/// Builds the sets up to that of `last`. Stops serve as positions.
fn read(
    recognizer: &mut Recognizer,
    lattice: &Lattice,
    last: SetId,
    budget: &mut Budget,
) -> Result<(), Limit> {
    let position = |stop: SetId| Position::at(stop.index());
    while recognizer.chart.newest() < last {
        let stop = recognizer.chart.newest();
        for (token, arrival) in lattice.arrived_from(stop) {
            recognizer.send(token, ScannedToken::PLAIN, position(arrival), budget)?;
        }
        recognizer.step(position(stop + 1), Lookahead::ANY, budget)?;
    }
    Ok(())
}
