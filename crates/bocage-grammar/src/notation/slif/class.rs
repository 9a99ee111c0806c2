//! Translates Perl's character classes to Rust's.

use std::sync::Arc;

use regex_syntax::hir::{self, HirKind};

use super::{
    property::{BLANK, VERTICAL, posix, standard_property},
    scan::{contents, posix_class, scan},
};
use crate::notation::tokens::{Kind, excerpt, run};

const NOTHING: &str = r"[^\s\S]";

/// A property that the program defines: its name, and a class of its characters.
pub(crate) type Property = (String, String);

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
    pub fn new(token: &str, properties: &[Property]) -> Result<Self, String> {
        let (body, caseless) = contents(token);
        let (opening, mut rest) = body.strip_prefix('^').map_or(("[", body), |rest| ("[^", rest));
        if rest.is_empty() {
            return Err(r"a class cannot be empty: write `\]` for the bracket".into());
        }
        let mut regex = opening.to_owned();
        while !rest.is_empty() {
            let first = member(&mut rest, properties)?;
            let mut after = rest.strip_prefix('-').unwrap_or_default();
            let second = (!after.is_empty()).then(|| member(&mut after, properties)).transpose()?;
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
        let parsed = regex_syntax::parse(&regex).map_err(|_| "it cannot be compiled")?;
        let weight = match parsed.kind() {
            HirKind::Class(hir::Class::Unicode(class)) => class.ranges().len(),
            _ => 1,
        };
        // The flag comes last because folding a wide class is slow, and checks nothing.
        let regex = if caseless { format!("(?i:{regex})") } else { regex };
        Ok(Self { written: token.into(), regex: regex.into(), weight })
    }

    /// Its characters as ranges, for use inside brackets, where no flag can stand.
    fn members(&self) -> String {
        let parsed = regex_syntax::parse(&self.regex).expect("`new` has checked it");
        let ranges: Vec<(char, char)> = match parsed.kind() {
            HirKind::Class(hir::Class::Unicode(class)) => {
                class.iter().map(|range| (range.start(), range.end())).collect()
            }
            HirKind::Literal(text) => {
                String::from_utf8_lossy(&text.0).chars().map(|c| (c, c)).collect()
            }
            _ => return NOTHING.to_owned(),
        };
        let written = |(low, high)| format!(r"\x{{{:X}}}-\x{{{:X}}}", low as u32, high as u32);
        ranges.into_iter().map(written).collect()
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
        std::cmp::Ordering::Greater => NOTHING.to_owned(),
    })
}

fn next(rest: &mut &str) -> Result<char, String> {
    let c = rest.chars().next().ok_or("an escape is cut short")?;
    *rest = &rest[c.len_utf8()..];
    Ok(c)
}

fn member(rest: &mut &str, properties: &[Property]) -> Result<Member, String> {
    if let Some(name) = posix_class(rest) {
        *rest = &rest[name.len() + 4..];
        let set = posix(name.strip_prefix('^').unwrap_or(name));
        let set = set.ok_or_else(|| format!("`[:{}:]` is no POSIX class", excerpt(name)))?;
        return Ok(set_of(set, name.starts_with('^')));
    }
    match next(rest)? {
        '\\' => escape(rest, properties),
        c => Ok(Member::Char(c.into())),
    }
}

fn set_of(members: &str, negated: bool) -> Member {
    Member::Set(format!("[{}{members}]", if negated { "^" } else { "" }))
}

fn escape(rest: &mut &str, properties: &[Property]) -> Result<Member, String> {
    if rest.starts_with(|c: char| c.is_digit(8)) {
        return code(digits(rest, 8, 3), 8);
    }
    let c = next(rest)?;
    Ok(Member::Char(match c {
        'd' | 'D' | 's' | 'S' | 'w' | 'W' => return Ok(Member::Set(format!(r"\{c}"))),
        'h' | 'H' => return Ok(set_of(BLANK, c == 'H')),
        'v' | 'V' => return Ok(set_of(VERTICAL, c == 'V')),
        'p' | 'P' => return property(rest, c == 'P', properties),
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

fn property(rest: &mut &str, negated: bool, properties: &[Property]) -> Result<Member, String> {
    let written = if rest.starts_with('{') { braced(rest)?.to_owned() } else { next(rest)?.into() };
    let negated = negated != written.starts_with('^');
    let name = written.trim_start_matches('^').trim_start();
    let members = match defined_property(name, properties) {
        Some(members) => members?,
        None => standard_property(name).ok_or_else(|| {
            let name = excerpt(name);
            format!(
                "the property `{name}` is unknown: define it with `GrammarReader::property`, \
                 or with the command's `--property`"
            )
        })?,
    };
    Ok(set_of(&members, negated))
}

/// The members of the program's property of this name, if it has one. A definition sees only
/// those before it, so none can lead back to itself.
fn defined_property(name: &str, properties: &[Property]) -> Option<Result<String, String>> {
    fn unqualified(name: &str) -> &str {
        name.strip_prefix("main::").or(name.strip_prefix("::")).unwrap_or(name)
    }
    let index = properties.iter().rposition(|(own, _)| unqualified(own) == unqualified(name))?;
    let definition = properties[index].1.trim();
    let class = if scan(definition) == (Some(Kind::Pattern), definition.len()) {
        Class::new(definition, &properties[..index])
    } else {
        Err(format!("`{}` is not one class, such as `[aeiou]`", excerpt(definition)))
    };
    Some(match class {
        Ok(class) => Ok(class.members()),
        Err(why) => Err(format!("in the definition of `{}`, {why}", excerpt(name))),
    })
}
