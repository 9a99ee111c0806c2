//! How a subcommand ends.

use std::io;

use crate::report::Report;

/// The exit status. Of several inputs, the highest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// The input is not in the language.
    Rejected = 1,
    /// Bad usage, grammar or file.
    Unusable = 2,
    Ambiguous = 3,
    Limit = 4,
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a subcommand, or its work on one input, stops early.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub reports: Vec<Report>,
}

impl Failure {
    pub fn new(status: Status, report: Report) -> Self {
        Self { status, reports: vec![report] }
    }

    /// A failure with nothing left to say.
    pub fn silent(status: Status) -> Self {
        Self { status, reports: Vec::new() }
    }

    pub fn unusable(message: impl ToString) -> Self {
        Self::new(Status::Unusable, Report::error(message))
    }

    /// A failure with the first of many reports and a count of the rest.
    pub fn many(status: Status, all: impl ExactSizeIterator<Item = Report>) -> Self {
        Self { status, reports: Report::first_of(all) }
    }
}

/// An error in writing results. A reader that has seen enough, as `head` has, is no fault.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::silent(Status::Done),
            _ => Self::unusable(format!("cannot write the output: {error}")),
        }
    }
}
