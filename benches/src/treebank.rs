//! A made-up grammar with the shape of one that is read off a treebank, and sentences for it.
//!
//! It has a few dozen phrases with thousands of long, flat rules, unary rules that form a cycle, and
//! a lexicon in which common words have several tags. Frequencies follow Zipf's law.

use std::{collections::BTreeMap, fmt::Write};

use fastrand::Rng;

const PHRASES: usize = 26;
const TAGS: usize = 45;
const WORDS: usize = 4500;
/// How many uses of rules for phrases, and of further tags for words, the made-up treebank has.
const PHRASE_USES: usize = 5000;
const FURTHER_TAGS: usize = 900;

/// A number below `len`. The chance of each is about inverse to its place.
fn zipf(rng: &mut Rng, len: usize) -> usize {
    ((len as f64 + 1.0).powf(rng.f64()) as usize - 1).min(len - 1)
}

/// The grammar, in NLTK's notation. Every row of its words is a sentence.
pub fn grammar() -> String {
    let mut rng = Rng::with_seed(1);
    let mut uses: BTreeMap<String, BTreeMap<String, f64>> = BTreeMap::new();
    let mut add = |name: String, body: String| {
        *uses.entry(name).or_default().entry(body).or_default() += 1.0;
    };
    add("P0".to_owned(), "P0 P0".to_owned());
    for tag in 0..TAGS {
        add("P0".to_owned(), format!("T{tag}"));
    }
    for _ in 0..PHRASE_USES {
        let length = [1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 5, 6][rng.usize(..20)];
        let symbol = |_| match rng.u8(..10) < if length == 1 { 1 } else { 5 } {
            true => format!("P{}", zipf(&mut rng, PHRASES)),
            false => format!("T{}", zipf(&mut rng, TAGS)),
        };
        let body = (0..length).map(symbol).collect::<Vec<_>>().join(" ");
        add(format!("P{}", zipf(&mut rng, PHRASES)), body);
    }
    for index in 0..WORDS + FURTHER_TAGS {
        let word = if index < WORDS { index } else { zipf(&mut rng, WORDS) };
        add(format!("T{}", zipf(&mut rng, TAGS)), format!("\"w{word}\""));
    }

    let mut text = "%start P0\n".to_owned();
    for (name, bodies) in uses {
        let all: f64 = bodies.values().sum();
        for (body, count) in bodies {
            let _ = writeln!(text, "{name} -> {body} [{:.12}]", count / all);
        }
    }
    text
}

/// A line of so many words for each length.
pub fn sentences(lengths: impl IntoIterator<Item = usize>) -> String {
    let mut rng = Rng::with_seed(2);
    let mut text = String::new();
    for length in lengths {
        let words: Vec<_> = (0..length).map(|_| format!("w{}", zipf(&mut rng, WORDS))).collect();
        text += &(words.join(" ") + "\n");
    }
    text
}
