//! A tree's input as tokens and the layout between them.
//!
//! A parse keeps no record of layout. It is scanned again here, for those who ask.

use std::{fmt, ops::Range};

use bocage_grammar::{Pattern, Symbol, quoted};

use super::{Node, Tree};
use crate::{
    base::limits::Budget,
    scan::{ScanCache, Scanner},
    store::record::{Kind, Record},
};

/// The whole input of a tree, in [pieces](Piece). Made by [`Tree::lossless`].
#[derive(Clone, Debug)]
pub struct Lossless<'t> {
    pieces: Vec<Piece<'t>>,
}

/// A token, or a stretch of what lies between tokens. None is empty.
#[derive(Clone, Copy)]
pub struct Piece<'t> {
    kind: PieceKind,
    symbol: Option<&'t Symbol>,
    start: usize,
    text: &'t str,
}

/// What a [`Piece`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PieceKind {
    /// A token of the tree, even one that the tree hides.
    Token,
    /// Layout that says nothing: white space, or a literal or character that is skipped.
    Blank,
    /// Any other layout.
    Comment,
    /// Neither token nor layout: what recovery skipped, what a prefix parse left, or what lies
    /// between pushed tokens.
    Skipped,
}

impl<'t> Piece<'t> {
    /// What it is.
    pub fn kind(&self) -> PieceKind {
        self.kind
    }

    /// Its terminal, or the rule of a comment that has parts. `None` for what the grammar has no
    /// name for, such as the blanks that are skipped by default.
    pub fn symbol(&self) -> Option<&'t Symbol> {
        self.symbol
    }

    /// Byte offsets.
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The input within its span.
    pub fn text(&self) -> &'t str {
        self.text
    }

    fn is_token(&self) -> bool {
        self.kind == PieceKind::Token
    }

    fn is_comment(&self) -> bool {
        self.kind == PieceKind::Comment
    }
}

impl fmt::Debug for Piece<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.symbol {
            Some(symbol) => write!(f, "{}:{}", symbol.name(), quoted(self.text)),
            None => write!(f, "{:?}:{}", self.kind, quoted(self.text)),
        }
    }
}

impl Tree<'_> {
    /// The input as tokens and layout. This takes one pass over the tree and the layout.
    ///
    /// ```
    /// let grammar = r"%skip /\s+/ Note; List: Word+; terminals Word: /\w+/; Note: /;.*/;".parse()?;
    /// let text = "; trees\noak ; old\nash";
    /// let tree = bocage::Parser::new(&grammar)?.parse(text)?.first_tree();
    /// let lossless = tree.lossless();
    /// assert_eq!(lossless.pieces().iter().map(|piece| piece.text()).collect::<String>(), text);
    ///
    /// let oak = tree.root().descendants().find(|node| node.text() == "oak").unwrap();
    /// assert_eq!(lossless.leading_comments(oak).next().unwrap().text(), "; trees");
    /// assert_eq!(lossless.trailing_comments(oak).next().unwrap().text(), "; old");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lossless(&self) -> Lossless<'_> {
        let (compiled, text) = (&*self.parsed.compiled, self.input());
        let mut cache = ScanCache::default();
        let terminals = &self.parsed.terminals;
        let mut scanner =
            Scanner::new(&compiled.grammar, &compiled.cfg, terminals, &mut cache, text);
        let mut cutter = Cutter { tree: self, skipped: self.skipped(), pieces: Vec::new(), end: 0 };
        let mut pending = vec![self.root];
        while let Some(record) = pending.pop() {
            match record.kind() {
                Kind::Token => cutter.token(record, &mut scanner),
                Kind::Nulled => {}
                Kind::Rule => {
                    let rule = &compiled.grammar.rules()[record.id()];
                    let first = pending.len();
                    pending.extend(record.slots(rule, |link| self.from(link)));
                    pending[first..].reverse();
                }
            }
        }
        cutter.gap(text.len(), &mut scanner);
        Lossless { pieces: cutter.pieces }
    }
}

struct Cutter<'t> {
    tree: &'t Tree<'t>,
    /// What recovery skipped after the pieces so far.
    skipped: &'t [Range<usize>],
    pieces: Vec<Piece<'t>>,
    /// Where they end.
    end: usize,
}

impl<'t> Cutter<'t> {
    fn token(&mut self, token: Record, scanner: &mut Scanner) {
        let (start, end) = (token.start as usize, token.end as usize);
        // Pushed tokens may come with no text.
        if start < end && end <= self.tree.input().len() {
            self.gap(start, scanner);
            self.push(PieceKind::Token, Some(&self.tree.grammar().symbols()[token.id()]), end);
        }
    }

    /// Adds the pieces up to `end`, before which no token comes.
    fn gap(&mut self, end: usize, scanner: &mut Scanner) {
        while let Some(skipped) = self.skipped.first().filter(|skipped| skipped.end <= end) {
            self.layout(skipped.start, scanner);
            self.push(PieceKind::Skipped, None, skipped.end);
            self.skipped = &self.skipped[1..];
        }
        self.layout(end, scanner);
    }

    fn layout(&mut self, end: usize, scanner: &mut Scanner) {
        // Only a regex that backtracks too much can fail here, and its text is then kept as skipped.
        let pieces = scanner.layout_pieces(self.end, end, &mut Budget::unlimited());
        for piece in pieces.unwrap_or_default() {
            let symbol = piece.symbol.map(|symbol| self.tree.parsed.compiled.symbol(symbol));
            let is_literal = |symbol: &Symbol| {
                matches!(symbol.pattern(), Some(Pattern::Literal(_) | Pattern::CaselessLiteral(_)))
            };
            let is_white = self.tree.input()[self.end..piece.end].trim_start().is_empty();
            let is_blank = is_white || symbol.is_none_or(is_literal);
            self.push(
                if is_blank { PieceKind::Blank } else { PieceKind::Comment },
                symbol,
                piece.end,
            );
        }
        self.push(PieceKind::Skipped, None, end);
    }

    fn push(&mut self, kind: PieceKind, symbol: Option<&'t Symbol>, end: usize) {
        if self.end < end {
            let text = &self.tree.input()[self.end..end];
            self.pieces.push(Piece { kind, symbol, start: self.end, text });
            self.end = end;
        }
    }
}

impl<'t> Lossless<'t> {
    /// All of them, in order. Their texts together are the input.
    pub fn pieces(&self) -> &[Piece<'t>] {
        &self.pieces
    }

    /// What lies between a node and the token before it, or the start of the input.
    pub fn before(&self, node: Node<'_>) -> &[Piece<'t>] {
        let earlier = &self.pieces[..self.index(node.span().start)];
        &earlier[earlier.iter().rposition(Piece::is_token).map_or(0, |token| token + 1)..]
    }

    /// What lies between a node and the token after it, or the end of the input.
    pub fn after(&self, node: Node<'_>) -> &[Piece<'t>] {
        let later = &self.pieces[self.index(node.span().end)..];
        &later[..later.iter().position(Piece::is_token).unwrap_or(later.len())]
    }

    /// The comments [`before`](Self::before) a node, but for those that trail the token before it.
    /// Nodes that start with the same token share them, and a node with no text has none.
    pub fn leading_comments(
        &self,
        node: Node<'_>,
    ) -> impl Iterator<Item = Piece<'t>> + use<'_, 't> {
        let gap = if node.span().is_empty() { &[] } else { self.before(node) };
        let starts_input = gap.first().is_some_and(|piece| piece.start == 0);
        comments(&gap[if starts_input { 0 } else { first_line(gap) }..])
    }

    /// The comments [`after`](Self::after) a node that start on its last line. Nodes that end with
    /// the same token share them, and a node with no text has none.
    pub fn trailing_comments(
        &self,
        node: Node<'_>,
    ) -> impl Iterator<Item = Piece<'t>> + use<'_, 't> {
        let gap = if node.span().is_empty() { &[] } else { self.after(node) };
        comments(&gap[..first_line(gap)])
    }

    /// How many pieces start before `offset`.
    fn index(&self, offset: usize) -> usize {
        self.pieces.partition_point(|piece| piece.start < offset)
    }
}

fn comments<'p, 't>(pieces: &'p [Piece<'t>]) -> impl Iterator<Item = Piece<'t>> + use<'p, 't> {
    pieces.iter().copied().filter(Piece::is_comment)
}

/// How many of the pieces start on the line on which the first does.
fn first_line(gap: &[Piece]) -> usize {
    gap.iter()
        .position(|piece| piece.text.contains(['\n', '\r']))
        .map_or(gap.len(), |last| last + 1)
}
