//! Parses one `.pg` file into a builder's definitions.

use std::sync::Arc;

use super::{
    braces::{self, Entry, Owner},
    hints,
    scan::{inside, scan, unquote},
};
use crate::{
    Alt, Assoc, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location, Source, Terminal,
    build::{Level, Repeat, RuleDefinition},
    notation::{
        slif::is_slif,
        tokens::{Kind, MAX_ERRORS, Parsed, Token, Tokens, invalid, no_effect},
    },
};

/// `import 'path' as name;`
pub(super) struct Import {
    pub path: String,
    pub name: Option<String>,
    pub at: Location,
}

/// Adds the file's definitions and errors to `builder`, and returns its imports.
pub(super) fn parse(source: &Arc<Source>, builder: &mut GrammarBuilder) -> Vec<Import> {
    let tokens = Tokens::new(source, scan);
    let mut parser =
        Parser { tokens, builder, imports: Vec::new(), in_terminals: false, header_length: 0 };
    while !parser.tokens.at_end()
        && parser.builder.errors.len() < MAX_ERRORS
        && !parser.builder.is_overfull()
    {
        if let Err(mut error) = parser.statement() {
            let is_at_arrow = parser.tokens.peek().is(":") && parser.tokens.after(1).is("=");
            let is_all_slif = || source.text().contains("::=") && is_slif(source.text());
            if is_at_arrow || (parser.builder.errors.is_empty() && is_all_slif()) {
                error = error.with_help(hints::SLIF.to_owned());
            }
            parser.builder.errors.push(error);
            parser.recover();
        }
    }
    parser.builder.incomplete |= !parser.tokens.at_end();
    parser.imports
}

struct Parser<'a, 'b> {
    tokens: Tokens<'a>,
    builder: &'b mut GrammarBuilder,
    imports: Vec<Import>,
    in_terminals: bool,
    /// The bytes before the current rule's colon. Each alternative gets a copy of what they say.
    header_length: usize,
}

impl<'a> Parser<'a, '_> {
    /// Skips past the next `;`.
    fn recover(&mut self) {
        while !self.tokens.at_end() && !self.tokens.eat(";") {
            // What is never closed swallows the definitions after it.
            self.builder.incomplete |= matches!(self.tokens.next().kind, Kind::Bad(_));
        }
    }

    fn statement(&mut self) -> Parsed<()> {
        let (first, second) = (self.tokens.peek(), self.tokens.after(1));
        if first.is("import") && second.kind == Kind::Text {
            self.import()
        } else if first.is("terminals") && !second.is(":") && !second.is("{") {
            self.tokens.next();
            self.in_terminals = true;
            Ok(())
        } else if first.text.starts_with('%') {
            self.level()
        } else {
            self.definition()
        }
    }

    /// Whether the next tokens can only start a statement, so that a `;` was left out.
    fn at_statement(&self) -> bool {
        let (first, second) = (self.tokens.peek(), self.tokens.after(1));
        let names_next = second.kind == Kind::Name && self.tokens.after(2).is(":");
        first.kind == Kind::End
            || first.text.starts_with('%')
            || (first.kind == Kind::Name && second.is(":"))
            || (names_next && (first.is("terminals") || first.text.starts_with('@')))
    }

    /// Takes the `;` of a statement that could also go on with `what`.
    fn end(&mut self, what: &str) -> Parsed<()> {
        if self.tokens.eat(";") {
            return Ok(());
        } else if !self.at_statement() {
            return Err(self.tokens.expected(what));
        }
        let kind = DiagnosticKind::Syntax("a `;` is missing here".to_owned());
        self.builder.errors.push(Diagnostic::new(kind, Some(self.tokens.gap())));
        Ok(())
    }

    fn import(&mut self) -> Parsed<()> {
        self.tokens.next();
        let path = self.tokens.next();
        let name = match self.tokens.eat("as") {
            true => Some(self.tokens.take(Kind::Name, "a name for the import")?.text.to_owned()),
            false => None,
        };
        let at = self.tokens.locate(path);
        self.builder.count(1, &at)?;
        self.imports.push(Import { path: inside(path.text).replace(r"\\", r"\"), name, at });
        self.end("`as` or `;`")
    }

    fn level(&mut self) -> Parsed<()> {
        let assoc = match self.tokens.peek().text {
            "%left" => Assoc::Left,
            "%right" => Assoc::Right,
            "%nonassoc" => Assoc::Neither,
            word => {
                let error = self.tokens.expected("`%left`, `%right` or `%nonassoc`");
                return Err(error.with_help(hints::directive(word)));
            }
        };
        self.tokens.next();
        let mut members = vec![self.word()?];
        while matches!(self.tokens.peek().kind, Kind::Name | Kind::Text) && !self.at_statement() {
            members.push(self.word()?);
        }
        self.builder.levels.push(Level { assoc, members, is_imported: false });
        self.end("a name, a string or `;`")
    }

    /// A name or a literal.
    fn word(&mut self) -> Parsed<Item> {
        let token = self.tokens.peek();
        let item = match token.kind {
            Kind::Name => Item::symbol(token.text),
            Kind::Text => Item::literal(self.string(token)),
            _ => return Err(self.tokens.expected("a name or a string")),
        };
        let at = self.tokens.locate(token);
        self.builder.count(1, &at)?;
        self.tokens.next();
        Ok(Item { location: Some(at), ..item })
    }

    fn string(&mut self, token: Token<'_>) -> String {
        let text = unquote(token.text);
        if matches!(&*text, "\\r" | "\\r\n") && !token.text.contains(r"\\") {
            let why = r"`\r` in a string is a backslash and an `r`";
            let help = "write a carriage return in a regex".to_owned();
            self.builder.warnings.push(no_effect(why, self.tokens.locate(token)).with_help(help));
        }
        text
    }

    fn action(&mut self) -> Option<String> {
        let name = self.tokens.peek().text.strip_prefix('@').filter(|name| !name.is_empty())?;
        self.tokens.next();
        Some(name.to_owned())
    }

    fn definition(&mut self) -> Parsed<()> {
        let action = self.action();
        let what = if self.in_terminals { "the name of a terminal" } else { "the name of a rule" };
        let name = self.tokens.take(Kind::Name, what)?;
        if name.is("EMPTY") || name.is("STOP") {
            let why = format!("the name `{}` is reserved", name.text);
            return Err(invalid(why, self.tokens.locate(name)));
        }
        let outcome =
            if self.in_terminals { self.terminal(name, action) } else { self.rule(name, action) };
        if outcome.is_err() {
            self.builder.broken.insert(name.text.to_owned());
        }
        outcome
    }

    fn terminal(&mut self, name: Token<'a>, action: Option<String>) -> Parsed<()> {
        self.tokens.expect(":")?;
        let mut terminal = match self.tokens.peek().kind {
            Kind::Text => {
                let token = self.tokens.next();
                Terminal::literal(self.string(token))
            }
            Kind::Pattern => self.regex()?,
            _ if self.tokens.peek().is(";") || self.tokens.peek().is("{") => Terminal::custom(),
            _ => {
                let help = "rules go before the word `terminals`".to_owned();
                return Err(self.tokens.expected("a string or a regex").with_help(help));
            }
        };
        for entry in self.braces(Owner::Terminal)? {
            self.builder.errors.extend(entry.apply_to_terminal(&mut terminal).err());
        }
        terminal.notes.action = action;
        terminal.notes.location = Some(self.tokens.since(name.start));
        self.builder.count(1, &self.tokens.locate(name))?;
        self.builder.terminal(name.text, terminal);
        self.end("`;`")
    }

    fn regex(&mut self) -> Parsed<Terminal> {
        let (regex, next) = (self.tokens.next(), self.tokens.peek());
        if next.start == regex.span().end && !next.is(";") && !next.is("{") && !self.at_statement()
        {
            // The slash that was meant to end it starts another, which swallows definitions.
            self.builder.incomplete = true;
            return Err(self.tokens.expected("`;`").with_help(hints::after_regex(next)));
        }
        Ok(Terminal::regex(inside(regex.text)))
    }

    fn braces(&mut self, owner: Owner) -> Parsed<Vec<Entry<'a>>> {
        let entries = braces::entries(&mut self.tokens)?;
        self.builder.warnings.extend(braces::doubts(&entries, owner));
        Ok(entries)
    }

    fn rule(&mut self, name: Token<'a>, action: Option<String>) -> Parsed<()> {
        let mut shared = Alt::new();
        shared.notes.action = action;
        for entry in self.braces(Owner::Rule)? {
            self.builder.errors.extend(entry.apply_to_alt(&mut shared).err());
        }
        let action_length = shared.notes.action.as_ref().map_or(0, String::len);
        self.header_length = action_length + self.tokens.since(name.start).span().len();
        self.tokens.expect(":")?;
        if name.is("terminals") && self.at_statement() {
            let kind = DiagnosticKind::Syntax("the word `terminals` takes no colon".to_owned());
            self.builder.errors.push(Diagnostic::new(kind, Some(self.tokens.since(name.start))));
            self.in_terminals = true;
            return Ok(());
        }
        for alt in self.alternatives(&shared, 0)? {
            let location = Some(self.tokens.locate(name));
            self.builder.rules.push(RuleDefinition { name: name.text.to_owned(), location, alt });
        }
        self.end("`|` or `;`").map_err(|error| self.explain(error, false))
    }

    /// Adds help for the slips that people make in a rule.
    fn explain(&self, error: Diagnostic, is_empty: bool) -> Diagnostic {
        let token = self.tokens.peek();
        let help = match token.kind {
            Kind::Pattern => "a regex needs a name of its own, after the word `terminals`",
            _ if is_empty && matches!(token.text, ";" | "|" | ")") => "write EMPTY for nothing",
            _ => return error.with_help(hints::directive(token.text)),
        };
        error.with_help(help.to_owned())
    }

    fn alternatives(&mut self, shared: &Alt, depth: usize) -> Parsed<Vec<Alt>> {
        let mut alts = vec![self.alternative(shared, depth)?];
        while self.tokens.eat("|") {
            alts.push(self.alternative(shared, depth)?);
        }
        Ok(alts)
    }

    fn alternative(&mut self, shared: &Alt, depth: usize) -> Parsed<Alt> {
        let copied = if depth == 0 { self.header_length / 256 } else { 0 };
        self.builder.count(1 + copied, &self.tokens.locate(self.tokens.peek()))?;
        let mut alt = shared.clone();
        alt.notes.action = self.action().or(alt.notes.action);
        let start = self.tokens.peek().start;
        if !self.at_item() {
            return Err(self.explain(self.tokens.expected("a name, a string or `(`"), true));
        }
        while self.at_item() {
            alt.items.extend(self.item(depth)?);
        }
        if self.tokens.peek().is("%prec") {
            return Err(self.explain(self.tokens.expected("`{`, `|` or `;`"), false));
        }
        let entries = self.braces(Owner::Rule)?;
        if entries.iter().any(Entry::is_prec) {
            (alt.binding.priority, alt.binding.assoc) = (None, None);
        }
        for entry in entries {
            self.builder.errors.extend(entry.apply_to_alt(&mut alt).err());
        }
        alt.notes.location = Some(self.tokens.since(start));
        Ok(alt)
    }

    fn at_item(&self) -> bool {
        let token = self.tokens.peek();
        (matches!(token.kind, Kind::Name | Kind::Text) || token.is("(")) && !self.at_statement()
    }

    /// An item with its name and operator. A plain `EMPTY` is none.
    fn item(&mut self, depth: usize) -> Parsed<Option<Item>> {
        let first = self.tokens.peek();
        let flag = self.tokens.after(1).is("?=");
        let is_named = first.kind == Kind::Name && (flag || self.tokens.after(1).is("="));
        if is_named {
            self.tokens.next();
            self.tokens.next();
        }
        let is_empty = self.tokens.eat("EMPTY");
        let mut item = if is_empty { Item::group([Alt::new()]) } else { self.atom(depth)? };
        self.operator(&mut item)?;
        item.name = is_named.then(|| first.text.to_owned());
        item.flag = is_named && flag;
        item.location = Some(self.tokens.since(first.start));
        Ok((!is_empty || is_named || item.repeat.is_some()).then_some(item))
    }

    fn atom(&mut self, depth: usize) -> Parsed<Item> {
        let opening = self.tokens.peek();
        if !self.tokens.eat("(") {
            return self.word();
        }
        if depth >= self.builder.limits.max_nesting() {
            let at = self.tokens.locate(opening);
            return Err(Diagnostic::new(DiagnosticKind::TooDeep(depth), Some(at)));
        }
        let alts = self.alternatives(&Alt::new(), depth + 1)?;
        self.tokens.expect(")")?;
        Ok(Item::group(alts))
    }

    fn operator(&mut self, item: &mut Item) -> Parsed<()> {
        item.repeat = Some(match self.tokens.peek().text {
            "?" | "?!" => Repeat::Optional,
            "*" | "*!" => Repeat::Star,
            "+" | "+!" => Repeat::Plus,
            _ => return Ok(()),
        });
        item.greedy = self.tokens.next().text.ends_with('!');
        if self.tokens.eat("[") {
            item.separator = Some(Box::new(self.word()?));
            self.tokens.expect("]")?;
        }
        Ok(())
    }
}
