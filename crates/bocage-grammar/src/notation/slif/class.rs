//! Translates Perl's character classes to Rust's.

use std::sync::Arc;

use regex_syntax::hir::{self, HirKind};

use super::scan::{contents, posix_class};
use crate::notation::tokens::{excerpt, run};

const BLANK: &str = r"\t\p{Zs}";
const VERTICAL: &str = r"\n-\r\x{85}\x{2028}\x{2029}";

#[derive(Clone)]
pub(super) struct Class {
    pub written: Arc<str>,
    /// One atom in the syntax of the `regex` crate.
    pub regex: Arc<str>,
    /// How many ranges it has, which is what it costs to compile.
    pub weight: usize,
}

enum Member {
    Char(u32),
    /// In Rust's syntax, for use inside brackets.
    Set(String),
}

impl Class {
    /// Translates a token such as `[^\w-]:i`.
    pub fn new(token: &str) -> Result<Self, String> {
        let (body, caseless) = contents(token);
        let (opening, mut rest) = body.strip_prefix('^').map_or(("[", body), |rest| ("[^", rest));
        if rest.is_empty() {
            return Err(r"a class cannot be empty: write `\]` for the bracket".into());
        }
        let mut regex = opening.to_owned();
        while !rest.is_empty() {
            let first = member(&mut rest)?;
            let mut after = rest.strip_prefix('-').unwrap_or_default();
            let second = (!after.is_empty()).then(|| member(&mut after)).transpose()?;
            regex += &match (first, second) {
                (Member::Char(low), Some(Member::Char(high))) => {
                    rest = after;
                    range(low, high)?
                }
                // Next to a set, as in `[\w-.]`, a dash is literal.
                (Member::Char(code), _) => range(code, code)?,
                (Member::Set(set), Some(_)) => {
                    rest = &rest[1..];
                    set + r"\-"
                }
                (Member::Set(set), None) => set,
            };
        }
        regex.push(']');
        let parsed = regex_syntax::parse(&regex).map_err(|_| "it names an unknown property")?;
        let weight = match parsed.kind() {
            HirKind::Class(hir::Class::Unicode(class)) => class.ranges().len(),
            _ => 1,
        };
        // The flag comes last because folding a wide class is slow, and checks nothing.
        let regex = if caseless { format!("(?i:{regex})") } else { regex };
        Ok(Self { written: token.into(), regex: regex.into(), weight })
    }
}

fn range(low: u32, high: u32) -> Result<String, String> {
    if low > high {
        return Err("a range runs backwards".into());
    }
    // Perl has codes that no text holds: surrogates, and those beyond Unicode.
    let inwards = |code, edge| if (0xD800..0xE000).contains(&code) { edge } else { code };
    let (low, high) = (inwards(low, 0xE000), inwards(high, 0xD7FF).min(char::MAX.into()));
    Ok(match low.cmp(&high) {
        std::cmp::Ordering::Less => format!(r"\x{{{low:X}}}-\x{{{high:X}}}"),
        std::cmp::Ordering::Equal => format!(r"\x{{{low:X}}}"),
        std::cmp::Ordering::Greater => r"[^\s\S]".to_owned(),
    })
}

fn next(rest: &mut &str) -> Result<char, String> {
    let c = rest.chars().next().ok_or("an escape is cut short")?;
    *rest = &rest[c.len_utf8()..];
    Ok(c)
}

fn member(rest: &mut &str) -> Result<Member, String> {
    if let Some(name) = posix_class(rest) {
        *rest = &rest[name.len() + 4..];
        let set = posix(name.strip_prefix('^').unwrap_or(name));
        let set = set.ok_or_else(|| format!("`[:{}:]` is no POSIX class", excerpt(name)))?;
        return Ok(set_of(set, name.starts_with('^')));
    }
    match next(rest)? {
        '\\' => escape(rest),
        c => Ok(Member::Char(c.into())),
    }
}

fn set_of(members: &str, negated: bool) -> Member {
    Member::Set(format!("[{}{members}]", if negated { "^" } else { "" }))
}

fn escape(rest: &mut &str) -> Result<Member, String> {
    if rest.starts_with(|c: char| c.is_digit(8)) {
        return code(digits(rest, 8, 3), 8);
    }
    let c = next(rest)?;
    Ok(Member::Char(match c {
        'd' | 'D' | 's' | 'S' | 'w' | 'W' => return Ok(Member::Set(format!(r"\{c}"))),
        'h' | 'H' => return Ok(set_of(BLANK, c == 'H')),
        'v' | 'V' => return Ok(set_of(VERTICAL, c == 'V')),
        'p' | 'P' => return property(rest, c == 'P'),
        'x' if rest.starts_with('{') => return code(braced(rest)?, 16),
        'x' => return code(digits(rest, 16, 2), 16),
        'o' => return code(braced(rest)?, 8),
        'N' => {
            let number = braced(rest)?.strip_prefix("U+");
            return code(number.ok_or(r"`\N{name}` is not supported: write `\N{U+…}`")?, 16);
        }
        'c' => u32::from(next(rest)?.to_ascii_uppercase()) ^ 0x40,
        'a' => 0x07,
        'b' => 0x08,
        't' => 0x09,
        'n' => 0x0A,
        'f' => 0x0C,
        'r' => 0x0D,
        'e' => 0x1B,
        _ => c.into(),
    }))
}

fn digits<'a>(rest: &mut &'a str, radix: u32, most: usize) -> &'a str {
    let digits;
    (digits, *rest) = rest.split_at(run(rest, |c| c.is_digit(radix)).min(most));
    digits
}

fn code(digits: &str, radix: u32) -> Result<Member, String> {
    let code = u32::from_str_radix(&format!("0{}", digits.replace('_', "")), radix);
    code.map(Member::Char).map_err(|_| format!("`{}` is not a character's code", excerpt(digits)))
}

fn braced<'a>(rest: &mut &'a str) -> Result<&'a str, String> {
    let parts = rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
    let inside;
    (inside, *rest) = parts.ok_or("an escape lacks its braces")?;
    Ok(inside.trim())
}

fn property(rest: &mut &str, negated: bool) -> Result<Member, String> {
    let name = if rest.starts_with('{') { braced(rest)?.to_owned() } else { next(rest)?.into() };
    let negated = negated != name.starts_with('^');
    let name = name.trim_start_matches('^').replace("L&", "LC").replace([' ', '_', '-'], "");
    let name = name.to_lowercase();
    let plain = name.strip_prefix("is").unwrap_or(&name);
    let members = match (posix(plain), plain.split_once("posix")) {
        (Some(set), _) if plain != "punct" => set.to_owned(),
        (_, Some(("x", stem))) => posix(stem).ok_or("it names an unknown property")?.to_owned(),
        (_, Some(("", stem))) if posix(stem).is_some() => format!("[:{stem}:]"),
        _ => format!(r"\p{{{name}}}"),
    };
    Ok(set_of(&members, negated))
}

/// Perl's POSIX classes cover all of Unicode, and Rust's only ASCII.
fn posix(name: &str) -> Option<&'static str> {
    Some(match name {
        "alpha" => r"\p{Alphabetic}",
        "alnum" => r"\p{Alphabetic}\d",
        "ascii" => "[:ascii:]",
        "blank" => BLANK,
        "cntrl" => r"\p{Cc}",
        "digit" => r"\d",
        "graph" => r"[^\s\p{Cc}\p{Cn}]",
        "lower" => r"\p{Lowercase}",
        "print" => r"[^\s\p{Cc}\p{Cn}]\p{Zs}",
        "punct" => r"\p{P}[:punct:]",
        "space" => r"\s",
        "upper" => r"\p{Uppercase}",
        "word" => r"\w",
        "xdigit" => r"\p{Hex_Digit}",
        _ => return None,
    })
}
