//! `bocage ops`.

mod print;
mod prompt;

use std::{
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use bocage::{
    Parser,
    operators::{Kind, ParseError, Problem, ProblemKind, Reading, Table},
};

use crate::{
    failure::{Failure, Outcome, Status},
    files::{self, FileOptions, STDIN, Text},
    output::Output,
    report::Report,
};

const EXAMPLES: &str = "\
A table has one declaration a line, and a higher priority binds tighter:
  infix + 10 left
  prefix - 30
  postfix ! 40
  juxtapose 20 left
  list ( , )
  confix { }
  mixfix if _ then _ else _ 5 right

Examples:
  echo 'a+-b!' | bocage ops table.ops --format sexpr
  bocage ops table.ops    declare operators and try expressions at a prompt
  bocage ops              the same, from an empty table";

/// The operator parser has no limit on memory but takes an amount in proportion to its input, at
/// worst about 200 bytes for each.
const INPUT_SIZE: &str = "16M";

/// How many readings of an ambiguous run are shown, and how many characters of each.
const MOST_READINGS: usize = 8;
const READING_WIDTH: usize = 200;

/// Parse an expression by a table of operators, or try a table at a prompt
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("max_input_size", |it| it.default_value(INPUT_SIZE)))]
pub struct Args {
    /// The file of operators
    table: Option<PathBuf>,

    /// The expression's file, or - for standard input [default: a prompt on a terminal, else -]
    input: Option<PathBuf>,

    /// How to print the tree
    #[arg(long, value_enum, default_value_t)]
    format: print::Format,

    /// Print every reading of an ambiguous expression instead of failing
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    files: FileOptions,
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    let load = |path: &Path| read_table(&args.files.definition(path)?);
    if args.input.is_none() && io::stdin().is_terminal() {
        let table = args.table.as_deref().map(load).transpose()?;
        return prompt::run(args, table.unwrap_or_default(), output);
    }
    let Some(table) = &args.table else {
        return Err(Failure::unusable("`bocage ops` needs a TABLE unless it runs on a terminal"));
    };
    let input = args.input.as_deref().unwrap_or(Path::new(STDIN));
    files::check_stdin([table, input])?;
    parse(args, &load(table)?, &args.files.input(input)?, output)
}

fn read_table(file: &Text) -> Outcome<Table> {
    file.text.parse::<Table>().map_err(|error| {
        let lines = error.lines().iter();
        let reports = lines.map(|bad| file.point(Report::error(bad.cause()), bad.span(), ""));
        Failure::many(Status::Unusable, reports)
    })
}

fn parse(args: &Args, table: &Table, input: &Text, output: &mut Output) -> Outcome {
    match table.parse(&input.text) {
        Ok(tree) => Ok(print::tree(&tree, args.format, output)?),
        Err(error) if args.all && error.is_ambiguous() => readings(args, table, input, output),
        Err(error) => Err(failure(&error, input)),
    }
}

/// Prints the trees of the table's grammar.
fn readings(args: &Args, table: &Table, input: &Text, output: &mut Output) -> Outcome {
    let too_much = |cause: String| {
        Failure::new(Status::Limit, Report::error(format!("cannot list the readings: {cause}")))
    };
    let converted = table.to_grammar().map_err(|error| too_much(error.to_string()))?;
    let forest =
        Parser::new(converted.grammar())?.parse(&input.text).map_err(|error| match error {
            bocage::ParseError::Syntax(_) => {
                let title = "in every reading, operators of one priority do not associate";
                Failure::new(Status::Rejected, Report::error(format!("{}: {title}", input.name)))
            }
            bocage::ParseError::Limit(error) => too_much(format!("{error:#}")),
            _ => Failure::unusable(error),
        })?;
    let trees = forest.trees().filter_map(|tree| {
        let nodes = tree.root().descendants();
        converted.tree(&input.text, nodes.filter_map(|it| Some((it.rule()?.id(), it.span()))))
    });
    for (index, tree) in trees.enumerate() {
        output.write_all(if index > 0 { args.format.gap() } else { "" }.as_bytes())?;
        print::tree(&tree, args.format, output)?;
    }
    Ok(())
}

fn failure(error: &ParseError, input: &Text) -> Failure {
    let status = match error.problems() {
        _ if error.is_ambiguous() => Status::Ambiguous,
        [.., last] if *last.kind() == ProblemKind::TooLong => Status::Limit,
        _ => Status::Rejected,
    };
    Failure::many(status, error.problems().iter().map(|problem| report(problem, input)))
}

fn report(problem: &Problem, input: &Text) -> Report {
    let report = input.point(Report::error(problem.kind()), problem.span(), "");
    match (problem.kind(), problem.related()) {
        (ProblemKind::Ambiguous(run), _) => {
            let shown = run.readings().take(MOST_READINGS).map(describe);
            let rest = run.readings().len().saturating_sub(MOST_READINGS);
            let more = (rest > 0).then(|| format!("and {rest} more"));
            shown.chain(more).fold(report, Report::with_note)
        }
        (ProblemKind::MixedAssociativity(..), Some(first)) => input
            .point(report, first, "competes with this one")
            .with_help("add brackets, or give them different priorities"),
        (_, Some(open)) => input.point(report, open, "opened here"),
        _ => report,
    }
}

fn describe(reading: Reading) -> String {
    let mut shape = reading.to_string();
    if let Some((cut, _)) = shape.char_indices().nth(READING_WIDTH) {
        shape.replace_range(cut.., "...");
    }
    match reading.operators().enumerate().find(|(_, (.., kind))| *kind == Kind::Infix) {
        Some((index, (word, ..))) => {
            format!("{shape}  if operator {}, `{word}`, is infix", index + 1)
        }
        None => format!("{shape}  by juxtaposition"),
    }
}
