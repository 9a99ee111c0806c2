//! Finds the first step at which two readings part, which is where declarations decide.

use std::ops::Range;

use bocage_grammar::{Grammar, RuleId, SymbolId};

use super::Move;
use crate::forest::{ForestNode, Reading};

/// What one of two readings does where they part.
#[derive(Clone, Debug)]
pub(super) struct Prong {
    pub step: Move,
    /// What it closes or takes. A rule that reads on is given whole.
    pub span: Range<usize>,
    /// How many children the rule has by then.
    pub dot: usize,
    /// How far below the reading's own rule it is.
    pub depth: usize,
    /// The rules under way with the slots that they are at, from the innermost, as far as one that
    /// the user named.
    pub context: Vec<(RuleId, usize)>,
}

/// Picks the reading by which to go through a node.
pub(super) type Picker<'a, 'f> = &'a dyn Fn(ForestNode<'f>) -> Option<Reading<'f>>;

/// Goes through one tree from the left.
struct Cursor<'f> {
    /// The open readings, with how many of their children are done.
    frames: Vec<(Reading<'f>, usize)>,
}

impl<'f> Cursor<'f> {
    /// The child that comes next, or none if a rule closes.
    fn peek(&self) -> Option<ForestNode<'f>> {
        self.frames.last().and_then(|(reading, done)| reading.children().get(*done).copied())
    }

    fn rule(&self) -> Option<RuleId> {
        Some(self.frames.last()?.0.rule()?.id())
    }

    fn is_outermost(&self) -> bool {
        self.frames.len() == 1
    }

    /// Passes the next child, or else closes the rule.
    fn advance(&mut self) {
        if self.peek().is_none() {
            self.frames.pop();
        }
        if let Some((_, done)) = self.frames.last_mut() {
            *done += 1;
        }
    }

    /// What it does next, given that the other reading does `rival`.
    fn prong(&self, grammar: &Grammar, rival: Option<ForestNode>) -> Option<Prong> {
        let innermost = self.frames.len().checked_sub(1)?;
        let of_frame = |at: usize, step: fn(RuleId) -> Move| {
            let (reading, done) = &self.frames[at];
            Some((step(reading.rule()?.id()), reading.span(), *done, at))
        };
        let (step, span, dot, depth) = match self.peek() {
            None => of_frame(innermost, Move::Close)?,
            Some(node) if node.is_nulled() => {
                let first = |node: ForestNode| first_closed(grammar, node.symbol().id());
                // Two nulled symbols may begin alike, and then differ by their own rules.
                let is_alike = rival.is_some_and(|rival| first(rival) == first(node));
                let rule = if is_alike { node.symbol().null_rule() } else { first(node) };
                (Move::Close(rule?), node.span(), 0, innermost)
            }
            Some(node) if rival.is_some_and(|rival| rival.is_token()) => {
                (Move::Take(node.symbol().id()), node.span(), 0, innermost)
            }
            Some(_) if rival.is_some() => of_frame(innermost, Move::ReadOn)?,
            Some(_) => {
                let holder = self.frames.iter().rposition(|&(_, done)| done > 0);
                of_frame(holder.unwrap_or(innermost), Move::ReadOn)?
            }
        };
        let mut context = Vec::new();
        for (reading, done) in self.frames[..=depth].iter().rev() {
            context.push((reading.rule()?.id(), *done));
            if !reading.node().symbol().is_helper() {
                break;
            }
        }
        Some(Prong { step, span, dot, depth, context })
    }
}

/// The first rule to close when `symbol` is nulled.
fn first_closed(grammar: &Grammar, mut symbol: SymbolId) -> Option<RuleId> {
    loop {
        let rule = grammar[symbol].null_rule()?;
        match grammar[rule].slots().first() {
            Some(slot) => symbol = slot.symbol(),
            None => return Some(rule),
        }
    }
}

/// Where two readings of one node part. Each step taken is counted off `work`.
pub(super) fn fork<'f>(
    grammar: &Grammar,
    readings: [&Reading<'f>; 2],
    pick: Picker<'_, 'f>,
    work: &mut usize,
) -> Option<[Prong; 2]> {
    let [mut a, mut b] = readings.map(|reading| Cursor { frames: vec![(reading.clone(), 0)] });
    let inner = |node: Option<ForestNode<'f>>| node.filter(|n| !n.is_token() && !n.is_nulled());
    let size = |node: Option<ForestNode<'f>>| inner(node).map(|node| node.span().len());
    while !a.frames.is_empty() {
        *work = work.saturating_sub(1);
        let (x, y) = (a.peek(), b.peek());
        let agree = match (x, y) {
            (None, None) => a.rule() == b.rule(),
            (Some(x), Some(y)) if inner(Some(x)).is_none() => {
                x.symbol().id() == y.symbol().id() && x.span().len() == y.span().len()
            }
            _ => x == y,
        };
        if agree && x.is_none() && a.is_outermost() != b.is_outermost() {
            // In a cycle, one reading holds the other whole. That one ends where this goes on.
            let longer = if a.is_outermost() { &mut b } else { &mut a };
            longer.advance();
            return Some([a.prong(grammar, b.peek())?, b.prong(grammar, a.peek())?]);
        } else if agree {
            a.advance();
            b.advance();
        } else if size(x).or(size(y)).is_some() {
            // The larger goes first, since it may begin with the smaller.
            let (cursor, node) = if size(x) >= size(y) { (&mut a, x?) } else { (&mut b, y?) };
            cursor.frames.push((pick(node)?, 0));
        } else {
            return Some([a.prong(grammar, y)?, b.prong(grammar, x)?]);
        }
    }
    None
}
