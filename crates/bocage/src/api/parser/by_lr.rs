//! A parse by the LR path.

use std::sync::Arc;

use super::{Bookmark, Engine, Forest, General, Run, Scratch, scratch::Automata};
use crate::{
    base::{
        error::ParseError,
        ids::SetId,
        limits::Budget,
        options::Filter,
        tuning::{HANDOVER_ROUNDS, HANDOVER_SHARE, TOKEN_BYTES},
    },
    engines::{
        futures::Futures,
        guide::Guide,
        lr::{
            Automaton, Credit, FromLattice, FromList, FromText, Halt, Handover, LrGrammar, Machine,
            Reached, Rewinder, Rivalry, Source,
        },
    },
    forest::GraphBuf,
    plan::{PassKind, Reason, Route},
    prune::{self, Failure},
    scan::Scanner,
    store::{
        arena::{Home, Stored},
        islands::Islands,
        lattice::{Lattice, ListedToken},
    },
};

/// The rules that the LR path runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rules {
    /// The user's own, which have the fewest states and conflicts.
    Plain,
    /// With operator priorities built in. This is for conflicts between operators that the next
    /// token does not decide, where both plain readings would go on.
    Stratified,
    /// The same with no cycles, for an input that has a symbol of one.
    Untied,
}

impl Rules {
    /// What a trace calls a pass over them that has no guide.
    fn pass(self) -> PassKind {
        match self {
            Self::Plain => PassKind::Lr,
            Self::Stratified | Self::Untied => PassKind::StratifiedLr,
        }
    }
}

/// What it costs if a pass gives up, and so how much that may spend on forks and enclaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stakes {
    /// Reading the input a few more times.
    Time,
    /// Working out every reading of the input.
    Graph,
}

/// The outcome of the whole parse, or `None` if it must go on by other means.
pub(crate) type Conclusion<'a> = Option<Result<Forest<'a>, ParseError>>;

/// What one pass reads.
struct Assignment<'r, 'a, S: Source> {
    source: S,
    /// In bytes.
    size: usize,
    guide: Option<Guide<'r>>,
    stakes: Stakes,
    /// Where to start. Afterwards it is what the pass has left, if it was asked to leave one.
    bookmark: Option<Bookmark<'a, S::Position>>,
    leaves_bookmark: bool,
}

impl<S: Source> Assignment<'_, '_, S> {
    fn new(source: S, size: usize) -> Self {
        Self {
            source,
            size,
            guide: None,
            stakes: Stakes::Time,
            bookmark: None,
            leaves_bookmark: false,
        }
    }
}

impl<'r> Assignment<'r, '_, FromLattice<'r>> {
    fn of_lattice(lattice: &'r Lattice, rivalry: Rivalry<'r>) -> Self {
        Self::new(FromLattice { lattice, rivalry }, TOKEN_BYTES * lattice.end().index())
    }
}

impl Engine {
    fn lr_grammar(&self, rules: Rules) -> Option<&Arc<LrGrammar>> {
        if self.plan.no_lr.is_some() {
            return None;
        }
        let build = || {
            let rewritten = match rules {
                Rules::Plain => None,
                Rules::Stratified => Some(self.general.rewritten()?),
                Rules::Untied if self.plan.sums_weights => return None,
                Rules::Untied => Some(self.general.untied()?.rewritten()?),
            };
            let filters = self.settings.runs(Filter::Priorities);
            let has_callback = self.settings.callback().is_some();
            Some(Arc::new(LrGrammar::new(&self.compiled, rewritten, filters, has_callback)))
        };
        self.lr[rules as usize].get_or_init(build).as_ref()
    }

    /// Runs the filters that an island needs. Its tokens tie, and it has nothing dynamic.
    fn prune_island(&self, graph: &mut GraphBuf, budget: &mut Budget) -> Result<(), Halt> {
        if self.plan.prunes_by_priority {
            prune::priority::prune(graph, &self.compiled, budget).map_err(
                |failure| match failure {
                    Failure::Limit(limit) => Halt::Limit(limit),
                    Failure::Dropped(_) => Halt::STUCK,
                },
            )?;
        }
        if self.plan.prunes_by_rank && graph.view().is_ambiguous() {
            prune::ranks::prune(graph, &self.compiled, budget)?;
        }
        Ok(())
    }
}

impl<'e, 'a> Run<'e, 'a> {
    fn rivalry<'r>(&self) -> Rivalry<'r>
    where
        'e: 'r,
        'a: 'r,
    {
        Rivalry::new(self.text, &self.engine.terminals, self.engine.settings.token_rules())
    }

    pub(super) fn text_by_lr(
        &mut self,
        automata: &mut Automata,
        scanner: &mut Scanner,
    ) -> Conclusion<'a> {
        let mut assignment =
            Assignment::new(FromText::new(scanner, self.rivalry()), self.text.len());
        assignment.leaves_bookmark = self.forgiven.is_some();
        let conclusion = self.by_lr(automata, &mut assignment);
        self.bookmark = assignment.bookmark;
        conclusion
    }

    pub(super) fn lattice_by_lr(
        &mut self,
        automata: &mut Automata,
        lattice: &Lattice,
        bookmark: Option<Bookmark<'a, SetId>>,
    ) -> Conclusion<'a> {
        let assignment = Assignment::of_lattice(lattice, self.rivalry());
        self.by_lr(automata, &mut Assignment { bookmark, ..assignment })
    }

    /// The tokens need not be in the language, and are not shown to be outside it.
    pub fn list_by_lr(&mut self, scratch: &mut Scratch, tokens: &[ListedToken]) -> Conclusion<'a> {
        if !self.engine.settings.consume_input {
            return None;
        }
        let assignment = &mut Assignment::new(FromList(tokens), TOKEN_BYTES * tokens.len());
        let conclusion = self.by_lr(&mut scratch.automata, assignment);
        // Unless it was stuck, it would give up on a lattice of these tokens in the same way.
        self.lr_needs_guide |= self.stuck_at.take().is_none();
        conclusion
    }

    /// The tokens that leave each stop of `lattice` must arrive together.
    pub(super) fn lattice_by_guided_lr(
        &mut self,
        automata: &mut Automata,
        general: &General,
        lattice: &Lattice,
        futures: &Futures,
        stakes: Stakes,
    ) -> Conclusion<'a> {
        self.rules = match general.rewritten() {
            None => Rules::Plain,
            Some(_) if general.is_untied() => Rules::Untied,
            Some(_) => Rules::Stratified,
        };
        let guide = Some(general.guide(futures, lattice));
        let assignment = Assignment::of_lattice(lattice, self.rivalry());
        self.by_lr(automata, &mut Assignment { guide, stakes, ..assignment })
    }

    fn by_lr(
        &mut self,
        automata: &mut Automata,
        assignment: &mut Assignment<'_, 'a, impl Source>,
    ) -> Conclusion<'a> {
        let route = self.engine.plan.route;
        let is_guided = assignment.guide.is_some();
        if (self.lr_needs_guide && !is_guided) || !self.is_in_order {
            return None;
        }
        if route == Route::StratifiedLr
            && self.rules == Rules::Plain
            && self.engine.lr_grammar(Rules::Stratified).is_some()
        {
            self.rules = Rules::Stratified;
        }
        loop {
            let grammar = self.engine.lr_grammar(self.rules)?;
            let automaton = automata.lr[self.rules as usize]
                .get_or_insert_with(|| Automaton::new(Arc::clone(grammar)));
            let (mut before, built) = (self.budget.clone(), automaton.bytes());
            before.refund(assignment.bookmark.as_ref().map_or(0, |it| it.bytes));
            let reason = match self.attempt(automaton, assignment) {
                Ok((home, islands)) => return Some(self.with_enclaves(home, islands)),
                Err(Halt::Limit(limit)) => return Some(Err(self.stopped(limit))),
                Err(Halt::GaveUp(reason)) => reason,
            };
            // Of all that the attempt took, only the new states and a bookmark are still there.
            let kept =
                automaton.bytes() - built + assignment.bookmark.as_ref().map_or(0, |it| it.bytes);
            if let Err(limit) = before.take_over(&self.budget, kept) {
                return Some(Err(self.stopped(limit)));
            }
            self.budget = before;
            let other = match (reason, self.rules) {
                _ if is_guided => return None,
                (Reason::Forks(_), Rules::Plain) => Rules::Stratified,
                (Reason::Cycle(_), Rules::Plain | Rules::Stratified) => Rules::Untied,
                _ => return None,
            };
            self.engine.lr_grammar(other)?;
            self.rules = other;
        }
    }

    /// What a pass may spend on forks, and how many bytes it may read in search of enclaves.
    fn means(&self, assignment: &Assignment<impl Source>) -> (Credit, usize) {
        let (size, cfg, plan) = (assignment.size, &self.engine.compiled.cfg, &self.engine.plan);
        let credit = match (&assignment.guide, assignment.stakes) {
            (Some(_), Stakes::Time) => Credit::with_guide(size, cfg.dots.len()),
            // Handing an enclave over must not cost a graph that forks in the whole text would have saved.
            (_, Stakes::Graph) if self.is_enclave => {
                Credit::new(size.max(self.text.len()), cfg.dots.len())
            }
            _ => Credit::new(size, cfg.dots.len()),
        };
        match assignment.stakes {
            _ if self.is_enclave || plan.sums_weights => (credit, 0),
            // A filter that is forgiven is passed over for the whole input, so it must see all that at once.
            _ if plan.may_drop && self.forgiven.is_some() => (credit, 0),
            // Some forks are let pass, more or fewer by the input, so that islands come with enclaves.
            _ if plan.route == Route::Enclaves => (credit.low_after(size % 4 * 3), usize::MAX),
            Stakes::Graph => (credit, size.saturating_mul(HANDOVER_ROUNDS)),
            Stakes::Time => (credit, (size / HANDOVER_SHARE).saturating_sub(self.searched)),
        }
    }

    fn attempt(
        &mut self,
        automaton: &mut Automaton,
        assignment: &mut Assignment<'_, 'a, impl Source>,
    ) -> Result<(Home<'a>, Islands), Halt> {
        let (credit, allowance) = self.means(assignment);
        let guide = assignment.guide.take();
        let Assignment { ref mut source, size, leaves_bookmark, .. } = *assignment;
        let kind = if guide.is_some() { PassKind::GuidedLr } else { self.rules.pass() };
        let (earlier, resumed) =
            assignment.bookmark.take().map(|it| (it.home, (it.at, it.headway))).unzip();
        let first = resumed.as_ref().map_or(0, |&(at, _)| source.offset(at));
        let mut progress = Reached::default();
        let Self { engine, budget, stuck_at, .. } = self;
        let general_cfg = || engine.general.cfg();
        let mut handover = Handover::new(&general_cfg, allowance);
        let prune = |graph: &mut GraphBuf, budget: &mut Budget| engine.prune_island(graph, budget);
        let has_filters = engine.plan.prunes_by_priority || engine.plan.prunes_by_rank;
        let (mut islands, mut left) = (Islands::default(), None);
        let mut home = Home::new(self.arena, earlier, |bump, chunks| {
            let filters = has_filters.then_some(&prune as _);
            let at = resumed.as_ref().map_or_else(|| source.start(budget), |&(at, _)| Ok(at))?;
            let mut machine =
                Machine::new(&engine.compiled, automaton, filters, guide, credit, bump, budget);
            match resumed {
                Some((_, headway)) => machine.take_up(chunks, headway)?,
                None => machine.begin()?,
            }
            let rewinder = &mut Rewinder::new(size);
            let root = machine.run(source, at, rewinder, &mut handover);
            progress = machine.reached;
            *stuck_at = stuck_at.or(progress.stuck_at);
            if leaves_bookmark
                && root == Err(Halt::STUCK)
                && let Some(at) = machine.retreat(rewinder)
            {
                let (chunks, headway) = machine.into_headway();
                let stored: usize = chunks.iter().map(|&chunk| size_of_val(chunk)).sum();
                left = Some((at, stored + headway.bytes(), headway));
                return Ok(Stored { chunks, ..Stored::default() });
            }
            let tree = Some(root?);
            let chunks;
            (chunks, islands) = machine.finish();
            Ok::<_, Halt>(Stored { tree, chunks, ..Stored::default() })
        });
        if let Some((at, bytes, headway)) = left {
            assignment.bookmark = Some(Bookmark { at, home: home?, headway, bytes });
            home = Err(Halt::STUCK);
        }
        self.log_pass(kind, first..progress.read_to.max(first));
        self.budget.refund(handover.bytes());
        self.searched += allowance - handover.allowance;
        match (&home, handover.first_cause) {
            (&Err(Halt::GaveUp(reason)), _) => self.give_up(reason, progress.trouble_at),
            (Ok(_), Some((reason, at))) if !islands.enclaves.is_empty() => self.give_up(reason, at),
            _ => {}
        }
        Ok((home?, islands))
    }
}
