//! Draws the difference between two readings into the user's text.

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use bocage_grammar::{Grammar, SymbolKind};

use super::{
    Move,
    fork::{Picker, Prong},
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
pub(super) fn draw<'f>(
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
            return bracket(text, &whole, &own[side], "");
        }
        if let Some(children) = telling_children(readings, prongs) {
            let label = format!("{}: ", children[side].name());
            return bracket(text, &whole, &[children[side].span()], &label);
        }
        let symbol = match prongs[side].step {
            Move::Close(rule) | Move::ReadOn(rule) => grammar[rule].symbol(),
            Move::Take(terminal) => terminal,
        };
        let span = &prongs[side].span;
        let label =
            format!("{}:{}", grammar[symbol].name(), if span.is_empty() { " EMPTY" } else { " " });
        bracket(text, &whole, std::slice::from_ref(span), &label)
    })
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

/// The text of `whole` with brackets around `spans`, which nest.
fn bracket(text: &str, whole: &Range<usize>, spans: &[Range<usize>], label: &str) -> String {
    let (open, close) =
        if text[whole.clone()].contains(['[', ']']) { ('⟦', '⟧') } else { ('[', ']') };
    let mut marks = Vec::new();
    for span in spans {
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
