//! The ways to name a terminal.

use bocage_grammar::{Symbol, SymbolId};
use sealed::Name;

use crate::{
    api::parser::ShortNames,
    base::{
        error::{ParseError, SetupError},
        ids::CfgSymbol,
    },
    compile::Compiled,
};

/// Names a terminal: a [`SymbolId`], a [`Symbol`], or a name as [`Grammar::find`](crate::Grammar::find)
/// takes it.
pub trait AsTerminal: sealed::Find {}

mod sealed {
    use super::SymbolId;

    #[derive(Clone, Copy)]
    pub enum Name<'a> {
        Text(&'a str),
        Id(SymbolId),
    }

    pub trait Find {
        fn name(&self) -> Name<'_>;
    }
}

impl<T: sealed::Find + ?Sized> AsTerminal for T {}

impl sealed::Find for str {
    #[inline]
    fn name(&self) -> Name<'_> {
        Name::Text(self)
    }
}

impl sealed::Find for String {
    #[inline]
    fn name(&self) -> Name<'_> {
        Name::Text(self)
    }
}

impl sealed::Find for SymbolId {
    #[inline]
    fn name(&self) -> Name<'_> {
        Name::Id(*self)
    }
}

impl sealed::Find for Symbol {
    #[inline]
    fn name(&self) -> Name<'_> {
        Name::Id(self.id())
    }
}

impl<T: sealed::Find + ?Sized> sealed::Find for &T {
    #[inline]
    fn name(&self) -> Name<'_> {
        T::name(self)
    }
}

/// The terminal that `name` stands for, if it stands for one.
#[inline]
pub(crate) fn find(compiled: &Compiled, name: &impl AsTerminal) -> Option<CfgSymbol> {
    let id = match name.name() {
        Name::Text(text) => compiled.grammar.find(text)?.id(),
        Name::Id(id) => id,
    };
    compiled.cfg.terminal(id)
}

/// As [`find`], for a caller that names a terminal for each token.
#[inline(always)]
pub(crate) fn find_often(
    compiled: &Compiled,
    known: &mut ShortNames,
    name: &impl AsTerminal,
) -> Option<CfgSymbol> {
    match name.name() {
        Name::Text(text) => known.get_or_find(text, || find(compiled, name)),
        Name::Id(_) => find(compiled, name),
    }
}

/// The error for a `name` that stands for no terminal.
#[cold]
pub(crate) fn unknown(compiled: &Compiled, name: &impl AsTerminal) -> ParseError {
    let symbols = compiled.grammar.symbols();
    let name = match name.name() {
        Name::Text(text) => text.to_owned(),
        Name::Id(id) => {
            symbols.get(id.index()).map_or(format!("{id:?}"), |it| it.name().to_owned())
        }
    };
    let known = symbols.iter().filter(|symbol| symbol.is_terminal()).map(Symbol::name);
    ParseError::UnknownTerminal(SetupError::unknown(&name, "terminal", known))
}
