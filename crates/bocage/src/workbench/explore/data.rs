//! Writes what the page's scripts need, as JSON.

use bocage_grammar::{
    Grammar, Location, Notation, Rule, Slot, Symbol, SymbolKind,
    markup::{self, Mark, Role},
    quoted,
};
use indexmap::IndexSet;

use super::{listing::Listing, table::Table};
use crate::{
    api::parser::{Forest, Parser},
    base::options::RankingMethod,
    compile::Scores,
    workbench::explain::{Advice, Adviser},
};

pub(super) fn write(
    parser: &Parser,
    forest: &Forest,
    table: &Table,
    listing: &Listing,
    adviser: Adviser,
) -> String {
    let grammar = forest.grammar();
    let scores = parser.0.compiled.scores();
    let symbols = table.symbols.iter().map(|&id| symbol(grammar, &grammar[id], table, scores));
    let rules = table.rules.values().map(|&id| rule(grammar, &grammar[id], table, scores));
    let (edits, advice) = advice(forest, table, adviser);
    let method = parser.ranking_method();
    let is_by_score = matches!(method, RankingMethod::Sum | RankingMethod::Probability);
    let are_logs = method == RankingMethod::Probability
        || (method == RankingMethod::None && grammar.is_weighted());
    let states = [
        forest.is_ambiguous().then_some("ambiguous"),
        markup::has_unknown_version(grammar).then_some("version-mismatch"),
    ];
    object([
        ("text", string(forest.input())),
        ("xmlState", string(&Vec::from_iter(states.into_iter().flatten()).join(" "))),
        ("hasMarks", (grammar.notation() == Some(Notation::Ixml)).to_string()),
        ("method", string(&method.to_string())),
        ("isOrderedByScore", is_by_score.to_string()),
        ("scoresAreLogs", are_logs.to_string()),
        ("symbols", list(symbols)),
        ("rules", list(rules)),
        ("edits", edits),
        ("advice", advice),
        ("nodes", table.nodes.len().to_string()),
        ("readings", table.readings.len().to_string()),
        ("children", table.children.len().to_string()),
        ("numbers", table.digits(forest.input()).to_string()),
        ("listedTrees", listing.trees.to_string()),
        ("listing", listing.digits.to_string()),
    ])
}

fn symbol(grammar: &Grammar, symbol: &Symbol, table: &Table, scores: &Scores) -> String {
    let kind = match symbol.kind() {
        SymbolKind::Literal => "literal",
        SymbolKind::Terminal => "terminal",
        SymbolKind::Nonterminal => "rule",
        SymbolKind::Group => "group",
        SymbolKind::Optional => "option",
        _ => "repetition",
    };
    let is_marked = grammar.notation() == Some(Notation::Ixml);
    let null_slots = symbol.null_rule().filter(|_| is_marked).map(|rule| {
        let slots = grammar[rule].slots().iter().map(|slot| {
            let symbol = ("symbol", table.symbol_number(slot.symbol()).to_string());
            object([symbol].into_iter().chain(mark(markup::of_slot(slot))))
        });
        ("nullSlots", list(slots))
    });
    let fields = [
        ("name", string(symbol.name())),
        ("kind", string(kind)),
        ("isTerminal", symbol.is_terminal().to_string()),
        ("score", scores.leaf(symbol.id()).to_string()),
    ];
    object(fields.into_iter().chain(null_slots).chain(mark(markup::of_symbol(symbol))))
}

/// The field for a mark of Invisible XML.
fn mark(mark: Option<&Mark>) -> Option<(&'static str, String)> {
    let Mark { role, alias } = mark?;
    let role = role.as_ref().map(|role| match role {
        Role::Shown => ("role", string("shown")),
        Role::Attribute => ("role", string("attribute")),
        Role::Hidden => ("role", string("hidden")),
        Role::Insertion(text) => ("insertion", string(text)),
    });
    let alias = alias.as_deref().map(|alias| ("alias", string(alias)));
    Some(("mark", object(role.into_iter().chain(alias))))
}

fn rule(grammar: &Grammar, rule: &Rule, table: &Table, scores: &Scores) -> String {
    object([
        ("id", rule.id().index().to_string()),
        ("alternative", rule.alternative().to_string()),
        ("text", string(&grammar.describe(rule.id()))),
        ("place", place(rule.location())),
        ("symbol", table.symbol_number(rule.symbol()).to_string()),
        ("slots", list(rule.slots().iter().map(slot))),
        ("isTransparent", rule.is_transparent().to_string()),
        ("rank", rule.rank().to_string()),
        ("score", scores.rule(rule.id()).to_string()),
    ])
}

/// What is special about a slot, which for most is nothing.
fn slot(slot: &Slot) -> String {
    let name = slot.name().map(|name| ("name", string(name)));
    let hidden = slot.is_hidden().then(|| ("isHidden", true.to_string()));
    object(name.into_iter().chain(hidden).chain(mark(markup::of_slot(slot))))
}

/// The edits, and for each reading that they were tried on: its number, and if one keeps it, the
/// number of that edit and how many other readings it keeps too.
fn advice(forest: &Forest, table: &Table, mut adviser: Adviser) -> (String, String) {
    let mut edits = IndexSet::new();
    let mut entries = Vec::new();
    // The adviser's work is bounded, so it goes to the smallest places first.
    let mut places: Vec<_> = table.nodes.iter().filter(|row| row.readings.len() > 1).collect();
    places.sort_by_key(|place| place.node.span().len());
    for row in places {
        let each = adviser.advise(forest, row.node, row.named).unwrap_or_default();
        for (reading, advice) in row.readings.clone().zip(each) {
            let mut numbers = vec![reading];
            if let Some(Advice { edit, rivals_kept }) = advice {
                let (edit, _) = edits.insert_full(object([
                    ("text", string(edit.replacement())),
                    ("place", place(Some(edit.location()))),
                    ("declaration", string(edit.declaration().unwrap_or_default())),
                ]));
                numbers.extend([edit, rivals_kept]);
            }
            entries.push(list(numbers.iter().map(usize::to_string)));
        }
    }
    (list(edits), list(entries))
}

fn place(location: Option<&Location>) -> String {
    string(&location.map(Location::to_string).unwrap_or_default())
}

/// With no `<`, a text can neither end the element that holds it nor open a comment there.
fn string(text: &str) -> String {
    quoted(text).to_string().replace('<', r"\u003c")
}

fn list(values: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(values).join(","))
}

fn object(fields: impl IntoIterator<Item = (&'static str, String)>) -> String {
    let fields = fields.into_iter().map(|(key, value)| format!("\"{key}\":{value}"));
    format!("{{{}}}", Vec::from_iter(fields).join(","))
}
