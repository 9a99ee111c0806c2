//! The record of what a parse did.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, SymbolId};

use crate::base::error::Place;

/// What a [`Pass`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PassKind {
    /// The LR path, which builds the tree as it reads.
    Lr,
    /// The LR path on rules that have the priorities of operators built in, or no cycles.
    StratifiedLr,
    /// The LR path, told at each conflict which steps lead to a parse. The tokens are read from the
    /// right for that.
    GuidedLr,
    /// The general parser follows all readings, to find the tokens or the error.
    Survey,
    /// It settles which of the tokens that compete win.
    Tokens,
    /// It keeps what reading the tokens from the right has found, as the forest.
    General,
    /// It fills a chart of what spans what, to rank trees by.
    Chart,
    /// It works out every reading, for a filter that must see them.
    Graph,
    /// The *enclaves* are parsed, each as an input of its own. They are the symbols that the LR path has
    /// left to the general parser, to go on after them.
    Enclaves,
}

impl fmt::Display for PassKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lr => "lr",
            Self::StratifiedLr => "stratified lr",
            Self::GuidedLr => "guided lr",
            Self::Survey => "survey",
            Self::Tokens => "tokens",
            Self::General => "general",
            Self::Chart => "chart",
            Self::Graph => "graph",
            Self::Enclaves => "enclaves",
        })
    }
}

/// Why a pass left the input to a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    Forced,
    Words,
    HugeGrammar,
    /// No reading that the LR path followed can go on. Either the input is wrong or a choice was.
    Stuck,
    /// The stack forked in this symbol, so much that the general parser would be quicker.
    Forks(SymbolId),
    Cycle(SymbolId),
    Dynamic(SymbolId),
    NestedGreed(SymbolId),
    TokensPart,
    /// An ambiguous stretch of this symbol cannot be kept apart from what is around it.
    NoIsland(SymbolId),
    /// Running sets ahead took too long.
    FarAhead,
    LongSentence,
    /// The best tokens, cut with no regard to what is expected, are no sentence.
    NoSentence,
    ContestedTokens,
    Priorities,
    CycleInOrder,
}

impl Reason {
    fn describe(self, grammar: &Grammar) -> String {
        let name = |symbol: SymbolId| grammar[symbol].name();
        match self {
            Self::Forced => "it is switched off".to_owned(),
            Self::Words => "a grammar of words has a conflict in nearly every state".to_owned(),
            Self::HugeGrammar => "the grammar is too large for its tables".to_owned(),
            Self::Stuck => "no reading that it had followed could go on".to_owned(),
            Self::Forks(symbol) => format!("several readings of {} stayed open", name(symbol)),
            Self::Cycle(symbol) => format!("{} can derive itself", name(symbol)),
            Self::Dynamic(symbol) => format!("the dynamic filter must see {}", name(symbol)),
            Self::NestedGreed(symbol) => format!("{} can start with itself", name(symbol)),
            Self::TokensPart => "tokens of different lengths tie".to_owned(),
            Self::NoIsland(symbol) => {
                format!("the readings of {} cannot be settled on their own", name(symbol))
            }
            Self::FarAhead => "a choice depends on text far ahead".to_owned(),
            Self::LongSentence => "the input is long, or its tokens overlap".to_owned(),
            Self::NoSentence => "the best tokens are no sentence".to_owned(),
            Self::ContestedTokens => "the contests between tokens are still open".to_owned(),
            Self::Priorities => "priorities must choose between its readings".to_owned(),
            Self::CycleInOrder => "the ranking method must order the paths of a cycle".to_owned(),
        }
    }
}

/// One pass of a parse over its input: see [`Parser::parse_traced`](crate::Parser::parse_traced).
///
/// Which passes run, and the steps that they take, may change from one version to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pass {
    kind: PassKind,
    span: Range<usize>,
    steps: usize,
    gave_up: Option<(Place, String)>,
}

impl Pass {
    /// What it did.
    pub fn kind(&self) -> PassKind {
        self.kind
    }

    /// The bytes of the input that it read.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Its work, in steps of some tens of nanoseconds. They are the same on every machine.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The place and the cause, if it left the input or an enclave to the next pass.
    pub fn gave_up(&self) -> Option<(Place, &str)> {
        self.gave_up.as_ref().map(|(place, why)| (*place, why.as_str()))
    }
}

/// The passes of one parse, if they have been asked for.
#[derive(Debug, Default)]
pub(crate) struct Log {
    pub passes: Option<Vec<Pass>>,
    /// The steps that the parse had taken when the last of them ended.
    counted: usize,
}

impl Log {
    /// A log that keeps the passes.
    pub fn kept() -> Self {
        Self { passes: Some(Vec::new()), counted: 0 }
    }

    /// Notes a pass by whose end the parse has taken so many steps.
    #[inline]
    pub fn add(&mut self, kind: PassKind, span: Range<usize>, steps_so_far: usize) {
        if let Some(passes) = &mut self.passes {
            let steps = steps_so_far.saturating_sub(self.counted);
            passes.push(Pass { kind, span, steps, gave_up: None });
            self.counted = steps_so_far;
        }
    }

    /// Notes that the latest pass gave up, because of something at `offset` of `text`.
    #[inline]
    pub fn give_up(&mut self, reason: Reason, offset: usize, grammar: &Grammar, text: &str) {
        if let Some(pass) = self.passes.as_mut().and_then(|passes| passes.last_mut()) {
            pass.gave_up = Some((Place::new(text, offset), reason.describe(grammar)));
        }
    }
}
