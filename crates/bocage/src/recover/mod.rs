//! Error recovery: at each syntax error a strategy edits the input, and the parse goes on.
//!
//! A [`reader`] drives the recognizer and can take back its last few tokens. A strategy tries
//! repairs on it through a [`site`]. The default strategy is a [`search`] for the cheapest one, and
//! can always fall back on [`closing`] every open rule.

mod closing;
mod reader;
mod repair;
mod search;
mod site;
mod words;

use std::fmt;

pub(crate) use reader::{Goal, Reader};
pub use repair::{Repair, RepairedError};
pub(crate) use site::mend;
pub use site::{ErrorSite, Trial};

use crate::{
    error::{DroppedError, ParseError},
    parser::{Forest, ParseOptions, Parser, Run, Scratch},
};

pub(crate) type Strategy<'s> = &'s mut dyn FnMut(&mut ErrorSite<'_>) -> Option<Repair>;

impl Parser {
    /// As [`parse`](Self::parse), but repairs each syntax error and goes on. Valid input takes the
    /// same path as it does there, at the same cost.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&r"List: '[' N*[Comma] ']'; terminals N: /\d+/; Comma: ',';".parse()?)?;
    /// let recovered = parser.recover("[1, % 2, 3, 4, 5")?;
    /// assert_eq!(
    ///     recovered.errors().iter().map(|error| error.to_string()).collect::<Vec<_>>(),
    ///     [
    ///         r#"line 1, column 5: expected N, found "%" (skipped "%")"#,
    ///         "line 1, column 17: expected Comma or ']', found the end of the input (assumed ']')",
    ///     ]
    /// );
    /// assert!(recovered.forest().first_tree().root().child(2).unwrap().is_assumed());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recover<'a>(&self, text: &'a str) -> Result<Recovered<'a>, ParseError> {
        self.recover_with(text, ParseOptions::new(), |site| site.default_repair())
    }

    /// As [`recover`](Self::recover), with options and a strategy of your own.
    ///
    /// `strategy` is called at each error. If it returns `None`, the parse fails with that error.
    /// A repair that does not get the parse past the error gives way to the
    /// [default one](ErrorSite::default_repair), so recovery always comes to an end.
    ///
    /// ```
    /// use bocage::{ParseOptions, Parser, Repair};
    ///
    /// let parser = Parser::new(&"Block: ('go' 'on'? ';')+;".parse()?)?;
    /// let recovered = parser.recover_with("go go on; go;", ParseOptions::new(), |site| {
    ///     let at = site.error().offset();
    ///     let semicolon = at + site.text()[at..].find(';')?;
    ///     Some(Repair::skip(at..semicolon))
    /// })?;
    /// assert_eq!(recovered.errors()[0].skipped_text(), "go on");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn recover_with<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
        mut strategy: impl FnMut(&mut ErrorSite<'_>) -> Option<Repair>,
    ) -> Result<Recovered<'a>, ParseError> {
        let (mut run, mut scratch) = (Run::new(&self.0, text, options), self.0.take_scratch());
        run.forgiven = Some(Vec::new());
        let outcome = match run.parse(&mut scratch) {
            Err(ParseError::Syntax(_)) => parse_repairing(&mut run, &mut scratch, &mut strategy),
            other => other.map(|forest| (forest, Vec::new())),
        };
        self.0.return_scratch(scratch);
        let dropped = run.forgiven.unwrap_or_default();
        outcome.map(|(forest, errors)| Recovered { forest, errors, dropped })
    }
}

fn parse_repairing<'a>(
    run: &mut Run<'_, 'a>,
    scratch: &mut Scratch,
    strategy: Strategy,
) -> Result<(Forest<'a>, Vec<RepairedError>), ParseError> {
    let stopped = |limit| run.stopped(limit);
    let mut reader = Reader::new(run, scratch, Goal::Sentence).map_err(stopped)?;
    let mut errors = Vec::new();
    let root = loop {
        while reader.read_on().map_err(stopped)? {}
        run.check_tokens(&reader.scanner)?;
        match reader.root() {
            Some(root) => break root,
            None => reader = mend(reader, strategy, &mut errors)?,
        }
    };
    run.budget = reader.budget;
    let skipped = errors.iter().map(RepairedError::skipped);
    run.extras.skipped = skipped.filter(|stretch| !stretch.is_empty()).collect();
    Ok((run.finish(&mut scratch.earley, root)?, errors))
}

/// The outcome of [`Parser::recover`]: a forest, and all that was wrong with the input.
pub struct Recovered<'a> {
    forest: Forest<'a>,
    errors: Vec<RepairedError>,
    dropped: Vec<DroppedError>,
}

impl<'a> Recovered<'a> {
    /// Every parse of the repaired input. Its trees show the repairs: see
    /// [`Node::is_assumed`](crate::Node::is_assumed) and [`Node::skipped`](crate::Node::skipped).
    pub fn forest(&self) -> &Forest<'a> {
        &self.forest
    }

    /// The forest alone.
    pub fn into_forest(self) -> Forest<'a> {
        self.forest
    }

    /// The syntax errors with their repairs, from the left.
    pub fn errors(&self) -> &[RepairedError] {
        &self.errors
    }

    /// The complaint of each filter that would have left no parse, as `%nonassoc` can. The forest
    /// has not been through that filter.
    pub fn dropped(&self) -> &[DroppedError] {
        &self.dropped
    }

    /// Whether there was no error of either kind, so that [`Parser::parse`] gives the same forest.
    pub fn is_valid(&self) -> bool {
        self.errors.is_empty() && self.dropped.is_empty()
    }
}

impl fmt::Debug for Recovered<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { errors, dropped, .. } = self;
        f.debug_struct("Recovered")
            .field("errors", errors)
            .field("dropped", dropped)
            .finish_non_exhaustive()
    }
}
