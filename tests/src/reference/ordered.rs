//! The method `ordered`, by writing out the choices of each tree and sorting by those.

use std::rc::Rc;

use bocage::{
    Grammar,
    grammar::{Rule, SymbolId, SymbolKind},
};

use super::Tree;

/// The lesser comes first: the negated rank and the place of an alternative.
type Choice = (i32, usize);

/// The trees in the order in which a backtracking parser meets them.
pub fn written_order(grammar: &Grammar, trees: &[Rc<Tree>]) -> Vec<Rc<Tree>> {
    let mut trees = trees.to_vec();
    trees.sort_by_cached_key(|tree| choices(grammar, tree));
    trees
}

fn choice(grammar: &Grammar, rule: &Rule) -> Choice {
    let rules = grammar[rule.symbol()].rules();
    (-rule.rank(), rules.iter().position(|&other| other == rule.id()).expect("it is among them"))
}

fn choices(grammar: &Grammar, tree: &Tree) -> Vec<Choice> {
    let Some(rule) = tree.rule else {
        return match tree.is_nulled() {
            true => first_empty(grammar, tree.symbol, &[]).expect("it is nullable"),
            false => vec![(0, usize::MAX - tree.text.len())],
        };
    };
    if grammar[tree.symbol].kind() != SymbolKind::Items {
        let below = tree.children.iter().flat_map(|child| choices(grammar, child));
        return [choice(grammar, &grammar[rule])].into_iter().chain(below).collect();
    }
    let (more, end) = ((0, 0), (0, 1));
    let Some((before, last)) = tree.children.split_first().filter(|(_, last)| !last.is_empty())
    else {
        return [choices(grammar, &tree.children[0]), vec![end]].concat();
    };
    let mut all = choices(grammar, before);
    all.pop();
    all.push(more);
    all.extend(last.iter().flat_map(|child| choices(grammar, child)));
    all.push(end);
    all
}

/// The choices of the first empty derivation of `symbol` in which nothing `above` occurs.
fn first_empty(grammar: &Grammar, symbol: SymbolId, above: &[SymbolId]) -> Option<Vec<Choice>> {
    if above.contains(&symbol) {
        return None;
    }
    let above = [above, &[symbol]].concat();
    let mut rules: Vec<&Rule> = grammar[symbol].rules().iter().map(|&id| &grammar[id]).collect();
    let is_star = grammar[symbol].kind() == SymbolKind::Repetition
        && rules.iter().any(|rule| rule.slots().is_empty());
    rules.retain(|rule| !is_star || rule.slots().is_empty());
    let derivation = |rule: &Rule| {
        let mut all = Vec::new();
        for slot in rule.slots() {
            all.extend(
                first_empty(grammar, slot.symbol(), &above).filter(|_| !slot.is_nonempty())?,
            );
        }
        match grammar[symbol].kind() {
            SymbolKind::Items => all.push((0, 1)),
            _ => all.insert(0, choice(grammar, rule)),
        }
        Some(all)
    };
    rules.into_iter().filter_map(derivation).min()
}
