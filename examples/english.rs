//! Where do the prepositions attach? The likeliest readings of a sentence come first:
//! `cargo run --example english -- 'I saw a fox in the hedge with binoculars'`.

use std::error::Error;

use bocage::{Actions, Grammar, Parser};

/// The probabilities are made up. Those of each symbol's rules add up to one.
const GRAMMAR: &str = r"
    S:  NP VP;
    VP: Verb NP {p: 0.7} | VP PP {p: 0.3};
    NP: Det Noun {p: 0.5} | NP PP {p: 0.2} | Noun {p: 0.2} | 'I' {p: 0.1};
    PP: Prep NP;

    terminals
    Verb: /saw|chased|fed/;
    Noun: /fox|hedge|binoculars|dog|field|saw/;
    Det:  /the|a/;
    Prep: /in|with|by/;
";

/// The `most` likeliest readings of `sentence`, each with its share of all their probability.
fn readings(sentence: &str, most: usize) -> Result<Vec<(f64, String)>, Box<dyn Error>> {
    let grammar: Grammar = GRAMMAR.parse()?;
    let actions = Actions::<(f64, String)>::builder()
        .on_other_tokens(|m| (1.0, m.text().to_owned()))
        .on_other_rules(|m| {
            let (odds, words): (Vec<f64>, Vec<String>) = m.values().into_iter().unzip();
            let phrase =
                if words.len() > 1 { format!("[{}]", words.join(" ")) } else { words.concat() };
            (probability(m.rule()) * odds.iter().product::<f64>(), phrase)
        })
        .build(&grammar)?;

    let forest = Parser::new(&grammar)?.parse(sentence)?;
    let total = forest.fold(
        |reading, children| probability(reading.rule()) * children.iter().copied().product::<f64>(),
        |a, b| a + b,
    );
    let best = actions.best_first(&forest).take(most);
    Ok(best.map(|duple| duple.map(|(p, text)| (p / total, text))).collect::<Result<_, _>>()?)
}

fn probability(rule: Option<&bocage::grammar::Rule>) -> f64 {
    rule.and_then(|rule| rule.data("p")?.as_f64()).unwrap_or(1.0)
}

fn main() {
    let sentence =
        std::env::args().nth(1).unwrap_or("I saw a fox in the hedge with binoculars".into());
    match readings(&sentence, 10) {
        Ok(readings) => {
            readings.iter().for_each(|(p, text)| println!("{:4.1}%  {text}", 100.0 * p))
        }
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn a_preposition_attaches_to_the_verb_first() {
    let readings = readings("I saw a fox with binoculars", 10).unwrap();
    let shown: Vec<_> = readings.iter().map(|(p, text)| format!("{p:.2} {text}")).collect();
    assert_eq!(
        shown,
        [
            "0.60 [I [[saw [a fox]] [with binoculars]]]",
            "0.40 [I [saw [[a fox] [with binoculars]]]]"
        ]
    );
}

#[test]
fn finds_the_best_among_a_trillion_readings() {
    let sentence = format!("I saw a fox{}", " in the field".repeat(25));
    let best = &readings(&sentence, 1).unwrap()[0].1;
    assert_eq!(
        *best,
        format!("[I {}saw [a fox]]{}]", "[".repeat(26), " [in [the field]]]".repeat(25))
    );
}
