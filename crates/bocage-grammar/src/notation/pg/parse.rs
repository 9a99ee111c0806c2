//! Parses one `.pg` file into a builder's definitions.

use std::sync::Arc;

use super::{
    braces::{self, Entry, Owner},
    hints,
    link::walk,
    scan::{inside, scan, unquote},
};
use crate::{
    Alt, Counts, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location, Source, Terminal,
    build::{Atom, Repeat, RuleDefinition},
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

/// What an `i` right after a literal in a rule means.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Suffix {
    AnyCase,
    Symbol,
}

/// Adds the file's definitions and errors to `builder`, which holds no others, and returns its
/// imports.
pub(super) fn parse(source: &Arc<Source>, builder: &mut GrammarBuilder) -> Vec<Import> {
    let untouched = builder.clone();
    let (imports, took_suffix) = parse_with(source, builder, Suffix::AnyCase);
    if took_suffix && has_meaning_for_i(builder) {
        *builder = untouched;
        return parse_with(source, builder, Suffix::Symbol).0;
    }
    imports
}

/// Whether a bare `i` stands for something: a symbol, a level, or as in parglare the literal `'i'`.
fn has_meaning_for_i(builder: &mut GrammarBuilder) -> bool {
    let mut is_symbol = builder.terminals.iter().any(|(name, _)| name == "i");
    let mut is_literal = false;
    for rule in &mut builder.rules {
        is_symbol |= rule.name == "i";
        walk(&mut rule.alt, &mut |prec| is_symbol |= prec == "i", &mut |item| {
            is_literal |=
                matches!(&item.atom, Atom::Literal(text) | Atom::Caseless(text) if text == "i");
        });
    }
    // parglare has neither declaration, so a grammar with one does not lean on its bare literals.
    let declared = &builder.declarations;
    is_symbol || (is_literal && declared.skip.is_none() && declared.names.is_empty())
}

/// Returns the imports, and whether a literal in a rule was given any case.
fn parse_with(
    source: &Arc<Source>,
    builder: &mut GrammarBuilder,
    suffix: Suffix,
) -> (Vec<Import>, bool) {
    let mut parser = Parser {
        tokens: Tokens::new(source, scan),
        builder,
        text: source.text(),
        imports: Vec::new(),
        in_terminals: false,
        header_length: 0,
        suffix,
        took_suffix: false,
    };
    while !parser.tokens.at_end()
        && parser.builder.errors.len() < MAX_ERRORS
        && !parser.builder.is_overfull()
    {
        if let Err(mut error) = parser.statement() {
            let is_at_arrow = parser.tokens.peek().is(":") && parser.tokens.after(1).is("=");
            let is_all_slif = || source.text().contains("::=") && is_slif(source.text());
            if is_at_arrow || (parser.builder.errors.is_empty() && is_all_slif()) {
                error = error.with_help(hints::SLIF.to_owned());
            } else if error.help().is_none() && matches!(error.kind(), DiagnosticKind::Syntax(_)) {
                error = error.with_help(hints::habit(parser.rest()));
            }
            parser.builder.errors.push(error);
            parser.recover();
        }
    }
    parser.builder.incomplete |= !parser.tokens.at_end();
    (parser.imports, parser.took_suffix)
}

pub(super) struct Parser<'a, 'b> {
    pub tokens: Tokens<'a>,
    pub builder: &'b mut GrammarBuilder,
    text: &'a str,
    imports: Vec<Import>,
    in_terminals: bool,
    /// The bytes before the current rule's colon. Each alternative gets a copy of what they say.
    header_length: usize,
    suffix: Suffix,
    took_suffix: bool,
}

impl<'a> Parser<'a, '_> {
    /// The text from the next token on.
    fn rest(&self) -> &'a str {
        &self.text[self.tokens.peek().start..]
    }

    /// Takes the `:` after a name.
    fn colon(&mut self) -> Parsed<()> {
        let token = self.tokens.peek();
        self.tokens.expect(":").map_err(|error| error.with_help(hints::in_place_of_colon(token)))
    }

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
            self.declaration()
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
    pub(super) fn end(&mut self, what: &str) -> Parsed<()> {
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

    /// Whether a name, a literal or a regex of the current statement comes next.
    pub(super) fn at_word(&self) -> bool {
        let kind = self.tokens.peek().kind;
        matches!(kind, Kind::Name | Kind::Text | Kind::Pattern) && !self.at_statement()
    }

    /// A name, a literal or a regex.
    pub(super) fn word(&mut self) -> Parsed<Item> {
        let token = self.tokens.peek();
        if !matches!(token.kind, Kind::Name | Kind::Text | Kind::Pattern) {
            return Err(self.tokens.expected("a name, a string or a regex"));
        }
        self.builder.count(1, &self.tokens.locate(token))?;
        self.tokens.next();
        let item = match token.kind {
            Kind::Name => Item::symbol(token.text),
            Kind::Text if self.any_case(token) => Item::caseless(self.string(token)),
            Kind::Text => Item::literal(self.string(token)),
            _ => self.inline_regex(token)?,
        };
        Ok(Item { location: Some(self.tokens.since(token.start)), ..item })
    }

    fn inline_regex(&mut self, regex: Token<'_>) -> Parsed<Item> {
        let next = self.tokens.peek();
        if next.start == regex.span().end && hints::is_flags(next) {
            let error = self.tokens.expected("a blank after the regex");
            return Err(error.with_help(hints::after_regex(next)));
        }
        Ok(Item::regex(inside(regex.text)))
    }

    /// Takes the `i` that makes the `literal` before it match in any case.
    fn any_case(&mut self, literal: Token<'_>) -> bool {
        let (next, after) = (self.tokens.peek(), self.tokens.after(1));
        let is_suffix = next.is("i") && next.start == literal.span().end;
        if !is_suffix || after.is("=") || after.is("?=") {
            return false;
        }
        if self.suffix == Suffix::Symbol && !self.in_terminals {
            let why = "this `i` is an item of its own, as the grammar has an `i`".to_owned();
            let help = "put a blank before it; for a literal in any case, define a terminal";
            let warning =
                Diagnostic::new(DiagnosticKind::Doubtful(why), Some(self.tokens.locate(next)));
            self.builder.warnings.push(warning.with_help(help.to_owned()));
            return false;
        }
        self.took_suffix |= !self.in_terminals;
        self.tokens.next();
        true
    }

    fn string(&mut self, token: Token<'_>) -> String {
        let text = unquote(token.text);
        if matches!(&*text, "\\r" | "\\r\n") && !token.text.contains(r"\\") {
            let why = r"`\r` in a string is a backslash and an `r`";
            let help = "write a carriage return in a regex".to_owned();
            self.builder.warnings.push(no_effect(why, self.tokens.locate(token)).with_help(help));
        }
        if let Some(escape) = hints::code_escape(token.text) {
            let why = format!("`{escape}` in a string is a backslash and the characters after it");
            let help = r"write the character itself, or a regex such as `/\u200C/`".to_owned();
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
        self.colon()?;
        let mut terminal = match self.tokens.peek().kind {
            Kind::Text => {
                let token = self.tokens.next();
                let text = self.string(token);
                if self.any_case(token) {
                    Terminal::caseless(text)
                } else {
                    Terminal::literal(text)
                }
            }
            Kind::Pattern => self.regex()?,
            _ if self.tokens.peek().is(";") || self.tokens.peek().is("{") => Terminal::custom(),
            _ => {
                let help = hints::habit(self.rest());
                let help =
                    help.unwrap_or_else(|| "rules go before the word `terminals`".to_owned());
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
        self.colon()?;
        if name.is("terminals") && self.at_statement() {
            let kind = DiagnosticKind::Syntax("the word `terminals` takes no colon".to_owned());
            self.builder.errors.push(Diagnostic::new(kind, Some(self.tokens.since(name.start))));
            self.in_terminals = true;
            return Ok(());
        }
        let alternatives = self.alternatives(&shared, 0)?;
        if let Some(label) = shared.notes.label() {
            self.builder.label(name.text, label);
        }
        self.builder.rules.reserve(alternatives.len());
        for alt in alternatives {
            let location = Some(self.tokens.locate(name));
            self.builder.rules.push(RuleDefinition { name: name.text.to_owned(), location, alt });
        }
        self.end("`|` or `;`").map_err(|error| self.explain(error, false))
    }

    /// Adds help for the slips that people make in a rule.
    fn explain(&self, error: Diagnostic, is_empty: bool) -> Diagnostic {
        let token = self.tokens.peek();
        if is_empty && matches!(token.text, ";" | "|" | ")") {
            return error.with_help("write EMPTY for nothing".to_owned());
        }
        error.with_help(hints::directive(token.text))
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
        // A list of phrases has thousands of alternatives, with one item each.
        alt.items.shrink_to_fit();
        if self.tokens.peek().is("%prec") {
            return Err(self.explain(self.tokens.expected("`{`, `|` or `;`"), false));
        }
        if self.at_braced_items() {
            return Err(self.tokens.expected("settings, `|` or `;`"));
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

    /// Whether what comes next can only be EBNF's `{ X Y }`.
    fn at_braced_items(&self) -> bool {
        let (first, second) = (self.tokens.after(1), self.tokens.after(2));
        let starts_item =
            |token: Token<'_>| matches!(token.kind, Kind::Text | Kind::Pattern) || token.is("(");
        let is_symbol = first.kind == Kind::Name && !braces::is_word(first.text);
        let goes_on = starts_item(second) || second.kind == Kind::Name || second.is("|");
        self.tokens.peek().is("{") && (starts_item(first) || (is_symbol && goes_on))
    }

    fn at_item(&self) -> bool {
        self.at_word() || self.tokens.peek().is("(")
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
        self.tokens.check_depth(opening, depth, self.builder.limits.max_nesting())?;
        let alts = self.alternatives(&Alt::new(), depth + 1)?;
        self.tokens.expect(")")?;
        Ok(Item::group(alts))
    }

    /// What the next token says, which is `~3`, `~2..5` or `~2..`, perhaps with a `!`.
    fn counts(&self) -> Parsed<Counts> {
        let token = self.tokens.peek();
        let written = token.text[1..].trim_end_matches('!');
        let (least, most) = written.split_once("..").unwrap_or((written, written));
        match (least.parse(), most.parse()) {
            (Ok(least), Ok(most)) => Ok(Counts::new(least, Some(most))),
            (Ok(least), _) if most.is_empty() => Ok(Counts::new(least, None)),
            _ => Err(self.tokens.expected("a count such as `~3`, `~2..5` or `~2..`")),
        }
    }

    fn operator(&mut self, item: &mut Item) -> Parsed<()> {
        item.repeat = Some(match self.tokens.peek().text {
            "?" | "?!" => Repeat::Optional,
            "*" | "*!" => Repeat::Star,
            "+" | "+!" => Repeat::Plus,
            written if written.starts_with('~') => self.counts()?.into(),
            _ => return Ok(()),
        });
        item.greedy = self.tokens.next().text.ends_with('!');
        if self.tokens.peek().is("[")
            && matches!(self.tokens.after(1).kind, Kind::Number | Kind::Mark)
        {
            return Err(self.tokens.expected("a separator in brackets, as in `[Comma]`"));
        }
        if self.tokens.eat("[") {
            item.separator = Some(Box::new(self.word()?));
            self.tokens.expect("]")?;
        }
        Ok(())
    }
}
