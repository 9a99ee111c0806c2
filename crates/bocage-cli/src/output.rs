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
        let mut text = report.render() + "\n\n";
        if anstream::AutoStream::choice(&io::stderr()) == anstream::ColorChoice::Never {
            // The stream would strip the colours too, but with a write for each piece between them.
            text = anstream::adapter::strip_str(&text).to_string();
        }
        // If standard error is closed, there is nowhere left to complain.
        let _ = anstream::stderr().write_all(text.as_bytes());
    }
}

/// A buffered writer of results, which keeps reports in order with them.
pub struct Output {
    writer: BufWriter<Box<dyn Sink>>,
    has_shown_error: bool,
}

impl Output {
    pub fn new(sink: impl Sink + 'static) -> Self {
        Self { writer: BufWriter::with_capacity(64 << 10, Box::new(sink)), has_shown_error: false }
    }

    /// Results go to standard output and reports to standard error.
    pub fn standard() -> Self {
        Self::new(io::stdout())
    }

    /// Shows a report after the results so far.
    pub fn report(&mut self, report: Report) {
        // What cannot be written stays in the buffer, and fails again in `finish`.
        let _ = self.flush();
        self.has_shown_error |= report.is_error();
        self.writer.get_mut().report(report);
    }

    /// Writes out what is left, and shows the failure if there is one.
    pub fn finish(&mut self, outcome: Outcome) -> Status {
        let flushed = self.flush().map_err(Failure::from);
        let Err(Failure { status, reports }) = outcome.and(flushed) else { return Status::Done };
        reports.into_iter().for_each(|report| self.report(report));
        // A reader that stops reading ends the work early, but undoes no error found by then.
        if self.has_shown_error { status.max(Status::Rejected) } else { status }
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
