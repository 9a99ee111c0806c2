//! Help for what people carry over from other notations.

use crate::notation::tokens::{Kind, Token};

pub(super) const SLIF: &str =
    "`::=` belongs to SLIF: name the file `.slif`, or choose that notation; here a rule is `A: B;`";

pub(super) const REPETITION: &str =
    "braces hold settings; for any number of `X`, write `X*` or `(X Y)*`";

/// For the token that stands where the `:` after a name should.
pub(super) fn in_place_of_colon(token: Token<'_>) -> Option<String> {
    let is_arrow = matches!(token.text, "=" | "-" | "<" | "→" | "←" | "~");
    is_arrow.then(|| "a name is followed by `:`, as in `A: B | C;`".to_owned())
}

/// For the text from the token at which a statement went wrong.
pub(super) fn habit(rest: &str) -> Option<String> {
    let help = match rest.chars().next()? {
        '#' => "a comment starts with `//`, or lies between `/*` and `*/`",
        '[' if is_character_class(rest) => "a class of characters goes in a regex, as in `/[0-9]/`",
        '[' => "for an optional `X`, write `X?` or `(X Y)?`",
        '{' => REPETITION,
        _ => return None,
    };
    Some(help.to_owned())
}

/// Whether `text` starts with something like `[0-9]` or `[^"]`.
fn is_character_class(text: &str) -> bool {
    /// No longer stretch is looked at.
    const REACH: usize = 60;
    let inside: Vec<char> = text.chars().skip(1).take(REACH).take_while(|&c| c != ']').collect();
    let is_range = |it: &[char]| it[0].is_alphanumeric() && it[1] == '-' && it[2].is_alphanumeric();
    let is_quoted = matches!(inside.first(), Some('\'' | '"'));
    inside.windows(3).any(is_range)
        || inside.first() == Some(&'^')
        || (inside.contains(&'\\') && !is_quoted)
}

/// The first `\u200C`, `\x41` or the like in a quoted string, where it is no escape.
pub(super) fn code_escape(token: &str) -> Option<&str> {
    let mut chars = token.char_indices();
    while let Some((start, _)) = chars.find(|&(_, c)| c == '\\') {
        let digits = match chars.next()?.1 {
            'x' => 2,
            'u' => 4,
            'U' => 8,
            _ => continue,
        };
        let tail = &token[start + 2..];
        let hex = |text: &str| text.bytes().take_while(u8::is_ascii_hexdigit).count();
        if hex(tail) >= digits {
            return Some(&token[start..start + 2 + digits]);
        }
        if let Some(braced) = tail.strip_prefix('{')
            && hex(braced) > 0
            && braced[hex(braced)..].starts_with('}')
        {
            return Some(&token[start..start + hex(braced) + 4]);
        }
    }
    None
}

/// For one of yacc's directives.
pub(super) fn directive(word: &str) -> Option<String> {
    let help = match word {
        "%prec" => "write `{prec: NAME}` after the alternative",
        "%empty" => "write EMPTY for nothing",
        "%token" => "terminals are defined after the word `terminals`",
        "%ignore" => "write `%skip`, with all that is skipped, blanks included",
        "%keyword" => "write `%keywords`",
        "%start" => "the first rule is the start",
        "%%" => "declarations and rules need nothing between them",
        _ => return None,
    };
    Some(help.to_owned())
}

/// Whether a token could be the flags that other languages put after a regex.
pub(super) fn is_flags(token: Token<'_>) -> bool {
    token.kind == Kind::Name && token.text.chars().all(|c| "aimsx".contains(c))
}

/// For a token that touches the end of a regex.
pub(super) fn after_regex(token: Token<'_>) -> String {
    if is_flags(token) {
        format!("flags go at the start of a regex, as in `(?{})`", token.text)
    } else {
        crate::python_regex::SLASH.to_owned()
    }
}
