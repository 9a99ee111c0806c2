//! Decides whether an input goes to the span chart, and keeps the chart if it does.

use std::sync::OnceLock;

use bocage_grammar::{Lexing, Pattern};
use num_bigint::BigUint;

use super::{Engine, ParseOptions, Parser, Run, by_lr::Conclusion, compact::Form};
use crate::{
    base::{
        error::{ParseError, Place, SyntaxError},
        ids::SetId,
        limits::{Budget, Limit},
        options::RankingMethod,
    },
    compile::Totals,
    diagnose::expected_names,
    engines::span::{self, ChartWays, Sentence, SpanChart, Tables},
    forest::{GraphBuf, Packed},
    rank::Measure,
    scan::{Lexeme, Scanner},
    store::links::ScannedToken,
};

/// The chart has a cell for every span, so no longer input goes there.
const MOST_PLACES: usize = 2048;
/// An input of no more places than this goes there at once. A longer one must prove dense in so many.
const TRIAL_PLACES: usize = 64;
/// The same for a grammar of words, which is dense more often than not.
const TRIAL_WORDS: usize = 256;
/// A chart is dense if it has taken this many products for each value.
const DENSE: f64 = 2.5;
/// A grammar with so many rules and only literals is likely one of a natural language.
const MANY_RULES: usize = 200;

/// What a parser keeps for the span chart, each part from when it is first needed.
#[derive(Default)]
pub(crate) struct SpanTables {
    is_wanted: OnceLock<bool>,
    best: OnceLock<Option<Tables>>,
    total: OnceLock<Option<Tables>>,
}

impl Engine {
    /// Whether the chart can give this parser's forests, and is likely to be of use.
    fn wants_spans(&self) -> bool {
        *self.spans.is_wanted.get_or_init(|| {
            let (settings, grammar) = (&self.settings, &self.compiled.grammar);
            let method = settings.ranking_method;
            let needs_graph = settings.callback().is_some()
                || self.prunes_by_priority()
                || settings.shortcuts.unfolds_at_once
                || matches!(
                    method,
                    RankingMethod::Rule | RankingMethod::HighRuleOnly | RankingMethod::Ordered
                );
            // Tokens are cut with no regard to what is expected, which user code could notice.
            let patterns = || grammar.symbols().iter().filter_map(|symbol| symbol.pattern());
            let is_literal = |it: &Pattern| matches!(it, Pattern::Literal(_));
            let has_plain_tokens = self.terminals.hook.is_none()
                && grammar.lexing() != Lexing::Longest
                && self.terminals.is_plain
                && patterns().all(|it| {
                    is_literal(it) || matches!(it, Pattern::CaselessLiteral(_) | Pattern::Regex(_))
                });
            let is_likely_dense = method != RankingMethod::None
                || self.terminals.words.is_some()
                || grammar.is_weighted()
                || (grammar.rules().len() >= MANY_RULES && patterns().all(is_literal));
            settings.shortcuts.deterministic
                && settings.consume_input
                && !needs_graph
                && has_plain_tokens
                && is_likely_dense
        })
    }

    fn best_tables(&self) -> Option<&Tables> {
        let build = || Tables::new(&self.compiled, &self.compiled.ranking().scores);
        self.spans.best.get_or_init(build).as_ref()
    }
}

/// A text, cut into tokens as far as it can be.
struct Cut {
    sentence: Sentence,
    /// Where the tokens end: at the end of the text, or where none stands.
    end: usize,
    /// Whether no token had to yield to another.
    is_only_way: bool,
}

impl<'a> Run<'_, 'a> {
    /// `None` if the input is left to other means.
    pub(super) fn by_spans(&mut self, scanner: &mut Scanner) -> Conclusion<'a> {
        let parser = self.parser.filter(|_| self.engine.wants_spans())?;
        let mut budget = self.budget.clone();
        match self.fill_chart(scanner, &mut budget) {
            Ok(Some(Ok((sentence, chart)))) => {
                let spans = Spans { parser: parser.clone(), sentence, chart };
                Some(Ok(self.compact_forest(Form::Spans(spans), budget)))
            }
            Ok(Some(Err(error))) => Some(Err(error.into())),
            // Earley sets hold only what is predicted, and no regex is tried where it is not.
            Ok(None) | Err(Limit::Memory | Limit::Backtracking) => None,
            Err(limit) => Some(Err(self.stopped(limit))),
        }
    }

    fn fill_chart(
        &self,
        scanner: &mut Scanner,
        budget: &mut Budget,
    ) -> Result<Option<Result<Filled, SyntaxError>>, Limit> {
        let (compiled, words) = (&*self.engine.compiled, self.engine.terminals.words.as_ref());
        let Some(Cut { sentence, end, is_only_way }) = self.cut(scanner, budget)? else {
            return Ok(None);
        };
        // Other tokens may parse where these do not, unless they are words.
        let words_for_error = words.filter(|_| is_only_way);
        if sentence.len() == 0 || (end < self.text.len() && words_for_error.is_none()) {
            return Ok(None);
        }
        let Some(tables) = self.engine.best_tables() else { return Ok(None) };
        let fill = |sentence: &Sentence, budget: &mut Budget| {
            span::best_chart(tables, compiled, compiled.ranking(), sentence, budget)
        };
        if sentence.len() > if words.is_some() { TRIAL_WORDS } else { TRIAL_PLACES }
            && fill(&sentence.start(TRIAL_PLACES), &mut budget.clone())?.density() < DENSE
        {
            return Ok(None);
        }
        let chart = fill(&sentence, budget)?;
        if end == self.text.len() && chart.whole().is_some() {
            return Ok(Some(Ok((sentence, chart))));
        }

        let Some(words) = words_for_error else { return Ok(None) };
        let (cfg, text) = (&compiled.cfg, self.text);
        let stuck = chart.stuck(tables, cfg, &sentence, budget)?;
        let token = sentence.firsts.get(stuck.place).map(|&token| sentence.tokens[token]);
        let offset = token.map_or(end, |token| token.start as usize);
        let error = SyntaxError::new(
            &compiled.grammar,
            Place::new(text, offset),
            stuck.expected.iter().map(|&terminal| cfg.user[terminal]).collect(),
            expected_names(compiled, cfg, stuck.awaited.into_iter()),
            stuck.could_end || (stuck.place == 0 && compiled.symbol(cfg.start).is_nullable()),
        );
        Ok(Some(Err(match offset < text.len() {
            true => error.finding_token(text, offset..words.end(text, offset), None),
            false => error,
        })))
    }

    /// Takes the best tokens at each place, whatever is expected there. If they parse, no better
    /// ones do. `None` if they are too many, or some at one place do not end together.
    fn cut(&self, scanner: &mut Scanner, budget: &mut Budget) -> Result<Option<Cut>, Limit> {
        let (by, _) = self.engine.settings.token_rules();
        let terminals = &self.engine.terminals;
        let mut sentence = Sentence::default();
        let mut is_only_way = true;
        let mut found = Vec::new();
        let mut at = scanner.start(budget)?;
        while !scanner.is_end(at) {
            scanner.scan(at, |_| true, &mut found, budget)?;
            let rivals = found.len();
            terminals.keep_best(by, &mut found, |&token| token);
            is_only_way &= found.len() == rivals;
            let Some(&first) = found.first() else { break };
            if sentence.len() == MOST_PLACES || found.iter().any(|token| token.end != first.end) {
                return Ok(None);
            }
            let (set, payload) = (SetId::new(sentence.len()), ScannedToken::PLAIN);
            sentence.firsts.push(sentence.tokens.next_key());
            for &Lexeme { terminal, start, end } in &found {
                sentence.tokens.push(ScannedToken { terminal, start, end, set, payload });
            }
            at = scanner.after(at, first, budget)?;
        }
        Ok(Some(Cut { sentence, end: at.offset(), is_only_way }))
    }
}

/// A sentence that parses, and its chart.
type Filled = (Sentence, SpanChart<f64>);

/// A forest as a span chart of best scores.
pub(crate) struct Spans {
    parser: Parser,
    pub sentence: Sentence,
    chart: SpanChart<f64>,
}

impl Spans {
    fn tables(&self) -> &Tables {
        self.parser.0.best_tables().expect("the chart was filled from them")
    }

    pub fn ways(&self) -> ChartWays<'_> {
        let compiled = &*self.parser.0.compiled;
        let measure = Measure::Best(compiled.ranking());
        ChartWays::new(self.tables(), compiled, measure, &self.sentence, &self.chart)
    }

    /// About how many ways there are to all its nodes together.
    pub fn readings(&self) -> usize {
        self.chart.products
    }

    pub fn count(&self, budget: &Budget) -> Result<BigUint, Limit> {
        span::count(self.tables(), &self.parser.0.compiled, &self.sentence, budget)
    }

    fn total_tables(&self, totals: &Totals) -> &Tables {
        let engine = &*self.parser.0;
        let tables =
            engine.spans.total.get_or_init(|| Tables::new(&engine.compiled, &totals.scores));
        tables.as_ref().expect("they are as large as those of the best scores")
    }

    pub fn total_chart(
        &self,
        totals: &Totals,
        budget: &mut Budget,
    ) -> Result<SpanChart<f64>, Limit> {
        let compiled = &self.parser.0.compiled;
        span::total_chart(self.total_tables(totals), compiled, totals, &self.sentence, budget)
    }

    /// `chart` is from [`total_chart`](Self::total_chart).
    pub fn total_ways<'s>(
        &'s self,
        totals: &'s Totals,
        chart: &'s SpanChart<f64>,
    ) -> ChartWays<'s> {
        let (tables, compiled) = (self.total_tables(totals), &self.parser.0.compiled);
        ChartWays::new(tables, compiled, Measure::Total(totals), &self.sentence, chart)
    }

    /// Every reading. The Earley recognizer finds them at no more cost than storing them has.
    pub fn graph(&self, text: &str, budget: &mut Budget) -> Result<GraphBuf, Limit> {
        let engine = &*self.parser.0;
        let mut run = Run::new(engine, text, ParseOptions::new());
        run.budget = budget.clone();
        let mut scratch = engine.take_scratch();
        let forest = run.parse(&mut scratch);
        engine.return_scratch(scratch);
        let forest = match forest {
            Ok(forest) => forest,
            Err(ParseError::Limit(error)) => return Err(error.limit()),
            Err(error) => unreachable!("the span chart has found a parse: {error}"),
        };
        forest.expand().map_err(|error| error.limit())?;
        forest.graph().to_buf(budget)
    }

    pub fn bytes(&self) -> usize {
        self.chart.bytes() + size_of_val(&self.sentence.tokens.raw[..])
    }
}
