//! Turns `%left`, `%right` and `%nonassoc` into priorities.

use hashbrown::{HashMap, HashSet};

use super::{Alt, Atom, Body, GrammarBuilder, Item, lower::SUGGESTIONS};
use crate::{
    Assoc, Diagnostic, DiagnosticKind, Pattern, Symbol, SymbolKind,
    analysis::priority::{Level, Verdict},
    diagnostic::suggest,
    model::{Binding, DEFAULT_PRIORITY},
};

type Rung = (i32, Assoc);

/// The declared levels. They lie just below the default priority: the last one is 9.
pub(super) struct Levels<'a> {
    by_name: HashMap<&'a str, Rung>,
    by_text: HashMap<&'a str, Rung>,
    /// The text of each named terminal that is a literal.
    texts: HashMap<&'a str, &'a str>,
}

impl<'a> Levels<'a> {
    pub fn new(builder: &'a GrammarBuilder, errors: &mut Vec<Diagnostic>) -> Self {
        let texts = builder.terminals.iter().filter_map(|(name, terminal)| match &terminal.body {
            Body::Literal(text) | Body::CaselessLiteral(text) => {
                Some((name.as_str(), text.as_str()))
            }
            _ => None,
        });
        let mut levels =
            Self { by_name: HashMap::new(), by_text: HashMap::new(), texts: texts.collect() };
        let nonterminals: HashSet<&str> = builder.rules.iter().map(|r| r.name.as_str()).collect();
        let lowest = DEFAULT_PRIORITY - builder.levels.len() as i32;
        for (priority, level) in (lowest..).zip(&builder.levels) {
            for member in &level.members {
                let rung = (priority, level.assoc);
                let problem = match &member.atom {
                    Atom::Symbol(name) if nonterminals.contains(name.as_str()) => Some(format!(
                        "`{name}` is a rule, and only terminals and names for `prec` take a level"
                    )),
                    Atom::Symbol(name) => levels
                        .by_name
                        .insert(name, rung)
                        .map(|_| format!("`{name}` has two levels")),
                    Atom::Literal(text) | Atom::Caseless(text) => levels
                        .by_text
                        .insert(text, rung)
                        .map(|_| format!("`{text}` has two levels")),
                    Atom::Regex(_) => Some("a regex needs a name to take a level".to_owned()),
                    Atom::Group(_) | Atom::Class(_) => {
                        Some("a group cannot take a level".to_owned())
                    }
                };
                let at = member.location.clone();
                errors.extend(problem.map(|why| Diagnostic::new(DiagnosticKind::Invalid(why), at)));
            }
        }
        levels
    }

    /// What `alt` declares, with the gaps filled from its level.
    pub fn binding(&self, alt: &Alt, errors: &mut Vec<Diagnostic>) -> Binding {
        let mut binding = alt.binding;
        let rung = match &alt.prec {
            Some(name) => self.named(name).or_else(|| self.by_text.get(name.as_str()).copied()),
            None if binding.priority.is_some() => None,
            None => self.last_declared(&alt.items, 0),
        };
        if let Some((priority, assoc)) = rung {
            binding.is_from_level = binding.priority.is_none();
            binding.priority.get_or_insert(priority);
            binding.assoc.get_or_insert(assoc);
        } else if let Some(name) = &alt.prec {
            let why = format!("`prec` names `{name}`, which no %left, %right or %nonassoc lists");
            let names = self.by_name.keys().copied();
            let help = (errors.len() < SUGGESTIONS).then(|| suggest(name, names)).flatten();
            errors.push(
                Diagnostic::new(DiagnosticKind::Invalid(why), alt.notes.location.clone())
                    .with_help(help),
            );
        }
        binding
    }

    /// How tightly `alt` binds by itself, whatever stands around it.
    pub fn level(&self, alt: &Alt) -> Option<Level> {
        // A `prec` that names no level is reported where the rule gets its binding.
        let binding = self.binding(alt, &mut Vec::new());
        Some(Level { priority: binding.priority?, on_tie: binding.assoc.map(Verdict::of) })
    }

    /// The priority of a terminal's level.
    pub fn of_terminal(&self, terminal: &Symbol) -> Option<i32> {
        let rung = match (terminal.kind, terminal.pattern()?) {
            (SymbolKind::Terminal, _) => self.named(&terminal.name),
            (_, Pattern::Literal(text) | Pattern::CaselessLiteral(text)) => {
                self.by_text.get(text.as_str()).copied()
            }
            _ => None,
        };
        rung.map(|(priority, _)| priority)
    }

    /// The text of the terminal `name`, if it is a literal.
    pub fn text_of(&self, name: &str) -> Option<&'a str> {
        self.texts.get(name).copied()
    }

    fn named(&self, name: &str) -> Option<Rung> {
        self.by_name.get(name).or_else(|| self.by_text.get(self.text_of(name)?)).copied()
    }

    /// The level of the last declared terminal. A group counts if its alternatives agree, as in
    /// `E ('+' | '-') E`.
    pub fn last_declared(&self, items: &[Item], depth: usize) -> Option<Rung> {
        /// Groups nested deeper than this are not searched.
        const DEPTH: usize = 8;
        items.iter().rev().find_map(|item| match &item.atom {
            Atom::Symbol(name) => self.named(name),
            Atom::Literal(text) | Atom::Caseless(text) => self.by_text.get(text.as_str()).copied(),
            Atom::Regex(_) => None,
            Atom::Class(_) => None,
            Atom::Group(_) if depth == DEPTH => None,
            Atom::Group(alts) => {
                let mut rungs = alts.iter().map(|alt| self.last_declared(&alt.items, depth + 1));
                let first = rungs.next()??;
                rungs.all(|rung| rung == Some(first)).then_some(first)
            }
        })
    }
}
