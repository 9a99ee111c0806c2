//! Turns a chart that holds one tree into that tree, with no graph between.
//!
//! If each node has one branch, and that leads to earlier nodes, then the nodes of the tree were
//! made in the order in which a shift-reduce parser takes its steps. So one pass back finds what the
//! root reaches, and one pass forward takes those steps.

use bumpalo::Bump;

use crate::{
    base::{
        ids::{self, CfgDot, IdSlice, LinkId},
        limits::{Budget, Limit},
    },
    compile::{Cfg, Compiled},
    engines::earley::Chart,
    store::{
        links::{Branch, ChildKind, Link, Note},
        record::{Assembler, Chunks, Record},
    },
};

/// The root of the tree below `root`, and the chunks of its other records. The chart must be
/// [in order](Chart::is_in_order) and built with `cfg`. It is used up.
#[inline(never)]
pub(crate) fn sole_tree<'b>(
    chart: &mut Chart,
    root: LinkId,
    cfg: &Cfg,
    compiled: &Compiled,
    bump: &'b Bump,
    budget: &mut Budget,
) -> Result<(Record, &'b [&'b [Record]]), Limit> {
    let nodes = &mut chart.links.nodes[..=root];
    budget.tick(nodes.len())?;
    mark_reached(nodes, root);

    let Compiled { grammar, dots, shapes, .. } = compiled;
    let mut tree = Assembler::new(grammar, shapes, Chunks::new(bump));
    // Where the records of the latest prefix or symbol start on the stack, and of those before it.
    let mut base = 0;
    let mut earlier: Vec<u32> = Vec::new();
    for node in nodes.iter().filter(|node| node.note == Note::REACHED) {
        let Some(branch) = node.branch else { continue };
        let user = cfg.dot(branch.dot).user;
        let dot = &dots[user];
        match branch.right.kind() {
            ChildKind::Token(token) => {
                if branch.left.is_none() {
                    budget.push(&mut earlier, base)?;
                    base = tree.stack.len() as u32;
                }
                let token = &chart.tokens[token];
                let record = Record::token(dot.symbol, token.start, token.end, token.payload);
                budget.push(&mut tree.stack, record)?;
            }
            ChildKind::Node(_) if branch.left.is_some() => {
                base = earlier.pop().expect("a prefix comes before its next child");
            }
            ChildKind::Node(_) => {}
            ChildKind::Null => budget.push(&mut tree.stack, Record::nulled(dot.symbol, 0))?,
        }
        if branch.left.is_none() && dot.passed > 1 {
            let before = &grammar[dot.rule].slots()[..dot.passed as usize - 1];
            let nulls = before.iter().map(|slot| Record::nulled(slot.symbol(), 0));
            budget.reserve(&mut tree.stack, before.len())?;
            tree.stack.splice(base as usize..base as usize, nulls);
        }
        if dot.complete {
            tree.close(dot.rule, base as usize, budget)?;
        }
    }
    let root = tree.stack[0];
    budget.release(&mut earlier);
    budget.release(&mut tree.stack);
    Ok((root, tree.store.finish()))
}

fn mark_reached(nodes: &mut IdSlice<LinkId, Link<CfgDot>>, root: LinkId) {
    nodes[root].note = Note::REACHED;
    for node in ids::all::<LinkId>(nodes.len()).rev() {
        if let Link { note: Note::REACHED, branch: Some(Branch { left, right, .. }), .. } =
            nodes[node]
        {
            if let Some(left) = left {
                nodes[left].note = Note::REACHED;
            }
            if let Some(right) = right.as_node() {
                nodes[right].note = Note::REACHED;
            }
        }
    }
}
