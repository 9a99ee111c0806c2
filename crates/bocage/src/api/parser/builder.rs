//! A parser's options.

use std::{fmt, sync::Arc};

use bocage_grammar::{Grammar, Lexing, Pattern, Symbol, SymbolId, SymbolKind};

use super::{Engine, General, Parser};
use crate::{
    base::{
        error::SetupError,
        limits::Limits,
        options::{Filter, Lexical, RankingMethod},
    },
    compile::{Compiled, MarpaTies, Precedence, Scoring},
    forest::Reading,
    plan::{Demands, Plan, Route},
    prune::dynamic,
    scan::{Comparison, Recognizer, ScanSettings, Terminals, Token, TokenHook, TokenRequest},
};

/// The options of a [`Parser`].
///
/// ```
/// use bocage::{Parser, RankingMethod};
///
/// let grammar = "S: 'a' S {rank: 1} | S 'a' | 'a';".parse()?;
/// let parser = Parser::builder(&grammar).ranking_method(RankingMethod::HighRuleOnly).build()?;
/// assert_eq!(parser.parse("a a a")?.count(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct ParserBuilder {
    grammar: Grammar,
    pub(crate) ranking_method: RankingMethod,
    marpa_ties: bool,
    lexical: Lexical,
    prefer_shifts: bool,
    prefer_shifts_over_empty: bool,
    start: Option<String>,
    pub(crate) ignore_case: bool,
    pub(crate) skipped: Option<String>,
    unknown_word: Option<String>,
    pub(crate) consume_input: bool,
    pub(crate) limits: Limits,
    disabled: Vec<Filter>,
    recognizers: Vec<(String, Recognizer)>,
    token_hook: Option<TokenHook>,
    pub(crate) dynamic_filter: Option<dynamic::Factory>,
    require_dynamic: bool,
    route: Route,
}

impl ParserBuilder {
    pub(super) fn new(grammar: &Grammar) -> Self {
        Self {
            grammar: grammar.clone(),
            ranking_method: match grammar.ranking() {
                Some(name) => name.parse().expect("a grammar checks the name"),
                None if grammar.lexing() == Lexing::Words && grammar.is_weighted() => {
                    RankingMethod::Probability
                }
                None => RankingMethod::default(),
            },
            marpa_ties: false,
            lexical: match grammar.lexical() {
                Some(name) => name.parse().expect("a grammar checks the name"),
                None => Lexical::default(),
            },
            prefer_shifts: false,
            prefer_shifts_over_empty: false,
            start: None,
            ignore_case: false,
            skipped: None,
            unknown_word: None,
            consume_input: true,
            limits: Limits::default(),
            disabled: Vec::new(),
            recognizers: Vec::new(),
            token_hook: None,
            dynamic_filter: None,
            require_dynamic: false,
            route: Route::Usual,
        }
    }

    /// Sets how ranks or weights order and prune trees. The default is the grammar's
    /// [own](Grammar::ranking), or else `probability` for a grammar of [words](Lexing::Words) that
    /// has weights, and otherwise `none`.
    pub fn ranking_method(self, ranking_method: RankingMethod) -> Self {
        Self { ranking_method, ..self }
    }

    /// Under [`RankingMethod::Rule`] and [`RankingMethod::HighRuleOnly`], breaks a tie between
    /// different rules of one rank by their null variants, as Marpa::R2 does. Its manual keeps the
    /// tie, and so does the default.
    ///
    /// ```
    /// use bocage::{Parser, RankingMethod};
    ///
    /// let grammar = "S: 'a' | 'a' 'b'?;".parse()?;
    /// let builder = Parser::builder(&grammar).ranking_method(RankingMethod::HighRuleOnly);
    /// assert_eq!(builder.clone().build()?.parse("a")?.count(), 2);
    /// assert_eq!(builder.marpa_ties(true).build()?.parse("a")?.count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn marpa_ties(self, marpa_ties: bool) -> Self {
        Self { marpa_ties, ..self }
    }

    /// Sets when and how tokens compete, in place of the grammar's [own](Grammar::lexical) way. A SLIF
    /// grammar has rules of its own for that.
    pub fn lexical(self, lexical: Lexical) -> Self {
        Self { lexical, ..self }
    }

    /// Where priority and associativity leave a tie between closing a rule and reading on, reads
    /// on, unless the rule is empty or marked `nops`.
    pub fn prefer_shifts(self, prefer_shifts: bool) -> Self {
        Self { prefer_shifts, ..self }
    }

    /// As [`prefer_shifts`](Self::prefer_shifts), for empty rules that are not marked `nopse`.
    pub fn prefer_shifts_over_empty(self, prefer_shifts_over_empty: bool) -> Self {
        Self { prefer_shifts_over_empty, ..self }
    }

    /// Parses from the nonterminal `name` in place of the grammar's start.
    pub fn start(self, name: impl Into<String>) -> Self {
        Self { start: Some(name.into()), ..self }
    }

    /// Makes literals and regexes match in any case.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Skips these characters between tokens, in place of blanks, tabs and line ends. An empty
    /// string skips nothing. It is an error if the grammar says what to skip.
    pub fn skip_characters(self, characters: impl Into<String>) -> Self {
        Self { skipped: Some(characters.into()), ..self }
    }

    /// Reads each word that the grammar lacks as `word`, which it must have. Trees still show the
    /// original.
    ///
    /// It needs a grammar of [words](Lexing::Words), or one whose terminals are all literals. That is
    /// then read word by word too.
    ///
    /// ```
    /// let grammar = "S -> 'the' N \n N -> 'dog' | 'UNK'".parse()?;
    /// let parser = bocage::Parser::builder(&grammar).unknown_word("UNK").build()?;
    /// let tree = parser.parse("the dogma")?.first_tree();
    /// assert_eq!(tree.sexpr().to_string(), r#"(S "the" (N "dogma"))"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn unknown_word(self, word: impl Into<String>) -> Self {
        Self { unknown_word: Some(word.into()), ..self }
    }

    /// With `false`, parses the longest prefix of the input that is in the language. The root's
    /// span says where it ends.
    pub fn consume_input(self, consume_input: bool) -> Self {
        Self { consume_input, ..self }
    }

    /// Replaces the default limits.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Switches one filter on or off. All are on at first.
    pub fn filter(mut self, filter: Filter, enabled: bool) -> Self {
        self.disabled.retain(|&other| other != filter);
        self.disabled.extend((!enabled).then_some(filter));
        self
    }

    /// Switches every filter off, which leaves the unpruned forest.
    pub fn no_filters(self) -> Self {
        Self { disabled: Filter::ALL.to_vec(), ..self }
    }

    /// Gives a terminal that has no body its recognizer. That gets the input and a byte offset,
    /// and returns the length in bytes of the token there. An empty match is no token.
    ///
    /// ```
    /// let grammar = "S: Counted+; terminals Counted: ;".parse()?;
    /// let parser = bocage::Parser::builder(&grammar)
    ///     .recognizer("Counted", |text, at| {
    ///         let (digits, rest) = text[at..].split_once(':')?;
    ///         Some(digits.len() + 1 + rest.get(..digits.parse().ok()?)?.len())
    ///     })
    ///     .build()?;
    /// let tree = parser.parse("3:a b 1::")?.first_tree();
    /// assert_eq!(tree.sexpr().to_string(), r#"(S [Counted:"3:a b" Counted:"1::"])"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recognizer(
        mut self,
        terminal: impl Into<String>,
        recognizer: impl Fn(&str, usize) -> Option<usize> + Send + Sync + 'static,
    ) -> Self {
        self.recognizers.push((terminal.into(), Arc::new(recognizer)));
        self
    }

    /// Has `hook` say which tokens stand at each position. It can run the default scanner and
    /// change or add to what that finds. The tokens that it returns then compete as any others do.
    pub fn token_hook(
        self,
        hook: impl Fn(&mut TokenRequest<'_>) -> Vec<Token> + Send + Sync + 'static,
    ) -> Self {
        Self { token_hook: Some(Arc::new(hook)), ..self }
    }

    /// Has a callback keep or drop each reading of the rules and terminals marked `dynamic`.
    ///
    /// `fresh` makes the callback anew for each parse, so it can have state. The callback gets a
    /// reading and its rivals, and returns whether to keep it. The rivals of a rule's reading are
    /// the node's other readings, and those of a token are the other tokens at its position, less
    /// any that have been dropped.
    ///
    /// The calls go through the packed forest once, from left to right: by where a reading ends,
    /// then the shorter first, and children before their parents. Within a node they go by rule,
    /// then by where the children end. So the callback has seen all that lies before and inside a
    /// reading, and children show only what was kept. It is not asked about a reading that has
    /// lost a child, but it is about one whose parents will all be dropped later.
    ///
    /// ```
    /// let grammar = "E: left=E '-' right=E {dynamic} | 'n';".parse()?;
    /// let parser = bocage::Parser::builder(&grammar)
    ///     .dynamic_filter(|| |reading, _rivals| reading.get("right").is_some_and(|e| e.text() == "n"))
    ///     .build()?;
    /// assert_eq!(parser.parse("n - n - n - n")?.count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dynamic_filter<F>(self, fresh: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: FnMut(&Reading<'_>, &[Reading<'_>]) -> bool + 'static,
    {
        Self { dynamic_filter: Some(Arc::new(move || Box::new(fresh()))), ..self }
    }

    /// Has [`build`](Self::build) refuse a [dynamic filter](Self::dynamic_filter) that would never
    /// be called, since no rule or terminal is marked `dynamic`.
    pub fn require_dynamic(self, require_dynamic: bool) -> Self {
        Self { require_dynamic, ..self }
    }

    fn check_dynamic(&self) -> Result<(), SetupError> {
        let is_marked = self.grammar.rules().iter().any(|rule| rule.is_dynamic())
            || self.grammar.symbols().iter().any(Symbol::is_dynamic);
        if self.require_dynamic && self.dynamic_filter.is_some() && !is_marked {
            let why = "a dynamic filter is set, but no rule or terminal is marked `{dynamic}`";
            return Err(SetupError::Conflict(why.to_owned()));
        }
        Ok(())
    }

    /// For this project's own tests and benchmarks, and not part of the stable interface.
    #[cfg(feature = "unstable-shortcuts")]
    #[doc(hidden)]
    pub fn route(self, route: Route) -> Self {
        Self { route, ..self }
    }

    /// Checks the options against the grammar and compiles it.
    pub fn build(self) -> Result<Parser, SetupError> {
        self.check_dynamic()?;
        let grammar = &self.grammar;
        if grammar.lexing() == Lexing::Longest && self.lexical == Lexical::Off {
            let why =
                "lexical mode `off` does not apply to SLIF, where the longest token always wins";
            return Err(SetupError::Conflict(why.to_owned()));
        }
        if self.ranking_method == RankingMethod::Probability
            && let Some(invalid) = grammar.invalid_weight()
        {
            return Err(SetupError::Conflict(format!("cannot rank by probability: {invalid}")));
        }
        let is_rule = |symbol: &Symbol| symbol.kind() == SymbolKind::Nonterminal;
        let start = self
            .start
            .as_ref()
            .map_or(Ok(grammar.start()), |name| self.find(name, "rule", is_rule))?;
        let compiled = self.compile(start);

        let is_custom = |symbol: &Symbol| symbol.pattern() == Some(&Pattern::Custom);
        let recognizers = self.recognizers.iter().map(|(name, recognizer)| {
            Ok((self.find(name, "terminal without a body", is_custom)?, recognizer.clone()))
        });
        let settings = ScanSettings {
            ignore_case: self.ignore_case,
            is_eager: self.lexical == Lexical::Eager,
            skipped: self.skipped.as_deref(),
            unknown_word: self.unknown_word.as_deref(),
            recognizers: recognizers.collect::<Result<_, SetupError>>()?,
            hook: self.token_hook.clone(),
            limits: &self.limits,
        };
        let cfg = &compiled.cfg;
        let terminals = Terminals::new(grammar, cfg, settings)?;
        // The hook can stand in for any recognizer but those of the layout.
        let layout = grammar.layout().map(|id| cfg.number[id.index()]);
        let roots = layout.into_iter().chain(self.token_hook.is_none().then_some(cfg.start));

        let unrecognized = terminals.unrecognized(&cfg.reachable(roots));
        Ok(Parser(Arc::new(Engine { unrecognized, ..self.into_engine(compiled, terminals) })))
    }

    pub(super) fn compile(&self, start: SymbolId) -> Compiled {
        let grammar = &self.grammar;
        let precedence =
            Precedence::new(grammar, self.prefer_shifts, self.prefer_shifts_over_empty);
        let mut compiled = Compiled::new(grammar, start, precedence);
        compiled.marpa_ties = self.marpa_ties.then(|| MarpaTies::new(grammar, &compiled.cfg));
        compiled.scoring = Scoring::new(self.ranking_method, self.limits.clone());
        compiled
    }

    pub(super) fn into_engine(self, compiled: Compiled, terminals: Arc<Terminals>) -> Engine {
        let demands = Demands {
            route: self.route,
            method: self.ranking_method,
            filters_priorities: self.runs(Filter::Priorities),
            filters_ranks: self.runs(Filter::Ranks),
            is_eager: self.token_rules().1,
            has_callback: self.callback().is_some(),
            consumes_input: self.consume_input,
        };
        let plan = Plan::new(&compiled, &terminals, demands);
        let compiled = Arc::new(compiled);
        Engine {
            plan,
            general: Arc::new(General::new(Arc::clone(&compiled), plan)),
            lr: Default::default(),
            unrecognized: None,
            terminals,
            compiled,
            settings: self,
            for_enclaves: Default::default(),
            starts: Default::default(),
            calls: Default::default(),
            pool: Default::default(),
        }
    }

    fn find(
        &self,
        name: &str,
        wanted: &'static str,
        fits: impl Fn(&Symbol) -> bool,
    ) -> Result<SymbolId, SetupError> {
        self.grammar.find(name).filter(|symbol| fits(symbol)).map(Symbol::id).ok_or_else(|| {
            let known = self.grammar.symbols().iter().filter(|symbol| fits(symbol));
            SetupError::unknown(name, wanted, known.map(Symbol::name))
        })
    }

    /// The same options for an edited grammar.
    pub(crate) fn with_grammar(self, grammar: &Grammar) -> Self {
        Self { grammar: grammar.clone(), ..self }
    }

    pub(crate) fn runs(&self, filter: Filter) -> bool {
        !self.disabled.contains(&filter)
    }

    pub(crate) fn callback(&self) -> Option<&dynamic::Factory> {
        self.dynamic_filter.as_ref().filter(|_| self.runs(Filter::Dynamic))
    }

    /// How tokens compete, and whether they do so while scanning.
    pub(crate) fn token_rules(&self) -> (Comparison, bool) {
        match self.lexical {
            _ if !self.runs(Filter::Tokens) || self.grammar.lexing() == Lexing::Longest => {
                (Comparison::Nothing, false)
            }
            Lexical::Forest => (Comparison::Everything, false),
            Lexical::Eager => (Comparison::Everything, true),
            Lexical::Off => (Comparison::Priority, false),
        }
    }
}

impl fmt::Debug for ParserBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParserBuilder")
            .field("ranking_method", &self.ranking_method)
            .field("lexical", &self.lexical)
            .field("start", &self.start)
            .field("disabled", &self.disabled)
            .finish_non_exhaustive()
    }
}
