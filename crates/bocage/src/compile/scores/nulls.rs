//! Weighs the ways in which symbols derive nothing: the best of them, and their sum.

use bocage_grammar::{Grammar, Rule, SymbolId, SymbolKind};
use hashbrown::HashMap;

use super::{NoTotal, Scores};
use crate::{
    base::{flat::reach, ids::CfgSymbol, limits::Budget, wide::Wide},
    compile::{
        cfg::components,
        knots::{Closure, Unbounded},
    },
};

/// Loops that weigh within this of 1 are taken to weigh 1: rounding cannot tell them apart.
const MARGIN: f64 = 1e-12;
/// The same, after sums that are on the brink of diverging. Those have only half the digits.
pub(super) const BRINK_MARGIN: f64 = 1e-6;
/// Newton's method stops when the two sides of each equation are this close.
const TOLERANCE: f64 = 1e-14;
/// Away from the brink it needs fewer rounds than the first of these, and on it than the second.
const QUICK_ROUNDS: usize = 18;
const MOST_ROUNDS: usize = 200;
/// Up to this many symbols on a gainful cycle, every derivation that has no loop is tried.
const MOST_TRIED: usize = 12;

/// The rules by which `symbol` can derive nothing.
pub(super) fn null_rules(
    grammar: &Grammar,
    symbol: SymbolId,
) -> impl Iterator<Item = &Rule> + Clone {
    let rules = grammar[symbol].rules().iter().map(|&rule| &grammar[rule]);
    // An item of `X*` never matches nothing.
    let is_star = grammar[symbol].kind() == SymbolKind::Repetition
        && rules.clone().any(|rule| rule.slots().is_empty());
    rules.filter(move |rule| {
        let mut slots = rule.slots().iter();
        slots.all(|slot| !is_star && !slot.is_nonempty() && grammar[slot.symbol()].is_nullable())
    })
}

pub(super) fn children(rule: &Rule) -> impl Iterator<Item = SymbolId> + Clone {
    rule.slots().iter().map(|slot| slot.symbol())
}

/// The nullable symbols, in groups that need each other, each group after those that it needs.
pub(super) fn groups(grammar: &Grammar) -> Vec<Vec<SymbolId>> {
    let nullable: Vec<SymbolId> =
        grammar.symbols().iter().filter(|it| it.is_nullable()).map(|it| it.id()).collect();
    let node = |symbol: SymbolId| CfgSymbol::new(nullable.partition_point(|&it| it < symbol));
    let mut edges = Vec::new();
    for &symbol in &nullable {
        let needed = null_rules(grammar, symbol).flat_map(children);
        edges.extend(needed.map(|child| (node(symbol), node(child))));
    }
    let symbols = |mut group: Vec<CfgSymbol>| {
        group.sort_unstable();
        group.into_iter().map(|node| nullable[node.index()]).collect()
    };
    components(nullable.len(), &edges).into_iter().map(symbols).collect()
}

pub(super) fn rule_score(scores: &Scores, rule: &Rule) -> f64 {
    scores.rule(rule.id()) + children(rule).map(|child| scores.leaf(child)).sum::<f64>()
}

/// Gives each nullable symbol the score of its best derivation in which no symbol derives itself.
pub(super) fn set_best(grammar: &Grammar, scores: &mut Scores) {
    for group in groups(grammar) {
        set_best_in(grammar, &group, scores);
    }
}

fn set_best_in(grammar: &Grammar, group: &[SymbolId], scores: &mut Scores) {
    // Improves the scores until they stay, and says whether they did. With `once`, a symbol keeps
    // the first score that it gets, so that none comes from a loop.
    let improve = |scores: &mut Scores, once: bool| {
        group.iter().for_each(|symbol| scores.leaves[symbol.index()] = f64::NEG_INFINITY);
        (0..=group.len()).any(|_| {
            let mut is_stable = true;
            for &symbol in group {
                let offers = null_rules(grammar, symbol).map(|rule| rule_score(scores, rule));
                let (best, old) = (offers.fold(f64::NEG_INFINITY, f64::max), scores.leaf(symbol));
                if best > old && !(once && old > f64::NEG_INFINITY) {
                    scores.leaves[symbol.index()] = best;
                    is_stable = false;
                }
            }
            is_stable
        })
    };
    if improve(scores, false) {
        return;
    }
    if group.len() > MOST_TRIED {
        improve(scores, true);
        return;
    }
    let mut known = HashMap::new();
    for &symbol in group {
        scores.leaves[symbol.index()] = best_below(grammar, group, scores, (symbol, 0), &mut known);
    }
}

/// The best score of a symbol under those of `group` whose bits are set in `above`.
fn best_below(
    grammar: &Grammar,
    group: &[SymbolId],
    scores: &Scores,
    (symbol, above): (SymbolId, u32),
    known: &mut HashMap<(SymbolId, u32), f64>,
) -> f64 {
    let Ok(index) = group.binary_search(&symbol) else {
        return scores.leaf(symbol);
    };
    if above & 1 << index != 0 {
        return f64::NEG_INFINITY;
    } else if let Some(&score) = known.get(&(symbol, above)) {
        return score;
    }
    let mut best = f64::NEG_INFINITY;
    for rule in null_rules(grammar, symbol) {
        let below = |child| best_below(grammar, group, scores, (child, above | 1 << index), known);
        best = best.max(scores.rule(rule.id()) + children(rule).map(below).sum::<f64>());
    }
    known.insert((symbol, above), best);
    best
}

/// Gives each nullable symbol that `start` leads to the log of the sum over all its derivations.
/// Returns how far below 1 a weight that is made from these must be, to be surely below it.
pub(super) fn set_totals(
    grammar: &Grammar,
    start: SymbolId,
    scores: &mut Scores,
    budget: &mut Budget,
) -> Result<f64, NoTotal> {
    let reachable = reach(grammar.symbols().len(), [start.index() as u32], |symbol| {
        let rules = grammar.symbols()[symbol as usize].rules().iter();
        rules.flat_map(|&rule| children(&grammar[rule])).map(|child| child.index() as u32)
    });
    let mut margin = MARGIN;
    for group in groups(grammar).iter().filter(|group| reachable.raw[group[0].index()]) {
        set_best_in(grammar, group, scores);
        let rounds = solve(grammar, group, scores, budget);
        if rounds.map_err(|why| why.among(group.iter().copied()))? > QUICK_ROUNDS {
            margin = BRINK_MARGIN;
        }
    }
    Ok(margin)
}

/// A rule as a term of its symbol's equation: a factor times some unknowns.
struct Term {
    symbol: usize,
    factor: f64,
    unknowns: Vec<usize>,
}

/// Replaces the scores of a group's best derivations with those of their sums, and returns the
/// rounds that it took.
///
/// The sums are the least solution of one polynomial equation for each symbol. Newton's method
/// climbs to it from 0, and meets a loop that weighs 1 or more if there is none. Each unknown is
/// measured in units of its best derivation, which keeps all numbers near 1.
fn solve(
    grammar: &Grammar,
    group: &[SymbolId],
    scores: &mut Scores,
    budget: &mut Budget,
) -> Result<usize, Unbounded> {
    let mut terms = Vec::new();
    for (index, &symbol) in group.iter().enumerate() {
        terms.extend(null_rules(grammar, symbol).map(|rule| Term {
            symbol: index,
            factor: (rule_score(scores, rule) - scores.leaf(symbol)).exp(),
            unknowns: children(rule).filter_map(|it| group.binary_search(&it).ok()).collect(),
        }));
    }
    let mut values = vec![0.0; group.len()];
    for round in 0..MOST_ROUNDS {
        let mut gaps: Vec<f64> = values.iter().map(|value| -value).collect();
        let mut slopes = Vec::new();
        for Term { symbol, factor, unknowns } in &terms {
            let product_without = |left_out: Option<usize>| {
                let others = (0..unknowns.len()).filter(|&place| Some(place) != left_out);
                factor * others.map(|place| values[unknowns[place]]).product::<f64>()
            };
            gaps[*symbol] += product_without(None);
            for (place, &unknown) in unknowns.iter().enumerate() {
                slopes.push((*symbol, unknown, product_without(Some(place))));
            }
        }
        if !gaps.iter().chain(slopes.iter().map(|slope| &slope.2)).all(|it| it.is_finite()) {
            break;
        }
        if gaps.iter().zip(&values).all(|(&gap, &value)| value > 0.0 && gap <= TOLERANCE * value) {
            for (symbol, value) in group.iter().zip(values) {
                scores.leaves[symbol.index()] += value.ln();
            }
            return Ok(round);
        }
        let slopes = slopes.into_iter().map(|(from, to, slope)| (from, to, Wide::new(slope)));
        let closure = Closure::new(group.len(), slopes, MARGIN, budget)?;
        for (from, value) in values.iter_mut().enumerate() {
            let shares = gaps.iter().enumerate();
            *value += shares.map(|(to, gap)| closure.get(from, to).to_f64() * gap).sum::<f64>();
        }
        closure.release(budget);
    }
    Err(Unbounded::Diverges)
}
