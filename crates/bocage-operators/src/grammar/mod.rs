//! Converts a table to a context-free grammar with one tree for each reading.
//!
//! The engine's own priorities will not do, because they would also choose between readings. So the
//! grouping is spelt out: there is a nonterminal for each [`Place`] that an expression can stand
//! in, with rules for just the operators that the parser could put there.

mod terminals;

use std::{cmp::Reverse, ops::Range};

use bocage_grammar::{
    Alt, Datum, Grammar, GrammarBuilder, GrammarError, GrammarLimits, Item, RuleId,
};
use hashbrown::HashMap;

use self::terminals::{OPERAND, Terminals};
use crate::{
    Kind, Operator, Table, Tree,
    operator::{Binding, Ends, Winner},
    tree::{NodeId, Span, TreeBuilder},
};

/// The key of a rule's data that holds the index of its operator.
const INDEX: &str = "operator";
/// The action of the rule for an operand.
const OPERAND_ACTION: &str = "operand";

/// A [`Table`] as a context-free grammar, which has one tree for each reading of an expression.
///
/// A rule that applies an operator has the operator's [`Kind`] as its action, and its first word as
/// the data `word`. The rule for an operand has the action `operand`.
#[derive(Clone, Debug)]
pub struct TableGrammar {
    grammar: Grammar,
    operators: Vec<Operator>,
}

impl Table {
    /// The grammar of the expressions that [`parse`](Self::parse) accepts or finds ambiguous. A
    /// reading in which operators do not associate has no tree.
    ///
    /// Its size is about the number of operators times the square of the number of priorities. The
    /// only error is to pass the default limit on grammar size.
    ///
    /// ```
    /// let table: bocage_operators::Table = "infix + 1 left\nprefix + 2".parse()?;
    /// let converted = table.to_grammar()?;
    /// let first = &converted.grammar().rules()[0];
    /// assert_eq!(converted.operator(first.id()), table.operators().next());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_grammar(&self) -> Result<TableGrammar, GrammarError> {
        self.to_ranked_grammar(|_| 0)
    }

    /// As [`to_grammar`](Self::to_grammar), with a rank on the rules of each operator. The ranking
    /// method `sum` then lists first the readings whose operators rank highest.
    pub fn to_ranked_grammar(
        &self,
        rank: impl FnMut(&Operator) -> i32,
    ) -> Result<TableGrammar, GrammarError> {
        let operators: Vec<Operator> = self.operators().cloned().collect();
        let ranks: Vec<i32> = operators.iter().map(rank).collect();
        let grammar = Converter::new(self, &operators, &ranks).convert()?;
        Ok(TableGrammar { grammar, operators })
    }
}

impl TableGrammar {
    /// The grammar, for a Bocage parser.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The operator that a rule of this grammar applies, if it applies one.
    pub fn operator(&self, rule: RuleId) -> Option<&Operator> {
        match self.grammar.rules().get(rule.index())?.data(INDEX)? {
            &Datum::Int(index) => self.operators.get(usize::try_from(index).ok()?),
            _ => None,
        }
    }

    /// Turns a tree of this grammar over `text` into an operator tree. It takes the rule and span
    /// of each nonterminal node, in any order, and gives `None` if they do not make one tree.
    pub fn tree<'t>(
        &self,
        text: &'t str,
        nodes: impl IntoIterator<Item = (RuleId, Range<usize>)>,
    ) -> Option<Tree<'t>> {
        let mut nodes: Vec<_> = nodes.into_iter().collect();
        nodes.sort_by_key(|(_, span)| (span.end, Reverse(span.start)));
        let mut tree = TreeBuilder::new(nodes.len());
        let mut orphans: Vec<NodeId> = Vec::new();
        for (rule, range) in nodes {
            let span = Span::new(&range)?;
            if let Some(operator) = self.operator(rule) {
                let first = orphans.partition_point(|&node| tree.span(node).start < span.start);
                let node = tree.apply(operator, span, orphans.drain(first..));
                orphans.push(node);
            } else if self.grammar.rules().get(rule.index())?.action() == Some(OPERAND_ACTION) {
                orphans.push(tree.operand(text.get(range)?, span));
            }
        }
        (orphans.len() == 1).then(|| tree.finish())
    }
}

/// What an expression's surroundings ask of it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Place<'a> {
    /// Words that the bracket around it awaits, so that they start no operator here.
    awaited: [Option<&'a str>; 2],
    left: Edge,
    right: Edge,
}

/// What is asked of the operators along one edge of an expression.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Edge {
    /// The operator next to the edge, from which they must all win their operands.
    neighbour: Option<Binding>,
    /// The edge touches a juxtaposition, which stands only if no operator of its run can be infix.
    juxtaposed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Nonterminal<'a> {
    Expression(Place<'a>),
    /// An operand, or an operator that starts and ends with a word, and the awaited words.
    Atom([Option<&'a str>; 2]),
}

struct Converter<'a> {
    table: &'a Table,
    operators: &'a [Operator],
    ranks: &'a [i32],
    terminals: Terminals<'a>,
    /// Whether some word is both infix and unary. If none is, no edge need watch juxtaposition.
    is_overloaded: bool,
    /// The nonterminals in the order they were first used, and their indices.
    nonterminals: Vec<Nonterminal<'a>>,
    indices: HashMap<Nonterminal<'a>, usize>,
    builder: GrammarBuilder,
    /// No more than the size of the grammar so far.
    size: usize,
}

impl<'a> Converter<'a> {
    fn new(table: &'a Table, operators: &'a [Operator], ranks: &'a [i32]) -> Self {
        let mut builder = Grammar::builder();
        let mut unary = operators.iter().filter(|it| it.ends() != Ends::INFIX);
        Self {
            table,
            operators,
            ranks,
            terminals: Terminals::define(operators, &mut builder),
            is_overloaded: unary.any(|it| table.get(Kind::Infix, it.word()).is_some()),
            nonterminals: Vec::new(),
            indices: HashMap::new(),
            builder,
            size: 0,
        }
    }

    fn convert(mut self) -> Result<Grammar, GrammarError> {
        self.name(Nonterminal::Expression(Place::default()));
        let mut done = 0;
        // Past the limit there is no need to go on: the builder will report it.
        while done < self.nonterminals.len() && self.size <= GrammarLimits::default().size {
            self.define(self.nonterminals[done]);
            done += 1;
        }
        Terminals::define_layout(&mut self.builder);
        self.builder.build()
    }

    fn name(&mut self, nonterminal: Nonterminal<'a>) -> String {
        let index = *self.indices.entry(nonterminal).or_insert_with(|| {
            self.nonterminals.push(nonterminal);
            self.nonterminals.len() - 1
        });
        match nonterminal {
            _ if index == 0 => "Expr".to_owned(),
            Nonterminal::Expression(_) => format!("Expr{index}"),
            Nonterminal::Atom(_) => format!("Atom{index}"),
        }
    }

    fn define(&mut self, nonterminal: Nonterminal<'a>) {
        let name = self.name(nonterminal);
        let (place, is_atom) = match nonterminal {
            Nonterminal::Expression(place) => (place, false),
            Nonterminal::Atom(awaited) => (Place { awaited, ..Place::default() }, true),
        };
        for (index, operator) in self.operators.iter().enumerate() {
            if (operator.ends() == Ends::CLOSED) == is_atom
                && let Some(items) = self.items(operator, place)
            {
                self.size += 1 + items.len();
                let alt = items.into_iter().fold(Alt::new(), Alt::then).rank(self.ranks[index]);
                let alt = alt.action(operator.kind().name()).data("word", operator.word());
                self.builder.rule(&name, alt.data(INDEX, index as i64));
            }
        }
        let plain = match is_atom {
            true => Alt::new().then(OPERAND).action(OPERAND_ACTION),
            false => Alt::new().then(self.name(Nonterminal::Atom(place.awaited))),
        };
        self.size += 2;
        self.builder.rule(name, plain);
    }

    /// The right side of the rule for `operator` at `place`, if it can stand there.
    fn items(&mut self, operator: &'a Operator, place: Place<'a>) -> Option<Vec<Item>> {
        let [left, right] = self.outer_holes(operator, place)?;
        let mut items = Vec::new();
        items.extend(left.map(|place| self.expression(place)));
        match operator.spelling() {
            [open, separator, close] if operator.kind() == Kind::List => {
                let item = self.inner_hole([Some(separator), Some(close)]);
                let list = item.star().separated_by(self.terminals.item(separator));
                items.extend([self.terminals.item(open), list, self.terminals.item(close)]);
            }
            words => {
                for (index, word) in words.iter().enumerate() {
                    items.extend((index > 0).then(|| self.inner_hole([Some(word), None])));
                    items.push(self.terminals.item(word));
                }
            }
        }
        items.extend(right.map(|place| self.expression(place)));
        Some(items)
    }

    /// The places of the holes at the two ends of `operator`, if it can stand at `place`.
    fn outer_holes(&self, operator: &Operator, place: Place<'a>) -> Option<[Option<Place<'a>>; 2]> {
        let (ends, own, word) = (operator.ends(), operator.binding(), operator.word());
        let Place { awaited, mut left, mut right } = place;
        let wins_left = left.neighbour.is_none_or(|other| other.against(own) == Winner::Later);
        let wins_right = right.neighbour.is_none_or(|other| own.against(other) == Winner::Earlier);
        if awaited.contains(&Some(word)) || ends.left && !wins_left || ends.right && !wins_right {
            return None;
        }
        // A unary operator beside a juxtaposition must not be able to be infix. If it could belong
        // to the operand on the other side, the same goes for the next operator inwards.
        let unary = match ends {
            Ends::PREFIX => Some((&mut left, Kind::Postfix)),
            Ends::POSTFIX => Some((&mut right, Kind::Prefix)),
            _ => None,
        };
        if let Some((edge, opposite)) = unary {
            if edge.juxtaposed && self.table.get(Kind::Infix, word).is_some() {
                return None;
            }
            edge.juxtaposed &= self.table.get(opposite, word).is_some();
        }
        let is_juxtaposition = operator.kind() == Kind::Juxtapose && self.is_overloaded;
        let inner = |outer: Edge, is_binary: bool| Edge {
            neighbour: Some(own),
            juxtaposed: if is_binary { is_juxtaposition } else { outer.juxtaposed },
        };
        Some([
            ends.left.then(|| Place { awaited, left, right: inner(right, ends.right) }),
            ends.right.then(|| Place { awaited, left: inner(left, ends.left), right }),
        ])
    }

    fn inner_hole(&mut self, awaited: [Option<&'a String>; 2]) -> Item {
        let starts = |text: &&str| self.table.word(text).is_some_and(|it| it.starts().count() > 0);
        let awaited = awaited.map(|word| word.map(String::as_str).filter(starts));
        self.expression(Place { awaited, ..Place::default() })
    }

    fn expression(&mut self, place: Place<'a>) -> Item {
        Item::symbol(self.name(Nonterminal::Expression(place)))
    }
}
