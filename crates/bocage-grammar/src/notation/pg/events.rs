//! Parses `%event name = completed Symbol {off};`.

use super::{parse::Parser, scan::unquote};
use crate::{
    EventKind, Trigger,
    notation::tokens::{Kind, Parsed},
};

const KINDS: [(&str, EventKind); 6] = [
    ("before", EventKind::Before),
    ("after", EventKind::After),
    ("completed", EventKind::Completed),
    ("nulled", EventKind::Nulled),
    ("predicted", EventKind::Predicted),
    ("discarded", EventKind::Discarded),
];

impl Parser<'_, '_> {
    pub(super) fn event(&mut self) -> Parsed<()> {
        self.tokens.next();
        let name = match self.tokens.peek().kind {
            Kind::Text => unquote(self.tokens.next().text),
            _ => self.tokens.take(Kind::Name, "a name for the event")?.text.to_owned(),
        };
        self.tokens.expect("=")?;
        let kind = self.event_kind()?;
        let mut trigger = Trigger::new(kind, self.word()?);
        if self.tokens.eat("{") {
            trigger.starts_on = self.tokens.eat("on");
            if !trigger.starts_on && !self.tokens.eat("off") {
                return Err(self.tokens.expected("`on` or `off`"));
            }
            self.tokens.expect("}")?;
        }
        self.builder.event(name, trigger);
        self.end("`{off}` or `;`")
    }

    fn event_kind(&mut self) -> Parsed<EventKind> {
        if let Some(&(_, kind)) = KINDS.iter().find(|(word, _)| self.tokens.eat(word)) {
            return Ok(kind);
        }
        let words = KINDS.map(|(word, _)| word).join("`, `");
        let error = self.tokens.expected(&format!("one of `{words}`"));
        let word = self.tokens.peek().text;
        if word.starts_with("reject") || word.starts_with("exhaust") {
            let help = "every grammar has rejection and exhaustion, for the program to switch on";
            return Err(error.with_help(help.to_owned()));
        }
        Err(error)
    }
}
