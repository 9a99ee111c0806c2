//! Works on several inputs in parallel, and prints the results in order.
//!
//! Each input has a short channel to the main thread, which drains one after another. An input that
//! is ahead of its turn waits when its channel is full, so even endless output takes little memory.

use std::{
    fmt::Display,
    io::{self, Write},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    process,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    thread,
};

use bocage::grammar::text;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::{ThreadPoolBuilder, prelude::*};

use crate::{
    failure::{Failure, Outcome, Status},
    files::{STDIN, Text},
    output::{Output, Sink},
    report::{Report, printable},
};

/// How many pieces of output an input may be ahead, and how many inputs may be ahead.
const PIECES_AHEAD: usize = 64;
const INPUTS_AHEAD: usize = 64;
/// The largest piece, in bytes.
const PIECE: usize = 64 << 10;
/// As much as the main thread usually has, so that an input fares the same on either.
const STACK: usize = 8 << 20;

/// The inputs of a subcommand that takes several.
#[derive(clap::Args)]
pub struct Inputs {
    /// The files to parse, or - for standard input
    #[arg(value_name = "INPUT", default_value = STDIN)]
    paths: Vec<PathBuf>,

    /// Make each line an input of its own, and print one line for each
    #[arg(long, help_heading = "Files")]
    pub lines: bool,

    /// How many inputs to parse at once [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Files")]
    jobs: Option<NonZeroUsize>,
}

enum Piece {
    Bytes(Vec<u8>),
    Report(Report),
    End(Status),
}

struct Channel(SyncSender<Piece>);

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = bytes.len().min(PIECE);
        let sent = self.0.send(Piece::Bytes(bytes[..length].to_vec()));
        sent.map(|()| length).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Sink for Channel {
    fn report(&mut self, report: Report) {
        let _ = self.0.send(Piece::Report(report));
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

    /// Runs `job` on each input. One that fails does not stop the rest, but under `--lines` all
    /// files are read first, and one that cannot be read stops the run.
    ///
    /// A line that fails keeps its place in the output: with `rejected` if it is not in the
    /// language, and otherwise with an empty line. A job that has written the line's results fails
    /// with no report.
    pub fn for_each(
        &self,
        output: &mut Output,
        read: impl Fn(&Path) -> Outcome<Text> + Sync,
        rejected: &str,
        job: impl Fn(&Text, &mut Output) -> Outcome + Sync,
    ) -> Outcome {
        if !self.lines {
            let job = |path: &Path, output: &mut Output| job(&read(path)?, output);
            return match &self.paths[..] {
                [path] => job(path, output),
                _ => self.in_parallel(self.paths(), self.paths.len(), output, job),
            };
        }
        let files = self.paths().map(read).collect::<Outcome<Vec<Text>>>()?;
        let count = files.iter().map(|file| text::lines(&file.text).count()).sum();
        self.in_parallel(files.iter().flat_map(Text::lines), count, output, |line, output| {
            let outcome = job(&line, output);
            if let Err(Failure { status, reports }) = &outcome
                && !reports.is_empty()
            {
                let filler = if *status == Status::Rejected { rejected } else { "\n" };
                output.write_all(filler.as_bytes())?;
            }
            outcome
        })
    }

    fn in_parallel<T: Send>(
        &self,
        inputs: impl Iterator<Item = T> + Send,
        count: usize,
        output: &mut Output,
        job: impl Fn(T, &mut Output) -> Outcome + Sync,
    ) -> Outcome {
        let jobs =
            self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
        let jobs = jobs.min(count).max(1);
        let pool = ThreadPoolBuilder::new().num_threads(jobs);
        let pool = pool.stack_size(STACK).build().map_err(|error| {
            let report = Report::error(format!("cannot start threads: {error}"));
            Failure::new(Status::Limit, report.with_help("--jobs asks for fewer"))
        })?;
        let (queue, channels) = sync_channel(INPUTS_AHEAD.max(jobs));
        let turns = inputs.map_while(move |input| {
            let (sender, receiver) = sync_channel(PIECES_AHEAD);
            queue.send(receiver).ok().map(|()| (input, sender))
        });
        let work = |(input, sender): (T, SyncSender<Piece>)| {
            let mut output = Output::new(Channel(sender.clone()));
            let outcome = job(input, &mut output);
            let _ = sender.send(Piece::End(output.finish(outcome)));
        };
        pool.in_place_scope(|scope| {
            scope.spawn(|_| turns.par_bridge().for_each(work));
            self.print_in_order(channels, count, output)
        })
    }

    fn print_in_order(
        &self,
        channels: Receiver<Receiver<Piece>>,
        count: usize,
        output: &mut Output,
    ) -> Outcome {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg}, {eta} left");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(count as u64).with_style(style);
        bar.set_message(if self.lines { "lines" } else { "files" });
        bar.tick();
        let (mut worst, mut failed) = (Status::Done, 0);
        // The bar and the results may share a terminal, so only whole lines go out between redraws.
        let mut line = Vec::new();
        for piece in channels.into_iter().flatten() {
            match piece {
                Piece::Bytes(bytes) => {
                    let written = match bar.is_hidden() {
                        true => output.write_all(&bytes),
                        false => bar.suspend(|| write_lines(&mut line, &bytes, output)),
                    };
                    if let Err(error) = written {
                        bar.finish_and_clear();
                        // No one will see what the parses in progress find, so do not wait for them.
                        process::exit(output.finish(Err(error.into())).max(worst) as i32);
                    }
                }
                Piece::Report(report) => bar.suspend(|| output.report(report)),
                Piece::End(status) => {
                    worst = worst.max(status);
                    failed += usize::from(status != Status::Done);
                    bar.inc(1);
                }
            }
        }
        bar.finish_and_clear();
        output.write_all(&line)?;
        let inputs = if self.lines { "lines" } else { "inputs" };
        let summary = Report::error(format!("{failed} of {count} {inputs} failed"));
        if failed == 0 { Ok(()) } else { Err(Failure::new(worst, summary)) }
    }
}

/// Writes the whole lines of `line` and `bytes` together, and leaves the rest in `line`.
fn write_lines(line: &mut Vec<u8>, bytes: &[u8], output: &mut Output) -> io::Result<()> {
    let (whole, rest) = bytes.split_at(memchr::memrchr(b'\n', bytes).map_or(0, |at| at + 1));
    if !whole.is_empty() {
        output.write_all(&std::mem::take(line))?;
        output.write_all(whole)?;
    }
    line.extend_from_slice(rest);
    output.flush()
}
