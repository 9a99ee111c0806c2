//! Finds, for each reading of a node, the edit that comes nearest to making it the only one.
//!
//! An edit is judged by parsing with it. A long input cannot be parsed again for each of thousands
//! of nodes, so there the node's own text is parsed alone, from its own symbol.

use std::{ops::Range, rc::Rc};

use hashbrown::{HashMap, HashSet};

use super::{
    Outline, Suggestion, candidates, edited_parser, edits, outline,
    survey::{Group, pairs},
};
use crate::{
    api::parser::{Forest, Parser},
    forest::ForestNode,
    workbench::watch::Watch,
};

/// An input of up to this many bytes is parsed whole.
const SHORT_INPUT: usize = 1000;
/// The steps that one adviser may take. A step is about the cost of looking at one reading.
const WORK: usize = 5_000_000;
/// The steps that building a parser is reckoned to take for each rule.
const WORK_PER_RULE: usize = 8;

/// An edit that keeps a reading and removes some of its rivals.
#[derive(Clone)]
pub(crate) struct Advice {
    pub edit: Suggestion,
    pub rivals_kept: usize,
}

/// Tells the parsers that are tried apart.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Setup {
    edit: Option<(Range<usize>, String)>,
    start: String,
}

pub(crate) struct Adviser {
    parser: Parser,
    watch: Watch,
    work: usize,
    parsers: HashMap<Setup, Option<Parser>>,
    /// The readings that each setup finds in each text.
    trials: HashMap<(Setup, String), Rc<HashSet<Outline>>>,
}

impl Adviser {
    pub(in crate::workbench) fn new(parser: &Parser, watch: &Watch) -> Self {
        Self {
            parser: parser.clone(),
            watch: watch.clone(),
            work: WORK,
            parsers: HashMap::new(),
            trials: HashMap::new(),
        }
    }

    /// The advice for each reading of `node`, which lies in `named`. It is `None` if edits cannot
    /// be tried there.
    pub fn advise<'f>(
        &mut self,
        forest: &'f Forest,
        node: ForestNode<'f>,
        named: ForestNode<'f>,
    ) -> Option<Vec<Option<Advice>>> {
        let grammar = forest.grammar();
        if !edits::is_pg(grammar) || self.is_spent() {
            return None;
        }
        let (start, text, offset) = match forest.input().len() {
            ..=SHORT_INPUT => (forest.root().name(), forest.input(), 0),
            _ => (named.name(), named.text(), named.span().start),
        };
        let outlines: Vec<_> = node.readings().map(|it| outline(grammar, &it, offset)).collect();
        let unedited = self.trial(None, start, text)?;
        if !outlines.iter().all(|outline| unedited.contains(outline)) {
            return None;
        }

        let mut best: Vec<Option<Advice>> = vec![None; outlines.len()];
        for edit in self.candidates(forest, node) {
            self.spend(outlines.len());
            let found = self.trial(Some(&edit), start, text)?;
            let kept: Vec<usize> =
                (0..outlines.len()).filter(|&index| found.contains(&outlines[index])).collect();
            for &index in &kept {
                let rivals_kept = kept.len() - 1;
                let to_beat = best[index].as_ref().map_or(outlines.len() - 1, |it| it.rivals_kept);
                if rivals_kept < to_beat {
                    best[index] = Some(Advice { edit: edit.clone(), rivals_kept });
                }
            }
        }
        Some(best)
    }

    /// The edits that may settle something between the node's readings, the most natural first.
    fn candidates(&mut self, forest: &Forest, node: ForestNode) -> Vec<Suggestion> {
        let mut edits = Vec::new();
        for readings in pairs(node, None, &mut self.work) {
            let Some(group) = Group::of(forest.grammar(), readings, None, &mut self.work) else {
                continue;
            };
            for edit in [0, 1].into_iter().flat_map(|side| candidates(&self.parser, &group, side)) {
                if !edits.contains(&edit) {
                    edits.push(edit);
                }
            }
        }
        edits
    }

    /// The readings in a text, of which there are none if it is rejected. It is `None` if the work
    /// or the time has run out.
    fn trial(
        &mut self,
        edit: Option<&Suggestion>,
        start: &str,
        text: &str,
    ) -> Option<Rc<HashSet<Outline>>> {
        self.spend(1 + text.len() / 64);
        let change = edit.map(|edit| (edit.location.span(), edit.replacement.clone()));
        let key = (Setup { edit: change, start: start.to_owned() }, text.to_owned());
        if let Some(readings) = self.trials.get(&key) {
            return Some(Rc::clone(readings));
        }
        let mut outlines = HashSet::new();
        if let Some(parser) = self.parser(&key.0, edit)
            && let Ok(forest) = self.watch.parse(&parser, text)
        {
            let readings = forest.nodes().flat_map(|node| node.readings()).take(self.work);
            outlines.extend(readings.map(|reading| outline(forest.grammar(), &reading, 0)));
        }
        self.spend(text.len() + outlines.len());
        if self.is_spent() {
            return None;
        }
        Some(Rc::clone(self.trials.entry(key).or_insert(Rc::new(outlines))))
    }

    fn parser(&mut self, setup: &Setup, edit: Option<&Suggestion>) -> Option<Parser> {
        if let Some(parser) = self.parsers.get(setup) {
            return parser.clone();
        }
        self.spend(WORK_PER_RULE * self.parser.grammar().rules().len());
        let builder = match edit {
            Some(edit) => edited_parser(&self.parser, edit),
            None => Some(self.parser.to_builder()),
        };
        let parser = builder.and_then(|builder| builder.start(&setup.start).build().ok());
        self.parsers.insert(setup.clone(), parser.clone());
        parser
    }

    fn spend(&mut self, steps: usize) {
        self.work = self.work.saturating_sub(steps);
    }

    fn is_spent(&self) -> bool {
        self.work == 0 || self.watch.check().is_err()
    }
}
