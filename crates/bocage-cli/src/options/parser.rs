//! The flags that set up a parser.

use std::{collections::HashSet, path::Path, sync::OnceLock};

use bocage::{
    Forest, Grammar, Lexical, ParseError, Parser, ParserBuilder, RankingMethod, SetupError,
    grammar::{Lexing, Pattern, quoted},
};

use super::{
    grammar::GrammarOptions,
    limits::{self, Deadline, LimitOptions},
    one_of,
};
use crate::{
    failure::{Failure, Outcome, Status},
    files::{self, FileOptions, Text},
    layout::Layout,
    output::Output,
    repairs,
    report::Report,
};

/// The argument GRAMMAR and all the flags of a subcommand that parses.
#[derive(clap::Args)]
pub struct ParserOptions {
    /// How ranks or weights order and prune the trees [default: the grammar's own, or probability
    /// for a grammar in NLTK's notation that has probabilities, or none]
    #[arg(long, value_name = "METHOD", help_heading = "Parser")]
    #[arg(value_parser = one_of::<RankingMethod>(RankingMethod::NAMES))]
    ranking_method: Option<RankingMethod>,

    /// Under `rule` and `high_rule_only`, break ties between rules of one rank by their nulled
    /// symbols, as Marpa::R2 does
    #[arg(long, help_heading = "Parser")]
    marpa_ties: bool,

    /// When tokens at one position compete: among complete parses, while scanning, or by priority
    /// alone [default: the grammar's own, or forest]
    #[arg(long, value_name = "MODE", help_heading = "Parser")]
    #[arg(value_parser = one_of::<Lexical>(Lexical::NAMES))]
    lexical: Option<Lexical>,

    /// Where priorities leave a tie, read on instead of closing a rule
    #[arg(long, help_heading = "Parser")]
    prefer_shifts: bool,

    /// The same for empty rules
    #[arg(long, help_heading = "Parser")]
    prefer_shifts_over_empty: bool,

    /// Keep every parse: apply no token comparison, priority or pruning by rank
    #[arg(long, help_heading = "Parser")]
    no_filters: bool,

    /// Accept the longest prefix of the input that parses
    #[arg(long, help_heading = "Parser")]
    pub prefix: bool,

    /// Start from this rule instead of the grammar's own start
    #[arg(long, value_name = "RULE", help_heading = "Grammar")]
    start: Option<String>,

    /// Read each word that the grammar lacks as this one; trees still show the original
    #[arg(long, value_name = "WORD", allow_hyphen_values = true, help_heading = "Grammar")]
    unknown: Option<String>,

    /// Match literals and regexes in any case
    #[arg(long, help_heading = "Grammar")]
    ignore_case: bool,

    /// The characters to skip between tokens, with the escapes \t, \n, \r and \\; '' skips none
    /// [default: " \t\n\r", but none for ABNF and Invisible XML]
    #[arg(long, value_name = "CHARACTERS", value_parser = unescape, help_heading = "Grammar")]
    #[arg(allow_hyphen_values = true)]
    skip: Option<String>,

    #[command(flatten)]
    pub grammar: GrammarOptions,

    #[command(flatten)]
    limits: LimitOptions,

    /// The words of a grammar of words, once an input has been rejected.
    #[arg(skip)]
    words: OnceLock<HashSet<String>>,
}

fn unescape(written: &str) -> Result<String, &'static str> {
    let mut rest = written.chars();
    let mut characters = String::new();
    while let Some(c) = rest.next() {
        characters.push(match (c == '\\').then(|| rest.next()) {
            None => c,
            Some(Some('t')) => '\t',
            Some(Some('n')) => '\n',
            Some(Some('r')) => '\r',
            Some(Some('\\')) => '\\',
            Some(_) => return Err(r"the only escapes are \t, \n, \r and \\"),
        });
    }
    Ok(characters)
}

impl ParserOptions {
    /// Reads the grammar and builds the parser for these inputs.
    pub fn load<'a>(
        &'a self,
        inputs: impl IntoIterator<Item = &'a Path>,
        output: &mut Output,
    ) -> Outcome<Parser> {
        files::check_stdin(inputs.into_iter().chain([self.grammar.path()]))?;
        let parser = self.builder(&self.grammar.load(output)?).build()?;
        self.layout(&parser).warnings().into_iter().for_each(|warning| output.report(warning));
        Ok(parser)
    }

    pub fn says_how_tokens_compete(&self) -> bool {
        self.lexical.is_some() || self.no_filters
    }

    pub fn layout(&self, parser: &Parser) -> Layout {
        Layout::new(parser, self.skip.as_deref())
    }

    pub fn builder(&self, grammar: &Grammar) -> ParserBuilder {
        let builder = Parser::builder(grammar)
            .marpa_ties(self.marpa_ties)
            .prefer_shifts(self.prefer_shifts)
            .prefer_shifts_over_empty(self.prefer_shifts_over_empty)
            .ignore_case(self.ignore_case)
            .consume_input(!self.prefix)
            .limits(self.limits.limits(&self.grammar.files));
        let builder = self.ranking_method.into_iter().fold(builder, ParserBuilder::ranking_method);
        let builder = self.lexical.into_iter().fold(builder, ParserBuilder::lexical);
        let builder = self.unknown.iter().fold(builder, ParserBuilder::unknown_word);
        let builder = self.start.iter().fold(builder, ParserBuilder::start);
        let builder = self.skip.iter().fold(builder, ParserBuilder::skip_characters);
        if self.no_filters { builder.no_filters() } else { builder }
    }

    /// How the inputs of `parser` are read.
    pub fn files(&self, parser: &Parser) -> FileOptions {
        self.grammar.files.for_grammar(parser.grammar())
    }

    pub fn read(&self, parser: &Parser, input: &Path) -> Outcome<Text> {
        Ok(Text { layout: Some(self.layout(parser)), ..self.files(parser).input(input)? })
    }

    /// As [`read`](Self::read), and keeps the way back to the file as it was saved.
    pub fn read_as_saved(&self, parser: &Parser, input: &Path) -> Outcome<Text> {
        Ok(Text { layout: Some(self.layout(parser)), ..self.files(parser).input_as_saved(input)? })
    }

    /// The deadline for work on an input that starts now.
    pub fn deadline(&self) -> Deadline {
        self.limits.deadline()
    }

    pub fn parse<'a>(&self, parser: &Parser, input: &'a Text) -> Outcome<Forest<'a>> {
        let forest = parser.parse_with(&input.text, self.deadline().parse_options());
        forest.map_err(|error| self.failure(parser, &error, input))
    }

    /// As [`failure`], with what only the flags can tell.
    pub fn failure(&self, parser: &Parser, error: &ParseError, input: &Text) -> Failure {
        let mut failure = failure(error, input);
        if failure.status == Status::Rejected
            && let Some(note) = self.unknown_words(parser.grammar(), &input.text)
        {
            let help = "--unknown WORD reads such words as WORD";
            let noted = |report: Report| report.with_note(&note).with_help(help);
            failure.reports = failure.reports.into_iter().map(noted).collect();
        }
        failure
    }

    /// Names the words of `text` that a grammar of words lacks, if there are any.
    fn unknown_words(&self, grammar: &Grammar, text: &str) -> Option<String> {
        const MOST_NAMED: usize = 10;
        if grammar.lexing() != Lexing::Words || self.unknown.is_some() || self.skip.is_some() {
            return None;
        }
        let key = |word: &str| if self.ignore_case { word.to_lowercase() } else { word.to_owned() };
        let literals = grammar.symbols().iter().filter_map(|symbol| match symbol.pattern()? {
            Pattern::Literal(word) => Some(key(word)),
            _ => None,
        });
        let known = self.words.get_or_init(|| literals.collect());
        let mut seen = HashSet::new();
        let mut unknown = text.split_whitespace().filter(|word| {
            let key = key(word);
            !known.contains(&key) && seen.insert(key)
        });
        let named: Vec<_> =
            unknown.by_ref().take(MOST_NAMED).map(|it| quoted(it).to_string()).collect();
        let more = if unknown.next().is_some() { ", and more" } else { "" };
        match &named[..] {
            [] => None,
            [word] => Some(format!("unknown word: {word}")),
            words => Some(format!("unknown words: {}{more}", words.join(", "))),
        }
    }
}

const LAST_LINE_END: &str = "the grammar does not take the last line end: remove it, as --lines \
                             does for `parse`, `count` and `score`";

/// The failure for an input that has no forest.
pub fn failure(error: &ParseError, input: &Text) -> Failure {
    let report = match error {
        ParseError::Syntax(error) => {
            let report =
                repairs::marked(Report::error(format!("{error:#}")), &error.marks(), input);
            let is_at_last_line_end =
                matches!(input.text.get(error.offset()..), Some("\n" | "\r\n"));
            match is_at_last_line_end && error.could_end() {
                true => report.with_help(LAST_LINE_END),
                false => report,
            }
        }
        ParseError::Dropped(error) => {
            input.point(Report::error(format!("{error:#}")), error.span(), "")
        }
        ParseError::Limit(error) => return limits::reached_in(input, error),
        ParseError::NoRecognizer(_) => {
            let help = "give it a literal or a regex: only the library can supply a recognizer";
            return Failure::new(Status::Unusable, Report::error(error).with_help(help));
        }
        _ => return Failure::unusable(format!("{}: {error}", input.title())),
    };
    Failure::new(Status::Rejected, report)
}

impl From<SetupError> for Failure {
    fn from(error: SetupError) -> Self {
        match error {
            SetupError::Limit { terminal, error, .. } => {
                limits::reached(&format!("terminal `{terminal}`"), &error)
            }
            _ => Self::unusable(error),
        }
    }
}
