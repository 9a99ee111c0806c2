//! The token filter, over lists of trees.

use std::rc::Rc;

use bocage::{Grammar, Lexical, grammar::Pattern};

use super::Tree;

/// At each position in turn, drops the trees whose token there is beaten by another tree's.
pub fn best_tokens(grammar: &Grammar, mut trees: Vec<Rc<Tree>>, lexical: Lexical) -> Vec<Rc<Tree>> {
    for at in 0..trees.first().map_or(0, |tree| tree.to) {
        let standing = |tree: &Rc<Tree>| {
            let token = tree
                .post_order()
                .into_iter()
                .find(|node| node.from == at && !node.text.is_empty())?;
            let symbol = &grammar[token.symbol];
            let literal = matches!(symbol.pattern(), Some(Pattern::Literal(_)));
            let rest = (lexical != Lexical::Off).then_some((
                literal,
                token.text.len(),
                symbol.is_preferred(),
            ));
            Some((symbol.priority(), rest))
        };
        let best = trees.iter().filter_map(standing).max();
        trees.retain(|tree| standing(tree).is_none() || standing(tree) == best);
    }
    trees
}
