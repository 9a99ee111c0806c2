//! Ids that index a grammar's symbols and rules.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("the size limit keeps ids within 32 bits"))
            }

            /// The position in the grammar's list, for indexing tables of your own.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// Names a [`Symbol`](crate::Symbol) within its grammar.
    SymbolId
}
id! {
    /// Names a [`Rule`](crate::Rule) within its grammar.
    RuleId
}
