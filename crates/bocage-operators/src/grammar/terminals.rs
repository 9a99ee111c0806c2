//! Terminals that match just where the built-in scanner finds the same token.

use std::collections::BTreeMap;

use bocage_grammar::{Alt, GrammarBuilder, Item, Terminal};

use crate::{Operator, scan::is_name_char};

/// The name of the terminal for operands.
pub(super) const OPERAND: &str = "Operand";

/// How each word is written in a rule.
pub(super) struct Terminals<'a>(BTreeMap<&'a str, Item>);

impl<'a> Terminals<'a> {
    /// A word is a literal, unless it must not match at the start of a name or of a longer word.
    pub fn define(operators: &'a [Operator], builder: &mut GrammarBuilder) -> Self {
        let mut words: Vec<&str> = operators.iter().flat_map(Operator::words).collect();
        words.sort_unstable();
        words.dedup();
        let mut items = BTreeMap::new();
        for (index, &word) in words.iter().enumerate() {
            let longer = words[index + 1..].iter().take_while(|other| other.starts_with(word));
            let guard = none_of(longer.copied());
            let item = if guard.is_empty() && !word.ends_with(is_name_char) {
                Item::literal(word)
            } else {
                let name = format!("'{}'", word.escape_debug());
                builder.terminal(&name, Terminal::regex(guard + &whole(word)));
                Item::symbol(name)
            };
            items.insert(word, item);
        }
        let operand = format!(r"(?:{}(?:\w+|\S))+", none_of(words.into_iter()));
        builder.terminal(OPERAND, Terminal::regex(operand));
        Self(items)
    }

    /// The scanner skips all of Unicode's white space, which is more than the default layout.
    pub fn define_layout(builder: &mut GrammarBuilder) {
        builder.rule("LAYOUT", Alt::new().then("Blanks")).rule("LAYOUT", Alt::new());
        builder.terminal("Blanks", Terminal::regex(r"\s+"));
    }

    pub fn item(&self, word: &str) -> Item {
        self.0[word].clone()
    }
}

/// A regex that matches nothing, and only where none of `words` starts.
fn none_of<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let words: Vec<String> = words.map(whole).collect();
    if words.is_empty() { String::new() } else { format!("(?!{})", words.join("|")) }
}

/// A regex for `word` that does not end within a name.
fn whole(word: &str) -> String {
    let escape = |c: char| match c.is_ascii() && !c.is_ascii_alphanumeric() {
        true => format!(r"\x{:02x}", u32::from(c)),
        false => c.to_string(),
    };
    let boundary = if word.ends_with(is_name_char) { r"(?!\w)" } else { "" };
    word.chars().map(escape).collect::<String>() + boundary
}
