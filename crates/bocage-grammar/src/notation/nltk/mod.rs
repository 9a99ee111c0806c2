//! NLTK's notation for context-free grammars, with or without probabilities.
//!
//! A statement is a line, and a backslash at its end continues it. NLTK takes `#` for a comment only
//! at the start of a line; here one may also follow a rule.

mod scan;

use std::sync::Arc;

use self::scan::{Names, header, is_name_character, scan};
use super::tokens::{Kind, MAX_ERRORS, Parsed, Tokens, invalid, no_effect};
use crate::{
    Alt, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location, Source,
    build::{Atom, RuleDefinition},
};

/// Fills `builder` from `source`.
pub(super) fn read(source: &Arc<Source>, builder: &mut GrammarBuilder) {
    builder.words();
    let names = Names::new(source.text());
    let is_printed = names.header.is_some();
    if let Some(header) = &names.header {
        let at = Location::new(source, header.start_symbol.clone());
        builder.start = Some((source.text()[header.start_symbol.clone()].to_owned(), Some(at)));
    }
    if let Some(span) = names.rule_in_comment.clone() {
        let why = "this line is a comment, and not a rule for the symbol `#`: rename that";
        builder.warnings.push(no_effect(why, Location::new(source, span)));
    }
    let mut tokens = Tokens::new(source, move |rest| names.scan(rest));
    while !tokens.at_end() && !builder.is_overfull() {
        if at_line_end(&tokens) {
            tokens.next();
        } else if let Err(error) = statement(&mut tokens, is_printed, builder) {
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
    doubt_missing_probabilities(source, builder);
}

/// In a grammar with probabilities, NLTK gives 0 to an alternative that has none.
fn doubt_missing_probabilities(source: &Source, builder: &mut GrammarBuilder) {
    let is_weighted = |rule: &RuleDefinition| !rule.alt.notes.data.is_empty();
    if !source.name().to_lowercase().ends_with(".pcfg") && !builder.rules.iter().any(is_weighted) {
        return;
    }
    for rule in builder.rules.iter().filter(|rule| !is_weighted(rule)).take(MAX_ERRORS) {
        let why = "this alternative has no probability, so it weighs 1, where NLTK gives it 0";
        let at = rule.alt.notes.location.clone();
        builder.warnings.push(Diagnostic::new(DiagnosticKind::Doubtful(why.to_owned()), at));
    }
}

/// Whether the first statement of `text` is one that only this notation has.
pub(super) fn is_nltk(text: &str) -> bool {
    let mut rest = text.trim_start_matches('\u{FEFF}');
    let mut next = || {
        while !rest.is_empty() {
            let (kind, length) = scan(rest);
            let (token, from) = (&rest[..length], rest);
            rest = &rest[length..];
            if let Some(kind) = kind.filter(|_| !token.starts_with(['\n', '\r'])) {
                return (kind, token, from);
            }
        }
        (Kind::End, "", "")
    };
    match next() {
        (Kind::Mark, "%", _) => next().1 == "start",
        (Kind::Name, name, _) if !name.starts_with('/') && next().1 == "->" => true,
        // No quote, regex or comment of another notation can start in such a name.
        (_, _, statement) => {
            let mut fields = statement.split_whitespace();
            let is_tag = |c: char| (is_name_character(c) && c != '/') || ".,:`+|=".contains(c);
            let is_name = fields.next().is_some_and(|it| it == "''" || it.chars().all(is_tag));
            (is_name && fields.next() == Some("->")) || header(text).is_some()
        }
    }
}

fn at_line_end(tokens: &Tokens<'_>) -> bool {
    tokens.at_end() || tokens.peek().text.starts_with(['\n', '\r'])
}

/// The words of a grammar that `is_printed` have Python's escapes.
fn statement(
    tokens: &mut Tokens<'_>,
    is_printed: bool,
    builder: &mut GrammarBuilder,
) -> Parsed<()> {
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
        let (mut alt, probability) = alternative(tokens, is_printed)?;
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

fn alternative(tokens: &mut Tokens<'_>, is_printed: bool) -> Parsed<(Alt, Option<f64>)> {
    let mut items = Vec::with_capacity(1);
    let mut probability = None;
    loop {
        let token = tokens.peek();
        let inside = || &token.text[1..token.text.len() - 1];
        let located = |item: Item| Item { location: Some(tokens.locate(token)), ..item };
        match token.kind {
            Kind::Name => items.push(located(Item::symbol(token.text))),
            Kind::Text if is_printed => {
                let unreadable = || invalid("this word has a broken escape", tokens.locate(token));
                items.push(located(Item::literal(unescape(inside()).ok_or_else(unreadable)?)));
            }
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

/// Undoes the escapes that Python's `repr` writes.
fn unescape(mut rest: &str) -> Option<String> {
    let mut word = String::new();
    while let Some((before, escape)) = rest.split_once('\\') {
        let code = |digits: usize| {
            let code = u32::from_str_radix(escape.get(1..1 + digits)?, 16).ok()?;
            Some((char::from_u32(code)?, 1 + digits))
        };
        let (character, length) = match escape.chars().next()? {
            c @ ('\\' | '\'' | '"') => (c, 1),
            'n' => ('\n', 1),
            'r' => ('\r', 1),
            't' => ('\t', 1),
            'x' => code(2)?,
            'u' => code(4)?,
            'U' => code(8)?,
            _ => return None,
        };
        word += before;
        word.push(character);
        rest = &escape[length..];
    }
    Some(word + rest)
}
