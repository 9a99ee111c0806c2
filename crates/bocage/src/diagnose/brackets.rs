//! Finds the brackets that are open at the end of a lattice.
//!
//! Sets do not know where their rules began, so this pairs up the tokens instead.

use crate::{
    base::{
        ids::{self, CfgSymbol, IdVec, SetId, id_types},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    scan::{Lexeme, Terminals},
    store::lattice::Lattice,
};

const PAIRS: [(char, char); 3] = [('(', ')'), ('[', ']'), ('{', '}')];

id_types! {
    struct BracketId;
}

#[derive(Clone, Copy)]
struct Bracket {
    opener: Lexeme,
    closer: CfgSymbol,
    outer: Option<BracketId>,
}

/// What is open at a stop.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Nest {
    /// No token has arrived there yet.
    Unknown,
    Outside,
    Inside(BracketId),
}

pub(crate) struct Brackets {
    /// What closes each terminal that is an opening bracket.
    closers: IdVec<CfgSymbol, Option<CfgSymbol>>,
    is_closer: IdVec<CfgSymbol, bool>,
    brackets: IdVec<BracketId, Bracket>,
    nests: IdVec<SetId, Nest>,
    /// The first stop whose tokens have not been followed.
    next: SetId,
}

impl Brackets {
    pub fn new(compiled: &Compiled, terminals: &Terminals) -> Self {
        let closers = closers(compiled, terminals);
        let mut is_closer: IdVec<CfgSymbol, bool> = ids::filled(false, closers.len());
        for &closer in closers.iter().flatten() {
            is_closer[closer] = true;
        }
        let nests = vec![Nest::Outside].into();
        Self { closers, is_closer, brackets: IdVec::new(), nests, next: SetId::FIRST }
    }

    pub fn is_closer(&self, terminal: CfgSymbol) -> bool {
        self.is_closer[terminal]
    }

    /// Forgets the tokens that leave `stop` and those after them.
    pub fn go_back(&mut self, stop: SetId) {
        self.next = self.next.min(stop);
        self.nests.truncate(stop.index() + 1);
    }

    /// The `most` innermost brackets that are open at the newest stop, each with what closes it.
    pub fn open(
        &mut self,
        lattice: &Lattice,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Vec<(Lexeme, CfgSymbol)>, Limit> {
        if !self.is_closer.contains(&true) {
            return Ok(Vec::new());
        }
        self.catch_up(lattice, budget)?;
        let innermost = self.innermost(self.nests[lattice.newest()]);
        let outwards = std::iter::successors(innermost, |&id| self.brackets[id].outer);
        let pair = |id: BracketId| (self.brackets[id].opener, self.brackets[id].closer);
        Ok(outwards.take(most).map(pair).collect())
    }

    fn innermost(&self, nest: Nest) -> Option<BracketId> {
        match nest {
            Nest::Inside(id) => Some(id),
            Nest::Unknown | Nest::Outside => None,
        }
    }

    /// Where several tokens arrive at a stop, the longest counts, and of those a bracket.
    fn catch_up(&mut self, lattice: &Lattice, budget: &mut Budget) -> Result<(), Limit> {
        let stops = lattice.newest().index() + 1;
        let more = stops - self.nests.len();
        budget.reserve(&mut self.nests.raw, more)?;
        self.nests.resize(stops, Nest::Unknown);
        while self.next < lattice.newest() {
            budget.tick(1)?;
            let before = self.nests[self.next];
            for (lexeme, arrival) in lattice.arrived_from(self.next) {
                if self.nests[arrival] == Nest::Unknown || self.nests[arrival] == before {
                    self.nests[arrival] = self.after(before, lexeme, budget)?;
                }
            }
            self.next = self.next + 1;
        }
        Ok(())
    }

    fn after(&mut self, nest: Nest, token: Lexeme, budget: &mut Budget) -> Result<Nest, Limit> {
        let outer = self.innermost(nest);
        if let Some(open) = outer.map(|id| self.brackets[id])
            && open.closer == token.terminal
        {
            return Ok(open.outer.map_or(Nest::Outside, Nest::Inside));
        }
        let Some(closer) = self.closers[token.terminal] else { return Ok(nest) };
        budget.add(&mut self.brackets, Bracket { opener: token, closer, outer }).map(Nest::Inside)
    }
}

/// The closing bracket of each opening one. Besides the usual pairs, the first and last literals of
/// a rule are a pair, as `begin` and `end` are, if the first never stands without the last.
fn closers(compiled: &Compiled, terminals: &Terminals) -> IdVec<CfgSymbol, Option<CfgSymbol>> {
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
