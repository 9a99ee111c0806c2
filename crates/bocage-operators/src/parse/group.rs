//! Groups operands and settled operators by priority, and collects the problems.

use std::ops::Range;

use crate::{
    Operator, ParseError, Problem, ProblemKind, Tree,
    operator::{Ends, Winner},
    tree::{NodeId, Span, TreeBuilder},
};

/// How many syntax errors are kept, and how many ambiguities. Each takes far more memory than the
/// token that causes it.
const MOST_PROBLEMS: usize = 10_000;

/// An operator at one place in the input.
pub(super) struct Use<'a> {
    pub operator: &'a Operator,
    /// From its first word to its last.
    pub span: Span,
    /// Where [`Grouper::take_holes`] put what stands between its words.
    pub holes: Range<u32>,
}

/// The two stacks of an operator-precedence parser. Each open bracket has its own stretch of them.
///
/// After the first problem there will be no tree, so only `waiting` is kept up from then on.
pub(super) struct Grouper<'a, 't> {
    /// Operators whose right operand is not complete.
    waiting: Vec<Use<'a>>,
    /// Expressions that no operator has taken.
    values: Vec<NodeId>,
    holes: Vec<NodeId>,
    tree: TreeBuilder<'t>,
    problems: Vec<Problem>,
    /// How many syntax errors and how many ambiguities have been found.
    found: [usize; 2],
}

impl<'a, 't> Grouper<'a, 't> {
    pub fn new(tokens: usize) -> Self {
        let tree = TreeBuilder::new(tokens);
        Self {
            waiting: vec![],
            values: vec![],
            holes: vec![],
            tree,
            problems: vec![],
            found: [0; 2],
        }
    }

    /// How many operators wait. An expression that starts now has this as its floor.
    pub fn height(&self) -> usize {
        self.waiting.len()
    }

    #[inline]
    pub fn operand(&mut self, text: &'t str, span: Span) {
        if self.problems.is_empty() {
            self.values.push(self.tree.operand(text, span));
        }
    }

    /// Takes the next operator of the expression that stands on `floor`.
    #[inline(always)]
    pub fn operator(&mut self, next: Use<'a>, floor: usize) {
        let ends = next.operator.ends();
        while ends.left && self.waiting.len() > floor {
            let top = &self.waiting[self.waiting.len() - 1];
            match top.operator.binding().against(next.operator.binding()) {
                Winner::Earlier => {}
                Winner::Later => break,
                Winner::Neither => {
                    let (first, second) = (top.operator.clone(), next.operator.clone());
                    let kind = ProblemKind::MixedAssociativity(first, second);
                    self.report(kind, next.span, Some(top.span));
                }
            }
            self.apply_top();
        }
        if ends.right { self.waiting.push(next) } else { self.apply(next) }
    }

    /// Ends the expression that stands on `floor`.
    #[inline]
    pub fn close(&mut self, floor: usize) {
        while self.waiting.len() > floor {
            self.apply_top();
        }
    }

    /// Sets the last `count` expressions aside until their operator is applied.
    pub fn take_holes(&mut self, count: usize) -> Range<u32> {
        let start = self.holes.len() as u32;
        if self.problems.is_empty() {
            self.holes.extend(self.values.drain(self.values.len() - count..));
        }
        start..self.holes.len() as u32
    }

    #[cold]
    pub fn report(&mut self, kind: ProblemKind, span: Span, related: Option<Span>) {
        let problem = Problem { kind, span: span.range(), related: related.map(Span::range) };
        let found = &mut self.found[usize::from(problem.is_ambiguity())];
        *found += 1;
        if *found <= MOST_PROBLEMS {
            self.problems.push(problem);
        }
    }

    pub fn finish(self) -> Result<Tree<'t>, ParseError> {
        match self.problems.is_empty() {
            true => Ok(self.tree.finish()),
            false => Err(ParseError::new(self.problems)),
        }
    }

    #[inline]
    fn apply_top(&mut self) {
        if let Some(top) = self.waiting.pop() {
            self.apply(top);
        }
    }

    #[inline(always)]
    fn apply(&mut self, Use { operator, span, holes }: Use) {
        if !self.problems.is_empty() {
            return;
        }
        let Ends { left, right } = operator.ends();
        let [right, left] = [right, left].map(|is_hole| is_hole.then(|| self.values.pop())?);
        let [first, last] = [left, right].map(|end| end.map_or(span, |id| self.tree.span(id)));
        let inner = self.holes[holes.start as usize..holes.end as usize].iter().copied();
        let children = left.into_iter().chain(inner).chain(right);
        self.values.push(self.tree.apply(operator, first.to(last), children));
    }
}
