//! Scores the derivations of a graph by running the user's actions on them.

use std::{cmp::Ordering, rc::Rc};

use super::{
    Join,
    programs::{Instruction, Programs},
    rejections::Rejections,
};
use crate::{
    api::{
        actions::{
            EvalError,
            evaluator::check_rank,
            machine::{Machine, Site, Unclosed},
        },
        parser::Forest,
    },
    base::{error::Place, ids::VertexId},
    forest::{ForestNode, Graph, Packed, Part},
    rank::kbest::{Rejection, Scorer},
    store::links::Child,
};

/// The values of one derivation of a node.
pub(super) enum Score<R, T> {
    Nothing,
    One((R, T)),
    /// Several, under their joined rank if they have one.
    Run(Option<R>, Rc<Run<(R, T)>>),
}

/// A list that shares its start with the shorter lists that it grew from.
pub(super) struct Run<V> {
    before: Option<Rc<Run<V>>>,
    values: Vec<V>,
}

impl<V> Drop for Run<V> {
    fn drop(&mut self) {
        while let Some(mut before) = self.before.take().and_then(Rc::into_inner) {
            self.before = before.before.take();
        }
    }
}

impl<R: Clone, T: Clone> Score<R, T> {
    pub fn values(&self) -> impl Iterator<Item = (R, T)> {
        let (one, runs) = match self {
            Self::Nothing => (None, Vec::new()),
            Self::One(duple) => (Some(duple), Vec::new()),
            Self::Run(_, last) => {
                (None, std::iter::successors(Some(last), |run| run.before.as_ref()).collect())
            }
        };
        one.into_iter().chain(runs.into_iter().rev().flat_map(|run| &run.values)).cloned()
    }
}

impl<R, T> Score<R, T> {
    fn rank(&self) -> Option<&R> {
        match self {
            Self::Nothing => None,
            Self::One((rank, _)) => Some(rank),
            Self::Run(rank, _) => rank.as_ref(),
        }
    }
}

/// The nodes are the vertices, then the tokens, then one for a nulled root.
pub(super) struct Duples<'e, R, T, E, C> {
    machine: Machine<'e, (R, T), E, C>,
    forest: &'e Forest<'e>,
    graph: Graph<'e>,
    programs: Programs<'e>,
    join: Option<Join<'e, R>>,
    pub rejections: Rejections,
}

impl<'e, R: PartialOrd + Clone, T: Clone, E, C> Duples<'e, R, T, E, C> {
    pub fn new(
        machine: Machine<'e, (R, T), E, C>,
        forest: &'e Forest<'e>,
        join: Option<Join<'e, R>>,
        mut rejections: Rejections,
    ) -> Self {
        let graph = forest.graph();
        let mut programs = Programs::new(graph, forest.compiled());
        programs.classify(&machine.actions.plan, join.is_some());
        rejections.forest_size = graph.part_count() + graph.branches.len();
        Self { machine, forest, graph, programs, join, rejections }
    }

    pub fn root(&self) -> u32 {
        self.graph.part(self.graph.root()).map_or(self.nodes() - 1, Part::index) as u32
    }

    fn vertex(&self, node: u32) -> Option<VertexId> {
        self.graph.as_vertex(Part::new(node as usize))
    }

    fn site(&self, span: (u32, u32)) -> Site<'e> {
        Site::in_forest(self.forest, span)
    }

    /// The name and place of a vertex, for an error.
    fn describe(&self, vertex: VertexId) -> (String, Place, std::ops::Range<usize>) {
        let node = ForestNode::visible(self.forest, Child::node(vertex));
        (node.name().to_owned(), Place::new(self.forest.input(), node.span().start), node.span())
    }

    /// Runs a program. The values of the first tail are left out if it is `shared`.
    fn run(
        &mut self,
        vertex: VertexId,
        edge: u32,
        parts: &[&Score<R, T>],
        mut shared: bool,
    ) -> Result<(), Unclosed<(R, T), E>> {
        let (grammar, mut parts) = (self.forest.grammar(), parts.iter());
        let steps = self.programs.get(vertex, edge);
        for (index, &step) in steps.iter().enumerate() {
            self.rejections.is_last_step = index + 1 == steps.len();
            match step {
                Instruction::Tail(child) => {
                    let height = self.machine.height();
                    let span = self.graph.span(child).unwrap_or_default();
                    match parts.next().filter(|_| !std::mem::take(&mut shared)) {
                        None | Some(Score::Nothing) => self.machine.push(span, None),
                        Some(Score::One(duple)) => self.machine.push(span, [duple.clone()]),
                        Some(run) => self.machine.push(span, run.values()),
                    }
                    self.rejections.pushed(
                        height..self.machine.height(),
                        self.machine.calls,
                        false,
                    );
                }
                Instruction::Null(symbol, at) => {
                    self.machine.nulled(&grammar[symbol], self.site((at, at)))?
                }
                Instruction::Close(rule) => {
                    let span = self.machine.span_of_last(grammar[rule].slots().len());
                    self.machine.close_slots(&grammar[rule], self.site(span))?;
                }
            }
        }
        Ok(())
    }

    /// Runs the actions of a derivation, which leaves its values on the machine.
    fn evaluate(
        &mut self,
        node: u32,
        edge: u32,
        parts: &[&Score<R, T>],
        shared: bool,
    ) -> Result<(), Unclosed<(R, T), E>> {
        self.rejections.begin();
        if let Some(vertex) = self.vertex(node) {
            return self.run(vertex, edge, parts, shared);
        }
        match self.graph.tokens.raw.get(node as usize - self.graph.vertices.len()) {
            Some(token) => {
                let symbol = self.forest.compiled().symbol(token.terminal);
                let site = Site { payload: token.payload, ..self.site((token.start, token.end)) };
                self.machine.token(symbol, site)
            }
            None => self.machine.nulled(self.forest.root().symbol(), self.site((0, 0))),
        }
    }

    /// The run that a longer run of items can share, if `parts` start with one.
    fn run_before<'s>(
        &self,
        vertex: VertexId,
        edge: u32,
        parts: &[&'s Score<R, T>],
    ) -> Option<&'s Score<R, T>> {
        let first = parts.first().filter(|first| matches!(first, Score::Run(..)))?;
        self.programs.extends_run(vertex, edge).then_some(first)
    }
}

impl<R: PartialOrd + Clone, T: Clone, E, C> Scorer for Duples<'_, R, T, E, C> {
    type Score = Score<R, T>;
    type Error = EvalError<E>;

    fn nodes(&self) -> usize {
        self.graph.part_count() + 1
    }

    fn edges(&mut self, node: u32) -> Result<u32, EvalError<E>> {
        let Some(vertex) = self.vertex(node) else { return Ok(1) };
        self.programs.count(vertex).ok_or_else(|| {
            let (symbol, place, _) = self.describe(vertex);
            EvalError::TooManyReadings { symbol, place }
        })
    }

    fn tails(&mut self, node: u32, edge: u32, tails: &mut Vec<u32>) {
        let steps = self.vertex(node).map_or(&[][..], |vertex| self.programs.get(vertex, edge));
        tails.extend(steps.iter().filter_map(|step| match step {
            Instruction::Tail(child) => self.graph.part(*child).map(|part| part.index() as u32),
            _ => None,
        }));
    }

    fn score(
        &mut self,
        node: u32,
        edge: u32,
        parts: &[&Score<R, T>],
    ) -> Result<Score<R, T>, EvalError<E>> {
        let before = self.vertex(node).and_then(|vertex| self.run_before(vertex, edge, parts));
        match self.evaluate(node, edge, parts, before.is_some()) {
            Ok(()) => {}
            Err(Unclosed::Rejected(rejected)) => {
                let Self { machine, forest, rejections, .. } = self;
                return rejections.reject(machine, *rejected, parts.len(), forest).map(Score::One);
            }
            Err(Unclosed::Failed(error)) => return Err(*error),
        }

        let mut values = self.machine.finish();
        let score = match (before, values.next(), values.next()) {
            (None, None, _) => Score::Nothing,
            (None, Some(duple), None) => Score::One(duple),
            (_, first, second) => {
                let values: Vec<_> = first.into_iter().chain(second).chain(values).collect();
                let ranks = before
                    .and_then(Score::rank)
                    .into_iter()
                    .chain(values.iter().map(|duple| &duple.0));
                let rank =
                    self.join.as_ref().and_then(|join| ranks.cloned().reduce(|a, b| join(&a, &b)));
                let before = before.and_then(|run| {
                    if let Score::Run(_, run) = run { Some(Rc::clone(run)) } else { None }
                });
                Score::Run(rank, Rc::new(Run { before, values }))
            }
        };
        score.rank().map_or(Ok(()), check_rank)?;
        Ok(score)
    }

    fn take_rejection(&mut self) -> Option<Rejection> {
        self.rejections.last.take()
    }

    fn compare(a: &Score<R, T>, b: &Score<R, T>) -> Ordering {
        a.rank().partial_cmp(&b.rank()).unwrap_or(Ordering::Equal)
    }

    fn out_of_order(&mut self, node: u32) -> Result<(), EvalError<E>> {
        let vertex = self.vertex(node).expect("only a vertex has several derivations");
        let (symbol, place, span) = self.describe(vertex);
        Err(EvalError::NotMonotone { symbol, place, span })
    }
}
