//! How many items a repetition has.

use std::fmt;

use crate::{Grammar, Slot, SymbolId, SymbolKind};

/// How many items a repetition may have. It displays as in `.pg`: `*`, `+`, `~3`, `~2..5`, `~2..`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counts {
    least: usize,
    most: Option<usize>,
}

impl Counts {
    pub(crate) const fn new(least: usize, most: Option<usize>) -> Self {
        Self { least, most }
    }

    /// The fewest. There may be fewer yet if the item can match nothing, since none that does is
    /// counted.
    pub fn least(self) -> usize {
        self.least
    }

    /// The most, if there is a bound.
    pub fn most(self) -> Option<usize> {
        self.most
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.least, self.most) {
            (0, None) => f.write_str("*"),
            (1, None) => f.write_str("+"),
            (least, None) => write!(f, "~{least}.."),
            (least, Some(most)) if least == most => write!(f, "~{least}"),
            (least, Some(most)) => write!(f, "~{least}..{most}"),
        }
    }
}

impl Grammar {
    /// The item of a [repetition](SymbolKind::Repetition) or of a run of its
    /// [items](SymbolKind::Items). No other symbol has one.
    pub fn item(&self, symbol: SymbolId) -> Option<SymbolId> {
        self.lengthening(symbol)?.last().map(Slot::symbol)
    }

    /// The separator of a [repetition](SymbolKind::Repetition) or of a run of its
    /// [items](SymbolKind::Items), if it has one. No other symbol does.
    pub fn separator(&self, symbol: SymbolId) -> Option<SymbolId> {
        match self.lengthening(symbol)? {
            [_, separator, _] => Some(separator.symbol()),
            _ => None,
        }
    }

    /// The slots of the rule that adds the last item to the longest run of `symbol`.
    fn lengthening(&self, symbol: SymbolId) -> Option<&[Slot]> {
        let rules = self[symbol].rules();
        match self[symbol].kind {
            SymbolKind::Repetition => self.lengthening(self[rules[0]].slots()[0].symbol()),
            SymbolKind::Items => Some(self[*rules.last()?].slots()),
            _ => None,
        }
    }
}
