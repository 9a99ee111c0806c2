//! Hands a parsed SLIF source to the builder.

use hashbrown::{HashMap, HashSet};

use super::{
    adverbs::Adverbs,
    layers::shown_name,
    regular::{Definitions, Regexes},
    syntax::{Discard, Document, EventName, EventStatement, Primary, Rule, Term, Treatment},
};
use crate::{
    Alt, Diagnostic, DiagnosticKind, EventKind, GrammarBuilder, Item, Location, Regex, Terminal,
    Trigger,
    build::{Body, RuleDefinition, literal_name},
    diagnostic::suggest,
    notation::tokens::{MAX_ERRORS, invalid, no_effect},
    quote::printable,
};

/// Starts the builder's name for a lexical symbol, which may share its own with a structural one.
const LEXICAL: &str = "~";
/// The builder's name for the rule that leads to a start symbol which is a lexeme.
const START: &str = ":start";

pub(super) fn lower(document: &Document, builder: &mut GrammarBuilder) {
    let (structural, lexical) = (by_name(&document.structural), by_name(&document.lexical));
    let mut lowering = Lowering {
        document,
        structural: &structural,
        lexical: &lexical,
        regexes: Regexes::new(&lexical),
        declared: HashMap::new(),
        made: HashSet::new(),
        pending: Vec::new(),
        builder,
    };
    lowering.check_names();
    lowering.define();
    lowering.define_events();
    lowering.check_access();
}

fn by_name(rules: &[Rule]) -> Definitions<'_> {
    let mut definitions = Definitions::new();
    for rule in rules {
        definitions.entry(&rule.name).or_default().push(rule);
    }
    definitions
}

/// The names that `roots` lead to, with or without a definition.
fn reach<'a>(definitions: &Definitions<'a>, mut roots: Vec<&'a str>) -> HashSet<&'a str> {
    let mut reached = HashSet::new();
    while let Some(name) = roots.pop() {
        if reached.insert(name) {
            let rules = definitions.get(name).into_iter().flatten();
            roots.extend(rules.flat_map(|rule| rule.parts()).filter_map(Primary::name));
        }
    }
    reached
}

fn names_used(rules: &[Rule]) -> impl Iterator<Item = &str> {
    rules.iter().flat_map(Rule::parts).filter_map(Primary::name)
}

struct Lowering<'a> {
    document: &'a Document,
    structural: &'a Definitions<'a>,
    lexical: &'a Definitions<'a>,
    regexes: Regexes<'a>,
    /// What `:lexeme` says about each name.
    declared: HashMap<&'a str, &'a Adverbs>,
    /// The builder's names for the terminals and lexical rules made so far.
    made: HashSet<String>,
    /// The lexical symbols whose rules the builder still needs.
    pending: Vec<&'a str>,
    builder: &'a mut GrammarBuilder,
}

impl<'a> Lowering<'a> {
    /// Checks the names that the builder will not see as they are written.
    fn check_names(&mut self) {
        let document = self.document;
        let discards = || document.discards.iter().map(|discard| &discard.primary);
        let parts = || document.lexical.iter().flat_map(Rule::parts).chain(discards());
        for primary in parts() {
            primary.name().inspect(|name| self.require(name, &primary.at, self.lexical));
        }
        for event in &document.events {
            if !self.lexical.contains_key(&*event.symbol) {
                self.require(&event.symbol, &event.symbol_at, self.structural);
            }
        }
        let inner: HashSet<&str> = parts().filter_map(Primary::name).collect();
        for rule in &document.lexical {
            if self.structural.contains_key(&*rule.name) && !inner.contains(&*rule.name) {
                let kind = DiagnosticKind::DefinedTwice(rule.name.clone());
                let help = "it has both `::=` and `~` rules".to_owned();
                let error = Diagnostic::new(kind, Some(rule.name_at.clone())).with_help(help);
                self.builder.errors.push(error);
            }
        }
        let start = document.start.as_ref().map(|(name, _)| name.as_str());
        let used: HashSet<&str> = names_used(&document.structural).chain(start).collect();
        for (name, at, adverbs) in &document.lexemes {
            let why = if self.declared.insert(name, adverbs).is_some() {
                format!("`{name}` has two `:lexeme` statements")
            } else if self.structural.contains_key(&**name) {
                format!("`{name}` is not a lexeme: it has `::=` rules")
            } else if !used.contains(&**name) && self.builder.errors.is_empty() {
                format!("`{name}` is not a lexeme: no `::=` rule uses it")
            } else {
                continue;
            };
            self.builder.errors.push(invalid(why, at.clone()));
        }
    }

    fn require(&mut self, name: &str, at: &Location, definitions: &Definitions<'_>) {
        if definitions.contains_key(name)
            || self.builder.errors.len() >= MAX_ERRORS
            || self.builder.may_define(name)
        {
            return;
        }
        let help = match self.structural.contains_key(name) {
            true => Some("it has `::=` rules, and `~` rules are needed here".to_owned()),
            false => suggest(name, definitions.keys().map(|name| shown_name(name))),
        };
        let kind = DiagnosticKind::Undefined(name.to_owned());
        self.builder.errors.push(Diagnostic::new(kind, Some(at.clone())).with_help(help));
    }

    fn define(&mut self) {
        let document = self.document;
        self.builder.start = document.start.clone().map(|(name, at)| (name, Some(at)));
        self.builder.spare = self.lexical.keys().map(|name| shown_name(name).into()).collect();
        if let Some((name, at)) = &document.start
            && !self.structural.contains_key(&**name)
            && self.lexical.contains_key(&**name)
        {
            self.start_at_lexeme(name, at);
        }
        for rule in &document.structural {
            self.rule(rule, "");
        }
        for discard in &document.discards {
            self.discard(discard);
        }
        if self.builder.rules.is_empty() {
            return;
        }
        while let Some(name) = self.pending.pop() {
            for rule in self.lexical.get(name).into_iter().flatten() {
                self.rule(rule, LEXICAL);
            }
        }
    }

    /// The engine starts at a nonterminal, so the lexeme gets one that trees do not show.
    fn start_at_lexeme(&mut self, name: &'a str, at: &Location) {
        self.lexeme(name);
        let location = Some(at.clone());
        let mut alt = Alt::new().then(name);
        alt.transparent = true;
        alt.notes.location.clone_from(&location);
        self.builder.aliases.push((START.to_owned(), name.to_owned()));
        self.builder.start = Some((START.to_owned(), location.clone()));
        self.builder.rules.push(RuleDefinition { name: START.to_owned(), location, alt });
    }

    /// Adds the events of `:lexeme` and `event` statements. Marpa refuses those that can never
    /// fire, and here they get a warning.
    fn define_events(&mut self) {
        for (lexeme, at, adverbs) in &self.document.lexemes {
            let unnamed = EventName { name: None, starts_on: true, at: at.clone() };
            match (adverbs.pause, &adverbs.event) {
                (Some(kind), name) if self.made.contains(lexeme) => {
                    self.event(name.as_ref().unwrap_or(&unnamed), kind, lexeme, lexeme);
                }
                (None, Some(name)) => {
                    let why = "this event will not fire: it needs a `pause`";
                    self.builder.warnings.push(no_effect(why, name.at.clone()));
                }
                _ => {}
            }
        }
        for EventStatement { name, kind, symbol, symbol_at } in &self.document.events {
            let is_lexeme = self.made.contains(symbol);
            let has_rules = self.structural.contains_key(&**symbol);
            if has_rules || (is_lexeme && *kind == EventKind::Predicted) {
                self.event(name, *kind, symbol, symbol);
            } else {
                let why = format!("this event will not fire: `{symbol}` has no `::=` rules");
                self.builder.warnings.push(no_effect(why, symbol_at.clone()));
            }
        }
    }

    /// Adds an event for the symbol that trees call `shown`, and the builder `symbol`.
    fn event(&mut self, name: &EventName, kind: EventKind, shown: &str, symbol: &str) {
        let item = Item { location: Some(name.at.clone()), ..Item::symbol(symbol) };
        let trigger = Trigger { kind, item, starts_on: name.starts_on };
        self.builder.event(name.name.as_deref().unwrap_or(shown), trigger);
    }

    /// Adds a rule to the structural grammar, or with [`LEXICAL`] as its `prefix` to the other.
    fn rule(&mut self, rule: &'a Rule, prefix: &str) {
        let Adverbs { action, bless, name, rank, null_ranking, separator, .. } = &rule.adverbs;
        let mut alt = Alt::new().rank(*rank).null_ranking(*null_ranking);
        for primary in &rule.primaries {
            let mut item = self.item(primary, prefix);
            item.repeat = rule.repeat;
            item.separator = separator.as_ref().map(|s| Box::new(self.item(s, prefix)));
            item.trailing = rule.allows_trailing_separator();
            alt.items.push(item);
        }
        let shown = shown_name(&rule.name);
        alt.transparent = rule.is_step;
        alt.notes.location = Some(rule.at.clone());
        alt.notes.action.clone_from(action);
        alt.notes.data.extend(blessing(bless, shown));
        alt.notes.data.extend(name.clone().map(|name| ("name".to_owned(), name.into())));
        let name = format!("{prefix}{}", rule.name);
        if name != shown {
            self.builder.aliases.push((name.clone(), shown.to_owned()));
        }
        self.builder.rules.push(RuleDefinition { name, location: Some(rule.name_at.clone()), alt });
    }

    fn item(&mut self, primary: &'a Primary, prefix: &str) -> Item {
        let name = match &primary.term {
            Term::Name(name) if prefix == LEXICAL => self.lexical_symbol(name),
            Term::Name(name) => {
                if !self.structural.contains_key(&**name) && self.lexical.contains_key(&**name) {
                    self.lexeme(name);
                }
                name.clone()
            }
            _ => {
                let (shown, mut terminal) = inline(primary);
                // What only a lexeme's own rules expect must not compete with lexemes.
                terminal.flags.forgiving = prefix == LEXICAL || self.is_latm_by_default();
                self.add_terminal(prefix, &shown, terminal)
            }
        };
        Item { hidden: primary.hidden, location: Some(primary.at.clone()), ..Item::symbol(name) }
    }

    fn is_latm_by_default(&self) -> bool {
        self.document.lexeme_default.as_ref().is_some_and(|default| default.latm == Some(true))
    }

    /// Adds a terminal unless it is there already, and returns the builder's name for it.
    fn add_terminal(&mut self, prefix: &str, shown: &str, terminal: Terminal) -> String {
        let name = format!("{prefix}{shown}");
        if self.made.insert(name.clone()) {
            self.builder.aliases.push((name.clone(), shown.to_owned()));
            self.builder.terminal(&name, terminal);
        }
        name
    }

    /// The builder's name for a lexical symbol that it is to have as a nonterminal.
    fn lexical_symbol(&mut self, name: &'a str) -> String {
        let qualified = format!("{LEXICAL}{name}");
        if !self.lexical.contains_key(name) {
            self.builder.broken.insert(qualified.clone());
        } else if self.made.insert(qualified.clone()) {
            self.pending.push(name);
        }
        qualified
    }

    fn lexeme(&mut self, name: &'a str) {
        if self.made.contains(name) {
            return;
        }
        let mut terminal = self.named_terminal(name);
        let declared = self.declared.get(name);
        terminal.flags.priority = Some(declared.map_or(0, |adverbs| adverbs.priority));
        terminal.flags.forgiving =
            declared.and_then(|adverbs| adverbs.latm).unwrap_or(self.is_latm_by_default());
        if let Some(default) = &self.document.lexeme_default {
            terminal.notes.action.clone_from(&default.action);
            terminal.notes.data.extend(blessing(&default.bless, name));
        }
        self.add_terminal("", name, terminal);
    }

    fn discard(&mut self, Discard { primary, event }: &'a Discard) {
        let (shown, mut terminal) = match primary.name() {
            Some(name) if !self.lexical.contains_key(name) => return,
            Some(name) => (name.to_owned(), self.named_terminal(name)),
            None => inline(primary),
        };
        terminal.flags.discarded = true;
        let is_taken = self.made.contains(&shown) || self.structural.contains_key(&*shown);
        let symbol = self.add_terminal(if is_taken { ":discard " } else { "" }, &shown, terminal);
        if let Some(name) = event.as_ref().or(self.document.discard_event.as_ref()) {
            self.event(name, EventKind::Discarded, &shown, &symbol);
        }
    }

    /// The terminal for a name that has `~` rules, in the cheapest form that they allow.
    fn named_terminal(&mut self, name: &'a str) -> Terminal {
        let rules = &self.lexical[name];
        let body = match (&rules[..], &rules[0].primaries[..]) {
            ([rule], [only]) if rule.repeat.is_none() && only.name().is_none() => {
                inline(only).1.body
            }
            _ => match self.regexes.of(name, 0) {
                Some(piece) => longest(&piece.regex, &piece.regex),
                None => Body::Derived(self.lexical_symbol(name)),
            },
        };
        terminal(body, &rules[0].name_at)
    }

    /// Applies `inaccessible is … by default`.
    fn check_access(&mut self) {
        let document = self.document;
        let first = document.structural.first().map(|rule| &rule.name);
        let start = document.start.as_ref().map(|(name, _)| name).or(first);
        let is_defined =
            |name| self.structural.contains_key(name) || self.lexical.contains_key(name);
        let Some(start) = start.filter(|&start| is_defined(start.as_str())) else {
            return;
        };
        let mut reached = reach(self.structural, vec![start]);
        let lexemes = reached.iter().copied().filter(|name| !self.structural.contains_key(name));
        let discards = document.discards.iter().filter_map(|discard| discard.primary.name());
        let mut reached_lexical = reach(self.lexical, lexemes.chain(discards).collect());
        // An undefined name is often a misspelling of what then seems inaccessible.
        let is_sound = self.builder.errors.is_empty()
            && reached_lexical.iter().all(|name| self.lexical.contains_key(name));
        let sides =
            [(&document.structural, &mut reached), (&document.lexical, &mut reached_lexical)];
        for (rules, reached) in sides.into_iter().filter(|_| is_sound) {
            for rule in rules.iter().filter(|rule| shown_name(&rule.name) == rule.name) {
                if reached.insert(&rule.name) {
                    self.inaccessible(rule, start);
                }
            }
        }
    }

    fn inaccessible(&mut self, rule: &Rule, start: &str) {
        let why = format!("`{}` is inaccessible: `{start}` does not lead to it", rule.name);
        match self.document.inaccessible.unwrap_or(Treatment::Warn) {
            Treatment::Ok => {}
            Treatment::Warn => self.builder.warnings.push(no_effect(why, rule.name_at.clone())),
            Treatment::Fatal => self.builder.errors.push(invalid(why, rule.name_at.clone())),
        }
    }
}

/// The name and the terminal for a string or a class.
fn inline(primary: &Primary) -> (String, Terminal) {
    let (name, body) = match &primary.term {
        Term::Name(name) => (name.clone(), Body::Custom),
        Term::Text { text, caseless: false } => (literal_name(text), Body::Literal(text.clone())),
        Term::Text { text, caseless: true } => {
            (literal_name(text) + ":i", Body::CaselessLiteral(text.clone()))
        }
        Term::Class(class) => (printable(&class.written), longest(&class.written, &class.regex)),
    };
    (name, Terminal { inline: true, ..terminal(body, &primary.at) })
}

fn terminal(body: Body, at: &Location) -> Terminal {
    let mut terminal = Terminal::new(body).priority(0);
    terminal.notes.location = Some(at.clone());
    terminal
}

fn longest(written: &str, translated: &str) -> Body {
    Body::Regex(Regex { written: written.into(), translated: translated.into(), longest: true })
}

/// The data for `bless` on something of this `name`.
fn blessing(bless: &Option<String>, name: &str) -> Option<(String, crate::Datum)> {
    let class = match bless.as_deref()? {
        "::undef" => return None,
        "::lhs" | "::name" => name.replace(' ', "_"),
        class => class.to_owned(),
    };
    Some(("bless".to_owned(), class.into()))
}
