//! Pulls the dates and amounts out of running text, each in its likeliest reading:
//! `cargo run --example extraction -- 'On 3 May, 1200 euros were paid.'`.

use std::error::Error;

use bocage::{Actions, Grammar, Match, Parser};

const GRAMMAR: &str = r"
    Fact: Date | Month | Amount;
    Date: day=N '/' month=N '/' year=Year {rank: 4}
        | month=N '/' day=N '/' year=Year {rank: 3}
        | day=N month=Name year=Year? {rank: 2};
    Month: month=N '/' year=Year {rank: 1};
    Amount: sum=N unit=Unit {rank: 5};

    terminals
    N: /[0-9]{1,9}/;  Year: /(19|20)[0-9]{2}/;  Unit: /euros|pounds/;
    Name: /Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec/;
";

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Date { day: u32, month: u32, year: Option<u32> },
    Month { month: u32, year: u32 },
    Amount(u32, String),
}

/// The facts in `text`, each with the words that state it.
fn facts(text: &str) -> Result<Vec<(&str, Fact)>, Box<dyn Error>> {
    let grammar: Grammar = GRAMMAR.parse()?;
    let actions = Actions::<(i32, Fact)>::builder()
        .on("Date", |m| {
            let (day, month) = (number(m.text_of("day")), number(m.text_of("month")));
            let year = m.has("year").then(|| number(m.text_of("year")));
            if !(1..=days_in(month, year)).contains(&day) {
                m.reject();
            }
            (rank(m), Fact::Date { day, month, year })
        })
        .on("Month", |m| {
            let (month, year) = (number(m.text_of("month")), number(m.text_of("year")));
            if !(1..=12).contains(&month) {
                m.reject();
            }
            (rank(m), Fact::Month { month, year })
        })
        .on("Amount", |m| {
            (rank(m), Fact::Amount(number(m.text_of("sum")), m.text_of("unit").to_owned()))
        })
        .build(&grammar)?;

    let mut facts = Vec::new();
    for ranked in Parser::new(&grammar)?.find(text).ranked(&actions) {
        let (found, (_rank, fact)) = ranked?;
        facts.push((found.text(), fact));
    }
    Ok(facts)
}

fn rank(m: &Match<(i32, Fact)>) -> i32 {
    m.rule().map_or(0, |rule| rule.rank())
}

/// The value of some digits, or of a month's name.
fn number(text: &str) -> u32 {
    let month = "JanFebMarAprMayJunJulAugSepOctNovDec".find(text);
    month.map_or_else(|| text.parse().expect("nine digits at most"), |at| at as u32 / 3 + 1)
}

/// A month that does not exist has no days.
fn days_in(month: u32, year: Option<u32>) -> u32 {
    match month {
        2 if year.is_none_or(|year| year.is_multiple_of(4) && year != 1900) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let sample = "On 3 May 2000 euros were due, by 12/25/2024 and not by 31/02/2024.";
    let text = std::env::args().nth(1).unwrap_or(sample.to_owned());
    for (words, fact) in facts(&text)? {
        println!("{words}: {fact:?}");
    }
    Ok(())
}

#[test]
fn the_best_reading_that_is_possible_counts() {
    let date = |day, month| Fact::Date { day, month, year: Some(2024) };
    let expected = [("3/4/2024", date(3, 4)), ("12/25/2024", date(25, 12))];
    assert_eq!(facts("from 3/4/2024 to 12/25/2024").unwrap(), expected);
}

#[test]
fn an_impossible_date_gives_way_to_a_part_of_it() {
    let month = Fact::Month { month: 2, year: 2024 };
    assert_eq!(facts("by 31/02/2024, or 13/13/2024").unwrap(), [("02/2024", month)]);
}

#[test]
fn the_higher_rank_takes_a_shared_number() {
    let amount = Fact::Amount(2000, "euros".to_owned());
    assert_eq!(facts("On 3 May 2000 euros were due.").unwrap(), [("2000 euros", amount)]);
}
