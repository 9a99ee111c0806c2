//! Writes an explanation for a person.

use std::{fmt, ops::Range};

use bocage_grammar::{Grammar, Location, Notation, SymbolKind};
use unicode_width::UnicodeWidthStr;

use super::{Contest, Explanation, Move, Removal, Side, edits::is_pg, survey::is_read_top_down};
use crate::{
    base::options::RankingMethod,
    forest::TreeCount,
    workbench::{
        text::{excerpt, flatten},
        written,
    },
};

/// The characters shown on either side of a place, and of the place and of a rule.
const CONTEXT: usize = 24;
const WIDTH: usize = 72;
/// What the two sides of a contest are called.
const LETTERS: [char; 2] = ['a', 'b'];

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
            open_contest(f, &self.grammar, self.method, number, contest)?;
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
    method: RankingMethod,
    number: usize,
    contest: &Contest,
) -> fmt::Result {
    let who = who_competes(grammar, contest.sides.each_ref().map(Side::step));
    writeln!(f, "\n{number}. {who} at {}.", counted(contest.places, "place"))?;
    let symbol = excerpt(grammar[contest.symbol].name(), WIDTH);
    writeln!(f, "   The smallest is this {symbol} at {}:\n", contest.place)?;
    both_readings(f, grammar, contest)?;
    way_out(f, grammar, method, contest)
}

pub(in crate::workbench) fn who_competes(grammar: &Grammar, steps: [Move; 2]) -> String {
    let [a, b] = steps.map(|step| excerpt(&step.party(grammar), WIDTH));
    if let [Move::Repeat(symbol), _] = steps {
        return match grammar[symbol].kind() {
            SymbolKind::Optional => format!("`{a}` can be taken or left out"),
            _ => format!("`{a}` can go on or end"),
        };
    }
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
    for (letter, side) in LETTERS.into_iter().zip(&contest.sides) {
        writeln!(f, "\n   {letter}) {}\n      {}", side.bracketed, deed(grammar, side.step))?;
        if let Some(suggestion) = &side.suggestion {
            let replacement = flatten(&suggestion.replacement);
            let place = at(Some(&suggestion.location));
            let also = suggestion.declaration().map(|line| format!(" and `{line}`"));
            writeln!(
                f,
                "      to keep it, write `{replacement}`{place}{}",
                also.unwrap_or_default()
            )?;
        }
    }
    Ok(())
}

/// What is left to say of a contest once its edits have been shown.
pub(in crate::workbench) fn way_out(
    f: &mut fmt::Formatter<'_>,
    grammar: &Grammar,
    method: RankingMethod,
    contest: &Contest,
) -> fmt::Result {
    if !is_read_top_down(grammar) && contest.sides.iter().all(|side| side.suggestion.is_none()) {
        writeln!(f, "\n   No single declaration was found that settles it.")?;
    }
    let is_between_alternatives = matches!(contest.sides[0].step, Move::Choose(_));
    let Some(first) = contest.first else {
        if is_between_alternatives && is_pg(grammar) && method == RankingMethod::None {
            writeln!(
                f,
                "\n   `%ranking ordered;` keeps both, and puts first the one written first."
            )?;
        }
        return Ok(());
    };
    let other = LETTERS[1 - first];
    let is_antlr = grammar.notation() == Some(Notation::Antlr);
    match is_antlr {
        true => write!(f, "\n   ANTLR takes {}).", LETTERS[first])?,
        false => {
            write!(f, "\n   The ranking method is `ordered`, so {}) comes first.", LETTERS[first])?
        }
    }
    match contest.sides[first].step {
        Move::Choose(_) if is_pg(grammar) => {
            writeln!(f, " For {other}), write its alternative first, or give it a higher rank.")
        }
        // Among the operators of a left-recursive rule, the order also says how tightly they bind.
        Move::Choose(rule) if is_antlr && written::is_layered(grammar, rule) => writeln!(f),
        Move::Choose(_) => writeln!(f, " For {other}), write its alternative first."),
        Move::Repeat(_) if is_antlr => {
            writeln!(f, " For {other}), put a `?` after the `?`, `*` or `+`.")
        }
        _ => writeln!(f),
    }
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
    let is_option = grammar[step.symbol(grammar)].kind() == SymbolKind::Optional;
    let (verb, location) = match step {
        Move::Choose(rule) => ("takes the alternative", grammar[rule].location()),
        Move::Repeat(symbol) if is_option => ("takes", grammar[symbol].location()),
        Move::Repeat(symbol) => ("takes one more item of", grammar[symbol].location()),
        Move::End(symbol) if is_option => ("leaves out", grammar[symbol].location()),
        Move::End(symbol) => ("ends", grammar[symbol].location()),
        Move::Close(rule) if written::is_step(grammar, rule) => {
            return format!(
                "ends an operand of `{}`",
                flatten(grammar[grammar[rule].symbol()].name())
            );
        }
        Move::Close(rule) => ("closes", grammar[rule].location()),
        Move::ReadOn(rule) => ("reads on in", grammar[rule].location()),
        Move::Take(terminal) => ("takes the token", grammar[terminal].location()),
    };
    format!("{verb} `{}`{}", excerpt(&step.party(grammar), WIDTH), at(location))
}

pub(in crate::workbench) fn at(location: Option<&Location>) -> String {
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
