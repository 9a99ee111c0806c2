//! Works out the ways of a node from the numbers in the chart.

use bocage_grammar::Slot;

use super::{
    Job, SpanChart,
    tables::{Role, Source, State},
};
use crate::{
    base::ids::{CfgSymbol, SetId},
    compile::{Cfg, Crossing},
    rank::{Measure, Part, Stretch, Summed, Way, Ways},
};

/// A state over a span, which is given in stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    state: State,
    start: u32,
    end: u32,
}

/// A chart that has a parse, as [`Ways`]. It and the job's tables must be those of `measure`.
pub(crate) struct ChartWays<'a> {
    pub job: Job<'a>,
    pub cfg: &'a Cfg,
    pub measure: Measure<'a>,
    pub chart: &'a SpanChart,
}

impl<'a> ChartWays<'a> {
    /// Where a cell starts and ends in the text. The lattice must be
    /// [regular](crate::store::lattice::Lattice::is_regular).
    #[inline]
    pub fn span(&self, cell: Cell) -> (u32, u32) {
        self.job.lattice.span([cell.start, cell.end].map(|stop| SetId::new(stop as usize)))
    }

    /// The slots that the cell of a prefix fills.
    #[inline]
    pub fn prefix_slots(&self, cell: Cell) -> &'a [Slot] {
        let Role::Prefix(dot) = self.job.tables.roles[cell.state] else { return &[] };
        let (compiled, dot) = (self.job.compiled, self.cfg.dot(dot).user);
        &compiled.rule(dot).slots()[..compiled.dots[dot].passed as usize]
    }

    /// The exits of a knot's member over the span of `over`, if it has any.
    pub fn exits(&self, member: CfgSymbol, over: Cell) -> Option<Cell> {
        let exits = Cell { state: self.job.tables.target_of[member], ..over };
        self.score(exits).map(|_| exits)
    }

    #[inline(always)]
    fn score(&self, Cell { state, start, end }: Cell) -> Option<f64> {
        self.chart.score(state, start, end)
    }

    #[inline]
    fn joins(&self, Cell { state, start, end }: Cell, visit: &mut impl FnMut(f64, Way<Cell>)) {
        for join in &self.job.tables.joins_to[state] {
            let middles = self.chart.middles(self.job.tables, join.right, start, end);
            self.chart.each_end((join.left.state, start), middles, |middle, left_score| {
                let right = Cell { state: join.right, start: middle, end };
                if let Some(right_score) = self.score(right) {
                    let left = part(join.left, start, middle);
                    let parts = [Some(left), Some(Part::Child(join.right_slot, right))];
                    visit(left_score + join.score + right_score, Way::Parts(join.rule, parts));
                }
            });
        }
    }

    #[inline]
    fn lifts(&self, Cell { state, start, end }: Cell, visit: &mut impl FnMut(f64, Way<Cell>)) {
        for lift in &self.job.tables.lifts_to[state] {
            if let Some(score) = self.chart.score(lift.from.state, start, end) {
                let parts = [Some(part(lift.from, start, end)), None];
                visit(score + lift.score, Way::Parts(lift.rule, parts));
            }
        }
    }
}

fn part(Source { state, slot }: Source, start: u32, end: u32) -> Part<Cell> {
    let cell = Cell { state, start, end };
    slot.map_or(Part::Prefix(cell), |slot| Part::Child(slot, cell))
}

impl Ways for ChartWays<'_> {
    type Node = Cell;

    const IS_STORED: bool = false;

    fn root(&self) -> Cell {
        Cell { state: self.job.tables.root, start: 0, end: self.chart.last_stop() }
    }

    fn each(&self, cell: Cell, mut visit: impl FnMut(f64, Way<Cell>)) {
        let Job { compiled, tables, lattice, .. } = self.job;
        match tables.roles[cell.state] {
            Role::Prefix(_) | Role::Symbol(_) | Role::Exits(..) => {
                self.joins(cell, &mut visit);
                self.lifts(cell, &mut visit);
            }
            Role::Terminal(terminal) => {
                let score = self.measure.scores().leaf(self.cfg.user[terminal]);
                let stops = [cell.start, cell.end].map(|stop| SetId::new(stop as usize));
                lattice.between(stops, terminal).for_each(|token| visit(score, Way::Token(token)));
            }
            Role::Entry(knot, from) => {
                for (to, &symbol) in compiled.knots().list[knot].symbols.iter_enumerated() {
                    let exits = Cell { state: tables.target_of[symbol], ..cell };
                    if let Some(score) = self.score(exits) {
                        let crossing = Crossing { knot, from, to };
                        let score = score + self.measure.across(compiled, crossing);
                        visit(score, Way::Across(crossing, exits));
                    }
                }
            }
        }
    }
}

impl Summed for ChartWays<'_> {
    fn inside(&self, cell: Cell) -> f64 {
        self.score(cell).unwrap_or(f64::NEG_INFINITY)
    }

    fn len(&self) -> usize {
        self.chart.len()
    }

    fn index(&self, Cell { state, start, end }: Cell) -> usize {
        self.chart.index(state, start, end).expect("a node has a value")
    }

    fn top_down(&self) -> impl Iterator<Item = Cell> {
        (0..self.chart.last_stop()).flat_map(move |start| {
            let mut cells = Vec::new();
            self.chart.each_span(start, |state, end| cells.push(Cell { state, start, end }));
            cells.sort_by_key(|cell| cell.end);
            cells.into_iter().rev()
        })
    }

    fn stretch(&self, cell: Cell) -> Option<Stretch> {
        let Job { compiled, tables, .. } = self.job;
        let symbol = self.cfg.user[tables.symbol(compiled, cell.state)?];
        let (start, end) = self.span(cell);
        Some((compiled.cfg.number[symbol.index()], start, end))
    }
}
