//! Runs the terminals over one text.

use bocage_grammar::Grammar;

use super::{
    Position, Terminals, Token, TokenHook, TokenRequest,
    indent::{Gap, Lines},
    lexer::Stream,
    matching::Matching,
    position::{Nesting, Phase},
    regex::{Reach, RegexCache},
    skim::Skimmer,
    terminals::{Matcher, Sole},
};
use crate::{
    base::{
        ids::{CfgSymbol, IdVec},
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

/// A token that the scanner has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lexeme {
    pub terminal: CfgSymbol,
    pub start: u32,
    pub end: u32,
}

impl Lexeme {
    #[inline(always)]
    pub fn new(terminal: CfgSymbol, start: usize, end: usize) -> Self {
        Self { terminal, start: start as u32, end: end as u32 }
    }
}

/// What wins at a place under SLIF's rules.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Longest {
    /// The expected tokens, of which there may be none.
    Expected,
    Discards,
}

/// What scanning has learnt about the terminals. It carries over from one text to the next.
#[derive(Debug, Default)]
pub(crate) struct ScanCache {
    regexes: IdVec<CfgSymbol, RegexCache>,
    skimmer: Skimmer,
    stream: Stream,
    /// This alone is about one text.
    lines: Lines,
}

impl ScanCache {
    /// What it has charged to budgets, and still holds.
    pub fn bytes(&self) -> usize {
        self.skimmer.bytes()
            + self.stream.bytes()
            + self.regexes.iter().map(RegexCache::bytes).sum::<usize>()
    }
}

/// Its answers depend only on the text and on what is asked, so it may be asked in any order.
pub(crate) struct Scanner<'a> {
    grammar: &'a Grammar,
    pub(super) cfg: &'a Cfg,
    pub(super) matching: Matching<'a>,
    pub(super) lines: &'a mut Lines,
    pub(super) stream: &'a mut Stream,
    /// The last gap under `%indent`, and where it starts. All its markers ask for it.
    pub(super) last_gap: Option<(usize, Gap<'a>)>,
    /// An empty list, kept for its memory.
    pub(super) spare: Vec<Lexeme>,
    skimmer: &'a mut Skimmer,
}

impl<'a> Scanner<'a> {
    pub fn new(
        grammar: &'a Grammar,
        cfg: &'a Cfg,
        terminals: &'a Terminals,
        cache: &'a mut ScanCache,
        text: &'a str,
    ) -> Self {
        cache.regexes.resize_with(terminals.list.len(), RegexCache::default);
        for &terminal in &terminals.regexes {
            cache.regexes[terminal].forget_text();
        }
        cache.skimmer.forget_text();
        if terminals.lexer.is_some() {
            cache.stream.forget_text();
        }
        if terminals.indentation.is_some() {
            cache.lines = Lines::default();
        }
        Self::reopen(grammar, cfg, terminals, cache, text)
    }

    /// Takes up the work of the last scanner that used `cache`, which must have had the same text.
    /// Its positions still hold.
    pub fn reopen(
        grammar: &'a Grammar,
        cfg: &'a Cfg,
        terminals: &'a Terminals,
        cache: &'a mut ScanCache,
        text: &'a str,
    ) -> Self {
        let matching = Matching::new(terminals, &mut cache.regexes, text);
        Self {
            grammar,
            cfg,
            matching,
            lines: &mut cache.lines,
            stream: &mut cache.stream,
            last_gap: None,
            spare: Vec::new(),
            skimmer: &mut cache.skimmer,
        }
    }

    #[inline(always)]
    pub fn text(&self) -> &'a str {
        self.matching.text
    }

    #[inline(always)]
    pub fn terminals(&self) -> &'a Terminals {
        self.matching.terminals
    }

    /// A token from a recognizer or the hook that ended at no character, with its start.
    pub fn bad_token(&self) -> Option<(CfgSymbol, usize)> {
        self.matching.bad_token
    }

    /// The position before the first token.
    pub fn start(&mut self, budget: &mut Budget) -> Result<Position, Limit> {
        self.after_text(0, Nesting::OUTERMOST, budget)
    }

    /// The position after a token that was found at `at`.
    #[inline(always)]
    pub fn after(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        if self.terminals().is_plain {
            return Ok(Position::at(self.skip(token.end as usize, budget)?));
        }
        self.after_any_token(at, token, budget)
    }

    #[inline(never)]
    fn after_any_token(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let terminals = self.terminals();
        if terminals.lexer.is_some() {
            return self.after_lexed(at, token, budget);
        }
        if terminals.stop == Some(token.terminal) {
            return Ok(Position::new(token.end as usize, Phase::Stopped, at.nesting()));
        }
        if matches!(terminals.list[token.terminal].matcher, Matcher::Marker) {
            return self.pass_obstacle(at, budget);
        }
        let nesting = self.nesting_after(at.nesting(), token.terminal, budget)?;
        self.after_text(token.end as usize, nesting, budget)
    }

    /// The position after a token that is made up at `at`, and takes no text.
    pub fn after_assumed(
        &mut self,
        at: Position,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let nesting = self.nesting_after(at.nesting(), terminal, budget)?;
        Ok(Position::new(at.offset(), at.phase(), nesting))
    }

    /// The position that `at` would be if the text from there up to `offset` were one token.
    pub fn resume(
        &mut self,
        at: Position,
        offset: usize,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        if offset == at.offset() && !self.terminals().is_plain {
            return Ok(at);
        }
        self.after_text(offset, at.nesting(), budget)
    }

    /// The position after a token that ends at `end`.
    pub(super) fn after_text(
        &mut self,
        end: usize,
        nesting: Nesting,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        if self.terminals().immediate_bytes.starts(self.text(), end) {
            return Ok(Position::new(end, Phase::Glued, nesting));
        }
        self.past_layout(end, nesting, budget)
    }

    /// The position after a token that ends at `end`, if no `immediate` one follows it.
    pub(super) fn past_layout(
        &mut self,
        end: usize,
        nesting: Nesting,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        match self.terminals().indentation {
            None if self.terminals().lexer.is_some() => self.past_hidden(end, budget),
            None => Ok(Position::at(self.skip(end, budget)?)),
            Some(_) => self.past_lines(end, nesting, budget),
        }
    }

    /// Whether the input may end at a position that [`scan`](Self::scan) or [`pick`](Self::pick)
    /// returned. It may both before and after `STOP`.
    #[inline]
    pub fn is_end(&self, at: Position) -> bool {
        at.offset() == self.text().len() && (at.is_ready() || at.phase() == Phase::Stopped)
    }

    /// The end of the terminal's longest token at `at`, or no more than `at` if it has none.
    #[inline(always)]
    pub fn end(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        match self.terminals().list[terminal].matcher {
            Matcher::Derived(root) => self.derive(root, at, budget),
            Matcher::Lexed(_) => self.lexed_end(terminal, at, budget),
            _ => self.matching.end(terminal, at, budget),
        }
    }

    /// How far the text from `at` could be the start of a token of a regex or a lexer. `None` for
    /// any other terminal, and if that cannot be told.
    pub fn reach(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Option<Reach>, Limit> {
        let Matching { terminals, regexes, text, .. } = &mut self.matching;
        match &terminals.list[terminal].matcher {
            Matcher::Regex(regex) => regex.reach(&mut regexes[terminal], text, at, budget),
            Matcher::Lexed(_) => self.lexed_reach(terminal, at, budget).map(Some),
            _ => Ok(None),
        }
    }

    /// The end of the longest text at `at` that `root` derives, or `at`.
    #[inline(never)]
    pub(super) fn derive(
        &mut self,
        root: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let matching = &mut self.matching;
        self.skimmer.longest(
            self.cfg,
            root,
            at,
            budget,
            #[inline(always)]
            |terminal, at, budget| {
                let may_start = matching.terminals.list[terminal].first.starts(matching.text, at);
                if may_start { matching.end(terminal, at, budget) } else { Ok(at) }
            },
        )
    }

    /// Reports every token at `at` of a terminal that is in no trie. No reserved word there ends
    /// after `reserved_end`.
    #[inline(always)]
    pub(super) fn tokens_of(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        reserved_end: usize,
        budget: &mut Budget,
        mut found: impl FnMut(Lexeme),
    ) -> Result<(), Limit> {
        if let Matcher::Regex(regex) = &self.terminals().list[terminal].matcher {
            return self.matching.regex_tokens((terminal, regex), at, reserved_end, budget, found);
        }
        let end = self.end_without_regex(terminal, at, budget)?;
        if end > at {
            found(Lexeme::new(terminal, at, end));
        }
        Ok(())
    }

    #[inline(never)]
    fn end_without_regex(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let end = self.end(terminal, at, budget)?;
        budget.tick(end.saturating_sub(at) / 64)?;
        Ok(end)
    }

    /// Reports each `wanted` literal of the tries at `at`, which is inside the text. Returns an
    /// offset after which no reserved word there ends.
    #[inline(always)]
    pub(super) fn literals(
        &mut self,
        at: usize,
        wanted: &impl Fn(CfgSymbol) -> bool,
        budget: &mut Budget,
        mut found: impl FnMut(Lexeme),
    ) -> Result<usize, Limit> {
        let Terminals { literals, caseless, wide_reserved, .. } = self.terminals();
        let mut reserved_end =
            self.matching.literal_tokens(literals, at, wanted, budget, &mut found)?;
        if caseless.starts_with(self.text().as_bytes()[at]) {
            let end = self.matching.literal_tokens(caseless, at, wanted, budget, found)?;
            reserved_end = reserved_end.max(end);
        }
        Ok(if wide_reserved.is_empty() { reserved_end } else { usize::MAX })
    }

    /// Appends every token of a `wanted` terminal at `at`, but for `immediate` ones and markers.
    #[inline]
    pub(super) fn matches(
        &mut self,
        at: usize,
        wanted: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Some(&byte) = self.text().as_bytes().get(at) else {
            return Ok(());
        };
        match self.terminals().sole[usize::from(byte)] {
            Sole::No => return self.rival_matches(at, byte, wanted, tokens, budget),
            sole => tokens.extend(self.sole_token(sole, at, wanted, budget)?),
        }
        Ok(())
    }

    #[inline(always)]
    fn sole_token(
        &mut self,
        sole: Sole,
        at: usize,
        wanted: impl Fn(CfgSymbol) -> bool,
        budget: &mut Budget,
    ) -> Result<Option<Lexeme>, Limit> {
        let (terminal, end) = match sole {
            Sole::Byte(terminal) if wanted(terminal) => (terminal, at + 1),
            Sole::Longer(terminal) if wanted(terminal) => {
                (terminal, self.end(terminal, at, budget)?)
            }
            _ => return Ok(None),
        };
        Ok((end > at).then(|| Lexeme::new(terminal, at, end)))
    }

    /// As [`matches`](Self::matches), where several terminals can start with `byte`.
    #[inline(never)]
    fn rival_matches(
        &mut self,
        at: usize,
        byte: u8,
        wanted: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let reserved_end = self.literals(at, &wanted, budget, |token| tokens.push(token))?;
        for &terminal in &self.terminals().others[byte.into()] {
            if wanted(terminal) {
                self.tokens_of(terminal, at, reserved_end, budget, |token| tokens.push(token))?;
            }
        }
        Ok(())
    }

    /// Puts the `expected` tokens at `at` into `tokens`. Returns `at` moved past any layout that was
    /// still to be skipped there.
    #[inline]
    pub fn scan(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        tokens.clear();
        if !self.is_simple(at) {
            return self.scan_anywhere(at, &expected, tokens, budget);
        }
        self.matches(at.offset(), expected, tokens, budget)?;
        Ok(at)
    }

    /// Whether all tokens at `at` start at its offset, and are found by their patterns alone.
    #[inline(always)]
    pub(super) fn is_simple(&self, at: Position) -> bool {
        at.is_ready() && at.offset() < self.text().len() && !self.terminals().is_indirect
    }

    #[inline(never)]
    pub(super) fn scan_anywhere(
        &mut self,
        mut at: Position,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let terminals = self.terminals();
        if terminals.lexer.is_some() {
            at = self.settled(at, budget)?;
            self.lexed(at, tokens, budget)?;
            if terminals.hook.is_none() || tokens.iter().any(|token| token.start == token.end) {
                tokens.retain(|token| expected(token.terminal));
                return Ok(at);
            }
            tokens.clear();
        }
        if terminals.longest {
            at = Position::at(self.longest(at.offset(), expected, tokens, budget)?);
        }
        if at.phase() == Phase::Glued {
            self.immediate_tokens(at.offset(), expected, tokens, budget)?;
            at = self.past_layout(at.offset(), at.nesting(), budget)?;
        }
        let start = at.offset();
        if !at.is_ready() {
            let marker = self.pending_marker(at, budget)?;
            tokens.extend(marker.filter(|token| expected(token.terminal)));
        } else if start == self.text().len() {
            let stop = terminals.stop.filter(|&stop| expected(stop));
            tokens.extend(stop.map(|stop| Lexeme::new(stop, start, start)));
        } else if let Some(hook) = &terminals.hook {
            let scanned = terminals.longest.then(|| std::mem::take(tokens));
            let wanted = |id: CfgSymbol| expected(id) && !terminals.list[id].immediate;
            tokens.extend(self.ask(hook, start, &wanted, scanned, budget)?);
        } else if let Some(words) = &terminals.words {
            self.word_tokens(words, start, expected, tokens, budget)?;
        } else if !terminals.longest {
            self.matches(start, expected, tokens, budget)?;
        }
        Ok(at)
    }

    /// Appends the `expected` tokens that stand right at the end of the token before.
    fn immediate_tokens(
        &mut self,
        at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let terminals = self.terminals();
        for &terminal in &terminals.immediates {
            if expected(terminal) && terminals.list[terminal].first.starts(self.text(), at) {
                self.tokens_of(terminal, at, usize::MAX, budget, |token| tokens.push(token))?;
            }
        }
        Ok(())
    }

    /// Scans by SLIF's rules: the longest matches compete, and a discard yields to a token.
    fn longest(
        &mut self,
        mut at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        while self.longest_matches(at, expected, tokens, budget)? == Longest::Discards {
            at = tokens[0].end as usize;
            tokens.clear();
        }
        Ok(at)
    }

    /// Puts into `tokens` the discards that SLIF's rules skip at `at`, which all end together.
    /// There are none if an `expected` token is as long.
    pub fn discards(
        &mut self,
        at: usize,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        tokens.clear();
        if self.longest_matches(at, &expected, tokens, budget)? == Longest::Expected {
            tokens.clear();
        }
        Ok(())
    }

    /// Fills the empty list `tokens` with the winners among the longest matches at `at`.
    #[inline(always)]
    fn longest_matches(
        &mut self,
        at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Longest, Limit> {
        let terminals = self.terminals();
        let of = |token: &Lexeme| &terminals.list[token.terminal];
        let competes = |id: CfgSymbol| {
            let terminal = &terminals.list[id];
            terminal.discarded || terminal.insistent || expected(id)
        };
        budget.tick(1)?;
        self.matches(at, competes, tokens, budget)?;
        let end = tokens.iter().map(|token| token.end).max();
        tokens.retain(|token| Some(token.end) == end);
        let wanted = tokens.iter().filter(|token| expected(token.terminal));
        if let Some(priority) = wanted.map(|token| of(token).priority).max() {
            tokens.retain(|token| of(token).priority == priority && expected(token.terminal));
            return Ok(Longest::Expected);
        }
        tokens.retain(|token| of(token).discarded);
        Ok(if tokens.is_empty() { Longest::Expected } else { Longest::Discards })
    }

    /// The hook's tokens at `at`. `scanned` has the scanner's own, if they are known already.
    fn ask(
        &mut self,
        hook: &TokenHook,
        at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        mut scanned: Option<Vec<Lexeme>>,
        budget: &mut Budget,
    ) -> Result<Vec<Lexeme>, Limit> {
        let (grammar, cfg, text) = (self.grammar, self.cfg, self.text());
        let ids: Vec<_> = cfg.terminals().filter(|&t| expected(t)).map(|t| cfg.user[t]).collect();
        let mut outcome = Ok(());
        let mut scan = || {
            let own = scanned.get_or_insert_with(|| {
                let mut own = Vec::new();
                outcome = self.matches(at, expected, &mut own, budget);
                own
            });
            own.iter().map(|it| Token::new(cfg.user[it.terminal], it.end as usize - at)).collect()
        };
        let given =
            hook(&mut TokenRequest { grammar, text, offset: at, expected: &ids, scan: &mut scan });
        outcome?;
        let mut tokens = Vec::new();
        for token in given {
            let Some(terminal) = cfg.terminal(token.terminal()) else { continue };
            let has_text =
                |id: CfgSymbol| !matches!(self.terminals().list[id].matcher, Matcher::Marker);
            if has_text(terminal) && expected(terminal) {
                let end = self.matching.checked_end(terminal, at, token.length());
                if end > at {
                    tokens.push(Lexeme::new(terminal, at, end));
                }
            }
        }
        tokens.sort_unstable();
        tokens.dedup();
        Ok(tokens)
    }
}
