//! What the tests share: invariants, a brute-force model of the semantics, and random grammars.

pub mod book;
pub mod fuzzing;
pub mod invariants;
pub mod random;
pub mod reference;

use bocage::{
    Forest, Grammar, Limit, Limits, ParseError, ParseOptions, Parser, ParserBuilder, Pass,
    PassKind, Route,
};

/// Loads a `.pg` grammar that the test knows to be right.
pub fn grammar(source: &str) -> Grammar {
    source.parse().unwrap_or_else(|error| panic!("{error}\nin {source}"))
}

/// A parser with default options for a `.pg` grammar.
pub fn parser(source: &str) -> Parser {
    Parser::new(&grammar(source)).expect("the default options fit any grammar")
}

const ROUTES: [(&str, Route); 7] = [
    ("default", Route::Usual),
    ("the general parser", Route::General),
    ("the general parser, unstratified", Route::Unstratified),
    ("the graph", Route::Graph),
    ("LR with a guide", Route::GuidedLr),
    ("LR, stratified", Route::StratifiedLr),
    ("LR with enclaves", Route::Enclaves),
];

/// The same parser by every route through the engine, each with its name.
pub fn routes(builder: &ParserBuilder) -> Vec<(&'static str, Parser)> {
    let build =
        |(name, route)| (name, builder.clone().route(route).build().expect("valid options"));
    ROUTES.map(build).into()
}

/// As [`trees`] for one of the [`routes`], once the passes have shown that it was taken. Also gives
/// the pass that finished the parse.
pub fn trees_by(route: &str, parser: &Parser, input: &str) -> (Vec<String>, Option<PassKind>) {
    let (outcome, passes) = parser.parse_traced(input, ParseOptions::new());
    let (_, route) = ROUTES.into_iter().find(|&(name, _)| name == route).expect("a route's name");
    let ran = |kind| passes.iter().any(|pass| pass.kind() == kind && pass.steps() > 0);
    let on_trust = ran(PassKind::Lr) || ran(PassKind::StratifiedLr);
    let last = passes.last().map(Pass::kind).filter(|_| outcome.is_ok());
    let has_tokens = outcome.as_ref().is_ok_and(|forest| !forest.first_tree().root().is_nulled());
    let is_taken = match route {
        Route::Usual | Route::StratifiedLr | Route::Enclaves => true,
        Route::GuidedLr => !on_trust,
        Route::General | Route::Unstratified => !on_trust && !ran(PassKind::GuidedLr),
        Route::Graph => !has_tokens || last == Some(PassKind::Graph),
    };
    assert!(is_taken, "{route:?} was not taken on {input:?}: {passes:?}");
    (sexprs_of(outcome, input), last)
}

/// A forest's trees as s-expressions, in order, once its invariants have been checked.
pub fn sexprs(forest: &Forest) -> Vec<String> {
    invariants::check(forest);
    forest.trees().map(|tree| tree.sexpr().to_string()).collect()
}

/// The trees of `input` in order, or none if it is not in the language.
pub fn trees(parser: &Parser, input: &str) -> Vec<String> {
    sexprs_of(parser.parse(input), input)
}

fn sexprs_of(outcome: Result<Forest, ParseError>, input: &str) -> Vec<String> {
    match outcome {
        Ok(forest) => sexprs(&forest),
        Err(ParseError::Syntax(_) | ParseError::Dropped(_)) => Vec::new(),
        Err(error) => panic!("{error} on {input:?}"),
    }
}

/// The list in sorted order.
pub fn sorted<T: Ord>(mut list: Vec<T>) -> Vec<T> {
    list.sort();
    list
}

/// The seeds for a property test: `count` of them, times `BOCAGE_TEST_SCALE` if that is set.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let scale =
        std::env::var("BOCAGE_TEST_SCALE").map_or(1, |n| n.parse().expect("a whole number"));
    0..count * scale
}

/// A builder for this grammar, with the default limits as `change` leaves them.
pub fn limited(source: &str, change: impl FnOnce(&mut Limits)) -> ParserBuilder {
    let mut limits = Limits::default();
    change(&mut limits);
    Parser::builder(&grammar(source)).limits(limits)
}

/// The limit that a parse must have reached.
pub fn limit<T: std::fmt::Debug>(outcome: Result<T, ParseError>) -> Limit {
    match outcome {
        Err(ParseError::Limit(error)) => error.limit(),
        other => panic!("no limit was reached: {other:?}"),
    }
}
