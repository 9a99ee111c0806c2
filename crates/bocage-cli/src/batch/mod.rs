//! Works on several inputs: files, or the lines of files and pipes.

mod in_order;
mod lines;

use std::{
    fmt::Display,
    io::{self, Write},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    thread,
};

use bocage::Parser;
use in_order::{Tally, Team};
use lines::{Pace, Source};

use crate::{
    failure::{Failure, Outcome, Status},
    files::{STDIN, Text},
    options::ParserOptions,
    output::Output,
    report::{Report, printable},
};

/// The inputs of a subcommand that takes several.
#[derive(clap::Args)]
pub struct Inputs {
    /// The files to parse, or - for standard input
    #[arg(value_name = "INPUT", default_value = STDIN)]
    paths: Vec<PathBuf>,

    /// Make each line an input of its own; from a pipe, each result is printed as it comes
    #[arg(long, help_heading = "Files")]
    pub lines: bool,

    /// How many inputs to parse at once [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Files")]
    jobs: Option<NonZeroUsize>,
}

/// How inputs are read for a parser.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub options: &'a ParserOptions,
    pub parser: &'a Parser,
    /// Whether to keep the way back to each file as it was saved.
    pub as_saved: bool,
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a ParserOptions, parser: &'a Parser) -> Self {
        Self { options, parser, as_saved: false }
    }

    fn read(&self, path: &Path) -> Outcome<Text> {
        match self.as_saved {
            true => self.options.read_as_saved(self.parser, path),
            false => self.options.read(self.parser, path),
        }
    }
}

impl Inputs {
    pub fn paths(&self) -> impl Iterator<Item = &Path> + Send {
        self.paths.iter().map(PathBuf::as_path)
    }

    /// Whether results must say which file they are of.
    pub fn are_named(&self) -> bool {
        self.paths.len() > 1 && !self.lines
    }

    /// Writes a line with the answer for `input`, and with its name if it is one of several files.
    pub fn write_answer(
        &self,
        answer: impl Display,
        input: &Text,
        output: &mut Output,
    ) -> io::Result<()> {
        match self.are_named() {
            true => writeln!(output, "{answer}\t{}", printable(&input.name)),
            false => writeln!(output, "{answer}"),
        }
    }

    /// Runs `job` on each input. One that fails or cannot be read does not stop the rest.
    ///
    /// If `rejected` is given, a line that fails keeps its place in the output: with that if it is
    /// not in the language, and otherwise with an empty line. A job that has written the line's
    /// results fails with no report.
    pub fn for_each(
        &self,
        output: &mut Output,
        reader: Reader,
        rejected: Option<&str>,
        job: impl Fn(&Text, &mut Output) -> Outcome + Sync,
    ) -> Outcome {
        if self.lines {
            return self.for_each_line(output, reader, |line, output| {
                let outcome = job(line, output);
                if let (Err(Failure { status, reports }), Some(rejected)) = (&outcome, rejected)
                    && !reports.is_empty()
                {
                    let filler = if *status == Status::Rejected { rejected } else { "\n" };
                    output.write_all(filler.as_bytes())?;
                }
                outcome
            });
        }
        if let [path] = &self.paths[..] {
            return job(&reader.read(path)?, output);
        }
        let team = self.team(Some(self.paths.len()), "files");
        let tally = team.work(self.paths(), output, |path, output| {
            let outcome = reader.read(path).and_then(|input| job(&input, output));
            Tally::of_one(output.finish(outcome))
        })?;
        summary(tally, "inputs")
    }

    fn for_each_line(
        &self,
        output: &mut Output,
        reader: Reader,
        job: impl Fn(&Text, &mut Output) -> Outcome + Sync,
    ) -> Outcome {
        let sources: Vec<Source> = self.paths().map(|path| Source::new(path, reader)).collect();
        let team = self.team(sources.iter().map(Source::line_count).sum(), "lines");
        let pace = Pace::default();
        let texts = sources.into_iter().flat_map(|source| source.texts(reader));
        let runs = texts.flat_map(|text| pace.runs(text));
        let layout = reader.options.layout(reader.parser);
        let tally = team.work(runs, output, |run, output| match run {
            Ok(run) => pace.time(|| run.for_each(&layout, output, &job)),
            Err(failure) => Tally { worst: output.finish(Err(failure)), ..Tally::NONE },
        })?;
        summary(tally, "lines")
    }

    fn team(&self, count: Option<usize>, unit: &'static str) -> Team {
        let jobs =
            self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
        Team { jobs: jobs.min(count.unwrap_or(jobs)).max(1), count, unit }
    }
}

fn summary(Tally { inputs, failed, worst }: Tally, unit: &str) -> Outcome {
    match (worst, failed) {
        (Status::Done, _) => Ok(()),
        (_, 0) => Err(Failure::silent(worst)),
        _ => Err(Failure::new(worst, Report::error(format!("{failed} of {inputs} {unit} failed")))),
    }
}
