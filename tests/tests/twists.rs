//! One twist in a long input must not change its cost much. Work is counted in steps, not timed.

use std::{cell::Cell, collections::BTreeMap};

use bocage::{CancelToken, Limit, ParseError, ParseOptions, Parser};
use bocage_tests::{
    grammar,
    random::{self, Features, Rng},
    seeds,
};

/// About how many tokens a long input has. Quadratic work on it is some 8,000 rounds.
const TOKENS: usize = 8000;
/// An input is cheap if it takes no more rounds than this, which is about 8 steps for each token.
const CHEAP: usize = 16;
/// The most rounds that a twist of a cheap input may take.
const TWISTED: usize = 400;
/// How many random grammars are tried at scale 1.
const GRAMMARS: u64 = 120;

/// The seeds, up to scale 15, on which a twist among items with nothing between them is still too
/// slow. Either a typo comes after text that can nest to many depths, or the twist opens something
/// that may end almost anywhere after it. The performance page lists both as cliffs.
const OPEN_CLIFFS: [u64; 16] =
    [149, 160, 243, 304, 339, 345, 550, 605, 786, 877, 958, 984, 1330, 1598, 1694, 1702];

thread_local! {
    static ROUNDS_LEFT: Cell<usize> = const { Cell::new(0) };
}

/// Parses `text` in at most this many *rounds*, which are the few thousand steps between two polls
/// of a cancel token. Returns whether it is in the language, or `None` if that took too long.
fn within(rounds: usize, parser: &Parser, text: &str) -> Option<bool> {
    ROUNDS_LEFT.set(rounds);
    let token =
        CancelToken::polling(|| ROUNDS_LEFT.replace(ROUNDS_LEFT.get().saturating_sub(1)) == 0);
    match parser.parse_with(text, ParseOptions::new().cancel(&token)) {
        Ok(_) => Some(true),
        Err(ParseError::Limit(error)) if error.limit() == Limit::Cancelled => None,
        Err(ParseError::Syntax(_) | ParseError::Dropped(_)) => Some(false),
        Err(error) => panic!("{error}"),
    }
}

/// `unit` many times over, with `twist` at the start, in the middle and at the end.
fn twisted(unit: &str, twist: &str) -> [String; 3] {
    let half = unit.repeat(TOKENS / 2 / unit.split_whitespace().count());
    [
        format!("{twist} {half}{half}"),
        format!("{half}{twist} {half}"),
        format!("{half}{half}{twist}"),
    ]
}

#[test]
fn the_count_of_steps_tells_quadratic_work_from_linear() {
    let source = "Doc: Para+; Para: 'w'+!;";
    let text = "w ".repeat(TOKENS);
    let builder = Parser::builder(&grammar(source));
    assert_eq!(within(CHEAP, &builder.clone().build().unwrap(), &text), Some(true));
    let earley = builder.shortcuts(false, true, false).build().unwrap();
    assert_eq!(within(TWISTED, &earley, &text), None);
}

#[test]
fn known_kinds_of_twist_cost_only_where_they_are() {
    const WORDS: &str = r"terminals W: /[A-Za-z]+/; KEYWORD: /\w+/;";
    // The rules, what is repeated, the twist, and whether the input with it at the end is valid.
    let cases = [
        ("Doc: Para+; Para: W+!;", "a b ", "?", false),
        ("Doc: Para Doc | Para; Para: W+!;", "a b ", "?", false),
        ("Doc: Para+ Last?; Para: W+!; Last: W W '.';", "a b ", ".", true),
        ("Doc: Para+ Last?; Para: W W*!; Last: W '.';", "a b ", ".", true),
        ("P: St+; St: 'print' W+;", "print a b ", "print", true),
        ("P: St P | St; St: 'print' W+;", "print a b ", "print", true),
        ("P: St+; St: 'ADD' W+ 'TO' W+;", "ADD a b TO c ", "ADD a b", true),
        ("P: St+; St: 'ADD' W+ 'TO' W+;", "ADD a b TO c ", "?", false),
        ("P: St+; St: 'do' St+ 'end' | W;", "do a b end ", "end", true),
        ("P: St+; St: 'x' | 'x' 'y' | 'y' | W;", "a b ", "x y", true),
        ("P: (E ';')+; E: E '+' E | W;", "a + b ; ", "a + b + c + d + e + f ;", true),
        ("%left '+'; %left '*'; P: E; E: E '+' E | E '*' E | W | A; A: W '!'?;", "1 ", "?", false),
        (
            "%left '+'; P: (E '+')* E | E; E: E '*' E {left} | '1' | '(' E ')';",
            "1 * 1 * ",
            "( 1",
            false,
        ),
        ("S: L 'a' 'b'; L: 'a' L | 'a';", "a ", "b", true),
    ];
    for (rules, unit, twist, is_valid) in cases {
        let parser = Parser::new(&grammar(&format!("{rules} {WORDS}"))).unwrap();
        let outcomes = twisted(unit, twist).map(|text| within(TWISTED, &parser, &text));
        assert!(outcomes.iter().all(Option::is_some), "{twist:?} in {rules}: {outcomes:?}");
        assert_eq!(outcomes[2], Some(is_valid), "{twist:?} in {rules}");
    }
}

/// Whether, before any filter, stretches of `unit` over and over split and nest in every way, so
/// that the unpruned forest is cubic. This family has a cliff: to prove such an input wrong, or
/// to find its best tree after a wrong choice, every way must be followed.
fn splits_every_way(parser: &Parser, unit: &str) -> bool {
    let unpruned = parser.to_builder().no_filters().shortcuts(false, false, false).build().unwrap();
    let repeats = 40 / unit.split_whitespace().count();
    let [short, long] = [repeats, 2 * repeats].map(|repeats| unit.repeat(repeats));
    let size = |text: &str| unpruned.parse(text).map_or(0, |forest| forest.size_in_bytes());
    size(&long) > 5 * size(&short)
}

/// Twists the cheap inputs of random grammars whose start symbol `S` is repeated as `top` says.
/// Returns how many were tried, and for each seed one that took too long.
fn twist_random_grammars(top: &str, end: &str) -> (usize, BTreeMap<u64, String>) {
    let (mut tried, mut slow) = (0, BTreeMap::new());
    for seed in seeds(GRAMMARS) {
        let mut rng = Rng::with_seed(seed);
        let features =
            Features { priorities: true, repetition: true, greed: true, ..Features::default() };
        let rules = random::grammar(&mut rng, features);
        let Some(sentence) = random::sentence(&mut rng, &grammar(&rules), 6) else { continue };
        if sentence.is_empty() {
            continue;
        }
        let source = format!("{top}\n{rules}");
        let parser = Parser::builder(&grammar(&source)).prefer_shifts(rng.bool()).build().unwrap();
        let unit = format!("{sentence} {end}");
        if within(CHEAP, &parser, &twisted(&unit, "")[0]) != Some(true) {
            continue;
        }
        if splits_every_way(&parser, &unit) {
            continue;
        }
        let other = random::sentence(&mut rng, &grammar(&rules), 8).unwrap_or_default();
        let slip = random::text(&mut rng, &["a ", "b ", "c "], 3);
        for twist in [format!("{other} {end}"), slip, "?".to_owned()] {
            for (place, text) in ["start", "middle", "end"].iter().zip(twisted(&unit, &twist)) {
                tried += 1;
                if within(TWISTED, &parser, &text).is_none() {
                    slow.insert(seed, format!("{twist:?} at the {place} of {unit:?}...\n{source}"));
                }
            }
        }
    }
    (tried, slow)
}

#[test]
fn a_twist_among_statements_costs_only_where_it_is() {
    let (tried, slow) = twist_random_grammars("Doc: (S ';')+;", "; ");
    assert!(tried > 300, "only {tried} twists were tried");
    assert!(slow.is_empty(), "{slow:#?}");
}

#[test]
fn a_twist_among_items_with_nothing_between_them_costs_only_where_it_is() {
    let (tried, mut slow) = twist_random_grammars("Doc: S+;", "");
    assert!(tried > 200, "only {tried} twists were tried");
    for seed in OPEN_CLIFFS.iter().filter(|seed| seeds(GRAMMARS).contains(seed)) {
        assert!(slow.remove(seed).is_some(), "seed {seed} is quick, so take it off the list");
    }
    assert!(slow.is_empty(), "{slow:#?}");
}

#[test]
fn a_hook_a_prefix_and_an_idle_dynamic_filter_keep_the_lr_path() {
    // Only the LR path takes linear time on this.
    let builder = Parser::builder(&grammar("Doc: Para+ | 'x' {dynamic}; Para: 'w'+!;"));
    let text = "w ".repeat(TOKENS);
    let hooked = builder.clone().token_hook(|request| request.scan()).build().unwrap();
    assert_eq!(within(CHEAP, &hooked, &text), Some(true));
    let prefix = builder.clone().consume_input(false).build().unwrap();
    assert_eq!(within(CHEAP, &prefix, &format!("{text} ? w")), Some(true));
    let filtered = builder.dynamic_filter(|| |_, _| false).build().unwrap();
    assert_eq!(within(CHEAP, &filtered, &text), Some(true));
    assert_eq!(within(CHEAP, &filtered, "x"), Some(false));
}
