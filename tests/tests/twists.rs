//! One twist in a long input must not change its cost much. Work is counted in steps, not timed.

use std::{cell::Cell, collections::BTreeMap};

use bocage::{
    CancelToken, Filter, Limit, Limits, ParseError, ParseOptions, Parser, PassKind, RankingMethod,
    Route,
};
use bocage_tests::{
    grammar,
    random::{self, Features, Rng},
    seeds,
};
use rstest::rstest;

/// About how many tokens a long input has. Quadratic work on it is some 8,000 rounds.
const TOKENS: usize = 8000;
/// An input is cheap if it takes no more rounds than this, which is about 8 steps for each token.
const CHEAP: usize = 16;
/// The most rounds that a twist of a cheap input may take.
const TWISTED: usize = 400;
/// How many tokens an input has on which memory is held to the bound.
const DENSE_TOKENS: usize = 400;
/// The bytes that such an input may take for each pair of tokens, and those for each rule besides.
const PAIR_BYTES: usize = 30;
const RULE_BYTES: usize = 5;
/// How many random grammars are tried at scale 1.
const GRAMMARS: u64 = 120;

/// Seeds that are tried at every scale. On each, a typo comes after text that can nest to many
/// depths, or the twist opens something that may end almost anywhere after it.
const HARD_SEEDS: [u64; 16] =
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

/// `unit` over and over for so many tokens, with `twist` at the start, in the middle and at the end.
fn twisted(tokens: usize, unit: &str, twist: &str) -> [String; 3] {
    let half = unit.repeat(tokens / 2 / unit.split_whitespace().count());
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
    let earley = builder.route(Route::Graph).build().unwrap();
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
        let outcomes = twisted(TOKENS, unit, twist).map(|text| within(TWISTED, &parser, &text));
        assert!(outcomes.iter().all(Option::is_some), "{twist:?} in {rules}: {outcomes:?}");
        assert_eq!(outcomes[2], Some(is_valid), "{twist:?} in {rules}");
    }
}

/// A random grammar, a sentence of it to repeat, and the twists to put among the repeats.
struct Twists {
    source: String,
    parser: Parser,
    unit: String,
    twists: [String; 3],
}

impl Twists {
    /// The start symbol `S` is repeated as `top` says, with `end` after each. It is `None` if `S`
    /// has no short sentence to repeat.
    fn random(seed: u64, top: &str, end: &str, greed: bool) -> Option<Self> {
        let mut rng = Rng::with_seed(seed);
        let features =
            Features { priorities: true, repetition: true, greed, ..Features::default() };
        let rules = random::grammar(&mut rng, features);
        let sentence = random::sentence(&mut rng, &grammar(&rules), 6)?;
        if sentence.is_empty() {
            return None;
        }
        let source = format!("{top}\n{rules}");
        let parser = Parser::builder(&grammar(&source)).prefer_shifts(rng.bool()).build().unwrap();
        let other = random::sentence(&mut rng, &grammar(&rules), 8).unwrap_or_default();
        let slip = random::text(&mut rng, &["a ", "b ", "c "], 3);
        let twists = [format!("{other} {end}"), slip, "?".to_owned()];
        Some(Self { source, parser, unit: format!("{sentence} {end}"), twists })
    }

    /// Each twist at each place, with words that say which it is.
    fn texts(&self, tokens: usize) -> Vec<(String, String)> {
        let Self { source, unit, .. } = self;
        let mut texts = Vec::new();
        for twist in &self.twists {
            for (place, text) in ["start", "middle", "end"].iter().zip(twisted(tokens, unit, twist))
            {
                texts.push((format!("{twist:?} at the {place} of {unit:?}...\n{source}"), text));
            }
        }
        texts
    }
}

#[test]
fn a_twist_among_statements_costs_only_where_it_is() {
    let (mut tried, mut slow) = (0, BTreeMap::new());
    for seed in seeds(GRAMMARS) {
        let Some(case) = Twists::random(seed, "Doc: (S ';')+;", "; ", true) else { continue };
        if within(CHEAP, &case.parser, &twisted(TOKENS, &case.unit, "")[0]) != Some(true) {
            continue;
        }
        for (which, text) in case.texts(TOKENS) {
            tried += 1;
            if within(TWISTED, &case.parser, &text).is_none() {
                slow.insert(seed, which);
            }
        }
    }
    assert!(tried > 300, "only {tried} twists were tried");
    assert!(slow.is_empty(), "{slow:#?}");
}

/// Whether the first tree or the error of a text of [`DENSE_TOKENS`] comes within the bound.
fn keeps_the_bound(parser: &Parser, text: &str) -> bool {
    let mut limits = Limits::default();
    limits.memory =
        (PAIR_BYTES + RULE_BYTES * parser.grammar().rules().len()) * DENSE_TOKENS.pow(2);
    let parser = parser.to_builder().limits(limits).build().unwrap();
    let first = parser.parse(text).map(|forest| forest.first_tree());
    !matches!(first, Err(ParseError::Limit(_)))
}

#[test]
fn a_link_for_every_split_is_beyond_the_bound() {
    let builder = Parser::builder(&grammar("Doc: S+; S: S S | 'a';"));
    let text = "a ".repeat(DENSE_TOKENS);
    assert!(keeps_the_bound(&builder.clone().build().unwrap(), &text));
    assert!(!keeps_the_bound(&builder.route(Route::Graph).build().unwrap(), &text));
}

#[rstest]
#[case("E: E '+' E | T; T: E | 'n';", "n + ", "n", RankingMethod::Ordered)]
#[case("E: E '+' E | T; T: E | 'n';", "n + ", "n", RankingMethod::Rule)]
#[case("S: S S | 'a' | EMPTY;", "a ", "", RankingMethod::Ordered)]
#[case("S: S S | 'a' | EMPTY;", "a ", "", RankingMethod::Rule)]
#[case(
    "E: E '+' E {weight: 0.3} | T; T: E {weight: 0.1} | 'n';",
    "n + ",
    "n",
    RankingMethod::Ordered
)]
#[case("E: E '+' E {weight: 0.3} | T; T: E {weight: 0.1} | 'n';", "n + ", "n", RankingMethod::Rule)]
#[case("E: E '+' E | E '*' E {20} | 'n';", "n + n * ", "n", RankingMethod::None)]
#[case(
    "Doc: Block*; Block: S+; S: 'if' S {right} | 'if' S 'else' S | 'x';",
    "if if x else x ",
    "",
    RankingMethod::None
)]
fn cycles_and_priorities_among_dense_readings_need_no_graph(
    #[case] source: &str,
    #[case] unit: &str,
    #[case] end: &str,
    #[case] method: RankingMethod,
) {
    let parser = Parser::builder(&grammar(source)).ranking_method(method).build().unwrap();
    let text = twisted(DENSE_TOKENS, unit, end)[2].clone();
    let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
    assert!(forest.unwrap().is_ambiguous());
    assert!(passes.iter().all(|pass| pass.kind() != PassKind::Graph), "{passes:?}");
    assert!(keeps_the_bound(&parser, &text));
}

/// The LR path decides nothing under hidden left recursion, as that of `S` after `Pad`.
#[rstest]
fn priorities_that_leave_one_tree_need_no_graph(
    #[values(RankingMethod::None, RankingMethod::Ordered, RankingMethod::Sum)]
    method: RankingMethod,
) {
    let source = "%nonassoc '<'; Doc: S | S '<' S; S: 'if' S {right} | 'if' S 'else' S | Pad S '!' | 'x'; Pad: '_'?;";
    let parser = Parser::builder(&grammar(source)).ranking_method(method).build().unwrap();
    let text = format!("{}x {}", "if ".repeat(200), "else x ".repeat(100));
    let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
    assert_eq!(forest.unwrap().count(), 1);
    assert_eq!(passes.last().unwrap().kind(), PassKind::General);
    assert!(keeps_the_bound(&parser, &text));
}

#[test]
fn a_cycle_in_each_statement_keeps_the_lr_path() {
    let parser = Parser::new(&grammar("Doc: ('w' | Z)+; Z: Z | Y | 'z'; Y: Z | 'z';")).unwrap();
    let text = "w z ".repeat(TOKENS / 2);
    let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
    assert!(forest.unwrap().is_ambiguous());
    let kinds: Vec<_> = passes.iter().map(|pass| pass.kind()).collect();
    assert_eq!(kinds, [PassKind::Lr, PassKind::StratifiedLr]);
}

/// Runs `keeps_it` on each twist of each random grammar, with nothing between the items.
fn expect_the_bound(first_seed: u64, greed: bool, keeps_it: impl Fn(&Parser, &str) -> bool) {
    let (mut tried, mut over) = (0, BTreeMap::new());
    for seed in seeds(GRAMMARS / 3).map(|seed| first_seed + seed).chain(HARD_SEEDS) {
        let Some(case) = Twists::random(seed, "Doc: S+;", "", greed) else { continue };
        for (which, text) in case.texts(DENSE_TOKENS) {
            tried += 1;
            if !keeps_it(&case.parser, &text) {
                over.insert(seed, which);
            }
        }
    }
    assert!(tried > 300, "only {tried} twists were tried");
    assert!(over.is_empty(), "{over:#?}");
}

#[test]
fn every_grammar_with_priorities_keeps_the_bound() {
    expect_the_bound(0, false, keeps_the_bound);
}

/// Greed that must compare the lengths of dense readings is outside the bound, and so are priorities
/// under a method that ranks. So these trees are taken without that filter. Errors keep it on.
#[rstest]
fn every_grammar_keeps_the_bound_under_each_method(
    #[values(RankingMethod::None, RankingMethod::Ordered, RankingMethod::Rule, RankingMethod::Sum)]
    method: RankingMethod,
) {
    expect_the_bound(1000 * method as u64, true, |parser, text| {
        let builder = parser.to_builder().filter(Filter::Priorities, text.contains('?'));
        keeps_the_bound(&builder.ranking_method(method).build().unwrap(), text)
    });
}

#[test]
fn a_keyword_as_a_name_after_a_decided_conflict_stays_on_the_lr_path() {
    let source = r"%keywords W; P: St+; St: 'if' W St {right} | 'if' W St 'else' St | 'match' W ':' | W '=' W;
                   terminals W: /\w+/;";
    let names = format!("match = g {}", "h = i ".repeat(60)).repeat(5);
    let text = format!("if a if b c = d else e = f {} {names}", "h = i ".repeat(2000));
    let parser = Parser::new(&grammar(source)).unwrap();
    let (forest, passes) = parser.parse_traced(&text, ParseOptions::new());
    assert_eq!(forest.unwrap().count(), 1);
    assert_eq!(passes.len(), 1, "{passes:?}");
}

#[test]
fn a_conflict_that_the_next_tokens_settle_costs_no_fork() {
    let steps = |closing: &str| {
        let parser = Parser::new(&grammar(&format!("T: '<' 'a' '>' T* {closing} 'a' '>';")));
        let text = format!("<a>{}</a>", "<a></a>".repeat(1000));
        let (forest, passes) = parser.unwrap().parse_traced(&text, ParseOptions::new());
        assert!(forest.is_ok() && passes.len() == 1, "{passes:?}");
        passes[0].steps()
    };
    // With `</` as one token there is no conflict, and one token fewer in each of the 1,000 tags.
    assert!(steps("'<' '/'") < steps("'</'") + 1200);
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
