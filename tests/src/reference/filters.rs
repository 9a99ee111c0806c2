//! The token and priority filters, over lists of trees.

use std::rc::Rc;

use bocage::{
    Grammar, Lexical,
    grammar::{Assoc, Pattern, Rule, RuleId, SymbolId},
};

use super::Tree;

/// At each position in turn, drops the trees whose token there is beaten by another tree's.
pub fn best_tokens(grammar: &Grammar, mut trees: Vec<Rc<Tree>>, lexical: Lexical) -> Vec<Rc<Tree>> {
    for at in 0..trees.first().map_or(0, |tree| tree.to) {
        let standing = |tree: &Rc<Tree>| {
            let token = tree
                .post_order()
                .into_iter()
                .find(|node| node.from == at && !node.text.is_empty())?;
            let symbol = &grammar[token.symbol];
            let literal = matches!(symbol.pattern(), Some(Pattern::Literal(_)));
            let rest = (lexical != Lexical::Off).then_some((
                literal,
                token.text.len(),
                symbol.is_preferred(),
            ));
            Some((symbol.priority(), rest))
        };
        let best = trees.iter().filter_map(standing).max();
        trees.retain(|tree| standing(tree).is_none() || standing(tree) == best);
    }
    trees
}

/// The two preferences for reading on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shifts {
    /// `prefer_shifts`.
    pub over_rules: bool,
    /// `prefer_shifts_over_empty`.
    pub over_empty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Take(SymbolId, usize),
    Null(SymbolId),
    Close(RuleId),
}

/// A tree's steps, each with the rule that holds what the step makes.
fn steps(tree: &Tree, holder: Option<RuleId>, out: &mut Vec<(Step, Option<RuleId>)>) {
    tree.children.iter().for_each(|child| steps(child, tree.rule, out));
    let step = match tree.rule {
        Some(rule) => Step::Close(rule),
        None if tree.is_nulled() => Step::Null(tree.symbol),
        None => Step::Take(tree.symbol, tree.text.len()),
    };
    out.push((step, holder));
}

/// The rule that a step closes. Nulling a symbol begins by closing an empty rule.
fn closed(grammar: &Grammar, step: Step) -> Option<&Rule> {
    match step {
        Step::Take(..) => None,
        Step::Close(rule) => Some(&grammar[rule]),
        Step::Null(symbol) => {
            let rule = &grammar[grammar[symbol].null_rule()?];
            rule.slots()
                .first()
                .map_or(Some(rule), |slot| closed(grammar, Step::Null(slot.symbol())))
        }
    }
}

/// The trees that no other tree beats at the first step in which the two differ.
///
/// With nulled symbols or rules that share a prefix, each tree can be beaten by one that is itself
/// beaten later. This then drops more than the engine does, which always keeps a tree.
pub fn best_steps(grammar: &Grammar, trees: &[Rc<Tree>], shifts: Shifts) -> Vec<Rc<Tree>> {
    let list = |tree: &Rc<Tree>| {
        let mut out = Vec::new();
        steps(tree, None, &mut out);
        out
    };
    let lists: Vec<_> = trees.iter().map(list).collect();
    let beats = |a: &[(Step, Option<RuleId>)], b: &[(Step, Option<RuleId>)]| {
        let Some(at) = a.iter().zip(b).position(|(a, b)| a.0 != b.0) else { return false };
        // Whether the closing rule wins, if anything does.
        let closes = |p: &Rule, reader: &[(Step, Option<RuleId>)]| {
            let (holder, yields) = match p.slots() {
                [] => (reader[at].1, shifts.over_empty && !p.is_nopse()),
                _ => (reader[at - 1].1, shifts.over_rules && !p.is_nops()),
            };
            let q = &grammar[holder?];
            match p.assoc() {
                _ if p.priority() != q.priority() => Some(p.priority() > q.priority()),
                Some(assoc) => Some(assoc == Assoc::Left),
                None => yields.then_some(false),
            }
        };
        match (closed(grammar, a[at].0), closed(grammar, b[at].0)) {
            (Some(p), Some(other)) => p.priority() > other.priority(),
            (Some(p), None) => closes(p, b) == Some(true),
            (None, Some(p)) => closes(p, a) == Some(false),
            (None, None) => false,
        }
    };
    let unbeaten = |(_, own): &(&Rc<Tree>, &Vec<_>)| !lists.iter().any(|other| beats(other, own));
    trees.iter().zip(&lists).filter(unbeaten).map(|(tree, _)| tree.clone()).collect()
}
