//! The push interface: a parse that is handed its tokens.

mod names;

use std::{any::Any, fmt, ops::Range};

use bocage_grammar::Symbol;
pub use names::AsTerminal;

use crate::{
    complete::{OpenRule, open_rules},
    earley::ChartView,
    error::{ParseError, Place},
    extras::Payload,
    ids::CfgSymbol,
    limits::{Budget, Limit},
    links::ScannedToken,
    parser::{Engine, Forest, ParseOptions, Parser, Run, Scratch},
    scan::{Lexeme, Lookahead, Position},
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
        let mut budget = options.budget(self.limits());
        let stopped = engine.begin(&mut scratch.earley, Position::at(0), &mut budget).err();
        Feed {
            engine,
            text,
            options,
            budget,
            payloads: Vec::new(),
            scratch: Some(scratch),
            offers: Vec::new(),
            refused: None,
            place: Place::START,
            stopped,
        }
    }
}

/// A parse that is handed its tokens, by any lexer or from a source that is not text.
///
/// It stands at a [position](Self::position), which is where the tokens before it end.
/// [`push`](Self::push) gives it the next token. To give it several alternatives,
/// [`offer`](Self::offer) each and then [`advance`](Self::advance). A token may be empty, and may
/// start later than the position. Terminals' patterns and layout play no part.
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
    /// The arena is left alone until the end, which lets a feed move between threads.
    options: ParseOptions<'a>,
    budget: Budget,
    payloads: Vec<Payload>,
    /// Present until it goes back to the parser.
    scratch: Option<Box<Scratch>>,
    /// The tokens taken at this position. They are sent together, since they may have to compete.
    offers: Vec<Offer>,
    /// The first token that was not expected at this position.
    refused: Option<(&'p Symbol, Range<usize>)>,
    /// A place at or before the position, so that an error need not count lines from the start.
    place: Place,
    stopped: Option<Limit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Offer {
    token: Lexeme,
    payload: u32,
}

const HELD: &str = "a feed holds its scratch until it is dropped";

impl<'p, 'a> Feed<'p, 'a> {
    /// Where the tokens so far end, and so the earliest start for the next. It is 0 at first.
    pub fn position(&self) -> usize {
        self.scratch.as_ref().expect(HELD).earley.progress.position.offset()
    }

    /// The terminals that may come at the position, in the grammar's order.
    pub fn expected(&self) -> impl Iterator<Item = &'p Symbol> {
        let compiled = &self.engine.compiled;
        self.view().into_iter().flat_map(ChartView::expected).map(|id| compiled.symbol(id))
    }

    /// Whether `terminal` may come at the position.
    pub fn expects(&self, terminal: impl AsTerminal) -> bool {
        let found = terminal.find(&self.engine.compiled.grammar);
        found.is_ok_and(|symbol| symbol.is_terminal() && self.takes(symbol))
    }

    /// Whether the tokens up to the position are a whole sentence.
    pub fn could_end(&self) -> bool {
        self.stopped.is_none() && self.scratch.as_ref().expect(HELD).earley.progress.root.is_some()
    }

    /// The rules that have begun and that the next token may be part of, from the inside out.
    pub fn open_rules(&self) -> Vec<OpenRule<'p>> {
        self.view().map(|view| open_rules(&self.engine.compiled, view)).unwrap_or_default()
    }

    /// Offers a token and advances. One that is not expected is a [`ParseError::Syntax`].
    pub fn push(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
    ) -> Result<(), ParseError> {
        self.push_token(self.checked(&terminal, &span)?, span, None)
    }

    /// As [`push`](Self::push), with a value that [`Node::payload`](crate::Node::payload) gives back.
    pub fn push_with(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
        payload: impl Any + Send + Sync,
    ) -> Result<(), ParseError> {
        self.push_token(self.checked(&terminal, &span)?, span, Some(Box::new(payload)))
    }

    /// Offers one of the tokens that may stand at the position, and returns whether it is expected.
    /// Those that are must share their start, and may end anywhere.
    pub fn offer(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
    ) -> Result<bool, ParseError> {
        self.offer_token(self.checked(&terminal, &span)?, span, None)
    }

    /// As [`offer`](Self::offer), with a payload. Each payload makes a token of its own, even of one
    /// terminal over one span.
    pub fn offer_with(
        &mut self,
        terminal: impl AsTerminal,
        span: Range<usize>,
        payload: impl Any + Send + Sync,
    ) -> Result<bool, ParseError> {
        self.offer_token(self.checked(&terminal, &span)?, span, Some(Box::new(payload)))
    }

    /// Moves to the nearest end of a token that was taken, here or earlier, and returns that new
    /// position. If there is none, that is a [`ParseError::Syntax`], and the feed stays in place.
    pub fn advance(&mut self) -> Result<usize, ParseError> {
        match self.step()? {
            true => Ok(self.position()),
            false => Err(self.syntax_error(self.refused.clone())),
        }
    }

    /// Ends the input where the furthest token that was taken ends, and runs the filters.
    pub fn finish(mut self) -> Result<Forest<'a>, ParseError> {
        while self.step()? {}
        let workspace = &mut self.scratch.as_mut().expect(HELD).earley;
        let root = match self.engine.settings.consume_input {
            true => workspace.progress.root,
            false => workspace.progress.longest,
        };
        let Some(root) = root else { return Err(self.syntax_error(None)) };
        let mut run = Run::new(self.engine, self.text, std::mem::take(&mut self.options));
        run.budget = self.budget.clone();
        run.extras.payloads = std::mem::take(&mut self.payloads);
        run.finish(workspace, root)
    }

    /// `None` once a limit has left the chart unfinished.
    fn view(&self) -> Option<ChartView<'_>> {
        let (workspace, cfg) = (&self.scratch.as_ref()?.earley, self.engine.earley_cfg());
        let view = ChartView { cfg, chart: &workspace.buffers.chart, cache: &workspace.cache };
        self.stopped.is_none().then_some(view)
    }

    fn number(&self, terminal: &Symbol) -> CfgSymbol {
        self.engine.compiled.cfg.number[terminal.id().index()]
    }

    fn takes(&self, terminal: &Symbol) -> bool {
        self.view().is_some_and(|view| view.expects(self.number(terminal)))
    }

    /// The terminal, if a token of it could have this span.
    fn checked(
        &self,
        name: &impl AsTerminal,
        span: &Range<usize>,
    ) -> Result<&'p Symbol, ParseError> {
        let Self { engine, text, .. } = *self;
        self.running()?;
        let symbol =
            names::terminal(&engine.compiled.grammar, name).map_err(ParseError::UnknownTerminal)?;
        let cause = if span.start > span.end {
            "ends before it starts"
        } else if span.start < self.position() {
            "starts before the end of the token that it follows"
        } else if !text.is_empty() && text.get(span.clone()).is_none() {
            "does not start and end on characters of the text"
        } else if self.offers.first().is_some_and(|rival| rival.token.start as usize != span.start) {
            "does not start where the other tokens at its position do"
        } else if text.is_empty() && span.end >= u32::MAX as usize {
            "ends past 4294967294, the largest offset"
        } else if !text.is_empty() && span.end > engine.settings.limits.max_input() {
            return Err(self.reached(Limit::InputSize));
        } else {
            return Ok(symbol);
        };
        Err(ParseError::BadSpan { terminal: symbol.name().to_owned(), span: span.clone(), cause })
    }

    fn push_token(
        &mut self,
        terminal: &'p Symbol,
        span: Range<usize>,
        payload: Option<Payload>,
    ) -> Result<(), ParseError> {
        match self.offer_token(terminal, span.clone(), payload)? {
            true => self.advance().map(drop),
            false => Err(self.syntax_error(Some((terminal, span)))),
        }
    }

    fn offer_token(
        &mut self,
        terminal: &'p Symbol,
        span: Range<usize>,
        payload: Option<Payload>,
    ) -> Result<bool, ParseError> {
        if !self.takes(terminal) {
            self.refused.get_or_insert((terminal, span));
            return Ok(false);
        }
        let token = Lexeme::new(self.number(terminal), span.start, span.end);
        self.stopped = self
            .take(Offer { token, payload: ScannedToken::PLAIN }, payload)
            .err();
        self.running().map(|()| true)
    }

    fn take(&mut self, mut offer: Offer, payload: Option<Payload>) -> Result<(), Limit> {
        let Self { budget, payloads, .. } = self;
        if let Some(payload) = payload {
            offer.payload = payloads.len() as u32;
            budget.charge(size_of_val(&*payload))?;
            budget.push(payloads, payload)?;
        }
        budget.push(&mut self.offers, offer)
    }

    /// Sends the offers and builds the next set, unless no token is on its way.
    fn step(&mut self) -> Result<bool, ParseError> {
        self.running()?;
        self.try_step().map_err(|limit| {
            self.stopped = Some(limit);
            self.reached(limit)
        })
    }

    fn try_step(&mut self) -> Result<bool, Limit> {
        self.weed_offers();
        let (engine, budget) = (self.engine, &mut self.budget);
        let mut recognizer = engine.recognizer(&mut self.scratch.as_mut().expect(HELD).earley);
        for Offer { token, payload } in self.offers.drain(..) {
            recognizer.send(token, payload, Position::at(token.end as usize), budget)?;
        }
        let Some(next) = recognizer.next_position() else {
            return Ok(false);
        };
        self.refused = None;
        recognizer.step(next, Lookahead::ANY, budget).map(|()| true)
    }

    /// Drops repeats, and under eager comparison the losers.
    fn weed_offers(&mut self) {
        let engine = self.engine;
        self.offers.sort_unstable_by_key(|offer| (offer.token, offer.payload));
        self.offers.dedup();
        if let (by, true) = engine.settings.token_rules() {
            let standing = |o: &Offer| engine.terminals.standing(by, o.token);
            let best = self.offers.iter().map(standing).max();
            self.offers.retain(|offer| Some(standing(offer)) == best);
        }
    }

    fn reached(&self, limit: Limit) -> ParseError {
        self.engine.settings.limits.error(limit).into()
    }

    fn running(&self) -> Result<(), ParseError> {
        self.stopped.map_or(Ok(()), |limit| Err(self.reached(limit)))
    }

    /// The error for meeting `token` at the position, or else for having none.
    fn syntax_error(&mut self, token: Option<(&Symbol, Range<usize>)>) -> ParseError {
        let (text, position) = (self.text, self.position());
        self.place = self.place.advanced(text, position);
        let place = self.place.advanced(text, token.as_ref().map_or(position, |(_, at)| at.start));
        let expected = self.view().into_iter().flat_map(ChartView::expected).collect();
        let run = Run::new(self.engine, text, ParseOptions::new());
        let mut error = run.syntax_error(place, expected, self.could_end());
        error.length = token.as_ref().map_or(0, |(_, span)| span.len());
        error.found = token.map(|(terminal, span)| {
            text.get(span).filter(|text| !text.is_empty()).unwrap_or(terminal.name()).to_owned()
        });
        error.into()
    }
}

impl Drop for Feed<'_, '_> {
    fn drop(&mut self) {
        if let Some(scratch) = self.scratch.take() {
            self.engine.return_scratch(scratch);
        }
    }
}

impl fmt::Debug for Feed<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").field("position", &self.position()).finish_non_exhaustive()
    }
}
