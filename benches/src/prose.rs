//! Running text for `find`, things to find in it, and regexes that find the same.

use std::fmt::Write;

use fastrand::Rng;

const SEED: u64 = 1970;
/// Each letter as often as English has it, roughly.
const LETTERS: &[u8] = b"eeeeeeeeeeeetttttttttaaaaaaaaoooooooiiiiiiinnnnnnnsssssshhhhhhrrrrrrddddllllcccuuummwwffggyyppbvk";
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const VOCABULARY: usize = 10_000;
const LINE: usize = 72;

fn word(rng: &mut Rng, letters: usize) -> String {
    (0..letters).map(|_| char::from(LETTERS[rng.usize(..LETTERS.len())])).collect()
}

/// The first `count` of one endless list of names that have two words.
pub fn phrases(count: usize) -> Vec<String> {
    let rng = &mut Rng::with_seed(SEED + 1);
    let mut part = || {
        let letters = rng.usize(4..10);
        word(rng, letters)
    };
    (0..count).map(|_| format!("{} {}", part(), part())).collect()
}

/// A grammar with one literal for each of the [`phrases`].
pub fn phrase_grammar(count: usize) -> String {
    format!("Phrase: '{}';\n", phrases(count).join("'\n    | '"))
}

/// About `bytes` of sentences, whose words are drawn by Zipf's law. Of each hundred lines, one has
/// a date in words, one a date with slashes, one a lone number and one a phrase of the first 20.
pub fn text(bytes: usize) -> String {
    let rng = &mut Rng::with_seed(SEED);
    let length = |rank: usize| 2 + rank.ilog2() as usize / 3 + rank % 3;
    let words: Vec<_> = (1..=VOCABULARY).map(|rank| word(rng, length(rank))).collect();
    let phrases = phrases(20);
    let mut text = String::new();
    let mut starts_sentence = true;
    for line in 0.. {
        let start = text.len();
        if start >= bytes {
            break;
        }
        let (day, month, year) = (rng.u8(1..=28), rng.usize(..12), rng.u16(1900..2030));
        match line % 100 {
            0 if rng.bool() => write!(text, "on {day} {} {year} ", MONTHS[month]),
            0 => write!(text, "on {} {day}, {year} ", MONTHS[month]),
            25 => write!(text, "on {day}/{}/{year} ", month + 1),
            50 => write!(text, "all {day} "),
            75 => write!(text, "{} ", phrases[rng.usize(..phrases.len())]),
            _ => Ok(()),
        }
        .expect("a string takes any text");
        while text.len() < start + LINE {
            let first = text.len();
            text += &words[(VOCABULARY as f64).powf(rng.f64()) as usize - 1];
            if starts_sentence {
                text[first..=first].make_ascii_uppercase();
            }
            let gap = [". ", ", "].get(rng.usize(..16)).unwrap_or(&" ");
            starts_sentence = *gap == ". ";
            text += gap;
        }
        text.pop();
        text.push('\n');
    }
    text
}

/// A regex with the same matches in [`text`] as the grammar of this name.
pub fn regex(grammar: &str) -> Option<String> {
    let (gap, month) = (r"[ \t\r\n]*", format!("(?:{})", MONTHS.join("|")));
    let body = match grammar {
        "dates" => {
            format!("(?:[0-9]{{1,2}}{gap}{month}|{month}{gap}[0-9]{{1,2}}{gap},){gap}[0-9]{{4}}")
        }
        "slashed-dates" => format!("[0-9]+{gap}/{gap}[0-9]+{gap}/{gap}[0-9]+"),
        _ => phrases(grammar.strip_prefix("phrases-")?.parse().ok()?).join("|"),
    };
    Some(format!(r"(?-u:\b)(?:{body})(?-u:\b)"))
}
