//! Sorts the alternatives of a rule or group into variants, and names them.

use bocage_grammar::{Datum, Grammar, Lexing, Pattern, RuleId, Symbol, SymbolKind};

use super::{
    clash,
    shape::{Shape, shown_slots},
};
use crate::{
    names::{self, Scope},
    problem::Problem,
};

/// A made-up name has at most this many parts.
const NAME_PARTS: usize = 3;

/// The alternatives that make one variant.
pub struct Alternatives {
    pub name: String,
    pub rules: Vec<RuleId>,
}

/// What alternatives have in common if they make one variant.
#[derive(PartialEq)]
enum Likeness<'g> {
    Mark(&'g str),
    /// In groups, the names and symbols of the slots. One name can stand for several groups.
    Slots(Vec<(Option<&'g str>, &'g str)>),
    /// The copies of one alternative, by its place among those written.
    Alone(usize),
}

pub fn sort(grammar: &Grammar, rules: &[RuleId], problems: &mut Vec<Problem>) -> Vec<Alternatives> {
    // A mark on all the alternatives is the rule's own, and tells none apart.
    let marks_differ = rules.iter().any(|&rule| mark(grammar, rule) != mark(grammar, rules[0]));
    let mut sorted: Vec<(Likeness<'_>, Vec<RuleId>)> = Vec::new();
    for &rule in rules {
        let likeness = match mark(grammar, rule) {
            Some(mark) if marks_differ => Likeness::Mark(mark),
            _ if grammar[grammar[rule].symbol()].is_helper() => Likeness::Slots(
                shown_slots(grammar, rule)
                    .map(|slot| (slot.name(), grammar[slot.symbol()].name()))
                    .collect(),
            ),
            _ => Likeness::Alone(grammar[rule].alternative()),
        };
        match sorted.iter_mut().find(|(other, _)| *other == likeness) {
            Some((_, alike)) => alike.push(rule),
            None => sorted.push((likeness, vec![rule])),
        }
    }

    let mut wished = Vec::new();
    let mut marked: Vec<(&str, RuleId)> = Vec::new();
    let mut scope = Scope::default();
    for (likeness, rules) in &sorted {
        let Likeness::Mark(mark) = *likeness else {
            wished.push(made_up_name(grammar, rules[0]));
            continue;
        };
        let name = names::camel(mark);
        if let Some(&(other, rule)) = marked.iter().find(|(other, _)| names::camel(other) == name) {
            let places = [grammar[rule].location(), grammar[rules[0]].location()];
            problems.push(clash(
                [&format!("@{other}"), &format!("@{mark}")],
                "variant",
                &name,
                places,
            ));
        }
        marked.push((mark, rules[0]));
        scope.claim(&name);
        wished.push(name);
    }

    let mut variants = Vec::new();
    for (index, (likeness, rules)) in sorted.into_iter().enumerate() {
        let wish = &wished[index];
        let namesakes = |names: &[String]| names.iter().filter(|&other| other == wish).count();
        let name = match likeness {
            Likeness::Mark(_) => wish.clone(),
            _ if namesakes(&wished) == 1 => scope.fresh(wish.clone()),
            _ => scope.fresh(format!("{wish}{}", namesakes(&wished[..=index]))),
        };
        variants.push(Alternatives { name, rules });
    }
    variants
}

/// An alternative's `@name`, or in SLIF its `name`, `action` or `bless`.
fn mark(grammar: &Grammar, rule: RuleId) -> Option<&str> {
    let rule = &grammar[rule];
    if grammar.lexing() != Lexing::Longest {
        return rule.action();
    }
    let adverb = |key| rule.data(key).and_then(Datum::as_str);
    let own_action = rule.action().filter(|action| !action.starts_with([':', '[']));
    adverb("name").or(own_action).or(adverb("bless"))
}

/// A name from an alternative's literals, or from its other symbols if it has no literal.
fn made_up_name(grammar: &Grammar, rule: RuleId) -> String {
    let own = grammar[rule].slots().iter().map(|slot| &grammar[slot.symbol()]);
    let mut parts: Vec<String> = own.filter_map(literal).map(names::spelled).collect();
    if parts.is_empty() {
        let (_, leaves) = Shape::of(grammar, &[rule]);
        for leaf in leaves {
            let symbol = &grammar[leaf.symbol];
            match (has_name(symbol), leaf.name, literal(symbol)) {
                (true, _, _) => parts.push(names::camel(symbol.name())),
                (_, Some(name), _) => parts.push(names::camel(name)),
                (_, _, Some(text)) => parts.push(names::spelled(text)),
                _ => parts.push("Token".to_owned()),
            }
        }
    }
    if parts.is_empty() {
        return "Empty".to_owned();
    }
    parts.truncate(NAME_PARTS);
    match parts.concat() {
        name if name.is_empty() => "Token".to_owned(),
        name => names::camel(&name),
    }
}

/// Whether the user named this symbol, as opposed to writing it inside a rule.
pub fn has_name(symbol: &Symbol) -> bool {
    matches!(symbol.kind(), SymbolKind::Terminal | SymbolKind::Nonterminal)
}

/// The text of a literal that is written inside a rule.
fn literal(symbol: &Symbol) -> Option<&str> {
    match symbol.pattern()? {
        Pattern::Literal(text) | Pattern::CaselessLiteral(text) if !has_name(symbol) => Some(text),
        _ => None,
    }
}
