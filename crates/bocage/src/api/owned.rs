//! Forests and trees that own their text.

use std::{fmt, iter::FusedIterator, sync::Arc};

use self_cell::self_cell;

use crate::{
    api::parser::{Forest, Parser, Trees},
    base::error::ParseError,
    tree::{Detached, Node, Tree},
};

self_cell!(
    struct ForestCell {
        owner: Arc<String>,
        #[covariant]
        dependent: Forest,
    }
);

self_cell!(
    struct TreeCell {
        owner: OwnedForest,
        #[covariant]
        dependent: Tree,
    }
);

type TreesOf<'a> = Trees<'a, 'a>;

self_cell!(
    struct TreesCell {
        owner: OwnedForest,
        #[not_covariant]
        dependent: TreesOf,
    }
);

impl Parser {
    /// As [`parse`](Self::parse), for a forest that keeps `text` and so borrows nothing.
    pub fn parse_owned(&self, text: impl Into<String>) -> Result<OwnedForest, ParseError> {
        OwnedForest::new(text, |text| self.parse(text))
    }
}

/// A [`Forest`] together with its text, to keep in a struct, return, or send to another thread.
/// Clones share both.
///
/// ```
/// use bocage::{OwnedTree, ParseError, Parser};
///
/// fn greeting(parser: &Parser, name: &str) -> Result<OwnedTree, ParseError> {
///     Ok(parser.parse_owned(format!("hello {name}"))?.first_tree())
/// }
///
/// let parser = Parser::new(&r"S: 'hello' name=W; terminals W: /\w+/;".parse()?)?;
/// let tree = greeting(&parser, "hazel")?;
/// assert_eq!(tree.root().get("name").unwrap().text(), "hazel");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct OwnedForest(Arc<ForestCell>);

impl OwnedForest {
    /// Keeps `text` and the forest that `parse` makes of it, by whatever route.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"Pair: '(' 'a' ')';".parse()?)?;
    /// let mut errors = Vec::new();
    /// let forest = bocage::OwnedForest::new("(a", |text| {
    ///     let recovered = parser.recover(text)?;
    ///     errors = recovered.errors().to_vec();
    ///     Ok::<_, bocage::ParseError>(recovered.into_forest())
    /// })?;
    /// assert_eq!((errors.len(), forest.first_tree().root().children().len()), (1, 3));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new<E>(
        text: impl Into<String>,
        parse: impl for<'a> FnOnce(&'a str) -> Result<Forest<'a>, E>,
    ) -> Result<Self, E> {
        let cell = ForestCell::try_new(Arc::new(text.into()), |text| parse(text))?;
        Ok(Self(Arc::new(cell)))
    }

    /// `forest` must be of `text`, and have no tree left.
    #[track_caller]
    pub(crate) fn sharing(text: &Arc<String>, forest: Forest<'_>) -> Self {
        assert!(std::ptr::eq(text.as_str(), forest.input()), "the match comes from another text");
        Self(Arc::new(ForestCell::new(Arc::clone(text), |text| forest.borrowing(text))))
    }

    /// The forest, for all that does not have to outlive this.
    pub fn forest(&self) -> &Forest<'_> {
        self.0.borrow_dependent()
    }

    /// As [`Forest::first_tree`].
    pub fn first_tree(&self) -> OwnedTree {
        self.keep(self.forest().first_tree())
    }

    /// As [`Forest::trees`].
    pub fn trees(&self) -> OwnedTrees {
        OwnedTrees(TreesCell::new(self.clone(), |owner| owner.forest().trees()))
    }

    /// Makes a tree of [`forest`](Self::forest) share the text, such as one from
    /// [`Forest::sample`].
    ///
    /// # Panics
    ///
    /// If the tree comes from another forest.
    pub fn keep(&self, tree: Tree<'_>) -> OwnedTree {
        let is_own = Arc::ptr_eq(&tree.parsed, &self.forest().parsed);
        assert!(is_own, "the tree comes from another forest");
        self.attach(tree.detach())
    }

    fn attach(&self, tree: Detached) -> OwnedTree {
        let cell =
            TreeCell::new(self.clone(), |owner| tree.attach(Arc::clone(&owner.forest().parsed)));
        OwnedTree(Arc::new(cell))
    }
}

impl fmt::Debug for OwnedForest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.forest().fmt(f)
    }
}

/// A [`Tree`] that shares the text of its [`OwnedForest`]. Clones are cheap.
#[derive(Clone)]
pub struct OwnedTree(Arc<TreeCell>);

impl OwnedTree {
    /// The tree, for all that does not have to outlive this.
    pub fn tree(&self) -> &Tree<'_> {
        self.0.borrow_dependent()
    }

    /// The node of the start symbol.
    pub fn root(&self) -> Node<'_> {
        self.tree().root()
    }
}

impl fmt::Display for OwnedTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.tree(), f)
    }
}

impl fmt::Debug for OwnedTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.tree(), f)
    }
}

/// The iterator of [`OwnedForest::trees`].
pub struct OwnedTrees(TreesCell);

impl Iterator for OwnedTrees {
    type Item = OwnedTree;

    fn next(&mut self) -> Option<OwnedTree> {
        self.0.with_dependent_mut(|forest, trees| Some(forest.attach(trees.next()?.detach())))
    }
}

impl FusedIterator for OwnedTrees {}

impl fmt::Debug for OwnedTrees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedTrees").finish_non_exhaustive()
    }
}
