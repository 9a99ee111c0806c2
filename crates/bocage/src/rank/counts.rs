//! How often a derivation is expected to apply each rule.
//!
//! As for posteriors, each node hands its share of the total down to its ways, and a way that closes
//! a rule adds its share to that rule's count. A forest leaves out the steps within a knot, and all
//! below a nulled symbol. Those do not depend on the input, so [`Totals`] counts them.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use indexmap::IndexMap;

use super::{Summed, Way};
use crate::{
    base::limits::{Budget, Limit},
    compile::{Compiled, Crossing, KnotId, Totals},
};

/// The count of each rule, by its index, where it matches something.
///
/// Without `has_crossings` the forest is unfolded, and each member of a knot also stands for those
/// of its loops that avoid the members above it.
pub(crate) fn visible_counts(
    ways: &impl Summed,
    compiled: &Compiled,
    totals: &Totals,
    has_crossings: bool,
    budget: &mut Budget,
) -> Result<Vec<f64>, Limit> {
    let knots = compiled.knots();
    let mut counts = budget.filled(0.0, compiled.grammar.rules().len())?;
    let mut shares = budget.filled(0.0, ways.len())?;
    shares[ways.index(ways.root())] = 1.0;
    // The share of the walks of each crossing that avoid some members.
    let mut walks: IndexMap<(Crossing, FixedBitSet), f64> = IndexMap::new();
    // By the index of a node, the members of one knot that lie above it and have its span.
    let mut members_above: HashMap<usize, (KnotId, FixedBitSet)> = HashMap::new();
    for node in ways.top_down() {
        let share = shares[ways.index(node)];
        if share == 0.0 {
            continue;
        }
        let mut above = members_above.remove(&ways.index(node));
        if !has_crossings && let Some((symbol, ..)) = ways.stretch(node) {
            above = knots.place(symbol).map(|(knot, member)| {
                let mut members = match above.take() {
                    Some((other, members)) if other == knot => members,
                    _ => knots.list[knot].no_members(),
                };
                if !compiled.symbol(symbol).is_helper() {
                    let loops = Crossing { knot, from: member, to: member };
                    *walks.entry((loops, members.clone())).or_default() += share;
                    members.insert(member.index());
                }
                (knot, members)
            });
        }

        let inside = ways.inside(node);
        let mut work = 0;
        ways.each(node, |score, way| {
            let share = share * (score - inside).exp();
            work += 1;
            for below in way.below().into_iter().flatten() {
                shares[ways.index(below)] += share;
            }
            match way {
                Way::Parts(Some(rule), _) => counts[rule.index()] += share,
                Way::Across(crossing, _) => {
                    *walks.entry((crossing, FixedBitSet::new())).or_default() += share;
                }
                Way::Parts(None, _) | Way::Token(_) => {}
            }
            if let Some(above) = &above
                && let [Some(only), None] | [None, Some(only)] = way.below()
            {
                members_above.insert(ways.index(only), above.clone());
            }
        });
        budget.tick(work)?;
    }
    for ((crossing, banned), share) in walks {
        totals.count_steps(compiled, crossing, &banned, share, &mut counts, budget)?;
    }
    Ok(counts)
}
