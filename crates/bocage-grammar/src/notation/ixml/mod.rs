//! Invisible XML. Each error starts with the code that the specification gives it.

mod parse;
mod scan;
mod terminals;

use std::{ops::RangeInclusive, sync::Arc};

use super::tokens::on_one_line;
use crate::{
    Diagnostic, DiagnosticKind, GrammarBuilder, Location, Source, model::Spelling, text::is_unsafe,
};

static SPELLING: Spelling = Spelling {
    tidy: |text, length| on_one_line(text, length, scan::scan),
    class: spell_class,
    or: "; ",
    then: ", ",
    nothing: "()",
    defines: (": ", "."),
};

/// Fills `builder` from `source`.
pub(super) fn read(source: &Arc<Source>, builder: &mut GrammarBuilder) {
    builder.characters(&SPELLING);
    parse::parse(source, builder);
}

/// Whether `text` starts with a prolog or a whole rule of Invisible XML.
pub(super) fn is_ixml(text: &str) -> bool {
    parse::starts_soundly(&Source::new("", text), has_full_stop(text))
}

/// A long rule of literals in `.pg` reads as one of Invisible XML up to its end. This is far quicker.
fn has_full_stop(mut text: &str) -> bool {
    while !text.is_empty() && !text.starts_with('.') {
        text = &text[scan::scan(text).1..];
    }
    !text.is_empty()
}

fn error(code: &str, why: impl std::fmt::Display, at: Location) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Invalid(format!("{code}: {why}")), Some(at))
}

fn spell_class(ranges: &[RangeInclusive<char>]) -> String {
    let one = |c: char| match c {
        '"' => "'\"'".to_owned(),
        ' '..='~' => format!("\"{c}\""),
        _ if c.is_alphanumeric() && !is_unsafe(c) => format!("\"{c}\""),
        _ => format!("#{:x}", u32::from(c)),
    };
    let spell = |range: &RangeInclusive<char>| match range.start() == range.end() {
        true => one(*range.start()),
        false => format!("{}-{}", one(*range.start()), one(*range.end())),
    };
    match ranges {
        [only] if only.start() == only.end() => spell(only),
        _ => format!("[{}]", ranges.iter().map(spell).collect::<Vec<_>>().join("; ")),
    }
}
