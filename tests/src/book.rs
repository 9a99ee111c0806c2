//! Runs the Rust code of the README and the book as documentation tests.

macro_rules! pages {
    ($($module:ident: $path:literal,)*) => {
        $(#[cfg(doctest)] #[doc = include_str!(concat!("../../", $path))] mod $module {})*

        /// The pages whose code is run, from the root of the repository.
        pub const PAGES: &[&str] = &[$($path),*];
    };
}

pages! {
    readme: "README.md",
    actions: "book/src/actions.md",
    architecture: "book/src/architecture.md",
    ast: "book/src/ast.md",
    command: "book/src/command.md",
    events: "book/src/events.md",
    extraction: "book/src/extraction.md",
    filters: "book/src/filters.md",
    from_antlr: "book/src/from-antlr.md",
    from_lark: "book/src/from-lark.md",
    from_marpa: "book/src/from-marpa.md",
    from_nltk: "book/src/from-nltk.md",
    from_parglare: "book/src/from-parglare.md",
    layout: "book/src/layout.md",
    limits: "book/src/limits.md",
    loading: "book/src/loading.md",
    notation: "book/src/notation.md",
    operators: "book/src/operators.md",
    performance: "book/src/performance.md",
    probabilities: "book/src/probabilities.md",
    python: "book/src/python.md",
    ranking: "book/src/ranking.md",
    recovery: "book/src/recovery.md",
    standards: "book/src/standards.md",
    tokens: "book/src/tokens.md",
    trees: "book/src/trees.md",
    tutorial: "book/src/tutorial.md",
    workbench: "book/src/workbench.md",
}
