//! NLTK's notation for context-free grammars, with or without probabilities.
//!
//! A statement is a line, and a backslash at its end continues it. NLTK takes `#` for a comment only
//! at the start of a line; here one may also follow a rule.

use std::sync::Arc;

use super::tokens::{Kind, MAX_ERRORS, Parsed, Tokens, invalid, line_length, no_effect, run};
use crate::{
    Alt, GrammarBuilder, Item, Location, Source,
    build::{Atom, RuleDefinition},
};

/// Fills `builder` from `source`.
pub(super) fn read(source: &Arc<Source>, builder: &mut GrammarBuilder) {
    builder.words();
    let mut tokens = Tokens::new(source, scan);
    while !tokens.at_end() && !builder.is_overfull() {
        if at_line_end(&tokens) {
            tokens.next();
        } else if let Err(error) = statement(&mut tokens, builder) {
            builder.errors.push(error);
            builder.incomplete = true;
            if builder.errors.len() >= MAX_ERRORS {
                return;
            }
            while !at_line_end(&tokens) {
                tokens.next();
            }
        }
    }
}

/// Whether the first statement of `text` is one that only this notation has.
pub(super) fn is_nltk(text: &str) -> bool {
    let mut rest = text.trim_start_matches('\u{FEFF}');
    let mut next = || {
        while !rest.is_empty() {
            let (kind, length) = scan(rest);
            let token;
            (token, rest) = rest.split_at(length);
            if let Some(kind) = kind.filter(|_| !token.starts_with(['\n', '\r'])) {
                return (kind, token);
            }
        }
        (Kind::End, "")
    };
    match next() {
        (Kind::Mark, "%") => next().1 == "start",
        (Kind::Name, name) => !name.starts_with('/') && next().1 == "->",
        _ => false,
    }
}

fn at_line_end(tokens: &Tokens<'_>) -> bool {
    tokens.at_end() || tokens.peek().text.starts_with(['\n', '\r'])
}

fn statement(tokens: &mut Tokens<'_>, builder: &mut GrammarBuilder) -> Parsed<()> {
    if tokens.eat("%") {
        return start(tokens, builder);
    }
    let name = tokens.take(Kind::Name, "the name of a symbol")?;
    let location = tokens.locate(name);
    if !tokens.eat("->") {
        let help = name.text.contains("->").then(|| "put a blank before `->`".to_owned());
        return Err(tokens.expected("`->`").with_help(help));
    }
    loop {
        let from = tokens.peek().start;
        let (mut alt, probability) = alternative(tokens)?;
        let at = tokens.since(from);
        builder.count(1 + alt.items.len(), &at)?;
        if let Some(why) = why_impossible(&alt, probability) {
            builder.warnings.push(no_effect(format!("this alternative is left out: {why}"), at));
            if builder.rules.is_empty() && builder.start.is_none() {
                builder.start = Some((name.text.to_owned(), Some(location.clone())));
            }
        } else {
            if let Some(probability) = probability {
                alt = alt.weight(probability);
            }
            alt.notes.location = Some(at);
            let (name, location) = (name.text.to_owned(), Some(location.clone()));
            builder.rules.push(RuleDefinition { name, location, alt });
        }
        if at_line_end(tokens) {
            return Ok(());
        }
        if !tokens.eat("|") {
            return Err(tokens.expected("a symbol, a word in quotes, a probability or `|`"));
        }
    }
}

/// NLTK accepts these alternatives, although no tree that it would give can have them.
fn why_impossible(alt: &Alt, probability: Option<f64>) -> Option<&'static str> {
    let is_empty_word = |item: &Item| matches!(&item.atom, Atom::Literal(word) if word.is_empty());
    if probability == Some(0.0) {
        Some("its probability is 0")
    } else if alt.items.iter().any(is_empty_word) {
        Some("no word is empty (to match nothing, write nothing)")
    } else {
        None
    }
}

/// What follows a `%`.
fn start(tokens: &mut Tokens<'_>, builder: &mut GrammarBuilder) -> Parsed<()> {
    tokens.expect("start")?;
    let name = tokens.take(Kind::Name, "the name of the start symbol")?;
    builder.start = Some((name.text.to_owned(), Some(tokens.locate(name))));
    if at_line_end(tokens) { Ok(()) } else { Err(tokens.expected("the end of the line")) }
}

fn alternative(tokens: &mut Tokens<'_>) -> Parsed<(Alt, Option<f64>)> {
    let mut items = Vec::with_capacity(1);
    let mut probability = None;
    loop {
        let token = tokens.peek();
        let inside = || &token.text[1..token.text.len() - 1];
        let located = |item: Item| Item { location: Some(tokens.locate(token)), ..item };
        match token.kind {
            Kind::Name => items.push(located(Item::symbol(token.text))),
            Kind::Text => items.push(located(Item::literal(inside()))),
            Kind::Number if probability.is_some() => {
                return Err(invalid("an alternative has one probability", tokens.locate(token)));
            }
            Kind::Number => probability = Some(number(inside(), || tokens.locate(token))?),
            _ => return Ok((Alt { items, ..Alt::new() }, probability)),
        }
        tokens.next();
    }
}

fn number(text: &str, at: impl Fn() -> Location) -> Parsed<f64> {
    match text.trim().parse::<f64>() {
        Ok(value) if value >= 0.0 && value.is_finite() => Ok(value),
        _ => {
            let error = invalid("a probability is a number such as `[0.25]`", at());
            let help = "grammars with features are not context-free, and cannot be read";
            Err(error.with_help(text.contains(['=', '+', '?']).then(|| help.to_owned())))
        }
    }
}

fn continues_name(c: char) -> bool {
    matches!(c, '_' | '/' | '^' | '<' | '>' | '-') || c.is_alphanumeric()
}

fn scan(text: &str) -> (Option<Kind>, usize) {
    let Some(first) = text.chars().next() else {
        return (Some(Kind::End), 0);
    };
    let is_blank = |c: char| c.is_whitespace() && !matches!(c, '\n' | '\r');
    let closed_by = |close: char, kind: Kind, why: &'static str| {
        let length = 1 + run(&text[1..], |c| c != close && c != '\n' && c != '\r');
        match text[length..].starts_with(close) {
            true => (Some(kind), length + 1),
            false => (Some(Kind::Bad(why)), length),
        }
    };
    match first {
        '\n' | '\r' | '|' | '%' => (Some(Kind::Mark), 1),
        '-' if text.starts_with("->") => (Some(Kind::Mark), 2),
        '#' => (None, line_length(text)),
        '"' | '\'' => closed_by(first, Kind::Text, "this quote is not closed on its line"),
        '[' => closed_by(']', Kind::Number, "this `[` is not closed on its line"),
        '\\' => {
            let end = 1 + run(&text[1..], is_blank);
            match text.as_bytes()[end..] {
                [b'\r', b'\n', ..] => (None, end + 2),
                [b'\n' | b'\r', ..] => (None, end + 1),
                [] => (None, end),
                _ => (Some(Kind::Bad("a backslash may only end a line")), 1),
            }
        }
        _ if is_blank(first) => (None, run(text, is_blank)),
        _ if first.is_alphanumeric() || matches!(first, '_' | '/') => {
            (Some(Kind::Name), run(text, continues_name))
        }
        _ => (Some(Kind::Mark), first.len_utf8()),
    }
}
