//! `bocage draw`.

use std::{
    ffi::OsString,
    fmt::Display,
    io::Write,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Instant,
};

use bocage::{
    Forest, Parser,
    workbench::{Explorer, Page, Picture},
};

use crate::{
    failure::{Failure, Outcome, Status},
    files::{STDIN, Text},
    options::{
        ParserOptions,
        limits::{Deadline, reached},
    },
    output::Output,
    report::Report,
};

const EXAMPLES: &str = "\
Examples:
  echo '1 + 2 * 3' | bocage draw sums.pg > forest.svg    every tree in one picture
  bocage draw sums.pg input --format html > forest.html  a page on which to pick the tree you mean
  bocage draw sums.pg input --pruned > forest.svg        with what the filters removed, in grey
  bocage draw sums.pg input --tree=2 --format dot        the second tree, for Graphviz";

/// Draw the forest of an input, or one of its trees
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The picture's format
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Draw only the first tree, or tree number N
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "1")]
    tree: Option<NonZeroUsize>,

    /// Also draw the readings that the filters removed, in grey
    #[arg(long, conflicts_with_all = ["tree", "no_filters"])]
    pruned: bool,

    #[command(flatten)]
    options: ParserOptions,

    /// The most nodes in the picture [default: 2000, or 3000000 for html]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_nodes: Option<usize>,

    /// The file to parse, or - for standard input
    #[arg(default_value = STDIN)]
    input: PathBuf,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A picture that any browser shows
    #[default]
    Svg,
    /// The language of Graphviz
    Dot,
    /// A page on which to explore the forest and narrow it down
    Html,
}

/// Makes `--tree=2` of `--tree 2`. The number is optional, so clap would take it for a file, as it
/// still does if there is one of that name.
pub fn join_tree_number(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let is_number = |word: &OsString| {
        word.to_str().is_some_and(|it| it.parse::<u64>().is_ok()) && !Path::new(word).is_file()
    };
    if arguments.get(1).is_some_and(|command| command == "draw")
        && let Some(at) = arguments.windows(2).position(|it| it[0] == "--tree" && is_number(&it[1]))
    {
        let number = arguments.remove(at + 1);
        arguments[at].extend(["=".into(), number]);
    }
    arguments
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    let options = &args.options;
    if args.format == Format::Html && (args.tree.is_some() || args.pruned) {
        let why = "--tree and --pruned are for svg and dot";
        let help = "the page steps through all trees, and with --no-filters it has the pruned ones";
        return Err(Failure::new(Status::Unusable, Report::error(why).with_help(help)));
    }
    let parser = options.load([args.input.as_path()], output)?;
    let input = options.read(&parser, &args.input)?;
    let deadline = options.deadline();
    let drawing = deadline.enforce(&input.title(), || draw(args, &parser, &input, deadline))?;
    Ok(output.write_all(drawing.as_bytes())?)
}

fn draw(args: &Args, parser: &Parser, input: &Text, deadline: Deadline) -> Outcome<String> {
    let forest = args.options.parse(parser, input)?;
    // One tree can be had without working out every node.
    if args.tree.is_none() {
        forest.expand().map_err(|error| reached(&input.name, &error))?;
    }
    Ok(match args.format {
        Format::Svg => picture(args, &forest, parser, input)?.svg().to_string(),
        Format::Dot => picture(args, &forest, parser, input)?.dot().to_string(),
        Format::Html => page(args, &forest, parser, input, deadline)?.to_string(),
    })
}

fn page(
    args: &Args,
    forest: &Forest,
    parser: &Parser,
    input: &Text,
    deadline: Deadline,
) -> Outcome<Page> {
    let max_nodes = args.max_nodes.unwrap_or(Explorer::DEFAULT_NODES);
    let mut explorer = Explorer::new(parser).title(&input.name).max_nodes(max_nodes);
    // A page can do without some of its advice, so that gets only half of the time that is left.
    if let Some(deadline) = deadline.instant() {
        let now = Instant::now();
        explorer = explorer.deadline(now + deadline.saturating_duration_since(now) / 2);
    }
    explorer.page(forest).map_err(|_| {
        let why = format!(
            "the forest is too large to embed in a page: it has more than {max_nodes} nodes"
        );
        too_large(why)
    })
}

fn picture(args: &Args, forest: &Forest, parser: &Parser, input: &Text) -> Outcome<Picture> {
    let max_nodes = args.max_nodes.unwrap_or(Picture::DEFAULT_NODES);
    let picture = if let Some(number) = args.tree {
        let count = match number.get() {
            1 => 1.into(),
            _ => forest.try_count().map_err(|error| reached(&input.name, &error))?,
        };
        if count < number.get() as u64 {
            let name = &input.name;
            return Err(Failure::unusable(format!(
                "there is no tree {number}: {name} has {count}"
            )));
        }
        let tree = forest.trees().nth(number.get() - 1).expect("the trees were counted");
        Picture::of_tree(&tree, max_nodes)
    } else if args.pruned {
        let unfiltered = args.options.parse(&parser.to_builder().no_filters().build()?, input)?;
        Picture::of_pruning(&unfiltered, forest, max_nodes)
    } else {
        Picture::of_forest(forest, max_nodes)
    };
    picture.map_err(too_large)
}

fn too_large(why: impl Display) -> Failure {
    let help = "--max-nodes raises the limit, and `bocage explain` finds small places to draw";
    Failure::new(Status::Limit, Report::error(why).with_help(help))
}
