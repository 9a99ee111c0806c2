//! Lark's rules, and the same rules as a grammar for Bocage.
//!
//! Symbols are numbers: first the terminals, then the nonterminals. Each long rule is cut into
//! *prefixes*, so that no rule has more than two symbols. The forest's nodes are then those that
//! lark would choose at, and a node's readings are never more than the ways to split it in two.

use bocage::{
    Feed, Grammar,
    grammar::{Alt, GrammarLimits, SymbolId, Terminal},
};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::errors;

/// What is done to make the next children of a rule's tree. All but the last kind take a symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    Keep,
    /// Leave out a token.
    Drop,
    /// Put the children of a rule such as `_name` in its place.
    Splice,
    /// Add the `None` of an unmatched `[item]`.
    Placeholder,
}

fn steps(letters: &Bound<'_, PyAny>) -> PyResult<Vec<Treatment>> {
    let step = |letter| match letter {
        'k' => Ok(Treatment::Keep),
        'd' => Ok(Treatment::Drop),
        's' => Ok(Treatment::Splice),
        'p' => Ok(Treatment::Placeholder),
        _ => Err(PyValueError::new_err(format!("{letter:?} is no step"))),
    };
    letters.extract::<String>()?.chars().map(step).collect()
}

#[derive(FromPyObject)]
pub struct Rule {
    pub origin: usize,
    pub expansion: Vec<usize>,
    /// Its place among the alternatives of its origin.
    pub order: usize,
    pub priority: f64,
    /// The `data` of its trees.
    pub name: Py<PyAny>,
    /// Whether an only child stands for the whole tree, as under `?name`.
    pub unwraps: bool,
    #[pyo3(from_py_with = steps)]
    pub steps: Vec<Treatment>,
}

/// A rule, and for each of its symbols an earlier node of the table of nulls.
pub type NullReading = (usize, Vec<usize>);

/// The trees of the symbols that match nothing, which are the same wherever they stand.
#[derive(FromPyObject)]
pub struct NullTable {
    nodes: Vec<Vec<NullReading>>,
    /// Each nullable symbol, with its node and its priority.
    roots: Vec<(usize, usize, f64)>,
}

/// How a symbol derives nothing.
#[derive(Clone, Copy)]
pub struct Null {
    /// Its place in [`Rules::null_nodes`].
    pub node: usize,
    pub priority: f64,
}

/// What a symbol of Bocage's grammar stands for.
#[derive(Clone, Copy)]
pub enum Role {
    Symbol(usize),
    /// The first `length` symbols of a rule.
    Prefix {
        rule: usize,
        length: usize,
    },
    /// The rule that wraps the start symbol, or the token that ends it.
    Frame,
}

pub struct Rules {
    /// The name and priority of each terminal.
    pub terminals: Vec<(Py<PyAny>, f64)>,
    pub rules: Vec<Rule>,
    /// The rules of each symbol.
    pub alternatives: Vec<Vec<usize>>,
    pub start: usize,
    pub null_nodes: Vec<Vec<NullReading>>,
    nulls: Vec<Option<Null>>,
    pub has_priorities: bool,
    pub grammar: Grammar,
    /// By the index of Bocage's symbol.
    pub roles: Vec<Role>,
    /// Bocage's symbol for each terminal.
    pub ids: Vec<SymbolId>,
    /// The token that follows the start symbol, and covers what is ignored at the end.
    pub end: SymbolId,
}

fn symbol_name(symbol: usize) -> String {
    format!("s{symbol}")
}

impl Rules {
    pub fn new(
        py: Python<'_>,
        terminals: Vec<(Py<PyAny>, f64)>,
        rules: Vec<Rule>,
        NullTable { nodes: null_nodes, roots }: NullTable,
        start: usize,
    ) -> PyResult<Self> {
        let mut limits = GrammarLimits::default();
        limits.size = usize::MAX;
        let mut builder = Grammar::builder();
        builder.limits(limits);
        builder.rule("frame", Alt::new().then(symbol_name(start)).then("end"));
        builder.terminal("end", Terminal::custom());
        for terminal in 0..terminals.len() {
            builder.terminal(symbol_name(terminal), Terminal::custom());
        }

        let symbols = rules.iter().map(|rule| rule.origin + 1).fold(terminals.len(), usize::max);
        let mut alternatives = vec![Vec::new(); symbols];
        let mut names: Vec<_> =
            (0..symbols).map(|it| (symbol_name(it), Role::Symbol(it))).collect();
        for (index, rule) in rules.iter().enumerate() {
            alternatives[rule.origin].push(index);
            let mut alt = Alt::new();
            for (length, &symbol) in rule.expansion.iter().enumerate() {
                if length >= 2 {
                    let prefix = format!("p{index}_{length}");
                    builder.rule(&prefix, alt);
                    alt = Alt::new().then(prefix.as_str());
                    names.push((prefix, Role::Prefix { rule: index, length }));
                }
                alt = alt.then(symbol_name(symbol));
            }
            builder.rule(symbol_name(rule.origin), alt);
        }
        // Bocage drops the rules that can never be finished, and lark reads on in them until the
        // text fails. A last alternative for a token that never comes keeps errors where lark has them.
        builder.terminal("never", Terminal::custom());
        for symbol in terminals.len()..symbols {
            builder.rule(symbol_name(symbol), Alt::new().then("never"));
        }
        let grammar = builder.build().map_err(|error| errors::grammar(py, &error))?;

        let id = |name: &str| grammar.find(name).expect("every symbol was defined").id();
        let mut roles = vec![Role::Frame; grammar.symbols().len()];
        for (name, role) in names {
            roles[id(&name).index()] = role;
        }
        let mut nulls = vec![None; symbols];
        for (symbol, node, priority) in roots {
            nulls[symbol] = Some(Null { node, priority });
        }
        let ids = (0..terminals.len()).map(|terminal| id(&symbol_name(terminal))).collect();
        let end = id("end");
        let has_priorities = rules.iter().any(|rule| rule.priority != 0.0)
            || terminals.iter().any(|terminal| terminal.1 != 0.0);
        Ok(Self {
            has_priorities,
            terminals,
            rules,
            alternatives,
            start,
            null_nodes,
            nulls,
            grammar,
            roles,
            ids,
            end,
        })
    }

    pub fn null(&self, symbol: usize) -> Null {
        self.nulls[symbol].expect("a nulled symbol is nullable")
    }

    pub fn is_terminal(&self, symbol: usize) -> bool {
        symbol < self.terminals.len()
    }

    /// The terminals that `feed` would take next.
    pub fn expected(&self, feed: &Feed<'_, '_>) -> Vec<usize> {
        (0..self.ids.len()).filter(|&terminal| feed.expects(self.ids[terminal])).collect()
    }
}
