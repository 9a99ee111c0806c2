//! The order of `rule`: by the first choice in which two trees differ.
//!
//! A rule can have exponentially many null variants, and a vertex holds them all. So choices are
//! never listed: each is found as the least one after the one before.

use std::cmp::Reverse;

use super::{Chooser, Part, Way};
use crate::{
    base::ids::{TokenId, UserDot},
    compile::{Compiled, Crossing},
    forest::{Branches, Misfits, Split, Variants},
    store::links::ChildKind,
};

/// One choice. The order of choices is the order of these fields: the lesser comes first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    rank: Reverse<i32>,
    /// What counts against the null variant, if ties are broken as in Marpa.
    penalty: u8,
    /// The last dot of the rule chosen, unless the choice is a token or nulled.
    dot: Option<UserDot>,
    /// For each slot, whether it goes against `null_ranking`. `None` if no slot can be nulled:
    /// comparing empty lists is very slow on some processors.
    demerits: Option<Vec<bool>>,
    /// At a prefix, the place among its splits of the one whose child this is.
    split: usize,
}

/// A choice point. At a symbol its own rules compete. At a prefix, its last children do.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Point<V> {
    vertex: V,
    /// For a prefix: its dot, and the decision that chose its rule and null variant.
    prefix: Option<(UserDot, usize)>,
}

struct Decision<V> {
    point: Point<V>,
    choice: Choice,
    split: Split<V>,
}

/// What a parent has decided about a part.
#[derive(Clone, Copy)]
pub(crate) enum Hint {
    Nothing,
    /// This decision fixed the child's rule along with its extent.
    Fixed(usize),
    /// The part is the prefix at this dot, of the rule that this decision chose.
    Prefix(UserDot, usize),
}

/// The forest must have no crossings.
pub(crate) struct ByRule<'a, B: Branches> {
    pub forest: B,
    compiled: &'a Compiled,
    /// Whether choices that have a better sibling are left out, as `high_rule_only` asks.
    best_only: bool,
    /// The decisions of the current tree, in the order in which they count.
    decisions: Vec<Decision<B::Vertex>>,
    next: usize,
    /// Those of the latest point.
    splits: Vec<Split<B::Vertex>>,
    misfits: Misfits<B::Vertex>,
    /// The last token before the decision in which the current tree differs from the one before.
    pub parts_after: Option<TokenId>,
    /// How many decisions it has from that tree, the one that differs included.
    inherited: usize,
}

impl<'a, B: Branches> ByRule<'a, B> {
    /// It stands at the first tree.
    pub fn new(forest: B, compiled: &'a Compiled, best_only: bool) -> Self {
        let (decisions, splits, misfits) = Default::default();
        Self {
            forest,
            compiled,
            best_only,
            decisions,
            next: 0,
            splits,
            misfits,
            parts_after: None,
            inherited: 0,
        }
    }

    /// Moves on from the tree last chosen. False if that was the last.
    pub fn advance(&mut self) -> bool {
        self.next = 0;
        while let Some(Decision { point, choice, .. }) = self.decisions.pop() {
            self.list_splits(point);
            if self.decide(point, Some(&choice)) {
                (self.parts_after, self.inherited) = (None, self.decisions.len());
                return true;
            }
        }
        false
    }

    /// Puts the branches of a point into `self.splits`. A symbol has one, with itself as the child.
    fn list_splits(&mut self, Point { vertex, prefix }: Point<B::Vertex>) {
        self.splits.clear();
        let Some((dot, rule)) = prefix else {
            return self.splits.push(Split { left: None, right: ChildKind::Node(vertex) });
        };
        self.forest.splits(vertex, dot, |split| self.splits.push(split));
        if let Some(demerits) = &self.decisions[rule].choice.demerits
            && self.splits.len() > 1
        {
            let mut variants = Variants {
                forest: &self.forest,
                compiled: self.compiled,
                misfits: &mut self.misfits,
            };
            self.splits.retain(|&split| variants.admits(&[split], dot, demerits));
        }
    }

    /// Adds the least choice that is greater than `after` at a point whose splits have been listed.
    /// False if there is none.
    fn decide(&mut self, point: Point<B::Vertex>, after: Option<&Choice>) -> bool {
        let mut least = None::<Choice>;
        // Whether no later child can have a better null variant of that choice's rule.
        let mut is_unbeaten = false;
        let mut dots = Vec::new();
        for split in 0..self.splits.len() {
            let ChildKind::Node(child) = self.splits[split].right else {
                self.offer(Choice { split, ..Choice::default() }, after, &mut least);
                continue;
            };
            self.forest.dots(child, &mut dots);
            for dot in dots.drain(..) {
                // Looking through a child's null variants takes as long as it has splits.
                let is_settled = least.as_ref().is_some_and(|least| match least.dot == Some(dot) {
                    true => is_unbeaten,
                    false => self.beats_rule(least, dot),
                });
                if !is_settled
                    && let Some(choice) = self.choice(child, dot, split, after)
                    && let Some(Choice { demerits, .. }) = self.offer(choice, after, &mut least)
                {
                    is_unbeaten = (demerits.as_ref()).is_none_or(|demerits| {
                        self.variants().is_unbeaten(demerits, dot, point.vertex)
                    });
                }
            }
        }
        let decision =
            least.map(|choice| Decision { point, split: self.splits[choice.split], choice });
        let is_made = decision.is_some();
        self.decisions.extend(decision);
        is_made
    }

    fn variants(&mut self) -> Variants<'_, B> {
        Variants { forest: &self.forest, compiled: self.compiled, misfits: &mut self.misfits }
    }

    /// Returns the choice if it has become the least.
    fn offer<'c>(
        &self,
        choice: Choice,
        after: Option<&Choice>,
        least: &'c mut Option<Choice>,
    ) -> Option<&'c Choice> {
        let wins = self.may_follow(after, &choice) && least.as_ref().is_none_or(|it| choice < *it);
        wins.then(|| &*least.insert(choice))
    }

    /// Whether `choice` comes before every choice of another rule, which ends at `dot`.
    fn beats_rule(&self, choice: &Choice, dot: UserDot) -> bool {
        let rank = Reverse(self.compiled.rule(dot).rank());
        (choice.rank, choice.penalty, choice.dot) < (rank, 0, Some(dot))
    }

    fn may_follow(&self, after: Option<&Choice>, choice: &Choice) -> bool {
        after.is_none_or(|after| {
            let ties = (choice.rank, choice.penalty) == (after.rank, after.penalty)
                && (choice.dot != after.dot || choice.demerits == after.demerits);
            choice > after && (ties || !self.best_only)
        })
    }

    /// The least choice of one rule of one child that may be greater than `after`.
    fn choice(
        &mut self,
        child: B::Vertex,
        dot: UserDot,
        split: usize,
        after: Option<&Choice>,
    ) -> Option<Choice> {
        let (rule, ties) = (self.compiled.rule(dot), self.compiled.marpa_ties.as_ref());
        let lowest;
        let floor = match (after, ties) {
            (Some(after), _) if after.dot == Some(dot) => {
                Some((after.demerits.as_deref().unwrap_or_default(), split > after.split))
            }
            // The variants of two rules take turns, so the better ones of this have been.
            (Some(after), Some(ties)) if after.rank.0 == rule.rank() => {
                lowest =
                    ties.best_with(rule.id(), after.penalty + u8::from(Some(dot) < after.dot))?;
                Some((&lowest[..], true))
            }
            _ => None,
        };
        let demerits = self.variants().best(child, dot, floor)?;
        let penalty = ties.map_or(0, |ties| ties.penalty(rule.id(), &demerits));
        let demerits = Some(demerits).filter(|demerits| !demerits.is_empty());
        Some(Choice { rank: Reverse(rule.rank()), penalty, dot: Some(dot), demerits, split })
    }

    /// The branch that the current tree takes at a point, and the index of its decision there. A
    /// prefix with one branch needs none.
    fn pass(&mut self, point: Point<B::Vertex>) -> (Split<B::Vertex>, Option<usize>) {
        if self.decisions.get(self.next).is_none_or(|decision| decision.point != point) {
            self.list_splits(point);
            if let (&[only], Some(_)) = (&self.splits[..], point.prefix) {
                return (only, None);
            }
            self.decide(point, None);
        }
        self.next += 1;
        (self.decisions[self.next - 1].split, Some(self.next - 1))
    }
}

impl<B: Branches> Chooser for ByRule<'_, B> {
    type Node = ChildKind<B::Vertex>;
    type Hint = Hint;

    fn root(&self) -> (Self::Node, Hint) {
        (ChildKind::Node(self.forest.root()), Hint::Nothing)
    }

    fn way(&mut self, node: Self::Node, hint: Hint) -> (Way<Self::Node>, [Hint; 2]) {
        let vertex = match node {
            ChildKind::Node(vertex) => vertex,
            ChildKind::Token(token) => {
                if self.next < self.inherited {
                    self.parts_after = Some(token);
                }
                return (Way::Token(token), [Hint::Nothing; 2]);
            }
            ChildKind::Null => unreachable!("no way has a nulled part"),
        };
        let rule = match hint {
            Hint::Fixed(rule) | Hint::Prefix(_, rule) => rule,
            Hint::Nothing => {
                self.pass(Point { vertex, prefix: None }).1.expect("a symbol is decided")
            }
        };
        let dot = match hint {
            Hint::Prefix(dot, _) => dot,
            _ => self.decisions[rule].choice.dot.expect("the choice at a vertex is a rule"),
        };
        let (Split { left, right }, decision) =
            self.pass(Point { vertex, prefix: Some((dot, rule)) });
        let info = &self.compiled.dots[dot];
        let left = left.map(|left| Part::Prefix(ChildKind::Node(left)));
        let right = (right != ChildKind::Null).then_some(Part::Child(info.passed - 1, right));
        let hints = [Hint::Prefix(dot - 1, rule), decision.map_or(Hint::Nothing, Hint::Fixed)];
        (Way::Parts(info.complete.then_some(info.rule), [left, right]), hints)
    }

    fn path(&mut self, _: Crossing, _: Hint, _: &mut Vec<UserDot>) {
        unreachable!("the forest has no crossings");
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::{Branches, ByRule, Split, UserDot};
    use crate::{
        Parser, RankingMethod,
        base::ids::VertexId,
        forest::{GraphBranches, Packed},
        tree::chosen_records,
    };

    /// Counts the branches that it reports.
    struct Counting<'a>(GraphBranches<'a>, Cell<usize>);

    impl Branches for Counting<'_> {
        type Vertex = VertexId;

        fn root(&self) -> VertexId {
            self.0.root()
        }

        fn dots(&self, vertex: VertexId, dots: &mut Vec<UserDot>) {
            self.0.dots(vertex, dots);
        }

        fn splits(&self, vertex: VertexId, dot: UserDot, mut visit: impl FnMut(Split<VertexId>)) {
            self.0.splits(vertex, dot, |split| {
                self.1.set(self.1.get() + 1);
                visit(split);
            });
        }
    }

    #[test]
    fn a_null_variant_that_few_children_have_costs_at_most_cubic_work() {
        let grammar = "S: S ','? S S | S S | 'a' | '(' S ')';".parse().unwrap();
        let parser = Parser::builder(&grammar).ranking_method(RankingMethod::Rule).build().unwrap();
        let work = |repeats| {
            let text = "a a ( a , a a ) a a a ".repeat(repeats);
            let forest = parser.parse(&text).unwrap();
            let (graph, compiled) = (forest.graph(), forest.compiled());
            let counting = Counting(GraphBranches::new(graph), Cell::new(0));
            let mut order = ByRule::new(counting, compiled, false);
            chosen_records(&mut order, compiled, graph);
            order.forest.1.get()
        };
        let (short, long) = (work(10), work(20));
        assert!(long < 10 * short, "twice the input took {long} steps for {short}");
    }
}
