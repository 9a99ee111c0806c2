//! Finds the stretches of a text that the start symbol derives.
//!
//! A [`search`] skips to the next place where a match [may start](crate::scan::Starts), and learns
//! where it [can end](ends). It reads the longest such [`stretch`] into a lattice, which is parsed
//! like any other, on demand where that cannot fail. A [`choice`] settles the matches that overlap.

mod choice;
mod ends;
mod lists;
mod search;
mod stretch;
mod subject;

use std::{
    fmt,
    iter::FusedIterator,
    ops::Range,
    sync::{Arc, OnceLock},
    time::Instant,
};

use choice::{Choice, Policy};
use search::Search;
use subject::Subject;

use crate::{
    api::{
        actions::{Actions, EvalError},
        owned::OwnedForest,
        parser::{Forest, ParseOptions, Parser},
    },
    base::{
        error::{Milestones, ParseError, Place},
        limits::CancelToken,
        options::RankingMethod,
    },
};

impl Parser {
    /// The matches in `text`, on demand and from the left.
    ///
    /// A match is a stretch that the start symbol derives, and that neither starts nor ends inside
    /// a word. Of those that overlap, the leftmost and then the longest is taken. Under
    /// [`RankingMethod::Sum`] and [`RankingMethod::Probability`], the best by score is.
    ///
    /// ```
    /// let grammar = r"Date: Day Month; Month: 'May' | 'June'; terminals Day: /\d\d?/;".parse()?;
    /// let parser = bocage::Parser::new(&grammar)?;
    /// let found: Vec<_> = parser.find("Sown 3 May,\ncut 21 June.").collect::<Result<_, _>>()?;
    /// assert_eq!((found[1].text(), found[1].place().line()), ("21 June", 2));
    /// assert_eq!(found[0].forest().first_tree().sexpr().to_string(), r#"(Date Day:"3" (Month "May"))"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn find<'a>(&self, text: &'a str) -> Matches<'a> {
        self.find_with(text, FindOptions::new())
    }

    /// As [`find`](Self::find), with options.
    pub fn find_with<'a>(&self, text: &'a str, options: FindOptions) -> Matches<'a> {
        Matches { search: Search::new(self, text, options), choice: Choice::new() }
    }
}

/// Options for one search.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FindOptions {
    overlapping: bool,
    inside_words: bool,
    deadline: Option<Instant>,
    cancel: Option<CancelToken>,
}

impl FindOptions {
    /// Matches that do not overlap and split no word, with no deadline and no way to cancel.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives every match that lies inside no longer one, whatever its score or rank.
    pub fn overlapping(self, overlapping: bool) -> Self {
        Self { overlapping, ..self }
    }

    /// Lets a match start or end between two word characters: letters, digits and `_`.
    pub fn inside_words(self, inside_words: bool) -> Self {
        Self { inside_words, ..self }
    }

    /// As [`ParseOptions::deadline`], for the whole search.
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// As [`ParseOptions::cancel`].
    pub fn cancel(self, token: &CancelToken) -> Self {
        Self { cancel: Some(token.clone()), ..self }
    }

    fn for_parse<'a>(&self) -> ParseOptions<'a> {
        let options = self.deadline.into_iter().fold(ParseOptions::new(), ParseOptions::deadline);
        self.cancel.iter().fold(options, ParseOptions::cancel)
    }
}

/// One match in a text.
pub struct Found<'a> {
    span: Range<usize>,
    subject: Arc<Subject<'a>>,
    forest: OnceLock<Box<Forest<'a>>>,
}

impl<'a> Found<'a> {
    /// Its byte offsets in the text.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The text within its span.
    pub fn text(&self) -> &'a str {
        &self.subject.text[self.span()]
    }

    /// The line and column where it starts. The first call reads the text once, for all the matches
    /// of a search and their trees.
    pub fn place(&self) -> Place {
        let Subject { text, milestones, .. } = &*self.subject;
        milestones.get_or_init(|| Milestones::of_all(text)).known_place(text, self.span.start)
    }

    /// The [score](crate::Tree::score) of its first tree.
    pub fn score(&self) -> f64 {
        self.forest().first_tree().score()
    }

    /// Its readings. The forest's input is the whole text, and its spans point into that.
    pub fn forest(&self) -> &Forest<'a> {
        self.forest.get_or_init(|| Box::new(self.subject.deferred_forest(self.span())))
    }

    /// Its [`forest`](Self::forest), to keep.
    pub fn into_forest(self) -> Forest<'a> {
        match self.forest.into_inner() {
            Some(forest) => *forest,
            None => self.subject.deferred_forest(self.span),
        }
    }

    /// Its forest with a share in `text`, so that it borrows nothing.
    ///
    /// # Panics
    ///
    /// If `text` is not the very string that was searched, or a tree of the forest is still in use.
    #[track_caller]
    pub fn into_owned_forest(self, text: &Arc<String>) -> OwnedForest {
        OwnedForest::sharing(text, self.into_forest())
    }
}

impl fmt::Debug for Found<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Found").field("span", &self.span).field("text", &self.text()).finish()
    }
}

/// The iterator of [`Parser::find`]. An error, such as a limit, is its last item.
#[must_use = "matches are found only as they are taken"]
pub struct Matches<'a> {
    search: Search<'a>,
    choice: Choice<'a, f64, ()>,
}

impl<'a> Matches<'a> {
    /// Lets `actions` choose the matches, and gives each with its best `(rank, value)` duple.
    ///
    /// A stretch in which they [reject](crate::Match::reject) every reading is no match, though a
    /// part of it may be. Of the matches that lie inside no longer one, that of the highest rank is
    /// taken, then the best that overlaps none taken, and so on. Ties go to the longer and then to
    /// the leftmost. Matches still come in the text's order.
    ///
    /// ```
    /// use bocage::{Actions, Parser};
    ///
    /// let grammar = r"Range: from=N '-' to=N; terminals N: /\d+/;".parse()?;
    /// let actions = Actions::<(i32, ())>::builder()
    ///     .on("N", |m| (m.text().parse().unwrap_or(0), ()))
    ///     .on("Range", |m| {
    ///         let width = m.value("to").0 - m.value("from").0;
    ///         if width < 0 {
    ///             m.reject();
    ///         }
    ///         (width, ())
    ///     })
    ///     .build(&grammar)?;
    /// let ranges = Parser::new(&grammar)?.find("1-2-9 and 7-3-4").ranked(&actions);
    /// let ranges: Vec<_> = ranges.map(|it| it.map(|(found, _)| found.text())).collect::<Result<_, _>>()?;
    /// assert_eq!(ranges, ["2-9", "3-4"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If a match has been taken already.
    #[track_caller]
    pub fn ranked<R: PartialOrd + Clone, T: Clone, E>(
        self,
        actions: &Actions<(R, T), E>,
    ) -> impl Iterator<Item = Result<(Found<'a>, (R, T)), FindError<E>>> {
        self.ranked_by(|found| {
            actions.best_first(found.forest()).next().transpose().map_err(FindError::Eval)
        })
    }

    /// As [`ranked`](Self::ranked), with the duple that `judge` gives each match. `None` rejects
    /// it. This serves actions with a context, typed trees, and ranks that depend on the text around
    /// a match. Ranks that cannot be compared tie.
    ///
    /// # Panics
    ///
    /// If a match has been taken already.
    #[track_caller]
    pub fn ranked_by<R: PartialOrd, T, E: From<ParseError>>(
        self,
        mut judge: impl FnMut(&Found<'a>) -> Result<Option<(R, T)>, E>,
    ) -> impl Iterator<Item = Result<(Found<'a>, (R, T)), E>> {
        let mut search = self.search;
        assert!(!search.has_begun(), "matches must be ranked before the first is taken");
        let policy = if search.options.overlapping { Policy::Overlapping } else { Policy::Best };
        let mut choice = Choice::new();
        std::iter::from_fn(move || choice.next(&mut search, policy, &mut judge))
    }
}

impl<'a> Iterator for Matches<'a> {
    type Item = Result<Found<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let policy = match self.search.parser().ranking_method() {
            _ if self.search.options.overlapping => Policy::Overlapping,
            RankingMethod::Sum | RankingMethod::Probability => Policy::Best,
            _ => Policy::Leftmost,
        };
        self.search.needs_forests = policy == Policy::Best;
        let judge = |found: &Found| {
            let score = if policy == Policy::Best { rounded(found.score()) } else { 0.0 };
            Ok(Some((score, ())))
        };
        let next = self.choice.next(&mut self.search, policy, judge)?;
        Some(next.map(|(found, _)| found))
    }
}

/// The same weights in another order give a log that differs in its last bits. Such scores tie.
fn rounded(score: f64) -> f64 {
    (score * 1e9).round()
}

impl FusedIterator for Matches<'_> {}

impl fmt::Debug for Matches<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches").finish_non_exhaustive()
    }
}

/// Why a search that [actions take part in](Matches::ranked) ended early.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FindError<E = std::convert::Infallible> {
    /// The search failed, as it does at a limit.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// The actions failed on a match.
    #[error(transparent)]
    Eval(#[from] EvalError<E>),
}
