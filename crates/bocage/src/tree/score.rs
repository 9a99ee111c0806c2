//! The score of a tree.

use super::{Node, Tree};

impl Tree<'_> {
    /// What the tree is ranked by.
    ///
    /// Under [`Probability`](crate::RankingMethod::Probability), and under
    /// [`None`](crate::RankingMethod::None) if the grammar has weights, it is the natural log of
    /// the product of the weights of the tree's rules and tokens. A nulled symbol counts as its most
    /// probable derivation. Otherwise it is the sum of the ranks of the tree's rules.
    ///
    /// ```
    /// use bocage::{Parser, RankingMethod};
    ///
    /// let grammar = "S: S S {rank: -1} | 'a' {rank: 2};".parse()?;
    /// let parser = Parser::builder(&grammar).ranking_method(RankingMethod::Sum).build()?;
    /// assert_eq!(parser.parse("a a")?.first_tree().score(), 3.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn score(&self) -> f64 {
        let scores = self.parsed.compiled.scores();
        let mut score = 0.0;
        let mut tops = vec![self.root()];
        while let Some(top) = tops.pop() {
            for node in top.descendants() {
                let Some(rule) = node.rule() else {
                    score += scores.leaf(node.symbol().id());
                    continue;
                };
                score += scores.rule(rule.id());
                if rule.slots().iter().any(|slot| slot.is_hidden()) {
                    let all = node.record.slots(rule, |link| self.from(link));
                    let hidden = all.zip(rule.slots()).filter(|(_, slot)| slot.is_hidden());
                    tops.extend(hidden.map(|(record, _)| Node { record, ..node }));
                }
            }
        }
        score
    }
}
