//! Sorts the leaves of a struct's rules into fields, and names them.

use bocage_grammar::{Grammar, RuleId, SymbolId};

use super::{
    alternatives::has_name,
    clash,
    shape::{Leaf, Most, Shape},
};
use crate::{
    names::{self, Scope},
    problem::Problem,
};

/// The methods of every view. A name that the user gave takes the place of one of these.
const METHODS: [&str; 4] = ["cast", "node", "span", "text"];

/// A field whose type is not yet known.
pub struct Selection {
    pub name: String,
    pub shape: Shape,
    pub is_flag: bool,
    /// The symbol of each of its leaves.
    pub symbols: Vec<SymbolId>,
}

pub fn select(grammar: &Grammar, rules: &[RuleId], problems: &mut Vec<Problem>) -> Vec<Selection> {
    let (shape, leaves) = Shape::of(grammar, rules);
    let selection = |name: String, chosen: &[usize]| Selection {
        name,
        shape: shape.towards(chosen).expect("each leaf lies in the shape"),
        is_flag: leaves[chosen[0]].is_flag,
        symbols: chosen.iter().map(|&leaf| leaves[leaf].symbol).collect(),
    };
    let place = |leaf: usize| grammar[leaves[leaf].rule].location();
    let mut selections = Vec::new();
    let mut scope = Scope::default();

    let named = gather(&leaves, |leaf| leaf.name);
    for (index, (written, chosen)) in named.iter().enumerate() {
        let name = names::snake(written);
        if let Some((other, its)) = named[..index].iter().find(|(n, _)| names::snake(n) == name) {
            problems.push(clash(
                [other, written],
                "method",
                &name,
                [place(its[0]), place(chosen[0])],
            ));
        }
        if chosen.iter().any(|&leaf| leaves[leaf].is_flag != leaves[chosen[0]].is_flag) {
            let why = format!("`{written}` is given with both `=` and `?=`, so it has no one type");
            problems.push(Problem::new(why).at(place(chosen[0])).help("rename one of them"));
        }
        scope.claim(&name);
        selections.push(selection(name, chosen));
    }

    for method in METHODS {
        scope.claim(method);
    }
    let unnamed = gather(&leaves, |leaf| {
        let symbol = &grammar[leaf.symbol];
        (leaf.name.is_none() && has_name(symbol)).then(|| symbol.name())
    });
    for (symbol, chosen) in unnamed {
        let name = names::snake(symbol);
        match shape.towards(&chosen).map(|shape| shape.most()) {
            Some(Most::Any) => {
                selections.push(selection(scope.fresh(format!("{name}_list")), &chosen));
            }
            Some(Most::Few) => {
                for (number, &leaf) in (1..).zip(&chosen) {
                    selections.push(selection(scope.fresh(format!("{name}_{number}")), &[leaf]));
                }
            }
            _ => selections.push(selection(scope.fresh(name), &chosen)),
        }
    }
    selections
}

/// The indexes of the leaves that have each key, in the order written.
fn gather<'g>(
    leaves: &[Leaf<'g>],
    key: impl Fn(&Leaf<'g>) -> Option<&'g str>,
) -> Vec<(&'g str, Vec<usize>)> {
    let mut gathered: Vec<(&str, Vec<usize>)> = Vec::new();
    for (index, leaf) in leaves.iter().enumerate() {
        let Some(key) = key(leaf) else { continue };
        match gathered.iter_mut().find(|(other, _)| *other == key) {
            Some((_, alike)) => alike.push(index),
            None => gathered.push((key, vec![index])),
        }
    }
    gathered
}
