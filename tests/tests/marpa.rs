//! Events and ties are those of Marpa::R2, on the seeded random grammars that the scripts in
//! `marpa/` have put to it.

use std::{fs, path::Path};

use bocage::{
    Event, Feed, Grammar, ParseError, Parser, RankingMethod,
    grammar::{EventKind, Rule},
};
use bocage_tests::{routes, sorted, trees};
use serde_json::Value;

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn strings(value: &Value) -> Vec<&str> {
    list(value).iter().map(|item| item.as_str().unwrap()).collect()
}

fn read(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("marpa").join(name)).unwrap()
}

/// Each grammar of a recording, as text and loaded, with all that was recorded for it.
fn recorded(name: &str) -> Vec<(String, Grammar, Value)> {
    let load = |line| {
        let case: Value = serde_json::from_str(line).unwrap();
        let source = case["grammar"].as_str().unwrap();
        (source.to_owned(), Grammar::from_slif(source).unwrap(), case.clone())
    };
    read(name).lines().map(load).collect()
}

/// The line that `events.pl` writes for a pause.
fn describe(feed: &mut Feed, names: &[&str], events: &[Event]) -> String {
    let fired = sorted(events.iter().map(Event::name).collect());
    let expected = sorted(feed.expected().map(|terminal| terminal.name()).collect());
    let mut matches = Vec::new();
    for name in names {
        matches.extend(feed.last_completed(name).unwrap().map(|span| format!("{name}={span:?}")));
    }
    let position = feed.position();
    format!("{position}: {} | {} | {}", fired.join(","), expected.join(" "), matches.join(" "))
}

fn follow(
    parser: &Parser,
    names: &[&str],
    run: &Value,
    lines: &mut Vec<String>,
) -> Result<(), ParseError> {
    let mut feed = parser.feed_text(run["input"].as_str().unwrap());
    while let Some(events) = feed.resume()? {
        let switch = list(&run["switches"]).get(lines.len());
        lines.push(describe(&mut feed, names, &events));
        if let Some(switch) = switch {
            feed.activate(switch[0].as_str().unwrap(), switch[1] == 1)?;
        }
        let lexemes = events.iter().filter(|event| event.kind() == EventKind::Before);
        if let Some(first) = lexemes.min_by_key(|event| event.name()) {
            feed.push(first.symbol().unwrap(), first.span())?;
        }
    }
    feed.finish().map(drop)
}

#[test]
fn events_fire_where_marpas_do() {
    let (mut pauses, mut failures) = (0, Vec::new());
    let wrong_in_marpa = read("wrong-in-marpa.txt");
    for (source, grammar, case) in recorded("events.jsonl") {
        let parser = Parser::new(&grammar).unwrap();
        for run in list(&case["runs"]) {
            if wrong_in_marpa.lines().any(|it| it == format!("{} {}", case["seed"], run["input"])) {
                continue;
            }
            let mut lines = Vec::new();
            let verdict = match follow(&parser, &strings(&case["names"]), run, &mut lines) {
                Ok(()) => "accepted",
                Err(ParseError::Syntax(_)) => "rejected",
                Err(error) => panic!("{error} on {run}\n{source}"),
            };
            pauses += lines.len();
            lines.push(verdict.to_owned());
            let marpas = strings(&run["transcript"]);
            if let Some((own, marpas)) = lines.iter().zip(&marpas).find(|(a, b)| a != *b) {
                failures.push(format!(
                    "{source}\non {} {}\n  {own}\n  {marpas} in Marpa",
                    case["seed"], run["input"]
                ));
            }
        }
    }
    assert!(failures.is_empty(), "{} runs differ:\n{}", failures.len(), failures.join("\n\n"));
    assert!(pauses > 1500, "{pauses}");
}

#[test]
fn ties_are_broken_as_marpas_are() {
    let (mut broken, mut failures) = (0, Vec::new());
    for (source, grammar, case) in recorded("ties.jsonl") {
        // Marpa cuts such a rule into pieces, and has choice points in them that Bocage has not.
        let nullables = |rule: &Rule| {
            rule.slots().iter().filter(|slot| grammar[slot.symbol()].is_nullable()).count()
        };
        if grammar.rules().iter().any(|rule| nullables(rule) > 2) {
            continue;
        }
        let plain = Parser::new(&grammar).unwrap();
        let builder = Parser::builder(&grammar).ranking_method(RankingMethod::HighRuleOnly);
        let by_manual = builder.clone().build().unwrap();
        let parsers = routes(&builder.marpa_ties(true));
        for run in list(&case["runs"]) {
            let (input, marpas) = (run["input"].as_str().unwrap(), strings(&run["kept"]));
            // Marpa misses some trees of nullable grammars, and then chooses among fewer.
            if plain.parse(input).unwrap().count() != run["all"].as_u64().unwrap() {
                continue;
            }
            broken += usize::from(sorted(trees(&by_manual, input)) != marpas);
            for (route, parser) in &parsers {
                let own = sorted(trees(parser, input));
                if own != marpas {
                    failures
                        .push(format!("{source}\non {input} by {route}\n  {own:?}\n  {marpas:?}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{} runs differ:\n{}", failures.len(), failures.join("\n\n"));
    assert!(broken > 15, "{broken}");
}

#[test]
fn the_order_under_marpas_ties_has_every_tree_and_starts_with_a_best_one() {
    for (source, grammar, case) in recorded("ties.jsonl") {
        let by = |method| {
            Parser::builder(&grammar).ranking_method(method).marpa_ties(true).build().unwrap()
        };
        let [all, ordered, best] =
            [RankingMethod::None, RankingMethod::Rule, RankingMethod::HighRuleOnly].map(by);
        for run in list(&case["runs"]) {
            let input = run["input"].as_str().unwrap();
            let in_order = trees(&ordered, input);
            assert!(trees(&best, input).contains(&in_order[0]), "{input}\n{source}");
            assert_eq!(sorted(in_order), sorted(trees(&all, input)), "{input}\n{source}");
        }
    }
}
