//! A view of a packed forest as scored choices, whichever way the forest is stored.

use std::hash::Hash;

use bocage_grammar::RuleId;

use crate::{
    base::{
        ids::{TokenId, UserDot},
        limits::Budget,
    },
    compile::{BestPaths, Compiled, Crossing, Ranking, Scores, Totals},
};

/// A forest with no cycles, in which each node has the score of its best way, or under
/// [`Measure::Total`] the log of the sum over all of them.
pub(crate) trait Ways {
    /// A token, a symbol over a span, or a prefix of rules over a span.
    type Node: Copy + Eq + Hash;

    /// Whether ways are read from storage, and not worked out at some cost.
    const IS_STORED: bool;

    fn root(&self) -> Self::Node;

    /// Reports each way to derive `node`, with a score that includes those of its parts.
    fn each(&self, node: Self::Node, visit: impl FnMut(f64, Way<Self::Node>));
}

/// One way to derive a node.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Way<N> {
    Token(TokenId),
    /// A symbol by its rule, or with `None` a prefix. The slots that no part fills are nulled.
    Parts(Option<RuleId>, [Option<Part<N>>; 2]),
    /// Any path of the crossing, and then the node that has the exits of its last member.
    Across(Crossing, N),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Part<N> {
    /// It fills some slots of the same rule.
    Prefix(N),
    /// It fills the slot with this index.
    Child(u32, N),
}

impl<N: Copy> Way<N> {
    /// The nodes below it. A crossing has its paths on the first side.
    #[inline]
    pub fn below(&self) -> [Option<N>; 2] {
        let node = |(Part::Prefix(node) | Part::Child(_, node)): Part<N>| node;
        match *self {
            Self::Token(_) => [None, None],
            Self::Parts(_, [left, right]) => [left.map(node), right.map(node)],
            Self::Across(_, exits) => [None, Some(exits)],
        }
    }
}

/// How the scores of the ways of one node combine.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Measure<'a> {
    Best(&'a Ranking),
    Total(&'a Totals),
}

impl<'a> Measure<'a> {
    #[inline]
    pub fn scores(self) -> &'a Scores {
        match self {
            Self::Best(ranking) => &ranking.scores,
            Self::Total(totals) => &totals.scores,
        }
    }

    /// The score of a crossing of a finished forest. The parse has made any long search for it.
    pub fn across(self, compiled: &Compiled, crossing: Crossing) -> f64 {
        match self {
            Self::Best(ranking) => ranking
                .across(compiled.knots(), crossing, &mut Budget::unlimited())
                .unwrap_or(f64::NEG_INFINITY),
            Self::Total(totals) => totals.across(crossing).ln(),
        }
    }

    /// The score of a node that has ways of these two scores.
    #[inline]
    pub fn either(self, a: f64, b: f64) -> f64 {
        let (high, low) = if a > b { (a, b) } else { (b, a) };
        match self {
            Self::Total(_) if low > f64::NEG_INFINITY => high + (low - high).exp().ln_1p(),
            _ => high,
        }
    }
}

/// Picks one derivation from [`Ways`], from the top down.
pub(crate) trait Chooser {
    type Node: Copy;
    /// What a parent has already decided about a part.
    type Hint: Copy;

    /// The root, and its hint for the current derivation.
    fn root(&self) -> (Self::Node, Self::Hint);

    /// A way, and a hint for each of its two sides.
    fn way(&mut self, node: Self::Node, hint: Self::Hint) -> (Way<Self::Node>, [Self::Hint; 2]);

    /// Appends the dots of the steps of a path, from the top down.
    fn path(&mut self, crossing: Crossing, hint: Self::Hint, dots: &mut Vec<UserDot>);

    /// Reports the visible children that `parts` lead to, from the last to the first.
    #[inline]
    fn children(
        &mut self,
        mut parts: [Option<Part<Self::Node>>; 2],
        mut hints: [Self::Hint; 2],
        mut visit: impl FnMut(u32, Self::Node, Self::Hint),
    ) {
        loop {
            if let Some(Part::Child(slot, node)) = parts[1] {
                visit(slot, node, hints[1]);
            }
            match parts[0] {
                Some(Part::Child(slot, node)) => return visit(slot, node, hints[0]),
                Some(Part::Prefix(prefix)) => match self.way(prefix, hints[0]) {
                    (Way::Parts(_, shorter), next) => (parts, hints) = (shorter, next),
                    _ => unreachable!("a prefix is made of parts"),
                },
                None => return,
            }
        }
    }
}

pub(crate) fn has_several_paths(
    compiled: &Compiled,
    Crossing { knot, from, to }: Crossing,
) -> bool {
    let (scores, knot) = (&compiled.ties().paths[knot], &compiled.knots().list[knot]);
    BestPaths::new(knot, scores, from, to).get(knot, scores, 1).is_some()
}

/// Walks down until it meets a choice, so it sees no more than one tree.
pub(crate) fn has_several_trees(ways: &impl Ways, compiled: &Compiled) -> bool {
    let mut nodes = vec![ways.root()];
    while let Some(node) = nodes.pop() {
        let mut choices = 0;
        ways.each(node, |_, way| {
            choices += 1;
            if let (1, Way::Across(crossing, _)) = (choices, way) {
                choices += usize::from(has_several_paths(compiled, crossing));
            }
            nodes.extend(way.below().into_iter().flatten());
        });
        if choices > 1 {
            return true;
        }
    }
    false
}
