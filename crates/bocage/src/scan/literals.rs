//! A trie that finds all the literals at a position in one walk.

use std::{collections::VecDeque, ops::Range};

use crate::base::ids::CfgSymbol;

/// What a text in the trie is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Entry {
    Terminal(CfgSymbol),
    /// No name may be this text.
    Reserved,
}

/// With `CASELESS`, its texts are in lower case and ASCII letters match them in either.
///
/// Nodes are numbered level by level, so the children and entries of one end where those of the
/// next begin. Node 0 is the root, which no step leads to.
#[derive(Debug)]
pub(super) struct Trie<const CASELESS: bool> {
    /// The node for each first byte, or 0.
    roots: Box<[u32; 256]>,
    /// The byte that leads to each node.
    labels: Vec<u8>,
    nodes: Vec<Node>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    first_child: u32,
    first_entry: u32,
}

impl<const CASELESS: bool> Trie<CASELESS> {
    pub fn new(mut texts: Vec<(&[u8], Entry)>) -> Self {
        texts.sort_unstable();
        let mut trie = Self {
            roots: Box::new([0; 256]),
            labels: vec![0],
            nodes: Vec::new(),
            entries: Vec::new(),
        };
        // For each node to come, the texts that go through it and how many of their bytes lead there.
        let mut below: VecDeque<(Range<usize>, usize)> = VecDeque::from([(0..texts.len(), 0)]);
        while let Some((range, depth)) = below.pop_front() {
            trie.push_node();
            let mut start = range.start;
            for run in texts[range].chunk_by(|a, b| a.0.get(depth) == b.0.get(depth)) {
                match run[0].0.get(depth) {
                    None => trie.entries.extend(run.iter().map(|&(_, entry)| entry)),
                    Some(&label) => {
                        trie.labels.push(label);
                        below.push_back((start..start + run.len(), depth + 1));
                    }
                }
                start += run.len();
            }
        }
        trie.push_node();
        for child in trie.nodes[0].first_child..trie.nodes[1].first_child {
            let label = trie.labels[child as usize];
            trie.roots[usize::from(label)] = child;
            if CASELESS {
                trie.roots[usize::from(label.to_ascii_uppercase())] = child;
            }
        }
        trie
    }

    fn push_node(&mut self) {
        let first_child = self.labels.len() as u32;
        self.nodes.push(Node { first_child, first_entry: self.entries.len() as u32 });
    }

    #[inline(always)]
    pub fn starts_with(&self, byte: u8) -> bool {
        self.roots[usize::from(byte)] != 0
    }

    /// The entries of each text that stands at `at`, with its end, shortest first.
    #[inline(always)]
    pub fn at<'t>(
        &'t self,
        text: &'t [u8],
        mut at: usize,
    ) -> impl Iterator<Item = (&'t [Entry], usize)> {
        let mut node = text.get(at).map_or(0, |&byte| self.roots[usize::from(byte)] as usize);
        std::iter::from_fn(move || {
            while node != 0 {
                let [own, next] = [self.nodes[node], self.nodes[node + 1]];
                at += 1;
                let first = own.first_child as usize;
                let labels = &self.labels[first..next.first_child as usize];
                let child = text.get(at).and_then(|&byte| {
                    let byte = if CASELESS { byte.to_ascii_lowercase() } else { byte };
                    labels.iter().position(|&label| label == byte)
                });
                node = child.map_or(0, |index| first + index);
                if own.first_entry < next.first_entry {
                    let entries = own.first_entry as usize..next.first_entry as usize;
                    return Some((&self.entries[entries], at));
                }
            }
            None
        })
    }

    /// Whether `word` is one of its reserved words.
    pub fn reserves(&self, word: &str) -> bool {
        let mut found = self.at(word.as_bytes(), 0);
        found.any(|(entries, end)| end == word.len() && entries.contains(&Entry::Reserved))
    }
}
