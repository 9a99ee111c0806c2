//! Trees as text: on one line, or as an indented drawing.

use std::fmt::{self, Write};

use bocage_grammar::{Pattern, SymbolKind, quoted};

use super::{Node, skipped::Step};

struct Sexpr<'t>(Node<'t>);

impl<'t> Node<'t> {
    /// The node on one line.
    ///
    /// | Node | Form |
    /// |---|---|
    /// | rule | `(Symbol child ...)` |
    /// | nulled symbol | `(Symbol)` |
    /// | inline literal | its text as a JSON string |
    /// | named terminal | `Name:"text"` |
    /// | repetition, option or group | `[child ...]` |
    /// | token made up by error recovery | `(ASSUMED Name)` |
    /// | text skipped by error recovery | `(SKIPPED "text")` |
    pub fn sexpr(&self) -> impl fmt::Display + use<'t> {
        Sexpr(*self)
    }

    /// An inline literal's text, which the grammar knows even if the tokens came with none.
    fn spelling(&self) -> &'t str {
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

impl fmt::Display for Sexpr<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut blank = false;
        for step in self.0.steps() {
            match step {
                Step::Skip(text) => {
                    let before = if std::mem::replace(&mut blank, true) { " " } else { "" };
                    write!(f, "{before}(SKIPPED {})", quoted(text))?;
                }
                Step::Enter(node) => {
                    let symbol = node.symbol();
                    if std::mem::replace(&mut blank, !symbol.is_helper()) {
                        f.write_char(' ')?;
                    }
                    match symbol.kind() {
                        _ if node.is_assumed() => write!(f, "(ASSUMED {})", symbol.name()),
                        SymbolKind::Literal => quoted(node.spelling()).fmt(f),
                        SymbolKind::Terminal => {
                            write!(f, "{}:{}", symbol.name(), quoted(node.text()))
                        }
                        SymbolKind::Nonterminal => {
                            f.write_char('(').and_then(|()| f.write_str(symbol.name()))
                        }
                        _ => f.write_char('['),
                    }?;
                }
                Step::Leave(node) if node.is_token() => {}
                Step::Leave(node) => {
                    blank = true;
                    f.write_char(if node.symbol().is_helper() { ']' } else { ')' })?;
                }
            }
        }
        Ok(())
    }
}

/// Past this depth a drawing shows the depth as a number, which keeps its size linear.
const DRAWN_DEPTH: usize = 48;

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // For each open node, how many of its children are still to be drawn.
        let mut remaining: Vec<usize> = Vec::new();
        for step in self.steps() {
            if let Step::Leave(_) = step {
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
                Step::Enter(node) | Step::Leave(node) => node,
                Step::Skip(text) => {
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
