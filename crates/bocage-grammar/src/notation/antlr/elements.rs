//! Parses the right side of a rule, the parser's or the lexer's.

use super::{
    characters::{self, CharacterSet, CodePoints},
    parse::Parser,
    scan::{is_code, opens},
    syntax::{Alternative, Atom, Command, Element, Label},
};
use crate::{
    Diagnostic, DiagnosticKind,
    build::Repeat,
    notation::tokens::{Kind, Parsed, invalid, no_effect},
};

impl Parser<'_> {
    /// Takes the alternatives of a rule, or of a block that is `depth` deep.
    pub fn alternatives(&mut self, depth: usize) -> Parsed<Vec<Alternative>> {
        let mut alternatives = vec![self.alternative(depth)?];
        while self.tokens.eat("|") {
            alternatives.push(self.alternative(depth)?);
        }
        Ok(alternatives)
    }

    fn alternative(&mut self, depth: usize) -> Parsed<Alternative> {
        let start = self.tokens.peek().start;
        let is_right = self.element_options()?;
        let mut elements = Vec::new();
        while !matches!(self.tokens.peek().text, "|" | ";" | ")" | "#" | "->") {
            if is_code(self.tokens.peek()) {
                self.code_element()?;
            } else {
                elements.push(self.element(depth)?);
            }
        }
        let at = self.tokens.since(start);
        self.builder.count(1, &at)?;
        let mut label = None;
        let mut commands = Vec::new();
        if depth == 0 && self.is_lexical && self.tokens.eat("->") {
            commands = self.commands()?;
        } else if depth == 0 && !self.is_lexical && self.tokens.eat("#") {
            label = Some(self.name("a label")?.text);
        }
        Ok(Alternative { elements, label, is_right, commands, at })
    }

    /// Takes an action or a predicate.
    fn code_element(&mut self) -> Parsed<()> {
        let start = self.tokens.next().start;
        if self.tokens.eat("?") {
            self.code.predicate(self.tokens.since(start), self.builder);
        } else {
            self.code.action(self.tokens.since(start));
        }
        self.element_options().map(drop)
    }

    fn commands(&mut self) -> Parsed<Vec<Command>> {
        let mut commands = Vec::new();
        loop {
            let name = self.name("a command")?;
            let mut argument = None;
            if self.tokens.eat("(") {
                argument = Some(self.value()?);
                self.tokens.expect(")")?;
            }
            commands.push(Command { name, argument });
            if !self.tokens.eat(",") {
                return Ok(commands);
            }
        }
    }

    /// Takes `<..>`, if that comes next, and says whether it has `assoc=right`.
    fn element_options(&mut self) -> Parsed<bool> {
        let mut is_right = false;
        if !self.tokens.eat("<") {
            return Ok(false);
        }
        while !self.tokens.eat(">") {
            let option = self.value()?;
            if self.tokens.eat("=") {
                let value = self.value()?;
                match (option.text.as_str(), value.text.as_str()) {
                    ("assoc", "right") => is_right = true,
                    ("assoc", "left") => is_right = false,
                    ("assoc", _) => return Err(invalid("`assoc` is `left` or `right`", value.at)),
                    _ => {}
                }
            }
            if !self.tokens.peek().is(">") {
                self.tokens.expect(",")?;
            }
        }
        Ok(is_right)
    }

    fn element(&mut self, depth: usize) -> Parsed<Element> {
        let mut label = None;
        if matches!(self.tokens.after(1).text, "=" | "+=") {
            let name = self.name("a label")?.text;
            label = Some(Label { name, is_list: self.tokens.next().is("+=") });
        }
        let start = self.tokens.peek().start;
        let atom = match self.tokens.peek().text {
            "(" => self.block(depth + 1)?,
            "~" => self.complement()?,
            _ => self.simple_atom()?,
        };
        let repeat = match self.tokens.peek().text {
            "?" => Some(Repeat::Optional),
            "*" => Some(Repeat::Star),
            "+" => Some(Repeat::Plus),
            _ => None,
        };
        if repeat.is_some() {
            self.tokens.next();
        }
        let is_lazy = repeat.is_some() && self.tokens.eat("?");
        Ok(Element { atom, repeat, is_lazy, label, at: self.tokens.since(start) })
    }

    fn block(&mut self, depth: usize) -> Parsed<Atom> {
        let opener = self.tokens.next();
        if depth > self.builder.limits.max_nesting() {
            let at = self.tokens.locate(opener);
            return Err(Diagnostic::new(DiagnosticKind::TooDeep(depth - 1), Some(at)));
        }
        let next = self.tokens.peek();
        if opens(next, "options") || next.is("@") || next.is(":") {
            for (option, _) in self.options()? {
                self.unknown_option(option);
            }
            while self.tokens.peek().is("@") {
                self.named_action()?;
            }
            self.tokens.expect(":")?;
        }
        let alternatives = self.alternatives(depth)?;
        self.tokens.expect(")")?;
        Ok(Atom::Block(alternatives))
    }

    fn complement(&mut self) -> Parsed<Atom> {
        self.tokens.next();
        let is_block = self.tokens.eat("(");
        let mut members = Vec::new();
        loop {
            let start = self.tokens.peek().start;
            let atom = self.simple_atom()?;
            let at = self.tokens.since(start);
            members.push(Element { atom, repeat: None, is_lazy: false, label: None, at });
            if !(is_block && self.tokens.eat("|")) {
                break;
            }
        }
        if is_block {
            self.tokens.expect(")")?;
        }
        Ok(Atom::Not(members))
    }

    /// Takes a name, a literal, a range, a set or `.`.
    fn simple_atom(&mut self) -> Parsed<Atom> {
        let token = self.tokens.peek();
        let at = self.tokens.locate(token);
        self.builder.count(1, &at)?;
        let atom = match token.kind {
            Kind::Name if self.tokens.after(1).is(":") => return Err(self.tokens.expected("`;`")),
            Kind::Name => Atom::Name(self.name("a name")?.text),
            Kind::Text if self.tokens.after(1).is("..") => self.range()?,
            Kind::Text => Atom::Literal(self.literal()?),
            Kind::Pattern if !is_code(token) => {
                self.tokens.next();
                Atom::Set(CharacterSet::parse(token.text).map_err(|why| invalid(why, at))?)
            }
            _ if self.tokens.eat(".") => Atom::Any,
            _ => return Err(self.tokens.expected("a name, a literal, `(` or `;`")),
        };
        let options = self.tokens.peek().start;
        if self.element_options()? {
            let why = "`<assoc=right>` counts only at the start of an alternative";
            self.builder.warnings.push(no_effect(why, self.tokens.since(options)));
        }
        Ok(atom)
    }

    fn literal(&mut self) -> Parsed<CodePoints> {
        let token = self.tokens.take(Kind::Text, "a literal")?;
        characters::literal(token.text).map_err(|why| invalid(why, self.tokens.locate(token)))
    }

    fn range(&mut self) -> Parsed<Atom> {
        let start = self.tokens.peek().start;
        let first = self.literal()?;
        self.tokens.next();
        let set = match (&first[..], &self.literal()?[..]) {
            (&[first], &[last]) => CharacterSet::range(first, last),
            _ => Err("each end of a range is one character".to_owned()),
        };
        set.map(Atom::Set).map_err(|why| invalid(why, self.tokens.since(start)))
    }
}
