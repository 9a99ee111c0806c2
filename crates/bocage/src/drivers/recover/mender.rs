//! Reads an input, and makes the edits that get it past each error.

use std::{ops::Range, sync::Arc};

use bocage_grammar::Marker;

use super::{
    Source,
    insertions::{Extent, Insertions, Yields},
    misindented::Misindented,
    trial::HORIZON,
    words::{Class, Skip, Words},
};
use crate::{
    api::parser::{Engine, Impasse, Run},
    base::{
        error::SyntaxError,
        ids::{CfgSymbol, SetId},
        limits::{Budget, Limit},
    },
    diagnose::{
        Broken, Diagnoser, Stuck,
        lines::{looks_finished, new_line, vacant_line},
    },
    drivers::tracker::RuleChart,
    engines::{
        reader::{Input, Reader, Stop},
        sets::{NamedSet, Sets},
    },
    scan::{Lexeme, Obstacle, Position},
    store::links::ScannedToken,
};

/// How many kinds of repair in a row show that small ones do not help.
const FLURRY: usize = 3;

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
    /// Where a report shows it.
    pub shown: usize,
    /// The first thing with no text that it passes over.
    pub ignored: Option<Obstacle>,
    pub assumed: Vec<CfgSymbol>,
    /// Where the reader then stands.
    pub to: Stop,
}

pub(crate) struct Mender<'r> {
    pub engine: &'r Engine,
    pub text: &'r str,
    pub source: Source<'r>,
    pub budget: Budget,
    /// These come from no earlier input, so that no repair depends on what was parsed before.
    pub sets: Sets,
    pub reader: Reader<'r>,
    pub rules: RuleChart,
    pub(super) goal: Goal,
    pub(super) words: Words,
    pub(super) diagnoser: Diagnoser<'r>,
    /// How many repairs in a row have skipped several tokens, each right after the one before.
    pub(super) streak: u32,
    /// The kinds of repair that have followed each other closely up to the latest: whether text was
    /// skipped, and what was assumed. One slip that is made over and over is only one kind.
    pub(super) flurry: Vec<(bool, Vec<CfgSymbol>)>,
    pub(super) last_error: Option<Position>,
    pub(super) first_edit: Option<Stop>,
    /// Reads on after an edit that is only being tried.
    pub(super) scout: Reader<'r>,
    /// The stops since the last repair that no token passes over.
    pub(super) history: Vec<Stop>,
    yields: Option<Arc<Yields>>,
    pub(super) misindented: Vec<Misindented<'r>>,
}

impl<'r> Mender<'r> {
    pub fn new(
        engine: &'r Engine,
        text: &'r str,
        mut source: Source<'r>,
        goal: Goal,
        mut budget: Budget,
    ) -> Result<Self, Limit> {
        let (settings, mut sets) = (engine.read_settings(), Sets::default());
        let start = source.start(&mut budget)?;
        let reader = Reader::new(settings, start, &mut sets, &mut budget)?;
        Self::with_reader(engine, text, source, goal, budget, reader, sets)
    }

    fn with_reader(
        engine: &'r Engine,
        text: &'r str,
        source: Source<'r>,
        goal: Goal,
        mut budget: Budget,
        reader: Reader<'r>,
        mut sets: Sets,
    ) -> Result<Self, Limit> {
        Ok(Self {
            scout: Reader::new(reader.settings, reader.here.position, &mut sets, &mut budget)?,
            reader,
            rules: RuleChart::new(&engine.compiled.grammar),
            words: Words::new(&engine.compiled, &engine.terminals),
            diagnoser: Diagnoser::new(&engine.compiled, text),
            streak: 0,
            flurry: Vec::new(),
            last_error: None,
            first_edit: None,
            history: Vec::new(),
            yields: None,
            misindented: Vec::new(),
            engine,
            text,
            source,
            budget,
            sets,
            goal,
        })
    }

    /// A mender that stands where a survey of `source` has come to an error.
    pub fn at(
        Impasse { reader, sets, history }: Impasse<'r>,
        run: &Run<'r, 'r>,
        source: Source<'r>,
    ) -> Result<Self, Limit> {
        let budget = run.budget.clone();
        let mender =
            Self::with_reader(run.engine, run.text, source, Goal::Sentence, budget, reader, sets)?;
        Ok(Self { history, ..mender })
    }

    /// Reads to the end of the input, or to its next error.
    pub(super) fn read_on(&mut self) -> Result<(), Limit> {
        loop {
            let Self { reader, source, sets, budget, history, .. } = self;
            reader.read_on(source, sets, budget, |visit, budget| match visit.is_passed_over {
                true => Ok(()),
                false => budget.push(history, visit.stop),
            })?;
            if !self.pass_misindented_line()? {
                return Ok(());
            }
        }
    }

    #[inline]
    pub fn scan(&mut self) -> Result<(), Limit> {
        let is_passed_over = self.reader.has_tokens_on_their_way();
        self.reader.scan(&mut self.source, &mut self.sets, &mut self.budget)?;
        if is_passed_over { Ok(()) } else { self.budget.push(&mut self.history, self.reader.here) }
    }

    /// Moves on from a stop that has been scanned, unless the input ends or has an error there.
    #[inline]
    pub fn step(&mut self) -> Result<bool, Limit> {
        Ok(self.reader.step(&mut self.sets, &mut self.budget)? || self.pass_misindented_line()?)
    }

    #[cold]
    fn pass_misindented_line(&mut self) -> Result<bool, Limit> {
        if self.reader.end().is_some() {
            return Ok(false);
        }
        let Some(edit) = self.excuse(self.reader.here, None)? else { return Ok(false) };
        self.apply(&edit).map(|()| true)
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

    /// The set after these terminals, if they are expected.
    pub(super) fn set_after(
        &mut self,
        set: NamedSet,
        terminals: &[CfgSymbol],
    ) -> Result<Option<NamedSet>, Limit> {
        let Self { sets, reader, budget, .. } = self;
        terminals.iter().try_fold(Some(set), |set, &terminal| match set {
            Some(set) => sets.step(reader.settings.cfg, set, terminal, budget),
            None => Ok(None),
        })
    }

    /// The edit that makes `skip` and then assumes these terminals, if they are expected.
    pub(super) fn edit(
        &mut self,
        skip: &Skip,
        assumed: &[CfgSymbol],
    ) -> Result<Option<Edit>, Limit> {
        let (cfg, from) = (self.reader.settings.cfg, skip.from);
        let Some(set) = self.set_after(from.set, assumed)? else { return Ok(None) };
        let accepts = self.sets.accepts(cfg, set) || assumed.is_empty() && from.accepts;
        let mut to = Stop { id: SetId::FIRST, position: skip.next, set, accepts, ..from };
        let here = self.source.offset(from.position);
        let mut skipped = skip.span.clone().unwrap_or(here..here);
        if let Source::Text(scanner) = &mut self.source {
            let budget = &mut self.budget;
            let mut leaves_blocks = skip.ignored == Some(Obstacle::BadDedent);
            for &terminal in assumed {
                leaves_blocks &= self.words.classes[terminal] == Class::Marker(Marker::Dedent);
                to.position = match leaves_blocks {
                    true => scanner.outside_block(to.position),
                    false => scanner.after_assumed(to.position, terminal, budget)?,
                };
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
        let (shown, ignored) = (skipped.start, skip.ignored);
        Ok(Some(Edit { from, skipped, shown, ignored, assumed: assumed.to_vec(), to }))
    }

    /// Has an edit that only assumes tokens between two lines show where they were left out, and
    /// puts closing brackets right after the token before, so that no block takes in a comment.
    pub(super) fn move_to_line_before(&self, edit: &mut Edit) {
        let (end, next) = (edit.from.previous_end as usize, edit.skipped.end);
        let next = next.max(edit.from.position.offset());
        if !edit.skipped.is_empty() || new_line(self.text, end..next).is_none() {
            return;
        }
        let classes = || edit.assumed.iter().map(|&terminal| self.words.classes[terminal]);
        let closes = classes().any(|class| class == Class::Closer);
        let is_finished = looks_finished(self.text, end);
        if closes
            || !is_finished
            || classes().any(|it| matches!(it, Class::Opener | Class::Marker(_)))
        {
            let vacant = vacant_line(self.text, end..next).filter(|_| closes || is_finished);
            edit.shown = vacant.unwrap_or(end);
        }
        if closes {
            edit.skipped = end..end;
        }
    }

    /// Whether the error in hand closely follows so many different ones that they are likely all one.
    pub(super) fn is_in_flurry(&self) -> bool {
        self.flurry.len() == FLURRY && self.history.len() < HORIZON
    }

    /// Puts an edit into effect. No later one may start before it.
    pub(super) fn commit(&mut self, edit: &Edit) -> Result<(), Limit> {
        let is_soon = self.reader.recent().count() <= 3;
        let skips_several = !edit.skipped.is_empty()
            && self.piece(edit.from.position)?.is_some_and(|it| it.span.end < edit.skipped.end);
        self.streak = if is_soon && skips_several { self.streak + 1 } else { 0 };
        if self.history.len() >= HORIZON {
            self.flurry.clear();
        }
        let kind = (!edit.skipped.is_empty(), edit.assumed.clone());
        // A token that is only written in another way, such as a key with no quotes, is no mess.
        let respells = kind.0 && kind.1.len() == 1;
        if self.flurry.len() < FLURRY && !respells && !self.flurry.contains(&kind) {
            self.flurry.push(kind);
        }
        if !edit.skipped.is_empty() {
            self.last_error = self.last_error.min(Some(edit.to.position));
        }
        if let Some(lines) = self.misindented_by(edit)? {
            self.misindented.retain(|earlier| earlier.end > edit.skipped.start);
            self.misindented.push(lines);
        }
        self.apply(edit)
    }

    fn apply(&mut self, edit: &Edit) -> Result<(), Limit> {
        let Self { reader, sets, budget, .. } = self;
        self.first_edit.get_or_insert(edit.from);
        self.diagnoser.go_back(edit.from);
        self.rules.settle(edit.from.id);
        self.history.clear();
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

    pub(super) fn insertions(
        &mut self,
        set: NamedSet,
        extent: Extent,
    ) -> Result<Insertions, Limit> {
        let cfg = self.reader.settings.cfg;
        let yields = self.yields.get_or_insert_with(|| Arc::new(Yields::new(cfg, &self.words)));
        let set = self.sets.in_full(cfg, set, &mut self.budget)?;
        Insertions::new(cfg, &self.sets, set, yields, extent, &mut self.budget)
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
        let ways = self.insertions(stop.set, Extent::End)?;
        let Some(&(path, _)) = ways.landings.first() else { return Ok(None) };
        // A small grammar can have a shortest sentence of astronomical length, so see first whether
        // it could fit. A token takes more bytes in the forest than it has units of cost.
        let bytes =
            usize::try_from(ways.cost(path)).unwrap_or(usize::MAX).min(most.saturating_mul(32));
        self.budget.charge(bytes)?;
        self.budget.refund(bytes);
        Ok(Some(ways.terminals(path, most)))
    }

    /// The edit that makes a skip of all that is left, and closes every open rule.
    pub(super) fn finish(&mut self, rest: &Skip) -> Result<Option<Edit>, Limit> {
        let Some(closers) = self.closing(rest.from, usize::MAX)? else { return Ok(None) };
        // The scanner may still supply the tokens with no text.
        let is_marker = |&&it: &&CfgSymbol| matches!(self.words.classes[it], Class::Marker(_));
        let markers = closers.iter().rev().take_while(is_marker).count();
        for kept in closers.len() - markers..closers.len() {
            if let Some(edit) = self.edit(rest, &closers[..kept])?
                && self.try_edit(&edit, None)?.is_clean()
            {
                return Ok(Some(edit));
            }
        }
        let mut edit = self.edit(rest, &closers)?;
        if let Some(edit) = &mut edit {
            edit.to.position = self.source.end();
        }
        Ok(edit)
    }
}
