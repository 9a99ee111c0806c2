//! Who wins when two trees differ in a step. All of that policy is here.
//!
//! A step closes a rule, nulls a symbol or takes a token. Where it closes a rule it is a
//! [`Closer`], and where it reads on, the rule that does so is a [`Reader`]. Nulling is one or the
//! other, as [`Nulling`] tells. Three parts of the engine put these questions, each in its own way:
//!
//! - [`Conflict`](super::Conflict) asks whether one step of an LR state beats all the others.
//! - [`stratify`](super::stratify()) asks which shapes of tree always lose.
//! - The priority filter asks which of the steps that lead to a tree survive.

use bocage_grammar::{
    Grammar, Rule, RuleId, SymbolId, SymbolKind,
    analysis::priority::{self, Level, Verdict},
};

use super::fold_nulls;
use crate::base::flat::reach;

/// What a step that closes a rule brings to a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Closer {
    pub priority: i32,
    /// The level of the rule's operator, if that is a nonterminal and has one.
    operator: Option<Level>,
    /// What the rule's associativity says.
    declared: Option<Verdict>,
    /// The verdict if nothing that the grammar declares decides.
    otherwise: Verdict,
}

/// What a rule that reads on brings to a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reader {
    pub priority: i32,
    /// The level of the operator that lies ahead of it, if that is a nonterminal and has one.
    operator: Option<Level>,
}

impl Reader {
    /// A rule of this priority that has no operator ahead.
    pub fn plain(priority: i32) -> Self {
        Self { priority, operator: None }
    }
}

impl Closer {
    /// The verdict against reading on.
    pub fn meets(self, reader: Reader) -> Verdict {
        let mut verdict = Verdict::by_priority(self.priority, reader.priority);
        if let (None, Some(own), Some(other)) = (verdict, self.operator, reader.operator) {
            verdict =
                Verdict::by_priority(own.priority, other.priority).or(self.declared).or(own.on_tie);
        }
        verdict.unwrap_or(self.on_tie())
    }

    /// Whether it beats a step that closes another rule.
    pub fn outranks(self, other: Self) -> bool {
        self.priority > other.priority
    }

    /// The verdict against a rule of the same priority, operators aside.
    pub fn on_tie(self) -> Verdict {
        self.declared.unwrap_or(self.otherwise)
    }

    /// Whether the two get the same verdict against every reader.
    pub fn is_like(self, other: Self) -> bool {
        self == Self { otherwise: self.otherwise, ..other } && self.on_tie() == other.on_tie()
    }

    /// Whether it can drop both itself and a reader, as `%nonassoc` asks.
    pub fn may_refuse(self) -> bool {
        let operator = self.operator.and_then(|level| level.on_tie);
        self.declared.or(operator) == Some(Verdict::Neither)
    }
}

/// The part that nulling a symbol plays in conflicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Nulling {
    /// The empty rule declares a priority, so it closes as any rule does. It has no last child, and
    /// so meets the rule that holds the other tree's token or nulled symbol.
    Closes(Closer),
    /// It is part of reading on in the rule that holds it. Against taking a token, only the empty
    /// rule's associativity and `prefer_shifts_over_empty` count, and they give this verdict.
    ReadsOn(Verdict),
    /// The rule that holds it needs nothing more. Against closing another rule that is still reading
    /// on. But to a rule that goes on to match something, it is the start of closing the holder.
    /// That is how `'if' E ('else' E)? {right}` means what it seems to.
    Ends(Closer),
}

/// The first empty rule that the best derivation of nothing from a symbol closes.
#[derive(Clone, Copy, Debug)]
struct EmptyRule {
    closer: Closer,
    has_priority: bool,
    /// The outermost greedy symbol on the way down to it.
    greedy: Option<SymbolId>,
}

#[derive(Clone, Copy, Debug)]
struct RuleFacts {
    closer: Closer,
    /// The slot of its operator, if that is a nonterminal that can have a level.
    operator: Option<usize>,
    /// The slot after the last one that must match something, if any must.
    tail: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Precedence {
    grammar: Grammar,
    rules: Vec<RuleFacts>,
    /// For each nullable symbol.
    empty_rules: Vec<Option<EmptyRule>>,
    /// For each symbol, whether it can lie inside an operator. Empty if no rule has one.
    in_operator: Vec<bool>,
    pub has_greedy: bool,
    /// Whether some rule has an [operator slot](Self::operator_slot).
    pub has_operators: bool,
    /// Whether any conflict at all can be decided.
    pub decides: bool,
}

impl Precedence {
    pub fn new(grammar: &Grammar, prefer_shifts: bool, prefer_shifts_over_empty: bool) -> Self {
        let operators = priority::operator_slots(grammar.symbols(), grammar.rules());
        let facts = |(rule, operator): (&Rule, Option<usize>)| {
            let yields = match rule.slots() {
                [] => prefer_shifts_over_empty && !rule.is_nopse(),
                _ => prefer_shifts && !rule.is_nops(),
            };
            let closer = Closer {
                priority: rule.priority(),
                operator: None,
                declared: rule.assoc().map(Verdict::of),
                otherwise: if yields { Verdict::Read } else { Verdict::Both },
            };
            let last_needed =
                rule.slots().iter().rposition(|slot| !grammar[slot.symbol()].is_nullable());
            RuleFacts { closer, operator, tail: last_needed.map(|slot| slot + 1) }
        };
        let rules: Vec<RuleFacts> = grammar.rules().iter().zip(operators).map(facts).collect();

        let empty_rules = fold_nulls(grammar, |rule, parts: &[Option<EmptyRule>]| {
            let own = EmptyRule {
                closer: rules[rule.id().index()].closer,
                has_priority: priority::level(rule).is_some(),
                greedy: None,
            };
            let mut first = parts.first().copied().flatten().unwrap_or(own);
            let kind = grammar[rule.symbol()].kind();
            first.has_priority &= !matches!(kind, SymbolKind::Optional | SymbolKind::Repetition);
            if grammar[rule.symbol()].is_greedy() {
                first.greedy = Some(rule.symbol());
            }
            Some(first)
        });
        let has_greedy = grammar.symbols().iter().any(|symbol| symbol.is_greedy());
        let has_operators = rules.iter().any(|rule| rule.operator.is_some());
        let decides =
            has_greedy || has_operators || !Self::all_tie(rules.iter().map(|rule| rule.closer));
        let in_operator =
            if has_operators { inside_operators(grammar, &rules) } else { Vec::new() };
        Self {
            grammar: grammar.clone(),
            rules,
            empty_rules,
            in_operator,
            has_greedy,
            has_operators,
            decides,
        }
    }

    /// Whether `%nonassoc` may leave an input no tree.
    pub fn may_refuse(&self) -> bool {
        self.rules.iter().any(|rule| rule.closer.may_refuse())
    }

    /// False only if no conflict can be decided between trees that have just these rules.
    pub fn decides_among(&self, rules: &[&Rule]) -> bool {
        let mut closers = Vec::new();
        for rule in rules {
            closers.push(self.closer(rule.id(), None));
            for (index, slot) in rule.slots().iter().enumerate() {
                let symbol = &self.grammar[slot.symbol()];
                if self.is_greedy(symbol.id()) || self.operator_slot(rule.id()).is_some() {
                    return true;
                }
                match symbol.is_nullable().then(|| self.nulling(rule.id(), index, None)) {
                    Some(Nulling::Closes(closer) | Nulling::Ends(closer)) => closers.push(closer),
                    Some(Nulling::ReadsOn(Verdict::Both)) | None => {}
                    Some(Nulling::ReadsOn(_)) => return true,
                }
            }
        }
        !Self::all_tie(closers.into_iter())
    }

    /// Whether every conflict among these rules leaves both readings, operators aside.
    fn all_tie(mut closers: impl Iterator<Item = Closer>) -> bool {
        let mut priority = None;
        closers.all(|closer| {
            closer.on_tie() == Verdict::Both
                && *priority.get_or_insert(closer.priority) == closer.priority
        })
    }

    /// The slot of the rule's operator, if that is a nonterminal that can have a level. The level
    /// of the alternative that matches there is the `operator` that other methods ask for.
    pub fn operator_slot(&self, rule: RuleId) -> Option<usize> {
        self.rules[rule.index()].operator
    }

    /// Whether closing `rule` or not may change which level an operator has.
    pub fn bears_on_levels(&self, rule: RuleId) -> bool {
        self.in_operator.get(self.grammar[rule].symbol().index()) == Some(&true)
    }

    /// Whether an operator may have the level of the alternative that `symbol` has matched.
    pub fn may_give_level(&self, symbol: SymbolId) -> bool {
        let (rules, symbols) = (self.grammar.rules(), self.grammar.symbols());
        let operator = |rule: &Rule| Some(rule.slots()[self.operator_slot(rule.id())?].symbol());
        let only_children = |parent: u32| {
            let own = symbols[parent as usize].rules().iter().map(|rule| &rules[rule.index()]);
            let chains = own.filter(|rule| priority::passes_level_on(rule));
            chains.map(|rule| rule.slots()[0].symbol().index() as u32)
        };
        let operators = rules.iter().filter_map(operator).map(|it| it.index() as u32);
        self.has_operators && reach(symbols.len(), operators, only_children).raw[symbol.index()]
    }

    /// Whether the levels of their operators may decide between these two rules.
    pub fn turns_on_operators(&self, closing: RuleId, reading: RuleId) -> bool {
        let [closing, reading] = [closing, reading].map(|rule| &self.rules[rule.index()]);
        closing.operator.is_some()
            && reading.operator.is_some()
            && closing.closer.priority == reading.closer.priority
    }

    /// The step that closes `rule`.
    pub fn closer(&self, rule: RuleId, operator: Option<Level>) -> Closer {
        Closer { operator, ..self.rules[rule.index()].closer }
    }

    /// Reading on in `rule`, with `slot` as the next to fill, by a step that takes no token with a
    /// level of its own.
    pub fn reader(&self, rule: RuleId, slot: usize, operator: Option<Level>) -> Reader {
        let facts = &self.rules[rule.index()];
        let is_ahead = facts.operator.is_some_and(|own| own >= slot);
        let priority = priority::reading(&self.grammar, &self.grammar[rule], slot);
        Reader { priority, operator: operator.filter(|_| is_ahead) }
    }

    /// `reader`, which is in `rule`, where its step takes a token that has this level.
    pub fn taking(&self, rule: RuleId, reader: Reader, level: Option<i32>) -> Reader {
        let level = level.filter(|_| priority::is_from_level(&self.grammar[rule]));
        Reader { priority: level.unwrap_or(reader.priority), ..reader }
    }

    /// All that [`reader`](Self::reader) may come to, whatever the next step.
    pub fn readers(&self, rule: RuleId, slot: usize, operator: Option<Level>) -> Vec<Reader> {
        let reader = self.reader(rule, slot, operator);
        let priorities = priority::all_readings(&self.grammar, &self.grammar[rule], slot);
        priorities.into_iter().map(|priority| Reader { priority, ..reader }).collect()
    }

    /// The greedy symbol that nulling `symbol` begins with, if there is one. It is `symbol` itself,
    /// or stands first in its empty derivation, as in `Blanks: ' '*!;`.
    pub fn greedy_start(&self, symbol: SymbolId) -> Option<SymbolId> {
        self.empty_rules[symbol.index()]?.greedy
    }

    /// The step that nulls the symbol in `slot` of `rule`.
    pub fn nulling(&self, rule: RuleId, slot: usize, operator: Option<Level>) -> Nulling {
        let symbol = self.grammar[rule].slots()[slot].symbol();
        let EmptyRule { closer, has_priority, .. } =
            self.empty_rules[symbol.index()].expect("only a nullable symbol is nulled");
        let holder = &self.rules[rule.index()];
        if has_priority {
            Nulling::Closes(closer)
        } else if holder.tail.is_some_and(|tail| slot >= tail) {
            Nulling::Ends(Closer {
                priority: holder.closer.priority,
                operator,
                declared: closer.declared.or(holder.closer.declared),
                otherwise: closer.otherwise,
            })
        } else {
            Nulling::ReadsOn(closer.on_tie())
        }
    }

    /// Whether nulling `symbol` is a step that [closes](Nulling::Closes) a rule, wherever it stands.
    pub fn nulls_by_closing(&self, symbol: SymbolId) -> bool {
        self.empty_rules[symbol.index()].is_some_and(|rule| rule.has_priority)
    }

    /// Whether greed may decide how much `symbol` matches.
    pub fn is_greedy(&self, symbol: SymbolId) -> bool {
        self.grammar[symbol].is_greedy() || self.greedy_start(symbol).is_some()
    }

    /// Whether `symbol` holds the items of a greedy repetition. Greed counts before priority: a rule
    /// that has these as its last child does not close while they can go on, and a greedy symbol is
    /// not nulled while it can take a token.
    pub fn is_greedy_run(&self, symbol: SymbolId) -> bool {
        let symbol = &self.grammar[symbol];
        symbol.is_greedy() && symbol.kind() == SymbolKind::Items
    }
}

/// Marks the operators of all rules and the symbols below them, short of any operand there.
fn inside_operators(grammar: &Grammar, facts: &[RuleFacts]) -> Vec<bool> {
    let mut operators = Vec::new();
    let mut is_operand = vec![false; grammar.symbols().len()];
    for (rule, facts) in grammar.rules().iter().zip(facts) {
        let Some(operator) = facts.operator else { continue };
        let symbol = |slot: usize| rule.slots()[slot].symbol().index();
        operators.push(symbol(operator) as u32);
        for end in [0, rule.slots().len() - 1] {
            is_operand[symbol(end)] |= end != operator;
        }
    }
    let children = |symbol: u32| {
        let rules = grammar.symbols()[symbol as usize].rules().iter();
        let children =
            rules.flat_map(|&rule| grammar[rule].slots()).map(|slot| slot.symbol().index());
        children.filter(|&child| !is_operand[child]).map(|child| child as u32)
    };
    reach(grammar.symbols().len(), operators, children).raw
}
