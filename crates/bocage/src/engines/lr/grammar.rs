//! What building states needs besides the [`Cfg`].

use std::{cell::LazyCell, sync::Arc};

use bocage_grammar::{Symbol, SymbolId};

use super::lookahead::Lookaheads;
use crate::{
    base::{
        flat::Buckets,
        ids::{CfgDot, CfgSymbol},
    },
    compile::{Cfg, Compiled},
};

#[derive(Debug)]
pub(crate) struct LrGrammar {
    pub(super) compiled: Arc<Compiled>,
    /// The rules to run, if they are not the user's own.
    rewritten: Option<Arc<Cfg>>,
    pub(super) lookaheads: Lookaheads,
    /// The first dots of the rules that begin with each symbol.
    pub(super) begun_by: Buckets<CfgSymbol, CfgDot>,
    /// The first dots of those rules of each symbol that begin with a nonterminal.
    pub(super) nested: Buckets<CfgSymbol, CfgDot>,
    /// Whether conflicts are decided as the priority filter would decide them.
    pub(super) decides: bool,
    /// The nonterminals that are the operator of some rule, where that has levels left to decide.
    pub(super) operators: Vec<SymbolId>,
    /// The greedy symbols that can be nulled at the very start of themselves. Whether the inner one may
    /// be depends on the outer one, which its island lacks.
    pub(super) nested_greed: Vec<SymbolId>,
    /// Whether a callback must be asked about the rules and terminals marked `dynamic`.
    pub(super) avoids_dynamic: bool,
}

impl LrGrammar {
    pub fn new(
        compiled: &Arc<Compiled>,
        rewritten: Option<&Arc<Cfg>>,
        filters_priorities: bool,
        has_callback: bool,
    ) -> Self {
        let cfg = rewritten.map_or(&compiled.cfg, |cfg| cfg);
        let mut begun_by = Vec::with_capacity(cfg.rules.len());
        let mut nested = Vec::new();
        for (lhs, first, dot) in openings(cfg) {
            begun_by.push((first, dot));
            if first > cfg.end {
                nested.push((lhs, dot));
            }
        }
        let mut operators = Vec::new();
        if filters_priorities && !cfg.has_operator_levels() && compiled.precedence.has_operators {
            for rule in compiled.grammar.rules() {
                let slot = compiled.precedence.operator_slot(rule.id());
                operators.extend(slot.map(|slot| rule.slots()[slot].symbol()));
            }
        }
        Self {
            operators,
            nested_greed: if filters_priorities { nested_greed(compiled) } else { Vec::new() },
            compiled: Arc::clone(compiled),
            rewritten: rewritten.cloned(),
            lookaheads: Lookaheads::new(cfg),
            begun_by: Buckets::new(cfg.len(), begun_by.iter().copied()),
            nested: Buckets::new(cfg.len(), nested.iter().copied()),
            // With hidden left recursion a null step can lead back to the conflict that it won.
            decides: filters_priorities
                && compiled.precedence.decides
                && !cfg.has_hidden_left_recursion,
            avoids_dynamic: has_callback,
        }
    }

    #[inline(always)]
    pub fn cfg(&self) -> &Cfg {
        self.rewritten.as_deref().unwrap_or(&self.compiled.cfg)
    }
}

fn nested_greed(compiled: &Compiled) -> Vec<SymbolId> {
    let left_cycles = LazyCell::new(|| compiled.cfg.left_cycles());
    let symbols = compiled.grammar.symbols().iter();
    let can_yield = symbols.filter(|it| it.is_greedy() && it.is_nullable()).map(Symbol::id);
    can_yield.filter(|id| left_cycles[compiled.cfg.number[id.index()]].is_some()).collect()
}

/// Each rule's left side, first symbol and first dot.
fn openings(cfg: &Cfg) -> impl Iterator<Item = (CfgSymbol, CfgSymbol, CfgDot)> {
    cfg.symbols().flat_map(move |lhs| {
        cfg.rules_of[lhs].iter().filter_map(move |&dot| Some((lhs, cfg.dot(dot).next?, dot)))
    })
}
