//! Places figures in rows, with the tokens along the bottom in the order of the text.
//!
//! Each figure has a *stem*: a vertical line up to the row below its highest parent. Edges only
//! ever join neighbouring rows, where they end on a figure or on its stem, and stems keep their
//! room in every row that they cross. So no edge runs through a figure, and a tree has no crossings.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::diagram::{Figure, Shape};

pub(super) const FONT_SIZE: f64 = 14.0;
/// The width of a character in the common monospace fonts.
const CHARACTER: f64 = 0.61 * FONT_SIZE;
const BOX_HEIGHT: f64 = 26.0;
const CHOICE_SIZE: f64 = 18.0;
const GAP: f64 = 24.0;
/// How much of the gap may go to make an edge straight.
const SQUEEZE: f64 = 6.0;
const MARGIN: f64 = 10.0;
const ROUNDS: usize = 150;
const SHRINK: f64 = 0.96;

/// A row's top and bottom.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub top: f64,
    pub bottom: f64,
}

pub(super) struct Layout {
    /// For each figure, its row counted from the bottom, and the highest row that its stem crosses.
    pub rows: Vec<(usize, usize)>,
    /// For each figure, its centre.
    pub xs: Vec<f64>,
    pub bands: Vec<Band>,
    pub width: f64,
    pub height: f64,
}

pub(super) fn size(figure: &Figure) -> (f64, f64) {
    let text = figure.label.width() as f64 * CHARACTER;
    match figure.shape {
        Shape::Choice(_) => (CHOICE_SIZE.max(0.8 * text + 6.0), CHOICE_SIZE),
        Shape::Token => (BOX_HEIGHT.max(text + 14.0), BOX_HEIGHT),
        Shape::Ambiguous => {
            (text + (2 + figure.covered.width()) as f64 * CHARACTER + 20.0, BOX_HEIGHT)
        }
        _ => ((BOX_HEIGHT + 8.0).max(text + 20.0), BOX_HEIGHT),
    }
}

impl Layout {
    /// The first figure is the root.
    pub fn new(figures: &[Figure]) -> Self {
        let upwards = children_first(figures);
        let rows = rows(figures, &upwards);
        let order = left_to_right(figures);
        let gaps = gaps(figures, &rows, &order);
        let mut xs = spread(&vec![0.0; figures.len()], &gaps);
        for _ in 0..ROUNDS {
            // In a forest, not every parent can be centred. Shrinking keeps them from pulling it apart.
            xs.iter_mut().for_each(|x| *x *= SHRINK);
            centre(figures, &upwards, &mut xs);
            xs = spread(&xs, &gaps);
        }
        straighten(figures, &upwards, &gaps, &mut xs);
        let reach = |side: f64| {
            let ends = figures.iter().zip(&xs).map(|(figure, x)| side * x + size(figure).0 / 2.0);
            ends.fold(f64::MIN, f64::max)
        };
        let (left, right) = (reach(-1.0), reach(1.0));
        xs.iter_mut().for_each(|x| *x += left + MARGIN);
        let bands = bands(figures, &rows, &xs);
        let (width, height) = (left + right + 2.0 * MARGIN, bands[0].bottom + MARGIN);
        Self { rows, xs, bands, width, height }
    }
}

fn children_first(figures: &[Figure]) -> Vec<usize> {
    let mut parents = vec![0; figures.len()];
    figures.iter().flat_map(|figure| &figure.children).for_each(|&child| parents[child] += 1);
    let (mut order, mut ready) = (Vec::new(), vec![0]);
    while let Some(index) = ready.pop() {
        order.push(index);
        for &child in &figures[index].children {
            parents[child] -= 1;
            ready.extend((parents[child] == 0).then_some(child));
        }
    }
    order.reverse();
    order
}

/// Symbols lie as low as they can, and choices in a row of their own just below their symbol.
fn rows(figures: &[Figure], upwards: &[usize]) -> Vec<(usize, usize)> {
    let mut levels = vec![0; figures.len()];
    for &index in upwards {
        let figure = &figures[index];
        let Some(highest) = figure.children.iter().map(|&child| levels[child]).max() else {
            continue;
        };
        levels[index] = highest + if figure.shape == Shape::Symbol { 2 } else { 1 };
        if figure.shape == Shape::Ambiguous {
            figure.children.iter().for_each(|&choice| levels[choice] = highest);
        }
    }
    let used: Vec<usize> = BTreeSet::from_iter(levels.iter().copied()).into_iter().collect();
    let row = |index: usize| used.partition_point(|&level| level < levels[index]);
    let mut rows: Vec<_> = (0..figures.len()).map(|index| (row(index), row(index))).collect();
    for (index, figure) in figures.iter().enumerate() {
        figure.children.iter().for_each(|&child| rows[child].1 = rows[child].1.max(row(index) - 1));
    }
    rows
}

/// The mean of the starts and ends of a figure's children, doubled.
pub(super) fn lean(figures: &[Figure], index: usize) -> f64 {
    let children = figures[index].children.iter().map(|&child| &figures[child].span);
    let count = children.len() as f64;
    children.map(|span| (span.start + span.end) as f64).sum::<f64>() / count
}

/// Orders all figures by the middles of their spans. A choice leans towards its children.
fn left_to_right(figures: &[Figure]) -> Vec<usize> {
    let middle = |index: usize| (figures[index].span.start + figures[index].span.end) as f64;
    let key = |index: usize| match figures[index].shape {
        Shape::Choice(_) => (middle(index) + lean(figures, index)) / 2.0,
        _ => middle(index),
    };
    let mut order: Vec<usize> = (0..figures.len()).collect();
    order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
    order
}

/// Pairs of neighbours with the least distance between their centres, ordered by the right one.
fn gaps(figures: &[Figure], rows: &[(usize, usize)], order: &[usize]) -> Vec<(usize, usize, f64)> {
    let half =
        |index: usize, row| if rows[index].0 == row { size(&figures[index]).0 / 2.0 } else { 0.0 };
    let mut last = vec![None; rows[0].0 + 1];
    let mut gaps = Vec::new();
    for &right in order {
        let (own, top) = rows[right];
        for (row, last) in (own..).zip(&mut last[own..=top]) {
            if let Some(left) = last.replace(right) {
                gaps.push((left, right, half(left, row) + GAP + half(right, row)));
            }
        }
    }
    gaps.dedup();
    gaps
}

/// Keeps neighbours apart: the mean of pushing them to the right and of pushing them to the left.
fn spread(xs: &[f64], gaps: &[(usize, usize, f64)]) -> Vec<f64> {
    let (mut right, mut left) = (xs.to_vec(), xs.to_vec());
    gaps.iter().for_each(|&(a, b, gap)| right[b] = right[b].max(right[a] + gap));
    gaps.iter().rev().for_each(|&(a, b, gap)| left[a] = left[a].min(left[b] - gap));
    left.iter().zip(right).map(|(left, right)| (left + right) / 2.0).collect()
}

/// A parent belongs halfway between these: its middle child, or else its outer ones.
fn anchors(figure: &Figure) -> Option<[usize; 2]> {
    match figure.children[..] {
        ref all if all.len() % 2 == 1 => Some([all[all.len() / 2]; 2]),
        [first, .., last] => Some([first, last]),
        _ => None,
    }
}

/// Moves each parent and its anchors towards one another.
fn centre(figures: &[Figure], upwards: &[usize], xs: &mut [f64]) {
    for &index in upwards {
        let Some([a, b]) = anchors(&figures[index]) else { continue };
        let offset = (xs[a] + xs[b]) / 2.0 - xs[index];
        xs[index] += 0.6 * offset;
        xs[a] -= 0.2 * offset;
        xs[b] -= 0.2 * offset;
    }
}

/// Takes the last kinks out, as far as there is room without moving any neighbour.
fn straighten(figures: &[Figure], upwards: &[usize], gaps: &[(usize, usize, f64)], xs: &mut [f64]) {
    let mut neighbours = vec![(Vec::new(), Vec::new()); figures.len()];
    for &(left, right, gap) in gaps {
        neighbours[right].0.push((left, gap));
        neighbours[left].1.push((right, gap));
    }
    let place = |xs: &mut [f64], index: usize, wish: f64| {
        let (left, right) = &neighbours[index];
        let x = left.iter().fold(wish, |x, &(other, gap)| x.max(xs[other] + gap - SQUEEZE));
        xs[index] = right.iter().fold(x, |x, &(other, gap)| x.min(xs[other] - gap + SQUEEZE));
    };
    for &index in upwards {
        if let Some([a, b]) = anchors(&figures[index]) {
            place(xs, index, (xs[a] + xs[b]) / 2.0);
        }
    }
    for &index in upwards.iter().rev() {
        if let [only] = figures[index].children[..] {
            place(xs, only, xs[index]);
        }
    }
}

/// Rows lie further apart where edges run far sideways, which would otherwise be hard to follow.
fn bands(figures: &[Figure], rows: &[(usize, usize)], xs: &[f64]) -> Vec<Band> {
    let mut needs = vec![(0.0_f64, 0.0_f64); rows[0].0 + 1];
    for (index, figure) in figures.iter().enumerate() {
        let (height, run) = &mut needs[rows[index].0];
        *height = height.max(size(figure).1);
        *run = figure.children.iter().map(|&c| (xs[c] - xs[index]).abs()).fold(*run, f64::max);
    }
    let mut top = MARGIN;
    let band = |&(height, run): &(f64, f64)| {
        let band = Band { top, bottom: top + height };
        top = band.bottom + (16.0 + run / 5.0).min(90.0);
        band
    };
    let mut bands: Vec<Band> = needs.iter().rev().map(band).collect();
    bands.reverse();
    bands
}
