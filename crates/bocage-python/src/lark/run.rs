//! Matches the regexes that are one class of characters or a run of it, as most terminals are.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Repetition};

/// A regex engine takes longer to start than this takes to match.
pub struct Run {
    class: ClassUnicode,
    /// The most characters that it takes.
    most: usize,
}

impl Run {
    /// `None` unless `regex`, which is in Rust's syntax, is like `[a-z]` or `[a-z]+`.
    pub fn new(regex: &str) -> Option<Self> {
        let class = |hir: &Hir| match hir.kind() {
            HirKind::Class(Class::Unicode(class)) => Some(class.clone()),
            _ => None,
        };
        let hir = regex_syntax::parse(regex).ok()?;
        match hir.kind() {
            HirKind::Repetition(Repetition { min: 1, max: None, greedy: true, sub }) => {
                Some(Self { class: class(sub)?, most: usize::MAX })
            }
            _ => Some(Self { class: class(&hir)?, most: 1 }),
        }
    }

    /// The bytes that it matches at the start of `text`.
    pub fn length(&self, text: &str) -> usize {
        let ranges = self.class.ranges();
        let has = |character: &char| {
            let index = ranges.partition_point(|range| range.end() < *character);
            ranges.get(index).is_some_and(|range| range.start() <= *character)
        };
        text.chars().take(self.most).take_while(has).map(char::len_utf8).sum()
    }
}
