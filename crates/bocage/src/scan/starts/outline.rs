//! What can be told of a terminal's tokens with no text at hand.

use bocage_grammar::{Grammar, Pattern};
use regex_syntax::hir::{Class, Hir, HirKind, literal::Extractor};

use crate::{
    base::ids::CfgSymbol,
    compile::Cfg,
    scan::{ByteSet, Terminals, layout::Layout, regex::Syntax, terminals::Matcher},
};

/// No search looks at more of a prefix than this.
const PREFIX_BYTES: usize = 8;

pub(super) struct Outlines<'a> {
    pub grammar: &'a Grammar,
    pub cfg: &'a Cfg,
    pub terminals: &'a Terminals,
    pub ignore_case: bool,
}

/// Something that matches all of a terminal's tokens, and perhaps more.
pub(super) enum Outline<'a> {
    Literal(&'a str),
    /// All of it is ASCII.
    Caseless(&'a str),
    Regex(Hir),
    Anything,
}

impl<'a> Outlines<'a> {
    pub fn of(&self, terminal: CfgSymbol) -> Outline<'a> {
        let pattern = self.grammar[self.cfg.user[terminal]].pattern();
        match (&self.terminals.list[terminal].matcher, pattern) {
            (Matcher::Literal(text), _) => Outline::Literal(text),
            (Matcher::Caseless(text) | Matcher::Lexed(Some(text)), _) if text.is_ascii() => {
                Outline::Caseless(text)
            }
            (Matcher::Marker, _) => Outline::Literal(""),
            (Matcher::Regex(_), Some(Pattern::Regex(regex))) => {
                let flags = if self.ignore_case { "(?i)" } else { "" };
                let syntax = Syntax::parse(&format!("{flags}{}", regex.to_rust()));
                syntax.map_or(Outline::Anything, |syntax| Outline::Regex(syntax.hir))
            }
            _ => Outline::Anything,
        }
    }

    /// The bytes that may lie between two tokens.
    pub fn layout_bytes(&self) -> ByteSet {
        let mut bytes: ByteSet = match &self.terminals.layout {
            Layout::Ascii(is_skipped) => {
                (0..128).filter(|&it| is_skipped[usize::from(it)]).collect()
            }
            Layout::Characters(skipped) => String::from_iter(skipped).bytes().collect(),
            Layout::Derived { root, .. } => {
                let is_layout = self.cfg.reachable([*root]);
                let members = self.cfg.terminals().filter(|&terminal| is_layout[terminal]);
                members.flat_map(|terminal| self.of(terminal).bytes().iter()).collect()
            }
            _ => ByteSet::ALL,
        };
        if self.terminals.indentation.is_some() {
            bytes.insert(b'\n');
            bytes.insert(b'\r');
        }
        bytes
    }
}

impl Outline<'_> {
    pub fn is_caseless(&self) -> bool {
        matches!(self, Self::Caseless(_))
    }

    /// Texts of at least two bytes, with one of which every token starts.
    pub fn prefixes(&self) -> Option<Vec<Vec<u8>>> {
        let cut = |text: &[u8]| text[..text.len().min(PREFIX_BYTES)].to_vec();
        let prefixes = match self {
            Self::Literal(text) | Self::Caseless(text) => vec![cut(text.as_bytes())],
            Self::Regex(hir) => {
                // The ten digits, and all that can follow each, are found sooner as bytes.
                let prefixes = Extractor::new().limit_class(4).extract(hir);
                prefixes.literals()?.iter().map(|prefix| cut(prefix.as_bytes())).collect()
            }
            Self::Anything => return None,
        };
        prefixes.iter().all(|prefix| prefix.len() >= 2).then_some(prefixes)
    }

    /// The bytes that a token may hold.
    pub fn bytes(&self) -> ByteSet {
        match self {
            Self::Literal(text) => text.bytes().collect(),
            Self::Caseless(text) => text
                .bytes()
                .flat_map(|it| [it.to_ascii_lowercase(), it.to_ascii_uppercase()])
                .collect(),
            Self::Regex(hir) => regex_bytes(hir),
            Self::Anything => ByteSet::ALL,
        }
    }

    /// Whether every token holds a byte of `set`, which has no ASCII letter.
    pub fn needs_one_of(&self, set: &ByteSet) -> bool {
        match self {
            Self::Literal(text) | Self::Caseless(text) => text.bytes().any(|it| set.contains(it)),
            Self::Regex(hir) => regex_needs_one_of(hir, set),
            Self::Anything => false,
        }
    }
}

/// This and the next recurse only as deep as a regex nests, which its parser bounds.
fn regex_bytes(hir: &Hir) -> ByteSet {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.iter().copied().collect(),
        HirKind::Class(class) => class_bytes(class),
        other => other.subs().iter().flat_map(|part| regex_bytes(part).iter()).collect(),
    }
}

fn regex_needs_one_of(hir: &Hir, set: &ByteSet) -> bool {
    let needs = |part: &Hir| regex_needs_one_of(part, set);
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => false,
        HirKind::Literal(literal) => literal.0.iter().any(|&byte| set.contains(byte)),
        HirKind::Class(class) => class_bytes(class).iter().all(|byte| set.contains(byte)),
        HirKind::Repetition(repetition) => repetition.min > 0 && needs(&repetition.sub),
        HirKind::Capture(capture) => needs(&capture.sub),
        HirKind::Concat(parts) => parts.iter().any(needs),
        HirKind::Alternation(branches) => branches.iter().all(needs),
    }
}

/// Its ASCII characters, and all other bytes if it has any other character.
fn class_bytes(class: &Class) -> ByteSet {
    let Class::Unicode(class) = class else { return ByteSet::ALL };
    let ranges =
        class.iter().map(|range| u32::from(range.start())..=u32::from(range.end()).min(127));
    let others = (!class.is_ascii()).then_some(128..=255);
    ranges.chain(others).flatten().map(|byte| byte as u8).collect()
}
