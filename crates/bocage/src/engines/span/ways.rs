//! Works out the ways of a node from the numbers in the chart.

use bocage_grammar::Slot;

use super::{
    Sentence, SpanChart, Tables,
    tables::{Role, State},
};
use crate::{
    base::ids::CfgSymbol,
    compile::{Compiled, Crossing},
    rank::{Measure, Part, Stretch, Summed, Way, Ways},
};

/// A state over a span, which is given in places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    state: State,
    start: u16,
    end: u16,
}

/// A chart of scores that has a parse, as [`Ways`].
pub(crate) struct ChartWays<'a> {
    tables: &'a Tables,
    compiled: &'a Compiled,
    measure: Measure<'a>,
    sentence: &'a Sentence,
    chart: &'a SpanChart<f64>,
    /// For each row and then the end, how many values the rows before it have.
    offsets: Vec<usize>,
}

impl<'a> ChartWays<'a> {
    /// The chart and the tables must be those of `measure`.
    pub fn new(
        tables: &'a Tables,
        compiled: &'a Compiled,
        measure: Measure<'a>,
        sentence: &'a Sentence,
        chart: &'a SpanChart<f64>,
    ) -> Self {
        let mut offsets = vec![0];
        for row in &chart.rows {
            offsets.push(offsets[offsets.len() - 1] + row.values.len());
        }
        Self { tables, compiled, measure, sentence, chart, offsets }
    }

    /// Where a cell starts and ends in the text.
    #[inline]
    pub fn span(&self, cell: Cell) -> (u32, u32) {
        let token = |place: u16| &self.sentence.tokens[self.sentence.firsts[usize::from(place)]];
        (token(cell.start).start, token(cell.end - 1).end)
    }

    /// The slots that the cell of a prefix fills.
    #[inline]
    pub fn prefix_slots(&self, cell: Cell) -> &'a [Slot] {
        let (first, length) = self.tables.owners[cell.state];
        &self.compiled.rule(self.compiled.cfg.dot(first).user).slots()[..length as usize]
    }

    /// The exits of a knot's member over the span of `over`, if it has any.
    pub fn exits(&self, member: CfgSymbol, over: Cell) -> Option<Cell> {
        let exits = Cell { state: self.tables.target_of[member], ..over };
        self.score(exits).map(|_| exits)
    }

    #[inline(always)]
    fn score(&self, Cell { state, start, end }: Cell) -> Option<f64> {
        self.chart.get(state, start.into(), end.into()).filter(|&it| it > f64::NEG_INFINITY)
    }

    #[inline]
    fn joins(&self, Cell { state, start, end }: Cell, mut visit: impl FnMut(f64, Way<Cell>)) {
        let row = &self.chart.rows[usize::from(start)];
        for join in &self.tables.joins_to[state] {
            let Some(run) = row.run(join.left) else { continue };
            for (middle, &left_score) in (run.first_end as u16..end).zip(row.values_of(run)) {
                let left = Cell { state: join.left, start, end: middle };
                let right = Cell { state: join.right, start: middle, end };
                if left_score > f64::NEG_INFINITY
                    && let Some(right_score) = self.score(right)
                {
                    let right = Part::Child(join.right_slot, right);
                    let parts = [Some(part(join.left_slot, left)), Some(right)];
                    visit(left_score + join.score + right_score, Way::Parts(None, parts));
                }
            }
        }
    }
}

fn part(slot: Option<u32>, cell: Cell) -> Part<Cell> {
    slot.map_or(Part::Prefix(cell), |slot| Part::Child(slot, cell))
}

impl Ways for ChartWays<'_> {
    type Node = Cell;

    const IS_STORED: bool = false;

    fn root(&self) -> Cell {
        let state = self.tables.state_of[self.compiled.cfg.start];
        Cell { state, start: 0, end: self.sentence.len() as u16 }
    }

    fn each(&self, cell: Cell, mut visit: impl FnMut(f64, Way<Cell>)) {
        match self.tables.roles[cell.state] {
            Role::Prefix => self.joins(cell, visit),
            Role::Terminal(terminal) => {
                let mut tokens = self.sentence.at(cell.start.into());
                if let Some((token, _)) = tokens.find(|(_, token)| token.terminal == terminal) {
                    visit(self.inside(cell), Way::Token(token));
                }
            }
            Role::Symbol(_) | Role::Exits(..) => {
                for lift in &self.tables.lifts_to[cell.state] {
                    let from = Cell { state: lift.from, ..cell };
                    if let Some(score) = self.score(from) {
                        let parts = [Some(part(lift.slot, from)), None];
                        visit(score + lift.score, Way::Parts(Some(lift.rule), parts));
                    }
                }
            }
            Role::Entry(knot, from) => {
                for (to, &symbol) in self.compiled.knots().list[knot].symbols.iter_enumerated() {
                    let exits = Cell { state: self.tables.target_of[symbol], ..cell };
                    if let Some(score) = self.score(exits) {
                        let crossing = Crossing { knot, from, to };
                        let score = score + self.measure.across(self.compiled, crossing);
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
        self.offsets[self.offsets.len() - 1]
    }

    fn index(&self, Cell { state, start, end }: Cell) -> usize {
        let position = self.chart.rows[usize::from(start)].position(state, end.into());
        self.offsets[usize::from(start)] + position.expect("a node has a value")
    }

    fn top_down(&self) -> impl Iterator<Item = Cell> {
        let len = self.sentence.len() as u16;
        (0..len).zip(&self.chart.rows).flat_map(move |(start, row)| {
            (start + 1..=len).rev().flat_map(move |end| {
                let runs = row.runs.iter().rev();
                let runs =
                    runs.filter(move |run| u32::from(end).wrapping_sub(run.first_end) < run.len);
                runs.map(move |run| Cell { state: run.state, start, end })
            })
        })
    }

    fn stretch(&self, cell: Cell) -> Option<Stretch> {
        let symbol = match self.tables.roles[cell.state] {
            Role::Prefix => return None,
            Role::Terminal(symbol) | Role::Symbol(symbol) => symbol,
            Role::Exits(knot, member) | Role::Entry(knot, member) => {
                self.compiled.knots().list[knot].symbols[member]
            }
        };
        let (start, end) = self.span(cell);
        Some((symbol, start, end))
    }
}
