//! What recovery reads: a text, or a list of the user's own tokens.

use crate::{
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    engines::reader::Input,
    scan::{Lexeme, Obstacle, Position, Scanner},
    store::lattice::ListedToken,
};

#[allow(clippy::large_enum_variant, reason = "there is one for each parse")]
pub(crate) enum Source<'r> {
    Text(Scanner<'r>),
    /// The offset of a position is an index into the list.
    List(&'r [ListedToken]),
}

impl Source<'_> {
    pub fn start(&mut self, budget: &mut Budget) -> Result<Position, Limit> {
        match self {
            Self::Text(scanner) => scanner.start(budget),
            Self::List(_) => Ok(Position::at(0)),
        }
    }

    /// The position after all the input.
    pub fn end(&self) -> Position {
        match self {
            Self::Text(scanner) => Position::at(scanner.text().len()),
            Self::List(tokens) => Position::at(tokens.len()),
        }
    }

    /// Where a token that is assumed at `at` stands.
    pub fn offset(&self, at: Position) -> usize {
        match self {
            Self::Text(_) => at.offset(),
            Self::List(tokens) => match tokens.get(at.offset()) {
                Some(next) => next.start as usize,
                None => tokens.last().map_or(0, |last| last.end as usize),
            },
        }
    }

    /// As [`Scanner::obstacle`].
    pub fn obstacle(
        &mut self,
        at: Position,
        budget: &mut Budget,
    ) -> Result<Option<(usize, Obstacle)>, Limit> {
        match self {
            Self::Text(scanner) => scanner.obstacle(at, budget),
            Self::List(_) => Ok(None),
        }
    }

    /// Where a message about `at` points.
    pub fn shown_offset(&mut self, at: Position, budget: &mut Budget) -> Result<usize, Limit> {
        Ok(self.obstacle(at, budget)?.map_or(self.offset(at), |(offset, _)| offset))
    }
}

impl Input for Source<'_> {
    #[inline]
    fn scan(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        match self {
            Self::Text(scanner) => scanner.scan(at, expected, tokens, budget),
            Self::List(list) => {
                tokens.clear();
                if let Some(&ListedToken { terminal: Some(terminal), start, end, .. }) =
                    list.get(at.offset())
                    && expected(terminal)
                {
                    tokens.push(Lexeme { terminal, start, end });
                }
                Ok(at)
            }
        }
    }

    #[inline]
    fn after(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        match self {
            Self::Text(scanner) => scanner.after(at, token, budget),
            Self::List(_) => Ok(Position::at(at.offset() + 1)),
        }
    }

    #[inline]
    fn is_end(&self, at: Position) -> bool {
        match self {
            Self::Text(scanner) => scanner.is_end(at),
            Self::List(tokens) => at.offset() == tokens.len(),
        }
    }

    #[inline]
    fn payload(&self, at: Position) -> u32 {
        match self {
            Self::Text(scanner) => scanner.payload(at),
            Self::List(tokens) => tokens[at.offset()].payload,
        }
    }
}
