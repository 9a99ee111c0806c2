//! What a strategy sees of an error, and how its answer is put into effect.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, SymbolId};

use super::{Reader, Repair, RepairedError, Strategy, search};
use crate::{
    complete::{OpenRule, open_rules},
    error::{ParseError, Place, SyntaxError},
    ids::CfgSymbol,
    limits::Limit,
};

/// A parse that has stopped at a syntax error, as a [strategy](crate::Parser::recover_with) sees it.
///
/// Nothing that a strategy tries here has any effect. If the parse reaches a limit meanwhile, the
/// methods find nothing from then on, and the parse fails with that limit.
pub struct ErrorSite<'r> {
    reader: Reader<'r>,
    error: SyntaxError,
    starts: Vec<usize>,
    stopped: Option<Limit>,
}

/// How far the parse would get after a [`Repair`]. A trial looks only a few tokens ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trial {
    pub(super) tokens: usize,
    pub(super) offset: usize,
    pub(super) clean: bool,
}

impl Trial {
    /// How many tokens it read past the error.
    pub fn tokens(&self) -> usize {
        self.tokens
    }

    /// Where it stopped, in bytes. Unless it [is clean](Self::is_clean), the next error is there.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Whether it met no further error.
    pub fn is_clean(&self) -> bool {
        self.clean
    }
}

impl<'r> ErrorSite<'r> {
    /// The error.
    pub fn error(&self) -> &SyntaxError {
        &self.error
    }

    /// The whole input.
    pub fn text(&self) -> &'r str {
        self.reader.run.text
    }

    /// The grammar.
    pub fn grammar(&self) -> &'r Grammar {
        &self.reader.run.engine.compiled.grammar
    }

    /// The offsets at which a repair may start: the error's, and then those of the few tokens
    /// before it, from the right. None lies before the previous repair.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The span of the first token from `offset` on, expected or not. A run of text that no terminal
    /// matches counts as one. `None` if only layout is left.
    pub fn next_token(&mut self, offset: usize) -> Option<Range<usize>> {
        self.text().get(offset..)?;
        self.guarded(|reader| reader.piece(offset)).map(|(span, _)| span)
    }

    /// The rules that are open at the error, from the inside out.
    pub fn open_rules(&mut self) -> Vec<OpenRule<'r>> {
        let list = |reader: &mut Reader<'r>| {
            Ok(Some(open_rules(&reader.run.engine.compiled, reader.recognizer.view())))
        };
        self.at_error(list).unwrap_or_default()
    }

    /// The first `most` terminals of a shortest way to finish the input at the error.
    pub fn closing_tokens(&mut self, most: usize) -> Vec<SymbolId> {
        let terminals = self.at_error(|reader| reader.closing(most));
        self.ids(&terminals.unwrap_or_default())
    }

    /// Tries a repair. `None` if it cannot be made, or does not get the parse past the error.
    pub fn try_repair(&mut self, repair: &Repair) -> Option<Trial> {
        let (assumed, error) = (self.numbers(repair)?, self.error.offset());
        let trial = self.guarded(|reader| match reader.edit(&repair.skipped, &assumed)? {
            true => reader.probe(error).map(Some),
            false => Ok(None),
        });
        trial.filter(|trial| trial.clean || trial.offset > error)
    }

    /// The repair that [`Parser::recover`](crate::Parser::recover) makes. There is always one,
    /// unless the grammar matches nothing at all.
    pub fn default_repair(&mut self) -> Option<Repair> {
        let starts = self.starts.clone();
        let (skipped, assumed) = self.guarded(|reader| search::cheapest(reader, &starts))?;
        Some(Repair { skipped, assumed: self.ids(&assumed) })
    }

    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Reader<'r>) -> Result<Option<T>, Limit>,
    ) -> Option<T> {
        if self.stopped.is_some() {
            return None;
        }
        work(&mut self.reader).inspect_err(|&limit| self.stopped = Some(limit)).ok()?
    }

    fn at_error<T>(
        &mut self,
        work: impl FnOnce(&mut Reader<'r>) -> Result<Option<T>, Limit>,
    ) -> Option<T> {
        let error = self.error.offset();
        self.guarded(|reader| if reader.go_to(error)? { work(reader) } else { Ok(None) })
    }

    fn ids(&self, terminals: &[CfgSymbol]) -> Vec<SymbolId> {
        terminals.iter().map(|&number| self.reader.recognizer.cfg.user[number]).collect()
    }

    /// The recognizer's numbers for what a repair assumes, if the repair is well formed.
    fn numbers(&self, repair: &Repair) -> Option<Vec<CfgSymbol>> {
        let cfg = &self.reader.run.engine.compiled.cfg;
        self.text()
            .get(repair.skipped())
            .filter(|_| self.starts.contains(&repair.skipped.start))?;
        let number = |id: &SymbolId| cfg.number.get(id.index()).copied().filter(|&n| n < cfg.end);
        repair.assumed.iter().map(number).collect()
    }

    /// Asks the strategy, and makes the repair.
    fn settle(&mut self, strategy: Strategy) -> Option<Repair> {
        let mut repair = strategy(self)?;
        if self.try_repair(&repair).is_none() {
            repair = self.default_repair()?;
        }
        let assumed = self.numbers(&repair)?;
        self.guarded(|reader| Ok(reader.edit(&repair.skipped, &assumed)?.then_some(repair)))
    }
}

impl fmt::Debug for ErrorSite<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ErrorSite").field("error", &self.error).finish_non_exhaustive()
    }
}

/// Repairs the error at which `reader` has stopped, and adds it to `errors`.
pub(crate) fn mend<'r>(
    mut reader: Reader<'r>,
    strategy: Strategy,
    errors: &mut Vec<RepairedError>,
) -> Result<Reader<'r>, ParseError> {
    let (run, offset) = (reader.run, reader.position());
    let stopped = |limit| run.stopped(limit);
    let previous = errors.last().map(|previous| previous.error.place);
    reader.go_to(offset).map_err(stopped)?;
    let error = run.error_in(&reader.recognizer, previous.unwrap_or(Place::START));
    if previous.is_some_and(|previous| previous.offset() >= offset) {
        // Only a token hook that changes its mind can undo the progress that a trial has shown.
        return Err(error.into());
    }
    let mut site = ErrorSite { starts: reader.starts(), reader, error, stopped: None };
    let repair = site.settle(strategy);
    let ErrorSite { mut reader, error, starts, stopped: limit } = site;
    let Some(repair) = repair else {
        return Err(limit.map_or(error.into(), stopped));
    };
    reader.commit(repair.skipped(), starts.len().saturating_sub(1)).map_err(stopped)?;
    let skipped_text = run.text[repair.skipped()].to_owned();
    let bytes = skipped_text.len()
        + size_of_val(&error.details.expected[..])
        + size_of_val(repair.assumed());
    reader.budget.charge(bytes).map_err(stopped)?;
    reader.budget.push(errors, RepairedError { error, repair, skipped_text }).map_err(stopped)?;
    Ok(reader)
}
