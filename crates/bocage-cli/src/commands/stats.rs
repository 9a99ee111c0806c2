//! `bocage stats`.

use std::{
    hint::black_box,
    io::Write,
    num::NonZeroUsize,
    path::PathBuf,
    time::{Duration, Instant},
};

use bocage::Arena;

use crate::{
    failure::Outcome,
    files::STDIN,
    format::AnswerFormat,
    options::{ParserOptions, limits, parser::failure},
    output::Output,
};

const EXAMPLES: &str = "\
Examples:
  bocage stats json.pg data.json
  bocage stats json.pg data.json --repeat 10 --format json";

/// Time a parse and measure its forest
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Parse N times and give the best times
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: NonZeroUsize,

    /// How to print the figures
    #[arg(long, value_enum, default_value_t)]
    format: AnswerFormat,

    #[command(flatten)]
    options: ParserOptions,

    /// The file to parse, or - for standard input
    #[arg(default_value = STDIN)]
    input: PathBuf,
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    let began = Instant::now();
    let parser = args.options.load([args.input.as_path()], output)?;
    let grammar_time = began.elapsed();
    let input = args.options.read(&parser, &args.input)?;

    let (mut parse_time, mut tree_time) = (Duration::MAX, Duration::MAX);
    let (mut arena, mut runs) = (Arena::new(), 1..=args.repeat.get());
    let (forest, nodes) = loop {
        let began = Instant::now();
        let forest = parser
            .parse_with(&input.text, args.options.deadline().parse_options().arena(&mut arena));
        let forest = forest.map_err(|error| failure(&error, &input))?;
        let parsed = Instant::now();
        let tree = forest.first_tree();
        let nodes = tree.root().descendants().map(black_box).fold(0_usize, |sum, _| sum + 1);
        tree_time = tree_time.min(parsed.elapsed());
        parse_time = parse_time.min(parsed - began);
        if runs.next() == Some(args.repeat.get()) {
            break (forest, nodes);
        }
    };

    let trees = forest.try_count().map_err(|error| limits::reached_in(&input, &error))?;
    let seconds = |time: Duration| format!("{:.9}", time.as_secs_f64());
    // Few readers of JSON take a number of any size.
    let quote = if matches!(args.format, AnswerFormat::Json) { "\"" } else { "" };
    let figures = [
        ("input_bytes", input.text.len().to_string()),
        ("grammar_seconds", seconds(grammar_time)),
        ("parse_seconds", seconds(parse_time)),
        ("tree_seconds", seconds(tree_time)),
        ("forest_bytes", forest.size_in_bytes().to_string()),
        ("tree_nodes", nodes.to_string()),
        ("trees", format!("{quote}{trees}{quote}")),
    ];
    let text = match args.format {
        AnswerFormat::Text => figures.map(|(name, value)| format!("{name:16} {value}")).join("\n"),
        AnswerFormat::Json => {
            format!("{{{}}}", figures.map(|(name, value)| format!("\"{name}\":{value}")).join(","))
        }
    };
    Ok(writeln!(output, "{text}")?)
}
