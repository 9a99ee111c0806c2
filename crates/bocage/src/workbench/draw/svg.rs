//! Writes figures as SVG.

use std::fmt::{self, Write};

use super::{
    diagram::{Figure, Paint, Shape},
    layout::{Band, FONT_SIZE, Layout, size},
};
use crate::workbench::text::escape_markup;

const FONTS: &str = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
const DASHES: &str = r#" stroke-dasharray="4 3""#;

pub(super) fn write(figures: &[Figure], out: &mut impl Write) -> fmt::Result {
    let layout = Layout::new(figures);
    let Layout { width, height, .. } = layout;
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" "#
    )?;
    writeln!(out, r#"viewBox="0 0 {width:.0} {height:.0}">"#)?;
    writeln!(out, r#"<g fill="none" stroke-width="1.6">"#)?;
    edges(figures, &layout, out)?;
    writeln!(out, "</g>")?;
    writeln!(out, r#"<g font-family="{FONTS}" font-size="{FONT_SIZE}" text-anchor="middle">"#)?;
    for (index, figure) in figures.iter().enumerate() {
        node(figure, layout.xs[index], layout.bands[layout.rows[index].0], out)?;
    }
    writeln!(out, "</g>\n</svg>")
}

fn edges(figures: &[Figure], layout: &Layout, out: &mut impl Write) -> fmt::Result {
    let mut path = |d: String, (colour, dashed): (&str, bool)| {
        writeln!(out, r#"<path d="{d}" stroke="{colour}"{}/>"#, if dashed { DASHES } else { "" })
    };
    // For each figure, where edges join its stem.
    let mut joins = vec![Vec::new(); figures.len()];
    for (index, figure) in figures.iter().enumerate() {
        let row = layout.rows[index].0;
        for &child in &figure.children {
            let (x0, y0) = (layout.xs[index], layout.bands[row].bottom);
            let (x1, y1) = (layout.xs[child], layout.bands[row - 1].top);
            let (style, bend) = (figure.edge_to(&figures[child]), (y0 + y1) / 2.0);
            let lean = x0 + (x1 - x0) / 4.0;
            path(
                format!("M{x0:.1} {y0:.1}C{lean:.1} {bend:.1} {x1:.1} {bend:.1} {x1:.1} {y1:.1}"),
                style,
            )?;
            joins[child].push((y1, style));
        }
    }
    for (index, mut joins) in joins.into_iter().enumerate() {
        joins.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ends =
            joins.iter().skip(1).map(|join| join.0).chain([layout.bands[layout.rows[index].0].top]);
        let mut shared = None;
        for (&(from, style), to) in joins.iter().zip(ends) {
            // A pruned edge does not change the one that it joins.
            let style = match shared {
                Some(above @ (_, false)) if style.1 => above,
                Some(above @ (_, false)) if above != style => (figures[index].stem_colour(), false),
                _ => style,
            };
            shared = Some(style);
            if to > from {
                path(format!("M{:.1} {from:.1}V{to:.1}", layout.xs[index]), style)?;
            }
        }
    }
    Ok(())
}

fn node(figure: &Figure, x: f64, band: Band, out: &mut impl Write) -> fmt::Result {
    let Paint { fill, outline, ink } = figure.paint();
    let (width, height) = size(figure);
    let (radius, font, extra) = match figure.shape {
        Shape::Token => (3.0, FONT_SIZE, ""),
        Shape::Choice(_) => (height / 2.0, 11.0, r#" font-size="11" font-weight="bold""#),
        _ => (height / 2.0, FONT_SIZE, ""),
    };
    let dashes = if figure.pruned || figure.shape == Shape::Nulled { DASHES } else { "" };
    let (left, top) = (x - width / 2.0, band.top);
    let baseline = top + height / 2.0 + 0.35 * font;
    write!(out, "<g><title>{}</title>", escape_markup(&figure.tooltip))?;
    write!(out, r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height}" "#)?;
    write!(out, r#"rx="{radius}" fill="{fill}" stroke="{outline}"{dashes}/>"#)?;
    let mut label = escape_markup(&figure.label);
    if figure.shape == Shape::Ambiguous {
        let covered = escape_markup(&figure.covered);
        label = format!(r#"<tspan font-weight="bold">{label}:</tspan> {covered}"#);
    }
    writeln!(out, r#"<text x="{x:.1}" y="{baseline:.1}" fill="{ink}"{extra}>{label}</text></g>"#)
}
