//! Help for what people carry over from other notations.

use crate::notation::tokens::{Kind, Token};

pub(super) const SLIF: &str =
    "`::=` belongs to SLIF: name the file `.slif`, or choose that notation; here a rule is `A: B;`";

/// For one of yacc's directives.
pub(super) fn directive(word: &str) -> Option<String> {
    let help = match word {
        "%prec" => "write `{prec: NAME}` after the alternative",
        "%empty" => "write EMPTY for nothing",
        "%token" => "terminals are defined after the word `terminals`",
        "%start" => "the first rule is the start",
        "%%" => "declarations and rules need nothing between them",
        _ => return None,
    };
    Some(help.to_owned())
}

/// For a token that touches the end of a regex.
pub(super) fn after_regex(token: Token<'_>) -> String {
    if token.kind == Kind::Name && token.text.chars().all(|c| "aimsx".contains(c)) {
        format!("flags go at the start of a regex, as in `(?{})`", token.text)
    } else {
        crate::python_regex::SLASH.to_owned()
    }
}
