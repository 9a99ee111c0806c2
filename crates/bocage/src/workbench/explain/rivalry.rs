//! Picks single contests out of forests, for the check of a whole grammar.

use bocage_grammar::SymbolId;

use super::{
    Contest, Explainer, Move, contest,
    survey::{Group, Party, survey},
};
use crate::{api::parser::Forest, base::error::ParseError, forest::ForestNode, workbench::written};

/// What makes an ambiguity a distinct one: who competes, and which symbol has both readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::workbench) struct Rivalry {
    pub parties: [Party; 2],
    pub symbol: SymbolId,
}

/// How many of a forest's ambiguous nodes are looked at, from the smallest.
const NODES: usize = 64;

fn groups<'f>(forest: &'f Forest) -> impl Iterator<Item = (Rivalry, Group<'f>)> {
    forest.ambiguities().take(NODES).flat_map(|node: ForestNode| {
        let groups = survey(forest.grammar(), [node].into_iter(), None).groups.into_iter();
        let symbol = written::symbol(forest.grammar(), node.symbol().id());
        groups.map(move |group| (Rivalry { parties: group.parties, symbol }, group))
    })
}

impl Rivalry {
    /// Each comes with the steps at which its readings fork.
    pub fn all_in(forest: &Forest) -> Vec<(Self, [Move; 2])> {
        groups(forest).map(|(rivalry, group)| (rivalry, group.fork_moves())).collect()
    }

    /// Its smallest place in a text, with suggestions if those are wanted.
    pub fn contest(
        self,
        explainer: &Explainer,
        text: &str,
        suggests: bool,
    ) -> Result<Option<Contest>, ParseError> {
        let forest = explainer.watch.parse(&explainer.parser, text)?;
        let Some((_, group)) = groups(&forest).find(|(rivalry, _)| *rivalry == self) else {
            return Ok(None);
        };
        Ok(Some(match suggests {
            true => explainer.open_contest(&forest, &forest.count(), &group),
            false => contest(&forest, &group, None),
        }))
    }
}
