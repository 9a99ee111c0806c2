//! Remembers which terminal a name stands for.
//!
//! A lexer of the user's may name a terminal for every token. Hashing the name and comparing it
//! byte by byte would then cost as much as parsing the token, so a short name is packed into two
//! words and compared as those.

use crate::base::ids::CfgSymbol;

/// A longer name is not remembered.
const LONGEST: usize = 16;
/// A name is looked for in this many slots, and is not remembered if they are all taken.
const PROBES: usize = 4;
const SLOT_BITS: u32 = 9;

/// A name's first and last bytes. Up to [`LONGEST`] bytes they cover all of it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Packed {
    head: u64,
    tail: u64,
    length: u32,
}

/// It takes no memory until it is used.
#[derive(Default)]
pub(crate) struct ShortNames(Vec<Option<(Packed, CfgSymbol)>>);

impl Packed {
    #[inline(always)]
    fn new(name: &[u8]) -> Self {
        let (head, tail) =
            if let (Some(&head), Some(&tail)) = (name.first_chunk(), name.last_chunk()) {
                (u64::from_le_bytes(head), u64::from_le_bytes(tail))
            } else if let (Some(&head), Some(&tail)) = (name.first_chunk(), name.last_chunk()) {
                (u32::from_le_bytes(head).into(), u32::from_le_bytes(tail).into())
            } else if let (Some(&first), Some(&last)) = (name.first(), name.last()) {
                (u16::from_le_bytes([first, name[name.len() / 2]]).into(), last.into())
            } else {
                (0, 0)
            };
        Self { head, tail, length: name.len() as u32 }
    }

    #[inline(always)]
    fn first_slot(self) -> usize {
        /// The golden ratio, which spreads near keys apart.
        const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
        ((self.head ^ self.tail.rotate_left(29)).wrapping_mul(SPREAD) >> (64 - SLOT_BITS)) as usize
    }
}

impl ShortNames {
    /// What `find` gives, which must be the same for a name each time.
    #[inline(always)]
    pub fn get_or_find(
        &mut self,
        name: &str,
        find: impl FnOnce() -> Option<CfgSymbol>,
    ) -> Option<CfgSymbol> {
        if name.len() > LONGEST {
            return find();
        }
        let packed = Packed::new(name.as_bytes());
        match self.0.get(packed.first_slot()) {
            Some(&Some((known, terminal))) if known == packed => Some(terminal),
            _ => self.probe(packed, find),
        }
    }

    #[inline(never)]
    fn probe(
        &mut self,
        packed: Packed,
        find: impl FnOnce() -> Option<CfgSymbol>,
    ) -> Option<CfgSymbol> {
        self.0.resize((1 << SLOT_BITS) + PROBES, None);
        for slot in &mut self.0[packed.first_slot()..][..PROBES] {
            match *slot {
                Some((known, terminal)) if known == packed => return Some(terminal),
                Some(_) => {}
                None => return Some(slot.insert((packed, find()?)).1),
            }
        }
        find()
    }
}
