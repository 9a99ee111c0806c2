//! Rewrites a prioritized rule into plain ones, as Marpa does.
//!
//! Each level gets a *layer*, a symbol of its own. A step leads from the rule's name to the
//! loosest layer and from each layer to the next tighter one.

use super::{
    adverbs::{Adverbs, Association},
    syntax::{Primary, Rule, Term},
};
use crate::notation::tokens::{Parsed, invalid};

/// The name that trees show for a symbol or a layer.
pub(super) fn shown_name(name: &str) -> &str {
    name.split_once('[').map_or(name, |(stem, _)| stem)
}

/// The plain rules for `levels`, which come tightest first. No other rule has the same `tag`.
pub(super) fn expand(mut levels: Vec<Vec<Rule>>, tag: usize) -> Parsed<Vec<Rule>> {
    if levels.len() == 1 {
        return Ok(levels.remove(0));
    }
    let first = levels[0][0].clone();
    let layers: Vec<String> =
        (0..levels.len()).map(|level| format!("{}[{tag}.{level}]", first.name)).collect();
    let loosest = &layers[layers.len() - 1];
    let mut rules = Vec::new();
    for (index, level) in levels.into_iter().enumerate() {
        // In Marpa, what is tighter than the tightest level is the loosest again.
        let tighter = index.checked_sub(1).map_or(loosest, |index| &layers[index]);
        for mut rule in level {
            place_operands(&mut rule, &layers[index], tighter, loosest)?;
            rules.push(Rule { name: layers[index].clone(), ..rule });
        }
    }
    let step = |from: &String, to: &String| Rule {
        name: from.clone(),
        name_at: first.name_at.clone(),
        primaries: vec![Primary {
            term: Term::Name(to.clone()),
            hidden: false,
            at: first.name_at.clone(),
        }],
        repeat: None,
        adverbs: Adverbs::default(),
        is_step: true,
        at: first.name_at.clone(),
    };
    rules.insert(0, step(&first.name, loosest));
    rules.extend(layers.windows(2).map(|pair| step(&pair[1], &pair[0])));
    Ok(rules)
}

/// Points each mention of the rule's own name to the layer that it may hold.
fn place_operands(rule: &mut Rule, own: &str, tighter: &str, loosest: &str) -> Parsed<()> {
    let is_unit = rule.primaries.len() == 1;
    let mut operands: Vec<_> =
        rule.primaries.iter_mut().filter(|primary| primary.name() == Some(&rule.name)).collect();
    if is_unit && !operands.is_empty() {
        return Err(invalid("this alternative is only the rule's own name", rule.at.clone()));
    }
    let count = operands.len();
    for (index, operand) in operands.iter_mut().enumerate() {
        let layer = match rule.adverbs.association {
            Association::Group => loosest,
            Association::Left if index == 0 => own,
            Association::Right if index + 1 == count => own,
            _ => tighter,
        };
        operand.term = Term::Name(layer.to_owned());
    }
    Ok(())
}
