//! LL(1) conflicts.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::{Analysis, Lookahead, is_loop};
use crate::{Rule, RuleId, SymbolId};

/// A choice that the next token does not decide, so that the grammar is not LL(1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    symbol: SymbolId,
    rules: Vec<RuleId>,
    terminals: Vec<SymbolId>,
    at_end: bool,
}

impl Conflict {
    /// The nonterminal that has the choice.
    pub fn symbol(&self) -> SymbolId {
        self.symbol
    }

    /// The rules that compete. For the [`Items`](crate::SymbolKind::Items) of a repetition there
    /// is one: the choice is between taking another item by that rule and stopping.
    pub fn rules(&self) -> &[RuleId] {
        &self.rules
    }

    /// The terminals on which all of these rules, and no others, apply.
    pub fn terminals(&self) -> &[SymbolId] {
        &self.terminals
    }

    /// Whether they also all apply at the end of the input.
    pub fn at_end(&self) -> bool {
        self.at_end
    }
}

impl Analysis {
    /// The LL(1) conflicts among the rules that the start symbol can use. A repetition is read as
    /// a loop.
    pub fn conflicts(&self) -> Vec<Conflict> {
        let lookahead = self.lookahead();
        let live: Vec<&Rule> = self.live_rules().collect();
        let mut takers: BTreeMap<(SymbolId, usize), Vec<RuleId>> = BTreeMap::new();
        let (loops, others): (Vec<&Rule>, _) = live.iter().partition(|r| is_loop(&self.grammar, r));
        for rule in &others {
            for bit in lookahead.next(&rule.slots, rule.symbol).ones() {
                takers.entry((rule.symbol, bit)).or_default().push(rule.id);
            }
        }
        takers.retain(|_, rules| rules.len() > 1);

        // A run of items is only ever the first slot of its repetition's rules.
        let mut after: HashMap<SymbolId, FixedBitSet> = HashMap::new();
        after.extend(loops.iter().map(|rule| (rule.symbol, FixedBitSet::new())));
        for rule in &others {
            if let Some(set) = rule.slots.first().and_then(|slot| after.get_mut(&slot.symbol)) {
                set.union_with(&lookahead.next(&rule.slots[1..], rule.symbol));
            }
        }
        for rule in loops {
            for bit in lookahead.first_of(&rule.slots[1..]).intersection(&after[&rule.symbol]) {
                takers.insert((rule.symbol, bit), vec![rule.id]);
            }
        }

        let mut conflicts: BTreeMap<Vec<RuleId>, Conflict> = BTreeMap::new();
        for ((symbol, bit), rules) in takers {
            let empty =
                || Conflict { symbol, rules: rules.clone(), terminals: vec![], at_end: false };
            let conflict = conflicts.entry(rules.clone()).or_insert_with(empty);
            conflict.terminals.extend(lookahead.terminal(bit));
            conflict.at_end |= bit == Lookahead::END;
        }
        conflicts.into_values().collect()
    }
}
