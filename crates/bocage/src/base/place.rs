//! Lines and columns.

use std::fmt;

use bocage_grammar::text::LineColumn;

/// A position in the input. It displays as `line 2, column 7`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    offset: usize,
    line_column: LineColumn,
}

impl Place {
    pub(crate) const START: Self = Self { offset: 0, line_column: LineColumn::START };

    pub(crate) fn new(text: &str, offset: usize) -> Self {
        Self::START.advanced(text, offset)
    }

    /// The place of a later `offset`. One that lies outside the text, as the user's own tokens
    /// may, counts as that many columns.
    pub(crate) fn advanced(self, text: &str, offset: usize) -> Self {
        let line_column = match text.get(self.offset..offset) {
            Some(_) => self.line_column.moved(text, self.offset, offset),
            None => LineColumn::on_first_line(offset),
        };
        Self { offset, line_column }
    }

    /// Bytes from the start of the input.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The line, from 1. LF, CRLF and CR each end one.
    pub fn line(&self) -> usize {
        self.line_column.line()
    }

    /// The column, in characters from 1.
    pub fn column(&self) -> usize {
        self.line_column.column()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line(), self.column())
    }
}

/// A place is kept for about every this many bytes, so that no other is far from one.
const STRIDE: usize = 256;

/// Evenly spaced places in one text, from which any other is found in constant time. They are at
/// the last character boundaries at or before 0, [`STRIDE`], twice that and so on.
#[derive(Default)]
pub(crate) struct Milestones(Vec<Place>);

impl Milestones {
    pub fn of_all(text: &str) -> Self {
        let mut milestones = Self::default();
        milestones.extend_to(text, text.len());
        milestones
    }

    /// The place of `offset`. It reads no more of the text than that needs.
    pub fn place(&mut self, text: &str, offset: usize) -> Place {
        self.extend_to(text, offset.min(text.len()));
        self.known_place(text, offset)
    }

    /// The place of an `offset` that the milestones reach.
    pub fn known_place(&self, text: &str, offset: usize) -> Place {
        self.0.get(offset / STRIDE).unwrap_or(&Place::START).advanced(text, offset)
    }

    fn extend_to(&mut self, text: &str, end: usize) {
        for mut offset in (self.0.len() * STRIDE..=end).step_by(STRIDE) {
            while !text.is_char_boundary(offset) {
                offset -= 1;
            }
            self.0.push(self.0.last().unwrap_or(&Place::START).advanced(text, offset));
        }
    }
}
