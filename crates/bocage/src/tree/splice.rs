//! Puts the trees of enclaves in the places that a tree holds for them.

use std::sync::Arc;

use super::Tree;
use crate::store::record::{Kind, Record, finish_run};

impl<'a> Tree<'a> {
    /// A copy that has `part(index)` for the placeholder of each enclave. Those must be among its own
    /// records, and not in the arena.
    pub(crate) fn spliced<'p>(&'p self, part: impl Fn(usize) -> &'p Self) -> Self {
        let mut records = self.records.clone().unwrap_or_default();
        for at in 0..records.len() {
            if let Some(enclave) = self.parsed.islands.enclave_of(records[at]) {
                records[at] = part(enclave).copy_into(&mut records);
            }
        }
        Self::built(Arc::clone(&self.parsed), records)
    }

    /// Appends all its records, and returns the copy of its root.
    fn copy_into(&self, records: &mut Vec<Record>) -> Record {
        let (rules, root) = (self.grammar().rules(), records.len());
        records.push(self.root);
        let mut next = root;
        while let Some(&record) = records.get(next) {
            if record.kind() == Kind::Rule && record.held().is_none() {
                let (rule, first) = (&rules[record.id()], records.len() as u32);
                records.extend(record.slots(rule, |link| self.from(link)));
                records[next] = finish_run(rule, records, (first, records.len() as u32));
            }
            next += 1;
        }
        records[root]
    }
}
