//! Reads a sentence with a probabilistic grammar: its likeliest trees, and its surest phrases.
//!
//! `cargo run --example likeliest -- we cut the hedge with shears`

use std::error::Error;

use bocage::{Grammar, Parser};

/// Things about a sentence, each with its probability given the sentence.
type Chances = Vec<(f64, String)>;

fn read(sentence: &str) -> Result<(Chances, Chances), Box<dyn Error>> {
    let grammar = Grammar::from_nltk(include_str!("grammars/hedges.pcfg"))?;
    let parser = Parser::builder(&grammar).unknown_word("UNK").build()?;
    let forest = parser.parse(sentence)?;

    // Scores and totals are logs, so a difference is a share.
    let total = forest.total()?;
    let trees = forest.trees().take(3);
    let trees = trees.map(|tree| ((tree.score() - total).exp(), tree.sexpr().to_string()));

    let mut phrases = Vec::new();
    for (symbol, span, chance) in forest.posteriors()?.iter() {
        if symbol.name() == "NP" {
            phrases.push((chance, sentence[span].to_owned()));
        }
    }
    Ok((trees.collect(), phrases))
}

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let sentence = if words.is_empty() { "we cut the hedge with shears" } else { &words.join(" ") };
    let (trees, phrases) = read(sentence)?;
    for (heading, chances) in [("Trees", trees), ("Noun phrases", phrases)] {
        println!("{heading}");
        for (chance, text) in chances {
            println!("  {chance:.3} {text}");
        }
    }
    Ok(())
}

#[test]
fn a_preposition_more_likely_attaches_to_the_verb() {
    let (trees, phrases) = read("we cut the hedge with secateurs").unwrap();
    let shown = |chances: &Chances| -> Vec<String> {
        chances.iter().map(|(chance, text)| format!("{chance:.2} {text}")).collect()
    };
    assert_eq!(trees.len(), 2);
    assert!(shown(&trees)[0].starts_with(r#"0.60 (S (NP "we") (VP (VP (V "cut")"#));
    let expected = ["1.00 we", "1.00 the hedge", "0.40 the hedge with secateurs", "1.00 secateurs"];
    assert_eq!(shown(&phrases), expected);
}
