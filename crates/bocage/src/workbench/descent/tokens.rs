//! The tokens at each position, scanned once.

use std::collections::BTreeSet;

use bocage_grammar::SymbolId;
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use crate::{
    Limit,
    compile::Cfg,
    ids::CfgSymbol,
    limits::Budget,
    scan::{Comparison, Scanner},
};

/// Of two tokens at one position, the one of greater standing wins.
pub(super) type Standing = (i32, bool, u32, bool);

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub terminal: SymbolId,
    pub start: usize,
    pub end: usize,
    pub standing: Standing,
}

pub(super) struct Tokens<'t> {
    pub scanner: Scanner<'t>,
    budget: Budget,
    /// What each attempt at a parse may spend.
    allowance: Budget,
    attempts: usize,
    cfg: &'t Cfg,
    /// The terminals that the start symbol can hold.
    wanted: &'t FixedBitSet,
    by: Comparison,
    /// For each position, its tokens with the best first.
    found: HashMap<usize, Vec<Token>>,
    /// For a position, the least standing that a token must have to be seen there.
    floors: HashMap<usize, Standing>,
    /// The positions without a floor that show only their best tokens, in the hope that those do.
    hopes: BTreeSet<usize>,
    skips: HashMap<usize, usize>,
}

impl<'t> Tokens<'t> {
    pub fn new(
        scanner: Scanner<'t>,
        cfg: &'t Cfg,
        wanted: &'t FixedBitSet,
        by: Comparison,
        budget: Budget,
    ) -> Self {
        let (found, floors, hopes, skips) = Default::default();
        Self {
            scanner,
            allowance: budget.clone(),
            budget,
            attempts: 0,
            cfg,
            wanted,
            by,
            found,
            floors,
            hopes,
            skips,
        }
    }

    pub fn text(&self) -> &'t str {
        self.scanner.text()
    }

    /// Renews the budget, and says whether there was an attempt before.
    pub fn begin_attempt(&mut self) -> bool {
        self.budget = self.allowance.clone();
        self.attempts += 1;
        self.attempts > 1
    }

    pub fn spend(&mut self, bytes: usize) -> Result<(), Limit> {
        self.budget.tick(1)?;
        self.budget.charge(bytes)
    }

    /// The position after the layout at `at`.
    pub fn skip(&mut self, at: usize) -> Result<usize, Limit> {
        if let Some(&next) = self.skips.get(&at) {
            return Ok(next);
        }
        let next = self.scanner.skip(at, &mut self.budget)?;
        self.skips.insert(at, next);
        Ok(next)
    }

    pub fn at(&mut self, at: usize) -> Result<&[Token], Limit> {
        if !self.found.contains_key(&at) {
            let tokens = self.scan(at)?;
            let standings = [tokens.first(), tokens.last()].map(|token| token.map(|t| t.standing));
            self.hopes.extend((standings[0] != standings[1]).then_some(at));
            self.found.insert(at, tokens);
        }
        let tokens = &self.found[&at];
        if tokens.len() < 2 {
            return Ok(tokens);
        }
        let floor =
            if self.hopes.contains(&at) { Some(&tokens[0].standing) } else { self.floors.get(&at) };
        Ok(&tokens[..tokens.partition_point(|token| Some(&token.standing) >= floor)])
    }

    fn scan(&mut self, at: usize) -> Result<Vec<Token>, Limit> {
        let Self { cfg, wanted, by, .. } = *self;
        let mut lexemes = Vec::new();
        let is_wanted = |terminal: CfgSymbol| wanted.contains(cfg.user[terminal].index());
        self.scanner.scan(at, is_wanted, &mut lexemes, &mut self.budget)?;
        let tokens = lexemes.iter().map(|lexeme| Token {
            terminal: cfg.user[lexeme.terminal],
            start: at,
            end: lexeme.end as usize,
            standing: self.scanner.terminals().standing(by, lexeme.terminal, lexeme.end),
        });
        let mut tokens: Vec<Token> = tokens.collect();
        tokens.sort_by_key(|token| std::cmp::Reverse(token.standing));
        Ok(tokens)
    }

    /// Hides the tokens at `at` whose standing is below `floor`.
    pub fn set_floor(&mut self, at: usize, floor: Standing) {
        self.hopes.remove(&at);
        self.floors.insert(at, floor);
    }

    /// Shows all tokens at the last `count` hopeful positions in `from..=to`, if there are any.
    pub fn give_up_hopes(&mut self, from: usize, to: usize, count: usize) -> bool {
        let lost: Vec<usize> =
            self.hopes.range(from..=to.max(from)).rev().take(count).copied().collect();
        lost.iter().for_each(|at| _ = self.hopes.remove(at));
        !lost.is_empty()
    }
}
