//! The children that a tree keeps and does not show.

use super::Node;

impl Node<'_> {
    /// Its children in order, with those in [hidden](bocage_grammar::Slot::is_hidden) slots.
    pub(crate) fn all_children(&self) -> Vec<Self> {
        match self.rule().filter(|rule| rule.slots().iter().any(|slot| slot.is_hidden())) {
            Some(rule) => {
                let records = self.record.slots(rule, |link| self.tree.from(link));
                records.map(|record| Self { record, ..*self }).collect()
            }
            None => self.children().collect(),
        }
    }
}
