//! Warnings that take the whole lowered grammar to see.

use hashbrown::HashSet;

use crate::{
    Diagnostic, DiagnosticKind, Lexing, Symbol, SymbolKind, analysis::graph::derivable,
    model::GrammarData,
};

/// A warning lists no more names than this.
const LISTED: usize = 10;

pub(super) fn find(grammar: &GrammarData) -> impl Iterator<Item = Diagnostic> {
    let lists = grammar.symbols.iter().filter_map(|symbol| list_of_nullables(grammar, symbol));
    barren_start(grammar).into_iter().chain(keyword_rule(grammar)).chain(lists)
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

fn list_of_nullables(grammar: &GrammarData, list: &Symbol) -> Option<Diagnostic> {
    let step = list.rules.last().filter(|_| list.kind == SymbolKind::Items)?;
    let [_, separator, item] = &grammar.rules[step.index()].slots[..] else { return None };
    let [separator, item] = [separator, item].map(|slot| &grammar.symbols[slot.symbol.index()]);
    item.is_nullable().then(|| {
        let (item, separator) = (&item.name, &separator.name);
        let why = format!("`{item}` can match nothing, but no item between separators may");
        let rules = match grammar.lexing {
            Lexing::Ranked => format!("{item} ({separator} {item})*"),
            Lexing::Longest => format!("List ::= {item} | List {separator} {item}"),
        };
        doubt(why, list).with_help(format!("to allow empty items, write `{rules}`"))
    })
}
