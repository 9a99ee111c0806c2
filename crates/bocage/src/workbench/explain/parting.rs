//! Finds the first choice in which two readings differ, from the top down.
//!
//! That is where ranks and the order of the grammar decide, and often it is what an author would call
//! the ambiguity. Under `S: 'f' '(' A ')' | 'f' B;`, the readings of `f (x)` [fork](super::fork)
//! somewhere inside `A` and `B`, but they *part* at the two alternatives of `S`.

use std::ops::Range;

use bocage_grammar::{Grammar, RuleId, Symbol, SymbolKind};

use super::{Move, fork::Picker};
use crate::{
    compile::Compiled,
    forest::{ForestNode, Reading},
    tree::{Node, Tree},
    workbench::written::{self, Alternative},
};

#[derive(Clone, Debug)]
pub(super) struct Parting {
    pub moves: [Move; 2],
    /// In each reading, the span of the symbol at which they part.
    pub spans: [Range<usize>; 2],
    /// Whether that symbol is the one whose readings they are.
    pub is_at_top: bool,
}

impl Parting {
    pub fn reverse(&mut self) {
        self.moves.reverse();
        self.spans.reverse();
    }

    /// The side whose choice the first tree under `ordered` makes, if it makes either. It can make one
    /// and then, further down or on, the other, so the first counts.
    pub fn side_of(&self, tree: &Tree, compiled: &Compiled) -> Option<usize> {
        let grammar = tree.grammar();
        let alternative = |rule: RuleId| Alternative::of(grammar, rule);
        let makes = |node: Node, side: usize| {
            let step = self.moves[side];
            node.name() == grammar[step.symbol(grammar)].name()
                && node.span().len() == self.spans[side].len()
                && match (step, node.rule()) {
                    (Move::Choose(own), Some(rule)) => alternative(own) == alternative(rule.id()),
                    _ => true,
                }
        };
        let nodes = nodes_at(tree, self.spans[0].start);
        let side = nodes.into_iter().find_map(|node| (0..2).find(|&side| makes(node, side)))?;
        // A nulled choice cannot be seen inside a nulled node, so the one found may be a later one.
        // Then it counts only if the grammar's order bears it out.
        (!self.spans.iter().any(Range::is_empty) || side == self.earlier(compiled)).then_some(side)
    }

    /// The side whose choice comes first under `ordered`.
    fn earlier(&self, compiled: &Compiled) -> usize {
        let is_second = match self.moves {
            [Move::Choose(a), Move::Choose(b)] => {
                let order = compiled.rule_order();
                order.turn(b) < order.turn(a)
            }
            [first, _] => {
                let is_lazy = compiled.grammar[first.symbol(&compiled.grammar)].is_lazy();
                matches!(first, Move::Repeat(_)) == is_lazy
            }
        };
        usize::from(is_second)
    }
}

/// The nodes that begin with the token at `offset`, and those that are nulled just before it.
fn nodes_at<'t>(tree: &'t Tree, offset: usize) -> Vec<Node<'t>> {
    let mut nodes = Vec::new();
    let mut pending = vec![tree.root()];
    while let Some(node) = pending.pop() {
        let span = node.span();
        if span.start > offset || (node.is_token() && span.start == offset && !span.is_empty()) {
            break;
        } else if span.start < offset && !node.is_nulled() {
            nodes.clear();
        } else {
            nodes.push(node);
        }
        // Even a node that ends before some layout may have nulled nodes at its end.
        pending.extend(node.all_children().into_iter().rev());
    }
    nodes
}

/// One symbol as one of the two trees has it.
struct Derivation<'f> {
    span: Range<usize>,
    rule: RuleId,
    /// The items, if it is a repetition. There are none if it is nulled.
    children: Vec<ForestNode<'f>>,
}

enum Difference<'f> {
    Here([Move; 2]),
    /// The first children that differ. One is missing if it lies inside a nulled symbol.
    Below([Option<ForestNode<'f>>; 2]),
}

/// Where two readings of one node part. Each node that is opened is counted off `work`.
pub(super) fn parting<'f>(
    grammar: &Grammar,
    [a, b]: [&Reading<'f>; 2],
    pick: Picker<'_, 'f>,
    work: &mut usize,
) -> Option<Parting> {
    let mut open = |node| {
        *work = work.saturating_sub(1);
        pick(node)
    };
    let mut symbol = a.node().symbol();
    let mut sides = [Derivation::of(a, &mut open)?, Derivation::of(b, &mut open)?];
    let mut is_at_top = true;
    loop {
        let [x, y] = match difference(grammar, symbol, &sides)? {
            Difference::Below(children) => children.map(|it| it.filter(|it| !it.is_nulled())),
            Difference::Here(moves) => {
                return Some(Parting { moves, spans: sides.map(|side| side.span), is_at_top });
            }
        };
        let visible = x.or(y)?;
        symbol = visible.symbol();
        let mut derive = |node: Option<ForestNode<'f>>| match node {
            Some(node) => Derivation::of(&open(node)?, &mut open),
            None => {
                let at = visible.span().start;
                Some(Derivation { span: at..at, rule: symbol.null_rule()?, children: Vec::new() })
            }
        };
        sides = [derive(x)?, derive(y)?];
        is_at_top = false;
    }
}

fn difference<'f>(
    grammar: &Grammar,
    symbol: &Symbol,
    [a, b]: &[Derivation<'f>; 2],
) -> Option<Difference<'f>> {
    let unlike = a.children.iter().zip(&b.children).find(|&(&x, &y)| !are_same(x, y));
    let below = unlike.map(|(&x, &y)| Difference::Below([Some(x), Some(y)]));
    if repeats(symbol) || symbol.kind() == SymbolKind::Optional {
        if below.is_some() || a.children.len() == b.children.len() {
            return below;
        }
        let mut moves = [Move::End(symbol.id()); 2];
        moves[usize::from(b.children.len() > a.children.len())] = Move::Repeat(symbol.id());
        return Some(Difference::Here(moves));
    }
    if Alternative::of(grammar, a.rule) != Alternative::of(grammar, b.rule) {
        return Some(Difference::Here([Move::Choose(a.rule), Move::Choose(b.rule)]));
    }
    let visible = |side: &Derivation<'f>| side.children.iter().copied().find(|it| !it.is_nulled());
    below.or_else(|| {
        let one_is_nulled = a.children.is_empty() != b.children.is_empty();
        one_is_nulled.then(|| Difference::Below([visible(a), visible(b)]))
    })
}

/// Whether two children in one slot are the same, though perhaps in different layers.
fn are_same(x: ForestNode, y: ForestNode) -> bool {
    let layer = |node| Some(written::readings(node).next()?.node());
    x == y || (x.is_nulled() && y.is_nulled()) || layer(x).is_some_and(|it| Some(it) == layer(y))
}

fn repeats(symbol: &Symbol) -> bool {
    matches!(symbol.kind(), SymbolKind::Repetition | SymbolKind::Items)
}

impl<'f> Derivation<'f> {
    fn of(
        reading: &Reading<'f>,
        open: &mut impl FnMut(ForestNode<'f>) -> Option<Reading<'f>>,
    ) -> Option<Self> {
        let mut children: Vec<_> = reading.children().iter().rev().copied().collect();
        while repeats(reading.node().symbol())
            && let Some(run) = children.pop_if(|it| it.symbol().kind() == SymbolKind::Items)
        {
            children.extend(open(run)?.children().iter().rev());
        }
        children.reverse();
        Some(Self { span: reading.span(), rule: reading.rule()?.id(), children })
    }
}
