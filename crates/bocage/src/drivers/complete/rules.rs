//! The rules that are open at a place in the chart.

use std::{cmp::Reverse, collections::VecDeque, fmt};

use bocage_grammar::{Grammar, Rule, Symbol};
use hashbrown::HashSet;

use crate::{
    base::ids::{CfgSymbol, SetId},
    compile::Compiled,
    engines::earley::ChartView,
};

/// A rule that has begun, and that the next token may be part of.
///
/// It displays with a dot before the slot that is being filled: `Pair: Key ':' • Value`.
#[derive(Clone, Copy)]
pub struct OpenRule<'g> {
    grammar: &'g Grammar,
    rule: &'g Rule,
    slot: usize,
    start: usize,
}

impl<'g> OpenRule<'g> {
    /// The rule.
    pub fn rule(&self) -> &'g Rule {
        self.rule
    }

    /// The nonterminal on its left side.
    pub fn symbol(&self) -> &'g Symbol {
        &self.grammar[self.rule.symbol()]
    }

    /// That symbol's name.
    pub fn name(&self) -> &'g str {
        self.symbol().name()
    }

    /// The index among the rule's [slots](Rule::slots) of the one that would hold the next token.
    pub fn slot(&self) -> usize {
        self.slot
    }

    /// Where its first token starts.
    pub fn start(&self) -> usize {
        self.start
    }
}

impl fmt::Display for OpenRule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.name())?;
        self.rule.slots().iter().enumerate().try_for_each(|(index, slot)| {
            let dot = if index == self.slot { "• " } else { "" };
            write!(f, " {dot}{}", self.grammar[slot.symbol()].name())
        })
    }
}

impl fmt::Debug for OpenRule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} @{}", self.start)
    }
}

/// The rules that have begun before the newest set, and may hold a token that leaves it.
pub(crate) fn open_rules<'g>(compiled: &'g Compiled, view: ChartView) -> Vec<OpenRule<'g>> {
    let newest = view.chart.newest();
    let next = view.expected().map(|terminal| (newest, terminal));
    rules_around(compiled, view, next, newest, |set| view.start_of(set))
}

/// The user's rules that may hold one of the `next` terminals, each with the set that it leaves,
/// and that start in a set before `cursor`. The later start comes first, and then the inner rule.
pub(super) fn rules_around<'g>(
    compiled: &'g Compiled,
    view: ChartView,
    next: impl Iterator<Item = (SetId, CfgSymbol)>,
    cursor: SetId,
    start_of: impl Fn(SetId) -> usize,
) -> Vec<OpenRule<'g>> {
    let grammar = &compiled.grammar;
    let mut queue: VecDeque<(SetId, CfgSymbol)> = next.collect();
    let mut seen: HashSet<_> = queue.iter().copied().collect();
    let (mut listed, mut rules) = (HashSet::new(), Vec::new());
    while let Some((set, symbol)) = queue.pop_front() {
        for (dot, origin) in view.waiters(set, symbol) {
            let dot = view.cfg.dot(dot);
            queue.extend(seen.insert((origin, dot.lhs)).then_some((origin, dot.lhs)));
            let (rule, passed) = (compiled.rule(dot.user), &compiled.dots[dot.user]);
            // Any `E` might turn out to be the start of `E: E '+' E`. Nothing in the text says so.
            let is_guess = origin == set && passed.symbol == rule.symbol();
            let is_hidden = rule.is_transparent() || grammar[rule.symbol()].is_helper();
            if origin < cursor && !is_guess && !is_hidden && listed.insert((dot.user, origin)) {
                let (slot, start) = (passed.passed as usize - 1, start_of(origin));
                rules.push(OpenRule { grammar, rule, slot, start });
            }
        }
    }
    rules.sort_by_key(|rule| Reverse(rule.start));
    rules
}
