//! Restates the tree from the deterministic path as a graph, for those who walk or fold forests.

use bocage_grammar::{Rule, SymbolKind};

use super::GraphBuf;
use crate::{
    compile::Compiled,
    ids::{SetId, UserDot},
    limits::{Budget, Limit},
    links::{Branch, Child, ScannedToken},
    record::{Chunks, Kind, Record},
};

enum Task<'a> {
    Visit(Record),
    /// Make a vertex of this many finished children.
    Close(&'a Rule, usize),
}

impl GraphBuf {
    pub fn from_tree(
        compiled: &Compiled,
        root: Record,
        chunks: &[&[Record]],
    ) -> Result<Self, Limit> {
        let Compiled { grammar, cfg, .. } = compiled;
        let (mut graph, budget) = (Self::default(), &mut Budget::unlimited());
        let (mut tasks, mut done) = (vec![Task::Visit(root)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(record) => match record.kind() {
                    Kind::Nulled => done.push(Child::NULL),
                    Kind::Token => {
                        let Record { start, end, link, .. } = record;
                        let set = SetId::new(graph.tokens.len());
                        let terminal = cfg.number[record.id()];
                        let token = graph.tokens.push_and_get_key(ScannedToken {
                            terminal,
                            start,
                            end,
                            set,
                            payload: link,
                        });
                        done.push(Child::token(token));
                    }
                    Kind::Rule => {
                        let rule = &grammar.rules()[record.id()];
                        let children = record.slots(rule, |link| Chunks::from(chunks, link));
                        tasks.push(Task::Close(rule, children.len()));
                        tasks.extend(children.into_iter().rev().map(Task::Visit));
                    }
                },
                Task::Close(rule, len) => {
                    let mut children = done.split_off(done.len() - len);
                    if grammar[rule.symbol()].kind() == SymbolKind::Repetition {
                        let items = ..len + 1 - rule.slots().len();
                        let run = graph.add_items(compiled, rule, &children[items], budget)?;
                        children.splice(items, [run]);
                    }
                    done.push(graph.add_rule(compiled, rule, &children, budget)?);
                }
            }
        }
        Ok(graph)
    }

    /// Nests the flat children of a repetition to the left again.
    fn add_items(
        &mut self,
        compiled: &Compiled,
        repetition: &Rule,
        items: &[Child],
        budget: &mut Budget,
    ) -> Result<Child, Limit> {
        let grammar = &compiled.grammar;
        let rules = grammar[repetition.slots()[0].symbol()].rules();
        let (first, more) = (&grammar[rules[0]], &grammar[rules[1]]);
        let mut run = self.add_rule(compiled, first, &items[..1], budget)?;
        for next in items[1..].chunks(more.slots().len() - 1) {
            run = self.add_rule(compiled, more, &[&[run], next].concat(), budget)?;
        }
        Ok(run)
    }

    fn add_rule(
        &mut self,
        compiled: &Compiled,
        rule: &Rule,
        children: &[Child],
        budget: &mut Budget,
    ) -> Result<Child, Limit> {
        self.add_row(compiled.dots.first(rule.id()), children, budget)
            .and_then(|last| self.branch(last, budget))?;
        self.close(budget).map(Child::node)
    }

    /// Makes the prefixes for one row of children of the rule that starts at `first`, and returns
    /// the branch that ends it.
    pub fn add_row(
        &mut self,
        first: UserDot,
        children: &[Child],
        budget: &mut Budget,
    ) -> Result<Branch, Limit> {
        let mut branch = Branch { dot: first, left: None, right: Child::NULL };
        for &right in children {
            let mut left = None;
            if branch.left.is_some() || branch.right != Child::NULL {
                self.branch(branch, budget)?;
                left = self.vertex(budget)?;
            }
            branch = Branch { dot: branch.dot + 1, left, right };
        }
        Ok(branch)
    }
}
