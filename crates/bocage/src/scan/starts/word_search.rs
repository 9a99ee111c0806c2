//! Finds where one of very many literals may stand, at a cost that does not grow with their number.
//!
//! The first bytes of each literal set three bits in one word of a table, by their hash. The search hashes the
//! first bytes of each word of the text in the same way. It ignores case, and reports some places
//! in vain.

use crate::base::vectors::with_widest_vectors;

/// How many bytes of a literal are hashed: the most of these that it has.
const WIDTHS: [usize; 4] = [2, 3, 5, 8];
/// The table has at least so many bits for each literal. One word in a thousand then seems to be one.
const SPARSENESS: usize = 48;
/// The words of this many bytes are found together, as the bits of one number.
const BLOCK: usize = 64;
/// A block, and what is hashed of a word at its end.
const WINDOW: usize = BLOCK + 8;

pub(super) struct WordSearch {
    /// The bytes that count, for each width in use.
    masks: Vec<u64>,
    table: Vec<u64>,
    /// What takes a hash down to a word of the table.
    shift: u32,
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
            shift: u64::BITS - (bits / 64).ilog2(),
            starts_anywhere: literals.iter().any(|literal| is_mark(literal[0])),
        };
        for literal in literals {
            let width = WIDTHS[WIDTHS.partition_point(|&width| width <= literal.len()) - 1];
            let mask = u64::MAX >> (64 - 8 * width);
            if !search.masks.contains(&mask) {
                search.masks.push(mask);
            }
            let (word, bits) = search.place(folded(padded(literal)) & mask);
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
                let index = places.trailing_zeros() as usize % BLOCK;
                let head = folded(*window[index..].first_chunk().expect("the window has room"));
                if self.may_stand(masks, head) && wanted(offset + index) {
                    return Some(offset + index);
                }
                places &= places - 1;
            }
        }
        None
    }

    #[inline(always)]
    fn may_stand(&self, masks: &[u64], head: u64) -> bool {
        masks.iter().any(|mask| {
            let (word, bits) = self.place(head & mask);
            self.table[word] & bits == bits
        })
    }

    /// The index of a key's word in the table, and its bits there.
    #[inline(always)]
    fn place(&self, key: u64) -> (usize, u64) {
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((hash >> self.shift) as usize, PATTERNS[usize::from((hash >> (self.shift - 8)) as u8)])
    }
}

/// Words with three bits set, of which few share more than one.
static PATTERNS: [u64; 256] = {
    let mut patterns = [0; 256];
    let mut index = 0;
    while index < 256 {
        let shape =
            [1 | 1 << 1 | 1 << 9, 1 | 1 << 2 | 1 << 13, 1 | 1 << 3 | 1 << 17, 1 | 1 << 4 | 1 << 23];
        patterns[index] = u64::rotate_left(shape[index / 64], index as u32);
        index += 1;
    }
    patterns
};

/// The first `N` bytes of `text`, with zeros after its end.
#[cold]
fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(0))
}

/// Eight bytes, with the bit set that makes an ASCII letter small.
#[inline(always)]
fn folded(head: [u8; 8]) -> u64 {
    u64::from_le_bytes(head) | 0x2020_2020_2020_2020
}

/// A bit for the first of each run of ASCII letters and digits, and for each character that
/// lies outside ASCII.
#[inline(always)]
fn word_starts(block: &[u8; BLOCK]) -> u64 {
    let is_word =
        |byte: u8| ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10);
    let words = bits(block.map(|byte| u8::from(is_word(byte))));
    if block.is_ascii() {
        return words & !(words << 1);
    }
    words & !(words << 1) | bits(block.map(|byte| u8::from(byte >= 0xC0)))
}

/// Bytes of 0 and 1 as bits. One product gathers the low bits of eight bytes in its top byte.
#[inline(always)]
fn bits(flags: [u8; BLOCK]) -> u64 {
    let gathered = |&eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |all, eight| all << 8 | gathered(eight))
}
