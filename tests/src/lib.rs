//! What the tests share: invariants, a brute-force model of the semantics, and random grammars.

pub mod book;
pub mod fuzzing;
pub mod invariants;
pub mod random;
pub mod reference;

use bocage::{Forest, Grammar, Limit, Limits, ParseError, Parser, ParserBuilder};

/// Loads a `.pg` grammar that the test knows to be right.
pub fn grammar(source: &str) -> Grammar {
    source.parse().unwrap_or_else(|error| panic!("{error}\nin {source}"))
}

/// A parser with default options for a `.pg` grammar.
pub fn parser(source: &str) -> Parser {
    Parser::new(&grammar(source)).expect("the default options fit any grammar")
}

/// The same parser by every route through the engine, each with its name.
pub fn routes(builder: &ParserBuilder) -> Vec<(&'static str, Parser)> {
    let builder = || builder.clone();
    [
        ("default", builder()),
        ("Earley, stratified, with Leo", builder().shortcuts(false, true, true)),
        ("Earley, with Leo", builder().shortcuts(false, false, true)),
        ("Earley alone", builder().shortcuts(false, false, false)),
        ("LR with a guide", builder().lr_shortcuts(true, false)),
        ("LR, stratified", builder().lr_shortcuts(false, true)),
    ]
    .map(|(name, builder)| (name, builder.build().expect("valid options")))
    .into()
}

/// A forest's trees as s-expressions, in order, once its invariants have been checked.
pub fn sexprs(forest: &Forest) -> Vec<String> {
    invariants::check(forest);
    forest.trees().map(|tree| tree.sexpr().to_string()).collect()
}

/// The trees of `input` in order, or none if it is not in the language.
pub fn trees(parser: &Parser, input: &str) -> Vec<String> {
    match parser.parse(input) {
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
