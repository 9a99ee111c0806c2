//! When a tool that runs many parses is to give up.

use std::time::Instant;

use crate::{
    api::parser::{Forest, ParseOptions, Parser},
    base::{
        error::ParseError,
        limits::{CancelToken, Limit},
    },
};

/// The deadline and the cancel token that a tool keeps an eye on.
#[derive(Clone, Debug, Default)]
pub(super) struct Watch {
    pub deadline: Option<Instant>,
    pub cancel: Option<CancelToken>,
}

impl Watch {
    /// The options for one of the parses.
    pub fn options<'a>(&self) -> ParseOptions<'a> {
        let mut options = ParseOptions::new();
        if let Some(deadline) = self.deadline {
            options = options.deadline(deadline);
        }
        if let Some(token) = &self.cancel {
            options = options.cancel(token);
        }
        options
    }

    /// A forest whose nodes have been worked out, within the parser's limits.
    pub fn parse<'a>(&self, parser: &Parser, text: &'a str) -> Result<Forest<'a>, ParseError> {
        let forest = parser.parse_with(text, self.options())?;
        forest.expand()?;
        Ok(forest)
    }

    pub fn check(&self) -> Result<(), Limit> {
        if self.cancel.as_ref().is_some_and(CancelToken::is_cancelled) {
            return Err(Limit::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Limit::Deadline);
        }
        Ok(())
    }
}
