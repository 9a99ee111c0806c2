//! What a grammar may use without defining it: the core rules, and lists. Neither has a node.

use std::ops::RangeInclusive;

use crate::{
    Counts, Item, Location,
    build::Repeat,
    notation::characters::{alt, class, group, sequence},
};

/// The core rules that match one character.
const CLASSES: [(&str, &[RangeInclusive<char>]); 14] = [
    ("ALPHA", &['A'..='Z', 'a'..='z']),
    ("BIT", &['0'..='1']),
    ("CHAR", &['\x01'..='\x7f']),
    ("CR", &['\r'..='\r']),
    ("CTL", &['\0'..='\x1f', '\x7f'..='\x7f']),
    ("DIGIT", &['0'..='9']),
    ("DQUOTE", &['"'..='"']),
    ("HEXDIG", &['0'..='9', 'A'..='F', 'a'..='f']),
    ("HTAB", &['\t'..='\t']),
    ("LF", &['\n'..='\n']),
    ("OCTET", &['\0'..='\u{ff}']),
    ("SP", &[' '..=' ']),
    ("VCHAR", &['!'..='~']),
    ("WSP", &['\t'..='\t', ' '..=' ']),
];

pub(super) fn core_names() -> impl Iterator<Item = &'static str> {
    CLASSES.iter().map(|(name, _)| *name).chain(["CRLF", "LWSP"])
}

/// The core rule of this name, in any case, as it is used `at` a place.
pub(super) fn core(name: &str, at: &Location) -> Option<Item> {
    if name.eq_ignore_ascii_case("CRLF") {
        return Some(sequence(vec![core("CR", at)?, core("LF", at)?], at));
    }
    if name.eq_ignore_ascii_case("LWSP") {
        let blank = core("WSP", at)?;
        let folded = alt(vec![core("CRLF", at)?, blank.clone()], at);
        return Some(sequence(vec![group(vec![alt(vec![blank], at), folded], at).star()], at));
    }
    let (name, ranges) = CLASSES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
    Some(class(ranges.iter().cloned(), (*name).to_owned(), at))
}

/// `1#element`, as RFC 9110 tells a recipient to read it: commas with blanks around them part the
/// elements, and empty elements are passed over and not counted.
pub(super) fn list(element: Item, counts: Counts, at: &Location) -> Item {
    let one_of = |characters: &str, name: &str| {
        class(characters.chars().map(|c| c..=c), name.to_owned(), at)
    };
    let blanks = one_of(" \t", "WSP").star();
    let more = one_of(" \t,", "(WSP / \",\")").star();
    let commas = sequence(vec![blanks, one_of(",", "\",\""), more], at);

    let some = Counts::new(counts.least().max(1), counts.most());
    let elements = element.repeated(Repeat::from(some)).separated_by(commas.clone());
    let elements = Item { location: Some(at.clone()), ..elements };
    let mut rest = sequence(vec![elements, commas.clone().optional()], at);
    if counts.least() == 0 {
        rest = rest.optional();
    }
    sequence(vec![commas.optional(), rest], at)
}
