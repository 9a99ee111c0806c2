//! Grammars and their errors as plain text.

#![allow(dead_code, reason = "each test file uses some of these")]

use bocage_grammar::{Grammar, GrammarError, Rule, SymbolKind};

/// The rules that the user wrote, in order.
pub fn written(grammar: &Grammar) -> Vec<&Rule> {
    let is_written = |rule: &&Rule| {
        grammar[rule.symbol()].kind() == SymbolKind::Nonterminal && !rule.is_transparent()
    };
    grammar.rules().iter().filter(is_written).collect()
}

/// Those rules on one line.
pub fn rules(grammar: &Grammar) -> String {
    let described = written(grammar).into_iter().map(|rule| grammar.describe(rule.id()));
    described.collect::<Vec<_>>().join("; ")
}

pub fn errors(outcome: Result<Grammar, GrammarError>) -> String {
    outcome.unwrap_err().to_string().replace("<grammar>:", "")
}

pub fn warnings(grammar: &Grammar) -> String {
    let lines: Vec<_> = grammar.warnings().iter().map(ToString::to_string).collect();
    lines.join("\n").replace("<grammar>:", "")
}
