//! A parse by the Earley recognizer: recognize, extract the forest, and prune it.

use super::{
    Engine, Forest, Run,
    scratch::{KEPT_BYTES, Workspace},
};
use crate::{
    base::{
        error::{DroppedError, ParseError, Place, SyntaxError},
        ids::{LinkId, SetId},
        limits::{Budget, Limit},
        options::Filter,
    },
    engines::earley::Recognizer,
    forest::{GraphBuf, sole_tree},
    prune::{self, Failure},
    scan::{Lookahead, Position, Scanner},
    store::{
        arena::{Buffers, Home, Stored},
        islands::Islands,
        lattice::Lattice,
        links::{Child, ChildKind},
        record::Record,
    },
};

impl Engine {
    /// The recognizer that stands where `workspace` was left.
    pub fn recognizer<'a>(&'a self, workspace: &'a mut Workspace) -> Recognizer<'a> {
        let Workspace { cache, buffers: Buffers { chart, .. }, progress } = workspace;
        Recognizer::new(self.read_settings(), cache, chart, progress)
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

impl<'a> Run<'_, 'a> {
    pub(super) fn text_by_earley(
        &mut self,
        workspace: &mut Workspace,
        scanner: &mut Scanner,
    ) -> Result<Forest<'a>, ParseError> {
        self.with_buffers(workspace, |run, workspace| {
            match run.recognize(workspace, scanner).map_err(|limit| run.stopped(limit))? {
                Ok(root) => run.finish(workspace, root),
                Err(error) => Err(error.into()),
            }
        })
    }

    pub(super) fn lattice_by_earley(
        &mut self,
        workspace: &mut Workspace,
        lattice: Lattice,
    ) -> Result<Forest<'a>, ParseError> {
        self.with_buffers(workspace, |run, workspace| {
            let root = run.recognize_lattice(workspace, &lattice);
            lattice.release(&mut run.budget);
            match root.map_err(|limit| run.stopped(limit))? {
                Ok(root) => run.finish(workspace, root),
                Err(error) => Err(error.into()),
            }
        })
    }

    /// Runs `work` with the buffers of the user's arena, if there is one.
    fn with_buffers<T>(
        &mut self,
        workspace: &mut Workspace,
        work: impl FnOnce(&mut Self, &mut Workspace) -> T,
    ) -> T {
        self.swap_buffers(workspace);
        let outcome = work(self, workspace);
        self.swap_buffers(workspace);
        outcome
    }

    fn swap_buffers(&mut self, workspace: &mut Workspace) {
        if let Some(lent) = &mut self.lent {
            std::mem::swap(*lent, &mut workspace.buffers);
        }
    }

    fn recognize(
        &mut self,
        workspace: &mut Workspace,
        scanner: &mut Scanner,
    ) -> Result<Result<Child<LinkId>, SyntaxError>, Limit> {
        let start = scanner.start(&mut self.budget)?;
        let mut recognizer = self.engine.begin(workspace, start, &mut self.budget)?;
        let whole = recognizer.read(scanner, &mut self.budget)?;
        let prefix = recognizer.progress().longest.filter(|_| !self.engine.settings.consume_input);
        if let Some(root) = whole.or(prefix) {
            return Ok(Ok(root));
        }
        recognizer.rebuild(&mut self.budget)?;
        let progress = recognizer.progress();
        let place = Place::new(self.text, progress.position.offset());
        let bare =
            self.syntax_error(place, recognizer.expected().collect(), progress.root.is_some());
        Ok(Err(self.diagnosed(bare, scanner)))
    }

    fn recognize_lattice(
        &mut self,
        workspace: &mut Workspace,
        lattice: &Lattice,
    ) -> Result<Result<Child<LinkId>, SyntaxError>, Limit> {
        // Stops serve as positions.
        let position = |stop: SetId| Position::at(stop.index());
        let mut stop = SetId::FIRST;
        let mut offset = 0;
        let mut recognizer = self.engine.begin(workspace, position(stop), &mut self.budget)?;
        loop {
            for token in lattice.leaving(stop) {
                let lexeme = lattice.lexeme(token);
                offset = lexeme.start;
                if recognizer.view().expects(lexeme.terminal) {
                    let arrival = position(lattice.arrival(token));
                    recognizer.send(lexeme, lattice.payload(token), arrival, &mut self.budget)?;
                    offset = lexeme.end;
                }
            }
            let Some(next) = recognizer.next_position() else { break };
            recognizer.step(next, Lookahead::ANY, &mut self.budget)?;
            stop = SetId::new(next.offset());
        }
        let root = recognizer.progress().root;
        Ok(root.filter(|_| stop == lattice.end()).ok_or_else(|| {
            let place = Place::new(self.text, offset as usize);
            self.syntax_error(place, recognizer.expected().collect(), root.is_some())
        }))
    }

    /// Extracts the forest below `root` from the chart, prunes it and moves it to the arena.
    fn finish(
        &mut self,
        workspace: &mut Workspace,
        root: Child<LinkId>,
    ) -> Result<Forest<'a>, ParseError> {
        let Buffers { chart, graph } = &mut workspace.buffers;
        let (compiled, budget) = (&self.engine.compiled, &mut self.budget);
        let Some(root) = root.as_node() else {
            let tree = Some(Record::nulled(compiled.symbol(compiled.cfg.start).id(), 0));
            return Ok(
                self.forest(Home::Lent(Stored { tree, ..Stored::default() }), Islands::default())
            );
        };
        let large = self.lent.is_none() && chart.bytes() > KEPT_BYTES;
        if large {
            chart.release_sets(budget);
        }
        let cfg = self.engine.earley_cfg();
        // Only the dynamic filter has anything to say about a lone tree.
        if chart.is_in_order() && !cfg.has_cycles && self.engine.settings.callback().is_none() {
            let home = Home::new(self.arena, |bump| {
                let (root, chunks) = sole_tree(chart, root, cfg, compiled, bump, budget)?;
                Ok(Stored { tree: Some(root), chunks, ..Stored::default() })
            });
            let home = home.map_err(|limit| self.stopped(limit))?;
            return Ok(self.forest(home, Islands::default()));
        }
        let loaded = graph.load_chart(chart, root, cfg, budget);
        if large {
            budget.refund(std::mem::take(chart).bytes());
        }
        loaded.map_err(|limit| self.stopped(limit))?;
        if let Some(forest) = self.keep_folded(graph).map_err(|limit| self.stopped(limit))? {
            return Ok(forest);
        }
        for &filter in Filter::ALL.iter().filter(|&&filter| self.engine.settings.runs(filter)) {
            let pruned = self.prune(graph, filter).map_err(|why| self.failed(why, filter, graph));
            match (pruned, &mut self.forgiven) {
                (Err(ParseError::Dropped(error)), Some(forgiven)) => forgiven.push(error),
                (pruned, _) => pruned?,
            }
        }
        let home = Home::of_graph(self.arena, graph, &mut self.budget);
        home.map(|home| self.forest(home, Islands::default())).map_err(|limit| self.stopped(limit))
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
            (Filter::Priorities, _) if self.engine.prunes_by_priority() => {
                prune::priority::prune(graph, compiled, budget)
            }
            (Filter::Ranks, _) if self.engine.prunes_by_rank() => {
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
}
