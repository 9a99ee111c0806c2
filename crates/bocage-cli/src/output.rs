//! Where results and reports go.

use std::io::{self, BufWriter, Write};

use crate::{
    failure::{Failure, Outcome, Status},
    report::Report,
};

/// What lies behind an [`Output`].
pub trait Sink: Write {
    fn report(&mut self, report: Report);
}

impl Sink for io::Stdout {
    fn report(&mut self, report: Report) {
        // If standard error is closed, there is nowhere left to complain.
        let _ = writeln!(anstream::stderr(), "{}\n", report.render());
    }
}

/// A buffered writer of results, which keeps reports in order with them.
pub struct Output(BufWriter<Box<dyn Sink>>);

impl Output {
    pub fn new(sink: impl Sink + 'static) -> Self {
        Self(BufWriter::with_capacity(64 << 10, Box::new(sink)))
    }

    /// Results go to standard output and reports to standard error.
    pub fn standard() -> Self {
        Self::new(io::stdout())
    }

    /// Shows a report after the results so far.
    pub fn report(&mut self, report: Report) {
        // What cannot be written stays in the buffer, and fails again in `finish`.
        let _ = self.flush();
        self.0.get_mut().report(report);
    }

    /// Writes out what is left, and shows the failure if there is one.
    pub fn finish(&mut self, outcome: Outcome) -> Status {
        let flushed = self.flush().map_err(Failure::from);
        let Err(Failure { status, reports }) = outcome.and(flushed) else { return Status::Done };
        reports.into_iter().for_each(|report| self.report(report));
        status
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
