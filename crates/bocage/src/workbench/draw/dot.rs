//! Writes figures in Graphviz's language.

use std::fmt::{self, Write};

use super::diagram::{Figure, Paint, Shape};

pub(super) fn write(figures: &[Figure], out: &mut impl Write) -> fmt::Result {
    writeln!(out, "digraph forest {{")?;
    writeln!(out, "  graph [bgcolor=transparent, nodesep=0.2, ranksep=0.35];")?;
    writeln!(out, "  node [fontname=monospace, fontsize=12, width=0.35, height=0.3];")?;
    writeln!(out, "  edge [arrowhead=none, penwidth=1.4];")?;
    for (index, figure) in figures.iter().enumerate() {
        let Paint { fill, outline, ink } = figure.paint();
        let form = match figure.shape {
            Shape::Symbol | Shape::Ambiguous => r#"shape=box, style="rounded,filled""#,
            Shape::Nulled => r#"shape=box, style="rounded,filled,dashed""#,
            Shape::Token => "shape=box, style=filled",
            Shape::Choice(_) => {
                "shape=circle, style=filled, width=0.25, fixedsize=true, fontsize=9"
            }
        };
        let (label, tooltip) = (quote(&figure.label), quote(&figure.tooltip));
        write!(out, "  n{index} [label={label}, tooltip={tooltip}, {form}, ")?;
        writeln!(out, r#"fillcolor="{fill}", color="{outline}", fontcolor="{ink}"];"#)?;
    }
    for (index, figure) in figures.iter().enumerate() {
        for &child in &figure.children {
            let (colour, dashed) = figure.edge_to(&figures[child]);
            let style = if dashed { ", style=dashed" } else { "" };
            writeln!(out, r#"  n{index} -> n{child} [color="{colour}"{style}];"#)?;
        }
    }

    // Invisible edges keep the leaves in one row, in the order of the text.
    let mut leaves: Vec<_> =
        (0..figures.len()).filter(|&i| figures[i].children.is_empty()).collect();
    leaves.sort_by_key(|&index| (figures[index].span.start, figures[index].span.end));
    if leaves.len() > 1 {
        let names: Vec<_> = leaves.iter().map(|index| format!("n{index}")).collect();
        writeln!(out, "  {{ rank=same; {} [style=invis]; }}", names.join(" -> "))?;
    }
    writeln!(out, "}}")
}

/// Graphviz reads entities as well as backslashes in a quoted string.
fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;"))
}
