//! Works out what to say about the place where a [`Reader`] has come to a stop.
//!
//! The set there says what was expected, and so what to call it. The text and the tokens before it
//! say whether the fault more likely lies elsewhere: inside a token, at the end of the line before,
//! at a quote that was never closed, or where brackets and indentation part ways.

mod brackets;
mod broken;
pub(crate) mod lines;
mod names;
mod nonassoc;
mod outmatched;
mod pairs;

use std::collections::BTreeMap;

use bocage_grammar::Marker;
pub(crate) use brackets::{Brackets, Slip};
pub(crate) use broken::Broken;
pub(crate) use names::{expected_names, proper_terminals};

use self::broken::BrokenTokens;
use crate::{
    base::{
        error::{Cause, Milestones, Stretch, SyntaxError, name_of},
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    engines::{
        reader::{Input, ReadSettings, Reader, Stop},
        sets::{NamedSet, Sets},
    },
    scan::{Lexeme, Obstacle, Scanner, find_marker},
};

/// What people leave off the end of a line, the likeliest first.
pub(crate) const TERMINATORS: [&str; 4] = [";", ",", ":", "."];
/// At most this many brackets are closed on trial, to see whether the input then goes on.
const MOST_CLOSERS: usize = 4;

/// Describes the errors of one input, from the left.
pub(crate) struct Diagnoser<'a> {
    compiled: &'a Compiled,
    text: &'a str,
    pub milestones: Milestones,
    pub brackets: Option<Brackets>,
    broken_tokens: BrokenTokens,
    /// Where the last repair starts.
    repaired: Option<Stop>,
}

/// A reader at an error, with what it reads through.
pub(crate) struct Stuck<'a, 'e, I> {
    pub reader: &'a Reader<'e>,
    pub input: &'a mut I,
    pub sets: &'a mut Sets,
    pub budget: &'a mut Budget,
}

impl<I: Input> Stuck<'_, '_, I> {
    fn expects(&self, terminal: CfgSymbol) -> bool {
        self.sets.expects(self.reader.here.set, terminal)
    }

    fn after(&mut self, set: NamedSet, terminal: CfgSymbol) -> Result<Option<NamedSet>, Limit> {
        self.sets.step(self.reader.settings.cfg, set, terminal, self.budget)
    }

    /// Whether a token that is `wanted` stands at the error.
    fn finds(&mut self, wanted: impl Fn(&Sets, CfgSymbol) -> bool) -> Result<bool, Limit> {
        let (at, mut tokens) = (self.reader.here.position, Vec::new());
        self.input.scan(at, |terminal| wanted(self.sets, terminal), &mut tokens, self.budget)?;
        Ok(!tokens.is_empty())
    }

    /// Whether the input would go on from the error if the set there were `set`.
    fn goes_on_from(&mut self, set: NamedSet) -> Result<bool, Limit> {
        if self.input.is_end(self.reader.here.position)
            && self.sets.accepts(self.reader.settings.cfg, set)
        {
            return Ok(true);
        }
        self.finds(|sets, terminal| sets.expects(set, terminal))
    }

    /// The set at an earlier stop, by reading the tokens again from `first` or else from the start.
    fn set_at(&mut self, wanted: SetId, first: Option<Stop>) -> Result<Option<NamedSet>, Limit> {
        let cfg = self.reader.settings.cfg;
        let mut ahead = BTreeMap::from([match first {
            Some(stop) => (stop.id, stop.set),
            None => (SetId::FIRST, self.sets.start(cfg, cfg.start, self.budget)?),
        }]);
        while let Some((stop, set)) = ahead.pop_first() {
            self.budget.tick(1)?;
            if stop >= wanted {
                return Ok((stop == wanted).then_some(set));
            }
            for (token, to) in self.reader.lattice.arrived_from(stop) {
                if let Some(next) = self.after(set, token.terminal)? {
                    let known = ahead.entry(to).or_insert(next);
                    *known = self.sets.union(cfg, *known, next, self.budget)?;
                }
            }
        }
        Ok(None)
    }

    fn literal(&self, text: &str) -> Option<CfgSymbol> {
        let ReadSettings { cfg, terminals, .. } = self.reader.settings;
        cfg.terminals().find(|&terminal| terminals.literal(terminal) == Some(text))
    }
}

impl<'a> Diagnoser<'a> {
    pub fn new(compiled: &'a Compiled, text: &'a str) -> Self {
        Self {
            compiled,
            text,
            milestones: Milestones::default(),
            brackets: None,
            broken_tokens: BrokenTokens::default(),
            repaired: None,
        }
    }

    /// Forgets the tokens that leave `stop` and those after them.
    pub fn go_back(&mut self, stop: Stop) {
        self.repaired = Some(stop);
        if let Some(brackets) = &mut self.brackets {
            brackets.go_back(stop.id);
        }
    }

    /// The error in a text, and the token that breaks down there if one does.
    pub fn error_in_text(
        &mut self,
        stuck: &mut Stuck<Scanner>,
    ) -> Result<(SyntaxError, Option<Broken>), Limit> {
        let (mut error, broken) = self.error_where_found(stuck)?;
        let here = stuck.reader.here;
        let gap = here.previous_end as usize..error.offset();
        if let Some(token) = self.brackets(stuck)?.run_on()
            && lines::new_line(self.text, gap).is_none()
        {
            let end =
                self.milestones.place(self.text, lines::line_end(self.text, token.start as usize));
            error.details.cause = Cause::Missing { name: "the closing quote".to_owned(), end };
            error.details.open_bracket = None;
        }
        Ok((error, broken))
    }

    fn error_where_found(
        &mut self,
        stuck: &mut Stuck<Scanner>,
    ) -> Result<(SyntaxError, Option<Broken>), Limit> {
        let position = stuck.reader.here.position;
        let obstacle = stuck.input.obstacle(position, stuck.budget)?;
        let offset = obstacle.map_or(position.offset(), |(offset, _)| offset);
        let mut error = self.bare_error(stuck, offset).finding_word(self.text);
        // Where the input is split into words, a word is at fault as a whole.
        if let Some(words) = &stuck.reader.settings.terminals.words {
            if offset < self.text.len() {
                error = error.finding_token(self.text, offset..words.end(self.text, offset), None);
            }
            return Ok((error, None));
        }
        if let Some((_, obstacle)) = obstacle {
            self.explain_obstacle(&mut error, obstacle);
            return Ok((error, None));
        }
        if let Some(cause) = outmatched::cause(self.compiled, stuck, offset)? {
            error.details.cause = cause;
            return Ok((error, None));
        }
        if let Some(broken) = self.broken_tokens.find(stuck, &error)? {
            error.details.cause = broken.cause(self.compiled, self.text, &mut self.milestones);
            return Ok((error, Some(broken)));
        }
        if let Some(operator) = nonassoc::chained_operator(self.compiled, stuck)? {
            error.details.cause = Cause::Chained(name_of(self.compiled.symbol(operator)));
        } else if broken::is_reserved_word(stuck, &error) {
            error.details.cause = Cause::Reserved;
        }
        self.look_back(stuck, &mut error)?;
        Ok((error, None))
    }

    /// The error at `offset`, with what was expected and nothing else.
    pub fn bare_error(&mut self, stuck: &Stuck<impl Input>, offset: usize) -> SyntaxError {
        let (cfg, here) = (stuck.reader.settings.cfg, stuck.reader.here);
        let expected = stuck.sets.expected(cfg, here.set).map(|terminal| cfg.user[terminal]);
        SyntaxError::new(
            &self.compiled.grammar,
            self.milestones.place(self.text, offset),
            expected.collect(),
            expected_names(self.compiled, stuck.reader.settings, stuck.sets.awaited(here.set)),
            here.accepts,
        )
    }

    fn explain_obstacle(&self, error: &mut SyntaxError, obstacle: Obstacle) {
        let marker = match obstacle {
            Obstacle::Newline => Marker::Newline,
            Obstacle::Indent => Marker::Indent,
            Obstacle::Dedent => Marker::Dedent,
            Obstacle::BadDedent => return error.details.cause = Cause::Dedent,
        };
        if marker == Marker::Newline {
            (error.found, error.length) = (Some(String::new()), 0);
        }
        let mut symbols = self.compiled.grammar.symbols().iter();
        if let Some(symbol) = symbols.find(|symbol| symbol.marker() == Some(marker)) {
            error.details.cause = Cause::Marker(name_of(symbol));
        }
    }

    /// Adds to `error` what may be missing before it: the end of a line, or a closing bracket.
    pub fn look_back(
        &mut self,
        stuck: &mut Stuck<impl Input>,
        error: &mut SyntaxError,
    ) -> Result<(), Limit> {
        if matches!(error.details.cause, Cause::Unexpected | Cause::Reserved)
            && let Some(terminal) = self.missing_terminator(stuck, error.offset())?
        {
            let end = self.milestones.place(self.text, stuck.reader.here.previous_end as usize);
            error.details.cause =
                Cause::Missing { name: name_of(self.compiled.symbol(terminal)), end };
        }
        let mut opener = self.open_bracket(stuck)?;
        if matches!(error.details.cause, Cause::Unexpected | Cause::Reserved)
            && let Some((slip, missing)) = self.missing_bracket(stuck)?
        {
            let gap = slip.gap.0 as usize..slip.gap.1 as usize;
            let place = lines::vacant_line(self.text, gap.clone()).unwrap_or(gap.start);
            let end = self.milestones.place(self.text, place);
            error.details.cause =
                Cause::Missing { name: name_of(self.compiled.symbol(missing)), end };
            opener = slip.opener;
        }
        error.details.open_bracket = opener.map(|opener| {
            let start = self.milestones.place(self.text, opener.start as usize);
            let name = name_of(self.compiled.symbol(opener.terminal));
            (name, Stretch { start, end: opener.end as usize })
        });
        Ok(())
    }

    /// The brackets up to the error.
    fn brackets(&mut self, stuck: &mut Stuck<impl Input>) -> Result<&Brackets, Limit> {
        let Reader { settings, lattice, .. } = stuck.reader;
        let brackets =
            self.brackets.get_or_insert_with(|| Brackets::new(self.compiled, settings.terminals));
        brackets.catch_up(self.text, lattice, stuck.budget)?;
        Ok(brackets)
    }

    /// The first clear slip since the last repair at which the grammar allows the missing bracket.
    fn missing_bracket(
        &mut self,
        stuck: &mut Stuck<impl Input>,
    ) -> Result<Option<(Slip, CfgSymbol)>, Limit> {
        let first = self.repaired.map_or(SetId::FIRST, |stop| stop.id);
        for slip in self.brackets(stuck)?.slips() {
            let Some(missing) = slip.missing.filter(|_| slip.is_clear && slip.stop > first) else {
                continue;
            };
            let Some(set) = stuck.set_at(slip.stop, self.repaired)? else { continue };
            let tokens = || stuck.reader.lattice.arrived_from(slip.stop);
            let next: Vec<_> = tokens().map(|(token, _)| token.terminal).collect();
            for set in self.sets_after(stuck, set, [missing].into_iter())? {
                if next.iter().any(|&terminal| stuck.sets.expects(set, terminal)) {
                    return Ok(Some((slip, missing)));
                }
            }
        }
        Ok(None)
    }

    /// A terminal that would mend the error if it ended the line of the token before.
    fn missing_terminator(
        &self,
        stuck: &mut Stuck<impl Input>,
        offset: usize,
    ) -> Result<Option<CfgSymbol>, Limit> {
        let here = stuck.reader.here;
        let gap = self.text.get(here.previous_end as usize..offset).unwrap_or_default();
        if here.id == SetId::FIRST || !gap.contains(['\n', '\r']) {
            return Ok(None);
        }
        for text in TERMINATORS {
            let Some(terminal) = stuck.literal(text) else { continue };
            let Some(after) = stuck.after(here.set, terminal)? else { continue };
            // More often than it ends anything, a dot stands between two names.
            if text == "." && !stuck.sets.accepts(stuck.reader.settings.cfg, after) {
                continue;
            }
            if stuck.goes_on_from(after)? {
                return Ok(Some(terminal));
            }
        }
        Ok(None)
    }

    /// The innermost open bracket, if the error looks like the lack of its closing one.
    fn open_bracket(&mut self, stuck: &mut Stuck<impl Input>) -> Result<Option<Lexeme>, Limit> {
        let brackets = self.brackets(stuck)?;
        let open: Vec<_> = brackets.open().take(MOST_CLOSERS).collect();
        let Some(&(opener, closer)) = open.first() else { return Ok(None) };
        let here = stuck.reader.here;
        if stuck.input.is_end(here.position)
            || stuck.expects(closer) && stuck.finds(|_, terminal| brackets.is_closer(terminal))?
        {
            return Ok(Some(opener));
        }
        for set in self.sets_after(stuck, here.set, open.iter().map(|&(_, closer)| closer))? {
            if stuck.goes_on_from(set)? {
                return Ok(Some(opener));
            }
        }
        Ok(None)
    }

    /// The sets after the first few `brackets`, each also with what may end a line after it.
    fn sets_after(
        &self,
        stuck: &mut Stuck<impl Input>,
        mut set: NamedSet,
        brackets: impl Iterator<Item = CfgSymbol>,
    ) -> Result<Vec<NamedSet>, Limit> {
        let Compiled { grammar, cfg, .. } = self.compiled;
        let ends =
            [stuck.literal(";"), stuck.literal(":"), find_marker(grammar, cfg, Marker::Newline)];
        let mut sets = Vec::new();
        for bracket in brackets {
            let Some(after) = stuck.after(set, bracket)? else { break };
            set = after;
            sets.push(set);
            for end in ends.into_iter().flatten() {
                sets.extend(stuck.after(set, end)?);
            }
        }
        Ok(sets)
    }
}
