//! The tokens that a feed has taken, and what may follow them.

use std::ops::Range;

use crate::{
    flat::run_of,
    ids::{CfgSymbol, SetId},
    limits::{Budget, Limit},
    parser::Engine,
    reader::Reader,
    scan::{Lexeme, Position},
    sets::Sets,
};

/// A [`Reader`] that can also be asked about any of its earlier stops.
pub(super) struct Trail<'p> {
    pub reader: Reader<'p>,
    /// They are borrowed from the parser's scratch space, and go back there.
    pub sets: Sets,
    /// The tokens that pass over a stop, in the order of their arrival.
    leaps: Vec<Leap>,
}

#[derive(Clone, Copy)]
struct Leap {
    from: SetId,
    token: Lexeme,
    to: SetId,
}

impl<'p> Trail<'p> {
    pub fn new(engine: &'p Engine, mut sets: Sets) -> Self {
        let reader = Reader::new(
            engine.read_settings(),
            Position::at(0),
            &mut sets,
            &mut Budget::unlimited(),
        );
        let reader = reader.expect("the first set depends on the grammar alone");
        Self { reader, sets, leaps: Vec::new() }
    }

    #[inline]
    pub fn newest(&self) -> SetId {
        self.reader.here.id
    }

    /// Whether `symbol` may start at the newest stop.
    #[inline]
    pub fn expects(&self, symbol: CfgSymbol) -> bool {
        self.sets.expects(self.reader.here.set, symbol)
    }

    pub fn expected(&self) -> impl Iterator<Item = CfgSymbol> {
        self.sets.expected(self.reader.settings.cfg, self.reader.here.set)
    }

    /// Goes to the stop at which the nearest tokens arrive, unless none is on its way.
    pub fn land(&mut self, budget: &mut Budget) -> Result<bool, Limit> {
        let previous = self.newest();
        if !self.reader.step(&mut self.sets, budget)? {
            return Ok(false);
        }
        for arrival in self.reader.arrivals.iter().filter(|arrival| arrival.source != previous) {
            let token = self.reader.lattice.lexeme(arrival.token);
            budget.push(&mut self.leaps, Leap { from: arrival.source, token, to: previous + 1 })?;
        }
        Ok(true)
    }

    /// The tokens that arrive at `stop`, each with the stop that it left.
    pub fn arrivals(&self, stop: SetId) -> impl Iterator<Item = (SetId, Lexeme)> {
        let previous = (stop > SetId::FIRST).then(|| stop - 1);
        let steps = previous.into_iter().flat_map(move |from| {
            let tokens = self.reader.lattice.arrived_from(from);
            tokens.filter(move |&(_, to)| to == stop).map(move |(token, _)| (from, token))
        });
        let leaps = run_of(&self.leaps, stop, |leap| leap.to);
        leaps.iter().map(|leap| (leap.from, leap.token)).chain(steps)
    }

    /// Where the tokens that arrive at `stop` end. They differ only by layout.
    pub fn end_of(&self, stop: SetId) -> usize {
        self.arrivals(stop).map(|(_, token)| token.end as usize).max().unwrap_or(0)
    }

    /// The text between two stops. It is empty if the feed has gone back to before its start.
    pub fn span(&self, from: SetId, to: SetId) -> Range<usize> {
        let starts = self.reader.lattice.arrived_from(from).map(|(token, _)| token.start as usize);
        let start = starts.min().unwrap_or(0);
        start..self.end_of(to).max(start)
    }
}
