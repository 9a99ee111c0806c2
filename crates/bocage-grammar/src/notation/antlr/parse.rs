//! Parses one `.g4` file down to its rules. [`super::elements`] parses their right sides.

use std::sync::Arc;

use super::{
    scan::{is_code, is_token_name, leading_name, opens, scan},
    syntax::{DEFAULT_MODE, EOF, File, FileKind, Name, Rule},
    target_code::TargetCode,
};
use crate::{
    GrammarBuilder, Source,
    diagnostic::suggest,
    notation::tokens::{Kind, MAX_ERRORS, Parsed, Tokens, excerpt, invalid, no_effect},
};

/// The options that bear on what a grammar matches.
const OPTIONS: [&str; 3] = ["caseInsensitive", "tokenVocab", "superClass"];
/// Those that bear only on generated code.
const GENERATOR_OPTIONS: [&str; 5] =
    ["language", "contextSuperClass", "TokenLabelType", "accessLevel", "exportMacro"];

pub(super) struct Parser<'a> {
    pub tokens: Tokens<'a>,
    pub builder: &'a mut GrammarBuilder,
    pub code: &'a mut TargetCode,
    /// Whether the rule being read is the lexer's.
    pub is_lexical: bool,
    mode: String,
}

/// An option and its value.
type Setting = (Name, Name);

pub(super) fn parse(
    source: &Arc<Source>,
    code: &mut TargetCode,
    builder: &mut GrammarBuilder,
) -> Parsed<File> {
    let tokens = Tokens::new(source, scan);
    let mut parser = Parser { tokens, builder, code, is_lexical: false, mode: DEFAULT_MODE.into() };
    let mut file = parser.header()?;
    while !parser.tokens.at_end() {
        let Err(error) = parser.statement(&mut file) else { continue };
        parser.builder.errors.push(error);
        parser.builder.incomplete = true;
        if parser.builder.errors.len() >= MAX_ERRORS || parser.builder.is_overfull() {
            break;
        }
        while !parser.tokens.at_end() && !parser.tokens.next().is(";") {}
    }
    Ok(file)
}

/// Takes `grammar Name;`, `parser grammar Name;` or `lexer grammar Name;`.
pub(super) fn file_kind(tokens: &mut Tokens<'_>) -> Parsed<FileKind> {
    let kind = match tokens.peek().text {
        "lexer" => FileKind::Lexer,
        "parser" => FileKind::Parser,
        _ => FileKind::Combined,
    };
    if kind != FileKind::Combined {
        tokens.next();
    }
    tokens.expect("grammar")?;
    tokens.take(Kind::Name, "the grammar's name")?;
    tokens.expect(";")?;
    Ok(kind)
}

impl Parser<'_> {
    fn header(&mut self) -> Parsed<File> {
        let start = self.tokens.peek().start;
        Ok(File {
            kind: file_kind(&mut self.tokens)?,
            at: self.tokens.since(start),
            vocabulary: None,
            is_caseless: false,
            imports: Vec::new(),
            tokens: Vec::new(),
            channels: Vec::new(),
            modes: Vec::new(),
            parser_rules: Vec::new(),
            lexer_rules: Vec::new(),
        })
    }

    fn statement(&mut self, file: &mut File) -> Parsed<()> {
        let token = self.tokens.peek();
        let has_name = self.tokens.after(1).kind == Kind::Name;
        if opens(token, "options") {
            for (option, value) in self.options()? {
                match option.text.as_str() {
                    "caseInsensitive" => file.is_caseless = truth(&value)?,
                    "tokenVocab" => file.vocabulary = Some(value),
                    "superClass" => self.code.super_class(option.at, self.builder),
                    name if GENERATOR_OPTIONS.contains(&name) => {}
                    _ => self.unknown_option(option),
                }
            }
        } else if opens(token, "tokens") {
            file.tokens.extend(self.names()?);
        } else if opens(token, "channels") {
            file.channels.extend(self.names()?);
        } else if token.is("@") {
            self.named_action()?;
        } else if has_name && self.tokens.eat("import") {
            self.imports(file)?;
        } else if has_name && self.tokens.eat("mode") {
            self.mode = self.name("a mode's name")?.text;
            file.modes.push(self.mode.clone());
            self.tokens.expect(";")?;
        } else {
            let rule = self.rule()?;
            match (self.is_lexical, file.kind) {
                (true, FileKind::Parser) => self.misplaced(rule, "lexer", "parser"),
                (false, FileKind::Lexer) => self.misplaced(rule, "parser", "lexer"),
                (true, _) => file.lexer_rules.push(rule),
                (false, _) => file.parser_rules.push(rule),
            }
        }
        Ok(())
    }

    fn misplaced(&mut self, rule: Rule, own: &str, file: &str) {
        let why = format!("`{}` is a {own} rule, and this is a {file} grammar", rule.name.text);
        self.builder.errors.push(invalid(why, rule.name.at));
        self.builder.incomplete = true;
    }

    /// Takes a name, and passes over its arguments.
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let token = self.tokens.take(Kind::Name, what)?;
        let text = leading_name(token.text);
        if text.len() < token.text.len() {
            self.code.action(self.tokens.locate(token));
        }
        Ok(Name { text: text.to_owned(), at: self.tokens.locate(token) })
    }

    /// Takes `tokens { A, B }` or its like.
    fn names(&mut self) -> Parsed<Vec<Name>> {
        self.tokens.next();
        let mut names = Vec::new();
        while !self.tokens.eat("}") {
            names.push(self.name("a name or `}`")?);
            if !self.tokens.peek().is("}") {
                self.tokens.expect(",")?;
            }
        }
        Ok(names)
    }

    fn imports(&mut self, file: &mut File) -> Parsed<()> {
        loop {
            let mut name = self.name("a grammar's name")?;
            if self.tokens.eat("=") {
                name = self.name("a grammar's name")?;
            }
            file.imports.push(name);
            if !self.tokens.eat(",") {
                return self.tokens.expect(";");
            }
        }
    }

    /// Takes `options { .. }`, if that comes next.
    pub fn options(&mut self) -> Parsed<Vec<Setting>> {
        let mut settings = Vec::new();
        if opens(self.tokens.peek(), "options") {
            self.tokens.next();
            while !self.tokens.eat("}") {
                let option = self.name("an option or `}`")?;
                self.tokens.expect("=")?;
                settings.push((option, self.value()?));
                self.tokens.expect(";")?;
            }
        }
        Ok(settings)
    }

    /// Takes the value of an option or the argument of a command. A literal loses its quotes.
    pub fn value(&mut self) -> Parsed<Name> {
        let token = self.tokens.peek();
        let text = match token.kind {
            Kind::Text => &token.text[1..token.text.len() - 1],
            Kind::Name | Kind::Number | Kind::Pattern => token.text,
            _ => return Err(self.tokens.expected("a value")),
        };
        let mut text = text.to_owned();
        self.tokens.next();
        while self.tokens.eat(".") {
            text.push('.');
            text += &self.name("a name")?.text;
        }
        Ok(Name { text, at: self.tokens.since(token.start) })
    }

    pub fn unknown_option(&mut self, option: Name) {
        let why = format!("the option `{}` means nothing here", option.text);
        let others = OPTIONS.into_iter().filter(|&known| known != option.text);
        self.builder
            .warnings
            .push(no_effect(why, option.at).with_help(suggest(&option.text, others)));
    }

    /// Takes `@members { .. }` or its like.
    pub fn named_action(&mut self) -> Parsed<()> {
        self.tokens.next();
        self.name("the action's name")?;
        if self.tokens.eat("::") {
            self.name("the action's name")?;
        }
        self.action()
    }

    fn action(&mut self) -> Parsed<()> {
        if !is_code(self.tokens.peek()) {
            return Err(self.tokens.expected("`{`"));
        }
        let token = self.tokens.next();
        self.code.action(self.tokens.locate(token));
        Ok(())
    }

    fn rule(&mut self) -> Parsed<Rule> {
        let mut is_fragment = false;
        while matches!(self.tokens.peek().text, "fragment" | "public" | "private" | "protected")
            && self.tokens.after(1).kind == Kind::Name
        {
            is_fragment |= self.tokens.next().is("fragment");
        }
        let name = self.name("a rule")?;
        if name.text == EOF {
            return Err(invalid("`EOF` is the end of the input, and can have no rule", name.at));
        }
        self.is_lexical = is_token_name(&name.text);
        let is_caseless = self.preamble()?;
        self.tokens.expect(":")?;
        let alternatives = self.alternatives(0)?;
        self.tokens.expect(";")?;
        while matches!(leading_name(self.tokens.peek().text), "catch" | "finally")
            && is_code(self.tokens.after(1))
        {
            self.tokens.next();
            self.action()?;
        }
        Ok(Rule { name, alternatives, is_fragment, mode: self.mode.clone(), is_caseless })
    }

    /// Takes what lies between a rule's name and its colon. Returns its `caseInsensitive`.
    fn preamble(&mut self) -> Parsed<Option<bool>> {
        let mut is_caseless = None;
        loop {
            let token = self.tokens.peek();
            match leading_name(token.text) {
                "returns" | "locals" => _ = self.name("`returns` or `locals`")?,
                "throws" => loop {
                    self.tokens.next();
                    self.value()?;
                    if !self.tokens.peek().is(",") {
                        break;
                    }
                },
                _ if token.is("@") => self.named_action()?,
                _ if opens(token, "options") => {
                    for (option, value) in self.options()? {
                        match option.text.as_str() {
                            "caseInsensitive" if self.is_lexical => {
                                is_caseless = Some(truth(&value)?);
                            }
                            _ => self.unknown_option(option),
                        }
                    }
                }
                _ => return Ok(is_caseless),
            }
        }
    }
}

fn truth(value: &Name) -> Parsed<bool> {
    value.text.parse().map_err(|_| {
        let why = format!("expected `true` or `false`, found `{}`", excerpt(&value.text));
        invalid(why, value.at.clone())
    })
}
