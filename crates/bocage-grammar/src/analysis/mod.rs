//! What can be told about a grammar without any input.
//!
//! ```
//! use bocage_grammar::{Grammar, analysis::Analysis};
//!
//! let grammar = Grammar::from_pg("Sum: Sum '+' 'n' | 'n'; Spare: 'x';")?;
//! let analysis = Analysis::new(&grammar);
//! assert_eq!(grammar[analysis.unreachable()[0]].name(), "Spare");
//! assert_eq!(analysis.left_recursion()[0].symbols(), [grammar.start()]);
//! assert_eq!(analysis.conflicts().len(), 1);
//! # Ok::<(), bocage_grammar::GrammarError>(())
//! ```

mod conflicts;
pub(crate) mod graph;
mod lookahead;
#[doc(hidden)]
pub mod priority;
mod recursion;

use std::{collections::BTreeSet, sync::OnceLock};

pub use conflicts::Conflict;
use fixedbitset::FixedBitSet;
use graph::{Graph, derivable};
pub(crate) use lookahead::Lookahead;
pub use recursion::{LeftRecursion, LeftRecursionKind};

use crate::{Grammar, Pattern, Rule, RuleId, Slot, Symbol, SymbolId, SymbolKind};

/// The facts about one grammar and start symbol. Every list is in the grammar's own order.
#[derive(Debug)]
pub struct Analysis {
    grammar: Grammar,
    start: SymbolId,
    productive: FixedBitSet,
    /// The symbols that can match something other than nothing.
    solid: FixedBitSet,
    lookahead: OnceLock<Lookahead>,
}

impl Analysis {
    /// Analyses a grammar from its own start symbol.
    pub fn new(grammar: &Grammar) -> Self {
        Self::with_start(grammar, grammar.start())
    }

    /// Analyses a grammar from another start symbol.
    pub fn with_start(grammar: &Grammar, start: SymbolId) -> Self {
        // Each symbol has two nodes, "matches any text" and "matches visible text", and each rule
        // a node for "matches any text".
        let count = grammar.symbols().len();
        let solid = |symbol: SymbolId| count + symbol.index();
        let mut clauses: Vec<(usize, Vec<usize>)> = Vec::new();
        for terminal in grammar.symbols().iter().filter(|symbol| symbol.is_terminal()) {
            clauses.extend([(terminal.id.index(), vec![]), (solid(terminal.id), vec![])]);
        }
        for rule in grammar.rules() {
            let node = 2 * count + rule.id.index();
            let need = |s: &Slot| if s.nonempty { solid(s.symbol) } else { s.symbol.index() };
            clauses.push((node, rule.slots.iter().map(need).collect()));
            clauses.push((rule.symbol.index(), vec![node]));
            let visible = |slot: &Slot| (solid(rule.symbol), vec![node, solid(slot.symbol)]);
            clauses.extend(rule.slots.iter().map(visible));
        }
        let derived = derivable(2 * count + grammar.rules().len(), clauses);
        let part = |offset: usize| {
            let mut set = FixedBitSet::with_capacity(count);
            set.extend((0..count).filter(|index| derived[offset + index]));
            set
        };
        let (productive, solid) = (part(0), part(count));
        Self { grammar: grammar.clone(), start, productive, solid, lookahead: OnceLock::new() }
    }

    /// The named symbols that neither the start nor the layout leads to.
    pub fn unreachable(&self) -> Vec<SymbolId> {
        let reached = self.reached();
        self.named(|symbol| !reached[symbol.id.index()])
    }

    /// The nonterminals that a tree can hold, from this start or another. That is all of them but
    /// those that only the layout and the bodies of terminals lead to.
    pub fn in_trees(&self) -> Vec<SymbolId> {
        let grammar = &self.grammar;
        let graph = Graph::new(grammar.symbols().len(), grammar.rules().iter().flat_map(uses));
        let bodies = grammar.symbols().iter().filter_map(|symbol| match symbol.pattern {
            Some(Pattern::Derived(body)) => Some(body),
            _ => None,
        });
        let lexical = graph.reach(bodies.chain(grammar.layout()).map(SymbolId::index));
        let others = self.named(|symbol| !lexical[symbol.id.index()]);
        let held = graph.reach(others.into_iter().chain([self.start]).map(SymbolId::index));
        self.named(|symbol| !symbol.is_terminal() && held[symbol.id.index()])
    }

    /// The nonterminals that match no text at all, since every derivation goes on for ever.
    pub fn unproductive(&self) -> Vec<SymbolId> {
        self.named(|symbol| !self.productive[symbol.id.index()])
    }

    /// The nonterminals that can match nothing.
    pub fn nullable(&self) -> Vec<SymbolId> {
        self.named(Symbol::is_nullable)
    }

    /// Whether a rule matches any text at all.
    pub fn is_productive(&self, rule: RuleId) -> bool {
        self.is_usable(&self.grammar[rule])
    }

    /// The terminals that the start symbol's productive rules lead to.
    pub fn terminals_in_use(&self) -> Vec<SymbolId> {
        let slots = self.live_rules().flat_map(|rule| &rule.slots);
        let terminals = slots.map(Slot::symbol).filter(|&id| self.grammar[id].is_terminal());
        BTreeSet::from_iter(terminals).into_iter().collect()
    }

    /// The terminals that a match of `symbol` can begin with.
    pub fn first(&self, symbol: SymbolId) -> Vec<SymbolId> {
        self.lookahead().terminals(self.lookahead().first(symbol))
    }

    /// The terminals that can come right after `symbol`.
    pub fn follow(&self, symbol: SymbolId) -> Vec<SymbolId> {
        self.lookahead().terminals(self.lookahead().follow(symbol))
    }

    /// Whether the input can end right after `symbol`.
    pub fn could_end(&self, symbol: SymbolId) -> bool {
        self.lookahead().follow(symbol).contains(Lookahead::END)
    }

    pub(crate) fn lookahead(&self) -> &Lookahead {
        self.lookahead.get_or_init(|| Lookahead::new(self))
    }

    fn is_usable(&self, rule: &Rule) -> bool {
        let needed = |slot: &Slot| if slot.nonempty { &self.solid } else { &self.productive };
        rule.slots.iter().all(|slot| needed(slot)[slot.symbol.index()])
    }

    /// The rules that can be part of a tree of the start symbol.
    pub(crate) fn live_rules(&self) -> impl Iterator<Item = &Rule> {
        let usable = self.grammar.rules().iter().filter(|rule| self.is_usable(rule));
        let graph = Graph::new(self.grammar.symbols().len(), usable.clone().flat_map(uses));
        let reached = graph.reach([self.start.index()]);
        usable.filter(move |rule| reached[rule.symbol.index()])
    }

    /// The symbols that the start or the layout leads to.
    pub(crate) fn reached(&self) -> FixedBitSet {
        let grammar = &self.grammar;
        let derived = grammar.symbols().iter().filter_map(|symbol| match symbol.pattern {
            Some(Pattern::Derived(body)) => Some((symbol.id.index(), body.index())),
            _ => None,
        });
        let edges = grammar.rules().iter().flat_map(uses).chain(derived);
        let discarded = grammar.symbols().iter().filter(|s| s.is_discarded()).map(Symbol::id);
        let roots = discarded.chain([self.start]).chain(grammar.layout()).chain(grammar.keyword());
        let names = grammar.keywords().into_iter().flat_map(|keywords| keywords.names()).copied();
        Graph::new(grammar.symbols().len(), edges).reach(roots.chain(names).map(SymbolId::index))
    }

    fn named(&self, test: impl Fn(&Symbol) -> bool) -> Vec<SymbolId> {
        let named = |s: &&Symbol| matches!(s.kind, SymbolKind::Nonterminal | SymbolKind::Terminal);
        self.grammar.symbols().iter().filter(named).filter(|s| test(s)).map(Symbol::id).collect()
    }
}

fn uses(rule: &Rule) -> impl Iterator<Item = (usize, usize)> + Clone {
    rule.slots.iter().map(|slot| (rule.symbol.index(), slot.symbol.index()))
}

/// Whether the slot can be nulled.
pub(crate) fn may_vanish(grammar: &Grammar, slot: &Slot) -> bool {
    !slot.nonempty && grammar[slot.symbol].is_nullable()
}

/// The slots that can hold the first token of `slots`.
pub(crate) fn leading<'a>(grammar: &Grammar, slots: &'a [Slot]) -> &'a [Slot] {
    let firm = slots.iter().position(|slot| !may_vanish(grammar, slot));
    &slots[..firm.map_or(slots.len(), |index| index + 1)]
}

/// The slots that can hold the last token of `slots`.
pub(crate) fn trailing<'a>(grammar: &Grammar, slots: &'a [Slot]) -> &'a [Slot] {
    &slots[slots.iter().rposition(|slot| !may_vanish(grammar, slot)).unwrap_or(0)..]
}

/// Whether this is the rule by which a repetition takes one more item.
pub(crate) fn is_loop(grammar: &Grammar, rule: &Rule) -> bool {
    grammar[rule.symbol].kind == SymbolKind::Items && rule.slots.len() > 1
}
