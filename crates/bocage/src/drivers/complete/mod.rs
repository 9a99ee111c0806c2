//! Completion for editors: what may come next after a prefix, and inside which rules.

mod cursor;
mod fit;

use std::ops::Range;

use bocage_grammar::{Pattern, Symbol};

use self::cursor::{Candidate, Cursor};
use crate::{
    api::parser::{ParseOptions, Parser, Run, Scratch},
    base::error::ParseError,
    diagnose::proper_terminals,
    drivers::{
        recover::{Goal, Mender, RepairedError, Source, mend},
        tracker::OpenRule,
    },
};

impl Parser {
    /// What may come next after `prefix`, the text before an editor's cursor. Syntax errors in it
    /// are repaired as [`recover`](Self::recover) does.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"List: '[' Flag* ']'; Flag: 'true' | 'false';".parse()?)?;
    /// let completion = parser.complete("[true fa")?;
    /// let [only] = completion.suggestions() else { panic!() };
    /// assert_eq!((only.literal(), only.span()), (Some("false"), 6..8));
    /// let rules: Vec<_> = completion.open_rules().iter().map(|r| (r.name(), r.start())).collect();
    /// assert_eq!(rules, [("Flag", 6), ("List", 0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn complete(&self, prefix: &str) -> Result<Completion<'_>, ParseError> {
        self.complete_with(prefix, ParseOptions::new())
    }

    /// As [`complete`](Self::complete), with a deadline or a way to cancel.
    pub fn complete_with<'a>(
        &self,
        prefix: &'a str,
        options: ParseOptions<'a>,
    ) -> Result<Completion<'_>, ParseError> {
        let mut scratch = self.0.take_scratch();
        let completion = complete(&Run::new(&self.0, prefix, options), &mut scratch);
        self.0.return_scratch(scratch);
        completion
    }
}

/// The outcome of [`Parser::complete`].
#[derive(Clone, Debug)]
pub struct Completion<'p> {
    suggestions: Vec<Suggestion<'p>>,
    open_rules: Vec<OpenRule<'p>>,
    could_end: bool,
    errors: Vec<RepairedError>,
}

impl<'p> Completion<'p> {
    /// The tokens that the cursor may be inside, and then those that may start at it. Those with
    /// one start are in the grammar's order.
    ///
    /// A token may start there only if it would not become part of the token before it, or of a
    /// comment.
    pub fn suggestions(&self) -> &[Suggestion<'p>] {
        &self.suggestions
    }

    /// The rules that start before the cursor and may hold a suggestion, from the inside out.
    ///
    /// These are the rules as written, without the helpers for repetitions and groups. Where the
    /// prefix leaves several readings open, the rules of each are there. Of a rule that
    /// may have begun at more than 16 places, only some of those are.
    pub fn open_rules(&self) -> &[OpenRule<'p>] {
        &self.open_rules
    }

    /// Whether the input could end at the cursor.
    pub fn could_end(&self) -> bool {
        self.could_end
    }

    /// The syntax errors that had to be repaired on the way to the cursor.
    pub fn errors(&self) -> &[RepairedError] {
        &self.errors
    }
}

/// A token that may come next.
#[derive(Clone, Debug)]
pub struct Suggestion<'p> {
    terminal: &'p Symbol,
    span: Range<usize>,
    is_only_a_name: bool,
}

impl<'p> Suggestion<'p> {
    /// Its terminal.
    pub fn terminal(&self) -> &'p Symbol {
        self.terminal
    }

    /// Its whole text, if the terminal is a literal.
    pub fn literal(&self) -> Option<&'p str> {
        match self.terminal.pattern()? {
            Pattern::Literal(text) | Pattern::CaselessLiteral(text) => Some(text),
            _ => None,
        }
    }

    /// The part of it that has been typed, which an editor replaces. That ends at the cursor, and
    /// is empty for a token that starts there.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Whether it is a keyword that is offered only because it can be a name, under a rule such as
    /// `Id: Name | 'abort' | 'zone';`. An editor will want to hide these, or list them last.
    pub fn is_only_a_name(&self) -> bool {
        self.is_only_a_name
    }
}

fn complete<'p>(run: &Run<'p, '_>, scratch: &mut Scratch) -> Result<Completion<'p>, ParseError> {
    run.check_input()?;
    let (compiled, stopped) = (&*run.engine.compiled, |limit| run.stopped(limit));
    let mut scanner = run.engine.scanner(&mut scratch.scan, run.text);
    scanner.read_as_prefix();
    let source = Source::Text(scanner);
    let mender = Mender::new(run.engine, run.text, source, Goal::Prefix, run.budget.clone());
    let mut mender = mender.map_err(stopped)?;
    let mut errors = Vec::new();
    let Cursor { candidates, could_end, is_between_tokens } = loop {
        let cursor = cursor::read(&mut mender).map_err(stopped)?;
        if let Source::Text(scanner) = &mender.source {
            run.check_tokens(scanner)?;
        }
        match cursor {
            Some(cursor) => break cursor,
            None => mender = mend(mender, &mut |site| site.default_repair(), &mut errors)?,
        }
    };
    let Mender { rules: chart, reader, sets, budget, .. } = &mut mender;
    chart.read(run.engine, &reader.lattice, budget).map_err(stopped)?;
    // A rule that starts with a half-typed token has begun, and one at the cursor has not.
    let at_cursor = candidates.iter().find(|candidate| candidate.start == run.text.len());
    let after_last = reader.here.id + u32::from(!is_between_tokens);
    let cursor = at_cursor.map_or(after_last, |candidate| candidate.stop);
    let next = candidates.iter().map(|candidate| (candidate.stop, candidate.terminal));
    let typed: Vec<_> = candidates.iter().map(|it| (it.stop, it.start)).collect();
    let open_rules = chart.rules_around(run.engine, next, cursor, &typed);
    let mut found = Vec::new();
    for rivals in candidates.chunk_by(|a, b| a.stop == b.stop) {
        let proper = proper_terminals(compiled, reader.settings, sets.awaited(rivals[0].set));
        let is_only_a_name = |it: &Candidate| proper.binary_search(&it.terminal).is_err();
        found.extend(rivals.iter().map(|it| (it.start, it.terminal, is_only_a_name(it))));
    }
    found.sort_unstable();
    found.dedup_by_key(|&mut (start, terminal, _)| (start, terminal));
    let suggestion = |(start, terminal, is_only_a_name)| Suggestion {
        terminal: compiled.symbol(terminal),
        span: start..run.text.len(),
        is_only_a_name,
    };
    Ok(Completion {
        suggestions: found.into_iter().map(suggestion).collect(),
        could_end,
        open_rules,
        errors,
    })
}
