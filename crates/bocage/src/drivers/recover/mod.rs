//! Error recovery: at each syntax error a strategy edits the input, and the parse goes on.
//!
//! A [`mender`] reads the input through named sets, which builds nothing and makes it cheap to go
//! back. A strategy tries repairs on it through a [`site`]. The default strategy is a [`search`] for
//! skips and [`insertions`], which a [`contest`] judges by their [`trial`]s. The tokens that are left
//! in the end are parsed as any others are.

mod contest;
mod insertions;
mod mender;
mod misindented;
mod repair;
mod search;
mod site;
mod source;
mod trial;
mod words;

use std::fmt;

pub(crate) use mender::{Goal, Mender};
pub use repair::{Repair, RepairedError};
pub use site::ErrorSite;
pub(crate) use site::mend;
pub(crate) use source::Source;
pub use trial::Trial;

use crate::{
    api::parser::{Bookmark, Forest, ParseOptions, Parser, Run, Scratch},
    base::{
        error::{DroppedError, ParseError, Place},
        ids::SetId,
        limits::{Budget, Limit},
    },
    engines::{reader::Stop, sets::Sets},
    store::lattice::{Lattice, ListedToken},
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
    ///         "line 1, column 17: expected ',' or ']', found the end of the input; \
    ///          the '[' at line 1, column 1 is still open (assumed ']')",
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
        let outcome = run.recover(&mut scratch, &mut strategy);
        self.0.return_scratch(scratch);
        outcome
    }
}

impl<'a> Run<'_, 'a> {
    fn recover(
        &mut self,
        scratch: &mut Scratch,
        strategy: Strategy,
    ) -> Result<Recovered<'a>, ParseError> {
        self.forgiven = Some(Vec::new());
        let error = match self.parse(scratch) {
            Err(ParseError::Syntax(error)) => error,
            other => return other.map(|forest| Recovered::new(forest, Vec::new(), self)),
        };
        let impasse = self.impasse.take();
        self.budget.refund(scratch.bytes());
        let stops = impasse.as_ref().map_or(&[][..], |it| &it.history);
        let bookmark = self.bookmark.take().and_then(|it| it.among(stops, &mut self.budget));
        let source = Source::Text(self.engine.reopen(&mut scratch.scan, self.text));
        let mender = match impasse {
            Some(impasse) => Mender::at(*impasse, self, source),
            None => {
                Mender::new(self.engine, self.text, source, Goal::Sentence, self.budget.clone())
            }
        };
        repair_all(self, mender, Some(error.place()), strategy)?.parse(self, scratch, bookmark)
    }

    /// Parses the user's own tokens, with the default repair for each error.
    pub(crate) fn recover_tokens(
        &mut self,
        scratch: &mut Scratch,
        tokens: &[ListedToken],
    ) -> Result<Recovered<'a>, ParseError> {
        self.forgiven = Some(Vec::new());
        self.read_list(scratch, tokens, &mut |site| site.default_repair())
    }

    /// Parses the user's own tokens, and fails at their first error.
    pub(crate) fn parse_tokens(
        &mut self,
        scratch: &mut Scratch,
        tokens: &[ListedToken],
    ) -> Result<Forest<'a>, ParseError> {
        self.read_list(scratch, tokens, &mut |_| None).map(Recovered::into_forest)
    }

    fn read_list(
        &mut self,
        scratch: &mut Scratch,
        tokens: &[ListedToken],
        strategy: Strategy,
    ) -> Result<Recovered<'a>, ParseError> {
        if let Some(outcome) = self.list_by_lr(scratch, tokens) {
            return Ok(Recovered::new(outcome?, Vec::new(), self));
        }
        let (source, budget) = (Source::List(tokens), self.budget.clone());
        let mender = Mender::new(self.engine, self.text, source, Goal::Sentence, budget);
        repair_all(self, mender, None, strategy)?.parse(self, scratch, None)
    }
}

/// The tokens of an input once each of its errors has been repaired.
struct Repaired {
    lattice: Lattice,
    sets: Sets,
    errors: Vec<RepairedError>,
    /// Where the first repair starts.
    first_edit: Option<Stop>,
    budget: Budget,
}

/// `known_error` is where an earlier attempt has failed.
fn repair_all(
    run: &Run,
    mender: Result<Mender, Limit>,
    known_error: Option<Place>,
    strategy: Strategy,
) -> Result<Repaired, ParseError> {
    let mut errors: Vec<RepairedError> = Vec::new();
    let mut mender = mender.map_err(|limit| stopped(run, limit, known_error))?;
    // With a history, it has read up to the first error.
    if !mender.history.is_empty() {
        mender = mend(mender, strategy, &mut errors)?;
    }
    loop {
        let first_error = errors.first().map(|first| first.error.place()).or(known_error);
        mender.read_on().map_err(|limit| stopped(run, limit, first_error))?;
        if let Source::Text(scanner) = &mender.source {
            run.check_tokens(scanner)?;
        }
        if mender.reader.end().is_some() {
            let Mender { reader, mut history, mut budget, sets, first_edit, .. } = mender;
            budget.release(&mut history);
            return Ok(Repaired { lattice: reader.lattice, sets, errors, first_edit, budget });
        }
        mender = mend(mender, strategy, &mut errors)?;
    }
}

fn stopped(run: &Run, limit: Limit, first_error: Option<Place>) -> ParseError {
    let error = run.engine.settings.limits.error(limit);
    match first_error {
        Some(place) => error.after_likely_error(place).into(),
        None => error.into(),
    }
}

impl Repaired {
    fn parse<'a>(
        self,
        run: &mut Run<'_, 'a>,
        scratch: &mut Scratch,
        bookmark: Option<Bookmark<'a, SetId>>,
    ) -> Result<Recovered<'a>, ParseError> {
        let Self { lattice, mut sets, errors, first_edit, budget } = self;
        run.budget = budget;
        let bookmark = bookmark.and_then(|it| it.before(first_edit, &mut run.budget));
        let with_text = errors.iter().filter(|error| !error.skipped_text.is_empty());
        run.extras.skipped = with_text.map(RepairedError::skipped).collect();
        match (run.parse_lattice(scratch, lattice, &mut sets, bookmark), errors.first()) {
            (Ok(forest), _) => Ok(Recovered::new(forest, errors, run)),
            (Err(ParseError::Limit(error)), Some(first)) => {
                Err(error.after_likely_error(first.error.place()).into())
            }
            (Err(error), _) => Err(error),
        }
    }
}

/// The outcome of [`Parser::recover`]: a forest, and all that was wrong with the input.
pub struct Recovered<'a> {
    forest: Forest<'a>,
    errors: Vec<RepairedError>,
    dropped: Vec<DroppedError>,
}

impl<'a> Recovered<'a> {
    fn new(forest: Forest<'a>, errors: Vec<RepairedError>, run: &mut Run) -> Self {
        Self { forest, errors, dropped: run.forgiven.take().unwrap_or_default() }
    }

    /// Every parse of the repaired input. Its trees show the repairs: see
    /// [`Node::is_assumed`](crate::Node::is_assumed) and [`Node::skipped`](crate::Node::skipped).
    pub fn forest(&self) -> &Forest<'a> {
        &self.forest
    }

    /// The forest alone.
    pub fn into_forest(self) -> Forest<'a> {
        self.forest
    }

    /// The syntax errors with their repairs, in the order of the repairs from the left.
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

#[cfg(test)]
mod tests {
    use super::{ParseOptions, Parser, Run};
    use crate::plan::{Log, PassKind};

    #[test]
    fn the_pass_after_a_late_repair_starts_near_it() {
        let parser = Parser::new(&"S: ('a' '=' 'b' ';')*;".parse().unwrap()).unwrap();
        let text = "a = b;\n".repeat(10_000) + "a b;";
        let mut run = Run::new(&parser.0, &text, ParseOptions::new());
        run.log = Log::kept();
        let scratch = &mut parser.0.take_scratch();
        let recovered = run.recover(scratch, &mut |site| site.default_repair()).unwrap();
        assert_eq!(recovered.errors().len(), 1);
        let last = run.log.passes.unwrap().pop().unwrap();
        assert_eq!(last.kind(), PassKind::Lr);
        assert!(last.span().start > 60_000, "{last:?}");
    }
}
