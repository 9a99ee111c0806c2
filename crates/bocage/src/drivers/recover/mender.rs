//! Reads an input, and makes the edits that get it past each error.

use std::ops::Range;

use super::{
    Source, Trial,
    closing::Closer,
    words::{Skip, Words},
};
use crate::{
    api::parser::Engine,
    base::{
        error::SyntaxError,
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    diagnose::{Broken, Diagnoser, Stuck},
    drivers::tracker::RuleChart,
    engines::{
        reader::{Input, Reader, Stop},
        sets::Sets,
    },
    scan::{Lexeme, Obstacle, Position},
    store::links::ScannedToken,
};

/// A trial ends when it has read this many tokens past the error.
const HORIZON: usize = 16;

/// What the input should be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Sentence,
    /// The start of a sentence.
    Prefix,
}

/// A [`Repair`](super::Repair) in the reader's terms.
#[derive(Clone, Debug)]
pub(super) struct Edit {
    pub from: Stop,
    /// The assumed tokens stand at its end.
    pub skipped: Range<usize>,
    /// The first thing with no text that it passes over.
    pub ignored: Option<Obstacle>,
    pub assumed: Vec<CfgSymbol>,
    /// Where the reader then stands.
    pub to: Stop,
}

/// Lines whose wrong indentation has been reported for the first of them.
struct Misindented<'r> {
    indentation: &'r str,
    end: usize,
}

pub(crate) struct Mender<'r> {
    pub engine: &'r Engine,
    pub text: &'r str,
    pub source: Source<'r>,
    pub budget: Budget,
    /// These are its own, so that no repair depends on what was parsed before.
    pub sets: Sets,
    pub reader: Reader<'r>,
    pub rules: RuleChart,
    pub(super) goal: Goal,
    pub(super) words: Words,
    pub(super) diagnoser: Diagnoser<'r>,
    /// How many repairs in a row have skipped several tokens, each right after the one before.
    pub(super) streak: u32,
    pub(super) last_error: Option<Position>,
    /// Reads on after an edit that is only being tried.
    scout: Reader<'r>,
    closer: Closer,
    misindented: Vec<Misindented<'r>>,
}

impl<'r> Mender<'r> {
    pub fn new(
        engine: &'r Engine,
        text: &'r str,
        mut source: Source<'r>,
        goal: Goal,
        mut budget: Budget,
    ) -> Result<Self, Limit> {
        let settings = engine.read_settings();
        let mut sets = Sets::default();
        let start = source.start(&mut budget)?;
        Ok(Self {
            reader: Reader::new(settings, start, &mut sets, &mut budget)?,
            scout: Reader::new(settings, start, &mut sets, &mut budget)?,
            rules: RuleChart::new(&engine.compiled.grammar),
            words: Words::new(&engine.compiled, &engine.terminals),
            diagnoser: Diagnoser::new(&engine.compiled, text),
            streak: 0,
            last_error: None,
            closer: Closer::default(),
            misindented: Vec::new(),
            engine,
            text,
            source,
            budget,
            sets,
            goal,
        })
    }

    #[inline]
    pub fn scan(&mut self) -> Result<(), Limit> {
        self.reader.scan(&mut self.source, &mut self.sets, &mut self.budget)
    }

    /// Moves on from a stop that has been scanned, unless the input ends or has an error there.
    #[inline]
    pub fn step(&mut self) -> Result<bool, Limit> {
        Ok(self.reader.step(&mut self.sets, &mut self.budget)? || self.pass_misindented_line()?)
    }

    /// Whether only layout is left at `at`.
    pub fn is_at_end(&mut self, at: Position) -> Result<bool, Limit> {
        let obstacle = self.source.obstacle(at, &mut self.budget)?;
        Ok(match (self.goal, obstacle) {
            (Goal::Prefix, Some((offset, _))) => offset == self.text.len(),
            _ => self.source.is_end(at),
        })
    }

    /// The error at which the reader stands, and the token that breaks down there if one does.
    pub(super) fn error(&mut self) -> Result<(SyntaxError, Option<Broken>), Limit> {
        let Self { reader, source, sets, budget, diagnoser, .. } = self;
        let found = match source {
            Source::Text(input) => {
                return diagnoser.error_in_text(&mut Stuck { reader, input, sets, budget });
            }
            Source::List(tokens) => tokens.get(reader.here.position.offset()).copied(),
        };
        let offset = source.offset(reader.here.position);
        let stuck = &mut Stuck { reader, input: source, sets, budget };
        let mut error = diagnoser.bare_error(stuck, offset);
        if let Some(token) = found {
            let terminal = token.terminal.map(|terminal| self.engine.compiled.symbol(terminal));
            error = error.finding_token(self.text, token.span(), terminal);
        }
        diagnoser.look_back(stuck, &mut error)?;
        Ok((error, None))
    }

    /// The edit that makes `skip` and then assumes these terminals, if they are expected.
    pub(super) fn edit(
        &mut self,
        skip: &Skip,
        assumed: &[CfgSymbol],
    ) -> Result<Option<Edit>, Limit> {
        let (cfg, from) = (self.reader.settings.cfg, skip.from);
        let mut to = Stop { id: SetId::FIRST, position: skip.next, ..from };
        for &terminal in assumed {
            let Some(set) = self.sets.step(cfg, to.set, terminal, &mut self.budget)? else {
                return Ok(None);
            };
            (to.set, to.accepts) = (set, self.sets.accepts(cfg, set));
        }
        let here = self.source.offset(from.position);
        let mut skipped = skip.span.clone().unwrap_or(here..here);
        if let Source::Text(scanner) = &mut self.source {
            let budget = &mut self.budget;
            for &terminal in assumed {
                to.position = scanner.after_assumed(to.position, terminal, budget)?;
            }
            if to.position != skip.next && skip.ignored.is_none() {
                // The brackets of `%indent` have changed, and with them what a line break before
                // the next token means.
                let end = skip.span.as_ref().map_or(from.previous_end as usize, |span| span.end);
                to.position = scanner.rescan_layout(to.position, end, budget)?;
                skipped = skip.span.clone().unwrap_or(end..end);
            } else if !assumed.is_empty() && skip.span.is_none() {
                to.position = scanner.glued(to.position, budget)?;
            }
        }
        to.previous_end = skipped.end as u32;
        Ok(Some(Edit { from, skipped, ignored: skip.ignored, assumed: assumed.to_vec(), to }))
    }

    /// Reads on after an edit, to see how far past the error it lets the parse go.
    pub(super) fn try_edit(&mut self, edit: &Edit) -> Result<Trial, Limit> {
        let Self { scout, source, sets, budget, .. } = self;
        let error = self.reader.here.position;
        scout.go_back(edit.to);
        let mut tokens = 0;
        while tokens < HORIZON {
            scout.scan(source, sets, budget)?;
            if !scout.step(sets, budget)? {
                break;
            }
            tokens += usize::from(scout.here.position > error);
        }
        let (position, has_end) = (scout.here.position, scout.end().is_some());
        // The inside of a string runs to the end of any text, so that is no sign of a good repair.
        let mut last = scout.arrivals.iter().map(|arrival| scout.lattice.terminal(arrival.token));
        let is_swallowed = last.any(|terminal| self.engine.terminals.is_catch_all(terminal));
        let is_at_end = self.is_at_end(position)?;
        let is_finished = match self.goal {
            Goal::Sentence => has_end && (tokens > 0 || is_at_end),
            Goal::Prefix => is_at_end,
        };
        Ok(Trial {
            tokens,
            offset: self.source.shown_offset(position, &mut self.budget)?,
            clean: tokens == HORIZON || is_finished,
            is_past_error: position > error,
            is_cut_short: is_at_end && !is_swallowed,
        })
    }

    /// Puts an edit into effect. No later one may start before it.
    pub(super) fn commit(&mut self, edit: &Edit) -> Result<(), Limit> {
        let is_soon = self.reader.recent().count() <= 3;
        let skips_several = !edit.skipped.is_empty()
            && self.piece(edit.from.position)?.is_some_and(|it| it.span.end < edit.skipped.end);
        self.streak = if is_soon && skips_several { self.streak + 1 } else { 0 };
        if matches!(edit.ignored, Some(Obstacle::Indent | Obstacle::BadDedent)) {
            let start = self.source.shown_offset(edit.from.position, &mut self.budget)?;
            self.misindented.retain(|lines| lines.end > start);
            self.misindented.push(Misindented::starting_at(self.text, start));
        }
        self.apply(edit)
    }

    fn apply(&mut self, edit: &Edit) -> Result<(), Limit> {
        let Self { reader, sets, budget, .. } = self;
        self.diagnoser.go_back(edit.from.id);
        self.rules.settle(edit.from.id);
        reader.go_back(edit.from);
        for &terminal in &edit.assumed {
            let token = Lexeme::new(terminal, edit.skipped.end, edit.skipped.end);
            reader.send(token, ScannedToken::ASSUMED, edit.to.position, sets, budget)?;
            reader.step(sets, budget)?;
        }
        reader.here = Stop { id: reader.here.id, ..edit.to };
        reader.forget_trail();
        Ok(())
    }

    /// Lets the reader into a line that is as wrongly indented as one before it in its block.
    #[cold]
    fn pass_misindented_line(&mut self) -> Result<bool, Limit> {
        let here = self.reader.here;
        let Some((start, Obstacle::Indent | Obstacle::BadDedent)) =
            self.source.obstacle(here.position, &mut self.budget)?
        else {
            return Ok(false);
        };
        let indentation = indentation_before(self.text, start);
        let is_known = |lines: &Misindented| start < lines.end && lines.indentation == indentation;
        if self.reader.end().is_some() || !self.misindented.iter().any(is_known) {
            return Ok(false);
        }
        let Some(edit) = self.edit_past_one_piece(here)? else { return Ok(false) };
        self.apply(&edit).map(|()| true)
    }

    /// The edit that skips what stands at `stop`, and assumes nothing.
    pub(super) fn edit_past_one_piece(&mut self, stop: Stop) -> Result<Option<Edit>, Limit> {
        let mut skip = Skip::nothing(stop, 0);
        self.skip_one_more(&mut skip)?;
        self.edit(&skip, &[])
    }

    /// The first `most` terminals of the cheapest way to finish from `stop`. `None` if the grammar
    /// matches nothing.
    pub(super) fn closing(
        &mut self,
        stop: Stop,
        most: usize,
    ) -> Result<Option<Vec<CfgSymbol>>, Limit> {
        if stop.accepts {
            return Ok(Some(Vec::new()));
        }
        let cfg = self.reader.settings.cfg;
        self.closer.close(cfg, &self.sets, stop.set, &self.words, most, &mut self.budget)
    }
}

impl<'r> Misindented<'r> {
    /// The line whose first token is at `start`, and all after it that are indented as far.
    fn starting_at(text: &'r str, start: usize) -> Self {
        let indentation = indentation_before(text, start);
        let mut lines = text[start..].split_inclusive(['\n', '\r']);
        let first = lines.next().map_or(0, str::len);
        let rest = lines.take_while(|line| line.starts_with(indentation) || line.trim().is_empty());
        Self { indentation, end: start + first + rest.map(str::len).sum::<usize>() }
    }
}

fn indentation_before(text: &str, token: usize) -> &str {
    &text[text[..token].trim_end_matches([' ', '\t']).len()..token]
}
