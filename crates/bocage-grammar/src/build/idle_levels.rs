//! Finds the members of `%left`, `%right` and `%nonassoc` that give no operator rule a level.

use hashbrown::{HashMap, HashSet};

use super::{Alt, Atom, GrammarBuilder, Item, levels::Levels, literal_name};
use crate::{Diagnostic, DiagnosticKind, Pattern, analysis::priority, model::GrammarData};

/// How a level lists a member.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member<'a> {
    Name(&'a str),
    Text(&'a str),
}

/// Where a terminal stands. Of several places, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place<'a> {
    /// In a rule of this name that only lists terminals, and is no rule's operator.
    Behind(&'a str),
    /// In a group whose alternatives differ in level, and that is no rule's operator.
    MixedGroup,
    /// In a rule that takes a level, or that says for itself how it binds.
    Effective,
}

/// The builder's groups must be within the limit on nesting, as this recurses on them.
pub(super) fn find(
    builder: &GrammarBuilder,
    levels: &Levels<'_>,
    grammar: &GrammarData,
) -> Vec<Diagnostic> {
    if builder.levels.is_empty() {
        return Vec::new();
    }
    let mut places = places(builder, levels);
    for member in in_operators(grammar) {
        places.insert(member, Place::Effective);
    }
    // An imported file may declare levels for rules that were left out as unused.
    let own = builder.levels.iter().filter(|level| !level.is_imported);
    own.flat_map(|level| &level.members).filter_map(|member| warning(member, &places)).collect()
}

/// The terminals in the alternatives of nonterminals that are the operator of some rule.
fn in_operators(grammar: &GrammarData) -> Vec<Member<'_>> {
    let slots = priority::operator_slots(&grammar.symbols, &grammar.rules);
    let operators =
        grammar.rules.iter().zip(slots).filter_map(|(rule, slot)| Some(rule.slots[slot?].symbol));
    let mut stack: Vec<_> = operators.collect();
    let mut seen = HashSet::new();
    let mut members = Vec::new();
    while let Some(id) = stack.pop() {
        if !seen.insert(id) {
            continue;
        }
        let symbol = &grammar.symbols[id.index()];
        members.push(Member::Name(&symbol.name));
        if let Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text)) = &symbol.pattern {
            members.push(Member::Text(text));
        }
        for rule in symbol.rules.iter().map(|rule| &grammar.rules[rule.index()]) {
            let children = rule.slots.iter().map(|slot| slot.symbol);
            let passes_on = priority::passes_level_on(rule);
            stack.extend(
                children.filter(|child| passes_on || grammar.symbols[child.index()].is_terminal()),
            );
        }
    }
    members
}

fn places<'a>(builder: &'a GrammarBuilder, levels: &Levels<'a>) -> HashMap<Member<'a>, Place<'a>> {
    let lists = operator_lists(builder);
    let mut places = HashMap::new();
    let mut note = |member: Member<'a>, place: Place<'a>| {
        let text = match member {
            Member::Name(name) => levels.text_of(name).map(Member::Text),
            Member::Text(_) => None,
        };
        for member in text.into_iter().chain([member]) {
            let best = places.entry(member).or_insert(place);
            *best = place.max(*best);
        }
    };
    for rule in &builder.rules {
        let has_level = levels.last_declared(&rule.alt.items, 0).is_some();
        let is_listed = rule.alt.items.len() == 1 && lists.contains(&*rule.name);
        walk(&rule.alt, 0, false, &mut |alt, depth, is_declared| {
            if let Some(name) = &alt.prec {
                note(Member::Name(name), Place::Effective);
                note(Member::Text(name), Place::Effective);
            }
            let place = match depth {
                _ if is_declared => Place::Effective,
                _ if is_listed => Place::Behind(&rule.name),
                1.. if !has_level => Place::MixedGroup,
                _ => Place::Effective,
            };
            let separators = alt.items.iter().filter_map(|item| item.separator.as_deref());
            alt.items.iter().chain(separators).filter_map(member).for_each(|it| note(it, place));
        });
    }
    places
}

/// The names of rules such as `Op: '+' | '*'` whose users never say how they bind.
fn operator_lists(builder: &GrammarBuilder) -> HashSet<&str> {
    let nonterminals: HashSet<&str> = builder.rules.iter().map(|rule| &*rule.name).collect();
    let (mut used, mut excluded) = (HashSet::new(), HashSet::new());
    for rule in &builder.rules {
        walk(&rule.alt, 0, false, &mut |alt, _, is_declared| {
            for item in &alt.items {
                let Atom::Symbol(name) = &item.atom else { continue };
                if nonterminals.contains(&**name) {
                    used.insert(&**name);
                    excluded.extend(is_declared.then_some(&**name));
                    excluded.extend((alt.items.len() > 1).then_some(&*rule.name));
                }
            }
        });
    }
    &used - &excluded
}

/// Visits `alt` and the alternatives of its groups, each with its depth and whether it or one
/// around it declares how it binds.
fn walk<'a>(
    alt: &'a Alt,
    depth: usize,
    is_declared: bool,
    visit: &mut impl FnMut(&'a Alt, usize, bool),
) {
    let is_declared = is_declared || alt.prec.is_some() || alt.binding.priority.is_some();
    visit(alt, depth, is_declared);
    let separators = alt.items.iter().filter_map(|item| item.separator.as_deref());
    for item in alt.items.iter().chain(separators) {
        if let Atom::Group(alts) = &item.atom {
            alts.iter().for_each(|alt| walk(alt, depth + 1, is_declared, visit));
        }
    }
}

fn member(item: &Item) -> Option<Member<'_>> {
    match &item.atom {
        Atom::Symbol(name) => Some(Member::Name(name)),
        Atom::Literal(text) | Atom::Caseless(text) => Some(Member::Text(text)),
        Atom::Regex(_) | Atom::Group(_) | Atom::Class(_) => None,
    }
}

fn warning(item: &Item, places: &HashMap<Member<'_>, Place<'_>>) -> Option<Diagnostic> {
    let member = member(item)?;
    let name = match member {
        Member::Name(name) => name.to_owned(),
        Member::Text(text) => literal_name(text),
    };
    let (cause, help) = match places.get(&member) {
        Some(Place::Effective) => return None,
        Some(Place::Behind(list)) => (
            format!("it does not pass through `{list}` to the rules that use it"),
            Some("write the operator in those rules, or give them `{prec: …}`"),
        ),
        Some(Place::MixedGroup) => (
            "it stands in a group whose alternatives differ in level".to_owned(),
            Some("write one alternative of the rule for each level"),
        ),
        None => ("no rule uses it, and no `prec` names it".to_owned(), None),
    };
    let kind = DiagnosticKind::NoEffect(format!("the level of `{name}` does nothing: {cause}"));
    Some(Diagnostic::new(kind, item.location.clone()).with_help(help.map(str::to_owned)))
}
