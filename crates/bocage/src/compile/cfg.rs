//! The grammar as the recognizers see it: dense numbers, no dead rules, and what follows from them.

use std::cell::LazyCell;

use bocage_grammar::{Assoc, Grammar, RuleId, SymbolId, analysis::priority::Level};
use fixedbitset::FixedBitSet;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::Dots;
use crate::base::{
    flat::{Buckets, reach},
    ids::{self, CfgDot, CfgSymbol, IdSlice, IdVec, UserDot, id_types},
};

id_types! {
    /// A set of symbols that all lead to each other.
    pub(crate) struct CycleId;
}

/// Symbols are numbered terminals first, then the end of the input, then nonterminals.
///
/// A nonterminal here always matches something. Matching nothing is a step of its own, which a
/// [dot](CfgDotInfo) may allow.
#[derive(Debug)]
pub(crate) struct Cfg {
    /// The symbol for the end of the input. Its index is the number of terminals.
    pub end: CfgSymbol,
    pub start: CfgSymbol,
    /// The user's symbol for each of these. Several may stand for one.
    pub user: IdVec<CfgSymbol, SymbolId>,
    /// The symbol here for each of the user's, by its index.
    pub number: Vec<CfgSymbol>,
    pub rules: Vec<CfgRule>,
    pub dots: IdVec<CfgDot, CfgDotInfo>,
    /// The first dot of each rule of a symbol.
    pub rules_of: Buckets<CfgSymbol, CfgDot>,
    /// The ways in which a symbol is the first thing that a rule matches.
    pub starts: Buckets<CfgSymbol, Start>,
    /// The symbols that can be the first thing that a symbol's rules match.
    pub corners: Buckets<CfgSymbol, CfgSymbol>,
    /// The cycle of each symbol that can derive itself over one span.
    pub cycle: IdVec<CfgSymbol, Option<CycleId>>,
    pub has_cycles: bool,
    /// Whether some symbol can start with itself after nulled symbols.
    pub has_hidden_left_recursion: bool,
    /// Whether a symbol is the last thing matched by a dot marked `leo`.
    pub right_recursive: IdVec<CfgSymbol, bool>,
    /// If operators that are nonterminals have been split by level, the level of each.
    pub(super) operator_levels: Option<IdVec<CfgSymbol, Option<Level>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct CfgRule {
    pub lhs: CfgSymbol,
    pub user: RuleId,
    pub rhs: Vec<CfgSymbol>,
    /// The slots of the user's rule that may not be nulled here, whatever their symbols.
    pub visible: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CfgDotInfo {
    /// The symbol after the dot, unless the dot is at the end.
    pub next: Option<CfgSymbol>,
    pub lhs: CfgSymbol,
    /// The position in the user's rule that has as many slots before it.
    pub user: UserDot,
    /// Whether `next` may be nulled.
    pub skippable: bool,
    /// Whether the dot has just passed a right-recursive symbol and only nulls can follow.
    pub leo: bool,
    /// Whether the recognizer goes straight on to what waits for the rule's own symbol. It does
    /// where [`leo`](Self::leo) holds, and at the end of a rule in a cycle.
    pub ends_recursion: bool,
    /// Where the recognizer goes on after `next`: the next dot, or [one like it](share_ends).
    pub after: CfgDot,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    /// The dot after the symbol.
    pub dot: CfgDot,
    pub lhs: CfgSymbol,
}

/// The fields of a [`Cfg`] that say what its symbols are.
pub(super) struct Symbols {
    pub end: CfgSymbol,
    pub start: CfgSymbol,
    pub user: IdVec<CfgSymbol, SymbolId>,
    pub number: Vec<CfgSymbol>,
}

/// The order in which the rules of a [`Cfg`] have the slots of the user's.
#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forward,
    Backward,
}

/// The left side of a rule, and a symbol on its right side.
type Edge = (CfgSymbol, CfgSymbol);

/// The symbols that can stand at the ends of what rules match.
#[derive(Default)]
struct Ends {
    /// Each symbol that can be the first thing that a rule matches.
    starts: Vec<(CfgSymbol, Start)>,
    /// Those of them that can be all that it matches.
    units: Vec<Edge>,
    /// Those of them that come after nulled symbols.
    hidden: Vec<Edge>,
    /// The last symbol of each rule that can match anything, with the dot after it.
    tails: Vec<(Edge, CfgDot)>,
}

impl Ends {
    /// Adds the rule whose first dot is `first`.
    fn add(
        &mut self,
        rule: &CfgRule,
        first: CfgDot,
        dots: &IdSlice<CfgDot, CfgDotInfo>,
        can_match: &IdSlice<CfgSymbol, bool>,
    ) {
        let len = rule.rhs.len();
        let is_needed = |&slot: &usize| !dots[first + slot as u32].skippable;
        let first_needed = (0..len).find(is_needed).unwrap_or(len);
        let last_needed = (0..len).rfind(is_needed).unwrap_or(0);
        let mut tail = None;
        for (slot, &symbol) in rule.rhs.iter().enumerate() {
            if !can_match[symbol] {
                continue;
            }
            let edge = (rule.lhs, symbol);
            let after = first + (slot as u32 + 1);
            tail = Some((edge, after));
            if slot > first_needed {
                continue;
            }
            self.starts.push((symbol, Start { dot: after, lhs: rule.lhs }));
            if slot >= last_needed {
                self.units.push(edge);
            }
            if slot > 0 {
                self.hidden.push(edge);
            }
        }
        self.tails.extend(tail);
    }
}

impl Cfg {
    pub fn new(grammar: &Grammar, dots: &Dots, start: SymbolId) -> Self {
        let symbols = || grammar.symbols().iter();
        let mut user = IdVec::new();
        user.extend(symbols().filter(|symbol| symbol.is_terminal()).map(|symbol| symbol.id()));
        // The end of the input is no symbol of the user's, so any will do for it.
        let end: CfgSymbol = user.push_and_get_key(start);
        user.extend(symbols().filter(|symbol| !symbol.is_terminal()).map(|symbol| symbol.id()));

        let mut number = vec![end; grammar.symbols().len()];
        for (symbol, id) in user.iter_enumerated().filter(|&(symbol, _)| symbol != end) {
            number[id.index()] = symbol;
        }
        let rules = grammar.rules().iter().map(|rule| CfgRule {
            lhs: number[rule.symbol().index()],
            user: rule.id(),
            rhs: rule.slots().iter().map(|slot| number[slot.symbol().index()]).collect(),
            visible: Vec::new(),
        });
        let rules = rules.collect();
        let symbols = Symbols { end, start: number[start.index()], user, number };
        Self::from_rules(grammar, dots, symbols, rules, Direction::Forward)
    }

    /// A grammar with the terminals and the start of this one, whose symbols are copies of these
    /// `originals`.
    pub(super) fn with_copies(
        &self,
        grammar: &Grammar,
        user_dots: &Dots,
        originals: &IdSlice<CfgSymbol, CfgSymbol>,
        rules: Vec<CfgRule>,
    ) -> Self {
        let user = originals.iter().map(|&original| self.user[original]).collect();
        let symbols =
            Symbols { end: self.end, start: self.start, user, number: self.number.clone() };
        let levels = self.operator_levels.as_ref();
        Self {
            operator_levels: levels.map(|levels| originals.iter().map(|&it| levels[it]).collect()),
            ..Self::from_rules(grammar, user_dots, symbols, rules, Direction::Forward)
        }
    }

    /// The same symbols with each rule written backward, and the rules of each symbol side by side.
    /// A rule that `continues` ends with its first slot, and so ends a recursion.
    pub fn backward(
        &self,
        grammar: &Grammar,
        user_dots: &Dots,
        continues: impl Fn(RuleId) -> bool,
    ) -> Self {
        let mut rules = self.rules.clone();
        rules.sort_by_key(|rule| rule.lhs);
        rules.iter_mut().for_each(|rule| rule.rhs.reverse());
        let (user, number) = (self.user.clone(), self.number.clone());
        let symbols = Symbols { end: self.end, start: self.start, user, number };
        let mut backward =
            Self::from_rules(grammar, user_dots, symbols, rules, Direction::Backward);
        for dot in ids::all::<CfgDot>(backward.dots.len()) {
            let info = *backward.dot(dot);
            let is_plain = |symbol: CfgSymbol| self.cycle[symbol].is_none();
            backward.dots[dot].ends_recursion = info.next.is_none()
                && continues(user_dots[info.user].rule)
                && is_plain(info.lhs)
                && backward.dot(dot - 1).next.is_some_and(is_plain);
        }
        backward
    }

    pub(super) fn from_rules(
        grammar: &Grammar,
        user_dots: &Dots,
        Symbols { end, start, user, number }: Symbols,
        mut rules: Vec<CfgRule>,
        direction: Direction,
    ) -> Self {
        let len = user.len();
        let can_match = drop_dead_rules(grammar, end, len, &mut rules, direction);
        let mut dots: IdVec<CfgDot, CfgDotInfo> = IdVec::new();
        let mut firsts = Vec::with_capacity(rules.len());
        let mut ends = Ends::default();
        for rule in &rules {
            let first = dots.next_key();
            let lhs = rule.lhs;
            let mut user = user_dots.first(rule.user);
            for (&next, skippable) in rule.rhs.iter().zip(skippable(grammar, rule, direction)) {
                dots.push(CfgDotInfo {
                    next: Some(next),
                    lhs,
                    user,
                    skippable,
                    leo: false,
                    ends_recursion: false,
                    after: dots.next_key() + 1,
                });
                user = user + 1;
            }
            dots.push(CfgDotInfo {
                next: None,
                lhs,
                user,
                skippable: false,
                leo: false,
                ends_recursion: false,
                after: dots.next_key(),
            });
            firsts.push((lhs, first));
            ends.add(rule, first, &dots, &can_match);
        }

        let corners: Vec<Edge> =
            ends.starts.iter().map(|&(symbol, start)| (start.lhs, symbol)).collect();
        let tails: Vec<Edge> = ends.tails.iter().map(|&(edge, _)| edge).collect();
        let cycle = cycles(len, &ends.units);
        let right_cycle = cycles(len, &tails);
        let mut right_recursive: IdVec<CfgSymbol, bool> = ids::filled(false, len);
        for ((lhs, last), after) in ends.tails {
            let recurses = right_cycle[lhs].is_some() && right_cycle[lhs] == right_cycle[last];
            let is_cyclic = cycle[lhs].is_some() || cycle[last].is_some();
            let dot = &mut dots[after];
            dot.leo = recurses && !is_cyclic;
            right_recursive[last] |= dot.leo;
            dot.ends_recursion = dot.leo || (is_cyclic && dot.next.is_none());
        }
        if let Direction::Forward = direction {
            share_ends(grammar, user_dots, len, &mut dots);
        }
        let left_cycle = LazyCell::new(|| cycles(len, &corners));
        let has_hidden_left_recursion = ends
            .hidden
            .iter()
            .any(|&(lhs, first)| left_cycle[lhs].is_some() && left_cycle[lhs] == left_cycle[first]);
        Self {
            rules_of: Buckets::new(len, firsts.iter().copied()),
            corners: Buckets::new(len, corners.iter().copied()),
            starts: Buckets::new(len, ends.starts.iter().copied()),
            has_cycles: cycle.iter().any(Option::is_some),
            has_hidden_left_recursion,
            end,
            start,
            user,
            number,
            rules,
            dots,
            cycle,
            right_recursive,
            operator_levels: None,
        }
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.user.len()
    }

    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = CfgSymbol> + Clone + use<> {
        ids::all(self.len())
    }

    /// The end of the input is not among them.
    pub fn terminals(&self) -> impl DoubleEndedIterator<Item = CfgSymbol> + Clone + use<> {
        ids::all(self.end.index())
    }

    #[inline]
    pub fn dot(&self, dot: CfgDot) -> &CfgDotInfo {
        &self.dots[dot]
    }

    /// Whether the operators that are nonterminals have been split by level.
    pub fn has_operator_levels(&self) -> bool {
        self.operator_levels.is_some()
    }

    /// The level that all the alternatives of an operator have, if it has been split by level.
    pub(super) fn operator_level(&self, symbol: CfgSymbol) -> Option<Level> {
        self.operator_levels.as_ref()?[symbol]
    }

    /// The dots from `dot` on whose symbol can be the next thing matched, and the rule's last dot
    /// if only nulls lie before it.
    pub fn onward(&self, dot: CfgDot) -> impl Iterator<Item = (CfgDot, &CfgDotInfo)> {
        let skip = |&dot: &CfgDot| self.dots[dot].skippable.then(|| dot + 1);
        std::iter::successors(Some(dot), skip).map(|dot| (dot, &self.dots[dot]))
    }

    /// The terminal that a user means by `id`, if it is one.
    #[inline]
    pub fn terminal(&self, id: SymbolId) -> Option<CfgSymbol> {
        self.number.get(id.index()).copied().filter(|&symbol| symbol < self.end)
    }

    /// The symbols that what `seeds` derive can start with, and the seeds themselves.
    pub fn left_corners(
        &self,
        seeds: impl IntoIterator<Item = CfgSymbol>,
    ) -> IdVec<CfgSymbol, bool> {
        reach(self.len(), seeds, |symbol| self.corners[symbol].iter().copied())
    }

    /// The symbols that can start with one of `seeds`, and the seeds themselves.
    pub fn starting_with(
        &self,
        seeds: impl IntoIterator<Item = CfgSymbol>,
    ) -> IdVec<CfgSymbol, bool> {
        reach(self.len(), seeds, |symbol| self.starts[symbol].iter().map(|start| start.lhs))
    }

    /// The cycle of each symbol that can start with itself.
    pub fn left_cycles(&self) -> IdVec<CfgSymbol, Option<CycleId>> {
        let edges = |symbol| self.corners[symbol].iter().map(move |&corner| (symbol, corner));
        cycles(self.len(), &self.symbols().flat_map(edges).collect::<Vec<_>>())
    }

    /// The symbols that occur in what `roots` derive.
    pub fn reachable(&self, roots: impl IntoIterator<Item = CfgSymbol>) -> IdVec<CfgSymbol, bool> {
        let right_side = |&first: &CfgDot| self.dots[first..].iter().map_while(|dot| dot.next);
        reach(self.len(), roots, |symbol| self.rules_of[symbol].iter().flat_map(right_side))
    }
}

/// Has the rules of a symbol go on to one last dot. Under `E: E '+' T | E '-' T;` the sets after `+` and
/// after `-` are then the same, and so are all those nested in them. A `%nonassoc` rule keeps its own,
/// since a syntax error asks whether one has just closed.
fn share_ends(
    grammar: &Grammar,
    user_dots: &Dots,
    symbols: usize,
    dots: &mut IdSlice<CfgDot, CfgDotInfo>,
) {
    let mut shared: IdVec<CfgSymbol, [Option<CfgDot>; 2]> = ids::filled([None; 2], symbols);
    for dot in ids::all::<CfgDot>(dots.len()) {
        let after = dots[dot].after;
        let CfgDotInfo { next, lhs, user, ends_recursion, .. } = dots[after];
        if next.is_none() && grammar[user_dots[user].rule].assoc() != Some(Assoc::Neither) {
            dots[dot].after = *shared[lhs][usize::from(ends_recursion)].get_or_insert(after);
        }
    }
}

/// Whether each slot of `rule` may be nulled.
pub(super) fn skippable(
    grammar: &Grammar,
    rule: &CfgRule,
    direction: Direction,
) -> impl Iterator<Item = bool> {
    let slots = grammar[rule.user].slots();
    let users_slot = move |index| match direction {
        Direction::Forward => index,
        Direction::Backward => slots.len() - 1 - index,
    };
    (0..slots.len()).map(users_slot).map(|slot| {
        grammar[slots[slot].symbol()].is_nullable()
            && !slots[slot].is_nonempty()
            && !rule.visible.contains(&slot)
    })
}

/// Drops the rules that can never match any text, and says which symbols can.
fn drop_dead_rules(
    grammar: &Grammar,
    end: CfgSymbol,
    len: usize,
    rules: &mut Vec<CfgRule>,
    direction: Direction,
) -> IdVec<CfgSymbol, bool> {
    // For each rule, the slots that cannot be nulled and are not yet known to match anything.
    let mut missing = vec![0_u32; rules.len()];
    let mut uses = Vec::new();
    for (index, rule) in rules.iter().enumerate() {
        for (&symbol, skippable) in rule.rhs.iter().zip(skippable(grammar, rule, direction)) {
            uses.push((symbol, (index, skippable)));
            missing[index] += u32::from(!skippable);
        }
    }
    let uses = Buckets::new(len, uses.iter().copied());
    let mut alive = vec![false; rules.len()];
    let can_match = reach(len, ids::all(end.index()), |symbol| {
        let mut woken = Vec::new();
        for &(rule, skippable) in &uses[symbol] {
            missing[rule] -= u32::from(!skippable);
            if missing[rule] == 0 {
                alive[rule] = true;
                woken.push(rules[rule].lhs);
            }
        }
        woken
    });
    let mut alive = alive.into_iter();
    rules.retain(|_| alive.next() == Some(true));
    can_match
}

/// The strongly connected components of a graph, each after those that it leads to.
pub(crate) fn components(len: usize, edges: &[Edge]) -> Vec<Vec<CfgSymbol>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(len, edges.len());
    for _ in 0..len {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.iter().map(|(a, b)| (a.index() as u32, b.index() as u32)));
    let members = |nodes: Vec<petgraph::graph::NodeIndex>| {
        nodes.into_iter().map(|node| CfgSymbol::new(node.index())).collect()
    };
    kosaraju_scc(&graph).into_iter().map(members).collect()
}

/// The cycle of `edges` that each symbol lies on.
fn cycles(len: usize, edges: &[Edge]) -> IdVec<CfgSymbol, Option<CycleId>> {
    let mut component: IdVec<CfgSymbol, _> = ids::filled(None, len);
    // A list of thousands of words has as many symbols, and no two edges in a row.
    let sources: FixedBitSet = edges.iter().map(|(from, _)| from.index()).collect();
    if !edges.iter().any(|(_, to)| sources.contains(to.index())) {
        return component;
    }
    for (index, members) in components(len, edges).into_iter().enumerate() {
        for member in members {
            component[member] = Some(CycleId::new(index));
        }
    }
    let mut cycle: IdVec<CfgSymbol, _> = ids::filled(None, len);
    for &(from, to) in edges {
        if component[from] == component[to] {
            cycle[from] = component[from];
        }
    }
    cycle
}
