//! A recursive-descent parser. It shares the scanner and the storage of trees with the main engine,
//! and nothing else.

mod machine;
mod plan;
mod tokens;
mod trace;

use std::{fmt, sync::Arc};

use bocage_grammar::{Lexing, Location, RuleId, Symbol, SymbolId};
use machine::{Child, Failure, Machine, Matches};
use plan::Plan;
use tokens::{Token, Tokens};
pub use trace::{Step, StepKind};

use crate::{
    api::parser::{ParseOptions, Parser, Run},
    base::{
        error::{ParseError, Place},
        limits::{Budget, Limit},
        options::{Filter, RankingMethod},
    },
    scan::{Comparison, Position, ScanCache},
    store::{
        arena::{Home, Parsed, Stored},
        links::ScannedToken,
        record::{Assembler, Record},
    },
    tree::Tree,
};

/// The priority of a rule that declares none.
const DEFAULT_PRIORITY: i32 = 10;

type Watcher<'w> = dyn FnMut(&Step<'_>) + 'w;

/// Parses top-down, as a hand-written parser would, and gives the first tree that it finds.
///
/// It predicts where one token decides. Otherwise it tries the alternatives in order and backtracks
/// fully, even into a rule that has already matched. Left recursion becomes a loop, and the tree is
/// in the grammar's own rules all the same. It remembers its matches, so it is never exponential.
///
/// ```
/// use bocage::{Parser, workbench::Descent};
///
/// let grammar = "E: T | T '+' E; T: 'int' | 'int' '*' T | '(' E ')';".parse()?;
/// let tree = Descent::new(&Parser::new(&grammar)?)?.parse("int * int")?;
/// assert_eq!(tree.sexpr().to_string(), r#"(E (T "int" "*" (T "int")))"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Descent {
    parser: Parser,
    plan: Arc<Plan>,
}

/// Something in a grammar or among a parser's options that [`Descent`] cannot honour.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the descent engine cannot honour {feature}")]
pub struct Unsupported {
    feature: &'static str,
    location: Option<Location>,
}

impl Unsupported {
    /// Its name, such as "associativity".
    pub fn feature(&self) -> &str {
        self.feature
    }

    /// A place in the grammar that uses it.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }
}

impl Descent {
    /// Takes the grammar, start symbol, scanner and limits of `parser`. It refuses what would prune
    /// or order trees, apart from the comparison of tokens, unless that filter is switched off.
    pub fn new(parser: &Parser) -> Result<Self, Unsupported> {
        check(parser)?;
        let plan = Arc::new(Plan::new(parser.grammar(), parser.start().id()));
        Ok(Self { parser: parser.clone(), plan })
    }

    /// One of the trees that [`Parser::parse`] would find, or the error that it would give.
    pub fn parse<'a>(&self, text: &'a str) -> Result<Tree<'a>, ParseError> {
        self.run(text, ParseOptions::new(), None)
    }

    /// As [`parse`](Self::parse), with a deadline or a way to cancel. It does not use an arena.
    pub fn parse_with<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
    ) -> Result<Tree<'a>, ParseError> {
        self.run(text, options, None)
    }

    /// As [`parse_with`](Self::parse_with), and shows `watch` every step.
    pub fn trace<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
        mut watch: impl FnMut(&Step<'_>),
    ) -> Result<Tree<'a>, ParseError> {
        self.run(text, options, Some(&mut watch))
    }

    fn run<'a>(
        &self,
        text: &'a str,
        options: ParseOptions<'a>,
        watcher: Option<&mut Watcher<'_>>,
    ) -> Result<Tree<'a>, ParseError> {
        let engine = &*self.parser.0;
        let mut run = Run::new(engine, text, options);
        run.check_input()?;
        let (cfg, mut cache) = (&engine.compiled.cfg, ScanCache::default());
        let (scanner, by) = (engine.scanner(&mut cache, text), engine.settings.token_rules().0);
        let mut tokens = Tokens::new(scanner, cfg, &self.plan.terminals, by, run.budget.clone());
        let outcome = self.best_parse(&mut tokens, watcher);
        run.check_tokens(&tokens.scanner)?;
        match outcome.map_err(|limit| run.stopped(limit))? {
            Ok(steps) => Ok(self.assemble(text, &steps)),
            Err(Failure { at, expected, could_end }) => {
                let at = tokens.past_layout(at).map_err(|limit| run.stopped(limit))?;
                let expected = expected.iter().map(|id| cfg.number[id.index()]).collect();
                let own = run.syntax_error(Place::new(text, at.offset()), expected, could_end);
                // A fault of indentation is the scanner's to explain, whatever rule was being tried.
                let has_obstacle = tokens.has_obstacle(at).map_err(|limit| run.stopped(limit))?;
                let told = run.diagnosed(own.clone(), &mut tokens.scanner);
                let is_same = told.offset() == own.offset()
                    && told.expected().map(Symbol::id).eq(own.expected().map(Symbol::id));
                Err(if is_same || has_obstacle { told } else { own }.into())
            }
        }
    }

    /// Some parse, with the tokens before `from` as they have been settled.
    ///
    /// It starts with the best token at each position, which nearly always does, and allows the
    /// others only around the places where it gets stuck.
    fn any_parse(
        &self,
        tokens: &mut Tokens,
        from: Position,
        watcher: &mut Option<&mut Watcher<'_>>,
    ) -> Result<Result<Vec<Piece>, Failure>, Limit> {
        let (mut stuck_at, mut count) = (Position::FIRST, 1_usize);
        loop {
            let is_restart = tokens.begin_attempt();
            let failure = match Machine::new(&self.plan, tokens, watcher.as_deref_mut(), None)
                .run(is_restart)?
            {
                Ok((matches, root)) => return Ok(Ok(pieces(&matches, root))),
                Err(failure) => failure,
            };
            count = if failure.at > stuck_at { 1 } else { count.saturating_mul(2) };
            stuck_at = failure.at;
            if !tokens.give_up_hopes(from, stuck_at, count) {
                return Ok(Err(failure));
            }
        }
    }

    /// The first parse among those that have the best tokens, comparing from the left.
    fn best_parse(
        &self,
        tokens: &mut Tokens,
        mut watcher: Option<&mut Watcher<'_>>,
    ) -> Result<Result<Vec<Piece>, Failure>, Limit> {
        let plan = &*self.plan;
        let mut best = match self.any_parse(tokens, Position::FIRST, &mut watcher)? {
            Ok(pieces) => pieces,
            Err(failure) => {
                tokens.begin_attempt();
                let again = Machine::new(plan, tokens, None, Some(failure.at)).run(false)?;
                return Ok(Err(again.err().unwrap_or(failure)));
            }
        };
        let (mut leaves, mut index) = (leaves_of(&best), 0);
        // The terminals that the token before can be.
        let mut before: Vec<SymbolId> = Vec::new();
        while let Some(&taken) = leaves.get(index) {
            let may_come = |token: &&Token| {
                let after =
                    |id: &SymbolId| plan.follow[id.index()].contains(token.terminal.index());
                let at_start = plan.first[plan.start.index()].contains(token.terminal.index());
                if index == 0 { at_start } else { before.iter().any(after) }
            };
            let rival =
                tokens.at(taken.at)?.iter().filter(may_come).rfind(|t| t.standing > taken.standing);
            if let Some(&rival) = rival {
                tokens.set_floor(taken.at, rival.standing);
                if let Ok(better) = self.any_parse(tokens, taken.at, &mut watcher)? {
                    (leaves, best) = (leaves_of(&better), better);
                    continue;
                }
            }
            // No better token leads to a parse, so hiding the worse ones settles this one.
            tokens.set_floor(taken.at, taken.standing);
            let ties = tokens.at(taken.at)?.iter().filter(|token| token.standing == taken.standing);
            (before, index) = (ties.map(|token| token.terminal).collect(), index + 1);
        }
        Ok(Ok(best))
    }

    fn assemble<'a>(&self, text: &'a str, pieces: &[Piece]) -> Tree<'a> {
        let compiled = &self.parser.0.compiled;
        let mut tree = Assembler::new(&compiled.grammar, &compiled.shapes, Vec::new());
        let (mut bases, budget) = (Vec::new(), &mut Budget::unlimited());
        for &piece in pieces {
            match piece {
                Piece::Open => bases.push(tree.stack.len()),
                Piece::Token(Token { terminal, start, end, .. }) => {
                    tree.stack.push(Record::token(
                        terminal,
                        start as u32,
                        end as u32,
                        ScannedToken::PLAIN,
                    ));
                }
                Piece::Nulled(symbol) => tree.stack.push(Record::nulled(symbol, 0)),
                Piece::Close(rule) => {
                    let base = bases.pop().expect("each rule was opened");
                    tree.close(rule, base, budget).expect("a vector takes any run");
                }
            }
        }
        let parsed = Parsed {
            compiled: Arc::clone(compiled),
            terminals: Arc::clone(&self.parser.0.terminals),
            text,
            home: Home::Lent(Stored::default()),
            islands: Default::default(),
            extras: Default::default(),
        };
        Tree::new(Arc::new(parsed), tree.stack[0], Some(tree.store))
    }
}

impl fmt::Debug for Descent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Descent").field(&self.parser).finish()
    }
}

/// A tree is a row of these, in the order of the text.
#[derive(Clone, Copy)]
enum Piece {
    Open,
    Token(Token),
    Nulled(SymbolId),
    Close(RuleId),
}

fn pieces(matches: &Matches, root: Child) -> Vec<Piece> {
    let (mut pieces, mut pending) = (Vec::new(), vec![Ok(root)]);
    while let Some(next) = pending.pop() {
        pieces.push(match next {
            Ok(Child::Token(token)) => Piece::Token(token),
            Ok(Child::Nulled(symbol)) => Piece::Nulled(symbol),
            Ok(Child::Match(index)) => {
                pending.push(Err(matches.list[index].rule));
                pending.extend(matches.children(index).map(Ok));
                Piece::Open
            }
            Err(rule) => Piece::Close(rule),
        });
    }
    pieces
}

fn leaves_of(pieces: &[Piece]) -> Vec<Token> {
    pieces
        .iter()
        .filter_map(|&piece| if let Piece::Token(token) = piece { Some(token) } else { None })
        .collect()
}

fn check(parser: &Parser) -> Result<(), Unsupported> {
    let (engine, grammar) = (&*parser.0, parser.grammar());
    let (settings, (by, is_eager)) = (&engine.settings, engine.settings.token_rules());
    let refuse = |feature, location: Option<&Location>| {
        Err(Unsupported { feature, location: location.cloned() })
    };
    let rules = || grammar.rules().iter();
    if settings.runs(Filter::Priorities) && engine.compiled.precedence.decides {
        return if let Some(rule) = rules().find(|rule| rule.assoc().is_some()) {
            refuse("associativity", rule.location())
        } else if let Some(rule) = rules().find(|rule| rule.priority() != DEFAULT_PRIORITY) {
            refuse("the priorities of rules", rule.location())
        } else if let Some(symbol) = grammar.symbols().iter().find(|symbol| symbol.is_greedy()) {
            refuse("greedy repetition", symbol.location())
        } else {
            refuse("a preference for shifts", None)
        };
    }
    let terminals = || grammar.symbols().iter().filter(|symbol| symbol.is_terminal());
    let differ = terminals().map(Symbol::priority).min() != terminals().map(Symbol::priority).max();
    let options = [
        (grammar.lexing() != Lexing::Ranked, "this notation's way of scanning"),
        (is_eager, "the lexical mode `eager`"),
        (
            by == Comparison::Priority && differ,
            "the priorities of terminals in the lexical mode `off`",
        ),
        (engine.terminals.hook.is_some(), "a token hook"),
        (settings.callback().is_some(), "a dynamic filter"),
        (parser.ranking_method() != RankingMethod::None, "a ranking method"),
        (!settings.consume_input, "parsing a prefix of the input"),
    ];
    options
        .into_iter()
        .find(|&(is_used, _)| is_used)
        .map_or(Ok(()), |(_, feature)| refuse(feature, None))
}
