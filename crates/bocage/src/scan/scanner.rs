//! Runs the terminals over one text.

use bocage_grammar::Grammar;

use super::{
    Terminals, Token, TokenHook, TokenRequest, is_word_character,
    regex::RegexCache,
    skim::Skimmer,
    terminals::{Layout, Matcher, Sole},
};
use crate::{
    compile::Cfg,
    ids::{CfgSymbol, IdSlice, IdVec},
    limits::{Budget, Limit},
};

/// A token found at a known position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lexeme {
    pub terminal: CfgSymbol,
    pub end: u32,
}

/// What scanning has learnt about the terminals. It carries over from one text to the next.
#[derive(Debug, Default)]
pub(crate) struct ScanCache {
    regexes: IdVec<CfgSymbol, Option<Box<RegexCache>>>,
    skimmer: Skimmer,
}

impl ScanCache {
    pub fn bytes(&self) -> usize {
        self.skimmer.bytes()
    }
}

/// Matches single terminals, but for those that are derived from others.
pub(super) struct Matching<'a> {
    terminals: &'a Terminals,
    pub regexes: &'a mut IdSlice<CfgSymbol, Option<Box<RegexCache>>>,
    text: &'a str,
    /// The first token of the user's that had an impossible end, and where it started.
    bad_token: Option<(CfgSymbol, usize)>,
}

pub(crate) struct Scanner<'a> {
    grammar: &'a Grammar,
    cfg: &'a Cfg,
    pub(super) matching: Matching<'a>,
    skimmer: &'a mut Skimmer,
}

impl Matching<'_> {
    /// The end of the terminal's match at `at`, or `at`.
    #[inline(always)]
    fn end(&mut self, terminal: CfgSymbol, at: usize) -> Result<usize, Limit> {
        let compiled = &self.terminals.list[terminal];
        match &compiled.matcher {
            Matcher::Regex(regex) => regex.end(&mut self.regexes[terminal], self.text, at),
            _ => Ok(self.end_without_regex(terminal, at)),
        }
    }

    fn end_without_regex(&mut self, terminal: CfgSymbol, at: usize) -> usize {
        let compiled = &self.terminals.list[terminal];
        let rest = &self.text[at..];
        let length = match &compiled.matcher {
            Matcher::Literal(text) => rest.starts_with(text.as_str()).then_some(text.len()),
            Matcher::Caseless(text) => caseless_prefix(rest, text),
            Matcher::Custom(Some(recognizer)) => recognizer(self.text, at),
            Matcher::Regex(_) | Matcher::Derived(_) | Matcher::Custom(None) => None,
        };
        let end = self.checked_end(terminal, at, length.unwrap_or(0));
        if compiled.keyword && splits_word(self.text, at, end) { at } else { end }
    }

    fn checked_end(&mut self, terminal: CfgSymbol, at: usize, length: usize) -> usize {
        if self.text[at..].is_char_boundary(length) {
            return at + length;
        }
        self.bad_token.get_or_insert((terminal, at));
        at
    }

    #[inline(always)]
    fn may_start(&self, terminal: CfgSymbol, at: usize) -> bool {
        let first = &self.terminals.list[terminal].first;
        self.text.as_bytes().get(at).is_some_and(|&byte| first[usize::from(byte)])
    }
}

impl<'a> Scanner<'a> {
    pub fn new(
        grammar: &'a Grammar,
        cfg: &'a Cfg,
        terminals: &'a Terminals,
        cache: &'a mut ScanCache,
        text: &'a str,
    ) -> Self {
        cache.regexes.resize_with(terminals.list.len(), || None);
        let matching = Matching { terminals, regexes: &mut cache.regexes, text, bad_token: None };
        Self { grammar, cfg, matching, skimmer: &mut cache.skimmer }
    }

    #[inline]
    pub fn text(&self) -> &'a str {
        self.matching.text
    }

    #[inline]
    pub fn terminals(&self) -> &'a Terminals {
        self.matching.terminals
    }

    /// A token from a recognizer or the hook that ended at no character, with its start.
    pub fn bad_token(&self) -> Option<(CfgSymbol, usize)> {
        self.matching.bad_token
    }

    /// The end of the terminal's match at `at`, or `at`.
    #[inline(always)]
    pub fn end(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        match self.terminals().list[terminal].matcher {
            Matcher::Derived(root) => self.derive(root, at, budget),
            _ => self.matching.end(terminal, at),
        }
    }

    #[inline(never)]
    fn derive(&mut self, root: CfgSymbol, at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        let matching = &mut self.matching;
        self.skimmer.longest(self.cfg, root, at, budget, |terminal, at| {
            if matching.may_start(terminal, at) { matching.end(terminal, at) } else { Ok(at) }
        })
    }

    /// The position after the layout at `at`. Discards are left to [`scan`](Self::scan).
    #[inline(always)]
    pub fn skip(&mut self, mut at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        let bytes = self.text().as_bytes();
        let is_in =
            |table: &[bool; 256], at| bytes.get(at).is_some_and(|&b: &u8| table[usize::from(b)]);
        match &self.terminals().layout {
            Layout::Characters(ascii, wide) if wide.is_empty() => {
                while is_in(ascii, at) {
                    at += 1;
                }
                Ok(at)
            }
            Layout::Characters(ascii, wide) => {
                let skipped =
                    |c: char| if c.is_ascii() { ascii[c as usize] } else { wide.contains(&c) };
                Ok(bytes.len() - self.text()[at..].trim_start_matches(skipped).len())
            }
            Layout::Derived(root, first) if is_in(first, at) => self.derive(*root, at, budget),
            Layout::Derived(..) => Ok(at),
            Layout::Discards => self.skip_discards(at, budget),
        }
    }

    /// Skips the discards that no other terminal can compete with.
    fn skip_discards(&mut self, mut at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        let terminals = self.terminals();
        while let Some(&byte) = self.text().as_bytes().get(at) {
            let others = &terminals.others[byte.into()];
            let discarded = |&terminal: &CfgSymbol| terminals.list[terminal].discarded;
            if terminals.literals.start_with(byte) || !others.iter().all(discarded) {
                break;
            }
            let from = at;
            for &terminal in others {
                at = at.max(self.end(terminal, from, budget)?);
            }
            if at == from {
                break;
            }
        }
        Ok(at)
    }

    /// Reports each `wanted` literal at `at`.
    #[inline(always)]
    pub(super) fn literals(
        &self,
        at: usize,
        wanted: impl Fn(CfgSymbol) -> bool,
        mut found: impl FnMut(Lexeme),
    ) {
        let (terminals, text) = (self.terminals(), self.text());
        terminals.literals.each(text.as_bytes(), at, |terminal, end| {
            let keyword = || terminals.list[terminal].keyword;
            if wanted(terminal) && !(keyword() && splits_word(text, at, end)) {
                found(Lexeme { terminal, end: end as u32 });
            }
        });
    }

    /// Appends every token of a `wanted` terminal at `at`.
    #[inline]
    fn matches(
        &mut self,
        at: usize,
        wanted: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Some(&byte) = self.text().as_bytes().get(at) else {
            return Ok(());
        };
        if let Sole::Byte(terminal) = self.terminals().sole[usize::from(byte)] {
            tokens.extend(wanted(terminal).then_some(Lexeme { terminal, end: at as u32 + 1 }));
            return Ok(());
        }
        self.literals(at, &wanted, |token| tokens.push(token));
        for &terminal in self.terminals().others[byte.into()].iter().filter(|&&id| wanted(id)) {
            let end = self.end(terminal, at, budget)?;
            if end > at {
                budget.tick((end - at) / 64)?;
                tokens.push(Lexeme { terminal, end: end as u32 });
            }
        }
        Ok(())
    }

    /// Puts the `expected` tokens at `at` into `tokens`, and returns where they start: that is past
    /// `at` if discards came first.
    #[inline]
    pub fn scan(
        &mut self,
        at: usize,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        tokens.clear();
        let terminals = self.terminals();
        let start =
            if terminals.longest { self.longest(at, &expected, tokens, budget)? } else { at };
        match &terminals.hook {
            Some(hook) if start < self.text().len() => {
                self.ask(hook, start, &expected, tokens, budget)?
            }
            _ if terminals.longest => {}
            _ => self.matches(at, expected, tokens, budget)?,
        }
        Ok(start)
    }

    /// Scans by SLIF's rules: the longest matches compete, and a discard yields to a token.
    fn longest(
        &mut self,
        mut at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let terminals = self.terminals();
        let of = |token: &Lexeme| &terminals.list[token.terminal];
        let competes = |id: CfgSymbol| {
            let terminal = &terminals.list[id];
            expected(id) || terminal.discarded || terminal.insistent
        };
        loop {
            budget.tick(1)?;
            self.matches(at, competes, tokens, budget)?;
            let Some(end) = tokens.iter().map(|token| token.end).max() else {
                return Ok(at);
            };
            let discard = tokens.iter().any(|token| token.end == end && of(token).discarded);
            tokens.retain(|token| token.end == end && expected(token.terminal));
            let priority = tokens.iter().map(|token| of(token).priority).max();
            tokens.retain(|token| Some(of(token).priority) == priority);
            if !tokens.is_empty() || !discard {
                return Ok(at);
            }
            at = end as usize;
        }
    }

    /// Replaces `tokens` with the hook's.
    fn ask(
        &mut self,
        hook: &TokenHook,
        at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (grammar, cfg, text) = (self.grammar, self.cfg, self.text());
        let ids: Vec<_> = cfg.terminals().filter(|&t| expected(t)).map(|t| cfg.user[t]).collect();
        let (mut scanned, mut outcome) = (self.terminals().longest, Ok(()));
        let mut scan = || {
            if !std::mem::replace(&mut scanned, true) {
                outcome = self.matches(at, expected, tokens, budget);
            }
            let token = |t: &Lexeme| Token::new(cfg.user[t.terminal], t.end as usize - at);
            tokens.iter().map(token).collect()
        };
        let given =
            hook(&mut TokenRequest { grammar, text, offset: at, expected: &ids, scan: &mut scan });
        outcome?;
        tokens.clear();
        for token in given {
            let terminal = cfg.number.get(token.terminal().index()).copied().unwrap_or(cfg.end);
            if terminal < cfg.end && expected(terminal) {
                let end = self.matching.checked_end(terminal, at, token.length());
                tokens.extend((end > at).then_some(Lexeme { terminal, end: end as u32 }));
            }
        }
        tokens.sort_unstable();
        tokens.dedup();
        Ok(())
    }
}

/// The length of the start of `text` that is `literal` but for case.
pub(super) fn caseless_prefix(text: &str, literal: &str) -> Option<usize> {
    let mut rest = text.chars();
    let same = |a: char, b: char| match a.is_ascii() || b.is_ascii() {
        true => a.eq_ignore_ascii_case(&b),
        false => a.to_lowercase().eq(b.to_lowercase()) || a.to_uppercase().eq(b.to_uppercase()),
    };
    let matches = literal.chars().all(|a| rest.next().is_some_and(|b| same(a, b)));
    matches.then(|| text.len() - rest.as_str().len())
}

/// Whether either end of the stretch lies inside a word.
#[inline]
pub(crate) fn splits_word(text: &str, start: usize, end: usize) -> bool {
    let is_word = |c: Option<char>| c.is_some_and(is_word_character);
    let inside =
        |at: usize| is_word(text[at..].chars().next()) && is_word(text[..at].chars().next_back());
    inside(end) || inside(start)
}
