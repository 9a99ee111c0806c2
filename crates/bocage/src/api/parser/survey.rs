//! Follows all the readings of a text and builds nothing, to learn whether it is in the language.

use bocage_grammar::Symbol;

use super::{Engine, Run};
use crate::{
    base::{
        error::{Place, SyntaxError, name_of},
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
        tuning::{BYTES_PER_STOP, MOST_RESERVED_STOPS},
    },
    diagnose::{Diagnoser, Stuck},
    engines::{
        futures::LeftSets,
        reader::{ReadSettings, Reader, Stop, Visit},
        sets::Sets,
    },
    prune::known_tokens::Search,
    scan::{Comparison, Scanner},
    store::lattice::Lattice,
};

impl Engine {
    pub fn read_settings(&self) -> ReadSettings<'_> {
        let (by, is_eager) = self.settings.token_rules();
        ReadSettings {
            cfg: self.general.cfg(),
            terminals: &self.terminals,
            eager: if is_eager { by } else { Comparison::Nothing },
            may_stop: !self.settings.consume_input,
            nullable: self.compiled.symbol(self.compiled.cfg.start).is_nullable(),
        }
    }

    pub fn token_search<'s>(&'s self, sets: &'s mut Sets) -> Search<'s> {
        let (by, _) = self.settings.token_rules();
        Search { cfg: self.general.cfg(), terminals: &self.terminals, by, sets }
    }

    /// Of the stops at which `reader` could end, in order, the one that the best tokens lead to.
    pub fn best_ending(
        &self,
        reader: &mut Reader,
        endings: &[SetId],
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<Option<SetId>, Limit> {
        match *endings {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            [.., last] => {
                reader.lattice.set_end(last);
                let (lattice, nullable) = (&reader.lattice, reader.settings.nullable);
                self.token_search(sets).best_ending(lattice, endings, nullable, budget).map(Some)
            }
        }
    }
}

/// A reader at the first error of a text, from which recovery goes on.
pub(crate) struct Impasse<'e> {
    pub reader: Reader<'e>,
    pub sets: Sets,
    /// The stops that no token passes over.
    pub history: Vec<Stop>,
}

/// An input that is in the language.
pub(super) struct Recognized {
    /// Every token that some reading takes.
    pub lattice: Lattice,
    pub left: LeftSets,
}

impl Run<'_, '_> {
    /// Reads the text to its end or its first error. A parse that recovers is left an [`Impasse`],
    /// and an error that has only its place.
    pub(super) fn survey(
        &mut self,
        scanner: &mut Scanner,
        sets: &mut Sets,
    ) -> Result<Result<Recognized, SyntaxError>, Limit> {
        let (engine, budget) = (self.engine, &mut self.budget);
        let mut reader = Reader::new(engine.read_settings(), scanner.start(budget)?, sets, budget)?;
        let mut endings = Vec::new();
        let mut history = Vec::new();
        let mut left = LeftSets::new();
        let recovers = self.forgiven.is_some();
        let usual_stops = (self.text.len() / BYTES_PER_STOP).min(MOST_RESERVED_STOPS);
        reader.lattice.reserve(usual_stops, budget)?;
        budget.reserve(&mut left.raw, usual_stops)?;
        budget.reserve(&mut history, if recovers { usual_stops } else { 0 })?;
        reader.read_on(
            scanner,
            sets,
            budget,
            #[inline(always)]
            |Visit { stop, is_passed_over, may_end }, budget| {
                if recovers && !is_passed_over {
                    budget.push(&mut history, stop)?;
                }
                if may_end && engine.settings.consume_input {
                    endings.push(stop.id);
                }
                budget.push(&mut left.raw, Some(stop.set))
            },
        )?;
        if let Some(end) = engine.best_ending(&mut reader, &endings, sets, budget)? {
            reader.lattice.set_end(end);
        }
        if let Some(end) = reader.end() {
            budget.release(&mut history);
            left.truncate(end.index() + 1);
            return Ok(Ok(Recognized { lattice: reader.lattice, left }));
        }
        budget.release(&mut left.raw);
        let offset = reader.here.position.offset();
        self.stuck_at = Some(offset);
        if recovers {
            self.impasse = Some(Box::new(Impasse { reader, sets: std::mem::take(sets), history }));
            return Ok(Err(self.syntax_error(Place::new(self.text, offset), Vec::new(), false)));
        }
        let stuck = &mut Stuck { reader: &reader, input: scanner, sets, budget };
        let (error, _) = Diagnoser::new(&engine.compiled, self.text).error_in_text(stuck)?;
        Ok(Err(error))
    }

    /// The same error with all that a survey can say about it, if the limits leave room for one.
    pub fn diagnosed(&mut self, bare: SyntaxError, scanner: &mut Scanner) -> SyntaxError {
        match self.survey(scanner, &mut Sets::default()) {
            Ok(Err(error)) => error,
            _ => bare,
        }
    }

    /// An error that says only what was expected and found, for a parser that knows no more.
    pub fn syntax_error(
        &self,
        place: Place,
        expected: Vec<CfgSymbol>,
        could_end: bool,
    ) -> SyntaxError {
        let compiled = &self.engine.compiled;
        let symbols = || expected.iter().map(|&terminal| compiled.symbol(terminal));
        let (ids, names) = (symbols().map(Symbol::id).collect(), symbols().map(name_of).collect());
        SyntaxError::new(&compiled.grammar, place, ids, names, could_end).finding_word(self.text)
    }
}
