//! A trie that finds all the literals at a position in one walk.

use hashbrown::HashMap;

use crate::flat::{Buckets, NONE};

#[derive(Debug)]
pub(super) struct Literals {
    /// The node for each first byte, or `NONE`.
    roots: Box<[u32; 256]>,
    edges: Buckets<(u8, u32)>,
    /// The terminals whose text ends at a node.
    terminals: Buckets<u32>,
}

impl Literals {
    pub fn new<'a>(literals: impl Iterator<Item = (u32, &'a str)>) -> Self {
        let mut roots = Box::new([NONE; 256]);
        let mut children: HashMap<(u32, u8), u32> = HashMap::new();
        let (mut edges, mut ends) = (Vec::new(), Vec::new());
        for (terminal, text) in literals {
            let end = text.bytes().fold(NONE, |parent, byte| {
                let fresh = children.len() as u32;
                *children.entry((parent, byte)).or_insert_with(|| {
                    match parent {
                        NONE => roots[usize::from(byte)] = fresh,
                        _ => edges.push((parent, (byte, fresh))),
                    }
                    fresh
                })
            });
            ends.push((end, terminal));
        }
        Self {
            roots,
            edges: Buckets::new(children.len(), edges.iter().copied()),
            terminals: Buckets::new(children.len(), ends.iter().copied()),
        }
    }

    pub fn start_with(&self, byte: u8) -> bool {
        self.roots[usize::from(byte)] != NONE
    }

    /// Reports each literal that stands at `at`, with its end, shortest first.
    #[inline(always)]
    pub fn each(&self, text: &[u8], mut at: usize, mut found: impl FnMut(u32, usize)) {
        let mut node = text.get(at).map_or(NONE, |&byte| self.roots[usize::from(byte)]);
        while node != NONE {
            at += 1;
            self.terminals[node].iter().for_each(|&terminal| found(terminal, at));
            let edge = self.edges[node].iter().find(|(byte, _)| Some(byte) == text.get(at));
            node = edge.map_or(NONE, |&(_, child)| child);
        }
    }
}
