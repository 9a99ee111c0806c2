//! Trains a grammar's weights on plain sentences, by expectation and maximisation.
//!
//! `cargo run --example train`

use std::error::Error;

use bocage::{ExpectedCounts, Grammar, Parser};

const SENTENCES: &[&str] = &[
    "we cut the hedge with shears",
    "we cut with the shears",
    "we cut by a hedge",
    "we cut the berries by the hedge",
];

/// One round. No round makes the sentences less likely.
fn train(parser: &Parser, sentences: &[&str]) -> Result<Parser, Box<dyn Error>> {
    let mut counts = ExpectedCounts::new(parser.grammar());
    for sentence in sentences {
        counts += &parser.parse(sentence)?.expected_counts()?;
    }
    let mut by_symbol = vec![0.0; parser.grammar().symbols().len()];
    for (rule, count) in counts.iter() {
        by_symbol[rule.symbol().index()] += count;
    }
    Ok(parser.with_weights(|rule| match by_symbol[rule.symbol().index()] {
        0.0 => rule.weight(),
        all => counts.get(rule.id()) / all,
    })?)
}

fn log_likelihood(parser: &Parser) -> Result<f64, Box<dyn Error>> {
    SENTENCES.iter().map(|sentence| Ok(parser.parse(sentence)?.total()?)).sum()
}

fn untrained() -> Result<Parser, Box<dyn Error>> {
    Ok(Parser::new(&Grammar::from_nltk(include_str!("grammars/hedges.pcfg"))?)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut parser = untrained()?;
    for round in 1..=10 {
        parser = train(&parser, SENTENCES)?;
        println!("round {round}: log likelihood {:.4}", log_likelihood(&parser)?);
    }
    for rule in parser.grammar().rules() {
        println!("{:.3} {}", rule.weight(), parser.grammar().describe(rule.id()));
    }
    Ok(())
}

#[test]
fn training_learns_that_prepositions_attach_to_verbs() {
    let mut parser = untrained().unwrap();
    for _ in 0..10 {
        let before = log_likelihood(&parser).unwrap();
        parser = train(&parser, SENTENCES).unwrap();
        assert!(log_likelihood(&parser).unwrap() > before);
    }
    let forest = parser.parse(SENTENCES[0]).unwrap();
    assert_eq!(forest.count(), 2);
    assert!((forest.first_tree().score() - forest.total().unwrap()).exp() > 0.99);
}
