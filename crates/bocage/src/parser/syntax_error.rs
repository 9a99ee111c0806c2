//! Describes the place where a parse has come to a stop.

use bocage_grammar::{Assoc, Pattern, Rule, Symbol, SymbolId};

use super::Run;
use crate::{
    earley::{Progress, Recognizer},
    error::{Cause, Place, SyntaxError, name_of},
    ids::CfgSymbol,
};

impl Run<'_, '_> {
    /// The error at the recognizer's newest set, which was built without lookahead and lies at or
    /// after `earlier`.
    pub fn error_in(&self, recognizer: &Recognizer, earlier: Place) -> SyntaxError {
        let Progress { position, root, .. } = *recognizer.progress();
        let place = earlier.advanced(self.text, position.offset());
        let mut error = self.syntax_error(place, recognizer.expected().collect(), root.is_some());
        if let Some(operator) = self.chained_operator(recognizer, &error) {
            error.details.cause = Cause::Chained(name_of(&error.grammar[operator]));
        }
        error
    }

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

    /// The `%nonassoc` operator that stands at the error, if a rule of its level has just closed.
    fn chained_operator(&self, recognizer: &Recognizer, error: &SyntaxError) -> Option<SymbolId> {
        let compiled = &self.engine.compiled;
        let (grammar, rest) = (&compiled.grammar, self.text.get(error.offset()..)?);
        let level = |rule: &Rule| (rule.assoc() == Some(Assoc::Neither)).then(|| rule.priority());
        let dots = recognizer.chart.newest_dots().map(|dot| recognizer.cfg.dot(dot).user);
        let closed = dots.filter(|&dot| compiled.dots[dot].complete);
        let levels: Vec<i32> = closed.filter_map(|dot| level(compiled.rule(dot))).collect();
        let rules = (!levels.is_empty()).then(|| grammar.rules())?.iter();
        let rivals = rules.filter(|rule| level(rule).is_some_and(|own| levels.contains(&own)));
        let lengths = rivals.filter_map(|rule| {
            let operator = rule.slots().get(1)?.symbol();
            match grammar[operator].pattern()? {
                Pattern::Literal(text) if rest.starts_with(text) => Some((text.len(), operator)),
                _ => None,
            }
        });
        lengths
            .max()
            .map(|(_, operator)| operator)
            .filter(|id| !error.details.expected.contains(id))
    }
}
