//! Drives the chart from position to position.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Chart, ChartView, EarleyCache, chart::Mark, tables::Viability};
use crate::{
    compile::{Cfg, Prediction},
    ids::{CfgSymbol, LinkId, SetId, TokenId},
    limits::{Budget, Limit},
    links::{Child, ScannedToken},
    scan::{Comparison, Lexeme, Lookahead, Position, Scanner, Terminals},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct RecognizerSettings {
    /// How tokens compete as they are scanned.
    pub eager: Comparison,
    /// Whether a parse may end before the input does.
    pub may_stop: bool,
    /// Whether the start symbol may be nulled.
    pub nullable: bool,
}

/// There is one set for each position at which a token may start. Tokens may differ in length,
/// so several can be on their way to later sets.
pub(crate) struct Recognizer<'a> {
    pub cfg: &'a Cfg,
    pub chart: &'a mut Chart,
    terminals: &'a Terminals,
    cache: &'a mut EarleyCache,
    settings: RecognizerSettings,
    progress: &'a mut Progress,
}

/// Where a [`Recognizer`] stands. With the chart, it is all that must be kept between steps.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    /// The position of the newest set.
    pub position: Position,
    /// Tokens on their way, by the position at which they arrive.
    pending: BinaryHeap<Reverse<(Position, TokenId)>>,
    /// The tokens that arrived in the newest set, and the chart before they did.
    arrivals: Vec<TokenId>,
    before: Mark,
    /// The start symbol over all the input up to the newest set, if that is a parse.
    pub root: Option<Child<LinkId>>,
    /// The last such root in any set.
    pub longest: Option<Child<LinkId>>,
    /// The last such root with only layout after it. `STOP` or an `immediate` token may still be on
    /// its way from there, and wins if it leads to a parse.
    pub whole: Option<Child<LinkId>>,
}

/// A state that a [`Recognizer`] can go back to.
pub(crate) struct Checkpoint {
    progress: Progress,
    chart: Mark,
}

impl<'a> Recognizer<'a> {
    pub fn new(
        cfg: &'a Cfg,
        terminals: &'a Terminals,
        settings: RecognizerSettings,
        cache: &'a mut EarleyCache,
        chart: &'a mut Chart,
        progress: &'a mut Progress,
    ) -> Self {
        Self { cfg, chart, terminals, cache, settings, progress }
    }

    pub fn progress(&self) -> &Progress {
        self.progress
    }

    pub fn view(&self) -> ChartView<'_> {
        ChartView { cfg: self.cfg, chart: self.chart, cache: self.cache }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { progress: self.progress.clone(), chart: self.chart.mark() }
    }

    /// Goes back to an earlier state. No set up to its own may have been rebuilt since.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        self.progress.clone_from(&checkpoint.progress);
        self.chart.undo(checkpoint.chart, self.cfg);
    }

    /// Builds the first set, at `position`.
    pub fn begin(&mut self, position: Position, budget: &mut Budget) -> Result<(), Limit> {
        *self.progress = Progress { position, ..Progress::default() };
        self.build(Lookahead::ANY, budget)
    }

    /// The symbols that may start in `set`.
    #[inline]
    pub fn prediction(&self, set: SetId) -> Prediction<'_> {
        self.cache.predictions.get(self.chart.sets[set].prediction)
    }

    /// The terminals that the newest set expects. All are there only if it had no lookahead.
    pub fn expected(&self) -> impl Iterator<Item = CfgSymbol> {
        self.view().expected()
    }

    /// Sends a token from the newest set to the set at `arrival`.
    #[inline]
    pub fn send(
        &mut self,
        token: Lexeme,
        payload: u32,
        arrival: Position,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let id = self.keep(token, payload, budget)?;
        self.progress.pending.push(Reverse((arrival, id)));
        Ok(())
    }

    /// Stores a token that leaves the newest set.
    #[inline(always)]
    fn keep(&mut self, token: Lexeme, payload: u32, budget: &mut Budget) -> Result<TokenId, Limit> {
        let Lexeme { terminal, start, end } = token;
        let set = self.chart.newest();
        budget.add(&mut self.chart.tokens, ScannedToken { terminal, start, end, set, payload })
    }

    /// Where the nearest token on its way arrives.
    #[inline]
    pub fn next_position(&self) -> Option<Position> {
        self.progress.pending.peek().map(|&Reverse((position, _))| position)
    }

    /// Builds the set at `position`, the nearest at which tokens arrive.
    #[inline]
    pub fn step(
        &mut self,
        position: Position,
        lookahead: Lookahead,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.gather_arrivals(position);
        self.arrive(position, lookahead, budget)
    }

    /// Takes the tokens that arrive at `position` from those on their way.
    fn gather_arrivals(&mut self, position: Position) {
        let Progress { pending, arrivals, .. } = &mut *self.progress;
        arrivals.clear();
        while let Some(&Reverse((arrival, token))) = pending.peek()
            && arrival == position
        {
            arrivals.push(token);
            pending.pop();
        }
    }

    /// Builds the set at `position` from the arrivals.
    #[inline(always)]
    fn arrive(
        &mut self,
        position: Position,
        lookahead: Lookahead,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.progress.position = position;
        self.progress.before = self.chart.mark();
        self.build(lookahead, budget)
    }

    /// Builds the newest set again without lookahead, so that it holds all that could come next.
    pub fn rebuild(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        self.chart.undo(self.progress.before, self.cfg);
        self.build(Lookahead::ANY, budget)
    }

    #[inline(always)]
    fn build(&mut self, lookahead: Lookahead, budget: &mut Budget) -> Result<(), Limit> {
        let EarleyCache { predictions, viability } = &mut *self.cache;
        let flags =
            viability.under(lookahead, self.cfg, self.terminals, self.settings.may_stop, budget)?;
        let root =
            self.chart.add_set(&self.progress.arrivals, self.cfg, predictions, flags, budget)?;
        self.progress.root = root.map(Child::node);
        if self.settings.nullable && self.chart.newest() == SetId::FIRST {
            self.progress.root = Some(Child::NULL);
        }
        if self.progress.root.is_some() {
            self.progress.longest = self.progress.root;
        }
        Ok(())
    }

    /// Reads on from the newest set until no token is on its way. Returns the root if all the input
    /// was read and is a parse.
    pub fn read(
        &mut self,
        scanner: &mut Scanner,
        budget: &mut Budget,
    ) -> Result<Option<Child<LinkId>>, Limit> {
        let by_literal = Viability::tells_literals_apart(self.cfg);
        let mut tokens = Vec::new();
        loop {
            let prediction = self.prediction(self.chart.newest());
            let at = self.progress.position;
            let at = scanner.scan(at, |terminal| prediction.has(terminal), &mut tokens, budget)?;
            self.progress.position = at;
            if self.progress.root.is_some() && scanner.is_end(at) {
                self.progress.whole = self.progress.root;
            }
            let next = match tokens[..] {
                // Most often one token is all that is on its way, and it need not be queued.
                [only] if self.progress.pending.is_empty() => {
                    let id = self.keep(only, ScannedToken::PLAIN, budget)?;
                    self.progress.arrivals.clear();
                    self.progress.arrivals.push(id);
                    scanner.after(at, only, budget)?
                }
                _ => {
                    self.send_rivals(&mut tokens, scanner, budget)?;
                    let Some(next) = self.next_position() else {
                        return Ok(self.progress.whole);
                    };
                    self.gather_arrivals(next);
                    next
                }
            };
            self.arrive(next, scanner.lookahead(next, by_literal), budget)?;
        }
    }

    /// Sends the tokens that were found at the position, but for those that lose at once.
    #[inline(never)]
    fn send_rivals(
        &mut self,
        tokens: &mut Vec<Lexeme>,
        scanner: &mut Scanner,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        if self.settings.eager != Comparison::Nothing {
            let standing = |token: &Lexeme| self.terminals.standing(self.settings.eager, *token);
            let best = tokens.iter().map(standing).max();
            tokens.retain(|token| Some(standing(token)) == best);
        }
        // Tokens that compete often end together, and then share the layout after them.
        let mut last: Option<(u32, Position)> = None;
        for &token in &*tokens {
            let arrival = match last {
                Some((end, arrival)) if end == token.end && self.terminals.is_plain => arrival,
                _ => scanner.after(self.progress.position, token, budget)?,
            };
            last = Some((token.end, arrival));
            self.send(token, ScannedToken::PLAIN, arrival, budget)?;
        }
        Ok(())
    }
}
