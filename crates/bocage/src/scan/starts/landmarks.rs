//! Rare bytes, one of which every match holds.
//!
//! Every match of `%skip; Link: Letter+ ':' Rest;` holds a colon, and has only letters before its
//! first. So a match can begin only in a run of letters that ends at a colon.

use super::{
    byte_search::ByteSearch,
    outline::{Outline, Outlines},
};
use crate::{
    base::{
        flat::{Buckets, reach},
        ids::{CfgDot, CfgSymbol, IdSlice, IdVec},
    },
    compile::Cfg,
    scan::ByteSet,
};

/// The marks that prose has more of than digits, and those that it has fewer of.
const COMMON_MARKS: &[u8] = b".,'\"-()";
const RARE_MARKS: &[u8] = b"_;!?:/=*[]<>{}&+#%$@|\\^`~";

pub(super) struct Landmarks {
    search: ByteSearch,
    /// The bytes that a match can have before its first landmark.
    before: ByteSet,
}

impl Landmarks {
    /// `None` if a match may hold only letters and blanks, or anything before its landmark.
    pub fn new(outlines: &Outlines) -> Option<Self> {
        let cfg = outlines.cfg;
        let is_used = cfg.reachable([cfg.start]);
        let outline = |it| if is_used[it] { outlines.of(it) } else { Outline::Literal("") };
        let terminals: IdVec<CfgSymbol, Outline> = cfg.terminals().map(outline).collect();
        let bytes_of = |wanted: &IdSlice<CfgSymbol, bool>| -> ByteSet {
            cfg.terminals()
                .filter(|&it| wanted[it])
                .flat_map(|it| terminals[it].bytes().iter())
                .collect()
        };
        let used = bytes_of(&is_used);

        let mut groups: Vec<Vec<u8>> = COMMON_MARKS.iter().map(|&mark| vec![mark]).collect();
        groups.extend([(b'0'..=b'9').collect(), (128..=255).collect()]);
        groups.extend(RARE_MARKS.iter().map(|&mark| vec![mark]));
        groups.retain(|group| group.iter().any(|&byte| used.contains(byte)));
        let mut set: ByteSet = groups.iter().flatten().copied().collect();
        let mut avoiders = avoiders_of(&set, cfg, &terminals);
        if avoiders[cfg.start] {
            return None;
        }
        // It does without each group that it can, the commonest first.
        for group in &groups {
            let fewer: ByteSet = set.iter().filter(|byte| !group.contains(byte)).collect();
            let more_avoiders = avoiders_of(&fewer, cfg, &terminals);
            if !more_avoiders[cfg.start] {
                (set, avoiders) = (fewer, more_avoiders);
            }
        }

        let mut before = bytes_of(&early_symbols(cfg, &avoiders));
        before.insert_all(outlines.layout_bytes());
        let is_bounded = (0..128).any(|byte| !before.contains(byte));
        is_bounded.then(|| Self { search: ByteSearch::new(set), before })
    }

    /// The first offset at or after `from` that leads up to a landmark and is `wanted`. `landmark`
    /// is the one that the last search led up to.
    pub fn find(
        &self,
        text: &[u8],
        mut from: usize,
        landmark: &mut Option<usize>,
        wanted: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        loop {
            if let Some(last) = *landmark {
                if let Some(at) = (from..=last).find(|&at| wanted(at)) {
                    return Some(at);
                }
                from = from.max(last + 1);
            }
            let next = self.search.find(text, from, |_| true)?;
            *landmark = Some(next);
            let run = text[from..next].iter().rev().take_while(|&&byte| self.before.contains(byte));
            from = next - run.count();
        }
    }
}

/// The symbols that may match a text with no byte of `set`.
fn avoiders_of(
    set: &ByteSet,
    cfg: &Cfg,
    terminals: &IdSlice<CfgSymbol, Outline>,
) -> IdVec<CfgSymbol, bool> {
    let mut seeds: Vec<_> =
        cfg.terminals().filter(|&it| !terminals[it].needs_one_of(set)).collect();
    // Each rule's left side, and how many of the symbols that it needs are not yet known to avoid.
    let mut rules = Vec::new();
    let mut uses = Vec::new();
    for lhs in cfg.symbols() {
        for &first in &cfg.rules_of[lhs] {
            let before = uses.len();
            let needed = slots(cfg, first).filter(|&(_, may_null)| !may_null);
            uses.extend(needed.map(|(symbol, _)| (symbol, rules.len())));
            rules.push((lhs, uses.len() - before));
            if uses.len() == before {
                seeds.push(lhs);
            }
        }
    }
    let uses = Buckets::new(cfg.len(), uses.iter().copied());
    reach(cfg.len(), seeds, |symbol| {
        let mut found = Vec::new();
        for &rule in &uses[symbol] {
            let (lhs, missing) = &mut rules[rule];
            *missing -= 1;
            if *missing == 0 {
                found.push(*lhs);
            }
        }
        found
    })
}

/// The symbols that may begin before a match has had a landmark.
fn early_symbols(cfg: &Cfg, avoiders: &IdSlice<CfgSymbol, bool>) -> IdVec<CfgSymbol, bool> {
    reach(cfg.len(), [cfg.start], |lhs| {
        let mut early = Vec::new();
        for &first in &cfg.rules_of[lhs] {
            for (symbol, may_null) in slots(cfg, first) {
                early.push(symbol);
                if !may_null && !avoiders[symbol] {
                    break;
                }
            }
        }
        early
    })
}

/// The symbols of the rule that starts at `first`, and whether each may be nulled.
fn slots(cfg: &Cfg, first: CfgDot) -> impl Iterator<Item = (CfgSymbol, bool)> {
    cfg.dots[first..].iter().map_while(|dot| Some((dot.next?, dot.skippable)))
}
