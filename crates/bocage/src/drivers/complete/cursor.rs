//! Reads a prefix, and finds the tokens that reach its end or may start there.

use bocage_grammar::Marker;

use super::fit::Tail;
use crate::{
    base::{
        ids::{CfgSymbol, SetId},
        limits::Limit,
    },
    drivers::recover::{Mender, Source},
    engines::sets::{NamedSet, Sets},
    scan::{ScanCache, find_marker},
};

/// A terminal that may leave a stop, and reach the cursor or start there.
pub(super) struct Candidate {
    pub start: usize,
    pub terminal: CfgSymbol,
    pub stop: SetId,
    pub set: NamedSet,
}

#[derive(Default)]
pub(super) struct Cursor {
    /// In the order of their stops.
    pub candidates: Vec<Candidate>,
    pub could_end: bool,
    /// Whether some reading has taken all of the prefix.
    pub is_between_tokens: bool,
}

/// Reads as far as it can. `None` if that is to a syntax error.
pub(super) fn read(mender: &mut Mender) -> Result<Option<Cursor>, Limit> {
    let mut cursor = Cursor::default();
    let mut layout_sets = Sets::default();
    let mut text_end = mender.reader.here.previous_end as usize;
    loop {
        mender.scan()?;
        let reader = &mender.reader;
        let here = reader.here;
        let tokens = reader.arrivals.iter().map(|arrival| reader.lattice.lexeme(arrival.token));
        if let Some(token) = tokens.into_iter().find(|token| token.start < token.end) {
            text_end = token.end as usize;
        }
        let mut is_ready = true;
        if let Source::Text(scanner) = &mut mender.source {
            is_ready = scanner.obstacle(here.position, &mut mender.budget)?.is_none();
        }
        half_typed(mender, is_ready, &mut cursor.candidates)?;
        if mender.is_at_end(here.position)? {
            cursor.is_between_tokens = true;
            cursor.could_end |= could_end(mender)?;
            if is_ready {
                at_cursor(mender, text_end, &mut cursor.candidates)?;
            }
        } else if cursor.candidates.is_empty()
            && let Source::Text(scanner) = &mut mender.source
            && (scanner.unclosed_layout(
                here.position.offset(),
                &mut layout_sets,
                &mut mender.budget,
            )?)
            .is_some()
        {
            return Ok(Some(cursor));
        }
        if !mender.step()? {
            let is_reached = cursor.is_between_tokens || !cursor.candidates.is_empty();
            return Ok(is_reached.then_some(cursor));
        }
    }
}

/// Adds the terminals that start at the newest stop and may go on past the cursor. Unless the stop
/// `is_ready`, a marker stands before all but `immediate` ones.
fn half_typed(
    mender: &mut Mender,
    is_ready: bool,
    candidates: &mut Vec<Candidate>,
) -> Result<(), Limit> {
    let Mender { source: Source::Text(scanner), reader, sets, budget, text, .. } = mender else {
        return Ok(());
    };
    let here = reader.here;
    for terminal in sets.expected(reader.settings.cfg, here.set) {
        let start = match reader.settings.terminals.is_immediate(terminal) {
            true => here.previous_end as usize,
            false if is_ready => here.position.offset(),
            false => continue,
        };
        if start < text.len() && scanner.begins(terminal, start, budget)? {
            budget.push(candidates, Candidate { start, terminal, stop: here.id, set: here.set })?;
        }
    }
    Ok(())
}

/// Adds the terminals that may start at the cursor, where the newest stop is. The last token with
/// any text ends at `text_end`.
fn at_cursor(
    mender: &mut Mender,
    text_end: usize,
    candidates: &mut Vec<Candidate>,
) -> Result<(), Limit> {
    let Mender { engine, reader, sets, budget, text, .. } = mender;
    let here = reader.here;
    // What may follow depends on which token the text before the cursor is taken for.
    let mut tails = Vec::new();
    for arrival in &reader.arrivals {
        let token = Some(reader.lattice.lexeme(arrival.token)).filter(|it| it.start < it.end);
        let end = token.map_or(text_end, |token| token.end as usize);
        tails.push((arrival.to, Tail::new(engine, text, token, end)));
    }
    if tails.is_empty() {
        tails.push((here.set, Tail::new(engine, text, None, text_end)));
    }
    let mut cache = ScanCache::default();
    for terminal in sets.expected(reader.settings.cfg, here.set) {
        let marker = engine.compiled.symbol(terminal).marker();
        let mut fits = marker == Some(Marker::Newline);
        for (set, tail) in tails.iter_mut().filter(|_| marker.is_none()) {
            fits = fits
                || sets.expects(*set, terminal) && tail.admits(terminal, &mut cache, budget)?;
        }
        if fits {
            budget.push(
                candidates,
                Candidate { start: text.len(), terminal, stop: here.id, set: here.set },
            )?;
        }
    }
    Ok(())
}

/// Whether the input could end at the newest stop, where its end would supply the markers left.
fn could_end(mender: &mut Mender) -> Result<bool, Limit> {
    let Mender { engine, reader, sets, budget, .. } = mender;
    let cfg = reader.settings.cfg;
    let mut set = reader.here.set;
    let mut accepts = reader.here.accepts || reader.end().is_some();
    for marker in [Marker::Newline, Marker::Dedent, Marker::Stop] {
        let Some(terminal) = find_marker(&engine.compiled.grammar, cfg, marker) else { continue };
        // No more blocks are open than there have been tokens.
        let most = if marker == Marker::Dedent { reader.here.id.index() } else { 1 };
        for _ in 0..most {
            let Some(next) = sets.step(cfg, set, terminal, budget)? else { break };
            set = next;
            accepts |= sets.accepts(cfg, set);
        }
    }
    Ok(accepts)
}
