//! What braces say about an alternative or a terminal.

use hashbrown::HashMap;
use strsim::osa_distance;

use super::{hints, scan::unquote};
use crate::{
    Alt, Assoc, Datum, Diagnostic, DiagnosticKind, Location, NullRanking, Terminal,
    diagnostic::suggest,
    notation::tokens::{Kind, Parsed, Tokens, excerpt, invalid, no_effect},
};

const RULE_WORDS: [&str; 7] = ["left", "reduce", "right", "shift", "dynamic", "nops", "nopse"];
const TERMINAL_WORDS: [&str; 6] =
    ["prefer", "immediate", "any_length", "dynamic", "finish", "nofinish"];
/// The keys that mean something for a rule. Any other is the user's.
const KEYS: [&str; 3] = ["rank", "null_ranking", "prec"];
const NONASSOC: &str = "list the operator on a line of its own: `%nonassoc '<';`";

/// What a pair of braces follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Rule,
    Terminal,
}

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

/// Whether a word sets something on a rule.
pub(super) fn is_word(word: &str) -> bool {
    RULE_WORDS.contains(&word)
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
    if !tokens.eat(":") {
        return Ok(Setting::Word(word));
    }
    let value = tokens.peek();
    if word == "prec" && value.kind == Kind::Name && value.text.parse::<bool>().is_err() {
        return Ok(Setting::Data(word, tokens.next().text.into()));
    }
    let datum = datum(tokens)?;
    // A literal has one level in whatever case it matches.
    if word == "prec" && tokens.peek().is("i") && tokens.peek().start == value.span().end {
        tokens.next();
    }
    Ok(Setting::Data(word, datum))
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

/// Warnings for the entries of one pair of braces that will not do what they seem to.
pub(super) fn doubts(entries: &[Entry<'_>], owner: Owner) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut earlier = HashMap::new();
    for entry in entries {
        warnings.extend(entry.mere_data(owner));
        let Some(subject) = entry.setting.subject() else { continue };
        if let Some(lost) = earlier.insert(subject, entry) {
            let [first, second] = [lost, entry].map(Entry::written);
            let warning = no_effect(format!("`{second}` replaces `{first}`"), lost.at.clone());
            let help = "a number in braces is a priority, and never a count of repeats";
            let is_number = matches!(entry.setting, Setting::Priority(_));
            warnings.push(warning.with_help(is_number.then(|| help.to_owned())));
        }
    }
    warnings
}

/// What a setting gives a value to.
#[derive(PartialEq, Eq, Hash)]
enum Subject<'a> {
    Priority,
    Assoc,
    Key(&'a str),
}

impl Setting<'_> {
    fn subject(&self) -> Option<Subject<'_>> {
        match self {
            Self::Priority(_) => Some(Subject::Priority),
            Self::Word("left" | "reduce" | "right" | "shift") => Some(Subject::Assoc),
            Self::Word(_) => None,
            Self::Data(key, _) => Some(Subject::Key(key)),
        }
    }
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
            Setting::Word(word) => return Err(misplaced(word, Owner::Rule, self.at)),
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
            Setting::Word("immediate") => terminal.flags.immediate = true,
            Setting::Word("any_length") => terminal.flags.any_length = true,
            Setting::Word("dynamic") => terminal.flags.dynamic = true,
            Setting::Word(word @ ("finish" | "nofinish")) => {
                terminal.flags.nofinish = word == "nofinish";
            }
            Setting::Word(word) => return Err(misplaced(word, Owner::Terminal, self.at)),
            Setting::Data(key, datum) => terminal.notes.data.push((key.to_owned(), datum)),
        }
        Ok(())
    }

    fn written(&self) -> String {
        excerpt(&self.at.source().text()[self.at.span()])
    }

    /// A warning if it is the user's data, but looks like a setting.
    fn mere_data(&self, owner: Owner) -> Option<Diagnostic> {
        let Setting::Data(key, ref datum) = self.setting else { return None };
        if owner == Owner::Terminal && KEYS.contains(&key) {
            let warning = no_effect(format!("`{key}` is only data on a terminal"), self.at.clone());
            return Some(warning.with_help("give it to a rule".to_owned()));
        }
        let is_near = |own: &&str| key.len() <= 20 && osa_distance(&key.to_lowercase(), own) <= 1;
        let help = match key {
            "prec" if datum.as_str().is_none() => {
                "`prec` takes the name of a level, and a priority is a number alone".to_owned()
            }
            "label" if datum.as_str().is_none() => "a label is a string".to_owned(),
            _ if KEYS.contains(&key) => return None,
            "priority" | "prio" | "precedence" => "a priority is a number alone: `{5}`".to_owned(),
            "assoc" | "associativity" => "write `{left}` or `{right}`".to_owned(),
            "nonassoc" => NONASSOC.to_owned(),
            _ if RULE_WORDS.contains(&key) || TERMINAL_WORDS.contains(&key) => {
                format!("the setting is the word alone: `{{{key}}}`")
            }
            _ if owner == Owner::Terminal => return None,
            _ => format!("did you mean `{}`?", KEYS.into_iter().find(is_near)?),
        };
        let why = format!("`{}` is kept as your own data, and sets nothing", self.written());
        Some(Diagnostic::new(DiagnosticKind::Doubtful(why), Some(self.at.clone())).with_help(help))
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

fn misplaced(word: &str, owner: Owner, at: Location) -> Diagnostic {
    let may_be_symbol = owner == Owner::Rule && !TERMINAL_WORDS.contains(&word);
    let (owner, known) = match owner {
        Owner::Rule => ("a rule", &RULE_WORDS[..]),
        Owner::Terminal => ("a terminal", &TERMINAL_WORDS[..]),
    };
    let mut words = format!("the words for {owner} are `{}`", known.join("`, `"));
    if may_be_symbol {
        words = format!("{words}; {}", hints::REPETITION);
    }
    let help = matches!(word, "nonassoc" | "non_assoc" | "noassoc")
        .then(|| NONASSOC.to_owned())
        .or_else(|| suggest(word, known.iter().copied()))
        .unwrap_or(words);
    invalid(format!("`{}` means nothing for {owner}", excerpt(word)), at).with_help(help)
}
