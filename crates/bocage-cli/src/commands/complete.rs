//! `bocage complete`.

use std::{
    io::{self, Write},
    num::NonZeroUsize,
    ops::Range,
    path::PathBuf,
};

use bocage::{
    Completion,
    grammar::{quoted, text::LineColumn},
};

use crate::{
    failure::{Failure, Outcome, Status},
    files::{STDIN, Text},
    format::AnswerFormat,
    options::{ParserOptions, parser::failure},
    output::Output,
    repairs,
    report::printable,
};

const EXAMPLES: &str = "\
Examples:
  printf '[1, tr' | bocage complete json.pg                    what may come next
  bocage complete java.pg Main.java --at 12:30 --format json   the same at a cursor, for an editor";

/// Say what may come next after a prefix, and inside which rules
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Put the cursor before this character, counting from 1 [default: the end of the input]
    #[arg(long, value_name = "LINE:COLUMN", value_parser = cursor)]
    at: Option<(usize, usize)>,

    /// How to print the answer
    #[arg(long, value_enum, default_value_t)]
    format: AnswerFormat,

    #[command(flatten)]
    options: ParserOptions,

    /// The file with the prefix, or - for standard input
    #[arg(default_value = STDIN)]
    input: PathBuf,
}

fn cursor(written: &str) -> Result<(usize, usize), &'static str> {
    let number = |digits: &str| digits.parse::<NonZeroUsize>().ok().map(usize::from);
    let both = written.split_once(':').and_then(|(line, column)| number(line).zip(number(column)));
    both.ok_or("expected a line and a column, each from 1, as in 12:30")
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    let parser = args.options.load([args.input.as_path()], output)?;
    let (input, deadline) = (args.options.read(&parser, &args.input)?, args.options.deadline());
    let prefix = args.at.map_or(Ok(input.text.as_str()), |place| text_before(place, &input))?;
    let completion = parser.complete_with(prefix, deadline.parse_options());
    let completion = completion.map_err(|error| failure(&error, &input))?;
    repairs::show(completion.errors(), &input, deadline, output)?;
    match args.format {
        AnswerFormat::Text => text(&completion, prefix, output)?,
        AnswerFormat::Json => json(&completion, prefix, output)?,
    }
    if completion.errors().is_empty() { Ok(()) } else { Err(Failure::silent(Status::Rejected)) }
}

fn text_before((line, column): (usize, usize), input: &Text) -> Outcome<&str> {
    let text = input.text.as_str();
    let offsets = text.char_indices().map(|(at, _)| at).chain([text.len()]);
    let found = places(text, offsets).find(|(_, it)| (it.line(), it.column()) == (line, column));
    let missing =
        || Failure::unusable(format!("{} has no line {line}, column {column}", input.name));
    found.map(|(offset, _)| &text[..offset]).ok_or_else(missing)
}

/// Each of some rising offsets with its place, found in one pass.
fn places(
    text: &str,
    offsets: impl Iterator<Item = usize>,
) -> impl Iterator<Item = (usize, LineColumn)> {
    offsets.scan((0, LineColumn::START), |last, offset| {
        *last = (offset, last.1.moved(text, last.0, offset));
        Some(*last)
    })
}

fn text(completion: &Completion, prefix: &str, out: &mut impl Write) -> io::Result<()> {
    for suggestion in completion.suggestions() {
        write!(out, "next\t{}", printable(suggestion.terminal().name()))?;
        match &prefix[suggestion.span()] {
            typed if suggestion.is_only_a_name() => {
                writeln!(out, "\t{}\tas a name", quoted(typed))?
            }
            "" => writeln!(out)?,
            typed => writeln!(out, "\t{}", quoted(typed))?,
        }
    }
    if completion.could_end() {
        writeln!(out, "end")?;
    }
    let rules = completion.open_rules();
    let starts: Vec<_> = places(prefix, rules.iter().rev().map(|rule| rule.start())).collect();
    rules.iter().zip(starts.iter().rev()).try_for_each(|(rule, (_, place))| {
        let (line, column) = (place.line(), place.column());
        writeln!(out, "inside\t{line}:{column}\t{}", printable(&rule.to_string()))
    })
}

fn json(completion: &Completion, prefix: &str, out: &mut impl Write) -> io::Result<()> {
    let comma = |index| if index == 0 { "" } else { "," };
    out.write_all(br#"{"suggestions":["#)?;
    for (index, suggestion) in completion.suggestions().iter().enumerate() {
        let (symbol, Range { start, end }) =
            (quoted(suggestion.terminal().name()), suggestion.span());
        write!(out, r#"{}{{"symbol":{symbol},"#, comma(index))?;
        if let Some(literal) = suggestion.literal() {
            write!(out, r#""literal":{},"#, quoted(literal))?;
        }
        if suggestion.is_only_a_name() {
            write!(out, r#""only_a_name":true,"#)?;
        }
        write!(out, r#""span":[{start},{end}],"typed":{}}}"#, quoted(&prefix[start..end]))?;
    }
    write!(out, r#"],"could_end":{},"open_rules":["#, completion.could_end())?;
    for (index, open) in completion.open_rules().iter().enumerate() {
        let (symbol, alternative) = (quoted(open.name()), open.rule().alternative());
        write!(out, r#"{}{{"symbol":{symbol},"alternative":{alternative},"#, comma(index))?;
        write!(out, r#""slot":{},"start":{}}}"#, open.slot(), open.start())?;
    }
    writeln!(out, "]}}")
}
