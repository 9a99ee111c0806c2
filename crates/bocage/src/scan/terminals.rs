//! The compiled terminals: how each is matched, and how their tokens compare.

use std::{cmp::Reverse, sync::Arc};

use bocage_grammar::{Grammar, Lexing, Marker, Pattern, Symbol, SymbolId};

use super::{
    ByteSet, Lexeme, Recognizer, TokenHook,
    indent::Indentation,
    keywords::{self, Boundary, Reserved},
    layout::Layout,
    lexer::Lexer,
    literals::{Entry, Trie},
    regex::{Matches, Refusal, Regex},
    words::Words,
};
use crate::{
    base::{
        error::SetupError,
        flat::Buckets,
        ids::{CfgSymbol, IdSlice, IdVec},
        limits::{Limit, Limits},
    },
    compile::Cfg,
};

/// What the user has said about scanning.
pub(crate) struct ScanSettings<'a> {
    pub ignore_case: bool,
    /// Whether tokens compete while they are scanned.
    pub is_eager: bool,
    pub skipped: Option<&'a str>,
    pub unknown_word: Option<&'a str>,
    pub recognizers: Vec<(SymbolId, Recognizer)>,
    pub hook: Option<TokenHook>,
    pub limits: &'a Limits,
}

/// A terminal with text is in one of `literals`, `caseless`, `others` and `immediates`.
pub(crate) struct Terminals {
    pub(super) list: IdVec<CfgSymbol, Terminal>,
    pub(super) literals: Trie<false>,
    /// The literals in any case that are all ASCII.
    pub(super) caseless: Trie<true>,
    /// By first byte.
    pub(super) others: Buckets<u32, CfgSymbol>,
    pub(super) immediates: Vec<CfgSymbol>,
    /// The bytes that those can start with.
    pub(super) immediate_bytes: ByteSet,
    pub(super) sole: Box<[Sole; 256]>,
    pub(super) regexes: Vec<CfgSymbol>,
    /// The reserved words in any case that are not all ASCII. The tries have the others.
    pub(super) wide_reserved: Vec<String>,
    pub(super) layout: Layout,
    pub(super) indentation: Option<Indentation>,
    pub(super) stop: Option<CfgSymbol>,
    /// Whether every position is where layout ends: there is no marker, no lexer and nothing
    /// `immediate`.
    pub is_plain: bool,
    /// Whether it is plain and nothing is ever skipped.
    pub is_bare: bool,
    /// Whether tokens are found only by asking for all of them: by SLIF's rules, word by word, or
    /// of a lexer or the hook.
    pub(super) is_indirect: bool,
    pub hook: Option<TokenHook>,
    /// Present if the text is read word by word.
    pub words: Option<Words>,
    /// Present if a lexer finds all the tokens, as in ANTLR.
    pub(super) lexer: Option<Lexer>,
    /// Whether tokens compete as in SLIF.
    pub longest: bool,
}

pub(super) struct Terminal {
    pub matcher: Matcher,
    pub first: ByteSet,
    pub priority: i32,
    /// Whether it beats any regex of its priority.
    pub literal: bool,
    pub prefer: bool,
    pub immediate: bool,
    pub any_length: bool,
    /// What a literal's neighbours must be.
    pub boundary: Boundary,
    /// Whether it is a name that no reserved word can be.
    pub avoids_reserved: bool,
    pub discarded: bool,
    /// Whether it competes even where it is not expected.
    pub insistent: bool,
}

/// The one terminal that can start with a byte, which saves looking for rivals.
#[derive(Clone, Copy)]
pub(super) enum Sole {
    /// There is none, or there are several, or it has several tokens.
    No,
    /// The byte is the whole token.
    Byte(CfgSymbol),
    Longer(CfgSymbol),
}

pub(super) enum Matcher {
    Literal(String),
    Caseless(String),
    Regex(Box<Regex>),
    Derived(CfgSymbol),
    Custom(Option<Recognizer>),
    Marker,
    /// The lexer finds its tokens. This is their text, if they all have the same but for case.
    Lexed(Option<String>),
}

/// Which properties of tokens count when they compete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Everything,
    Priority,
    Nothing,
}

/// Of two tokens at one position, the one of greater standing wins. The fields count in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Standing {
    /// An `immediate` token starts before the layout that its rivals come after.
    start: Reverse<u32>,
    priority: i32,
    literal: bool,
    end: u32,
    prefer: bool,
}

impl Terminal {
    /// The text of a literal.
    pub fn text(&self) -> Option<&str> {
        match &self.matcher {
            Matcher::Literal(text) | Matcher::Caseless(text) => Some(text),
            Matcher::Lexed(text) => text.as_deref(),
            _ => None,
        }
    }
}

impl Terminals {
    /// Trees share them with their parser, to find their layout.
    pub fn new(
        grammar: &Grammar,
        cfg: &Cfg,
        settings: ScanSettings,
    ) -> Result<Arc<Self>, SetupError> {
        let longest = grammar.lexing() == Lexing::Longest;
        let mut list = IdVec::<CfgSymbol, _>::with_capacity(cfg.end.index());
        for id in cfg.terminals() {
            list.push(compile(&grammar[cfg.user[id]], cfg, grammar.lexing(), &settings)?);
        }
        let lexer = Lexer::new(grammar, cfg, &mut list, &settings)?;
        for id in cfg.terminals() {
            if let Matcher::Derived(symbol) = list[id].matcher {
                list[id].first = first_bytes(cfg, &list, [symbol]);
            }
        }
        if settings.is_eager {
            heed_nofinish(grammar, cfg, &mut list);
        }
        let reserved = keywords::assign(grammar, cfg, &mut list, &settings)?;
        let (literals, caseless, others) = index(&list, &reserved);
        let having = |test: fn(&Terminal) -> bool| -> Vec<CfgSymbol> {
            list.iter_enumerated().filter(|(_, it)| test(it)).map(|(id, _)| id).collect()
        };
        let words = Words::new(grammar, cfg, settings.skipped, settings.unknown_word)?;
        let skipped = words.as_ref().map(|words| &*words.separators).or(settings.skipped);
        let immediates = having(|terminal| terminal.immediate);
        let stop = find_marker(grammar, cfg, Marker::Stop);
        let indentation = Indentation::new(grammar, cfg);
        let layout = Layout::new(grammar, cfg, &list, skipped)?;
        let is_plain =
            immediates.is_empty() && stop.is_none() && indentation.is_none() && lexer.is_none();
        Ok(Arc::new(Self {
            literals,
            caseless,
            others,
            immediate_bytes: first_bytes(cfg, &list, immediates.iter().copied()),
            sole: sole(&list),
            regexes: having(|terminal| matches!(terminal.matcher, Matcher::Regex(_))),
            wide_reserved: reserved.wide,
            is_bare: is_plain && layout.is_empty(),
            layout,
            is_plain,
            is_indirect: longest || words.is_some() || lexer.is_some() || settings.hook.is_some(),
            immediates,
            indentation,
            stop,
            list,
            hook: settings.hook,
            words,
            lexer,
            longest,
        }))
    }

    /// Whether the tokens at an offset follow from the text and automata alone, so that finding them
    /// again cannot fail.
    pub fn are_by_automata(&self) -> bool {
        let is_automatic = |terminal: &Terminal| match &terminal.matcher {
            Matcher::Regex(regex) => !regex.backtracks(),
            Matcher::Custom(recognizer) => recognizer.is_none(),
            _ => true,
        };
        self.is_plain && !self.is_indirect && self.list.iter().all(is_automatic)
    }

    /// The first terminal that is `needed` and has no way to be matched.
    pub fn unrecognized(&self, needed: &IdSlice<CfgSymbol, bool>) -> Option<CfgSymbol> {
        let lacks = |terminal: &Terminal| matches!(terminal.matcher, Matcher::Custom(None));
        let mut lacking = self.list.iter_enumerated().filter(|&(id, t)| lacks(t) && needed[id]);
        lacking.next().map(|(id, _)| id)
    }

    /// A token's standing among those at its position.
    #[inline]
    pub fn standing(&self, by: Comparison, token: Lexeme) -> Standing {
        let &Terminal { priority, literal, prefer, .. } = &self.list[token.terminal];
        let start = Reverse(token.start);
        match by {
            Comparison::Everything => Standing { start, priority, literal, end: token.end, prefer },
            Comparison::Priority => Standing { start, priority, ..Standing::default() },
            Comparison::Nothing => Standing::default(),
        }
    }

    /// Keeps the tokens of the highest standing among those at one position.
    #[inline]
    pub fn keep_best<T>(&self, by: Comparison, tokens: &mut Vec<T>, lexeme: impl Fn(&T) -> Lexeme) {
        if tokens.len() > 1 && by != Comparison::Nothing {
            let standing = |token: &T| self.standing(by, lexeme(token));
            let best = tokens.iter().map(standing).max();
            tokens.retain(|token| Some(standing(token)) == best);
        }
    }
}

fn compile(
    symbol: &Symbol,
    cfg: &Cfg,
    lexing: Lexing,
    settings: &ScanSettings,
) -> Result<Terminal, SetupError> {
    let (matcher, first) = match symbol.pattern() {
        Some(Pattern::Lexed) => (Matcher::Lexed(None), ByteSet::default()),
        Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text))
            if lexing == Lexing::Lexer =>
        {
            (Matcher::Lexed(Some(text.clone())), ByteSet::default())
        }
        Some(Pattern::CaselessLiteral(text)) => caseless(text),
        Some(Pattern::Literal(text)) if settings.ignore_case => caseless(text),
        Some(Pattern::Literal(text)) => {
            (Matcher::Literal(text.clone()), text.bytes().take(1).collect())
        }
        Some(Pattern::Regex(source)) => {
            let matches = match (symbol.is_any_length(), source.is_longest()) {
                (true, _) => Matches::All,
                (false, true) => Matches::Longest,
                (false, false) => Matches::Preferred,
            };
            let regex = compile_regex(symbol, source, matches, settings)?;
            let first = regex.first_bytes();
            (Matcher::Regex(Box::new(regex)), first)
        }
        Some(Pattern::Derived(root)) => (Matcher::Derived(cfg.number[root.index()]), ByteSet::ALL),
        Some(Pattern::Marker(_)) => (Matcher::Marker, ByteSet::default()),
        _ => {
            let given = settings.recognizers.iter().rfind(|(id, _)| *id == symbol.id());
            (Matcher::Custom(given.map(|(_, recognizer)| recognizer.clone())), ByteSet::ALL)
        }
    };
    Ok(Terminal {
        literal: matches!(matcher, Matcher::Literal(_) | Matcher::Caseless(_)),
        matcher,
        first,
        priority: symbol.priority(),
        prefer: symbol.is_preferred(),
        immediate: symbol.is_immediate(),
        any_length: symbol.is_any_length(),
        boundary: Boundary::default(),
        avoids_reserved: false,
        discarded: symbol.is_discarded(),
        insistent: lexing == Lexing::Longest && !symbol.is_forgiving(),
    })
}

/// parglare tries the longer literals first, and stops at one that matches unless it is `nofinish`.
/// Such a literal meets the regexes as one of them, if no shorter literal stops the search for it.
fn heed_nofinish(grammar: &Grammar, cfg: &Cfg, list: &mut IdSlice<CfgSymbol, Terminal>) {
    let is_nofinish = |id: CfgSymbol| grammar[cfg.user[id]].is_nofinish();
    for id in cfg.terminals().filter(|&id| is_nofinish(id)) {
        let Some(text) = list[id].text() else { continue };
        let stops_the_search = |other: CfgSymbol| {
            let is_prefix = list[other].text().is_some_and(|shorter| text.starts_with(shorter));
            is_prefix && !is_nofinish(other) && list[other].priority == list[id].priority
        };
        list[id].literal = cfg.terminals().any(stops_the_search);
    }
}

fn caseless(text: &str) -> (Matcher, ByteSet) {
    let first = match text.bytes().next() {
        Some(head) if head.is_ascii() => {
            [head.to_ascii_lowercase(), head.to_ascii_uppercase()].into_iter().collect()
        }
        // Case folding can pair such a letter with one of any other first byte.
        _ => (0xC0..=0xFF).collect(),
    };
    (Matcher::Caseless(text.to_owned()), first)
}

pub(super) fn compile_regex(
    symbol: &Symbol,
    regex: &bocage_grammar::Regex,
    matches: Matches,
    settings: &ScanSettings,
) -> Result<Regex, SetupError> {
    let flags = if settings.ignore_case { "(?i)" } else { "" };
    let source = format!("{flags}{}", regex.to_rust());
    Regex::new(&source, matches, settings.limits).map_err(|refusal| {
        let terminal = symbol.name().to_owned();
        match refusal {
            Refusal::Invalid(cause) => SetupError::Regex { terminal, cause },
            Refusal::TooLarge => {
                SetupError::Limit { terminal, error: settings.limits.error(Limit::RegexSize) }
            }
        }
    })
}

/// The two tries, and the other terminals by their first bytes.
fn index(
    list: &IdSlice<CfgSymbol, Terminal>,
    reserved: &Reserved,
) -> (Trie<false>, Trie<true>, Buckets<u32, CfgSymbol>) {
    let mut exact: Vec<_> =
        reserved.exact.iter().map(|it| (it.as_bytes(), Entry::Reserved)).collect();
    let mut folded: Vec<_> =
        reserved.caseless.iter().map(|it| (it.to_ascii_lowercase(), Entry::Reserved)).collect();
    let mut others = Vec::new();
    for (id, terminal) in list.iter_enumerated().filter(|(_, terminal)| !terminal.immediate) {
        match &terminal.matcher {
            Matcher::Literal(text) => exact.push((text.as_bytes(), Entry::Terminal(id))),
            Matcher::Caseless(text) if text.is_ascii() => {
                folded.push((text.to_ascii_lowercase(), Entry::Terminal(id)));
            }
            _ => others.extend(terminal.first.iter().map(|byte| (u32::from(byte), id))),
        }
    }
    let folded = folded.iter().map(|(text, entry)| (text.as_bytes(), *entry)).collect();
    (Trie::new(exact), Trie::new(folded), Buckets::new(256, others.iter().copied()))
}

fn sole(list: &IdSlice<CfgSymbol, Terminal>) -> Box<[Sole; 256]> {
    let mut sole = Box::new([Sole::No; 256]);
    let mut taken = ByteSet::default();
    for (id, terminal) in list.iter_enumerated().filter(|(_, terminal)| !terminal.immediate) {
        let alone = match &terminal.matcher {
            Matcher::Literal(text) if text.len() == 1 && terminal.boundary.is_free() => {
                Sole::Byte(id)
            }
            _ if terminal.any_length => Sole::No,
            _ => Sole::Longer(id),
        };
        for byte in terminal.first.iter() {
            sole[usize::from(byte)] = if taken.contains(byte) { Sole::No } else { alone };
        }
        taken.insert_all(terminal.first);
    }
    sole
}

pub(crate) fn find_marker(grammar: &Grammar, cfg: &Cfg, marker: Marker) -> Option<CfgSymbol> {
    cfg.terminals().find(|&id| grammar[cfg.user[id]].marker() == Some(marker))
}

/// The bytes that what `symbols` derive can start with.
pub(super) fn first_bytes(
    cfg: &Cfg,
    terminals: &IdSlice<CfgSymbol, Terminal>,
    symbols: impl IntoIterator<Item = CfgSymbol>,
) -> ByteSet {
    let is_corner = cfg.left_corners(symbols);
    let mut first = ByteSet::default();
    for (_, terminal) in terminals.iter_enumerated().filter(|&(id, _)| is_corner[id]) {
        first.insert_all(terminal.first);
    }
    first
}
