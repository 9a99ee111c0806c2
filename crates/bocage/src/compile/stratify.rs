//! Builds operator priorities into the grammar, so that the recognizer never makes the readings
//! that they rule out.
//!
//! Say that `P` ends with an operand `E` and `Q` starts with one. Wherever `P` lies on the right
//! edge of `Q`'s first operand, there is another tree that reads on into `Q` instead of closing
//! `P`. Wherever `Q` lies on the left edge of `P`'s last operand, there is another that closes `P`
//! first. So if one of the two rules beats the other, one of these shapes always loses, at any
//! depth and whatever surrounds it, and the grammar can leave it out.
//!
//! Each operand becomes a copy of `E` that knows which rules are banned from its two edges. All
//! other conflicts are left to the filter on the forest.

use bocage_grammar::Grammar;
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::{Cfg, CfgRule, Dots, Precedence};
use crate::{
    flat::{Buckets, reach},
    ids::{CfgSymbol, IdVec},
};

/// Past this many steps, the whole job is left to the filter on the forest.
const MAX_WORK: usize = 20_000_000;
/// The steps that one copied slot counts as.
const SLOT_COST: usize = 40;

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// The operators that may not appear on a node's left edge and on its right edge.
type Bans = [FixedBitSet; 2];

/// A nonterminal with its operators: the rules that have it as an outer operand, and that it
/// derives directly or through chain rules.
struct Family {
    /// Indexes of the operators among the rules, in order.
    operators: Vec<u32>,
    /// The operators that have an operand on each side.
    open: [FixedBitSet; 2],
    /// For each operator and side, what it bans from the edge of that operand that touches it.
    bans: Vec<Bans>,
    /// The symbols through which chain rules lead to an operator.
    members: Vec<CfgSymbol>,
}

impl Family {
    fn free(&self) -> Bans {
        [(); 2].map(|()| FixedBitSet::with_capacity(self.operators.len()))
    }

    /// The bans on an operand: its outer edge is its parent's, and its inner edge is new.
    fn operand(&self, operator: usize, side: usize, parent: &Bans) -> Bans {
        let mut bans = parent.clone();
        bans[1 - side].clone_from(&self.bans[operator][side]);
        bans
    }

    /// Also bans what could not have reached an edge anyway, so that operands which differ in
    /// nothing else become one symbol.
    fn tighten(&self, bans: &mut Bans) {
        for side in [LEFT, RIGHT] {
            let mut unseen = self.open[side].clone();
            unseen.difference_with(&bans[side]);
            let mut inner = vec![&bans[1 - side]];
            while let Some(banned) = inner.pop() {
                for operator in unseen.difference(banned).collect::<Vec<_>>() {
                    unseen.remove(operator);
                    inner.push(&self.bans[operator][side]);
                }
            }
            bans[side].union_with(&unseen);
        }
    }
}

struct Stratifier<'a> {
    grammar: &'a Grammar,
    cfg: &'a Cfg,
    rules_of: Buckets<CfgSymbol, u32>,
    families: HashMap<CfgSymbol, Family>,
    /// The copy of a member, within the family of a root, under some bans.
    copies: HashMap<(CfgSymbol, CfgSymbol, Bans), CfgSymbol>,
    /// What each symbol is a copy of.
    symbols: IdVec<CfgSymbol, (CfgSymbol, Option<(CfgSymbol, Bans)>)>,
    work: usize,
}

/// The grammar with its operator conflicts settled, if it has any and stays of a fair size.
pub(crate) fn stratify(
    grammar: &Grammar,
    dots: &Dots,
    cfg: &Cfg,
    precedence: &Precedence,
) -> Option<Cfg> {
    let mut stratifier = Stratifier {
        grammar,
        cfg,
        rules_of: Buckets::new(cfg.len(), (0..).zip(&cfg.rules).map(|(i, rule)| (rule.lhs, i))),
        families: HashMap::new(),
        copies: HashMap::new(),
        symbols: cfg.symbols().map(|symbol| (symbol, None)).collect(),
        work: 0,
    };
    stratifier.find_families(precedence);
    if stratifier.families.is_empty() {
        return None;
    }
    let (mut rules, mut lhs) = (Vec::new(), cfg.end + 1);
    while let Some((original, context)) = stratifier.symbols.get(lhs).cloned() {
        for index in 0..stratifier.rules_of[original].len() {
            let rule = stratifier.copy_rule(stratifier.rules_of[original][index], context.as_ref());
            rules.extend(rule.map(|rule| CfgRule { lhs, ..rule }));
            if stratifier.work > MAX_WORK {
                return None;
            }
        }
        lhs = lhs + 1;
    }
    let user = stratifier.symbols.iter().map(|&(symbol, _)| cfg.user[symbol]).collect();
    Some(Cfg::from_rules(grammar, dots, cfg.end, cfg.start, user, cfg.number.clone(), rules))
}

impl Stratifier<'_> {
    fn is_nullable(&self, symbol: CfgSymbol) -> bool {
        self.grammar[self.cfg.user[symbol]].is_nullable()
    }

    /// Whether rotating trees is safe around this symbol.
    fn is_plain(&self, symbol: CfgSymbol) -> bool {
        symbol > self.cfg.end && self.cfg.cycle[symbol].is_none() && !self.is_nullable(symbol)
    }

    fn find_families(&mut self, precedence: &Precedence) {
        let cfg = self.cfg;
        let null_first = cfg.rules.iter().filter(|rule| self.is_nullable(rule.rhs[0]));
        let null_first = reach(cfg.len(), null_first.map(|rule| rule.lhs), |symbol| {
            cfg.starts[symbol].iter().map(|start| start.lhs)
        });
        // The step after a left operand must take a token: nulling a symbol is a conflict of its own.
        let operand = |rule: &CfgRule, side| match (side, &rule.rhs[..]) {
            (LEFT, &[first, second, ..]) => {
                (!self.is_nullable(second) && !null_first[second]).then_some(first)
            }
            (RIGHT, &[ref rest @ .., last]) => {
                rest.iter().any(|&symbol| !self.is_nullable(symbol)).then_some(last)
            }
            _ => None,
        };
        let mut sides: IdVec<CfgSymbol, _> = vec![[false; 2]; cfg.len()].into();
        for (rule, side) in cfg.rules.iter().flat_map(|rule| [(rule, LEFT), (rule, RIGHT)]) {
            operand(rule, side).into_iter().for_each(|symbol| sides[symbol][side] = true);
        }

        let (mut families, mut work) = (HashMap::new(), 0);
        let is_root = |&root: &CfgSymbol| sides[root] == [true; 2] && self.is_plain(root);
        for root in cfg.symbols().filter(is_root) {
            let is_open = |rule: u32, side| operand(&cfg.rules[rule as usize], side) == Some(root);
            let (operators, members) =
                self.operators(root, |rule| is_open(rule, LEFT) || is_open(rule, RIGHT), &mut work);
            work += operators.len().pow(2);
            if work > MAX_WORK {
                break;
            }
            let set = |test: &dyn Fn(u32) -> bool| {
                let mut set = FixedBitSet::with_capacity(operators.len());
                set.extend((0..operators.len()).filter(|&index| test(operators[index])));
                set
            };
            let closer = |rule: u32| precedence.rule(cfg.rules[rule as usize].user);
            let verdict = |p, q| {
                (is_open(p, RIGHT) && is_open(q, LEFT))
                    .then(|| closer(p).against(closer(q).priority))
            };
            let bans = operators.iter().map(|&rule| {
                let left = set(&|p| verdict(p, rule).is_some_and(|v| v.stops_closer()));
                let needs_ties = self.has_yielding_twin(rule, &operators, precedence, &mut work);
                let right = set(&|q| {
                    let tie = closer(rule).priority == closer(q).priority;
                    verdict(rule, q).is_some_and(|v| v.stops_reader()) && !(tie && needs_ties)
                });
                [left, right]
            });
            let bans: Vec<Bans> = bans.collect();
            if bans.iter().flatten().any(|set| !set.is_clear()) {
                let open = [LEFT, RIGHT].map(|side| set(&|rule| is_open(rule, side)));
                families.insert(root, Family { operators, open, bans, members });
            }
        }
        self.families = families;
    }

    /// Whether a rule that is no operator can close at the same step as `operator`, with the same
    /// priority, and yields to a reader. The filter must then still see the readers that
    /// `operator` beats on a tie, since they beat that rule.
    fn has_yielding_twin(
        &self,
        operator: u32,
        operators: &[u32],
        precedence: &Precedence,
        work: &mut usize,
    ) -> bool {
        let (cfg, own) = (self.cfg, &self.cfg.rules[operator as usize]);
        let priority = precedence.rule(own.user).priority;
        *work += cfg.rules.len();
        (0..).zip(&cfg.rules).any(|(index, other)| {
            let closer = precedence.rule(other.user);
            let mut starts_inside = || {
                *work += cfg.len();
                let holder = own.rhs[own.rhs.len() - other.rhs.len()];
                reach(cfg.len(), [holder], |at| cfg.corners[at].iter().copied())[other.lhs]
            };
            closer.priority == priority
                && closer.on_tie.stops_closer()
                && operators.binary_search(&index).is_err()
                && (other.rhs.ends_with(&own.rhs)
                    || (own.rhs.ends_with(&other.rhs) && starts_inside()))
        })
    }

    /// The operators that `root` derives through chain rules, and the symbols on the way to them.
    fn operators(
        &self,
        root: CfgSymbol,
        is_operator: impl Fn(u32) -> bool,
        work: &mut usize,
    ) -> (Vec<u32>, Vec<CfgSymbol>) {
        let (mut operators, mut stack) = (Vec::new(), vec![root]);
        let mut parents: HashMap<CfgSymbol, Vec<CfgSymbol>> = HashMap::new();
        while let Some(symbol) = stack.pop() {
            for &rule in &self.rules_of[symbol] {
                *work += 1;
                match self.cfg.rules[rule as usize].rhs[..] {
                    [child] if self.is_plain(child) => {
                        let known = parents.entry(child).or_default();
                        stack.extend(known.is_empty().then_some(child));
                        known.push(symbol);
                    }
                    _ => operators.extend(is_operator(rule).then_some(rule)),
                }
            }
        }
        let mut members = Vec::new();
        stack.extend(operators.iter().map(|&rule| self.cfg.rules[rule as usize].lhs));
        while let Some(symbol) = stack.pop() {
            members.push(symbol);
            stack.extend(parents.remove(&symbol).unwrap_or_default());
        }
        members.sort_unstable();
        members.dedup();
        operators.sort_unstable();
        (operators, members)
    }

    /// A rule as it reads in a copy of its symbol, or `None` if it is banned there.
    fn copy_rule(&mut self, index: u32, context: Option<&(CfgSymbol, Bans)>) -> Option<CfgRule> {
        let mut rule = self.cfg.rules[index as usize].clone();
        self.work += if context.is_some() { SLOT_COST * rule.rhs.len() } else { 0 };
        let own = self.families.get(&rule.lhs).map(|family| (rule.lhs, family.free()));
        for (root, bans) in context.into_iter().chain(&own) {
            let family = &self.families[root];
            if let Ok(operator) = family.operators.binary_search(&index) {
                if bans.iter().any(|banned| banned[operator]) {
                    return None;
                }
                let operands = [LEFT, RIGHT].map(|side| {
                    family.open[side][operator].then(|| family.operand(operator, side, bans))
                });
                for (slot, bans) in [0, rule.rhs.len() - 1].into_iter().zip(operands) {
                    if let Some(bans) = bans {
                        rule.rhs[slot] = self.copy(*root, *root, bans);
                    }
                }
                break;
            }
            if let [child] = rule.rhs[..]
                && family.members.binary_search(&child).is_ok()
            {
                rule.rhs[0] = self.copy(child, *root, bans.clone());
                break;
            }
        }
        Some(rule)
    }

    fn copy(&mut self, symbol: CfgSymbol, root: CfgSymbol, bans: Bans) -> CfgSymbol {
        if symbol == root && bans.iter().all(FixedBitSet::is_clear) {
            return root;
        }
        let loose = (symbol, root, bans);
        if let Some(&copy) = self.copies.get(&loose) {
            return copy;
        }
        let (family, mut bans) = (&self.families[&root], loose.2.clone());
        family.tighten(&mut bans);
        self.work += family.operators.len();
        let copy = *self
            .copies
            .entry((symbol, root, bans.clone()))
            .or_insert_with(|| self.symbols.push_and_get_key((symbol, Some((root, bans)))));
        self.copies.insert(loose, copy);
        copy
    }
}
