//! `bocage find`.

use std::{
    io::{self, IsTerminal, Write},
    num::NonZeroUsize,
    sync::atomic::{AtomicBool, Ordering},
};

use anstream::{AutoStream, ColorChoice};
use bocage::{
    FindOptions, Found, Parser, Tree,
    grammar::{quoted, text::LineColumn},
};
use clap::builder::styling::{AnsiColor, Style};

use super::parse::ignored_scores;
use crate::{
    batch::{Inputs, Reader},
    failure::{Failure, Outcome, Status},
    files::Text,
    format::{Format, Score},
    options::{ParserOptions, parser::failure},
    output::Output,
    report::printable,
};

const EXAMPLES: &str = "\
Examples:
  bocage find dates.pg notes/*.txt                       each match, after its file, line and column
  bocage find rfc3986.abnf --start URI notes.txt --bare  the links alone
  bocage find dates.pg notes.txt --limit 2 --scores      the two best readings of each match
  tail -f server.log | bocage find faults.pg --lines     the matches of each line, as it comes";

/// The colours are grep's.
const FILE: Style = AnsiColor::Magenta.on_default();
const NUMBER: Style = AnsiColor::Green.on_default();
const MATCH: Style = AnsiColor::Red.on_default().bold();

/// List the stretches of each input that the grammar matches
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// List every match that lies inside no longer one, even if they overlap
    #[arg(long)]
    overlapping: bool,

    /// Let a match start or end inside a word
    #[arg(long)]
    inside_words: bool,

    /// Print only how many matches each input has
    #[arg(short, long, conflicts_with_all = ["format", "scores", "all", "limit"])]
    count: bool,

    /// Print each match's first tree in place of its text
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Print every tree of each match, by default as sexpr
    #[arg(long)]
    all: bool,

    /// Print the first N trees of each match
    #[arg(long, value_name = "N", conflicts_with = "all")]
    limit: Option<NonZeroUsize>,

    /// Put the score and a tab before each match or tree
    #[arg(long)]
    scores: bool,

    /// Leave out the file, line and column
    #[arg(long)]
    bare: bool,

    /// When to use colours
    #[arg(long, alias = "colour", value_name = "WHEN", default_value_t)]
    color: clap::ColorChoice,

    #[command(flatten)]
    options: ParserOptions,

    #[command(flatten)]
    inputs: Inputs,
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    if args.options.prefix {
        return Err(Failure::unusable("--prefix does not apply: a match may end anywhere"));
    }
    let parser = args.options.load(args.inputs.paths(), output)?;
    ignored_scores(&parser).into_iter().for_each(|note| output.report(note));
    let finder = Finder::new(args, &parser);
    let reader = Reader::new(&args.options, &parser);
    // Under `--lines`, counts must keep in step with their lines.
    let rejected = args.count.then_some("\n");
    args.inputs.for_each(output, reader, rejected, |input, output| finder.find(input, output))?;
    if finder.has_found.into_inner() { Ok(()) } else { Err(Failure::silent(Status::Rejected)) }
}

struct Finder<'a> {
    args: &'a Args,
    parser: &'a Parser,
    /// `None` if matches are printed as text.
    format: Option<Format>,
    has_colour: bool,
    is_terminal: bool,
    has_found: AtomicBool,
}

/// Where a match starts.
struct Origin<'a> {
    input: &'a Text,
    line: usize,
    column: usize,
}

impl<'a> Finder<'a> {
    fn new(args: &'a Args, parser: &'a Parser) -> Self {
        Self {
            args,
            parser,
            format: args.format.or((args.all || args.limit.is_some()).then_some(Format::Sexpr)),
            has_colour: match args.color {
                clap::ColorChoice::Auto => AutoStream::choice(&io::stdout()) != ColorChoice::Never,
                choice => choice == clap::ColorChoice::Always,
            },
            is_terminal: io::stdout().is_terminal(),
            has_found: AtomicBool::new(false),
        }
    }

    fn find(&self, input: &Text, output: &mut Output) -> Outcome {
        let args = self.args;
        let deadline = args.options.deadline();
        let options =
            FindOptions::new().overlapping(args.overlapping).inside_words(args.inside_words);
        let options = deadline.instant().into_iter().fold(options, FindOptions::deadline);
        let wanted = if args.all { usize::MAX } else { args.limit.map_or(1, usize::from) };
        let (mut offset, mut place) = (0, LineColumn::START);
        let mut count = 0_usize;
        for found in self.parser.find_with(&input.text, options) {
            let found = found.map_err(|error| failure(&error, input))?;
            self.has_found.store(true, Ordering::Relaxed);
            count += 1;
            if args.count {
                continue;
            }
            place = place.moved(&input.text, offset, found.span().start);
            offset = found.span().start;
            let line = input.line.unwrap_or(place.line());
            let origin = Origin { input, line, column: place.column() };
            let Some(format) = self.format else {
                self.write_text(&found, &origin, output)?;
                continue;
            };
            for tree in found.forest().trees().take(wanted) {
                deadline.check(input)?;
                self.write_tree(&tree, &found, format, &origin, output)?;
            }
        }
        if args.count {
            if args.inputs.are_named() && !args.bare {
                let file = self.style(FILE);
                write!(output, "{file}{}{file:#}:", printable(&input.name))?;
            }
            writeln!(output, "{count}")?;
        }
        Ok(())
    }

    fn style(&self, style: Style) -> Style {
        if self.has_colour { style } else { Style::new() }
    }

    fn write_origin(&self, origin: &Origin, output: &mut Output) -> io::Result<()> {
        if self.args.bare {
            return Ok(());
        }
        let (file, number) = (self.style(FILE), self.style(NUMBER));
        let Origin { line, column, .. } = origin;
        write!(output, "{file}{}{file:#}:", printable(&origin.input.name))?;
        write!(output, "{number}{line}{number:#}:{number}{column}{number:#}:")
    }

    /// A match takes one line, so a blank stands for each line end inside it.
    fn write_text(&self, found: &Found, origin: &Origin, output: &mut Output) -> io::Result<()> {
        self.write_origin(origin, output)?;
        if self.args.scores {
            write!(output, "{}\t", Score(found.score()))?;
        }
        let text = bocage::grammar::text::lines(found.text()).collect::<Vec<_>>().join(" ");
        let text = if self.is_terminal || self.has_colour { printable(&text) } else { text };
        let style = self.style(MATCH);
        writeln!(output, "{style}{text}{style:#}")
    }

    fn write_tree(
        &self,
        tree: &Tree,
        found: &Found,
        format: Format,
        origin: &Origin,
        output: &mut Output,
    ) -> Outcome {
        let (forest, input) = (Some(found.forest()), origin.input);
        if format != Format::Json {
            self.write_origin(origin, output)?;
        }
        if self.args.scores {
            write!(output, "{}\t", Score(tree.score()))?;
        }
        if format == Format::Tree && !self.args.bare {
            writeln!(output)?;
        }
        if format != Format::Json || self.args.bare {
            return format.write(tree, forest, input, None, output);
        }
        // The origin goes first among the fields of the root.
        let mut root = Vec::new();
        format.write(tree, forest, input, None, &mut root)?;
        let Origin { line, column, .. } = origin;
        write!(output, r#"{{"input":{},"line":{line},"column":{column},"#, quoted(&input.name))?;
        Ok(output.write_all(&root[1..])?)
    }
}
