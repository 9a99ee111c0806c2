//! One parse, by the cheapest means that its [`Plan`](crate::plan::Plan) allows and that can finish it.
//!
//! 1. The [LR path](super::by_lr) reads the text, trusting its choices. Most parses end here,
//!    perhaps with some [enclaves](super::enclaves) that then go through these steps on their own.
//!    If it cannot, a short sentence of a natural language goes straight to the span chart.
//! 2. A [survey](super::survey) follows all readings and builds nothing. If the input is wrong, it
//!    finds the error. Otherwise it leaves the tokens in a lattice.
//! 3. The [best tokenisation](crate::prune::known_tokens) is found, and the LR path reads that.
//! 4. The [general parser](super::by_sets) reads the tokens from the right. What it finds guides the
//!    LR path once more, and if that gives up is the forest itself.
//!
//! The LR path takes linear time or gives up. The others take at most quadratic memory, unless a
//! [filter](super::filters) must see every reading.

use std::{ops::Range, sync::Arc};

use bumpalo::Bump;

use super::{
    Bookmark, Engine, Forest, Impasse, ParseOptions, Scratch, by_lr::Rules, scratch::Automata,
    survey::Recognized,
};
use crate::{
    base::{
        error::{DroppedError, ParseError, Place},
        ids::SetId,
        limits::{Budget, Limit},
    },
    engines::sets::Sets,
    plan::{Log, PassKind, Reason, Route},
    prune::{dynamic::Callback, known_tokens::Outcome},
    scan::{Position, ScanCache, Scanner},
    store::{
        arena::{Home, Parsed},
        extras::Extras,
        islands::Islands,
        lattice::Lattice,
    },
};

impl Engine {
    pub fn scanner<'a>(&'a self, cache: &'a mut ScanCache, text: &'a str) -> Scanner<'a> {
        Scanner::new(&self.compiled.grammar, &self.compiled.cfg, &self.terminals, cache, text)
    }

    /// As [`Scanner::reopen`].
    pub fn reopen<'a>(&'a self, cache: &'a mut ScanCache, text: &'a str) -> Scanner<'a> {
        Scanner::reopen(&self.compiled.grammar, &self.compiled.cfg, &self.terminals, cache, text)
    }
}

pub(crate) struct Run<'e, 'a> {
    pub engine: &'e Engine,
    pub text: &'a str,
    pub(super) arena: Option<&'a Bump>,
    pub log: Log,
    pub budget: Budget,
    pub extras: Extras,
    /// If present, a filter that would leave no parse is noted here and passed over.
    pub forgiven: Option<Vec<DroppedError>>,
    /// Whether its sets are a feed's, which serve later parses too and so are not freed on the way.
    pub keeps_sets: bool,
    /// Whether the tokens are in the order of the text, as the LR path needs them.
    pub is_in_order: bool,
    /// Where the survey came to an error, for a parse that recovers.
    pub impasse: Option<Box<Impasse<'e>>>,
    /// How far the LR path had come by then.
    pub bookmark: Option<Bookmark<'a, Position>>,
    /// The rules that the LR path runs.
    pub(super) rules: Rules,
    /// Whether it is known to give up on these tokens unless it has a guide.
    pub(super) lr_needs_guide: bool,
    /// Where the LR path first got stuck, while the input may be wrong there.
    pub(super) stuck_at: Option<usize>,
    /// The bytes that its passes have read in search of enclaves.
    pub(super) searched: usize,
    /// Whether its input is an enclave of another's, whose extras and callback it has on loan.
    pub(super) is_enclave: bool,
    /// The dynamic filter, if it has been asked about an earlier enclave.
    pub(super) callback: Option<Callback>,
}

impl<'e, 'a> Run<'e, 'a> {
    pub fn new(engine: &'e Engine, text: &'a str, options: ParseOptions<'a>) -> Self {
        let budget = options.budget(&engine.settings.limits);
        let arena = options.arena.map(|arena| arena.reuse());
        Self {
            engine,
            text,
            arena,
            log: Log::default(),
            budget,
            extras: Extras::default(),
            forgiven: None,
            keeps_sets: false,
            is_in_order: true,
            impasse: None,
            bookmark: None,
            rules: Rules::Plain,
            lr_needs_guide: engine.plan.route == Route::GuidedLr,
            stuck_at: None,
            searched: 0,
            is_enclave: false,
            callback: None,
        }
    }

    /// As [`parse`](Self::parse), with scratch space from the parser's pool.
    pub fn parse_in_pool(&mut self) -> Result<Forest<'a>, ParseError> {
        let mut scratch = self.engine.take_scratch();
        let forest = self.parse(&mut scratch);
        self.engine.return_scratch(scratch);
        forest
    }

    pub fn parse(&mut self, scratch: &mut Scratch) -> Result<Forest<'a>, ParseError> {
        self.check_input()?;
        let (fresh, held) = (self.budget.clone(), scratch.bytes());
        // What earlier parses left counts as this one's, so a parse that passes would pass without
        // it. One that fails with it is given the chance to pass without.
        if self.budget.charge(held).is_ok() {
            let was_warm = || held > Scratch::default().bytes();
            match self.parse_text(scratch) {
                Err(ParseError::Limit(error)) if error.limit() == Limit::Memory && was_warm() => {}
                outcome => return outcome,
            }
        }
        *scratch = Scratch::default();
        self.budget = fresh;
        self.rules = Rules::Plain;
        self.searched = 0;
        self.callback = None;
        self.budget.charge(scratch.bytes()).map_err(|limit| self.stopped(limit))?;
        self.parse_text(scratch)
    }

    fn parse_text(&mut self, scratch: &mut Scratch) -> Result<Forest<'a>, ParseError> {
        let mut scanner = self.engine.scanner(&mut scratch.scan, self.text);
        let forest = self.parse_scanned(&mut scanner, &mut scratch.automata);
        self.check_tokens(&scanner)?;
        forest
    }

    fn parse_scanned(
        &mut self,
        scanner: &mut Scanner,
        automata: &mut Automata,
    ) -> Result<Forest<'a>, ParseError> {
        let plan = &self.engine.plan;
        if let Some(reason) = plan.no_lr {
            self.log_pass(PassKind::Lr, 0..0);
            self.give_up(reason, 0);
        }
        if !plan.surveys_first
            && let Some(outcome) = self.text_by_lr(automata, scanner)
        {
            return outcome;
        }
        if plan.charts_at_once
            && let Some(outcome) = self.by_chart(scanner)
        {
            return outcome;
        }

        let mut sets = Sets::for_text(self.engine.general.cfg(), self.text.len());
        let survey = self.survey(scanner, &mut sets).map_err(|limit| self.stopped(limit))?;
        let end = survey.as_ref().map_or_else(|error| error.offset(), |it| it.lattice.extent().end);
        self.log_pass(PassKind::Survey, 0..end);
        let input = survey?;
        self.stuck_at = None;
        self.budget.refund(self.bookmark.take().map_or(0, |it| it.bytes));
        if plan.surveys_first
            && let Some(outcome) = self.lattice_by_lr(automata, &input.lattice, None)
        {
            return outcome;
        }
        self.parse_recognized(automata, input, &mut sets)
    }

    /// Parses tokens that have been found already, perhaps with the help of `sets`.
    pub fn parse_lattice(
        &mut self,
        scratch: &mut Scratch,
        lattice: Lattice,
        sets: &mut Sets,
        bookmark: Option<Bookmark<'a, SetId>>,
    ) -> Result<Forest<'a>, ParseError> {
        if let Some(outcome) = self.lattice_by_lr(&mut scratch.automata, &lattice, bookmark) {
            return outcome;
        }
        let left = self.recognize(self.engine.general.cfg(), &lattice, sets)?;
        self.parse_recognized(&mut scratch.automata, Recognized { lattice, left }, sets)
    }

    /// Parses tokens that `sets` has found to be in the language, and the LR path could not parse.
    fn parse_recognized(
        &mut self,
        automata: &mut Automata,
        Recognized { mut lattice, mut left }: Recognized,
        sets: &mut Sets,
    ) -> Result<Forest<'a>, ParseError> {
        let tokens = self.settle_tokens(&mut lattice, sets)?;
        if tokens == Outcome::Settled {
            self.budget.release(&mut left.raw);
            if let Some(outcome) = self.lattice_by_lr(automata, &lattice, None) {
                return outcome;
            }
            left = self.recognize(self.engine.general.cfg(), &lattice, sets)?;
        }
        self.by_sets(automata, Recognized { lattice, left }, sets, tokens)
    }

    fn settle_tokens(
        &mut self,
        lattice: &mut Lattice,
        sets: &mut Sets,
    ) -> Result<Outcome, ParseError> {
        let outcome = self.engine.token_search(sets).prune(lattice, &mut self.budget);
        let outcome = outcome.map_err(|limit| self.stopped(limit))?;
        if outcome != Outcome::NoContest {
            self.log_pass(PassKind::Tokens, lattice.extent());
        }
        match outcome {
            Outcome::Parting => self.give_up(Reason::TokensPart, 0),
            Outcome::Unsettled => self.give_up(Reason::FarAhead, 0),
            Outcome::NoContest | Outcome::Settled => {}
        }
        Ok(outcome)
    }

    /// Notes a pass, with all the work since the last.
    pub(super) fn log_pass(&mut self, kind: PassKind, span: Range<usize>) {
        self.log.add(kind, span, self.budget.steps());
    }

    pub(super) fn give_up(&mut self, reason: Reason, offset: usize) {
        self.log.give_up(reason, offset, &self.engine.compiled.grammar, self.text);
    }

    pub fn check_input(&self) -> Result<(), ParseError> {
        if let Some(terminal) = self.engine.unrecognized {
            return Err(ParseError::NoRecognizer(
                self.engine.compiled.symbol(terminal).name().to_owned(),
            ));
        }
        let fits = self.text.len() <= self.engine.settings.limits.max_input();
        if fits { Ok(()) } else { Err(self.stopped(Limit::InputSize)) }
    }

    pub fn check_tokens(&self, scanner: &Scanner) -> Result<(), ParseError> {
        scanner.bad_token().map_or(Ok(()), |(terminal, at)| {
            let terminal = self.engine.compiled.symbol(terminal).name().to_owned();
            Err(ParseError::BadToken { terminal, place: Place::new(self.text, at) })
        })
    }

    pub fn stopped(&self, limit: Limit) -> ParseError {
        let error = self.engine.settings.limits.error(limit);
        match self.stuck_at {
            Some(offset) => error.after_likely_error(Place::new(self.text, offset)).into(),
            None => error.into(),
        }
    }

    pub(super) fn forest(&mut self, home: Home<'a>, islands: Islands) -> Forest<'a> {
        let compiled = Arc::clone(&self.engine.compiled);
        let extras =
            if self.is_enclave { Extras::default() } else { std::mem::take(&mut self.extras) };
        let terminals = Arc::clone(&self.engine.terminals);
        let parsed = Parsed { compiled, terminals, text: self.text, home, islands, extras };
        Forest::new(parsed, self.engine.settings.ranking_method)
    }
}
