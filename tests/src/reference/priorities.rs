//! Priority and associativity, by comparing every two trees at the first step in which they differ.

use std::rc::Rc;

use bocage::{
    Grammar,
    grammar::{Assoc, Rule, RuleId, SymbolId, SymbolKind, analysis::priority as declared},
};

use super::{Tree, operators::operator_slot};

/// Which trees stay, where one closes a rule and another reads on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Close,
    Read,
    Both,
    Neither,
}

fn by_associativity(rule: &Rule) -> Option<Verdict> {
    match rule.assoc()? {
        Assoc::Left => Some(Verdict::Close),
        Assoc::Right => Some(Verdict::Read),
        _ => Some(Verdict::Neither),
    }
}

/// The two preferences for reading on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shifts {
    /// `prefer_shifts`.
    pub over_rules: bool,
    /// `prefer_shifts_over_empty`.
    pub over_empty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Action {
    Take(SymbolId, usize),
    Null(SymbolId),
    Close(RuleId),
}

/// A step of a tree: the node that it makes, and the parent and slot that hold that node.
#[derive(Clone, Copy)]
struct Step<'a> {
    action: Action,
    node: &'a Tree,
    holder: Option<(&'a Tree, usize)>,
}

fn steps<'a>(node: &'a Tree, holder: Option<(&'a Tree, usize)>, out: &mut Vec<Step<'a>>) {
    for (slot, child) in node.children.iter().enumerate() {
        steps(child, Some((node, slot)), out);
    }
    let action = match node.rule {
        Some(rule) => Action::Close(rule),
        None if node.is_nulled() => Action::Null(node.symbol),
        None => Action::Take(node.symbol, node.text.len()),
    };
    out.push(Step { action, node, holder });
}

/// What a step is in a conflict.
#[derive(Clone, Copy)]
enum Role<'a> {
    Takes,
    /// It closes the rule of this node.
    Closes(&'a Tree),
    /// It closes this empty rule, which declares a priority.
    ClosesEmpty(&'a Rule),
    /// It nulls a symbol by this empty rule, as part of reading on.
    Skips(&'a Rule),
    /// The same, where the rule of this node needs nothing more.
    Ends(&'a Rule, &'a Tree),
}

struct Judge<'a> {
    grammar: &'a Grammar,
    shifts: Shifts,
    operator_slots: Vec<Option<usize>>,
}

impl<'a> Judge<'a> {
    fn rule(&self, node: &Tree) -> &'a Rule {
        &self.grammar[node.rule.expect("a node with children has a rule")]
    }

    fn role(&self, step: Step<'a>) -> Role<'a> {
        let mut symbol = match step.action {
            Action::Take(..) => return Role::Takes,
            Action::Close(_) => return Role::Closes(step.node),
            Action::Null(symbol) => &self.grammar[symbol],
        };
        // Nulling a symbol begins by closing the leftmost empty rule of its best derivation.
        let mut is_optional = false;
        let empty = loop {
            is_optional |= matches!(symbol.kind(), SymbolKind::Optional | SymbolKind::Repetition);
            let rule = &self.grammar[symbol.null_rule().expect("it is nullable")];
            match rule.slots().first() {
                Some(slot) => symbol = &self.grammar[slot.symbol()],
                None => break rule,
            }
        };
        if !is_optional && declared::level(empty).is_some() {
            return Role::ClosesEmpty(empty);
        }
        let (holder, slot) = step.holder.expect("only one tree has a nulled root");
        let is_nullable = |child: &Rc<Tree>| self.grammar[child.symbol].is_nullable();
        let (before, rest) = holder.children.split_at(slot);
        if rest.iter().all(is_nullable) && !before.iter().all(is_nullable) {
            Role::Ends(empty, holder)
        } else {
            Role::Skips(empty)
        }
    }

    /// The alternative that gives the node's operator its level, if that is in `from` or later.
    fn operator(&self, node: &Tree, from: usize) -> Option<&'a Rule> {
        let slot = self.operator_slots[node.rule?.index()].filter(|&slot| slot >= from)?;
        let mut operator = &node.children[slot];
        loop {
            match (declared::level(&self.grammar[operator.rule?]), &operator.children[..]) {
                (None, [only]) => operator = only,
                (level, _) => return level.map(|_| self.rule(operator)),
            }
        }
    }

    /// The priority with which `node` reads on from `slot`, where `next` is the step that it takes.
    fn reading(&self, node: &Tree, slot: usize, next: Step) -> i32 {
        let level = |symbol: SymbolId| declared::terminal_level(&self.grammar[symbol]);
        let mut ahead = node.children[slot..].iter().map(|child| child.symbol);
        let needed = ahead.find(|&symbol| !self.grammar[symbol].is_nullable());
        let by_token = level(next.node.symbol).or(needed.and_then(level));
        by_token
            .filter(|_| declared::is_from_level(self.rule(node)))
            .unwrap_or(self.rule(node).priority())
    }

    /// What the flags say about closing `rule`.
    fn by_default(&self, rule: &Rule) -> Verdict {
        let yields = match rule.slots() {
            [] => self.shifts.over_empty && !rule.is_nopse(),
            _ => self.shifts.over_rules && !rule.is_nops(),
        };
        if yields { Verdict::Read } else { Verdict::Both }
    }

    /// The verdict between `closing`, and the tree whose steps are `other` and that reads on at `at`.
    fn verdict(&self, closing: Role, other: &[Step<'a>], at: usize) -> Verdict {
        let reading = self.role(other[at]);
        let compare = |p: i32, q: i32| match p.cmp(&q) {
            std::cmp::Ordering::Greater => Some(Verdict::Close),
            std::cmp::Ordering::Less => Some(Verdict::Read),
            std::cmp::Ordering::Equal => None,
        };
        // Against the rule that holds the last child of `p` in the other tree.
        let against_holder = |p: &Tree, assoc: Option<Verdict>| {
            let (q, slot) = other[at - 1].holder?;
            let by_operators = || {
                let (own, rival) = (self.operator(p, 0)?, self.operator(q, slot + 1)?);
                compare(own.priority(), rival.priority()).or(assoc).or(by_associativity(own))
            };
            compare(self.rule(p).priority(), self.reading(q, slot + 1, other[at]))
                .or_else(by_operators)
                .or(assoc)
        };
        match (closing, reading) {
            (_, Role::Closes(_) | Role::ClosesEmpty(_)) => Verdict::Both,
            (Role::Closes(p), _) => against_holder(p, by_associativity(self.rule(p)))
                .unwrap_or(self.by_default(self.rule(p))),
            (Role::ClosesEmpty(p), _) => {
                let (q, slot) = other[at].holder.expect("a leaf has a parent");
                compare(p.priority(), self.reading(q, slot, other[at]))
                    .or(by_associativity(p))
                    .unwrap_or(self.by_default(p))
            }
            (Role::Ends(empty, p), Role::Takes | Role::Skips(_)) => {
                against_holder(p, by_associativity(empty).or(by_associativity(self.rule(p))))
                    .unwrap_or(self.by_default(empty))
            }
            (Role::Skips(empty), Role::Takes) => {
                by_associativity(empty).unwrap_or(self.by_default(empty))
            }
            _ => Verdict::Both,
        }
    }

    fn beats(&self, a: &[Step<'a>], b: &[Step<'a>]) -> bool {
        let Some(at) = a.iter().zip(b).position(|(a, b)| a.action != b.action) else {
            return false;
        };
        let (own, rival) = (self.role(a[at]), self.role(b[at]));
        let closed = |role| match role {
            Role::Closes(node) => Some(self.rule(node).priority()),
            Role::ClosesEmpty(rule) => Some(rule.priority()),
            _ => None,
        };
        match (own, rival, closed(own), closed(rival)) {
            (_, _, Some(p), Some(other)) => p > other,
            (Role::Ends(_, p), Role::Ends(_, other), ..) => {
                self.rule(p).priority() > self.rule(other).priority()
            }
            _ => {
                matches!(self.verdict(own, b, at), Verdict::Close | Verdict::Neither)
                    || matches!(self.verdict(rival, a, at), Verdict::Read | Verdict::Neither)
            }
        }
    }
}

/// The pairs of places in `trees` of which the first beats the second.
pub fn defeats(grammar: &Grammar, trees: &[Rc<Tree>], shifts: Shifts) -> Vec<(usize, usize)> {
    let operator_slots = grammar.rules().iter().map(|rule| operator_slot(grammar, rule)).collect();
    let judge = Judge { grammar, shifts, operator_slots };
    let mut lists = vec![Vec::new(); trees.len()];
    for (tree, list) in trees.iter().zip(&mut lists) {
        steps(tree, None, list);
    }
    let pairs = (0..trees.len()).flat_map(|a| (0..trees.len()).map(move |b| (a, b)));
    pairs.filter(|&(a, b)| judge.beats(&lists[a], &lists[b])).collect()
}

/// The trees that no other tree beats.
///
/// Each tree can be beaten by one that is itself beaten. This then drops more than the engine does,
/// in which a tree that has lost beats no other later.
pub fn best_steps(grammar: &Grammar, trees: &[Rc<Tree>], shifts: Shifts) -> Vec<Rc<Tree>> {
    let mut is_beaten = vec![false; trees.len()];
    for (_, loser) in defeats(grammar, trees, shifts) {
        is_beaten[loser] = true;
    }
    trees
        .iter()
        .zip(is_beaten)
        .filter(|(_, is_beaten)| !is_beaten)
        .map(|(tree, _)| tree.clone())
        .collect()
}
