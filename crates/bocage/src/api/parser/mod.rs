//! The facade: a parser, the pipeline that it runs, and the forest that it returns.

mod bookmark;
mod builder;
mod by_lr;
mod by_sets;
mod compact;
mod enclaves;
mod filters;
mod forest;
mod general;
mod pipeline;
mod scratch;
mod short_names;
mod spans;
mod spliced;
mod survey;
mod training;
mod trees;
mod weights;
mod xml;

use std::{
    fmt,
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::Instant,
};

use bocage_grammar::Grammar;
pub(crate) use bookmark::Bookmark;
pub use builder::ParserBuilder;
pub use forest::Forest;
pub(crate) use general::General;
pub(crate) use pipeline::Run;
pub(crate) use scratch::Scratch;
pub(crate) use short_names::ShortNames;
pub(crate) use spans::Spans;
pub(crate) use survey::Impasse;
pub use training::ExpectedCounts;
pub use trees::Trees;
pub use weights::{Posteriors, WeightError};

use crate::{
    base::{
        error::{ParseError, SetupError},
        ids::CfgSymbol,
        limits::{Budget, CancelToken, Limits},
        options::RankingMethod,
    },
    compile::{Calls, Compiled},
    engines::lr::LrGrammar,
    plan::{Log, Pass, Plan},
    scan::{Starts, Terminals},
    store::arena::Arena,
};

/// A grammar made ready for parsing. Build it once: it is `Send + Sync`, and clones are cheap.
///
/// ```
/// use bocage::{Grammar, Parser};
///
/// let grammar: Grammar = "E: E '-' E | 'n';".parse()?;
/// let forest = Parser::new(&grammar)?.parse("n - n - n")?;
/// assert_eq!(forest.count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Parser(pub(crate) Arc<Engine>);

pub(crate) struct Engine {
    pub settings: ParserBuilder,
    pub compiled: Arc<Compiled>,
    pub terminals: Arc<Terminals>,
    /// What the LR path needs for each of its [`Rules`](by_lr::Rules), if it can run them.
    lr: [OnceLock<Option<Arc<LrGrammar>>>; 3],
    /// A terminal that parsing text would need a recognizer for.
    pub unrecognized: Option<CfgSymbol>,
    pub plan: Plan,
    pub general: Arc<General>,
    /// The same with each symbol as its start, once an enclave of that has been parsed.
    for_enclaves: OnceLock<Box<[OnceLock<Box<Engine>>]>>,
    /// What `find` needs, once it has been called.
    pub starts: OnceLock<Starts>,
    pub calls: OnceLock<Option<Calls>>,
    /// One for each thread that has parsed at the same time as another.
    #[allow(clippy::vec_box, reason = "each parse moves one out and back")]
    pool: Mutex<Vec<Box<Scratch>>>,
}

impl Engine {
    pub fn take_scratch(&self) -> Box<Scratch> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    pub fn return_scratch(&self, mut scratch: Box<Scratch>) {
        scratch.trim();
        self.pool.lock().unwrap_or_else(PoisonError::into_inner).push(scratch);
    }
}

impl Parser {
    /// A parser with the default options.
    pub fn new(grammar: &Grammar) -> Result<Self, SetupError> {
        Self::builder(grammar).build()
    }

    /// Starts a parser with options.
    pub fn builder(grammar: &Grammar) -> ParserBuilder {
        ParserBuilder::new(grammar)
    }

    /// A builder that has this parser's options, for making a variant of it.
    pub fn to_builder(&self) -> ParserBuilder {
        self.0.settings.clone()
    }

    /// Its grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.0.compiled.grammar
    }

    /// The symbol that inputs must match.
    pub fn start(&self) -> &bocage_grammar::Symbol {
        self.0.compiled.symbol(self.0.compiled.cfg.start)
    }

    /// How it orders trees.
    pub fn ranking_method(&self) -> RankingMethod {
        self.0.settings.ranking_method
    }

    /// Its limits.
    pub fn limits(&self) -> &Limits {
        &self.0.settings.limits
    }

    /// Finds every parse of `text` that the filters keep.
    pub fn parse<'a>(&self, text: &'a str) -> Result<Forest<'a>, ParseError> {
        self.parse_with(text, ParseOptions::new())
    }

    /// As [`parse`](Self::parse), with an arena, a deadline or a way to cancel.
    pub fn parse_with<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
    ) -> Result<Forest<'a>, ParseError> {
        Run::new(&self.0, text, options).parse_in_pool()
    }

    /// As [`parse_with`](Self::parse_with), and says what the parse did: each pass over the input,
    /// and why it left the input to the next. That tells why an input is slow.
    ///
    /// ```
    /// use bocage::{ParseOptions, Parser, PassKind};
    ///
    /// let parser = Parser::new(&"Sum: Sum '+' Sum | 'n';".parse()?)?;
    /// let text = vec!["n"; 100].join(" + ");
    /// let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
    /// assert!(forest?.is_ambiguous());
    /// assert_eq!(passes[0].gave_up().unwrap().1, "several readings of Sum stayed open");
    /// assert_eq!(passes.last().unwrap().kind(), PassKind::General);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse_traced<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
    ) -> (Result<Forest<'a>, ParseError>, Vec<Pass>) {
        let mut run = Run::new(&self.0, text, options);
        run.log = Log::kept();
        (run.parse_in_pool(), run.log.passes.unwrap_or_default())
    }
}

impl fmt::Debug for Parser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Parser").field(&self.0.settings).finish()
    }
}

/// Options for one parse.
#[derive(Debug, Default)]
#[must_use]
pub struct ParseOptions<'a> {
    arena: Option<&'a mut Arena>,
    deadline: Option<Instant>,
    cancel: Option<CancelToken>,
}

impl<'a> ParseOptions<'a> {
    /// No arena, no deadline and no way to cancel.
    pub fn new() -> Self {
        Self::default()
    }

    /// Empties `arena` and builds the forest in it.
    pub fn arena(self, arena: &'a mut Arena) -> Self {
        Self { arena: Some(arena), ..self }
    }

    /// Gives up soon after `deadline`, with [`Limit::Deadline`](crate::Limit::Deadline).
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Gives up soon after `token` is cancelled, with [`Limit::Cancelled`](crate::Limit::Cancelled).
    pub fn cancel(self, token: &CancelToken) -> Self {
        Self { cancel: Some(token.clone()), ..self }
    }

    pub(crate) fn budget(&self, limits: &Limits) -> Budget {
        Budget::new(limits, self.deadline, self.cancel.clone())
    }
}
