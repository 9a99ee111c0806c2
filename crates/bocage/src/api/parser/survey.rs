//! Follows all the readings of a text and builds nothing, to learn whether it is in the language.

use bocage_grammar::Symbol;

use super::{Engine, Run};
use crate::{
    base::{
        error::{Place, SyntaxError, name_of},
        ids::CfgSymbol,
        limits::Limit,
    },
    diagnose::{Diagnoser, Stuck},
    engines::{
        reader::{ReadSettings, Reader},
        sets::Sets,
    },
    prune::known_tokens::Search,
    scan::{Comparison, Scanner},
    store::lattice::Lattice,
};

/// The work that any input may take, and that for each of its bytes.
const BASE_WORK: usize = 4000;
const WORK_PER_BYTE: usize = 16;

pub(super) enum Survey {
    /// With every token that some reading took.
    Accepted(Lattice),
    Rejected(SyntaxError),
    /// The text is so ambiguous that the Earley recognizer would be as quick.
    TooCostly,
}

impl Engine {
    pub fn read_settings(&self) -> ReadSettings<'_> {
        let (by, is_eager) = self.settings.token_rules();
        ReadSettings {
            cfg: self.earley_cfg(),
            terminals: &self.terminals,
            eager: if is_eager { by } else { Comparison::Nothing },
            may_stop: !self.settings.consume_input,
            nullable: self.compiled.symbol(self.compiled.cfg.start).is_nullable(),
        }
    }
}

impl Run<'_, '_> {
    pub(super) fn survey(
        &mut self,
        scanner: &mut Scanner,
        sets: &mut Sets,
    ) -> Result<Survey, Limit> {
        // Where a text may have several endings, only the survey can choose the right one.
        let most_work = match self.engine.terminals.is_plain {
            true => BASE_WORK + WORK_PER_BYTE * self.text.len(),
            false => usize::MAX,
        };
        self.survey_within(most_work, scanner, sets)
    }

    /// As [`survey`](Self::survey), but it gives up only when [`Sets::work`] passes `most_work`.
    fn survey_within(
        &mut self,
        most_work: usize,
        scanner: &mut Scanner,
        sets: &mut Sets,
    ) -> Result<Survey, Limit> {
        let (engine, budget) = (self.engine, &mut self.budget);
        let mut reader = Reader::new(engine.read_settings(), scanner.start(budget)?, sets, budget)?;
        let mut endings = Vec::new();
        loop {
            reader.scan(scanner, sets, budget)?;
            if engine.settings.consume_input && reader.end() == Some(reader.here.id) {
                endings.push(reader.here.id);
            }
            if !reader.step(sets, budget)? {
                break;
            }
            if sets.work() > most_work {
                reader.lattice.release(budget);
                return Ok(Survey::TooCostly);
            }
        }
        if endings.len() > 1 {
            let ReadSettings { cfg, terminals, nullable, .. } = reader.settings;
            let mut search = Search { cfg, terminals, by: engine.settings.token_rules().0, sets };
            let end = search.best_ending(&reader.lattice, &endings, nullable, budget)?;
            reader.lattice.set_end(end);
        }
        if reader.end().is_some() {
            return Ok(Survey::Accepted(reader.lattice));
        }
        self.stuck_at = Some(reader.here.position.offset());
        let stuck = &mut Stuck { reader: &reader, input: scanner, sets, budget };
        let (error, _) = Diagnoser::new(&engine.compiled, self.text).error_in_text(stuck)?;
        Ok(Survey::Rejected(error))
    }

    /// The same error with all that a survey can say about it, if the limits leave room for one.
    pub fn diagnosed(&mut self, bare: SyntaxError, scanner: &mut Scanner) -> SyntaxError {
        match self.survey_within(usize::MAX, scanner, &mut Sets::default()) {
            Ok(Survey::Rejected(error)) => error,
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
