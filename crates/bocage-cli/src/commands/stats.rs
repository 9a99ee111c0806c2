//! `bocage stats`.

use std::{
    hint::black_box,
    io::Write,
    num::NonZeroUsize,
    ops::Range,
    path::PathBuf,
    time::{Duration, Instant},
};

use bocage::{Arena, Pass, PassKind, grammar::quoted};

use crate::{
    failure::Outcome,
    files::STDIN,
    format::AnswerFormat,
    options::{ParserOptions, limits, parser::failure},
    output::Output,
    report::{Report, printable},
};

const EXAMPLES: &str = "\
Examples:
  bocage stats json.pg data.json
  bocage stats json.pg data.json --repeat 10 --format json";

/// Time a parse, measure its forest, and say which passes it took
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
    let (forest, nodes, passes) = loop {
        let began = Instant::now();
        let options = args.options.deadline().parse_options().arena(&mut arena);
        let (forest, passes) = parser.parse_traced(&input.text, options);
        let forest = forest.map_err(|error| {
            report(&passes, output);
            failure(&error, &input)
        })?;
        let parsed = Instant::now();
        let tree = forest.first_tree();
        let nodes = tree.root().descendants().map(black_box).fold(0_usize, |sum, _| sum + 1);
        tree_time = tree_time.min(parsed.elapsed());
        parse_time = parse_time.min(parsed - began);
        if runs.next() == Some(args.repeat.get()) {
            break (forest, nodes, passes);
        }
    };

    let trees = forest.try_count().map_err(|error| {
        report(&passes, output);
        limits::reached_in(&input, &error)
    })?;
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
        AnswerFormat::Text => {
            let figures = figures.map(|(name, value)| format!("{name:16} {value}"));
            format!("{}\n{}", in_words(&passes), figures.join("\n"))
        }
        AnswerFormat::Json => {
            let figures = figures.map(|(name, value)| format!("\"{name}\":{value}"));
            let passes: Vec<String> = passes.iter().map(in_json).collect();
            format!("{{{},\"passes\":[{}]}}", figures.join(","), passes.join(","))
        }
    };
    Ok(writeln!(output, "{text}")?)
}

/// The passes tell why an error took long to find, or a limit was reached.
fn report(passes: &[Pass], output: &mut Output) {
    let note = Report::note("the passes were");
    output.report(in_words(passes).lines().fold(note, Report::with_note));
}

/// A line for each pass, and one more for why it gave up.
fn in_words(passes: &[Pass]) -> String {
    let mut lines = Vec::new();
    for (index, pass) in passes.iter().enumerate() {
        let Range { start, end } = pass.span();
        lines.push(format!(
            "{:16} {}: bytes {start} to {end}, {} steps",
            "pass",
            pass.kind(),
            pass.steps()
        ));
        if let Some((place, why)) = pass.gave_up() {
            let sequel = passes.get(index + 1).map_or("", |next| successor(next.kind()));
            lines.push(format!(
                "{:16} line {}: {}{sequel}",
                "gave_up",
                place.line(),
                printable(why)
            ));
        }
    }
    lines.join("\n")
}

fn successor(next: PassKind) -> &'static str {
    match next {
        PassKind::StratifiedLr => {
            ", so it started again with priorities and cycles built into the rules"
        }
        PassKind::GuidedLr => ", so it started again with a guide",
        PassKind::Enclaves => ", so it left that stretch to the general parser and went on",
        PassKind::Graph => ", so every reading was worked out",
        _ => ", so the general parser took over",
    }
}

fn in_json(pass: &Pass) -> String {
    let gave_up = match pass.gave_up() {
        Some((place, why)) => {
            format!(
                "{{\"line\":{},\"offset\":{},\"why\":{}}}",
                place.line(),
                place.offset(),
                quoted(why)
            )
        }
        None => "null".to_owned(),
    };
    let (kind, Range { start, end }, steps) = (pass.kind(), pass.span(), pass.steps());
    format!(
        r#"{{"kind":"{kind}","start":{start},"end":{end},"steps":{steps},"gave_up":{gave_up}}}"#
    )
}
