//! What the notations share whose terminals are characters.

use std::ops::RangeInclusive;

use crate::{
    Alt, GrammarBuilder, Item, Lexing, Location,
    build::{Atom, Class, ranges_of, set_of},
    model::{Spelling, shortened},
};

impl GrammarBuilder {
    /// Makes it a grammar of characters, in the notation that `spelling` is of.
    pub(super) fn characters(&mut self, spelling: &'static Spelling) {
        self.lexing = Lexing::Characters;
        self.spelling = Some(spelling);
        self.ranking("ordered").lexical("off");
    }
}

/// One character out of `ranges`, which may come in any order.
pub(super) fn class(
    ranges: impl IntoIterator<Item = RangeInclusive<char>>,
    name: String,
    at: &Location,
) -> Item {
    let class = Class { ranges: ranges_of(&set_of(ranges)), name: shortened(name) };
    Item { location: Some(at.clone()), ..Item::new(Atom::Class(Box::new(class))) }
}

/// The alternative of these items, which is written `at` a place.
pub(super) fn alt(items: Vec<Item>, at: &Location) -> Alt {
    let mut alt = Alt { items, ..Alt::new() };
    alt.notes.location = Some(at.clone());
    alt
}

pub(super) fn group(alts: Vec<Alt>, at: &Location) -> Item {
    Item { location: Some(at.clone()), ..Item::group(alts) }
}

/// Items one after another, as one item.
pub(super) fn sequence(items: Vec<Item>, at: &Location) -> Item {
    group(vec![alt(items, at)], at)
}

/// Takes out the groups that offer no choice, and makes one class of `("a" / DIGIT)`. Both leave
/// the number of trees and the nodes of rules as they are. It recurses as deep as groups nest.
pub(super) fn simplify(alt: &mut Alt, spelling: &Spelling) {
    for mut item in std::mem::take(&mut alt.items) {
        simplify_item(&mut item, spelling);
        match &mut item.atom {
            Atom::Group(alts)
                if alts.len() == 1 && item.repeat.is_none() && item.mark.is_none() =>
            {
                alt.items.append(&mut alts[0].items);
            }
            _ => alt.items.push(item),
        }
    }
}

fn simplify_item(item: &mut Item, spelling: &Spelling) {
    if let Some(separator) = &mut item.separator {
        simplify_item(separator, spelling);
    }
    let Atom::Group(alts) = &mut item.atom else { return };
    for alt in alts.iter_mut() {
        simplify(alt, spelling);
    }
    let Some(units) = alts.iter().map(unit).collect::<Option<Vec<&Item>>>() else { return };
    let Some(first) = units.first() else { return };
    let atom = match units[..] {
        [only] => only.atom.clone(),
        _ => match merged(&units, spelling) {
            Some(class) => Atom::Class(Box::new(class)),
            None => return,
        },
    };
    item.mark = first.mark.clone();
    item.atom = atom;
}

/// The item of an alternative that is just one name or class.
fn unit(alt: &Alt) -> Option<&Item> {
    match &alt.items[..] {
        [only] if only.repeat.is_none() && !matches!(only.atom, Atom::Group(_)) => Some(only),
        _ => None,
    }
}

/// The class that all of `choices` make. A character that two of them hold has two trees, so
/// there is then none.
fn merged(choices: &[&Item], spelling: &Spelling) -> Option<Class> {
    let mut ranges = Vec::new();
    let mut names = Vec::new();
    for choice in choices {
        match &choice.atom {
            Atom::Class(class) if choice.mark == choices[0].mark => {
                ranges.extend(class.ranges.iter().cloned());
                names.push(class.name.as_str());
            }
            _ => return None,
        }
    }
    ranges.sort_unstable_by_key(|range| *range.start());
    let is_disjoint = ranges.windows(2).all(|pair| pair[0].end() < pair[1].start());
    is_disjoint.then(|| Class {
        ranges: ranges_of(&set_of(ranges)),
        name: format!("({})", shortened(names.join(spelling.or))),
    })
}
