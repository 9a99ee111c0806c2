//! Decides which views a grammar has, and what they are called.

mod alternatives;
mod fields;
pub mod shape;

use std::collections::{HashMap, HashSet};

use bocage_grammar::{Grammar, Location, RuleId, SymbolId, SymbolKind, analysis::Analysis};

use self::shape::Shape;
use crate::{
    names::{self, Scope},
    problem::Problem,
};

/// The view of one of the user's rules, with those of its alternatives and named groups.
pub struct Family {
    /// The rule's name in the grammar.
    pub symbol: String,
    pub view: View,
    /// The module that holds `members`.
    pub module: String,
    pub members: Vec<View>,
}

pub struct View {
    pub name: String,
    /// The rules that its node can have. NLTK's notation allows a symbol with none.
    pub rules: Vec<RuleId>,
    pub body: Body,
}

pub enum Body {
    Struct(Vec<Field>),
    Enum(Vec<Variant>),
}

pub struct Field {
    pub name: String,
    pub shape: Shape,
    /// The type of each node that it gives, or `None` for a flag.
    pub target: Option<Type>,
}

pub struct Variant {
    pub name: String,
    pub rules: Vec<RuleId>,
    /// If this is a [`Type::Member`], it views the same node. Otherwise it views the only child.
    pub holds: Type,
}

#[derive(Clone, PartialEq)]
pub enum Type {
    Token,
    /// The plain node, for a field whose leaves have different types.
    Node,
    /// The view of a rule.
    Rule(String),
    /// A view in the module of the same family.
    Member(String),
}

/// The family of each rule that trees can hold. The start's comes first.
pub fn views(grammar: &Grammar) -> Result<Vec<Family>, Vec<Problem>> {
    // The layers of a prioritized SLIF rule are several symbols with one name, and share a view.
    let mut symbols = Analysis::new(grammar).in_trees();
    symbols.sort_by_key(|&symbol| symbol != grammar.start());
    let mut firsts = Vec::new();
    let mut rules: HashMap<&str, Vec<RuleId>> = HashMap::new();
    for symbol in symbols.into_iter().map(|id| &grammar[id]) {
        if !rules.contains_key(symbol.name()) {
            firsts.push(symbol);
        }
        let own = symbol.rules().iter().filter(|&&rule| !grammar[rule].is_transparent());
        rules.entry(symbol.name()).or_default().extend(own);
    }

    let mut problems = Vec::new();
    let mut scope = Scope::default();
    for symbol in &firsts {
        let name = names::camel(symbol.name());
        if !scope.claim(&name) {
            let other = firsts.iter().find(|other| names::camel(other.name()) == name);
            let other = other.expect("an earlier rule claimed the name");
            let places = [other.location(), symbol.location()];
            problems.push(clash([other.name(), symbol.name()], "type", &name, places));
        }
    }

    let mut families = Vec::new();
    for symbol in firsts {
        let mut builder = Builder {
            grammar,
            rules: &rules,
            scope: Scope::default(),
            members: Vec::new(),
            problems: &mut problems,
        };
        families.push(Family {
            symbol: symbol.name().to_owned(),
            view: builder.view(names::camel(symbol.name()), "", &rules[symbol.name()]),
            module: scope.fresh(names::snake(symbol.name())),
            members: builder.members,
        });
    }
    if problems.is_empty() { Ok(families) } else { Err(problems) }
}

/// The error for two names of the user's that are one in Rust.
fn clash(written: [&str; 2], what: &str, name: &str, places: [Option<&Location>; 2]) -> Problem {
    let [first, second] = written;
    let problem =
        Problem::new(format!("`{first}` and `{second}` would both be the {what} `{name}`"));
    let second_place = places[1].filter(|_| places[0] != places[1]);
    problem.at(places[0]).at(second_place).help("rename one of them")
}

/// Builds one family.
struct Builder<'a> {
    grammar: &'a Grammar,
    /// The alternatives of each of the user's rules.
    rules: &'a HashMap<&'a str, Vec<RuleId>>,
    /// The names in the family's module.
    scope: Scope,
    members: Vec<View>,
    problems: &'a mut Vec<Problem>,
}

impl<'a> Builder<'a> {
    /// The view of a rule or named group. The names of its members start with `prefix`.
    fn view(&mut self, name: String, prefix: &str, rules: &[RuleId]) -> View {
        let sorted = alternatives::sort(self.grammar, rules, self.problems);
        if sorted.len() <= 1 {
            return self.structure(name, prefix, rules);
        }
        // The variants get their names before any group within them does.
        let mut variants = Vec::new();
        for alternatives::Alternatives { name, rules } in sorted {
            let holds = self
                .only_child(&rules)
                .unwrap_or_else(|| Type::Member(self.member_name(prefix, &name)));
            variants.push(Variant { name, rules, holds });
        }
        for variant in &variants {
            if let Type::Member(name) = &variant.holds {
                let member = self.structure(name.clone(), name, &variant.rules);
                self.members.push(member);
            }
        }
        View { name, rules: rules.to_vec(), body: Body::Enum(variants) }
    }

    fn structure(&mut self, name: String, prefix: &str, rules: &[RuleId]) -> View {
        let mut fields = Vec::new();
        for selection in fields::select(self.grammar, rules, self.problems) {
            let target = (!selection.is_flag)
                .then(|| self.field_type(prefix, &selection.name, &selection.symbols));
            fields.push(Field { name: selection.name, shape: selection.shape, target });
        }
        View { name, rules: rules.to_vec(), body: Body::Struct(fields) }
    }

    fn member_name(&mut self, prefix: &str, name: &str) -> String {
        self.scope.fresh(format!("{prefix}{name}"))
    }

    fn field_type(&mut self, prefix: &str, field: &str, symbols: &[SymbolId]) -> Type {
        let grammar = self.grammar;
        if !symbols.iter().all(|&symbol| grammar[symbol].kind() == SymbolKind::Group) {
            return self.common_type(symbols).unwrap_or(Type::Node);
        }
        let mut rules = Vec::new();
        for rule in symbols.iter().flat_map(|&symbol| grammar[symbol].rules()) {
            if !rules.contains(rule) {
                rules.push(*rule);
            }
        }
        let name = self.member_name(prefix, &names::camel(field));
        let member = self.view(name.clone(), &name, &rules);
        self.members.push(member);
        Type::Member(name)
    }

    /// The type of these symbols, if they are all terminals or all one rule of the user's.
    fn common_type(&self, symbols: &[SymbolId]) -> Option<Type> {
        let mut types = symbols.iter().map(|&id| match &self.grammar[id] {
            symbol if symbol.is_terminal() || symbol.kind() == SymbolKind::Class => {
                Some(Type::Token)
            }
            symbol if symbol.is_helper() => None,
            symbol => Some(Type::Rule(names::camel(symbol.name()))),
        });
        let first = types.next()?;
        if types.all(|other| other == first) { first } else { None }
    }

    /// The type that a variant can hold in place of a struct, if each of its rules is one unnamed
    /// symbol.
    fn only_child(&self, rules: &[RuleId]) -> Option<Type> {
        let children: Option<Vec<SymbolId>> = rules.iter().map(|&rule| self.unit(rule)).collect();
        let children = children?;
        let owner = self.grammar[self.grammar[rules[0]].symbol()].name();
        self.common_type(&children).filter(|_| !self.could_hold(children[0], owner))
    }

    fn unit(&self, rule: RuleId) -> Option<SymbolId> {
        match self.grammar[rule].slots() {
            [slot] if slot.name().is_none() && !slot.is_hidden() => Some(slot.symbol()),
            _ => None,
        }
    }

    /// Whether alternatives of one symbol lead from `child` to `owner`. An enum cannot hold itself.
    fn could_hold(&self, child: SymbolId, owner: &str) -> bool {
        let mut seen = HashSet::new();
        let mut pending = vec![child];
        while let Some(symbol) = pending.pop() {
            let name = self.grammar[symbol].name();
            if name == owner {
                return true;
            }
            if seen.insert(name) {
                let rules = self.rules.get(name).into_iter().flatten();
                pending.extend(rules.filter_map(|&rule| self.unit(rule)));
            }
        }
        false
    }
}
