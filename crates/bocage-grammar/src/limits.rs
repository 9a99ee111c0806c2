//! Bounds on the size of a grammar.

/// The most that [`GrammarLimits::nesting`] can be.
pub(crate) const MAX_NESTING: usize = 500;
/// The most that [`GrammarLimits::text`] can be.
pub(crate) const MAX_TEXT: usize = 256 << 20;

/// Bounds on a grammar. Passing one is a [`GrammarError`](crate::GrammarError).
///
/// ```
/// let mut limits = bocage_grammar::GrammarLimits::default();
/// limits.nesting = 20;
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrammarLimits {
    /// The most rules and slots in all, helpers included. The default is 1,000,000, and no value
    /// raises it past 4,000,000.
    pub size: usize,
    /// How deep groups, and imports, may nest. The default is 100, and no value raises it past 500.
    pub nesting: usize,
    /// The most bytes of text, imports included. The default is 32 MiB, and no value raises it
    /// past 256 MiB.
    pub text: usize,
}

impl Default for GrammarLimits {
    fn default() -> Self {
        Self { size: 1_000_000, nesting: 100, text: 32 << 20 }
    }
}

impl GrammarLimits {
    /// The size in force: the engine packs rule ids into 22 bits.
    pub(crate) fn max_size(&self) -> usize {
        self.size.min(4_000_000)
    }

    /// The length in force: a file is read whole before it is measured.
    pub(crate) fn max_text(&self) -> usize {
        self.text.min(MAX_TEXT)
    }

    /// The nesting in force: readers and lowering recurse on groups.
    pub(crate) fn max_nesting(&self) -> usize {
        self.nesting.min(MAX_NESTING)
    }
}
