//! What a picture shows, apart from where and in which format.

use std::ops::Range;

/// The colours of a symbol's choices, in turn. Each shows on light and on dark pages.
const CHOICE_COLOURS: [&str; 5] = ["#e8590c", "#1c8fd6", "#2f9e44", "#ae3ec9", "#d6336c"];
const EDGE_COLOUR: &str = "#868e96";
const PRUNED_COLOUR: &str = "#adb5bd";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Symbol,
    /// A symbol whose children are its choices.
    Ambiguous,
    /// One of the readings of a symbol, counted from 0.
    Choice(usize),
    Nulled,
    Token,
}

#[derive(Clone, Debug)]
pub(super) struct Figure {
    pub shape: Shape,
    pub label: String,
    /// The text that it covers, which an ambiguous one shows beside its label.
    pub covered: String,
    /// What a viewer shows on hovering.
    pub tooltip: String,
    pub span: Range<usize>,
    pub pruned: bool,
    /// Indices of other figures, which form no cycle.
    pub children: Vec<usize>,
}

pub(super) struct Paint {
    pub fill: &'static str,
    pub outline: &'static str,
    pub ink: &'static str,
}

impl Figure {
    /// Every figure has a fill of its own, so that its text does not depend on the page.
    pub fn paint(&self) -> Paint {
        let (fill, outline, ink) = match self.shape {
            _ if self.pruned => ("#f1f3f5", PRUNED_COLOUR, "#868e96"),
            Shape::Symbol => ("#e7f0fa", "#748ba7", "#1b2a3d"),
            Shape::Ambiguous => ("#ffe08a", "#c98a00", "#3d2c00"),
            Shape::Choice(_) => (self.edge_colour(), self.edge_colour(), "#ffffff"),
            Shape::Nulled => ("#ffffff", "#748ba7", "#5c6b7f"),
            Shape::Token => ("#343a40", EDGE_COLOUR, "#ffffff"),
        };
        Paint { fill, outline, ink }
    }

    /// The colour of the edges to its children.
    pub fn edge_colour(&self) -> &'static str {
        match self.shape {
            _ if self.pruned => PRUNED_COLOUR,
            Shape::Choice(number) => CHOICE_COLOURS[number % CHOICE_COLOURS.len()],
            _ => EDGE_COLOUR,
        }
    }

    /// The colour of the edge to `child`, and whether it is dashed. A choice colours both the edge
    /// that leads to it and those that leave it.
    pub fn edge_to(&self, child: &Self) -> (&'static str, bool) {
        let owner = if matches!(child.shape, Shape::Choice(_)) { child } else { self };
        (owner.edge_colour(), owner.pruned)
    }

    /// The colour of an edge that several figures share on their way to this one.
    pub fn stem_colour(&self) -> &'static str {
        if self.pruned { PRUNED_COLOUR } else { EDGE_COLOUR }
    }
}
