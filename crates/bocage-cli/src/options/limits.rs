//! The flags that bound a parse.

use std::{
    process,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use bocage::{Limit, LimitError, Limits, ParseOptions};

use crate::{
    failure::{Failure, Outcome, Status},
    files::{FileOptions, Text},
    output::Output,
    quantity::{Bytes, seconds},
    report::Report,
};

#[derive(clap::Args)]
pub struct LimitOptions {
    /// The most memory for the chart and forest of one parse
    #[arg(long, value_name = "SIZE", default_value_t = Bytes(Limits::default().memory))]
    #[arg(help_heading = "Limits")]
    max_memory: Bytes,

    /// The largest compiled regex
    #[arg(long, value_name = "SIZE", default_value_t = Bytes(Limits::default().regex_size))]
    #[arg(help_heading = "Limits")]
    max_regex_size: Bytes,

    /// The most backtracking steps in one match of a regex
    #[arg(long, value_name = "N", default_value_t = Limits::default().backtracking)]
    #[arg(help_heading = "Limits")]
    max_backtracking: usize,

    /// The most steps spent on the cycles of a cyclic grammar
    #[arg(long, value_name = "N", default_value_t = Limits::default().cycle_work)]
    #[arg(help_heading = "Limits")]
    max_cycle_work: usize,

    /// Give up on an input after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
}

impl LimitOptions {
    pub fn limits(&self, files: &FileOptions) -> Limits {
        let mut limits = Limits::default();
        limits.memory = self.max_memory.0;
        limits.input_size = files.max_input_size.0;
        limits.regex_size = self.max_regex_size.0;
        limits.backtracking = self.max_backtracking;
        limits.cycle_work = self.max_cycle_work;
        limits
    }

    /// The deadline for work on an input that starts now.
    pub fn deadline(&self) -> Deadline {
        Deadline::after(self.timeout)
    }
}

/// When `--timeout` runs out, if it ever does.
#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(timeout: Option<Duration>) -> Self {
        Self(timeout.and_then(|timeout| Instant::now().checked_add(timeout)))
    }

    pub fn instant(self) -> Option<Instant> {
        self.0
    }

    pub fn parse_options<'a>(self) -> ParseOptions<'a> {
        self.0.into_iter().fold(ParseOptions::new(), ParseOptions::deadline)
    }

    /// For work that goes on after the parse.
    pub fn check(self, input: &Text) -> Outcome {
        match self.0 {
            Some(deadline) if Instant::now() >= deadline => Err(timed_out(&input.title())),
            _ => Ok(()),
        }
    }

    /// For work on `subject` that neither watches the clock nor writes results. If it is late,
    /// another thread reports that and ends the process.
    pub fn enforce<T>(self, subject: &str, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        let Some(deadline) = self.0 else { return work() };
        let (is_working, news) = mpsc::channel::<()>();
        let keep_watch = move || {
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() || news.recv_timeout(left) == Err(RecvTimeoutError::Timeout) {
                process::exit(Output::standard().finish(Err(timed_out(subject))) as i32);
            }
        };
        thread::scope(move |scope| {
            scope.spawn(keep_watch);
            let outcome = work();
            drop(is_working);
            outcome
        })
    }
}

fn timed_out(subject: &str) -> Failure {
    let report = Report::error(format!("{subject}: reached the limit on time"));
    Failure::new(Status::Limit, report.with_help("--timeout raises it"))
}

/// The failure for a limit that stopped the parse of `input`.
pub fn reached_in(input: &Text, error: &LimitError) -> Failure {
    let mut failure = reached(&input.title(), error);
    if let Some(place) = error.likely_error() {
        let label = "there is probably a syntax error here";
        let point = |report| input.point(report, place.offset()..place.offset(), label);
        failure.reports = failure.reports.into_iter().map(point).collect();
    }
    failure
}

/// The failure for a limit that `subject`, an input or a terminal, has reached.
pub fn reached(subject: &str, error: &LimitError) -> Failure {
    let report = Report::error(format!("{subject}: {error:#}"));
    let flag = match error.limit() {
        Limit::Memory => "--max-memory",
        Limit::InputSize => "--max-input-size",
        Limit::RegexSize => "--max-regex-size",
        Limit::Backtracking => "--max-backtracking",
        Limit::CycleWork => "--max-cycle-work",
        Limit::Deadline => return timed_out(subject),
        _ => return Failure::new(Status::Limit, report),
    };
    Failure::new(Status::Limit, report.with_help(format!("{flag} raises it")))
}
