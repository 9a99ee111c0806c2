//! Draws the difference between two readings into the user's text.

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use bocage_grammar::{Grammar, SymbolKind};

use super::{
    fork::{Picker, Prong},
    parting::Parting,
};
use crate::{
    forest::{ForestNode, Reading},
    workbench::text::excerpt,
};

/// How many nodes are opened in search of differences.
const REACH: usize = 200;
/// The most pairs of brackets in one reading.
const PAIRS: usize = 3;
/// Text between two brackets is cut to about this many characters.
const WIDTH: usize = 36;

/// Each reading's text, with brackets around the phrases that the other does not have. If they have
/// the same phrases, the brackets name what each sees where they part.
pub(super) fn of_fork<'f>(
    grammar: &Grammar,
    text: &str,
    readings: [&Reading<'f>; 2],
    prongs: &[Prong; 2],
    pick: Picker<'_, 'f>,
) -> [String; 2] {
    let whole = readings[0].node().span();
    let phrases = phrases(readings, pick);
    let own = [0, 1].map(|side| {
        let own = phrases[side].difference(&phrases[1 - side]).map(|&(start, end)| start..end);
        let mut own: Vec<_> = own.filter(|span| *span != whole).collect();
        own.sort_by_key(|span| Reverse(span.len()));
        own.truncate(PAIRS);
        own
    });
    [0, 1].map(|side| {
        if own.iter().any(|spans| !spans.is_empty()) {
            let unlabelled = own[side].iter().map(|span| (span.clone(), String::new()));
            return bracket(text, &whole, unlabelled);
        }
        if let Some(children) = telling_children(readings, prongs) {
            return bracket(text, &whole, [labelled(children[side].name(), children[side].span())]);
        }
        let name = grammar[prongs[side].step.symbol(grammar)].name();
        bracket(text, &whole, [labelled(name, prongs[side].span.clone())])
    })
}

/// Each reading's text, with brackets that name the symbol at which they part. If that is all of the
/// text, they name the children that the other reading does not have.
pub(super) fn of_parting(
    grammar: &Grammar,
    text: &str,
    readings: [&Reading; 2],
    parting: &Parting,
) -> [String; 2] {
    let whole = readings[0].node().span();
    [0, 1].map(|side| {
        let step = parting.moves[side];
        if !parting.is_at_top {
            let name = grammar[step.symbol(grammar)].name();
            return bracket(text, &whole, [labelled(name, parting.spans[side].clone())]);
        }
        let children = readings[side].children();
        let has_phrase = children.iter().any(|child| !child.is_token() && !child.is_nulled());
        let is_own = |child: &&ForestNode| {
            let is_bare = match child.symbol().kind() {
                SymbolKind::Literal | SymbolKind::Class => true,
                SymbolKind::Terminal => has_phrase,
                _ => child.is_nulled(),
            };
            !is_bare && !readings[1 - side].children().contains(child)
        };
        let own = children.iter().filter(is_own).take(2 * PAIRS);
        bracket(text, &whole, own.map(|child| labelled(child.name(), child.span())))
    })
}

fn labelled(name: &str, span: Range<usize>) -> (Range<usize>, String) {
    let label = format!("{}: {}", excerpt(name, WIDTH), if span.is_empty() { "EMPTY" } else { "" });
    (span, label)
}

/// A nulled symbol shows poorly in a text. Where readings part at one, their first children that
/// differ say more, if both are visible.
fn telling_children<'f>(
    [a, b]: [&Reading<'f>; 2],
    prongs: &[Prong; 2],
) -> Option<[ForestNode<'f>; 2]> {
    let (&x, &y) = a.children().iter().zip(b.children()).find(|(x, y)| x != y)?;
    let is_telling = !x.is_nulled() && !y.is_nulled() && x.name() != y.name();
    (is_telling && prongs.iter().any(|prong| prong.span.is_empty())).then_some([x, y])
}

/// The spans of the nodes with several visible children that each reading has, apart from what lies
/// in nodes that they share.
fn phrases<'f>(readings: [&Reading<'f>; 2], pick: Picker<'_, 'f>) -> [BTreeSet<(usize, usize)>; 2] {
    let mut fronts = readings.map(|reading| reading.children().to_vec());
    let mut phrases = [BTreeSet::new(), BTreeSet::new()];
    for _ in 0..REACH {
        let nodes = (0..2).flat_map(|side| fronts[side].iter().map(move |&node| (side, node)));
        let Some((side, node)) = nodes.max_by_key(|(_, node)| node.span().len()) else { break };
        let is_shared = fronts[1 - side].contains(&node);
        fronts.iter_mut().for_each(|front| front.retain(|&other| other != node));
        let Some(reading) = pick(node) else { continue };
        let visible = reading.children().iter().filter(|child| !child.is_nulled()).count();
        let span = (node.span().start, node.span().end);
        if is_shared {
            phrases.iter_mut().for_each(|set| _ = set.insert(span));
            continue;
        }
        let is_run = node.symbol().kind() == SymbolKind::Items;
        let holds_run = reading.children()[0].symbol().kind() == SymbolKind::Items
            && pick(reading.children()[0]).is_some_and(|run| run.children().len() > 1);
        if !is_run && (visible > 1 || holds_run) {
            phrases[side].insert(span);
        }
        fronts[side].extend(reading.children());
    }
    phrases
}

/// The text of `whole` with brackets around `spans`, which nest. Each has its label.
fn bracket(
    text: &str,
    whole: &Range<usize>,
    spans: impl IntoIterator<Item = (Range<usize>, String)>,
) -> String {
    let (open, close) =
        if text[whole.clone()].contains(['[', ']']) { ('⟦', '⟧') } else { ('[', ']') };
    let mut marks = Vec::new();
    for (span, label) in spans {
        marks.push((span.start, 1, format!("{open}{label}")));
        marks.push((span.end, if span.is_empty() { 2 } else { 0 }, close.to_string()));
    }
    marks.push((whole.end, 3, String::new()));
    marks.sort();
    let (mut line, mut from) = (String::new(), whole.start);
    for (at, _, mark) in marks {
        let at = at.clamp(from, whole.end);
        line += &excerpt(&text[from..at], WIDTH);
        line += &mark;
        from = at;
    }
    line
}
