//! Builds operator priorities into the grammar, so that the recognizer never makes the readings
//! that they rule out.
//!
//! Say that `P` ends with an operand `E` and `Q` starts with one. Wherever `P` lies on the right
//! edge of `Q`'s first operand, there is another tree that reads on into `Q` instead of closing
//! `P`. Wherever `Q` lies on the left edge of `P`'s last operand, there is another that closes `P`
//! first. So if one of the two rules beats the other, one of these shapes always loses, at any
//! depth and whatever surrounds it, and the grammar can leave it out.
//!
//! A rule whose operator is a nonterminal is first split by the level of that operator. Then each
//! operand becomes a copy of `E` that knows which rules are banned from its two edges. All other
//! conflicts are left to the filter on the forest.

mod tails;
mod twins;

use bocage_grammar::Grammar;
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use super::{
    Cfg, CfgRule, Closer, Dots, Level, Precedence, Reader, Verdict, operators::split_operators,
};
use crate::base::{
    flat::Buckets,
    ids::{self, CfgSymbol, IdSlice, IdVec, id_types},
};

id_types! {
    /// A rule of the grammar that is being stratified.
    struct RuleIndex;
}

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
    /// In order. Sets of operators hold their places in this list.
    operators: Vec<RuleIndex>,
    /// The operators that have an operand on each side.
    open: [FixedBitSet; 2],
    /// For each operator and side, what it bans from the edge of that operand that touches it.
    bans: Vec<Bans>,
    /// The operators that [shed](tails) their tails.
    shedding: FixedBitSet,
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

/// What a copy of a symbol stands under: the root of its family, and the bans on its edges.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Context {
    root: CfgSymbol,
    bans: Bans,
    /// Whether blanks may follow its right edge, so that operators there shed their tails.
    is_before_blanks: bool,
}

struct Stratifier<'a> {
    grammar: &'a Grammar,
    cfg: &'a Cfg,
    precedence: &'a Precedence,
    rules: &'a IdSlice<RuleIndex, CfgRule>,
    rules_of: Buckets<CfgSymbol, RuleIndex>,
    /// Whether each rule ends in a [tail](tails), and the copy of each tail that has no rules.
    has_tail: IdVec<RuleIndex, bool>,
    shed_tails: HashMap<CfgSymbol, CfgSymbol>,
    families: HashMap<CfgSymbol, Family>,
    copies: HashMap<(CfgSymbol, Context), CfgSymbol>,
    /// What each symbol is a copy of. An original has no context.
    symbols: IdVec<CfgSymbol, (CfgSymbol, Option<Context>)>,
    work: usize,
}

/// The grammar with its operator conflicts settled, if it has any and stays of a fair size.
pub(crate) fn stratify(
    grammar: &Grammar,
    dots: &Dots,
    cfg: &Cfg,
    precedence: &Precedence,
) -> Option<Cfg> {
    let split = split_operators(grammar, dots, cfg, precedence);
    layer(grammar, dots, split.as_ref().unwrap_or(cfg), precedence).or(split)
}

fn layer(grammar: &Grammar, dots: &Dots, cfg: &Cfg, precedence: &Precedence) -> Option<Cfg> {
    let rules = IdSlice::from_ref(&cfg.rules);
    let mut stratifier = Stratifier {
        grammar,
        cfg,
        precedence,
        rules,
        rules_of: Buckets::new(
            cfg.len(),
            rules.iter_enumerated().map(|(index, rule)| (rule.lhs, index)),
        ),
        has_tail: ids::filled(false, rules.len()),
        shed_tails: HashMap::new(),
        families: HashMap::new(),
        copies: HashMap::new(),
        symbols: cfg.symbols().map(|symbol| (symbol, None)).collect(),
        work: 0,
    };
    stratifier.families = stratifier.find_families();
    if stratifier.families.is_empty() {
        return None;
    }
    // Copying the rules of one symbol may call for more symbols.
    let mut rules = Vec::new();
    let mut lhs = cfg.end + 1;
    while let Some((original, context)) = stratifier.symbols.get(lhs).cloned() {
        let is_shed = stratifier.shed_tails.get(&original) == Some(&lhs);
        for place in (0..stratifier.rules_of[original].len()).filter(|_| !is_shed) {
            let index = stratifier.rules_of[original][place];
            if let Some(rule) = stratifier.copy_rule(index, context.as_ref()) {
                rules.push(CfgRule { lhs, ..rule });
            }
            if stratifier.work > MAX_WORK {
                return None;
            }
        }
        lhs = lhs + 1;
    }
    let originals: IdVec<_, _> = stratifier.symbols.iter().map(|&(original, _)| original).collect();
    Some(cfg.with_copies(grammar, dots, &originals, rules))
}

/// The operands at the left and right ends of each rule.
type Operands = IdVec<RuleIndex, [Option<CfgSymbol>; 2]>;

impl Stratifier<'_> {
    fn is_nullable(&self, symbol: CfgSymbol) -> bool {
        self.grammar[self.cfg.user[symbol]].is_nullable()
    }

    /// Whether rotating trees is safe around this symbol.
    fn is_plain(&self, symbol: CfgSymbol) -> bool {
        symbol > self.cfg.end && self.cfg.cycle[symbol].is_none() && !self.is_nullable(symbol)
    }

    /// A symbol at one end of a rule is an operand if the rest of the rule must match something. The
    /// step after a left operand must also be one that reads on, and not the closing of an empty rule.
    fn operands(&mut self) -> Operands {
        let cfg = self.cfg;
        let is_closed = |symbol: CfgSymbol| self.precedence.nulls_by_closing(cfg.user[symbol]);
        let closing = cfg.rules.iter().filter(|rule| is_closed(rule.rhs[0]));
        let may_close_first = cfg.starting_with(closing.map(|rule| rule.lhs));
        let must_match =
            |symbols: &[CfgSymbol]| symbols.iter().any(|&symbol| !self.is_nullable(symbol));
        let ends = |rule: &CfgRule| {
            let rhs = &rule.rhs;
            let last = rhs.len() - 1;
            let has_left = must_match(&rhs[1..]) && !is_closed(rhs[1]) && !may_close_first[rhs[1]];
            [has_left.then_some(rhs[0]), must_match(&rhs[..last]).then_some(rhs[last])]
        };
        let mut operands = cfg.rules.iter().map(ends).collect();
        self.find_tails(&mut operands, &may_close_first);
        operands
    }

    fn find_families(&mut self) -> HashMap<CfgSymbol, Family> {
        let operands = self.operands();
        let mut sides: IdVec<CfgSymbol, _> = ids::filled([false; 2], self.cfg.len());
        for ends in &operands {
            for side in [LEFT, RIGHT] {
                if let Some(operand) = ends[side] {
                    sides[operand][side] = true;
                }
            }
        }
        let mut families = HashMap::new();
        let mut work = 0;
        for root in
            self.cfg.symbols().filter(|&root| sides[root] == [true; 2] && self.is_plain(root))
        {
            if let Some(family) = self.family(root, &operands, &mut work) {
                families.insert(root, family);
            }
            if work > MAX_WORK {
                break;
            }
        }
        families
    }

    /// The family of `root`, if any of its operators bans another and there are not too many.
    fn family(&self, root: CfgSymbol, operands: &Operands, work: &mut usize) -> Option<Family> {
        let is_open = |rule: RuleIndex, side: usize| operands[rule][side] == Some(root);
        let (operators, members) =
            self.operators(root, |rule| is_open(rule, LEFT) || is_open(rule, RIGHT), work);
        *work += operators.len().pow(2);
        if *work > MAX_WORK {
            return None;
        }
        let those = |test: &dyn Fn(RuleIndex) -> bool| {
            let mut set = FixedBitSet::with_capacity(operators.len());
            set.extend((0..operators.len()).filter(|&place| test(operators[place])));
            set
        };
        let has_tails = operators.iter().any(|&rule| self.has_tail[rule]);
        let readers = |&rule: &RuleIndex| {
            // Nulling a tail is the same step as nulling the blanks after an operand.
            let slots = 1..=1 + usize::from(has_tails && is_open(rule, LEFT));
            let at = |slot| self.precedence.readers(self.rules[rule].user, slot, self.level(rule));
            (rule, slots.flat_map(at).collect())
        };
        let sheds = |&rule: &RuleIndex| self.sheds(rule, &operators, work);
        let shedders: Vec<RuleIndex> = operators.iter().copied().filter(sheds).collect();
        let sheds = |rule: RuleIndex| shedders.binary_search(&rule).is_ok();
        let readers: HashMap<RuleIndex, Vec<Reader>> = operators.iter().map(readers).collect();
        let verdict = |closing: RuleIndex, reading: RuleIndex| {
            let can_meet = is_open(closing, RIGHT) && is_open(reading, LEFT);
            if can_meet {
                self.verdict(closing, reading, &readers[&reading])
            } else {
                Verdict::Both
            }
        };
        let mut needed: HashMap<RuleIndex, Vec<CfgSymbol>> = HashMap::new();
        for &rule in operators.iter().filter(|&&rule| is_open(rule, RIGHT)) {
            needed.insert(rule, self.needed_closings(rule, work));
        }
        let mut bans: Vec<Bans> = Vec::new();
        for &rule in &operators {
            let next = self.next_tokens(rule, 1, work);
            let is_needed =
                |closing| needed[&closing].iter().any(|it| next.binary_search(it).is_ok());
            // Where neither stays, the reader is banned, so no filter could drop the closer later.
            let left = those(&|closing| match verdict(closing, rule) {
                // With a visible tail and more blanks after that, it meets no reader.
                _ if self.has_tail[closing] && !sheds(closing) => false,
                Verdict::Neither => true,
                verdict => verdict.stops_closer() && !is_needed(closing),
            });
            let needs_ties = self.has_yielding_twin(rule, &operators, work);
            let right = those(&|reading| {
                let is_tie = self.closer(rule).priority == self.closer(reading).priority;
                verdict(rule, reading).stops_reader() && !(is_tie && needs_ties)
            });
            bans.push([left, right]);
        }
        if bans.iter().flatten().all(FixedBitSet::is_clear) {
            return None;
        }
        let open = [LEFT, RIGHT].map(|side| those(&|rule| is_open(rule, side)));
        let shedding = those(&sheds);
        Some(Family { operators, open, bans, shedding, members })
    }

    fn level(&self, rule: RuleIndex) -> Option<Level> {
        let rule = &self.rules[rule];
        self.cfg.operator_level(rule.rhs[self.precedence.operator_slot(rule.user)?])
    }

    fn closer(&self, rule: RuleIndex) -> Closer {
        self.precedence.closer(self.rules[rule].user, self.level(rule))
    }

    /// The verdict between closing one rule and reading on after the first operand of another.
    /// It must be the same for all the `readers` that the second may be.
    fn verdict(&self, closing: RuleIndex, reading: RuleIndex, readers: &[Reader]) -> Verdict {
        let rules = [closing, reading].map(|rule| self.rules[rule].user);
        if self.cfg.operator_levels.is_none()
            && self.precedence.turns_on_operators(rules[0], rules[1])
        {
            return Verdict::Both;
        }
        let mut verdicts = readers.iter().map(|&reader| self.closer(closing).meets(reader));
        let first = verdicts.next().unwrap_or(Verdict::Both);
        if verdicts.all(|verdict| verdict == first) { first } else { Verdict::Both }
    }

    /// The operators that `root` derives through chain rules, and the symbols on the way to them.
    fn operators(
        &self,
        root: CfgSymbol,
        is_operator: impl Fn(RuleIndex) -> bool,
        work: &mut usize,
    ) -> (Vec<RuleIndex>, Vec<CfgSymbol>) {
        let mut operators = Vec::new();
        let mut stack = vec![root];
        let mut parents: HashMap<CfgSymbol, Vec<CfgSymbol>> = HashMap::new();
        while let Some(symbol) = stack.pop() {
            for &rule in &self.rules_of[symbol] {
                *work += 1;
                match self.rules[rule].rhs[..] {
                    [child] if self.is_plain(child) => {
                        let known = parents.entry(child).or_default();
                        if known.is_empty() {
                            stack.push(child);
                        }
                        known.push(symbol);
                    }
                    _ if is_operator(rule) => operators.push(rule),
                    _ => {}
                }
            }
        }
        let mut members = Vec::new();
        stack.extend(operators.iter().map(|&rule| self.rules[rule].lhs));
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
    fn copy_rule(&mut self, index: RuleIndex, context: Option<&Context>) -> Option<CfgRule> {
        let mut rule = self.rules[index].clone();
        if context.is_some() {
            self.work += SLOT_COST * rule.rhs.len();
        }
        let own = self.families.get(&rule.lhs).map(|family| Context {
            root: rule.lhs,
            bans: family.free(),
            is_before_blanks: false,
        });
        for context in context.into_iter().chain(&own) {
            let root = context.root;
            let family = &self.families[&root];
            if let Ok(operator) = family.operators.binary_search(&index) {
                if context.bans.iter().any(|banned| banned[operator]) {
                    return None;
                }
                let operands = [LEFT, RIGHT].map(|side| {
                    family.open[side][operator]
                        .then(|| family.operand(operator, side, &context.bans))
                });
                let has_shedders = !family.shedding.is_clear();
                let sheds = context.is_before_blanks && family.shedding[operator];
                let last = self.body(index).len() - 1;
                let before_blanks = [true, context.is_before_blanks || self.has_tail[index]];
                for (side, bans) in operands.into_iter().enumerate() {
                    let Some(bans) = bans else { continue };
                    let is_before_blanks = has_shedders && before_blanks[side];
                    rule.rhs[[0, last][side]] =
                        self.copy(root, Context { root, bans, is_before_blanks });
                }
                if sheds {
                    rule.rhs[last + 1] = self.shed(rule.rhs[last + 1]);
                }
                break;
            }
            if let [child] = rule.rhs[..]
                && family.members.binary_search(&child).is_ok()
            {
                rule.rhs[0] = self.copy(child, context.clone());
                break;
            }
        }
        Some(rule)
    }

    /// The copy of `symbol` in `context`, made now if it is new.
    fn copy(&mut self, symbol: CfgSymbol, context: Context) -> CfgSymbol {
        let is_free = !context.is_before_blanks && context.bans.iter().all(FixedBitSet::is_clear);
        if symbol == context.root && is_free {
            return symbol;
        }
        let loose = (symbol, context);
        if let Some(&copy) = self.copies.get(&loose) {
            return copy;
        }
        let mut tight = loose.1.clone();
        let family = &self.families[&tight.root];
        family.tighten(&mut tight.bans);
        self.work += family.operators.len();
        let entry = self.copies.entry((symbol, tight.clone()));
        let copy = *entry.or_insert_with(|| self.symbols.push_and_get_key((symbol, Some(tight))));
        self.copies.insert(loose, copy);
        copy
    }
}
