//! Matches brackets, and hands each run to [`run`] and what that settles to [`group`].

mod group;
mod recover;
mod run;

use self::{
    group::{Grouper, Use},
    run::{Candidate, Fault, Joint},
};
use crate::{
    Kind, Operator, ParseError, ProblemKind, Table, Token, Tree,
    operator::Ends,
    scan::{Lexeme, Scanner},
    tree::Span,
};

/// A token makes at most two nodes, itself and a juxtaposition, and node ids have 32 bits.
const MAX_TOKENS: usize = (u32::MAX / 2) as usize;

impl Table {
    /// Parses one expression with the built-in scanner.
    ///
    /// The scanner takes the longest declared word at each place, so `a+-b!` needs no blanks, but
    /// it never splits a name: `in` is no word within `index`. An operand runs up to the next blank
    /// or word.
    pub fn parse<'t>(&self, text: &'t str) -> Result<Tree<'t>, ParseError> {
        Parser::new(self, text.len() / 2).parse(Scanner::new(self, text))
    }

    /// Parses one expression from the tokens of your own lexer.
    ///
    /// ```
    /// use bocage_operators::{Table, Token};
    ///
    /// let table: Table = "infix + 1 left".parse()?;
    /// let tokens = [Token::new("1e+3", 0..4), Token::new("+", 5..6), Token::operand("+", 7..10)];
    /// assert_eq!(table.parse_tokens(tokens)?.to_string(), r#"(infix "+" "1e+3" "+")"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse_tokens<'t>(
        &self,
        tokens: impl IntoIterator<Item = Token<'t>>,
    ) -> Result<Tree<'t>, ParseError> {
        let tokens = tokens.into_iter();
        Parser::new(self, tokens.size_hint().0).parse(tokens.map(|token| token.look_up(self)))
    }
}

struct Parser<'a, 't> {
    juxtapose: Option<&'a Operator>,
    /// The unsettled run of each unfinished expression, the innermost last.
    runs: Vec<Candidate<'a>>,
    brackets: Vec<Bracket<'a>>,
    expression: Expression,
    grouper: Grouper<'a, 't>,
}

/// The state of an unfinished expression.
#[derive(Clone, Copy, Default)]
struct Expression {
    /// Where its run starts in `runs`.
    run: usize,
    /// The grouper's height when it began.
    floor: usize,
    has_operand: bool,
    /// Its run follows a stray word, so a fault in it would only be an echo.
    is_damaged: bool,
}

/// A list, confix or mixfix operator whose last word is still to come.
struct Bracket<'a> {
    operator: &'a Operator,
    /// The spans of its first word and of its latest.
    first: Span,
    latest: Span,
    /// How many of its holes or items are complete.
    filled: usize,
    outer: Expression,
}

impl<'a> Bracket<'a> {
    /// The word that is open, and the word that must come sooner or later.
    fn pair(&self) -> (&'a String, &'a String) {
        match self.operator.spelling() {
            [open, _, close] if self.is_list() => (open, close),
            words => (&words[self.filled], &words[self.filled + 1]),
        }
    }

    fn awaits(&self, word: &str) -> bool {
        self.pair().1 == word || self.is_list() && self.operator.spelling()[1] == word
    }

    fn is_list(&self) -> bool {
        self.operator.kind() == Kind::List
    }
}

impl<'a, 't> Parser<'a, 't> {
    fn new(table: &'a Table, tokens: usize) -> Self {
        Self {
            juxtapose: table.get(Kind::Juxtapose, ""),
            runs: Vec::new(),
            brackets: Vec::new(),
            expression: Expression::default(),
            grouper: Grouper::new(tokens),
        }
    }

    fn parse(
        mut self,
        tokens: impl Iterator<Item = Lexeme<'a, 't>>,
    ) -> Result<Tree<'t>, ParseError> {
        let mut last = Span::default();
        for (count, token) in tokens.enumerate() {
            let Some(span) = Span::new(&token.span).filter(|_| count < MAX_TOKENS) else {
                self.grouper.report(ProblemKind::TooLong, last, None);
                return self.grouper.finish();
            };
            self.token(&token, span);
            last = span;
        }
        self.close_all(last);
        if !self.end_expression() {
            self.grouper.report(ProblemKind::NoExpression, last, None);
        }
        self.grouper.finish()
    }

    #[inline]
    fn token(&mut self, token: &Lexeme<'a, 't>, span: Span) {
        let Some(word) = token.word else {
            self.before_operand(span);
            return self.grouper.operand(token.text, span);
        };
        let may_continue = word.separates + word.closes + word.continues > 0;
        if may_continue && self.brackets.last().is_some_and(|open| open.awaits(token.text)) {
            self.continue_bracket(token.text, span);
        } else if let Some(operator) = &word.bracket {
            self.open_bracket(operator, span);
        } else if word.starts().next().is_some() {
            self.runs.push(Candidate::word(word, span));
        } else {
            self.stray(word, token.text, span);
        }
    }

    /// Settles the run that the operand starting with the token at `span` ends.
    #[inline]
    fn before_operand(&mut self, span: Span) {
        let Expression { run: start, floor, has_operand, .. } = self.expression;
        let run = &self.runs[start..];
        let settled = match has_operand {
            true => run::between(run, self.juxtapose.is_some(), span).map(Some),
            false => run::leading(run).map(|()| None),
        };
        match settled {
            Ok(None) => self.group(start..self.runs.len(), Ends::PREFIX),
            Ok(Some(Joint::Infix(index))) => {
                let infix = start + index;
                self.group(start..infix, Ends::POSTFIX);
                self.group(infix..infix + 1, Ends::INFIX);
                self.group(infix + 1..self.runs.len(), Ends::PREFIX);
            }
            Ok(Some(Joint::Juxtaposed(index))) => {
                let split = start + index;
                self.group(start..split, Ends::POSTFIX);
                let span = self.runs.get(split).map_or(span, |prefix| prefix.span);
                if let Some(operator) = self.juxtapose {
                    self.grouper.operator(Use { operator, span, holes: 0..0 }, floor);
                }
                self.group(split..self.runs.len(), Ends::PREFIX);
            }
            Err(fault) => self.fail(fault),
        }
        self.runs.truncate(start);
        self.expression = Expression { has_operand: true, is_damaged: false, ..self.expression };
    }

    /// Ends the innermost expression, and says whether there was anything in it.
    #[inline]
    fn end_expression(&mut self) -> bool {
        let Expression { run: start, floor, has_operand, is_damaged } = self.expression;
        let run = &self.runs[start..];
        let is_empty = run.is_empty() && !has_operand && !is_damaged;
        match if has_operand { run::trailing(run).err() } else { run::alone(run) } {
            Some(fault) => self.fail(fault),
            None => self.group(start..self.runs.len(), Ends::POSTFIX),
        }
        self.grouper.close(floor);
        self.begin_expression();
        !is_empty
    }

    /// Begins an expression in place of the innermost one.
    fn begin_expression(&mut self) {
        self.runs.truncate(self.expression.run);
        self.expression = Expression { has_operand: false, is_damaged: false, ..self.expression };
    }

    #[inline(always)]
    fn group(&mut self, range: std::ops::Range<usize>, ends: Ends) {
        for operator in self.runs[range].iter().filter_map(|candidate| candidate.with(ends)) {
            self.grouper.operator(operator, self.expression.floor);
        }
    }

    /// Reports a run that has no single reading. What stands on its two sides is then grouped
    /// apart, so that no further problem depends on a guess.
    #[cold]
    fn fail(&mut self, (kind, span): Fault) {
        if !self.expression.is_damaged {
            self.grouper.report(kind, span, None);
        }
        self.grouper.close(self.expression.floor);
    }

    fn open_bracket(&mut self, operator: &'a Operator, span: Span) {
        if operator.ends() == Ends::CLOSED {
            self.before_operand(span);
        }
        let (run, floor) = (self.runs.len(), self.grouper.height());
        let inner = Expression { run, floor, ..Expression::default() };
        let outer = std::mem::replace(&mut self.expression, inner);
        self.brackets.push(Bracket { operator, first: span, latest: span, filled: 0, outer });
        if operator.spelling().len() == 1 {
            self.close_bracket(span);
        }
    }

    /// Takes a word that the innermost bracket awaits.
    fn continue_bracket(&mut self, word: &str, span: Span) {
        let is_filled = self.end_expression();
        let Some(bracket) = self.brackets.last_mut() else { return };
        let words = bracket.operator.spelling();
        let is_last = match bracket.is_list() {
            true => word == words[2],
            false => bracket.filled + 2 == words.len(),
        };
        let is_empty_list = bracket.is_list() && is_last && bracket.filled == 0 && !is_filled;
        if !is_filled && !bracket.is_list() {
            self.grouper.report(ProblemKind::NoExpression, span, None);
        } else if !is_filled && !is_empty_list {
            let at = if is_last { bracket.latest } else { span };
            self.grouper.report(ProblemKind::MisplacedSeparator(words[1].clone()), at, None);
            self.expression.is_damaged = true;
        }
        bracket.filled += usize::from(!is_empty_list);
        bracket.latest = span;
        if is_last {
            self.close_bracket(span);
        }
    }

    /// Closes the innermost bracket, whose last expression has ended.
    fn close_bracket(&mut self, last: Span) {
        let Some(Bracket { operator, first, filled, outer, .. }) = self.brackets.pop() else {
            return;
        };
        self.expression = outer;
        let (span, holes) = (first.to(last), self.grouper.take_holes(filled));
        if operator.ends() == Ends::CLOSED {
            self.grouper.operator(Use { operator, span, holes }, outer.floor);
        } else {
            self.runs.push(Candidate::mixfix(operator, span, holes));
        }
    }
}
