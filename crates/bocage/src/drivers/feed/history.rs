//! Questions about where things began. The recognizers that know catch up when one is asked.

use std::{ops::Range, sync::PoisonError};

use bocage_grammar::Symbol;

use super::{Feed, trail::Trail};
use crate::{
    api::parser::Engine,
    base::{
        error::{ParseError, SetupError},
        limits::{Budget, Limit},
    },
    drivers::tracker::{OpenRule, RuleChart, Tracker},
    store::lattice::Lattice,
};

/// The tracker at the newest stop of `trail`. It is made when it is first needed.
pub(super) fn catch_up<'t>(
    tracker: &'t mut Option<Box<Tracker>>,
    engine: &Engine,
    trail: &Trail<'_>,
    budget: &mut Budget,
) -> Result<&'t mut Tracker, Limit> {
    let (grammar, cfg) = (&engine.compiled.grammar, engine.general.cfg());
    let tracker = tracker.get_or_insert_with(|| Box::new(Tracker::new(grammar)));
    while tracker.next_set() <= trail.newest() {
        let arrivals = trail.arrivals(tracker.next_set());
        tracker.add_set(
            grammar,
            cfg,
            arrivals.map(|(from, token)| (from, token.terminal)),
            budget,
        )?;
    }
    Ok(tracker)
}

impl<'p> Feed<'p, '_> {
    /// The span of the last match of the symbol `name`, or of the longest if several end there.
    /// Matching nothing does not count. The match may turn out to be part of no parse.
    pub fn last_completed(&mut self, name: &str) -> Result<Option<Range<usize>>, ParseError> {
        let grammar = &self.engine.compiled.grammar;
        let Some(symbol) = grammar.find(name) else {
            let known = grammar.symbols().iter().filter(|it| !it.is_helper()).map(Symbol::name);
            return Err(ParseError::UnknownName(SetupError::unknown(name, "symbol", known)));
        };
        self.guarded(|Self { engine, trail, tracker, budget, .. }| {
            trail.leave_row(budget)?;
            let last = catch_up(tracker, engine, trail, budget)?.last_match(symbol.id());
            Ok(last.map(|last| trail.span(last.from, last.to)))
        })
    }

    /// The rules that have begun and that the next token may be part of, from the inside out. There
    /// are none if working them out reaches a limit.
    pub fn open_rules(&self) -> Vec<OpenRule<'p>> {
        if self.stopped.is_some() {
            return Vec::new();
        }
        let mut slot = self.rule_chart.lock().unwrap_or_else(PoisonError::into_inner);
        let late = slot.get_or_insert_with(|| {
            let chart = RuleChart::new(&self.engine.compiled.grammar);
            Box::new(LateChart { chart, row: Lattice::default() })
        });
        match late.catch_up(self.engine, &self.trail, &mut self.budget.clone()) {
            Ok(()) => late.chart.open_rules(self.engine),
            Err(_) => {
                *slot = None;
                Vec::new()
            }
        }
    }
}

/// A chart that can catch up with a trail, and leave that as it is.
pub(super) struct LateChart {
    chart: RuleChart,
    /// A copy of the trail's row, for as long as it is one.
    row: Lattice,
}

impl LateChart {
    fn catch_up(
        &mut self,
        engine: &Engine,
        trail: &Trail<'_>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut lattice = &trail.reader.lattice;
        if trail.is_row() {
            for (token, payload) in trail.row_from(self.row.newest().index()) {
                let token = self.row.add_token(token, payload, budget)?;
                self.row.add_stop([token], budget)?;
            }
            lattice = &self.row;
        }
        self.chart.read(engine, lattice, budget)?;
        if !trail.reader.has_tokens_on_their_way() {
            self.chart.settle(lattice.newest());
        }
        Ok(())
    }
}
