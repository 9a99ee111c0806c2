//! A parse by the general parser, whose forest is its sets or a span chart.

use std::sync::Arc;

use bocage_grammar::{Rule, SymbolId, analysis::priority};

use super::{
    Engine, Forest, General, Run,
    by_lr::{Conclusion, Stakes},
    compact::Form,
    scratch::Automata,
    spans::Spans,
    survey::Recognized,
};
use crate::{
    base::{
        error::{ParseError, Place},
        ids::{self, SetId},
        limits::Limit,
        tuning::SHORT_SENTENCE,
    },
    compile::Cfg,
    engines::{
        futures::{Futures, LeftSets, sets_from_the_left},
        sets::{Lore, Sets},
    },
    plan::{PassKind, Reason, Route},
    prune::known_tokens::Outcome,
    scan::Scanner,
    store::{
        arena::{Home, Stored},
        islands::Islands,
        lattice::Lattice,
        links::ScannedToken,
        record::Record,
    },
};

impl<'a> Run<'_, 'a> {
    /// The set at each stop of `lattice`, if its tokens are in the language.
    pub(super) fn recognize(
        &mut self,
        cfg: &Cfg,
        lattice: &Lattice,
        sets: &mut Sets,
    ) -> Result<LeftSets, ParseError> {
        let settings = self.engine.read_settings();
        let all = sets_from_the_left(cfg, lattice, sets, &mut self.budget);
        let all = all.map_err(|limit| self.stopped(limit))?;
        let mut reached = all.iter_enumerated().filter_map(|(stop, set)| Some((stop, (*set)?)));
        let (stop, set) = reached.next_back().expect("the first stop is reached");
        let accepts = sets.accepts(cfg, set) || (stop == SetId::FIRST && settings.nullable);
        if accepts && stop == lattice.end() {
            return Ok(all);
        }
        let place = Place::new(self.text, lattice.offset(stop));
        Err(self.syntax_error(place, sets.expected(cfg, set).collect(), accepts).into())
    }

    /// `sets` has recognized the tokens. `tokens` tells whether they still compete.
    pub(super) fn by_sets(
        &mut self,
        automata: &mut Automata,
        Recognized { lattice, left }: Recognized,
        sets: &mut Sets,
        tokens: Outcome,
    ) -> Result<Forest<'a>, ParseError> {
        let Engine { compiled, plan, settings, .. } = self.engine;
        let (mut general, span) = (&self.engine.general, lattice.extent());
        if lattice.end() == SetId::FIRST {
            self.log_pass(PassKind::General, span);
            let tree = Some(Record::nulled(compiled.symbol(compiled.cfg.start).id(), 0));
            return Ok(
                self.forest(Home::Lent(Stored { tree, ..Stored::default() }), Islands::default())
            );
        }
        let mut futures = self.futures(general, &mut automata.backward, &lattice, left, sets)?;
        if !self.keeps_sets {
            self.budget.refund(std::mem::take(sets).bytes());
        }
        let used = futures.rules_in_use(general.backward(), compiled);
        let is_cyclic =
            |rule: &&Rule| compiled.cfg.cycle[compiled.cfg.number[rule.symbol().index()]].is_some();
        let mut has_cycles = used.iter().any(is_cyclic);
        let mut tied = None;
        // Scores can choose among the paths of a folded cycle, and nothing else can.
        if has_cycles
            && (settings.ranking_method.orders_rules() || plan.prunes_by_priority)
            && let Some(untied) = general.untied()
        {
            // With no weights, a cycle has no total.
            match plan.sums_weights {
                true => tied = Some((Arc::clone(general), futures)),
                false => self.budget.refund(futures.bytes()),
            }
            let mut sets = Sets::default();
            let left = self.recognize(untied.cfg(), &lattice, &mut sets)?;
            let mut lore = Lore::default();
            futures = self.futures(untied, &mut lore, &lattice, left, &sets)?;
            (general, has_cycles) = (untied, false);
            self.budget.refund(sets.bytes() + lore.bytes());
        }
        if tokens.are_in_step()
            && let Some(outcome) =
                self.lattice_by_guided_lr(automata, general, &lattice, &futures, Stakes::Time)
        {
            return outcome;
        }
        let best_only = plan.prunes_by_rank;
        let mut spans =
            Spans::new(Arc::clone(general), lattice, Some(futures), has_cycles, best_only);
        spans.tied = tied;
        self.by_spans(automata, spans, &used, tokens)
    }

    fn futures(
        &mut self,
        general: &General,
        lore: &mut Lore,
        lattice: &Lattice,
        left: LeftSets,
        sets: &Sets,
    ) -> Result<Futures, ParseError> {
        let futures =
            Futures::new(&general.backward().cfg, lore, lattice, left, sets, &mut self.budget);
        futures.map_err(|limit| self.stopped(limit))
    }

    /// Makes a forest of `spans`, by way of the graph if a filter needs that. No tree has a rule that is
    /// not `used`.
    fn by_spans(
        &mut self,
        automata: &mut Automata,
        spans: Spans,
        used: &[&Rule],
        tokens: Outcome,
    ) -> Result<Forest<'a>, ParseError> {
        let span = spans.lattice.extent();
        let need =
            self.need_for_graph(&spans, used, tokens).map_err(|limit| self.stopped(limit))?;
        let is_walked = need == Some(Reason::Priorities)
            && tokens.are_in_step()
            && self.can_walk_by_priorities(&spans, used).map_err(|limit| self.stopped(limit))?;
        self.log_pass(PassKind::General, span.clone());

        if is_walked {
            return Ok(self.compact_forest(Form::Spans(Box::new(spans.with_contests()))));
        }
        if let Some(reason) = need {
            self.give_up(reason, span.start);
            // What the filter must see and what is dense may lie in different enclaves.
            if tokens.are_in_step()
                && spans.lattice.end().index() > SHORT_SENTENCE
                && let Some(futures) = &spans.futures
                && let Some(outcome) = self.lattice_by_guided_lr(
                    automata,
                    &spans.general,
                    &spans.lattice,
                    futures,
                    Stakes::Graph,
                )
            {
                return outcome;
            }
            let mut scratch = self.budget.clone();
            let graph = spans.graph(&mut scratch).map_err(|limit| self.stopped(limit))?;
            self.budget.take_over(&scratch, graph.bytes()).map_err(|limit| self.stopped(limit))?;
            self.budget.refund(spans.bytes());
            drop(spans);
            let forest = self.filter(graph);
            self.log_pass(PassKind::Graph, span);
            return forest;
        }
        if spans.needs_chart() {
            spans.chart(&mut self.budget).map_err(|limit| self.stopped(limit))?;
            self.log_pass(PassKind::Chart, span);
        }
        Ok(self.compact_forest(Form::Spans(Box::new(spans))))
    }

    /// Why every reading must be worked out, if it must.
    fn need_for_graph(
        &mut self,
        spans: &Spans,
        used: &[&Rule],
        tokens: Outcome,
    ) -> Result<Option<Reason>, Limit> {
        let (compiled, plan) = (&*self.engine.compiled, &self.engine.plan);
        let method = self.engine.settings.ranking_method;
        if plan.route == Route::Graph {
            return Ok(Some(Reason::Forced));
        }
        if self.engine.settings.callback().is_some() {
            let is_dynamic = |&symbol: &SymbolId| compiled.grammar[symbol].is_dynamic();
            let mut children = used.iter().flat_map(|rule| rule.slots()).map(|slot| slot.symbol());
            let by_rule = used.iter().find(|rule| rule.is_dynamic()).map(|rule| rule.symbol());
            if let Some(symbol) = by_rule.or_else(|| children.find(is_dynamic)) {
                return Ok(Some(Reason::Dynamic(symbol)));
            }
        }
        let reason = if tokens == Outcome::Unsettled {
            Reason::ContestedTokens
        } else if plan.prunes_by_priority && spans.contests(used).may_decide(&mut self.budget)? {
            Reason::Priorities
        } else if spans.has_cycles && method.orders_rules() {
            Reason::CycleInOrder
        } else {
            return Ok(None);
        };
        // Only the dynamic filter has anything to say about a lone tree.
        let is_lone = !spans.has_cycles && !spans.is_ambiguous(&mut self.budget)?;
        Ok((!is_lone).then_some(reason))
    }

    /// Whether one tree after another can be found by deciding each conflict on the way to it.
    fn can_walk_by_priorities(&mut self, spans: &Spans, used: &[&Rule]) -> Result<bool, Limit> {
        let (compiled, lattice) = (&*self.engine.compiled, &spans.lattice);
        let level = |token| priority::terminal_level(compiled.symbol(lattice.terminal(token)));
        let has_one_level = |stop| {
            let mut levels = lattice.leaving(stop).map(level);
            levels.next().is_none_or(|first| levels.all(|other| other == first))
        };
        let can_walk = !spans.has_cycles
            && (!compiled.precedence.has_operators || spans.general.cfg().has_operator_levels())
            && ids::all(lattice.end().index()).all(has_one_level)
            && !spans.contests(used).may_differ_in_greed(&mut self.budget)?;
        Ok(can_walk
            && (self.engine.plan.walks_by_priorities
                || spans.priorities_leave_one(&mut self.budget)?))
    }

    /// A short sentence of a natural language, by a span chart alone. `None` if the input is left
    /// to other means.
    pub(super) fn by_chart(&mut self, scanner: &mut Scanner) -> Conclusion<'a> {
        let mut before = self.budget.clone();
        let outcome = self.fill_chart(scanner);
        self.log_pass(PassKind::Chart, 0..self.text.len());
        let reason = match outcome {
            Ok(Ok(spans)) => return Some(Ok(self.compact_forest(Form::Spans(Box::new(spans))))),
            Ok(Err(reason)) => reason,
            // Sets hold only what is predicted, and no regex is tried where it is not.
            Err(Limit::Memory | Limit::Backtracking) => Reason::LongSentence,
            Err(limit) => return Some(Err(self.stopped(limit))),
        };
        self.give_up(reason, 0);
        if let Err(limit) = before.take_over(&self.budget, 0) {
            return Some(Err(self.stopped(limit)));
        }
        self.budget = before;
        None
    }

    /// Takes the best tokens at each place, whatever is expected there. If they parse, no better
    /// ones do.
    fn fill_chart(&mut self, scanner: &mut Scanner) -> Result<Result<Spans, Reason>, Limit> {
        let (by, _) = self.engine.settings.token_rules();
        let budget = &mut self.budget;
        let mut lattice = Lattice::default();
        let (mut found, mut tokens) = (Vec::new(), Vec::new());
        let mut at = scanner.start(budget)?;
        while !scanner.is_end(at) {
            scanner.scan(at, |_| true, &mut found, budget)?;
            self.engine.terminals.keep_best(by, &mut found, |&token| token);
            let Some(&first) = found.first() else { return Ok(Err(Reason::NoSentence)) };
            if lattice.newest().index() == SHORT_SENTENCE
                || found.iter().any(|it| it.end != first.end)
            {
                return Ok(Err(Reason::LongSentence));
            }
            for &lexeme in &found {
                tokens.push(lattice.add_token(lexeme, ScannedToken::PLAIN, budget)?);
            }
            lattice.add_stop(tokens.drain(..), budget)?;
            at = scanner.after(at, first, budget)?;
        }
        lattice.set_end(lattice.newest());
        let has_cycles = self.engine.compiled.cfg.has_cycles;
        let spans = Spans::new(Arc::clone(&self.engine.general), lattice, None, has_cycles, false);
        Ok(if spans.has_parse(budget)? { Ok(spans) } else { Err(Reason::NoSentence) })
    }
}
