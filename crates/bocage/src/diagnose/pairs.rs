//! Which terminals of a grammar are brackets.

use crate::{
    base::ids::{self, CfgSymbol, IdVec},
    compile::Compiled,
    scan::Terminals,
};

const PAIRS: [(char, char); 3] = [('(', ')'), ('[', ']'), ('{', '}')];

/// The closing bracket of each opening one. Besides the usual pairs, the first and last literals of
/// a rule are a pair, as `begin` and `end` are, if the first never stands without the last.
pub(super) fn closers(
    compiled: &Compiled,
    terminals: &Terminals,
) -> IdVec<CfgSymbol, Option<CfgSymbol>> {
    let cfg = &compiled.cfg;
    let literal =
        |symbol: CfgSymbol| (symbol < cfg.end).then(|| terminals.literal(symbol)).flatten();
    let is_usual_pair = |opener: &str, closer: CfgSymbol| {
        let closer = literal(closer).unwrap_or_default();
        PAIRS.iter().any(|&(open, close)| opener.contains(open) && closer.contains(close))
    };
    let can_close =
        |symbol| literal(symbol).is_some_and(|text| !super::TERMINATORS.contains(&text));

    let mut closers: IdVec<CfgSymbol, _> = ids::filled(None, cfg.end.index());
    let mut is_doubtful: IdVec<CfgSymbol, bool> = ids::filled(false, cfg.end.index());
    for rule in &cfg.rules {
        // The slots that close a pair, so that a quote is not taken to open another.
        let mut closing = Vec::new();
        for (slot, &symbol) in rule.rhs.iter().enumerate() {
            let Some(text) = literal(symbol).filter(|_| !closing.contains(&slot)) else { continue };
            let last = rule.rhs.len() - 1;
            let usual = (slot + 1..=last).find(|&later| is_usual_pair(text, rule.rhs[later]));
            let around = (slot == 0 && last >= 2 && can_close(rule.rhs[last])).then_some(last);
            let Some(partner) = usual.or(around) else {
                is_doubtful[symbol] = true;
                continue;
            };
            closing.push(partner);
            if *closers[symbol].get_or_insert(rule.rhs[partner]) != rule.rhs[partner] {
                is_doubtful[symbol] = true;
            }
        }
    }
    for terminal in cfg.terminals().filter(|&terminal| is_doubtful[terminal]) {
        // A plain bracket is one wherever its partner is written.
        let text = literal(terminal).filter(|text| text.len() == 1).unwrap_or_default();
        let is_plain_closer = |&other: &CfgSymbol| {
            literal(other).is_some_and(|text| text.len() == 1) && is_usual_pair(text, other)
        };
        let is_plain_opener = PAIRS.iter().any(|&(open, _)| text.contains(open));
        closers[terminal] =
            is_plain_opener.then(|| cfg.terminals().find(is_plain_closer)).flatten();
    }
    closers
}
