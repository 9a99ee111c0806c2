//! `bocage check`.

use std::{
    collections::{HashMap, HashSet},
    io::{self, Write},
};

use bocage::{
    Grammar,
    grammar::{
        RuleId, SymbolId, SymbolKind,
        analysis::{Analysis, Conflict, LeftRecursion, LeftRecursionKind},
    },
    workbench::{AmbiguitySearch, Checker, Verdict},
};

use crate::{
    failure::{Failure, Outcome, Status},
    options::{ParserOptions, limits::reached},
    output::Output,
    report::{Report, printable},
};

const EXAMPLES: &str = "\
Examples:
  bocage check sums.pg                      its ambiguities, or a proof that it has none
  bocage check sums.pg --first --follow     with the FIRST and FOLLOW sets
  bocage check sums.pg --unique             fail if an ambiguous input turns up

The verdict is one of three: ambiguous, proved unambiguous, or undecided at the conflicts shown.";

/// How many entries of a long list are shown.
const SHOWN: usize = 10;
/// How FOLLOW sets and conflicts name the end of the input.
const END: &str = "<end>";

/// Find a grammar's ambiguities, or prove that it has none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print the terminals that each rule can begin with
    #[arg(long)]
    first: bool,

    /// Print the terminals that can come after each rule
    #[arg(long)]
    follow: bool,

    /// List left recursion and LL(1) conflicts, which matter only to a top-down parser
    #[arg(long)]
    top_down: bool,

    /// Print every list in full, and every contest with its edits
    #[arg(long)]
    all: bool,

    /// Fail, with status 3, if an ambiguous input is found
    #[arg(long)]
    unique: bool,

    /// Search among the sentences of up to N tokens [default: any that a conflict leads to, and
    /// then all of up to 12]
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,

    /// Stop the search after N sentences
    #[arg(long, value_name = "N", default_value_t = AmbiguitySearch::DEFAULT_INPUTS)]
    max_inputs: usize,

    #[command(flatten)]
    options: ParserOptions,
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    let parser = args.options.load([], output)?;
    let shown = if args.all { usize::MAX } else { SHOWN };
    let mut checker = Checker::new(&parser).max_contests(shown).max_inputs(args.max_inputs);
    if let Some(max_length) = args.max_length {
        checker = checker.max_length(max_length);
    }
    if let Some(deadline) = args.options.deadline().instant() {
        checker = checker.deadline(deadline);
    }
    let checked = checker.run().map_err(|error| reached("the search", &error))?;
    writeln!(output, "{checked}")?;

    let page = Page { grammar: parser.grammar(), shown };
    let analysis = Analysis::with_start(parser.grammar(), parser.start().id());
    page.analysis(&analysis, args.top_down || args.all, output)?;
    if args.first {
        page.sets(
            "FIRST",
            |id| (analysis.first(id), page.grammar[id].is_nullable().then_some("EMPTY")),
            output,
        )?;
    }
    if args.follow {
        page.sets(
            "FOLLOW",
            |id| (analysis.follow(id), analysis.could_end(id).then_some(END)),
            output,
        )?;
    }
    writeln!(output, "\nVerdict: {}", checked.verdict())?;
    if args.unique && checked.verdict() == Verdict::Ambiguous {
        return Err(Failure::new(Status::Ambiguous, Report::error("the grammar is ambiguous")));
    }
    Ok(())
}

/// The first of each. The levels of a prioritized SLIF rule are symbols that share one name.
fn distinct(entries: impl Iterator<Item = String>) -> impl ExactSizeIterator<Item = String> {
    let mut seen = HashSet::new();
    entries.filter(|entry| seen.insert(entry.clone())).collect::<Vec<_>>().into_iter()
}

struct Page<'a> {
    grammar: &'a Grammar,
    shown: usize,
}

impl Page<'_> {
    fn analysis(&self, analysis: &Analysis, top_down: bool, output: &mut Output) -> io::Result<()> {
        writeln!(output, "Unreachable: {}", self.names(&analysis.unreachable(), None))?;
        writeln!(output, "Unproductive: {}", self.names(&analysis.unproductive(), None))?;
        writeln!(output, "Nullable: {}", self.names(&analysis.nullable(), None))?;
        self.section("Cycles", &analysis.cycles(), |cycle| self.names(cycle, None), output)?;
        let recursions = analysis.left_recursion();
        let mut conflicts = analysis.conflicts();
        conflicts.retain(|conflict| !self.is_about_trailing_separator(conflict));
        if !top_down {
            let (recursions, conflicts) = (recursions.len(), conflicts.len());
            let hint = if recursions + conflicts > 0 { " (--top-down lists them)" } else { "" };
            return writeln!(
                output,
                "Left recursions: {recursions}, LL(1) conflicts: {conflicts}{hint}"
            );
        }
        self.section("Left recursion", &recursions, |it| self.recursion(it), output)?;
        self.section("LL(1) conflicts", &conflicts, |it| self.conflict(it), output)
    }

    fn section<T>(
        &self,
        title: &str,
        entries: &[T],
        write: impl Fn(&T) -> String,
        output: &mut Output,
    ) -> io::Result<()> {
        if entries.is_empty() {
            return writeln!(output, "{title}: none");
        }
        writeln!(output, "{title}:")?;
        self.cut(distinct(entries.iter().map(write)))
            .try_for_each(|entry| writeln!(output, "  {entry}"))
    }

    /// The first entries of a list, and a count of the rest.
    fn cut(&self, entries: impl ExactSizeIterator<Item = String>) -> impl Iterator<Item = String> {
        let rest = entries.len().saturating_sub(self.shown);
        entries.take(self.shown).chain((rest > 0).then(|| format!("and {rest} more")))
    }

    fn name(&self, symbol: SymbolId) -> String {
        printable(self.grammar[symbol].name())
    }

    fn names(&self, symbols: &[SymbolId], last: Option<&str>) -> String {
        let names = distinct(symbols.iter().map(|&id| self.name(id)));
        let names = self.cut(names).chain(last.map(String::from));
        let names: Vec<String> = names.collect();
        if names.is_empty() { "none".to_owned() } else { names.join(", ") }
    }

    fn rules(&self, rules: &[RuleId]) -> String {
        let rule = |&id: &RuleId| {
            if self.grammar[id].is_transparent() {
                return "the alternatives of higher precedence".to_owned();
            }
            let place = self.grammar[id].location().map(|at| format!(" ({at})"));
            printable(&(self.grammar.describe(id) + &place.unwrap_or_default()))
        };
        self.cut(rules.iter().map(rule)).map(|rule| format!("\n    {rule}")).collect()
    }

    fn recursion(&self, recursion: &LeftRecursion) -> String {
        let names = distinct(recursion.symbols().iter().map(|&id| self.name(id)));
        let kind = match recursion.kind() {
            LeftRecursionKind::Hidden => "hidden behind a nullable symbol",
            _ if names.len() == 1 => "direct",
            _ => "indirect",
        };
        format!("{} ({kind})", self.names(recursion.symbols(), None))
    }

    /// The rules of a list with and without a last separator start alike, but a loop does not
    /// choose between them there. Its real choice is the one between another item and stopping.
    fn is_about_trailing_separator(&self, conflict: &Conflict) -> bool {
        self.grammar[conflict.symbol()].kind() == SymbolKind::Repetition
            && conflict.rules().iter().all(|&rule| !self.grammar[rule].slots().is_empty())
    }

    fn conflict(&self, conflict: &Conflict) -> String {
        let tokens = self.names(conflict.terminals(), conflict.at_end().then_some(END));
        let choice = match self.grammar[conflict.symbol()].kind() {
            SymbolKind::Items => ", between another item and stopping".to_owned(),
            SymbolKind::Repetition => ", between a first item and none".to_owned(),
            SymbolKind::Optional => ", between taking it and leaving it out".to_owned(),
            _ => self.rules(conflict.rules()),
        };
        format!("{} on {tokens}{choice}", self.name(conflict.symbol()))
    }

    /// Each rule's set of terminals, in full, with a word that may end it.
    fn sets(
        &self,
        title: &str,
        set: impl Fn(SymbolId) -> (Vec<SymbolId>, Option<&'static str>),
        output: &mut Output,
    ) -> io::Result<()> {
        let whole = Page { shown: usize::MAX, ..*self };
        let rules = self.grammar.symbols().iter().filter(|it| it.kind() == SymbolKind::Nonterminal);
        let mut sets = HashMap::<_, (Vec<_>, Option<_>)>::new();
        for rule in rules.clone() {
            let ((terminals, last), union) = (set(rule.id()), sets.entry(rule.name()).or_default());
            union.0.extend(terminals);
            union.0.sort_unstable();
            union.1 = union.1.or(last);
        }
        let line = |&name: &&str| {
            let (terminals, last) = &sets[name];
            format!("{}: {}", printable(name), whole.names(terminals, *last))
        };
        whole.section(title, &rules.map(|it| it.name()).collect::<Vec<_>>(), line, output)
    }
}
