//! Hands the parser's rules to the builder.

use hashbrown::HashSet;

use super::{
    characters, precedence,
    scan::is_token_name,
    syntax::{Alternative, Atom, EOF, Element, Name, Rule},
    vocabulary::Vocabulary,
};
use crate::{
    Alt, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location, Marker, Terminal,
    build::{Body, Repeat, RuleDefinition, literal_name},
    model::shortened,
    notation::tokens::{MAX_ERRORS, Parsed, excerpt, invalid},
};

/// The terminal for an `EOF` that something may follow, as in `line: WORD+ (NEWLINE | EOF);`. It
/// can be taken many times. That which ends the whole input is another, so that all readings end at
/// one position however often they take this one.
const INNER_EOF: &str = "EOF[inner]";

pub(super) struct Lowering<'a> {
    pub builder: &'a mut GrammarBuilder,
    /// It gains the tokens that are used and have no rule.
    pub vocabulary: &'a mut Vocabulary,
    /// The names of the tokens that the lexer can give the parser.
    pub seen_tokens: Vec<String>,
    /// The terminals for `EOF` that have been defined.
    pub ends: HashSet<&'static str>,
    /// The rules of `.` and `~`. They go in last, since the first rule is the start.
    pub classes: Vec<RuleDefinition>,
}

impl Lowering<'_> {
    pub fn rules(mut self, rules: &[Rule]) {
        let elements = rules.iter().flat_map(Rule::elements);
        let used: HashSet<&str> = elements.filter_map(Element::name).collect();
        let mut defined = HashSet::new();
        for rule in rules {
            let Name { text: name, at } = &rule.name;
            let outcome = match defined.insert(name) {
                true => self.rule(rule, used.contains(name.as_str())),
                false => Err(Diagnostic::new(
                    DiagnosticKind::DefinedTwice(name.clone()),
                    Some(at.clone()),
                )),
            };
            if let Err(error) = outcome {
                self.builder.errors.push(error);
                self.builder.broken.insert(name.clone());
            }
            if self.builder.errors.len() >= MAX_ERRORS || self.builder.is_overfull() {
                self.builder.incomplete = true;
                break;
            }
        }
        self.builder.rules.append(&mut self.classes);
    }

    fn rule(&mut self, rule: &Rule, is_used: bool) -> Parsed<()> {
        let alts = self.alts(&rule.alternatives, !is_used)?;
        precedence::define(rule, alts, self.builder)
    }

    /// With `ends_all`, nothing can follow them.
    fn alts(&mut self, alternatives: &[Alternative], ends_all: bool) -> Parsed<Vec<Alt>> {
        let mut alts = Vec::with_capacity(alternatives.len());
        for alternative in alternatives {
            let mut alt = Alt::new();
            for (count, element) in (1..).zip(&alternative.elements) {
                let is_once = matches!(element.repeat, None | Some(Repeat::Optional));
                let is_last = count == alternative.elements.len();
                alt.items.push(self.item(element, ends_all && is_last && is_once)?);
            }
            alt.notes.action.clone_from(&alternative.label);
            alt.notes.location = Some(alternative.at.clone());
            alts.push(alt);
        }
        Ok(alts)
    }

    fn item(&mut self, element: &Element, ends_all: bool) -> Parsed<Item> {
        let mut item = match &element.atom {
            Atom::Name(name) if name == EOF => self.end(if ends_all { EOF } else { INNER_EOF }),
            Atom::Name(name) if !is_token_name(name) => Item::symbol(name),
            Atom::Name(_) | Atom::Literal(_) | Atom::Set(_) => Item::symbol(self.token(element)?),
            Atom::Any => self.any_but(&[], &element.at)?,
            Atom::Not(members) => self.any_but(members, &element.at)?,
            Atom::Block(alternatives) => Item::group(self.alts(alternatives, ends_all)?),
        };
        item.repeat = element.repeat;
        item.lazy = element.is_lazy;
        item.location = Some(element.at.clone());
        if let Some(label) = &element.label {
            item.name = Some(label.name.clone());
            item.listed = label.is_list;
        }
        Ok(item)
    }

    fn end(&mut self, name: &'static str) -> Item {
        if self.ends.insert(name) {
            self.builder.terminal(name, Terminal::new(Body::Marker(Marker::Stop)));
            self.builder.aliases.push((name.to_owned(), EOF.to_owned()));
        }
        Item::symbol(name)
    }

    /// The name of the terminal that `element` is.
    fn token(&mut self, element: &Element) -> Parsed<String> {
        let at = element.at.clone();
        match &element.atom {
            Atom::Name(name) if is_token_name(name) => {
                if name != EOF && self.vocabulary.number(name).is_none() {
                    self.ruleless(Name { text: name.clone(), at });
                }
                Ok(name.clone())
            }
            Atom::Literal(literal) => match self.vocabulary.name_of(literal) {
                Some(name) => Ok(name.to_owned()),
                None => {
                    let shown = excerpt(&literal_name(&characters::text(literal)));
                    let help = "outside a combined grammar, a literal needs a lexer rule that is just that";
                    Err(invalid(format!("no token is {shown}"), at).with_help(help.to_owned()))
                }
            },
            Atom::Set(_) => Err(invalid("only a lexer rule can have a set or a range", at)),
            _ => Err(invalid("in a parser rule, `~` takes only tokens", at)),
        }
    }

    /// ANTLR allows a token that no rule makes, with a warning.
    fn ruleless(&mut self, name: Name) {
        let why = format!("no lexer rule makes the token `{}`, so it matches nothing", name.text);
        let warning = Diagnostic::new(DiagnosticKind::Doubtful(why), Some(name.at.clone()));
        if self.builder.warnings.len() < MAX_ERRORS {
            self.builder.warnings.push(warning.with_help(self.vocabulary.suggest(&name.text)));
        }
        self.vocabulary.add(&name, false);
    }

    /// `~(A | B)`, or `.` if there are no `members`.
    fn any_but(&mut self, members: &[Element], at: &Location) -> Parsed<Item> {
        let excluded = members.iter().map(|it| self.token(it)).collect::<Parsed<Vec<_>>>()?;
        let (name, label) = match &excluded[..] {
            [] => (".".to_owned(), "any token".to_owned()),
            [only] => (format!("~{only}"), format!("any token but {only}")),
            several => {
                let label = format!("any token but {}", excerpt(&several.join(", ")));
                (format!("~({})", several.join(" | ")), label)
            }
        };
        if self.builder.token_classes.insert(name.clone()) {
            let excluded: HashSet<&String> = excluded.iter().collect();
            let mut others: Vec<&String> = self.seen_tokens.iter().collect();
            others.retain(|token| !excluded.contains(token));
            self.builder.count(2 * others.len(), at)?;
            self.builder.aliases.push((name.clone(), shortened(name.clone())));
            self.builder.label(&name, label);
            let mut alts: Vec<Alt> =
                others.into_iter().map(|token| Alt::new().then(token.as_str())).collect();
            if alts.is_empty() {
                // It matches nothing, as the tokens that it leaves have no rules or are hidden.
                alts.push(Alt::new().then(name.as_str()));
            }
            for mut alt in alts {
                alt.transparent = true;
                self.classes.push(RuleDefinition {
                    name: name.clone(),
                    location: Some(at.clone()),
                    alt,
                });
            }
        }
        Ok(Item::symbol(name))
    }
}
