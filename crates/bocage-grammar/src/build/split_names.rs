//! Warns of a literal that can split a name, as `'not'` does `nothing`, when a grammar declares no
//! keywords.
//!
//! This runs whenever a grammar is loaded, so it compiles no regex and makes no table of what
//! follows what.

use fancy_regex::Expr;
use fixedbitset::FixedBitSet;
use regex_syntax::hir::{Class, HirKind};

use crate::{
    Diagnostic, DiagnosticKind, Lexing, Pattern, Slot, Symbol, analysis::graph::Graph,
    model::GrammarData,
};

/// No more regexes than this are tried as names, and no more literals against each.
const TRIES: usize = 8;
/// A longer literal is passed over: positions in a word are the bits of a `u64`.
const LONGEST_WORD: usize = 32;

pub(super) fn find(grammar: &GrammarData) -> Option<Diagnostic> {
    let has_keywords = grammar.keyword.is_some() || grammar.keywords.is_some();
    if has_keywords || grammar.lexing != Lexing::Ranked {
        return None;
    }
    let words: Vec<_> = grammar.symbols.iter().filter_map(|it| Some((it, word_of(it)?))).collect();
    if words.is_empty() {
        return None;
    }
    let names = grammar.symbols.iter().filter_map(|it| Some((it, name_regex(it)?)));
    for (name, regex) in names.take(TRIES) {
        let precedes = precedes(grammar, name);
        for &(literal, word) in words.iter().filter(|it| precedes[it.0.id.index()]).take(TRIES) {
            let doubled = word.repeat(2);
            if matches_whole(&regex, word) && matches_whole(&regex, &doubled) {
                return Some(warning(literal, word, name));
            }
        }
    }
    None
}

fn warning(literal: &Symbol, word: &str, name: &Symbol) -> Diagnostic {
    let why = format!(
        "`{word}` also matches the start of a longer `{}`, and then splits it in two",
        name.name
    );
    let help = match name.kind {
        crate::SymbolKind::Terminal => format!("write `%keywords {};`", name.name),
        _ => "give the regex a name, and list that after `%keywords`".to_owned(),
    };
    Diagnostic::new(DiagnosticKind::Doubtful(why), literal.location().cloned()).with_help(help)
}

/// The text of a literal of two letters or more.
fn word_of(symbol: &Symbol) -> Option<&str> {
    let (Pattern::Literal(text) | Pattern::CaselessLiteral(text)) = symbol.pattern()? else {
        return None;
    };
    let is_word = text.chars().all(|c| c.is_alphabetic() || c == '_') && text.chars().count() > 1;
    (is_word && text.len() < LONGEST_WORD).then_some(text)
}

/// The regex of a terminal that matches runs of letters, and no blank among them.
fn name_regex(symbol: &Symbol) -> Option<Expr> {
    let Pattern::Regex(regex) = symbol.pattern()? else { return None };
    if symbol.is_immediate() || symbol.is_any_length() || !regex.as_str().contains(['+', '*']) {
        return None;
    }
    let expr = Expr::parse_tree(regex.to_rust()).ok()?.expr;
    let is_name = matches_whole(&expr, "gg") || matches_whole(&expr, "GG");
    (is_name && !matches_whole(&expr, "g g")).then_some(expr)
}

/// The symbols right after which `terminal` can come.
fn precedes(grammar: &GrammarData, terminal: &Symbol) -> FixedBitSet {
    let is_firm =
        |slot: &Slot| slot.nonempty || !grammar.symbols[slot.symbol.index()].is_nullable();
    let mut starts = Vec::new();
    let mut ends = Vec::new();
    for rule in &grammar.rules {
        let owner = rule.symbol.index();
        let first = rule.slots.iter().position(is_firm).unwrap_or(usize::MAX - 1);
        let last = rule.slots.iter().rposition(is_firm).unwrap_or(0);
        starts.extend(rule.slots.iter().take(first + 1).map(|slot| (slot.symbol.index(), owner)));
        ends.extend(rule.slots[last..].iter().map(|slot| (owner, slot.symbol.index())));
    }
    let count = grammar.symbols.len();
    let starts_with = Graph::new(count, starts).reach([terminal.id.index()]);
    let mut before = Vec::new();
    for rule in &grammar.rules {
        let mut comes_next = false;
        for slot in rule.slots.iter().rev() {
            if comes_next {
                before.push(slot.symbol.index());
            }
            comes_next = starts_with[slot.symbol.index()] || (comes_next && !is_firm(slot));
        }
    }
    Graph::new(count, ends).reach(before)
}

fn matches_whole(expr: &Expr, word: &str) -> bool {
    let chars: Vec<char> = word.chars().collect();
    let mut steps = 2000;
    advance(expr, &chars, 1, &mut steps) >> chars.len() & 1 == 1
}

/// The positions in `word` at which `expr` can end, given those at which it starts. What needs
/// more than that to tell, or more than `steps`, matches nothing. It recurses only as deep as the
/// regex nests, which its parser bounds.
fn advance(expr: &Expr, word: &[char], from: u64, steps: &mut usize) -> u64 {
    if from == 0 || *steps == 0 {
        return 0;
    }
    *steps -= 1;
    match expr {
        Expr::Empty => from,
        Expr::Concat(parts) => parts.iter().fold(from, |at, part| advance(part, word, at, steps)),
        Expr::Alt(parts) => {
            parts.iter().fold(0, |all, part| all | advance(part, word, from, steps))
        }
        Expr::Group(inner) => advance(inner, word, from, steps),
        Expr::Repeat { child, lo, hi, .. } => {
            let step = character_set(child, word);
            let mut reached = from;
            let mut all = if *lo == 0 { from } else { 0 };
            for round in 1..=word.len().min(*hi) {
                reached = match step {
                    Some(set) => (reached & set) << 1,
                    None => advance(child, word, reached, steps),
                };
                if round >= *lo {
                    all |= reached;
                }
            }
            all
        }
        _ => (from & character_set(expr, word).unwrap_or(0)) << 1,
    }
}

/// The positions in `word` whose character `expr` matches, if it matches single characters.
fn character_set(expr: &Expr, word: &[char]) -> Option<u64> {
    let positions = |test: &dyn Fn(char) -> bool, is_caseless: bool| {
        let passes = |c: char| {
            test(c) || is_caseless && (test(c.to_ascii_lowercase()) || test(c.to_ascii_uppercase()))
        };
        word.iter().rev().fold(0, |set, &c| set << 1 | u64::from(passes(c)))
    };
    Some(match expr {
        Expr::Any { .. } => positions(&|_| true, false),
        Expr::Literal { val, casei } => positions(&|c| val.starts_with(c), *casei),
        Expr::Delegate { inner, casei, .. } => match regex_syntax::parse(inner).ok()?.kind() {
            HirKind::Class(Class::Unicode(class)) => {
                let has = |c| class.iter().any(|range| (range.start()..=range.end()).contains(&c));
                positions(&has, *casei)
            }
            _ => 0,
        },
        _ => return None,
    })
}
