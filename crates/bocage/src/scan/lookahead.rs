//! What can be told of the next token without running a regex.

use super::{
    Position, Scanner, Terminals,
    literals::Entry,
    terminals::{Matcher, Sole},
};
use crate::base::ids::CfgSymbol;

/// What stands at a position, as far as can be told without running a regex: a first byte, or
/// the longest literal. It bounds the terminals that can match there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lookahead(u32);

impl Lookahead {
    pub const END: Self = Self(256);
    /// Nothing is known.
    pub const ANY: Self = Self(257);
    const LITERALS: u32 = 258;

    fn literal(terminal: CfgSymbol) -> Self {
        Self(Self::LITERALS + terminal.index() as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Scanner<'_> {
    /// With `by_literal`, it tells literals apart. That filters better and makes more values.
    #[inline(always)]
    pub fn lookahead(&self, at: Position, by_literal: bool) -> Lookahead {
        let (terminals, text) = (self.terminals(), self.text().as_bytes());
        if !at.is_ready() || (terminals.lexer.is_some() && at != Position::at(at.offset())) {
            return Lookahead::ANY;
        }
        let Some(&byte) = text.get(at.offset()) else {
            return Lookahead::END;
        };
        if terminals.lexer.is_some() {
            return match self.recalled(at) {
                Some(terminal) if by_literal => Lookahead::literal(terminal),
                Some(_) => Lookahead(byte.into()),
                None => Lookahead::ANY,
            };
        }
        if terminals.is_indirect && terminals.may_be_anything(text, at.offset()) {
            return Lookahead::ANY;
        }
        match terminals.sole[usize::from(byte)] {
            _ if !by_literal => Lookahead(byte.into()),
            Sole::Byte(terminal) => Lookahead::literal(terminal),
            Sole::Longer(terminal)
                if !matches!(terminals.list[terminal].matcher, Matcher::Literal(_)) =>
            {
                Lookahead(byte.into())
            }
            Sole::Longer(_) | Sole::No => terminals.longest_literal(text, at.offset()),
        }
    }
}

impl Terminals {
    /// The lookahead of the longest literal at `at`, or else that of the byte there.
    fn longest_literal(&self, text: &[u8], at: usize) -> Lookahead {
        let mut lookahead = Lookahead(text[at].into());
        for (entries, _) in self.literals.at(text, at) {
            if let Entry::Terminal(terminal) = entries[0] {
                lookahead = Lookahead::literal(terminal);
            }
        }
        lookahead
    }

    /// Whether the hook decides, or the word may be unknown, or a discard may start at `at` and any token come after it.
    fn may_be_anything(&self, text: &[u8], at: usize) -> bool {
        let is_discarded = |terminal: CfgSymbol| self.list[terminal].discarded;
        let found = self.literals.at(text, at).chain(self.caseless.at(text, at));
        let mut entries = found.flat_map(|(entries, _)| entries);
        self.hook.is_some()
            || self.words.as_ref().is_some_and(|words| words.unknown.is_some())
            || self.others[text[at].into()].iter().copied().any(is_discarded)
            || entries.any(|&entry| matches!(entry, Entry::Terminal(id) if is_discarded(id)))
    }

    /// The terminals that can match where `lookahead` was seen.
    pub fn possible(&self, lookahead: Lookahead, by_literal: bool) -> Vec<CfgSymbol> {
        let (byte, longest) = match lookahead {
            Lookahead::END => return self.stop.into_iter().collect(),
            Lookahead::ANY => return self.list.keys().collect(),
            Lookahead(byte @ ..256) => (byte as u8, ""),
            Lookahead(literal) => {
                let terminal = CfgSymbol::new((literal - Lookahead::LITERALS) as usize);
                if self.lexer.is_some() {
                    return vec![terminal];
                }
                let text = self.list[terminal].text().unwrap_or_default();
                (text.as_bytes()[0], text)
            }
        };
        let mut possible = Vec::new();
        for (id, terminal) in self.list.iter_enumerated() {
            if !terminal.first.contains(byte) || terminal.immediate {
                continue;
            }
            match &terminal.matcher {
                Matcher::Literal(text) if by_literal && !longest.starts_with(text.as_str()) => {}
                _ => possible.push(id),
            }
        }
        possible
    }
}
