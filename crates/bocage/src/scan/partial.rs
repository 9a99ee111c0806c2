//! Scans text that is unfinished or broken.

use std::{collections::BTreeMap, ops::Range};

use super::{
    Lexeme, Position, Scanner, Terminals, is_word_character, matching::caseless_prefix,
    terminals::Matcher,
};
use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    engines::sets::Sets,
};

impl Terminals {
    /// A literal's text.
    pub fn literal(&self, terminal: CfgSymbol) -> Option<&str> {
        self.list[terminal].text()
    }

    pub fn is_immediate(&self, terminal: CfgSymbol) -> bool {
        self.list[terminal].immediate
    }

    /// The ASCII characters that its tokens can start with.
    pub fn ascii_starts(&self, terminal: CfgSymbol) -> impl Iterator<Item = char> {
        self.list[terminal].first.iter().filter(u8::is_ascii).map(char::from)
    }

    /// Whether it is a regex that matches blanks and words alike, such as the inside of a string.
    /// Out of its context, it says nothing about where a token ends.
    pub fn is_catch_all(&self, terminal: CfgSymbol) -> bool {
        let terminal = &self.list[terminal];
        let starts = |byte| terminal.first.contains(byte);
        !matches!(terminal.matcher, Matcher::Custom(_)) && starts(b' ') && starts(b'e')
    }
}

impl Scanner<'_> {
    /// Whether the text from `at` to its end, which may be empty, starts a longer token of
    /// `terminal`. Where the pattern cannot tell, a match that reaches the end counts.
    pub fn begins(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (text, compiled) = (self.text(), &self.terminals().list[terminal]);
        let is_word = |c: Option<char>| c.is_some_and(is_word_character);
        if !compiled.boundary.is_free() && is_word(text[..at].chars().next_back()) {
            let literal = self.terminals().literal(terminal).unwrap_or_default();
            if is_word(literal.chars().next()) {
                return Ok(false);
            }
        }
        let typed = &text[at..];
        match typed.as_bytes().first() {
            None => return Ok(true),
            Some(&byte) if !compiled.first.contains(byte) => return Ok(false),
            Some(_) => {}
        }
        let known = match &compiled.matcher {
            Matcher::Literal(text) => Some(text.len() > typed.len() && text.starts_with(typed)),
            Matcher::Caseless(text) => {
                Some(caseless_prefix(text, typed).is_some_and(|length| length < text.len()))
            }
            Matcher::Regex(_) | Matcher::Lexed(_) => {
                self.reach(terminal, at, budget)?.map(|reach| reach.goes_on)
            }
            Matcher::Marker => Some(false),
            Matcher::Derived(_) | Matcher::Custom(_) => None,
        };
        known.map_or_else(|| Ok(self.end(terminal, at, budget)? == text.len()), Ok)
    }

    /// The first character from `at` on that no match of `symbol` can take, or the end of the text.
    /// It is `at` for a literal, and where the pattern cannot tell.
    ///
    /// `sets` must be used with no other grammar than the scanner's.
    pub fn reach_of(
        &mut self,
        symbol: CfgSymbol,
        at: usize,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let Some(terminal) = self.terminals().list.get(symbol) else {
            return self.reach_of_rule(symbol, at, sets, budget);
        };
        match terminal.matcher {
            _ if !terminal.first.starts(self.text(), at) => Ok(at),
            Matcher::Lexed(Some(_)) => Ok(at),
            Matcher::Derived(root) => self.reach_of_rule(root, at, sets, budget),
            _ => self.reach_of_regex(symbol, at, budget),
        }
    }

    fn reach_of_regex(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        Ok(self.reach(terminal, at, budget)?.map_or(at, |reach| reach.end))
    }

    fn reach_of_rule(
        &mut self,
        root: CfgSymbol,
        start: usize,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let cfg = self.cfg;
        let mut pending = BTreeMap::from([(start, sets.start(cfg, root, budget)?)]);
        let mut furthest = start;
        while let Some((at, set)) = pending.pop_first() {
            budget.tick(1)?;
            furthest = furthest.max(at);
            for terminal in cfg.terminals() {
                let first = self.terminals().list[terminal].first;
                if !sets.expects(set, terminal) || !first.starts(self.text(), at) {
                    continue;
                }
                let end = self.end(terminal, at, budget)?;
                if end <= at {
                    furthest = furthest.max(self.reach_of_regex(terminal, at, budget)?);
                } else if let Some(next) = sets.step(cfg, set, terminal, budget)? {
                    let known = pending.entry(end).or_insert(next);
                    *known = sets.union(cfg, *known, next, budget)?;
                }
            }
        }
        Ok(furthest)
    }

    /// The piece of layout, such as a comment, that starts at `at` and is still open when the text
    /// ends. A single character, such as the `/` of a division, opens none.
    pub fn unclosed_layout(
        &mut self,
        at: usize,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<Option<CfgSymbol>, Limit> {
        let text = self.text();
        for symbol in self.terminals().layout.members_at(text, at) {
            if text[at..].chars().nth(1).is_some()
                && self.reach_of(symbol, at, sets, budget)? == text.len()
                && self.layout_end(at, budget)? == at
            {
                return Ok(Some(symbol));
            }
        }
        Ok(None)
    }

    /// Where the layout at `at` ends if no token competes with it.
    pub fn layout_end(&mut self, mut at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        loop {
            let from = at;
            at = self.skip(at, budget)?;
            at = self.past_line_break(at);
            if self.terminals().longest {
                let start = at;
                for discard in self.terminals().layout.members_at(self.text(), start) {
                    at = at.max(self.end(discard, start, budget)?);
                }
            }
            if at == from {
                return Ok(at);
            }
        }
    }

    /// The end of the longest match at `at` of any pattern but a [catch-all](Terminals::is_catch_all).
    pub fn longest_match(&mut self, at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        let (terminals, mut longest) = (self.terminals(), at);
        for (id, terminal) in terminals.list.iter_enumerated() {
            let has_pattern = !matches!(terminal.matcher, Matcher::Custom(_));
            if has_pattern && terminal.first.starts(self.text(), at) && !terminals.is_catch_all(id)
            {
                longest = longest.max(self.end(id, at, budget)?);
            }
        }
        Ok(longest)
    }

    /// Whether `terminal` is a name that cannot be this word, as the word is reserved.
    pub fn is_reserved_against(&self, terminal: CfgSymbol, word: Range<usize>) -> bool {
        self.terminals().list[terminal].avoids_reserved
            && self.matching.is_reserved(word.start, word.end)
    }

    /// Whether this text has a `token` that was found in a shorter one.
    pub fn still_has(&mut self, token: Lexeme, budget: &mut Budget) -> Result<bool, Limit> {
        let terminals = self.terminals();
        let terminal = &terminals.list[token.terminal];
        let is_users = terminals.hook.is_some() || matches!(terminal.matcher, Matcher::Custom(_));
        if is_users || terminal.any_length || token.start == token.end {
            return Ok(true);
        }
        Ok(self.end(token.terminal, token.start as usize, budget)? == token.end as usize)
    }

    /// The position after a token that ends at `end`, with the blocks and brackets of `at` open.
    pub fn rescan_layout(
        &mut self,
        at: Position,
        end: usize,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        self.after_text(end, at.nesting(), budget)
    }

    /// `at`, as it would be if a token had just ended there: an `immediate` one may follow.
    pub fn glued(&mut self, at: Position, budget: &mut Budget) -> Result<Position, Limit> {
        if at.is_ready() && self.terminals().immediate_bytes.starts(self.text(), at.offset()) {
            return self.after_text(at.offset(), at.nesting(), budget);
        }
        Ok(at)
    }
}
