//! Finds the lexeme that has kept an expected one from being read.
//!
//! In SLIF without `latm`, the longest lexeme wins even where the grammar has no use for it. With
//! `name ~ [a-z]+` and `key ~ [a-z]+ ':'`, the text `size:` is a `key` where only a `name` can stand.

use bocage_grammar::Lexing;

use super::Stuck;
use crate::{
    base::{
        error::{Cause, name_of},
        limits::Limit,
    },
    compile::Compiled,
    scan::Scanner,
};

pub(super) fn cause(
    compiled: &Compiled,
    stuck: &mut Stuck<Scanner>,
    offset: usize,
) -> Result<Option<Cause>, Limit> {
    let text = stuck.input.text();
    if compiled.grammar.lexing() != Lexing::Longest || offset >= text.len() {
        return Ok(None);
    }
    let mut expected_end = offset;
    let mut winner = None;
    let mut winner_end = offset;
    for terminal in stuck.reader.settings.cfg.terminals() {
        let symbol = compiled.symbol(terminal);
        if stuck.expects(terminal) {
            expected_end = expected_end.max(stuck.input.end(terminal, offset, stuck.budget)?);
        } else if !symbol.is_forgiving() {
            let end = stuck.input.end(terminal, offset, stuck.budget)?;
            if end > winner_end {
                winner = Some(symbol);
                winner_end = end;
            }
        }
    }
    let has_won = offset < expected_end && expected_end < winner_end;
    Ok(winner.filter(|_| has_won).map(|winner| Cause::Outmatched(name_of(winner))))
}
