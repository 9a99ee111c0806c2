//! The tokens at each position, scanned once.

use std::collections::BTreeSet;

use bocage_grammar::SymbolId;
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;

use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::Cfg,
    scan::{Comparison, Lexeme, Position, Scanner, Standing},
};

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub terminal: SymbolId,
    pub start: usize,
    pub end: usize,
    /// Where it was found.
    pub at: Position,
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
    found: HashMap<Position, Vec<Token>>,
    /// For a position, the least standing that a token must have to be seen there.
    floors: HashMap<Position, Standing>,
    /// The positions without a floor that show only their best tokens, in the hope that those do.
    hopes: BTreeSet<Position>,
    /// The position after each token that has been taken.
    arrivals: HashMap<(Position, Lexeme), Position>,
}

impl<'t> Tokens<'t> {
    pub fn new(
        scanner: Scanner<'t>,
        cfg: &'t Cfg,
        wanted: &'t FixedBitSet,
        by: Comparison,
        budget: Budget,
    ) -> Self {
        let (found, floors, hopes, arrivals) = Default::default();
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
            arrivals,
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

    pub fn start(&mut self) -> Result<Position, Limit> {
        self.scanner.start(&mut self.budget)
    }

    /// The position that a token leads to.
    pub fn after(&mut self, token: Token) -> Result<Position, Limit> {
        let lexeme = Lexeme::new(self.cfg.number[token.terminal.index()], token.start, token.end);
        if let Some(&next) = self.arrivals.get(&(token.at, lexeme)) {
            return Ok(next);
        }
        let next = self.scanner.after(token.at, lexeme, &mut self.budget)?;
        self.arrivals.insert((token.at, lexeme), next);
        Ok(next)
    }

    /// `at`, moved past any layout that is still to be skipped there.
    pub fn past_layout(&mut self, at: Position) -> Result<Position, Limit> {
        self.scanner.scan(at, |_| false, &mut Vec::new(), &mut self.budget)
    }

    /// Whether a marker of `%indent` or a bad dedent stands at `at`, which is past its layout.
    pub fn has_obstacle(&mut self, at: Position) -> Result<bool, Limit> {
        Ok(self.scanner.obstacle(at, &mut self.budget)?.is_some())
    }

    /// Whether the input may end at `at`. It may not where a floor asks for a token.
    pub fn is_end(&mut self, at: Position) -> Result<bool, Limit> {
        Ok(self.has_only_layout_after(at)? && !self.floors.contains_key(&at))
    }

    fn has_only_layout_after(&mut self, at: Position) -> Result<bool, Limit> {
        let at = if self.scanner.terminals().is_plain { at } else { self.past_layout(at)? };
        Ok(self.scanner.is_end(at))
    }

    pub fn at(&mut self, at: Position) -> Result<&[Token], Limit> {
        if !self.found.contains_key(&at) {
            let tokens = self.scan(at)?;
            let standings = [tokens.first(), tokens.last()].map(|token| token.map(|t| t.standing));
            // Where the input may end, no parse would get stuck and ask for the hidden tokens.
            if standings[0] != standings[1] && !self.has_only_layout_after(at)? {
                self.hopes.insert(at);
            }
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

    fn scan(&mut self, at: Position) -> Result<Vec<Token>, Limit> {
        let Self { cfg, wanted, by, .. } = *self;
        let mut lexemes = Vec::new();
        let is_wanted = |terminal: CfgSymbol| wanted.contains(cfg.user[terminal].index());
        self.scanner.scan(at, is_wanted, &mut lexemes, &mut self.budget)?;
        let tokens = lexemes.iter().map(|lexeme| Token {
            terminal: cfg.user[lexeme.terminal],
            start: lexeme.start as usize,
            end: lexeme.end as usize,
            at,
            standing: self.scanner.terminals().standing(by, *lexeme),
        });
        let mut tokens: Vec<Token> = tokens.collect();
        tokens.sort_by_key(|token| std::cmp::Reverse(token.standing));
        Ok(tokens)
    }

    /// Hides the tokens at `at` whose standing is below `floor`.
    pub fn set_floor(&mut self, at: Position, floor: Standing) {
        self.hopes.remove(&at);
        self.floors.insert(at, floor);
    }

    /// Shows all tokens at the last `count` hopeful positions in `from..=to`, if there are any.
    pub fn give_up_hopes(&mut self, from: Position, to: Position, count: usize) -> bool {
        let lost: Vec<Position> =
            self.hopes.range(from..=to.max(from)).rev().take(count).copied().collect();
        lost.iter().for_each(|at| _ = self.hopes.remove(at));
        !lost.is_empty()
    }
}
