//! Reads a chart as the graph that it stands for, a vertex at a time.

use std::hash::{Hash, Hasher};

use bocage_grammar::SymbolId;

use super::{
    Job, SpanChart,
    tables::{Role, State},
};
use crate::{
    base::ids::{CfgDot, CfgSymbol, SetId, UserDot},
    compile::Cfg,
    forest::{Branches, PAGE, Paged, Split},
    store::links::ChildKind,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Symbol(State),
    /// The slots before this dot.
    Prefix(CfgDot),
    /// The same under the exits of a knot's member, with only nulls after them. A member of that
    /// knot cannot be their only visible child, as that would be a step.
    PrefixOfExit(CfgDot),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Vertex {
    start: u32,
    end: u32,
    kind: Kind,
}

/// The prefixes of a vertex's branches differ in their ends, and the symbols after them in their starts.
impl Paged for Vertex {
    #[inline(always)]
    fn page(self) -> (Self, usize) {
        let Self { start, end, kind } = self;
        match kind {
            Kind::Symbol(_) => {
                (Self { start: start - start % PAGE, ..self }, (start % PAGE) as usize)
            }
            _ => (Self { end: end - end % PAGE, ..self }, (end % PAGE) as usize),
        }
    }
}

/// One wide word hashes far quicker than four.
impl Hash for Vertex {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let kind = match self.kind {
            Kind::Symbol(state) => state.index(),
            Kind::Prefix(dot) | Kind::PrefixOfExit(dot) => dot.index(),
        };
        state.write_u64((u64::from(self.start) << 42 ^ u64::from(self.end) << 20) ^ kind as u64);
    }
}

/// A chart that has a parse, as [`Branches`].
pub(crate) struct ChartBranches<'a> {
    pub job: Job<'a>,
    pub cfg: &'a Cfg,
    pub chart: &'a SpanChart,
}

impl ChartBranches<'_> {
    /// Reports the ways in which `symbol` spans from `start` to `end`, as it must: a vertex, or its
    /// tokens.
    #[inline(always)]
    fn children(
        &self,
        (symbol, state): (CfgSymbol, State),
        start: u32,
        end: u32,
        mut visit: impl FnMut(ChildKind<Vertex>),
    ) {
        if symbol > self.cfg.end {
            return visit(ChildKind::Node(Vertex { start, end, kind: Kind::Symbol(state) }));
        }
        let stops = [start, end].map(|stop| SetId::new(stop as usize));
        for token in self.job.lattice.between(stops, symbol) {
            visit(ChildKind::Token(token));
        }
    }

    /// Whether the slot before `dot` may be the first visible one, and the last too if `is_exit`.
    fn may_stand_alone(&self, dot: CfgDot, is_exit: bool) -> bool {
        let (cfg, info) = (self.cfg, self.cfg.dot(dot - 1));
        let before = (0..self.job.compiled.dots[info.user].passed).map(|back| dot - 2 - back);
        let is_step = is_exit && info.next.is_some_and(|it| cfg.cycle[it] == cfg.cycle[info.lhs]);
        !is_step && before.rev().all(|dot| cfg.dot(dot).skippable)
    }

    /// The vertex of the slots before `dot`, if they span from `start` to `end`.
    fn prefix(&self, dot: CfgDot, start: u32, end: u32, is_exit: bool) -> Option<Vertex> {
        let prefix = self.job.tables.prefixes[dot];
        let spans = |state: State| self.chart.score(state, start, end).is_some();
        if !is_exit {
            let is_there = prefix.several.is_some_and(spans) || prefix.one.is_some_and(spans);
            return is_there.then_some(Vertex { start, end, kind: Kind::Prefix(dot) });
        }
        let mut is_there = prefix.several.is_some_and(spans);
        for after in
            (0..self.job.compiled.dots[self.cfg.dot(dot).user].passed).map(|back| dot - back)
        {
            let slot = self.cfg.dot(after - 1);
            let child = slot.next.map(|symbol| self.job.tables.state_of[symbol]);
            is_there |= child.is_some_and(spans) && self.may_stand_alone(after, true);
            if !slot.skippable {
                break;
            }
        }
        is_there.then_some(Vertex { start, end, kind: Kind::PrefixOfExit(dot) })
    }

    /// Reports the ways in which the slots before `dot` span as `vertex` does.
    fn splits(
        &self,
        dot: CfgDot,
        vertex: Vertex,
        is_exit: bool,
        visit: &mut impl FnMut(Split<Vertex>),
    ) {
        let Vertex { start, end, .. } = vertex;
        let (tables, shorter) = (self.job.tables, dot - 1);
        let Some(symbol) = self.cfg.dot(shorter).next else { return };
        if self.cfg.dot(shorter).skippable
            && let Some(left) = self.prefix(shorter, start, end, is_exit)
        {
            visit(Split { left: Some(left), right: ChildKind::Null });
        }
        let (prefix, child) = (tables.prefixes[shorter], (symbol, tables.state_of[symbol]));
        for (state, rival) in [(prefix.several, None), (prefix.one, prefix.several)] {
            let Some(state) = state else { continue };
            self.chart.each_middle(
                (state, start),
                self.chart.column(tables, child.1, end),
                #[inline(always)]
                |middle| {
                    // A prefix that has both states has been split already.
                    if rival.is_none_or(|it| self.chart.score(it, start, middle).is_none()) {
                        let left = Some(Vertex { start, end: middle, kind: Kind::Prefix(shorter) });
                        self.children(
                            child,
                            middle,
                            end,
                            #[inline(always)]
                            |right| visit(Split { left, right }),
                        );
                    }
                },
            );
        }
        if self.may_stand_alone(dot, is_exit) && self.chart.score(child.1, start, end).is_some() {
            self.children(child, start, end, |right| visit(Split { left: None, right }));
        }
    }
}

impl Branches for ChartBranches<'_> {
    type Vertex = Vertex;

    fn root(&self) -> Vertex {
        Vertex { start: 0, end: self.chart.last_stop(), kind: Kind::Symbol(self.job.tables.root) }
    }

    fn dots(&self, Vertex { start, end, kind }: Vertex, dots: &mut Vec<UserDot>) {
        let Job { compiled, tables, .. } = self.job;
        let state = match kind {
            Kind::Prefix(dot) | Kind::PrefixOfExit(dot) => {
                return dots.push(self.cfg.dot(dot).user);
            }
            Kind::Symbol(state) => state,
        };
        if let Role::Entry(knot, member) = tables.roles[state] {
            let symbol = compiled.knots().list[knot].symbols[member];
            return dots.push(self.cfg.dot(self.cfg.rules_of[symbol][0]).user);
        }
        for lift in &tables.lifts_to[state] {
            if let Some(rule) = lift.rule
                && self.chart.score(lift.from.state, start, end).is_some()
            {
                dots.push(compiled.last_dot(rule));
            }
        }
        for join in tables.joins_to[state].iter().filter(|join| join.rule.is_some()) {
            let mut is_there = false;
            let right = self.chart.column(tables, join.right, end);
            self.chart.each_middle((join.left.state, start), right, |_| is_there = true);
            dots.extend(join.rule.filter(|_| is_there).map(|rule| compiled.last_dot(rule)));
        }
        dots.sort_unstable();
        dots.dedup();
    }

    fn splits(&self, vertex: Vertex, dot: UserDot, mut visit: impl FnMut(Split<Vertex>)) {
        let Job { compiled, tables, .. } = self.job;
        let state = match vertex.kind {
            Kind::Prefix(dot) => return self.splits(dot, vertex, false, &mut visit),
            Kind::PrefixOfExit(dot) => return self.splits(dot, vertex, true, &mut visit),
            Kind::Symbol(state) => state,
        };
        if let Role::Entry(knot, _) = tables.roles[state] {
            for exits in compiled.knots().list[knot].symbols.iter().map(|&it| tables.target_of[it])
            {
                if self.chart.score(exits, vertex.start, vertex.end).is_some() {
                    let right = ChildKind::Node(Vertex { kind: Kind::Symbol(exits), ..vertex });
                    visit(Split { left: None, right });
                }
            }
            return;
        }
        let Some(symbol) = tables.symbol(compiled, state) else { return };
        let (is_exit, passed) = (self.cfg.cycle[symbol].is_some(), compiled.dots[dot].passed);
        for &first in
            self.cfg.rules_of[symbol].iter().filter(|&&it| self.cfg.dot(it).user == dot - passed)
        {
            self.splits(first + passed, vertex, is_exit, &mut visit);
        }
    }

    fn may_hold(&self, Vertex { start, end, .. }: Vertex, symbol: SymbolId) -> bool {
        let mut copies = self.cfg.symbols().filter(|&it| it > self.cfg.end);
        copies.any(|copy| {
            self.cfg.user[copy] == symbol
                && self.chart.has_span_within(self.job.tables.state_of[copy], start, end)
        })
    }
}
