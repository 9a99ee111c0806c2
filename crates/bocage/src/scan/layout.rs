//! Skips layout, and cuts it into the pieces that the grammar names.
//!
//! Nearly every `LAYOUT` is a run of *members*, such as blanks and comments, in any order. Where only
//! one member can start, and it is a terminal, it is matched without the general recognizer.

use bocage_grammar::{Grammar, Lexing, Rule, Symbol, SymbolId};
use hashbrown::HashSet;

use super::{
    ByteSet, Scanner,
    terminals::{Terminal, first_bytes},
};
use crate::{
    base::{
        error::SetupError,
        ids::{CfgSymbol, IdSlice},
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

/// It is asked for its kind at each token, and a plain tag is the quickest to read.
#[repr(u8)]
pub(super) enum Layout {
    /// Any run of these ASCII characters.
    Ascii(Box<[bool; 256]>),
    Characters(Vec<char>),
    /// The longest text that `root` derives.
    Derived {
        root: CfgSymbol,
        starters: Box<[Starter; 256]>,
        members: Vec<Member>,
    },
    /// Discarded terminals, which compete with the others.
    Discards(Vec<Member>),
    /// The tokens that a lexer skips or hides.
    Hidden(Vec<Member>),
}

/// What layout can go on with at a byte.
#[derive(Clone, Copy)]
pub(super) enum Starter {
    Nothing,
    Terminal(CfgSymbol),
    /// Only the whole of `LAYOUT` can tell.
    Several,
}

#[derive(Clone, Copy)]
pub(super) struct Member {
    symbol: CfgSymbol,
    first: ByteSet,
}

/// A stretch of layout. It starts where the one before it ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LayoutPiece {
    /// `None` for characters that are skipped with no rule for it.
    pub symbol: Option<CfgSymbol>,
    pub end: usize,
}

impl Layout {
    pub fn new(
        grammar: &Grammar,
        cfg: &Cfg,
        terminals: &IdSlice<CfgSymbol, Terminal>,
        skipped: Option<&str>,
    ) -> Result<Self, SetupError> {
        let conflict = |own: &str| {
            let why = format!("skipped characters were given, but the grammar {own}");
            Err(SetupError::Conflict(why))
        };
        let discards = || {
            let discards = terminals.iter_enumerated().filter(|(_, it)| it.discarded);
            discards.map(|(symbol, it)| Member { symbol, first: it.first }).collect()
        };
        match (grammar.layout(), grammar.lexing() == Lexing::Longest, skipped) {
            (Some(_), _, Some(_)) => conflict("has a LAYOUT rule or `%skip`"),
            (_, true, Some(_)) => conflict("is in SLIF, where `:discard` says what is skipped"),
            (_, true, None) => Ok(Self::Discards(discards())),
            _ if grammar.lexing() == Lexing::Lexer => Ok(Self::Hidden(discards())),
            (Some(root), _, None) => Ok(Self::derived(grammar, cfg, terminals, root)),
            (None, false, Some(skipped)) if !skipped.is_ascii() => {
                Ok(Self::Characters(skipped.chars().collect()))
            }
            (None, false, None) if grammar.lexing() == Lexing::Characters => {
                Ok(Self::Ascii(Box::new([false; 256])))
            }
            (None, false, _) => {
                let mut table = Box::new([false; 256]);
                for byte in skipped.unwrap_or(" \t\r\n").bytes() {
                    table[usize::from(byte)] = true;
                }
                Ok(Self::Ascii(table))
            }
        }
    }

    /// True only if it never skips anything.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Ascii(table) => !table.contains(&true),
            Self::Derived { starters, .. } => {
                starters.iter().all(|it| matches!(it, Starter::Nothing))
            }
            _ => false,
        }
    }

    /// The members, such as comments, that can start with the byte at `at`.
    pub fn members_at(&self, text: &str, at: usize) -> impl Iterator<Item = CfgSymbol> {
        let members = match self {
            Self::Derived { members, .. } | Self::Discards(members) | Self::Hidden(members) => {
                &members[..]
            }
            _ => &[],
        };
        members.iter().filter(move |it| it.first.starts(text, at)).map(|it| it.symbol)
    }

    fn derived(
        grammar: &Grammar,
        cfg: &Cfg,
        terminals: &IdSlice<CfgSymbol, Terminal>,
        root: SymbolId,
    ) -> Self {
        let member = |id: SymbolId| {
            let symbol = cfg.number[id.index()];
            let own = terminals.get(symbol).map(|terminal| terminal.first);
            Member { symbol, first: own.unwrap_or_else(|| first_bytes(cfg, terminals, [symbol])) }
        };
        let mut members: Vec<Member> = members(grammar, root).into_iter().map(member).collect();
        // Of two that match the same text, the terminal names it.
        members.sort_by_key(|member| member.symbol);
        let mut starters = Box::new([Starter::Nothing; 256]);
        if is_run(grammar, root) {
            for member in &members {
                for byte in member.first.iter() {
                    let starter = &mut starters[usize::from(byte)];
                    *starter = match starter {
                        Starter::Nothing if member.symbol < cfg.end => {
                            Starter::Terminal(member.symbol)
                        }
                        _ => Starter::Several,
                    };
                }
            }
        } else {
            member(root)
                .first
                .iter()
                .for_each(|byte| starters[usize::from(byte)] = Starter::Several);
        }
        Self::Derived { root: cfg.number[root.index()], starters, members }
    }
}

/// Whether `root` matches just the runs of its [`members`].
fn is_run(grammar: &Grammar, mut root: SymbolId) -> bool {
    /// No longer chain of rules such as `LAYOUT: Items;` is followed.
    const DEPTH: usize = 8;
    for _ in 0..DEPTH {
        if is_list(grammar, &grammar[root]) {
            return true;
        }
        let mut bodies =
            rules(grammar, &grammar[root]).map(Rule::slots).filter(|it| !it.is_empty());
        match (bodies.next(), bodies.next()) {
            (Some([only]), None) => root = only.symbol(),
            _ => break,
        }
    }
    false
}

/// Whether a symbol's rules say "any run of these", as `L: X | L X` and `L: X L | EMPTY` do.
fn is_list(grammar: &Grammar, symbol: &Symbol) -> bool {
    let mut alone = HashSet::new();
    let mut before = HashSet::new();
    let mut after = HashSet::new();
    let mut has_empty = false;
    for rule in rules(grammar, symbol) {
        match rule.slots() {
            [] => has_empty = true,
            [only] => _ = alone.insert(only.symbol()),
            [own, next] if own.symbol() == symbol.id() => _ = after.insert(next.symbol()),
            [next, own] if own.symbol() == symbol.id() => _ = before.insert(next.symbol()),
            _ => return false,
        }
    }
    let repeated = match (before.is_empty(), after.is_empty()) {
        (true, false) => after,
        (false, true) => before,
        _ => return false,
    };
    alone == repeated || (has_empty && alone.is_subset(&repeated))
}

fn rules<'g>(grammar: &'g Grammar, symbol: &'g Symbol) -> impl Iterator<Item = &'g Rule> {
    symbol.rules().iter().map(|&rule| &grammar[rule])
}

/// The symbols that `root` leads to through lists and choices: terminals, and nonterminals with a
/// rule of several parts, such as a comment that nests.
fn members(grammar: &Grammar, root: SymbolId) -> Vec<SymbolId> {
    let mut members = Vec::new();
    let mut seen = HashSet::<SymbolId>::from([root]);
    let mut pending = vec![root];
    while let Some(id) = pending.pop() {
        let symbol = &grammar[id];
        let is_list = is_list(grammar, symbol);
        let mut is_member = symbol.is_terminal();
        for rule in rules(grammar, symbol) {
            let parts = || rule.slots().iter().map(|slot| slot.symbol());
            let is_loose = id == root && parts().any(|it| it == root || grammar[it].is_nullable());
            if rule.slots().len() <= 1 || is_list || is_loose {
                pending.extend(parts().filter(|&part| seen.insert(part)));
            } else {
                is_member = true;
            }
        }
        if is_member {
            members.push(id);
        }
    }
    members
}

impl Scanner<'_> {
    /// The offset after the layout at `at`. Discards that must compete are left to
    /// [`scan`](Self::scan).
    #[inline(always)]
    pub fn skip(&mut self, mut at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        let bytes = self.text().as_bytes();
        match &self.terminals().layout {
            Layout::Ascii(table) => {
                while bytes.get(at).is_some_and(|&byte| table[usize::from(byte)]) {
                    at += 1;
                }
                Ok(at)
            }
            Layout::Derived { root, starters, .. } => match bytes.get(at) {
                Some(&byte) if !matches!(starters[usize::from(byte)], Starter::Nothing) => {
                    self.skip_derived(*root, starters, at, budget)
                }
                _ => Ok(at),
            },
            Layout::Characters(skipped) => Ok(skip_characters(self.text(), at, skipped)),
            Layout::Discards(_) => self.skip_discards(at, budget),
            Layout::Hidden(_) => self.skip_hidden(at, budget),
        }
    }

    #[inline(never)]
    fn skip_derived(
        &mut self,
        root: CfgSymbol,
        starters: &[Starter; 256],
        mut at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        while let Some(&byte) = self.text().as_bytes().get(at) {
            let end = match starters[usize::from(byte)] {
                Starter::Nothing => break,
                Starter::Terminal(terminal) => self.matching.end(terminal, at, budget)?,
                Starter::Several => return self.derive(root, at, budget),
            };
            if end <= at {
                break;
            }
            budget.tick(1)?;
            at = end;
        }
        Ok(at)
    }

    /// Skips the discards that no other terminal can compete with.
    #[inline(never)]
    fn skip_discards(&mut self, mut at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        let terminals = self.terminals();
        while let Some(&byte) = self.text().as_bytes().get(at) {
            let others = &terminals.others[byte.into()];
            let has_literal =
                terminals.literals.starts_with(byte) || terminals.caseless.starts_with(byte);
            if has_literal || !others.iter().all(|&id| terminals.list[id].discarded) {
                break;
            }
            let from = at;
            for &terminal in others {
                at = at.max(self.end(terminal, from, budget)?);
            }
            if at == from {
                break;
            }
        }
        Ok(at)
    }

    /// Cuts the layout from `start` to `end` into pieces. If the text there is not all layout, the
    /// pieces stop short.
    pub fn layout_pieces(
        &mut self,
        start: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<Vec<LayoutPiece>, Limit> {
        let (root, members) = match &self.terminals().layout {
            Layout::Derived { root, members, .. } => (Some(*root), members),
            Layout::Discards(members) => return self.cut(members, start, end, budget),
            Layout::Hidden(_) => return self.hidden_pieces(start, end, budget),
            Layout::Ascii(_) | Layout::Characters(_) => (None, &Vec::new()),
        };
        let mut pieces = Vec::new();
        let mut at = start;
        while at < end {
            let mut stop = self.skip(at, budget)?.min(end);
            if stop > at {
                let cut = self.cut(members, at, stop, budget)?;
                match cut.last() {
                    Some(last) if last.end == stop => pieces.extend(cut),
                    _ => pieces.push(LayoutPiece { symbol: root, end: stop }),
                }
            } else {
                stop = self.past_line_break(at).min(end);
                if stop == at {
                    break;
                }
                pieces.push(LayoutPiece { symbol: None, end: stop });
            }
            at = stop;
        }
        Ok(pieces)
    }

    /// A row of members from `start` to `end`, with the longer ones first. If there is none, the row
    /// of the longest members as far as it goes.
    fn cut(
        &mut self,
        members: &[Member],
        start: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<Vec<LayoutPiece>, Limit> {
        let mut row: Vec<LayoutPiece> = Vec::new();
        let mut first_row = None;
        let mut dead_ends = HashSet::new();
        loop {
            let at = row.last().map_or(start, |piece| piece.end);
            if at == end {
                return Ok(row);
            }
            let mut best = LayoutPiece { symbol: None, end: at };
            for &Member { symbol, first } in members {
                let stop = match first.starts(self.text(), at) {
                    false => continue,
                    true if symbol < self.cfg.end => self.end(symbol, at, budget)?,
                    true => self.derive(symbol, at, budget)?,
                };
                if best.end < stop && stop <= end && !dead_ends.contains(&stop) {
                    best = LayoutPiece { symbol: Some(symbol), end: stop };
                }
            }
            if best.end > at {
                row.push(best);
                continue;
            }
            dead_ends.insert(at);
            let first_row = first_row.get_or_insert_with(|| row.clone());
            if row.pop().is_none() {
                return Ok(std::mem::take(first_row));
            }
        }
    }
}

#[inline(never)]
fn skip_characters(text: &str, at: usize, skipped: &[char]) -> usize {
    text.len() - text[at..].trim_start_matches(skipped).len()
}
