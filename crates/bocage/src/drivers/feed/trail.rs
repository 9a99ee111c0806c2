//! The tokens that a feed has taken, and what may follow them.

use std::ops::Range;

use crate::{
    api::parser::{Engine, Scratch},
    base::{
        flat::run_of,
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    engines::{
        reader::Reader,
        sets::{NamedSet, Sets},
    },
    scan::{Lexeme, Position},
    store::lattice::ListedToken,
};

/// A [`Reader`] that can also be asked about any of its earlier stops.
///
/// Most feeds are only pushed one token after another. Their tokens are kept in a plain *row*, and
/// the reader stays at the start until something needs it to [catch up](Self::leave_row).
pub(super) struct Trail<'p> {
    pub reader: Reader<'p>,
    /// These two are borrowed from the parser's scratch space, and go back there.
    pub sets: Sets,
    pub row: Vec<ListedToken>,
    /// The set after the row, for as long as there is one.
    row_set: Option<NamedSet>,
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
    pub fn new(engine: &'p Engine, scratch: &mut Scratch) -> Self {
        let mut sets = std::mem::take(&mut scratch.sets);
        let mut row = std::mem::take(&mut scratch.list);
        row.clear();
        let reader = Reader::new(
            engine.read_settings(),
            Position::at(0),
            &mut sets,
            &mut Budget::unlimited(),
        );
        let reader = reader.expect("the first set depends on the grammar alone");
        Self { row_set: Some(reader.here.set), reader, sets, row, leaps: Vec::new() }
    }

    /// Leaves the row without catching up, as a limit has ended the parse.
    pub fn give_up(&mut self) {
        self.row_set = None;
    }

    pub fn is_row(&self) -> bool {
        self.row_set.is_some()
    }

    /// Adds a token to the row, if there is one and the token is expected. Says whether it did.
    #[inline(always)]
    pub fn extend_row(
        &mut self,
        token: Lexeme,
        payload: u32,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Some(set) = self.row_set else { return Ok(false) };
        let Lexeme { terminal, start, end } = token;
        budget.tick(1)?;
        let Some(next) = self.sets.step(self.reader.settings.cfg, set, terminal, budget)? else {
            return Ok(false);
        };
        budget
            .push(&mut self.row, ListedToken { terminal: Some(terminal), start, end, payload })?;
        self.row_set = Some(next);
        Ok(true)
    }

    /// The tokens of the row from an index on, each with its payload.
    pub fn row_from(&self, index: usize) -> impl Iterator<Item = (Lexeme, u32)> {
        self.row[index..].iter().filter_map(|&ListedToken { terminal, start, end, payload }| {
            Some((Lexeme { terminal: terminal?, start, end }, payload))
        })
    }

    /// Hands the row to the reader, which takes all tokens from then on.
    pub fn leave_row(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        if self.row_set.take().is_some() {
            for index in 0..self.row.len() {
                let Some((token, payload)) = self.row_from(index).next() else { break };
                let arrival = Position::at(token.end as usize);
                self.reader.send(token, payload, arrival, &mut self.sets, budget)?;
                self.reader.step(&mut self.sets, budget)?;
            }
        }
        Ok(())
    }

    /// The reader's newest stop.
    pub fn newest(&self) -> SetId {
        self.reader.here.id
    }

    /// The set after all the tokens so far.
    #[inline]
    pub fn set(&self) -> NamedSet {
        self.row_set.unwrap_or(self.reader.here.set)
    }

    /// Whether the tokens so far are a sentence.
    pub fn accepts(&self) -> bool {
        match self.row_set.filter(|_| !self.row.is_empty()) {
            Some(set) => self.sets.accepts(self.reader.settings.cfg, set),
            None => self.reader.here.accepts,
        }
    }

    /// Whether `symbol` may start after the tokens so far.
    #[inline]
    pub fn expects(&self, symbol: CfgSymbol) -> bool {
        self.sets.expects(self.set(), symbol)
    }

    pub fn expected(&self) -> impl Iterator<Item = CfgSymbol> {
        self.sets.expected(self.reader.settings.cfg, self.set())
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
