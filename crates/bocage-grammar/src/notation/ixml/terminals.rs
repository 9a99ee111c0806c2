//! The characters that strings, numbers and sets stand for.

use regex_syntax::hir::{Class, ClassUnicode, HirKind};

use super::{error, parse::expected};
use crate::{
    build::set_of,
    notation::tokens::{Kind, Parsed, Tokens, excerpt},
};

/// The general categories of Unicode.
const CATEGORIES: &str = "L LC Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po \
                          S Sm Sc Sk So Z Zs Zl Zp C Cc Cf Cs Co Cn";

/// The characters of a general category such as `Lu`.
pub(super) fn category(code: &str) -> Option<ClassUnicode> {
    CATEGORIES.split(' ').find(|&known| known == code)?;
    // Surrogates are in no text.
    if code == "Cs" {
        return Some(ClassUnicode::empty());
    }
    match regex_syntax::parse(&format!(r"\p{{gc={code}}}")).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(text) => {
            Some(set_of(str::from_utf8(&text.0).ok()?.chars().map(|c| c..=c)))
        }
        _ => None,
    }
}

/// Takes a string or a character such as `#a0`.
pub(super) fn literal(tokens: &mut Tokens<'_>) -> Parsed<String> {
    let token = tokens.peek();
    let value = match token.kind {
        Kind::Text => unquote(token.text),
        Kind::Number => decode(&token.text[1..]).map(String::from),
        _ => return Err(expected(tokens, "a string or a character such as `#a0`")),
    };
    tokens.next();
    value.map_err(|(code, why)| error(code, why, tokens.locate(token)))
}

/// An error's code and its cause.
type Fault = (&'static str, String);

fn unquote(written: &str) -> Result<String, Fault> {
    let (quote, inside) = (&written[..1], &written[1..written.len() - 1]);
    if inside.is_empty() {
        return Err(("S12", "a string cannot be empty: for nothing, write `()`".to_owned()));
    }
    if let Some(control) = inside.chars().find(|c| c.is_control()) {
        let number = u32::from(control);
        return Err((
            "S11",
            format!("a string cannot hold a control character: write `#{number:x}`"),
        ));
    }
    Ok(inside.replace(&quote.repeat(2), quote))
}

fn decode(digits: &str) -> Result<char, Fault> {
    let shown = excerpt(digits);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(("S06", format!("`#{shown}` is not a hexadecimal number")));
    }
    let number = u32::from_str_radix(digits, 16).ok().filter(|&number| number <= 0x10_FFFF);
    let number = number.ok_or_else(|| ("S07", format!("`#{shown}` lies beyond Unicode")))?;
    let is_noncharacter = (0xFDD0..=0xFDEF).contains(&number) || number & 0xFFFE == 0xFFFE;
    let character = char::from_u32(number).filter(|_| !is_noncharacter);
    character.ok_or_else(|| ("S08", format!("`#{shown}` is a surrogate or a noncharacter")))
}

/// Takes `[...]` or `~[...]`.
pub(super) fn set(tokens: &mut Tokens<'_>) -> Parsed<ClassUnicode> {
    let is_exclusion = tokens.eat("~");
    if !tokens.eat("[") {
        return Err(expected(tokens, "`[`"));
    }
    let mut ranges = Vec::new();
    let mut categories = Vec::new();
    let mut is_first = true;
    while !tokens.eat("]") {
        if !std::mem::take(&mut is_first) && !tokens.eat(";") && !tokens.eat("|") {
            return Err(expected(tokens, "`;` or `]`"));
        }
        let first = tokens.peek();
        if first.kind == Kind::Name {
            tokens.next();
            if !categories.contains(&first.text) {
                let why = || format!("`{}` is no category of Unicode", excerpt(first.text));
                let unknown = || error("S10", why(), tokens.locate(first));
                let members = category(first.text).ok_or_else(unknown)?;
                ranges.extend(members.iter().map(|range| range.start()..=range.end()));
                categories.push(first.text);
            }
            continue;
        }
        let from = literal(tokens)?;
        if !tokens.eat("-") {
            ranges.extend(from.chars().map(|c| c..=c));
            continue;
        }
        let to = literal(tokens)?;
        let at = tokens.since(first.start);
        match (from.parse::<char>(), to.parse::<char>()) {
            (Ok(from), Ok(to)) if from <= to => ranges.push(from..=to),
            (Ok(_), Ok(_)) => return Err(error("S09", "this range ends before it starts", at)),
            _ => return Err(error("S12", "each end of a range is one character", at)),
        }
    }
    let mut set = set_of(ranges);
    if is_exclusion {
        set.negate();
    }
    Ok(set)
}
