//! The ways to name a terminal.

use bocage_grammar::{Grammar, Symbol, SymbolId};

use crate::error::SetupError;

/// Names a terminal: a [`SymbolId`], a [`Symbol`], or a name as [`Grammar::find`] takes it.
pub trait AsTerminal: sealed::Find {}

mod sealed {
    use super::{Grammar, Symbol};

    pub trait Find {
        /// The symbol, or else what it was called.
        fn find<'g>(&self, grammar: &'g Grammar) -> Result<&'g Symbol, String>;
    }
}

impl<T: sealed::Find + ?Sized> AsTerminal for T {}

impl sealed::Find for str {
    fn find<'g>(&self, grammar: &'g Grammar) -> Result<&'g Symbol, String> {
        grammar.find(self).ok_or_else(|| self.to_owned())
    }
}

impl sealed::Find for String {
    fn find<'g>(&self, grammar: &'g Grammar) -> Result<&'g Symbol, String> {
        sealed::Find::find(self.as_str(), grammar)
    }
}

impl sealed::Find for SymbolId {
    fn find<'g>(&self, grammar: &'g Grammar) -> Result<&'g Symbol, String> {
        grammar.symbols().get(self.index()).ok_or_else(|| format!("{self:?}"))
    }
}

impl sealed::Find for Symbol {
    fn find<'g>(&self, grammar: &'g Grammar) -> Result<&'g Symbol, String> {
        self.id().find(grammar)
    }
}

impl<T: sealed::Find + ?Sized> sealed::Find for &T {
    fn find<'g>(&self, grammar: &'g Grammar) -> Result<&'g Symbol, String> {
        T::find(self, grammar)
    }
}

/// The terminal that `name` stands for.
pub(super) fn terminal<'g>(
    grammar: &'g Grammar,
    name: &impl AsTerminal,
) -> Result<&'g Symbol, SetupError> {
    let name = match name.find(grammar) {
        Ok(symbol) if symbol.is_terminal() => return Ok(symbol),
        Ok(symbol) => symbol.name().to_owned(),
        Err(name) => name,
    };
    let known = grammar.symbols().iter().filter(|symbol| symbol.is_terminal());
    Err(SetupError::unknown(&name, "terminal", known.map(Symbol::name)))
}
