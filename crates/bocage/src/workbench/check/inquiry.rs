//! Lists the conflicts of a grammar, and sums up what comes of each.

use bocage_grammar::Notation;
use indexmap::IndexMap;

use super::{
    OpenConflict,
    automaton::Lalr,
    confirm::Judge,
    conflicts::{Conflict, DotMove, Finder},
    guide::Guide,
    overlap::Overlaps,
    policy::Policy,
    pursuit::{Outcome, Pursuit, Unsettled},
    rules::{DotId, Rules},
    search::Candidate,
    work::{Halt, Work},
};
use crate::{
    api::parser::Parser,
    workbench::{
        Move,
        explain::{Overruling, Party},
        search::Samples,
        watch::Watch,
    },
};

/// The steps that building the automaton and listing its conflicts may take.
const AUTOMATON_WORK: usize = 5_000_000;

/// What the conflicts leave to be said, besides the ambiguities.
#[derive(Clone, Debug, Default)]
pub(super) struct Inquiry {
    pub open: Vec<OpenConflict>,
    /// One for each rule and each operator that it beats by default.
    pub overrulings: Vec<Overruling>,
    pub obstacle: Option<Obstacle>,
    /// Whether declarations decide some conflict, and whether only a search settled one.
    pub needs_declarations: bool,
    pub needs_lookahead: bool,
    /// Whether some conflict led to an ambiguous input.
    pub is_refuted: bool,
}

/// What rules out a proof, whatever the conflicts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Obstacle {
    Size,
    TokenHook,
}

impl Inquiry {
    pub fn new(
        parser: &Parser,
        samples: &Samples,
        judge: &mut Judge,
        watch: &Watch,
    ) -> Result<Self, Halt> {
        let grammar = parser.grammar();
        let work = &mut Work::new(AUTOMATON_WORK, parser.limits().memory, watch);
        let has_text = |terminal| samples.of(terminal).is_some();
        let rules = &Rules::new(grammar, parser.start().id(), has_text, work)?;
        let overlaps = &Overlaps::new(parser, rules, samples, work)?;
        let policy = &Policy::new(parser, rules);
        let mut listing = work.beside(AUTOMATON_WORK);
        let listed = Lalr::new(rules, &mut listing).and_then(|automaton| {
            let finder = Finder { grammar, rules, automaton: &automaton, overlaps, policy };
            Ok((finder.find(&mut listing)?, automaton))
        });
        let (conflicts, automaton) = match listed {
            Err(Halt::Spent) => {
                try_each_slot(rules, overlaps, judge)?;
                return Err(Halt::Spent);
            }
            listed => listed?,
        };

        let mut inquiry =
            Self { needs_declarations: conflicts.some_are_decided, ..Self::default() };
        let mut open: IndexMap<[Party; 2], Unsettled> = IndexMap::new();
        let guide = Guide::new(rules, &automaton, overlaps);
        let mut pursuit = Pursuit::new(guide, judge, listing);
        for (done, (&conflict, &site)) in conflicts.open.iter().enumerate() {
            match pursuit.follow(conflict, conflicts.open.len() - done)? {
                Outcome::Shown => inquiry.is_refuted = true,
                Outcome::Harmless => inquiry.needs_lookahead = true,
                Outcome::Open(example) => {
                    let steps = in_users_terms(conflict, parser, rules);
                    let first = Unsettled { steps, conflict, site, example: None };
                    let known = open.entry(Party::pair(grammar, steps)).or_insert(first);
                    known.example = known.example.take().or(example);
                }
            }
        }
        inquiry.open = pursuit.approach_all(open, &automaton)?;
        for terminal in overlaps.stretchy.iter().filter_map(|&it| rules.symbols.user[it]) {
            let steps = [Move::Take(terminal); 2];
            inquiry.open.push(OpenConflict { steps, example: None, approaches: [None, None] });
        }
        // In the other notations, nobody has written the priorities.
        if matches!(grammar.notation(), None | Some(Notation::Pg)) {
            inquiry.overrulings = pursuit.overrulings(parser, conflicts.defaulted)?;
        }
        Ok(inquiry)
    }

    pub fn is_proof(&self) -> bool {
        self.open.is_empty() && self.obstacle.is_none() && !self.is_refuted
    }
}

/// With no conflicts to start from, it tries the shortest sentence in which each slot shows.
fn try_each_slot(rules: &Rules, overlaps: &Overlaps, judge: &mut Judge) -> Result<(), Halt> {
    for (dot, own) in rules.dots.iter_enumerated() {
        let Some(slot) = own.next.filter(|slot| slot.may_show) else { continue };
        let mut symbols: Vec<_> =
            rules.before(dot).filter(|it| !it.may_null).map(|it| it.symbol).collect();
        symbols.reverse();
        symbols.extend([slot.symbol].into_iter().chain(rules.needed_from(dot + 1)));
        let length = symbols.iter().map(|&symbol| rules.phrases.length(symbol)).sum();
        let words = symbols.into_iter().map(|symbol| [symbol; 2]).collect();
        if own.rule.is_some() {
            judge.try_out(&Candidate { symbol: own.lhs, words, length }, rules, overlaps)?;
        }
    }
    Ok(())
}

fn in_users_terms(conflict: Conflict, parser: &Parser, rules: &Rules) -> [Move; 2] {
    let rule = |dot: DotId| rules.dots[dot].rule.expect("the goal's rule is in no conflict");
    let next =
        |dot| rules.symbols.user[rules.next(dot)].expect("the user's rules hold their symbols");
    let is_between_tokens = matches!(conflict, [DotMove::Read(_), DotMove::Read(_)]);
    conflict.map(|step| match step {
        DotMove::Close(dot) => Move::Close(rule(dot)),
        DotMove::Null(dot) => {
            Move::Close(parser.grammar()[next(dot)].null_rule().expect("it is nullable"))
        }
        DotMove::Read(dot) if is_between_tokens => Move::Take(next(dot)),
        DotMove::Read(dot) => Move::ReadOn(rule(dot)),
    })
}
