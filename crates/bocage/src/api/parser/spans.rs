//! The forest that the general parser leaves: what spans what, and no readings.

use std::sync::{Arc, OnceLock};

use bocage_grammar::Rule;
use num_bigint::BigUint;

use super::General;
use crate::{
    base::{
        limits::{Budget, Limit},
        options::RankingMethod,
    },
    compile::{Cfg, Totals},
    engines::{
        futures::Futures,
        lr::Contests,
        span::{self, ChartBranches, ChartWays, Counted, Job, SpanChart},
    },
    forest::GraphBuf,
    prune::{
        Failure,
        priority::{self, BottomUp},
    },
    rank::{ByRule, Measure, SetsOutlook, TopDown, has_several_trees},
    store::lattice::Lattice,
};

pub(crate) struct Spans {
    pub general: Arc<General>,
    pub lattice: Lattice,
    /// `None` for a short sentence that went straight to the chart.
    pub futures: Option<Futures>,
    /// If its rules are untied and weighted, the others with their futures. A total counts the derivations that go
    /// round a cycle, which only those have.
    pub tied: Option<(Arc<General>, Futures)>,
    /// Whether some tree may have a symbol that is in a cycle.
    pub has_cycles: bool,
    /// Whether only the trees count that `high_rule_only` keeps.
    pub best_only: bool,
    /// Whether only those count that priorities keep.
    pub has_contests: bool,
    /// With the scores of the ranking method, once it has been needed.
    chart: OnceLock<SpanChart>,
    pub(super) is_ambiguous: OnceLock<bool>,
}

impl Spans {
    pub fn new(
        general: Arc<General>,
        lattice: Lattice,
        futures: Option<Futures>,
        has_cycles: bool,
        best_only: bool,
    ) -> Self {
        let (chart, is_ambiguous) = Default::default();
        Self {
            general,
            lattice,
            futures,
            tied: None,
            has_cycles,
            best_only,
            has_contests: false,
            chart,
            is_ambiguous,
        }
    }

    /// The same forest, with only the trees that priorities keep. [`BottomUp`] must be able to tell.
    pub fn with_contests(self) -> Self {
        Self { has_contests: true, is_ambiguous: OnceLock::new(), ..self }
    }

    fn best_job(&self) -> Job<'_> {
        let Self { general, lattice, futures, .. } = self;
        Job {
            compiled: &general.compiled,
            tables: general.best_tables(),
            lattice,
            futures: futures.as_ref(),
        }
    }

    /// The job of a total, and the rules that it is about.
    fn total_job(&self, totals: &Totals) -> (Job<'_>, &Cfg) {
        let (general, futures) = match &self.tied {
            Some((general, futures)) => (general, Some(futures)),
            None => (&self.general, self.futures.as_ref()),
        };
        let (compiled, tables) = (&general.compiled, general.total_tables(totals));
        (Job { compiled, tables, lattice: &self.lattice, futures }, general.cfg())
    }

    /// Whether its charts have just its own trees, and tell where they lie in the text.
    pub fn is_charted(&self) -> bool {
        !self.best_only && !self.has_contests && self.lattice.is_regular()
    }

    /// No tree has a rule that is not `used`.
    pub fn contests<'s>(&'s self, used: &'s [&'s Rule]) -> Contests<'s> {
        Contests::new(&self.general.compiled, self.general.cfg(), used, &self.lattice)
    }

    /// A walk through all the trees of the sets, unless that cannot be made.
    pub fn walk(&self) -> Option<TopDown<'_, SetsOutlook<'_>>> {
        let (compiled, futures) = (&*self.general.compiled, self.futures.as_ref()?);
        let outlook =
            || SetsOutlook::new(futures, &self.lattice, self.general.backward(), &compiled.dots);
        (!self.has_cycles).then(|| TopDown::new(outlook(), compiled))
    }

    /// A walk through the trees that priorities keep, if it [has contests](Self::has_contests).
    pub fn walk_by_priorities(&self) -> Option<BottomUp<'_>> {
        let futures = self.futures.as_ref().filter(|_| self.has_contests)?;
        Some(BottomUp::new(self.general.guide(futures, &self.lattice)))
    }

    /// Whether priorities leave just one tree. [`BottomUp`] must be able to tell, but for `%nonassoc`.
    pub fn priorities_leave_one(&self, budget: &mut Budget) -> Result<bool, Limit> {
        let Some(futures) = &self.futures else { return Ok(false) };
        let mut scratch = budget.clone();
        let walk = BottomUp::new(self.general.guide(futures, &self.lattice));
        let is_lone = walk.has_a_lone_tree(&mut scratch)?;
        budget.take_over(&scratch, 0)?;
        Ok(is_lone)
    }

    /// Whether its trees come from the chart, and not from a [`walk`](Self::walk).
    pub fn needs_chart(&self) -> bool {
        let method = self.general.compiled.scoring.method;
        let is_walked = matches!(method, RankingMethod::None | RankingMethod::Ordered)
            || self.is_ambiguous.get() == Some(&false);
        !is_walked || self.has_cycles || self.futures.is_none()
    }

    /// The chart, which is filled with `budget` if it is not there yet.
    pub fn chart(&self, budget: &mut Budget) -> Result<&SpanChart, Limit> {
        if let Some(chart) = self.chart.get() {
            return Ok(chart);
        }
        let chart = span::best_chart(self.best_job(), self.general.compiled.ranking(), budget)?;
        Ok(self.chart.get_or_init(|| chart))
    }

    pub fn has_parse(&self, budget: &mut Budget) -> Result<bool, Limit> {
        Ok(self.chart(budget)?.has_parse(self.best_job().tables))
    }

    pub fn ways(&self, budget: &mut Budget) -> Result<ChartWays<'_>, Limit> {
        let (job, measure) = (self.best_job(), Measure::Best(self.general.compiled.ranking()));
        Ok(ChartWays { job, cfg: self.general.cfg(), measure, chart: self.chart(budget)? })
    }

    fn branches(&self, budget: &mut Budget) -> Result<ChartBranches<'_>, Limit> {
        Ok(ChartBranches {
            job: self.best_job(),
            cfg: self.general.cfg(),
            chart: self.chart(budget)?,
        })
    }

    /// The order of `rule`. The forest must have no cycles.
    pub fn by_rule(&self, budget: &mut Budget) -> Result<ByRule<'_, ChartBranches<'_>>, Limit> {
        Ok(ByRule::new(self.branches(budget)?, &self.general.compiled, self.best_only))
    }

    /// Whether it has several trees before `high_rule_only` prunes it.
    pub fn is_ambiguous(&self, budget: &mut Budget) -> Result<bool, Limit> {
        if let Some(&known) = self.is_ambiguous.get() {
            return Ok(known);
        }
        let mut scratch = budget.clone();
        let is_ambiguous = match (self.walk_by_priorities(), self.walk()) {
            (Some(walk), _) => !walk.has_a_lone_tree(&mut scratch)?,
            (None, Some(walk)) => walk.meets_a_choice(&mut scratch)?,
            (None, None) => has_several_trees(&self.ways(&mut scratch)?, &self.general.compiled),
        };
        budget.take_over(&scratch, 0)?;
        Ok(*self.is_ambiguous.get_or_init(|| is_ambiguous))
    }

    /// The number of trees, unless the graph has to be asked.
    pub fn count(&self, budget: &Budget) -> Result<Option<BigUint>, Limit> {
        if self.best_only || self.has_contests {
            return Ok(None);
        }
        Ok(match span::count(self.best_job(), budget)? {
            Counted::Trees(count) => Some(count),
            Counted::BetterInGraph => None,
        })
    }

    pub fn total_chart(&self, totals: &Totals, budget: &mut Budget) -> Result<SpanChart, Limit> {
        span::total_chart(self.total_job(totals).0, totals, budget)
    }

    /// `chart` is from [`total_chart`](Self::total_chart).
    pub fn total_ways<'s>(&'s self, totals: &'s Totals, chart: &'s SpanChart) -> ChartWays<'s> {
        let (job, cfg) = self.total_job(totals);
        ChartWays { job, cfg, measure: Measure::Total(totals), chart }
    }

    /// Every reading, with the cycles folded and before `high_rule_only` prunes it.
    pub fn graph(&self, budget: &mut Budget) -> Result<GraphBuf, Limit> {
        let mut graph = GraphBuf::of_branches(&self.branches(budget)?, &self.lattice, budget)?;
        if self.has_contests {
            match priority::prune(&mut graph, &self.general.compiled, budget) {
                Ok(()) => {}
                Err(Failure::Limit(limit)) => return Err(limit),
                Err(Failure::Dropped(_)) => unreachable!("only `%nonassoc` drops every tree"),
            }
        }
        Ok(graph)
    }

    pub fn bytes(&self) -> usize {
        self.lattice.bytes()
            + self.futures.as_ref().map_or(0, Futures::bytes)
            + self.tied.as_ref().map_or(0, |(_, futures)| futures.bytes())
            + self.chart.get().map_or(0, SpanChart::bytes)
    }
}
