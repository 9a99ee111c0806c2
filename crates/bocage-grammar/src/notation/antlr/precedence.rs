//! Builds the precedence of a left-recursive rule into plain rules.
//!
//! ANTLR reads `e: e '*' e | e '!' | '-' e | N` as a start (`'-' e` or `N`) and then a loop of
//! operators (`'*' e` and `'!'`). An alternative's *level* is higher the earlier it is written.
//! An operator's last operand runs the loop too, and takes all the operators from some level up.
//! So a tree is ANTLR's just if each operator keeps to two conditions:
//!
//! - Down the left edge of its last operand, no operator is looser than that operand takes.
//! - Down the right edge of its first operand, no operand would have taken it.
//!
//! The loosest level on each of its two edges is a node's *class*. Each class gets a symbol, and an
//! alternative has a copy for each class that it can make: more than one where its operands can be
//! looser than itself, as `NOT b` is in `a * NOT b`. An operand is a symbol with a transparent step
//! to each class that it allows. A class follows from what lies below, so no tree is derived twice,
//! and an LR parser knows it when it closes the rule.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{Alternative, Rule};
use crate::{
    Alt, GrammarBuilder, Item,
    build::{Atom, RuleDefinition},
    model::Order,
    notation::tokens::Parsed,
};

/// The loosest operator on a node's left edge, and the loosest operand on its right edge. Each is
/// counted in just the levels that it is compared with, so that few classes differ.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    left: usize,
    right: usize,
}

/// Where an alternative has the rule's own name.
#[derive(Clone, Copy)]
struct Operands {
    /// Its level, if it starts with an operand.
    first: Option<usize>,
    /// The loosest level that its last operand takes, if it ends with one.
    last: Option<usize>,
}

impl Operands {
    fn new(name: &str, alternative: &Alternative, level: usize) -> Self {
        let [first, .., last] = &alternative.elements[..] else {
            return Self { first: None, last: None };
        };
        let is_left_associative = first.is(name) && !alternative.is_right;
        Self {
            first: first.is(name).then_some(level),
            last: last.is(name).then_some(level + usize::from(is_left_associative)),
        }
    }

    /// ANTLR tries binary operators before postfix ones, whatever the order written.
    fn order(self, index: usize, count: usize) -> Order {
        let is_postfix = self.first.is_some() && self.last.is_none();
        Order { place: index + if is_postfix { count } else { 0 }, continues: self.first.is_some() }
    }
}

/// What each alternative of a rule makes and allows.
struct Operator {
    /// Its class if its operands are no looser than it.
    own: Class,
    /// The least `right` of its first operand, if it has one.
    least_right: Option<usize>,
    /// The least `left` of its last operand, if it has one.
    least_left: Option<usize>,
}

/// The classes that an operand allows, by what they make of one side of the operator's class.
type Allowed = BTreeMap<usize, Vec<Class>>;

impl Operator {
    fn all(operands: &[Operands]) -> Vec<Self> {
        let sorted = |side: fn(&Operands) -> Option<usize>| {
            let mut levels: Vec<usize> = operands.iter().filter_map(side).collect();
            levels.sort_unstable();
            levels
        };
        let firsts = sorted(|it| it.first);
        let lasts = sorted(|it| it.last);
        // How many operands take an operator of this level, and how many operators an operand of
        // this level leaves to others.
        let left = |level: usize| lasts.partition_point(|&last| last <= level);
        let right = |level: usize| firsts.partition_point(|&first| first < level);
        let operator = |it: &Operands| Self {
            own: Class {
                left: it.first.map_or(lasts.len(), left),
                right: it.last.map_or(firsts.len(), right),
            },
            least_right: it.first.map(|level| right(level + 1)),
            least_left: it.last.map(left),
        };
        operands.iter().map(operator).collect()
    }

    fn first_operands(&self, classes: &BTreeSet<Class>) -> Allowed {
        let Some(least) = self.least_right else { return [(self.own.left, Vec::new())].into() };
        let mut allowed = Allowed::new();
        for &class in classes.iter().filter(|class| class.right >= least) {
            allowed.entry(class.left.min(self.own.left)).or_default().push(class);
        }
        allowed
    }

    fn last_operands(&self, classes: &BTreeSet<Class>) -> Allowed {
        let Some(least) = self.least_left else { return [(self.own.right, Vec::new())].into() };
        let mut allowed = Allowed::new();
        for &class in classes.iter().filter(|class| class.left >= least) {
            allowed.entry(class.right.min(self.own.right)).or_default().push(class);
        }
        allowed
    }
}

/// Whether the loop of operators goes on after an operand, or ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    First,
    Last,
}

struct Layers<'a> {
    rule: &'a Rule,
    builder: &'a mut GrammarBuilder,
    /// The name of each operand's symbol.
    operands: BTreeMap<(Side, Vec<Class>), String>,
}

/// Adds `rule` to `builder`. `alts` has its alternatives, with the rule's name for every operand.
pub(super) fn define(rule: &Rule, alts: Vec<Alt>, builder: &mut GrammarBuilder) -> Parsed<()> {
    let count = alts.len();
    let name = &rule.name.text;
    let written = rule.alternatives.iter().enumerate();
    let operands: Vec<_> =
        written.map(|(index, it)| Operands::new(name, it, count - index)).collect();
    let mut layers = Layers { rule, builder, operands: BTreeMap::new() };
    let with_order = |(index, mut alt): (usize, Alt)| {
        alt.order = Some(operands[index].order(index, count));
        alt.alternative = Some(index);
        alt
    };
    let has_loop = operands.iter().any(|it| it.first.is_some());
    let can_end = operands.iter().any(|it| it.first.is_none() && it.last.is_none());
    if !(has_loop && can_end) {
        alts.into_iter().for_each(|alt| layers.add(name.clone(), alt));
        return Ok(());
    }
    let operators = Operator::all(&operands);
    let classes = layers.classes(&operators)?;
    layers.operand(Side::Last, classes.iter().copied().collect())?;
    for (operator, alt) in operators.iter().zip(alts.into_iter().enumerate().map(with_order)) {
        layers.copies(operator, &alt, &classes)?;
    }
    for &class in &classes {
        layers.builder.aliases.push((layers.name_of(class), name.clone()));
    }
    Ok(())
}

impl Layers<'_> {
    fn add(&mut self, name: String, alt: Alt) {
        let location = Some(self.rule.name.at.clone());
        self.builder.rules.push(RuleDefinition { name, location, alt });
    }

    fn name_of(&self, class: Class) -> String {
        format!("{}[{}.{}]", self.rule.name.text, class.left, class.right)
    }

    /// The classes that some tree has.
    fn classes(&mut self, operators: &[Operator]) -> Parsed<BTreeSet<Class>> {
        let mut classes = BTreeSet::new();
        loop {
            let known = classes.len();
            for operator in operators {
                let rights: Vec<usize> = operator.last_operands(&classes).into_keys().collect();
                for left in operator.first_operands(&classes).into_keys() {
                    classes.extend(rights.iter().map(|&right| Class { left, right }));
                }
                if operator.least_left.or(operator.least_right).is_some() {
                    self.builder.count(classes.len() / 4, &self.rule.name.at)?;
                }
            }
            if classes.len() == known {
                return Ok(classes);
            }
        }
    }

    fn copies(&mut self, operator: &Operator, alt: &Alt, classes: &BTreeSet<Class>) -> Parsed<()> {
        let lasts = operator.last_operands(classes);
        for (left, first) in operator.first_operands(classes).into_iter().rev() {
            for (&right, last) in lasts.iter().rev() {
                self.builder.count(alt.items.len(), &self.rule.name.at)?;
                let mut copy = alt.clone();
                if operator.least_right.is_some() {
                    copy.items[0].atom = Atom::Symbol(self.operand(Side::First, first.clone())?);
                }
                if operator.least_left.is_some() {
                    let symbol = self.operand(Side::Last, last.clone())?;
                    copy.items[alt.items.len() - 1].atom = Atom::Symbol(symbol);
                }
                self.add(self.name_of(Class { left, right }), copy);
            }
        }
        Ok(())
    }

    /// The symbol for an operand of any of `classes`. The first one made is the rule's own.
    fn operand(&mut self, side: Side, classes: Vec<Class>) -> Parsed<String> {
        let key = (side, classes);
        if let Some(known) = self.operands.get(&key) {
            return Ok(known.clone());
        }
        let shown = &self.rule.name;
        let mut name = shown.text.clone();
        if !self.operands.is_empty() {
            name = format!("{name}[{}]", self.operands.len());
            self.builder.aliases.push((name.clone(), shown.text.clone()));
        }
        self.builder.count(2 * key.1.len(), &shown.at)?;
        for &class in key.1.iter().rev() {
            let mut step = Alt::new().then(Item::symbol(self.name_of(class)));
            step.transparent = true;
            step.order = Some(Order { place: side as usize, continues: true });
            step.notes.location = Some(shown.at.clone());
            self.add(name.clone(), step);
        }
        self.operands.insert(key, name.clone());
        Ok(name)
    }
}
