//! The types of tokens, and what the commands of lexer rules do.

use hashbrown::HashMap;

use super::{
    characters::{self, CodePoints},
    syntax::{Alternative, Atom, Command, DEFAULT_MODE, EOF, Element, File, Name, Rule},
};
use crate::{
    Location,
    build::literal_name,
    diagnostic::suggest,
    lexer::{Fate, ModeChange, Outcome},
    notation::tokens::{Parsed, excerpt, invalid},
};

const COMMANDS: [&str; 7] = ["skip", "more", "type", "channel", "mode", "pushMode", "popMode"];

pub(super) struct TokenType {
    pub name: Name,
    /// Whether it is a literal in a parser rule, with no rule of its own.
    pub is_inline: bool,
}

#[derive(Default)]
pub(super) struct Vocabulary {
    pub types: Vec<TokenType>,
    numbers: HashMap<String, u32>,
    /// The name of the type that a literal stands for in a parser rule.
    literals: HashMap<CodePoints, String>,
    modes: HashMap<String, u32>,
    channels: Vec<String>,
}

impl Vocabulary {
    /// Puts ahead of the lexer's rules one for each literal in the file's parser rules that no rule
    /// stands for.
    pub fn new(file: &mut File) -> Self {
        let channels = file.channels.iter().map(|name| name.text.clone()).collect();
        let mut vocabulary = Self { channels, ..Self::default() };
        for mode in [DEFAULT_MODE].into_iter().chain(file.modes.iter().map(String::as_str)) {
            let next = vocabulary.modes.len() as u32;
            vocabulary.modes.entry(mode.to_owned()).or_insert(next);
        }
        for rule in &file.lexer_rules {
            if let Some(literal) = sole_literal(rule) {
                vocabulary.literals.entry(literal.clone()).or_insert(rule.name.text.clone());
            }
        }
        let mut implicit = Vec::new();
        for element in file.parser_rules.iter().flat_map(Rule::elements) {
            if let Atom::Literal(literal) = &element.atom
                && !vocabulary.literals.contains_key(literal)
            {
                let rule = implicit_rule(literal, &element.at);
                vocabulary.literals.insert(literal.clone(), rule.name.text.clone());
                if vocabulary.number(&rule.name.text).is_none() {
                    vocabulary.add(&rule.name, true);
                    implicit.push(rule);
                }
            }
        }
        file.lexer_rules.splice(..0, implicit);
        for rule in file.lexer_rules.iter().filter(|rule| !rule.is_fragment) {
            vocabulary.add(&rule.name, false);
        }
        vocabulary.declare(&file.tokens);
        vocabulary
    }

    /// Adds the types of `tokens { .. }`.
    pub fn declare(&mut self, names: &[Name]) {
        for name in names.iter().filter(|name| name.text != EOF) {
            self.add(name, false);
        }
    }

    /// The number of a type, which is added if it is new.
    pub fn add(&mut self, name: &Name, is_inline: bool) -> u32 {
        *self.numbers.entry(name.text.clone()).or_insert_with(|| {
            self.types.push(TokenType { name: name.clone(), is_inline });
            self.types.len() as u32 - 1
        })
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    pub fn name_of(&self, literal: &CodePoints) -> Option<&str> {
        self.literals.get(literal).map(String::as_str)
    }

    pub fn suggest(&self, name: &str) -> Option<String> {
        suggest(name, self.types.iter().map(|it| it.name.text.as_str()))
    }

    pub fn mode_count(&self) -> usize {
        self.modes.len()
    }

    pub fn mode_of(&self, rule: &Rule) -> usize {
        self.modes[&rule.mode] as usize
    }

    /// What a match of an alternative of the rule for the type `own` does.
    pub fn outcome(&self, own: u32, commands: &[Command]) -> Parsed<Outcome> {
        let mut outcome = Outcome { fate: Fate::Token(own), hides: None, mode_changes: Vec::new() };
        for Command { name, argument } in commands {
            let known = COMMANDS.into_iter().find(|known| known.eq_ignore_ascii_case(&name.text));
            let Some(command) = known else {
                let why = format!("`{}` is not a command", name.text);
                return Err(invalid(why, name.at.clone())
                    .with_help(suggest(&name.text, COMMANDS.into_iter())));
            };
            match (command, argument) {
                ("skip", None) => outcome.fate = Fate::Skip(own),
                ("more", None) => outcome.fate = Fate::More,
                ("popMode", None) => outcome.mode_changes.push(ModeChange::Pop),
                ("type", Some(name)) if name.text == EOF => outcome.fate = Fate::End(own),
                ("type", Some(name)) => outcome.fate = Fate::Token(self.token_type(name)?),
                ("channel", Some(name)) => outcome.hides = Some(self.is_hidden(name)?),
                ("mode", Some(name)) => {
                    outcome.mode_changes.push(ModeChange::Set(self.mode(name)?))
                }
                ("pushMode", Some(name)) => {
                    outcome.mode_changes.push(ModeChange::Push(self.mode(name)?));
                }
                (_, None) => {
                    return Err(invalid(format!("`{command}` needs an argument"), name.at.clone()));
                }
                (_, Some(extra)) => {
                    return Err(invalid(
                        format!("`{command}` takes no argument"),
                        extra.at.clone(),
                    ));
                }
            }
        }
        Ok(outcome)
    }

    fn token_type(&self, name: &Name) -> Parsed<u32> {
        self.number(&name.text)
            .ok_or_else(|| unknown(name, "a token").with_help(self.suggest(&name.text)))
    }

    fn mode(&self, name: &Name) -> Parsed<u32> {
        let by_number = name.text.parse().ok().filter(|&it: &u32| (it as usize) < self.modes.len());
        self.modes.get(&name.text).copied().or(by_number).ok_or_else(|| {
            let mut known: Vec<&str> = self.modes.keys().map(String::as_str).collect();
            known.sort_unstable();
            unknown(name, "a mode").with_help(suggest(&name.text, known.into_iter()))
        })
    }

    fn is_hidden(&self, channel: &Name) -> Parsed<bool> {
        let declared = || self.channels.iter().map(String::as_str).chain(["HIDDEN"]);
        match channel.text.as_str() {
            "DEFAULT_TOKEN_CHANNEL" => Ok(false),
            name if declared().any(|known| known == name) => Ok(true),
            name => name
                .parse()
                .map(|number: u32| number != 0)
                .map_err(|_| unknown(channel, "a channel").with_help(suggest(name, declared()))),
        }
    }
}

fn unknown(name: &Name, what: &str) -> crate::Diagnostic {
    invalid(format!("`{}` is not the name of {what}", excerpt(&name.text)), name.at.clone())
}

/// The literal that is all of a rule, as in `PLUS: '+';`. In a parser rule it means that token.
fn sole_literal(rule: &Rule) -> Option<&CodePoints> {
    let [Alternative { elements, .. }] = &rule.alternatives[..] else { return None };
    match &elements[..] {
        [Element { atom: Atom::Literal(literal), repeat: None, .. }] if !rule.is_fragment => {
            Some(literal)
        }
        _ => None,
    }
}

fn implicit_rule(literal: &CodePoints, at: &Location) -> Rule {
    let atom = Atom::Literal(literal.clone());
    let element = Element { atom, repeat: None, is_lazy: false, label: None, at: at.clone() };
    let alternative = Alternative {
        elements: vec![element],
        label: None,
        is_right: false,
        commands: Vec::new(),
        at: at.clone(),
    };
    Rule {
        name: Name { text: literal_name(&characters::text(literal)), at: at.clone() },
        alternatives: vec![alternative],
        is_fragment: false,
        mode: DEFAULT_MODE.to_owned(),
        is_caseless: None,
    }
}
