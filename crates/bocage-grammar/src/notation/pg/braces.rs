//! What braces say about an alternative or a terminal.

use super::scan::unquote;
use crate::{
    Alt, Assoc, Datum, Diagnostic, Location, NullRanking, Terminal,
    diagnostic::suggest,
    notation::tokens::{Kind, Parsed, Tokens, excerpt, invalid, no_effect},
};

const RULE_WORDS: [&str; 7] = ["left", "reduce", "right", "shift", "dynamic", "nops", "nopse"];
const TERMINAL_WORDS: [&str; 4] = ["prefer", "dynamic", "finish", "nofinish"];

/// One of the things between braces.
pub(super) struct Entry<'a> {
    setting: Setting<'a>,
    at: Location,
}

enum Setting<'a> {
    Priority(i32),
    Word(&'a str),
    Data(&'a str, Datum),
}

/// Reads a pair of braces, if one comes next.
pub(super) fn entries<'a>(tokens: &mut Tokens<'a>) -> Parsed<Vec<Entry<'a>>> {
    let mut entries = Vec::new();
    if !tokens.eat("{") {
        return Ok(entries);
    }
    loop {
        let start = tokens.peek().start;
        entries.push(Entry { setting: setting(tokens)?, at: tokens.since(start) });
        if tokens.eat("}") {
            return Ok(entries);
        } else if !tokens.eat(",") {
            return Err(tokens.expected("`,` or `}`"));
        }
    }
}

fn setting<'a>(tokens: &mut Tokens<'a>) -> Parsed<Setting<'a>> {
    if tokens.peek().kind == Kind::Number {
        let number = tokens.next();
        let why = "a priority is a whole number that fits in 32 bits";
        let priority = number.text.parse().map_err(|_| invalid(why, tokens.locate(number)))?;
        return Ok(Setting::Priority(priority));
    }
    let word = tokens.take(Kind::Name, "a priority, a word such as `left`, or `key: value`")?.text;
    Ok(if tokens.eat(":") { Setting::Data(word, datum(tokens)?) } else { Setting::Word(word) })
}

fn datum(tokens: &mut Tokens<'_>) -> Parsed<Datum> {
    let token = tokens.peek();
    let datum = match token.kind {
        Kind::Text => Some(Datum::Text(unquote(token.text))),
        Kind::Name => token.text.parse().ok().map(Datum::Bool),
        Kind::Number => token
            .text
            .parse()
            .map(Datum::Int)
            .or_else(|_| token.text.parse().map(Datum::Float))
            .ok(),
        _ => None,
    };
    let datum = datum.ok_or_else(|| tokens.expected("a number, a string, `true` or `false`"))?;
    tokens.next();
    Ok(datum)
}

impl Entry<'_> {
    pub fn apply_to_alt(self, alt: &mut Alt) -> Parsed<()> {
        match self.setting {
            Setting::Priority(priority) => alt.binding.priority = Some(priority),
            Setting::Word("left" | "reduce") => alt.binding.assoc = Some(Assoc::Left),
            Setting::Word("right" | "shift") => alt.binding.assoc = Some(Assoc::Right),
            Setting::Word("dynamic") => alt.dynamic = true,
            Setting::Word("nops") => alt.binding.nops = true,
            Setting::Word("nopse") => alt.binding.nopse = true,
            Setting::Word("finish" | "nofinish") => {}
            Setting::Word(word) => return Err(misplaced(word, "a rule", &RULE_WORDS, self.at)),
            Setting::Data(key, datum) => {
                interpret(key, &datum, alt).map_err(|why| invalid(why, self.at))?;
                alt.notes.data.push((key.to_owned(), datum));
            }
        }
        Ok(())
    }

    pub fn apply_to_terminal(self, terminal: &mut Terminal) -> Parsed<()> {
        match self.setting {
            Setting::Priority(priority) => terminal.flags.priority = Some(priority),
            Setting::Word("prefer") => terminal.flags.prefer = true,
            Setting::Word("dynamic") => terminal.flags.dynamic = true,
            Setting::Word("finish" | "nofinish") => {}
            Setting::Word(word) => {
                return Err(misplaced(word, "a terminal", &TERMINAL_WORDS, self.at));
            }
            Setting::Data(key, datum) => terminal.notes.data.push((key.to_owned(), datum)),
        }
        Ok(())
    }

    /// A warning if it is one of the keys that only mean something for a rule.
    pub fn doubt_on_terminal(&self) -> Option<Diagnostic> {
        let Setting::Data(key @ ("rank" | "null_ranking"), _) = self.setting else { return None };
        let warning = no_effect(format!("`{key}` is only data on a terminal"), self.at.clone());
        Some(warning.with_help("give it to a rule".to_owned()))
    }

    /// Whether it names a level, which then outranks what the rule's own braces say.
    pub fn is_prec(&self) -> bool {
        matches!(self.setting, Setting::Data("prec", _))
    }
}

/// Acts on the keys that are not only the user's.
fn interpret(key: &str, datum: &Datum, alt: &mut Alt) -> Result<(), &'static str> {
    const BAD_RANK: &str = "`rank` is a whole number that fits in 32 bits";
    match (key, datum) {
        ("rank", &Datum::Int(rank)) => alt.rank = rank.try_into().map_err(|_| BAD_RANK)?,
        ("rank", _) => return Err(BAD_RANK),
        ("null_ranking", _) => {
            alt.null_ranking = match datum.as_str() {
                Some("low") => NullRanking::Low,
                Some("high") => NullRanking::High,
                _ => return Err("`null_ranking` is 'low' or 'high'"),
            };
        }
        ("prec", Datum::Text(name)) => alt.prec = Some(name.clone()),
        _ => {}
    }
    Ok(())
}

fn misplaced(word: &str, owner: &str, known: &[&str], at: Location) -> Diagnostic {
    let help = suggest(word, known.iter().copied())
        .unwrap_or_else(|| format!("the words for {owner} are `{}`", known.join("`, `")));
    invalid(format!("`{}` means nothing for {owner}", excerpt(word)), at).with_help(help)
}
