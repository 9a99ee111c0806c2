//! What a strategy sees of an error, and how its answer is put into effect.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, SymbolId};

use super::{
    Mender, Repair, RepairedError, Source, Strategy, Trial, mender::Edit, search, words::Skip,
};
use crate::{
    base::{
        error::{ParseError, SyntaxError},
        ids::CfgSymbol,
        limits::Limit,
    },
    diagnose::Broken,
    drivers::tracker::OpenRule,
    engines::reader::Stop,
    scan::{Obstacle, Position},
};

/// A parse that has stopped at a syntax error, as a [strategy](crate::Parser::recover_with) sees it.
///
/// Nothing that a strategy tries here has any effect. If the parse reaches a limit meanwhile, the
/// methods find nothing from then on, and the parse fails with that limit.
pub struct ErrorSite<'r> {
    mender: Mender<'r>,
    error: SyntaxError,
    broken: Option<Broken>,
    starts: Vec<usize>,
    /// The stop for each of the starts.
    stops: Vec<Stop>,
    errors_before: usize,
    /// Each once it has been asked for. They can say more than a [`Repair`] can.
    default: Option<(Repair, Edit)>,
    last: Option<(Repair, Edit)>,
    stopped: Option<Limit>,
}

impl<'r> ErrorSite<'r> {
    /// The error.
    pub fn error(&self) -> &SyntaxError {
        &self.error
    }

    /// The whole input.
    pub fn text(&self) -> &'r str {
        self.mender.text
    }

    /// The grammar.
    pub fn grammar(&self) -> &'r Grammar {
        &self.mender.engine.compiled.grammar
    }

    /// How many errors have been repaired before this one.
    pub fn errors_before(&self) -> usize {
        self.errors_before
    }

    /// The offsets at which a repair of your own may start: the error's, and then those of the few tokens
    /// before it, from the right. None lies before the previous repair.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The span of the first token from `offset` on, expected or not. A run of text that no terminal
    /// matches counts as one. `None` if only layout is left.
    pub fn next_token(&mut self, offset: usize) -> Option<Range<usize>> {
        self.text().get(offset..)?;
        self.guarded(|mender| {
            let Source::Text(scanner) = &mut mender.source else { return Ok(None) };
            let start = scanner.layout_end(offset, &mut mender.budget)?;
            Ok(mender.piece(Position::at(start))?.map(|piece| piece.span))
        })
    }

    /// The rules that are open at the error, from the inside out.
    pub fn open_rules(&mut self) -> Vec<OpenRule<'r>> {
        let list = |mender: &mut Mender<'r>| {
            let Mender { engine, reader, rules, budget, .. } = mender;
            rules.read(engine, &reader.lattice, budget)?;
            Ok(Some(rules.open_rules(engine)))
        };
        self.guarded(list).unwrap_or_default()
    }

    /// The first `most` terminals of a shortest way to finish the input at the error.
    pub fn closing_tokens(&mut self, most: usize) -> Vec<SymbolId> {
        let terminals = self.guarded(|mender| mender.closing(mender.reader.here, most));
        self.ids(&terminals.unwrap_or_default())
    }

    /// Tries a repair. `None` if it cannot be made, or does not get the parse past the error.
    pub fn try_repair(&mut self, repair: &Repair) -> Option<Trial> {
        let edit = self.edit(repair)?;
        let trial = self.guarded(|mender| mender.try_edit(&edit, None).map(Some));
        trial.filter(|trial| trial.is_clean() || trial.position > self.mender.reader.here.position)
    }

    /// The repair that [`Parser::recover`](crate::Parser::recover) makes. There is always one,
    /// unless the grammar matches nothing at all.
    pub fn default_repair(&mut self) -> Option<Repair> {
        if self.default.is_none() {
            let broken = self.broken;
            let mut edit = self.guarded(|mender| search::cheapest(mender, broken))?;
            self.mender.move_to_line_before(&mut edit);
            self.default = Some((self.repair(&edit), edit));
        }
        self.default.as_ref().map(|(repair, _)| repair.clone())
    }

    /// The repair that skips all the rest of the input and closes every open rule. It ends a
    /// recovery that has met too many errors or taken too long, and leaves a tree of what was read.
    ///
    /// ```
    /// use bocage::{ParseOptions, Parser};
    ///
    /// let parser = Parser::new(&"List: '[' 'a'* ']';".parse()?)?;
    /// let recovered = parser.recover_with("[a ? a a a ? a a a ? a]", ParseOptions::new(), |site| {
    ///     if site.errors_before() < 1 { site.default_repair() } else { site.skip_rest() }
    /// })?;
    /// assert_eq!(format!("{:#}", recovered.errors()[1]), r#"skipped "? a a a ? a]", assumed ']'"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn skip_rest(&mut self) -> Option<Repair> {
        let start = self.starts[0];
        let edit = self.guarded(|mender| {
            let (here, end) = (mender.reader.here, mender.text.trim_end().len());
            let rest = Skip { next: mender.source.end(), ..mender.skip_span(here, start..end, 0)? };
            mender.finish(&rest)
        })?;
        Some(self.last.insert((self.repair(&edit), edit)).0.clone())
    }

    fn new(mut mender: Mender<'r>, errors_before: usize) -> Result<Self, Limit> {
        let (error, broken) = mender.error()?;
        let (mut starts, mut stops) = (Vec::new(), Vec::new());
        for stop in mender.reader.recent() {
            let start = mender.source.shown_offset(stop.position, &mut mender.budget)?;
            if starts.last().is_none_or(|&later| start < later) {
                starts.push(start);
                stops.push(stop);
            }
        }
        Ok(Self {
            mender,
            error,
            broken,
            starts,
            stops,
            errors_before,
            default: None,
            last: None,
            stopped: None,
        })
    }

    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Mender<'r>) -> Result<Option<T>, Limit>,
    ) -> Option<T> {
        if self.stopped.is_some() {
            return None;
        }
        work(&mut self.mender).inspect_err(|&limit| self.stopped = Some(limit)).ok()?
    }

    fn ids(&self, terminals: &[CfgSymbol]) -> Vec<SymbolId> {
        terminals.iter().map(|&terminal| self.mender.engine.compiled.cfg.user[terminal]).collect()
    }

    fn repair(&self, edit: &Edit) -> Repair {
        Repair { skipped: edit.skipped.clone(), assumed: self.ids(&edit.assumed) }
    }

    /// The edit for a repair that was proposed here.
    fn proposed(&self, repair: &Repair) -> Option<&Edit> {
        self.last
            .iter()
            .chain(&self.default)
            .find(|(known, _)| known == repair)
            .map(|(_, edit)| edit)
    }

    /// The edit for a repair, if it is well formed and what it assumes is expected.
    fn edit(&mut self, repair: &Repair) -> Option<Edit> {
        if let Some(edit) = self.proposed(repair) {
            return Some(edit.clone());
        }
        self.text().get(repair.skipped())?;
        let stop =
            self.stops[self.starts.iter().position(|&start| start == repair.skipped.start)?];
        let cfg = &self.mender.engine.compiled.cfg;
        let number = |&id: &SymbolId| cfg.terminal(id);
        let assumed: Vec<CfgSymbol> = repair.assumed.iter().map(number).collect::<Option<_>>()?;
        self.guarded(|mender| {
            let skip = mender.skip_span(stop, repair.skipped(), 0)?;
            mender.edit(&skip, &assumed)
        })
    }

    /// Asks the strategy, and makes the repair.
    fn settle(&mut self, strategy: Strategy) -> Option<Edit> {
        let mut repair = strategy(self)?;
        if self.proposed(&repair).is_none() && self.try_repair(&repair).is_none() {
            repair = self.default_repair()?;
        }
        let edit = self.edit(&repair)?;
        self.guarded(|mender| mender.commit(&edit).map(|()| Some(edit)))
    }
}

impl fmt::Debug for ErrorSite<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ErrorSite").field("error", &self.error).finish_non_exhaustive()
    }
}

/// Repairs the error at which `mender` has stopped, and adds it to `errors`.
pub(crate) fn mend<'r>(
    mut mender: Mender<'r>,
    strategy: Strategy,
    errors: &mut Vec<RepairedError>,
) -> Result<Mender<'r>, ParseError> {
    let (engine, position) = (mender.engine, mender.reader.here.position);
    let offset = mender.source.offset(position);
    let place = mender.diagnoser.milestones.place(mender.text, offset);
    let first = errors.first().map_or(place, |first| first.error.place());
    let stopped = |limit| engine.settings.limits.error(limit).after_likely_error(first);

    let is_stuck = mender.last_error.replace(position).is_some_and(|last| last >= position);
    let mut site = ErrorSite::new(mender, errors.len()).map_err(stopped)?;
    if is_stuck {
        // Only a token hook that changes its mind can undo the progress that a trial has shown.
        return Err(site.error.into());
    }
    let Some(edit) = site.settle(strategy) else {
        return Err(site.stopped.map_or(site.error.into(), |limit| stopped(limit).into()));
    };
    let repair = site.repair(&edit);
    let ErrorSite { mut mender, error, .. } = site;
    let skipped_text = mender.text.get(repair.skipped()).unwrap_or_default().to_owned();
    let ignored = match edit.ignored {
        Some(Obstacle::Newline) => Some("the end of the line"),
        Some(Obstacle::Indent | Obstacle::Dedent | Obstacle::BadDedent) => Some("the indentation"),
        // The user's own tokens need not have a text.
        None => {
            (edit.to.position > edit.from.position && mender.text.is_empty()).then_some("input")
        }
    };
    let start = mender.diagnoser.milestones.place(mender.text, edit.shown);
    let bytes = skipped_text.len() + error.bytes() + size_of_val(repair.assumed());
    let repaired = RepairedError { error, repair, skipped_text, start, ignored };
    mender.budget.charge(bytes).and(mender.budget.push(errors, repaired)).map_err(stopped)?;
    Ok(mender)
}
