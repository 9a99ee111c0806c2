//! Typed trees, in which the compiler checks the grammar, the names and the cases.
//!
//! The attribute [`typed`](macro@crate::typed) reads a grammar when the program is compiled, and
//! fills a module with a **view** for each rule: a `Copy` handle on a [`Node`].
//!
//! ```
//! #[bocage::typed(source = r"
//!     Sum: @add left=Sum '+' right=Sum {left} | @max 'max' '(' of=Sum+[','] ')' | Number;
//!     terminals Number: /\d+/;
//! ")]
//! mod sums {}
//!
//! fn value(sum: sums::Sum<'_>) -> u32 {
//!     match sum {
//!         sums::Sum::Add(add) => value(add.left()) + value(add.right()),
//!         sums::Sum::Max(max) => max.of().map(value).fold(0, u32::max),
//!         sums::Sum::Number(number) => number.text().parse().unwrap(),
//!     }
//! }
//!
//! # fn main() -> Result<(), bocage::ParseError> {
//! let tree = sums::parse("1 + max(2, 3 + 4)")?.first_tree();
//! assert_eq!(value(tree.root()), 8);
//! # Ok(())
//! # }
//! ```
//!
//! In place of `source = "..."` it takes the path of a file, relative to `Cargo.toml` or else to
//! the Rust file. The module keeps the items that you write in it, and gains these:
//!
//! | Item | Is |
//! |---|---|
//! | `parse`, `parse_owned`, `recover` | those of a [`Typed`] parser with the default settings |
//! | `parser(settings)` | a [`Typed`] parser with your own |
//! | `grammar()` | the [`Grammar`] |
//! | a type for each rule | a struct with an accessor for each child, or an enum over alternatives |
//! | a module for each rule that needs one | the structs of its alternatives, and its named groups |
//!
//! Each view has `span`, `text`, `node` and `cast`, and converts into a [`Node`]. `cargo doc` shows
//! them all, each with its rule. The book's page "An AST for your language" says how they are named.

#[doc(hidden)]
pub mod support;
mod token;

use std::{fmt, marker::PhantomData, ops::Deref};

use bocage_grammar::{Grammar, Symbol};
pub use token::Token;

use self::support::Wrap;
use crate::{
    api::{
        owned::{OwnedForest, OwnedTree},
        parser::{Forest, ParseOptions, Parser},
    },
    base::error::{ParseError, SetupError},
    drivers::recover::{ErrorSite, Recovered, Repair},
    tree::{Node, Tree},
};

/// The view of a rule, which can be that of a tree's root. Only generated code implements it.
pub trait Root {
    /// The same view with another lifetime.
    type View<'t>: Copy + Into<Node<'t>> + Wrap<'t>;

    /// The rule's name in the grammar.
    const SYMBOL: &'static str;

    /// The grammar that the view was made from.
    fn grammar() -> &'static Grammar;
}

/// A parser, forest or tree `T` whose root is known to have the view `V`.
///
/// It dereferences to the plain `T`. The lifetime in `V` does not matter, so a function can take
/// a `&Typed<Tree<'_>, Program<'_>>` and a struct can hold a `Typed<OwnedTree, Program<'static>>`.
pub struct Typed<T, V> {
    plain: T,
    root: PhantomData<fn() -> V>,
}

/// What can be [`Typed`]: a parser, a forest or a tree, owned or not, and a recovery's outcome.
pub trait Plain: sealed::Sealed {}

mod sealed {
    use bocage_grammar::{Grammar, Symbol};

    pub trait Sealed {
        /// The grammar, and the symbol of the root.
        fn origin(&self) -> (&Grammar, &Symbol);
    }
}

macro_rules! plain {
    ($($type:ty => |$this:ident| $origin:expr,)*) => {$(
        impl Plain for $type {}

        impl sealed::Sealed for $type {
            fn origin(&self) -> (&Grammar, &Symbol) {
                let $this = self;
                $origin
            }
        }
    )*};
}

plain! {
    Parser => |parser| (parser.grammar(), parser.start()),
    Forest<'_> => |forest| {
        let compiled = &forest.parsed.compiled;
        (&compiled.grammar, compiled.symbol(compiled.cfg.start))
    },
    Tree<'_> => |tree| (tree.grammar(), tree.root().symbol()),
    Recovered<'_> => |recovered| recovered.forest().origin(),
    OwnedForest => |owned| owned.forest().origin(),
    OwnedTree => |owned| owned.tree().origin(),
}

impl<T: Plain, V: Root> Typed<T, V> {
    /// Gives a type to what came by any route, such as pushed tokens or another start symbol.
    ///
    /// It must stem from the module's own `grammar()`, and start from the rule of `V`.
    pub fn new(plain: T) -> Result<Self, SetupError> {
        let (grammar, start) = plain.origin();
        let wanted = V::SYMBOL;
        if !support::is_same(grammar, V::grammar()) {
            let why = format!("the view of `{wanted}` fits only the `grammar()` of its own module");
            return Err(SetupError::Conflict(why));
        }
        if start.name() != wanted {
            let why = format!("the view of `{wanted}` does not fit the start `{}`", start.name());
            return Err(SetupError::Conflict(why));
        }
        Ok(Self::known(plain))
    }
}

impl<T, V> Typed<T, V> {
    fn known(plain: T) -> Self {
        Self { plain, root: PhantomData }
    }

    /// Takes the type off.
    pub fn into_plain(self) -> T {
        self.plain
    }
}

impl<V> Typed<Parser, V> {
    /// As [`Parser::parse`].
    pub fn parse<'a>(&self, text: &'a str) -> Result<Typed<Forest<'a>, V>, ParseError> {
        self.plain.parse(text).map(Typed::known)
    }

    /// As [`Parser::parse_with`].
    pub fn parse_with<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
    ) -> Result<Typed<Forest<'a>, V>, ParseError> {
        self.plain.parse_with(text, options).map(Typed::known)
    }

    /// As [`Parser::parse_owned`].
    pub fn parse_owned(
        &self,
        text: impl Into<String>,
    ) -> Result<Typed<OwnedForest, V>, ParseError> {
        self.plain.parse_owned(text).map(Typed::known)
    }

    /// As [`Parser::recover`].
    pub fn recover<'a>(&self, text: &'a str) -> Result<Typed<Recovered<'a>, V>, ParseError> {
        self.plain.recover(text).map(Typed::known)
    }

    /// As [`Parser::recover_with`].
    pub fn recover_with<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
        strategy: impl FnMut(&mut ErrorSite<'_>) -> Option<Repair>,
    ) -> Result<Typed<Recovered<'a>, V>, ParseError> {
        self.plain.recover_with(text, options, strategy).map(Typed::known)
    }
}

impl<'a, V> Typed<Forest<'a>, V> {
    /// As [`Forest::first_tree`].
    pub fn first_tree(&self) -> Typed<Tree<'a>, V> {
        Typed::known(self.plain.first_tree())
    }

    /// Each tree once, in the order of the ranking method.
    pub fn trees(&self) -> impl Iterator<Item = Typed<Tree<'a>, V>> {
        self.plain.trees().map(Typed::known)
    }
}

impl<'a, V> Typed<Recovered<'a>, V> {
    /// The first tree of the repaired input. Every child is there, but a token may have been
    /// [assumed](Token::is_assumed).
    pub fn first_tree(&self) -> Typed<Tree<'a>, V> {
        Typed::known(self.plain.forest().first_tree())
    }

    /// As [`Recovered::into_forest`].
    pub fn into_forest(self) -> Typed<Forest<'a>, V> {
        Typed::known(self.plain.into_forest())
    }
}

impl<V> Typed<OwnedForest, V> {
    /// As [`OwnedForest::first_tree`].
    pub fn first_tree(&self) -> Typed<OwnedTree, V> {
        Typed::known(self.plain.first_tree())
    }

    /// Each tree once, in the order of the ranking method.
    pub fn trees(&self) -> impl Iterator<Item = Typed<OwnedTree, V>> + use<V> {
        self.plain.trees().map(Typed::known)
    }
}

impl<V: Root> Typed<Tree<'_>, V> {
    /// The view of the root.
    pub fn root(&self) -> V::View<'_> {
        Wrap::wrap(self.plain.root())
    }
}

impl<V: Root> Typed<OwnedTree, V> {
    /// The view of the root.
    pub fn root(&self) -> V::View<'_> {
        Wrap::wrap(self.plain.root())
    }
}

impl<T, V> Deref for Typed<T, V> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.plain
    }
}

impl<T: Clone, V> Clone for Typed<T, V> {
    fn clone(&self) -> Self {
        Self::known(self.plain.clone())
    }
}

impl<T: fmt::Debug, V> fmt::Debug for Typed<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.plain.fmt(f)
    }
}

impl<T: fmt::Display, V> fmt::Display for Typed<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.plain.fmt(f)
    }
}
