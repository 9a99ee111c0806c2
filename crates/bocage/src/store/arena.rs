//! The memory that a forest lives in.

use std::{fmt, sync::Arc};

use bumpalo::Bump;
use self_cell::{MutBorrow, self_cell};

use crate::{
    base::limits::{Budget, Limit},
    compile::Compiled,
    forest::{Graph, GraphBuf},
    scan::Terminals,
    store::{extras::Extras, islands::Islands, record::Record},
};

/// Memory for forests, to be reused from one parse to the next.
///
/// Without one, each forest has an arena of its own, which is freed in one step along with the
/// forest and its trees.
///
/// ```
/// use bocage::{Arena, ParseOptions, Parser};
///
/// let parser = Parser::new(&"S: 'a'+;".parse()?)?;
/// let mut arena = Arena::new();
/// for line in ["a a", "a a a"] {
///     let forest = parser.parse_with(line, ParseOptions::new().arena(&mut arena))?;
///     assert_eq!(forest.count(), 1);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Arena {
    bump: Bump,
}

impl Arena {
    /// An arena that has taken no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bytes that it holds.
    pub fn capacity(&self) -> usize {
        self.bump.allocated_bytes()
    }

    pub(crate) fn reuse(&mut self) -> &Bump {
        // Resetting keeps only the last chunk, so several are first traded for one that holds them all.
        let chunks: Vec<usize> = self.bump.iter_allocated_chunks().map(<[_]>::len).collect();
        if chunks.len() > 1 {
            self.bump = Bump::new();
            self.bump = Bump::try_with_capacity(chunks.iter().sum()).unwrap_or_default();
        }
        self.bump.reset();
        &self.bump
    }
}

impl fmt::Debug for Arena {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Arena").field("capacity", &self.capacity()).finish()
    }
}

/// What a parse leaves in the arena: a tree, or else a graph.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stored<'a> {
    /// The root of the tree, whose other records are in `chunks`.
    pub tree: Option<Record>,
    pub chunks: &'a [&'a [Record]],
    pub graph: Graph<'a>,
}

/// An arena, and the one of an earlier pass whose records it has taken over.
pub(crate) struct Arenas {
    own: MutBorrow<Bump>,
    earlier: Option<Box<OwnArena>>,
}

self_cell!(
    pub(crate) struct OwnArena {
        owner: Arenas,
        #[covariant]
        dependent: Stored,
    }
);

self_cell!(
    pub(crate) struct OwnGraph {
        owner: GraphBuf,
        #[covariant]
        dependent: Stored,
    }
);

/// A graph with more branches than this is not worth copying.
const FEW_BRANCHES: usize = 10_000;

pub(crate) enum Home<'a> {
    Own(OwnArena),
    Graph(OwnGraph),
    Lent(Stored<'a>),
}

impl<'a> Home<'a> {
    /// Runs `fill` in the user's arena, or in a new one. It is given the chunks of an `earlier` home
    /// from the same parse, which the new one keeps alive.
    pub fn new<E>(
        lent: Option<&'a Bump>,
        earlier: Option<Self>,
        fill: impl for<'b> FnOnce(&'b Bump, &'b [&'b [Record]]) -> Result<Stored<'b>, E>,
    ) -> Result<Self, E> {
        let (chunks, earlier) = match earlier {
            Some(Self::Lent(stored)) => (stored.chunks, None),
            Some(Self::Own(arena)) => (&[][..], Some(Box::new(arena))),
            Some(Self::Graph(_)) | None => (&[][..], None),
        };
        if let Some(bump) = lent {
            return fill(bump, chunks).map(Self::Lent);
        }
        let arenas = Arenas { own: MutBorrow::new(Bump::new()), earlier };
        let arena = OwnArena::try_new(arenas, |Arenas { own, earlier }| {
            fill(own.borrow_mut(), earlier.as_ref().map_or(&[], |it| it.borrow_dependent().chunks))
        });
        arena.map(Self::Own)
    }

    /// Copies a finished graph to an arena. A large one that the user lends none for stays where
    /// it is.
    pub fn of_graph(
        lent: Option<&'a Bump>,
        mut graph: GraphBuf,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        if lent.is_some() || graph.view().branches.len() <= FEW_BRANCHES {
            return Self::new(lent, None, |bump, _| {
                Ok(Stored { graph: graph.view().copy_into(bump, budget)?, ..Stored::default() })
            });
        }
        graph.shrink_to_fit();
        Ok(Self::Graph(OwnGraph::new(graph, |graph| Stored {
            graph: Graph { finished: None, ..graph.view() },
            ..Stored::default()
        })))
    }
}

/// All that a forest and its trees share.
pub(crate) struct Parsed<'a> {
    pub compiled: Arc<Compiled>,
    pub terminals: Arc<Terminals>,
    pub text: &'a str,
    pub home: Home<'a>,
    /// The other readings of the stored tree.
    pub islands: Islands,
    pub extras: Extras,
}

impl Parsed<'_> {
    /// Whether what is stored here has several trees.
    pub fn has_choices(&self) -> bool {
        self.stored().graph.is_ambiguous() || !self.islands.is_empty()
    }

    #[inline]
    pub fn stored(&self) -> &Stored<'_> {
        match &self.home {
            Home::Own(arena) => arena.borrow_dependent(),
            Home::Graph(graph) => graph.borrow_dependent(),
            Home::Lent(stored) => stored,
        }
    }
}
