//! The default strategy: which edits are tried at an error, and at what price.
//!
//! Three rounds go from the likeliest slips to the last resort, and the [`Contest`] says which edit
//! wins. A round passes over whatever costs too much to beat the best so far.

use super::{
    Mender, Source,
    contest::{Contest, Price},
    mender::Edit,
    words::{Class, Skip},
};
use crate::{
    base::{ids::CfgSymbol, limits::Limit},
    diagnose::{
        Brackets, Broken, Slip,
        lines::{LINE_BREAKS, line_end, looks_finished, new_line, opening_quote, vacant_line},
    },
    engines::reader::{Input, Stop},
    scan::Obstacle,
};

/// The stops at which one token may be replaced, and those at which one may be skipped or assumed.
const NEAR: usize = 9;
const FAR: usize = 64;
/// The lines that are searched for an unclosed quote, or for an end that is missing.
const LINES: usize = 3;
/// The most tokens that are assumed in the middle of the input.
const MOST_TOKENS: u32 = 8;
/// The most literals that are tried for a misspelt word, and blocks that a misindented line leaves.
const MOST_GUESSES: usize = 4;
/// The most bytes that are skipped to get past a flurry of errors.
const FLURRY_BYTES: usize = 4096;

// What edits cost where the text points to them. A token costs about 25 to skip or assume.
const AT_SLIP: u32 = 6;
const AT_LINE_END: u32 = 10;
/// For the right token in place of one that is misspelt, breaks down, or runs on over lines.
const RESPELLING: u32 = 12;
/// For ending a token in quotes sooner on its line.
const CUTTING: u32 = 24;
/// For skipping the rest of a line, besides one for every two bytes.
const DROPPING_LINE: u32 = 55;
/// For closing all the open rules after skipping the rest of the input.
const GIVING_UP: u32 = 200;

/// The best edit for the error at which `mender` stands, where `broken` may break down.
pub(super) fn cheapest(mender: &mut Mender, broken: Option<Broken>) -> Result<Option<Edit>, Limit> {
    let error = mender.reader.here;
    if let Some(comment) = broken.filter(|broken| broken.is_layout) {
        let starts_it = |stop: &Stop| stop.position.offset() == comment.start;
        let from = mender.reader.recent().find(starts_it).unwrap_or(error);
        let rest = mender.skip_span(from, comment.start..comment.reach, 0)?;
        return mender.finish(&rest);
    }
    let stops: Vec<Stop> = mender.history.iter().rev().take(FAR).copied().collect();
    let slips = mender.diagnoser.brackets.as_ref().map(Brackets::slips).unwrap_or_default();
    let cuts = cuts(mender, &stops, broken)?;
    let is_at_end = mender.source.is_end(error.position) && broken.is_none();
    let mut contest = Contest::new(mender);

    for (skip, terminal) in &cuts {
        contest.offer(skip, &[*terminal], 0, Price::FULL)?;
    }
    at_slips(&mut contest, &slips, 1)?;
    // Unless one of those mends it, an input that is cut short has nothing wrong with it but that.
    if is_at_end {
        let mended = contest.into_best();
        return mended.map_or_else(|| mender.finish(&Skip::nothing(error, 0)), |it| Ok(Some(it)));
    }
    at_line_ends(&mut contest, &stops, 1)?;
    for (back, &stop) in (0..).zip(&stops).take(NEAR) {
        single_edits(&mut contest, stop, back, 1)?;
    }

    contest.next_round();
    for (skip, terminal) in &cuts {
        contest.offer(skip, &[*terminal], 1, Price::FULL)?;
    }
    at_slips(&mut contest, &slips, MOST_TOKENS)?;
    at_line_ends(&mut contest, &stops, MOST_TOKENS)?;
    for (back, &stop) in (0..).zip(&stops).skip(NEAR) {
        if !contest.has_clean_edit() {
            single_edits(&mut contest, stop, NEAR as u32 + back / 8, 0)?;
        }
    }

    if !contest.has_clean_edit()
        && contest.mender.is_in_flurry()
        && let Some(edit) = past_flurry(contest.mender)?
    {
        return Ok(Some(edit));
    }

    contest.next_round();
    contest.offer(&Skip::nothing(error, 0), &[], MOST_TOKENS, Price::FULL)?;
    drop_line(&mut contest, &stops, &cuts)?;
    match skip_on(&mut contest, error)? {
        Some(rest) if contest.is_open_to(rest.cost.saturating_add(GIVING_UP)) => {
            mender.finish(&rest)
        }
        _ => Ok(contest.into_best()),
    }
}

/// The ways to end a token elsewhere, each as a skip and the terminal to assume for it: for the
/// broken token, and for those in quotes on the last few lines, which may have run past their end.
fn cuts(
    mender: &mut Mender,
    stops: &[Stop],
    broken: Option<Broken>,
) -> Result<Vec<(Skip, CfgSymbol)>, Limit> {
    let Mender { text, reader, words, source: Source::Text(_), .. } = &*mender else {
        return Ok(Vec::new());
    };
    let text = *text;
    let mut tokens: Vec<_> = broken.map(|it| (RESPELLING, reader.here, it)).into_iter().collect();
    let first_line = line_starts(text, stops).nth(LINES - 1).map(|stop| stop.id);
    for &stop in stops.iter().take_while(|stop| Some(stop.id) >= first_line) {
        for (token, _) in reader.lattice.arrived_from(stop.id) {
            let (symbol, start, reach) = (token.terminal, token.start as usize, token.end as usize);
            let written = &text[start..reach];
            if words.classes[symbol] == Class::Content && opening_quote(written).is_some() {
                let cost = if written.contains(LINE_BREAKS) { RESPELLING - 1 } else { CUTTING };
                tokens.push((cost, stop, Broken { symbol, is_layout: false, start, reach }));
            }
        }
    }
    tokens.truncate(MOST_GUESSES + 1);
    tokens.sort_by_key(|&(cost, stop, _)| (cost, stop.id));
    let mut cuts = Vec::new();
    for (cost, stop, token) in tokens {
        let is_whole = stop.id < mender.reader.here.id;
        for end in token.likely_ends(text).into_iter().filter(|&end| !is_whole || end < token.reach)
        {
            cuts.push((mender.skip_span(stop, token.start..end, cost)?, token.symbol));
        }
    }
    Ok(cuts)
}

/// Those of `stops` that have a line break before their token.
fn line_starts(text: &str, stops: &[Stop]) -> impl Iterator<Item = Stop> {
    let gap = |stop: &Stop| stop.previous_end as usize..stop.position.offset();
    stops.iter().copied().filter(move |stop| new_line(text, gap(stop)).is_some())
}

/// Assumes or skips a bracket where the indentation asks for that.
fn at_slips(contest: &mut Contest, slips: &[Slip], tokens: u32) -> Result<(), Limit> {
    for (rank, slip) in (0..).zip(slips) {
        let history = &contest.mender.history;
        let Ok(at) = history.binary_search_by_key(&slip.stop, |stop| stop.id) else { continue };
        let mut skip = Skip::nothing(history[at], AT_SLIP + rank);
        if slip.missing.is_some() {
            // After a finished line, a closing bracket is more likely one too many.
            let is_unlikely =
                slip.opener.is_none() && looks_finished(contest.mender.text, slip.gap.0 as usize);
            skip.cost += 2 * u32::from(is_unlikely);
            contest.offer(&skip, &[], tokens, Price { needs: slip.missing, ..Price::LOW })?;
        } else if tokens == 1 && contest.mender.skip_one_more(&mut skip)? {
            skip.cost = AT_SLIP + rank + 3;
            contest.offer(&skip, &[], 0, Price::FULL)?;
        }
    }
    Ok(())
}

/// Finishes a line that has been left half typed, or with only its indentation. A line can be half
/// typed and look finished, as after a comma. That is tried once single tokens have mended nothing.
fn at_line_ends(contest: &mut Contest, stops: &[Stop], tokens: u32) -> Result<(), Limit> {
    let doubts_all = tokens > 1 && !contest.has_clean_edit();
    let Mender { text, source, budget, reader, .. } = contest.mender;
    let (text, error) = (*text, reader.here);
    let mut ends = Vec::new();
    if let Some((_, Obstacle::Newline)) = source.obstacle(error.position, budget)? {
        ends.push(error);
    }
    for stop in line_starts(text, stops).take(LINES - 1) {
        // A line whose end has been taken as a token was in order.
        let end = stop.previous_end as usize;
        let is_taken = |other: &Stop| other.id < stop.id && other.position.offset() == end;
        let vacant = vacant_line(text, end..stop.position.offset());
        let has_blanks = vacant.is_some_and(|at| text[..at].ends_with([' ', '\t']));
        if (doubts_all || has_blanks || !looks_finished(text, end)) && !stops.iter().any(is_taken) {
            ends.push(stop);
        }
    }
    for (back, stop) in (0..).zip(ends) {
        contest.offer(&Skip::nothing(stop, AT_LINE_END + 4 * back), &[], tokens, Price::LOW)?;
    }
    Ok(())
}

/// Assumes one token at `stop`, or skips one and assumes `replacing` tokens in its place.
fn single_edits(contest: &mut Contest, stop: Stop, cost: u32, replacing: u32) -> Result<(), Limit> {
    if !contest.is_open_to(cost + RESPELLING) {
        return Ok(());
    }
    let mut skip = Skip::nothing(stop, cost);
    contest.offer(&skip, &[], 1, Price::FULL)?;
    let mender = &mut *contest.mender;
    if !mender.skip_one_more(&mut skip)? {
        return Ok(());
    }
    if stop.id < mender.reader.here.id && skip.first == Class::Junk {
        // It was read as some token that is tried only where it is expected.
        skip.first = Class::Content;
        skip.cost += Class::Content.cost_to_skip() - Class::Junk.cost_to_skip();
    }
    let (cfg, terminals) = (mender.reader.settings.cfg, &mender.engine.terminals);
    let word = skip.span.clone().and_then(|span| mender.text.get(span)).unwrap_or_default();
    let is_meant = |&it: &CfgSymbol| terminals.literal(it).is_some_and(|it| is_misspelt(word, it));
    let meant: Vec<_> =
        mender.sets.expected(cfg, stop.set).filter(is_meant).take(MOST_GUESSES).collect();
    for terminal in meant {
        contest.offer(
            &Skip { cost: cost + RESPELLING, ..skip.clone() },
            &[terminal],
            0,
            Price::FULL,
        )?;
    }
    // A line that is indented as no block is may belong to an outer one.
    let blocks = if skip.ignored == Some(Obstacle::BadDedent) { MOST_GUESSES } else { 0 };
    for count in 0..=blocks {
        let dedents = contest.mender.words.dedents(count);
        for tokens in 0..=replacing {
            contest.offer(&skip, &dedents, tokens, Price::FULL)?;
        }
        skip.cost += 1;
    }
    Ok(())
}

/// Gives up on the rest of the error's line or on all of it, and assumes what lets the next one be read.
fn drop_line(
    contest: &mut Contest,
    stops: &[Stop],
    cuts: &[(Skip, CfgSymbol)],
) -> Result<(), Limit> {
    let (text, Source::Text(_)) = (contest.mender.text, &contest.mender.source) else {
        return Ok(());
    };
    let ends_line =
        |skip: &Skip| skip.span.as_ref().is_some_and(|it| it.end == line_end(text, it.start));
    for (skip, terminal) in cuts.iter().filter(|(skip, _)| ends_line(skip)) {
        contest.offer(skip, &[*terminal], MOST_TOKENS, Price::FULL)?;
    }
    let error = contest.mender.reader.here;
    let end = line_end(text, error.position.offset());
    for stop in [error].into_iter().chain(line_starts(text, stops).take(1)) {
        let start = stop.position.offset();
        let span = start..start + text[start..end].trim_end().len();
        let cost = DROPPING_LINE.saturating_add((span.len() / 2) as u32);
        let skip = contest.mender.skip_span(stop, span, cost)?;
        contest.offer(&skip, &[], 0, Price::FULL)?;
        contest.offer(&skip, &[], MOST_TOKENS, Price::LOW)?;
    }
    Ok(())
}

/// Skips the fewest lines after which the input goes on cleanly. This is for text that is not in the
/// language at all, such as the inside of a long string that has lost its opening quote.
fn past_flurry(mender: &mut Mender) -> Result<Option<Edit>, Limit> {
    mender.flurry.clear();
    let (text, error) = (mender.text, mender.reader.here);
    let Source::Text(_) = mender.source else { return Ok(None) };
    let start = error.position.offset();
    let ahead = &text.as_bytes()[start..text.len().min(start + FLURRY_BYTES)];
    let mut contest = Contest::new(mender);
    for end in
        memchr::memchr2_iter(b'\n', b'\r', ahead).filter(|&end| !ahead[end..].starts_with(b"\r\n"))
    {
        let span = start..start + text[start..start + end].trim_end().len();
        let skip = contest.mender.skip_span(error, span, 0)?;
        contest.start_over();
        contest.offer(&skip, &[], 0, Price::FULL)?;
        contest.offer(&skip, &[], MOST_TOKENS, Price::LOW)?;
        if contest.has_clean_edit() {
            return Ok(contest.into_best());
        }
    }
    Ok(None)
}

/// Skips more and more, until that costs too much. Returns the skip if it has taken all the rest.
fn skip_on(contest: &mut Contest, error: Stop) -> Result<Option<Skip>, Limit> {
    let mut skip = Skip::nothing(error, 0);
    while contest.mender.skip_one_more(&mut skip)? {
        if !contest.is_open_to(skip.cost) {
            return Ok(None);
        }
        contest.allow_for_piece();
        contest.offer(&skip, &[], 0, Price::FULL)?;
        contest.offer(&skip, &[], MOST_TOKENS, Price::FULL)?;
    }
    Ok(Some(skip))
}

/// Whether `word` is `literal` but for case and a slip or two of the fingers.
fn is_misspelt(word: &str, literal: &str) -> bool {
    if word == literal || word.len().abs_diff(literal.len()) > 1 + literal.len() / 4 {
        return false;
    }
    let (word, literal) = (word.to_lowercase(), literal.to_lowercase());
    let slips = match literal.chars().count() {
        // One other letter would make any short word of another, but a swap is still a slip.
        2 if word.chars().rev().eq(literal.chars()) => 1,
        3 if literal.contains(char::is_alphabetic) => 1,
        length => length / 4,
    };
    strsim::osa_distance(&word, &literal) <= slips
}
