//! The way back from a decoded text to the file as it was saved.

use std::ops::Range;

use encoding_rs::UTF_8;

use super::decode::Coding;

/// What decoding and unifying line ends have changed.
pub struct Saved {
    /// The decoded text with its own line ends.
    text: String,
    /// From the text that is parsed to that one.
    lines: Shifts,
    /// From that one to the file.
    bytes: Shifts,
    /// The length of the byte-order mark.
    mark: usize,
}

/// The pairs of offsets from which on two forms of a text keep in step.
#[derive(Default)]
struct Shifts(Vec<(usize, usize)>);

impl Shifts {
    fn note(&mut self, from: usize, to: usize) {
        if self.apply_last(self.0.len(), from) != to {
            self.0.push((from, to));
        }
    }

    fn apply(&self, offset: usize) -> usize {
        self.apply_last(self.0.partition_point(|&(from, _)| from <= offset), offset)
    }

    /// Shifts `offset` by the last of the first `count` pairs.
    fn apply_last(&self, count: usize, offset: usize) -> usize {
        self.0[..count].last().map_or(offset, |&(from, to)| to + offset - from)
    }
}

impl Saved {
    /// `text` is what the `file` decodes to, after a byte-order mark of `mark` bytes.
    pub fn new(
        file: &[u8],
        (encoding, mark): (Coding, usize),
        text: &str,
        lines_are_unified: bool,
    ) -> Self {
        let mut lines = Shifts::default();
        if lines_are_unified {
            for (earlier, (offset, _)) in text.match_indices("\r\n").enumerate() {
                lines.note(offset + 1 - earlier, offset + 2);
            }
        }
        Self { text: text.to_owned(), lines, bytes: shifts(file, encoding, mark), mark }
    }

    /// The bytes of the file that a span of the parsed text came from.
    pub fn span(&self, span: Range<usize>) -> Range<usize> {
        let [start, end] = [span.start, span.end].map(|at| self.bytes.apply(self.lines.apply(at)));
        start..end
    }

    /// What those bytes say, with the line ends that they have.
    pub fn text(&self, span: Range<usize>) -> &str {
        &self.text[self.lines.apply(span.start)..self.lines.apply(span.end)]
    }

    /// The length of the byte-order mark, or 0.
    pub fn mark(&self) -> usize {
        self.mark
    }
}

/// Decodes byte by byte, which is exact even where an encoding has several forms of a character.
fn shifts(file: &[u8], coding: Coding, mark: usize) -> Shifts {
    let mut shifts = Shifts::default();
    shifts.note(0, mark);
    let Coding::Named(encoding) = coding else {
        let mut length = 0;
        for (at, &byte) in file.iter().enumerate() {
            length += char::from(byte).len_utf8();
            shifts.note(length, at + 1);
        }
        return shifts;
    };
    if encoding == UTF_8 {
        return shifts;
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut length = 0;
    for at in mark..file.len() {
        let (_, _, written) =
            decoder.decode_to_utf8_without_replacement(&file[at..=at], &mut [0; 16], false);
        length += written;
        if written > 0 {
            shifts.note(length, at + 1);
        }
    }
    shifts
}
