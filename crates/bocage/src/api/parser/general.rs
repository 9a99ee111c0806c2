//! The grammar as the general parser runs it, each part from when it is first needed.

use std::sync::{Arc, OnceLock};

use crate::{
    compile::{Backward, Cfg, Compiled, Totals, split_operators, stratify, untie},
    engines::{futures::Futures, guide::Guide, span::Tables},
    plan::Plan,
    store::lattice::Lattice,
};

pub(crate) struct General {
    pub compiled: Arc<Compiled>,
    plan: Plan,
    /// Its rules, unless they are the user's own.
    rewritten: OnceLock<Option<Arc<Cfg>>>,
    untied: OnceLock<Option<Arc<General>>>,
    backward: OnceLock<Backward>,
    best: OnceLock<Tables>,
    total: OnceLock<Tables>,
}

impl General {
    /// With operator priorities built in, if the plan allows that.
    pub fn new(compiled: Arc<Compiled>, plan: Plan) -> Self {
        let (rewritten, untied, backward, best, total) = Default::default();
        Self { compiled, plan, rewritten, untied, backward, best, total }
    }

    pub fn cfg(&self) -> &Cfg {
        self.rewritten().map_or(&self.compiled.cfg, |cfg| cfg)
    }

    pub fn rewritten(&self) -> Option<&Arc<Cfg>> {
        let Compiled { grammar, dots, cfg, precedence, .. } = &*self.compiled;
        let build = || self.plan.stratifies.then(|| stratify(grammar, dots, cfg, precedence))?;
        self.rewritten.get_or_init(|| build().map(Arc::new)).as_ref()
    }

    /// The same with no cycles, if it has some and they can be untied.
    pub fn untied(&self) -> Option<&Arc<General>> {
        let Compiled { grammar, dots, precedence, .. } = &*self.compiled;
        let build = || {
            let mut cfg = untie(grammar, dots, self.cfg(), self.plan.untied_slots)?;
            // An operator in a cycle can be split by level only now.
            if self.plan.stratifies && !cfg.has_operator_levels() {
                cfg = split_operators(grammar, dots, &cfg, precedence).unwrap_or(cfg);
            }
            let rewritten = OnceLock::from(Some(Arc::new(cfg)));
            Some(Arc::new(Self { rewritten, ..Self::new(Arc::clone(&self.compiled), self.plan) }))
        };
        self.untied.get_or_init(build).as_ref()
    }

    pub fn is_untied(&self) -> bool {
        self.compiled.cfg.has_cycles && !self.cfg().has_cycles
    }

    pub fn backward(&self) -> &Backward {
        self.backward.get_or_init(|| Backward::new(&self.compiled, self.cfg()))
    }

    /// `futures` must be those of `lattice`, whose tokens that leave one stop arrive together.
    pub fn guide<'g>(&'g self, futures: &'g Futures, lattice: &'g Lattice) -> Guide<'g> {
        Guide::new(&self.compiled, self.cfg(), self.backward(), futures, lattice)
    }

    /// For a chart with the scores of the ranking method.
    pub fn best_tables(&self) -> &Tables {
        let compiled = &self.compiled;
        self.best.get_or_init(|| Tables::new(compiled, self.cfg(), &compiled.ranking().scores))
    }

    pub fn total_tables(&self, totals: &Totals) -> &Tables {
        self.total.get_or_init(|| Tables::new(&self.compiled, self.cfg(), &totals.scores))
    }
}
