//! A grammar as plain symbols and rules.

mod counts;
mod keywords;
mod notes;
mod rule;
mod settings;
mod spelling;
mod symbol;

use std::{fmt, ops::Index, sync::Arc};

pub use counts::Counts;
use hashbrown::HashMap;
pub use keywords::Keywords;
pub use notes::Datum;
pub(crate) use notes::{LABEL, Notes};
pub use rule::{Assoc, NullRanking, Rule, Slot};
pub(crate) use rule::{Binding, Order};
pub(crate) use settings::{LEXICAL_MODES, RANKING_METHODS, Settings};
pub(crate) use spelling::{Spelling, shortened};
pub(crate) use symbol::TerminalFlags;
pub use symbol::{Symbol, SymbolKind};

use crate::{
    Diagnostic, EventDeclaration, GrammarBuilder, Notation, RuleId, SymbolId, lexer::Lexer,
};

/// The priority of a rule or terminal that declares none.
pub(crate) const DEFAULT_PRIORITY: i32 = 10;

/// A checked, immutable context-free grammar. Clones share their storage.
///
/// Index it with a [`SymbolId`] or a [`RuleId`]. An id from another grammar may panic.
#[derive(Clone)]
pub struct Grammar(pub(crate) Arc<GrammarData>);

#[derive(Clone)]
pub(crate) struct GrammarData {
    pub symbols: Vec<Symbol>,
    pub rules: Vec<Rule>,
    pub names: HashMap<String, SymbolId>,
    pub start: SymbolId,
    pub layout: Option<SymbolId>,
    pub keyword: Option<SymbolId>,
    pub keywords: Option<Keywords>,
    pub brackets: Vec<(SymbolId, SymbolId)>,
    pub events: Vec<EventDeclaration>,
    pub lexing: Lexing,
    pub lexer: Option<Arc<Lexer>>,
    pub settings: Settings,
    pub spelling: Option<&'static Spelling>,
    pub warnings: Vec<Diagnostic>,
}

impl Grammar {
    /// Starts a grammar written in Rust.
    pub fn builder() -> GrammarBuilder {
        GrammarBuilder::default()
    }

    /// Every symbol, in the order of their ids.
    #[inline]
    pub fn symbols(&self) -> &[Symbol] {
        &self.0.symbols
    }

    /// Every rule, in the order of their ids.
    #[inline]
    pub fn rules(&self) -> &[Rule] {
        &self.0.rules
    }

    /// The symbol of this name. An inline literal goes by its text in single quotes, or by its
    /// bare text if no symbol has that name. In ABNF, case does not count.
    pub fn find(&self, name: &str) -> Option<&Symbol> {
        let exact = self.0.names.get(name).map(|&id| &self[id]);
        if exact.is_some() || self.notation() != Some(Notation::Abnf) {
            return exact;
        }
        let mut rules = self.symbols().iter().filter(|it| it.kind == SymbolKind::Nonterminal);
        rules.find(|symbol| symbol.name.eq_ignore_ascii_case(name))
    }

    /// The symbol that an input must match, unless the parser picks another.
    pub fn start(&self) -> SymbolId {
        self.0.start
    }

    /// The symbol `LAYOUT`, which says what is skipped between tokens. `%skip` makes one too.
    pub fn layout(&self) -> Option<SymbolId> {
        self.0.layout
    }

    /// The terminal `KEYWORD`. A literal that it matches whole needs word boundaries.
    pub fn keyword(&self) -> Option<SymbolId> {
        self.0.keyword
    }

    /// What `%keywords` and `%reserved` declare.
    pub fn keywords(&self) -> Option<&Keywords> {
        self.0.keywords.as_ref()
    }

    /// The opening and closing terminals between which `%indent` supplies no tokens.
    pub fn brackets(&self) -> &[(SymbolId, SymbolId)] {
        &self.0.brackets
    }

    /// The events that it declares, in the order written. In SLIF those of discards come first,
    /// and then those of lexemes.
    pub fn events(&self) -> &[EventDeclaration] {
        &self.0.events
    }

    /// The notation that it was read from, unless it came from the builder.
    pub fn notation(&self) -> Option<Notation> {
        self.0.settings.notation
    }

    /// How tokens compete.
    pub fn lexing(&self) -> Lexing {
        self.0.lexing
    }

    /// Under [`Lexing::Lexer`], its lexer. Not part of the stable interface.
    #[doc(hidden)]
    pub fn lexer(&self) -> Option<&Arc<Lexer>> {
        self.0.lexer.as_ref()
    }

    /// The name of its own ranking method, from `%ranking` or its notation. A parser's setting
    /// overrides it.
    pub fn ranking(&self) -> Option<&str> {
        self.0.settings.ranking
    }

    /// The name of its own way with tokens, from `%lexical` or its notation. A parser's setting
    /// overrides it.
    pub fn lexical(&self) -> Option<&str> {
        self.0.settings.lexical
    }

    /// What was doubtful but did not keep the grammar from loading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// A rule as it reads in a message: `E: E '+' E`. One of ABNF, Invisible XML or ANTLR reads
    /// as it is written.
    pub fn describe(&self, rule: RuleId) -> String {
        let rule = &self[rule];
        if let Some(spelling) = self.0.spelling {
            return spelling.rule(self, rule);
        }
        let slots: Vec<&str> = rule.slots.iter().map(|slot| self[slot.symbol].name()).collect();
        let body = if slots.is_empty() { "EMPTY".to_owned() } else { slots.join(" ") };
        format!("{}: {body}", self[rule.symbol].name())
    }
}

impl Index<SymbolId> for Grammar {
    type Output = Symbol;

    #[inline]
    fn index(&self, id: SymbolId) -> &Symbol {
        &self.0.symbols[id.index()]
    }
}

impl Index<RuleId> for Grammar {
    type Output = Rule;

    #[inline]
    fn index(&self, id: RuleId) -> &Rule {
        &self.0.rules[id.index()]
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rules().iter().map(|rule| self.describe(rule.id))).finish()
    }
}

/// How the tokens at one position compete.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lexing {
    /// By priority, literal over regex, length and `prefer`, after layout has been skipped.
    #[default]
    Ranked,
    /// By length and then priority, while scanning, as in SLIF. Only
    /// [discarded](Symbol::is_discarded) terminals are skipped.
    Longest,
    /// They do not, as in NLTK: the input is split at white space, and a literal matches one whole
    /// word.
    Words,
    /// They do not, as in ABNF and Invisible XML: a token is one character, no two terminals share
    /// one, and nothing is skipped.
    Characters,
    /// As in ANTLR: the grammar's lexer makes one token at each place, whatever the parser expects.
    /// The longest match wins, and then the first rule.
    Lexer,
}
