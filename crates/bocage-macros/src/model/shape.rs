//! The way from a node down to the symbols written in its rules.

use std::collections::HashMap;

use bocage_grammar::{Grammar, RuleId, Slot, SymbolId, SymbolKind};

/// A symbol written in a rule, at any depth of unnamed groups, options and repetitions.
pub struct Leaf<'g> {
    pub name: Option<&'g str>,
    /// Whether it was named with `?=`.
    pub is_flag: bool,
    pub symbol: SymbolId,
    /// The rule that it is written in.
    pub rule: RuleId,
}

pub enum Shape {
    /// The node itself. This is the leaf's index.
    Leaf(usize),
    /// The node's child, if it has one.
    Optional(Box<Shape>),
    /// Each item of a repetition.
    List { separated: bool, item: Box<Shape> },
    /// Some of the node's children, depending on its rule.
    Choice {
        arms: Vec<Arm>,
        /// Whether every rule that the node can have has an arm.
        complete: bool,
    },
}

pub struct Arm {
    pub rule: RuleId,
    pub children: Vec<Child>,
}

pub struct Child {
    /// Its place among the children that trees show.
    pub index: usize,
    pub symbol: SymbolId,
    pub shape: Shape,
}

/// How many nodes a shape can lead to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Most {
    One,
    /// As many as are written.
    Few,
    Any,
}

impl Shape {
    /// The shape of a node that has one of `rules`, and its leaves in the order written.
    pub fn of<'g>(grammar: &'g Grammar, rules: &[RuleId]) -> (Self, Vec<Leaf<'g>>) {
        let mut survey = Survey { grammar, leaves: Vec::new() };
        let shape = survey.choice(rules);
        (shape, survey.leaves)
    }

    /// The part of this shape that leads to `leaves`, if any does.
    pub fn towards(&self, leaves: &[usize]) -> Option<Self> {
        match self {
            Self::Leaf(leaf) => leaves.contains(leaf).then_some(Self::Leaf(*leaf)),
            Self::Optional(inner) => Some(Self::Optional(Box::new(inner.towards(leaves)?))),
            Self::List { separated, item } => {
                Some(Self::List { separated: *separated, item: Box::new(item.towards(leaves)?) })
            }
            Self::Choice { arms, complete } => {
                let kept: Vec<Arm> = arms.iter().filter_map(|arm| arm.towards(leaves)).collect();
                let complete = *complete && kept.len() == arms.len();
                (!kept.is_empty()).then_some(Self::Choice { arms: kept, complete })
            }
        }
    }

    /// Whether it always leads to a node.
    pub fn is_certain(&self) -> bool {
        match self {
            Self::Leaf(_) => true,
            Self::Optional(_) | Self::List { .. } => false,
            Self::Choice { arms, complete } => {
                let is_certain = |arm: &Arm| arm.children.iter().any(|c| c.shape.is_certain());
                *complete && arms.iter().all(is_certain)
            }
        }
    }

    pub fn most(&self) -> Most {
        match self {
            Self::Leaf(_) => Most::One,
            Self::Optional(inner) => inner.most(),
            Self::List { .. } => Most::Any,
            Self::Choice { arms, .. } => arms.iter().map(Arm::most).fold(Most::One, Most::max),
        }
    }
}

impl Arm {
    fn towards(&self, leaves: &[usize]) -> Option<Self> {
        let mut children = Vec::new();
        for child in &self.children {
            if let Some(shape) = child.shape.towards(leaves) {
                children.push(Child { shape, ..*child });
            }
        }
        (!children.is_empty()).then_some(Self { rule: self.rule, children })
    }

    fn most(&self) -> Most {
        let written = if self.children.len() > 1 { Most::Few } else { Most::One };
        self.children.iter().map(|child| child.shape.most()).fold(written, Most::max)
    }
}

/// It recurses only as deep as groups nest, which the grammar's reader limits.
struct Survey<'g> {
    grammar: &'g Grammar,
    leaves: Vec<Leaf<'g>>,
}

impl<'g> Survey<'g> {
    fn choice(&mut self, rules: &[RuleId]) -> Shape {
        // The copies of one alternative, which a left-recursive rule of ANTLR's has, share leaves.
        let mut first_leaves = HashMap::new();
        let mut arms = Vec::new();
        for &rule in rules {
            let own = &self.grammar[rule];
            let mut first = self.leaves.len();
            if !self.grammar[own.symbol()].is_helper() {
                first = *first_leaves.entry(own.alternative()).or_insert(first);
            }
            let known = self.leaves.split_off(first);
            arms.push(self.arm(rule));
            if !known.is_empty() {
                self.leaves.splice(first.., known);
            }
        }
        Shape::Choice { arms, complete: true }
    }

    fn arm(&mut self, rule: RuleId) -> Arm {
        let mut children = Vec::new();
        for (index, slot) in shown_slots(self.grammar, rule).enumerate() {
            let symbol = slot.symbol();
            let mut name = slot.name();
            if slot.is_flag() {
                // A flag asks about the slot as a whole, and what is inside keeps its own names.
                let shape = self.leaf(Leaf { name: name.take(), is_flag: true, symbol, rule });
                children.push(Child { index, symbol, shape });
            }
            let shape = self.symbol(Leaf { name, is_flag: false, symbol, rule });
            children.push(Child { index, symbol, shape });
        }
        Arm { rule, children }
    }

    /// The shape of what stands in a slot, looking through its option or repetition.
    fn symbol(&mut self, leaf: Leaf<'g>) -> Shape {
        let grammar = self.grammar;
        let symbol = &grammar[leaf.symbol];
        let first_of = |owner: SymbolId| grammar[grammar[owner].rules()[0]].slots()[0].symbol();
        match symbol.kind() {
            SymbolKind::Optional => {
                let inner = self.symbol(Leaf { symbol: first_of(leaf.symbol), ..leaf });
                Shape::Optional(Box::new(inner))
            }
            SymbolKind::Repetition => {
                let separated = grammar.separator(leaf.symbol).is_some();
                let item = grammar.item(leaf.symbol).expect("a repetition has an item");
                let item = self.symbol(Leaf { symbol: item, ..leaf });
                Shape::List { separated, item: Box::new(item) }
            }
            SymbolKind::Group if leaf.name.is_none() => self.choice(symbol.rules()),
            _ => self.leaf(leaf),
        }
    }

    fn leaf(&mut self, leaf: Leaf<'g>) -> Shape {
        self.leaves.push(leaf);
        Shape::Leaf(self.leaves.len() - 1)
    }
}

/// The slots of a rule that are children in a tree.
pub fn shown_slots(grammar: &Grammar, rule: RuleId) -> impl Iterator<Item = &Slot> {
    grammar[rule].slots().iter().filter(|slot| !slot.is_hidden())
}
