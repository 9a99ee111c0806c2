//! ABNF: RFC 5234, the strings of RFC 7405 and the `#` lists of RFC 9110.

mod builtin;
mod link;
mod parse;
mod scan;

use std::{ops::RangeInclusive, sync::Arc};

use super::tokens::on_one_line;
use crate::{GrammarBuilder, Source, model::Spelling};

static SPELLING: Spelling = Spelling {
    tidy: |text, length| on_one_line(text, length, scan::scan),
    class: spell_class,
    or: " / ",
    then: " ",
    nothing: "\"\"",
    defines: (" = ", ""),
};

/// Fills `builder` from `source`, which has the start, and from the `others` that it borrows from.
pub(super) fn read(source: &Arc<Source>, others: &[Arc<Source>], builder: &mut GrammarBuilder) {
    builder.characters(&SPELLING);
    let files =
        [source].into_iter().chain(others).map(|source| parse::parse(source, builder)).collect();
    link::link(files, builder);
}

/// Whether `text` starts with a rule of ABNF.
pub(super) fn is_abnf(text: &str) -> bool {
    parse::starts_with_rule(&Source::new("", text))
}

fn spell_class(ranges: &[RangeInclusive<char>]) -> String {
    let single = |range: &RangeInclusive<char>| Some(*range.start()).filter(|c| c == range.end());
    if let [upper, lower] = ranges
        && let (Some(upper), Some(lower)) = (single(upper), single(lower))
        && upper.to_ascii_lowercase() == lower
    {
        return format!("\"{lower}\"");
    }
    let spell = |range: &RangeInclusive<char>| match single(range) {
        Some(c) if c.is_ascii_alphabetic() => format!("%s\"{c}\""),
        Some(c @ (' ' | '!' | '#'..='~')) => format!("\"{c}\""),
        Some(c) => format!("%x{:02X}", u32::from(c)),
        None => format!("%x{:02X}-{:02X}", u32::from(*range.start()), u32::from(*range.end())),
    };
    match ranges {
        [only] => spell(only),
        _ => format!("({})", ranges.iter().map(spell).collect::<Vec<_>>().join(" / ")),
    }
}
