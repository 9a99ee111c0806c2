//! Warnings that take the whole lowered grammar to see.

use hashbrown::HashSet;

use super::split_names;
use crate::{
    Diagnostic, DiagnosticKind, Lexing, Pattern, Symbol, SymbolKind, analysis::graph::derivable,
    model::GrammarData,
};

/// A warning lists no more names than this.
const LISTED: usize = 10;

pub(super) fn find(grammar: &GrammarData) -> impl Iterator<Item = Diagnostic> {
    let lists = grammar.symbols.iter().filter_map(|symbol| list_of_nullables(grammar, symbol));
    let singles = [barren_start(grammar), keyword_rule(grammar), split_names::find(grammar)];
    singles.into_iter().flatten().chain(lists).chain(unskipped(grammar))
}

fn doubt(why: String, symbol: &Symbol) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Doubtful(why), symbol.location().cloned())
}

fn barren_start(grammar: &GrammarData) -> Option<Diagnostic> {
    let GrammarData { symbols, rules, start, .. } = grammar;
    let terminals = symbols.iter().filter(|symbol| symbol.is_terminal());
    let terminals = terminals.map(|terminal| (terminal.id, &[][..]));
    let clauses = terminals.chain(rules.iter().map(|rule| (rule.symbol, &rule.slots[..])));
    let clauses = clauses.map(|(id, slots)| (id.index(), slots.iter().map(|s| s.symbol.index())));
    let productive = derivable(symbols.len(), clauses);
    if productive[start.index()] {
        return None;
    }
    let mut seen = HashSet::new();
    let barren = productive.zeroes().map(|index| &symbols[index]).filter(|it| !it.is_helper());
    let mut names: Vec<_> =
        barren.filter(|it| seen.insert(it.name())).map(|it| format!("`{}`", it.name)).collect();
    if names.len() > LISTED {
        let more = format!("and {} more", names.len() - LISTED);
        names.splice(LISTED.., [more]);
    }
    let start = &symbols[start.index()];
    let why = format!("the start symbol `{}` matches no input at all", start.name);
    let help = format!("these rules have no alternative that ends: {}", names.join(", "));
    Some(doubt(why, start).with_help(help))
}

/// A rule that others use may be named `KEYWORD` like anything else.
fn keyword_rule(grammar: &GrammarData) -> Option<Diagnostic> {
    let id = *grammar.names.get("KEYWORD").filter(|_| grammar.lexing == Lexing::Ranked)?;
    let symbol = &grammar.symbols[id.index()];
    let is_used = || grammar.rules.iter().flat_map(|rule| &rule.slots).any(|it| it.symbol == id);
    (symbol.kind == SymbolKind::Nonterminal && id != grammar.start && !is_used()).then(|| {
        let kind = DiagnosticKind::NoEffect("`KEYWORD` does nothing as a rule".to_owned());
        let help = r"define it after the word `terminals`, as in `KEYWORD: /\w+/;`";
        Diagnostic::new(kind, symbol.location().cloned()).with_help(help.to_owned())
    })
}

/// The terminals that nothing uses, and that look meant to be skipped.
fn unskipped(grammar: &GrammarData) -> Vec<Diagnostic> {
    if grammar.lexing != Lexing::Ranked {
        return Vec::new();
    }
    let mut is_used = vec![false; grammar.symbols.len()];
    for slot in grammar.rules.iter().flat_map(|rule| &rule.slots) {
        is_used[slot.symbol.index()] = true;
    }
    let unused = grammar.symbols.iter().filter(|symbol| !is_used[symbol.id.index()]);
    let warning = |symbol: &Symbol| {
        let name = &symbol.name;
        let why = format!("`{name}` is not skipped, and no rule uses it");
        let help = match grammar.layout {
            Some(_) => "to skip it, add it to `%skip` or to LAYOUT".to_owned(),
            None => format!(r"to skip it as well as blanks, write `%skip /\s+/ {name};`"),
        };
        doubt(why, symbol).with_help(help)
    };
    unused
        .filter(|it| Some(it.id) != grammar.layout && looks_like_layout(it))
        .map(warning)
        .collect()
}

fn looks_like_layout(symbol: &Symbol) -> bool {
    const NAMES: [&str; 6] = ["comment", "space", "blank", "skip", "ignore", "layout"];
    const STARTS: [&str; 8] =
        [r"\s", r"[\s", r"[ \t", r"[\t ", r"\/\/", r"\/\*", r"\#.*", r"\#[^\n]"];
    let Some(Pattern::Regex(regex)) = &symbol.pattern else { return false };
    let name = symbol.name.to_lowercase().replace("namespace", "");
    name.split('_').any(|word| word == "ws")
        || NAMES.iter().any(|word| name.contains(word))
        || STARTS.iter().any(|start| regex.as_str().starts_with(start))
}

fn list_of_nullables(grammar: &GrammarData, list: &Symbol) -> Option<Diagnostic> {
    // Of the runs of a counted repetition, one is enough to warn of.
    let is_run = list.kind == SymbolKind::Items && list.counts?.least() <= 2;
    let step = list.rules.last().filter(|_| is_run && grammar.lexing != Lexing::Characters)?;
    let [_, separator, item] = &grammar.rules[step.index()].slots[..] else { return None };
    let [separator, item] = [separator, item].map(|slot| &grammar.symbols[slot.symbol.index()]);
    item.is_nullable().then(|| {
        let (item, separator) = (&item.name, &separator.name);
        let why = format!("`{item}` can match nothing, but no item between separators may");
        let rules = match grammar.lexing {
            Lexing::Longest => format!("List ::= {item} | List {separator} {item}"),
            _ => format!("{item} ({separator} {item})*"),
        };
        doubt(why, list).with_help(format!("to allow empty items, write `{rules}`"))
    })
}
