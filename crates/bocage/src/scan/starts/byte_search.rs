//! Finds the bytes of a set, many bytes at a step.

use crate::scan::ByteSet;

/// How many bytes are tested together.
const BLOCK: usize = 64;

pub(super) struct ByteSearch {
    set: ByteSet,
    method: Method,
}

enum Method {
    /// At most three bytes.
    Memchr(Vec<u8>),
    /// Ranges that hold the set. Comparing with so few of them vectorises.
    TwoRanges([Range; 2]),
    FourRanges([Range; 4]),
    Table(Box<[bool; 256]>),
}

#[derive(Clone, Copy)]
struct Range {
    first: u8,
    last: u8,
}

impl ByteSearch {
    pub fn new(set: ByteSet) -> Self {
        let bytes: Vec<u8> = set.iter().collect();
        // The bytes outside ASCII count as one range.
        let runs = bytes.chunk_by(|&a, &b| a + 1 == b || !a.is_ascii());
        let ranges: Vec<_> =
            runs.map(|run| Range { first: run[0], last: run[run.len() - 1] }).collect();
        let range = |index: usize| ranges[index % ranges.len()];
        let method = match (bytes.len(), ranges.len()) {
            (..=3, _) => Method::Memchr(bytes),
            (_, ..=2) => Method::TwoRanges(std::array::from_fn(range)),
            (_, ..=4) => Method::FourRanges(std::array::from_fn(range)),
            _ => Method::Table(Box::new(std::array::from_fn(|byte| set.contains(byte as u8)))),
        };
        Self { set, method }
    }

    /// The first offset at or after `from` that has one of its bytes and is `wanted`.
    #[inline]
    pub fn find(&self, text: &[u8], from: usize, wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let rest = &text[from..];
        let is_wanted = |index: &usize| wanted(from + index);
        let index = match &self.method {
            Method::Memchr(bytes) => match bytes[..] {
                [a] => memchr::memchr_iter(a, rest).find(is_wanted),
                [a, b] => memchr::memchr2_iter(a, b, rest).find(is_wanted),
                [a, b, c] => memchr::memchr3_iter(a, b, c, rest).find(is_wanted),
                _ => None,
            },
            Method::TwoRanges(ranges) => self.by_blocks(rest, |it| in_any(ranges, it), is_wanted),
            Method::FourRanges(ranges) => self.by_blocks(rest, |it| in_any(ranges, it), is_wanted),
            Method::Table(table) => self.by_blocks(rest, |it| table[usize::from(it)], is_wanted),
        };
        index.map(|index| from + index)
    }

    /// Passes over the blocks that have no byte which `may_be` in the set.
    #[inline]
    fn by_blocks(
        &self,
        text: &[u8],
        may_be: impl Fn(u8) -> bool,
        is_wanted: impl Fn(&usize) -> bool,
    ) -> Option<usize> {
        let (blocks, _) = text.as_chunks::<BLOCK>();
        let may_hold = |block: &[u8; BLOCK]| block.iter().fold(false, |any, &it| any | may_be(it));
        let mut block = 0;
        while block <= blocks.len() {
            block += blocks[block..].iter().take_while(|it| !may_hold(it)).count();
            let indexes = block * BLOCK..text.len().min((block + 1) * BLOCK);
            let found = indexes.filter(|&index| self.set.contains(text[index])).find(&is_wanted);
            if found.is_some() {
                return found;
            }
            block += 1;
        }
        None
    }
}

#[inline(always)]
fn in_any<const N: usize>(ranges: &[Range; N], byte: u8) -> bool {
    let holds =
        |range: &Range| byte.wrapping_sub(range.first) <= range.last.wrapping_sub(range.first);
    ranges.iter().fold(false, |any, range| any | holds(range))
}
