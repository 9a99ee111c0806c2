//! Writes what the page's scripts need, as JSON.

use bocage_grammar::{Grammar, Location, NullRanking, Rule, Symbol, quoted};
use indexmap::IndexSet;

use super::table::Table;
use crate::{
    api::parser::{Forest, Parser},
    compile::Scores,
    workbench::explain::{Advice, Adviser},
};

pub(super) fn write(parser: &Parser, forest: &Forest, table: &Table, adviser: Adviser) -> String {
    let grammar = forest.grammar();
    let scores = parser.0.compiled.scores();
    let symbols = table.symbols.iter().map(|&id| symbol(&grammar[id], scores));
    let rules = table.rules.iter().map(|&id| rule(grammar, &grammar[id], table, scores));
    let (edits, advice) = advice(forest, table, adviser);
    object([
        ("text", string(forest.input())),
        ("method", string(&parser.ranking_method().to_string())),
        ("symbols", list(symbols)),
        ("rules", list(rules)),
        ("edits", edits),
        ("advice", advice),
        ("nodes", table.nodes.to_string()),
        ("readings", table.readings.to_string()),
        ("children", table.children.to_string()),
        ("numbers", format!("\"{}\"", table.numbers)),
    ])
}

fn symbol(symbol: &Symbol, scores: &Scores) -> String {
    object([
        ("name", string(symbol.name())),
        ("isTerminal", symbol.is_terminal().to_string()),
        ("score", scores.leaf(symbol.id()).to_string()),
    ])
}

fn rule(grammar: &Grammar, rule: &Rule, table: &Table, scores: &Scores) -> String {
    let symbol = table.symbols.get_index_of(&rule.symbol()).expect("a node has the rule's symbol");
    object([
        ("id", rule.id().index().to_string()),
        ("text", string(&grammar.describe(rule.id()))),
        ("place", place(rule.location())),
        ("symbol", symbol.to_string()),
        ("slots", rule.slots().len().to_string()),
        ("isTransparent", rule.is_transparent().to_string()),
        ("rank", rule.rank().to_string()),
        ("nullsFirst", (rule.null_ranking() == NullRanking::High).to_string()),
        ("score", scores.rule(rule.id()).to_string()),
    ])
}

/// The edits, and for each reading that they were tried on: its number, and if one keeps it, the
/// number of that edit and how many other readings it keeps too.
fn advice(forest: &Forest, table: &Table, mut adviser: Adviser) -> (String, String) {
    let mut edits = IndexSet::new();
    let mut entries = Vec::new();
    // The adviser's work is bounded, so it goes to the smallest places first.
    let mut places: Vec<_> = table.ambiguous.iter().collect();
    places.sort_by_key(|place| place.node.span().len());
    for ambiguous in places {
        let each = adviser.advise(forest, ambiguous.node, ambiguous.named).unwrap_or_default();
        for (reading, advice) in (ambiguous.first_reading..).zip(each) {
            let mut numbers = vec![reading];
            if let Some(Advice { edit, rivals_kept }) = advice {
                let (edit, _) = edits.insert_full(object([
                    ("text", string(edit.replacement())),
                    ("place", place(Some(edit.location()))),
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

fn object<const N: usize>(fields: [(&str, String); N]) -> String {
    let fields = fields.map(|(key, value)| format!("\"{key}\":{value}"));
    format!("{{{}}}", fields.join(","))
}
