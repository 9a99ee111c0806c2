//! Supplies the newline, indent and dedent tokens of `%indent`.
//!
//! A [`Position`] names the blocks and brackets that are open there, so brackets count only where
//! the parse takes them as tokens, and never inside a string or a comment.
//!
//! Indentation is compared as text. A line is deeper than its block if its blanks and tabs go on
//! from the block's, so no width of a tab is assumed.

use std::collections::HashMap;

use bocage_grammar::{Grammar, Marker};

use super::{
    Lexeme, Position, Scanner,
    position::{Nesting, Phase},
    terminals::find_marker,
};
use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

/// What `%indent` declares.
pub(super) struct Indentation {
    newline: CfgSymbol,
    indent: CfgSymbol,
    dedent: CfgSymbol,
    openers: Vec<CfgSymbol>,
    closers: Vec<CfgSymbol>,
}

impl Indentation {
    pub fn new(grammar: &Grammar, cfg: &Cfg) -> Option<Self> {
        let numbers = |(a, b): &(bocage_grammar::SymbolId, bocage_grammar::SymbolId)| {
            (cfg.number[a.index()], cfg.number[b.index()])
        };
        let (openers, closers) = grammar.brackets().iter().map(numbers).unzip();
        Some(Self {
            newline: find_marker(grammar, cfg, Marker::Newline)?,
            indent: find_marker(grammar, cfg, Marker::Indent)?,
            dedent: find_marker(grammar, cfg, Marker::Dedent)?,
            openers,
            closers,
        })
    }
}

/// What must be got past at a position before a token with text can come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Newline,
    Indent,
    Dedent,
    /// The line is indented as no open block is, and not deeper than the innermost. No token
    /// stands for this.
    BadDedent,
}

/// What the scanner has met in one text.
#[derive(Debug, Default)]
pub(super) struct Lines {
    /// The innermost level of each nesting but the outermost.
    levels: Vec<StoredLevel>,
    numbers: HashMap<StoredLevel, Nesting>,
    /// Whether the text is only the start of an input, so that its end closes no line or block.
    is_prefix: bool,
}

/// A [`Level`] that borrows nothing, so that a scanner can be put down and taken up again.
type StoredLevel = (Nesting, Option<Box<str>>);

#[derive(Clone, Copy)]
struct Level<'a> {
    outer: Nesting,
    /// The indentation of a block, or `None` for a bracket.
    indentation: Option<&'a str>,
}

/// The layout after a token.
#[derive(Clone, Copy)]
pub(super) struct Gap<'a> {
    end: usize,
    /// If a line starts in it, the indentation of the last. The end of the text starts one with none.
    indentation: Option<&'a str>,
}

impl Lines {
    fn level(&self, nesting: Nesting) -> Level<'_> {
        match nesting.0.checked_sub(1) {
            Some(index) => {
                let (outer, indentation) = &self.levels[index as usize];
                Level { outer: *outer, indentation: indentation.as_deref() }
            }
            None => Level { outer: Nesting::OUTERMOST, indentation: Some("") },
        }
    }

    fn open(&mut self, level: Level<'_>, budget: &mut Budget) -> Result<Nesting, Limit> {
        let text = level.indentation.map_or(0, str::len);
        let level = (level.outer, level.indentation.map(Box::from));
        if let Some(&known) = self.numbers.get(&level) {
            return Ok(known);
        }
        if self.levels.len() >= Nesting::MAX as usize {
            return Err(Limit::Memory);
        }
        budget.charge(2 * (size_of::<(StoredLevel, Nesting)>() + text))?;
        budget.push(&mut self.levels, level.clone())?;
        let nesting = Nesting(self.levels.len() as u32);
        self.numbers.insert(level, nesting);
        Ok(nesting)
    }
}

impl<'a> Scanner<'a> {
    /// Takes the text to be only the start of an input. Call it before anything is scanned.
    pub fn read_as_prefix(&mut self) {
        self.lines.is_prefix = true;
    }

    /// The position at `offset`, with no knowledge of the text before its `line`. Each start of the
    /// line's indentation then counts as that of an open block.
    pub(super) fn within_line(
        &mut self,
        line: usize,
        offset: usize,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let blanks = leading_blanks(&self.text()[line..]);
        let mut outer = Nesting::OUTERMOST;
        for length in 1..=blanks.len() {
            outer =
                self.lines.open(Level { outer, indentation: Some(&blanks[..length]) }, budget)?;
        }
        Ok(Position::new(offset, Phase::Ready, outer))
    }

    /// What is open after a token of `terminal`.
    pub(super) fn nesting_after(
        &mut self,
        nesting: Nesting,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Nesting, Limit> {
        let Some(declared) = &self.terminals().indentation else { return Ok(nesting) };
        if declared.openers.contains(&terminal) {
            return self.lines.open(Level { outer: nesting, indentation: None }, budget);
        }
        let level = self.lines.level(nesting);
        let closes = level.indentation.is_none() && declared.closers.contains(&terminal);
        Ok(if closes { level.outer } else { nesting })
    }

    /// The position after a token that ends at `end`: at its first marker, or else past the layout.
    pub(super) fn past_lines(
        &mut self,
        end: usize,
        nesting: Nesting,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let gap = self.gap(end, budget)?;
        if gap.indentation.is_none() || self.lines.level(nesting).indentation.is_none() {
            return Ok(Position::new(gap.end, Phase::Ready, nesting));
        }
        match end {
            0 => self.line_start(Position::new(end, Phase::LineStart, nesting), budget),
            _ => Ok(Position::new(end, Phase::LineEnd, nesting)),
        }
    }

    /// `at`, or the position past the layout if the line there is indented as its block is.
    fn line_start(&mut self, at: Position, budget: &mut Budget) -> Result<Position, Limit> {
        Ok(match self.obstacle(at, budget)? {
            Some(_) => at,
            None => Position::new(self.gap(at.offset(), budget)?.end, Phase::Ready, at.nesting()),
        })
    }

    /// The obstacle at a position that [`scan`](Self::scan) returned, and the offset at which a
    /// message should point to it.
    pub fn obstacle(
        &mut self,
        at: Position,
        budget: &mut Budget,
    ) -> Result<Option<(usize, Obstacle)>, Limit> {
        let phase = at.phase();
        match phase {
            Phase::LineEnd => return Ok(Some((at.offset(), Obstacle::Newline))),
            Phase::LineStart | Phase::Dedenting => {}
            Phase::Glued | Phase::Ready | Phase::Stopped => return Ok(None),
        }
        let gap = self.gap(at.offset(), budget)?;
        let (Some(line), Some(block)) =
            (gap.indentation, self.lines.level(at.nesting()).indentation)
        else {
            return Ok(None);
        };
        let obstacle = if line == block {
            return Ok(None);
        } else if line.starts_with(block) && phase == Phase::LineStart {
            Obstacle::Indent
        } else if self.is_open(line, at.nesting()) {
            Obstacle::Dedent
        } else {
            Obstacle::BadDedent
        };
        Ok(Some((gap.end, obstacle)))
    }

    /// Whether some block of `nesting` has this indentation.
    fn is_open(&self, indentation: &str, nesting: Nesting) -> bool {
        let mut level = self.lines.level(nesting);
        while level.indentation.is_none_or(|block| block.len() > indentation.len()) {
            level = self.lines.level(level.outer);
        }
        level.indentation == Some(indentation)
    }

    /// The marker that stands at `at`. A newline or dedent lies at the end of the token before, so
    /// that no block's span takes in what comes after it.
    pub(super) fn pending_marker(
        &mut self,
        at: Position,
        budget: &mut Budget,
    ) -> Result<Option<Lexeme>, Limit> {
        let Some(declared) = &self.terminals().indentation else { return Ok(None) };
        let (terminal, offset) = match self.obstacle(at, budget)? {
            Some((_, Obstacle::Newline)) => (declared.newline, at.offset()),
            Some((_, Obstacle::Dedent)) => (declared.dedent, at.offset()),
            Some((start, Obstacle::Indent)) => (declared.indent, start),
            Some((_, Obstacle::BadDedent)) | None => return Ok(None),
        };
        Ok(Some(Lexeme::new(terminal, offset, offset)))
    }

    /// The position after the obstacle at `at`. A line with a bad dedent stays in its block.
    pub fn pass_obstacle(
        &mut self,
        mut at: Position,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        if at.phase() == Phase::Glued {
            at = self.past_layout(at.offset(), at.nesting(), budget)?;
        }
        let (end, nesting) = (at.offset(), at.nesting());
        match self.obstacle(at, budget)? {
            None => Ok(at),
            Some((_, Obstacle::Newline)) => {
                self.line_start(Position::new(end, Phase::LineStart, nesting), budget)
            }
            Some((_, Obstacle::Dedent)) => {
                let outer = self.lines.level(nesting).outer;
                self.line_start(Position::new(end, Phase::Dedenting, outer), budget)
            }
            Some((start, Obstacle::Indent)) => {
                let indentation = self.gap(end, budget)?.indentation;
                let inner = self.lines.open(Level { outer: nesting, indentation }, budget)?;
                self.after_text(start, inner, budget)
            }
            Some((start, Obstacle::BadDedent)) => Ok(Position::new(start, Phase::Ready, nesting)),
        }
    }

    /// `at`, with its innermost block closed.
    pub fn outside_block(&self, at: Position) -> Position {
        Position::new(at.offset(), at.phase(), self.lines.level(at.nesting()).outer)
    }

    /// How many blocks are open at `at`.
    pub fn open_blocks(&self, at: Position) -> usize {
        let outer = |&nesting: &Nesting| Some(self.lines.level(nesting).outer);
        let nestings = std::iter::successors(Some(at.nesting()), outer);
        let levels = nestings.take_while(|&it| it != Nesting::OUTERMOST);
        levels.filter(|&it| self.lines.level(it).indentation.is_some()).count()
    }

    /// Past the line ends at `at`, which `%indent` skips even where the layout does not.
    pub(super) fn past_line_break(&self, at: usize) -> usize {
        if self.terminals().indentation.is_none() {
            return at;
        }
        at + self.text().as_bytes()[at..].iter().take_while(|&&byte| is_line_break(byte)).count()
    }

    fn gap(&mut self, start: usize, budget: &mut Budget) -> Result<Gap<'a>, Limit> {
        if let Some((_, gap)) = self.last_gap.filter(|&(known, _)| known == start) {
            return Ok(gap);
        }
        let mut end = self.skip(start, budget)?;
        while self.past_line_break(end) > end {
            end = self.skip(self.past_line_break(end), budget)?;
        }
        let text = self.text();
        let indentation = if end == text.len() && !self.lines.is_prefix {
            Some("")
        } else {
            let line = self.last_line(start, end, budget)?.or((start == 0).then_some(0));
            line.map(|line| leading_blanks(&text[line..end]))
        };
        self.last_gap = Some((start, Gap { end, indentation }));
        Ok(Gap { end, indentation })
    }

    /// Where the last line starts in the layout from `start` to `end`. A line break inside a comment
    /// starts none, and nor does one that the layout skips along with a backslash before it.
    fn last_line(
        &mut self,
        start: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<Option<usize>, Limit> {
        let text = self.text();
        let after_break = |from: usize, to: usize| {
            let index = text.as_bytes()[from..to].iter().rposition(|&byte| is_line_break(byte))?;
            Some(from + index + 1)
        };
        let last = after_break(start, end);
        if last.is_none() || text[start..end].trim_ascii().is_empty() {
            return Ok(last);
        }
        let mut line = None;
        let mut from = start;
        for piece in self.layout_pieces(start, end, budget)? {
            let content = text[from..piece.end].trim_end();
            let mut blank = from + content.len();
            if content.trim_start() == "\\" {
                let rest = &text[blank..piece.end];
                blank += ["\r\n", "\n", "\r"]
                    .iter()
                    .find(|it| rest.starts_with(**it))
                    .map_or(0, |it| it.len());
            }
            line = after_break(blank, piece.end).or(line);
            from = piece.end;
        }
        Ok(line)
    }
}

fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn leading_blanks(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}
