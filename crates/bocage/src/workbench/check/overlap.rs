//! Finds the terminals whose tokens can both stay at one position.
//!
//! The token filter leaves only tokens of equal standing. Where length counts, those have the same
//! text. Whether two such terminals are ever expected at one place is the automaton's business.

use std::cell::OnceCell;

use bocage_grammar::{Keywords, Lexing, Pattern, Symbol};
use hashbrown::HashMap;

use super::{
    guide::Word,
    rules::{Rules, Sym, Terminals},
    work::{Halt, Work},
};
use crate::{
    api::parser::Parser,
    base::ids::{self, IdVec},
    scan::{Comparison, Extent, Language, Lexeme, ScanCache, Scanner, Shared, Standing},
    workbench::search::{Samples, literal},
};

/// The steps that intersecting two automata is reckoned to take.
const INTERSECTION: usize = 20;

pub(super) struct Overlaps {
    /// For each terminal, the others that it may tie with.
    rivals: IdVec<Sym, Vec<Sym>>,
    /// Those that have any.
    overlapping: Terminals,
    /// A text that both match, where one was found. The lesser terminal comes first.
    texts: HashMap<Word, String>,
    /// Whether tokens that tie always lead to the same position.
    pub keep_step: bool,
    /// The terminals that tie with themselves, at different lengths.
    pub stretchy: Vec<Sym>,
}

struct Terminal<'a> {
    sym: Sym,
    symbol: &'a Symbol,
    /// That of its tokens, their place and length aside.
    standing: Standing,
    /// A literal's text, in a form that all its cases share.
    folded: Option<String>,
}

impl Overlaps {
    pub fn new(
        parser: &Parser,
        rules: &Rules,
        samples: &Samples,
        work: &mut Work,
    ) -> Result<Self, Halt> {
        let grammar = parser.grammar();
        // Under the other notations, the scanner itself gives only tokens of one length.
        let is_one_length = grammar.lexing() != Lexing::Ranked;
        let by =
            if is_one_length { Comparison::Priority } else { parser.0.settings.token_rules().0 };
        let mut overlaps = Self {
            rivals: ids::filled(Vec::new(), rules.symbols.end.index() + 1),
            overlapping: rules.symbols.no_terminals(),
            texts: HashMap::new(),
            keep_step: is_one_length || by == Comparison::Everything,
            stretchy: Vec::new(),
        };
        // A character is one terminal's, and ANTLR's lexer gives one token.
        if matches!(grammar.lexing(), Lexing::Characters | Lexing::Lexer) {
            return Ok(overlaps);
        }
        let mut terminals = Vec::new();
        for sym in
            ids::all::<Sym>(rules.symbols.end.index()).filter(|&it| !rules.uses[it].is_empty())
        {
            let symbol = &grammar[rules.symbols.user[sym].expect("a terminal is the user's")];
            if symbol.is_any_length() && !overlaps.keep_step {
                overlaps.stretchy.push(sym);
            }
            let token = Lexeme::new(parser.0.compiled.cfg.number[symbol.id().index()], 0, 0);
            let standing = parser.0.terminals.standing(by, token);
            let folded = literal(symbol).map(|text| text.to_lowercase().to_uppercase());
            terminals.push(Terminal { sym, symbol, standing, folded });
        }
        if !overlaps.keep_step {
            overlaps.add_immediate(&terminals, by);
        }
        // Where a marker stands, no other token does.
        terminals.retain(|it| it.symbol.marker().is_none());
        terminals.sort_by(|a, b| (a.standing, &a.folded).cmp(&(b.standing, &b.folded)));
        for peers in terminals.chunk_by(|a, b| a.standing == b.standing) {
            overlaps.compare(peers, parser, samples, work)?;
        }
        // After a token that may or may not be a bracket, the same text can give different markers.
        let mut brackets = grammar.brackets().iter().flat_map(|&(open, close)| [open, close]);
        if brackets.any(|bracket| overlaps.has_any(rules.symbols.of(bracket))) {
            overlaps.keep_step = false;
        }
        Ok(overlaps)
    }

    /// An `immediate` token stands before the markers and the layout that its rivals come after.
    fn add_immediate(&mut self, terminals: &[Terminal], by: Comparison) {
        for a in terminals.iter().filter(|it| it.symbol.is_immediate()) {
            for b in terminals.iter().filter(|it| !it.symbol.is_immediate()) {
                if by == Comparison::Nothing || b.symbol.marker().is_some() {
                    self.add([a.sym, b.sym], None);
                }
            }
        }
    }

    /// The literals come last, in order, so one that begins with another follows soon after it.
    fn compare(
        &mut self,
        peers: &[Terminal],
        parser: &Parser,
        samples: &Samples,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let ignore_case = parser.0.settings.ignore_case;
        let extent = if self.keep_step { Extent::Same } else { Extent::Any };
        let languages: Vec<_> = peers.iter().map(|_| OnceCell::new()).collect();
        let language = |index: usize| {
            languages[index]
                .get_or_init(|| Language::of(peers[index].symbol, ignore_case, parser.limits()))
        };
        for (first, a) in peers.iter().enumerate() {
            for (second, b) in peers.iter().enumerate().skip(first + 1) {
                let shared = match (&a.folded, &b.folded) {
                    (Some(a), Some(b)) if !b.starts_with(a) || (self.keep_step && a != b) => break,
                    (Some(_), Some(_)) => {
                        shared_by_literals([a.symbol, b.symbol], extent, ignore_case)
                    }
                    _ => match (language(first), language(second)) {
                        (Some(own), Some(other)) => {
                            let shared = own.shared_with(other, extent);
                            match extent {
                                Extent::Same => unreserved(parser, shared, [(a, own), (b, other)]),
                                Extent::Any => shared,
                            }
                        }
                        _ => Shared::Texts(Vec::new()),
                    },
                };
                work.spend(INTERSECTION)?;
                if let Shared::Texts(texts) = shared {
                    self.add([a.sym, b.sym], samples.best(texts));
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, [a, b]: Word, text: Option<String>) {
        self.rivals[a].push(b);
        self.rivals[b].push(a);
        self.overlapping.extend([a.index(), b.index()]);
        if let Some(text) = text {
            self.texts.insert([a.min(b), a.max(b)], text);
        }
    }

    pub fn has_any(&self, terminal: Sym) -> bool {
        self.overlapping[terminal.index()]
    }

    /// Whether tokens of both sets can stand at one position.
    pub fn meet(&self, a: &Terminals, b: &Terminals) -> bool {
        !a.is_disjoint(b) || self.between(a, b).next().is_some()
    }

    /// The pairs of different terminals, one from each set, that may tie.
    pub fn between<'a>(&'a self, a: &'a Terminals, b: &'a Terminals) -> impl Iterator<Item = Word> {
        let pairs = |first: Sym| self.rivals[first].iter().map(move |&second| [first, second]);
        let firsts = a.intersection(&self.overlapping).map(Sym::new);
        firsts.flat_map(pairs).filter(|[_, second]| b[second.index()])
    }

    /// A text that two different terminals both match.
    pub fn text(&self, [a, b]: Word) -> Option<&str> {
        self.texts.get(&[a.min(b), a.max(b)]).map(String::as_str)
    }
}

/// What two terminals share, less the words that `%reserved` keeps one of them from matching. That
/// can be told only if the other has few texts.
fn unreserved(parser: &Parser, shared: Shared, pair: [(&Terminal, &Language); 2]) -> Shared {
    let names = parser.grammar().keywords().map_or(&[][..], Keywords::names);
    let name = pair.iter().position(|(terminal, _)| names.contains(&terminal.symbol.id()));
    let (Shared::Texts(_), Some(name)) = (&shared, name) else { return shared };
    let Some(mut texts) = pair[1 - name].1.all_texts() else { return shared };
    let engine = &parser.0;
    let cfg = &engine.compiled.cfg;
    let terminal = cfg.number[pair[name].0.symbol.id().index()];
    let mut cache = ScanCache::default();
    texts.retain(|text| {
        let scanner = Scanner::new(parser.grammar(), cfg, &engine.terminals, &mut cache, text);
        !scanner.is_reserved_against(terminal, 0..text.len())
    });
    if texts.is_empty() {
        return Shared::Nothing;
    }
    let mut is_name = pair[name].1.whole_match();
    texts.retain(|text| is_name(text));
    Shared::Texts(texts)
}

/// The second literal begins with the first, but perhaps for case.
fn shared_by_literals(literals: [&Symbol; 2], extent: Extent, ignore_case: bool) -> Shared {
    let is_exact =
        literals.map(|it| !ignore_case && matches!(it.pattern(), Some(Pattern::Literal(_))));
    let [a, b] = literals.map(|it| literal(it).unwrap_or_default());
    let is_same = a.chars().count() == b.chars().count();
    match is_exact {
        [true, true]
            if a != b && (extent == Extent::Same || !(b.starts_with(a) || a.starts_with(b))) =>
        {
            Shared::Nothing
        }
        _ if !is_same => Shared::Texts(Vec::new()),
        [true, _] => Shared::Texts(vec![a.to_owned()]),
        [false, _] => Shared::Texts(vec![b.to_owned()]),
    }
}
