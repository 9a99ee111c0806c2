//! Tells whether a token that the grammar expects at the cursor could really be typed there.
//!
//! It could not if it would become part of the token before it, or of a comment. To find out, this
//! scans a copy of the end of the prefix, with the start of that token added.

use hashbrown::HashMap;

use crate::{
    api::parser::Engine,
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    scan::{Lexeme, ScanCache, is_word_character},
};

/// The characters before a token that its pattern may look back at.
const CONTEXT: usize = 32;

/// The end of a prefix, from a little before its last token.
pub(super) struct Tail<'a> {
    engine: &'a Engine,
    text: &'a str,
    /// By offsets in `text`. `None` at the start of the input, and after a repair.
    token: Option<Lexeme>,
    /// Where the layout before the cursor starts.
    layout: usize,
    /// What is known of each text that might be typed, as an ordinary token and as an `immediate` one.
    known: HashMap<(String, bool), bool>,
}

impl<'a> Tail<'a> {
    /// The last token of `prefix` ends at `end`.
    pub fn new(engine: &'a Engine, prefix: &'a str, token: Option<Lexeme>, end: usize) -> Self {
        let start = token.map_or(end, |token| token.start as usize);
        let from = prefix[..start].char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
        Self {
            engine,
            text: &prefix[from..],
            token: token.map(|token| Lexeme::new(token.terminal, start - from, end - from)),
            layout: end - from,
            known: HashMap::new(),
        }
    }

    /// Whether a token of `terminal` could come next.
    pub fn admits(
        &mut self,
        terminal: CfgSymbol,
        cache: &mut ScanCache,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let terminals = &self.engine.terminals;
        let is_immediate = terminals.is_immediate(terminal);
        if is_immediate && self.layout < self.text.len() {
            return Ok(false);
        }
        let mut samples: Vec<String> = match terminals.literal(terminal) {
            Some(text) => vec![text.to_owned()],
            None => terminals.ascii_starts(terminal).map(String::from).collect(),
        };
        if samples.is_empty() {
            samples.push("é".to_owned());
        }
        for sample in samples {
            let key = (sample, is_immediate);
            let stands_apart = match self.known.get(&key) {
                Some(&known) => known,
                None => self.stands_apart(&key.0, is_immediate, cache, budget)?,
            };
            self.known.insert(key, stands_apart);
            if stands_apart {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the tokens and layout before the cursor stay as they are with `sample` after them.
    fn stands_apart(
        &self,
        sample: &str,
        is_immediate: bool,
        cache: &mut ScanCache,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (cursor, longer) = (self.text.len(), [self.text, sample].concat());
        budget.tick(1 + cursor / 64)?;
        let mut scanner = self.engine.scanner(cache, &longer);
        if !is_immediate
            && self.layout < cursor
            && scanner.layout_end(self.layout, budget)? > cursor
        {
            return Ok(false);
        }
        let Some(token) = self.token.filter(|_| self.layout == cursor) else { return Ok(true) };
        let start = token.start as usize;
        let becomes_layout = !self.engine.terminals.is_immediate(token.terminal)
            && scanner.layout_end(start, budget)? > cursor;
        if becomes_layout || !scanner.still_has(token, budget)? {
            return Ok(false);
        }
        // Even where no keywords are declared, nobody means `letx` as `let x`.
        let is_word = self.engine.terminals.literal(token.terminal).is_some()
            && self.text.ends_with(is_word_character);
        Ok(is_immediate || !is_word || scanner.longest_match(start, budget)? <= cursor)
    }
}
