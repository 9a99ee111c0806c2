//! Lists every tree of an input by trying every rule at every split.

use std::{collections::HashMap, rc::Rc};

use bocage::{
    Grammar,
    grammar::{Pattern, RuleId, Slot, SymbolId, SymbolKind},
};

/// A tree in the grammar's plain rules.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tree {
    /// Its symbol.
    pub symbol: SymbolId,
    /// Its rule, unless it is a token or nulled.
    pub rule: Option<RuleId>,
    /// Where it starts.
    pub from: usize,
    /// Where the next token starts. It equals `from` if the symbol is nulled.
    pub to: usize,
    /// A token's text.
    pub text: String,
    /// One for each slot.
    pub children: Vec<Rc<Tree>>,
}

impl Tree {
    /// Whether it matches nothing.
    pub fn is_nulled(&self) -> bool {
        self.from == self.to
    }

    /// Its nodes, each after its children.
    pub fn post_order(&self) -> Vec<&Tree> {
        self.children.iter().flat_map(|child| child.post_order()).chain([self]).collect()
    }

    /// The tree as the engine prints it.
    pub fn sexpr(&self, grammar: &Grammar) -> String {
        let symbol = &grammar[self.symbol];
        let children: Vec<String> =
            self.children.iter().map(|child| child.sexpr(grammar)).collect();
        match symbol.kind() {
            SymbolKind::Literal => format!("{:?}", self.text),
            SymbolKind::Terminal => format!("{}:{:?}", symbol.name(), self.text),
            SymbolKind::Items => children.join(" "),
            SymbolKind::Nonterminal if children.is_empty() => format!("({})", symbol.name()),
            SymbolKind::Nonterminal => format!("({} {})", symbol.name(), children.join(" ")),
            _ => format!("[{}]", children.join(" ")),
        }
    }
}

type Trees = Rc<Vec<Rc<Tree>>>;

struct Search<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    nullable: Vec<bool>,
    known: HashMap<(SymbolId, usize, usize, Vec<SymbolId>), Trees>,
    fuel: usize,
}

/// Every tree of `text`, which blanks may space out, or `None` if there are too many to list.
pub fn all_trees(grammar: &Grammar, text: &str) -> Option<Vec<Rc<Tree>>> {
    let nullable = nullable(grammar);
    let mut search = Search { grammar, text, nullable, known: HashMap::new(), fuel: 20_000 };
    let trees = search.symbol(grammar.start(), search.skip(0), text.len(), &[])?;
    (trees.len() <= 300).then(|| trees.to_vec())
}

impl Search<'_> {
    fn skip(&self, at: usize) -> usize {
        self.text.len() - self.text[at..].trim_start().len()
    }

    /// The trees of `symbol` over a span. `above` has the symbols over the same span on the way here.
    fn symbol(
        &mut self,
        symbol: SymbolId,
        from: usize,
        to: usize,
        above: &[SymbolId],
    ) -> Option<Trees> {
        let key = (symbol, from, to, above.to_vec());
        if let Some(trees) = self.known.get(&key) {
            return Some(trees.clone());
        }
        let leaf = Tree { symbol, rule: None, from, to, text: String::new(), children: Vec::new() };
        let mut trees = Vec::new();
        if from == to {
            trees.extend(self.nullable[symbol.index()].then_some(leaf));
        } else if let Some(pattern) = self.grammar[symbol].pattern() {
            let token = token(pattern, &self.text[from..])
                .filter(|token| self.skip(from + token.len()) == to);
            trees.extend(token.map(|token| Tree { text: token.to_owned(), ..leaf }));
        } else if !above.contains(&symbol) {
            let mut above = above.to_vec();
            above.extend((!self.grammar[symbol].is_helper()).then_some(symbol));
            above.sort();
            for &rule in self.grammar[symbol].rules() {
                let rows = self.rows(self.grammar[rule].slots(), from, (from, to), &above)?;
                trees.extend(rows.into_iter().map(|children| Tree {
                    rule: Some(rule),
                    children,
                    ..leaf.clone()
                }));
            }
        }
        let trees: Trees = Rc::new(trees.into_iter().map(Rc::new).collect());
        self.known.insert(key, trees.clone());
        Some(trees)
    }

    /// The ways to fill `slots` from `at` to the end of `span`.
    fn rows(
        &mut self,
        slots: &[Slot],
        at: usize,
        span: (usize, usize),
        above: &[SymbolId],
    ) -> Option<Vec<Vec<Rc<Tree>>>> {
        let Some((slot, rest)) = slots.split_first() else {
            return Some(if at == span.1 { vec![Vec::new()] } else { Vec::new() });
        };
        let mut rows = Vec::new();
        for end in at + usize::from(slot.is_nonempty())..=span.1 {
            let tails =
                if self.skip(end) == end { self.rows(rest, end, span, above)? } else { Vec::new() };
            if tails.is_empty() {
                continue;
            }
            let heads =
                self.symbol(slot.symbol(), at, end, if (at, end) == span { above } else { &[] })?;
            self.fuel = self.fuel.checked_sub(heads.len() * tails.len())?;
            for head in heads.iter() {
                rows.extend(tails.iter().map(|tail| [std::slice::from_ref(head), tail].concat()));
            }
        }
        Some(rows)
    }
}

/// The match at the start of `text`, for literals and the regexes of the random grammars.
fn token<'a>(pattern: &Pattern, text: &'a str) -> Option<&'a str> {
    let run = |letters: &str| text.len() - text.trim_start_matches(|c| letters.contains(c)).len();
    let length = match pattern {
        Pattern::Literal(literal) => usize::from(text.starts_with(literal)) * literal.len(),
        Pattern::Regex(regex) => match regex.as_str() {
            "[ab]" => run("ab").min(1),
            "a+" => run("a"),
            "[ab]+[ ]?" => {
                run("ab") + usize::from(run("ab") > 0 && text[run("ab")..].starts_with(' '))
            }
            other => panic!("the reference does not know /{other}/"),
        },
        other => panic!("the reference does not know {other:?}"),
    };
    (length > 0).then(|| &text[..length])
}

fn nullable(grammar: &Grammar) -> Vec<bool> {
    let mut nullable = vec![false; grammar.symbols().len()];
    for _ in grammar.symbols() {
        for rule in grammar.rules() {
            let empty = |slot: &Slot| nullable[slot.symbol().index()] && !slot.is_nonempty();
            nullable[rule.symbol().index()] |= rule.slots().iter().all(empty);
        }
    }
    nullable
}

/// Whether some symbol can derive itself over one span.
pub fn is_cyclic(grammar: &Grammar) -> bool {
    let nullable = nullable(grammar);
    let mut edges = Vec::new();
    for rule in grammar.rules() {
        let empty = |slot: &Slot| nullable[slot.symbol().index()] && !slot.is_nonempty();
        let needed = rule.slots().iter().filter(|slot| !empty(slot)).count();
        let alone = rule.slots().iter().filter(|slot| needed == usize::from(!empty(slot)));
        edges.extend(alone.map(|slot| (rule.symbol(), slot.symbol())));
    }
    for _ in grammar.symbols() {
        let sources: Vec<SymbolId> = edges.iter().map(|&(from, _)| from).collect();
        edges.retain(|(_, to)| sources.contains(to));
    }
    !edges.is_empty()
}
