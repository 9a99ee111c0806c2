//! The compiled terminals: how each is matched, and how their tokens compare.

use bocage_grammar::{Grammar, Lexing, Pattern, Symbol, SymbolId};

use super::{
    Recognizer, TokenHook,
    literals::Literals,
    regex::{FirstBytes, Refusal, Regex},
};
use crate::{
    compile::Cfg,
    error::SetupError,
    flat::Buckets,
    ids::{CfgSymbol, IdSlice, IdVec},
    limits::{Limit, Limits},
};

/// What the user has said about scanning.
pub(crate) struct ScanSettings<'a> {
    pub ignore_case: bool,
    pub skipped: Option<&'a str>,
    pub recognizers: Vec<(SymbolId, Recognizer)>,
    pub hook: Option<TokenHook>,
    pub limits: &'a Limits,
}

pub(crate) struct Terminals {
    pub(super) list: IdVec<CfgSymbol, Terminal>,
    pub(super) literals: Literals,
    /// For each first byte, the terminals that are not in the trie.
    pub(super) others: Buckets<u32, CfgSymbol>,
    pub(super) sole: Box<[Sole; 256]>,
    pub(super) layout: Layout,
    pub hook: Option<TokenHook>,
    /// Whether tokens compete as in SLIF.
    pub longest: bool,
}

pub(super) struct Terminal {
    pub matcher: Matcher,
    pub first: Box<FirstBytes>,
    pub priority: i32,
    pub literal: bool,
    pub prefer: bool,
    /// Whether it must not be joined to a word.
    pub keyword: bool,
    pub discarded: bool,
    /// Whether it competes even where it is not expected.
    pub insistent: bool,
}

/// The one terminal that can start with a byte, which saves looking for rivals.
#[derive(Clone, Copy)]
pub(super) enum Sole {
    /// There is none, or there are several.
    No,
    /// The byte is the whole token.
    Byte(CfgSymbol),
    Longer(CfgSymbol),
}

pub(super) enum Matcher {
    Literal(String),
    Caseless(String),
    Regex(Regex),
    Derived(CfgSymbol),
    Custom(Option<Recognizer>),
}

pub(super) enum Layout {
    /// Any run of these characters. The table holds the ASCII ones.
    Characters(Box<[bool; 256]>, Vec<char>),
    /// The longest text that a symbol derives, which can start only with these bytes.
    Derived(CfgSymbol, Box<FirstBytes>),
    /// Discarded terminals, which compete with the others.
    Discards,
}

/// Which properties of tokens count when they compete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Everything,
    Priority,
    Nothing,
}

/// What stands at a position, as far as can be told without running a regex: a first byte, or
/// the longest literal. It bounds the terminals that can match there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lookahead(u32);

impl Lookahead {
    pub const END: Self = Self(256);
    /// Nothing is known.
    pub const ANY: Self = Self(257);
    const LITERALS: u32 = 258;

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Terminals {
    pub fn new(grammar: &Grammar, cfg: &Cfg, settings: ScanSettings) -> Result<Self, SetupError> {
        let symbols = cfg.user[..cfg.end].iter().map(|&id| &grammar[id]);
        let longest = grammar.lexing() == Lexing::Longest;
        let is_keyword = keyword_test(grammar, settings.ignore_case);
        let mut list = IdVec::<CfgSymbol, _>::new();
        for symbol in symbols {
            let (matcher, first) = matcher(symbol, cfg, &settings)?;
            let text = match &matcher {
                Matcher::Literal(text) | Matcher::Caseless(text) => Some(text),
                _ => None,
            };
            list.push(Terminal {
                literal: text.is_some(),
                keyword: text.is_some_and(|text| is_keyword(text)),
                matcher,
                first: Box::new(first),
                priority: symbol.priority(),
                prefer: symbol.is_preferred(),
                discarded: symbol.is_discarded(),
                insistent: longest && !symbol.is_forgiving(),
            });
        }
        for index in cfg.terminals() {
            if let Matcher::Derived(symbol) = list[index].matcher {
                list[index].first = first_bytes(cfg, &list, symbol);
            }
        }

        let literals =
            list.iter_enumerated().filter_map(|(id, terminal)| match &terminal.matcher {
                Matcher::Literal(text) => Some((id, text.as_str())),
                _ => None,
            });
        let others =
            list.iter_enumerated().filter(|(_, t)| !matches!(t.matcher, Matcher::Literal(_)));
        let others = others.flat_map(|(id, terminal)| {
            (0..256).filter(|&byte| terminal.first[byte as usize]).map(move |byte| (byte, id))
        });
        Ok(Self {
            sole: Box::new(std::array::from_fn(|byte| sole(&list, byte))),
            literals: Literals::new(literals),
            others: Buckets::new(256, others),
            layout: layout(grammar, cfg, &list, settings.skipped)?,
            list,
            hook: settings.hook,
            longest,
        })
    }

    /// The first terminal that is `needed` and has no way to be matched.
    pub fn unrecognized(&self, needed: &IdSlice<CfgSymbol, bool>) -> Option<CfgSymbol> {
        let lacks = |terminal: &Terminal| matches!(terminal.matcher, Matcher::Custom(None));
        let mut lacking = self.list.iter_enumerated().filter(|&(id, t)| lacks(t) && needed[id]);
        lacking.next().map(|(id, _)| id)
    }

    /// A token's standing among those at its position: the greater wins.
    #[inline]
    pub fn standing(
        &self,
        by: Comparison,
        terminal: CfgSymbol,
        end: u32,
    ) -> (i32, bool, u32, bool) {
        let terminal = &self.list[terminal];
        match by {
            Comparison::Everything => (terminal.priority, terminal.literal, end, terminal.prefer),
            Comparison::Priority => (terminal.priority, false, 0, false),
            Comparison::Nothing => (0, false, 0, false),
        }
    }

    /// With `fine`, it tells literals apart. That filters better and makes more distinct values.
    #[inline]
    pub fn lookahead(&self, text: &[u8], at: usize, fine: bool) -> Lookahead {
        let Some(&byte) = text.get(at) else {
            return Lookahead::END;
        };
        if !self.longest
            && self.hook.is_none()
            && let Sole::Byte(terminal) = self.sole[usize::from(byte)]
        {
            return Lookahead(if fine {
                Lookahead::LITERALS + terminal.index() as u32
            } else {
                byte.into()
            });
        }
        let discarded = |&terminal: &CfgSymbol| self.list[terminal].discarded;
        if self.hook.is_some() || (self.longest && self.others[byte.into()].iter().any(discarded)) {
            return Lookahead::ANY;
        }
        let (mut longest, mut contested) = (Lookahead(byte.into()), false);
        self.literals.each(text, at, |terminal, _| {
            contested |= self.longest && discarded(&terminal);
            if fine {
                longest = Lookahead(Lookahead::LITERALS + terminal.index() as u32);
            }
        });
        if contested { Lookahead::ANY } else { longest }
    }

    /// The terminals that can match where `lookahead` was seen.
    pub fn possible(&self, lookahead: Lookahead, fine: bool) -> Vec<CfgSymbol> {
        let all = self.list.keys();
        match lookahead {
            Lookahead::END => Vec::new(),
            Lookahead::ANY => all.collect(),
            Lookahead(byte @ ..256) if fine => self.others[byte].to_vec(),
            Lookahead(byte @ ..256) => {
                all.filter(|&id| self.list[id].first[byte as usize]).collect()
            }
            Lookahead(literal) => {
                let mut possible = Vec::new();
                let terminal = &self.list[CfgSymbol::new((literal - Lookahead::LITERALS) as usize)];
                if let Matcher::Literal(text) = &terminal.matcher {
                    possible.extend(&self.others[text.as_bytes()[0].into()]);
                    self.literals.each(text.as_bytes(), 0, |terminal, _| possible.push(terminal));
                }
                possible
            }
        }
    }
}

fn matcher(
    symbol: &Symbol,
    cfg: &Cfg,
    settings: &ScanSettings,
) -> Result<(Matcher, FirstBytes), SetupError> {
    let caseless = |text: &str| {
        // Case folding can pair an ASCII letter with a letter of any other first byte.
        let head = text.as_bytes().first().copied().unwrap_or_default();
        let first = std::array::from_fn(|byte| {
            head.eq_ignore_ascii_case(&(byte as u8)) || (!head.is_ascii() && byte >= 0xC0)
        });
        (Matcher::Caseless(text.to_owned()), first)
    };
    Ok(match symbol.pattern() {
        Some(Pattern::CaselessLiteral(text)) => caseless(text),
        Some(Pattern::Literal(text)) if settings.ignore_case => caseless(text),
        Some(Pattern::Literal(text)) => {
            let first = std::array::from_fn(|byte| text.as_bytes().first() == Some(&(byte as u8)));
            (Matcher::Literal(text.clone()), first)
        }
        Some(Pattern::Regex(regex)) => {
            let source = with_case(regex.to_rust(), settings.ignore_case);
            let compiled = Regex::new(&source, regex.is_longest(), settings.limits);
            let terminal = symbol.name().to_owned();
            let (regex, first) = compiled.map_err(|refusal| match refusal {
                Refusal::Invalid(cause) => SetupError::Regex { terminal, cause },
                Refusal::TooLarge => {
                    SetupError::Limit { terminal, error: settings.limits.error(Limit::RegexSize) }
                }
            })?;
            (Matcher::Regex(regex), first)
        }
        Some(Pattern::Derived(root)) => (Matcher::Derived(cfg.number[root.index()]), [true; 256]),
        _ => {
            let given = settings.recognizers.iter().rfind(|(id, _)| *id == symbol.id());
            (Matcher::Custom(given.map(|(_, recognizer)| recognizer.clone())), [true; 256])
        }
    })
}

fn sole(terminals: &IdSlice<CfgSymbol, Terminal>, byte: usize) -> Sole {
    let mut starters = terminals.iter_enumerated().filter(|(_, terminal)| terminal.first[byte]);
    match (starters.next(), starters.next()) {
        (Some((id, terminal)), None) => match &terminal.matcher {
            Matcher::Literal(text) if text.len() == 1 && !terminal.keyword => Sole::Byte(id),
            _ => Sole::Longer(id),
        },
        _ => Sole::No,
    }
}

fn with_case(source: &str, ignore_case: bool) -> String {
    if ignore_case { format!("(?i){source}") } else { source.to_owned() }
}

/// Whether the terminal `KEYWORD` matches a literal whole.
fn keyword_test(grammar: &Grammar, ignore_case: bool) -> Box<dyn Fn(&str) -> bool + '_> {
    match grammar.keyword().and_then(|id| grammar[id].pattern()) {
        Some(Pattern::Regex(regex)) => {
            let whole = with_case(&format!(r"\A(?:{})\z", regex.to_rust()), ignore_case);
            if let Ok(regex) = regex::Regex::new(&whole) {
                return Box::new(move |text| regex.is_match(text));
            }
            let regex = fancy_regex::Regex::new(&whole).ok();
            Box::new(move |text| regex.as_ref().is_some_and(|r| r.is_match(text).unwrap_or(false)))
        }
        Some(Pattern::Literal(keyword)) => Box::new(move |text| text == keyword),
        _ => Box::new(|_| false),
    }
}

/// The bytes that what `symbol` derives can start with.
fn first_bytes(
    cfg: &Cfg,
    terminals: &IdSlice<CfgSymbol, Terminal>,
    symbol: CfgSymbol,
) -> Box<FirstBytes> {
    let corners = crate::flat::reach(cfg.len(), [symbol], |at| cfg.corners[at].iter().copied());
    let mut first = Box::new([false; 256]);
    for (terminal, _) in terminals.iter().zip(corners).filter(|&(_, corner)| corner) {
        first.iter_mut().zip(*terminal.first).for_each(|(all, own)| *all |= own);
    }
    first
}

fn layout(
    grammar: &Grammar,
    cfg: &Cfg,
    terminals: &IdSlice<CfgSymbol, Terminal>,
    skipped: Option<&str>,
) -> Result<Layout, SetupError> {
    let conflict = |own: &str| {
        let why = format!("skipped characters were given, but the grammar {own}");
        Err(SetupError::Conflict(why))
    };
    match (grammar.layout(), grammar.lexing() == Lexing::Longest, skipped) {
        (Some(_), _, Some(_)) => conflict("has a LAYOUT rule"),
        (_, true, Some(_)) => conflict("is in SLIF, where `:discard` says what is skipped"),
        (_, true, None) => Ok(Layout::Discards),
        (Some(layout), _, None) => {
            let symbol = cfg.number[layout.index()];
            Ok(Layout::Derived(symbol, first_bytes(cfg, terminals, symbol)))
        }
        (None, false, _) => {
            let skipped = skipped.unwrap_or(" \t\r\n");
            let ascii =
                std::array::from_fn(|byte| byte < 128 && skipped.contains(byte as u8 as char));
            let wide = skipped.chars().filter(|c| !c.is_ascii()).collect();
            Ok(Layout::Characters(Box::new(ascii), wide))
        }
    }
}
