//! A parse by the LR path.

use std::sync::Arc;

use super::{Engine, Forest, Run, Scratch, scratch::Automata};
use crate::{
    base::{
        error::ParseError,
        limits::Budget,
        options::{Filter, RankingMethod},
    },
    engines::lr::{
        Automaton, FromLattice, FromList, FromText, Guide, LrGrammar, Machine, Source, Stop,
    },
    forest::GraphBuf,
    prune::{self, Failure},
    scan::Scanner,
    store::{
        arena::{Home, Stored},
        islands::Islands,
        lattice::{Lattice, ListedToken},
    },
};

/// A token is reckoned to be as long as this many bytes.
const TOKEN_SIZE: usize = 4;

/// The rules that the LR path runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rules {
    /// The user's own, which have the fewest states and conflicts.
    Plain,
    /// With operator priorities built in. This is for conflicts between operators that the next
    /// token does not decide, where both plain readings would go on.
    Stratified,
}

/// The outcome of the whole parse, or `None` if it must go on by other means.
pub(crate) type Conclusion<'a> = Option<Result<Forest<'a>, ParseError>>;

impl Engine {
    fn lr_grammar(&self, rules: Rules) -> Option<&Arc<LrGrammar>> {
        // A natural language has very many states, and a conflict in nearly each.
        if self.terminals.words.is_some() {
            return None;
        }
        let build = || {
            let stratified = match rules {
                Rules::Plain => None,
                Rules::Stratified => Some(self.stratified()?),
            };
            let filters = self.settings.runs(Filter::Priorities);
            let has_callback = self.settings.callback().is_some();
            LrGrammar::new(&self.compiled, stratified, filters, has_callback).map(Arc::new)
        };
        self.lr[rules as usize].get_or_init(build).as_ref()
    }

    pub(super) fn prunes_by_priority(&self) -> bool {
        self.settings.runs(Filter::Priorities) && self.compiled.precedence.decides
    }

    pub(super) fn prunes_by_rank(&self) -> bool {
        self.settings.runs(Filter::Ranks)
            && self.settings.ranking_method == RankingMethod::HighRuleOnly
    }

    /// Runs the filters that an island needs. Its tokens tie, and it has nothing dynamic.
    fn prune_island(&self, graph: &mut GraphBuf, budget: &mut Budget) -> Result<(), Stop> {
        if self.prunes_by_priority() {
            prune::priority::prune(graph, &self.compiled, budget).map_err(
                |failure| match failure {
                    Failure::Limit(limit) => Stop::Limit(limit),
                    Failure::Dropped(_) => Stop::Stuck,
                },
            )?;
        }
        if self.prunes_by_rank() && graph.view().is_ambiguous() {
            prune::ranks::prune(graph, &self.compiled, budget)?;
        }
        Ok(())
    }
}

impl<'a> Run<'_, 'a> {
    pub(super) fn text_by_lr(
        &mut self,
        automata: &mut Automata,
        scanner: &mut Scanner,
    ) -> Conclusion<'a> {
        let (by, is_eager) = self.engine.settings.token_rules();
        let mut source = FromText::new(scanner, by, is_eager);
        self.by_lr(automata, &mut source, self.text.len(), None)
    }

    pub(super) fn lattice_by_lr(
        &mut self,
        automata: &mut Automata,
        lattice: &Lattice,
    ) -> Conclusion<'a> {
        self.by_lr(automata, &mut FromLattice(lattice), TOKEN_SIZE * lattice.end().index(), None)
    }

    /// The tokens need not be in the language, and are not shown to be outside it.
    pub fn list_by_lr(&mut self, scratch: &mut Scratch, tokens: &[ListedToken]) -> Conclusion<'a> {
        let settings = &self.engine.settings;
        if !settings.shortcuts.deterministic || !settings.consume_input {
            return None;
        }
        let size = TOKEN_SIZE * tokens.len();
        let conclusion = self.by_lr(&mut scratch.automata, &mut FromList(tokens), size, None);
        self.stuck_at = None;
        conclusion
    }

    /// The tokens that leave each stop of `lattice` must arrive together.
    pub(super) fn lattice_by_guided_lr(
        &mut self,
        automata: &mut Automata,
        lattice: &Lattice,
    ) -> Conclusion<'a> {
        let size = TOKEN_SIZE * lattice.end().index();
        self.by_lr(automata, &mut FromLattice(lattice), size, Some(lattice))
    }

    fn by_lr(
        &mut self,
        automata: &mut Automata,
        source: &mut impl Source,
        size: usize,
        guided_over: Option<&Lattice>,
    ) -> Conclusion<'a> {
        let shortcuts = self.engine.settings.shortcuts;
        if shortcuts.always_guided && guided_over.is_none() {
            return None;
        }
        if shortcuts.stratified_at_once && self.engine.lr_grammar(Rules::Stratified).is_some() {
            self.rules = Rules::Stratified;
        }
        loop {
            let grammar = self.engine.lr_grammar(self.rules)?;
            let automaton = automata[self.rules as usize]
                .get_or_insert_with(|| Automaton::new(Arc::clone(grammar)));
            let (before, built) = (self.budget.clone(), automaton.bytes());
            let stop = match self.attempt(grammar, automaton, source, size, guided_over) {
                Ok(forest) => return Some(Ok(forest)),
                Err(Stop::Limit(limit)) => return Some(Err(self.stopped(limit))),
                Err(stop) => stop,
            };
            // Of all that the attempt took, only the new states are still there.
            self.budget = before;
            if let Err(limit) = self.budget.charge(automaton.bytes() - built) {
                return Some(Err(self.stopped(limit)));
            }
            let may_switch = stop == Stop::TooCostly && self.rules == Rules::Plain;
            if !may_switch || self.engine.lr_grammar(Rules::Stratified).is_none() {
                return None;
            }
            self.rules = Rules::Stratified;
        }
    }

    fn attempt(
        &mut self,
        grammar: &LrGrammar,
        automaton: &mut Automaton,
        source: &mut impl Source,
        size: usize,
        guided_over: Option<&Lattice>,
    ) -> Result<Forest<'a>, Stop> {
        let Self { engine, budget, stuck_at, .. } = self;
        let prune = |graph: &mut GraphBuf, budget: &mut Budget| engine.prune_island(graph, budget);
        let has_filters = engine.prunes_by_priority() || engine.prunes_by_rank();
        let mut islands = Islands::default();
        let home = Home::new(self.arena, |bump| {
            let filters = has_filters.then_some(&prune as _);
            let guide = guided_over
                .map(|lattice| Guide::new(grammar.cfg(), lattice, budget))
                .transpose()?;
            let mut machine =
                Machine::new(&engine.compiled, automaton, filters, guide, size, bump, budget);
            let root = machine.run(source, &engine.terminals, engine.settings.token_rules().0);
            *stuck_at = stuck_at.or(machine.stuck_at());
            let tree = Some(root?);
            let chunks;
            (chunks, islands) = machine.finish();
            Ok::<_, Stop>(Stored { tree, chunks, ..Stored::default() })
        })?;
        // Islands are found again by their offsets.
        if !islands.is_empty() && !source.is_in_order() {
            return Err(Stop::Unfit);
        }
        Ok(self.forest(home, islands))
    }
}
