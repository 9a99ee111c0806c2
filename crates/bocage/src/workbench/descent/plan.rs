//! What the descent parser works out from the grammar alone.

use bocage_grammar::{
    Grammar, Rule, RuleId, Slot, SymbolId, SymbolKind,
    analysis::{Analysis, LeftRecursion},
};
use fixedbitset::FixedBitSet;

pub(super) struct Plan {
    pub grammar: Grammar,
    pub start: SymbolId,
    /// For each symbol, the terminals that it can begin with and those that can follow it.
    pub first: Vec<FixedBitSet>,
    pub follow: Vec<FixedBitSet>,
    pub can_end: FixedBitSet,
    /// The terminals that occur in some sentence.
    pub terminals: FixedBitSet,
    /// For each left-recursive symbol, a name for the set of those that it recurs with.
    knots: Vec<Option<SymbolId>>,
    /// For each name of such a set, and for every other symbol, the rules to begin with.
    seeds: Vec<Vec<RuleId>>,
    /// For each left-recursive symbol, the slots that a match of it can fill as a rule's first
    /// visible child, to grow into a larger match within its set.
    pub growths: Vec<Vec<(RuleId, usize)>>,
}

impl Plan {
    pub fn new(grammar: &Grammar, start: SymbolId) -> Self {
        let analysis = Analysis::with_start(grammar, start);
        let ids = || grammar.symbols().iter().map(|symbol| symbol.id());
        let set = |symbols: Vec<SymbolId>| symbols.into_iter().map(SymbolId::index).collect();
        let is_loop = |id: &SymbolId| grammar[*id].kind() == SymbolKind::Items;
        let mut knots: Vec<_> = ids().map(|id| Some(id).filter(is_loop)).collect();
        for symbols in analysis.left_recursion().iter().map(LeftRecursion::symbols) {
            symbols.iter().for_each(|symbol| knots[symbol.index()] = Some(symbols[0]));
        }
        let mut plan = Self {
            grammar: grammar.clone(),
            start,
            first: ids().map(|id| set(analysis.first(id))).collect(),
            follow: ids().map(|id| set(analysis.follow(id))).collect(),
            can_end: set(ids().filter(|&id| analysis.could_end(id)).collect()),
            terminals: set(analysis.terminals_in_use()),
            seeds: vec![Vec::new(); knots.len()],
            growths: vec![Vec::new(); knots.len()],
            knots,
        };
        let productive = grammar.rules().iter().filter(|rule| analysis.is_productive(rule.id()));
        productive.for_each(|rule| plan.add(rule));
        plan
    }

    fn add(&mut self, rule: &Rule) {
        let mut is_seed = false;
        for (place, slot) in rule.slots().iter().enumerate() {
            if self.recurs(rule, slot) {
                self.growths[slot.symbol().index()].push((rule.id(), place));
            } else {
                is_seed = true;
            }
            if !self.may_vanish(slot) {
                break;
            }
        }
        let home = self.knots[rule.symbol().index()].unwrap_or(rule.symbol());
        self.seeds[home.index()].extend(is_seed.then_some(rule.id()));
    }

    /// The rules that a match of `symbol` can begin with, without recurring on the left.
    pub fn seeds(&self, symbol: SymbolId) -> &[RuleId] {
        &self.seeds[self.knots[symbol.index()].unwrap_or(symbol).index()]
    }

    /// Whether filling the slot would be left recursion, if nothing stood before it.
    pub fn recurs(&self, rule: &Rule, slot: &Slot) -> bool {
        let knot = self.knots[rule.symbol().index()];
        knot.is_some() && knot == self.knots[slot.symbol().index()]
    }

    pub fn may_vanish(&self, slot: &Slot) -> bool {
        !slot.is_nonempty() && self.grammar[slot.symbol()].is_nullable()
    }
}
