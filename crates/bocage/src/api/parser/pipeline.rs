//! One parse, by the cheapest means that can finish it.
//!
//! 1. The [LR path](super::by_lr) reads the text, trusting its choices. Most parses end here.
//!    If it cannot, and the grammar is dense, the [span chart](super::spans) takes the text.
//! 2. A [survey](super::survey) follows all readings and builds nothing. If the input is wrong, it
//!    finds the error. Otherwise it leaves the tokens in a lattice.
//! 3. The [best tokenisation](crate::prune::known_tokens) is found, and the LR path reads that:
//!    first on trust again, and then with a guide.
//! 4. The [Earley recognizer](super::by_earley) takes what is left: inputs that are ambiguous
//!    through and through, cyclic grammars, and all that the dynamic filter must see.
//!
//! Each of the first three takes linear time or gives up.

use std::sync::Arc;

use bumpalo::Bump;

use super::{
    Engine, Forest, ParseOptions, Parser, Scratch,
    by_lr::{Conclusion, Rules},
    scratch::{Automata, Workspace},
    survey::Survey,
};
use crate::{
    base::{
        error::{DroppedError, ParseError, Place},
        limits::{Budget, Limit},
    },
    engines::sets::Sets,
    prune::known_tokens::{Outcome, Search},
    scan::{ScanCache, Scanner},
    store::{
        arena::{Buffers, Home, Parsed},
        extras::Extras,
        islands::Islands,
        lattice::Lattice,
    },
};

impl Engine {
    pub fn scanner<'a>(&'a self, cache: &'a mut ScanCache, text: &'a str) -> Scanner<'a> {
        Scanner::new(&self.compiled.grammar, &self.compiled.cfg, &self.terminals, cache, text)
    }
}

pub(crate) struct Run<'e, 'a> {
    pub engine: &'e Engine,
    /// The owner of `engine`, if the forest may be a span chart, which keeps it.
    pub parser: Option<&'e Parser>,
    pub text: &'a str,
    pub(super) arena: Option<&'a Bump>,
    /// The buffers of the user's arena, which are kept however large they grow.
    pub(super) lent: Option<&'a mut Buffers>,
    pub budget: Budget,
    pub extras: Extras,
    /// If present, a filter that would leave no parse is noted here and passed over.
    pub forgiven: Option<Vec<DroppedError>>,
    /// The rules that the LR path runs.
    pub(super) rules: Rules,
    /// Where the LR path first got stuck, while the input may be wrong there.
    pub(super) stuck_at: Option<usize>,
}

impl<'e, 'a> Run<'e, 'a> {
    pub fn new(engine: &'e Engine, text: &'a str, options: ParseOptions<'a>) -> Self {
        let budget = options.budget(&engine.settings.limits);
        let (arena, lent) = options.arena.map(|arena| arena.reuse()).unzip();
        Self {
            engine,
            parser: None,
            text,
            arena,
            lent,
            budget,
            extras: Extras::default(),
            forgiven: None,
            rules: Rules::Plain,
            stuck_at: None,
        }
    }

    pub fn parse(&mut self, scratch: &mut Scratch) -> Result<Forest<'a>, ParseError> {
        self.check_input()?;
        let (fresh, held) = (self.budget.clone(), self.held_bytes(scratch));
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
        if let Some(lent) = &mut self.lent {
            **lent = Buffers::default();
        }
        self.budget = fresh;
        self.rules = Rules::Plain;
        self.budget.charge(scratch.bytes()).map_err(|limit| self.stopped(limit))?;
        self.parse_text(scratch)
    }

    fn held_bytes(&self, scratch: &Scratch) -> usize {
        scratch.bytes() + self.lent.as_deref().map_or(0, Buffers::bytes)
    }

    fn parse_text(&mut self, scratch: &mut Scratch) -> Result<Forest<'a>, ParseError> {
        let mut scanner = self.engine.scanner(&mut scratch.scan, self.text);
        let forest = self.parse_scanned(&mut scanner, &mut scratch.automata, &mut scratch.earley);
        self.check_tokens(&scanner)?;
        forest
    }

    fn parse_scanned(
        &mut self,
        scanner: &mut Scanner,
        automata: &mut Automata,
        earley: &mut Workspace,
    ) -> Result<Forest<'a>, ParseError> {
        let Engine { settings, terminals, .. } = self.engine;
        if !settings.shortcuts.deterministic && terminals.is_plain {
            return self.text_by_earley(earley, scanner);
        }
        // A hook must be told just what is expected, and a prefix ends where all readings have
        // ended. Only the survey knows either.
        let needs_survey = terminals.hook.is_some() || !settings.consume_input;
        let may_use_lr = settings.shortcuts.deterministic;
        if may_use_lr
            && !needs_survey
            && let Some(outcome) = self.text_by_lr(automata, scanner)
        {
            return outcome;
        }
        if let Some(outcome) = self.by_spans(scanner) {
            return outcome;
        }

        let mut sets = Sets::default();
        let survey = self.survey(scanner, &mut sets).map_err(|limit| self.stopped(limit))?;
        let mut lattice = match survey {
            Survey::Accepted(lattice) => lattice,
            Survey::Rejected(error) => return Err(error.into()),
            Survey::TooCostly => {
                self.budget.refund(sets.bytes());
                drop(sets);
                return self.text_by_earley(earley, scanner);
            }
        };
        self.stuck_at = None;
        // On the text, the recognizer takes the last ending, and the best may be an earlier one.
        let ends_early = !terminals.is_plain && lattice.end() < lattice.newest();
        if !may_use_lr {
            return match ends_early {
                true => self.lattice_by_earley(earley, lattice),
                false => self.text_by_earley(earley, scanner),
            };
        }
        if needs_survey && let Some(outcome) = self.lattice_by_lr(automata, &lattice) {
            return outcome;
        }
        let tokens = self.settle_tokens(&mut lattice, sets)?;
        if let Some(outcome) = self.try_again(automata, &lattice, tokens) {
            return outcome;
        }
        if tokens == Outcome::Settled || terminals.hook.is_some() || ends_early {
            return self.lattice_by_earley(earley, lattice);
        }
        // With the text, the recognizer can look ahead.
        lattice.release(&mut self.budget);
        self.text_by_earley(earley, scanner)
    }

    /// Parses tokens that have been found already.
    pub fn parse_lattice(
        &mut self,
        scratch: &mut Scratch,
        mut lattice: Lattice,
    ) -> Result<Forest<'a>, ParseError> {
        if self.engine.settings.shortcuts.deterministic {
            if let Some(outcome) = self.lattice_by_lr(&mut scratch.automata, &lattice) {
                return outcome;
            }
            let tokens = self.settle_tokens(&mut lattice, Sets::default())?;
            if let Some(outcome) = self.try_again(&mut scratch.automata, &lattice, tokens) {
                return outcome;
            }
        }
        self.lattice_by_earley(&mut scratch.earley, lattice)
    }

    fn settle_tokens(
        &mut self,
        lattice: &mut Lattice,
        mut sets: Sets,
    ) -> Result<Outcome, ParseError> {
        let Engine { terminals, settings, .. } = self.engine;
        let (cfg, by) = (self.engine.earley_cfg(), settings.token_rules().0);
        let outcome =
            Search { cfg, terminals, by, sets: &mut sets }.prune(lattice, &mut self.budget);
        self.budget.refund(sets.bytes());
        outcome.map_err(|limit| self.stopped(limit))
    }

    /// Runs the LR path again, now that more is known about the tokens.
    fn try_again(
        &mut self,
        automata: &mut Automata,
        lattice: &Lattice,
        tokens: Outcome,
    ) -> Conclusion<'a> {
        if tokens == Outcome::Unsettled {
            return None;
        }
        if tokens == Outcome::Settled
            && let Some(outcome) = self.lattice_by_lr(automata, lattice)
        {
            return Some(outcome);
        }
        self.lattice_by_guided_lr(automata, lattice)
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
        let (compiled, extras) =
            (Arc::clone(&self.engine.compiled), std::mem::take(&mut self.extras));
        let terminals = Arc::clone(&self.engine.terminals);
        let parsed = Parsed { compiled, terminals, text: self.text, home, islands, extras };
        Forest::new(parsed, self.engine.settings.ranking_method)
    }
}
