//! Picks single contests out of forests, for the check of a whole grammar.

use bocage_grammar::SymbolId;

use super::{
    Contest, Explainer, contest,
    survey::{Group, Party, survey},
};
use crate::{api::parser::Forest, base::error::ParseError, forest::ForestNode};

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
        groups.map(move |group| {
            (Rivalry { parties: group.parties, symbol: node.symbol().id() }, group)
        })
    })
}

impl Rivalry {
    pub fn all_in(forest: &Forest) -> Vec<Self> {
        groups(forest).map(|(rivalry, _)| rivalry).collect()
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
