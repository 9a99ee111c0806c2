//! Parses the statements of a SLIF source. They need no terminator, so a statement ends where
//! the next can be seen to start.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{
    adverbs::{Adverbs, Place, at_adverb},
    class::{Class, Property},
    layers,
    scan::{contents, normalize, scan},
    syntax::{Discard, Document, EventStatement, Primary, Rule, Term, Treatment},
};
use crate::{
    Diagnostic, DiagnosticKind, EventKind, GrammarBuilder, Location, Source,
    build::Repeat,
    notation::tokens::{Kind, MAX_ERRORS, Parsed, Tokens, invalid},
};

/// Parses `source`, and leaves its errors and warnings in `builder`.
pub(super) fn parse(
    source: &Arc<Source>,
    properties: &[Property],
    builder: &mut GrammarBuilder,
) -> Document {
    let mut parser = Parser {
        tokens: Tokens::new(source, scan),
        builder,
        properties,
        document: Document::default(),
        defaults: Adverbs::default(),
        classes: HashMap::new(),
        open_braces: 0,
    };
    parser.statements();
    parser.document
}

pub(super) struct Parser<'a, 'b> {
    pub tokens: Tokens<'a>,
    pub builder: &'b mut GrammarBuilder,
    properties: &'b [Property],
    document: Document,
    /// What the last `:default` said.
    defaults: Adverbs,
    classes: HashMap<&'a str, Class>,
    open_braces: usize,
}

/// Whether a statement starts at the next token.
pub(super) fn at_statement(tokens: &Tokens<'_>) -> bool {
    let first = tokens.peek();
    match [first.text, tokens.after(1).text, tokens.after(2).text] {
        [_, "::=" | "~", _] => first.kind == Kind::Name || first.text.starts_with(':'),
        ["lexeme" | "discard", "default", "="]
        | ["event", _, "="]
        | ["inaccessible", "is", "ok" | "warn" | "fatal"]
        | ["start", "symbol", "is"]
        | ["current", "lexer", "is"] => true,
        _ => false,
    }
}

impl Parser<'_, '_> {
    fn statements(&mut self) {
        while !self.tokens.at_end() {
            let start = self.tokens.peek().start;
            if self.builder.errors.len() >= MAX_ERRORS || self.builder.is_overfull() {
                self.builder.incomplete = true;
                return;
            } else if let Err(error) = self.statement() {
                self.builder.errors.push(error);
                while self.tokens.peek().start == start || !self.at_boundary() {
                    self.tokens.next();
                }
            }
        }
        if self.open_braces > 0 {
            self.builder.errors.push(self.tokens.expected("`}`"));
        }
    }

    fn at_boundary(&self) -> bool {
        matches!(self.tokens.peek().text, "" | ";" | "{" | "}") || at_statement(&self.tokens)
    }

    fn statement(&mut self) -> Parsed<()> {
        let first = self.tokens.peek();
        match first.text {
            ";" => {}
            "{" => self.open_braces += 1,
            "}" if self.open_braces > 0 => self.open_braces -= 1,
            _ if first.kind == Kind::Name && matches!(self.tokens.after(1).text, "::=" | "~") => {
                return self.rule();
            }
            _ => return self.declaration(),
        }
        self.tokens.next();
        Ok(())
    }

    /// Any statement but a rule.
    fn declaration(&mut self) -> Parsed<()> {
        let first = self.tokens.peek();
        let opening: &[&str] = match first.text {
            ":start" | ":default" => &["::="],
            ":discard" | ":lexeme" => &["~"],
            "lexeme" | "discard" => &["default", "="],
            "start" => &["symbol", "is"],
            "current" => &["lexer", "is"],
            "inaccessible" => &["is"],
            "event" => &[],
            _ => return Err(self.tokens.expected("a rule or a statement")),
        };
        self.tokens.next();
        opening.iter().try_for_each(|word| self.tokens.expect(word))?;
        let at = self.tokens.since(first.start);
        self.builder.count(1, &at)?;
        let mut is_repeated = false;
        match first.text {
            ":start" | "start" => {
                let start = self.symbol()?;
                is_repeated = self.document.start.replace(start).is_some();
            }
            ":default" => self.defaults = self.adverbs(&Place::DEFAULT)?,
            ":discard" => {
                let primary = self.primary()?;
                let event = self.adverbs(&Place::DISCARD)?.event;
                self.document.discards.push(Discard { primary, event });
            }
            ":lexeme" => {
                let (name, at) = self.symbol()?;
                let adverbs = self.adverbs(&Place::LEXEME)?;
                self.document.lexemes.push((name, at, adverbs));
            }
            "lexeme" => {
                let adverbs = self.adverbs(&Place::LEXEME_DEFAULT)?;
                is_repeated = self.document.lexeme_default.replace(adverbs).is_some();
            }
            "discard" => self.document.discard_event = self.adverbs(&Place::DISCARD)?.event,
            "inaccessible" => is_repeated = self.inaccessible()?,
            "event" => self.event()?,
            _ if self.label()? == "L0" => {}
            _ => return Err(invalid("only the lexer `L0` is supported", at)),
        }
        if is_repeated {
            return Err(invalid("a grammar takes only one such statement", at));
        }
        Ok(())
    }

    /// Says whether there was such a statement before.
    fn inaccessible(&mut self) -> Parsed<bool> {
        let choices =
            [("ok", Treatment::Ok), ("warn", Treatment::Warn), ("fatal", Treatment::Fatal)];
        let treatment = self.choice(&choices)?;
        self.tokens.expect("by")?;
        self.tokens.expect("default")?;
        Ok(self.document.inaccessible.replace(treatment).is_some())
    }

    fn event(&mut self) -> Parsed<()> {
        let name = self.event_name()?;
        self.tokens.expect("=")?;
        let kind = self.choice(&[
            ("completed", EventKind::Completed),
            ("nulled", EventKind::Nulled),
            ("predicted", EventKind::Predicted),
        ])?;
        let (symbol, symbol_at) = self.symbol()?;
        self.document.events.push(EventStatement { name, kind, symbol, symbol_at });
        Ok(())
    }

    fn symbol(&mut self) -> Parsed<(String, Location)> {
        let token = self.tokens.take(Kind::Name, "the name of a symbol")?;
        Ok((normalize(token.text), self.tokens.locate(token)))
    }

    fn rule(&mut self) -> Parsed<()> {
        let (name, name_at) = self.symbol()?;
        let is_lexical = self.tokens.next().is("~");
        let levels = self.levels(&name, &name_at, is_lexical);
        let rules = levels.and_then(|levels| layers::expand(levels, name_at.span().start));
        let rules = rules.inspect_err(|_| _ = self.builder.broken.insert(name))?;
        match is_lexical {
            true => self.document.lexical.extend(rules),
            false => self.document.structural.extend(rules),
        }
        Ok(())
    }

    /// A rule's alternatives, split at each `||`.
    fn levels(&mut self, name: &str, at: &Location, is_lexical: bool) -> Parsed<Vec<Vec<Rule>>> {
        let mut levels = Vec::new();
        let mut level = Vec::new();
        loop {
            let rule = self.alternative(name, at, is_lexical)?;
            let is_alone = levels.is_empty() && level.is_empty() && self.at_boundary();
            if !is_alone && rule.repeat.is_some() {
                return Err(invalid("a sequence must be a rule of its own", rule.at));
            } else if !is_alone && rule.primaries.is_empty() {
                let is_empty = self.at_boundary() || self.tokens.peek().text.starts_with('|');
                let help = is_empty.then(|| "an empty alternative is a rule of its own".to_owned());
                return Err(self.tokens.expected("a symbol, a string or a class").with_help(help));
            }
            level.push(rule);
            if self.tokens.eat("||") {
                levels.push(std::mem::take(&mut level));
            } else if self.at_boundary() {
                levels.push(level);
                return Ok(levels);
            } else if !self.tokens.eat("|") {
                return Err(self.tokens.expected("`|`, `||`, an adverb or the next statement"));
            }
        }
    }

    fn alternative(&mut self, name: &str, name_at: &Location, is_lexical: bool) -> Parsed<Rule> {
        let start = self.tokens.peek().start;
        let primaries = self.primaries(is_lexical)?;
        let repeat = match self.tokens.peek().text {
            "*" => Some(Repeat::Star),
            "+" => Some(Repeat::Plus),
            _ => None,
        };
        if repeat.is_some() {
            self.tokens.next();
            if primaries.len() != 1 || primaries[0].hidden {
                let why = "a quantifier needs a rule of its own, with one symbol before it";
                return Err(invalid(why, self.tokens.since(start)));
            }
        }
        let mut adverbs = self.adverbs(match (is_lexical, repeat) {
            (false, None) => &Place::RULE,
            (false, Some(_)) => &Place::SEQUENCE,
            (true, None) => &Place::LEXICAL_RULE,
            (true, Some(_)) => &Place::LEXICAL_SEQUENCE,
        })?;
        if !is_lexical {
            adverbs.action = adverbs.action.or_else(|| self.defaults.action.clone());
            adverbs.bless = adverbs.bless.or_else(|| self.defaults.bless.clone());
        }
        let at = self.tokens.since(start);
        self.builder.count(1, &at)?;
        let (name, name_at) = (name.to_owned(), name_at.clone());
        Ok(Rule { name, name_at, primaries, repeat, adverbs, is_step: false, at })
    }

    fn primaries(&mut self, is_lexical: bool) -> Parsed<Vec<Primary>> {
        let mut primaries = Vec::new();
        let mut depth = 0;
        loop {
            let token = self.tokens.peek();
            let is_word = matches!(token.kind, Kind::Name | Kind::Text | Kind::Pattern);
            if is_word && !at_statement(&self.tokens) && !at_adverb(&self.tokens) {
                primaries.push(Primary { hidden: depth > 0, ..self.primary()? });
            } else if token.is("(") && is_lexical {
                let why = "parentheses hide symbols from the tree, so a `~` rule cannot have them";
                return Err(invalid(why, self.tokens.locate(token)));
            } else if self.tokens.eat("(") {
                depth += 1;
            } else if depth == 0 {
                return Ok(primaries);
            } else {
                self.tokens.expect(")")?;
                depth -= 1;
            }
        }
    }

    pub(super) fn primary(&mut self) -> Parsed<Primary> {
        let token = self.tokens.peek();
        let at = self.tokens.locate(token);
        let term = match token.kind {
            Kind::Name => Term::Name(normalize(token.text)),
            Kind::Text => {
                let (text, caseless) = contents(token.text);
                Term::Text { text: text.to_owned(), caseless }
            }
            Kind::Pattern => {
                let class = self.classes.get(token.text).cloned();
                let class = class
                    .map_or_else(|| Class::new(token.text, self.properties), Ok)
                    .map_err(|why| {
                        let kind = DiagnosticKind::Syntax(format!("bad character class: {why}"));
                        Diagnostic::new(kind, Some(at.clone()))
                    })?;
                self.classes.insert(token.text, class.clone());
                Term::Class(class)
            }
            _ => return Err(self.tokens.expected("a symbol, a string or a class")),
        };
        self.builder.count(1, &at)?;
        self.tokens.next();
        Ok(Primary { term, hidden: false, at })
    }
}
