//! Python counts a text in characters, and the engine in bytes.

use std::ops::Range;

/// A count of characters is kept for every this many bytes.
const STRIDE: usize = 64;

/// Converts offsets in one text, each in about constant time.
pub struct Offsets {
    /// How many characters start before each multiple of [`STRIDE`]. It is empty for ASCII.
    milestones: Vec<usize>,
}

fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

impl Offsets {
    pub fn new(text: &str) -> Self {
        let mut milestones = Vec::new();
        if !text.is_ascii() {
            let mut count = 0;
            milestones.push(count);
            for chunk in text.as_bytes().chunks(STRIDE) {
                count += count_characters(chunk);
                milestones.push(count);
            }
        }
        Self { milestones }
    }

    /// The offset in characters of the offset `byte`.
    pub fn character(&self, text: &str, byte: usize) -> usize {
        if self.milestones.is_empty() {
            return byte;
        }
        let byte = byte.min(text.len());
        let milestone = byte / STRIDE;
        self.milestones[milestone] + count_characters(&text.as_bytes()[milestone * STRIDE..byte])
    }

    pub fn span(&self, text: &str, bytes: Range<usize>) -> (usize, usize) {
        (self.character(text, bytes.start), self.character(text, bytes.end))
    }
}

/// The bytes that the first `characters` of `text` take, if it has that many.
pub fn byte_length(text: &str, characters: usize) -> Option<usize> {
    text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(characters)
}
