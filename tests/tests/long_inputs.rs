//! Inputs too long for brute force: the LR path, with its islands and its going back, must leave
//! the same forest as the general parser, which the property tests hold to the model.

use bocage::{
    Arena, Forest, Limit, Limits, ParseError, ParseOptions, Parser, ParserBuilder, PassKind,
    RankingMethod, Route,
};
use bocage_tests::{
    grammar,
    random::{self, Features, Rng},
    routes, seeds, sorted,
};
use rstest::rstest;

/// What a parse leaves, in a form that does not depend on the order of trees.
#[derive(Debug, PartialEq)]
enum Summary {
    Rejected(String),
    Forest { count: String, nodes: Vec<String>, trees: Vec<String>, best_score: f64 },
}

fn summary(parser: &Parser, text: &str) -> Summary {
    match parser.parse(text) {
        Ok(forest) => summary_of(parser, &forest),
        Err(error) => Summary::Rejected(error.to_string()),
    }
}

fn summary_of(parser: &Parser, forest: &Forest) -> Summary {
    let mut nodes = sorted(forest.nodes().map(|node| format!("{node:?}")).collect());
    nodes.dedup();
    let mut trees = Vec::new();
    if forest.count() <= 8 {
        trees = sorted(forest.trees().map(|tree| tree.sexpr().to_string()).collect());
    }
    let is_ranked = parser.ranking_method() == RankingMethod::Sum;
    let best_score = if is_ranked { forest.first_tree().score() } else { 0.0 };
    Summary::Forest { count: forest.count().to_string(), nodes, trees, best_score }
}

/// Returns whether the text is in the language.
fn expect_one_forest(builder: &ParserBuilder, source: &str, text: &str) -> bool {
    let routes = routes(builder);
    let expected = summary(&routes[1].1, text);
    for (route, parser) in &routes {
        assert!(summary(parser, text) == expected, "by {route} on {text:?}\n{source}");
    }
    matches!(expected, Summary::Forest { .. })
}

#[test]
fn islands_in_lists_and_in_one_another_make_the_whole_forest() {
    let tops = [
        "Doc: (S ';')+;",
        "Doc: Part+; Part: S ';' | '(' Part* ')' | '(' Part ')';",
        "Doc: X Body | Y Body; X: '('; Y: '('; Body: (S ';')+[')'];",
    ];
    let methods = [RankingMethod::None, RankingMethod::Sum, RankingMethod::HighRuleOnly];
    let mut valid = 0;
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let priorities = rng.bool();
        let features =
            Features { ranks: true, repetition: true, priorities, ..Features::default() };
        let rules = random::grammar(&mut rng, features);
        let source = format!("{}\n{rules}", tops[seed as usize % 3]);
        let inner = grammar(&rules);
        let mut part =
            |_| format!("{} ;", random::sentence(&mut rng, &inner, 5).unwrap_or_default());
        let parts: Vec<String> = (0..8).map(&mut part).collect();
        let text = match seed % 3 {
            0 => parts.join(" "),
            1 => format!("( {} ( ( {} ) ) ) {}", parts[0], parts[1], parts[2..].join(" ")),
            _ => format!("( {}", parts.join(" ) ")),
        };
        let builder = Parser::builder(&grammar(&source)).ranking_method(methods[rng.usize(..3)]);
        valid += usize::from(expect_one_forest(&builder, &source, &text));
    }
    assert!(valid > 100, "only {valid} inputs were valid");
}

/// After a repair the LR path goes on from a checkpoint, with the records and islands that it had.
#[test]
fn a_repair_late_in_a_text_leaves_the_forest_of_the_general_parser() {
    let mut repaired = 0;
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let (priorities, overlapping_tokens) = (rng.bool(), rng.bool());
        let features =
            Features { repetition: true, priorities, overlapping_tokens, ..Features::default() };
        let rules = random::grammar(&mut rng, features);
        let (source, inner) =
            (format!("Doc: Part+; Part: S ';' | '(' Part* ')';\n{rules}"), grammar(&rules));
        let mut part =
            |_| format!("{} ;", random::sentence(&mut rng, &inner, 4).unwrap_or_default());
        let mut parts: Vec<String> = (0..12).map(&mut part).collect();
        for _ in 0..rng.usize(1..3) {
            parts[rng.usize(3..12)] += random::pick(&mut rng, &[" (", " )", " ?", " a ("]);
        }
        // Wide blanks put checkpoints between few tokens.
        let text = parts.join(&" ".repeat(rng.usize(1000..5000)));
        let outcome = |parser: &Parser, options: ParseOptions| {
            let recovered = parser.recover_with(&text, options, |site| site.default_repair());
            let recovered = recovered.unwrap();
            let errors: Vec<String> = recovered.errors().iter().map(|it| it.to_string()).collect();
            (errors, summary_of(parser, recovered.forest()))
        };
        let routes = routes(&Parser::builder(&grammar(&source)));
        let expected = outcome(&routes[1].1, ParseOptions::new());
        for options in [ParseOptions::new(), ParseOptions::new().arena(&mut Arena::new())] {
            assert!(outcome(&routes[0].1, options) == expected, "on {parts:?}\n{source}");
        }
        repaired += usize::from(!expected.0.is_empty());
    }
    assert!(repaired > 100, "only {repaired} inputs were broken");
}

#[test]
fn tokens_that_tie_and_differ_in_length_stay_on_the_lr_path() {
    let source = "Doc: Link+; Link: 'a' '/' 'b' | 'a' '//' 'c' | 'a' '/' '/' 'd';";
    let builder = Parser::builder(&grammar(source)).lexical(bocage::Lexical::Off);
    let text = "a/b a//c a//d ".repeat(20);
    assert!(expect_one_forest(&builder, source, &text));
    let (_, passes) = builder.build().unwrap().parse_traced(&text, ParseOptions::new());
    assert_eq!(passes.iter().map(|pass| pass.kind()).collect::<Vec<_>>(), [PassKind::Lr]);
}

/// The sets defer the waiters of so long a chain of rules, which the LR path knows nothing of.
#[test]
fn a_language_with_many_levels_has_one_forest_by_every_route() {
    let level =
        |n| format!("L{n}: L{n} 'o{n}x' L{next} | L{next} 'p{n}x' | L{next};", next = n + 1);
    let levels: String = (0..30).map(level).collect();
    let source = format!("{levels} L30: 'n' | '(' L0 ')' | '(' L9 ')' | '-' L20;");
    let builder = Parser::builder(&grammar(&source));
    let (mut valid, mut broken) = (0, 0);
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let mut text = "n".to_owned();
        for _ in 0..8 {
            let level = rng.usize(..30);
            text = match rng.u8(..5) {
                0 => format!("( {text} )"),
                1 => format!("- {text}"),
                2 => format!("{text} p{level}x"),
                _ => format!("{text} o{level}x n"),
            };
        }
        *if expect_one_forest(&builder, &source, &text) { &mut valid } else { &mut broken } += 1;
    }
    assert!(valid > 10 && broken > 0, "{valid} inputs were valid and {broken} broken");
}

/// Such a count comes from filling a chart, and owes nothing to the columns by which a graph is made.
#[rstest]
#[case("E: E '+' E | 'n' '+' 'n' | 'n';", "n + ", "n")]
#[case("S: S ','? S S | S S | 'a' | '(' S ')';", "a ( a , a a ) ", "")]
#[case("%skip; %lexical off; W: 'a' | 'aaa' | W W | W 'b'? W;", "aaab", "a")]
fn the_graph_of_a_dense_forest_has_all_its_trees(
    #[case] source: &str,
    #[case] unit: &str,
    #[case] end: &str,
) {
    let text = unit.repeat(150 / unit.replace(' ', "").len()) + end;
    let count = |route| {
        let parser = Parser::builder(&grammar(source)).route(route).build().unwrap();
        parser.parse(&text).unwrap().count()
    };
    assert_eq!(count(Route::Graph), count(Route::General));
}

/// What the parser has learnt from one text, by peeking ahead or from the right, must hold in the next.
#[rstest]
fn a_parser_that_has_been_used_gives_the_trees_of_a_new_one_in_their_order(
    #[values(Route::Usual, Route::General)] route: Route,
) {
    let mut valid = 0;
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let features = Features { repetition: true, priorities: rng.bool(), ..Features::default() };
        let source = random::grammar(&mut rng, features);
        let grammar = grammar(&source);
        let new = || Parser::builder(&grammar).route(route).build().unwrap();
        let used = new();
        for _ in 0..12 {
            let text = random::sentence(&mut rng, &grammar, 9).unwrap_or_default();
            let first_trees = |parser: &Parser| -> Option<Vec<String>> {
                let forest = parser.parse(&text).ok()?;
                Some(forest.trees().take(5).map(|tree| tree.sexpr().to_string()).collect())
            };
            let expected = first_trees(&new());
            assert_eq!(first_trees(&used), expected, "on {text:?}\n{source}");
            valid += usize::from(expected.is_some());
        }
    }
    assert!(valid > 1000, "only {valid} inputs were valid");
}

#[test]
fn runs_of_characters_make_the_trees_that_single_ones_do() {
    let lists = ["C*", "C+", "W*", "'a'+", "(C | 'c')*", "W~1..40", "C~0..70", "C~3..", "V+"];
    let mut valid = 0;
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let [first, second] = [(); 2].map(|()| random::pick(&mut rng, &lists));
        let source = format!(
            "%skip; Doc: ({first} ';' {second} '.')+; V: W | 'c' 'a'; W: C | 'é'; C: 'a' | /[bd]/;"
        );
        let alphabet = [&["a"][..], &["a", "b", "d"], &["a", "b", "b", "é", "ca"]][rng.usize(..3)];
        let mut run = || format!("aaa{}", random::text(&mut rng, alphabet, 36));
        let text: String = (0..20).map(|_| format!("{};{}.", run(), run())).collect();
        valid +=
            usize::from(expect_one_forest(&Parser::builder(&grammar(&source)), &source, &text));
    }
    assert!(valid > 20, "only {valid} inputs were valid");
}

#[test]
fn a_keyword_that_proves_to_be_a_name_is_read_again() {
    let source = r"
        P: St+;
        St: 'let' W '=' E ';' | E ';' | W '=' E ';' | 'do' St* 'end' | '{' St+ '}';
        E: E '+' E | W | 'not' E | 'new' W '(' ')' | W '(' E*[','] ')';
        terminals W: /[a-z]+/;";
    let statements = [
        "let a = b;",
        "let = c;",
        "let let = not;",
        "a + b + c;",
        "new(a);",
        "new x();",
        "newer = letter;",
        "do a; end",
        "do(a, not);",
        "{ not not; end; }",
        "f(a, b + c);",
        "f(a, b + c);",
        "x = y;",
        "x = y;",
    ];
    let builder = Parser::builder(&grammar(source));
    for seed in seeds(12) {
        let mut rng = Rng::with_seed(seed);
        // Wide blanks put checkpoints between few tokens.
        let gap = " ".repeat([1, 40, 700][seed as usize % 3]);
        let mut parts: Vec<&str> = (0..120).map(|_| random::pick(&mut rng, &statements)).collect();
        assert!(expect_one_forest(&builder, source, &parts.join(&gap)));
        parts[rng.usize(..120)] = "let a = ;";
        assert!(!expect_one_forest(&builder, source, &parts.join(&gap)));
    }
}

#[test]
fn a_winner_that_proves_wrong_is_gone_back_to() {
    let source = r"
        %left '+'; %right '^';
        Doc: Head (Para | Def | E ';')+ | Other (Para | Def | E ';')+ | (Para | Def | E ';')+;
        Head: '#'; Other: '#';
        Para: W+!; Def: W '=' W ';'; E: E '+' E | E '^' E | '1' | '(' E '+' ')';
        terminals W: /[a-z]+/; KEYWORD: /\w+/;";
    let parts = ["a b", "a b c d", "k = v ;", "1 + 1 ^ 1 ^ 1 + 1 ;", "( 1 + 1 + ) ;", "1 ;"];
    let builder = Parser::builder(&grammar(source));
    for seed in seeds(24) {
        let mut rng = Rng::with_seed(seed);
        let gap = " ".repeat([1, 30, 700][seed as usize % 3]);
        let body: Vec<&str> = (0..30).map(|_| random::pick(&mut rng, &parts)).collect();
        let head = random::pick(&mut rng, &["", "", "# "]);
        assert!(expect_one_forest(&builder, source, &format!("{head}{}", body.join(&gap))));
    }
}

#[test]
fn the_most_probable_tree_is_found_among_finished_subtrees() {
    let source = "Doc: Part+[',']; Part: 'x' {weight: 0.5} | Sum {weight: 0.25};
        Sum: Sum '+' Sum {weight: 0.1} | Sum '*' Sum {weight: 0.2} | 'n' {weight: 0.3} | Sum '*' 'n' {weight: 0.5};";
    let builder = Parser::builder(&grammar(source)).ranking_method(RankingMethod::Probability);
    let scores = |(_, parser): &(&str, Parser)| -> Vec<String> {
        let forest = parser.parse("x, x, x, n + n * n, x, x, x, n * n, x, x").unwrap();
        forest.trees().map(|tree| format!("{:.9}", tree.score())).collect()
    };
    let routes = routes(&builder);
    let best = 0.5_f64.powi(8) * (0.25 * 0.1 * 0.3 * 0.5 * 0.3) * (0.25 * 0.5 * 0.3);
    assert_eq!(scores(&routes[0])[0], format!("{:.9}", best.ln()));
    assert!(routes.iter().all(|route| scores(route) == scores(&routes[3])));
}

#[test]
fn a_memory_limit_gives_one_answer_whatever_was_parsed_before() {
    let words: Vec<String> = (0..300).map(|number| format!("w{number}x")).collect();
    let alternatives: Vec<String> = words.iter().map(|word| format!("'{word}'")).collect();
    let source = format!("S: E | W+; E: E '+' E | 'n'; W: {};", alternatives.join(" | "));
    let texts =
        [words[..150].join(" "), vec!["n"; 30].join("+"), words[150..].join(" "), "n".to_owned()];
    let (mut passed, mut stopped) = (0, 0);
    for kilobytes in (50..700).step_by(25) {
        let mut limits = Limits::default();
        limits.memory = kilobytes << 10;
        let builder = Parser::builder(&grammar(&source)).limits(limits);
        let fits = |parser: &Parser, text: &str| match parser.parse(text) {
            Err(ParseError::Limit(error)) if error.limit() == Limit::Memory => false,
            outcome => outcome.map(|_| true).unwrap(),
        };
        let used = builder.clone().build().unwrap();
        for text in texts.iter().chain(&texts) {
            let alone = fits(&builder.clone().build().unwrap(), text);
            assert_eq!(fits(&used, text), alone, "{kilobytes} kB on {text}");
            *if alone { &mut passed } else { &mut stopped } += 1;
        }
    }
    assert!(passed > 20 && stopped > 20, "{passed} passed and {stopped} were stopped");
}
