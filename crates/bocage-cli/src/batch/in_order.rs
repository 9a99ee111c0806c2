//! Does tasks in parallel, and prints their results in order.
//!
//! Each task has a short channel to the main thread, which drains one after another. A task that is
//! ahead of its turn waits when its channel is full, so even endless output takes little memory.

use std::{
    io::{self, Write},
    ops::AddAssign,
    process,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::{ThreadPoolBuilder, prelude::*};

use crate::{
    failure::{Failure, Outcome, Status},
    output::{Output, Sink},
    report::Report,
};

/// How many pieces of output a task may be ahead, and how many tasks may be ahead.
const PIECES_AHEAD: usize = 64;
const TASKS_AHEAD: usize = 64;
/// The largest piece, in bytes.
const PIECE: usize = 64 << 10;
/// As much as the main thread usually has, so that an input fares the same on either.
const STACK: usize = 8 << 20;

/// How the inputs of some tasks have fared.
#[derive(Clone, Copy)]
pub struct Tally {
    pub inputs: usize,
    pub failed: usize,
    pub worst: Status,
}

impl Tally {
    pub const NONE: Self = Self { inputs: 0, failed: 0, worst: Status::Done };

    pub fn of_one(status: Status) -> Self {
        Self { inputs: 1, failed: usize::from(status != Status::Done), worst: status }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.inputs += other.inputs;
        self.failed += other.failed;
        self.worst = self.worst.max(other.worst);
    }
}

enum Piece {
    Bytes(Vec<u8>),
    Report(Report),
    End(Tally),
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

pub struct Team {
    pub jobs: usize,
    /// How many inputs there are, if that is known, and what the progress bar calls them.
    pub count: Option<usize>,
    pub unit: &'static str,
}

impl Team {
    /// Runs `job` on each task. It must flush what it writes.
    pub fn work<T: Send>(
        &self,
        tasks: impl Iterator<Item = T> + Send,
        output: &mut Output,
        job: impl Fn(T, &mut Output) -> Tally + Sync,
    ) -> Outcome<Tally> {
        let pool = ThreadPoolBuilder::new().num_threads(self.jobs);
        let pool = pool.stack_size(STACK).build().map_err(|error| {
            let report = Report::error(format!("cannot start threads: {error}"));
            Failure::new(Status::Limit, report.with_help("--jobs asks for fewer"))
        })?;
        let (queue, channels) = sync_channel(TASKS_AHEAD.max(self.jobs));
        let turns = tasks.map_while(move |task| {
            let (sender, receiver) = sync_channel(PIECES_AHEAD);
            queue.send(receiver).ok().map(|()| (task, sender))
        });
        let work = |(task, sender): (T, SyncSender<Piece>)| {
            let tally = job(task, &mut Output::new(Channel(sender.clone())));
            let _ = sender.send(Piece::End(tally));
        };
        pool.in_place_scope(|scope| {
            scope.spawn(|_| turns.par_bridge().for_each(work));
            self.print_in_order(channels, output)
        })
    }

    fn progress_bar(&self) -> ProgressBar {
        let Some(count) = self.count else { return ProgressBar::hidden() };
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg}, {eta} left");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(count as u64).with_style(style).with_message(self.unit);
        bar.tick();
        bar
    }

    fn print_in_order(
        &self,
        channels: Receiver<Receiver<Piece>>,
        output: &mut Output,
    ) -> Outcome<Tally> {
        let bar = self.progress_bar();
        let mut tally = Tally::NONE;
        // The bar and the results may share a terminal, so only whole lines go out between redraws.
        let mut line = Vec::new();
        for piece in channels.into_iter().flatten() {
            match piece {
                Piece::Bytes(bytes) => {
                    let written = match bar.is_hidden() {
                        true => output.write_all(&bytes).and_then(|()| output.flush()),
                        false => bar.suspend(|| write_lines(&mut line, &bytes, output)),
                    };
                    if let Err(error) = written {
                        bar.finish_and_clear();
                        // No one will see what the parses in progress find, so do not wait for them.
                        process::exit(output.finish(Err(error.into())).max(tally.worst) as i32);
                    }
                }
                Piece::Report(report) => bar.suspend(|| output.report(report)),
                Piece::End(more) => {
                    tally += more;
                    bar.inc(more.inputs as u64);
                }
            }
        }
        bar.finish_and_clear();
        output.write_all(&line)?;
        Ok(tally)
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
