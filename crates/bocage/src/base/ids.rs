//! The kinds of id that pass between stages, and the lists that they index.
//!
//! An id is 32 bits wide, and so is an `Option` of one. A list takes only its own kind of id, so
//! mixing two kinds fails to compile.

use std::{fmt::Debug, hash::Hash};

/// A list that is indexed by `I`. Its field `raw` is the plain `Vec`.
pub(crate) type IdVec<I, T> = typed_index_collections::TiVec<I, T>;
/// A slice that is indexed by `I`. Its field `raw` is the plain slice.
pub(crate) type IdSlice<I, T> = typed_index_collections::TiSlice<I, T>;

/// No list grows longer than this, so the top bit of an index is free for a tag.
pub(crate) const MAX_LEN: usize = (1 << 31) - 16;

/// A position in some list, for code that works with any kind of id.
pub(crate) trait Id: Copy + Ord + Hash + Debug {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

impl Id for u32 {
    #[inline(always)]
    fn new(index: usize) -> Self {
        index as u32
    }

    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}

/// The ids of a list of `len` elements.
#[inline]
pub(crate) fn all<I: Id>(
    len: usize,
) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone {
    (0..len).map(I::new)
}

/// A list of `len` copies of `value`.
pub(crate) fn filled<I, T: Clone>(value: T, len: usize) -> IdVec<I, T> {
    vec![value; len].into()
}

/// Declares kinds of id. Ids compare by index, and `id + 1` is the next one in the list.
macro_rules! id_types {
    ($($(#[$doc:meta])* $visibility:vis struct $name:ident;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(std::num::NonZeroU32);

        impl $name {
            /// The index is stored plus one, which leaves zero to stand for `None`.
            #[inline(always)]
            pub const fn new(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize);
                match std::num::NonZeroU32::new((index as u32).wrapping_add(1)) {
                    Some(stored) => Self(stored),
                    None => panic!("an index does not fit in an id"),
                }
            }

            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl $crate::base::ids::Id for $name {
            #[inline(always)]
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.index()
            }
        }

        impl From<usize> for $name {
            #[inline(always)]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline(always)]
            fn from(id: $name) -> usize {
                id.index()
            }
        }

        impl std::ops::Add<u32> for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, steps: u32) -> Self {
                Self::new(self.index() + steps as usize)
            }
        }

        impl std::ops::Sub<u32> for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, steps: u32) -> Self {
                Self::new(self.index() - steps as usize)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({})", stringify!($name), self.index())
            }
        }
    )+};
}

pub(crate) use id_types;

id_types! {
    /// A position in one of the user's rules. Forests and trees speak of these.
    pub(crate) struct UserDot;

    /// A position in a rule of a [`Cfg`](crate::compile::Cfg). Recognizers speak of these. Several
    /// may stand for one [`UserDot`].
    pub(crate) struct CfgDot;

    /// A terminal or nonterminal of a [`Cfg`](crate::compile::Cfg), or the end of the input.
    pub(crate) struct CfgSymbol;

    /// An Earley set.
    pub(crate) struct SetId;

    /// A [`ScannedToken`](crate::store::links::ScannedToken).
    pub(crate) struct TokenId;

    /// A node of [`Links`](crate::store::links::Links).
    pub(crate) struct LinkId;

    /// A vertex of a [`Graph`](crate::forest::Graph).
    pub(crate) struct VertexId;

    /// A branch of a [`Graph`](crate::forest::Graph).
    pub(crate) struct BranchId;
}

impl SetId {
    /// The set at the start of the input.
    pub const FIRST: Self = Self::new(0);
}
