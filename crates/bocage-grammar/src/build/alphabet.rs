//! Gives a grammar of characters terminals that do not overlap.
//!
//! `DIGIT` and `%x31-39` share nine characters. As two terminals they would put two tokens at one
//! position, and every parser would have to follow both. So the characters are cut into the fewest
//! *parts* that no class of the grammar divides, here `0` and `1` to `9`, and those are the
//! terminals. A class of several parts is a helper with a transparent rule for each.

use std::{fmt::Write, ops::RangeInclusive};

use hashbrown::HashMap;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::{Alt, Atom, Item, lower::Lowering};
use crate::{
    Location, Pattern, Regex, Slot, SymbolId, SymbolKind,
    model::{Binding, LABEL, shortened},
};

/// Cutting may take this many steps for each rule or slot that a grammar may have.
const STEPS_PER_SLOT: usize = 8;

/// A set of characters, of which one is matched.
#[derive(Clone, Debug)]
pub(crate) struct Class {
    /// In order, and neither overlapping nor touching.
    pub ranges: Vec<RangeInclusive<char>>,
    /// What messages call it.
    pub name: String,
}

pub(crate) fn ranges_of(set: &ClassUnicode) -> Vec<RangeInclusive<char>> {
    set.iter().map(|range| range.start()..=range.end()).collect()
}

pub(crate) fn set_of(ranges: impl IntoIterator<Item = RangeInclusive<char>>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|it| ClassUnicodeRange::new(*it.start(), *it.end())))
}

/// The characters cut at each place where a class starts or ends.
struct Pieces {
    /// Where each piece starts, and then where the last one ends.
    cuts: Vec<u32>,
    /// The part that each piece belongs to. Those that no class holds are in part 0.
    parts: Vec<usize>,
}

impl Pieces {
    /// `None` if that takes more than `steps`.
    fn new(classes: &[(&Class, &Option<Location>)], mut steps: usize) -> Option<Self> {
        let ranges = classes.iter().flat_map(|(class, _)| &class.ranges);
        let ends =
            ranges.flat_map(|range| [u32::from(*range.start()), u32::from(*range.end()) + 1]);
        // The surrogates, which are no characters, are pieces apart.
        let mut cuts: Vec<u32> = ends.chain([0xD800, 0xE000]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut parts = vec![0; cuts.len() - 1];
        let mut part_count = 1;
        for (class, _) in classes {
            let mut split_off: HashMap<usize, usize> = HashMap::new();
            for piece in pieces_in(&cuts, class) {
                steps = steps.checked_sub(1)?;
                let fresh = part_count + split_off.len();
                parts[piece] = *split_off.entry(parts[piece]).or_insert(fresh);
            }
            part_count += split_off.len();
        }
        Some(Self { cuts, parts })
    }

    /// The characters of each part.
    fn characters(&self) -> HashMap<usize, Vec<RangeInclusive<char>>> {
        let mut characters: HashMap<usize, Vec<_>> = HashMap::new();
        for (&part, ends) in self.parts.iter().zip(self.cuts.windows(2)) {
            if let (Some(first), Some(last)) =
                (char::from_u32(ends[0]), char::from_u32(ends[1] - 1))
            {
                characters.entry(part).or_default().push(first..=last);
            }
        }
        characters
    }
}

fn pieces_in(cuts: &[u32], class: &Class) -> impl Iterator<Item = usize> {
    let pieces = class.ranges.iter().flat_map(|range| {
        let first = cuts.partition_point(|&cut| cut < u32::from(*range.start()));
        first..cuts.partition_point(|&cut| cut <= u32::from(*range.end()))
    });
    pieces.filter(|&piece| char::from_u32(cuts[piece]).is_some())
}

/// Every item of `alts`, at any depth, in the order written.
fn items<'a>(alts: impl DoubleEndedIterator<Item = &'a Alt>) -> impl Iterator<Item = &'a Item> {
    let mut pending: Vec<&Item> = alts.flat_map(|alt| &alt.items).rev().collect();
    std::iter::from_fn(move || {
        let item = pending.pop()?;
        pending.extend(item.separator.as_deref());
        if let Atom::Group(alts) = &item.atom {
            pending.extend(alts.iter().flat_map(|alt| &alt.items).rev());
        }
        Some(item)
    })
}

impl<'a> Lowering<'a> {
    /// Gives every class its symbol. Returns false if they are too many.
    pub(super) fn declare_classes(&mut self) -> bool {
        let builder = self.builder;
        let Some(spelling) = builder.spelling else { return true };
        let mut classes = Vec::new();
        let mut written: HashMap<&[RangeInclusive<char>], &str> = HashMap::new();
        for item in items(builder.rules.iter().map(|rule| &rule.alt)) {
            if let Atom::Class(class) = &item.atom
                && written.try_insert(&class.ranges, &class.name).is_ok()
            {
                classes.push((&**class, &item.location));
            }
        }
        let steps = STEPS_PER_SLOT * builder.limits.max_size();
        let Some(pieces) = Pieces::new(&classes, steps) else { return false };
        let characters = pieces.characters();

        let mut terminals: HashMap<usize, SymbolId> = HashMap::new();
        for (class, at) in classes {
            let mut members = Vec::new();
            for piece in pieces_in(&pieces.cuts, class) {
                let part = pieces.parts[piece];
                members.push(*terminals.entry(part).or_insert_with(|| {
                    let ranges = ranges_of(&set_of(characters[&part].iter().cloned()));
                    let name = match written.get(&ranges[..]) {
                        Some(&name) => name.to_owned(),
                        None => shortened((spelling.class)(&ranges)),
                    };
                    self.part(name, ranges, at)
                }));
            }
            members.sort_unstable();
            members.dedup();
            let id = match members[..] {
                [only] => only,
                _ => self.class_helper(class, &members, at),
            };
            self.classes.insert(&class.ranges, id);
            if self.is_too_large() {
                return false;
            }
        }
        true
    }

    fn part(
        &mut self,
        name: String,
        ranges: Vec<RangeInclusive<char>>,
        at: &Option<Location>,
    ) -> SymbolId {
        let id = self.symbol(name, SymbolKind::Literal, at);
        let symbol = &mut self.symbols[id.index()];
        symbol.pattern = Some(pattern(&ranges));
        symbol.characters = Some(ranges.into());
        id
    }

    fn class_helper(
        &mut self,
        class: &Class,
        members: &[SymbolId],
        at: &Option<Location>,
    ) -> SymbolId {
        let id = self.symbol(class.name.clone(), SymbolKind::Class, at);
        for &member in members {
            self.add_rule(id, vec![Slot::new(member)], Binding::default()).transparent = true;
        }
        let symbol = &mut self.symbols[id.index()];
        symbol.characters = Some(class.ranges.as_slice().into());
        symbol.notes.data.push((LABEL.to_owned(), class.name.as_str().into()));
        id
    }
}

fn pattern(ranges: &[RangeInclusive<char>]) -> Pattern {
    if let [only] = ranges
        && only.start() == only.end()
    {
        return Pattern::Literal(only.start().to_string());
    }
    let mut source = String::from("[");
    for range in ranges {
        let (first, last) = (u32::from(*range.start()), u32::from(*range.end()));
        _ = write!(source, r"\x{{{first:X}}}-\x{{{last:X}}}");
    }
    source.push(']');
    Pattern::Regex(Regex { written: source.clone(), translated: source, longest: false })
}
