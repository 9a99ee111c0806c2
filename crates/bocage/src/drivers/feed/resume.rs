//! A feed that reads its text with the parser's own scanner, from pause to pause.

use std::{collections::VecDeque, ops::Range};

use bocage_grammar::{EventKind, Symbol};

use super::{Event, Feed, Offer};
use crate::{
    api::parser::Run,
    base::{
        error::{ParseError, SetupError},
        ids::{CfgSymbol, TokenId},
        limits::{Budget, Limit},
    },
    scan::{Lexeme, Position, Scanner},
    store::links::ScannedToken,
};

/// Where the scanner stands. A feed has none until it is first resumed.
pub(super) struct Scanning {
    /// The position at the newest stop, as the last token or [`Feed::seek`] left it. It lies past
    /// the layout as a rule, and no pause moves it.
    at: Position,
    /// The pause that the scanner has made here. It does not make it again until the feed moves.
    paused_for: Option<EventKind>,
    /// Where the layout that has been reported ends, and the pieces that are known to follow.
    reported: usize,
    pieces: VecDeque<(Option<CfgSymbol>, Range<usize>)>,
    /// By the ids of tokens, whether the scanner read them. The program's own have no `after`.
    was_read: Vec<bool>,
    found: Vec<Lexeme>,
}

/// What came of scanning at one stop.
enum Progress {
    /// The feed has moved, or events have fired.
    Made,
    EndOfText,
    DeadEnd,
}

impl Scanning {
    pub fn has_read(&self, token: TokenId) -> bool {
        self.was_read.get(token.index()).is_some_and(|&was_read| was_read)
    }

    /// `text_end` is where the text that has been passed ends, unless no more of it has.
    pub fn move_to(&mut self, at: Position, text_end: Option<usize>) {
        self.at = at;
        self.reported = text_end.unwrap_or(self.reported);
        self.paused_for = None;
    }

    fn note_read(&mut self, token: TokenId, budget: &mut Budget) -> Result<(), Limit> {
        while self.was_read.len() < token.index() {
            budget.push(&mut self.was_read, false)?;
        }
        budget.push(&mut self.was_read, true)
    }
}

impl<'p> Feed<'p, '_> {
    /// Scans the text from the position on, until events fire. Returns those, or `None` once all
    /// the text is read: then [`finish`](Self::finish) gives the forest.
    ///
    /// At a pause you may ask the feed anything, [`push`](Self::push) or [`offer`](Self::offer)
    /// tokens of your own, [`seek`](Self::seek), and [`activate`](Self::activate) events. If you
    /// leave the feed where it is, the scanner goes on as though it had not paused: it reads the
    /// token that it paused before, or reports the syntax error that it paused for.
    ///
    /// A terminal that has neither a body nor a recognizer is never found, and is yours to push.
    ///
    /// ```
    /// let grammar = r"
    ///     %event counted = before Field;
    ///     Record: Field+;
    ///     terminals Field: /\d:/;
    /// ";
    /// let parser = bocage::Parser::new(&grammar.parse()?)?;
    /// let text = "3:a b 2:1:";
    /// let mut feed = parser.feed_text(text);
    /// while let Some(events) = feed.resume()? {
    ///     let head = events[0].span();
    ///     let length: usize = text[head.start..head.end - 1].parse()?;
    ///     feed.push("Field", head.end..head.end + length)?;
    /// }
    /// let tree = feed.finish()?.first_tree();
    /// assert_eq!(tree.sexpr().to_string(), r#"(Record [Field:"a b" Field:"1:"])"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn resume(&mut self) -> Result<Option<Vec<Event<'p>>>, ParseError> {
        self.guarded(Self::listen)?;
        if self.scanning.is_none() {
            self.start_scanning()?;
        }
        if !self.offers.is_empty() {
            self.advance()?;
        }
        let progress = self.with_scanner(|feed, scanner| {
            while feed.events_mut().fired.is_empty() {
                match feed.scan_at_stop(scanner)? {
                    Progress::Made => {}
                    stuck => return Ok(stuck),
                }
            }
            Ok(Progress::Made)
        })?;
        match progress {
            Progress::Made => Ok(Some(std::mem::take(&mut self.events_mut().fired))),
            Progress::EndOfText => Ok(None),
            Progress::DeadEnd if self.prefix_end.is_some() => Ok(None),
            Progress::DeadEnd => Err(self.error_in_text()),
        }
    }

    /// Moves the position to `offset`, from where the next token may start and
    /// [`resume`](Self::resume) scans on. Tokens that were offered and have not been passed are
    /// dropped.
    ///
    /// It may go back, even to before tokens that were taken. Trees keep their tokens in the order
    /// in which they were taken. A node's span goes from its first token to its last, and so need
    /// not hold those between; if the last ends before the first starts, the node has no text.
    /// Greed is measured in offsets, so that is an error in a grammar with `*!`, `+!` or `?!`.
    pub fn seek(&mut self, offset: usize) -> Result<(), ParseError> {
        self.check_offset(offset)?;
        self.guarded(|feed| feed.trail.leave_row(&mut feed.budget))?;
        if !self.has_gone_back && offset < self.trail.end_of(self.trail.newest()) {
            if self.engine.compiled.grammar.symbols().iter().any(Symbol::is_greedy) {
                let why =
                    "a feed cannot go back over a token if the grammar has a greedy repetition";
                return Err(ParseError::Setup(SetupError::Conflict(why.to_owned())));
            }
            self.has_gone_back = true;
        }
        self.endings.clear();
        self.offers.clear();
        self.refused = None;
        self.trail.reader.drop_tokens_on_their_way();
        if self.scanning.is_some() && offset != self.position {
            self.with_scanner(|Self { scanning, budget, .. }, scanner| {
                let scanning = scanning.as_mut().expect(SCANNING);
                scanning.move_to(scanner.resume(scanning.at, offset, budget)?, Some(offset));
                Ok(())
            })?;
        }
        self.position = offset;
        self.floor = offset;
        Ok(())
    }

    fn start_scanning(&mut self) -> Result<(), ParseError> {
        if self.text.len() > self.engine.settings.limits.max_input() {
            return Err(self.reached(Limit::InputSize));
        }
        if self.position > self.text.len() {
            return Err(ParseError::BadPosition { offset: self.position });
        }
        let cache = &mut self.scratch.as_mut().expect(super::HELD).scan;
        let mut scanner = self.engine.scanner(cache, self.text);
        let mut begin = || {
            let start = scanner.start(&mut self.budget)?;
            self.trail.reader.redirect(|token| scanner.after(start, token, &mut self.budget))?;
            match self.position {
                0 => Ok(start),
                offset => scanner.resume(start, offset, &mut self.budget),
            }
        };
        let at = begin();
        let at = self.guarded(|_| at)?;
        self.scanning = Some(Box::new(Scanning {
            at,
            paused_for: None,
            reported: self.position,
            pieces: VecDeque::new(),
            was_read: Vec::new(),
            found: Vec::new(),
        }));
        Ok(())
    }

    /// Sends the offers to where the scanner would go on after them, so that they meet its tokens.
    pub(super) fn send_offers_in_text(&mut self) -> Result<(), ParseError> {
        self.with_scanner(|Self { engine, trail, offers, scanning, budget, .. }, scanner| {
            let at = scanning.as_ref().expect(SCANNING).at;
            for Offer { token, payload } in offers.drain(..) {
                let takes_no_text = token.start == token.end && token.end as usize <= at.offset();
                let is_marker = engine.compiled.symbol(token.terminal).marker().is_some();
                let arrival = match takes_no_text && !is_marker {
                    true => scanner.after_assumed(at, token.terminal, budget)?,
                    false => scanner.after(at, token, budget)?,
                };
                trail.reader.send(token, payload, arrival, &mut trail.sets, budget)?;
            }
            Ok(())
        })
    }

    /// Runs `work` with the scanner as it was left.
    pub(super) fn with_scanner<T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Scanner<'_>) -> Result<T, Limit>,
    ) -> Result<T, ParseError> {
        let (engine, text) = (self.engine, self.text);
        let mut scratch = self.scratch.take().expect(super::HELD);
        let mut scanner = Scanner::reopen(
            &engine.compiled.grammar,
            &engine.compiled.cfg,
            &engine.terminals,
            &mut scratch.scan,
            text,
        );
        let outcome = self.guarded(|feed| work(feed, &mut scanner));
        let tokens = match scanner.bad_token() {
            Some(_) => Run::new(engine, text, Default::default()).check_tokens(&scanner),
            None => Ok(()),
        };
        self.scratch = Some(scratch);
        tokens.and(outcome)
    }

    /// Reads the tokens at the newest stop and goes on to the next, unless an event comes first.
    fn scan_at_stop(&mut self, scanner: &mut Scanner<'_>) -> Result<Progress, Limit> {
        let Self { engine, trail, budget, .. } = self;
        let scanning = self.scanning.as_mut().expect(SCANNING);
        let events = self.events.as_deref_mut().expect(SCANNING);
        let reports_layout = events.any_active(EventKind::Discarded);
        let expected = |terminal| trail.expects(terminal);

        // In SLIF a discard competes with the expected tokens, so each is settled in its turn.
        let mut at = scanning.at;
        if engine.terminals.longest {
            let offset = self.position.max(scanning.reported);
            if reports_layout {
                scanner.discards(offset, expected, &mut scanning.found, budget)?;
                if let Some(first) = scanning.found.first() {
                    self.position = first.end as usize;
                    scanning.reported = self.position;
                    scanning.found.iter().for_each(|&it| events.fire_for(EventKind::Discarded, it));
                    return Ok(Progress::Made);
                }
            }
            at = at.max(Position::at(offset));
        } else if reports_layout && let Some((symbol, span)) = scanning.known_piece(self.position) {
            self.position = span.end;
            if let Some(symbol) = symbol {
                events.fire_for(EventKind::Discarded, Lexeme::new(symbol, span.start, span.end));
            }
            return Ok(Progress::Made);
        }

        let past_layout = scanner.scan(at, expected, &mut scanning.found, budget)?;
        trail.reader.settings.keep_best(&mut scanning.found, |&token| token);
        let starts = scanning.found.iter().map(|token| token.start as usize);
        let start = starts.min().unwrap_or(past_layout.offset());
        let unreported = self.position.max(scanning.reported);
        if reports_layout && !engine.terminals.longest && unreported < start {
            scanning.cut_layout(scanner, unreported, start, budget)?;
            if !scanning.pieces.is_empty() {
                return Ok(Progress::Made);
            }
        }
        scanning.reported = unreported.max(start);

        if scanning.paused_for != Some(EventKind::Before) {
            scanning.found.iter().for_each(|&token| events.fire_for(EventKind::Before, token));
            if !events.fired.is_empty() {
                scanning.paused_for = Some(EventKind::Before);
                self.position = start.max(self.floor);
                return Ok(Progress::Made);
            }
        }
        for index in 0..scanning.found.len() {
            let token = scanning.found[index];
            let arrival = scanner.after(past_layout, token, budget)?;
            if let Some(id) =
                trail.reader.send(token, ScannedToken::PLAIN, arrival, &mut trail.sets, budget)?
            {
                scanning.note_read(id, budget)?;
            }
        }
        trail.reader.here.position = past_layout;
        let stop = trail.newest();
        let may_end =
            engine.settings.consume_input && trail.accepts() && scanner.is_end(past_layout);
        if may_end && self.endings.last() != Some(&stop) {
            self.endings.push(stop);
        }
        if trail.reader.has_tokens_on_their_way() {
            return self.land().map(|_| Progress::Made);
        }

        self.position = start.max(self.floor);
        if scanner.is_end(past_layout) {
            return Ok(Progress::EndOfText);
        }
        let is_new = scanning.paused_for.replace(EventKind::Rejected) != Some(EventKind::Rejected);
        if is_new && events.fire_at_dead_end(trail.expected().next().is_none(), self.position) {
            return Ok(Progress::Made);
        }
        Ok(Progress::DeadEnd)
    }
}

const SCANNING: &str = "a feed that has been resumed has a scanner and events";

impl Scanning {
    /// Takes the next piece of layout, if it is known already and starts where the feed stands.
    fn known_piece(&mut self, position: usize) -> Option<(Option<CfgSymbol>, Range<usize>)> {
        let (symbol, span) = self.pieces.pop_front()?;
        if span.start != position.max(self.reported) {
            self.pieces.clear();
            return None;
        }
        self.reported = span.end;
        Some((symbol, span))
    }

    fn cut_layout(
        &mut self,
        scanner: &mut Scanner<'_>,
        mut start: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        for piece in scanner.layout_pieces(start, end, budget)? {
            self.pieces.push_back((piece.symbol, start..piece.end));
            start = piece.end;
        }
        Ok(())
    }
}
