//! Trees as indented drawings.

use std::fmt::{self, Write};

use bocage_grammar::{Pattern, SymbolKind, quoted};

use super::{Node, skipped::Stride};

impl<'t> Node<'t> {
    /// An inline literal's text, which the grammar knows even if the tokens came with none.
    pub(super) fn spelling(&self) -> &'t str {
        match self.symbol().pattern() {
            Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text))
                if self.tree.input().is_empty() =>
            {
                text
            }
            _ => self.text(),
        }
    }
}

/// Past this depth a drawing shows the depth as a number, which keeps its size linear.
const DRAWN_DEPTH: usize = 48;

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each open node, how many of its children are still to be drawn.
        let mut remaining: Vec<usize> = Vec::new();
        for step in self.steps() {
            if let Stride::Leave(_) = step {
                remaining.pop();
                continue;
            }
            if let Some((siblings, above)) = remaining.split_last_mut() {
                *siblings -= 1;
                f.write_char('\n')?;
                let hidden = above.len() / DRAWN_DEPTH * DRAWN_DEPTH;
                if hidden > 0 {
                    write!(f, "[+{hidden}] ")?;
                }
                above[hidden..]
                    .iter()
                    .try_for_each(|&more| f.write_str(if more > 0 { "│  " } else { "   " }))?;
                f.write_str(if *siblings > 0 { "├─ " } else { "└─ " })?;
            }
            let node = match step {
                Stride::Enter(node) | Stride::Leave(node) => node,
                Stride::Skip(text) => {
                    write!(f, "{} (skipped)", quoted(text))?;
                    continue;
                }
            };
            match node.symbol().kind() {
                _ if node.is_assumed() => write!(f, "{} (assumed)", node.name()),
                _ if node.is_nulled() => write!(f, "{} (empty)", node.name()),
                SymbolKind::Literal => quoted(node.spelling()).fmt(f),
                SymbolKind::Terminal => write!(f, "{} {}", node.name(), quoted(node.text())),
                _ => f.write_str(node.name()),
            }?;
            remaining.push(node.children().len() + node.skipped().count());
        }
        Ok(())
    }
}
