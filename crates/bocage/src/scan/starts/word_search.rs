//! Finds where one of very many literals may stand, at a cost that does not grow with their number.
//!
//! The first bytes of each literal set four bits in one word of a table, by their hash. The search hashes the
//! first bytes of each word of the text in the same way. It ignores case, and reports some places
//! in vain.

use crate::base::vectors::{high_bits, with_widest_vectors};

/// How many bytes of a literal are hashed: the most of these that it has.
const WIDTHS: [usize; 4] = [2, 3, 5, 8];
/// Eight bytes, without the bit that makes an ASCII letter small.
const ALL_BUT_CASE: u64 = !0x2020_2020_2020_2020;
/// The table has at least so many bits for each literal. One word in a thousand then seems to be one.
const SPARSENESS: usize = 48;
/// The words of this many bytes are found together, as the bits of one number.
const BLOCK: usize = 64;
/// The words of a block are tried so many at a time, since the processor cannot foresee which is the last.
const ROUND: usize = 4;
/// A block, and what is hashed of a word at its end.
const WINDOW: usize = BLOCK + 8;

pub(super) struct WordSearch {
    /// The bits that count, for each width in use.
    masks: Vec<u64>,
    /// Its length is a power of two.
    table: Vec<u64>,
    /// Whether some literal starts with an ASCII character that is no letter or digit.
    starts_anywhere: bool,
}

impl WordSearch {
    /// Each literal has at least two bytes.
    pub fn new(literals: &[Vec<u8>]) -> Self {
        let bits = (literals.len() * SPARSENESS).next_power_of_two().max(1 << 16);
        let is_mark = |byte: u8| byte.is_ascii() && !byte.is_ascii_alphanumeric();
        let mut search = Self {
            masks: Vec::new(),
            table: vec![0; bits / 64],
            starts_anywhere: literals.iter().any(|literal| is_mark(literal[0])),
        };
        for literal in literals {
            let width = WIDTHS[WIDTHS.partition_point(|&width| width <= literal.len()) - 1];
            let mask = ALL_BUT_CASE >> (64 - 8 * width);
            if !search.masks.contains(&mask) {
                search.masks.push(mask);
            }
            let (word, bits) =
                place(u64::from_le_bytes(padded(literal)) & mask, search.table.len() - 1);
            search.table[word] |= bits;
        }
        search
    }

    /// The first offset at or after `from` where a literal may stand, and which is `wanted`.
    pub fn find(
        &self,
        text: &[u8],
        from: usize,
        inside_words: bool,
        wanted: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        with_widest_vectors(
            #[inline(always)]
            || match self.masks[..] {
                // With the length known, the loop over the masks goes.
                [only] => self.find_by(&[only], text, from, inside_words, wanted),
                _ => self.find_by(&self.masks, text, from, inside_words, wanted),
            },
        )
    }

    #[inline(always)]
    fn find_by(
        &self,
        masks: &[u64],
        text: &[u8],
        from: usize,
        inside_words: bool,
        wanted: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let (table, last) = (&self.table[..], self.table.len().checked_sub(1)?);
        let may_stand = |head: u64| {
            masks.iter().any(|mask| {
                let (word, bits) = place(head & mask, last);
                table[word] & bits == bits
            })
        };
        for offset in (from..text.len()).step_by(BLOCK) {
            let rest = &text[offset..];
            let padding;
            let window: &[u8; WINDOW] = match rest.first_chunk() {
                Some(window) => window,
                None => {
                    padding = padded(rest);
                    &padding
                }
            };
            let mut places = match window.first_chunk() {
                Some(block) if !inside_words && !self.starts_anywhere => word_starts(block),
                _ => u64::MAX >> BLOCK.saturating_sub(rest.len()),
            };
            while places != 0 {
                for _ in 0..ROUND {
                    // With no place left, this is the end of the block.
                    let index = places.trailing_zeros() as usize;
                    let head = u64::from_le_bytes(
                        *window[index..].first_chunk().expect("the window has room"),
                    );
                    if may_stand(head) && index < BLOCK && wanted(offset + index) {
                        return Some(offset + index);
                    }
                    places &= places.wrapping_sub(1);
                }
            }
        }
        None
    }
}

/// The index of a key's word in a table whose `last` index has all bits set, and its bits there.
#[inline(always)]
fn place(key: u64, last: usize) -> (usize, u64) {
    // The middle bits of the whole product depend on all of the key.
    let product = u128::from(key) * 0x9E37_79B9_7F4A_7C15;
    ((product >> 64) as usize & last, PATTERNS[(product as u64 >> 54) as usize])
}

/// Words with four bits set, of which few share more than two.
static PATTERNS: [u64; 1024] = {
    let mut patterns = [0; 1024];
    let mut index = 0;
    while index < patterns.len() {
        let gap = index / 64;
        let shape = 1 | 1 << (1 + gap) | 1 << (19 + gap * 7 % 16) | 1 << (40 + gap * 11 % 16);
        patterns[index] = u64::rotate_left(shape, index as u32);
        index += 1;
    }
    patterns
};

/// The first `N` bytes of `text`, with zeros after its end.
#[cold]
fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(0))
}

/// A bit for the first of each run of ASCII letters and digits, and for each character that
/// lies outside ASCII.
#[inline(always)]
fn word_starts(block: &[u8; BLOCK]) -> u64 {
    let is_word =
        |byte: u8| ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10);
    let flag = |is_set: bool| if is_set { u8::MAX } else { 0 };
    let words = high_bits(&block.map(|byte| flag(is_word(byte))));
    if block.is_ascii() {
        return words & !(words << 1);
    }
    words & !(words << 1) | high_bits(&block.map(|byte| flag(byte >= 0xC0)))
}
