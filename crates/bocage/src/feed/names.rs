//! The ways to name a terminal.

use bocage_grammar::{Grammar, Symbol, SymbolId};

use crate::{
    error::{ParseError, SetupError},
    ids::CfgSymbol,
    parser::Engine,
};

/// Names a terminal: a [`SymbolId`], a [`Symbol`], or a name as [`Grammar::find`] takes it.
pub trait AsTerminal: sealed::Find {}

mod sealed {
    use super::{Grammar, SymbolId};

    pub trait Find {
        /// An id is given as it is, and may be one of another grammar's.
        fn find(&self, grammar: &Grammar) -> Option<SymbolId>;

        /// What a message calls it if it is not found.
        fn written(&self) -> String;
    }
}

impl<T: sealed::Find + ?Sized> AsTerminal for T {}

impl sealed::Find for str {
    #[inline]
    fn find(&self, grammar: &Grammar) -> Option<SymbolId> {
        grammar.find(self).map(Symbol::id)
    }

    fn written(&self) -> String {
        self.to_owned()
    }
}

impl sealed::Find for String {
    #[inline]
    fn find(&self, grammar: &Grammar) -> Option<SymbolId> {
        sealed::Find::find(self.as_str(), grammar)
    }

    fn written(&self) -> String {
        self.clone()
    }
}

impl sealed::Find for SymbolId {
    #[inline]
    fn find(&self, _: &Grammar) -> Option<SymbolId> {
        Some(*self)
    }

    fn written(&self) -> String {
        format!("{self:?}")
    }
}

impl sealed::Find for Symbol {
    #[inline]
    fn find(&self, _: &Grammar) -> Option<SymbolId> {
        Some(self.id())
    }

    fn written(&self) -> String {
        self.name().to_owned()
    }
}

impl<T: sealed::Find + ?Sized> sealed::Find for &T {
    #[inline]
    fn find(&self, grammar: &Grammar) -> Option<SymbolId> {
        T::find(self, grammar)
    }

    fn written(&self) -> String {
        T::written(self)
    }
}

/// The terminal that `name` stands for, if it stands for one.
#[inline(always)]
pub(super) fn number(engine: &Engine, name: &impl AsTerminal) -> Option<CfgSymbol> {
    let cfg = &engine.compiled.cfg;
    let id = name.find(&engine.compiled.grammar)?;
    cfg.number.get(id.index()).copied().filter(|&symbol| symbol < cfg.end)
}

/// The error for a `name` that has no [`number`].
#[cold]
pub(super) fn unknown(engine: &Engine, name: &impl AsTerminal) -> ParseError {
    let grammar = &engine.compiled.grammar;
    let symbol = name.find(grammar).and_then(|id| grammar.symbols().get(id.index()));
    let name = symbol.map_or_else(|| name.written(), |symbol| symbol.name().to_owned());
    let known = grammar.symbols().iter().filter(|symbol| symbol.is_terminal());
    ParseError::UnknownTerminal(SetupError::unknown(&name, "terminal", known.map(Symbol::name)))
}
