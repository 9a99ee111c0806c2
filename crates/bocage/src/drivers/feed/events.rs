//! Events: which are switched on, and which fire where tokens arrive.

use std::{fmt, ops::Range};

use bocage_grammar::{EventDeclaration, EventKind, Symbol};

use super::{Feed, history::catch_up};
use crate::{
    api::parser::Engine,
    base::{
        error::{ParseError, SetupError},
        flat::{Buckets, run_of},
        ids::CfgSymbol,
        limits::Limit,
    },
    compile::Cfg,
    scan::Lexeme,
};

/// Something that has happened in a parse, and that a [`Feed`] pauses for.
#[derive(Clone)]
pub struct Event<'p> {
    name: &'p str,
    kind: EventKind,
    symbol: Option<&'p Symbol>,
    span: Range<usize>,
}

impl<'p> Event<'p> {
    /// The name of the event of the kind [`Rejected`](EventKind::Rejected), as in Marpa. Every
    /// grammar has it, and it starts off.
    pub const REJECTED: &'static str = "'rejected";

    /// The same for [`Exhausted`](EventKind::Exhausted).
    pub const EXHAUSTED: &'static str = "'exhausted";

    /// The name that the grammar gives it.
    pub fn name(&self) -> &'p str {
        self.name
    }

    /// What made it fire.
    pub fn kind(&self) -> EventKind {
        self.kind
    }

    /// The symbol that it watches. Rejection and exhaustion have none.
    pub fn symbol(&self) -> Option<&'p Symbol> {
        self.symbol
    }

    /// The token that was found, read or skipped, or the longest match of what was completed. Any
    /// other event has an empty span, at the place where it fired.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ({:?}) @{:?}", self.name, self.kind, self.span)
    }
}

/// The state of a feed's events. A feed has none until the program asks about them.
pub(super) struct Events<'p> {
    engine: &'p Engine,
    /// In the order in which they are reported: by kind, and then as declared.
    switches: Vec<Switch<'p>>,
    rejection: bool,
    exhaustion: bool,
    /// For each of the user's symbols, those of the recognizer's that stand for it.
    variants: Buckets<u32, CfgSymbol>,
    /// Whether the program has begun to take events. Until then none fires.
    is_listening: bool,
    pub fired: Vec<Event<'p>>,
}

#[derive(Clone, Copy)]
struct Switch<'p> {
    event: &'p EventDeclaration,
    is_on: bool,
}

impl<'p> Events<'p> {
    fn new(engine: &'p Engine) -> Self {
        let grammar = &engine.compiled.grammar;
        let switch = |event: &'p EventDeclaration| Switch { event, is_on: event.starts_on() };
        let mut switches: Vec<Switch> = grammar.events().iter().map(switch).collect();
        switches.sort_by_key(|switch| switch.event.kind());
        Self {
            engine,
            switches,
            rejection: false,
            exhaustion: false,
            variants: variants(engine.general.cfg()),
            is_listening: false,
            fired: Vec::new(),
        }
    }

    /// The events of one kind that are on.
    fn active(&self, kind: EventKind) -> impl Iterator<Item = &'p EventDeclaration> {
        let switches = run_of(&self.switches, kind, |switch| switch.event.kind());
        switches.iter().filter(|switch| switch.is_on).map(|switch| switch.event)
    }

    pub fn any_active(&self, kind: EventKind) -> bool {
        self.active(kind).next().is_some()
    }

    /// Fires each active event of one kind for which `span` finds a place.
    fn fire(
        &mut self,
        kind: EventKind,
        mut span: impl FnMut(&Self, &EventDeclaration) -> Option<Range<usize>>,
    ) {
        let grammar = &self.engine.compiled.grammar;
        let mut fired = std::mem::take(&mut self.fired);
        for event in self.active(kind) {
            if let Some(span) = span(self, event) {
                let symbol = Some(&grammar[event.symbol()]);
                fired.push(Event { name: event.name(), kind, symbol, span });
            }
        }
        self.fired = fired;
    }

    /// Fires the events of one kind for a token.
    pub fn fire_for(&mut self, kind: EventKind, token: Lexeme) {
        let terminal = self.engine.compiled.cfg.user[token.terminal];
        let span = token.start as usize..token.end as usize;
        self.fire(kind, |_, event| (event.symbol() == terminal).then(|| span.clone()));
    }

    /// Fires the event for a scanner that can go no further, and says whether that is on.
    pub fn fire_at_dead_end(&mut self, is_exhausted: bool, at: usize) -> bool {
        let (is_on, name, kind) = match is_exhausted {
            true => (self.exhaustion, Event::EXHAUSTED, EventKind::Exhausted),
            false => (self.rejection, Event::REJECTED, EventKind::Rejected),
        };
        if is_on {
            self.fired.push(Event { name, kind, symbol: None, span: at..at });
        }
        is_on
    }
}

/// Leaves out the symbols that can match nothing but the empty text, which are never predicted.
fn variants(cfg: &Cfg) -> Buckets<u32, CfgSymbol> {
    let matches = |&symbol: &CfgSymbol| symbol < cfg.end || !cfg.rules_of[symbol].is_empty();
    let pairs = cfg.symbols().filter(matches).map(|it| (cfg.user[it].index() as u32, it));
    Buckets::new(cfg.number.len(), pairs)
}

impl<'p> Feed<'p, '_> {
    /// Switches the events of this name on or off, for what is read from now on. Before the first
    /// [`resume`](Self::resume) it also holds for the events at the start of the input.
    pub fn activate(&mut self, name: &str, on: bool) -> Result<(), ParseError> {
        let events = self.events_mut();
        let mut is_known = false;
        let declared = events.switches.iter_mut().map(|it| (it.event.name(), &mut it.is_on));
        let built_in =
            [(Event::REJECTED, &mut events.rejection), (Event::EXHAUSTED, &mut events.exhaustion)];
        for (_, is_on) in declared.chain(built_in).filter(|&(own, _)| own == name) {
            *is_on = on;
            is_known = true;
        }
        if is_known {
            return Ok(());
        }
        let declared = events.switches.iter().map(|switch| switch.event.name());
        let known = declared.chain([Event::REJECTED, Event::EXHAUSTED]);
        Err(ParseError::UnknownName(SetupError::unknown(name, "event", known)))
    }

    /// Takes the events that have fired, without reading on. This is for a program that pushes
    /// all its tokens itself, or that wants to see what one of them has caused.
    ///
    /// The first call of this or of [`resume`](Self::resume) gives the events at the position.
    /// From then on each event is kept until one of the two returns it.
    pub fn take_events(&mut self) -> Result<Vec<Event<'p>>, ParseError> {
        self.guarded(Self::listen)?;
        Ok(std::mem::take(&mut self.events_mut().fired))
    }

    pub(super) fn events_mut(&mut self) -> &mut Events<'p> {
        self.events.get_or_insert_with(|| Box::new(Events::new(self.engine)))
    }

    pub(super) fn listen(&mut self) -> Result<(), Limit> {
        if std::mem::replace(&mut self.events_mut().is_listening, true) {
            return Ok(());
        }
        self.trail.leave_row(&mut self.budget)?;
        self.fire_at_stop()
    }

    /// Fires the events of the newest stop, if the program listens.
    pub(super) fn fire_at_stop(&mut self) -> Result<(), Limit> {
        let Self { engine, trail, tracker, budget, scanning, .. } = self;
        let Some(events) = self.events.as_deref_mut().filter(|events| events.is_listening) else {
            return Ok(());
        };
        let (stop, here) = (trail.newest(), self.floor..self.floor);
        let count = events.fired.len();
        if let Some(scanning) = scanning {
            for arrival in trail.reader.arrivals.iter().filter(|it| scanning.has_read(it.token)) {
                events.fire_for(EventKind::After, trail.reader.lattice.lexeme(arrival.token));
            }
        }
        let has_nulled = events.any_active(EventKind::Nulled);
        if has_nulled || events.any_active(EventKind::Completed) {
            let tracker = catch_up(tracker, engine, trail, budget)?;
            events.fire(EventKind::Completed, |_, event| {
                let last = tracker.last_match(event.symbol()).filter(|last| last.to == stop)?;
                Some(trail.span(last.from, last.to))
            });
            if has_nulled {
                tracker.mark_nulls(&engine.compiled.grammar, engine.general.cfg());
                events.fire(EventKind::Nulled, |_, event| {
                    tracker.is_nulled(event.symbol()).then(|| here.clone())
                });
            }
        }
        events.fire(EventKind::Predicted, |events, event| {
            let variants = &events.variants[event.symbol().index() as u32];
            variants.iter().any(|&symbol| trail.expects(symbol)).then(|| here.clone())
        });
        // A program that pushes on and on without taking its events makes the list grow.
        match count {
            0 => Ok(()),
            _ => budget.charge((events.fired.len() - count) * size_of::<Event>()),
        }
    }
}
