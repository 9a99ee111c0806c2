//! The part of conflict policy that the rewrites share with the engine: the verdict between two
//! priorities, and which child of a rule is its operator. It is not part of the stable interface.

use std::{cmp::Ordering, collections::BTreeSet};

use fixedbitset::FixedBitSet;

use super::graph::Graph;
use crate::{Assoc, Grammar, Rule, Symbol, SymbolId};

/// An operator stands among this many first slots of its rule.
const OPERATOR_REACH: usize = 32;

/// Which trees stay, where one closes a rule and another reads on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// Those that close.
    Close,
    /// Those that read on.
    Read,
    /// All of them.
    Both,
    /// None of them.
    Neither,
}

impl Verdict {
    /// What the associativity of the rule that closes says at equal priority.
    pub fn of(assoc: Assoc) -> Self {
        match assoc {
            Assoc::Left => Self::Close,
            Assoc::Right => Self::Read,
            Assoc::Neither => Self::Neither,
        }
    }

    /// The verdict between two priorities, unless they are equal.
    pub fn by_priority(closing: i32, reading: i32) -> Option<Self> {
        match closing.cmp(&reading) {
            Ordering::Greater => Some(Self::Close),
            Ordering::Less => Some(Self::Read),
            Ordering::Equal => None,
        }
    }

    /// Whether the trees that read on are dropped.
    pub fn stops_reader(self) -> bool {
        matches!(self, Self::Close | Self::Neither)
    }

    /// Whether the trees that close are dropped.
    pub fn stops_closer(self) -> bool {
        matches!(self, Self::Read | Self::Neither)
    }
}

/// How tightly an alternative binds, by its own braces or by the level of one of its terminals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level {
    /// Its priority.
    pub priority: i32,
    /// What its associativity says.
    pub on_tie: Option<Verdict>,
}

/// The level that `rule` itself declares or takes. What a helper inherits does not count.
pub fn level(rule: &Rule) -> Option<Level> {
    rule.level
}

/// The priority of the level that a terminal is listed in.
pub fn terminal_level(terminal: &Symbol) -> Option<i32> {
    terminal.flags.level
}

/// Whether `rule` has its priority from a level. Where it reads on by a terminal that has a level,
/// the terminal's then stands for its own, as in yacc.
pub fn is_from_level(rule: &Rule) -> bool {
    rule.binding.is_from_level
}

/// The priority with which `rule` reads on from `slot`, where its next step takes no token that has
/// a level. A terminal that only nullable symbols stand before counts as if it came next.
pub fn reading(grammar: &Grammar, rule: &Rule, slot: usize) -> i32 {
    let ahead = rule.slots[slot..].iter().take_while(|_| is_from_level(rule));
    let next = ahead.map(|slot| &grammar[slot.symbol]).find(|symbol| !symbol.is_nullable());
    next.and_then(terminal_level).unwrap_or(rule.priority())
}

/// Every priority with which `rule` may read on from `slot`, whatever the next token.
pub fn all_readings(grammar: &Grammar, rule: &Rule, slot: usize) -> Vec<i32> {
    let usual = reading(grammar, rule, slot);
    let Some(first) = rule.slots.get(slot).filter(|_| is_from_level(rule)) else {
        return vec![usual];
    };
    let mut all = BTreeSet::new();
    let mut seen = BTreeSet::from([first.symbol]);
    let mut stack: Vec<SymbolId> = vec![first.symbol];
    while let Some(symbol) = stack.pop().map(|id| &grammar[id]) {
        if symbol.is_terminal() || symbol.is_nullable() {
            all.insert(terminal_level(symbol).unwrap_or(usual));
        }
        let firsts = symbol.rules.iter().filter_map(|&rule| grammar[rule].slots.first());
        stack.extend(firsts.map(|slot| slot.symbol).filter(|&it| seen.insert(it)));
    }
    all.into_iter().collect()
}

/// Whether `rule` has no level and one child. As an operator, it then has the level of that child.
pub fn passes_level_on(rule: &Rule) -> bool {
    rule.level.is_none() && rule.slots.len() == 1
}

/// For each rule, the slot of its operator, if that is a nonterminal that can have a level.
///
/// A rule has an operator if it starts or ends with an *operand*: a symbol that can hold the rule
/// again, as `E` does in `E: E Op E`. The operator is then the last symbol that can have a level,
/// is no operand itself and is never nulled. In a rule with terminals of its own it stands at
/// neither end, since in `E '+' Atom` the operator is `'+'`.
pub fn operator_slots(symbols: &[Symbol], rules: &[Rule]) -> Vec<Option<usize>> {
    let mut slots = vec![None; rules.len()];
    if rules.iter().all(|rule| rule.level.is_none()) {
        return slots;
    }
    let uses = rules.iter().flat_map(super::uses);
    let mut cycle_of = vec![None; symbols.len()];
    for (cycle, members) in Graph::new(symbols.len(), uses).cycles().into_iter().enumerate() {
        members.into_iter().for_each(|member| cycle_of[member] = Some(cycle));
    }
    // Whether the rule starts or ends with one of `among` that can hold it again.
    let recurs_at_an_end = |rule: &Rule, among: Option<&FixedBitSet>| {
        let [first, .., last] = &rule.slots[..] else { return false };
        let own = cycle_of[rule.symbol.index()];
        let recurs = |end: usize| cycle_of[end] == own && among.is_none_or(|set| set[end]);
        own.is_some() && (recurs(first.symbol.index()) || recurs(last.symbol.index()))
    };
    let chains = rules.iter().filter(|rule| rule.slots.len() == 1);
    let to_parent = |rule: &Rule| (rule.slots[0].symbol.index(), rule.symbol.index());
    let recursive = rules.iter().filter(|rule| recurs_at_an_end(rule, None));
    let operands = Graph::new(symbols.len(), chains.map(to_parent))
        .reach(recursive.map(|rule| rule.symbol.index()));
    let declaring = rules.iter().filter(|rule| rule.level.is_some());
    let passing = rules.iter().filter(|rule| passes_level_on(rule));
    let levelled = Graph::new(symbols.len(), passing.map(to_parent))
        .reach(declaring.map(|rule| rule.symbol.index()));

    for rule in rules.iter().filter(|rule| recurs_at_an_end(rule, Some(&operands))) {
        let has_terminals =
            rule.slots.iter().any(|slot| symbols[slot.symbol.index()].is_terminal());
        let margin = usize::from(has_terminals);
        let mut places = margin..(rule.slots.len() - margin).min(OPERATOR_REACH);
        slots[rule.id.index()] = places.rfind(|&place| {
            let symbol = rule.slots[place].symbol.index();
            levelled[symbol] && !operands[symbol] && !symbols[symbol].is_nullable()
        });
    }
    slots
}
