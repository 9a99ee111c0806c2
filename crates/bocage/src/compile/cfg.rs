//! The grammar as the recognizers see it: dense numbers, no dead rules, and what follows from them.

use std::ops::Range;

use bocage_grammar::{Grammar, RuleId, SymbolId};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::Dots;
use crate::flat::{Buckets, NONE, reach};

/// Symbols are numbered terminals first, then the end of the input, then nonterminals.
///
/// A nonterminal here always matches something. Matching nothing is a step of its own, which a
/// [`Dot`] may allow.
#[derive(Debug)]
pub(crate) struct Cfg {
    /// The number of terminals, which is also the symbol for the end of the input.
    pub end: u32,
    pub start: u32,
    /// The user's symbol for each of these. Several may stand for one.
    pub user: Vec<SymbolId>,
    /// The number here of each of the user's symbols.
    pub number: Vec<u32>,
    pub rules: Vec<CfgRule>,
    pub dots: Vec<Dot>,
    /// The first dot of each rule of a symbol.
    pub rules_of: Buckets<u32>,
    /// The ways in which a symbol is the first thing that a rule matches.
    pub starts: Buckets<Start>,
    /// The symbols that can be the first thing that a symbol's rules match.
    pub corners: Buckets<u32>,
    /// For each symbol that can derive itself over one span, a number shared by its cycle.
    pub cycle: Vec<u32>,
    pub has_cycles: bool,
    /// Whether some symbol can start with itself after nulled symbols.
    pub has_hidden_left_recursion: bool,
    /// Whether a symbol is the last thing matched by a dot marked `leo`.
    pub right_recursive: Vec<bool>,
}

#[derive(Clone, Debug)]
pub(crate) struct CfgRule {
    pub lhs: u32,
    pub user: RuleId,
    pub rhs: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dot {
    /// The symbol after the dot, or `NONE` at the end.
    pub next: u32,
    pub lhs: u32,
    /// The same position in the user's rule.
    pub user: u32,
    /// Whether `next` may be nulled.
    pub skippable: bool,
    /// Whether the dot has just passed a right-recursive symbol and only nulls can follow.
    pub leo: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    /// The dot after the symbol.
    pub dot: u32,
    pub lhs: u32,
}

impl Cfg {
    pub fn new(grammar: &Grammar, dots: &Dots, start: SymbolId) -> Self {
        let ids = |terminal| {
            grammar.symbols().iter().filter(move |s| s.is_terminal() == terminal).map(|s| s.id())
        };
        let end = ids(true).count() as u32;
        let user: Vec<SymbolId> = ids(true).chain([start]).chain(ids(false)).collect();
        let mut number = vec![NONE; grammar.symbols().len()];
        for (index, id) in (0..).zip(&user).filter(|&(index, _)| index != end) {
            number[id.index()] = index;
        }
        let rules = grammar.rules().iter().map(|rule| CfgRule {
            lhs: number[rule.symbol().index()],
            user: rule.id(),
            rhs: rule.slots().iter().map(|slot| number[slot.symbol().index()]).collect(),
        });
        let rules = rules.collect();
        Self::from_rules(grammar, dots, end, number[start.index()], user, number, rules)
    }

    pub(super) fn from_rules(
        grammar: &Grammar,
        user_dots: &Dots,
        end: u32,
        start: u32,
        user: Vec<SymbolId>,
        number: Vec<u32>,
        mut rules: Vec<CfgRule>,
    ) -> Self {
        let len = user.len();
        let visible = drop_dead_rules(grammar, end, len, &mut rules);
        let mut dots = Vec::new();
        let mut spans: Vec<Range<u32>> = Vec::new();
        for rule in &rules {
            let first = dots.len() as u32;
            let nexts =
                rule.rhs.iter().copied().zip(skippable(grammar, rule)).chain([(NONE, false)]);
            dots.extend((user_dots.first(rule.user)..).zip(nexts).map(
                |(user, (next, skippable))| Dot {
                    next,
                    lhs: rule.lhs,
                    user,
                    skippable,
                    leo: false,
                },
            ));
            spans.push(first..dots.len() as u32 - 1);
        }

        let (mut starts, mut units, mut tails, mut hidden) = (vec![], vec![], vec![], vec![]);
        for span in &spans {
            let needed = |dot: &u32| !dots[*dot as usize].skippable;
            let first = span.clone().find(needed).unwrap_or(span.end);
            let last = span.clone().rfind(needed).unwrap_or(span.start);
            let shown = |dot: &u32| visible[dots[*dot as usize].next as usize];
            for dot in span.clone().take_while(|&dot| dot <= first).filter(shown) {
                let Dot { next, lhs, .. } = dots[dot as usize];
                starts.push((next, Start { dot: dot + 1, lhs }));
                units.extend((dot >= last).then_some((lhs, next)));
                hidden.extend((dot > span.start).then_some((lhs, next)));
            }
            tails.extend(span.clone().rfind(shown));
        }

        let corners = || starts.iter().map(|&(symbol, start)| (start.lhs, symbol));
        let cycle = cycles(len, units.into_iter());
        let edge = |&dot: &u32| (dots[dot as usize].lhs, dots[dot as usize].next);
        let (left, right) = (cycles(len, corners()), cycles(len, tails.iter().map(edge)));
        let together = |ids: &[u32], (a, b): (u32, u32)| {
            ids[a as usize] != NONE && ids[a as usize] == ids[b as usize]
        };
        let mut right_recursive = vec![false; len];
        for dot in tails {
            let Dot { lhs, next, .. } = dots[dot as usize];
            let acyclic = cycle[lhs as usize] == NONE && cycle[next as usize] == NONE;
            if acyclic && together(&right, (lhs, next)) {
                dots[dot as usize + 1].leo = true;
                right_recursive[next as usize] = true;
            }
        }
        Self {
            rules_of: Buckets::new(len, rules.iter().zip(&spans).map(|(r, at)| (r.lhs, at.start))),
            corners: Buckets::new(len, corners()),
            starts: Buckets::new(len, starts.iter().copied()),
            has_cycles: cycle.iter().any(|&id| id != NONE),
            has_hidden_left_recursion: hidden.into_iter().any(|edge| together(&left, edge)),
            end,
            start,
            user,
            number,
            rules,
            dots,
            cycle,
            right_recursive,
        }
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.user.len()
    }

    #[inline]
    pub fn dot(&self, dot: u32) -> &Dot {
        &self.dots[dot as usize]
    }

    /// The dots from `dot` on whose symbol can be the next thing matched, and the rule's last dot
    /// if only nulls lie before it.
    pub fn onward(&self, dot: u32) -> impl Iterator<Item = (u32, &Dot)> {
        let mut open = true;
        (dot..)
            .zip(&self.dots[dot as usize..])
            .take_while(move |(_, dot)| std::mem::replace(&mut open, dot.skippable))
    }

    /// The symbols that occur in what `roots` derive.
    pub fn reachable(&self, roots: impl IntoIterator<Item = u32>) -> Vec<bool> {
        reach(self.len(), roots, |symbol| {
            self.rules_of[symbol].iter().flat_map(|&first| {
                self.dots[first as usize..].iter().map(|dot| dot.next).take_while(|&n| n != NONE)
            })
        })
    }
}

/// Whether each slot of `rule` may be nulled.
fn skippable<'a>(grammar: &'a Grammar, rule: &CfgRule) -> impl Iterator<Item = bool> + use<'a> {
    let slots = grammar[rule.user].slots().iter();
    slots.map(|slot| grammar[slot.symbol()].is_nullable() && !slot.is_nonempty())
}

/// Drops the rules that can never match any text, and says which symbols can.
fn drop_dead_rules(grammar: &Grammar, end: u32, len: usize, rules: &mut Vec<CfgRule>) -> Vec<bool> {
    let uses: Vec<(u32, (u32, bool))> = (0..)
        .zip(rules.iter())
        .flat_map(|(index, rule)| {
            let slots = rule.rhs.iter().zip(skippable(grammar, rule));
            slots.map(move |(&symbol, skippable)| (symbol, (index, skippable)))
        })
        .collect();
    let mut missing = vec![0; rules.len()];
    uses.iter().for_each(|&(_, (rule, skippable))| missing[rule as usize] += u32::from(!skippable));
    let uses = Buckets::new(len, uses.iter().copied());
    let mut alive = vec![false; rules.len()];
    let visible = reach(len, 0..end, |symbol| {
        let mut woken = Vec::new();
        for &(rule, skippable) in &uses[symbol] {
            missing[rule as usize] -= u32::from(!skippable);
            if missing[rule as usize] == 0 {
                alive[rule as usize] = true;
                woken.push(rules[rule as usize].lhs);
            }
        }
        woken
    });
    let mut alive = alive.into_iter();
    rules.retain(|_| alive.next() == Some(true));
    visible
}

/// The strongly connected components of a graph, each after those that it leads to.
pub(super) fn components(len: usize, edges: &[(u32, u32)]) -> Vec<Vec<u32>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(len, edges.len());
    (0..len).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let members = |nodes: Vec<petgraph::graph::NodeIndex>| {
        nodes.into_iter().map(|node| node.index() as u32).collect()
    };
    kosaraju_scc(&graph).into_iter().map(members).collect()
}

/// For each symbol on a cycle of `edges`, the number of its component. Otherwise `NONE`.
fn cycles(len: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let edges: Vec<_> = edges.collect();
    let mut component = vec![0; len];
    for (id, members) in (0..).zip(components(len, &edges)) {
        members.into_iter().for_each(|member| component[member as usize] = id);
    }
    let mut cycle = vec![NONE; len];
    for (from, to) in edges {
        if component[from as usize] == component[to as usize] {
            cycle[from as usize] = component[from as usize];
        }
    }
    cycle
}
