//! The finished subtrees that the tokens of a graph stand for.

use crate::store::record::Record;

/// Runs of records. Each is one subtree, or several items of a repetition with their separators.
#[derive(Debug, Default)]
pub(crate) struct Runs {
    records: Vec<Record>,
    ends: Vec<u32>,
}

impl Runs {
    /// Returns the run's index.
    pub fn add(&mut self, run: &[Record]) -> u32 {
        self.records.extend(run);
        self.ends.push(self.records.len() as u32);
        self.ends.len() as u32 - 1
    }

    pub fn get(&self, index: u32) -> &[Record] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.records[start as usize..self.ends[index as usize] as usize]
    }
}
