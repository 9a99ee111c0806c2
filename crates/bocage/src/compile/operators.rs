//! Splits each rule whose operator is a nonterminal into one rule for each level of that operator.
//!
//! `E: E Op E; Op: '+' | '*'` becomes `E: E Op1 E | E Op2 E; Op1: '+'; Op2: '*'`. The trees are the
//! same, but a rule now tells which level it has, as it would with the operator written in it.

use std::collections::BTreeSet;

use bocage_grammar::{
    Grammar,
    analysis::priority::{self, Level},
};
use hashbrown::{HashMap, HashSet};

use super::{Cfg, CfgRule, Dots, Precedence};
use crate::base::{
    flat::Buckets,
    ids::{CfgSymbol, IdVec},
};

/// The split is given up once it has looked at or copied this many slots.
const MAX_WORK: usize = 2_000_000;

/// The split grammar, if there is anything to split and it stays of a fair size.
pub(crate) fn split_operators(
    grammar: &Grammar,
    dots: &Dots,
    cfg: &Cfg,
    precedence: &Precedence,
) -> Option<Cfg> {
    if !precedence.has_operators {
        return None;
    }
    let mut splitter = Splitter {
        grammar,
        cfg,
        rules_of: Buckets::new(cfg.len(), cfg.rules.iter().map(|rule| (rule.lhs, rule))),
        symbols: cfg.symbols().map(|symbol| (symbol, None)).collect(),
        copies: HashMap::new(),
        work: 0,
    };
    let mut rules = Vec::new();
    for rule in &cfg.rules {
        let Some(slot) = precedence.operator_slot(rule.user) else {
            rules.push(rule.clone());
            continue;
        };
        for level in splitter.levels_of(rule.rhs[slot]).ok()? {
            let mut variant = rule.clone();
            variant.rhs[slot] = splitter.copy(rule.rhs[slot], level);
            splitter.spend(variant.rhs.len()).ok()?;
            rules.push(variant);
        }
    }
    // Filling one copy may call for more.
    let mut lhs = CfgSymbol::new(cfg.len());
    while lhs.index() < splitter.symbols.len() {
        splitter.fill(lhs, &mut rules).ok()?;
        lhs = lhs + 1;
    }
    let originals: IdVec<_, _> = splitter.symbols.iter().map(|&(original, _)| original).collect();
    let mut split = cfg.with_copies(grammar, dots, &originals, rules);
    split.operator_levels = Some(splitter.symbols.iter().map(|&(_, level)| level).collect());
    Some(split)
}

/// The split would be too large, or an operator can derive itself.
struct GivenUp;

struct Splitter<'a> {
    grammar: &'a Grammar,
    cfg: &'a Cfg,
    rules_of: Buckets<CfgSymbol, &'a CfgRule>,
    /// What each symbol is a copy of, and the level of the alternatives that a copy keeps.
    symbols: IdVec<CfgSymbol, (CfgSymbol, Option<Level>)>,
    copies: HashMap<(CfgSymbol, Option<Level>), CfgSymbol>,
    work: usize,
}

impl Splitter<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), GivenUp> {
        self.work += steps;
        if self.work <= MAX_WORK { Ok(()) } else { Err(GivenUp) }
    }

    /// The nonterminal whose level `rule` has, if it has none of its own.
    fn inner(&self, rule: &CfgRule) -> Option<CfgSymbol> {
        let passes_on = priority::passes_level_on(&self.grammar[rule.user]);
        (passes_on && rule.rhs[0] > self.cfg.end).then(|| rule.rhs[0])
    }

    /// The levels that `operator` can have.
    fn levels_of(&mut self, operator: CfgSymbol) -> Result<BTreeSet<Option<Level>>, GivenUp> {
        let mut levels = BTreeSet::new();
        let mut seen: HashSet<CfgSymbol> = HashSet::from([operator]);
        let mut stack = vec![operator];
        while let Some(symbol) = stack.pop() {
            // A copy could derive its original, which no tree may.
            if self.cfg.cycle[symbol].is_some() {
                return Err(GivenUp);
            }
            self.spend(self.rules_of[symbol].len())?;
            for rule in &self.rules_of[symbol] {
                match self.inner(rule) {
                    Some(inner) if seen.insert(inner) => stack.push(inner),
                    Some(_) => {}
                    None => _ = levels.insert(priority::level(&self.grammar[rule.user])),
                }
            }
        }
        Ok(levels)
    }

    /// The symbol that has the alternatives of `symbol` with this level.
    fn copy(&mut self, symbol: CfgSymbol, level: Option<Level>) -> CfgSymbol {
        *self
            .copies
            .entry((symbol, level))
            .or_insert_with(|| self.symbols.push_and_get_key((symbol, level)))
    }

    /// Appends the rules of the copy `lhs`.
    fn fill(&mut self, lhs: CfgSymbol, rules: &mut Vec<CfgRule>) -> Result<(), GivenUp> {
        let (original, level) = self.symbols[lhs];
        for index in 0..self.rules_of[original].len() {
            let rule = self.rules_of[original][index];
            self.spend(rule.rhs.len())?;
            if let Some(inner) = self.inner(rule) {
                rules.push(CfgRule { lhs, rhs: vec![self.copy(inner, level)], ..rule.clone() });
            } else if priority::level(&self.grammar[rule.user]) == level {
                rules.push(CfgRule { lhs, ..rule.clone() });
            }
        }
        Ok(())
    }
}
