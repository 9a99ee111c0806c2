//! Numbers a forest's nodes from the bottom up, and writes them compactly.
//!
//! The nodes are a row of numbers, which `assets/forest.js` reads:
//!
//! | Node | Numbers |
//! |---|---|
//! | a token or a nulled symbol | 0, its symbol, its start and its length, in UTF-16 units |
//! | any other | how many readings it has, and for each its rule and how far back each child is |
//!
//! Symbols and rules are numbered in the order of their first use.

use std::ops::Range;

use bocage_grammar::{Grammar, Notation, RuleId, SymbolId};
use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::digits::Digits;
use crate::{
    api::parser::Forest,
    forest::{ForestNode, ForestNodeId, Reading},
    workbench::{
        TooLarge,
        written::{self, Alternative},
    },
};

/// The root is the last node.
pub(super) struct Table<'f> {
    grammar: &'f Grammar,
    pub nodes: Vec<NodeRow<'f>>,
    pub readings: Vec<ReadingRow>,
    /// The numbers of nodes.
    pub children: Vec<usize>,
    pub symbols: IndexSet<SymbolId>,
    /// One copy of each alternative.
    pub rules: IndexMap<Alternative, RuleId>,
}

pub(super) struct NodeRow<'f> {
    pub node: ForestNode<'f>,
    /// The nearest node at or above it whose symbol the user named.
    pub named: ForestNode<'f>,
    pub readings: Range<usize>,
}

pub(super) struct ReadingRow {
    pub rule: RuleId,
    pub children: Range<usize>,
}

enum Task<'f> {
    /// List the node's readings, and see to their children.
    Open { node: ForestNode<'f>, named: ForestNode<'f> },
    /// The children have their numbers.
    Add { node: ForestNode<'f>, named: ForestNode<'f>, readings: Vec<Reading<'f>> },
}

impl<'f> Table<'f> {
    pub fn new(forest: &'f Forest, max_nodes: usize) -> Result<Self, TooLarge> {
        forest.expand().map_err(|_| TooLarge(max_nodes))?;
        let mut table = Self {
            grammar: forest.grammar(),
            nodes: Vec::new(),
            readings: Vec::new(),
            children: Vec::new(),
            symbols: IndexSet::new(),
            rules: IndexMap::new(),
        };
        let mut numbered = HashMap::new();
        let mut room = max_nodes;
        let mut tasks = vec![Task::Open { node: forest.root(), named: forest.root() }];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Open { node, .. } if numbered.contains_key(&node.id()) => {}
                Task::Open { node, named } => {
                    let named = if node.symbol().is_helper() { named } else { node };
                    let readings: Vec<_> =
                        written::readings(node).take(room.saturating_add(1)).collect();
                    room = room.checked_sub(readings.len().max(1)).ok_or(TooLarge(max_nodes))?;
                    let children = readings.iter().flat_map(Reading::children).rev();
                    let children: Vec<_> =
                        children.map(|&node| Task::Open { node, named }).collect();
                    tasks.push(Task::Add { node, named, readings });
                    tasks.extend(children);
                }
                Task::Add { node, named, readings } => {
                    let readings = table.add_readings(&readings, &numbered);
                    table.symbols.insert(written::symbol(table.grammar, node.symbol().id()));
                    numbered.insert(node.id(), table.nodes.len());
                    table.nodes.push(NodeRow { node, named, readings });
                }
            }
        }
        if table.grammar.notation() == Some(Notation::Ixml) {
            table.add_nulled_symbols();
        }
        Ok(table)
    }

    /// The XML of a nulled symbol has all the symbols of its derivation.
    fn add_nulled_symbols(&mut self) {
        let mut done = 0;
        while let Some(&symbol) = self.symbols.get_index(done) {
            let rule = self.grammar[symbol].null_rule();
            let slots = rule.map_or(&[][..], |rule| self.grammar[rule].slots());
            self.symbols.extend(slots.iter().map(|slot| slot.symbol()));
            done += 1;
        }
    }

    fn add_readings(
        &mut self,
        readings: &[Reading],
        numbered: &HashMap<ForestNodeId, usize>,
    ) -> Range<usize> {
        let first = self.readings.len();
        for reading in readings {
            let rule = reading.rule().expect("a node's reading has a rule").id();
            let first_child = self.children.len();
            self.children.extend(reading.children().iter().map(|child| numbered[&child.id()]));
            self.rules.entry(Alternative::of(self.grammar, rule)).or_insert(rule);
            self.readings.push(ReadingRow { rule, children: first_child..self.children.len() });
        }
        first..self.readings.len()
    }

    pub fn children(&self, reading: usize) -> &[usize] {
        &self.children[self.readings[reading].children.clone()]
    }

    pub fn symbol_number(&self, symbol: SymbolId) -> usize {
        self.symbols
            .get_index_of(&written::symbol(self.grammar, symbol))
            .expect("a node has the symbol")
    }

    /// The row of numbers, for a forest of this `text`.
    pub fn digits(&self, text: &str) -> Digits {
        let units = utf16_offsets(text);
        // Tokens that were pushed may have spans in a text that the forest does not hold.
        let unit = |offset: usize| units[offset.min(text.len())];
        let mut digits = Digits::default();
        for (number, NodeRow { node, readings, .. }) in self.nodes.iter().enumerate() {
            digits.push(readings.len());
            if readings.is_empty() {
                let start = unit(node.span().start);
                digits.push(self.symbol_number(node.symbol().id()));
                digits.push(start);
                digits.push(unit(node.span().end).saturating_sub(start));
            }
            for reading in readings.clone() {
                let rule = Alternative::of(self.grammar, self.readings[reading].rule);
                let rule = self.rules.get_index_of(&rule);
                digits.push(rule.expect("each rule has been noted"));
                self.children(reading).iter().for_each(|child| digits.push(number - child));
            }
        }
        digits
    }
}

/// For each byte offset of a text, its offset in UTF-16, as JavaScript counts.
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
