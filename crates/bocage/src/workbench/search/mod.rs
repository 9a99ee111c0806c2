//! Looks for a shortest ambiguous input by parsing every sentence in turn.

mod samples;
mod sentences;

use std::time::Instant;

use bocage_grammar::{SymbolId, analysis::Analysis};
pub(super) use samples::{Samples, Written, literal};
use sentences::Sentences;

use super::watch::Watch;
use crate::{
    api::parser::Parser,
    base::{error::ParseError, limits::LimitError},
    scan::Comparison,
};

/// The tokens that may be written in listing sentences, for each input allowed.
const WORK_PER_INPUT: usize = 200;
/// The most memory that one such token takes, with its share of its sentence's.
const BYTES_PER_WORK: usize = 32;

/// A bounded search for a shortest input that is still ambiguous after the filters.
///
/// It parses every sentence of no tokens, then of one, and so on, with one sample text for each
/// terminal. So it proves nothing, and in a real grammar it does not get far.
/// [`Checker`](super::Checker) does both, and falls back on this.
///
/// ```
/// use bocage::{Parser, workbench::AmbiguitySearch};
///
/// let grammar = "E: E '+' E {left} | '-' E | N; terminals N: /[0-9]+/;".parse()?;
/// let findings = AmbiguitySearch::new(&Parser::new(&grammar)?).run()?;
/// assert_eq!(findings.input(), Some("- 1 + 1"));
/// assert_eq!(findings.clear_up_to(), Some(3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct AmbiguitySearch {
    parser: Parser,
    max_length: usize,
    max_inputs: usize,
    pub(super) watch: Watch,
}

/// What an [`AmbiguitySearch`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    input: Option<String>,
    clear_up_to: Option<usize>,
    inputs: usize,
    rejected: usize,
    unsampled: Vec<SymbolId>,
}

impl Findings {
    /// An input that the parser gave several trees for. No sentence of fewer tokens had several.
    pub fn input(&self) -> Option<&str> {
        self.input.as_deref()
    }

    /// Every sentence of up to this many tokens was tried, and none was ambiguous. It is `None`
    /// if the search showed nothing, because it could not write a text that the parser accepts.
    pub fn clear_up_to(&self) -> Option<usize> {
        self.clear_up_to
    }

    /// How many sentences were tried.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// How many of them the parser rejected, because of `%nonassoc`, say, or because their samples
    /// scan differently side by side.
    pub fn rejected(&self) -> usize {
        self.rejected
    }

    /// The terminals that no sample was found for. Sentences that hold one were not tried.
    pub fn unsampled(&self) -> &[SymbolId] {
        &self.unsampled
    }
}

impl AmbiguitySearch {
    /// The default of [`max_length`](Self::max_length).
    pub const DEFAULT_LENGTH: usize = 12;
    /// The default of [`max_inputs`](Self::max_inputs).
    pub const DEFAULT_INPUTS: usize = 50_000;

    /// A search with the grammar, start symbol and filters of `parser`.
    pub fn new(parser: &Parser) -> Self {
        Self {
            parser: parser.clone(),
            max_length: Self::DEFAULT_LENGTH,
            max_inputs: Self::DEFAULT_INPUTS,
            watch: Watch::default(),
        }
    }

    /// Stops after the sentences of this many tokens.
    pub fn max_length(self, max_length: usize) -> Self {
        Self { max_length, ..self }
    }

    /// Stops after this many sentences, or when listing them takes more work than so many should,
    /// or more memory than the parser's limit.
    pub fn max_inputs(self, max_inputs: usize) -> Self {
        Self { max_inputs, ..self }
    }

    /// Gives up soon after `deadline`, with [`Limit::Deadline`](crate::Limit::Deadline).
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.watch.deadline = Some(deadline);
        self
    }

    /// Searches. It fails only if a parse passes one of the parser's limits.
    pub fn run(&self) -> Result<Findings, LimitError> {
        let mut findings = self.search()?;
        let has_sentences = findings.inputs > 0 || !findings.unsampled.is_empty();
        if has_sentences && findings.rejected == findings.inputs {
            findings.clear_up_to = None;
        }
        Ok(findings)
    }

    fn search(&self) -> Result<Findings, LimitError> {
        let (grammar, start) = (self.parser.grammar(), self.parser.start().id());
        let samples = Samples::new(&self.parser);
        let has_sample = |id: SymbolId| samples.of(id).is_some();
        let mut unsampled = Analysis::with_start(grammar, start).terminals_in_use();
        unsampled.retain(|&id| !has_sample(id));
        let mut findings = Findings { unsampled, ..Findings::default() };
        let work = self.max_inputs.max(Self::DEFAULT_INPUTS).saturating_mul(WORK_PER_INPUT);
        let work = work.min(self.parser.limits().memory / BYTES_PER_WORK);
        let mut sentences = Sentences::new(grammar, start, has_sample, work);
        for length in 0..=self.max_length {
            let Ok(batch) = sentences.next_length() else { break };
            for sentence in batch {
                if findings.inputs == self.max_inputs {
                    return Ok(findings);
                }
                let tokens: Vec<_> =
                    sentence.iter().filter_map(|&id| Some((id, samples.of(id)?))).collect();
                self.try_tokens(&tokens, &samples, &mut findings)?;
                if findings.input.is_some() {
                    return Ok(findings);
                }
            }
            findings.clear_up_to = Some(length);
        }
        Ok(findings)
    }

    fn try_tokens(
        &self,
        tokens: &[(SymbolId, &str)],
        samples: &Samples,
        findings: &mut Findings,
    ) -> Result<(), LimitError> {
        // Unless the longer token wins, words that run together can be split in several ways.
        let splits = self.parser.0.settings.token_rules().0 != Comparison::Everything;
        let mut is_accepted = false;
        findings.inputs += 1;
        for separator in &samples.separators {
            let text = samples.write(tokens, separator).text;
            match self
                .parser
                .parse_with(&text, self.watch.options())
                .map(|forest| forest.is_ambiguous())
            {
                Ok(true) => {
                    findings.input = Some(text);
                    return Ok(());
                }
                // Any other separator may run words together, or open a comment that hides them.
                Ok(false) if splits || separator != " " => is_accepted = true,
                Ok(false) => return Ok(()),
                Err(ParseError::Limit(error)) => return Err(error),
                Err(_) => {}
            }
        }
        findings.rejected += usize::from(!is_accepted);
        Ok(())
    }
}
