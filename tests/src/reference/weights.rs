//! Weights, by plain iteration over every rule at every split until the numbers stay.

use std::collections::HashMap;

use bocage::{
    Grammar,
    grammar::{Pattern, Rule, Slot, SymbolId, SymbolKind},
};

use super::Tree;

/// A symbol from one word up to another.
pub type Stretch = (SymbolId, usize, usize);

const MOST_ROUNDS: usize = 3000;

/// Whether `rule` may derive nothing, if its slots can. An item of `X*` never matches nothing.
fn may_null(grammar: &Grammar, rule: &Rule) -> bool {
    let symbol = &grammar[rule.symbol()];
    let is_star = symbol.kind() == SymbolKind::Repetition
        && symbol.rules().iter().any(|&other| grammar[other].slots().is_empty());
    rule.slots().iter().all(|slot| !is_star && !slot.is_nonempty())
}

/// The weight of the best way for `symbol` to derive nothing with none of those `above` it.
fn best_null(grammar: &Grammar, symbol: SymbolId, above: &[SymbolId]) -> f64 {
    if above.contains(&symbol) {
        return 0.0;
    }
    let above = [above, &[symbol]].concat();
    let rules = grammar[symbol].rules().iter().map(|&rule| &grammar[rule]);
    let weight = |rule: &Rule| {
        let children = rule.slots().iter().map(|slot| best_null(grammar, slot.symbol(), &above));
        rule.weight() * children.product::<f64>()
    };
    rules.filter(|rule| may_null(grammar, rule)).map(weight).fold(0.0, f64::max)
}

/// The log of the product of the weights of a tree's rules, tokens and nulled symbols.
pub fn log_weight(grammar: &Grammar, tree: &Tree) -> f64 {
    let own = |node: &Tree| match node.rule {
        Some(rule) => grammar[rule].weight(),
        None if node.is_nulled() => best_null(grammar, node.symbol, &[]),
        None => grammar[node.symbol].weight(),
    };
    tree.post_order().into_iter().map(|node| own(node).ln()).sum()
}

struct Sums<'a> {
    grammar: &'a Grammar,
    known: HashMap<Stretch, f64>,
}

impl Sums<'_> {
    fn row(&self, slots: &[Slot], from: usize, to: usize) -> f64 {
        let Some((slot, rest)) = slots.split_first() else {
            return f64::from(from == to);
        };
        let split = |middle: usize| match self.known.get(&(slot.symbol(), from, middle)) {
            Some(&head) if head > 0.0 => head * self.row(rest, middle, to),
            _ => 0.0,
        };
        (from + usize::from(slot.is_nonempty())..=to).map(split).filter(|it| !it.is_nan()).sum()
    }

    fn symbol(&self, symbol: SymbolId, words: &[&str], from: usize, to: usize) -> f64 {
        let symbol = &self.grammar[symbol];
        if let Some(Pattern::Literal(text)) = symbol.pattern() {
            return if words[from..to] == [text] { symbol.weight() } else { 0.0 };
        }
        let rules = symbol.rules().iter().map(|&rule| &self.grammar[rule]);
        let usable = rules.filter(|rule| from < to || may_null(self.grammar, rule));
        usable.map(|rule| rule.weight() * self.row(rule.slots(), from, to)).sum()
    }
}

/// The sum of the weights of all derivations of `words` that do not have the stretch `without`.
/// `None` if some sum that it may need does not settle.
pub fn total(grammar: &Grammar, words: &[&str], without: Option<Stretch>) -> Option<f64> {
    let mut sums = Sums { grammar, known: HashMap::new() };
    for width in 0..=words.len() {
        for from in 0..=words.len() - width {
            let to = from + width;
            (0..MOST_ROUNDS).find(|_| {
                let mut is_settled = true;
                for symbol in grammar.symbols().iter().map(|symbol| symbol.id()) {
                    if without != Some((symbol, from, to)) {
                        let new = sums.symbol(symbol, words, from, to);
                        let old = sums.known.insert((symbol, from, to), new).unwrap_or(0.0);
                        is_settled &= new.is_finite() && new - old <= 1e-13 * new;
                    }
                }
                is_settled
            })?;
        }
    }
    sums.known.get(&(grammar.start(), 0, words.len())).copied().or(Some(0.0))
}
