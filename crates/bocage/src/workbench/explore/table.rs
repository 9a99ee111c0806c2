//! Numbers a forest's nodes from the bottom up, and writes them compactly.
//!
//! The nodes are a row of numbers, which `assets/forest.js` reads:
//!
//! | Node | Numbers |
//! |---|---|
//! | a token or a nulled symbol | 0, its symbol, its start and its length, in UTF-16 units |
//! | any other | how many readings it has, and for each its rule and how far back each child is |
//!
//! Symbols and rules are numbered in the order of their first use. A number is written five bits
//! to a character, the lowest first.

use bocage_grammar::{RuleId, SymbolId};
use hashbrown::HashMap;
use indexmap::IndexSet;

use crate::{
    api::parser::Forest,
    forest::{ForestNode, ForestNodeId, Reading},
    workbench::TooLarge,
};

/// The first half ends a number, and the second half goes on.
const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub(super) struct Table<'f> {
    pub numbers: String,
    pub nodes: usize,
    pub readings: usize,
    pub children: usize,
    pub symbols: IndexSet<SymbolId>,
    pub rules: IndexSet<RuleId>,
    pub ambiguous: Vec<Ambiguous<'f>>,
    /// For each byte offset of the input, its offset in UTF-16, as JavaScript counts.
    units: Vec<usize>,
}

/// A node with several readings.
pub(super) struct Ambiguous<'f> {
    pub node: ForestNode<'f>,
    /// The nearest node at or above it whose symbol the user named.
    pub named: ForestNode<'f>,
    /// The number of its first reading.
    pub first_reading: usize,
}

enum Task<'f> {
    /// List the node's readings, and see to their children.
    Open { node: ForestNode<'f>, named: ForestNode<'f> },
    /// The children have their numbers.
    Write { node: ForestNode<'f>, named: ForestNode<'f>, readings: Vec<Reading<'f>> },
}

impl<'f> Table<'f> {
    pub fn new(forest: &'f Forest, max_nodes: usize) -> Result<Self, TooLarge> {
        forest.expand().map_err(|_| TooLarge(max_nodes))?;
        let mut table = Self {
            numbers: String::new(),
            nodes: 0,
            readings: 0,
            children: 0,
            symbols: IndexSet::new(),
            rules: IndexSet::new(),
            ambiguous: Vec::new(),
            units: utf16_offsets(forest.input()),
        };
        let mut numbered = HashMap::new();
        let mut room = max_nodes;
        let mut tasks = vec![Task::Open { node: forest.root(), named: forest.root() }];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Open { node, .. } if numbered.contains_key(&node.id()) => {}
                Task::Open { node, named } => {
                    let named = if node.symbol().is_helper() { named } else { node };
                    let readings: Vec<_> = node.readings().take(room.saturating_add(1)).collect();
                    room = room.checked_sub(readings.len().max(1)).ok_or(TooLarge(max_nodes))?;
                    let children = readings.iter().flat_map(Reading::children).rev();
                    let children: Vec<_> =
                        children.map(|&node| Task::Open { node, named }).collect();
                    tasks.push(Task::Write { node, named, readings });
                    tasks.extend(children);
                }
                Task::Write { node, named, readings } => {
                    if readings.len() > 1 {
                        table.ambiguous.push(Ambiguous {
                            node,
                            named,
                            first_reading: table.readings,
                        });
                    }
                    table.write_node(node, &readings, &numbered);
                    numbered.insert(node.id(), table.nodes);
                    table.nodes += 1;
                }
            }
        }
        Ok(table)
    }

    fn write_node(
        &mut self,
        node: ForestNode,
        readings: &[Reading],
        numbered: &HashMap<ForestNodeId, usize>,
    ) {
        let (symbol, _) = self.symbols.insert_full(node.symbol().id());
        self.write(readings.len());
        if readings.is_empty() {
            // Tokens that were pushed may have spans in a text that the forest does not hold.
            let unit = |offset: usize| self.units[offset.min(self.units.len() - 1)];
            let start = unit(node.span().start);
            let end = unit(node.span().end);
            self.write(symbol);
            self.write(start);
            self.write(end.saturating_sub(start));
        }
        for reading in readings {
            let rule = reading.rule().expect("a node's reading has a rule");
            let (rule, _) = self.rules.insert_full(rule.id());
            self.write(rule);
            for child in reading.children() {
                self.write(self.nodes - numbered[&child.id()]);
            }
            self.readings += 1;
            self.children += reading.children().len();
        }
    }

    fn write(&mut self, mut number: usize) {
        while number >= 32 {
            self.numbers.push(DIGITS[32 + number % 32].into());
            number /= 32;
        }
        self.numbers.push(DIGITS[number].into());
    }
}

fn utf16_offsets(text: &str) -> Vec<usize> {
    let mut offsets = Vec::with_capacity(text.len() + 1);
    let mut units = 0;
    for c in text.chars() {
        offsets.extend(std::iter::repeat_n(units, c.len_utf8()));
        units += c.len_utf16();
    }
    offsets.push(units);
    offsets
}
