//! Reads the prolog and the rules.

use std::sync::Arc;

use hashbrown::HashSet;

use super::{SPELLING, error, scan::scan, terminals};
use crate::{
    Alt, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location, Source,
    build::{RuleDefinition, ranges_of},
    diagnostic::suggest,
    markup::{Mark, Role},
    notation::{
        characters::{alt, class, group, sequence, simplify},
        tokens::{Kind, MAX_ERRORS, Parsed, Token, Tokens},
    },
};

/// The versions that are read as they ask to be.
const VERSIONS: [&str; 2] = ["1.0", "1.1"];

struct Parser<'a> {
    tokens: Tokens<'a>,
    builder: &'a mut GrammarBuilder,
    defined: HashSet<&'a str>,
    used: Vec<Token<'a>>,
}

pub(super) fn parse(source: &Arc<Source>, builder: &mut GrammarBuilder) {
    let mut parser = Parser::new(source, builder);
    let mut is_first = true;
    while !parser.tokens.at_end() && !parser.builder.is_overfull() {
        let first = parser.tokens.peek();
        if !is_first && parser.tokens.gap().span().end == first.start && parser.at_rule() {
            parser.builder.errors.push(unseparated(parser.tokens.locate(first)));
        }
        let is_prolog = std::mem::take(&mut is_first) && parser.at_prolog();
        if let Err(error) = if is_prolog { parser.prolog() } else { parser.rule() } {
            parser.builder.errors.push(error);
            parser.builder.incomplete = true;
            while !parser.tokens.at_end() && !parser.tokens.next().is(".") {}
        }
        if parser.builder.errors.len() >= MAX_ERRORS {
            parser.builder.incomplete = true;
            return;
        }
    }
    parser.check_names();
}

/// A first rule counts only if it `may_end`.
pub(super) fn starts_soundly(source: &Arc<Source>, may_end: bool) -> bool {
    let builder = &mut GrammarBuilder::default();
    let mut parser = Parser::new(source, builder);
    parser.at_prolog() || (may_end && parser.rule().is_ok())
}

fn unseparated(at: Location) -> Diagnostic {
    error("S01", "a blank or a comment must stand between two rules", at)
}

/// The error for finding the next token in place of `what`.
pub(super) fn expected(tokens: &Tokens<'_>, what: &str) -> Diagnostic {
    let error = tokens.expected(what);
    match tokens.peek().kind {
        Kind::Bad(_) => error,
        _ => {
            let kind = DiagnosticKind::Syntax(format!("S12: {}", error.kind()));
            Diagnostic::new(kind, error.location().cloned())
        }
    }
}

fn marked(item: Item, mark: Mark) -> Item {
    Item { mark: (mark != Mark::default()).then(|| Box::new(mark)), ..item }
}

impl<'a> Parser<'a> {
    fn new(source: &'a Arc<Source>, builder: &'a mut GrammarBuilder) -> Self {
        Self {
            tokens: Tokens::new(source, scan),
            builder,
            defined: HashSet::new(),
            used: Vec::new(),
        }
    }

    fn at_prolog(&self) -> bool {
        self.tokens.peek().is("ixml") && self.tokens.after(1).is("version")
    }

    fn at_rule(&self) -> bool {
        self.tokens.peek().kind == Kind::Name || matches!(self.tokens.peek().text, "^" | "@" | "-")
    }

    fn prolog(&mut self) -> Parsed<()> {
        self.tokens.next();
        let word = self.tokens.next();
        let string = self.tokens.peek();
        if string.kind != Kind::Text || string.start == word.span().end {
            return Err(expected(&self.tokens, "a blank and the version in quotes"));
        }
        let version = terminals::literal(&mut self.tokens)?;
        if !VERSIONS.contains(&version.as_str()) {
            self.builder.settings.unknown_version = true;
            let why = "this version is unknown, so the grammar is read as one of 1.1".to_owned();
            let at = self.tokens.locate(string);
            self.builder.warnings.push(Diagnostic::new(DiagnosticKind::Doubtful(why), Some(at)));
        }
        if self.tokens.eat(".") { Ok(()) } else { Err(expected(&self.tokens, "`.`")) }
    }

    fn rule(&mut self) -> Parsed<()> {
        let role = self.role();
        let (name, mark) = self.naming(role, "the name of a rule")?;
        let at = self.tokens.locate(name);
        if !self.tokens.eat(":") && !self.tokens.eat("=") {
            return Err(expected(&self.tokens, "`:` or `=`"));
        }
        if !self.defined.insert(name.text) {
            let why = format!("`{}` is defined twice", name.text);
            self.builder.errors.push(error("S03", why, at.clone()));
        }
        let alts = self.alternatives(0)?;
        if !self.tokens.eat(".") {
            return Err(self.unended());
        }
        self.builder.marks.push((name.text.to_owned(), mark));
        for mut alt in alts {
            simplify(&mut alt, &SPELLING);
            let (name, location) = (name.text.to_owned(), Some(at.clone()));
            self.builder.rules.push(RuleDefinition { name, location, alt });
        }
        Ok(())
    }

    /// The error for a rule that does not end where it should. In `a: b.c: d.` the name `b.c` has
    /// taken its full stop.
    fn unended(&self) -> Diagnostic {
        let is_defining = matches!(self.tokens.peek().text, ":" | "=");
        let last = self.used.last().filter(|name| name.span().end == self.tokens.gap().span().end);
        match last {
            Some(&name) if is_defining && name.text.contains('.') => {
                unseparated(self.tokens.locate(name))
            }
            _ => expected(&self.tokens, "`,`, `;` or `.`"),
        }
    }

    fn role(&mut self) -> Option<Role> {
        let role = match self.tokens.peek().text {
            "^" => Role::Shown,
            "@" => Role::Attribute,
            "-" => Role::Hidden,
            _ => return None,
        };
        self.tokens.next();
        Some(role)
    }

    /// A name, with its alias if it has one.
    fn naming(&mut self, role: Option<Role>, what: &str) -> Parsed<(Token<'a>, Mark)> {
        let name = self.name(what)?;
        let mut alias = None;
        if self.tokens.eat(">") {
            alias = Some(self.name("a name after `>`")?.text.to_owned());
        }
        Ok((name, Mark { role, alias }))
    }

    fn name(&mut self, what: &str) -> Parsed<Token<'a>> {
        match self.tokens.peek().kind {
            Kind::Name => Ok(self.tokens.next()),
            _ => Err(expected(&self.tokens, what)),
        }
    }

    fn alternatives(&mut self, depth: usize) -> Parsed<Vec<Alt>> {
        let mut alts = Vec::new();
        loop {
            let start = self.tokens.peek().start;
            self.builder.count(1, &self.tokens.gap())?;
            let mut items = Vec::new();
            if !matches!(self.tokens.peek().text, ";" | "|" | ")" | ".") {
                items.push(self.term(depth)?);
                while self.tokens.eat(",") {
                    items.push(self.term(depth)?);
                }
            }
            alts.push(alt(items, &self.tokens.since(start)));
            if !self.tokens.eat(";") && !self.tokens.eat("|") {
                return Ok(alts);
            }
        }
    }

    fn term(&mut self, depth: usize) -> Parsed<Item> {
        let start = self.tokens.peek().start;
        let counted = self.builder.counted;
        let factor = self.factor(depth)?;
        let operator = self.tokens.peek().text;
        if !matches!(operator, "?" | "*" | "+" | "**" | "++") {
            return Ok(factor);
        }
        self.tokens.next();
        let item = match operator {
            "?" => factor.optional(),
            "*" => factor.star(),
            "+" => factor.plus(),
            // An item between separators may match nothing, and those of a repetition may not.
            _ => {
                self.builder.count(self.builder.counted - counted, &self.tokens.since(start))?;
                let separator = self.factor(depth)?;
                let at = self.tokens.since(start);
                let more = sequence(vec![separator, factor.clone()], &at).star();
                let some = sequence(vec![factor, more], &at);
                if operator == "**" { some.optional() } else { some }
            }
        };
        Ok(Item { location: Some(self.tokens.since(start)), ..item })
    }

    fn factor(&mut self, depth: usize) -> Parsed<Item> {
        let first = self.tokens.peek();
        self.builder.count(1, &self.tokens.locate(first))?;
        if first.is("(") {
            return self.bracketed(depth);
        }
        if self.tokens.eat("+") {
            let role = Some(Role::Insertion(terminals::literal(&mut self.tokens)?));
            let nothing = sequence(Vec::new(), &self.tokens.since(first.start));
            return Ok(marked(nothing, Mark { role, alias: None }));
        }
        let role = self.role();
        let next = self.tokens.peek();
        let is_literal = matches!(next.kind, Kind::Text | Kind::Number);
        if role == Some(Role::Attribute) || !(is_literal || next.is("[") || next.is("~")) {
            let what = if role == Some(Role::Attribute) {
                "a name"
            } else {
                "a name, a string, a set or `(`"
            };
            let (name, mark) = self.naming(role, what)?;
            self.used.push(name);
            let location = Some(self.tokens.locate(name));
            return Ok(marked(Item { location, ..Item::symbol(name.text) }, mark));
        }

        // A terminal is shown unless it is marked otherwise.
        let mark = Mark { role: role.filter(|role| *role == Role::Hidden), alias: None };
        if !is_literal {
            let ranges = ranges_of(&terminals::set(&mut self.tokens)?);
            let at = self.tokens.since(next.start);
            self.builder.count(ranges.len() / 16, &at)?;
            return Ok(marked(class(ranges, SPELLING.at(&at), &at), mark));
        }
        let text = terminals::literal(&mut self.tokens)?;
        let at = self.tokens.since(first.start);
        self.builder.count(text.chars().count() - 1, &at)?;
        let item = |c: char| marked(class([c..=c], (SPELLING.class)(&[c..=c]), &at), mark.clone());
        Ok(sequence(text.chars().map(item).collect(), &at))
    }

    fn bracketed(&mut self, depth: usize) -> Parsed<Item> {
        let opening = self.tokens.next();
        self.tokens.check_depth(opening, depth, self.builder.limits.max_nesting())?;
        let alts = self.alternatives(depth + 1)?;
        if !self.tokens.eat(")") {
            return Err(expected(&self.tokens, "`,`, `;` or `)`"));
        }
        Ok(group(alts, &self.tokens.since(opening.start)))
    }

    fn check_names(&mut self) {
        if self.builder.incomplete {
            return;
        }
        let undefined = self.used.iter().filter(|name| !self.defined.contains(name.text));
        for &name in undefined.take(MAX_ERRORS) {
            let why = format!("`{}` is not defined", name.text);
            let help = suggest(name.text, self.defined.iter().copied());
            self.builder.errors.push(error("S02", why, self.tokens.locate(name)).with_help(help));
            // The builder need not say so again.
            self.builder.incomplete = true;
        }
    }
}
