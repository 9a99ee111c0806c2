//! A trie that finds all the literals at a position in one walk.

use hashbrown::HashMap;

use crate::{
    flat::Buckets,
    ids::{CfgSymbol, id_types},
};

id_types! {
    /// A node of the trie.
    struct TrieNode;
}

#[derive(Debug)]
pub(super) struct Literals {
    /// The node for each first byte.
    roots: Box<[Option<TrieNode>; 256]>,
    edges: Buckets<TrieNode, (u8, TrieNode)>,
    /// The terminals whose text ends at a node.
    terminals: Buckets<TrieNode, CfgSymbol>,
}

impl Literals {
    pub fn new<'a>(literals: impl Iterator<Item = (CfgSymbol, &'a str)>) -> Self {
        let mut roots = Box::new([None; 256]);
        let mut children: HashMap<(Option<TrieNode>, u8), TrieNode> = HashMap::new();
        let (mut edges, mut ends) = (Vec::new(), Vec::new());
        for (terminal, text) in literals {
            let end = text.bytes().fold(None, |parent, byte| {
                let fresh = TrieNode::new(children.len());
                Some(*children.entry((parent, byte)).or_insert_with(|| {
                    match parent {
                        None => roots[usize::from(byte)] = Some(fresh),
                        Some(parent) => edges.push((parent, (byte, fresh))),
                    }
                    fresh
                }))
            });
            ends.extend(end.map(|end| (end, terminal)));
        }
        Self {
            roots,
            edges: Buckets::new(children.len(), edges.iter().copied()),
            terminals: Buckets::new(children.len(), ends.iter().copied()),
        }
    }

    pub fn start_with(&self, byte: u8) -> bool {
        self.roots[usize::from(byte)].is_some()
    }

    /// Reports each literal that stands at `at`, with its end, shortest first.
    #[inline(always)]
    pub fn each(&self, text: &[u8], mut at: usize, mut found: impl FnMut(CfgSymbol, usize)) {
        let mut next = text.get(at).and_then(|&byte| self.roots[usize::from(byte)]);
        while let Some(node) = next {
            at += 1;
            self.terminals[node].iter().for_each(|&terminal| found(terminal, at));
            let edge = self.edges[node].iter().find(|(byte, _)| Some(byte) == text.get(at));
            next = edge.map(|&(_, child)| child);
        }
    }
}
