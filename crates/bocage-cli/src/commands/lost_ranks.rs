//! The note that competition between tokens has removed a reading that ranks would have put first.

use std::{
    cell::Cell,
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
};

use bocage::{CancelToken, Lexical, Node, Parser, RankingMethod, Tree};

use crate::{
    files::Text,
    options::{ParserOptions, limits::Deadline},
    report::Report,
};

/// How many inputs are looked at. A trap that none of them shows is a rare one.
const INPUTS: usize = 100;
/// The second parse is given up after so many polls of its cancel token, and one more for each
/// [`BYTES_PER_POLL`]. So it never costs much beside the first, even where ambiguity is dense.
const POLLS: usize = 10;
const BYTES_PER_POLL: usize = 200;

thread_local! {
    static POLLS_LEFT: Cell<usize> = const { Cell::new(0) };
}

/// Parses inputs again with `--lexical off`, until one has a better first tree that way.
pub struct LostRanks<'a> {
    parser: &'a Parser,
    rival: OnceLock<Option<Parser>>,
    inputs_left: AtomicUsize,
}

impl<'a> LostRanks<'a> {
    pub fn new(parser: &'a Parser, options: &ParserOptions) -> Self {
        let (grammar, method) = (parser.grammar(), parser.ranking_method());
        let may_lose = !matches!(method, RankingMethod::None | RankingMethod::Probability)
            && grammar.rules().iter().any(|rule| rule.rank() != 0)
            && grammar.lexical().is_none()
            && !options.says_how_tokens_compete();
        let inputs_left = AtomicUsize::new(if may_lose { INPUTS } else { 0 });
        Self { parser, rival: OnceLock::new(), inputs_left }
    }

    /// `first` is the first tree of `input`.
    pub fn note(&self, first: &Tree, input: &Text, deadline: Deadline) -> Option<Report> {
        let count_down = |left: usize| left.checked_sub(1);
        self.inputs_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count_down).ok()?;
        let build = || self.parser.to_builder().lexical(Lexical::Off).build().ok();
        let rival = self.rival.get_or_init(build).as_ref()?;
        POLLS_LEFT.set(POLLS + input.text.len() / BYTES_PER_POLL);
        let token =
            CancelToken::polling(|| POLLS_LEFT.replace(POLLS_LEFT.get().saturating_sub(1)) == 0);
        let forest = rival.parse_with(&input.text, deadline.parse_options().cancel(&token)).ok()?;
        let better = Some(forest.first_tree()).filter(|tree| tree.score() > first.score())?;

        let differ =
            |(won, lost): &(Node, Node)| (won.name(), won.span()) != (lost.name(), lost.span());
        let (won, lost) = tokens(first).zip(tokens(&better)).find(differ)?;
        self.inputs_left.store(0, Ordering::Relaxed);
        let note = Report::note("a reading with higher ranks was removed when tokens competed");
        let label = format!("here {} beat {}", won.name(), lost.name());
        let help =
            "--lexical off, or `%lexical off;` in the grammar, leaves the choice to the ranks";
        Some(input.point(note, won.span(), &label).with_help(help))
    }
}

fn tokens<'t>(tree: &'t Tree) -> impl Iterator<Item = Node<'t>> {
    tree.root().descendants().filter(Node::is_token)
}
