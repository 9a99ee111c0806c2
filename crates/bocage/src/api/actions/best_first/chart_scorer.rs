//! Scores the derivations of a span chart: a rule by its action, and a prefix by joining ranks.

use std::{cmp::Ordering, rc::Rc};

use bocage_grammar::Rule;

use super::{
    Join,
    chart_edges::{ChartEdges, Task},
    rejections::Rejections,
};
use crate::{
    api::{
        actions::{
            EvalError,
            binding::{Plan, Role},
            evaluator::check_rank,
            machine::{Machine, Site, Unclosed},
        },
        parser::{Forest, Spans},
    },
    base::limits::LimitError,
    forest::Packed,
    rank::kbest::{Rejection, Scorer},
};

/// What one derivation of a node comes to.
pub(super) enum Made<R, T> {
    /// A symbol. Only a token can have no duple.
    Child { span: (u32, u32), is_nulled: bool, duple: Option<(R, T)> },
    /// A row or a child, and one more child, under the joined rank of all their duples.
    Row { rank: Option<R>, before: Rc<Self>, last: Rc<Self> },
}

impl<R, T> Made<R, T> {
    fn rank(&self) -> Option<&R> {
        match self {
            Self::Child { duple, .. } => duple.as_ref().map(|(rank, _)| rank),
            Self::Row { rank, .. } => rank.as_ref(),
        }
    }

    pub fn duple(&self) -> Option<&(R, T)> {
        match self {
            Self::Child { duple, .. } => duple.as_ref(),
            Self::Row { .. } => None,
        }
    }
}

/// Whether each rule gives one value and sees those of all its children. Then all the derivations
/// of a prefix have the same number of values, and each rule that shares it uses them all.
pub(super) fn fits_chart(plan: &Plan, rules: &[Rule]) -> bool {
    plan.rules.iter().all(|role| matches!(role, Role::Call(_)))
        && rules.iter().flat_map(Rule::slots).all(|slot| !slot.is_hidden())
}

pub(super) struct ChartDuples<'e, R, T, E, C> {
    machine: Machine<'e, (R, T), E, C>,
    forest: &'e Forest<'e>,
    spans: &'e Spans,
    edges: ChartEdges<'e>,
    join: Join<'e, R>,
    pub rejections: Rejections,
    /// The children of a row, from the last to the first. The list is reused.
    row: Vec<Rc<Made<R, T>>>,
}

impl<'e, R: PartialOrd + Clone, T: Clone, E, C> ChartDuples<'e, R, T, E, C> {
    pub fn new(
        machine: Machine<'e, (R, T), E, C>,
        forest: &'e Forest<'e>,
        spans: &'e Spans,
        join: Join<'e, R>,
        mut rejections: Rejections,
    ) -> Result<Self, LimitError> {
        let mut budget = forest.budget();
        let ways = spans.ways(&mut budget).map_err(|limit| forest.limit_error(limit))?;
        rejections.forest_size = ways.chart.readings();
        let edges = ChartEdges::new(ways, forest.compiled(), budget);
        Ok(Self { machine, forest, spans, edges, join, rejections, row: Vec::new() })
    }

    fn line(&self, parts: &[&Rc<Made<R, T>>]) -> Result<Rc<Made<R, T>>, EvalError<E>> {
        let mut before = Rc::clone(parts[0]);
        for &last in &parts[1..] {
            let rank = match (before.rank(), last.rank()) {
                (Some(a), Some(b)) => Some((self.join)(a, b)),
                (a, b) => a.or(b).cloned(),
            };
            rank.as_ref().map_or(Ok(()), check_rank)?;
            before = Rc::new(Made::Row { rank, before, last: Rc::clone(last) });
        }
        Ok(before)
    }

    /// Puts the children of one tail on the machine.
    fn push(&mut self, tail: &Rc<Made<R, T>>) {
        let height = self.machine.height();
        let mut first = tail;
        while let Made::Row { before, last, .. } = &**first {
            self.row.push(Rc::clone(last));
            first = before;
        }
        let is_row = !self.row.is_empty();
        self.push_child(first);
        while let Some(child) = self.row.pop() {
            self.push_child(&child);
        }
        self.rejections.pushed(height..self.machine.height(), self.machine.calls, is_row);
    }

    fn push_child(&mut self, child: &Made<R, T>) {
        if let Made::Child { span, is_nulled, duple } = child {
            self.machine.push(*span, duple.clone());
            if *is_nulled {
                self.machine.mark_nulled();
            }
        }
    }
}

impl<R: PartialOrd + Clone, T: Clone, E, C> Scorer for ChartDuples<'_, R, T, E, C> {
    type Score = Rc<Made<R, T>>;
    type Error = EvalError<E>;

    fn nodes(&self) -> usize {
        self.edges.nodes()
    }

    fn edges(&mut self, node: u32) -> Result<u32, EvalError<E>> {
        self.edges.count(node).map_err(|limit| EvalError::Limit(self.forest.limit_error(limit)))
    }

    fn tails(&mut self, node: u32, edge: u32, tails: &mut Vec<u32>) {
        tails.extend_from_slice(self.edges.get(node, edge).1);
    }

    fn score(
        &mut self,
        node: u32,
        edge: u32,
        parts: &[&Self::Score],
    ) -> Result<Self::Score, EvalError<E>> {
        let (task, _) = self.edges.get(node, edge);
        let (grammar, span) = (self.forest.grammar(), self.edges.span(node));
        let site = Site::in_forest(self.forest, span);
        self.rejections.begin();
        let outcome = match task {
            Task::Line => return self.line(parts),
            Task::Token(token) => {
                let terminal = self.spans.lattice.terminal(token);
                self.machine.token(self.forest.compiled().symbol(terminal), site)
            }
            Task::Null(symbol) => self.machine.nulled(&grammar[symbol], site),
            Task::Close(rule) => {
                parts.iter().for_each(|tail| self.push(tail));
                self.rejections.is_last_step = true;
                self.machine.close(&grammar[rule], grammar[rule].slots().len(), site)
            }
        };
        let duple = match outcome {
            Ok(()) => {
                let duple = self.machine.finish().next();
                duple.as_ref().map_or(Ok(()), |(rank, _)| check_rank(rank))?;
                duple
            }
            Err(Unclosed::Rejected(rejected)) => {
                let Self { machine, forest, rejections, .. } = self;
                Some(rejections.reject(machine, *rejected, parts.len(), forest)?)
            }
            Err(Unclosed::Failed(error)) => return Err(*error),
        };
        Ok(Rc::new(Made::Child { span, is_nulled: matches!(task, Task::Null(_)), duple }))
    }

    fn take_rejection(&mut self) -> Option<Rejection> {
        self.rejections.last.take()
    }

    fn compare(a: &Self::Score, b: &Self::Score) -> Ordering {
        a.rank().partial_cmp(&b.rank()).unwrap_or(Ordering::Equal)
    }

    /// An action may add up in another order than the join, and so round another way.
    fn out_of_order(&mut self, _: u32) -> Result<(), EvalError<E>> {
        Ok(())
    }
}
