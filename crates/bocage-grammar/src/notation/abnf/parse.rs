//! Reads the rules of one file. Names stay as they are written, and prose is a name with its
//! brackets, for [`link`](super::link) to look up.

use std::{ops::RangeInclusive, sync::Arc};

use super::{
    SPELLING, builtin,
    scan::{page_margin, scan},
};
use crate::{
    Alt, Counts, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location, Source,
    build::Repeat,
    notation::{
        characters::{alt, class, group, sequence},
        tokens::{Kind, MAX_ERRORS, Parsed, Token, Tokens, excerpt, invalid, no_effect},
    },
};

pub(super) struct Definition {
    pub name: String,
    /// Where the name is written.
    pub at: Location,
    /// It is written with `=/`.
    pub extends: bool,
    pub alts: Vec<Alt>,
    /// Where they are written.
    pub body: Location,
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    builder: &'a mut GrammarBuilder,
}

pub(super) fn parse(source: &Arc<Source>, builder: &mut GrammarBuilder) -> Vec<Definition> {
    let mut parser = Parser { tokens: tokens(source), builder };
    let mut definitions = Vec::new();
    while !parser.tokens.at_end() && !parser.builder.is_overfull() {
        let first = parser.tokens.peek();
        match parser.definition() {
            Ok(definition) => definitions.push(definition),
            Err(error) => {
                parser.builder.errors.push(error);
                parser.builder.incomplete = true;
                if parser.builder.errors.len() >= MAX_ERRORS {
                    break;
                }
                while !at_boundary(&parser.tokens) || parser.tokens.peek().start == first.start {
                    parser.tokens.next();
                }
            }
        }
    }
    definitions
}

/// Whether the first rule is sound and is followed by the end or by another. A rule of Invisible
/// XML may start alike, but ends in a full stop.
pub(super) fn starts_with_rule(source: &Arc<Source>) -> bool {
    let builder = &mut GrammarBuilder::default();
    Parser { tokens: tokens(source), builder }.definition().is_ok()
}

fn tokens(source: &Arc<Source>) -> Tokens<'_> {
    let body = source.text().trim_start_matches('\u{FEFF}');
    let start = source.text().len() - body.len() + page_margin(body);
    Tokens::starting_at(source, scan, start)
}

/// Whether a rule starts here, or the file ends. Indentation need not be looked at, since `=`
/// stands nowhere else.
fn at_boundary(tokens: &Tokens<'_>) -> bool {
    tokens.at_end()
        || (tokens.peek().kind == Kind::Name && matches!(tokens.after(1).text, "=" | "=/"))
}

impl Parser<'_> {
    fn definition(&mut self) -> Parsed<Definition> {
        let name = self.tokens.take(Kind::Name, "the name of a rule")?;
        let extends = self.tokens.eat("=/");
        if !extends && !self.tokens.eat("=") {
            return Err(self.expected("`=` or `=/`"));
        }
        let start = self.tokens.peek().start;
        let alts = self.alternatives(0)?;
        if !at_boundary(&self.tokens) {
            return Err(self.expected("an element, `/` or the next rule"));
        }
        let (at, body) = (self.tokens.locate(name), self.tokens.since(start));
        Ok(Definition { name: name.text.to_owned(), at, extends, alts, body })
    }

    /// An error that knows the habits of other notations.
    fn expected(&self, what: &str) -> Diagnostic {
        let help = match self.tokens.peek().text {
            "|" => Some("ABNF has `/` between alternatives"),
            "'" => Some("a string is in double quotes"),
            ":" => Some("a rule is written `name = elements`"),
            "+" => Some("one or more is written `1*element`"),
            "?" => Some("an option is written `[element]`"),
            _ => None,
        };
        self.tokens.expected(what).with_help(help.map(str::to_owned))
    }

    fn alternatives(&mut self, depth: usize) -> Parsed<Vec<Alt>> {
        let mut alts = Vec::new();
        loop {
            let start = self.tokens.peek().start;
            let mut items = vec![self.repetition(depth)?];
            while self.at_repetition() {
                items.push(self.repetition(depth)?);
            }
            alts.push(alt(items, &self.tokens.since(start)));
            if !self.tokens.eat("/") {
                return Ok(alts);
            }
        }
    }

    fn at_repetition(&self) -> bool {
        let next = self.tokens.peek();
        !at_boundary(&self.tokens) && (next.kind != Kind::Mark || matches!(next.text, "(" | "["))
    }

    fn repetition(&mut self, depth: usize) -> Parsed<Item> {
        let repeat = self.tokens.peek();
        if repeat.kind != Kind::Number {
            return self.element(depth);
        }
        self.tokens.next();
        let counts = self.counts(repeat)?;
        let element = self.element(depth)?;
        let at = self.tokens.since(repeat.start);
        let item = match (counts.least(), counts.most()) {
            // `0<pchar>` is how RFC 3986 writes nothing.
            (_, Some(0)) => sequence(Vec::new(), &at),
            _ if repeat.text.contains('#') => builtin::list(element, counts, &at),
            (0, Some(1)) => element.optional(),
            (1, Some(1)) => element,
            _ => element.repeated(Repeat::from(counts)),
        };
        Ok(Item { location: Some(at), ..item })
    }

    fn counts(&self, repeat: Token<'_>) -> Parsed<Counts> {
        let at = || self.tokens.locate(repeat);
        let number = |digits: &str| match digits {
            "" => Ok(None),
            _ => digits.parse().map(Some).map_err(|_| invalid("this count is too large", at())),
        };
        let (least, most) =
            repeat.text.split_once(['*', '#']).unwrap_or((repeat.text, repeat.text));
        let (least, most) = (number(least)?.unwrap_or(0), number(most)?);
        match most {
            Some(most) if most < least => {
                Err(invalid(format!("there cannot be at least {least} and at most {most}"), at()))
            }
            _ => Ok(Counts::new(least, most)),
        }
    }

    fn element(&mut self, depth: usize) -> Parsed<Item> {
        let token = self.tokens.peek();
        let at = self.tokens.locate(token);
        if at_boundary(&self.tokens) && !self.tokens.at_end() {
            let why = "expected an element before the next rule".to_owned();
            return Err(Diagnostic::new(DiagnosticKind::Syntax(why), Some(self.tokens.gap())));
        }
        let is_name = token.kind == Kind::Name || token.text.starts_with('<');
        self.builder.count(if is_name { 1 } else { token.text.len() / 2 + 1 }, &at)?;
        let item = match token.kind {
            Kind::Name | Kind::Pattern if is_name => {
                Item { location: Some(at), ..Item::symbol(token.text) }
            }
            Kind::Pattern => self.value(token.text, &at)?,
            Kind::Text => string(token.text, &at),
            Kind::Mark if matches!(token.text, "(" | "[") => return self.bracketed(depth),
            _ => return Err(self.expected("a name, a string, a value such as `%x41`, `(` or `[`")),
        };
        self.tokens.next();
        Ok(item)
    }

    fn bracketed(&mut self, depth: usize) -> Parsed<Item> {
        let opening = self.tokens.next();
        self.tokens.check_depth(opening, depth, self.builder.limits.max_nesting())?;
        let alts = self.alternatives(depth + 1)?;
        let closing = if opening.is("(") { ")" } else { "]" };
        if at_boundary(&self.tokens) {
            let why = format!("this `{}` is never closed", opening.text);
            let at = self.tokens.locate(opening);
            return Err(Diagnostic::new(DiagnosticKind::Syntax(why), Some(at)));
        } else if !self.tokens.eat(closing) {
            return Err(self.expected(&format!("an element, `/` or `{closing}`")));
        }
        let item = group(alts, &self.tokens.since(opening.start));
        Ok(if opening.is("[") { item.optional() } else { item })
    }

    /// `%x41`, `%d13.10` or `%b0-111`.
    fn value(&mut self, written: &str, at: &Location) -> Parsed<Item> {
        let radix = match written.as_bytes().get(1).map(u8::to_ascii_lowercase) {
            Some(b'b') => 2,
            Some(b'd') => 10,
            Some(b'x') => 16,
            _ => {
                return Err(invalid(
                    "`%` takes `b`, `d` or `x`, or `s` or `i` and a string",
                    at.clone(),
                ));
            }
        };
        let number = |digits: &str| {
            u32::from_str_radix(digits, radix).map_err(|_| {
                let why = format!("`{}` is no 32-bit number in base {radix}", excerpt(digits));
                invalid(why, at.clone())
            })
        };
        let mut ranges = Vec::new();
        match written[2..].split_once('-') {
            Some((first, last)) => ranges.push(number(first)?..=number(last)?),
            None => {
                for digits in written[2..].split('.') {
                    ranges.push(number(digits)?..=number(digits)?);
                }
            }
        }
        if ranges.iter().any(RangeInclusive::is_empty) {
            return Err(invalid("this range ends before it starts", at.clone()));
        }
        let classes: Vec<_> = ranges.into_iter().map(characters_in).collect();
        if classes.iter().any(Vec::is_empty) {
            let why = "this is no character of Unicode, so it matches nothing";
            self.builder.warnings.push(no_effect(why, at.clone()));
        }
        Ok(row(classes, written, at))
    }
}

/// Those of the numbers that are characters.
fn characters_in(numbers: RangeInclusive<u32>) -> Vec<RangeInclusive<char>> {
    let within = |(low, high): (u32, u32)| {
        let first = char::from_u32(low.max(*numbers.start()))?;
        let last = char::from_u32(high.min(*numbers.end()))?;
        (first <= last).then_some(first..=last)
    };
    [(0, 0xD7FF), (0xE000, 0x10_FFFF)].into_iter().filter_map(within).collect()
}

/// `"text"` or `%i"text"` in any case of ASCII, or `%s"text"` as it stands.
fn string(written: &str, at: &Location) -> Item {
    let is_exact = written.starts_with("%s") || written.starts_with("%S");
    let inside = written.split('"').nth(1).unwrap_or_default();
    let cases = |c: char| match is_exact || !c.is_ascii_alphabetic() {
        true => vec![c..=c],
        false => [c.to_ascii_uppercase(), c.to_ascii_lowercase()].map(|c| c..=c).into(),
    };
    row(inside.chars().map(cases).collect(), written, at)
}

/// One character of each class in turn.
fn row(classes: Vec<Vec<RangeInclusive<char>>>, written: &str, at: &Location) -> Item {
    let is_alone = classes.len() == 1;
    let item = |ranges: Vec<RangeInclusive<char>>| {
        // `%x3D` says less to the reader of a message than `"="` does.
        let is_plain = matches!(&ranges[..], [only] if only.start() == only.end());
        let name = if is_alone && !is_plain { excerpt(written) } else { (SPELLING.class)(&ranges) };
        class(ranges, name, at)
    };
    sequence(classes.into_iter().map(item).collect(), at)
}
