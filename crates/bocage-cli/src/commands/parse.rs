//! `bocage parse`.

use std::{io::Write, num::NonZeroUsize};

use bocage::{
    Forest, ForestNode, ParseError, Parser, RankingMethod, Reading, Tree,
    grammar::{Notation, SymbolKind},
    workbench::Descent,
};

use super::{
    descent::{self, Engine},
    lost_ranks::LostRanks,
};
use crate::{
    batch::{Inputs, Reader},
    failure::{Failure, Outcome, Status},
    files::Text,
    format::{Format, Score},
    options::{ParserOptions, limits::Deadline},
    output::Output,
    repairs,
    report::{Report, printable},
};

const EXAMPLES: &str = "\
Examples:
  bocage parse json.pg data.json                                draw the first tree
  echo 'n+n+n' | bocage parse sums.pg --all --format sexpr      every tree, one a line
  bocage parse english.pg text --ranking-method sum --limit 3   the three best trees
  bocage parse english.pcfg corpus --lines --format penn        the likeliest tree of each line
  bocage parse java.pg src/*.java --unique > /dev/null          check that none is ambiguous";

/// How many readings of an ambiguous stretch are shown, and how many characters of each child.
const MOST_READINGS: usize = 4;
const CHILD_WIDTH: usize = 30;

/// Print the trees of each input
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print every tree instead of the first
    #[arg(long)]
    all: bool,

    /// Print the first N trees
    #[arg(long, value_name = "N", conflicts_with = "all")]
    limit: Option<NonZeroUsize>,

    /// How to print a tree [default: tree, or with --lines sexpr]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Put each tree's score and a tab before it: its sum of ranks, or the log of its probability
    #[arg(long)]
    scores: bool,

    /// With --format json, add the blanks and comments, and give spans in the file as saved
    #[arg(long, conflicts_with = "lines")]
    layout: bool,

    /// Fail, with status 3, if there is more than one tree
    #[arg(long)]
    unique: bool,

    /// Report every syntax error and still print a tree, with what was skipped or assumed marked
    #[arg(long)]
    recover: bool,

    #[command(flatten)]
    patience: repairs::Patience,

    /// How to parse
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,

    /// With --engine descent, show each step on standard error
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    options: ParserOptions,

    #[command(flatten)]
    inputs: Inputs,
}

impl Args {
    fn format(&self) -> Format {
        self.format.unwrap_or(if self.inputs.lines { Format::Sexpr } else { Format::Tree })
    }

    /// Writes a tree of `input`, which has this `name` in the output.
    fn write(
        &self,
        tree: &Tree,
        forest: Option<&Forest>,
        input: &Text,
        name: Option<&str>,
        output: &mut Output,
    ) -> Outcome {
        if self.scores {
            write!(output, "{}\t", Score(tree.score()))?;
        }
        self.format().write(tree, forest, input, name, output)
    }

    /// Invisible XML prescribes a document for a rejected input too.
    fn documents_failure(&self, parser: &Parser) -> bool {
        let is_ixml = parser.grammar().notation() == Some(Notation::Ixml);
        is_ixml && self.format() == Format::Xml && !self.inputs.lines
    }

    fn reader<'a>(&'a self, parser: &'a Parser) -> Reader<'a> {
        Reader { as_saved: self.layout, ..Reader::new(&self.options, parser) }
    }
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    if args.layout && args.format() != Format::Json {
        return Err(Failure::unusable("--layout needs --format json"));
    }
    let parser = args.options.load(args.inputs.paths(), output)?;
    if args.engine == Engine::Descent {
        return descend(args, &parser, output);
    } else if args.trace {
        return Err(Failure::unusable("--trace needs --engine descent"));
    }
    ignored_scores(&parser).into_iter().for_each(|note| output.report(note));
    let (reader, lost) = (args.reader(&parser), LostRanks::new(&parser, &args.options));
    args.inputs.for_each(output, reader, Some("\n"), |input, output| {
        parse(args, &parser, &lost, input, output)
    })
}

/// A note if the grammar has ranks or weights that the ranking method does not look at.
pub fn ignored_scores(parser: &Parser) -> Option<Report> {
    let (grammar, method) = (parser.grammar(), parser.ranking_method());
    let ignores_ranks = matches!(method, RankingMethod::None | RankingMethod::Probability)
        && grammar.rules().iter().any(|rule| rule.rank() != 0);
    let ignores_weights = method != RankingMethod::Probability && grammar.is_weighted();
    let (ignored, methods) = match (ignores_ranks, ignores_weights) {
        (true, true) => ("ranks and weights", "`sum` or `probability`"),
        (true, false) => ("ranks", "`rule`, `high_rule_only`, `sum` or `ordered`"),
        (false, true) => ("weights", "`probability`"),
        (false, false) => return None,
    };
    let note = format!("the grammar has {ignored}, which the ranking method `{method}` ignores");
    Some(Report::note(note).with_help(format!("--ranking-method {methods} uses them")))
}

fn parse(
    args: &Args,
    parser: &Parser,
    lost: &LostRanks,
    input: &Text,
    output: &mut Output,
) -> Outcome {
    let deadline = args.options.deadline();
    if !args.recover {
        let forest = parser.parse_with(&input.text, deadline.parse_options());
        if let Err(ParseError::Syntax(error)) = &forest
            && args.documents_failure(parser)
        {
            writeln!(output, "{}", error.xml())?;
        }
        let forest = forest.map_err(|error| args.options.failure(parser, &error, input))?;
        let first = print(args, &forest, input, deadline, output)?;
        drop(forest);
        lost.note(&first, input, deadline).into_iter().for_each(|note| output.report(note));
        return Ok(());
    }
    let recovered = repairs::recover(parser, input, &args.patience, deadline, output)?;
    print(args, recovered.forest(), input, deadline, output)?;
    if recovered.is_valid() { Ok(()) } else { Err(Failure::silent(Status::Rejected)) }
}

/// Returns the first tree.
fn print<'a>(
    args: &Args,
    forest: &Forest<'a>,
    input: &Text,
    deadline: Deadline,
    output: &mut Output,
) -> Outcome<Tree<'a>> {
    if args.unique && forest.is_ambiguous() {
        return Err(Failure::new(Status::Ambiguous, ambiguity(forest, input)));
    }
    let name = heading(args, input, output)?;
    let wanted = if args.all { usize::MAX } else { args.limit.map_or(1, usize::from) };
    let (mut trees, mut first) = (forest.trees(), None);
    for (index, tree) in trees.by_ref().take(wanted).enumerate() {
        if index > 0 {
            deadline.check(input)?;
            output.write_all(args.format().gap().as_bytes())?;
        }
        args.write(&tree, Some(forest), input, name, output)?;
        first.get_or_insert(tree);
    }
    let first = first.expect("a forest holds a tree");
    if args.inputs.lines && (args.all || args.limit.is_some()) {
        writeln!(output)?;
    }
    let rest = input.text[first.root().span().end..].trim_start();
    if args.options.prefix && !rest.is_empty() {
        let span = input.text.len() - rest.len()..input.text.len();
        output.report(input.point(Report::note("the rest is not parsed"), span, ""));
    }
    // Of many lines, nearly each would get this note.
    if !args.inputs.lines && forest.is_ambiguous() && (wanted == 1 || trees.next().is_some()) {
        let more = "`--all` prints them and `bocage count` counts them";
        output.report(Report::note(format!("{} has more trees: {more}", input.name)));
    }
    Ok(first)
}

fn descend(args: &Args, parser: &Parser, output: &mut Output) -> Outcome {
    let flags = [
        (args.all, "--all"),
        (args.limit.is_some(), "--limit"),
        (args.unique, "--unique"),
        (args.recover, "--recover"),
    ];
    if let Some((_, flag)) = flags.into_iter().find(|&(is_given, _)| is_given) {
        let why =
            format!("the descent engine finds one tree or one error, and cannot honour {flag}");
        return Err(Failure::unusable(why));
    }
    let engine = Descent::new(parser)?;
    args.inputs.for_each(output, args.reader(parser), Some("\n"), |input, output| {
        let tree = descent::parse(&engine, &args.options, input, args.trace)?;
        let name = heading(args, input, output)?;
        args.write(&tree, None, input, name, output)
    })
}

/// The input's name if it is one of several. The format `tree` gets it as a heading.
fn heading<'a>(args: &Args, input: &'a Text, output: &mut Output) -> Outcome<Option<&'a str>> {
    let name = args.inputs.are_named().then_some(input.name.as_str());
    if let Some(name) = name.filter(|_| args.format() == Format::Tree) {
        writeln!(output, "==> {} <==", printable(name))?;
    }
    Ok(name)
}

/// Shows the shortest stretch that has several readings.
fn ambiguity(forest: &Forest, input: &Text) -> Report {
    let report = Report::error(format!("{} has more than one tree", input.title()));
    if let Err(error) = forest.expand() {
        return report.with_note(format!("looking for the place {error:#}"));
    }
    let Some(node) = forest.ambiguities().next() else { return report };
    let report = input.point(report, node.span(), &format!("this {} is ambiguous", node.name()));
    let mut readings = node.readings();
    let shown = readings.by_ref().take(MOST_READINGS).map(|reading| describe(&reading));
    let report = shown.fold(report, Report::with_note);
    if readings.next().is_some() { report.with_note("and more") } else { report }
}

/// A reading as its symbol and children: `E: E(n + n) '+' E(n)`.
fn describe(reading: &Reading) -> String {
    let child = |child: &ForestNode| {
        let text = child.text();
        match text.char_indices().nth(CHILD_WIDTH) {
            _ if child.symbol().kind() == SymbolKind::Literal => {
                format!(" {}", child.name())
            }
            Some((cut, _)) => format!(" {}({}...)", child.name(), &text[..cut]),
            None => format!(" {}({text})", child.name()),
        }
    };
    format!("{}:{}", reading.name(), reading.children().iter().map(child).collect::<String>())
}
