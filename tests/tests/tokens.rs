//! Keywords, reserved words, `immediate`, `any_length` and `STOP`, by every engine.

use std::collections::BTreeSet;

use bocage::{Lexical, ParseError, Parser, Tree, workbench::Descent};
use bocage_tests::{
    grammar,
    random::{self, Rng, pick},
    routes, seeds, trees,
};
use rstest::rstest;

const WORDS: &str = "S: (Name | 'if' | 'select'i | 'É'i)+;";

/// Each token as its terminal and its text.
fn tokens(tree: &Tree) -> String {
    let tokens = tree.root().descendants().filter(|node| node.is_token());
    tokens.map(|node| format!("{}={}", node.name(), node.text())).collect::<Vec<_>>().join(" ")
}

#[rstest]
#[case::keyword("%keywords Name;", "[a-z-]+", "if iffy if-x", "'if'=if Name=iffy Name=if-x")]
#[case::any_case(
    "%keywords Name;",
    r"\w+",
    "Select SELECTS é",
    "'select'i=Select Name=SELECTS 'É'i=é"
)]
#[case::other_case_than_names("%keywords Name;", "[a-z]+", "SELECT x", "'select'i=SELECT Name=x")]
#[case::other_case_in_a_word("%keywords Name;", "[a-z]+", "SELECTx", "")]
#[case::unused_word("%keywords Name; %reserved 'goto';", r"\w+", "goto", "")]
#[case::only_whole("%keywords Name; %reserved 'go' 'goto';", r"\w+", "got GO", "Name=got Name=GO")]
#[case::listed_in_any_case("%keywords Name; %reserved 'öl'i;", r"\w+", "Öl", "")]
fn keywords_match_whole_words(
    #[case] declarations: &str,
    #[case] name: &str,
    #[case] text: &str,
    #[case] wanted: &str,
) {
    check(&format!("{declarations} {WORDS} terminals Name: /{name}/;"), text, wanted);
}

#[rstest]
#[case("%reserved;", "a = Select", "")]
#[case("%reserved 'select';", "a = SELECT", "")]
#[case("%reserved;", "a = IF", "Name=a '='== Name=IF")]
fn a_keyword_in_any_case_is_reserved_in_any_case(
    #[case] reserved: &str,
    #[case] text: &str,
    #[case] wanted: &str,
) {
    let rules = r"S: Name '=' Name | 'select'i | 'if'; terminals Name: /\w+/;";
    check(&format!("%keywords Name; {reserved} {rules}"), text, wanted);
}

#[rstest]
#[case::before_layout("S: 'a' T? 'b'?; terminals T: / \\ b/ {immediate};", "a b", "'a'=a T= b")]
#[case::yields_if_it_fails(
    "S: 'a' (T 'c' | 'b'); terminals T: /\\ b/ {immediate};",
    "a b",
    "'a'=a 'b'=b"
)]
#[case::as_usual_without_layout(
    "S: 'a' (T | 'b'); terminals T: /b/ {immediate};",
    "ab",
    "'a'=a 'b'=b"
)]
#[case::at_the_start("S: T; terminals T: 'a' {immediate};", " a", "")]
#[case::then_the_end("S: 'a' (T 'b')?; terminals T: ' ' {immediate};", "a ", "'a'=a")]
#[case::stop_is_taken("S: 'a' STOP?;", "a ", "'a'=a STOP=")]
#[case::stop_is_left("S: 'a' (STOP 'b')?;", "a", "'a'=a")]
#[case::stop_comes_once("S: 'a' STOP STOP;", "a", "")]
#[case::stop_saves_no_worse_token("S: 'quit' | /[a-z]+/ STOP;", "quit", "'quit'=quit")]
#[case::stop_alone("S: STOP;", " ", "STOP=")]
#[case::stop_at_the_end_only("S: 'a' STOP 'b';", "a b", "")]
#[case::longest_that_parses(
    "S: T 'ab'; terminals T: /[ab]+/ {any_length};",
    "ababab",
    "T=abab 'ab'=ab"
)]
#[case::any_length_refers_back(
    r"S: T 'aa'; terminals T: /(a)\1+/ {any_length};",
    "aaaaa",
    "T=aaa 'aa'=aa"
)]
fn tokens_stand_where_they_are_declared_to(
    #[case] source: &str,
    #[case] text: &str,
    #[case] wanted: &str,
) {
    check(source, text, wanted);
}

/// `wanted` has the tokens of the only tree, or nothing if there is none.
fn check(source: &str, text: &str, wanted: &str) {
    let builder = Parser::builder(&grammar(source));
    let show = |outcome: Result<Tree, ParseError>| match outcome {
        Ok(tree) => tokens(&tree),
        Err(ParseError::Syntax(_)) => String::new(),
        Err(error) => panic!("{error}"),
    };
    for (route, parser) in routes(&builder) {
        assert!(trees(&parser, text).len() <= 1, "by {route}");
        assert_eq!(show(parser.parse(text).map(|it| it.first_tree())), wanted, "by {route}");
    }
    let descent = Descent::new(&builder.build().unwrap()).unwrap();
    assert_eq!(show(descent.parse(text)), wanted, "by descent");
}

#[test]
fn ignoring_case_reaches_keywords_and_reserved_words() {
    let source = "%keywords N; %reserved 'goto'; S: 'if' N; terminals N: /[a-z]+/;";
    let parser = Parser::builder(&grammar(source)).ignore_case(true).build().unwrap();
    assert_eq!(
        ["IF A", "IFA", "if GOTO"].map(|text| parser.parse(text).is_ok()),
        [true, false, false]
    );
}

/// The terminals of the random grammars. `Name` is `/[ab]+/`.
const TERMINALS: [&str; 7] = ["'a'", "'ab'", "'B'i", "Name", "Glued", "Any", "STOP"];

/// The tokens of `terminal` after one that ends at `end`, straight from their definitions.
fn plain_tokens(terminal: &str, text: &str, end: usize, reserved: bool) -> Vec<(usize, usize)> {
    let run = |from: usize, letters: &str| {
        from + text[from..].chars().take_while(|&c| letters.contains(c)).count()
    };
    let start = run(end, " ");
    let name_end = run(start, "ab");
    let name = &text[start..name_end];
    let ends: Vec<usize> = match terminal {
        "Glued" => return Vec::from_iter((run(end, " b") > end).then_some((end, run(end, " b")))),
        "STOP" => Vec::from_iter((start == text.len()).then_some(start)),
        "Any" => (start + 1..=run(start, "a ")).collect(),
        "Name" if name.is_empty() || reserved && ["a", "ab", "b"].contains(&name) => Vec::new(),
        "Name" => vec![name_end],
        _ if terminal.trim_matches(['\'', 'i']).to_lowercase() == name => vec![name_end],
        _ => Vec::new(),
    };
    ends.into_iter().map(|end| (start, end)).collect()
}

/// Every row of tokens that covers `text` and that one of the `rows` of terminals has.
fn plain_parses(
    rows: &BTreeSet<Vec<&str>>,
    text: &str,
    reserved: bool,
) -> Vec<Vec<(String, usize, usize)>> {
    let mut parses = Vec::new();
    for row in rows {
        let mut prefixes: Vec<Vec<(String, usize, usize)>> = vec![Vec::new()];
        for &terminal in row {
            let mut longer = Vec::new();
            for prefix in prefixes.iter().filter(|it| it.last().is_none_or(|last| last.0 != "STOP"))
            {
                let end = prefix.last().map_or(0, |last| last.2);
                for (start, end) in plain_tokens(terminal, text, end, reserved) {
                    longer.push([&prefix[..], &[(terminal.to_owned(), start, end)]].concat());
                }
            }
            prefixes = longer;
        }
        prefixes.retain(|it| text[it.last().map_or(0, |last| last.2)..].trim().is_empty());
        parses.extend(prefixes);
    }
    parses
}

/// Tokens at one position compare by this, and ending the input loses to any token.
fn standing((terminal, start, end): &(String, usize, usize)) -> (isize, bool, usize) {
    (-(*start as isize), terminal.starts_with('\''), *end)
}

#[test]
fn every_engine_keeps_the_best_tokens_of_a_plain_model() {
    let mut accepted = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let row = |rng: &mut Rng| (0..rng.usize(1..=3)).map(|_| pick(rng, &TERMINALS)).collect();
        let rows: BTreeSet<Vec<&str>> = (0..14).map(|_| row(rng)).collect();
        let reserved = rng.bool();
        let source = format!(
            "%keywords Name; {} S: {}; Spare: 'a' 'ab' 'B'i;
             terminals Name: /[ab]+/; Glued: /[ b]+/ {{immediate}}; Any: /[a ]+/ {{any_length}};",
            if reserved { "%reserved;" } else { "" },
            rows.iter().map(|row| row.join(" ")).collect::<Vec<_>>().join(" | "),
        );
        let builder = Parser::builder(&grammar(&source)).lexical(Lexical::Forest);
        let routes = routes(&builder);
        let descent = Descent::new(&routes[0].1).unwrap();
        for _ in 0..20 {
            let text = random::text(rng, &["a", "a", "b", " "], 5);
            let parses = plain_parses(&rows, &text, reserved);
            let key = |parse: &Vec<_>| parse.iter().map(standing).collect::<Vec<_>>();
            let best = parses.iter().map(key).max();
            let show = |parse: &Vec<(String, usize, usize)>| {
                let tokens = parse
                    .iter()
                    .map(|(name, start, end)| format!("{name}={}", &text[*start..*end]));
                tokens.collect::<Vec<_>>().join(" ")
            };
            let expected: BTreeSet<String> =
                parses.iter().filter(|parse| Some(key(parse)) == best).map(show).collect();
            for (route, parser) in &routes {
                let forest = parser.parse(&text);
                let got = forest.iter().flat_map(|forest| forest.trees()).map(|tree| tokens(&tree));
                assert_eq!(
                    got.collect::<BTreeSet<_>>(),
                    expected,
                    "by {route}: {source} on {text:?}"
                );
            }
            match descent.parse(&text) {
                Ok(tree) => {
                    assert!(expected.contains(&tokens(&tree)), "{source} on {text:?}: {tree:?}")
                }
                Err(_) => assert!(expected.is_empty(), "{source} on {text:?}"),
            }
            accepted += expected.len();
        }
    }
    assert!(accepted > 1000, "{accepted}");
}
