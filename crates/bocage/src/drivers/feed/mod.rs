//! Parses that the program steers: it hands them tokens, or takes turns with the scanner.
//!
//! A feed only recognizes as it goes. It records its tokens in a [`Trail`], and the forest is built
//! from those at the end, by the same stages that parse a text.

mod events;
mod history;
pub(super) mod names;
pub(super) mod refusal;
mod resume;
mod trail;

use std::{any::Any, fmt, ops::Range, sync::Mutex};

use bocage_grammar::Symbol;
pub use events::Event;
use events::Events;
use history::LateChart;
pub use names::AsTerminal;
use refusal::Bounds;
use resume::Scanning;
use trail::Trail;

use crate::{
    api::parser::{Engine, Forest, ParseOptions, Parser, Run, Scratch, ShortNames},
    base::{
        error::{Milestones, ParseError},
        ids::SetId,
        limits::{Budget, Limit},
    },
    diagnose::Brackets,
    drivers::tracker::Tracker,
    scan::{Lexeme, Position},
    store::{extras::Payload, links::ScannedToken},
};

impl Parser {
    /// Starts a parse of tokens that come from no text. Spans are in units of your choice, and
    /// end below `u32::MAX`, as offsets are 32 bits wide.
    pub fn feed(&self) -> Feed<'_, 'static> {
        self.feed_text("")
    }

    /// Starts a parse of tokens that your own lexer finds in `text`. Spans are byte offsets, so
    /// nodes have their text, and errors their line and column.
    pub fn feed_text<'a>(&self, text: &'a str) -> Feed<'_, 'a> {
        self.feed_with(text, ParseOptions::new())
    }

    /// As [`feed_text`](Self::feed_text), with an arena, a deadline or a way to cancel. An empty
    /// `text` stands for none.
    pub fn feed_with<'a>(&self, text: &'a str, options: ParseOptions<'a>) -> Feed<'_, 'a> {
        let (engine, mut scratch) = (&*self.0, self.0.take_scratch());
        let mut feed = Feed {
            engine,
            text,
            bounds: Bounds::new(engine, text),
            budget: options.budget(self.limits()),
            options,
            trail: Trail::new(engine, &mut scratch),
            names: std::mem::take(&mut scratch.names),
            scratch: Some(scratch),
            payloads: Vec::new(),
            position: 0,
            floor: 0,
            offers: Vec::new(),
            has_gone_back: false,
            prefix_end: None,
            endings: Vec::new(),
            events: None,
            scanning: None,
            tracker: None,
            rule_chart: Mutex::default(),
            refused: None,
            milestones: Milestones::default(),
            brackets: None,
            stopped: None,
        };
        // A limit is kept, and the first call reports it.
        _ = feed.guarded(|feed| feed.budget.tick(1));
        if !engine.settings.consume_input {
            _ = feed.guarded(|feed| feed.trail.leave_row(&mut feed.budget));
            feed.note_prefix();
        }
        feed
    }
}

/// A parse that is handed its tokens, by any lexer or from a source that is not text.
///
/// It stands at a [position](Self::position), which is where the tokens before it end.
/// [`push`](Self::push) gives it the next token. To give it several alternatives,
/// [`offer`](Self::offer) each and then [`advance`](Self::advance). A token may be empty, and may
/// start later than the position. Patterns and layout play no part in that.
///
/// A feed that has a text can also [`resume`](Self::resume) the parser's own scanner, which reads
/// on until one of the grammar's [events](Event) fires. The two ways can take turns.
///
/// A token that is refused, for whatever cause, changes nothing. Only a limit ends the parse:
/// each later call then returns that error.
///
/// ```
/// let parser = bocage::Parser::new(&"Sum: Number '+' Number; terminals Number: ;".parse()?)?;
/// let mut feed = parser.feed();
/// feed.push_with("Number", 0..1, 2.5)?;
/// assert!(feed.push("Number", 1..2).is_err());
/// assert_eq!(feed.expected().map(|t| t.name()).collect::<Vec<_>>(), ["'+'"]);
/// feed.push("+", 1..2)?;
/// feed.push_with("Number", 2..3, 4.0)?;
///
/// let tree = feed.finish()?.first_tree();
/// assert_eq!(tree.root().children().filter_map(|n| n.payload::<f64>()).sum::<f64>(), 6.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Feed<'p, 'a> {
    engine: &'p Engine,
    text: &'a str,
    bounds: Bounds<'a>,
    /// The arena is left alone until the end, which lets a feed move between threads.
    options: ParseOptions<'a>,
    budget: Budget,
    /// Absent while the scanner has it, and once it has gone back to the parser.
    scratch: Option<Box<Scratch>>,
    trail: Trail<'p>,
    /// Borrowed from the scratch space.
    names: ShortNames,
    payloads: Vec<Payload>,
    position: usize,
    /// The earliest start for the next token. Only layout lies between it and the position.
    floor: usize,
    /// The tokens taken at this position. They are sent together, since they may have to compete.
    offers: Vec<Offer>,
    /// Whether a token has been taken from before the end of an earlier one, or may be.
    has_gone_back: bool,
    /// If a prefix will do, the last stop up to which the tokens are a sentence.
    prefix_end: Option<SetId>,
    /// The stops at which the scanner has found that a parse could end, as before `STOP` and after.
    endings: Vec<SetId>,
    events: Option<Box<Events<'p>>>,
    scanning: Option<Box<Scanning>>,
    tracker: Option<Box<Tracker>>,
    /// The lock lets it catch up through a shared reference to the feed.
    rule_chart: Mutex<Option<Box<LateChart>>>,
    /// The first token that was not expected at this position.
    refused: Option<Lexeme>,
    milestones: Milestones,
    /// Kept from one syntax error to the next, so that each reads only the tokens since the last.
    brackets: Option<Brackets>,
    stopped: Option<Limit>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    token: Lexeme,
    payload: u32,
}

const HELD: &str = "a feed holds its scratch until it is dropped";

impl<'p, 'a> Feed<'p, 'a> {
    /// Where the tokens so far end, and so the earliest start for the next. It is 0 at first.
    ///
    /// The scanner may pause further on, past some layout. A token may then start in that too.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The terminals that may come at the position, in the grammar's order.
    pub fn expected(&self) -> impl Iterator<Item = &'p Symbol> {
        let compiled = &self.engine.compiled;
        self.trail.expected().filter(|_| self.stopped.is_none()).map(|id| compiled.symbol(id))
    }

    /// Whether `terminal` may come at the position.
    pub fn expects(&self, terminal: impl AsTerminal) -> bool {
        let terminal = names::find(&self.engine.compiled, &terminal);
        self.stopped.is_none() && terminal.is_some_and(|terminal| self.trail.expects(terminal))
    }

    /// Whether the tokens up to the position are a whole sentence.
    pub fn could_end(&self) -> bool {
        self.stopped.is_none() && self.trail.accepts()
    }

    /// Offers a token and advances. One that is not expected is a [`ParseError::Syntax`].
    #[inline]
    pub fn push(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
    ) -> Result<(), ParseError> {
        let token = self.checked(&terminal, span)?;
        self.push_token(token, None)
    }

    /// As [`push`](Self::push), with a value that [`Node::payload`](crate::Node::payload) gives back.
    pub fn push_with(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
        payload: impl Any + Send + Sync,
    ) -> Result<(), ParseError> {
        let token = self.checked(&terminal, span)?;
        self.push_token(token, Some(Box::new(payload)))
    }

    /// Offers one of the tokens that may stand at the position, and returns whether it is expected.
    /// Those that are must share their start, and may end anywhere.
    pub fn offer(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
    ) -> Result<bool, ParseError> {
        let token = self.checked(&terminal, span)?;
        self.offer_token(token, None)
    }

    /// As [`offer`](Self::offer), with a payload. Each payload makes a token of its own, even of one
    /// terminal over one span.
    pub fn offer_with(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
        payload: impl Any + Send + Sync,
    ) -> Result<bool, ParseError> {
        let token = self.checked(&terminal, span)?;
        self.offer_token(token, Some(Box::new(payload)))
    }

    /// Moves to the nearest end of a token that was taken, here or earlier, and returns that new
    /// position. If there is none, that is a [`ParseError::Syntax`], and the feed stays in place.
    pub fn advance(&mut self) -> Result<usize, ParseError> {
        match self.step()? {
            true => Ok(self.position),
            false => Err(self.error_at_token(self.refused)),
        }
    }

    /// Ends the input where the furthest token that was taken ends, and runs the filters. It does
    /// not scan any text that is left.
    pub fn finish(mut self) -> Result<Forest<'a>, ParseError> {
        self.events = None;
        self.tracker = None;
        let end = self.last_stop()?;
        let mut run = Run::new(self.engine, self.text, std::mem::take(&mut self.options));
        run.budget = self.budget.clone();
        run.extras.payloads = std::mem::take(&mut self.payloads);
        let scratch = self.scratch.as_mut().expect(HELD);
        if self.trail.is_row() {
            if let Some(outcome) = run.list_by_lr(scratch, &self.trail.row) {
                return outcome;
            }
            self.trail.leave_row(&mut run.budget).map_err(|limit| run.stopped(limit))?;
        }
        let mut lattice = std::mem::take(&mut self.trail.reader.lattice);
        lattice.set_end(end);
        let only_went_on = self.scanning.is_none() && !self.has_gone_back;
        run.is_in_order = only_went_on || lattice.is_in_order();
        run.keeps_sets = true;
        run.parse_lattice(scratch, lattice, &mut self.trail.sets, None)
    }

    /// Lets all tokens arrive, and finds the stop at which the parse ends.
    fn last_stop(&mut self) -> Result<SetId, ParseError> {
        while self.step()? {}
        let newest = match self.trail.is_row() {
            true => SetId::new(self.trail.row.len()),
            false => self.trail.newest(),
        };
        if self.could_end() && self.endings.last() != Some(&newest) {
            self.endings.push(newest);
        }
        let ending = self.guarded(|Self { engine, trail, endings, budget, .. }| {
            engine.best_ending(&mut trail.reader, endings, &mut trail.sets, budget)
        })?;
        match ending.or(self.prefix_end) {
            Some(stop) => Ok(stop),
            None if self.has_scanned_all() => Err(self.error_in_text()),
            None => Err(self.error_at_token(None)),
        }
    }

    fn has_scanned_all(&self) -> bool {
        self.scanning.is_some() && self.position == self.text.len()
    }

    #[inline(always)]
    fn push_token(&mut self, token: Lexeme, payload: Option<Payload>) -> Result<(), ParseError> {
        let index = match payload {
            Some(_) => self.payloads.len() as u32,
            None => ScannedToken::PLAIN,
        };
        match self.trail.extend_row(token, index, &mut self.budget) {
            Ok(true) => {
                self.position = token.end as usize;
                self.floor = token.end as usize;
                self.refused = None;
                match payload {
                    Some(payload) => self.guarded(|feed| feed.keep(payload)).map(drop),
                    None => Ok(()),
                }
            }
            Ok(false) => self.offer_and_advance(token, payload),
            Err(limit) => Err(self.stop(limit)),
        }
    }

    /// Stores a payload, and returns its index.
    fn keep(&mut self, payload: Payload) -> Result<u32, Limit> {
        self.budget.charge(size_of_val(&*payload))?;
        self.budget.push(&mut self.payloads, payload)?;
        Ok(self.payloads.len() as u32 - 1)
    }

    #[inline(never)]
    fn offer_and_advance(
        &mut self,
        token: Lexeme,
        payload: Option<Payload>,
    ) -> Result<(), ParseError> {
        match self.offer_token(token, payload)? {
            true => self.advance().map(drop),
            false => Err(self.error_at_token(Some(token))),
        }
    }

    fn offer_token(&mut self, token: Lexeme, payload: Option<Payload>) -> Result<bool, ParseError> {
        self.guarded(|feed| {
            if !feed.trail.expects(token.terminal) {
                feed.refused.get_or_insert(token);
                return Ok(false);
            }
            feed.trail.leave_row(&mut feed.budget)?;
            feed.endings.clear();
            let payload = match payload {
                Some(payload) => feed.keep(payload)?,
                None => ScannedToken::PLAIN,
            };
            feed.budget.push(&mut feed.offers, Offer { token, payload }).map(|()| true)
        })
    }

    /// Sends the offers and goes to the next stop, unless no token is on its way.
    fn step(&mut self) -> Result<bool, ParseError> {
        self.offers.sort_unstable();
        self.offers.dedup();
        self.trail.reader.settings.keep_best(&mut self.offers, |offer| offer.token);
        if self.scanning.is_some() {
            self.send_offers_in_text()?;
        }
        self.guarded(|feed| {
            for Offer { token, payload } in feed.offers.drain(..) {
                let arrival = Position::at(token.end as usize);
                feed.trail.reader.send(
                    token,
                    payload,
                    arrival,
                    &mut feed.trail.sets,
                    &mut feed.budget,
                )?;
            }
            feed.land()
        })
    }

    /// Goes to the stop at which the nearest tokens arrive, if any are on their way.
    fn land(&mut self) -> Result<bool, Limit> {
        if !self.trail.land(&mut self.budget)? {
            return Ok(false);
        }
        let reader = &self.trail.reader;
        let tokens = || reader.arrivals.iter().map(|arrival| reader.lattice.lexeme(arrival.token));
        let end = tokens().map(|token| token.end as usize).max().unwrap_or(0);
        self.position = end;
        self.floor = end;
        self.refused = None;
        if let Some(scanning) = &mut self.scanning {
            let has_text = tokens().any(|token| token.start < token.end);
            scanning.move_to(reader.here.position, has_text.then_some(end));
        }
        self.note_prefix();
        self.fire_at_stop().map(|()| true)
    }

    fn note_prefix(&mut self) {
        if !self.engine.settings.consume_input && self.could_end() {
            self.prefix_end = Some(self.trail.newest());
        }
    }

    /// Runs `work` unless a limit has ended the parse, and ends it if `work` reaches one.
    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Limit>,
    ) -> Result<T, ParseError> {
        match self.stopped {
            Some(limit) => Err(self.reached(limit)),
            None => work(self).map_err(|limit| self.stop(limit)),
        }
    }

    #[cold]
    fn stop(&mut self, limit: Limit) -> ParseError {
        self.stopped = Some(limit);
        self.trail.give_up();
        self.reached(limit)
    }

    fn reached(&self, limit: Limit) -> ParseError {
        self.engine.settings.limits.error(limit).into()
    }
}

impl Drop for Feed<'_, '_> {
    fn drop(&mut self) {
        if let Some(mut scratch) = self.scratch.take() {
            std::mem::swap(&mut scratch.sets, &mut self.trail.sets);
            scratch.list = std::mem::take(&mut self.trail.row);
            scratch.names = std::mem::take(&mut self.names);
            self.engine.return_scratch(scratch);
        }
    }
}

impl fmt::Debug for Feed<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").field("position", &self.position).finish_non_exhaustive()
    }
}
