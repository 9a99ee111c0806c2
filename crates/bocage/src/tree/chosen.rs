//! Writes out the tree that a [`Chooser`] picks.

use bocage_grammar::{RuleId, SymbolId};

use crate::{
    base::{
        ids::UserDot,
        limits::{Budget, Limit},
    },
    compile::Compiled,
    forest::Graph,
    rank::{Chooser, Way},
    store::record::{Assembler, Record},
};

enum Task<N, H> {
    Open(N, H),
    Null(SymbolId),
    /// Close this rule over the stack from this height on.
    Close(RuleId, usize),
}

/// The records of the chooser's current tree, of which the first is the root. Of `tokens`, only
/// the tokens and what they stand for are read.
pub(crate) fn chosen_records<C: Chooser>(
    chooser: &mut C,
    compiled: &Compiled,
    tokens: Graph,
) -> Vec<Record> {
    write(chooser, compiled, tokens, &mut Budget::unlimited()).expect("out of memory")
}

fn write<C: Chooser>(
    chooser: &mut C,
    compiled: &Compiled,
    tokens: Graph,
    budget: &mut Budget,
) -> Result<Vec<Record>, Limit> {
    let Compiled { grammar, dots, cfg, shapes, .. } = compiled;
    let mut records = Vec::with_capacity(2 * tokens.tokens.len() + 1);
    records.push(Record::blank(0, 0));
    let mut tree = Assembler::new(grammar, shapes, records);
    let (root, hint) = chooser.root();
    let mut tasks = Vec::with_capacity(64);
    tasks.push(Task::Open(root, hint));
    let mut path: Vec<UserDot> = Vec::new();
    let null = |slot: &bocage_grammar::Slot| Task::Null(slot.symbol());
    while let Some(task) = tasks.pop() {
        let (way, hints) = match task {
            Task::Open(node, hint) => chooser.way(node, hint),
            Task::Null(symbol) => {
                tree.stack.push(Record::nulled(symbol, 0));
                continue;
            }
            Task::Close(rule, base) => {
                tree.close(rule, base, budget)?;
                continue;
            }
        };
        match way {
            Way::Token(token) => tokens.write_token(token, cfg, &mut tree.stack),
            Way::Parts(rule, parts) => {
                let rule = rule.expect("a symbol is derived by a rule");
                tasks.push(Task::Close(rule, tree.stack.len()));
                let mut unfilled = grammar[rule].slots();
                chooser.children(parts, hints, |slot, child, hint| {
                    tasks.extend(unfilled[slot as usize + 1..].iter().rev().map(null));
                    tasks.push(Task::Open(child, hint));
                    unfilled = &unfilled[..slot as usize];
                });
                tasks.extend(unfilled.iter().rev().map(null));
            }
            Way::Across(crossing, exits) => {
                chooser.path(crossing, hints[0], &mut path);
                for dot in path.drain(..) {
                    let (rule, passed) = (dots[dot].rule, dots[dot].passed as usize);
                    let slots = grammar[rule].slots();
                    tasks.push(Task::Close(rule, tree.stack.len()));
                    tasks.extend(slots[passed..].iter().rev().map(null));
                    let before = slots[..passed - 1].iter();
                    tree.stack.extend(before.map(|slot| Record::nulled(slot.symbol(), 0)));
                }
                tasks.push(Task::Open(exits, hints[1]));
            }
        }
    }
    tree.store[0] = tree.stack[0];
    Ok(tree.store)
}
