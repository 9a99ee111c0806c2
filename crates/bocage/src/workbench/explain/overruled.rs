//! Finds where a rule with no priority beats a declared operator.
//!
//! Such a rule has the priority 10, and every level lies below that. So under
//! `%left '-'; P: E*; E: E '-' E | '-' E | 'n';` a list's item ends before a `-`, and `n - n` is two.

use bocage_grammar::{Grammar, Rule, RuleId, analysis::priority};

use super::{
    Contest, Explainer, KEPT_READINGS, Move, contest, edits,
    fork::Prong,
    survey::{Group, survey},
};
use crate::{api::parser::Parser, base::error::ParseError, workbench::kept::Kept};

const DEFAULT_PRIORITY: i32 = 10;

/// A place at which a rule wins by a priority that nobody wrote.
#[derive(Clone, Debug)]
pub(in crate::workbench) struct Overruling {
    pub winner: RuleId,
    pub operator: RuleId,
    pub input: String,
    /// The winner's side comes first.
    pub contest: Contest,
}

/// Whether only the default priority puts `rule` above `other`.
pub(in crate::workbench) fn wins_by_default(rule: &Rule, other: &Rule) -> bool {
    priority::level(rule).is_none()
        && rule.priority() == DEFAULT_PRIORITY
        && other.priority() < DEFAULT_PRIORITY
}

impl Explainer {
    /// The smallest such place in a text. `without_priorities` is the parser with that filter off.
    pub(in crate::workbench) fn overruling(
        &self,
        text: &str,
        without_priorities: &Parser,
    ) -> Result<Option<Overruling>, ParseError> {
        let grammar = self.parser.grammar();
        let after = self.watch.parse(&self.parser, text)?;
        let before = self.watch.parse(without_priorities, text)?;
        let Some(kept) = Kept::new(&after, KEPT_READINGS) else { return Ok(None) };
        let nodes = before.ambiguities().filter(|node| kept.has_node(node));
        let rules = |group: &Group| {
            let [winner, operator] = group.prongs.each_ref().map(|it| written_rule(grammar, it));
            winner.zip(operator).filter(|&(a, b)| wins_by_default(&grammar[a], &grammar[b]))
        };
        let groups = survey(grammar, nodes, Some(&kept)).groups;
        let found = groups.iter().find_map(|group| Some((group, rules(group)?)));
        let Some((group, (winner, operator))) = found else { return Ok(None) };

        let mut contest = contest(&before, group, Some(&kept));
        let lowest = grammar.rules().iter().map(Rule::priority).min().unwrap_or_default();
        let edit = edits::declare(&grammar[winner], Some(lowest.saturating_sub(1)), None);
        contest.sides[1].suggestion =
            edit.filter(|edit| self.settles(edit, text, &before.count(), group, 1));
        Ok(Some(Overruling { winner, operator, input: text.to_owned(), contest }))
    }
}

/// The alternative in which a prong closes or reads on, or which holds the helper that does.
fn written_rule(grammar: &Grammar, prong: &Prong) -> Option<RuleId> {
    if matches!(prong.step, Move::Take(_)) {
        return None;
    }
    let is_written = |&rule: &RuleId| edits::is_written(grammar, rule);
    // Where the readings are those of a helper, the context ends with that.
    let holder = |&rule: &RuleId| {
        let helper = grammar[rule].symbol();
        let holds = |it: &&Rule| it.slots().iter().any(|slot| slot.symbol() == helper);
        grammar.rules().iter().filter(|it| it.symbol() != helper).find(holds).map(Rule::id)
    };
    let context = prong.context.iter().map(|&(rule, _)| rule);
    let beyond = std::iter::successors(context.clone().next_back(), holder);
    context.chain(beyond).find(is_written)
}
