//! Which dates can `3/4/25` be? The likeliest come first, and impossible ones never:
//! `cargo run --example dates -- '25/12/24'`.

use std::error::Error;

use bocage::{Actions, Grammar, Parser};

/// The ranks say how likely each order is taken to be.
const GRAMMAR: &str = r"
    Date: month=N '/' day=N '/' year=N {rank: 3}
        | day=N '/' month=N '/' year=N {rank: 2}
        | year=N '/' month=N '/' day=N {rank: 1};

    terminals
    N: /[0-9]{1,2}/;
";

/// Each date that `text` can be, as year, month and day.
fn dates(text: &str) -> Result<Vec<[u32; 3]>, Box<dyn Error>> {
    let grammar: Grammar = GRAMMAR.parse()?;
    let actions = Actions::<(i32, [u32; 3])>::builder()
        .on("Date", |m| {
            let number = |name| m.text_of(name).parse().expect("one or two digits");
            let [year, month, day] = [2000 + number("year"), number("month"), number("day")];
            if !(1..=days_in(year, month)).contains(&day) {
                m.reject();
            }
            (m.rule().map_or(0, |rule| rule.rank()), [year, month, day])
        })
        .exhaustive()
        .build(&grammar)?;

    let forest = Parser::new(&grammar)?.parse(text)?;
    let dates = actions.best_first(&forest).map(|duple| duple.map(|(_, date)| date));
    Ok(dates.collect::<Result<_, _>>()?)
}

/// For a year from 2000 to 2099. A month that does not exist has no days.
fn days_in(year: u32, month: u32) -> u32 {
    match month {
        2 if year.is_multiple_of(4) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    }
}

fn main() {
    let text = std::env::args().nth(1).unwrap_or("3/4/25".to_owned());
    match dates(&text) {
        Ok(dates) if dates.is_empty() => eprintln!("there is no such date"),
        Ok(dates) => {
            for [year, month, day] in dates {
                println!("{year}-{month:02}-{day:02}");
            }
        }
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn the_likeliest_order_comes_first() {
    assert_eq!(dates("3/4/25").unwrap(), [[2025, 3, 4], [2025, 4, 3], [2003, 4, 25]]);
}

#[test]
fn an_impossible_reading_leaves_the_others() {
    assert_eq!(dates("25/12/24").unwrap(), [[2024, 12, 25], [2025, 12, 24]]);
    assert_eq!(dates("29/2/28").unwrap(), [[2028, 2, 29], [2029, 2, 28]]);
    assert_eq!(dates("29/2/29").unwrap(), [[0; 3]; 0]);
}
