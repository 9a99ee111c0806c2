//! Writes an explanation for a person.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, Location};
use unicode_width::UnicodeWidthStr;

use super::{Contest, Explanation, Move, Removal, Side};
use crate::{
    forest::TreeCount,
    workbench::text::{excerpt, flatten},
};

/// The characters shown on either side of a place, and of the place and of a rule.
const CONTEXT: usize = 24;
const WIDTH: usize = 72;

/// A place, with some of its line before and after it.
#[derive(Clone, Debug)]
pub(super) struct Snippet([String; 3]);

pub(super) fn snippet(text: &str, span: &Range<usize>) -> Snippet {
    let in_line = |c: &char| !matches!(c, '\n' | '\r');
    let mut before: Vec<char> =
        text[..span.start].chars().rev().take_while(in_line).take(CONTEXT + 1).collect();
    let mut after: Vec<char> =
        text[span.end..].chars().take_while(in_line).take(CONTEXT + 1).collect();
    for side in [&mut before, &mut after] {
        side.get_mut(CONTEXT).into_iter().for_each(|last| *last = '…');
    }
    let before = flatten(&before.iter().rev().collect::<String>());
    let after = flatten(&String::from_iter(after));
    Snippet([
        before.trim_start().to_owned(),
        excerpt(&text[span.clone()], WIDTH),
        after.trim_end().to_owned(),
    ])
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.trees == 1 {
            true => writeln!(f, "The input has one tree.")?,
            false => writeln!(f, "The input is ambiguous: it has {} trees.", amount(&self.trees))?,
        }
        for (number, contest) in (1..).zip(&self.contests) {
            open_contest(f, &self.grammar, number, contest)?;
        }
        if self.omitted > 0 {
            writeln!(
                f,
                "\nNot shown: {} with larger places.",
                counted(self.omitted, "more contest")
            )?;
        }
        if !self.is_complete {
            writeln!(f, "\nThe forest is so large that only its smaller places were examined.")?;
        }
        self.removals.iter().try_for_each(|removal| decided(f, &self.grammar, removal))
    }
}

fn open_contest(
    f: &mut fmt::Formatter<'_>,
    grammar: &Grammar,
    number: usize,
    contest: &Contest,
) -> fmt::Result {
    let who = who_competes(grammar, contest.sides.each_ref().map(Side::step));
    writeln!(f, "\n{number}. {who} at {}.", counted(contest.places, "place"))?;
    let symbol = excerpt(grammar[contest.symbol].name(), WIDTH);
    writeln!(f, "   The smallest is this {symbol} at {}:\n", contest.place)?;
    both_readings(f, grammar, contest)
}

pub(in crate::workbench) fn who_competes(grammar: &Grammar, steps: [Move; 2]) -> String {
    let [a, b] = steps.map(|step| excerpt(&step.party(grammar), WIDTH));
    let rival = if a == b { "itself".to_owned() } else { format!("`{b}`") };
    format!("`{a}` competes with {rival}")
}

/// The place in its line, and each reading with its edit.
pub(in crate::workbench) fn both_readings(
    f: &mut fmt::Formatter<'_>,
    grammar: &Grammar,
    contest: &Contest,
) -> fmt::Result {
    let (Snippet([before, place, after]), line) =
        (&contest.snippet, contest.place.line().to_string());
    writeln!(f, "   {line} | {before}{place}{after}")?;
    let (gutter, indent) = (line.len(), before.width());
    writeln!(f, "   {:gutter$} | {:indent$}{}", "", "", "^".repeat(place.width().max(1)))?;
    for (letter, side) in ['a', 'b'].into_iter().zip(&contest.sides) {
        writeln!(f, "\n   {letter}) {}\n      {}", side.bracketed, deed(grammar, side.step))?;
        if let Some(suggestion) = &side.suggestion {
            let replacement = flatten(&suggestion.replacement);
            writeln!(
                f,
                "      to keep it, write `{replacement}`{}",
                at(Some(&suggestion.location))
            )?;
        }
    }
    if contest.sides.iter().all(|side| side.suggestion.is_none()) {
        writeln!(f, "\n   No single declaration was found that settles it.")?;
    }
    Ok(())
}

fn decided(f: &mut fmt::Formatter<'_>, grammar: &Grammar, removal: &Removal) -> fmt::Result {
    let filter = removal.filter;
    let Some((before, after)) = &removal.trees else {
        return writeln!(f, "\nWithout the filter `{filter}`, the forest is too large to compare.");
    };
    writeln!(f, "\nThe filter `{filter}` kept {} of {} trees.", amount(after), amount(before))?;
    for contest in &removal.contests {
        let others = match contest.places - 1 {
            0 => String::new(),
            count => format!(", and at {}", counted(count, "other place")),
        };
        writeln!(f, "\n   At {}{others}:", contest.place)?;
        for (fate, side) in ["kept   ", "removed"].into_iter().zip(&contest.sides) {
            writeln!(f, "   {fate}  {}, which {}", side.bracketed, deed(grammar, side.step))?;
        }
    }
    if removal.omitted > 0 {
        writeln!(f, "\n   Not shown: {}.", counted(removal.omitted, "more contest"))?;
    }
    Ok(())
}

pub(in crate::workbench) fn deed(grammar: &Grammar, step: Move) -> String {
    let (verb, location) = match step {
        Move::Close(rule) => ("closes", grammar[rule].location()),
        Move::ReadOn(rule) => ("reads on in", grammar[rule].location()),
        Move::Take(terminal) => ("takes the token", grammar[terminal].location()),
    };
    format!("{verb} `{}`{}", excerpt(&step.party(grammar), WIDTH), at(location))
}

fn at(location: Option<&Location>) -> String {
    location.map(|location| format!(" ({})", flatten(&location.to_string()))).unwrap_or_default()
}

pub(in crate::workbench) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number of trees, rounded down if it is long.
fn amount(count: &TreeCount) -> String {
    let digits = count.to_string();
    match digits.len() {
        ..=15 => digits,
        length => format!("about {}.{}e{}", &digits[..1], &digits[1..2], length - 1),
    }
}
