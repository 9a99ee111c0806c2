//! One parse, stage by stage: try the deterministic path, else recognize, extract and prune.

use std::sync::Arc;

use bumpalo::Bump;

use super::{Engine, Forest, ParseOptions};
use crate::{
    arena::{Buffers, Home, Parsed, Stored},
    earley::{Chart, EarleyCache, Progress, Recognizer, RecognizerSettings},
    error::{DroppedError, ParseError, Place, SyntaxError},
    extras::Extras,
    forest::GraphBuf,
    ids::LinkId,
    limits::{Budget, Limit},
    links::{Child, ChildKind},
    lr::{Automaton, Driver, Outcome},
    options::{Filter, RankingMethod},
    prune::{self, Failure},
    record::{Assembler, Chunks, Record},
    scan::{Comparison, Position, ScanCache, Scanner},
};

/// A table or buffer larger than this is not kept for the next parse.
const KEPT_BYTES: usize = 32 << 20;

/// The mutable side of a parser: tables that fill as they are used, and buffers.
#[derive(Default)]
pub(crate) struct Scratch {
    pub scan: ScanCache,
    automaton: Automaton,
    pub earley: Workspace,
}

/// What the Earley recognizer and the filters work in.
#[derive(Default)]
pub(crate) struct Workspace {
    pub cache: EarleyCache,
    pub buffers: Buffers,
    pub progress: Progress,
}

impl Scratch {
    pub(super) fn trim(&mut self) {
        fn trim<T: Default>(part: &mut T, bytes: fn(&T) -> usize) {
            if bytes(part) > KEPT_BYTES {
                *part = T::default();
            }
        }
        trim(&mut self.scan, ScanCache::bytes);
        trim(&mut self.automaton, Automaton::bytes);
        trim(&mut self.earley.cache, EarleyCache::bytes);
        trim(&mut self.earley.buffers.chart, Chart::bytes);
        trim(&mut self.earley.buffers.graph, GraphBuf::bytes);
    }
}

impl Engine {
    pub fn scanner<'a>(&'a self, cache: &'a mut ScanCache, text: &'a str) -> Scanner<'a> {
        Scanner::new(&self.compiled.grammar, &self.compiled.cfg, &self.terminals, cache, text)
    }

    /// The recognizer that stands where `workspace` was left.
    pub fn recognizer<'a>(&'a self, workspace: &'a mut Workspace) -> Recognizer<'a> {
        let (by, eager) = self.settings.token_rules();
        let settings = RecognizerSettings {
            eager: if eager { by } else { Comparison::Nothing },
            may_stop: !self.settings.consume_input,
            nullable: self.compiled.symbol(self.compiled.cfg.start).is_nullable(),
        };
        let Workspace { cache, buffers: Buffers { chart, .. }, progress } = workspace;
        Recognizer::new(self.earley_cfg(), &self.terminals, settings, cache, chart, progress)
    }

    /// A recognizer with its first set, at `position`.
    pub fn begin<'a>(
        &'a self,
        workspace: &'a mut Workspace,
        position: Position,
        budget: &mut Budget,
    ) -> Result<Recognizer<'a>, Limit> {
        workspace.buffers.chart.reset(self.earley_cfg());
        workspace.buffers.chart.use_leo = self.settings.shortcuts.leo_at_once;
        let mut recognizer = self.recognizer(workspace);
        recognizer.begin(position, budget)?;
        Ok(recognizer)
    }
}

pub(crate) struct Run<'e, 'a> {
    pub engine: &'e Engine,
    pub text: &'a str,
    arena: Option<&'a Bump>,
    /// The buffers of the user's arena, which are kept however large they grow.
    lent: Option<&'a mut Buffers>,
    pub budget: Budget,
    pub extras: Extras,
    /// If present, a filter that would leave no parse is noted here and passed over.
    pub forgiven: Option<Vec<DroppedError>>,
}

impl<'e, 'a> Run<'e, 'a> {
    pub fn new(engine: &'e Engine, text: &'a str, options: ParseOptions<'a>) -> Self {
        let budget = options.budget(&engine.settings.limits);
        let (arena, lent) = options.arena.map(|arena| arena.reuse()).unzip();
        Self { engine, text, arena, lent, budget, extras: Extras::default(), forgiven: None }
    }

    pub fn parse(&mut self, scratch: &mut Scratch) -> Result<Forest<'a>, ParseError> {
        self.check_input()?;
        let mut scanner = self.engine.scanner(&mut scratch.scan, self.text);
        let forest = match self.deterministic(&mut scratch.automaton, &mut scanner).transpose() {
            Some(outcome) => outcome,
            None => {
                self.swap_buffers(&mut scratch.earley);
                let outcome = self.general(&mut scratch.earley, &mut scanner);
                self.swap_buffers(&mut scratch.earley);
                outcome
            }
        };
        self.check_tokens(&scanner)?;
        forest
    }

    fn swap_buffers(&mut self, workspace: &mut Workspace) {
        if let Some(lent) = &mut self.lent {
            std::mem::swap(*lent, &mut workspace.buffers);
        }
    }

    pub fn check_input(&self) -> Result<(), ParseError> {
        if let Some(terminal) = self.engine.unrecognized {
            return Err(ParseError::NoRecognizer(
                self.engine.compiled.symbol(terminal).name().to_owned(),
            ));
        }
        let fits = self.text.len() <= self.engine.settings.limits.max_input();
        if fits { Ok(()) } else { Err(self.stopped(Limit::InputSize)) }
    }

    pub fn check_tokens(&self, scanner: &Scanner) -> Result<(), ParseError> {
        scanner.bad_token().map_or(Ok(()), |(terminal, at)| {
            let terminal = self.engine.compiled.symbol(terminal).name().to_owned();
            Err(ParseError::BadToken { terminal, place: Place::new(self.text, at) })
        })
    }

    pub fn stopped(&self, limit: Limit) -> ParseError {
        self.engine.settings.limits.error(limit).into()
    }

    /// `None` if the deterministic path cannot tell.
    fn deterministic(
        &mut self,
        automaton: &mut Automaton,
        scanner: &mut Scanner,
    ) -> Result<Option<Forest<'a>>, ParseError> {
        let Engine { compiled, lr: Some(lr), settings, .. } = self.engine else {
            return Ok(None);
        };
        if !self.engine.terminals.is_plain {
            return Ok(None);
        }
        let mut budget = self.budget.clone();
        let home = Home::new(self.arena, |bump| {
            let mut tree = Assembler::new(&compiled.grammar, &compiled.shapes, Chunks::new(bump));
            let driver =
                Driver::new(compiled, lr, automaton, scanner, settings.token_rules(), &mut budget);
            match driver.run(&mut tree) {
                Ok(Outcome::Tree(root)) => Ok(Stored {
                    tree: Some(root),
                    chunks: tree.store.finish(),
                    ..Stored::default()
                }),
                other => Err(other),
            }
        });
        match home {
            Ok(home) => Ok(Some(self.forest(home))),
            Err(Ok(Outcome::Error { at, expected, could_end })) => {
                Err(self.syntax_error(Place::new(self.text, at), expected, could_end).into())
            }
            Err(Ok(_)) => Ok(None),
            Err(Err(limit)) => Err(self.stopped(limit)),
        }
    }

    fn general(
        &mut self,
        workspace: &mut Workspace,
        scanner: &mut Scanner,
    ) -> Result<Forest<'a>, ParseError> {
        match self.recognize(workspace, scanner).map_err(|limit| self.stopped(limit))? {
            Ok(root) => self.finish(workspace, root),
            Err(error) => Err(error.into()),
        }
    }

    fn recognize(
        &mut self,
        workspace: &mut Workspace,
        scanner: &mut Scanner,
    ) -> Result<Result<Child<LinkId>, SyntaxError>, Limit> {
        let start = scanner.start(&mut self.budget)?;
        let mut recognizer = self.engine.begin(workspace, start, &mut self.budget)?;
        let whole = recognizer.read(scanner, usize::MAX, &mut self.budget)?;
        let prefix = recognizer.progress().longest.filter(|_| !self.engine.settings.consume_input);
        if let Some(root) = whole.or(prefix) {
            return Ok(Ok(root));
        }
        recognizer.rebuild(&mut self.budget)?;
        Ok(Err(self.error_in(&recognizer, Place::START)))
    }

    /// Extracts the forest below `root` from the chart, prunes it and moves it to the arena.
    pub fn finish(
        &mut self,
        workspace: &mut Workspace,
        root: Child<LinkId>,
    ) -> Result<Forest<'a>, ParseError> {
        let Buffers { chart, graph } = &mut workspace.buffers;
        let (compiled, budget) = (&self.engine.compiled, &mut self.budget);
        let Some(root) = root.as_node() else {
            let tree = Some(Record::nulled(compiled.symbol(compiled.cfg.start).id(), 0));
            return Ok(self.forest(Home::Lent(Stored { tree, ..Stored::default() })));
        };
        let large = self.lent.is_none() && chart.bytes() > KEPT_BYTES;
        if large {
            chart.release_sets(budget);
        }
        let loaded = graph.load_chart(chart, root, compiled, self.engine.earley_cfg(), budget);
        if large {
            budget.refund(std::mem::take(chart).bytes());
        }
        loaded.map_err(|limit| self.stopped(limit))?;
        for &filter in Filter::ALL.iter().filter(|&&filter| self.engine.settings.runs(filter)) {
            let pruned = self.prune(graph, filter).map_err(|why| self.failed(why, filter, graph));
            match (pruned, &mut self.forgiven) {
                (Err(ParseError::Dropped(error)), Some(forgiven)) => forgiven.push(error),
                (pruned, _) => pruned?,
            }
        }
        let home = Home::new(self.arena, |bump| {
            Ok(Stored {
                graph: graph.view().copy_into(bump, &mut self.budget)?,
                ..Stored::default()
            })
        });
        home.map(|home| self.forest(home)).map_err(|limit| self.stopped(limit))
    }

    fn prune(&mut self, graph: &mut GraphBuf, filter: Filter) -> Result<(), Failure> {
        let (Engine { compiled, terminals, settings, .. }, budget) =
            (self.engine, &mut self.budget);
        match (filter, settings.callback()) {
            (Filter::Dynamic, Some(fresh)) => {
                prune::dynamic::prune(graph, compiled, self.text, &self.extras, fresh(), budget)
            }
            _ if !graph.view().is_ambiguous() => Ok(()),
            (Filter::Tokens, _) => {
                Ok(prune::tokens::prune(graph, terminals, settings.token_rules().0, budget)?)
            }
            (Filter::Priorities, _) if compiled.precedence.decides => {
                prune::priority::prune(graph, compiled, budget)
            }
            (Filter::Ranks, _) if settings.ranking_method == RankingMethod::HighRuleOnly => {
                Ok(prune::ranks::prune(graph, compiled, budget)?)
            }
            _ => Ok(()),
        }
    }

    fn failed(&self, failure: Failure, filter: Filter, graph: &GraphBuf) -> ParseError {
        let (compiled, graph) = (&self.engine.compiled, graph.view());
        let child = match failure {
            Failure::Limit(limit) => return self.stopped(limit),
            Failure::Dropped(child) => child,
        };
        let symbol = match child.kind() {
            ChildKind::Token(token) => compiled.symbol(graph.tokens[token].terminal),
            ChildKind::Node(vertex) => {
                &compiled.grammar[compiled.rule(graph.of(vertex)[0].dot).symbol()]
            }
            ChildKind::Null => compiled.symbol(compiled.cfg.start),
        };
        let (start, end) = graph.span(child).unwrap_or_default();
        let place = Place::new(self.text, start as usize);
        DroppedError { filter, symbol: symbol.name().to_owned(), place, end: end as usize }.into()
    }

    fn forest(&mut self, home: Home<'a>) -> Forest<'a> {
        let (compiled, extras) =
            (Arc::clone(&self.engine.compiled), std::mem::take(&mut self.extras));
        let terminals = Arc::clone(&self.engine.terminals);
        let parsed = Parsed { compiled, terminals, text: self.text, home, extras };
        Forest::new(parsed, self.engine.settings.ranking_method)
    }
}
