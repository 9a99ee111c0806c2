//! The `key => value` settings after a rule or statement.

use super::{
    parse::Parser,
    scan::{MAX_NAME, normalize},
    syntax::{EventName, Primary},
};
use crate::{
    EventKind, NullRanking,
    diagnostic::suggest,
    notation::tokens::{Kind, Parsed, Tokens, invalid, no_effect},
};

#[derive(Clone, Default)]
pub(super) struct Adverbs {
    pub action: Option<String>,
    pub bless: Option<String>,
    pub name: Option<String>,
    pub association: Association,
    pub rank: i32,
    pub null_ranking: NullRanking,
    pub separator: Option<Primary>,
    pub proper: bool,
    pub priority: i32,
    pub latm: Option<bool>,
    pub pause: Option<EventKind>,
    pub event: Option<EventName>,
}

#[derive(Clone, Copy, Default)]
pub(super) enum Association {
    #[default]
    Left,
    Right,
    Group,
}

/// A place for adverbs: what a message calls it, and the keys that it allows.
pub(super) struct Place(&'static str, &'static [&'static str]);

impl Place {
    pub const RULE: Self =
        Self("an alternative", &["action", "assoc", "bless", "name", "null-ranking", "rank"]);
    pub const SEQUENCE: Self = Self(
        "a sequence",
        &["action", "bless", "name", "null-ranking", "proper", "rank", "separator"],
    );
    pub const LEXICAL_RULE: Self = Self("a `~` rule", &["assoc", "name"]);
    pub const LEXICAL_SEQUENCE: Self = Self("a `~` sequence", &["name", "proper", "separator"]);
    pub const DEFAULT: Self = Self("`:default`", &["action", "bless"]);
    pub const DISCARD: Self = Self("`:discard`", &["event"]);
    pub const LEXEME: Self = Self("`:lexeme`", &["event", "latm", "pause", "priority"]);
    pub const LEXEME_DEFAULT: Self = Self("`lexeme default`", &["action", "bless", "latm"]);
}

pub(super) fn at_adverb(tokens: &Tokens<'_>) -> bool {
    let spelt_apart = tokens.peek().is("null") && tokens.after(1).is("rank");
    tokens.peek().kind == Kind::Name && tokens.after(if spelt_apart { 2 } else { 1 }).is("=>")
}

impl Parser<'_, '_> {
    pub(super) fn adverbs(&mut self, place: &Place) -> Parsed<Adverbs> {
        let mut adverbs = Adverbs::default();
        let mut seen = Vec::new();
        loop {
            while self.tokens.eat(",") {}
            if !at_adverb(&self.tokens) {
                return Ok(adverbs);
            }
            let start = self.tokens.peek().start;
            let key = match self.tokens.next().text {
                "null" if self.tokens.eat("rank") => "null-ranking",
                "forgiving" => "latm",
                key => key,
            };
            let at = self.tokens.since(start);
            if !place.1.contains(&key) {
                let help = suggest(key, place.1.iter().copied())
                    .unwrap_or_else(|| format!("it takes `{}`", place.1.join("`, `")));
                let why = format!("`{}` is not an adverb of {}", normalize(key), place.0);
                return Err(invalid(why, at).with_help(help));
            } else if seen.contains(&key) {
                return Err(invalid(format!("`{key}` is given twice"), at));
            }
            seen.push(key);
            self.tokens.next();
            self.value(key, &mut adverbs)?;
            if key == "name" && !place.1.contains(&"action") {
                let why = "the name of a `~` rule is not kept";
                self.builder.warnings.push(no_effect(why, self.tokens.since(start)));
            }
        }
    }

    fn value(&mut self, key: &str, adverbs: &mut Adverbs) -> Parsed<()> {
        const BOOLEAN: &[(&str, bool)] = &[("0", false), ("1", true)];
        match key {
            "action" => adverbs.action = Some(self.action()?),
            "bless" => adverbs.bless = Some(self.blessing()?),
            "name" => adverbs.name = Some(self.label()?),
            "event" => adverbs.event = Some(self.event_name()?),
            "pause" => {
                let sides = [("before", EventKind::Before), ("after", EventKind::After)];
                adverbs.pause = Some(self.choice(&sides)?);
            }
            "assoc" => {
                use Association::{Group, Left, Right};
                adverbs.association =
                    self.choice(&[("left", Left), ("right", Right), ("group", Group)])?;
            }
            "null-ranking" => {
                adverbs.null_ranking =
                    self.choice(&[("low", NullRanking::Low), ("high", NullRanking::High)])?;
            }
            "rank" => adverbs.rank = self.integer()?,
            "priority" => adverbs.priority = self.integer()?,
            "proper" => adverbs.proper = self.choice(BOOLEAN)?,
            "latm" => adverbs.latm = Some(self.choice(BOOLEAN)?),
            _ => adverbs.separator = Some(self.primary()?),
        }
        Ok(())
    }

    pub(super) fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Parsed<T> {
        let found = choices.iter().find(|(word, _)| self.tokens.eat(word));
        found.map(|&(_, value)| value).ok_or_else(|| {
            let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
            self.tokens.expected(&format!("`{}`", words.join("` or `")))
        })
    }

    fn integer(&mut self) -> Parsed<i32> {
        let value = self.tokens.peek().text.parse();
        let value = value.map_err(|_| self.tokens.expected("a whole number of up to 32 bits"))?;
        self.tokens.next();
        Ok(value)
    }

    fn action(&mut self) -> Parsed<String> {
        const FIELDS: [&str; 11] = [
            "g1len", "g1length", "g1start", "length", "lhs", "name", "rule", "start", "symbol",
            "value", "values",
        ];
        let token = self.tokens.peek();
        let is_good = match token.kind {
            Kind::Name => !token.text.starts_with('<'),
            Kind::Pattern => (token.text[1..token.text.len() - 1].split(',').map(str::trim))
                .all(|field| field.is_empty() || FIELDS.contains(&field)),
            _ => matches!(token.text, "::array" | "::first" | "::undef" | "::whatever"),
        };
        if !is_good || token.text.len() > MAX_NAME {
            let what = "a name, `::array`, `::first`, `::undef` or a list such as `[name, values]`";
            return Err(self.tokens.expected(what));
        }
        Ok(self.tokens.next().text.to_owned())
    }

    fn blessing(&mut self) -> Parsed<String> {
        let token = self.tokens.peek();
        if token.kind != Kind::Name && !matches!(token.text, "::lhs" | "::name" | "::undef") {
            return Err(self.tokens.expected("a name, `::lhs`, `::name` or `::undef`"));
        }
        Ok(normalize(self.tokens.next().text))
    }

    /// A name that may be in quotes.
    pub(super) fn label(&mut self) -> Parsed<String> {
        match self.tokens.peek().kind {
            Kind::Name | Kind::Text => Ok(normalize(self.tokens.next().text)),
            _ => Err(self.tokens.expected("a name")),
        }
    }

    /// An event's name, and the `=on` or `=off` that later versions of Marpa allow after it.
    pub(super) fn event_name(&mut self) -> Parsed<EventName> {
        let start = self.tokens.peek().start;
        let name = if self.tokens.eat(":symbol") { None } else { Some(self.label()?) };
        let mut starts_on = true;
        if self.tokens.peek().is("=") && matches!(self.tokens.after(1).text, "on" | "off") {
            self.tokens.next();
            starts_on = self.tokens.next().is("on");
        }
        Ok(EventName { name, starts_on, at: self.tokens.since(start) })
    }
}
