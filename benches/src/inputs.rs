//! Inputs, generated from a fixed seed.

use std::fmt::Write;

use fastrand::Rng;

const SEED: u64 = 1970;
const WORDS: [&str; 12] = [
    "hawthorn",
    "ditch",
    "oak",
    "meadow",
    "lane",
    "blackthorn",
    "gate",
    "orchard",
    "field",
    "hazel",
    "willow",
    "bank",
];

fn words(rng: &mut Rng, count: std::ops::RangeInclusive<usize>) -> String {
    (0..rng.usize(count)).map(|_| WORDS[rng.usize(..WORDS.len())]).collect::<Vec<_>>().join(" ")
}

fn list(rng: &mut Rng, most: usize, mut item: impl FnMut(&mut Rng) -> String) -> String {
    format!("[{}]", (0..rng.usize(..=most)).map(|_| item(rng)).collect::<Vec<_>>().join(", "))
}

fn record(rng: &mut Rng, depth: usize) -> String {
    let mut members = vec![
        ("id", rng.u32(..10_000_000).to_string()),
        ("name", format!("{:?}", words(rng, 1..=3))),
        ("active", rng.bool().to_string()),
        ("score", format!("{:.3}", rng.f64() * 2000.0 - 1000.0)),
        ("tags", list(rng, 5, |rng| format!("{:?}", words(rng, 1..=1)))),
    ];
    if rng.bool() {
        let ending = ["", "", ".\n", " \"quoted\"", " a\\b"][rng.usize(..5)];
        members.push(("about", format!("{:?}", words(rng, 4..=20) + ending)));
    }
    if rng.bool() {
        let (street, place) = (words(rng, 2..=3), [(); 2].map(|()| rng.f64() * 180.0 - 90.0));
        members.push((
            "address",
            format!(r#"{{"street": {street:?}, "unit": null, "geo": {place:.6?}}}"#),
        ));
    }
    if rng.u8(..10) < 3 {
        let sample =
            |rng: &mut Rng| if rng.bool() { rng.u32(..1000).to_string() } else { "2.5e-09".into() };
        members.push(("samples", list(rng, 12, sample)));
    }
    if depth < 4 && rng.u8(..20) < 7 {
        members.push(("children", list(rng, 3, |rng| record(rng, depth + 1))));
    }
    let members: Vec<_> = members.iter().map(|(key, value)| format!("{key:?}: {value}")).collect();
    format!("{{{}}}", members.join(", "))
}

/// A JSON array of nested records, about `bytes` long.
pub fn json(bytes: usize) -> String {
    let (mut rng, mut text) = (Rng::with_seed(SEED), String::new());
    while text.len() < bytes {
        text += if text.is_empty() { "[\n" } else { ",\n" };
        text += &record(&mut rng, 0);
    }
    text + "\n]\n"
}

/// One arithmetic expression of about `tokens` tokens, with brackets up to eight deep.
pub fn expr(tokens: usize) -> String {
    let (mut rng, mut text) = (Rng::with_seed(SEED), String::new());
    let (mut written, mut depth) = (0, 0);
    loop {
        while depth < 8 && rng.u8(..100) < 15 {
            text += "( ";
            (written, depth) = (written + 2, depth + 1);
        }
        write!(text, "{} ", rng.u32(..1000)).expect("a string takes any text");
        written += 2;
        while depth > 0 && (written >= tokens || rng.u8(..100) < 30) {
            text += ") ";
            depth -= 1;
        }
        if written >= tokens {
            return text;
        }
        text.extend([char::from(b"+++---***//^"[rng.usize(..12)]), ' ']);
    }
}

/// A sum of this many operands, which has a Catalan number of trees.
pub fn catalan(operands: usize) -> String {
    vec!["n"; operands].join("+")
}

/// A list of this many items for the right-recursive grammar.
pub fn right(items: usize) -> String {
    "a".repeat(items)
}

/// As [`right`], for the grammar that needs Leo items.
pub fn leo(items: usize) -> String {
    right(items) + "b"
}
