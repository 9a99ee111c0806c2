//! A forest in the rules as they are written.
//!
//! A prioritized rule of SLIF and a left-recursive one of ANTLR become layers: symbols of one name,
//! with transparent steps from one to the next. ANTLR's also have several copies of an alternative.
//! Nobody wrote those, so the workbench shows none of them.

use bocage_grammar::{Grammar, Notation, RuleId, SymbolId, SymbolKind};

use crate::forest::{ForestNode, Reading};

/// What all the copies of one written alternative have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Alternative {
    Only(RuleId),
    Copied {
        symbol: SymbolId,
        index: usize,
    },
    /// A step between two layers of this symbol.
    Step(SymbolId),
}

impl Alternative {
    pub fn of(grammar: &Grammar, id: RuleId) -> Self {
        let rule = &grammar[id];
        if grammar.notation() != Some(Notation::Antlr) || grammar[rule.symbol()].is_helper() {
            return Self::Only(id);
        }
        let symbol = symbol(grammar, rule.symbol());
        match rule.is_transparent() {
            true => Self::Step(symbol),
            false => Self::Copied { symbol, index: rule.alternative() },
        }
    }
}

/// The symbol that stands for all the layers of this one's name.
pub(super) fn symbol(grammar: &Grammar, id: SymbolId) -> SymbolId {
    let is_rule = |id: SymbolId| grammar[id].kind() == SymbolKind::Nonterminal;
    let named = is_rule(id).then(|| grammar.find(grammar[id].name())).flatten();
    named.map(|symbol| symbol.id()).filter(|&named| is_rule(named)).unwrap_or(id)
}

/// The readings of a node, with those of the next layer in place of each step.
pub(super) fn readings(node: ForestNode<'_>) -> impl Iterator<Item = Reading<'_>> {
    let mut own = node.readings();
    let mut layers = Vec::new();
    std::iter::from_fn(move || {
        loop {
            let Some(reading) = own.next() else {
                own = layers.pop()?;
                continue;
            };
            match reading.children() {
                [next] if passes_on(&reading) && !next.is_token() => {
                    layers.push(std::mem::replace(&mut own, next.readings()));
                }
                _ => return Some(reading),
            }
        }
    })
}

pub(super) fn is_step(grammar: &Grammar, rule: RuleId) -> bool {
    grammar[rule].is_transparent() && !grammar[grammar[rule].symbol()].is_helper()
}

/// Whether a rule lies in a layer other than the one that has its symbol's name.
pub(super) fn is_layered(grammar: &Grammar, rule: RuleId) -> bool {
    symbol(grammar, grammar[rule].symbol()) != grammar[rule].symbol()
}

fn passes_on(reading: &Reading) -> bool {
    reading.rule().is_some_and(|rule| rule.is_transparent()) && !reading.node().symbol().is_helper()
}
