//! Drives the chart from position to position.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Chart, ChartView, EarleyCache, chart::Mark, sets::Match, tables::Viability};
use crate::{
    base::{
        ids::{CfgSymbol, LinkId, SetId, TokenId},
        limits::{Budget, Limit},
    },
    compile::Cfg,
    engines::reader::ReadSettings,
    scan::{Lexeme, Lookahead, Position, Scanner, Terminals},
    store::links::{Child, ScannedToken},
};

/// There is one set for each position at which a token may start. Tokens may differ in length,
/// so several can be on their way to later sets.
pub(crate) struct Recognizer<'a> {
    pub cfg: &'a Cfg,
    pub chart: &'a mut Chart,
    terminals: &'a Terminals,
    cache: &'a mut EarleyCache,
    settings: ReadSettings<'a>,
    progress: &'a mut Progress,
}

/// Where a [`Recognizer`] stands. With the chart, it is all that must be kept between steps.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    /// The position of the newest set.
    pub position: Position,
    /// The tokens that the scanner has found there.
    found: Vec<Lexeme>,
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
        settings: ReadSettings<'a>,
        cache: &'a mut EarleyCache,
        chart: &'a mut Chart,
        progress: &'a mut Progress,
    ) -> Self {
        let ReadSettings { cfg, terminals, .. } = settings;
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
        let token = scanned(token, self.chart.newest(), payload);
        let id = budget.add(&mut self.chart.tokens, token)?;
        self.progress.pending.push(Reverse((arrival, id)));
        Ok(())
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
        let Progress { pending, arrivals, .. } = &mut *self.progress;
        arrivals.clear();
        while let Some(&Reverse((arrival, token))) = pending.peek()
            && arrival == position
        {
            arrivals.push(token);
            pending.pop();
        }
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
        let is_nulled = self.settings.nullable && self.chart.newest() == SetId::FIRST;
        self.progress.set_root(if is_nulled { Some(Child::NULL) } else { root.map(Child::node) });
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
        loop {
            let Self { cfg, chart, cache, progress, settings, .. } = self;
            progress.read_lone_tokens(chart, cache, cfg, settings.may_stop, scanner, budget)?;
            self.send_rivals(scanner, budget)?;
            let Some(next) = self.next_position() else {
                return Ok(self.progress.whole);
            };
            self.step(next, scanner.lookahead(next, by_literal), budget)?;
        }
    }

    /// Sends the tokens that were found at the position, but for those that lose at once.
    fn send_rivals(&mut self, scanner: &mut Scanner, budget: &mut Budget) -> Result<(), Limit> {
        let tokens = &mut self.progress.found;
        self.settings.keep_best(tokens, |&token| token);
        // Tokens that compete often end together, and then share the layout after them.
        let mut last: Option<(u32, Position)> = None;
        for index in 0..tokens.len() {
            let token = self.progress.found[index];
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

impl Progress {
    /// Reads on for as long as one token is all that is on its way, as it most often is. Leaves the
    /// tokens at the position where that ends in `found`.
    ///
    /// The recognizer's parts come one by one, so that the compiler knows that they do not overlap.
    #[inline(never)]
    fn read_lone_tokens(
        &mut self,
        chart: &mut Chart,
        cache: &mut EarleyCache,
        cfg: &Cfg,
        may_stop: bool,
        scanner: &mut Scanner,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let EarleyCache { predictions, viability } = cache;
        let terminals = scanner.terminals();
        let by_literal = Viability::tells_literals_apart(cfg);
        let is_clear = self.pending.is_empty();
        let mut at = self.position;
        let mut last = None;
        loop {
            let set = chart.newest();
            let prediction = chart.sets[set].prediction;
            let expected = |terminal| predictions.has(prediction, terminal);
            let sole = if is_clear { scanner.sole(at, expected, budget)? } else { None };
            let lexeme = match sole {
                Some(lexeme) => lexeme,
                None => {
                    at = scanner.scan(at, expected, &mut self.found, budget)?;
                    if self.root.is_some() && scanner.is_end(at) {
                        self.whole = self.root;
                    }
                    match self.found[..] {
                        [lexeme] if is_clear => lexeme,
                        _ => break,
                    }
                }
            };
            let token = scanned(lexeme, set, ScannedToken::PLAIN);
            let id = budget.add(&mut chart.tokens, token)?;
            last = Some(id);
            at = scanner.after(at, lexeme, budget)?;

            self.before = chart.mark();
            let lookahead = scanner.lookahead(at, by_literal);
            let flags = viability.under(lookahead, cfg, terminals, may_stop, budget)?;
            let arrival = Some(Match::of_token(id, &token));
            let root = chart.add_set_after(arrival, &[], cfg, predictions, flags, budget)?;
            self.set_root(root.map(Child::node));
        }
        self.position = at;
        if let Some(id) = last {
            self.arrivals.clear();
            self.arrivals.push(id);
        }
        Ok(())
    }

    #[inline(always)]
    fn set_root(&mut self, root: Option<Child<LinkId>>) {
        self.root = root;
        if root.is_some() {
            self.longest = root;
        }
    }
}

#[inline(always)]
fn scanned(Lexeme { terminal, start, end }: Lexeme, set: SetId, payload: u32) -> ScannedToken {
    ScannedToken { terminal, start, end, set, payload }
}
