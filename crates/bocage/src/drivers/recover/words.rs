//! Cuts input that the grammar does not expect into pieces to skip, and prices the edits.

use std::ops::Range;

use bocage_grammar::Marker;

use super::{Mender, Source};
use crate::{
    base::{
        ids::{CfgSymbol, IdVec},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    engines::reader::Stop,
    scan::{Lexeme, Obstacle, Position, Scanner, Terminals, find_marker, is_word_character},
};

/// The cost of skipping on into another line.
const NEW_LINE: u32 = 15;

/// What a token is, as far as that bears on how readily people drop one or leave one out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A word that no terminal matches.
    Unknown,
    /// Other text that none does.
    Junk,
    /// An opening bracket or a quote. To assume one is to promise a closing one that may never come.
    Opener,
    Closer,
    /// A comma or a semicolon.
    Separator,
    Punctuation,
    Keyword,
    /// A name, a number, a string or the like.
    Content,
    /// A token with no text.
    Marker(Marker),
}

impl Class {
    /// Whether one might write this for `other`.
    pub fn resembles(self, other: Self) -> bool {
        let is_word = |class| matches!(class, Self::Keyword | Self::Content);
        matches!(self, Self::Unknown | Self::Junk) || is_word(self) == is_word(other)
    }

    /// Whether it surely has no bearing on how tokens nest.
    pub fn is_small(self) -> bool {
        matches!(self, Self::Unknown | Self::Separator | Self::Punctuation | Self::Content)
    }

    pub fn cost_to_skip(self) -> u32 {
        match self {
            Self::Unknown | Self::Junk => 15,
            Self::Marker(Marker::Indent) => 12,
            Self::Opener | Self::Closer | Self::Separator | Self::Punctuation => 22,
            Self::Keyword | Self::Content | Self::Marker(_) => 30,
        }
    }

    pub fn cost_to_assume(self) -> u32 {
        match self {
            Self::Marker(Marker::Newline) => 24,
            Self::Marker(_) => 5,
            Self::Separator => 19,
            Self::Closer | Self::Punctuation => 20,
            Self::Opener => 26,
            Self::Content | Self::Unknown | Self::Junk => 29,
            Self::Keyword => 31,
        }
    }
}

pub(super) struct Words {
    pub classes: IdVec<CfgSymbol, Class>,
    /// The terminals that some rule has.
    pub is_used: IdVec<CfgSymbol, bool>,
    pub newline: Option<CfgSymbol>,
    dedent: Option<CfgSymbol>,
    /// The terminals that are tried where nothing in particular is expected.
    tried: IdVec<CfgSymbol, bool>,
    /// False for a grammar of single characters, where a word of the text means nothing.
    has_words: bool,
}

/// A token, expected or not, or a run of text that no terminal matches.
pub(super) struct Piece {
    pub span: Range<usize>,
    class: Class,
    /// What it is if it has no text.
    pub obstacle: Option<Obstacle>,
    pub next: Position,
}

/// Pieces in a row that might be skipped.
#[derive(Clone)]
pub(super) struct Skip {
    pub from: Stop,
    /// From the first piece with text to the last.
    pub span: Option<Range<usize>>,
    /// The first piece with none.
    pub ignored: Option<Obstacle>,
    pub next: Position,
    pub pieces: usize,
    pub first: Class,
    pub cost: u32,
}

impl Skip {
    pub fn nothing(from: Stop, cost: u32) -> Self {
        let next = from.position;
        Self { from, span: None, ignored: None, next, pieces: 0, first: Class::Junk, cost }
    }

    fn extend(&mut self, text: &str, piece: Piece) {
        let gap = self.span.as_ref().and_then(|span| text.get(span.end..piece.span.start));
        let own = piece.class.cost_to_skip();
        let cost = if self.pieces == 0 {
            self.first = piece.class;
            own
        } else if gap.is_some_and(|gap| gap.contains(['\n', '\r'])) {
            own + NEW_LINE
        } else if self.first == Class::Junk {
            // What follows junk on its line is often more of the same.
            own / 2
        } else {
            own
        };
        self.cost = self.cost.saturating_add(cost);
        self.pieces += 1;
        self.next = piece.next;
        match piece.obstacle {
            Some(obstacle) => _ = self.ignored.get_or_insert(obstacle),
            None => self.span.get_or_insert(piece.span.clone()).end = piece.span.end,
        }
    }
}

impl Words {
    pub fn new(compiled: &Compiled, terminals: &Terminals) -> Self {
        let cfg = &compiled.cfg;
        let marker = |terminal| compiled.symbol(terminal).marker();
        let class = |terminal| match terminals.literal(terminal) {
            Some(text) if text.contains(is_word_character) => Class::Keyword,
            Some(text) if text.ends_with(['(', '[', '{', '"', '\'', '`']) => Class::Opener,
            Some(text) if text.starts_with([')', ']', '}']) => Class::Closer,
            Some("," | ";") => Class::Separator,
            // A long sign, such as `...`, is left out as seldom as a word.
            Some(text) if text.chars().count() > 2 => Class::Keyword,
            Some(_) => Class::Punctuation,
            None => marker(terminal).map_or(Class::Content, Class::Marker),
        };
        let in_rules = cfg.reachable([cfg.start]);
        let has_text = |terminal| in_rules[terminal] && marker(terminal).is_none();
        let is_tried = |terminal| has_text(terminal) && !terminals.is_catch_all(terminal);
        let is_long = |terminal| terminals.literal(terminal).is_none_or(|t| t.chars().count() > 1);
        Self {
            classes: cfg.terminals().map(class).collect(),
            tried: cfg.terminals().map(is_tried).collect(),
            has_words: cfg.terminals().any(|terminal| has_text(terminal) && is_long(terminal)),
            newline: find_marker(&compiled.grammar, cfg, Marker::Newline),
            dedent: find_marker(&compiled.grammar, cfg, Marker::Dedent),
            is_used: in_rules,
        }
    }

    /// The terminals that end so many blocks. A grammar without `%indent` has none.
    pub fn dedents(&self, count: usize) -> Vec<CfgSymbol> {
        self.dedent.map_or_else(Vec::new, |dedent| vec![dedent; count])
    }

    /// `at` past its layout, and the longest token there, expected or not.
    fn any_token(
        &self,
        scanner: &mut Scanner,
        at: Position,
        budget: &mut Budget,
    ) -> Result<(Position, Option<Lexeme>), Limit> {
        let mut tokens = Vec::new();
        let at = scanner.scan(at, |terminal| self.tried[terminal], &mut tokens, budget)?;
        let is_literal = |token: &Lexeme| self.classes[token.terminal] != Class::Content;
        Ok((at, tokens.into_iter().max_by_key(|token| (token.end, is_literal(token)))))
    }

    fn piece_of_text(
        &self,
        scanner: &mut Scanner,
        at: Position,
        budget: &mut Budget,
    ) -> Result<Option<Piece>, Limit> {
        let (at, token) = self.any_token(scanner, at, budget)?;
        let text = scanner.text();
        if let Some((line, obstacle)) = scanner.obstacle(at, budget)? {
            // A line is taken to be in the block that the parse is in, however it is indented.
            let next = match obstacle == Obstacle::Newline || line == text.len() {
                true => scanner.pass_obstacle(at, budget)?,
                false => scanner.resume(at, line, budget)?,
            };
            let is_misindented = matches!(obstacle, Obstacle::Indent | Obstacle::BadDedent);
            let class =
                Class::Marker(if is_misindented { Marker::Indent } else { Marker::Newline });
            let span = at.offset()..at.offset();
            return Ok(Some(Piece { span, class, obstacle: Some(obstacle), next }));
        }
        let (span, class) = match token {
            Some(token) if !self.heads_unknown_word(scanner, token, budget)? => {
                (token.start as usize..token.end as usize, self.classes[token.terminal])
            }
            _ => {
                let head = token.map_or(at.offset(), |token| token.end as usize);
                let span = at.offset()..self.junk_end(scanner, head, budget)?;
                let is_word = text[span.clone()].chars().all(is_word_character);
                (span, if is_word { Class::Unknown } else { Class::Junk })
            }
        };
        if span.is_empty() {
            return Ok(None);
        }
        let next = scanner.rescan_layout(at, span.end, budget)?;
        Ok(Some(Piece { span, class, obstacle: None, next }))
    }

    /// Whether a token is only the head of a word that none matches, as `null` is of `nullx`.
    fn heads_unknown_word(
        &self,
        scanner: &mut Scanner,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (before, after) = scanner.text().split_at(token.end as usize);
        Ok(self.has_words
            && before.ends_with(is_word_character)
            && after.starts_with(is_word_character)
            && self.is_junk(scanner, before.len(), budget)?)
    }

    fn junk_end(
        &self,
        scanner: &mut Scanner,
        mut end: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let text = scanner.text();
        while let Some(first) = text[end..].chars().next() {
            budget.tick(1)?;
            end = match self.has_words && is_word_character(first) {
                true => text.len() - text[end..].trim_start_matches(is_word_character).len(),
                false => end + first.len_utf8(),
            };
            if !self.is_junk(scanner, end, budget)? {
                break;
            }
        }
        Ok(end)
    }

    /// Whether neither layout nor a token starts at `at`.
    fn is_junk(
        &self,
        scanner: &mut Scanner,
        at: usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        Ok(scanner.layout_end(at, budget)? == at
            && self.any_token(scanner, Position::at(at), budget)?.1.is_none())
    }
}

impl Mender<'_> {
    /// The first piece from `at` on, unless only layout is left.
    pub(super) fn piece(&mut self, at: Position) -> Result<Option<Piece>, Limit> {
        match &mut self.source {
            Source::Text(scanner) => self.words.piece_of_text(scanner, at, &mut self.budget),
            Source::List(tokens) => Ok(tokens.get(at.offset()).map(|token| Piece {
                span: token.span(),
                class: token.terminal.map_or(Class::Junk, |terminal| self.words.classes[terminal]),
                obstacle: None,
                next: Position::at(at.offset() + 1),
            })),
        }
    }

    /// Adds the next piece to `skip`, if there is one.
    pub(super) fn skip_one_more(&mut self, skip: &mut Skip) -> Result<bool, Limit> {
        self.budget.tick(1)?;
        let Some(piece) = self.piece(skip.next)? else { return Ok(false) };
        skip.extend(self.text, piece);
        Ok(true)
    }

    /// A skip of just these bytes of the text, as one piece of junk.
    pub(super) fn skip_span(
        &mut self,
        from: Stop,
        span: Range<usize>,
        cost: u32,
    ) -> Result<Skip, Limit> {
        let mut skip = Skip::nothing(from, cost);
        if let Source::Text(scanner) = &mut self.source
            && !span.is_empty()
        {
            skip.next = scanner.rescan_layout(from.position, span.end, &mut self.budget)?;
            (skip.span, skip.pieces) = (Some(span), 1);
        }
        Ok(skip)
    }
}
