//! Describes the place where a parse has come to a stop.

use std::sync::LazyLock;

use bocage_grammar::{Assoc, Pattern, Rule, SymbolId};
use regex::Regex;

use super::Run;
use crate::{
    earley::{Progress, Recognizer},
    error::{Place, SyntaxError},
    ids::CfgSymbol,
};

impl Run<'_, '_> {
    /// The error at the recognizer's newest set, which was built without lookahead and lies at or
    /// after `earlier`.
    pub fn error_in(&self, recognizer: &Recognizer, earlier: Place) -> SyntaxError {
        let Progress { position, root, .. } = *recognizer.progress();
        let place = earlier.advanced(self.text, position.offset());
        let error = self.syntax_error(place, recognizer.expected().collect(), root.is_some());
        SyntaxError { chained: self.chained_operator(recognizer, &error), ..error }
    }

    pub fn syntax_error(
        &self,
        place: Place,
        expected: Vec<CfgSymbol>,
        could_end: bool,
    ) -> SyntaxError {
        static WORD: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"\A(?:\w+|(?s:.))").expect("the regex is valid"));
        /// A longer word is cut short.
        const FOUND_BYTES: usize = 48;
        let compiled = &self.engine.compiled;
        let rest = self.text.get(place.offset()..).unwrap_or_default();
        let cut = (0..=FOUND_BYTES).rfind(|&at| rest.is_char_boundary(at)).unwrap_or(0);
        let found = WORD.find(&rest[..cut]).map(|word| word.as_str().to_owned());
        SyntaxError {
            grammar: compiled.grammar.clone(),
            place,
            length: found.as_ref().map_or(0, String::len),
            found,
            expected: expected.into_iter().map(|terminal| compiled.symbol(terminal).id()).collect(),
            could_end,
            chained: None,
        }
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
        lengths.max().map(|(_, operator)| operator).filter(|id| !error.expected.contains(id))
    }
}
